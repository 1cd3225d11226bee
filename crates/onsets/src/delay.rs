//! Distributions of whole days.

use std::fmt;
use std::ops::Deref;
use std::str::FromStr;

use epifit_events::{DataError, Delay as Days};

/// A serial interval, an incubation period or a profile of infectiousness, in whole days. It wraps
/// [`epifit_events::Delay`], which says how it is written as text.
///
/// ```
/// let infectious: epifit_onsets::Delay = "-1:1,2,1".parse()?;
/// assert_eq!(infectious.probability(0), 0.5);
/// # Ok::<(), epifit_events::DataError>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Delay(Days);

impl Delay {
    /// The longest delay, in days.
    pub const MAX_DAYS: i32 = Days::MAX_DAYS;

    /// A gamma that is rounded to the nearest day.
    ///
    /// # Errors
    ///
    /// As for [`epifit_events::Delay::gamma`].
    pub fn gamma(mean: f64, sd: f64) -> Result<Self, DataError> {
        Days::gamma(mean, sd).map(Self)
    }

    /// Weights on the days from `first` on.
    ///
    /// # Errors
    ///
    /// As for [`epifit_events::Delay::from_weights`].
    pub fn from_weights(first: i32, weights: &[f64]) -> Result<Self, DataError> {
        Days::from_weights(first, weights).map(Self)
    }

    /// The first day.
    pub fn first(&self) -> i32 {
        self.0.first()
    }

    /// The last day.
    pub fn last(&self) -> i32 {
        self.0.last()
    }

    /// The weight of a day.
    pub fn probability(&self, day: i32) -> f64 {
        self.0.probability(day)
    }

    /// The mean of the whole days.
    pub fn mean(&self) -> f64 {
        self.0.mean()
    }

    pub(crate) const MAX_MEAN: f64 = Days::MAX_MEAN;

    pub(crate) fn from_gamma(mean: f64, sd: f64) -> Self {
        Self(Days::from_gamma(mean, sd))
    }

    pub(crate) fn none() -> Self {
        Self(Days::none())
    }

    pub(crate) fn plus(&self, other: &Self) -> Self {
        Self(self.0.plus(other))
    }
}

impl Deref for Delay {
    type Target = Days;

    fn deref(&self) -> &Days {
        &self.0
    }
}

impl FromStr for Delay {
    type Err = DataError;

    fn from_str(text: &str) -> Result<Self, DataError> {
        text.parse().map(Self)
    }
}

impl fmt::Display for Delay {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
