//! `epifit onsets`

#![allow(dead_code, reason = "the estimator is not connected yet")]

use super::Run;
use super::covariates::CovariateOptions;
use super::reading::Reading;
use crate::context::Context;
use crate::error::Error;
use crate::findings::Findings;
use crate::options::{Input, options};

options! {
    pub(super) struct Onsets {
        /// The table
        file: Input,
        covariates: CovariateOptions,
        reading: Reading,
    }
}

impl Run for Onsets {
    const NAME: &str = "onsets";
    const ABOUT: &str = "Fit transmission to the days on which cases fell ill";
    const EXAMPLES: &[&str] = &["epifit onsets --help"];
    type Output = Findings;

    fn run(self, _context: &Context) -> Result<Findings, Error> {
        Err(Error::usage("`epifit onsets` is not available yet"))
    }
}
