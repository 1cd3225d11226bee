//! Which regression is fitted.

use std::fmt;
use std::str::FromStr;

use epifit_events::InfectiousPeriod;
use epifit_stats::{ConfidenceLevel, FitError, Progress, Tools};

use crate::accuracy::Accuracy;

/// The largest coefficient of variation of the infectious period, given or estimated.
pub const MAX_PERIOD_CV: f64 = 5.0;
/// The exponent of the household size lies within this of 0.
pub(crate) const MAX_SIZE_EXPONENT: f64 = 10.0;

/// A parameter that is either given or estimated. As text it is a number, or `estimate`.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Setting {
    /// Held at this value.
    Given(f64),
    /// Estimated from the data.
    Estimated,
}

impl FromStr for Setting {
    type Err = FitError;

    fn from_str(text: &str) -> Result<Self, FitError> {
        match text.trim().parse::<f64>() {
            Ok(value) if value.is_finite() => Ok(Self::Given(value)),
            _ if text.trim().eq_ignore_ascii_case("estimate") => Ok(Self::Estimated),
            _ => Err(FitError::InvalidOption(format!(
                "'{text}' is neither a number nor the word estimate"
            ))),
        }
    }
}

impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Given(value) => value.fmt(f),
            Self::Estimated => f.write_str("estimate"),
        }
    }
}

/// The choices for [`fit_regression`](crate::fit_regression).
///
/// By default: a constant period of 1, infection from outside, no scaling with household size, a
/// perfect test, and 95% intervals.
#[derive(Debug, Clone)]
pub struct RegressionOptions {
    pub(crate) period: InfectiousPeriod,
    pub(crate) period_cv: Option<Setting>,
    pub(crate) size_scaling: Option<Setting>,
    pub(crate) accuracy: Accuracy,
    pub(crate) community: bool,
    pub(crate) affected_only: bool,
    pub(crate) level: ConfidenceLevel,
    pub(crate) tools: Tools,
    pub(crate) seed: u64,
    pub(crate) progress: Progress,
}

impl Default for RegressionOptions {
    fn default() -> Self {
        Self {
            period: InfectiousPeriod::UNIT_CONSTANT,
            period_cv: None,
            size_scaling: None,
            accuracy: Accuracy::PERFECT,
            community: true,
            affected_only: false,
            level: ConfidenceLevel::default(),
            tools: Tools::default(),
            seed: 1,
            progress: Progress::default(),
        }
    }
}

impl RegressionOptions {
    /// The infectious period of everyone. Its mean sets only the unit of the rate.
    #[must_use]
    pub fn with_period(self, period: InfectiousPeriod) -> Self {
        Self { period, ..self }
    }

    /// Makes the period gamma, with the same mean and this coefficient of variation; 0 is a constant period.
    #[must_use]
    pub fn with_period_cv(self, cv: Setting) -> Self {
        Self {
            period_cv: Some(cv),
            ..self
        }
    }

    /// Divides the rate in a household of n by (n − 1) to this power.
    #[must_use]
    pub fn with_size_scaling(self, exponent: Setting) -> Self {
        Self {
            size_scaling: Some(exponent),
            ..self
        }
    }

    /// The chance that someone who was infected tests positive.
    #[must_use]
    pub fn with_sensitivity(mut self, sensitivity: f64) -> Self {
        self.accuracy.sensitivity = sensitivity;
        self
    }

    /// The chance that someone who was not infected tests negative.
    #[must_use]
    pub fn with_specificity(mut self, specificity: f64) -> Self {
        self.accuracy.specificity = specificity;
        self
    }

    /// Whether every case goes back to an initial infective, with no infection from outside.
    #[must_use]
    pub fn with_no_community(self, no_community: bool) -> Self {
        Self {
            community: !no_community,
            ..self
        }
    }

    /// Whether households were recorded only if they had an initial infective or a positive test.
    #[must_use]
    pub fn with_affected_only(self, affected_only: bool) -> Self {
        Self {
            affected_only,
            ..self
        }
    }

    /// The level of the intervals.
    #[must_use]
    pub fn with_level(self, level: ConfidenceLevel) -> Self {
        Self { level, ..self }
    }

    /// Estimates to hold or to compare, and robust intervals.
    #[must_use]
    pub fn with_tools(self, tools: Tools) -> Self {
        Self { tools, ..self }
    }

    /// The seed behind the expected cases of large households, and the bands of the plots. No estimate or test depends on it.
    #[must_use]
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Where to report progress, and to learn that the work should stop.
    #[must_use]
    pub fn with_progress(self, progress: Progress) -> Self {
        Self { progress, ..self }
    }

    /// Checks the options before any data are read.
    ///
    /// # Errors
    ///
    /// If a number is out of its range, or the test is no better than chance.
    pub fn check(&self) -> Result<(), FitError> {
        let outside = |flag: &str, setting, (lower, upper): (f64, f64)| match setting {
            Some(Setting::Given(value)) if !(lower..=upper).contains(&value) => Some(format!(
                "`--{flag}` must lie between {lower} and {upper}, or be the word estimate; got {value}"
            )),
            _ => None,
        };
        let fault = (self.accuracy.fault())
            .or_else(|| outside("period-cv", self.period_cv, (0.0, MAX_PERIOD_CV)))
            .or_else(|| {
                outside(
                    "size-scaling",
                    self.size_scaling,
                    (-MAX_SIZE_EXPONENT, MAX_SIZE_EXPONENT),
                )
            });
        fault.map_or(Ok(()), |message| Err(FitError::InvalidOption(message)))
    }

    /// The square of the period's coefficient of variation.
    pub(crate) fn variance(&self) -> Setting {
        match self.period_cv {
            Some(Setting::Given(cv)) => Setting::Given(cv * cv),
            Some(Setting::Estimated) => Setting::Estimated,
            None => Setting::Given(self.period.shape().map_or(0.0, f64::recip)),
        }
    }
}
