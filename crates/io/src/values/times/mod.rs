//! Columns of times, which are all numbers or all dates.

mod clock;
mod dates;
mod disguises;
mod halves;
mod months;
mod outliers;
mod scale;
mod stamp;
mod units;

pub(crate) use outliers::{SUSPICIOUS_PAUSE, warn_of_pause};
pub(crate) use scale::TimeScale;
pub(crate) use stamp::{DAY_MILLIS, moment_text};

use super::{Numeral, number_columns};
use crate::audit::Audit;
use crate::error::ReadError;
use crate::table::Column;
use stamp::Stamp;

/// How many cells of a column decide what kind of times it holds.
const SAMPLE: usize = 1000;

pub(crate) struct Times {
    /// By column and row. A missing or rejected cell is `None`.
    pub columns: Vec<Vec<Option<f64>>>,
    /// The end of observation, on the same scale.
    pub until: Option<f64>,
    pub scale: TimeScale,
}

pub(crate) fn times(columns: &[&Column], audit: &mut Audit<'_>) -> Result<Times, ReadError> {
    let sample = sample(columns);
    // The majority decides, so that the stray cells are the ones reported.
    let numbers = sample.iter().filter(|cell| is_number(&cell.text)).count();
    let dates = sample.iter().filter(|cell| is_date(&cell.text)).count();
    let (values, scale) = if dates > 0 && dates >= numbers {
        dates::read(columns, None, audit)?
    } else if let Some(form) = disguises::find(&sample, audit)? {
        dates::read(columns, Some(form), audit)?
    } else {
        units::check(columns, audit)?;
        let expected = match numbers {
            0 => "a number, a date with its year (such as 2020-01-31) or an ISO week (2020-W05)",
            _ => "a number like the other times",
        };
        let values = number_columns(columns, expected, audit)?;
        (values, TimeScale::new(None, audit))
    };
    audit.check_stop()?;
    outliers::warn(columns, &values, scale.are_dates(), audit);
    let until = audit.options.until.as_deref();
    Ok(Times {
        columns: values,
        until: until.map(|text| scale.read("--until", text)).transpose()?,
        scale,
    })
}

/// The times that these headers give, as one column.
pub(crate) fn header_times(headers: &[&str], audit: &mut Audit<'_>) -> Result<Times, ReadError> {
    let column = Column::of_text("", headers.iter().copied().collect());
    audit.of_header(headers.len(), |audit| times(&[&column], audit))
}

/// Whether this is a date or a week, in any order of day and month.
pub(crate) fn is_date(text: &str) -> bool {
    Stamp::parse(text).is_some() && !is_number(text)
}

/// The day of a whole number or a date, taken by itself.
pub(crate) fn day_number(text: &str, order: crate::options::DateOrder) -> Option<i64> {
    let of_date = || {
        Some(
            Stamp::parse(text)?
                .local_millis(order)?
                .div_euclid(DAY_MILLIS),
        )
    };
    text.parse::<i32>().ok().map(i64::from).or_else(of_date)
}

fn is_number(cell: &str) -> bool {
    Numeral::new(cell).is_number()
}

struct Cell<'a> {
    text: String,
    row: usize,
    column: &'a Column,
}

/// Cells that are not missing, from all parts of the columns.
fn sample<'a>(columns: &[&'a Column]) -> Vec<Cell<'a>> {
    let mut cells = Vec::new();
    for &column in columns {
        let (step, mut next) = (column.len().div_ceil(SAMPLE), 0);
        while let Some(row) = (next..column.len()).find(|&row| !column.is_missing(row)) {
            let text = column.with_cell(row, str::to_owned);
            cells.push(Cell { text, row, column });
            next = row + step;
        }
    }
    cells
}
