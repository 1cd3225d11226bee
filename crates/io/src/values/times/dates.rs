//! Columns of dates or weeks, and the order of day and month in them.

use super::disguises::{Compact, inner_span};
use super::scale::{Calendar, TimeScale};
use crate::error::Result;
use crate::literal::{DAY_MILLIS, Stamp, moment_text};
use crate::options::DateOrder::{self, DayFirst, MonthFirst, YearFirst};
use crate::table::{Audit, Column};
use crate::values::unreadable::reject_unreadable;

/// So many different dates fall on one weekday by chance once in 2,400 times.
const WEEKLY_DATES: usize = 5;

/// A column's times.
type Days = Vec<Option<f64>>;

/// A date and its place in the table.
struct Dated<'a> {
    stamp: Stamp,
    row: usize,
    position: usize,
    column: &'a Column,
}

/// The days in each column and row. `form` is that of dates which are written as one number.
pub(super) fn read(
    columns: &[&Column],
    form: Option<Compact>,
    audit: &mut Audit,
) -> Result<(Vec<Days>, TimeScale)> {
    let mut dates = parse(columns, form, audit)?;
    align_zones(&mut dates);
    let are_weeks = keep_weeks_or_days(&mut dates, audit);
    let order = match audit.options.date_order {
        Some(order) => Some(order),
        None => date_order(&dates, audit)?,
    };
    check_swapped(&dates, audit);
    let mut calendar = calendar(&dates, order, form);
    let mut moments = Vec::with_capacity(dates.len());
    for date in &dates {
        audit.check_stop()?;
        match calendar.millis(&date.stamp) {
            Ok(millis) => moments.push((millis, date.position, date.row)),
            Err(reason) => audit.reject(date.row, date.column, reason),
        }
    }
    let millis = moments.iter().map(|moment| moment.0);
    calendar.first_day = millis.clone().min().unwrap_or(0).div_euclid(DAY_MILLIS);
    calendar.unit = unit(millis, calendar.first_day, are_weeks);
    calendar.are_weeks = are_weeks;
    let mut values = vec![vec![None; audit.rows()]; columns.len()];
    for (millis, position, row) in moments {
        values[position][row] = Some(calendar.days(millis));
    }
    describe(&dates, &calendar, are_weeks, audit);
    audit.notes.first_day = Some(calendar.first_day);
    audit.notes.time_unit = calendar.unit;
    Ok((values, TimeScale::new(Some(calendar), audit)))
}

fn parse<'a>(
    columns: &[&'a Column],
    form: Option<Compact>,
    audit: &mut Audit,
) -> Result<Vec<Dated<'a>>> {
    const EXPECTED: &str = "a date like the other times (such as 2020-01-31 or 2020-01-31 14:30)";
    let mut dates = Vec::new();
    for (position, &column) in columns.iter().enumerate() {
        for row in column.present() {
            audit.check_stop()?;
            let stamp = match column.moment(row) {
                Some(millis) => Stamp::at(millis),
                None => Compact::parse_or_plain(form, column.cell(row)),
            };
            match stamp {
                Some(stamp) => dates.push(Dated {
                    stamp,
                    row,
                    position,
                    column,
                }),
                None => reject_unreadable(audit, row, column, EXPECTED),
            }
        }
    }
    Ok(dates)
}

/// A frame's times count by the local clock, so that a day on which it changes is a whole day. Only
/// times of day on different clocks need their offsets.
fn align_zones(dates: &mut [Dated]) {
    let mut zones = (dates.iter()).filter_map(|date| Some(date.column.zone(date.row)?.0));
    let Some(first) = zones.next() else {
        return;
    };
    let share_a_clock = first.is_some()
        && zones.all(|zone| zone == first)
        && dates.iter().all(|date| date.stamp.offset.is_none());
    let is_midnight = |date: &Dated| {
        (date.stamp.local_millis(DayFirst)).is_none_or(|millis| millis % DAY_MILLIS == 0)
    };
    if !share_a_clock && !dates.iter().all(is_midnight) {
        for date in dates {
            let offset = date.column.zone(date.row).map(|(_, offset)| offset);
            date.stamp.offset = date.stamp.offset.or(offset);
        }
    }
}

/// Rejects the rarer of weeks and days, and says whether the rest are weeks.
fn keep_weeks_or_days(dates: &mut Vec<Dated>, audit: &mut Audit) -> bool {
    let are_weeks = 2 * dates.iter().filter(|date| date.stamp.is_week()).count() > dates.len();
    let reason = match are_weeks {
        true => "a date, where most times are weeks; give all times as weeks, or all as dates",
        false => "a week, where most times are dates; give all times as dates, or all as weeks",
    };
    dates.retain(|date| {
        let fits = date.stamp.is_week() == are_weeks;
        if !fits {
            audit.reject(date.row, date.column, reason);
        }
        fits
    });
    are_weeks
}

fn calendar(dates: &[Dated], order: Option<DateOrder>, form: Option<Compact>) -> Calendar {
    let local = |date: &Dated| date.stamp.local_millis(order.unwrap_or(DayFirst));
    let mut zoned = (dates.iter()).filter_map(|date| Some((date.stamp.offset?, local(date))));
    let latest = zoned.clone().max_by_key(|&(offset, at)| (at, offset));
    let offset = latest.map(|(offset, _)| offset);
    Calendar {
        order,
        form,
        offset,
        has_several_offsets: zoned.any(|(other, _)| Some(other) != offset),
        first_day: 0,
        unit: None,
        are_weeks: false,
    }
}

