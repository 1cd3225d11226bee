//! The column that numbers the data sets of a simulation study.

use super::audit::Audit;
use super::header::Header;
use super::roles::Schema;
use super::rows::Row;
use crate::error::Result;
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
        let absent = "there is no column 'replicate'; leave out `--replicate`";
        match header.column_of(&"replicate".into()) {
            None if wanted.is_some() => Err(audit.misuse(absent)),
            Some(column) if wanted.is_some() || schema.replicates_are_apart => Ok(Some(Self {
                column,
                wanted,
                first: None,
                last: String::new(),
            })),
            _ => Ok(None),
        }
    }

    pub fn admit(&mut self, row: &Row, audit: &Audit) -> Result<bool> {
        let cell = &*row.text(self.column);
        let first = self.first.get_or_insert_with(|| cell.into());
        let refuse = |reason: String| {
            let cell = Some(("replicate", cell.into()));
            Err(audit.error(audit.problem(row.line, cell, reason)))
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
