//! Covariates of contact, and infections whose day is not known.

use approx::assert_relative_eq;
use epifit_events::{Covariates, Groups, Multiplier, OnsetData, OnsetRecord, OnsetStatus};
use epifit_onsets::{OnsetLikelihood, OnsetModel, OnsetOptions, fit_onsets};
use epifit_stats::Likelihood;

use crate::studies::{delay, record};

fn options() -> OnsetOptions {
    OnsetOptions::default()
        .with_serial_interval(delay("3,1.5"))
        .with_follow_up(28)
}

#[test]
fn contact_is_susceptibility_that_the_exposure_takes_back() {
    let model = OnsetModel::in_households(
        Groups::from_sizes(&[(4, 600)]).unwrap(),
        0.4,
        delay("3,1.5"),
    );
    let model = model
        .with_covariate("mask", 0.5, [None, None, Some(2.0)])
        .with_contact(0.3);
    let data = model
        .with_external_rate(0.005)
        .with_follow_up(28)
        .simulate(1, 0)
        .unwrap();
    let with = |multipliers: &[Multiplier]| {
        let column = &data.covariates().terms()[0].1;
        let add = |all: Covariates, it: &Multiplier| all.with(*it, column.clone()).unwrap();
        data.clone()
            .with_covariates(multipliers.iter().fold(Covariates::new(2400), add))
            .unwrap()
    };
    for options in [options(), options().with_dispersion(2.0)].map(|it| it.with_external(true)) {
        let other = with(&[Multiplier::Susceptibility, Multiplier::Exposure]);
        let [own, other] = [&data, &other].map(|data| fit_onsets(data, &options).unwrap());
        let [own, other] = [own.fitted(), other.fitted()].map(|fit| {
            let ratio = fit
                .estimate("relative_contact[mask]")
                .or(fit.estimate("relative_susceptibility[mask]"));
            [ratio, fit.estimate("rate"), fit.estimate("external_rate")].map(Option::unwrap)
        });
        for ((own, other), truth) in own.iter().zip(other).zip([0.3, 0.4, 0.005]) {
            assert_relative_eq!(
                own.upper().unwrap(),
                other.upper().unwrap(),
                max_relative = 1e-4
            );
            assert_relative_eq!(own.value().unwrap(), truth, max_relative = 0.3);
        }
    }
    let twice = fit_onsets(
        &with(&[Multiplier::Susceptibility, Multiplier::Contact]),
        &options(),
    );
    assert!(
        twice
            .unwrap_err()
            .to_string()
            .contains("`--contact mask` repeats")
    );
}

fn undated(earliest: Option<i32>, latest: Option<i32>) -> OnsetRecord {
    (OnsetRecord::new(OnsetStatus::Undated)
        .unwrap()
        .with_onset_between(earliest, latest))
    .unwrap()
}

fn study(homes: &[Vec<OnsetRecord>]) -> OnsetData {
    let sizes: Vec<_> = homes.iter().map(|members| (members.len(), 1)).collect();
    OnsetData::in_households(homes.concat(), Groups::from_sizes(&sizes).unwrap()).unwrap()
}

#[test]
fn an_onset_between_two_days_is_the_sum_over_them() {
    for options in [options(), options().with_dispersion(0.4)] {
        let chance = |contact: OnsetRecord| {
            let data = study(&[vec![
                record(Some(0)),
                contact,
                undated(None, Some(6)),
                record(None),
            ]]);
            (OnsetLikelihood::new(&data, &options)
                .unwrap()
                .log_likelihood(&[0.4]))
            .exp()
        };
        let sum = |days: std::ops::RangeInclusive<i32>| {
            days.map(|day| chance(record(Some(day)))).sum::<f64>()
        };
        assert_relative_eq!(
            chance(undated(Some(3), Some(5))),
            sum(3..=5),
            max_relative = 1e-10
        );
        assert_relative_eq!(
            chance(undated(Some(-4), Some(6))),
            sum(1..=6),
            max_relative = 1e-10
        );
        assert_relative_eq!(
            chance(undated(Some(29), None)),
            chance(record(None)),
            max_relative = 1e-10
        );
    }
    let early = study(&[vec![
        OnsetRecord::index_case(5).unwrap(),
        undated(None, Some(3)),
    ]]);
    assert!(
        fit_onsets(&early, &options())
            .unwrap_err()
            .to_string()
            .contains("lies before its follow-up")
    );
}

#[test]
fn a_household_past_the_limit_can_be_left_out() {
    let sound = vec![
        vec![
            record(Some(0)),
            record(Some(3)),
            record(Some(4)),
            undated(None, None),
            record(None)
        ];
        30
    ];
    let vague = [vec![record(Some(0))], vec![undated(None, None); 7]].concat();
    let all = study(&[&sound[..], &[vague]].concat());
    let error = fit_onsets(&all, &options()).unwrap_err().to_string();
    assert!(
        error.contains("leave out 1 household with `--skip-invalid`"),
        "{error}"
    );
    let rest = fit_onsets(&all, &options().with_skip_invalid(true)).unwrap();
    let alone = fit_onsets(&study(&sound), &options()).unwrap();
    assert_relative_eq!(
        rest.log_likelihood(),
        alone.log_likelihood(),
        epsilon = 1e-9
    );
    assert_eq!(rest.summary().data, alone.summary().data);
    assert!(
        rest.warnings()[0]
            .message()
            .contains("Left out 1 household whose infections")
    );
}
