//! Removals as they are really recorded: by the day or week, before the end, or under control measures.

use epifit_events::{MultitypeModel, Population, RemovalHistory};
use epifit_partial::final_state::{FinalStateOptions, fit_final_state};
use epifit_partial::removals::{RemovalOptions, fit_removals};
use epifit_simulate::{Simulation, Stream};
use epifit_stats::{Summary, WarningCode};

use super::observe;
use crate::calibration::promise::{Promise, covers, stays_quiet, unbiased, warns};
use crate::calibration::{Analysis, Scenario};
use crate::models::{one_type, two_types};
use crate::study::StudyError;

/// The mean infectious period, in days.
const PERIOD: f64 = 3.0;

pub(super) const DAYS: Scenario = Scenario {
    name: "removals-days",
    title: "Removals of one type, counted by the day",
    description: "Major outbreaks with R0 = 2 and a mean period of three days.",
    unit: "people",
    sizes: &[(60, 1), (300, 10)],
    analyse: |people, seed, replicate| counted(people, 1.0, seed, replicate),
    excuses: &[],
};

pub(super) const WEEKS: Scenario = Scenario {
    name: "removals-weeks",
    title: "Removals of one type, counted by the week",
    description: "The same outbreaks, most of which last about five weeks.",
    unit: "people",
    sizes: &[(100, 4)],
    analyse: |people, seed, replicate| counted(people, 7.0, seed, replicate),
    excuses: &[],
};

pub(super) const TYPES_BY_DAY: Scenario = Scenario {
    name: "removals-days-types",
    title: "Removals of two equally infectious types, counted by the day",
    description: "Major outbreaks with β = (1, 2), R0 = 2.25 and a mean period of three days.",
    unit: "people",
    sizes: &[(40, 10)],
    analyse: |people, seed, replicate| {
        let model = two_types(people, [1.0, 2.0], [1.5, 1.5])?;
        let history = observe(&model, seed, replicate)?;
        let history = recorded(&history, 1.0, seed, replicate)?;
        let history = RemovalHistory::new(
            model.population().clone(),
            history.removals().to_vec(),
            Some(model.initial().to_vec()),
        )?;
        let options = RemovalOptions::default().with_equal_infectivity(true);
        let promises = vec![
            covers("r0", model.r0()),
            covers("infectious_period", PERIOD),
            covers("relative_susceptibility[b]", 2.0),
        ];
        Ok((fit_removals(&history, &options)?.summary(), promises))
    },
    excuses: &[],
};

pub(super) const UNFINISHED: Scenario = Scenario {
    name: "removals-unfinished",
    title: "The first 50 removals of a growing outbreak",
    description: "Major outbreaks with R0 = 2, and exact times.",
    unit: "people",
    sizes: &[(200, 1), (2000, 1)],
    analyse: |people, seed, replicate| {
        Ok((
            estimated(&first(50, &one_type(people, 1, 2.0)?, seed, replicate)?)?,
            vec![warns(WarningCode::Unfinished)],
        ))
    },
    excuses: &[],
};

pub(super) const UNFINISHED_BY_DAY: Scenario = Scenario {
    name: "removals-unfinished-days",
    title: "The first 50 removals of a growing outbreak, by the day",
    description: "The same outbreaks with a mean period of three days. The records stop partway through a day.",
    unit: "people",
    sizes: &[(2000, 4)],
    analyse: |people, seed, replicate| {
        let history = recorded(
            &first(50, &one_type(people, 1, 2.0)?, seed, replicate)?,
            1.0,
            seed,
            replicate,
        )?;
        Ok((estimated(&history)?, vec![warns(WarningCode::Unfinished)]))
    },
    excuses: &[],
};

pub(super) const UNFINISHED_BY_WEEK: Scenario = Scenario {
    name: "removals-unfinished-weeks",
    title: "The first 200 removals of a growing outbreak, by the week",
    description: "The same outbreaks. The records stop partway through a week; 50 removals can all fall in one, which is refused.",
    sizes: &[(2000, 25)],
    analyse: |people, seed, replicate| {
        let history = recorded(
            &first(200, &one_type(people, 1, 2.0)?, seed, replicate)?,
            7.0,
            seed,
            replicate,
        )?;
        Ok((estimated(&history)?, vec![warns(WarningCode::Unfinished)]))
    },
    ..UNFINISHED_BY_DAY
};

