//! What a reader must know before trusting a result.

use crate::unit::Unit;

/// The kind of a warning, which programs may rely on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum WarningCode {
    /// An estimate is 0 or infinite, or everyone was infected.
    Boundary,
    /// The data say nothing about a parameter.
    Unidentifiable,
    /// The data say very little about a parameter.
    WeaklyIdentified,
    /// A goodness-of-fit p-value is below 0.01.
    PoorFit,
    /// A case after the first had no possible source.
    Introductions,
    /// Events share a time.
    Ties,
    /// A large-sample method ran on a small outbreak.
    SmallOutbreak,
    /// Rows or edges were dropped.
    SkippedRows,
    /// An estimate is known to be too low or too high.
    Biased,
    /// An approximation stands in for an exact method, or is unreliable for these data.
    Approximate,
    /// A file left something open, and was read in the way that the message says.
    Assumed,
    /// Rows that may be cases have no time.
    MissingTimes,
    /// A time lies far from all the others.
    Outlier,
    /// Households look selected for having a case, but were fitted as a cohort.
    Ascertainment,
    /// A method for ended outbreaks got one that seems to be still running.
    Unfinished,
    /// An outbreak stopped with most people still susceptible, as it does under control measures.
    Controlled,
    /// Cases, households or pens differ more than the model allows.
    Overdispersed,
}

impl WarningCode {
    /// The name in machine output, such as `poor_fit`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Boundary => "boundary",
            Self::Unidentifiable => "unidentifiable",
            Self::WeaklyIdentified => "weakly_identified",
            Self::PoorFit => "poor_fit",
            Self::Introductions => "introductions",
            Self::Ties => "ties",
            Self::SmallOutbreak => "small_outbreak",
            Self::SkippedRows => "skipped_rows",
            Self::Biased => "biased",
            Self::Approximate => "approximate",
            Self::Assumed => "assumed",
            Self::MissingTimes => "missing_times",
            Self::Outlier => "outlier",
            Self::Ascertainment => "ascertainment",
            Self::Unfinished => "unfinished",
            Self::Controlled => "controlled",
            Self::Overdispersed => "overdispersed",
        }
    }
}

/// A caution that goes with a result.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Warning {
    code: WarningCode,
    message: String,
    /// The message for data that count in days, if it names the unit of time.
    in_days: Option<String>,
}

impl Warning {
    /// The message says in full sentences what happened and what follows from it.
    pub fn new(code: WarningCode, message: impl Into<String>) -> Self {
        Self {
            code,
            message: message.into(),
            in_days: None,
        }
    }

    /// A warning that names the data's unit of time, and so follows
    /// [`Summary::count_in_days`](crate::Summary::count_in_days).
    ///
    /// ```
    /// use epifit_stats::{Warning, WarningCode};
    ///
    /// let warning = Warning::timed(WarningCode::Ties, |unit| format!("Steps are 7 {unit}."));
    /// assert_eq!(warning.message(), "Steps are 7 time units.");
    /// ```
    pub fn timed(code: WarningCode, message: impl Fn(Unit) -> String) -> Self {
        Self {
            in_days: Some(message(Unit::Days)),
            ..Self::new(code, message(Unit::Time))
        }
    }

    pub(crate) fn count_in_days(&mut self) {
        if let Some(message) = self.in_days.take() {
            self.message = message;
        }
    }

    /// The kind.
    pub fn code(&self) -> WarningCode {
        self.code
    }

    /// The text for people.
    pub fn message(&self) -> &str {
        &self.message
    }
}
