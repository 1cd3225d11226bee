//! Estimates, intervals, tests and sources.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use approx::assert_relative_eq;
use epifit_events::{Covariate, Covariates, Groups, Multiplier, OnsetData, Structure};
use epifit_onsets::{OnsetModel, OnsetOptions, Origin, fit_onsets};
use epifit_stats::{FitError, Progress, WarningCode};

use crate::naive::Naive;
use crate::studies::{
    Study, TIMINGS, Timing, counts, delay, households, replicate_of_studies, studies,
};

/// False for a study so weak that a ratio is infinite, which the definition cannot take.
fn is_checked_against_definition(study: &Study) -> bool {
    let fit = fit_onsets(&study.data, &study.options()).unwrap();
    let summary = fit.summary();
    let mut values = summary.estimates.iter().map(|row| row.estimate.value());
    if !values.all(|value| value.is_some_and(f64::is_finite)) {
        let mut codes = summary.warnings.iter().map(|warning| warning.code());
        assert!(codes.any(|code| code == WarningCode::Boundary));
        return false;
    }
    let naive = Naive::new(study, &summary);
    assert_relative_eq!(fit.log_likelihood(), naive.log_likelihood(), epsilon = 1e-7);
    assert!(!fit.figures().unwrap().is_empty());
    if study.data.population().is_none() {
        return true;
    }
    if let Some(r0) = fit.r0() {
        assert_relative_eq!(r0.value().unwrap(), naive.r0(), epsilon = 1e-9);
    }
    let (expected, found) = (naive.sources(), fit.sources(0.01).unwrap());
    let mut outside = Vec::new();
    for sources in found.chunk_by(|a, b| a.case == b.case) {
        let (expected, mut listed) = (&expected[sources[0].case], 0);
        assert_relative_eq!(
            sources.iter().map(|source| source.probability).sum::<f64>(),
            1.0,
            epsilon = 1e-8
        );
        for found in sources {
            if let Origin::Case { source, .. } = found.origin {
                assert_relative_eq!(found.probability, expected[source], epsilon = 1e-8);
                listed += usize::from(found.probability >= 0.01);
            }
        }
        assert_eq!(
            listed,
            expected.iter().filter(|&&chance| chance >= 0.01).count()
        );
        outside.push(1.0 - expected.iter().sum::<f64>());
    }
    if let Some(share) = fit.share("external") {
        assert_relative_eq!(
            share.value().unwrap(),
            outside.iter().sum::<f64>() / outside.len() as f64,
            epsilon = 1e-6
        );
    }
    let observed: f64 = fit.onsets_by_day().iter().map(|day| day.observed).sum();
    assert_relative_eq!(observed, outside.len() as f64, epsilon = 0.01);
    true
}

#[test]
fn the_reported_estimates_give_the_likelihood_r0_and_sources_of_the_definition() {
    for timing in TIMINGS {
        let replicates = [0, 1, 2].map(|replicate| replicate_of_studies(timing, replicate));
        for design in 0..replicates[0].len() {
            let mut studies = replicates.iter().map(|studies| &studies[design]);
            assert!(
                studies.any(is_checked_against_definition),
                "{timing:?}, {design}"
            );
        }
    }
}

#[test]
fn one_outbreak_may_have_undated_infections() {
    let homes = Structure::Groups(Groups::from_sizes(&[(4, 10)]).unwrap());
    let model =
        OnsetModel::in_outbreak(40, 1.5, delay("1:1,2,1")).with_structure("home", homes, 1.5);
    let model = model
        .with_follow_up(12)
        .with_min_cases(25)
        .with_undated(0.07);
    let undated = |data: &OnsetData| {
        data.records()
            .iter()
            .filter(|record| record.status() == epifit_events::OnsetStatus::Undated)
            .count()
    };
    let data = (0..)
        .map(|replicate| model.simulate(1, replicate).unwrap())
        .find(|data| undated(data) == 2)
        .unwrap();
    assert!(is_checked_against_definition(&Study {
        kernel: None,
        no_community: false,
        data,
        timing: Timing::Serial("1:1,2,1"),
        external: false,
        changes: Vec::new(),
    }));
}

