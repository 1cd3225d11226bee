//! Kernels, stays and switches.

use approx::assert_relative_eq;
use epifit_events::{Groups, Locations, Multiplier, OnsetData, OnsetRecord, Structure};
use epifit_onsets::{
    Kernel, OnsetFit, OnsetLikelihood, OnsetModel, OnsetOptions, Origin, fit_onsets,
};
use epifit_stats::{Likelihood, Value, WarningCode};

use crate::likelihood::assert_exact_score;
use crate::naive::Naive;
use crate::studies::{Study, TIMINGS, Timing, delay, record};

const UNTIL_REMOVAL: [Timing; 2] = [
    Timing::Serial("2:until-removal"),
    Timing::Incubation("1:1,2,1", "0:until-removal"),
];
const KERNELS: [Kernel; 3] = [Kernel::Power, Kernel::Exponential, Kernel::Inverse];

fn with_switches(model: OnsetModel, exposure: Option<f64>) -> OnsetModel {
    (model
        .with_covariate("isolated", 0.5, [None, Some(0.5), None])
        .with_switch(delay("0:1,1,1,1"), true))
    .with_covariate("treated", 0.5, [Some(0.6), None, exposure])
    .with_switch(delay("-1:1,1,1,1,1,1,1,1,1"), false)
}

fn groups(size: usize, count: usize) -> Structure {
    Structure::Groups(Groups::from_sizes(&[(size, count)]).unwrap())
}

/// Households and wards where people come and go, and farms that are culled.
fn studies(number: usize, timing: Timing) -> Vec<Study> {
    let (serial, seed) = (|| delay("3,1.5"), |own: u64| (own, number as u64));
    let is_daily = number >= TIMINGS.len();
    let per_day = if is_daily { 0.25 } else { 1.0 };
    let homes = Groups::from_sizes(&[(4, 60), (7, 40)]).unwrap();
    let separate = with_switches(
        OnsetModel::in_households(homes, 1.2 * per_day, serial()),
        Some(2.0),
    )
    .with_stays(delay("4:1,1,1,1,1,1,1,1"))
    .with_follow_up(10)
    .with_undated(0.05);
    let wards = with_switches(OnsetModel::in_outbreak(200, 1.5 * per_day, serial()), None)
        .with_structure("ward", groups(100, 2), 2.0 * per_day)
        .with_structure("room", groups(8, 25), 1.0 * per_day)
        .with_stays(delay("12,4"))
        .with_initial(6)
        .with_follow_up(20)
        .with_min_cases(90);
    let kernel = KERNELS[number % 3];
    let farms = OnsetModel::in_outbreak(200, 0.0, serial())
        .with_kernel(kernel, 0.6 * per_day, (1.2, 2.5), 14.0)
        .with_removal(delay("2:1,1,1,1,1"))
        .with_initial(4)
        .with_min_cases(100);
    let mixed = with_switches(farms.clone(), None).with_structure("owner", groups(4, 50), per_day);
    let on_map = |study: Study| Study {
        kernel: Some(kernel),
        no_community: true,
        ..study
    };
    vec![
        Study::new(separate, timing, 0.04, seed(1)),
        Study::new(wards, timing, 0.01, seed(2)),
        on_map(Study::new(farms, timing, 0.0, seed(3))),
        Study {
            no_community: false,
            ..on_map(Study::new(mixed.with_follow_up(14), timing, 0.01, seed(4)))
        },
    ]
}

fn all_studies() -> impl Iterator<Item = Study> {
    let timings = TIMINGS.into_iter().chain(UNTIL_REMOVAL).enumerate();
    timings.flat_map(|(number, timing)| studies(number, timing))
}

fn value(fit: &OnsetFit, name: &str) -> f64 {
    fit.fitted().estimate(name).unwrap().value().unwrap()
}

