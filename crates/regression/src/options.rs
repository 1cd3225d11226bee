//! Which regression is fitted.

use std::fmt;
use std::str::FromStr;

use epifit_events::InfectiousPeriod;
use epifit_stats::{ConfidenceLevel, FitError, Progress, Tools};

use crate::accuracy::Accuracy;
use crate::panels::Selection;

/// The largest coefficient of variation of the infectious period, given or estimated.
pub const MAX_PERIOD_CV: f64 = 5.0;
/// The dispersion that goes with it.
pub(crate) const LEAST_DISPERSION: f64 = 1.0 / (MAX_PERIOD_CV * MAX_PERIOD_CV);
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

/// How households came to be found, in a study with no infection from outside.
///
/// ```
/// use epifit_regression::{Recruitment, RegressionOptions};
///
/// let options = RegressionOptions::default().with_recruitment(Recruitment::AnyCase);
/// assert!(options.check().is_err());
/// assert!(options.with_no_community(true).check().is_ok());
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Recruitment {
    /// Through the first case, so that a household's chance does not depend on how many followed.
    #[default]
    FirstCase,
    /// Through any case, so that its chance grows with their number. An initial infective then counts
    /// as just a positive test, and each household has one primary case who is not known.
    AnyCase,
}

/// The choices for [`fit_regression`](crate::fit_regression).
///
/// By default: a constant period of 1, infection from outside, no scaling with household size, a
/// perfect test, and 95% intervals.
#[derive(Debug, Clone)]
pub struct RegressionOptions {
    pub(crate) period: InfectiousPeriod,
    pub(crate) period_cv: Option<Setting>,
    pub(crate) dispersion: Option<Setting>,
    /// The period's variance in very large households, where that of the others is estimated for a test.
    pub(crate) variance_if_large: Option<f64>,
    pub(crate) size_scaling: Option<Setting>,
    pub(crate) accuracy: Accuracy,
    pub(crate) community: bool,
    pub(crate) affected_only: bool,
    pub(crate) recruitment: Recruitment,
    pub(crate) sought_care: Option<f64>,
    pub(crate) risks_by_level: bool,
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
            risks_by_level: true,
            dispersion: None,
            variance_if_large: None,
            size_scaling: None,
            accuracy: Accuracy::PERFECT,
            community: true,
            affected_only: false,
            recruitment: Recruitment::default(),
            sought_care: None,
            level: ConfidenceLevel::default(),
            tools: Tools::default(),
            seed: 1,
            progress: Progress::default(),
        }
    }
}

impl RegressionOptions {
    /// Whether to report the risks at each level, for which each column must be free to change alone.
    #[doc(hidden)]
    #[must_use]
    pub fn with_risks_by_level(mut self, is_wanted: bool) -> Self {
        self.risks_by_level = is_wanted;
        self
    }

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

    /// Superspreading: each case's infectiousness is gamma with this shape k, from 0.04 up. It is the model
    /// of [`with_period_cv`](Self::with_period_cv) at 1/√k, so give only one of them.
    #[must_use]
    pub fn with_dispersion(self, dispersion: Setting) -> Self {
        Self {
            dispersion: Some(dispersion),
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

    /// The chance that someone who was infected tests positive, unless the data have each person's own.
    #[must_use]
    pub fn with_sensitivity(mut self, sensitivity: f64) -> Self {
        self.accuracy.sensitivity = sensitivity;
        self
    }

    /// The chance that someone who was not infected tests negative, unless the data have each person's own.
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
    /// With no infection from outside, one that has no initial infective then has one primary case, who
    /// is each member with a chance in proportion to their susceptibility times their exposure.
    #[must_use]
    pub fn with_affected_only(self, affected_only: bool) -> Self {
        Self {
            affected_only,
            ..self
        }
    }

    /// How the households were found. Any but the default needs [`with_no_community`](Self::with_no_community).
    #[must_use]
    pub fn with_recruitment(self, recruitment: Recruitment) -> Self {
        Self {
            recruitment,
            ..self
        }
    }

    /// For [`Recruitment::AnyCase`]: the share of all cases who came forward. By default it is taken to be small.
    #[must_use]
    pub fn with_sought_care(self, share: f64) -> Self {
        Self {
            sought_care: Some(share),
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
    /// If a number is out of its range, the test is no better than chance, or two options clash.
    pub fn check(&self) -> Result<(), FitError> {
        let outside = |flag: &str, setting, (lower, upper): (f64, f64)| match setting {
            Some(Setting::Given(value)) if !(lower..=upper).contains(&value) => Some(format!(
                "`--{flag}` must lie between {lower} and {upper}, or be the word estimate; got {value}"
            )),
            _ => None,
        };
        let clash = match self.dispersion {
            Some(_) if self.period_cv.is_some() => Some(
                "`--dispersion` and `--period-cv` are two names for one model; leave one out".into(),
            ),
            Some(Setting::Given(k)) if !(LEAST_DISPERSION..).contains(&k) => Some(format!(
                "`--dispersion` must be at least {LEAST_DISPERSION}, or be the word estimate; got {k}"
            )),
            _ => (self.community && self.recruitment == Recruitment::AnyCase).then(|| {
                "`--recruited-by any-case` takes each household to have one infection from outside; give `--no-community` too".into()
            }),
        };
        let fault = (clash.or_else(|| self.accuracy.fault()))
            .or_else(|| self.fault_of_sought_care())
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

    fn fault_of_sought_care(&self) -> Option<String> {
        let share = self.sought_care?;
        if self.recruitment != Recruitment::AnyCase {
            return Some("`--sought-care` is for households that were found through any of their cases; give `--recruited-by any-case` too".into());
        }
        (!(0.0..=1.0).contains(&share)).then(|| {
            format!("`--sought-care` must be a proportion from 0 to 1, such as 0.3, got {share}")
        })
    }

    /// The square of the period's coefficient of variation.
    pub(crate) fn variance(&self) -> Setting {
        match (self.period_cv, self.dispersion) {
            (Some(Setting::Given(cv)), _) => Setting::Given(cv * cv),
            (_, Some(Setting::Given(k))) => Setting::Given(k.recip()),
            (None, None) => Setting::Given(self.period.shape().map_or(0.0, f64::recip)),
            _ => Setting::Estimated,
        }
    }

    /// How a household with no initial infective came to be recorded.
    pub(crate) fn selection(&self) -> Selection {
        match self.recruitment {
            Recruitment::AnyCase => Selection::AnyCase(self.sought_care.unwrap_or(0.0)),
            _ if !self.affected_only => Selection::Cohort,
            _ if self.community => Selection::Affected,
            _ => Selection::Primary,
        }
    }
}
