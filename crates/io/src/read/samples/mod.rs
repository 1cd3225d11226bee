//! Trials in which animals were sampled again and again.

mod animals;
mod headers;
mod intervals;
mod pens;
mod reading;
mod results;
mod rounds;
mod yearless;

use epifit_events::SampleData;

pub use reading::{Combine, SampleReading};

use super::units::Units;
use crate::error::ReadError;
use crate::loaded::Loaded;
use crate::options::ReadOptions;
use crate::table::{Schema, Source};
use crate::values::refuse_breaks;

const INTERVALS: [&str; 4] = ["susceptible", "infectious", "cases", "size"];

pub(super) const SCHEMA: Schema<'static> = Schema {
    roles: &[
        "group",
        "id",
        "index",
        "treatment",
        "time",
        "status",
        "susceptible",
        "infectious",
        "cases",
        "size",
        "duration",
        "replicate",
        "room",
    ],
    layouts: &[&["group", "index"], &INTERVALS],
    aliases: &[
        ("S", "susceptible"),
        ("I", "infectious"),
        ("C", "cases"),
        ("N", "size"),
        ("pen", "group"),
        ("inoculated", "index"),
        ("animal_id", "id"),
        ("animal", "id"),
        ("day", "time"),
        ("dpi", "time"),
        ("date", "time"),
        ("result", "status"),
        ("ct", "status"),
    ],
    keeps_others: true,
    ..Schema::BASIC
};

/// Reads a sampled trial in any of three layouts, each with an optional `treatment`. Treatments keep
/// the order of the file.
///
/// - Animals: `group`, `index`, optional `id`, and a column for each sampling time, whose header holds
///   its number or date.
/// - Samples: `group`, `id`, `index`, `time` and `status`.
/// - Intervals: `susceptible`, `infectious`, `cases` and `size`, with optional `duration`.
///
/// ```
/// use epifit_events::SampleData;
/// use epifit_io::{ReadOptions, SampleReading, Source, read_samples};
///
/// let sheet = "group,index,day1,day2,day3\nA,1,24.1,22.8,dead\nA,0,Undetermined,38.2,27.5\n";
/// let reading = SampleReading::default().with_positive_below(35.0);
/// let trial = read_samples(&Source::bytes("ct.csv", sheet), &ReadOptions::default(), &reading)?;
/// assert!(matches!(trial.data(), SampleData::Animals(trial) if trial.animals().count() == 2));
/// # Ok::<(), epifit_io::ReadError>(())
/// ```
///
/// # Errors
///
/// If the file has none of the layouts or contradicts itself, or an option does not suit it.
pub fn read_samples(
    source: &Source,
    options: &ReadOptions,
    reading: &SampleReading,
) -> Result<Loaded<SampleData>, ReadError> {
    reading.check(options)?;
    let mut covariates = reading.covariates.for_schema();
    covariates.retain(|(_, name)| !pens::is_index(name));
    let schema = Schema {
        roles: &SCHEMA.roles[..SCHEMA.roles.len() - usize::from(!reading.has_rooms)],
        covariates: &covariates,
        ..SCHEMA
    };
    let (mut table, mut audit, units) = Units::open(source, &schema, options)?;
    let (data, layout) = if INTERVALS.iter().all(|role| table.has(role)) {
        let layout = "one row an interval";
        refuse_breaks(layout, &audit)?;
        if let Some(option) = reading.option_for_animals() {
            let message = format!("{option} does not apply to a file with {layout}; leave it out");
            return Err(audit.misuse(message));
        }
        (intervals::read(&mut table, &mut audit)?.into(), layout)
    } else {
        let (trial, layout) = animals::read(&mut table, reading, &units, &mut audit)?;
        (SampleData::from(trial), layout)
    };
    audit.check_spelling(&data.treatment_names());
    Ok(Loaded::new(data, table.finish(layout, audit)))
}
