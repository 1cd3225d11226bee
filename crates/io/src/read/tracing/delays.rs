//! Pairs of events, each at a time or in a window.

use std::collections::BTreeSet;

use epifit_events::{DelayData, EventPair};
use epifit_stats::WarningCode;

use super::shared::{TracingColumns, are_whole, last_time, note_units};
use crate::error::{ReadError, Result};
use crate::loaded::Loaded;
use crate::options::ReadOptions;
use crate::read::units::Units;
use crate::table::{Audit, Column, Role, Schema, Source, Table};
use crate::text::counted;
use crate::values::{optional_counts, refuse_breaks, times, treatments};

#[rustfmt::skip]
pub(crate) const SCHEMA: Schema<'static> = Schema {
    roles: &["from", "from_earliest", "from_latest", "to", "to_earliest", "to_latest", "delay", "count", "replicate"],
    layouts: &[
        &["from", "to"], &["from_earliest", "from_latest", "to"], &["from", "to_earliest", "to_latest"],
        &["from_earliest", "from_latest", "to_earliest", "to_latest"], &["delay"],
    ],
    ..Schema::BASIC
};
const REVERSED: &str = "the window ends before it starts; correct or swap its two times";
const OPEN: &str = "the window has only this end; fill in the other, as far out as is possible";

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
    let by = Vec::from_iter(wanted.by.clone().map(|name| ("--by", name)));
    let mut schema = SCHEMA;
    schema.covariates = &by;
    let (mut table, mut audit, units) = Units::open(source, &schema, options)?;
    let layout = "one row a pair of events";
    refuse_breaks(layout, &audit)?;
    let counts = optional_counts(table.take("count").as_ref(), 1, &mut audit)?;
    let mut groups = None;
    if let Some((_, name)) = by.first() {
        let column = table.require(Role::Covariate(name.clone()), &audit)?;
        groups = Some(treatments(&column, &mut audit)?);
    }
    let (pairs, steps, until) = read_pairs(&mut table, wanted, &mut audit)?;
    audit.settle("")?;
    let (mut rows, blank): (Vec<_>, Vec<_>) =
        audit.valid_rows().partition(|&it| pairs[it].is_some());
    if let Some(&first) = blank.first() {
        audit.warn(WarningCode::MissingTimes, format!(
            "An event has no time in {}, first on {}. Those are left out. If some second events had not come yet, the estimate is too short; give the last day of the record with `--until`.",
            counted(blank.len(), "row"), audit.place(first)
        ));
    }
    rows.retain(|&row| counts[row] > 0);
    note_units(&rows, &units, &mut audit)?;
    // Groups go by their names, and only those that have a pair count.
    let name = |row: usize| groups.as_ref()?.name(row);
    let key = |&row: &usize| name(row).map(|name| (name.len(), name));
    let keys = Vec::from_iter(BTreeSet::from_iter(rows.iter().filter_map(key)));
    let group = |row| key(&row).and_then(|key| keys.binary_search(&key).ok());
    let pair = |&row: &usize| {
        let pair = pairs[row]?.with_count(counts[row]);
        Some(pair.with_group(group(row).unwrap_or(0)))
    };
    let names = keys.iter().map(|key| key.1.into()).collect();
    let data = DelayData::new(rows.iter().filter_map(pair).collect(), names);
    let data = audit.checked(data.and_then(|data| data.with_steps(steps)))?;
    Ok(Loaded::new((data, until), table.finish(layout, audit)))
}

/// Each row's pair unless an event is blank, how long a time of each event lasts, and the end.
type Pairs = (Vec<Option<EventPair>>, [f64; 2], Option<f64>);

fn read_pairs(table: &mut Table, wanted: &TracingColumns, audit: &mut Audit) -> Result<Pairs> {
    let has_all = |layout: &&[&'static str]| layout.iter().all(|role| table.has(role));
    let is_dated = SCHEMA.layouts[..4].iter().any(has_all) && !table.is_named("delay");
    let take = |role: usize| Some((role, table.take(SCHEMA.roles[role])?));
    let found: Vec<(usize, Column)> = if is_dated { 0..6 } else { 6..7 }
        .filter_map(take)
        .collect();
    let read = times(&found.iter().map(|it| &it.1).collect::<Vec<_>>(), audit)?;
    let (values, are_dates) = (&read.columns[..], read.scale.are_dates());
    if !is_dated && (are_dates || read.until.is_some()) {
        return Err(audit.misuse("a column 'delay' holds lengths of time; for dates, and for `--until`, give the columns 'from' and 'to' in its place"));
    }
    let (firsts, seconds) = values.split_at(found.partition_point(|it| it.0 < 3));
    let lasts = |own| !wanted.is_exact && are_whole(if are_dates { own } else { values });
    let steps = [firsts, seconds].map(|it| f64::from(lasts(it)) * read.scale.unit().unwrap_or(1.0));
    if !are_dates {
        audit.describe(match steps[1] {
            0.0 => "The times were taken as exact moments.",
            _ => "All times are whole numbers, so each stands for its whole day; `--ties simultaneous` takes them as exact moments.",
        });
    }
    let places = [0, 1, 2, 3, 4, 5, 6].map(|role| found.iter().position(|it| it.0 == role));
    let negative = wanted.refusal("the second event does not come after the first");
    let pair = |row: usize| -> Result<Option<EventPair>, (usize, String)> {
        let cell = |role: usize| places[role].and_then(|at| Some((values[at][row]?, at)));
        let ends = |event: usize| [1, 2].map(|end| cell(3 * event + end).or(cell(3 * event)));
        let window = |event: usize| match ends(event) {
            [Some((start, _)), Some((end, at))] if start > end => Err((at, REVERSED.to_owned())),
            [Some(start), Some(end)] => Ok(Some(((start.0, end.0 + steps[event]), end.1))),
            [Some((_, at)), None] | [None, Some((_, at))] => Err((at, OPEN.to_owned())),
            [None, None] => Ok(None),
        };
        let (first, second, at) = match (cell(6), window(0)?.zip(window(1)?)) {
            (Some((delay, at)), _) => ((0.0, steps[0]), (delay, delay + steps[1]), at),
            (_, Some(((first, _), (second, at)))) => (first, second, at),
            _ => return Ok(None),
        };
        let pair = EventPair::new(first, second).map_err(|error| (at, error.to_string()))?;
        let fault = negative.as_ref().filter(|_| !pair.may_be_positive());
        fault.map_or(Ok(Some(pair)), |reason| Err((at, reason.clone())))
    };
    let mut reject = |row, (at, reason): (usize, String)| audit.reject(row, &found[at].1, reason);
    let pairs = (0..values[0].len()).map(|row| pair(row).map_err(|it| reject(row, it)).ok()?);
    let pairs = pairs.collect();
    let until = last_time(&read, steps[1], audit).filter(|_| !wanted.is_exact);
    Ok((pairs, steps, until.or(read.until)))
}
