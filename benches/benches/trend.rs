//! R over time: short and long series, a forecast, and many regions.
#![allow(missing_docs, clippy::unwrap_used)]

use std::time::Duration;

use criterion::{Criterion, SamplingMode, criterion_group, criterion_main};
use epifit_simulate::Simulate;
use epifit_trend::{CaseSeries, Delay, TrendModel, TrendOptions, fit_regions, fit_trend};

/// Some hundred cases a day, under an R that creeps up and is cut every 80 days.
fn series(days: u32, replicate: u64) -> CaseSeries {
    let r = (0..days).map(|day| 0.8 + 0.005 * f64::from((day + 40) % 80));
    TrendModel::new(r, Delay::gamma(5.0, 2.5).unwrap())
        .with_initial(200.0)
        .with_import_rate(1.0)
        .with_reported([0.6, 0.5, 0.5, 0.5, 0.5, 0.3, 0.3])
        .simulate(1, replicate)
        .unwrap()
}

fn trend(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("trend");
    group.sampling_mode(SamplingMode::Flat);
    let smooth = TrendOptions::new(Delay::gamma(5.0, 2.5).unwrap());
    for (name, days, options) in [
        ("100 days", 100, smooth.clone()),
        (
            "100 days and a forecast of 14",
            100,
            smooth.clone().with_forecast(14),
        ),
        ("1000 days", 1000, smooth.clone()),
        ("1000 days in windows", 1000, smooth.clone().with_window(7)),
    ] {
        let series = series(days, 0);
        group.bench_function(name, |b| {
            b.iter(|| fit_trend(&series, &options).unwrap().summary())
        });
    }
    let regions: Vec<_> = (0..30)
        .map(|it| (it.to_string(), series(365, it)))
        .collect();
    group.bench_function("30 regions of 365 days", |b| {
        b.iter(|| fit_regions(&regions, &smooth).unwrap().summary())
    });
    group.finish();
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(200)).measurement_time(Duration::from_secs(1));
    targets = trend
}
criterion_main!(benches);
