//! Which columns of a line list say what happened to each person.

use crate::error::Result;
use crate::options::Observed;
use crate::table::{Audit, Column, Table};

/// The columns of a line list that hold anything.
pub(super) struct Evidence {
    pub exposure: Option<Column>,
    pub infection: Option<Column>,
    pub removal: Option<Column>,
    pub infected: Option<Column>,
}

impl Evidence {
    pub fn take(table: &mut Table, observed: Observed, audit: &mut Audit) -> Result<Self> {
        let mut time_column = |role, needed: bool| match needed {
            true => table.require(role, audit).map(Some),
            false => Ok(table.take(role).filter(has_values)),
        };
        let infection = time_column("infection_time", observed == Observed::Complete)?;
        let removal = time_column("removal_time", observed != Observed::FinalState)?;
        if observed == Observed::Removals && infection.is_some() {
            audit.describe("The infection times were checked, and then set aside.");
        } else if observed == Observed::FinalState && (infection.is_some() || removal.is_some()) {
            audit.describe("Only the final outcomes were analysed, and not their times.");
        }
        let exposure = (observed == Observed::Complete).then(|| table.take("exposure_time"));
        Ok(Self {
            exposure: exposure.flatten().filter(has_values),
            infection,
            removal,
            infected: table.take_filled("infected", audit),
        })
    }
}

fn has_values(column: &Column) -> bool {
    column.present().next().is_some()
}

pub(super) fn most_observed(table: &Table, audit: &mut Audit) -> Observed {
    let is_filled = |role| table.peek(role).is_some_and(has_values);
    match (is_filled("infection_time"), is_filled("removal_time")) {
        (true, _) if table.has("removal_time") => Observed::Complete,
        (false, true) => Observed::Removals,
        (true, _) => {
            audit.assumed("There are infection times but no column 'removal_time', so only the final outcomes were analysed. If it has another name, give `--column removal_time=NAME`.");
            Observed::FinalState
        }
        (false, false) => Observed::FinalState,
    }
}
