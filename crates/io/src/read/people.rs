//! Line lists: one row a person, with times or outcomes.

use epifit_events::{Case, DataError, EventHistory, Outcome};

use super::evidence::Evidence;
pub(super) use super::ids::read_ids;
use super::missing_times::{Undated, report_unended};
pub(super) use super::row_counts::warn_of_counts;
use crate::audit::Audit;
use crate::error::ReadError;
use crate::options::Observed;
use crate::table::{Column, Table};
use crate::text::{counted, quoted};
use crate::values::{Times, answers, index_cases, times};

/// What a line list says of each row. Times that the analysis does not use are still checked.
pub(super) struct Courses {
    pub observed: Observed,
    pub exposure: Vec<Option<f64>>,
    pub infection: Vec<Option<f64>>,
    pub removal: Vec<Option<f64>>,
    pub outcome: Vec<Outcome>,
    pub until: Option<f64>,
    pub undated: Undated,
}

impl Courses {
    pub fn read(
        table: &mut Table,
        observed: Observed,
        audit: &mut Audit<'_>,
    ) -> Result<Self, ReadError> {
        let evidence = Evidence::take(table, observed, audit)?;
        let columns: Vec<&Column> = [&evidence.exposure, &evidence.infection, &evidence.removal]
            .into_iter()
            .flatten()
            .collect();
        let Times {
            columns: values,
            until,
            scale,
        } = times(&columns, audit)?;
        if scale.are_dates() {
            crate::values::warn_of_pause(&columns, &values, audit);
        }
        let mut values = values.into_iter();
        let mut next = |column: &Option<Column>| {
            column
                .as_ref()
                .and_then(|_| values.next())
                .unwrap_or_else(|| vec![None; audit.rows()])
        };
        let mut courses = Self {
            observed,
            exposure: next(&evidence.exposure),
            infection: next(&evidence.infection),
            removal: next(&evidence.removal),
            outcome: Vec::new(),
            undated: Undated::default(),
            until,
        };
        if let Some(column) = &evidence.removal {
            let time = |(row, time): (usize, &Option<f64>)| Some(((*time)?, row, 1));
            let times = courses.removal.iter().enumerate().filter_map(time);
            super::series::warn_of_heap(("removal_time", column), times, (0, false), audit);
        }
        let mut infected = evidence.infected.as_ref().map_or_else(
            || vec![None; courses.removal.len()],
            |column| answers(column, audit),
        );
        let marks = table.take("index");
        let index = index_cases(
            marks.as_ref(),
            evidence
                .infected
                .as_ref()
                .map(|column| (column, infected.as_mut_slice())),
            audit,
        );
        for row in 0..audit.rows() {
            audit.check_stop()?;
            if infected[row] == Some(false) && courses.infection[row].is_none() {
                // A contact who escaped.
                courses.exposure[row] = None;
            }
            let outcome = courses.check_row(row, infected[row], index[row], &evidence, audit);
            courses.outcome.push(outcome);
        }
        // Where others are said to have escaped, an unknown outcome has its own warning.
        if let Some(column) = evidence.infection.as_ref().or(evidence.removal.as_ref())
            && !infected.contains(&Some(false))
        {
            let rows = (0..audit.rows()).filter(|&row| !courses.is_case(row));
            courses.undated = Undated::new(rows.collect(), column);
        }
        if let Some(column) = &evidence.infected {
            courses.warn_of_unknown(column, &infected, audit);
        } else if columns.is_empty() {
            return Err(audit.error("no row has an infection_time, a removal_time or a value under infected; fill in one of these columns"));
        }
        Ok(courses)
    }

    fn check_row(
        &self,
        row: usize,
        infected: Option<bool>,
        is_index: bool,
        evidence: &Evidence,
        audit: &mut Audit<'_>,
    ) -> Outcome {
        let (infection, removal) = (self.infection[row], self.removal[row]);
        let exposure = self.exposure[row];
        let is_latent = exposure.is_some() && infection.or(removal).is_none();
        let has_time = exposure.or(infection).or(removal).is_some();
        let is_case = has_time || is_index || infected == Some(true);
        let has_time_columns = evidence.infection.is_some() || evidence.removal.is_some();
        let mut reject = |column: &Option<Column>, reason: &dyn std::fmt::Display| {
            if let Some(column) = column {
                audit.reject(row, column, reason);
            }
        };
        if has_time && infected == Some(false) {
            reject(
                &evidence.infected,
                &"not infected, but the row has a time of infection or removal; correct one of them",
            );
        } else if infected.is_none() && !is_case && !has_time_columns {
            reject(
                &evidence.infected,
                &"the outcome is missing; say yes or no, or give `--no ''` if an empty cell means no",
            );
        } else if let (Some(infection), Some(removal), Some(column)) =
            (infection, removal, &evidence.infection)
            && removal < infection
        {
            reject(
                &evidence.removal,
                &format_args!(
                    "the removal comes before the infection at {}; correct one of the times",
                    column.cell(row)
                ),
            );
        } else if let (Some(exposure), Some(infection), Some(column)) =
            (exposure, infection, &evidence.exposure)
            && infection < exposure
        {
            reject(
                &evidence.infection,
                &format_args!(
                    "the case becomes infectious before its exposure at {}; correct one of the times",
                    column.cell(row)
                ),
            );
        } else if is_case
            && self.observed == Observed::Complete
            && infection.is_none()
            && !is_latent
        {
            reject(
                &evidence.infection,
                &"a case without an infection time; fill it in, or analyse without infection times (in multitype, `--observed removals`)",
            );
        } else if is_case && self.observed == Observed::Removals && removal.is_none() {
            reject(
                &evidence.removal,
                &"a case without a removal time; fill it in, or use only the final counts with `--observed final-state`",
            );
        }
        match (is_index, is_case) {
            (true, _) => Outcome::Index,
            (false, true) => Outcome::Infected,
            (false, false) => Outcome::Escaped,
        }
    }

