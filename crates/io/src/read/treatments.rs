//! The treatments of a trial.

use epifit_events::MAX_TREATMENTS;

use crate::error::Result;
use crate::table::{Audit, Column, Table};
use crate::values::{Labels, treatments};

/// The column of treatments, if there is one.
pub(super) struct Treatments(pub Option<(Column, Labels)>);

impl Treatments {
    pub fn read(table: &mut Table, audit: &mut Audit) -> Result<Self> {
        let Some(column) = table.take_filled("treatment", audit) else {
            return Ok(Self(None));
        };
        let labels = treatments(&column, audit)?;
        match labels.names.len() {
            count if count > MAX_TREATMENTS => Err(audit.error(format!(
                "column {column} has {count} different values, and the limit is {MAX_TREATMENTS} treatments"
            ))),
            _ => Ok(Self(Some((column, labels)))),
        }
    }

    pub fn of(&self, row: usize) -> u32 {
        self.0.as_ref().map_or(0, |(_, labels)| labels.codes[row])
    }

    /// Sorts items into their treatments, each by a valid row of its own.
    pub fn gather<T>(&self, items: impl IntoIterator<Item = (usize, T)>) -> Vec<(String, Vec<T>)> {
        let mut gathered = std::collections::BTreeMap::<u32, Vec<T>>::new();
        for (row, item) in items {
            gathered.entry(self.of(row)).or_default().push(item);
        }
        let name = |code| self.0.as_ref().map_or("all", |it| it.1.names.name(code));
        let named = |(code, items)| (name(code).to_owned(), items);
        gathered.into_iter().map(named).collect()
    }
}
