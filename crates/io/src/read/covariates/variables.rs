//! The columns from which R or Python work out a formula.

use super::cells::Cells;
use super::options::CovariateColumns;
use crate::error::Result;
use crate::options::ReadOptions;
use crate::table::{Audit, Column, Role, Schema, Source, Table};
use crate::transcript::Variable;

impl Variable {
    /// The column `header` of any table, if it has one, with the options that `wanted` has for `name`.
    /// Also whether it holds dates.
    pub fn read(
        source: &Source,
        (name, header): (&str, &str),
        wanted: &CovariateColumns,
        options: &ReadOptions,
    ) -> Result<Option<(Self, bool)>> {
        let schema = Schema {
            layouts: &[&[]],
            covariates: &[("", header.into())],
            ..Schema::BASIC
        };
        let Ok((mut table, audit)) = Table::open(source, &schema, options) else {
            return Ok(None);
        };
        let column = table.require(Role::Covariate(header.into()), &audit)?;
        let (variable, apart) = Self::of(name, &column, wanted, &audit)?;
        // Only a column of dates has a description, and it counts from its own first day.
        Ok(Some((variable, !apart.notes.description.is_empty())))
    }

    pub(super) fn of<'a>(
        name: &str,
        column: &Column,
        wanted: &CovariateColumns,
        audit: &Audit<'a>,
    ) -> Result<(Self, Audit<'a>)> {
        let mut apart = audit.apart();
        let is_given = |&row: &usize| !column.codes.blank.has(column.cell(row));
        let given: Vec<usize> = column.present().filter(is_given).collect();
        apart.keep_only(&given);
        let cells = (!given.is_empty()).then(|| Cells::read(name, column, wanted, &mut apart));
        let cells = cells.transpose()?;
        apart.settle("")?;
        let value = |row| match cells.as_ref().filter(|_| apart.is_valid(row))? {
            Cells::Numbers(values) => values[row],
            Cells::Levels(levels) => Some(levels.of(row) as f64),
        };
        let variable = Self {
            name: name.into(),
            values: Vec::from_iter((0..audit.rows()).map(|row| (audit.line(row), value(row)))),
            levels: match cells {
                Some(Cells::Levels(levels)) => levels.names,
                _ => Vec::new(),
            },
            baseline: wanted.baseline(name).map(String::from),
            is_factor: wanted.asks_for_levels(name, audit.options),
        };
        Ok((variable, apart))
    }
}
