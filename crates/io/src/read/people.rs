//! Line lists: one row a person, with times or outcomes.

use epifit_events::{Case, DataError, EventHistory, Outcome};

use super::evidence::Evidence;
use super::missing_times::{Undated, report_unended};
use super::series::warn_of_heap;
use crate::error::Result;
use crate::options::Observed;
use crate::table::{Audit, Column, Table};
use crate::text::counted;
use crate::values::{Labels, extent, outcomes, times, warn_of_pause};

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
    pub fn read(table: &mut Table, observed: Observed, audit: &mut Audit) -> Result<Self> {
        let evidence = Evidence::take(table, observed, audit)?;
        let slots = [&evidence.exposure, &evidence.infection, &evidence.removal];
        let columns: Vec<&Column> = slots.into_iter().flatten().collect();
        let found = times(&columns, audit)?;
        if found.scale.are_dates() {
            warn_of_pause(&columns, &found.columns, audit);
        }
        let mut values = found.columns.into_iter();
        let [exposure, infection, removal] = slots.map(|column| {
            let own = column.as_ref().and_then(|_| values.next());
            own.unwrap_or_else(|| vec![None; audit.rows()])
        });
        let mut courses = Self {
            observed,
            exposure,
            infection,
            removal,
            outcome: Vec::new(),
            undated: Undated::default(),
            until: found.until,
        };
        if let Some(column) = &evidence.removal {
            let time = |(row, time): (usize, &Option<f64>)| Some(((*time)?, row, 1));
            let times = courses.removal.iter().enumerate().filter_map(time);
            warn_of_heap(("removal_time", column), times, (0, false), audit);
        }
        let (infected, index) = outcomes(evidence.infected.as_ref(), table.take("index"), audit);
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
        audit: &mut Audit,
    ) -> Outcome {
        let (infection, removal) = (self.infection[row], self.removal[row]);
        let exposure = self.exposure[row];
        let is_latent = exposure.is_some() && infection.or(removal).is_none();
        let has_time = exposure.or(infection).or(removal).is_some();
        let is_case = has_time || is_index || infected == Some(true);
        let has_time_columns = evidence.infection.is_some() || evidence.removal.is_some();
        let cell =
            |column: &Option<Column>| column.as_ref().map_or("", |it| it.cell(row)).to_owned();
        let needs = |observed| is_case && self.observed == observed;
        let mut reject = |column: &Option<Column>, fault: &str, cure: &str| {
            if let Some(column) = column {
                audit.reject(row, column, format_args!("{fault}; {cure}"));
            }
        };
        if has_time && infected == Some(false) {
            let fault = "not infected, but the row has a time of infection or removal";
            reject(&evidence.infected, fault, "correct one of them");
        } else if infected.is_none() && !is_case && !has_time_columns {
            let cure = "say yes or no, or give `--no ''` if an empty cell means no";
            reject(&evidence.infected, "the outcome is missing", cure);
        } else if removal.is_some() && removal < infection {
            let time = cell(&evidence.infection);
            let fault = format!("the removal comes before the infection at {time}");
            reject(&evidence.removal, &fault, "correct one of the times");
        } else if infection.is_some() && infection < exposure {
            let time = cell(&evidence.exposure);
            let fault = format!("the case becomes infectious before its exposure at {time}");
            reject(&evidence.infection, &fault, "correct one of the times");
        } else if needs(Observed::Complete) && infection.is_none() && !is_latent {
            let fault = "a case without an infection time";
            let cure = "fill it in, or analyse without infection times (in multitype, `--observed removals`)";
            reject(&evidence.infection, fault, cure);
        } else if needs(Observed::Removals) && removal.is_none() {
            let cure = "fill it in, or use only the final counts with `--observed final-state`";
            reject(&evidence.removal, "a case without a removal time", cure);
        }
        match (is_index, is_case) {
            (true, _) => Outcome::Index,
            (false, true) => Outcome::Infected,
            (false, false) => Outcome::Escaped,
        }
    }

    fn warn_of_unknown(&self, column: &Column, infected: &[Option<bool>], audit: &mut Audit) {
        let is_unknown = |&row: &usize| infected[row].is_none() && !self.is_case(row);
        let unknown: Vec<usize> = audit.valid_rows().filter(is_unknown).collect();
        if let Some(&row) = unknown.first().filter(|_| infected.contains(&Some(false))) {
            audit.warn(epifit_stats::WarningCode::MissingTimes, format!(
                "{} (the first is {}) with no times and nothing under {column} counted as never infected. Fill in that column for them.",
                counted(unknown.len(), "row"),
                audit.place(row)
            ));
        }
    }

    pub fn is_case(&self, row: usize) -> bool {
        self.outcome[row] != Outcome::Escaped
    }

    pub fn cases(&self, audit: &Audit) -> Vec<usize> {
        let rows = audit.valid_rows();
        rows.filter(|&row| self.is_case(row)).collect()
    }

    /// The rows that are marked as index cases.
    pub fn marked(&self, audit: &Audit) -> Vec<usize> {
        let is_marked = |&row: &usize| self.outcome[row] == Outcome::Index;
        audit.valid_rows().filter(is_marked).collect()
    }

    /// All that a row says, for comparing it with another.
    pub fn course(&self, row: usize) -> ([Option<f64>; 3], u8) {
        let times = [self.exposure[row], self.infection[row], self.removal[row]];
        (times, self.outcome[row] as u8)
    }

    /// When a case stopped being susceptible, as far as that is known.
    fn start(&self, row: usize) -> Option<f64> {
        self.exposure[row].or(self.infection[row])
    }

    /// The rows of the cases that were infected first.
    pub fn earliest(&self, audit: &Audit) -> Vec<usize> {
        let (first, _) = extent(audit.valid_rows().filter_map(|row| self.start(row)));
        let is_first = |&row: &usize| self.start(row) == Some(first);
        audit.valid_rows().filter(is_first).collect()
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
    pub fn check_marks_against_times(&self, audit: &mut Audit) {
        let marked = self.marked(audit);
        if !marked.is_empty() && marked != self.earliest(audit) {
            audit.assumed("The marked index cases are not those with the earliest infection time. The times were followed: the earliest cases are the initial infectives, and later ones count as infected in the outbreak.");
        }
    }

    /// The history of these pairs of a person's number and row.
    pub fn history(
        &self,
        people: usize,
        rows: impl Iterator<Item = (usize, usize)>,
        audit: &mut Audit,
    ) -> Result<EventHistory> {
        self.check_marks_against_times(audit);
        let cases = rows.filter_map(|(person, row)| self.case(person, row));
        let cases: Result<_, _> = cases.collect();
        let history = cases.and_then(|cases| EventHistory::new(people, cases));
        self.cut(history, EventHistory::until, audit)
    }

    /// Ends a history where observation stopped.
    pub fn cut<T>(
        &self,
        history: Result<T, DataError>,
        until: fn(T, f64) -> Result<T, DataError>,
        audit: &mut Audit,
    ) -> Result<T> {
        let history = audit.checked(history)?;
        let times = [&self.exposure, &self.infection, &self.removal].map(Vec::as_slice);
        report_unended(times, self.until, audit);
        let (Some(time), Some(text)) = (self.until, &audit.options.until) else {
            return Ok(history);
        };
        let first = self.earliest(audit).first().copied();
        if let Some(row) = first.filter(|&row| self.start(row) > Some(time)) {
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

/// Ids, of which no two may be the same. An empty one is rejected only if `required`.
pub(super) fn read_ids(
    column: &Column,
    required: bool,
    courses: &Courses,
    audit: &mut Audit,
) -> Labels {
    let ids = Labels::of_ids(column, required, audit);
    let is_nameless = |&row: &usize| ids.get(row).is_none() && !courses.is_case(row);
    let nameless = audit.valid_rows().find(is_nameless);
    if let Some(row) = nameless.filter(|_| !required && ids.names.len() > 0) {
        audit.assumed(format!(
            "Rows without an id, such as {}, count as people like the others. Delete any that is not a person.",
            audit.place(row)
        ));
    }
    for (row, first) in ids.repeats() {
        let mut reject = |row, other| {
            let line = audit.place(other);
            let cure = "give each person one row and an id of their own";
            audit.reject(row, column, format_args!("{line} has the same id; {cure}"));
        };
        reject(row, first);
        // Of two rows that disagree, neither can be trusted.
        if courses.course(row) != courses.course(first) {
            reject(first, row);
        }
    }
    ids
}
