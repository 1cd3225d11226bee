//! What is said of doubtful data.

use epifit_events::{Groups, OnsetData, Structure};
use epifit_onsets::{OnsetModel, OnsetOptions, fit_onsets};
use epifit_stats::WarningCode;

use crate::studies::{counts, delay, households, record};

fn message(data: &OnsetData, options: &OnsetOptions, code: WarningCode) -> Option<String> {
    let warnings = fit_onsets(data, options).unwrap().warnings();
    warnings
        .iter()
        .find(|warning| warning.code() == code)
        .map(|warning| warning.message().to_owned())
}

fn study(serial_interval: &str) -> OnsetModel {
    OnsetModel::in_households(
        Groups::from_sizes(&[(4, 150)]).unwrap(),
        0.2,
        delay(serial_interval),
    )
}

#[test]
fn a_case_far_from_every_source_is_named() {
    let sound = study("3,1.5").simulate(1, 0).unwrap();
    assert_eq!(
        fit_onsets(&sound, &OnsetOptions::default())
            .unwrap()
            .warnings(),
        []
    );
    let with_onset = |day| {
        let mut records = sound.records().to_vec();
        records[41] = record(Some(day));
        OnsetData::in_households(records, sound.households().unwrap().clone()).unwrap()
    };
    let given = |serial| OnsetOptions::default().with_serial_interval(delay(serial));
    let cases = [
        (40, OnsetOptions::default(), WarningCode::Outlier),
        (368, OnsetOptions::default(), WarningCode::Outlier),
        (30, given("3,1.5"), WarningCode::Outlier),
        (368, given("3,1.5"), WarningCode::Introductions),
        (
            40,
            given("1:1,1,1,1,1,1,1,1,1,1,1,1"),
            WarningCode::Introductions,
        ),
    ];
    for (day, options, code) in cases {
        let message = message(&with_onset(day), &options, code).unwrap();
        assert!(
            message.starts_with("1 case")
                && message.contains(": 42")
                && message.contains("`--external`"),
            "{message}"
        );
    }
}

#[test]
fn weekly_dates_are_refused_and_a_coarse_unit_is_called_so() {
    let weekly = study("7:2,0,0,0,0,0,0,1").simulate(1, 0).unwrap();
    for options in [
        OnsetOptions::default(),
        OnsetOptions::default().with_serial_interval(delay("3,1.5")),
    ] {
        assert!(
            fit_onsets(&weekly, &options)
                .map(drop)
                .unwrap_err()
                .to_string()
                .contains("weekly dates")
        );
    }
    assert!(
        fit_onsets(
            &weekly,
            &OnsetOptions::default().with_serial_interval(delay("7:2,0,0,0,0,0,0,1"))
        )
        .is_ok()
    );
    let in_weeks = study("1:9,1").simulate(1, 0).unwrap();
    for options in [
        OnsetOptions::default(),
        OnsetOptions::default().with_serial_interval(delay("0.5,0.3")),
    ] {
        assert!(
            message(&in_weeks, &options, WarningCode::Approximate)
                .unwrap()
                .contains("too coarse")
        );
    }
}

#[test]
fn an_outbreak_that_is_still_growing_is_not_taken_to_be_over_in_silence() {
    let growing =
        OnsetData::in_unlimited_population(counts(&[2, 0, 1, 3, 2, 5, 4, 7, 9, 8, 14, 17, 16, 25]))
            .unwrap();
    let options = OnsetOptions::default().with_serial_interval(delay("3,1.5"));
    assert!(
        message(&growing, &options, WarningCode::Unfinished)
            .unwrap()
            .contains("`--until`")
    );
    assert_eq!(
        fit_onsets(&growing, &options.with_until(13))
            .unwrap()
            .warnings(),
        []
    );
}

#[test]
fn spread_before_onset_is_pointed_out_under_either_model() {
    let (incubation, infectious) = (delay("3,1.5"), delay("-3:1,1,1,1,1"));
    let data = study("1:1")
        .with_incubation(incubation.clone(), infectious.clone())
        .simulate(1, 0)
        .unwrap();
    assert!(message(&data, &OnsetOptions::default(), WarningCode::Biased).is_some());
    let options = OnsetOptions::default().with_incubation(incubation, infectious);
    assert!(
        message(&data, &options, WarningCode::Approximate)
            .unwrap()
            .contains("its own source")
    );
}

#[test]
fn extreme_outcomes_end_on_a_boundary() {
    let nobody = households(&[&[Some(0), None, None][..]; 10]);
    let fit = fit_onsets(&nobody, &OnsetOptions::default()).unwrap();
    assert_eq!(
        (
            fit.sar().unwrap().value(),
            fit.serial_interval().unwrap().value()
        ),
        (Some(0.0), None)
    );
    assert!(message(&nobody, &OnsetOptions::default(), WarningCode::Boundary).is_some());

    let everyone = households(&[&[Some(0), Some(1)][..]; 10]);
    let options = OnsetOptions::default().with_serial_interval(delay("1:1"));
    let sar = fit_onsets(&everyone, &options).unwrap().sar().unwrap();
    assert_eq!((sar.value(), sar.upper()), (Some(1.0), Some(1.0)));
    // p^10 = exp(−3.84 / 2)
    approx::assert_relative_eq!(sar.lower().unwrap(), 0.825_247, epsilon = 1e-4);
    assert!(message(&everyone, &options, WarningCode::Boundary).is_some());
}

#[test]
fn two_equal_groupings_cannot_be_told_apart() {
    let homes = Structure::Groups(Groups::from_sizes(&[(4, 50)]).unwrap());
    let model = OnsetModel::in_outbreak(200, 1.2, delay("3,1"))
        .with_structure("a", homes.clone(), 0.5)
        .with_structure("b", homes, 0.5);
    let fit = fit_onsets(
        &model.with_min_cases(50).simulate(1, 0).unwrap(),
        &OnsetOptions::default(),
    )
    .unwrap();
    assert_eq!(fit.rate("a").unwrap().value(), None);
    assert!(
        fit.r0().unwrap().upper().is_some() && fit.rate("community").unwrap().upper().is_some()
    );
    assert!(
        fit.warnings()
            .iter()
            .any(|warning| warning.code() == WarningCode::Unidentifiable)
    );
}