#[test]
fn couples_with_a_fixed_interval_are_binomial() {
    let couples = [
        vec![&[Some(0), Some(2)][..]; 6],
        vec![&[Some(0), None][..]; 14],
    ]
    .concat();
    let fit = fit_onsets(
        &households(&couples),
        &OnsetOptions::default().with_serial_interval(delay("2:1")),
    )
    .unwrap();
    let sar = fit.sar().unwrap();
    assert_relative_eq!(sar.value().unwrap(), 0.3, epsilon = 1e-7);
    assert_relative_eq!(
        sar.se().unwrap(),
        f64::sqrt(0.3 * 0.7 / 20.0),
        epsilon = 1e-6
    );
    for p in [sar.lower(), sar.upper()].map(Option::unwrap) {
        assert_relative_eq!(
            2.0 * (fit.log_likelihood() - 6.0 * p.ln() - 14.0 * (1.0 - p).ln()),
            3.841_459,
            epsilon = 1e-3
        );
    }
    assert_relative_eq!(fit.onsets_by_day()[1].expected, 6.0, epsilon = 1e-5);
}

#[test]
fn counts_in_an_unlimited_population_have_a_closed_form() {
    let data = OnsetData::in_unlimited_population(counts(&[2, 5, 9, 20, 10, 6])).unwrap();
    let options = OnsetOptions::default()
        .with_serial_interval(delay("1:1"))
        .with_until(5)
        .with_change(4, "lockdown");
    let fit = fit_onsets(&data, &options).unwrap();
    let (before, after) = (34.0 / 16.0, 16.0 / 30.0);
    assert_relative_eq!(fit.r0().unwrap().value().unwrap(), before, epsilon = 1e-6);
    assert_relative_eq!(
        fit.relative_rate("lockdown").unwrap().value().unwrap(),
        after / before,
        epsilon = 1e-6
    );
    let pooled: f64 = 50.0 / 46.0;
    let deviance = 2.0 * (34.0 * (before / pooled).ln() + 16.0 * (after / pooled).ln());
    assert_relative_eq!(
        fit.summary()
            .test("change[lockdown]")
            .unwrap()
            .statistic()
            .unwrap(),
        deviance,
        epsilon = 1e-6
    );
}

#[test]
fn expected_onsets_add_up_under_an_incubation_period() {
    let (incubation, infectious) = (delay("4,1.5"), delay("0:1,2,1"));
    let model = OnsetModel::in_outbreak(5000, 1.8, delay("1:1"))
        .with_incubation(incubation.clone(), infectious.clone());
    let data = model.with_initial(10).simulate(1, 0).unwrap();
    let fit = fit_onsets(
        &data,
        &OnsetOptions::default().with_incubation(incubation, infectious),
    )
    .unwrap();
    let total = |part: fn(&epifit_onsets::DailyOnsets) -> f64| {
        fit.onsets_by_day().iter().map(part).sum::<f64>()
    };
    assert_relative_eq!(
        total(|day| day.expected),
        total(|day| day.observed),
        max_relative = 0.01
    );
    assert_eq!(fit.warnings(), []);
}

#[test]
fn r0_holds_where_everyone_has_covariates_of_their_own() {
    let model = OnsetModel::in_outbreak(150, 2.0, delay("1:1,2,1")).with_min_cases(75);
    let age = Covariate::numeric(
        "age",
        (0..150).map(|person| f64::from(person) / 100.0).collect(),
    )
    .unwrap();
    let covariates = Covariates::new(150)
        .with(Multiplier::Susceptibility, age.clone())
        .unwrap();
    let data = model
        .simulate(1, 0)
        .unwrap()
        .with_covariates(covariates.with(Multiplier::Infectivity, age).unwrap())
        .unwrap();
    assert!(is_checked_against_definition(&Study {
        kernel: None,
        no_community: false,
        data,
        timing: Timing::Serial("1:1,2,1"),
        external: false,
        changes: Vec::new(),
    }));
}

#[test]
fn a_fit_and_a_simulation_can_be_cancelled() {
    let stopped = Progress::default().with_stop(Arc::new(AtomicBool::new(true)));
    let study = studies(Timing::Estimated).remove(0);
    assert_eq!(
        fit_onsets(&study.data, &study.options().with_progress(stopped.clone())).err(),
        Some(FitError::Cancelled)
    );
    let model = OnsetModel::in_outbreak(100, 2.0, delay("3,1")).with_progress(stopped);
    assert_eq!(model.simulate(0, 0), Err(FitError::Cancelled));
}

#[test]
fn onsets_after_the_end_leave_an_unlimited_population_as_it_was() {
    let doubling = OnsetData::in_unlimited_population(counts(&[3, 6, 12, 24, 48])).unwrap();
    let first = doubling.records()[0].onset().unwrap();
    let next_day = || OnsetOptions::default().with_serial_interval(delay("1:1"));
    for options in [
        next_day().with_until(first + 3),
        next_day().with_follow_up(3),
    ] {
        let r0 = fit_onsets(&doubling, &options).unwrap().r0().unwrap();
        assert_relative_eq!(r0.value().unwrap(), 2.0, epsilon = 1e-6);
    }
}
