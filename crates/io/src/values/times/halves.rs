//! Numbers that are two parts of a date, such as `28.02`, `0228` or `2023.52`.

use std::collections::BTreeSet;

use super::sample::Cell;
use crate::literal::split_halves;
use crate::options::DateOrder;

/// Numbers are taken for dates if they would look so by chance less often than this.
const CHANCE: f64 = 1e-3;

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Halves {
    first: u16,
    second: u16,
    /// Whether the second is written with one digit.
    is_short: bool,
    starts_with_zero: bool,
    has_mark: bool,
}

/// The different cells, if all have two halves.
fn halves(cells: &[Cell]) -> Option<BTreeSet<Halves>> {
    let split = |cell: &Cell| {
        let text = cell.text.trim_end_matches('.');
        let (first, second) = split_halves(text)?;
        Some(Halves {
            first: first.parse().ok()?,
            second: second.parse().ok().filter(|_| second.len() <= 2)?,
            is_short: second.len() == 1,
            starts_with_zero: first.starts_with('0'),
            has_mark: text.contains(['.', ',']),
        })
    };
    cells.iter().map(split).collect()
}

/// Whether the numbers are a day and a month, and would hardly be so by chance.
pub(super) fn lack_a_year(cells: &[Cell], given: Option<DateOrder>) -> bool {
    let Some(all) = halves(cells) else {
        return false;
    };
    let has_two_digits = all.iter().any(|date| !date.is_short);
    // As a number, 5.10 is written 5.1.
    let second = |date: &Halves, most| match 10 * date.second {
        tens if date.is_short && has_two_digits && tens <= most => tens,
        _ => date.second,
    };
    let fits = |first, last| {
        (all.iter()).all(|date| {
            (1..=first).contains(&date.first) && (1..=last).contains(&second(date, last))
        })
    };
    let firsts: BTreeSet<u16> = all.iter().map(|date| date.first).collect();
    let (day_first, month_first) = (fits(31, 12), fits(12, 31));
    let is_told = given.is_some() && (firsts.len() > 1 || all.iter().any(|date| date.has_mark));
    if is_told || all.iter().any(|date| date.starts_with_zero) {
        return day_first || month_first;
    }
    let months: BTreeSet<u16> = all.iter().map(|date| second(date, 12)).collect();
    let is_last = |month: &&u16| !months.contains(&(*month % 12 + 1));
    let is_short_run = months.len() <= 5 && months.iter().filter(is_last).count() <= 1;
    let count = all.len() as i32;
    let chance = match has_two_digits {
        // Within one month, the numbers are spaced as the dates are.
        _ if firsts.len() == 1 || (day_first && months.len() == 1) => 1.0,
        true if day_first => 0.12f64.powi(count),
        true if month_first => 0.31f64.powi(count),
        false if day_first && is_short_run => 10.0 * (months.len() as f64 / 10.0).powi(count),
        _ => 1.0,
    };
    chance < CHANCE
}

/// Whether the numbers are a year and a week or month, and jump at the turn of a year.
pub(super) fn are_decimal_weeks(cells: &[Cell]) -> bool {
    let Some(all) = halves(cells) else {
        return false;
    };
    let years: BTreeSet<u16> = all.iter().map(|date| date.first).collect();
    let is_year = |date: &Halves| match date.has_mark {
        true => (1900..2100).contains(&date.first),
        false => (10..40).contains(&date.first) && years.len() <= 3,
    };
    let second = |date: &Halves| date.second * if date.is_short { 10 } else { 1 };
    let are_up_to = |most| all.iter().all(|date| (1..=most).contains(&second(date)));
    let share: f64 = if are_up_to(12) { 0.12 } else { 0.53 };
    let is_no_chance = share.powi(all.len() as i32) < CHANCE;
    years.len() > 1 && all.iter().all(is_year) && are_up_to(53) && is_no_chance
}
