//! Cases over time: one row a case, or one row a report.

mod dating;
mod options;

pub use options::{RegionalSeries, SeriesReading};

use epifit_events::dated::{Entry, Remarks};
use epifit_stats::WarningCode;

use super::ids::reject_repeated_ids;
use super::onsets::{imports, read_days, warn_of_other_dates, warn_of_rival_counts};
use super::row_counts::{refuse_misnamed_counts, take_counts};
use super::series::{by_day, refuse_totals};
use crate::error::ReadError;
use crate::loaded::Loaded;
use crate::options::ReadOptions;
use crate::table::{Audit, Column, Role, Schema, Source, Table};
use crate::text::{counted, name_key};
use crate::values::{refuse_breaks, required_labels, signed_counts};
use dating::report;

pub(super) const SCHEMA: Schema<'static> = Schema {
    roles: &["id", "onset", "count", "imported", "replicate"],
    layouts: &[&["onset"]],
    aliases: &ALIASES,
    ..Schema::BASIC
};

/// Other headers for the day and the count, the likeliest first.
const ALIASES: [(&str, &str); 11] = [
    ("onset_date", "onset"),
    ("date_of_onset", "onset"),
    ("date_onset", "onset"),
    ("onset_day", "onset"),
    ("date", "onset"),
    ("dates", "onset"),
    ("report_date", "onset"),
    ("day", "onset"),
    ("week", "onset"),
    ("cases", "count"),
    ("new_cases", "count"),
];

/// Reads the new cases of each day, week or other stretch of days.
///
/// A row has `onset` or `date`, and optionally `cases` and `imported`. A missing count is a missing
/// report. So is a negative one or a falling total, which gets a warning.
///
/// ```
/// use epifit_io::{ReadOptions, SeriesReading, Source, read_series};
///
/// let file = Source::bytes("weeks.csv", "week,cases\n2024-W01,20\n2024-W02,\n2024-W03,55\n");
/// let read = read_series(&file, &SeriesReading::default(), &ReadOptions::default())?;
/// assert_eq!(read.data().regions[0].1.days(), 21);
/// # Ok::<(), epifit_io::ReadError>(())
/// ```
///
/// # Errors
///
/// If the table cannot be read, or leaves open which days a row covers.
pub fn read_series(
    source: &Source,
    reading: &SeriesReading,
    options: &ReadOptions,
) -> Result<Loaded<RegionalSeries>, ReadError> {
    // A role may be called by its usual header.
    let mut options = options.clone();
    for (role, _) in &mut options.columns {
        if let Some((_, own)) = ALIASES.iter().find(|it| name_key(role) == it.0) {
            *role = (*own).into();
        }
    }
    let by = Vec::from_iter(reading.by.clone().map(|name| ("--by", name)));
    let schema = Schema {
        covariates: &by,
        replicates_are_apart: reading.by.as_deref() != Some("replicate"),
        ..SCHEMA
    };
    let (mut table, mut audit) = Table::open(source, &schema, &options)?;
    refuse_misnamed_counts(&table, false, &audit)?;
    warn_of_other_dates(&table, &mut audit);
    warn_of_rival_counts(&table, &mut audit);
    let (column, mut entries) = counts(&mut table, &mut audit)?;
    let layout = column.as_ref().map_or("one row a case", |_| "counts");
    refuse_breaks(layout, &audit)?;
    if reading.is_cumulative && column.is_none() {
        return Err(audit.misuse("`--cumulative` needs totals; give `--column count=NAME`"));
    }
    let dates = table.require("onset", &audit)?;
    let ([days, ..], scale) = read_days([Some(&dates), None, None], &mut audit)?;
    let labels = (reading.by.clone())
        .map(|name| required_labels(&table.require(Role::Covariate(name), &audit)?, &mut audit))
        .transpose()?;
    let region_of = |row| labels.as_ref().map_or(Some(0), |labels| labels.get(row));
    if column.is_some() {
        let is_dayless = |row: usize| days[row].is_none() && entries[row].cases > Some(0);
        audit.reject_each(&dates, "these cases have no day; fill it in", is_dayless);
    } else if let Some(ids) = table.take("id") {
        reject_repeated_ids(&ids, region_of, &mut audit);
    }
    let consequence = "Where they have a day, its report counts as missing.";
    audit.settle(column.as_ref().map_or("", |_| consequence))?;
    let dayless = Vec::from_iter(audit.valid_rows().filter(|&row| days[row].is_none()));
    if let (Some(&first), None) = (dayless.first(), &column) {
        audit.warn(WarningCode::MissingTimes, format!(
            "Left out {} with no day under {dates} (the first is {}). If they are cases, and recent ones more often than not, R is too low at the end.",
            counted(dayless.len(), "row"),
            audit.place(first)
        ));
    }

    let mut regions = vec![Vec::new(); labels.as_ref().map_or(1, |it| it.names.len())];
    entries.retain(|it| audit.is_valid(it.row) || column.is_some());
    for mut entry in entries {
        if let Some((day, region)) = days[entry.row].zip(region_of(entry.row)) {
            entry.cases = entry.cases.filter(|_| audit.is_valid(entry.row));
            regions[region].push(Entry { day, ..entry });
        }
    }
    let reports = Vec::from_iter(regions.iter().map(|own| by_day(own.iter().map(report))));
    let rows = (&reports[..], column.is_some());
    let dating = dating::settle((&dates, &scale), rows, reading, &mut audit)?;
    let all = Vec::from_iter(regions.iter().flatten().map(report));
    let (mut series, mut remarks) = (Vec::new(), Remarks::default());
    for (code, entries) in (0..).zip(regions) {
        let name = labels.as_ref().map_or("", |it| it.names.name(code));
        let own = dating.series(entries, &mut remarks);
        let own = own.map_err(|(row, reason)| audit.error_at(row, &dates, reason))?;
        series.extend(own.map(|own| (name.to_owned(), own)));
    }
    series.sort_by(|a, b| a.0.cmp(&b.0));
    if series.is_empty() {
        return Err(audit.error("no row has a usable day; check the dates, and any `--until`"));
    }
    if let Some(counts) = &column {
        refuse_totals(&table, &all, &audit)?;
        let new_cases: &[_] = if dating.is_cumulative { &[] } else { &reports };
        dating::remark(&remarks, new_cases, [&dates, counts], &mut audit);
    }
    let (regions, until) = (series, dating.until);
    let data = RegionalSeries { regions, until };
    Ok(Loaded::new(data, table.finish(layout, audit)))
}

