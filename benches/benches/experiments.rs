//! Transmission experiments, with all intervals and tests.
#![allow(missing_docs, clippy::unwrap_used)]

use std::time::Duration;

use criterion::{Criterion, SamplingMode, criterion_group, criterion_main};
use epifit_events::{Experiment, Pen};
use epifit_partial::experiments::{ExperimentOptions, Plan, fit_experiment, power};

fn experiments(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("experiments");
    group.sampling_mode(SamplingMode::Flat);
    let options = ExperimentOptions::default();

    // The shape of the H7N7 trial: five treatments, each with two pens of five and five.
    let pens = |infected: [usize; 2]| {
        infected
            .map(|infected| Pen::new(5, 5, infected).unwrap())
            .to_vec()
    };
    let treatments = [[5, 5], [2, 0], [4, 3], [0, 0], [1, 1]]
        .map(|infected| (format!("{infected:?}"), pens(infected)));
    let trial = Experiment::new(treatments.to_vec()).unwrap();
    group.bench_function("five treatments of two pens", |b| {
        b.iter(|| fit_experiment(&trial, &options).unwrap())
    });

    // Close to the most pairs of outcomes that the exact test lists.
    let arm = |infected: [usize; 9]| infected.map(|x| Pen::new(5, 5, x).unwrap()).to_vec();
    let treatments = [
        ("control", [5, 4, 5, 3, 5, 2, 4, 5, 5]),
        ("vaccinated", [0, 1, 2, 0, 1, 3, 0, 1, 0]),
    ];
    let trial =
        Experiment::new(treatments.map(|(name, x)| (name.into(), arm(x))).to_vec()).unwrap();
    group.bench_function("two treatments of nine pens", |b| {
        b.iter(|| fit_experiment(&trial, &options).unwrap())
    });

    let herd = Experiment::new(vec![("all".into(), vec![Pen::new(999, 1, 600).unwrap()])]).unwrap();
    for period in ["exponential:1", "constant:1", "gamma:2.5,0.4"] {
        let options = options.clone().with_period(period.parse().unwrap());
        group.bench_function(format!("one group of 1000, {period}"), |b| {
            b.iter(|| fit_experiment(&herd, &options).unwrap())
        });
    }

    let plan = Plan::new(5, 5, 0.5).unwrap().with_reference(3.0).unwrap();
    group.bench_function("power of 2, 4 and 8 pens", |b| {
        b.iter(|| power(&plan, &[2, 4, 8], &options).unwrap())
    });
    group.finish();
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(200)).measurement_time(Duration::from_secs(1));
    targets = experiments
}
criterion_main!(benches);
