//! A table with one row an interval between two samples.

use epifit_events::{IntervalTable, SamplingInterval};

use crate::error::{ReadError, Result};
use crate::read::treatments::Treatments;
use crate::table::{Audit, Column, Table};
use crate::values::{numbers, required_counts};

pub(super) fn read(table: &mut Table, audit: &mut Audit) -> Result<IntervalTable> {
    let treatments = Treatments::read(table, audit)?;
    let mut counts = |role: &'static str| {
        let column = table.require(role, audit)?;
        Ok::<_, ReadError>((required_counts(&column, audit)?, column))
    };
    let (susceptible, (cases, of_cases)) = (counts("susceptible")?.0, counts("cases")?);
    let (sizes, of_size) = counts("size")?;
    let infectious = amounts(&table.require("infectious", audit)?, true, audit)?;
    let of_duration = table.take_filled("duration", audit);
    let durations = of_duration
        .as_ref()
        .map(|column| amounts(column, false, audit));
    let durations = durations.transpose()?;
    let mut intervals = Vec::new();
    for row in 0..audit.rows() {
        audit.check_stop()?;
        let at_fault = if cases[row] > susceptible[row] {
            &of_cases
        } else {
            &of_size
        };
        let mut interval =
            SamplingInterval::new(susceptible[row], infectious[row], cases[row], sizes[row])
                .map_err(|error| (at_fault, error));
        if let (Some(column), Some(durations)) = (&of_duration, &durations) {
            interval = interval.and_then(|it| {
                it.with_duration(durations[row])
                    .map_err(|error| (column, error))
            });
        }
        match interval {
            Ok(interval) if audit.is_valid(row) => intervals.push((row, interval)),
            Ok(_) => {}
            Err((column, error)) => audit.reject(row, column, error),
        }
    }
    audit.settle("")?;
    IntervalTable::new(treatments.gather(intervals)).map_err(|error| audit.error(error))
}

/// Numbers that must all be there and not be negative. A rejected cell is 0.
fn amounts(column: &Column, may_be_zero: bool, audit: &mut Audit) -> Result<Vec<f64>> {
    let values = numbers(column, audit)?.into_iter().enumerate();
    let amount = |(row, value): (usize, Option<f64>)| {
        match value {
            Some(value) if value > 0.0 || (may_be_zero && value == 0.0) => return value,
            Some(_) if may_be_zero => {
                audit.reject(row, column, "this cannot be negative; correct it")
            }
            Some(_) => audit.reject(row, column, "this must be above 0; correct it"),
            None => audit.reject(row, column, "the number is missing; fill it in"),
        }
        0.0
    };
    Ok(values.map(amount).collect())
}
