//! Trials with sampled animals, with all intervals, tests and the table of latent periods.
#![allow(missing_docs, clippy::unwrap_used)]

use std::time::Duration;

use criterion::{Criterion, SamplingMode, criterion_group, criterion_main};
use epifit_events::{InfectiousPeriod, SampleData, SampledTrial};
use epifit_samples::{Pressure, SampleOptions, TrialPlan, fit_samples};

/// Two treatments, sampled daily.
fn plan(pens: usize, of_each: usize, days: u32) -> TrialPlan {
    let period = InfectiousPeriod::gamma(8.0, 0.6).unwrap();
    let plan = TrialPlan::new(pens, of_each, of_each, (1..=days).map(f64::from).collect())
        .and_then(|plan| plan.with_treatment("control", 3.0, period))
        .and_then(|plan| plan.with_treatment("vaccinated", 0.8, period))
        .and_then(|plan| plan.with_latent(1.0)?.with_fatality(0.5)?.with_missed(0.02));
    plan.unwrap()
}

fn trial(pens: usize, of_each: usize, days: u32) -> SampleData {
    plan(pens, of_each, days).simulate(1, 0).unwrap().into()
}

fn samples(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("samples");
    group.sampling_mode(SamplingMode::Flat);
    // The first has the shape of the Newcastle trial of Tatár-Kis and others (2020).
    let trials = [
        ("80 animals sampled 14 times", trial(2, 10, 14)),
        ("10000 animals sampled 30 times", trial(500, 5, 30)),
    ];
    for (name, data) in &trials {
        for pressure in [Pressure::Linear, Pressure::Sparse] {
            let options = SampleOptions::default().with_pressure(pressure);
            group.bench_function(format!("{name}, {}", pressure.name()), |b| {
                b.iter(|| fit_samples(data, &options).unwrap())
            });
        }
    }
    // What the tests of the model add: where they pass, and where both fail and quote another R0.
    let departing = plan(6, 5, 28).with_index_infectivity(4.0).unwrap();
    let pens = departing.simulate(1, 0).unwrap().pens().cloned().collect();
    let mixed = SampledTrial::new(vec![("all".into(), pens)])
        .unwrap()
        .into();
    for (name, data) in trials
        .iter()
        .chain([&("120 animals in unlike pens", mixed)])
    {
        for (wanted, tests) in [(true, "with"), (false, "without")] {
            let options = SampleOptions::default()
                .with_latent(1.0)
                .with_model_tests(wanted);
            group.bench_function(format!("{name}, {tests} the tests of the model"), |b| {
                b.iter(|| fit_samples(data, &options).unwrap())
            });
        }
    }
    let rooms = plan(500, 5, 30).with_rooms(4, 2, &[0.3]).unwrap();
    let data = rooms.simulate(1, 0).unwrap().into();
    let options = SampleOptions::default()
        .with_latent(1.0)
        .with_between_pens(true);
    group.bench_function("10000 animals in rooms of four pens", |b| {
        b.iter(|| fit_samples(&data, &options).unwrap())
    });
    group.finish();
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(200)).measurement_time(Duration::from_secs(1));
    targets = samples
}
criterion_main!(benches);
