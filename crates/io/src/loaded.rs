//! Data together with an account of how they were read.

use epifit_stats::{Summary, Warning};

use crate::literal::{DAY_MILLIS, moment_text};
use crate::transcript::{Transcript, Variable};

/// What a reader returns.
#[derive(Debug, Clone, PartialEq)]
pub struct Loaded<T> {
    data: T,
    notes: ReadNotes,
}

impl<T> Loaded<T> {
    pub(crate) fn new(data: T, notes: ReadNotes) -> Self {
        Self { data, notes }
    }

    /// The checked data.
    pub fn data(&self) -> &T {
        &self.data
    }

    /// How the file was understood. Show its warnings with any result.
    pub fn notes(&self) -> &ReadNotes {
        &self.notes
    }

    /// The data and the notes.
    pub fn into_parts(self) -> (T, ReadNotes) {
        (self.data, self.notes)
    }
}

/// How a file was understood.
#[derive(Debug, Clone, PartialEq, Eq, Default)]
pub struct ReadNotes {
    pub(crate) description: Vec<String>,
    pub(crate) warnings: Vec<Warning>,
    /// The date of time 0, in days since 1970.
    pub(crate) first_day: Option<i64>,
    pub(crate) time_unit: Option<u8>,
    pub(crate) clusters: Vec<usize>,
    pub(crate) transcript: Option<Box<Transcript>>,
    #[doc(hidden)]
    pub variables: Vec<Variable>,
    /// The line of each row of covariates.
    #[doc(hidden)]
    pub covariate_lines: Vec<usize>,
}

impl ReadNotes {
    /// Which file, rows and columns were read, in sentences.
    pub fn description(&self) -> &[String] {
        &self.description
    }

    /// Rows that were dropped, and what was assumed.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Whether the file held dates. Times then count days from the start of the earliest date.
    pub fn times_are_dates(&self) -> bool {
        self.first_day.is_some()
    }

    /// The days that each time stands for, where the file shows it: 1 for dates, and 7 for ISO weeks
    /// or for dates that all fall on one weekday. Numbers and times of day have none.
    pub fn time_unit(&self) -> Option<f64> {
        self.time_unit.map(f64::from)
    }

    /// A time as an ISO date, with the time of day unless that is midnight, if the file held dates.
    pub fn date_of(&self, time: f64) -> Option<String> {
        let day = self.first_day? as f64 + time;
        Some(moment_text((day * DAY_MILLIS as f64).round()))
    }

    /// The number of each household's or pen's cluster, in the order of the data, if
    /// [`with_cluster`](crate::ReadOptions::with_cluster) was given and the study has such units.
    pub fn clusters(&self) -> Option<&[usize]> {
        Some(&self.clusters[..]).filter(|clusters| !clusters.is_empty())
    }

    #[doc(hidden)]
    pub fn transcript(&self) -> Option<&Transcript> {
        self.transcript.as_deref()
    }

    /// Puts the description and the warnings in front of those of a fit.
    pub fn annotate(&self, summary: &mut Summary) {
        summary.data.splice(..0, self.description.iter().cloned());
        summary.warnings.splice(..0, self.warnings.iter().cloned());
    }

    /// Adds the notes on a second file.
    pub(crate) fn extend(&mut self, other: Self) {
        self.description.extend(other.description);
        self.warnings.extend(other.warnings);
    }
}
