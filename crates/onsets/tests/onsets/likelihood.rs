//! The likelihood as a value.

use approx::assert_relative_eq;
use epifit_events::{Groups, OnsetData, OnsetRecord, OnsetStatus};
use epifit_onsets::{OnsetLikelihood, OnsetModel, OnsetOptions};
use epifit_stats::{FitError, Likelihood};

use crate::studies::{TIMINGS, counts, delay, households, record, studies};

fn chance(records: Vec<OnsetRecord>, options: &OnsetOptions, parameters: &[f64]) -> f64 {
    let home = Groups::from_sizes(&[(records.len(), 1)]).unwrap();
    let data = OnsetData::in_households(records, home).unwrap();
    OnsetLikelihood::new(&data, options)
        .unwrap()
        .log_likelihood(parameters)
        .exp()
}

/// The outcomes of three contacts who are followed for five days, each with its probability.
fn outcomes(
    options: &OnsetOptions,
    parameters: &[f64],
    undated: bool,
) -> Vec<(Vec<OnsetStatus>, f64)> {
    let dated: Vec<_> = (1..=5).map(OnsetStatus::Onset).collect();
    let one = [
        if undated {
            vec![OnsetStatus::Undated]
        } else {
            dated
        },
        vec![OnsetStatus::Escaped],
    ]
    .concat();
    let options = options.clone().with_follow_up(5).with_external(true);
    let outcome = |number: usize| {
        let statuses: Vec<_> = (0..3)
            .map(|place| one[number / one.len().pow(place) % one.len()])
            .collect();
        let contacts = statuses
            .iter()
            .map(|&status| OnsetRecord::new(status).unwrap());
        let records = contacts.chain(OnsetRecord::index_case(0)).collect();
        (statuses, chance(records, &options, parameters))
    };
    (0..one.len().pow(3)).map(outcome).collect()
}

#[test]
fn all_outcomes_of_a_household_sum_to_one() {
    let plain = OnsetOptions::default;
    let models = [
        (plain(), vec![0.6, 0.03, 2.5, 1.2]),
        (
            plain().with_incubation(delay("2:1,2,1"), delay("-1:1,3,2")),
            vec![0.6, 0.03],
        ),
        (
            plain()
                .with_incubation(delay("3,1"), delay("0:1,1"))
                .with_change(-1, "x"),
            vec![0.9, 0.05, -0.7],
        ),
        (plain().with_serial_interval(delay("2:1,2")), vec![1.5, 0.1]),
    ];
    for (options, parameters) in &models {
        for undated in [false, true] {
            let total: f64 = outcomes(options, parameters, undated)
                .iter()
                .map(|outcome| outcome.1)
                .sum();
            assert_relative_eq!(total, 1.0, epsilon = 1e-12);
        }
    }
}

#[test]
fn the_simulator_gives_each_outcome_its_probability() {
    let (incubation, infectious) = (delay("2:1,2,1"), delay("-1:1,3,2"));
    let options = OnsetOptions::default().with_incubation(incubation.clone(), infectious.clone());
    let homes = Groups::from_sizes(&[(4, 100_000)]).unwrap();
    let model =
        OnsetModel::in_households(homes, 0.6, delay("1:1")).with_incubation(incubation, infectious);
    let data = model
        .with_external_rate(0.03)
        .with_follow_up(5)
        .simulate(1, 0)
        .unwrap();
    let mut seen = std::collections::BTreeMap::new();

    for home in data.records().chunks(4) {
        *seen
            .entry(
                home[1..]
                    .iter()
                    .map(OnsetRecord::status)
                    .collect::<Vec<_>>(),
            )
            .or_insert(0.0) += 1.0;
    }
    let total: f64 = seen.values().sum();
    let term = |(outcome, chance): &(Vec<OnsetStatus>, f64)| {
        (seen.get(outcome).unwrap_or(&0.0) - total * chance).powi(2) / (total * chance)
    };
    // χ² with 215 degrees of freedom exceeds this once in a thousand times.
    let statistic: f64 = outcomes(&options, &[0.6, 0.03], false)
        .iter()
        .map(term)
        .sum();
    assert!(statistic < 285.0, "{statistic}");
}

#[test]
fn the_score_matches_differences() {
    for study in TIMINGS.into_iter().flat_map(studies) {
        assert_exact_score(&OnsetLikelihood::new(&study.data, &study.options()).unwrap());
    }
}

pub fn assert_exact_score(likelihood: &OnsetLikelihood) {
    let value = |(place, bounds): (usize, &(f64, f64))| match bounds.0 {
        0.0 => 0.3 / (1 + place) as f64,
        0.5 => 3.2,
        least if least.is_finite() && least < -3.0 && least != -10.0 => -1.5,
        0.1 => 1.7,
        _ => 0.4 - 0.1 * place as f64,
    };
    let at: Vec<f64> = likelihood.bounds().iter().enumerate().map(value).collect();
    let mut score = vec![0.0; at.len()];
    assert_eq!(
        likelihood.score(&at, &mut score),
        likelihood.log_likelihood(&at)
    );
    for place in 0..at.len() {
        let [below, above] = [-1e-6, 1e-6].map(|step| {
            let mut moved = at.clone();
            moved[place] += step;
            likelihood.log_likelihood(&moved)
        });
        assert_relative_eq!(
            score[place],
            (above - below) / 2e-6,
            epsilon = 1e-5,
            max_relative = 1e-6
        );
    }
}

