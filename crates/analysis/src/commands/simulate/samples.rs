//! `epifit simulate samples`

#![allow(dead_code, reason = "the simulator is not connected yet")]

use super::replicates::Replicates;
use crate::commands::Run;
use crate::context::Context;
use crate::error::Error;
use crate::options::options;

options! {
    pub(super) struct Samples {
        replicates: Replicates,
    }
}

impl Run for Samples {
    const NAME: &str = "simulate samples";
    const ABOUT: &str = "Animals sampled during a trial, for `epifit samples`";
    const EXAMPLES: &[&str] = &["epifit simulate samples --help"];
    type Output = ();

    fn run(self, _context: &Context) -> Result<(), Error> {
        Err(Error::usage(
            "`epifit simulate samples` is not available yet",
        ))
    }
}
