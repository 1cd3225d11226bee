//! The choices for analysing or planning an experiment.

use std::fmt;
use std::str::FromStr;

use epifit_events::InfectiousPeriod;
use epifit_stats::{ConfidenceLevel, FitError, Progress, Tools};

use crate::options::shared_builders;

/// The kind of interval for a treatment's R0.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum R0Interval {
    /// The exact interval, unless an outbreak took off in a pen of more than 50 susceptibles and left at
    /// least three of them, or there are 200 cases among more than 20,000 susceptibles. An outbreak took
    /// off if R0 is estimated above 1 and, with three or more infectives, so is its whole profile interval.
    #[default]
    Automatic,
    /// The tail interval on the total number infected, which always keeps its level. With few infectives
    /// its upper limit is far out whatever happened, since a minor outbreak is possible at any R0.
    Exact,
    /// The profile-likelihood interval. It is too narrow after a minor outbreak, or if all were infected.
    Profile,
}

impl R0Interval {
    /// Every kind.
    pub const ALL: &[Self] = &[Self::Automatic, Self::Exact, Self::Profile];

    /// The name in flags and machine output.
    pub fn name(self) -> &'static str {
        match self {
            Self::Automatic => "auto",
            Self::Exact => "exact",
            Self::Profile => "profile",
        }
    }
}

impl fmt::Display for R0Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for R0Interval {
    type Err = FitError;

    fn from_str(text: &str) -> Result<Self, FitError> {
        let found = Self::ALL.iter().find(|kind| kind.name() == text);
        found.copied().ok_or_else(|| {
            FitError::InvalidOption(format!(
                "'{text}' is not a kind of interval; choose from auto, exact, profile"
            ))
        })
    }
}

/// By default: an exponential period, the first treatment as the reference, and 95% intervals.
#[derive(Debug, Clone)]
pub struct ExperimentOptions {
    pub(super) period: InfectiousPeriod,
    pub(super) reference: Option<String>,
    pub(super) interval: R0Interval,
    pub(super) tools: Tools,
    pub(super) level: ConfidenceLevel,
    pub(super) seed: u64,
    pub(super) progress: Progress,
}

impl Default for ExperimentOptions {
    fn default() -> Self {
        Self {
            period: InfectiousPeriod::UNIT_EXPONENTIAL,
            reference: None,
            interval: R0Interval::default(),
            tools: Tools::default(),
            level: ConfidenceLevel::default(),
            seed: 0,
            progress: Progress::default(),
        }
    }
}

impl ExperimentOptions {
    /// The infectious period. Only its shape matters, not its mean.
    #[must_use]
    pub fn with_period(self, period: InfectiousPeriod) -> Self {
        Self { period, ..self }
    }

    /// The treatment with which the others are compared.
    #[must_use]
    pub fn with_reference(self, treatment: impl Into<String>) -> Self {
        Self {
            reference: Some(treatment.into()),
            ..self
        }
    }

    /// The kind of interval for each treatment's R0.
    #[must_use]
    pub fn with_interval(self, interval: R0Interval) -> Self {
        Self { interval, ..self }
    }

    shared_builders!(
        /// In a power calculation, a test rejects when p ≤ 1 − level.
        level,
        /// Only a power with too many outcomes to list is.
        seed,
        /// A contrast, and whatever a held estimate bears on, has a profile interval and a test by χ².
        tools,
        progress
    );
}
