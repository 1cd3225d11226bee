//! Numbers of cases over time.

use crate::MAX_PEOPLE;
use crate::error::DataError;

/// The days whose cases a dated row of a table holds. Its own is always among them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum RowCovers {
    /// Its day or ISO week alone. One that is left out had no case.
    Day,
    /// Those since the row before.
    SincePrevious,
    /// Those until the next row.
    UntilNext,
}

/// The new cases of one day, or of several days in a row.
///
/// ```
/// let week = epifit_events::CaseReport::new(7, Some(120)).with_imported(3);
/// assert_eq!((week.days(), week.cases(), week.imported()), (7, Some(120), 3));
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct CaseReport {
    days: usize,
    cases: Option<usize>,
    imported: usize,
}

impl CaseReport {
    /// So many local `cases` in so many `days`. Without a number, the report is missing.
    pub fn new(days: usize, cases: Option<usize>) -> Self {
        Self {
            days,
            cases,
            imported: 0,
        }
    }

    /// Adds cases who were infected elsewhere, beside the local ones.
    #[must_use]
    pub fn with_imported(self, imported: usize) -> Self {
        Self { imported, ..self }
    }

    /// How many days it covers.
    pub fn days(&self) -> usize {
        self.days
    }

    /// The local cases, unless the report is missing.
    pub fn cases(&self) -> Option<usize> {
        self.cases
    }

    /// The imported cases.
    pub fn imported(&self) -> usize {
        self.imported
    }
}

/// Reports that follow each other without a gap.
///
/// ```
/// use epifit_events::{CaseReport, CaseSeries};
///
/// let weeks = [Some(20), None, Some(55)].map(|cases| CaseReport::new(7, cases));
/// assert_eq!(CaseSeries::new(1, weeks)?.last_day(), 21);
/// # Ok::<(), epifit_events::DataError>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct CaseSeries {
    first_day: i32,
    days: usize,
    reports: Vec<CaseReport>,
}

impl CaseSeries {
    /// The most days in a series.
    pub const MAX_DAYS: usize = 20_000;

    /// The first report starts with `first_day`, and each other on the day after the one before ends.
    ///
    /// # Errors
    ///
    /// If there is no report, one covers no day, or the days or cases exceed their limits.
    pub fn new(
        first_day: i32,
        reports: impl IntoIterator<Item = CaseReport>,
    ) -> Result<Self, DataError> {
        let reports: Vec<CaseReport> = reports.into_iter().collect();
        if reports.is_empty() || reports.iter().any(|report| report.days == 0) {
            return Err(DataError::Invalid(
                "a series needs at least one report, and each report at least one day".into(),
            ));
        }
        let days = (reports.iter()).fold(0, |days, it| it.days.saturating_add(days));
        let cases = |it: &CaseReport| it.cases.unwrap_or(0).max(it.imported);
        let most = reports.iter().map(cases).max().unwrap_or(0);
        let origin = first_day.unsigned_abs() as usize;
        for (what, found, limit) in [
            ("days in a series", days, Self::MAX_DAYS),
            ("cases in a report", most, MAX_PEOPLE),
            ("days between day 0 and a series", origin, 1_000_000_000),
        ] {
            if found > limit {
                return Err(DataError::TooLarge { what, limit, found });
            }
        }
        Ok(Self {
            first_day,
            days,
            reports,
        })
    }

    /// The local cases of each day from `first_day` on.
    ///
    /// # Errors
    ///
    /// As [`new`](Self::new).
    pub fn daily(
        first_day: i32,
        cases: impl IntoIterator<Item = usize>,
    ) -> Result<Self, DataError> {
        let report = |cases| CaseReport::new(1, Some(cases));
        Self::new(first_day, cases.into_iter().map(report))
    }

    /// The first day of the first report.
    pub fn first_day(&self) -> i32 {
        self.first_day
    }

    /// The last day of the last report.
    pub fn last_day(&self) -> i32 {
        self.first_day + self.days as i32 - 1
    }

    /// The number of days.
    pub fn days(&self) -> usize {
        self.days
    }

    /// The reports, in order of time.
    pub fn reports(&self) -> &[CaseReport] {
        &self.reports
    }
}
