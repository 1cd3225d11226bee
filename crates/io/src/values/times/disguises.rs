//! Dates that look like numbers: `230301`, `01032023`, `202352` and `01.03`.

use super::halves::{are_decimal_weeks, lack_a_year};
use super::sample::Cell;
use crate::error::Result;
use crate::literal::{DAY_MILLIS, Stamp};
use crate::options::DateOrder::{self, DayFirst, MonthFirst, YearFirst};
use crate::table::Audit;
use crate::text::{is_digits, listed};

/// Numbers that spread over more days than this as dates are taken to be dates only by chance.
const LONGEST_STUDY: i64 = 4000;
const PLAIN_NUMBERS: &str = "`--decimal point` if the times are plain numbers";

/// How a date is written as one whole number.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Compact {
    Day(DateOrder),
    /// A year and an ISO week.
    Week,
}

impl Compact {
    /// A date in this form, or else in any that has separators.
    pub fn parse_or_plain(form: Option<Self>, text: &str) -> Option<Stamp> {
        (form.and_then(|form| form.parse(text))).or_else(|| Stamp::parse(text))
    }

    fn parse(self, text: &str) -> Option<Stamp> {
        let text = whole(text)?;
        let is_recent = |year: &str| year.len() == 2 || matches!(&year[..2], "18" | "19" | "20");
        // A spreadsheet drops the zero in front.
        let digits = format!("{text:0>width$}", width = text.len().next_multiple_of(2));
        match (self, digits.len()) {
            (Self::Week, 6) if is_recent(&digits[..4]) => {
                Stamp::parse(&format!("{}-W{}", &digits[..4], &digits[4..]))
            }
            (Self::Day(YearFirst), 12 | 14) if is_recent(&digits[..4]) => {
                let part = |start: usize| digits.get(start..start + 2).unwrap_or("00");
                let [month, day, hour, minute, second] = [4, 6, 8, 10, 12].map(part);
                let year = &digits[..4];
                Stamp::parse(&format!("{year}-{month}-{day} {hour}:{minute}:{second}"))
            }
            (Self::Day(YearFirst), length @ (6 | 8)) => {
                let (year, rest) = digits.split_at(length - 4);
                Stamp::of_numbers([year, &rest[..2], &rest[2..]], YearFirst)
                    .filter(|_| is_recent(year))
            }
            (Self::Day(order), 6 | 8) => {
                let numbers = [&digits[..2], &digits[2..4], &digits[4..]];
                Stamp::of_numbers(numbers, order).filter(|_| is_recent(numbers[2]))
            }
            _ => None,
        }
    }

    /// The days that the cells span in this form, if nearly all are dates in it.
    fn span(self, cells: &[Cell]) -> Option<i64> {
        let day = |cell: &Cell| Some(self.parse(&cell.text)?.local_millis(YearFirst)? / DAY_MILLIS);
        let mut days: Vec<i64> = cells.iter().filter_map(day).collect();
        let spare = cells.len().div_ceil(10) * usize::from(cells.len() > 3);
        (days.len() + spare >= cells.len()).then(|| inner_span(&mut days))?
    }
}

/// The digits of a whole number, which pandas writes with `.0` in a column that has gaps.
fn whole(text: &str) -> Option<&str> {
    Some(text.strip_suffix(".0").unwrap_or(text)).filter(|digits| is_digits(digits))
}

/// The range of the values, without the few at its ends that may be mistyped.
pub(super) fn inner_span(values: &mut [i64]) -> Option<i64> {
    let (spare, last) = (values.len() / 10, values.len().checked_sub(1)?);
    let mut ranked = |rank| *values.select_nth_unstable(rank).1;
    Some(ranked(last - spare) - ranked(spare))
}

/// The form in which these numbers are dates. Where that is likely but open, the user must say.
pub(super) fn find(cells: &[Cell], audit: &mut Audit) -> Result<Option<Compact>> {
    let Some(first) = cells.first() else {
        return Ok(None);
    };
    let given = audit.options.date_order;
    let form = given.map(Compact::Day);
    if form.is_some_and(|form| form.span(cells).is_some()) {
        return Ok(form);
    }
    let middle = &cells[cells.len() / 2];
    let forms = likely_forms(cells);
    let is_long = whole(&middle.text).is_some_and(|digits| digits.len() == 8);
    // Numbers below 13 after a year may as well be months.
    let shows_weeks =
        |cell: &Cell| whole(&cell.text).and_then(|digits| digits.get(4..)) > Some("12");
    let said_to_be_numbers = audit.options.decimal_mark.is_some() && given.is_none();
    let cure = match forms[..] {
        [Compact::Day(YearFirst)] if is_long => {
            audit
                .assumed("The times look like 20200131, and were read as dates: year, month, day.");
            return Ok(Some(forms[0]));
        }
        [] if !said_to_be_numbers && lack_a_year(cells, given) => {
            let cure = match given {
                Some(_) => "leave out `--date-order` if the times are plain numbers".into(),
                None => format!("give {PLAIN_NUMBERS}"),
            };
            return Err(audit.error_at(first.row, first.column, format!(
                "the times look like a day and a month without the year; add the year to each, or {cure}"
            )));
        }
        [] if !said_to_be_numbers && are_decimal_weeks(cells) => {
            return Err(audit.error_at(first.row, first.column, format!(
                "the times look like a year and a week or month; write weeks like 2020-W05 and months as dates, or give {PLAIN_NUMBERS}"
            )));
        }
        [] => return Ok(None),
        _ if said_to_be_numbers => {
            audit.describe("The times could be dates without separators, and were read as plain numbers because of `--decimal`.");
            return Ok(None);
        }
        [Compact::Week] if cells.iter().any(shows_weeks) => {
            audit.assumed(format!("The times look like 202005, and were read as a year and an ISO week. Give {PLAIN_NUMBERS}."));
            return Ok(Some(Compact::Week));
        }
        _ => listed(forms.iter().map(|form| match form {
            Compact::Day(DayFirst) => "give `--date-order dmy` for day, month, year",
            Compact::Day(MonthFirst) => "give `--date-order mdy` for month, day, year",
            Compact::Day(YearFirst) => "give `--date-order ymd` for year, month, day",
            Compact::Week => "write weeks like 2020-W05, or months as dates",
        })),
    };
    let cure = format!(
        "{}; or give {PLAIN_NUMBERS}",
        cure.replace(" and ", ", or ")
    );
    let reason = format!("the times look like dates written as one number; {cure}");
    Err(audit.error_at(middle.row, middle.column, reason))
}

fn likely_forms(cells: &[Cell]) -> Vec<Compact> {
    let wholes = || cells.iter().filter_map(|cell| whole(&cell.text));
    let mut numbers: Vec<i64> = wholes().filter_map(|digits| digits.parse().ok()).collect();
    // A spreadsheet's serial dates have five digits. Where they read as dates, they spread much wider.
    let are_short = numbers.iter().all(|&number| number < 100_000);
    let as_numbers = inner_span(&mut numbers).unwrap_or(0);
    let has_long_years = wholes().any(|digits| digits.len() > 6);
    let is_likely = |form: &Compact| {
        form.span(cells).is_some_and(|days| match are_short {
            true => days < as_numbers && days <= LONGEST_STUDY,
            false => has_long_years || days <= LONGEST_STUDY,
        })
    };
    let days = [YearFirst, DayFirst, MonthFirst].map(Compact::Day);
    (days.into_iter().chain([Compact::Week]).filter(is_likely)).collect()
}
