//! The units that mean something to epifit, and not only to the reader.

use std::fmt;

/// A unit that changes how an estimate is shown, or that follows the data's unit of time.
///
/// ```
/// use epifit_stats::{Estimate, Summary, Unit};
///
/// let mut summary = Summary::default();
/// summary.add_estimate("rate", "Rate", Unit::PerTime.text(), Estimate::point(0.4));
/// let line = summary.timed(|unit| format!("The latent period is 2 {unit}."));
/// summary.description.push(line);
/// summary.count_in_days();
/// assert_eq!(Unit::named(&summary.estimates[0].unit), Some(Unit::PerDay));
/// assert_eq!(summary.description, ["The latent period is 2 days."]);
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unit {
    /// A length of time, in whatever unit the data have.
    Time,
    /// A rate, per that unit.
    PerTime,
    /// A length of time in days.
    Days,
    /// A rate per day.
    PerDay,
    /// A chance, from 0 to 1.
    Probability,
    /// A part of a whole, from 0 to 1.
    Share,
}

impl Unit {
    /// As [`EstimateRow::unit`](crate::EstimateRow::unit) and all outputs give it.
    pub const fn text(self) -> &'static str {
        match self {
            Self::Time => "time units",
            Self::PerTime => "per unit time",
            Self::Days => "days",
            Self::PerDay => "per day",
            Self::Probability => "probability",
            Self::Share => "share",
        }
    }

    /// The unit with just this [`text`](Self::text).
    pub fn named(text: &str) -> Option<Self> {
        use Unit::{Days, PerDay, PerTime, Probability, Share, Time};
        let all = [Time, PerTime, Days, PerDay, Probability, Share];
        all.into_iter().find(|unit| unit.text() == text)
    }

    /// What it is if the data count in days.
    pub(crate) fn in_days(self) -> Self {
        match self {
            Self::Time => Self::Days,
            Self::PerTime => Self::PerDay,
            other => other,
        }
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.text())
    }
}
