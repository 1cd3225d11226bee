//! Times as whole days.

use epifit_events::OnsetRecord;

use crate::error::{ReadError, Result};
use crate::table::{Audit, Column};
use crate::text::option;
use crate::values::{TimeScale, times};

const TOO_FAR: &str =
    "lies more than 100,000,000 days from day 0; give the times as dates, or as days";

fn whole_day(time: f64) -> Option<i32> {
    (time.abs() < f64::from(OnsetRecord::MAX_DAY)).then(|| time.floor() as i32)
}

pub(crate) fn day_of(scale: &TimeScale, flag: &str, text: &str) -> Result<i32> {
    whole_day(scale.read(flag, text)?)
        .ok_or_else(|| ReadError::usage(format!("{} {TOO_FAR}", option(flag, text))))
}

pub(super) type Days = Vec<Option<i32>>;

/// The day in which each time falls.
pub(crate) fn read_days<const N: usize>(
    columns: [Option<&Column>; N],
    audit: &mut Audit,
) -> Result<([Days; N], TimeScale)> {
    read_day_lists(&columns, audit).map(|(days, scale)| (take_each(days), scale))
}

pub(super) fn take_each<const N: usize>(mut days: Vec<Days>) -> [Days; N] {
    std::array::from_fn(|place| std::mem::take(&mut days[place]))
}

pub(super) fn read_day_lists(
    columns: &[Option<&Column>],
    audit: &mut Audit,
) -> Result<(Vec<Days>, TimeScale)> {
    let present: Vec<&Column> = columns.iter().copied().flatten().collect();
    let found = times(&present, audit)?;
    let has_fraction = |time: &Option<f64>| time.is_some_and(|time| time.fract() != 0.0);
    if let Some(row) = found.columns[0]
        .iter()
        .position(has_fraction)
        .filter(|_| !found.scale.are_dates())
    {
        audit.assumed(format!(
            "The model goes by whole days, so times such as {} were rounded down. If they are in a longer unit, give them in days.",
            audit.cite(row, present[0])
        ));
    }
    let mut values = found.columns.into_iter();
    let days = columns.iter().map(|&column| {
        let Some((column, times)) = column.and_then(|column| Some((column, values.next()?))) else {
            return vec![None; audit.rows()];
        };
        let day = |(row, time): (usize, Option<f64>)| {
            let day = whole_day(time?);
            if day.is_none() {
                audit.reject(row, column, format_args!("this {TOO_FAR}"));
            }
            day
        };
        times.into_iter().enumerate().map(day).collect()
    });
    Ok((days.collect(), found.scale))
}
