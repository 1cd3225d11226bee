//! Distributions of whole days.

use std::fmt;
use std::ops::Deref;
use std::str::FromStr;

use epifit_events::{DataError, Delay as Days};

/// A serial interval, an incubation period or a profile of infectiousness, in whole days. It wraps
/// [`epifit_events::Delay`], which says how it is written as text. A profile may also be `FIRST:until-removal`.
///
/// ```
/// let infectious: epifit_onsets::Delay = "-1:1,2,1".parse()?;
/// assert_eq!(infectious.probability(0), 0.5);
/// # Ok::<(), epifit_events::DataError>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Delay {
    days: Days,
    is_until_removal: bool,
}

impl Delay {
    /// The longest delay, in days.
    pub const MAX_DAYS: i32 = Days::MAX_DAYS;

    /// A gamma that is rounded to the nearest day.
    ///
    /// # Errors
    ///
    /// As for [`epifit_events::Delay::gamma`].
    pub fn gamma(mean: f64, sd: f64) -> Result<Self, DataError> {
        Days::gamma(mean, sd).map(Self::of)
    }

    /// Weights on the days from `first` on.
    ///
    /// # Errors
    ///
    /// As for [`epifit_events::Delay::from_weights`].
    pub fn from_weights(first: i32, weights: &[f64]) -> Result<Self, DataError> {
        Days::from_weights(first, weights).map(Self::of)
    }

    /// Infectiousness of 1 on each day from `first` until the case's removal. Rates are then per day.
    ///
    /// ```
    /// assert_eq!(epifit_onsets::Delay::until_removal(2)?, "2:until-removal".parse()?);
    /// # Ok::<(), epifit_events::DataError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If that day lies beyond [`MAX_DAYS`](Self::MAX_DAYS).
    pub fn until_removal(first: i32) -> Result<Self, DataError> {
        Days::from_weights(first, &[1.0]).map(|_| Self::constant(first, Self::MAX_DAYS))
    }

    /// The first day.
    pub fn first(&self) -> i32 {
        self.days.first()
    }

    /// The last day.
    pub fn last(&self) -> i32 {
        self.days.last()
    }

    /// The weight of a day.
    pub fn probability(&self, day: i32) -> f64 {
        self.days.probability(day)
    }

    /// The mean of the whole days.
    pub fn mean(&self) -> f64 {
        self.days.mean()
    }

    pub(crate) const MAX_MEAN: f64 = Days::MAX_MEAN;

    fn of(days: Days) -> Self {
        Self {
            days,
            is_until_removal: false,
        }
    }

    /// The profile until removal, where no case lasts beyond the `last` day.
    pub(crate) fn constant(first: i32, last: i32) -> Self {
        Self {
            days: Days::constant(first, last),
            is_until_removal: true,
        }
    }

    pub(crate) fn is_until_removal(&self) -> bool {
        self.is_until_removal
    }

    pub(crate) fn from_gamma(mean: f64, sd: f64) -> Self {
        Self::of(Days::from_gamma(mean, sd))
    }

    pub(crate) fn none() -> Self {
        Self::of(Days::none())
    }

    pub(crate) fn plus(&self, other: &Self) -> Self {
        Self::of(self.days.plus(other))
    }
}

impl Deref for Delay {
    type Target = Days;

    fn deref(&self) -> &Days {
        &self.days
    }
}

impl FromStr for Delay {
    type Err = DataError;

    fn from_str(text: &str) -> Result<Self, DataError> {
        let (head, tail) = text.split_once(':').unwrap_or(("", text));
        if !tail.trim().eq_ignore_ascii_case("until-removal") {
            return text.parse().map(Self::of);
        }
        Self::until_removal(head.trim().parse().map_err(|_| {
            DataError::Invalid(
                "put the first infectious day after the onset in front, as in 2:until-removal"
                    .into(),
            )
        })?)
    }
}

impl fmt::Display for Delay {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.is_until_removal {
            true => write!(f, "constant from day {} until removal", self.first()),
            false => self.days.fmt(f),
        }
    }
}
