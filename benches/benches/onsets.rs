//! Fits to dates of onset, with all intervals and tests.
#![allow(missing_docs, clippy::unwrap_used)]

mod support;

use std::cell::LazyCell;

use criterion::{Criterion, criterion_group, criterion_main};
use epifit_events::{Groups, OnsetData, Structure};
use epifit_onsets::{Delay, Kernel, OnsetModel, OnsetOptions, fit_onsets};

/// The shape of an influenza study: four people a household, nine days of follow-up, three coefficients.
fn households(count: usize) -> OnsetData {
    let homes =
        Groups::from_sizes(&[(3, count / 3), (4, count - count / 3 * 2), (5, count / 3)]).unwrap();
    OnsetModel::in_households(homes, 0.07, Delay::gamma(2.8, 1.1).unwrap())
        .with_covariate("child", 0.3, [Some(1.5), None, None])
        .with_covariate("vaccinated", 0.3, [Some(0.7), None, None])
        .with_covariate("male", 0.5, [None, Some(1.0), None])
        .with_external_rate(0.002)
        .with_enrolment(900)
        .with_follow_up(9)
        .simulate(1, 0)
        .unwrap()
}

/// Households of four, with two members of each at school.
fn outbreak(
    people: usize,
    schools: usize,
    rates: [f64; 3],
    serial_interval: Delay,
    days: u32,
) -> OnsetData {
    let pupils: Vec<_> = (0..people)
        .map(|person| (person % 4 < 2).then_some((person / 4 * 2 + person % 4) % schools))
        .collect();
    OnsetModel::in_outbreak(people, rates[0], serial_interval)
        .with_structure(
            "household",
            Structure::Groups(Groups::from_sizes(&[(4, people / 4)]).unwrap()),
            rates[1],
        )
        .with_structure(
            "school",
            Structure::Groups(Groups::new(&pupils).unwrap()),
            rates[2],
        )
        .with_external_rate(0.1 / people as f64)
        .with_follow_up(days)
        .with_min_cases(people / 2)
        .simulate(1, 0)
        .unwrap()
}

type Simulate = fn() -> OnsetData;

fn fits(criterion: &mut Criterion) {
    let cases: [(&str, Simulate); 5] = [
        ("386 households", || households(386)),
        ("10,000 households", || households(10_000)),
        ("100,000 households", || households(100_000)),
        ("188 children in households and classes", || {
            outbreak(
                188,
                2,
                [2.4, 6.0, 12.0],
                Delay::gamma(12.7, 2.3).unwrap(),
                93,
            )
        }),
        ("a million people in households and schools", || {
            outbreak(
                1_000_000,
                1000,
                [1.0, 0.8, 0.8],
                Delay::gamma(4.0, 2.0).unwrap(),
                200,
            )
        }),
    ];
    let (mut group, options) = (
        support::group(criterion, "onsets"),
        OnsetOptions::default().with_external(true),
    );
    for (name, simulate) in cases {
        let data = LazyCell::new(simulate);
        group.bench_function(name, |b| {
            let data = &*data;
            b.iter(|| fit_onsets(data, &options).unwrap().summary());
        });
    }
    group.finish();
}

/// The dispersion, the serial interval and two ratios are estimated.
fn superspreading(criterion: &mut Criterion) {
    let data = LazyCell::new(|| {
        let homes = Groups::from_sizes(&[2, 3, 4, 5, 6].map(|size| (size, 80))).unwrap();
        OnsetModel::in_households(homes, 0.5, Delay::gamma(3.0, 1.5).unwrap())
            .with_covariate("vaccinated", 0.5, [Some(0.4), Some(0.7), None])
            .with_dispersion(0.3)
            .with_follow_up(21)
            .simulate(1, 0)
            .unwrap()
    });
    let (mut group, plain) = (support::group(criterion, "onsets"), OnsetOptions::default());
    for (name, options) in [
        ("400 households, tested for superspreading", plain.clone()),
        (
            "400 households, with the dispersion",
            plain.with_estimated_dispersion(),
        ),
    ] {
        group.bench_function(name, |b| {
            let data = &*data;
            b.iter(|| fit_onsets(data, &options).unwrap().summary());
        });
    }
    group.finish();
}

/// The first two have the shapes of the tomato plants of Hughes and others (1997) and of the farms of Cumbria in 2001.
fn maps_and_stays(criterion: &mut Criterion) {
    let delay = |text: &str| text.parse::<Delay>().unwrap();
    let on_map = |people, serial: &str, (kernel, rate, shape, side), (days, cases)| {
        let model = OnsetModel::in_outbreak(people, 0.0, delay(serial))
            .with_kernel(kernel, rate, shape, side);
        let options = OnsetOptions::default()
            .with_kernel(kernel)
            .with_no_community(true);
        (
            model
                .with_initial(10)
                .with_follow_up(days)
                .with_min_cases(cases),
            options.with_serial_interval(delay(serial)),
        )
    };
    let wards = Structure::Groups(Groups::from_sizes(&[(5000, 20)]).unwrap());
    let hospital = OnsetModel::in_outbreak(100_000, 0.1, delay("3,1.5"))
        .with_structure("ward", wards, 0.8)
        .with_stays(delay("8,6"))
        .with_external_rate(0.002)
        .with_follow_up(1500);
    let mut group = support::group(criterion, "onsets");
    for (name, (model, options)) in [
        (
            "520 plants",
            on_map(
                520,
                "1:1,1,1",
                (Kernel::Inverse, 0.08, (1.0, 1.4), 16.0),
                (6, 300),
            ),
        ),
        (
            "2,276 farms",
            on_map(
                2276,
                "9,4",
                (Kernel::Power, 0.028, (5.0, 3.3), 80.0),
                (90, 400),
            ),
        ),
        (
            "100,000 farms",
            on_map(
                100_000,
                "9,4",
                (Kernel::Power, 0.028, (5.0, 3.3), 520.0),
                (115, 2000),
            ),
        ),
        (
            "100,000 stays",
            (hospital, OnsetOptions::default().with_external(true)),
        ),
    ] {
        let data = LazyCell::new(|| model.simulate(1, 0).unwrap());
        group.bench_function(name, |b| {
            let data = &*data;
            b.iter(|| fit_onsets(data, &options).unwrap().summary());
        });
    }
    group.finish();
}

criterion_group!(benches, fits, superspreading, maps_and_stays);
criterion_main!(benches);