pub(super) const SLOW: Scenario = Scenario {
    name: "removals-slow",
    title: "Sound outbreaks that spread slowly, by the day",
    description: "Major outbreaks with R0 = 1.3, which are the likeliest to look unfinished or controlled.",
    unit: "people",
    sizes: &[(120, 1), (500, 4)],
    analyse: |people, seed, replicate| {
        let history = observe(&one_type(people, 1, 1.3)?, seed, replicate)?;
        Ok((
            estimated(&recorded(&history, 1.0, seed, replicate)?)?,
            quiet().to_vec(),
        ))
    },
    excuses: &[],
};

pub(super) const CONTROLLED: Scenario = Scenario {
    name: "removals-controlled",
    title: "Removal times of an outbreak that control measures stopped",
    description: "R0 is 2.5 until the 20th removal, and then 0.5.",
    unit: "people",
    sizes: &[(10_000, 1)],
    analyse: |people, seed, replicate| {
        let promises = vec![
            warns(WarningCode::Controlled),
            stays_quiet(WarningCode::Unfinished),
        ];
        Ok((estimated(&controlled(people, seed, replicate)?)?, promises))
    },
    excuses: &[],
};

pub(super) const CONTROLLED_FINAL_STATE: Scenario = Scenario {
    name: "multitype-final-state-controlled",
    title: "Final counts of an outbreak that control measures stopped",
    analyse: |people, seed, replicate| {
        let history = controlled(people, seed, replicate)?;
        let fit = fit_final_state(history.final_state(), &FinalStateOptions::default())?;
        Ok((fit.summary(), vec![warns(WarningCode::Controlled)]))
    },
    ..CONTROLLED
};

fn quiet() -> [Promise; 2] {
    [WarningCode::Unfinished, WarningCode::Controlled].map(stays_quiet)
}

fn estimated(history: &RemovalHistory) -> Result<Summary, StudyError> {
    Ok(fit_removals(history, &RemovalOptions::default().with_intervals(false))?.summary())
}

/// An outbreak with a mean period of 1, stretched to [`PERIOD`], and known only to `unit` days.
pub(super) fn recorded(
    history: &RemovalHistory,
    unit: f64,
    seed: u64,
    replicate: u64,
) -> Result<RemovalHistory, StudyError> {
    let start = Stream::new(!seed, replicate).uniform();
    let floored = |&(i, time): &(usize, f64)| (i, unit * (start + PERIOD * time / unit).floor());
    let removals = history.removals().iter().map(floored).collect();
    Ok(RemovalHistory::new(history.population().clone(), removals, None)?.with_time_unit(unit))
}

fn counted(people: usize, unit: f64, seed: u64, replicate: u64) -> Analysis {
    let history = observe(&one_type(people, 1, 2.0)?, seed, replicate)?;
    let fit = fit_removals(
        &recorded(&history, unit, seed, replicate)?,
        &RemovalOptions::default(),
    )?;
    let mut promises = vec![
        covers("r0", 2.0),
        covers("infectious_period", PERIOD),
        covers("transmission_rate", 2.0 / PERIOD),
        unbiased("r0", 2.0),
        unbiased("infectious_period", PERIOD),
    ];
    promises.extend(quiet());
    Ok((fit.summary(), promises))
}

pub(super) fn first(
    count: usize,
    model: &MultitypeModel,
    seed: u64,
    replicate: u64,
) -> Result<RemovalHistory, StudyError> {
    let history = Simulation::new(model, seed)
        .with_min_cases(count + 10)?
        .removal_history(replicate)?;
    Ok(RemovalHistory::new(
        model.population().clone(),
        history.removals()[..count].to_vec(),
        None,
    )?)
}

/// Outbreaks that die out before the measures begin are redrawn.
fn controlled(people: usize, seed: u64, replicate: u64) -> Result<RemovalHistory, StudyError> {
    const ALARM: usize = 20;
    let (mut stream, mut removals) = (Stream::new(seed, replicate), Vec::new());
    while removals.len() < ALARM {
        removals.clear();
        let (mut infected, mut time) = (1, 0.0);
        while removals.len() < infected {
            let r0 = if removals.len() < ALARM { 2.5 } else { 0.5 };
            let spread = r0 * (1.0 - infected as f64 / people as f64);
            time -= (1.0 - stream.uniform()).ln()
                / ((infected - removals.len()) as f64 * (1.0 + spread));
            if stream.uniform() * (1.0 + spread) < spread {
                infected += 1;
            } else {
                removals.push((0, time));
            }
        }
    }
    Ok(RemovalHistory::new(
        Population::single(people)?,
        removals,
        None,
    )?)
}
