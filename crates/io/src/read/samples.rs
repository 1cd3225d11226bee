//! Trials in which animals were sampled again and again.

mod animals;
mod headers;
mod intervals;
mod pens;
mod results;
mod rounds;
mod yearless;

use epifit_events::{MAX_TREATMENTS, SampleData};

use super::CovariateColumns;
use super::units::Units;
use crate::audit::Audit;
use crate::error::ReadError;
use crate::loaded::Loaded;
use crate::options::ReadOptions;
use crate::source::Source;
use crate::table::{Column, Schema, Table};
use crate::text::{fold, quoted, trim};
use crate::values::{Labels, treatments};
use results::Threshold;

const INTERVALS: [&str; 4] = ["susceptible", "infectious", "cases", "size"];

const SCHEMA: Schema<'static> = Schema {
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
    replicates_are_apart: true,
    keeps_others: true,
    ..Schema::BASIC
};

/// How to read the samples of a trial, beyond what [`ReadOptions`] says of any table.
#[derive(Debug, Clone, Default)]
pub struct SampleReading {
    dead: Vec<String>,
    removed: Vec<String>,
    threshold: Option<Threshold>,
    pattern: Option<String>,
    covariates: CovariateColumns,
}

impl SampleReading {
    /// One more word for a dead animal, beside `dead` and `died`.
    #[must_use]
    pub fn with_dead(mut self, word: &str) -> Self {
        self.dead.push(trim(word).into());
        self
    }

    /// One more word for an animal that was taken out alive, beside `removed` and `culled`.
    #[must_use]
    pub fn with_removed(mut self, word: &str) -> Self {
        self.removed.push(trim(word).into());
        self
    }

    /// Samples are measured values such as Ct, and those below this one are positive.
    #[must_use]
    pub fn with_positive_below(mut self, value: f64) -> Self {
        self.threshold = Some(Threshold::Below(value));
        self
    }

    /// Samples are measured values such as titres, and those above this one are positive.
    #[must_use]
    pub fn with_positive_above(mut self, value: f64) -> Self {
        self.threshold = Some(Threshold::Above(value));
        self
    }

    /// The headers of the samples, with `*` in the place of the time, as in `throat_*`.
    #[must_use]
    pub fn with_sample_columns(mut self, pattern: &str) -> Self {
        self.pattern = Some(trim(pattern).into());
        self
    }

    /// The columns that set animals apart.
    #[must_use]
    pub fn with_covariates(self, covariates: CovariateColumns) -> Self {
        Self { covariates, ..self }
    }

    fn check(&self, options: &ReadOptions) -> Result<(), ReadError> {
        let words = [
            ("--dead", &self.dead),
            ("--removed", &self.removed),
            ("--yes", &options.yes),
            ("--no", &options.no),
            ("--missing", &options.missing),
        ];
        for (position, (flag, own)) in words[..2].iter().enumerate() {
            for (other, theirs) in &words[position + 1..] {
                let is_shared = |word: &&String| theirs.iter().any(|it| fold(it) == fold(word));
                if let Some(word) = own.iter().find(is_shared) {
                    let word = quoted(word);
                    return Err(ReadError::usage(format!(
                        "{word} is given to both `{flag}` and `{other}`; choose one"
                    )));
                }
            }
        }
        if self
            .threshold
            .is_some_and(|threshold| !threshold.value().is_finite())
        {
            return Err(ReadError::usage(
                "the threshold for a positive sample must be a finite number",
            ));
        }
        match &self.pattern {
            Some(pattern) if pattern.matches('*').count() != 1 => Err(ReadError::usage(
                "`--sample-columns` needs one * in the place of the time, as in `--sample-columns 'day*'`",
            )),
            _ => Ok(()),
        }
    }

    /// An option that was given, and makes sense only for animals.
    fn option_for_animals(&self) -> Option<&'static str> {
        let options = [
            (!self.dead.is_empty(), "`--dead`"),
            (!self.removed.is_empty(), "`--removed`"),
            (self.threshold.is_some(), "a threshold"),
            (self.pattern.is_some(), "`--sample-columns`"),
            (!self.covariates.is_empty(), "a covariate"),
        ];
        options
            .into_iter()
            .find_map(|(given, name)| given.then_some(name))
    }
}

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
    let schema = Schema {
        covariates: &reading.covariates.for_schema(),
        ..SCHEMA
    };
    let (mut table, mut audit, units) = Units::open(source, &schema, options)?;
    let (data, layout) = if INTERVALS.iter().all(|role| table.has(role)) {
        let layout = "one row an interval";
        super::refuse_breaks(layout, &audit)?;
        if let Some(option) = reading.option_for_animals() {
            let message = format!("{option} does not apply to a file with {layout}; leave it out");
            return Err(audit.error(message).of_usage());
        }
        (intervals::read(&mut table, &mut audit)?.into(), layout)
    } else {
        let (trial, layout) = animals::read(&mut table, reading, &units, &mut audit)?;
        (SampleData::from(trial), layout)
    };
    audit.check_spelling(&data.treatment_names());
    Ok(Loaded::new(data, table.finish(layout, audit)))
}

/// The column of treatments, if there is one.
struct Treatments(Option<(Column, Labels)>);

impl Treatments {
    fn read(table: &mut Table, audit: &mut Audit<'_>) -> Result<Self, ReadError> {
        let Some(column) = table.take_filled("treatment", audit) else {
            return Ok(Self(None));
        };
        let labels = treatments(&column, audit)?;
        match labels.names.len() {
            count if count > MAX_TREATMENTS => Err(audit.error(format!(
                "column {} has {count} different values, and the limit is {MAX_TREATMENTS} treatments",
                quoted(column.name())
            ))),
            _ => Ok(Self(Some((column, labels)))),
        }
    }

    fn of(&self, row: usize) -> u32 {
        self.0.as_ref().map_or(0, |(_, labels)| labels.codes[row])
    }

    /// Sorts items into their treatments, each by a valid row of its own.
    fn gather<T>(&self, items: impl IntoIterator<Item = (usize, T)>) -> Vec<(String, Vec<T>)> {
        let mut gathered = std::collections::BTreeMap::<u32, Vec<T>>::new();
        for (row, item) in items {
            gathered.entry(self.of(row)).or_default().push(item);
        }
        let name = |code| {
            self.0
                .as_ref()
                .map_or("all", |(_, labels)| labels.names.name(code))
        };
        (gathered.into_iter())
            .map(|(code, items)| (name(code).to_owned(), items))
            .collect()
    }
}
