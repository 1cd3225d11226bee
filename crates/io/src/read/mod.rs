//! One reader for each kind of study.

mod clustering;
mod contact_matrix;
mod covariates;
mod evidence;
mod experiments;
mod household_counts;
mod households;
mod ids;
mod immune;
mod missing_times;
mod multitype;
mod network;
mod onsets;
mod people;
mod regression;
mod row_counts;
mod samples;
mod series;
mod splits;
mod type_counts;
mod units;

pub use clustering::read_clustering;
pub use contact_matrix::read_contact_matrix;
pub use covariates::CovariateColumns;
pub use experiments::read_experiment;
pub use households::read_households;
pub use immune::read_immune;
pub use multitype::{MultitypeData, read_multitype};
pub use network::{NetworkOutbreak, read_network};
pub use onsets::{OnsetColumns, OnsetStudy, read_onsets};
pub use regression::{read_household_members, read_pairs};
pub use samples::{SampleReading, read_samples};

use crate::audit::Audit;
use crate::error::ReadError;
use crate::table::Column;
use crate::text::quoted;
use crate::values::required_counts;

/// A column of counts that may be left out, in which case every row has `default`.
fn optional_counts(
    column: Option<&Column>,
    default: usize,
    audit: &mut Audit<'_>,
) -> Result<Vec<usize>, ReadError> {
    match column {
        Some(column) if !column.is_empty() => required_counts(column, audit),
        Some(column) => {
            audit.assumed(format!(
                "The column {} is empty, so every row was given {default}.",
                quoted(column.name())
            ));
            Ok(vec![default; audit.rows()])
        }
        None => Ok(vec![default; audit.rows()]),
    }
}

/// The susceptibles, initial infectives and infected of one type, by row.
struct Counts {
    susceptible: Vec<usize>,
    infectives: Vec<usize>,
    infected: Vec<usize>,
}

impl Counts {
    fn read(
        susceptible: &Column,
        infectives: Option<&Column>,
        infected: &Column,
        audit: &mut Audit<'_>,
    ) -> Result<Self, ReadError> {
        let counts = Self {
            susceptible: required_counts(susceptible, audit)?,
            infectives: optional_counts(infectives, 0, audit)?,
            infected: required_counts(infected, audit)?,
        };
        for row in (0..audit.rows()).filter(|&row| counts.infected[row] > counts.susceptible[row]) {
            audit.reject(row, infected, format_args!(
                "more than the {} in {}; correct one of them (both leave out the initial infectives)",
                counts.susceptible[row],
                quoted(susceptible.name())
            ));
        }
        Ok(counts)
    }
}

/// Refuses `--breaks` where there is no column of numbers for it to cut.
fn refuse_breaks(layout: &str, audit: &Audit<'_>) -> Result<(), ReadError> {
    match audit.options.breaks.is_empty() {
        true => Ok(()),
        false => Err(audit
            .error(format!(
                "`--breaks` does not apply to this analysis of a file with {layout}; leave it out"
            ))
            .of_usage()),
    }
}
