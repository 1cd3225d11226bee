//! Dates of onset, under the daily model and where it is only approximate.

use epifit_events::{Groups, Structure};
use epifit_onsets::{Delay, OnsetModel, OnsetOptions, fit_onsets};
use epifit_stats::WarningCode;

use super::promise::{Excuse, Promise, covers, keeps_level, stays_quiet, unbiased, warns};
use super::{Analysis, Scenario};
use crate::study::StudyError;

const RATE: f64 = 0.2;
const INCUBATION: &str = "4,1.5";
const AFTER_ONSET: &str = "0:3,3,2,1,1";
const AROUND_ONSET: &str = "-4:1,2,3,3,3,2,1";

pub(super) const SCENARIOS: &[Scenario] = &[
    Scenario {
        name: "onsets-households",
        title: "Dates of onset in households",
        description: "Households of 3 to 6, followed for 14 days, with a rate of 0.2, an outside hazard of 0.002, and a serial interval of 3 ± 1.5 days that is estimated. Children are twice as susceptible, and no more infectious. One infection in ten has no date.",
        unit: "households",
        sizes: &[(100, 1), (500, 2)],
        analyse: households,
        excuses: &[],
    },
    Scenario {
        name: "onsets-outbreak",
        title: "Dates of onset in one outbreak",
        description: "Major outbreaks in households of four and classes of 25, with rates of 1 in the community, 0.8 at home and 0.6 in class. The serial interval of 5 ± 2 days is estimated.",
        unit: "people",
        sizes: &[(1000, 1)],
        analyse: outbreak,
        excuses: &[],
    },
    Scenario {
        name: "onsets-counts",
        title: "Counts by day",
        description: "An unlimited population with R0 = 2, an incubation period of 4 ± 1.5 days, and transmission cut to 0.4 from day 20. The record ends on day 40.",
        unit: "first cases",
        sizes: &[(10, 1)],
        analyse: counts,
        excuses: &[],
    },
    Scenario {
        name: "onsets-incubation",
        title: "Households with an incubation period",
        description: "A rate of 0.2, an incubation period of 4 ± 1.5 days, and infectiousness for five days from the onset. The fit knows both delays.",
        unit: "households",
        sizes: &[(100, 1), (500, 1)],
        analyse: |size, seed, replicate| delays(AFTER_ONSET, true, size, seed, replicate),
        excuses: &[],
    },
    Scenario {
        name: "onsets-serial-for-incubation",
        title: "The same, fitted with a serial interval",
        description: "The fit estimates a serial interval, and so takes people to be at risk until their onset.",
        unit: "households",
        sizes: &[(500, 1)],
        analyse: |size, seed, replicate| delays(AFTER_ONSET, false, size, seed, replicate),
        excuses: &[],
    },
    Scenario {
        name: "onsets-before",
        title: "Spread before the onset",
        description: "Infectiousness runs from four days before the onset to two after it. The fit knows both delays.",
        unit: "households",
        sizes: &[(500, 1)],
        analyse: |size, seed, replicate| delays(AROUND_ONSET, true, size, seed, replicate),
        excuses: &[Excuse {
            names: &["rate"],
            range: (0.0, 1.5),
            warnings: &[WarningCode::Approximate],
            reason: "A case can seem to infect its own source, and the fit says so.",
        }],
    },
    Scenario {
        name: "onsets-before-serial",
        title: "Spread before the onset, fitted with a serial interval",
        description: "The same data. The fit estimates a serial interval, which starts on day 1.",
        unit: "households",
        sizes: &[(500, 1)],
        analyse: |size, seed, replicate| delays(AROUND_ONSET, false, size, seed, replicate),
        excuses: &[Excuse {
            names: &["rate"],
            range: (0.0, 1.5),
            warnings: &[WarningCode::Biased],
            reason: "Contacts who fall ill no later than the index case are lost to the fit, and it says so.",
        }],
    },
];

fn homes(count: usize) -> Result<Groups, StudyError> {
    Ok(Groups::from_sizes(
        &[3, 4, 5, 6].map(|size| (size, count / 4)),
    )?)
}

