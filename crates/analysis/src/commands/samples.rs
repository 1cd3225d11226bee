//! `epifit samples`

#![allow(dead_code, reason = "the estimator is not connected yet")]

use super::Run;
use super::covariates::CovariateOptions;
use super::reading::Reading;
use crate::context::Context;
use crate::error::Error;
use crate::findings::Findings;
use crate::options::{Input, options};

options! {
    pub(super) struct Samples {
        /// The table
        file: Input,
        covariates: CovariateOptions,
        reading: Reading,
    }
}

impl Run for Samples {
    const NAME: &str = "samples";
    const ABOUT: &str = "Fit transmission to animals that were sampled during a trial";
    const EXAMPLES: &[&str] = &["epifit samples --help"];
    type Output = Findings;

    fn run(self, _context: &Context) -> Result<Findings, Error> {
        Err(Error::usage("`epifit samples` is not available yet"))
    }
}
