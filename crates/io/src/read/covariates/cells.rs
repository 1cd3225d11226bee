//! The cells of one covariate, as numbers or as levels.

use super::CovariateColumns;
use crate::audit::Audit;
use crate::error::ReadError;
use crate::options::ReadOptions;
use crate::table::Column;
use crate::text::{option, quoted};
use crate::values::{Numeral, Types, classes, factor, holds_numbers, is_date, numbers, times};

const MISSING: &str = "the value is missing; fill it in";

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
        audit: &mut Audit<'_>,
    ) -> Result<Self, ReadError> {
        let options = audit.options;
        let present = || (0..column.len()).filter(|&row| !column.is_missing(row));
        if present().next().is_none() {
            return Err(audit.error(format!(
                "the covariate {} is empty; fill it in, or leave it out",
                quoted(column.name())
            )));
        }
        if let Some(breaks) = wanted.breaks(name, &options.breaks) {
            return classes(column, breaks, audit).map(Self::Levels);
        }
        if wanted.is_factor(name) || column.levels().is_some() {
            return factor(column, audit).map(Self::Levels);
        }
        let as_labels = option("--factor", name);
        let is_number =
            |&row: &usize| column.is_numeric() || Numeral::new(column.cell(row)).is_number();
        if holds_numbers(column) {
            for row in present().filter(|row| !is_number(row)) {
                audit.reject(row, column, format_args!(
                    "a label among numbers; correct it, name it with `--missing` if it means unknown, or give {as_labels} to read all as labels"
                ));
            }
            let values = numbers(column, audit)?;
            return Ok(Self::required(values, column, MISSING, audit));
        }
        if 2 * present().filter(|&row| is_date(column.cell(row))).count() > present().count() {
            let days = days(column, audit)?;
            return Ok(Self::required(
                days,
                column,
                "a date is needed here, as in the other rows; fill it in",
                audit,
            ));
        }
        for row in present().filter(is_number) {
            audit.reject(
                row,
                column,
                format_args!(
                    "a number among labels; correct it, or give {as_labels} if it is a label too"
                ),
            );
        }
        factor(column, audit).map(Self::Levels)
    }

    fn required(
        values: Vec<Option<f64>>,
        column: &Column,
        reason: &str,
        audit: &mut Audit<'_>,
    ) -> Self {
        for row in (0..values.len()).filter(|&row| values[row].is_none()) {
            audit.reject(row, column, reason);
        }
        Self::Numbers(values)
    }
}

/// Dates as days since the first. They are read apart, since they say nothing of the study's own times.
fn days(column: &Column, audit: &mut Audit<'_>) -> Result<Vec<Option<f64>>, ReadError> {
    let options = ReadOptions {
        until: None,
        ..audit.options.clone()
    };
    let mut apart = Audit::new(audit.file(), &options);
    (0..audit.rows()).for_each(|row| apart.push_row(audit.line(row)));
    let mut dates = times(&[column], &mut apart)?;
    let days = dates.columns.swap_remove(0);
    let first = days.iter().flatten().copied().fold(f64::INFINITY, f64::min);
    audit.describe(format!(
        "The covariate {} counts days since {}.",
        quoted(column.name()),
        dates.scale.show(first)
    ));
    audit.notes.warnings.append(&mut apart.notes.warnings);
    Ok(days.into_iter().map(|day| Some(day? - first)).collect())
}
