//! Dates of onset: one row a person, or counts by day.

mod days;
mod illnesses;
pub(super) mod imports;
mod places;
mod setting;
mod strays;
mod study;
mod timetable;

pub(super) use days::{day_of, read_days};
pub use study::{OnsetColumns, OnsetStudy};

use super::covariates::CovariateCells;
use super::ids;
use super::row_counts::{refuse_misnamed_counts, repeat_counted_rows, take_counts};
use super::structures::check_structures;
use super::units::Units;
use crate::error::{ReadError, Result};
use crate::literal::{is_date, is_value};
use crate::loaded::Loaded;
use crate::options::ReadOptions;
use crate::table::{Audit, Column, Role, Schema, Source, Table, assignment};
use crate::text::{is_among, name_key};
use illnesses::Illnesses;
use setting::Setting;
use timetable::check_switches;

pub(super) const SCHEMA: Schema<'static> = Schema {
    roles: &[
        "id",
        "household",
        "onset",
        "index",
        "infected",
        "start",
        "end",
        "onset_earliest",
        "onset_latest",
        "count",
        "imported",
        "replicate",
        "arrival",
        "removal",
        "x",
        "y",
        "longitude",
        "latitude",
    ],
    layouts: &[&["onset"]],
    aliases: &all_aliases(),
    ..Schema::BASIC
};

/// The last of those roles and the first of those aliases hold only when an option asks for them. Else 'x' is a header like any other.
const ON_REQUEST: (usize, usize) = (6, 6);

/// Other headers for places, the onset and the count.
const ALIASES: [(&str, &str); 14] = [
    ("easting", "x"),
    ("northing", "y"),
    ("lon", "longitude"),
    ("long", "longitude"),
    ("lng", "longitude"),
    ("lat", "latitude"),
    ("onset_date", "onset"),
    ("date_of_onset", "onset"),
    ("date_onset", "onset"),
    ("onset_day", "onset"),
    ("date", "onset"),
    ("dates", "onset"),
    ("day", "onset"),
    ("cases", "count"),
];

/// Reads the day on which each case fell ill.
///
/// A row has `onset`, which is blank for none, and optionally `id`, `household`, `index`, `infected`,
/// `start`, `end`, `onset_earliest`, `onset_latest`, `count` and `imported`.
/// Households are separate unless there are groups, edges or locations. Cases alone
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
    check_switches(&columns.switches)?;
    let (usual, further) = SCHEMA.roles.split_at(SCHEMA.roles.len() - ON_REQUEST.0);
    let is_named = |(role, _): &(String, String)| further.contains(&&*name_key(role));
    let (roles, aliases) =
        match columns.locations || columns.presence || options.columns.iter().any(is_named) {
            true => (SCHEMA.roles, SCHEMA.aliases),
            false => (usual, &SCHEMA.aliases[ON_REQUEST.1..]),
        };
    let schema = Schema {
        roles,
        aliases,
        groups: &columns.groups,
        covariates: &columns.covariates.for_schema(),
        ..SCHEMA
    };
    let (mut table, mut audit, units) = Units::open(source, &schema, options)?;
    let group = (columns.groups.first().cloned().map(Role::Group))
        .or(table.has("household").then(|| "household".into()));
    refuse_misnamed_counts(&table, group.is_some(), &audit)?;
    warn_of_other_dates(&table, &mut audit);
    let counts =
        if group.is_some() || columns.is_by_person() || table.has("id") || table.has("infected") {
            repeat_counted_rows(&mut table, group, &mut audit)?;
            None
        } else if table.has("count") {
            warn_of_rival_counts(&table, &mut audit);
            // Counts by day stay counts, since they can run to millions.
            table.take("count")
        } else {
            take_counts(&mut table, None, &mut audit)?
        };
    let is_by_day = counts.is_some();
    let mut steady = columns.covariates.clone();
    let mut illnesses = Illnesses::read(&mut table, counts, (columns, &mut steady), &mut audit)?;
    let changes = (columns.changes.iter())
        .map(|text| Ok((illnesses.day_of("--change", text)?, text.clone())));
    let changes = changes.collect::<Result<_>>()?;
    let until = (options.until.as_deref())
        .map(|text| illnesses.day_of("--until", text))
        .transpose()?;
    let setting = Setting::read(&mut table, columns, &mut illnesses, &mut audit)?;
    let sound = audit.valid_rows().count();
    let covariates = CovariateCells::read(&mut table, &steady, &mut audit)?;
    if 5 * audit.valid_rows().count() < 4 * sound {
        let hint = "If a covariate holds the day from which it acts, with a blank for never, give `--switch COLUMN`.";
        audit.hint.get_or_insert(hint.into());
    }
    covariates.refuse(&illnesses.onset, "the outcome", &audit)?;
    let layout = if is_by_day {
        "counts by day"
    } else {
        "one row a person"
    };
    let mut study = setting.assemble(&illnesses, covariates, &units, &mut audit)?;
    (study.until, study.changes) = (until, changes);
    Ok(Loaded::new(study, table.finish(layout, audit)))
}

/// A header such as `date` does not say what happened on it, so any other column of dates may hold the onsets.
pub(super) fn warn_of_other_dates(table: &Table, audit: &mut Audit) {
    let is_called = |column: &Column, word| name_key(column.name()).contains(word);
    let Some(used) = table.peek("onset").filter(|it| !is_called(it, "onset")) else {
        return;
    };
    let holds = |column: &Column, test: fn(&str) -> bool| {
        let first = column.present().next();
        first.is_some_and(|row| column.with_cell(row, test)) && column.cells().ne(used.cells())
    };
    let holds_onsets = |column: &&Column| {
        (is_called(column, "onset") || is_called(column, "symptom"))
            && holds(column, is_value)
            && column.cells().any(|cell| !matches!(cell, "" | "0" | "1"))
    };
    let other = (table.spare(false).find(holds_onsets))
        .or_else(|| table.spare(false).find(|column| holds(column, is_date)));
    warn_of_rival(table, ("onset", "the day of onset"), other, audit);
}

pub(super) fn warn_of_rival_counts(table: &Table, audit: &mut Audit) {
    let names = "cases newcases dailycases incidence";
    let other = (table.spare(true)).find(|column| is_among(&name_key(column.name()), names));
    warn_of_rival(table, ("count", "each day's new cases"), other, audit);
}

/// `other` is a column that may hold `what` the role's own was read as.
fn warn_of_rival(
    table: &Table,
    (role, what): (&'static str, &str),
    other: Option<&Column>,
    audit: &mut Audit,
) {
    if let (Some(used), Some(other), false) = (table.peek(role), other, table.is_named(role)) {
        let [this, that] = [other, used].map(|column| assignment(role, column.name()));
        audit.assumed(format!("The column {used} was read as {what}, and {other} was not used. Say which is right, with {this} or {that}."));
    }
}

const fn all_aliases() -> [(&'static str, &'static str); ALIASES.len() + ids::ALIASES.len()] {
    let mut all = [("", ""); ALIASES.len() + ids::ALIASES.len()];
    let (own, others) = all.split_at_mut(ALIASES.len());
    own.copy_from_slice(&ALIASES);
    others.copy_from_slice(ids::ALIASES);
    all
}