/// False for a study so weak that a ratio is infinite, which the definition cannot take.
fn is_checked_against_definition(study: &Study) -> bool {
    let fit = fit_onsets(&study.data, &study.options()).unwrap();
    // Cases that do not differ give the plain likelihood.
    let varied = OnsetLikelihood::new(&study.data, &study.options().with_estimated_dispersion());
    let parameters = [fit.maximum().parameters(), &[0.0]].concat();
    assert_relative_eq!(
        varied.unwrap().log_likelihood(&parameters),
        fit.log_likelihood(),
        epsilon = 1e-6
    );
    let summary = fit.summary();
    if !(summary.estimates.iter()).all(|row| row.estimate.value().is_some_and(f64::is_finite)) {
        return false;
    }
    // Only a kernel is approximate.
    let (naive, error) = (
        Naive::new(study, &summary),
        study.kernel.map_or(1e-7, |_| 1e-3),
    );
    if summary
        .warnings
        .iter()
        .all(|it| it.code() != WarningCode::Introductions)
    {
        assert_relative_eq!(
            fit.log_likelihood(),
            naive.log_likelihood(),
            epsilon = error
        );
        let expected = naive.sources();
        for found in fit.sources(0.01).unwrap() {
            if let Origin::Case { source, .. } = found.origin {
                assert_relative_eq!(
                    found.probability,
                    expected[found.case][source],
                    epsilon = error
                );
            }
        }
    } else {
        return false;
    }
    let risks = fit.risks().unwrap();
    if !matches!(study.timing, Timing::Serial(it) | Timing::Incubation(_, it) if it.contains("until"))
    {
        for (found, expected) in risks.iter().zip(naive.own_numbers(1.0)) {
            assert_relative_eq!(
                found.reproduction_number,
                expected,
                epsilon = error,
                max_relative = error
            );
        }
        if let Some(r0) = fit.r0() {
            assert_relative_eq!(r0.value().unwrap(), naive.r0(), max_relative = error);
        }
    }
    if study.data.households().is_none() {
        for (found, expected) in risks.iter().zip(naive.chances_of_infection()) {
            assert_relative_eq!(
                found.chance_of_infection.unwrap_or(expected),
                expected,
                epsilon = error
            );
        }
    }
    assert!(!fit.figures().unwrap().is_empty());
    true
}

#[test]
fn the_reported_estimates_give_the_likelihood_sources_and_risks_of_the_definition() {
    let checked: Vec<bool> = all_studies()
        .map(|study| is_checked_against_definition(&study))
        .collect();
    for kind in 0..4 {
        let own = checked.iter().skip(kind).step_by(4);
        assert!(own.filter(|it| **it).count() >= 4, "{checked:?}");
    }
}

#[test]
fn the_score_matches_differences_with_and_without_superspreading() {
    for study in all_studies() {
        for options in [study.options(), study.options().with_estimated_dispersion()] {
            assert_exact_score(&OnsetLikelihood::new(&study.data, &options).unwrap());
        }
    }
}

#[test]
fn a_switch_or_a_stay_before_and_beyond_the_record_changes_nothing() {
    let model = OnsetModel::in_outbreak(150, 1.8, delay("3,1.5"))
        .with_structure("home", groups(5, 30), 1.0)
        .with_covariate("x", 0.5, [Some(0.5), Some(2.0), None])
        .with_dispersion(0.5);
    let plain = model
        .with_min_cases(70)
        .with_follow_up(25)
        .simulate(1, 0)
        .unwrap();
    let stays = plain
        .records()
        .iter()
        .map(|it| it.with_stay(Some(-40), Some(2000)).unwrap());
    let days: Vec<_> = (plain.covariates().terms()[0].1.values().iter())
        .map(|&has| (has == 1.0).then_some(-50))
        .collect();
    let timed = (OnsetData::in_outbreak(stays.collect(), plain.structures().to_vec()))
        .and_then(|it| it.with_switch(Multiplier::Susceptibility, "x", days.clone()))
        .and_then(|it| it.with_switch(Multiplier::Infectivity, "x", days.clone()))
        .unwrap();
    for options in [
        OnsetOptions::default(),
        OnsetOptions::default().with_dispersion(0.5),
    ] {
        let [a, b] = [&plain, &timed].map(|data| fit_onsets(data, &options).unwrap());
        assert_relative_eq!(a.log_likelihood(), b.log_likelihood(), epsilon = 1e-5);
        for name in [
            "community_rate",
            "within_rate[home]",
            "relative_infectivity[x]",
            "serial_interval",
        ] {
            assert_relative_eq!(value(&a, name), value(&b, name), max_relative = 2e-3);
        }
    }
}

