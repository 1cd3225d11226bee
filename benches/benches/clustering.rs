//! The clustering tests and fit. Each name gives its target.

#![allow(missing_docs, clippy::unwrap_used, reason = "this is benchmark code")]

use criterion::{Criterion, criterion_group, criterion_main};
use epifit_events::{
    ClusteredOutbreak, EventHistory, FamilyModel, GroupScaling, Groups, InfectiousPeriod,
    Observation, Structure,
};
use epifit_likelihood::{ClusteringOptions, fit_clustering};
use epifit_simulate::Simulation;
use epifit_stats::Summary;

#[path = "support/days.rs"]
mod days;
mod support;
use days::by_day;
use support::{group, threads};

/// A major outbreak in groups given as (size, how many), with γ = 1 and δ = λ / 4.
fn outbreak(sizes: &[(usize, usize)], community_rate: f64) -> ClusteredOutbreak {
    let (groups, period) = (
        Groups::from_sizes(sizes).unwrap(),
        InfectiousPeriod::UNIT_EXPONENTIAL,
    );
    let model = FamilyModel::new(
        groups.clone(),
        community_rate,
        community_rate / 4.0,
        GroupScaling::PerGroup,
        period,
    )
    .unwrap();
    let history = Simulation::new(&model, 1)
        .with_min_attack(0.1)
        .unwrap()
        .history(0)
        .unwrap();
    ClusteredOutbreak::new(
        Observation::Times(history),
        vec![("group".into(), Structure::Groups(groups))],
    )
    .unwrap()
}

fn analyse(outbreak: &ClusteredOutbreak, permutations: usize) -> Summary {
    let options = ClusteringOptions::default().with_permutations(permutations);
    fit_clustering(outbreak, &options).unwrap().summary()
}

/// Like the Hagelloch measles data: 188 children in 56 households of up to eight, all infected.
fn village(criterion: &mut Criterion) {
    let outbreak = outbreak(
        &[
            (1, 9),
            (2, 12),
            (3, 11),
            (4, 8),
            (5, 9),
            (6, 5),
            (7, 1),
            (8, 1),
        ],
        10.0,
    );
    group(criterion, "188 people with 9,999 permutations (0.2 s)")
        .bench_function("all tests and the fit", |bencher| {
            bencher.iter(|| analyse(&outbreak, 9_999))
        });
}

fn large_populations(criterion: &mut Criterion) {
    let mut group = group(
        criterion,
        "statistic and fit (million in 2 s, 15x of 100,000)",
    );
    for (name, sizes) in [
        ("100,000 in families of 4", (4, 25_000)),
        ("a million in families of 4", (4, 250_000)),
        ("a million in schools of 10,000", (10_000, 100)),
    ] {
        let outbreak = outbreak(&[sizes], 2.0);
        group.bench_function(name, |bencher| bencher.iter(|| analyse(&outbreak, 0)));
    }
}

fn permutations(criterion: &mut Criterion) {
    let outbreak = outbreak(&[(4, 2_500)], 2.0);
    let mut group = group(
        criterion,
        "9,999 permutations of 10,000 people (1.8x on two threads)",
    );
    for count in [1, 2] {
        let pool = threads(count);
        group.bench_function(format!("{count} threads"), |bencher| {
            bencher.iter(|| pool.install(|| analyse(&outbreak, 9_999)))
        });
    }
}

fn whole_days(criterion: &mut Criterion) {
    let mut group = group(
        criterion,
        "families by day (188 in 1 s, 100,000 in 12x of 10,000)",
    );
    for (people, permutations) in [(188, 9_999), (10_000, 0), (100_000, 0)] {
        let exact = outbreak(&[(4, people / 4)], 2.0);
        let Observation::Times(history) = exact.observation() else {
            unreachable!("a simulation has times")
        };
        let days = Observation::Times(EventHistory::new(people, by_day(history)).unwrap());
        let outbreak = ClusteredOutbreak::new(days, exact.structures().to_vec()).unwrap();
        group.bench_function(format!("{people} people"), |bencher| {
            bencher.iter(|| analyse(&outbreak, permutations))
        });
    }
}

criterion_group!(
    benches,
    village,
    large_populations,
    permutations,
    whole_days
);
criterion_main!(benches);