fn analyse(
    model: &OnsetModel,
    options: &OnsetOptions,
    (seed, replicate): (u64, u64),
    promises: Vec<Promise>,
) -> Analysis {
    Ok((
        fit_onsets(&model.simulate(seed, replicate)?, options)?.summary(),
        promises,
    ))
}

fn households(count: usize, seed: u64, replicate: u64) -> Analysis {
    let model = OnsetModel::in_households(homes(count)?, RATE, Delay::gamma(3.0, 1.5)?)
        .with_covariate("child", 0.4, [Some(2.0), Some(1.0), None])
        .with_external_rate(0.002)
        .with_follow_up(14)
        .with_undated(0.1);
    let promises = vec![
        covers("rate", RATE),
        covers("external_rate", 0.002),
        covers("serial_interval", 3.0),
        covers("serial_interval_sd", 1.5),
        covers("relative_susceptibility[child]", 2.0),
        covers("relative_infectivity[child]", 1.0),
        keeps_level("infectivity[child]"),
        stays_quiet(WarningCode::PoorFit),
    ];
    analyse(
        &model,
        &OnsetOptions::default().with_external(true),
        (seed, replicate),
        promises,
    )
}

fn outbreak(people: usize, seed: u64, replicate: u64) -> Analysis {
    let classes: Vec<_> = (0..people)
        .map(|person| Some(person % (people / 25)))
        .collect();
    let model = OnsetModel::in_outbreak(people, 1.0, Delay::gamma(5.0, 2.0)?)
        .with_structure(
            "household",
            Structure::Groups(Groups::from_sizes(&[(4, people / 4)])?),
            0.8,
        )
        .with_structure("class", Structure::Groups(Groups::new(&classes)?), 0.6)
        .with_min_cases(people / 5);
    let others = people as f64 - 1.0;
    let infected = |count: f64, rate: f64| count * (1.0 - f64::exp(-rate - 1.0 / others));
    let r0 = infected(3.0, 0.8 / 3.0) + infected(24.0, 0.6 / 24.0) + infected(others - 27.0, 0.0);
    let promises = vec![
        covers("r0", r0),
        covers("community_rate", 1.0),
        covers("within_rate[household]", 0.8),
        covers("within_rate[class]", 0.6),
        covers("serial_interval", 5.0),
        covers("serial_interval_sd", 2.0),
        stays_quiet(WarningCode::PoorFit),
        stays_quiet(WarningCode::Outlier),
        stays_quiet(WarningCode::Unfinished),
    ];
    analyse(
        &model,
        &OnsetOptions::default(),
        (seed, replicate),
        promises,
    )
}

fn counts(initial: usize, seed: u64, replicate: u64) -> Analysis {
    let (incubation, infectious): (Delay, Delay) = (INCUBATION.parse()?, AFTER_ONSET.parse()?);
    let model = OnsetModel::in_unlimited_population(2.0, incubation.clone())
        .with_incubation(incubation.clone(), infectious.clone())
        .with_initial(initial)
        .with_change(20, 0.4)
        .with_follow_up(40);
    let options = OnsetOptions::default()
        .with_incubation(incubation, infectious)
        .with_change(20, "20");
    let promises = vec![
        covers("r0", 2.0),
        covers("relative_rate[20]", 0.4),
        stays_quiet(WarningCode::PoorFit),
    ];
    analyse(&model, &options, (seed, replicate), promises)
}

fn delays(profile: &str, are_known: bool, count: usize, seed: u64, replicate: u64) -> Analysis {
    let (incubation, infectious): (Delay, Delay) = (INCUBATION.parse()?, profile.parse()?);
    let model = OnsetModel::in_households(homes(count)?, RATE, incubation.clone())
        .with_incubation(incubation.clone(), infectious.clone())
        .with_follow_up(28);
    let (options, warning) = match are_known {
        true => (
            OnsetOptions::default().with_incubation(incubation, infectious),
            WarningCode::Approximate,
        ),
        false => (OnsetOptions::default(), WarningCode::Biased),
    };
    let warning = if profile == AROUND_ONSET {
        warns(warning)
    } else {
        stays_quiet(warning)
    };
    let promises = vec![
        covers("rate", RATE),
        unbiased("rate", RATE),
        warning,
        stays_quiet(WarningCode::Outlier),
    ];
    analyse(&model, &options, (seed, replicate), promises)
}
