//! A table with one row an interval between two samples.

use epifit_events::{IntervalTable, SamplingInterval};

use crate::error::{ReadError, Result};
use crate::read::treatments::Treatments;
use crate::table::{Audit, Column, Table};
use crate::values::{numbers, required_counts, with_values};

pub(super) fn read(table: &mut Table, audit: &mut Audit) -> Result<IntervalTable> {
    let treatments = Treatments::read(table, audit)?;
    let mut counts = |role: &'static str| {
        let column = table.require(role, audit)?;
        Ok::<_, ReadError>((required_counts(&column, audit)?, column))
    };
    let (susceptible, (cases, of_cases)) = (counts("susceptible")?.0, counts("cases")?);
    let (sizes, of_size) = counts("size")?;
    let infectious = amounts(&table.require("infectious", audit)?, true, audit)?;
    let durations = table.take_filled("duration", audit);
    let durations = with_values(durations, |it, audit| amounts(it, false, audit), audit)?;
    let intervals = audit.build_rows(|row| {
        let are_too_many = cases[row] > susceptible[row];
        let at_fault = if are_too_many { &of_cases } else { &of_size };
        let it = SamplingInterval::new(susceptible[row], infectious[row], cases[row], sizes[row]);
        let interval = it.map_err(|error| (at_fault, error))?;
        match &durations {
            Some((column, all)) => interval.with_duration(all[row]).map_err(|it| (column, it)),
            None => Ok(interval),
        }
    })?;
    audit.checked(IntervalTable::new(treatments.gather(intervals)))
}

/// Numbers that must all be there and not be negative. A rejected cell is 0.
fn amounts(column: &Column, may_be_zero: bool, audit: &mut Audit) -> Result<Vec<f64>> {
    let values = numbers(column, audit)?.into_iter().enumerate();
    let amount = |(row, value): (usize, Option<f64>)| {
        let reason = match value {
            Some(value) if value > 0.0 || (may_be_zero && value == 0.0) => return value,
            Some(_) if may_be_zero => "this cannot be negative; correct it",
            Some(_) => "this must be above 0; correct it",
            None => "the number is missing; fill it in",
        };
        audit.reject(row, column, reason);
        0.0
    };
    Ok(values.map(amount).collect())
}