#[test]
fn a_flat_kernel_with_superspreading_is_a_network_of_all_pairs() {
    let model = OnsetModel::in_outbreak(40, 2.0, delay("1:1,2,1")).with_removal(delay("1:1,1,1"));
    let data = (model
        .with_kernel(Kernel::Inverse, 0.0, (1.0, 1.0), 9.0)
        .with_min_cases(20)
        .simulate(1, 0))
    .unwrap();
    let pairs: Vec<(u32, u32)> = (0..40).flat_map(|a| (0..a).map(move |b| (a, b))).collect();
    let network = Structure::Network(epifit_events::Network::new(40, &pairs).unwrap());
    let linked =
        OnsetData::in_outbreak(data.records().to_vec(), vec![("edges".into(), network)]).unwrap();
    let options = (OnsetOptions::default()
        .with_serial_interval(delay("1:1,2,1"))
        .with_no_community(true))
    .with_dispersion(0.4);
    let flat = OnsetLikelihood::new(&data, &options.clone().with_kernel(Kernel::Inverse)).unwrap();
    let even = OnsetLikelihood::new(&linked, &options).unwrap();
    assert_relative_eq!(
        flat.log_likelihood(&[1.95, 0.0]),
        even.log_likelihood(&[0.05]),
        epsilon = 1e-8
    );
}

#[test]
fn an_undated_infection_on_the_earth_sums_over_its_days() {
    let mut study = studies(1, TIMINGS[1]).remove(3);
    let mut records = study.data.records().to_vec();
    let case = records.iter().position(|it| it.onset() == Some(4)).unwrap();
    let undated = OnsetRecord::new(epifit_events::OnsetStatus::Undated).unwrap();
    records[case] = undated.with_follow_up(None, Some(14)).unwrap();
    // Across the date line, and far north.
    let degrees = |&(x, y): &(f64, f64)| (179.0 + x / 5.0, 70.0 + y / 15.0);
    let places = study
        .data
        .locations()
        .unwrap()
        .coordinates()
        .iter()
        .map(degrees)
        .collect();
    study.data = (OnsetData::in_outbreak(records, study.data.structures().to_vec()))
        .and_then(|it| it.with_locations(Locations::on_sphere(places)?))
        .unwrap();
    let summary = fit_onsets(&study.data, &study.options()).unwrap().summary();
    let expected = Naive::new(&study, &summary).log_likelihood();
    assert_relative_eq!(summary.log_likelihood.unwrap(), expected, epsilon = 1e-3);
}

#[test]
fn a_large_map_recovers_its_kernel_and_takes_far_farms_together() {
    let model = OnsetModel::in_outbreak(4000, 0.0, delay("3,1.5")).with_kernel(
        Kernel::Power,
        0.05,
        (2.0, 3.0),
        60.0,
    );
    let data = model
        .with_follow_up(16)
        .with_initial(10)
        .with_min_cases(400)
        .simulate(1, 0)
        .unwrap();
    let study = Study {
        data,
        timing: Timing::Serial("3,1.5"),
        external: false,
        changes: Vec::new(),
        kernel: Some(Kernel::Power),
        no_community: true,
    };
    let fit = fit_onsets(&study.data, &study.options()).unwrap();
    for (name, truth) in [
        ("spatial_rate", 0.05),
        ("kernel_scale", 2.0),
        ("kernel_power", 3.0),
    ] {
        let found = fit.fitted().estimate(name).unwrap();
        assert!(
            (found.value().unwrap() - truth).abs() < 3.5 * found.se().unwrap(),
            "{name}: {found:?}"
        );
    }
    assert!(fit.likelihood_ratio("distance").unwrap().p().unwrap() < 1e-10);
    let [rate, scale, power] =
        ["spatial_rate", "kernel_scale", "kernel_power"].map(|name| value(&fit, name));
    let places = study.data.locations().unwrap().coordinates();
    let distance =
        |a: usize, b: usize| (places[a].0 - places[b].0).hypot(places[a].1 - places[b].1);
    for (j, risk) in fit.risks().unwrap().iter().enumerate().step_by(40) {
        let chance = |k| 1.0 - (-rate / (1.0 + (distance(j, k) / scale).powf(power))).exp();
        let exact: f64 = (0..4000).filter(|&k| k != j).map(chance).sum();
        assert_relative_eq!(risk.reproduction_number, exact, max_relative = 3e-3);
    }
    let sources = fit.sources(1e-4).unwrap();
    let all: f64 = sources.iter().map(|it| it.probability).sum();
    for (name, share) in [("distance_50", 0.5), ("distance_95", 0.95)] {
        let is_near = |it: &&epifit_onsets::Source| matches!(it.origin, Origin::Case { source, .. } if distance(source, it.case) <= value(&fit, name));
        let near: f64 = sources
            .iter()
            .filter(is_near)
            .map(|it| it.probability)
            .sum();
        assert_relative_eq!(near / all, share, epsilon = 0.005);
    }
}

