//! Estimates and their intervals.

use statrs::distribution::{Binomial, DiscreteCDF, Poisson};

use crate::distributions::normal_quantile;
use crate::error::FitError;
use crate::quantity::invert_monotone;

/// The level of a two-sided interval; 0.95 by default.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ConfidenceLevel(f64);

impl ConfidenceLevel {
    /// A level strictly between 0 and 1.
    ///
    /// # Errors
    ///
    /// If the level is not in that range.
    pub fn new(level: f64) -> Result<Self, FitError> {
        if level > 0.0 && level < 1.0 - 1e-12 {
            return Ok(Self(level));
        }
        Err(FitError::InvalidOption(format!(
            "the level must lie between 0 and 1, such as 0.95, got {level}"
        )))
    }

    /// The level itself.
    pub fn value(self) -> f64 {
        self.0
    }

    /// The probability left out on each side.
    pub fn tail(self) -> f64 {
        (1.0 - self.0) / 2.0
    }

    /// The half-width of a normal interval in standard errors: 1.96 at 0.95.
    pub fn z(self) -> f64 {
        -normal_quantile(self.tail())
    }

    /// The range that holds a count of this `mean` so often: a binomial count out of so many `trials`,
    /// or without them a Poisson one. It is the band around an expected count in a plot of fit.
    pub fn count_range(self, mean: f64, trials: Option<usize>) -> (f64, f64) {
        let below: Box<dyn Fn(u64) -> f64> = match (
            trials.map(|n| Binomial::new(mean / n as f64, n as u64)),
            Poisson::new(mean),
        ) {
            (Some(Ok(law)), _) => Box::new(move |count| law.cdf(count)),
            (None, Ok(law)) if mean < 1e15 => Box::new(move |count| law.cdf(count)),
            _ => return (mean, mean),
        };
        let most = 100.0 + mean + 20.0 * mean.sqrt();
        let quantile = |share: f64| {
            invert_monotone(
                |count| f64::from(below(count as u64) >= share),
                (0.0, most),
                0.5,
            )
        };
        [self.tail(), 1.0 - self.tail()]
            .map(|share| quantile(share).unwrap_or(0.0))
            .into()
    }
}

impl Default for ConfidenceLevel {
    fn default() -> Self {
        Self(0.95)
    }
}

/// A value with its standard error and interval. Each part may be absent or infinite, but never NaN.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Estimate {
    value: Option<f64>,
    se: Option<f64>,
    lower: Option<f64>,
    upper: Option<f64>,
}

/// Drops NaN, and the sign of −0.
pub(crate) fn number(value: f64) -> Option<f64> {
    (!value.is_nan()).then_some(value + 0.0)
}

impl Estimate {
    /// What the data say nothing about.
    pub const UNIDENTIFIABLE: Self = Self {
        value: None,
        se: None,
        lower: None,
        upper: None,
    };

    /// A value alone.
    pub fn point(value: f64) -> Self {
        Self {
            value: number(value),
            ..Self::UNIDENTIFIABLE
        }
    }

    /// A value with the normal interval value ± z · se.
    pub fn wald(value: f64, se: f64, level: ConfidenceLevel) -> Self {
        Self::point(value)
            .with_se(se)
            .with_interval(value - level.z() * se, value + level.z() * se)
    }

    /// Adds a standard error, unless it is not finite.
    #[must_use]
    pub fn with_se(self, se: f64) -> Self {
        Self {
            se: number(se).filter(|se| se.is_finite()),
            ..self
        }
    }

    /// Adds an interval.
    #[must_use]
    pub fn with_interval(self, lower: f64, upper: f64) -> Self {
        Self {
            lower: number(lower),
            upper: number(upper),
            ..self
        }
    }

    /// The estimate of a monotone function of this quantity; `slope` is its derivative.
    /// Profile, exact and percentile intervals all carry over this way.
    #[must_use]
    pub fn transform(self, function: impl Fn(f64) -> f64, slope: impl Fn(f64) -> f64) -> Self {
        let map = |value: Option<f64>| value.map(&function).and_then(number);
        let slope_here = self.value.map(slope);
        let (lower, upper) = (map(self.lower), map(self.upper));
        let falls = lower
            .zip(upper)
            .map_or(slope_here.is_some_and(|slope| slope < 0.0), |(a, b)| a > b);
        let se = self
            .se
            .zip(slope_here)
            .map(|(se, slope)| se * slope.abs())
            .filter(|se| se.is_finite());
        let (lower, upper) = if falls {
            (upper, lower)
        } else {
            (lower, upper)
        };
        Self {
            value: map(self.value),
            se,
            lower,
            upper,
        }
    }

    /// The estimate of a positive multiple of this quantity.
    #[must_use]
    pub fn scaled(self, factor: f64) -> Self {
        self.transform(|value| factor * value, |_| factor)
    }

    /// The estimate of one over this quantity, which is not negative.
    #[must_use]
    pub fn reciprocal(self) -> Self {
        self.transform(f64::recip, |value| -value.powi(-2))
    }

    /// The value.
    pub fn value(&self) -> Option<f64> {
        self.value
    }

    /// The standard error.
    pub fn se(&self) -> Option<f64> {
        self.se
    }

    /// The interval's lower limit.
    pub fn lower(&self) -> Option<f64> {
        self.lower
    }

    /// The interval's upper limit.
    pub fn upper(&self) -> Option<f64> {
        self.upper
    }

    /// Whether the interval holds `truth`; `None` without an interval.
    pub fn covers(&self, truth: f64) -> Option<bool> {
        Some(self.lower? <= truth && truth <= self.upper?)
    }
}
