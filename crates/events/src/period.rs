//! The distribution of the infectious period.

use std::fmt;
use std::str::FromStr;

use crate::error::{DataError, positive, require};

/// How long a case stays infectious.
///
/// ```
/// use epifit_events::InfectiousPeriod;
///
/// let period: InfectiousPeriod = "gamma:2,2.05".parse()?;
/// assert_eq!(period, InfectiousPeriod::gamma(2.0, 2.05)?);
/// assert_eq!(period.mean(), 4.1);
/// # Ok::<(), epifit_events::DataError>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct InfectiousPeriod {
    /// `None` for a constant period.
    shape: Option<f64>,
    scale: f64,
}

impl InfectiousPeriod {
    /// A period of one unit of time for everyone.
    pub const UNIT_CONSTANT: Self = Self {
        shape: None,
        scale: 1.0,
    };
    /// An exponential period with mean one.
    pub const UNIT_EXPONENTIAL: Self = Self {
        shape: Some(1.0),
        scale: 1.0,
    };

    /// The same length for everyone.
    ///
    /// # Errors
    ///
    /// Unless the length lies between 1e-30 and 1e30.
    pub fn constant(length: f64) -> Result<Self, DataError> {
        Ok(Self {
            shape: None,
            scale: checked_scale("the infectious period", length)?,
        })
    }

    /// Exponential with this mean.
    ///
    /// # Errors
    ///
    /// Unless the mean lies between 1e-30 and 1e30.
    pub fn exponential(mean: f64) -> Result<Self, DataError> {
        Ok(Self {
            shape: Some(1.0),
            scale: checked_scale("the mean infectious period", mean)?,
        })
    }

    /// Gamma with mean `shape × scale`. The shape lies between 0.001 and a million.
    ///
    /// # Errors
    ///
    /// If the shape or the scale is out of range; the message gives the range.
    pub fn gamma(shape: f64, scale: f64) -> Result<Self, DataError> {
        require(
            (1e-3..=1e6).contains(&shape),
            "the gamma shape",
            "lie between 0.001 and 1000000",
            shape,
        )?;
        Ok(Self {
            shape: Some(shape),
            scale: checked_scale("the gamma scale", scale)?,
        })
    }

    /// The gamma shape: 1 for an exponential period, `None` for a constant one.
    pub fn shape(&self) -> Option<f64> {
        self.shape
    }

    /// The gamma scale, or the length of a constant period.
    pub fn scale(&self) -> f64 {
        self.scale
    }

    /// Whether the period is exponential, which a gamma period of shape 1 is too.
    pub fn is_exponential(&self) -> bool {
        self.shape == Some(1.0)
    }

    /// The mean length.
    pub fn mean(&self) -> f64 {
        self.shape.unwrap_or(1.0) * self.scale
    }

    /// The standard deviation divided by the mean.
    pub fn coefficient_of_variation(&self) -> f64 {
        self.shape.map_or(0.0, |shape| shape.sqrt().recip())
    }

    /// The Laplace transform φ(rate) = E exp(−rate · T): the chance of escaping one infective.
    /// A rate that is not above 0 counts as 0.
    pub fn laplace(&self, rate: f64) -> f64 {
        (-self.hazard(rate)).exp()
    }

    /// 1 − φ(rate), accurate for tiny rates: the chance that one infective infects one contact.
    pub fn transmission_probability(&self, rate: f64) -> f64 {
        -(-self.hazard(rate)).exp_m1()
    }

    /// The rate with this [`transmission_probability`](Self::transmission_probability):
    /// 0 for a probability up to 0, and infinite from 1.
    pub fn rate_for(&self, transmission_probability: f64) -> f64 {
        if transmission_probability >= 1.0 {
            return f64::INFINITY;
        }
        let hazard = -(-transmission_probability.max(0.0)).ln_1p();
        self.shape.map_or(hazard, |shape| (hazard / shape).exp_m1()) / self.scale
    }

    /// The period for a reader, such as "gamma with shape 2 and mean 4.1".
    pub fn in_words(&self) -> String {
        // Twelve digits hide the rounding of shape × scale.
        let mean = format!("{:.11e}", self.mean())
            .parse()
            .unwrap_or(self.mean());
        match self.shape {
            None => format!("{mean} for everyone"),
            Some(1.0) => format!("exponential with mean {mean}"),
            Some(shape) => format!("gamma with shape {shape} and mean {mean}"),
        }
    }

    fn hazard(&self, rate: f64) -> f64 {
        let exposure = rate.max(0.0) * self.scale;
        self.shape
            .map_or(exposure, |shape| shape * exposure.ln_1p())
    }
}

/// The range keeps products of rates and times far from overflow.
fn checked_scale(what: &'static str, value: f64) -> Result<f64, DataError> {
    positive(what, value)?;
    require(
        (1e-30..=1e30).contains(&value),
        what,
        "lie between 1e-30 and 1e30",
        value,
    )
}

impl FromStr for InfectiousPeriod {
    type Err = DataError;

    /// Reads `constant:MEAN`, `exponential:MEAN` or `gamma:SHAPE,SCALE`.
    fn from_str(text: &str) -> Result<Self, DataError> {
        let unreadable = || {
            DataError::Invalid(format!(
                "'{text}' is not an infectious period; write constant:MEAN, exponential:MEAN or gamma:SHAPE,SCALE"
            ))
        };
        let (family, numbers) = text.split_once(':').ok_or_else(unreadable)?;
        let numbers: Result<Vec<f64>, _> = numbers
            .split(',')
            .map(|number| number.trim().parse())
            .collect();
        match (family.trim().to_lowercase().as_str(), numbers.as_deref()) {
            ("constant", Ok(&[length])) => Self::constant(length),
            ("exponential", Ok(&[mean])) => Self::exponential(mean),
            ("gamma", Ok(&[shape, scale])) => Self::gamma(shape, scale),
            _ => Err(unreadable()),
        }
    }
}

impl fmt::Display for InfectiousPeriod {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.shape {
            None => write!(f, "constant:{}", self.scale),
            Some(1.0) => write!(f, "exponential:{}", self.scale),
            Some(shape) => write!(f, "gamma:{shape},{}", self.scale),
        }
    }
}
