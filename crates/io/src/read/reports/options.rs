//! What a file of cases over time leaves open, and what comes of it.

use epifit_events::{CaseSeries, RowCovers};

/// How [`read_series`](crate::read_series) reads the rows.
#[derive(Debug, Clone, Default)]
pub struct SeriesReading {
    pub(super) covers: Option<RowCovers>,
    pub(super) is_cumulative: bool,
    pub(super) by: Option<String>,
}

impl SeriesReading {
    /// Without this a row covers its day, and dates that look like those of reports are refused.
    #[must_use]
    pub fn with_row_covers(mut self, covers: RowCovers) -> Self {
        self.covers = Some(covers);
        self
    }

    /// Whether the counts are running totals.
    #[must_use]
    pub fn with_cumulative(mut self, is_cumulative: bool) -> Self {
        self.is_cumulative = is_cumulative;
        self
    }

    /// Reads a series for each label of this column.
    #[must_use]
    pub fn with_regions(mut self, column: &str) -> Self {
        self.by = Some(column.into());
        self
    }
}

/// The series of a file.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct RegionalSeries {
    /// Sorted by name. Without a column of regions there is one, whose name is empty.
    pub regions: Vec<(String, CaseSeries)>,
    /// The day of [`ReadOptions::with_until`](crate::ReadOptions::with_until).
    pub until: Option<i32>,
}
