//! What a sheet of samples leaves open.

use crate::error::{ReadError, Result};
use crate::options::ReadOptions;
use crate::read::covariates::options::CovariateColumns;
use crate::text::trim;

/// How to read the samples of a trial, beyond what [`ReadOptions`] says of any table.
#[derive(Debug, Clone, Default)]
pub struct SampleReading {
    pub(super) dead: Vec<String>,
    pub(super) removed: Vec<String>,
    pub(super) threshold: Option<Threshold>,
    pub(super) pattern: Option<String>,
    pub(super) covariates: CovariateColumns,
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Threshold {
    Below(f64),
    Above(f64),
}

impl SampleReading {
    /// One more word for a dead animal, beside `dead` and `died`.
    #[must_use]
    pub fn with_dead(mut self, word: &str) -> Self {
        self.dead.push(trim(word).into());
        self
    }

    /// One more word for an animal that was taken out alive, beside `removed` and `culled`.
    #[must_use]
    pub fn with_removed(mut self, word: &str) -> Self {
        self.removed.push(trim(word).into());
        self
    }

    /// Samples are measured values such as Ct, and those below this one are positive.
    #[must_use]
    pub fn with_positive_below(mut self, value: f64) -> Self {
        self.threshold = Some(Threshold::Below(value));
        self
    }

    /// Samples are measured values such as titres, and those above this one are positive.
    #[must_use]
    pub fn with_positive_above(mut self, value: f64) -> Self {
        self.threshold = Some(Threshold::Above(value));
        self
    }

    /// The headers of the samples, with `*` in the place of the time, as in `throat_*`.
    #[must_use]
    pub fn with_sample_columns(mut self, pattern: &str) -> Self {
        self.pattern = Some(trim(pattern).into());
        self
    }

    /// The columns that set animals apart.
    #[must_use]
    pub fn with_covariates(self, covariates: CovariateColumns) -> Self {
        Self { covariates, ..self }
    }

    pub(super) fn check(&self, options: &ReadOptions) -> Result<()> {
        options.check_words(&[("--dead", &self.dead), ("--removed", &self.removed)])?;
        if let Some(Threshold::Below(value) | Threshold::Above(value)) = self.threshold
            && !value.is_finite()
        {
            return Err(ReadError::usage(
                "the threshold for a positive sample must be a finite number",
            ));
        }
        match &self.pattern {
            Some(pattern) if pattern.matches('*').count() != 1 => Err(ReadError::usage(
                "`--sample-columns` needs one * in the place of the time, as in `--sample-columns 'day*'`",
            )),
            _ => Ok(()),
        }
    }

    /// An option that was given, and makes sense only for animals.
    pub(super) fn option_for_animals(&self) -> Option<&'static str> {
        let options = [
            (!self.dead.is_empty(), "`--dead`"),
            (!self.removed.is_empty(), "`--removed`"),
            (self.threshold.is_some(), "a threshold"),
            (self.pattern.is_some(), "`--sample-columns`"),
            (!self.covariates.is_empty(), "a covariate"),
        ];
        options
            .into_iter()
            .find_map(|(given, name)| given.then_some(name))
    }
}
