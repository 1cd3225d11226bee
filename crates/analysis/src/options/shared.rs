//! The options that commands have in common.

use epifit_stats::ConfidenceLevel;

use super::{Destination, Value, count, number, options};
use crate::catalogue::OptionKind;

options! {
    pub(crate) struct Shared under "Options of every command" {
        /// Also write one self-contained page with the estimates and plots
        pub report: Option<Destination> as "FILE.html",
        /// Show long tables in full, in the text and on the page
        pub all_rows: bool,
        /// Level of all intervals
        pub level: ConfidenceLevel = "0.95",
        /// Threads to use; results never depend on it [default: all cores]
        pub threads: Option<Threads> as "N",
        /// Seed of the random numbers [default: fixed for estimates, drawn for simulations]
        pub seed: Option<Seed> as "N",
    }
}

impl Shared {
    pub const OF_SIMULATORS: [&str; 2] = ["threads", "seed"];
}

pub(crate) struct Threads(pub usize);

pub(crate) struct Seed(pub u64);

impl Value for ConfidenceLevel {
    const KIND: OptionKind = OptionKind::Number;

    fn parse(text: &str) -> Result<Self, String> {
        Self::new(number(text)?).map_err(|error| error.to_string())
    }
}

impl Value for Threads {
    const KIND: OptionKind = OptionKind::Integer;

    fn parse(text: &str) -> Result<Self, String> {
        let threads = count(text).ok().filter(|n| (1..=1024).contains(n));
        (threads.map(Self)).ok_or_else(|| "give a whole number from 1 to 1024".into())
    }
}

impl Value for Seed {
    const KIND: OptionKind = OptionKind::Integer;

    fn parse(text: &str) -> Result<Self, String> {
        (text.parse().map(Self)).map_err(|_| format!("give a whole number from 0 to {}", u64::MAX))
    }
}
