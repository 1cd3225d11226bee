//! Series that start late or are reported late, and stays that are read as follow-up.

use epifit_events::{OnsetData, OnsetRecord};
use epifit_onsets::{OnsetModel, OnsetOptions, fit_onsets};
use epifit_stats::WarningCode;

use crate::studies::{counts, delay, record};

/// R0, and the warnings of a bias.
fn fit(data: OnsetData, until: usize) -> (f64, String) {
    let options = OnsetOptions::default().with_serial_interval(delay("5,2.5"));
    let fit = fit_onsets(&data, &options.with_until(until as i32)).unwrap();
    let warnings = fit.warnings();
    let biased = warnings
        .iter()
        .filter(|it| it.code() == WarningCode::Biased);
    (
        fit.r0().unwrap().value().unwrap(),
        biased.map(|it| it.message()).collect(),
    )
}

fn unlimited(records: Vec<OnsetRecord>) -> OnsetData {
    OnsetData::in_unlimited_population(records).unwrap()
}

#[test]
fn a_level_series_starts_midway_and_gives_one_from_a_later_start() {
    let level = counts(&[20; 40]);
    let (r0, warning) = fit(unlimited(level.clone()), 39);
    assert!(
        r0 > 1.1 && warning.contains("mid-epidemic") && warning.contains("13 days after"),
        "{warning}"
    );
    let later = level
        .iter()
        .map(|it| it.with_follow_up(Some(13), None).unwrap());
    let later: Vec<_> = later.collect();
    let huge = OnsetData::in_outbreak(later.clone(), Vec::new())
        .unwrap()
        .with_population(100_000_000);
    for (r0, warning) in [unlimited(later), huge.unwrap()].map(|data| fit(data, 39)) {
        assert!(
            (r0 - 1.0).abs() < 0.002 && warning.is_empty(),
            "{r0}: {warning}"
        );
    }
}

#[test]
fn whole_series_are_left_alone_and_late_reports_are_not() {
    let model = OnsetModel::in_unlimited_population(1.5, delay("5,2.5"))
        .with_initial(30)
        .with_follow_up(30);
    let (mut needless, mut noticed) = (0, 0);
    for replicate in 0..40 {
        let mut daily = [0; 31];
        for case in model.simulate(1, replicate).unwrap().records() {
            daily[case.onset().unwrap() as usize] += case.count();
        }
        needless += usize::from(!fit(unlimited(counts(&daily)), 30).1.is_empty());
        for (count, share) in daily.iter_mut().rev().zip([0.3, 0.5, 0.7, 0.9]) {
            *count = (*count as f64 * share).round() as usize;
        }
        noticed += usize::from(
            fit(unlimited(counts(&daily)), 30)
                .1
                .contains("under-reported"),
        );
    }
    assert!(needless <= 4 && noticed >= 32, "{needless} and {noticed}");
}

#[test]
fn stays_are_noticed_but_late_entry_with_earlier_onsets_is_not() {
    // One person enters each day, and every ninth falls ill.
    let warning = |onset: fn(i32) -> i32, end: fn(i32) -> i32| {
        let person = |day: i32| {
            record((day % 9 == 0).then(|| onset(day)))
                .with_follow_up(Some(day), Some(end(day)))
                .unwrap()
        };
        fit(
            OnsetData::in_outbreak((0..200).map(person).collect(), Vec::new()).unwrap(),
            210,
        )
        .1
    };
    assert!(warning(|day| day + day % 5, |day| day + 9).contains("only 5% of the people"));
    assert!(warning(|day| day + day % 5, |_| 210).contains("present together"));
    assert!(!warning(|day| day * 7 % 200, |_| 210).contains("present together"));
}
