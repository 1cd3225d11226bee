//! The column that numbers the data sets of a simulation study.

use super::audit::Audit;
use super::frame::Frame;
use super::frame::rows::cell_of;
use super::header::Header;
use super::roles::Schema;
use super::rows::Row;
use crate::error::{Problem, Result};
use crate::text::quoted;

/// Keeps the rows of one replicate.
pub(super) struct Replicates {
    column: usize,
    wanted: Option<u64>,
    first: Option<String>,
    last: String,
}

impl Replicates {
    pub fn new(header: &Header, schema: &Schema, audit: &Audit) -> Result<Option<Self>> {
        let wanted = audit.options.replicate;
        match header.position(&"replicate".into()) {
            None if wanted.is_some() => Err(audit
                .error("there is no column 'replicate'; leave out `--replicate`")
                .of_usage()),
            Some(position) if wanted.is_some() || schema.replicates_are_apart => Ok(Some(Self {
                column: header.bindings[position].column,
                wanted,
                first: None,
                last: String::new(),
            })),
            _ => Ok(None),
        }
    }

    pub fn admit(&mut self, row: &Row, frame: Option<&Frame>, audit: &Audit) -> Result<bool> {
        let cell = &*cell_of(row, self.column, frame);
        let first = self.first.get_or_insert_with(|| cell.into());
        let refuse = |reason: String| {
            Err(audit.error_in(Problem::in_cell(row.line, "replicate", cell, reason)))
        };
        let Some(wanted) = self.wanted else {
            return match cell == first {
                true => Ok(true),
                false => refuse(format!(
                    "the rows above are of replicate {}; choose one with `--replicate`, or rename the column to read all rows together",
                    quoted(first)
                )),
            };
        };
        cell.clone_into(&mut self.last);
        match cell.strip_suffix(".0").unwrap_or(cell).parse::<u64>() {
            Ok(number) => Ok(number == wanted),
            Err(_) => {
                refuse("`--replicate` needs a whole number in every row of this column".into())
            }
        }
    }

    /// Why no row was admitted.
    pub fn absent(self) -> Option<String> {
        Some(format!(
            "no row has `--replicate {}`; the first row has {} and the last {}",
            self.wanted?, self.first?, self.last
        ))
    }
}
