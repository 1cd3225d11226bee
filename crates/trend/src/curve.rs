//! The parts of a result: days, sudden steps and forecasts.

use epifit_stats::{ConfidenceLevel, Estimate};
use statrs::function::erf::erfc;

/// R on one day. A study of many regions holds millions, so this is smaller than an [`Estimate`].
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Reproduction {
    pub value: f64,
    pub se: f64,
    pub lower: f64,
    pub upper: f64,
    pub p_above_1: f64,
}

impl Reproduction {
    /// From the mean and standard deviation of log R. The value is the median.
    pub fn lognormal((mean, sd): (f64, f64), z: f64) -> Self {
        Self {
            value: mean.exp(),
            se: mean.exp() * sd,
            lower: (mean - z * sd).exp(),
            upper: (mean + z * sd).exp(),
            p_above_1: 0.5 * erfc(-mean / sd / std::f64::consts::SQRT_2),
        }
    }

    /// Whether the 95% interval would span about a factor of five, or more.
    pub fn is_vague(&self) -> bool {
        self.se > 0.8 / ConfidenceLevel::default().z() * self.value
    }
}

/// One day of a [`TrendFit::curve`](crate::TrendFit::curve), or the window that ends on it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct TrendDay {
    pub(crate) day: i32,
    pub(crate) r: Option<Reproduction>,
    pub(crate) cases: Option<f64>,
    pub(crate) imported: f64,
    pub(crate) expected: Option<f64>,
}

impl TrendDay {
    /// The day, as the series numbers it.
    pub fn day(&self) -> i32 {
        self.day
    }

    /// R. It has no value before the first case.
    pub fn r(&self) -> Estimate {
        (self.r).map_or(Estimate::UNIDENTIFIABLE, |r| {
            Estimate::point(r.value)
                .with_se(r.se)
                .with_interval(r.lower, r.upper)
        })
    }

    /// The chance that R is above 1.
    pub fn p_above_1(&self) -> Option<f64> {
        self.r.map(|r| r.p_above_1)
    }

    /// The local cases as reported. The days of one report share them equally.
    pub fn cases(&self) -> Option<f64> {
        self.cases
    }

    /// The local cases that the fit expects to have been reported so far.
    pub fn expected(&self) -> Option<f64> {
        self.expected
    }
}

/// A sudden change of R.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct TrendStep {
    /// The likeliest first day of the new R.
    pub day: i32,
    /// The earliest day on which it may lie.
    pub earliest: i32,
    /// The latest.
    pub latest: i32,
    /// R on the day before the earliest.
    pub before: f64,
    /// R on the latest.
    pub after: f64,
}

/// A report to come.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct TrendForecast {
    /// Its last day.
    pub day: i32,
    /// How many days it covers.
    pub days: usize,
    /// The expected local cases, with an interval for the count.
    pub cases: Estimate,
}
