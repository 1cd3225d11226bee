//! `epifit simulate onsets`

#![allow(dead_code, reason = "the simulator is not connected yet")]

use super::replicates::Replicates;
use crate::commands::Run;
use crate::context::Context;
use crate::error::Error;
use crate::options::options;

options! {
    pub(super) struct Onsets {
        replicates: Replicates,
    }
}

impl Run for Onsets {
    const NAME: &str = "simulate onsets";
    const ABOUT: &str = "Dates of onset, for `epifit onsets`";
    const EXAMPLES: &[&str] = &["epifit simulate onsets --help"];
    type Output = ();

    fn run(self, _context: &Context) -> Result<(), Error> {
        Err(Error::usage(
            "`epifit simulate onsets` is not available yet",
        ))
    }
}
