//! One outbreak in a mixing population, observed in full or in part.

mod records;
mod tails;

use epifit_events::{MultitypeModel, Population, RemovalHistory};
use epifit_likelihood::{MultitypeOptions, fit_multitype};
use epifit_partial::final_state::{FinalStateOptions, fit_final_state};
use epifit_partial::removals::{RemovalMethod, RemovalOptions, fit_removals};
use epifit_simulate::DeterministicLimit;
use epifit_stats::WarningCode;

use super::promise::{Excuse, Promise, covers, stays_quiet};
use super::{Analysis, Scenario};
use crate::models::{EXPONENTIAL, major, one_type, two_types};
use crate::study::StudyError;

const VAGUE_INFECTIVITY: &[Excuse] = &[Excuse {
    names: &["infectivity", "relative_infectivity"],
    range: (0.95, 1.0),
    warnings: &[],
    reason: "Few removals say so little about who spread the infection that these intervals often hold every possible value.",
}];

pub(super) const SCENARIOS: &[Scenario] = &[
    Scenario {
        name: "multitype-complete",
        title: "Two types, every event observed",
        description: "Major outbreaks with α = β = (1, 2) and γ = 1. The true α and β are put on each outbreak's own scale.",
        unit: "people",
        sizes: &[(100, 1), (2000, 1)],
        analyse: complete,
        excuses: &[],
    },
    Scenario {
        name: "multitype-final-state",
        title: "Two types, final state",
        description: "The same outbreaks. The true range of R0 is that of the deterministic limit.",
        unit: "people",
        sizes: &[(100, 1), (2000, 1)],
        analyse: final_state,
        excuses: &[Excuse {
            names: &["susceptibility", "r0_m"],
            range: (0.95, 1.0),
            warnings: &[],
            reason: "The variance depends on the infectivities, which a final state cannot identify, so the greatest is used. The output says so.",
        }],
    },
    Scenario {
        name: "multitype-final-state-equal",
        title: "Two equally infectious types, final state",
        description: "Major outbreaks with β = (1, 2) and α = 1.2, so that R0 = 1.8 is identified.",
        unit: "people",
        sizes: &[(100, 1), (200, 1), (2000, 1)],
        analyse: final_state_with_equal_infectivity,
        excuses: &[],
    },
    Scenario {
        name: "removals-exact",
        title: "Removal times of one type, exact likelihood",
        description: "Major outbreaks with R0 = 2 and γ = 1.",
        unit: "people",
        sizes: &[(60, 1), (400, 1)],
        analyse: |people, seed, replicate| {
            removals(
                &one_type(people, 1, 2.0)?,
                RemovalMethod::Exact,
                seed,
                replicate,
            )
        },
        excuses: &[],
    },
    Scenario {
        name: "removals-exact-types",
        title: "Removal times of two types, exact likelihood",
        description: "Major outbreaks with α = β = (1, 2) and γ = 1, from one case whose type the fit is not told.",
        unit: "people",
        sizes: &[(40, 2), (120, 20)],
        analyse: |people, seed, replicate| graded_removals(people, 2, seed, replicate),
        excuses: VAGUE_INFECTIVITY,
    },
    Scenario {
        name: "removals-exact-three-types",
        title: "Removal times of three types, exact likelihood",
        description: "Major outbreaks with α = β = (1, 1.5, 2) and γ = 1, from one case whose type the fit is not told.",
        unit: "people",
        sizes: &[(24, 10)],
        analyse: |people, seed, replicate| graded_removals(people, 3, seed, replicate),
        excuses: VAGUE_INFECTIVITY,
    },
    Scenario {
        name: "removals-exact-four-types",
        title: "Removal times of four types, exact likelihood",
        description: "The same with α = β = (1, 4/3, 5/3, 2).",
        unit: "people",
        sizes: &[(16, 20)],
        analyse: |people, seed, replicate| graded_removals(people, 4, seed, replicate),
        excuses: VAGUE_INFECTIVITY,
    },
    records::DAYS,
    records::WEEKS,
    records::TYPES_BY_DAY,
    records::UNFINISHED,
    records::UNFINISHED_BY_DAY,
    records::UNFINISHED_BY_WEEK,
    tails::ENDED_SLOW,
    tails::ENDED_FAST,
    tails::RUNNING_SLOW,
    tails::RUNNING_FAST,
    records::SLOW,
    records::CONTROLLED,
    records::CONTROLLED_FINAL_STATE,
    Scenario {
        name: "removals-pseudo",
        title: "Removal times of two types, pseudo-likelihood",
        description: "Major outbreaks with α = β = (1, 2) and γ = 1, and percentile intervals from 199 bootstrap replicates.",
        unit: "people",
        sizes: &[(500, 2), (2000, 5)],
        analyse: |people, seed, replicate| {
            removals(
                &two_types(people, [1.0, 2.0], [1.0, 2.0])?,
                RemovalMethod::Pseudo,
                seed,
                replicate,
            )
        },
        excuses: &[Excuse {
            names: &[
                "r0",
                "susceptibility",
                "infectivity",
                "relative_infectivity",
                "mean_infectivity",
            ],
            range: (0.95, 1.0),
            warnings: &[],
            reason: "With several types the percentile intervals are too wide, and each such fit warns of this. Basic and bias-corrected intervals cover too seldom.",
        }],
    },
];

