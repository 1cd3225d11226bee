//! Dates of onset: one row a person, or counts by day.

mod illnesses;
mod imports;
mod setting;
mod strays;

use epifit_events::OnsetData;

use super::clustering::check_structures;
use super::covariates::{CovariateCells, CovariateColumns};
use super::ids;
use super::row_counts::{refuse_misnamed_counts, repeat_counted_rows, take_counts};
use super::units::Units;
use crate::audit::Audit;
use crate::error::ReadError;
use crate::interner::Strings;
use crate::loaded::Loaded;
use crate::options::ReadOptions;
use crate::source::Source;
use crate::table::{Column, Role, Schema, Table, assignment};
use crate::text::{name_key, quoted};
use crate::values::is_date;
use illnesses::Illnesses;
use setting::Setting;

/// Other headers for the onset and the count.
const ALIASES: [(&str, &str); 8] = [
    ("onset_date", "onset"),
    ("date_of_onset", "onset"),
    ("date_onset", "onset"),
    ("onset_day", "onset"),
    ("date", "onset"),
    ("dates", "onset"),
    ("day", "onset"),
    ("cases", "count"),
];

/// What to read beside the dates of onset.
#[derive(Debug, Clone, Default)]
pub struct OnsetColumns {
    groups: Vec<String>,
    edges: Option<Source>,
    covariates: CovariateColumns,
    changes: Vec<String>,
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
}

/// Dates of onset, and what else was read on their scale of days.
#[derive(Debug, Clone)]
pub struct OnsetStudy {
    data: OnsetData,
    until: Option<i32>,
    changes: Vec<(i32, String)>,
    ids: Strings,
    households: Strings,
}

impl OnsetStudy {
    /// The checked data.
    pub fn data(&self) -> &OnsetData {
        &self.data
    }