#[test]
fn counts_equal_the_people_that_they_stand_for() {
    let by_day = [2, 0, 3, 5, 1, 7];
    let one_each = (0..)
        .zip(by_day)
        .flat_map(|(day, count)| vec![record(Some(day)); count]);
    let everyone = one_each.chain(vec![record(None); 42]).collect();
    let listed = OnsetData::in_outbreak(everyone, Vec::new()).unwrap();
    let counted = OnsetData::in_outbreak(counts(&by_day), Vec::new())
        .unwrap()
        .with_population(60)
        .unwrap();
    let options = OnsetOptions::default()
        .with_until(6)
        .with_incubation(delay("1:1,1"), delay("-2:1,1,1,1"));
    let [a, b] = [listed, counted].map(|data| {
        OnsetLikelihood::new(&data, &options)
            .unwrap()
            .log_likelihood(&[1.7])
    });
    assert_relative_eq!(a, b, epsilon = 1e-10);
}

#[test]
fn follow_up_bounds_what_counts() {
    let options = OnsetOptions::default().with_serial_interval(delay("1:1,1,1,1"));
    let index = || OnsetRecord::index_case(10).unwrap();
    let log_chance =
        |others: Vec<OnsetRecord>| chance([vec![index()], others].concat(), &options, &[0.4]).ln();
    let between = |onset, start, end| record(onset).with_follow_up(start, end).unwrap();
    assert_relative_eq!(
        log_chance(vec![between(None, Some(12), Some(13))]),
        -0.2,
        epsilon = 1e-14
    );
    // An onset after the end counts as none, and infects nobody.
    assert_relative_eq!(
        log_chance(vec![between(Some(13), None, Some(12)), record(None)]),
        -0.6,
        epsilon = 1e-14
    );
    // One before the start adds no term, but two of its four days fall in the other's follow-up.
    assert_relative_eq!(
        log_chance(vec![record(Some(8)), record(None)]),
        -0.6,
        epsilon = 1e-14
    );
    // An introduction escaped the index case, and then infects others.
    assert_relative_eq!(
        log_chance(vec![record(Some(30)), record(None)]),
        -1.2,
        epsilon = 1e-14
    );
    let unknown = OnsetRecord::new(OnsetStatus::Unknown).unwrap();
    let scaled = options.clone().with_size_exponent(1.0);
    assert_relative_eq!(
        chance(vec![index(), unknown, record(None)], &scaled, &[0.4]).ln(),
        -0.2,
        epsilon = 1e-14
    );
}

#[test]
fn undated_infections_need_no_end_beside_a_given_serial_interval() {
    let undated = OnsetRecord::new(OnsetStatus::Undated).unwrap();
    let home = vec![record(Some(0)), undated, undated];
    let options = OnsetOptions::default().with_serial_interval(delay("3,1.5"));
    // The final size of a Reed–Frost chain.
    let (p, q) = (1.0 - f64::exp(-0.5), f64::exp(-0.5));
    assert_relative_eq!(
        chance(home, &options, &[0.5]),
        p * p + 2.0 * p * q * p,
        epsilon = 1e-8
    );
}

#[test]
fn unsuitable_options_are_refused_with_their_cure() {
    let pair = households(&[&[Some(0), Some(3), None]]);
    let undated = |count: usize| {
        let records = [
            vec![record(Some(0))],
            vec![OnsetRecord::new(OnsetStatus::Undated).unwrap(); count],
        ]
        .concat();
        OnsetData::in_households(records, Groups::from_sizes(&[(count + 1, 1)]).unwrap()).unwrap()
    };
    let plain = OnsetOptions::default;
    let cases = [
        (&pair, plain().with_external(true), "`--until`"),
        (
            &pair,
            plain().with_serial_interval(delay("0:1,1")),
            "`--incubation`",
        ),
        (
            &pair,
            plain().with_incubation(delay("-1:1,1"), delay("1:1")),
            "`--infectious`",
        ),
        (
            &pair,
            plain().with_change(1, "Monday"),
            "`--change Monday` has nothing to compare",
        ),
        (
            &pair,
            plain().with_change(2, "a").with_change(2, "b"),
            "twice",
        ),
        (&pair, plain().with_until(-3), "`--until`"),
        (&pair, plain().with_follow_up(0), "`--follow-up`"),
        (
            &pair,
            plain().with_estimated_size_exponent(),
            "different sizes",
        ),
        (&undated(1), plain(), "`--follow-up`"),
        (
            &undated(6),
            plain().with_follow_up(28),
            "1,000,000 combinations",
        ),
        (
            &households(&[&[Some(0), Some(50_000)]]),
            plain(),
            "typing error",
        ),
    ];
    for (data, options, cure) in cases {
        let error: FitError = OnsetLikelihood::new(data, &options).unwrap_err();
        assert!(error.to_string().contains(cure), "{error}");
    }
    for text in [
        "1:0.5,-0.1",
        "1:0,0",
        "3",
        "3,0",
        "1.5:1",
        "1:NaN",
        "2000:1",
        "",
    ] {
        assert!(text.parse::<epifit_onsets::Delay>().is_err(), "{text}");
    }
}

#[test]
fn invalid_parameters_have_no_likelihood() {
    let likelihood = OnsetLikelihood::new(
        &households(&[&[Some(0), Some(3)]]),
        &OnsetOptions::default(),
    )
    .unwrap();
    for parameters in [
        &[0.0, 3.0, 1.0][..],
        &[-1.0, 3.0, 1.0],
        &[f64::NAN, 3.0, 1.0],
        &[1.0, 3.0, 0.0],
        &[1.0],
    ] {
        assert_eq!(
            likelihood.score(parameters, &mut [0.0; 3]),
            f64::NEG_INFINITY
        );
    }
}
