//! Columns of times, which are all numbers or all dates.

mod dates;
mod disguises;
mod halves;
pub(super) mod outliers;
mod sample;
pub(super) mod scale;
mod units;

use super::numbers::number_columns;
use crate::error::Result;
use crate::literal::{Numeral, is_date};
use crate::table::{Audit, Column};
use sample::sample;
use scale::TimeScale;

pub(crate) struct Times {
    /// By column and row. A missing or rejected cell is `None`.
    pub columns: Vec<Vec<Option<f64>>>,
    /// The end of observation, on the same scale.
    pub until: Option<f64>,
    pub scale: TimeScale,
}

pub(crate) fn times(columns: &[&Column], audit: &mut Audit) -> Result<Times> {
    let sample = sample(columns);
    // The majority decides, so that the stray cells are the ones reported.
    let texts = || sample.iter().map(|cell| &*cell.text);
    let numbers = texts().filter(|it| Numeral::new(it).is_number()).count();
    let dates = texts().filter(|it| is_date(it)).count();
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
    outliers::warn((columns, &values), scale.are_dates(), audit);
    let until = audit.options.until.as_deref();
    Ok(Times {
        columns: values,
        until: until.map(|text| scale.read("--until", text)).transpose()?,
        scale,
    })
}

/// The times that these headers give, as one column.
pub(crate) fn header_times(headers: &[&str], audit: &mut Audit) -> Result<Times> {
    let column = Column::of_text("", headers.iter().copied().collect());
    audit.of_header(headers.len(), |audit| times(&[&column], audit))
}
