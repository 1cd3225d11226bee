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
    pub(super) combine: Option<Combine>,
    pub(super) run: usize,
    pub(super) has_rooms: bool,
}

/// How several samples of one animal and time make one result. Missed ones do not count.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Combine {
    /// It is positive if any of them is.
    Any,
    /// It is positive if all of them are.
    All,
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

    /// Joins the samples of one animal and time, from several rows or series of columns. In a sheet
    /// with a column for each time, a row without an id then belongs to the animal above it.
    #[must_use]
    pub fn with_combine(mut self, rule: Combine) -> Self {
        self.combine = Some(rule);
        self
    }

    /// A positive sample counts only in a `run` of so many, missed samples aside.
    #[must_use]
    pub fn with_confirm(self, run: usize) -> Self {
        Self { run, ..self }
    }

    /// Whether to read each pen's `room`, if there is such a column.
    #[must_use]
    pub fn with_rooms(self, has_rooms: bool) -> Self {
        Self { has_rooms, ..self }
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
            (self.combine.is_some(), "`--combine`"),
            (self.run > 0, "`--confirm`"),
            (!self.covariates.is_empty(), "a covariate"),
        ];
        Some(options.into_iter().find(|(is_given, _)| *is_given)?.1)
    }
}