    fn warn_of_unknown(&self, column: &Column, infected: &[Option<bool>], audit: &mut Audit<'_>) {
        let unknown: Vec<usize> = audit
            .valid_rows()
            .filter(|&row| infected[row].is_none() && !self.is_case(row))
            .collect();
        if let Some(&row) = unknown.first().filter(|_| infected.contains(&Some(false))) {
            audit.warn(epifit_stats::WarningCode::MissingTimes, format!(
                "{} (the first is {}) with no times and nothing under {} counted as never infected. Fill in that column for them.",
                counted(unknown.len(), "row"),
                audit.place(row),
                quoted(column.name())
            ));
        }
    }

    pub fn is_case(&self, row: usize) -> bool {
        self.outcome[row] != Outcome::Escaped
    }

    pub fn marks_index_cases(&self, audit: &Audit<'_>) -> bool {
        audit
            .valid_rows()
            .any(|row| self.outcome[row] == Outcome::Index)
    }

    /// When a case stopped being susceptible, as far as that is known.
    fn start(&self, row: usize) -> Option<f64> {
        self.exposure[row].or(self.infection[row])
    }

    /// The rows of the cases that were infected first.
    pub fn earliest(&self, audit: &Audit<'_>) -> Vec<usize> {
        let start = audit
            .valid_rows()
            .filter_map(|row| self.start(row))
            .reduce(f64::min);
        audit
            .valid_rows()
            .filter(|&row| start.is_some() && self.start(row) == start)
            .collect()
    }

    /// The case in a row with complete times, if it is one.
    pub fn case(&self, person: usize, row: usize) -> Option<Result<Case, DataError>> {
        Some(match (self.exposure[row], self.infection[row]) {
            (None, infection) => Case::new(person, infection?, self.removal[row]),
            (Some(exposure), None) => Case::still_latent(person, exposure),
            (Some(exposure), Some(infection)) => Case::new(person, infection, self.removal[row])
                .and_then(|case| case.with_exposure(exposure)),
        })
    }

    /// With infection times, the earliest cases are the initial infectives whoever is marked.
    pub fn check_marks_against_times(&self, audit: &mut Audit<'_>) {
        let marked: Vec<usize> = audit
            .valid_rows()
            .filter(|&row| self.outcome[row] == Outcome::Index)
            .collect();
        if !marked.is_empty() && marked != self.earliest(audit) {
            audit.assumed("The marked index cases are not those with the earliest infection time. The times were followed: the earliest cases are the initial infectives, and later ones count as infected in the outbreak.");
        }
    }

    /// The history of these pairs of a person's number and row.
    pub fn history(
        &self,
        people: usize,
        rows: impl Iterator<Item = (usize, usize)>,
        audit: &mut Audit<'_>,
    ) -> Result<EventHistory, ReadError> {
        self.check_marks_against_times(audit);
        let cases = rows.filter_map(|(person, row)| self.case(person, row));
        let history = cases
            .collect::<Result<_, _>>()
            .and_then(|cases| EventHistory::new(people, cases));
        self.cut(history, EventHistory::until, audit)
    }

    /// Ends a history where observation stopped.
    pub fn cut<T>(
        &self,
        history: Result<T, DataError>,
        until: fn(T, f64) -> Result<T, DataError>,
        audit: &mut Audit<'_>,
    ) -> Result<T, ReadError> {
        let history = history.map_err(|error| audit.error(error))?;
        report_unended(self, audit);
        let (Some(time), Some(text)) = (self.until, &audit.options.until) else {
            return Ok(history);
        };
        if let Some(&row) = self
            .earliest(audit)
            .first()
            .filter(|&&row| self.start(row) > Some(time))
        {
            let line = audit.place(row);
            return Err(audit.error(format!(
                "`--until {text}` is before the first infection, on {line}; give a later time"
            )));
        }
        audit.describe(format!(
            "Observation stops at {text}; later events are ignored."
        ));
        until(history, time).map_err(|error| audit.error(format!("`--until {text}`: {error}")))
    }
}