    /// The day of [`ReadOptions::with_until`].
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

/// Reads the day on which each case fell ill.
///
/// A row has `onset`, which is blank for none, and optionally `id`, `household`, `index`, `infected`,
/// `start`, `end`, `count` and `imported`. Households are separate unless there are groups or edges. Cases alone
/// are an unlimited population, unless [`ReadOptions::with_population`] gives its size. The order
/// of the records does not depend on that of the rows.
///
/// ```
/// use epifit_io::{Frame, OnsetColumns, ReadOptions, Source, read_onsets};
///
/// let frame = Frame::new().with_numbers("day", vec![0.0, 2.0]).with_numbers("cases", vec![1.0, 4.0]);
/// let source = Source::frame("counts", frame);
/// let study = read_onsets(&source, &OnsetColumns::default(), &ReadOptions::default())?;
/// assert_eq!((study.data().data().listed(), study.data().data().population()), (5, None));
/// # Ok::<(), epifit_io::ReadError>(())
/// ```
///
/// # Errors
///
/// If the table cannot be read, a row contradicts itself, or the options do not suit the table.
pub fn read_onsets(
    source: &Source,
    columns: &OnsetColumns,
    options: &ReadOptions,
) -> Result<Loaded<OnsetStudy>, ReadError> {
    if !columns.groups.is_empty() {
        check_structures(&columns.groups, columns.edges.is_some())?;
    }
    (columns.edges.iter()).try_for_each(|edges| source.check_apart_from(edges))?;
    let schema = Schema {
        roles: &[
            "id",
            "household",
            "onset",
            "index",
            "infected",
            "start",
            "end",
            "count",
            "imported",
            "replicate",
        ],
        layouts: &[&["onset"]],
        groups: &columns.groups,
        aliases: const { &all_aliases() },
        covariates: &columns.covariates.for_schema(),
        ..Schema::BASIC
    };
    let (mut table, mut audit, units) = Units::open(source, &schema, options)?;
    let group = (columns.groups.first().cloned().map(Role::Group))
        .or(table.has("household").then(|| "household".into()));
    refuse_misnamed_counts(&table, group.is_some(), &audit)?;
    warn_of_other_dates(&table, &mut audit);
    let counts = if group.is_some() || table.has("id") || table.has("infected") {
        repeat_counted_rows(&mut table, group, &mut audit)?;
        None
    } else if table.has("count") {
        warn_of_other_counts(&table, &mut audit);
        // Counts by day stay counts, since they can run to millions.
        table.take("count")
    } else {
        take_counts(&mut table, None, &mut audit)?
    };
    let is_by_day = counts.is_some();
    let mut illnesses = Illnesses::read(&mut table, counts, &mut audit)?;
    let changes = (columns.changes.iter())
        .map(|text| Ok((illnesses.day_of("--change", text)?, text.clone())));
    let changes = changes.collect::<Result<_, ReadError>>()?;
    let until = (options.until.as_deref())
        .map(|text| illnesses.day_of("--until", text))
        .transpose()?;
    let setting = Setting::read(&mut table, columns, &mut illnesses, &mut audit)?;
    let covariates = CovariateCells::read(&mut table, &columns.covariates, &mut audit)?;
    covariates.refuse(&illnesses.onset, "the outcome", &audit)?;
    let layout = if is_by_day {
        "counts by day"
    } else {
        "one row a person"
    };
    let (study, edge_notes) = setting.assemble(&illnesses, covariates, &units, &mut audit)?;
    let mut notes = table.finish(layout, audit);
    notes.extend(edge_notes);
    Ok(Loaded::new(
        OnsetStudy {
            until,
            changes,
            ..study
        },
        notes,
    ))
}

/// A header such as `date` does not say what happened on it, so any other column of dates may hold the onsets.
fn warn_of_other_dates(table: &Table, audit: &mut Audit<'_>) {
    let is_vague =
        |column: &&Column| !table.is_named("onset") && !name_key(column.name()).contains("onset");
    let Some(used) = table.peek("onset").filter(is_vague) else {
        return;
    };
    let is_called_so = |column: &&Column| {
        ["onset", "symptom"]
            .iter()
            .any(|word| name_key(column.name()).contains(word))
    };
    let holds = |column: &Column, test: fn(&str) -> bool| {
        let first = (0..column.len()).find(|&row| !column.is_missing(row));
        first.is_some_and(|row| column.with_cell(row, test)) && column.cells().ne(used.cells())
    };
    let is_day = |cell: &str| is_date(cell) || cell.parse::<f64>().is_ok();
    let named = table.spare(false).filter(is_called_so).find(|column| {
        holds(column, is_day) && column.cells().any(|cell| !matches!(cell, "" | "0" | "1"))
    });
    if let Some(other) = named.or_else(|| table.spare(false).find(|column| holds(column, is_date)))
    {
        audit.assumed(format!(
            "The column {} was read as the day of onset, and {} was not used. Say which holds the onsets, with {} or {}.",
            quoted(used.name()),
            quoted(other.name()),
            assignment("onset", other.name()),
            assignment("onset", used.name())
        ));
    }
}

fn warn_of_other_counts(table: &Table, audit: &mut Audit<'_>) {
    let is_of_cases = |column: &&Column| {
        matches!(
            &*name_key(column.name()),
            "cases" | "newcases" | "dailycases" | "incidence"
        )
    };
    if let (Some(used), Some(other)) = (table.peek("count"), table.spare(true).find(is_of_cases))
        && !table.is_named("count")
    {
        audit.assumed(format!(
            "The column {} was read as each day's new cases, and {} was not used. Say which holds them, with {} or {}.",
            quoted(used.name()),
            quoted(other.name()),
            assignment("count", other.name()),
            assignment("count", used.name())
        ));
    }
}

const fn all_aliases() -> [(&'static str, &'static str); ALIASES.len() + ids::ALIASES.len()] {
    let mut all = [("", ""); ALIASES.len() + ids::ALIASES.len()];
    let (own, others) = all.split_at_mut(ALIASES.len());
    own.copy_from_slice(&ALIASES);
    others.copy_from_slice(ids::ALIASES);
    all
}