/// The factor c of constraint (3.1), by which the estimates are those of (α/c, cβ).
fn scale(model: &MultitypeModel, history: &RemovalHistory) -> f64 {
    let spread: f64 = history
        .final_state()
        .cases()
        .iter()
        .zip(model.infectivity())
        .map(|(&cases, infectivity)| cases as f64 * infectivity)
        .sum();
    spread / model.population().total() as f64
}

fn promises(model: &MultitypeModel, scale: f64) -> Vec<Promise> {
    let mut promises = vec![covers("r0", model.r0()), covers("infectious_period", 1.0)];
    if let (&[first_alpha, .., alpha], &[first_beta, .., beta], [.., last]) = (
        model.infectivity(),
        model.susceptibility(),
        model.population().names(),
    ) {
        let mean = model.infectivity().iter().sum::<f64>() / model.infectivity().len() as f64;
        promises.extend([
            covers(format!("susceptibility[{last}]"), scale * beta),
            covers(format!("infectivity[{last}]"), alpha / scale),
            covers(
                format!("relative_susceptibility[{last}]"),
                beta / first_beta,
            ),
            covers(format!("relative_infectivity[{last}]"), alpha / first_alpha),
            covers("mean_infectivity", mean / scale),
        ]);
    }
    promises
}

fn complete(people: usize, seed: u64, replicate: u64) -> Analysis {
    let model = two_types(people, [1.0, 2.0], [1.0, 2.0])?;
    let outbreak = major(&model, seed)?.typed_history(replicate)?;
    let fit = fit_multitype(&outbreak, &MultitypeOptions::default())?;
    Ok((fit.summary(), promises(&model, fit.scale_factor(&model)?)))
}

fn observe(
    model: &MultitypeModel,
    seed: u64,
    replicate: u64,
) -> Result<RemovalHistory, StudyError> {
    Ok(major(model, seed)?.removal_history(replicate)?)
}

fn final_state(people: usize, seed: u64, replicate: u64) -> Analysis {
    let model = two_types(people, [1.0, 2.0], [1.0, 2.0])?;
    let history = observe(&model, seed, replicate)?;
    let fit = fit_final_state(history.final_state(), &FinalStateOptions::default())?;
    let ends: Vec<f64> = DeterministicLimit::major_outbreak(&model)
        .attack_rates()
        .iter()
        .map(|p| -(-p).ln_1p() / p)
        .collect();
    let promises = vec![
        covers("susceptibility[b]", 2.0 * scale(&model, &history)),
        covers("relative_susceptibility[b]", 2.0),
        covers("r0_min", ends[0]),
        covers("r0_max", ends[1]),
    ];
    Ok((fit.summary(), promises))
}

fn final_state_with_equal_infectivity(people: usize, seed: u64, replicate: u64) -> Analysis {
    let model = two_types(people, [1.0, 2.0], [1.2, 1.2])?;
    let history = observe(&model, seed, replicate)?;
    let fit = fit_final_state(
        history.final_state(),
        &FinalStateOptions::default().with_equal_infectivity(true),
    )?;
    Ok((
        fit.summary(),
        vec![
            covers("r0", model.r0()),
            covers("susceptibility[b]", 2.0 * scale(&model, &history)),
            covers("relative_susceptibility[b]", 2.0),
            stays_quiet(WarningCode::Controlled),
        ],
    ))
}

fn removals(model: &MultitypeModel, method: RemovalMethod, seed: u64, replicate: u64) -> Analysis {
    let history = observe(model, seed, replicate)?;
    let fit = fit_removals(
        &history,
        &RemovalOptions::default()
            .with_method(method)
            .with_bootstrap(199)
            .with_seed(seed ^ (replicate + 1)),
    )?;
    Ok((fit.summary(), promises(model, scale(model, &history))))
}

/// Types of equal size with α = β from 1 to 2, which take turns to start the outbreak.
fn graded_removals(people: usize, types: usize, seed: u64, replicate: u64) -> Analysis {
    let population = Population::new(('a'..).map(String::from).zip(vec![people / types; types]))?;
    let rate = |i: usize| 1.0 + i as f64 / (types - 1) as f64;
    let rates: Vec<f64> = (0..types).map(rate).collect();
    let initial = (0..types).map(|i| usize::from(i == replicate as usize % types));
    let model = MultitypeModel::new(population, rates.clone(), rates, vec![EXPONENTIAL])?
        .with_initial(initial.collect())?;
    removals(&model, RemovalMethod::Exact, seed, replicate)
}
