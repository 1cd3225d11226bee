//! The coverage of every kind of interval, and the size of every test.

mod biology;
mod days;
mod departures;
mod onset_departures;
mod onsets;
mod outbreaks;
mod pens;
mod periods;
mod promise;
mod regression;
mod robust;
mod samples;
mod series;
mod small_groups;
mod space;
mod structures;
mod tracing;
mod trend;

use epifit_stats::Summary;

use crate::findings::{Findings, Section};
use crate::study::{Settings, StudyError};
use promise::{Excuse, Promise, Record, entries};

/// One simulated analysis, and what it promises.
type Analysis = Result<(Summary, Vec<Promise>), StudyError>;

struct Scenario {
    name: &'static str,
    title: &'static str,
    description: &'static str,
    /// What a size counts.
    unit: &'static str,
    /// Each size, and how many times fewer replicates its cost allows.
    sizes: &'static [(usize, usize)],
    /// From the size, the seed and the replicate's number.
    analyse: fn(usize, u64, u64) -> Analysis,
    excuses: &'static [Excuse],
}

/// A scenario that needs no excuses.
const fn study(
    name: &'static str,
    title: &'static str,
    description: &'static str,
    (unit, sizes): (&'static str, &'static [(usize, usize)]),
    analyse: fn(usize, u64, u64) -> Analysis,
) -> Scenario {
    Scenario {
        name,
        title,
        description,
        unit,
        sizes,
        analyse,
        excuses: &[],
    }
}

/// Simulates each analysis at a small and a large size, or only those whose names start with one of `only`.
pub fn calibrate(only: &[String], settings: &Settings) -> Result<Findings, StudyError> {
    let all = || {
        small_groups::SCENARIOS
            .iter()
            .chain(outbreaks::SCENARIOS)
            .chain(structures::SCENARIOS)
            .chain(days::SCENARIOS)
            .chain(periods::SCENARIOS)
            .chain(tracing::SCENARIOS)
            .chain(regression::SCENARIOS)
            .chain(departures::SCENARIOS)
            .chain(robust::SCENARIOS)
            .chain(onsets::SCENARIOS)
            .chain(onset_departures::SCENARIOS)
            .chain(space::SCENARIOS)
            .chain(series::SCENARIOS)
            .chain(trend::SCENARIOS)
            .chain(samples::SCENARIOS)
            .chain(pens::SCENARIOS)
    };
    if let Some(unknown) = only
        .iter()
        .find(|prefix| !all().any(|scenario| scenario.name.starts_with(*prefix)))
    {
        let names: Vec<&str> = all().map(|scenario| scenario.name).collect();
        return Err(StudyError::InvalidSetting(format!(
            "no study starts with '{unknown}'; there are {}",
            names.join(", ")
        )));
    }
    let chosen = all().filter(|scenario| {
        only.is_empty() || only.iter().any(|prefix| scenario.name.starts_with(prefix))
    });
    let title = format!(
        "Coverage of 95% intervals and size of 5% tests, with seed {}",
        settings.seed
    );
    Ok(Findings {
        title,
        sections: chosen.map(|scenario| run(scenario, settings)).collect(),
    })
}

fn run(scenario: &Scenario, settings: &Settings) -> Section {
    let mut section = Section::new(scenario.name, scenario.title, scenario.description);
    for &(size, fewer) in scenario.sizes {
        let row = format!("{size} {}", scenario.unit);
        let records =
            settings
                .fewer(fewer)
                .run(&format!("{}, {row}", scenario.name), |seed, replicate| {
                    let (summary, promises) = (scenario.analyse)(size, seed, replicate)?;
                    Ok(Record::new(&summary, promises))
                });
        section
            .entries
            .extend(entries(&row, &records.results, scenario.excuses));
        section.record_failures(&row, &records);
    }
    section
}