/// The column of counts, if there is one, and each row's cases without their day.
fn counts(table: &mut Table, audit: &mut Audit) -> Result<(Option<Column>, Vec<Entry>), ReadError> {
    if let Some(column) = table.peek("count").filter(|column| column.is_empty()) {
        return Err(audit.error(format!("the column {column} has no count; fill it in, or give `--column count=none` if each row is one case")));
    }
    let column = take_counts(table, None, audit)?;
    let counts = match &column {
        Some(column) => signed_counts(column, audit)?,
        None => vec![Some(1); audit.rows()],
    };
    let size = |count: &Option<i64>| count.unwrap_or(0).max(0) as usize;
    let mut local = column.map(|column| (column, counts.iter().map(size).collect()));
    let imports = imports::read(table, local.as_mut(), audit)?;
    // A count of imports has become a row of its own, after that of the local cases.
    let (are_added, mut counts) = (audit.rows() > counts.len(), counts.into_iter());
    let entry = |row: usize| {
        let (cases, imported) = match (imports.as_ref().is_some_and(|it| it.1[row]), &local) {
            (true, Some((_, sizes))) if are_added => (Some(0), sizes[row] as i64),
            (true, _) => (Some(0), size(&counts.next().flatten()) as i64),
            (false, _) => (counts.next().flatten(), 0),
        };
        Entry {
            day: 0,
            row,
            cases,
            imported,
        }
    };
    let entries = (0..audit.rows()).map(entry).collect();
    Ok((local.map(|it| it.0), entries))
}