/// Weekly records often give each week as the date of its first or last day.
fn unit(millis: impl Iterator<Item = i64> + Clone, first_day: i64, are_weeks: bool) -> Option<u8> {
    let are_all = |days: i64| {
        (millis.clone()).all(|millis| (millis - first_day * DAY_MILLIS) % (days * DAY_MILLIS) == 0)
    };
    let mut seen = std::collections::HashSet::new();
    let mut different = millis.clone().filter(|&millis| seen.insert(millis));
    match are_weeks || (are_all(7) && different.nth(WEEKLY_DATES - 1).is_some()) {
        true => Some(7),
        false => are_all(1).then_some(1),
    }
}

fn describe(dates: &[Dated], calendar: &Calendar, are_weeks: bool, audit: &mut Audit) {
    let is_open = calendar.form.is_some() || dates.iter().any(|date| date.stamp.needs_order());
    let order = match calendar.form {
        Some(Compact::Day(order)) => Some(order),
        _ => calendar.order,
    };
    let kind = match order.filter(|_| is_open) {
        _ if are_weeks => "ISO weeks",
        Some(DayFirst) => "dates, read as day, month, year",
        Some(MonthFirst) => "dates, read as month, day, year",
        Some(YearFirst) => "dates, read as year, month, day",
        None if audit.options.date_order.is_some() => {
            "dates that show their own order, so `--date-order` was not needed"
        }
        None => "dates",
    };
    let weekly = match calendar.unit {
        Some(7) if !are_weeks => " All fall on one weekday, so each stands for a week.",
        _ => "",
    };
    let clock = match calendar.offset.filter(|_| calendar.has_several_offsets) {
        Some(offset) => {
            let sign = if offset < 0 { '-' } else { '+' };
            let (hours, minutes) = (offset.abs() / 60, offset.abs() % 60);
            format!(
                " They have several time zones, and were all put in UTC{sign}{hours:02}:{minutes:02}."
            )
        }
        None => String::new(),
    };
    audit.describe(format!(
        "Times are {kind}. They count in days, and day 0 is {}.{weekly}{clock}",
        moment_text((calendar.first_day * DAY_MILLIS) as f64)
    ));
}

/// The order that the dates show, or `None` if it makes no difference.
fn date_order(dates: &[Dated], audit: &Audit) -> Result<Option<DateOrder>> {
    let all = || dates.iter().take_while(|_| !audit.is_stopped());
    let open = || all().filter(|date| date.stamp.needs_order());
    let reads = |date: &Dated, order| date.stamp.local_millis(order);
    let only = |order, other| {
        open().find(|date| reads(date, order).is_some() && reads(date, other).is_none())
    };
    let refuse = |date: &Dated, doubt: &str, cure: &str| {
        let orders = "`--date-order dmy` or `--date-order mdy`";
        Err(audit.error_at(date.row, date.column, format!("{doubt}; {cure} {orders}")))
    };
    let order = match (only(DayFirst, MonthFirst), only(MonthFirst, DayFirst)) {
        (Some(date), Some(other)) => {
            let other = audit.cite(other.row, other.column);
            let doubt = format!("this has the day first, but {other} has the month first");
            return refuse(date, &doubt, "write all dates one way, or choose with");
        }
        (Some(_), None) => Some(DayFirst),
        (None, Some(_)) => Some(MonthFirst),
        (None, None) => None,
    };
    let differs = |date: &&Dated| reads(date, DayFirst) != reads(date, MonthFirst);
    if let (None, Some(date)) = (order, open().find(differs)) {
        let doubt = "the day or the month could come first, and no other date shows which";
        return refuse(date, doubt, "give");
    }
    // 20/03/15 is a valid date with the day first, but then a few weeks spread over decades.
    let span = |order| {
        let mut all: Vec<i64> = open().filter_map(|date| reads(date, order)).collect();
        // A few mistyped dates must not decide it.
        let (inner, outer) = (inner_span(&mut all)?, all.iter().max()? - all.iter().min()?);
        (open().count() <= all.len() + all.len() / 10).then_some((inner, outer))
    };
    if let (Some(date), Some(short)) = (open().next(), span(YearFirst))
        && span(order.unwrap_or(DayFirst)).is_none_or(|long| short < long)
    {
        let doubt = "the year could come first or last";
        return refuse(date, doubt, "give `--date-order ymd`,");
    }
    Ok(order)
}

/// A spreadsheet set to the other order converts the dates up to the 12th, with day and month
/// swapped, and leaves the rest as text.
fn check_swapped(dates: &[Dated], audit: &mut Audit) {
    let of_kind = |as_text| (dates.iter()).filter(move |date| date.stamp.needs_order() == as_text);
    let reads = |date: &Dated, order| date.stamp.local_millis(order).is_some();
    let reads_both_ways = |date: &Dated| reads(date, DayFirst) && reads(date, MonthFirst);
    if let (Some(text), Some(converted)) = (of_kind(true).next(), of_kind(false).next())
        && !of_kind(true).any(reads_both_ways)
        && of_kind(false).all(|date| date.stamp.could_be_swapped())
    {
        audit.assumed(format!(
            "Dates up to the 12th of a month are written like {}, and later ones like {}. A spreadsheet may have swapped day and month in the former: check them.",
            audit.cite(converted.row, converted.column),
            audit.cite(text.row, text.column)
        ));
    }
}
