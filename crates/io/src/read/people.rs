//! Line lists: one row a person, with times or outcomes.

use epifit_events::{Case, DataError, EventHistory, Outcome};

use crate::audit::Audit;
use crate::error::ReadError;
use crate::options::{LabelCase, Observed};
use crate::table::{Column, Table};
use crate::text::{counted, name_key, quoted};
use crate::values::{Labels, Times, answers, index_cases, times};

/// What a line list says of each row. Times that the analysis does not use are still checked.
pub(super) struct Courses {
    pub observed: Observed,
    pub infection: Vec<Option<f64>>,
    pub removal: Vec<Option<f64>>,
    pub outcome: Vec<Outcome>,
    until: Option<f64>,
}

/// The columns of a line list that hold anything.
struct Evidence {
    infection: Option<Column>,
    removal: Option<Column>,
    infected: Option<Column>,
}

impl Evidence {
    fn take(
        table: &mut Table,
        observed: Observed,
        audit: &mut Audit<'_>,
    ) -> Result<Self, ReadError> {
        let mut time_column = |role, needed: bool| match needed {
            true => table.require(role, audit).map(Some),
            false => Ok(table.take(role).filter(has_values)),
        };
        let infection = time_column("infection_time", observed == Observed::Complete)?;
        let removal = time_column("removal_time", observed != Observed::FinalState)?;
        if observed == Observed::Removals && infection.is_some() {
            audit.describe("The infection times were checked, and then set aside.");
        } else if observed == Observed::FinalState && (infection.is_some() || removal.is_some()) {
            audit.describe("Only the final outcomes were analysed, and not their times.");
        }
        Ok(Self {
            infection,
            removal,
            infected: table.take_filled("infected", audit),
        })
    }
}

impl Courses {
    pub fn read(
        table: &mut Table,
        observed: Observed,
        audit: &mut Audit<'_>,
    ) -> Result<Self, ReadError> {
        warn_of_counts(table, audit);

        let evidence = Evidence::take(table, observed, audit)?;
        let columns: Vec<&Column> = evidence.infection.iter().chain(&evidence.removal).collect();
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
            infection: next(&evidence.infection),
            removal: next(&evidence.removal),
            outcome: Vec::new(),
            until,
        };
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
            let outcome = courses.check_row(row, infected[row], index[row], &evidence, audit);
            courses.outcome.push(outcome);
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
        let has_time = infection.or(removal).is_some();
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
        } else if is_case && self.observed == Observed::Complete && infection.is_none() {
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
            audit.assumed(format!(
                "{} (the first is {}) with no times and nothing under {} counted as never infected.",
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

    /// The rows at the earliest infection time.
    pub fn earliest(&self, audit: &Audit<'_>) -> Vec<usize> {
        let start = audit
            .valid_rows()
            .filter_map(|row| self.infection[row])
            .reduce(f64::min);
        audit
            .valid_rows()
            .filter(|&row| start.is_some() && self.infection[row] == start)
            .collect()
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
        let cases = rows.filter_map(|(person, row)| {
            Some(Case::new(person, self.infection[row]?, self.removal[row]))
        });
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
        let (Some(time), Some(text)) = (self.until, &audit.options.until) else {
            return Ok(history);
        };
        if let Some(&row) = self
            .earliest(audit)
            .first()
            .filter(|&&row| self.infection[row] > Some(time))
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

fn has_values(column: &Column) -> bool {
    (0..column.len()).any(|row| !column.is_missing(row))
}

pub(super) fn most_observed(table: &Table, audit: &mut Audit<'_>) -> Observed {
    let is_filled = |role| table.peek(role).is_some_and(has_values);
    match (is_filled("infection_time"), is_filled("removal_time")) {
        (true, _) if table.has("removal_time") => Observed::Complete,
        (false, true) => Observed::Removals,
        (true, _) => {
            audit.assumed("There are infection times but no column 'removal_time', so only the final outcomes were analysed. If it has another name, give `--column removal_time=NAME`.");
            Observed::FinalState
        }
        (false, false) => Observed::FinalState,
    }
}

/// Each row stands for one person, whatever a column of frequencies says.
pub(super) fn warn_of_counts(table: &Table, audit: &mut Audit<'_>) {
    let is_count = |name: &&String| {
        ["count", "counts", "cases", "removals", "freq", "frequency"]
            .contains(&name_key(name).as_str())
    };
    if let Some(name) = table.names().iter().find(is_count) {
        audit.assumed(format!(
            "Each row was read as one individual, and the column {} was not used. If it says how many a row stands for, repeat each row that often.",
            quoted(name)
        ));
    }
}

/// Ids, of which no two may be the same. An empty one is rejected only if `required`.
pub(super) fn read_ids(
    column: &Column,
    required: bool,
    courses: &Courses,
    audit: &mut Audit<'_>,
) -> Labels {
    let mut ids = Labels::new(column, |_| false, audit);
    if audit.options.label_case == Some(LabelCase::Merge) {
        ids.merge_cases();
    }
    if required {
        ids.reject_blanks(column, "the id is missing; fill it in", audit);
    } else if ids.names.len() > 0
        && let Some(row) = (0..audit.rows())
            .find(|&row| ids.get(row).is_none() && !courses.is_case(row) && audit.is_valid(row))
    {
        audit.assumed(format!(
            "Rows without an id, such as {}, count as people like the others. Delete any that is not a person.",
            audit.place(row)
        ));
    }
    // Codes follow the order of appearance, so a row is a repeat if its code is not a new one.
    let mut first_rows = Vec::with_capacity(ids.names.len());
    for (row, code) in (0..audit.rows()).filter_map(|row| Some((row, ids.get(row)?))) {
        let Some(&first) = first_rows.get(code) else {
            first_rows.push(row);
            continue;
        };
        let mut reject = |row, other| {
            let line = audit.place(other);
            audit.reject(
                row,
                column,
                format_args!(
                    "{line} has the same id; give each person one row and an id of their own"
                ),
            );
        };
        reject(row, first);
        // Of two rows that disagree, neither can be trusted.
        let course = |row: usize| {
            (
                courses.infection[row],
                courses.removal[row],
                courses.outcome[row],
            )
        };
        if course(row) != course(first) {
            reject(first, row);
        }
    }
    ids
}
