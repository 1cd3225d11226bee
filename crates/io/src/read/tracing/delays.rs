//! Pairs of events, each at a time or in a window.

use epifit_events::{DelayData, EventPair};
use epifit_stats::WarningCode;

use super::{TracingColumns, are_whole, last_time, note_units};
use crate::error::{ReadError, Result};
use crate::loaded::Loaded;
use crate::options::ReadOptions;
use crate::read::units::Units;
use crate::table::{Audit, Column, Role, Schema, Source, Table};
use crate::text::counted;
use crate::values::{optional_counts, refuse_breaks, times, treatments};

pub(in crate::read) const SCHEMA: Schema<'static> = Schema {
    roles: &ROLES,
    layouts: &[
        &["from", "to"],
        &["from_earliest", "from_latest", "to"],
        &["from", "to_earliest", "to_latest"],
        &["from_earliest", "from_latest", "to_earliest", "to_latest"],
        &["delay"],
    ],
    ..Schema::BASIC
};

const ROLES: [&str; 9] = [
    "from",
    "from_earliest",
    "from_latest",
    "to",
    "to_earliest",
    "to_latest",
    "delay",
    "count",
    "replicate",
];

/// Reads pairs of events, and gives the time of [`ReadOptions::with_until`] beside them.
///
/// A row has `from`, or `from_earliest` and `from_latest`, and likewise `to`; or just `delay`. A
/// `count` is optional. A date stands for its whole day, and so do numbers if all are whole.
///
/// ```
/// use epifit_io::{ReadOptions, Source, TracingColumns, read_delays};
///
/// let file = Source::bytes("pairs.csv", "from_earliest,from_latest,to\n0,2,6\n");
/// let ((data, _), _) = read_delays(&file, &TracingColumns::default(), &ReadOptions::default())?.into_parts();
/// assert_eq!(data.pairs()[0].first(), (0.0, 3.0));
/// # Ok::<(), epifit_io::ReadError>(())
/// ```
///
/// # Errors
///
/// If the table cannot be read, a window ends before it starts, or the law rules a delay out.
pub fn read_delays(
    source: &Source,
    wanted: &TracingColumns,
    options: &ReadOptions,
) -> Result<Loaded<(DelayData, Option<f64>)>, ReadError> {
    let by: Vec<_> = wanted
        .by
        .iter()
        .map(|name| ("--by", name.clone()))
        .collect();
    let schema = Schema {
        covariates: &by,
        ..SCHEMA
    };
    let (mut table, mut audit, units) = Units::open(source, &schema, options)?;
    let has_event = |roles: &[&'static str]| {
        table.has(roles[0]) || (table.has(roles[1]) && table.has(roles[2]))
    };
    let is_dated = ROLES[..6].chunks(3).all(has_event) && !table.is_named("delay");
    let layout = if is_dated {
        "one row a pair of events"
    } else {
        "one row a delay"
    };
    refuse_breaks(layout, &audit)?;
    let counts = optional_counts(table.take("count").as_ref(), 1, &mut audit)?;
    let groups = (wanted
        .by
        .as_ref()
        .map(|name| table.require(Role::Covariate(name.clone()), &audit)))
    .map(|column| treatments(&column?, &mut audit))
    .transpose()?;
    let (pairs, steps, until) = read_pairs(&mut table, is_dated, wanted, &mut audit)?;
    audit.settle("")?;
    let (rows, blank): (Vec<usize>, Vec<usize>) =
        audit.valid_rows().partition(|&row| pairs[row].is_some());
    if let Some(&first) = blank.first() {
        audit.warn(WarningCode::MissingTimes, format!(
            "An event has no time in {}, first on {}. Those are left out. If some second events had not come yet, the estimate is too short; give the last day of the record with `--until`.",
            counted(blank.len(), "row"), audit.place(first)
        ));
    }
    note_units(&rows, &units, &mut audit)?;
    // Groups go by their names, and only those that have a pair count.
    let name = |row: usize| {
        groups
            .as_ref()
            .map(|it| it.names.name(it.codes[row]))
            .map(|name| (name.len(), name))
    };
    let names: std::collections::BTreeSet<_> = rows
        .iter()
        .filter(|&&row| counts[row] > 0)
        .filter_map(|&row| name(row))
        .collect();
    let names: Vec<_> = names.into_iter().collect();
    let pair = |&row: &usize| {
        let group = name(row).and_then(|name| names.binary_search(&name).ok());
        Some(
            pairs[row]?
                .with_count(counts[row])
                .with_group(group.unwrap_or(0)),
        )
    };
    let data = DelayData::new(
        rows.iter().filter_map(pair).collect(),
        names.iter().map(|it| it.1.into()).collect(),
    );
    let data = data
        .and_then(|data| data.with_steps(steps))
        .map_err(|error| audit.error(error))?;
    Ok(Loaded::new((data, until), table.finish(layout, audit)))
}

