//! Columns that count the susceptibles, the initial infectives and the infected.

use crate::error::ReadError;
use crate::table::{Audit, Column, Role, Table};
use crate::values::{optional_counts, required_counts};

/// Those of one type, by row.
pub(super) struct Counts {
    pub susceptible: Vec<usize>,
    pub infectives: Vec<usize>,
    pub infected: Vec<usize>,
    /// The columns of the susceptibles and of the infected.
    pub columns: [Column; 2],
}

impl Counts {
    /// `role` gives the role of each of the three kinds of column.
    pub fn read(
        table: &mut Table,
        role: impl Fn(&'static str) -> Role,
        audit: &mut Audit,
    ) -> Result<Self, ReadError> {
        let at_risk = table.require(role("susceptible"), audit)?;
        let cases = table.require(role("infected"), audit)?;
        let susceptible = required_counts(&at_risk, audit)?;
        let infectives = optional_counts(table.take(role("infectives")).as_ref(), 0, audit)?;
        let infected = required_counts(&cases, audit)?;
        for row in (0..audit.rows()).filter(|&row| infected[row] > susceptible[row]) {
            audit.reject(row, &cases, format_args!(
                "more than the {} in {at_risk}; correct one of them (both leave out the initial infectives)",
                susceptible[row]
            ));
        }
        Ok(Self {
            susceptible,
            infectives,
            infected,
            columns: [at_risk, cases],
        })
    }

    /// A row's susceptibles, initial infectives and infected.
    pub fn of(&self, row: usize) -> [usize; 3] {
        [&self.susceptible, &self.infectives, &self.infected].map(|counts| counts[row])
    }
}
