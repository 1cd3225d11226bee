//! Numbers of cases over time that are not what they were taken for.

use std::collections::{BTreeMap, HashMap};

use epifit_stats::WarningCode;

use crate::error::Result;
use crate::table::{Audit, Column, Table};
use crate::text::{is_total, option, quoted};
use crate::values::extent;

/// A day, a row, and its number of cases.
pub(super) type Report = (i32, usize, usize);

/// The first row and the sum of each day, in order.
pub(super) fn by_day(reports: impl IntoIterator<Item = Report>) -> Vec<Report> {
    let mut days = BTreeMap::new();
    for (day, row, count) in reports {
        days.entry(day).or_insert((day, row, 0)).2 += count;
    }
    days.into_values().collect()
}

/// Whether counts in order of time fall too seldom to be new cases. A running total dips where it was corrected.
pub(super) fn are_running_totals(counts: &[usize]) -> bool {
    let steps = || counts.windows(2);
    let rises = steps().filter(|pair| pair[0] < pair[1]).count();
    let falls = steps().filter(|pair| pair[0] > pair[1]).count();
    let grows = counts.len() >= 6 && counts[counts.len() - 1] > 2 * counts[0] + 2;
    (falls == 0 && grows) || rises >= (10 * falls).max(8)
}

pub(super) fn warn_of_running_totals(name: &str, days: &[Report], audit: &mut Audit) {
    if are_running_totals(&days.iter().map(|day| day.2).collect::<Vec<_>>()) {
        audit.assumed(format!(
            "The counts in column {} hardly ever fall from one day to the next, and were read as new cases. If they are cumulative, give their differences, name the column of new cases with `--column count=NAME`, or use `epifit trend`.",
            quoted(name)
        ));
    }
}

/// The two days around a gap, if the days that are left out can hardly have had no case.
pub(super) fn doubtful_gap(days: &[Report]) -> Option<&[Report]> {
    let steps = || {
        days.windows(2)
            .map(|pair| (pair[1].0 - pair[0].0 - 1, pair[0].2.min(pair[1].2), pair))
    };
    let gaps = || steps().filter(|step| step.0 > 0);
    // Even a geometric count with mean m is 0 only once in 1 + m days.
    let busy = || steps().filter(|step| step.1 >= 4);
    let surprise: f64 = busy()
        .map(|(gap, level, _)| f64::from(gap.min(3)) * (level as f64).ln_1p())
        .sum();
    let are_periodic = days.len() >= 4
        && steps().all(|step| step.0 >= 2)
        && days.iter().map(|day| day.2).sum::<usize>() >= 2 * days.len();
    let lists_zeros = gaps().count() >= 3 && days.iter().filter(|day| day.2 == 0).count() >= 3;
    let (.., pair) = gaps().rev().max_by_key(|step| step.1)?;
    (surprise > 7.0 + 0.2 * busy().count() as f64 || are_periodic || lists_zeros).then_some(pair)
}

pub(super) fn warn_of_gaps(dates: &Column, days: &[Report], audit: &mut Audit) {
    if let Some(pair) = doubtful_gap(days) {
        audit.warn(WarningCode::MissingTimes, format!(
            "The days that have no row, as between {} and {}, were read as days with no case. If the rows are reports that each cover several days, or some reports are missing, the estimates are wrong: use `epifit trend`. If those days had no case, add them with a count of 0.",
            audit.cite(pair[0].1, dates),
            audit.cite(pair[1].1, dates)
        ));
    }
}

/// Refuses a label, in any spare column, whose rows hold each day's total of the others.
pub(super) fn refuse_totals(table: &Table, reports: &[Report], audit: &Audit) -> Result<()> {
    let days = by_day(reports.iter().copied());
    let all: usize = days.iter().map(|day| day.2).sum();
    if reports.len() < 2 * days.len() {
        return Ok(());
    }
    let with_cases = |days: &[Report], copies: usize| {
        let busy = days.iter().filter(|day| day.2 > 0);
        Vec::from_iter(busy.map(|day| (day.0, copies * day.2)))
    };
    let whole = with_cases(&days, 1);
    for column in table.spare(true) {
        let mut labels: HashMap<&str, Vec<Report>> = HashMap::new();
        for &it in reports {
            labels.entry(column.cell(it.1)).or_default().push(it);
        }
        let is_half = |own: &[Report]| {
            all >= 20 && labels.len() > 2 && with_cases(&by_day(own.iter().copied()), 2) == whole
        };
        let totals = (labels.iter())
            .filter(|(label, own)| labels.len() > 1 && (is_total(label) || is_half(own)));
        if let Some((row, label)) = totals.map(|(label, own)| (own[0].1, label)).min()
            && !audit.options.chooses_by(column.name())
        {
            return Err(audit.error_at(row, column, format!(
                "the rows with this label hold each day's total of the others, so every case would count twice; delete them, or choose rows as with {}",
                option("--where", &format!("{}={label}", column.name()))
            )));
        }
    }
    Ok(())
}

/// Warns of many people at the first or last time, where that may be a code such as 0 for "never ill".
/// `times` gives the time, row and number of people; `excused` of those at the first are expected there,
/// unless nobody lacks a time.
pub(super) fn warn_of_heap(
    (role, column): (&str, &Column),
    times: impl Iterator<Item = (f64, usize, usize)> + Clone,
    (excused, lists_everyone): (usize, bool),
    audit: &mut Audit,
) {
    let all = || times.clone();
    let (first, last) = extent(all().map(|it| it.0));
    let people: usize = all().map(|it| it.2).sum();
    let blanks = column.len() - column.present().count();
    for (code, excused) in [(first, if blanks > 0 { excused } else { 0 }), (last, 0)] {
        let at_code: usize = all().filter(|it| it.0 == code).map(|it| it.2).sum();
        let heap = at_code.saturating_sub(excused);
        if first >= last || heap < 3 || 10 * heap < people {
            continue;
        }
        let Some((_, row, _)) = all().find(|it| it.0 == code) else {
            continue;
        };
        let word = column.with_cell(row, str::to_owned);
        let (low, high) = extent(all().map(|it| it.0).filter(|&time| time != code));
        let is_code = (code == first && code <= 0.0 && !audit.notes.times_are_dates())
            || (code == last && word.len() > 1 && word.bytes().all(|digit| digit == b'9'))
            || (low - code).max(code - high) > (high - low).max(30.0);
        let mut others: HashMap<u64, usize> = HashMap::new();
        (all().filter(|it| it.0 != code))
            .for_each(|it| *others.entry(it.0.to_bits()).or_default() += it.2);
        if is_code
            && heap > blanks
            && ((lists_everyone && blanks == 0) || others.values().all(|&other| heap > 3 * other))
        {
            return audit.warn(WarningCode::Outlier, format!(
                "In column {column}, {} people have the same time as {}, and were read as cases. If it stands for never ill, the estimates are wrong: give {}.",
                heap + excused,
                audit.cite(row, column),
                option("--missing", &format!("{role}={word}"))
            ));
        }
    }
}
