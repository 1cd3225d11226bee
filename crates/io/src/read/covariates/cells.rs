//! The cells of one covariate, as numbers or as levels.

use epifit_stats::WarningCode;

use super::options::CovariateColumns;
use crate::error::Result;
use crate::literal::{Numeral, is_date};
use crate::table::{Audit, Column};
use crate::text::option;
use crate::values::{Types, classes, extent, factor, holds_numbers, numbers, times};

pub(crate) const MISSING: &str = "the value is missing; fill it in";

pub(super) enum Cells {
    /// A rejected row has `None`.
    Numbers(Vec<Option<f64>>),
    Levels(Types),
}

impl Cells {
    /// Rejects each row that has no usable value. `name` is what the user calls the column.
    pub fn read(
        name: &str,
        column: &Column,
        wanted: &CovariateColumns,
        audit: &mut Audit,
    ) -> Result<Self> {
        let options = audit.options;
        let present = || column.present();
        if present().next().is_none() {
            return Err(audit.error(format!(
                "the covariate {column} is empty; fill it in, or leave it out"
            )));
        }
        if let Some(breaks) = wanted.breaks(name, &options.breaks) {
            let value = |row| column.plain_number(row).filter(|_| !column.is_missing(row));
            let values: Vec<_> = (0..column.len()).map(value).collect();
            warn_of_code(name, column, &values, audit);
            return classes(column, breaks, audit).map(Self::Levels);
        }
        if wanted.is_factor(name) || column.levels().is_some() {
            return factor(column, audit).map(Self::Levels);
        }
        let as_labels = option("--factor", name);
        let is_number =
            |&row: &usize| column.is_numeric() || Numeral::new(column.cell(row)).is_number();
        let dates = || present().filter(|&row| is_date(column.cell(row)));
        let (values, reason) = if holds_numbers(column) {
            for row in present().filter(|row| !is_number(row)) {
                audit.reject(row, column, format_args!(
                    "a label among numbers; correct it, name it with `--missing` if it means unknown, or give {as_labels} to read all as labels"
                ));
            }
            let values = numbers(column, audit)?;
            warn_of_code(name, column, &values, audit);
            (values, MISSING)
        } else if 2 * dates().count() > present().count() {
            let reason = "a date is needed here, as in the other rows; fill it in";
            (days(column, audit)?, reason)
        } else {
            let reason = format!(
                "a number among labels; correct it, or give {as_labels} if it is a label too"
            );
            for row in present().filter(is_number) {
                audit.reject(row, column, &reason);
            }
            return factor(column, audit).map(Self::Levels);
        };
        audit.reject_each(column, reason, |row| values[row].is_none());
        Ok(Self::Numbers(values))
    }
}

/// Points out a usual code for unknown, such as 999 or -1, that lies apart from all other values.
fn warn_of_code(name: &str, column: &Column, values: &[Option<f64>], audit: &mut Audit) {
    const CODES: [f64; 14] = [
        9.0, 88.0, 99.0, 888.0, 998.0, 999.0, 9999.0, 99999.0, -1.0, -8.0, -9.0, -99.0, -999.0,
        -9999.0,
    ];
    let present = values.iter().flatten().copied();
    let (low, high) = extent(present.filter(|value| !CODES.contains(value)));
    let is_code = |value: f64| {
        let is_far = value - high > 2.0 * (high - low) || low - value > 2.0 * (high - low);
        // The levels -1, 0 and 1 are a scale, but an age of -1 is none.
        let is_lone_negative = value < 0.0 && low >= 0.0 && high > 10.0;
        CODES.contains(&value) && high > low && (is_far || is_lone_negative)
    };
    if let Some((row, code)) = (values.iter().enumerate())
        .find_map(|(row, value)| Some((row, value.filter(|&value| is_code(value))?)))
    {
        audit.warn(WarningCode::Outlier, format!(
            "In the covariate {column}, {} looks like a code for unknown, since the other values run from {low} to {high}. It was used as a number, which can change every ratio. If it is a code, give {}.",
            audit.cite(row, column),
            option("--missing", &format!("{name}={code}"))
        ));
    }
}

/// Dates as days since the first. They are read apart, since they say nothing of the study's own times.
fn days(column: &Column, audit: &mut Audit) -> Result<Vec<Option<f64>>> {
    let mut options = audit.options.clone();
    options.until = None;
    let mut apart = audit.apart();
    apart.options = &options;
    let days = times(&[column], &mut apart)?.columns.concat();
    let (first, _) = extent(days.iter().flatten().copied());
    let origin = apart.notes.date_of(first).unwrap_or(first.to_string());
    audit.describe(format!(
        "The covariate {column} counts days since {origin}."
    ));
    audit.notes.warnings.append(&mut apart.notes.warnings);
    Ok(days.into_iter().map(|day| Some(day? - first)).collect())
}