/// Each row's pair unless an event is blank, how long a time of each event lasts, and the end.
type Pairs = (Vec<Option<EventPair>>, [f64; 2], Option<f64>);

fn read_pairs(
    table: &mut Table,
    is_dated: bool,
    wanted: &TracingColumns,
    audit: &mut Audit,
) -> Result<Pairs> {
    let roles = if is_dated { 0..6 } else { 6..7 };
    let found: Vec<(usize, Column)> = (roles
        .filter(|&role| table.has(ROLES[role]))
        .collect::<Vec<_>>()
        .into_iter())
    .filter_map(|role| Some((role, table.take(ROLES[role])?)))
    .collect();
    if !is_dated && audit.options.until.is_some() {
        return Err(audit.misuse("`--until` needs the time of each first event; give the columns 'from' and 'to' in place of 'delay'"));
    }
    let read = times(&found.iter().map(|it| &it.1).collect::<Vec<_>>(), audit)?;
    if !is_dated && read.scale.are_dates() {
        return Err(audit.error(
            "the column of delays holds dates; give numbers there, or the columns 'from' and 'to'",
        ));
    }
    let (firsts, seconds) = read.columns.split_at(found.partition_point(|it| it.0 < 3));
    let steps = [firsts, seconds].map(|own| {
        let is_whole = are_whole(if read.scale.are_dates() {
            own
        } else {
            &read.columns
        });
        f64::from(is_whole && !wanted.is_exact) * read.scale.unit().unwrap_or(1.0)
    });
    if !read.scale.are_dates() {
        audit.describe(match steps[1] {
            0.0 => "The times were taken as exact moments.",
            _ => "All times are whole numbers, so each stands for its whole day; `--ties simultaneous` takes them as exact moments.",
        });
    }
    let places: [Option<usize>; 7] =
        std::array::from_fn(|role| found.iter().position(|it| it.0 == role));
    let negative = wanted.refusal_of_negative("the second event does not come after the first");
    let pair = |row: usize| -> Result<Option<EventPair>, (usize, String)> {
        let cell = |role: usize| places[role].and_then(|at| Some((read.columns[at][row]?, at)));
        let window = |event: usize| {
            match [1, 2].map(|end| cell(3 * event + end).or(cell(3 * event))) {
            [Some((start, _)), Some((end, at))] if start <= end => Ok(Some(((start, end + steps[event]), at))),
            [Some(_), Some((_, at))] => Err((at, "the window ends before it starts; correct or swap its two times".to_owned())),
            [Some((_, at)), None] | [None, Some((_, at))] => Err((at, "the window has only this end; fill in the other, with the widest time that is possible".to_owned())),
            [None, None] => Ok(None),
        }
        };
        let windows = match cell(6) {
            Some((delay, at)) => Some((((0.0, steps[0]), at), ((delay, delay + steps[1]), at))),
            None => window(0)?.zip(window(1)?),
        };
        let Some(((first, _), (second, at))) = windows else {
            return Ok(None);
        };
        match (
            EventPair::new(first, second).map_err(|error| (at, error.to_string()))?,
            &negative,
        ) {
            (pair, Some(reason)) if !pair.may_be_positive() => Err((at, reason.clone())),
            (pair, _) => Ok(Some(pair)),
        }
    };
    let checked = |row: usize| {
        pair(row)
            .map_err(|(at, reason)| audit.reject(row, &found[at].1, reason))
            .ok()?
    };
    let pairs = (0..found[0].1.len()).map(checked).collect();
    let until = last_time(read.until, steps[1], audit).filter(|_| !wanted.is_exact);
    Ok((pairs, steps, until.or(read.until)))
}