#[test]
fn each_large_group_has_the_r0_of_a_fit_to_it_alone() {
    let homes = Groups::from_sizes(&[(30, 6), (250, 1)]).unwrap();
    let model = OnsetModel::in_households(homes, 1.6, delay("3,1.5")).with_size_exponent(1.0);
    let data = model.with_initial(2).simulate(1, 0).unwrap();
    let options = OnsetOptions::default().with_serial_interval(delay("3,1.5"));
    let summary = fit_onsets(&data, &options.clone().with_size_exponent(1.0))
        .unwrap()
        .summary();
    assert!(summary.data[0].contains("7 separate groups") && summary.estimate("r0").is_some());
    let table = summary
        .tables
        .iter()
        .find(|it| it.name == "r0_by_group")
        .unwrap();
    for (group, row) in table.rows.iter().enumerate() {
        let members = data.households().unwrap().members(group).iter();
        let alone = OnsetData::in_outbreak(
            members.map(|&k| data.records()[k as usize]).collect(),
            Vec::new(),
        )
        .unwrap();
        let r0 = fit_onsets(&alone, &options).unwrap().r0().unwrap();
        for (found, expected) in row[3..].iter().zip([r0.value(), r0.lower(), r0.upper()]) {
            let Value::Number(found) = found else {
                panic!("{row:?}")
            };
            assert_relative_eq!(
                *found,
                expected.unwrap(),
                epsilon = 1e-6,
                max_relative = 1e-3
            );
        }
    }
}

#[test]
fn a_case_that_never_met_a_source_is_an_introduction() {
    let stays = [
        (Some(0), 0, 2),
        (Some(5), 4, 9),
        (Some(7), 4, 9),
        (None, 0, 9),
        (Some(1), 3, 9),
    ];
    let records =
        stays.map(|(onset, from, to)| record(onset).with_stay(Some(from), Some(to)).unwrap());
    let data = OnsetData::in_outbreak(records[..4].to_vec(), Vec::new()).unwrap();
    let options = OnsetOptions::default().with_serial_interval(delay("1:1,1,1,1,1"));
    let introductions = |data: &OnsetData| {
        let warnings = fit_onsets(data, &options).unwrap().warnings();
        warnings
            .into_iter()
            .find(|it| it.code() == WarningCode::Introductions)
    };
    assert!(
        introductions(&data)
            .unwrap()
            .message()
            .contains("present with a source: 2.")
    );
    // The last came in ill, which needs no source, and is one.
    assert_eq!(
        introductions(&OnsetData::in_outbreak(records.to_vec(), Vec::new()).unwrap()),
        None
    );
}

#[test]
fn what_a_map_or_a_removal_cannot_give_is_refused_with_its_cure() {
    let records = vec![record(Some(0)), record(Some(2)), record(None)];
    let bare = OnsetData::in_outbreak(records.clone(), Vec::new()).unwrap();
    let at = |places: [(f64, f64); 3]| {
        bare.clone()
            .with_locations(Locations::on_plane(places.to_vec()).unwrap())
            .unwrap()
    };
    let culled = [
        vec![records[0].with_stay(None, Some(4)).unwrap()],
        records[1..].to_vec(),
    ]
    .concat();
    let (plain, until) = (OnsetOptions::default, || {
        OnsetOptions::default().with_serial_interval(delay("1:until-removal"))
    });
    let cases = [
        (
            bare.clone(),
            plain().with_kernel(Kernel::Power),
            "'x' and 'y'",
        ),
        (bare.clone(), plain().with_no_community(true), "`--group`"),
        (bare.clone(), until(), "`--presence`"),
        (
            OnsetData::in_outbreak(culled, Vec::new()).unwrap(),
            until(),
            "`--until`",
        ),
        (
            bare.clone(),
            plain().with_incubation(delay("1:until-removal"), delay("1:1")),
            "`--infectious`",
        ),
        (
            at([(1.0, 2.0); 3]),
            plain().with_kernel(Kernel::Power),
            "one place",
        ),
        (
            at([(1.0, 2.0), (0.0, 0.0), (1.0, 2.0)]),
            plain().with_kernel(Kernel::Inverse),
            "1 and 3 are at one place",
        ),
    ];
    for (data, options, cure) in cases {
        let error = OnsetLikelihood::new(&data, &options).unwrap_err();
        assert!(error.to_string().contains(cure), "{error}");
    }
}
