//! Household fits, intervals included.
#![allow(missing_docs, clippy::unwrap_used)]

use std::time::Duration;

use criterion::{Criterion, SamplingMode, criterion_group, criterion_main};
use epifit_events::{HouseholdCell, HouseholdData, HouseholdModel, InfectiousPeriod};
use epifit_io::{ReadOptions, Source, read_households};
use epifit_partial::households::{HouseholdOptions, Mixing, fit_households};
use epifit_simulate::{HouseholdStudy, Simulation};
use ndarray::Array2;

fn tecumseh(name: &str) -> HouseholdData {
    let path = format!(
        "{}/../testdata/tecumseh-by-{name}.csv",
        env!("CARGO_MANIFEST_DIR")
    );
    read_households(&Source::new(path), &ReadOptions::default())
        .unwrap()
        .into_parts()
        .0
}

/// The shape of the Matsumoto study: about 10,500 households of one pupil, up to four siblings,
/// up to one father and one mother, and up to four others.
fn five_types() -> HouseholdData {
    let types = ["student", "sibling", "father", "mother", "other"]
        .map(String::from)
        .to_vec();
    let mut cells = Vec::new();
    for index in 0..100 {
        let susceptibles = vec![1, index % 5, index / 5 % 2, index / 10 % 2, index / 20];
        let model = HouseholdModel::new(
            susceptibles,
            Array2::from_elem((5, 5), 0.1),
            vec![InfectiousPeriod::UNIT_CONSTANT],
        )
        .unwrap();
        let study = HouseholdStudy::new(
            model
                .with_escape(vec![0.82, 0.85, 0.97, 0.96, 0.99])
                .unwrap(),
            105,
        )
        .unwrap();
        cells.extend_from_slice(
            Simulation::new(&study, 1)
                .household_data(index as u64, types.clone())
                .unwrap()
                .cells(),
        );
    }
    HouseholdData::new(types, cells).unwrap()
}

/// Tecumseh, and one group in which 60% were infected.
fn with_large_group(size: usize) -> HouseholdData {
    let small = tecumseh("size");
    let large = HouseholdCell::new(vec![size], vec![0], vec![size * 3 / 5], 1).unwrap();
    HouseholdData::new(small.types().to_vec(), [small.cells(), &[large]].concat()).unwrap()
}

fn fits(criterion: &mut Criterion) {
    let gamma = HouseholdOptions::default().with_periods(vec!["gamma:2,2.05".parse().unwrap()]);
    let cases = [
        ("Tecumseh by size", tecumseh("size"), gamma.clone()),
        (
            "Tecumseh by age, compared",
            tecumseh("age"),
            gamma.with_comparison(true),
        ),
        (
            "one group of 1000 among small ones",
            with_large_group(1000),
            HouseholdOptions::default(),
        ),
        (
            "one group of 5000 among small ones",
            with_large_group(5000),
            HouseholdOptions::default(),
        ),
        (
            "five types, homogeneous",
            five_types(),
            HouseholdOptions::default().with_mixing(Mixing::Homogeneous),
        ),
    ];
    let mut group = criterion.benchmark_group("households");
    group.sampling_mode(SamplingMode::Flat);
    for (name, data, options) in &cases {
        group.bench_function(*name, |b| b.iter(|| fit_households(data, options).unwrap()));
    }
    let data = five_types();
    group.bench_function("five types, general", |b| {
        b.iter(|| fit_households(&data, &HouseholdOptions::default()).unwrap())
    });
    group.finish();
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(200)).measurement_time(Duration::from_secs(1));
    targets = fits
}
criterion_main!(benches);
