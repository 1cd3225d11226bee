//! What is asked of a table of onsets, and what it gives.

use epifit_events::OnsetData;

use crate::interner::Strings;
use crate::read::covariates::options::CovariateColumns;
use crate::table::Source;

/// What to read beside the dates of onset.
#[derive(Debug, Clone, Default)]
pub struct OnsetColumns {
    pub(super) groups: Vec<String>,
    pub(super) edges: Option<Source>,
    pub(super) covariates: CovariateColumns,
    pub(super) changes: Vec<String>,
    pub(super) locations: bool,
    pub(super) presence: bool,
    pub(super) switches: Vec<(String, i32)>,
    /// Whether those who escaped have an [`id`](OnsetStudy::id) too.
    #[doc(hidden)]
    pub names_everyone: bool,
}

impl OnsetColumns {
    /// Makes the file one outbreak, with this column of groups.
    #[must_use]
    pub fn with_group(mut self, column: &str) -> Self {
        self.groups.push(column.into());
        self
    }

    /// Makes the file one outbreak, with these contacts between the people of its column `id`.
    #[must_use]
    pub fn with_edges(self, edges: Source) -> Self {
        Self {
            edges: Some(edges),
            ..self
        }
    }

    /// Reads these covariates.
    #[must_use]
    pub fn with_covariates(self, covariates: CovariateColumns) -> Self {
        Self { covariates, ..self }
    }

    /// Reads one more day of a change in transmission, as a number or a date like the file's.
    #[must_use]
    pub fn with_change(mut self, time: &str) -> Self {
        self.changes.push(time.trim().into());
        self
    }

    /// With `true`, makes the file one outbreak, and reads `x` and `y`, or `longitude` and `latitude`.
    #[must_use]
    pub fn with_locations(self, locations: bool) -> Self {
        Self { locations, ..self }
    }

    /// With `true`, reads `arrival`, `removal`, or both.
    #[must_use]
    pub fn with_presence(self, presence: bool) -> Self {
        Self { presence, ..self }
    }

    /// Reads one of the [covariates](Self::with_covariates) as dates, and lets it count as 1 from `lag` days after each.
    #[must_use]
    pub fn with_switch(mut self, column: &str, lag: i32) -> Self {
        self.switches.push((column.trim().into(), lag));
        self
    }

    /// Whether people differ by their places or their days, so that a row cannot stay a count.
    pub(super) fn is_by_person(&self) -> bool {
        self.locations || self.presence || !self.switches.is_empty()
    }
}

/// Dates of onset, and what else was read on their scale of days.
#[derive(Debug, Clone)]
pub struct OnsetStudy {
    pub(super) data: OnsetData,
    pub(super) until: Option<i32>,
    pub(super) changes: Vec<(i32, String)>,
    pub(super) ids: Strings,
    pub(super) households: Strings,
}

impl OnsetStudy {
    /// The checked data.
    pub fn data(&self) -> &OnsetData {
        &self.data
    }

    /// The day of [`ReadOptions::with_until`](crate::ReadOptions::with_until).
    pub fn until(&self) -> Option<i32> {
        self.until
    }

    /// Each day of [`OnsetColumns::with_change`], with its text.
    pub fn changes(&self) -> &[(i32, String)] {
        &self.changes
    }

    /// A case's id, or without one its place in the file, as in "line 7".
    pub fn id(&self, record: usize) -> Option<&str> {
        label(&self.ids, record)
    }

    /// The label of a case's household, where households are separate.
    pub fn household(&self, record: usize) -> Option<&str> {
        label(&self.households, record)
    }
}

fn label(labels: &Strings, record: usize) -> Option<&str> {
    (record < labels.len())
        .then(|| labels.get(record))
        .filter(|label| !label.is_empty())
}
