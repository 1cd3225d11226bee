//! Chains and delays, with all intervals, tests and the comparison of laws.
#![allow(missing_docs, clippy::unwrap_used)]

use std::time::Duration;

use criterion::{Criterion, SamplingMode, criterion_group, criterion_main};
use epifit_events::{Delay, DelayLaw};
use epifit_simulate::Simulate;
use epifit_tracing::{
    ChainLayout, ChainModel, ChainOptions, DelayModel, DelayOptions, fit_chains, fit_delays,
};

fn tracing(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("tracing");
    group.sampling_mode(SamplingMode::Flat);
    let dated = |r, introductions| {
        ChainModel::new(r, 0.2, introductions)
            .with_serial_interval(Delay::gamma(14.0, 5.0).unwrap())
    };
    let (ended, running) = (
        ChainOptions::default(),
        ChainOptions::default().with_until(60.0),
    );
    // The first three have the shapes of Ebola in Conakry, and of the MERS clusters and outbreak in Korea.
    let chains = [
        (
            "offspring of 152 cases",
            ChainModel::new(0.95, 0.18, 152).with_layout(ChainLayout::Offspring),
            &ended,
        ),
        (
            "55 clusters",
            ChainModel::new(0.47, 0.26, 55).with_layout(ChainLayout::Clusters),
            &ended,
        ),
        ("about 160 traced cases", dated(0.6, 67), &ended),
        ("about a million traced cases", dated(0.8, 200_000), &ended),
        (
            "about a million traced cases, running, with a covariate",
            dated(1.5, 250_000).with_isolated(0.5, 0.3).with_until(60),
            &running,
        ),
    ];
    for (name, model, options) in chains {
        let data = model.simulate(1, 0).unwrap();
        group.bench_function(name, |b| b.iter(|| fit_chains(&data, options).unwrap()));
    }
    let pairs = |count| DelayModel::new(DelayLaw::Gamma, 7.0, 3.5, count);
    let growing = pairs(1_000_000).with_growth_rate(0.1).with_truncation(true);
    let (whole, cut) = (
        DelayOptions::default(),
        DelayOptions::default().with_growth_rate(0.1),
    );
    let delays = [
        (
            "151 pairs with windows",
            pairs(151).with_windows(3, 1),
            whole.clone(),
        ),
        ("a million pairs of dates", pairs(1_000_000), whole.clone()),
        (
            "a million pairs of dates, truncated and growing",
            growing,
            cut.with_until(29.0),
        ),
        (
            "a million pairs of exact times",
            pairs(1_000_000).with_windows(0, 0),
            whole,
        ),
    ];
    for (name, model, options) in delays {
        let data = model.simulate(1, 0).unwrap();
        group.bench_function(name, |b| b.iter(|| fit_delays(&data, &options).unwrap()));
    }
    group.finish();
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(200)).measurement_time(Duration::from_secs(1));
    targets = tracing
}
criterion_main!(benches);
