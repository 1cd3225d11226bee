//! Households and transmission experiments.

use epifit_events::{
    Experiment, HouseholdCell, HouseholdData, HouseholdModel, InfectiousPeriod, Pen,
};
use epifit_partial::experiments::{ExperimentOptions, fit_experiment};
use epifit_partial::households::{HouseholdOptions, Mixing, fit_households};
use epifit_simulate::{HouseholdStudy, Simulation};
use epifit_stats::WarningCode;
use ndarray::{Array2, array};

use super::promise::{Promise, covers, keeps_level, stays_quiet, warns};
use super::{Analysis, Scenario};
use crate::models::{one_type, trials};
use crate::study::StudyError;

pub(super) const SCENARIOS: &[Scenario] = &[
    Scenario {
        name: "households",
        title: "Households of one type",
        description: "Equal numbers of sizes 2 to 5, with a secondary attack rate of 0.16 and a community risk of 0.13, as in Tecumseh.",
        unit: "households",
        sizes: &[(60, 1), (600, 1)],
        analyse: |households, seed, replicate| {
            one_type_of_member(households, seed, replicate, false)
        },
        excuses: &[],
    },
    Scenario {
        name: "households-affected",
        title: "Affected households only",
        description: "As above, but only the households with a case, about 38%, are recorded.",
        unit: "households",
        sizes: &[(200, 1), (2000, 1)],
        analyse: |households, seed, replicate| {
            one_type_of_member(households, seed, replicate, true)
        },
        excuses: &[],
    },
    Scenario {
        name: "households-ascertainment-index",
        title: "Households recruited through a case, with the index column forgotten",
        description: "Equal numbers of sizes 2 to 5, each with one index case, a secondary attack rate of 0.2 and no community risk.",
        unit: "households",
        sizes: &[(20, 1), (200, 1)],
        analyse: unmarked_index,
        excuses: &[],
    },
    Scenario {
        name: "households-ascertainment-affected",
        title: "Affected households only, but fitted as a cohort",
        description: "The same sizes and attack rate with a community risk of 0.13. Only the households with a case, about 38%, are recorded.",
        unit: "households",
        sizes: &[(60, 1), (600, 1)],
        analyse: |households, seed, replicate| {
            let all = study(
                &SIZES,
                &array![[0.2]],
                &[0.13],
                (households, seed, replicate),
            )?;
            as_cohort(&affected(&all)?, warns(WarningCode::Ascertainment))
        },
        excuses: &[],
    },
    Scenario {
        name: "households-ascertainment-sound",
        title: "A true cohort in which few households escape",
        description: "The same sizes and attack rate with a community risk of 0.5, so that only one household in eight has no case.",
        unit: "households",
        sizes: &[(20, 1), (200, 1)],
        analyse: |households, seed, replicate| {
            let all = study(
                &SIZES,
                &array![[0.2]],
                &[0.5],
                (households, seed, replicate),
            )?;
            as_cohort(&all, stays_quiet(WarningCode::Ascertainment))
        },
        excuses: &[],
    },
    Scenario {
        name: "households-general",
        title: "Households with children and adults, general mixing",
        description: "Five compositions of up to five members, with the rates and risks that Tecumseh gives.",
        unit: "households",
        sizes: &[(150, 1), (1500, 1)],
        analyse: general_mixing,
        excuses: &[],
    },
    Scenario {
        name: "households-structures",
        title: "Households: ratios, and the comparison of mixing structures",
        description: "The same compositions with one attack rate of 0.2 for all pairs, fitted with proportional mixing and compared with the rest.",
        unit: "households",
        sizes: &[(150, 1), (1500, 1)],
        analyse: mixing_structures,
        excuses: &[],
    },
    Scenario {
        name: "experiments",
        title: "Transmission experiments",
        description: "Two treatments with R0 = 1, in pens of five susceptibles and five infectives, with Z recorded. The larger trial compares them by χ².",
        unit: "pens a treatment",
        sizes: &[(3, 1), (30, 1)],
        analyse: pens,
        excuses: &[],
    },
    Scenario {
        name: "experiments-ratio-one-infective",
        title: "The ratio of R0 in the smallest trials",
        description: "Two treatments with R0 = 3, in pens of nine susceptibles and one infective.",
        unit: "pens a treatment",
        sizes: &[(1, 1), (2, 1)],
        analyse: |pens, seed, replicate| ratio((pens, 10, 1), 3.0, 1.0, seed, replicate),
        excuses: &[],
    },
    Scenario {
        name: "experiments-ratio-five-infectives",
        title: "The ratio of R0 in a small trial",
        description: "Two treatments with R0 = 3, in pens of five susceptibles and five infectives.",
        unit: "pens a treatment",
        sizes: &[(2, 1)],
        analyse: |pens, seed, replicate| ratio((pens, 10, 5), 3.0, 1.0, seed, replicate),
        excuses: &[],
    },
    Scenario {
        name: "experiments-ratio-vaccine",
        title: "The ratio of R0 under a vaccine that works",
        description: "The same pens, with R0 = 3 under the reference and a fifth of that under the vaccine.",
        unit: "pens a treatment",
        sizes: &[(2, 1)],
        analyse: |pens, seed, replicate| ratio((pens, 10, 5), 3.0, 0.2, seed, replicate),
        excuses: &[],
    },
    Scenario {
        name: "experiments-large",
        title: "One large group",
        description: "R0 = 1.5 and five infectives. Minor outbreaks are kept: they get the exact interval, and none for the martingale estimate.",
        unit: "animals",
        sizes: &[(100, 1), (500, 1)],
        analyse: large_group,
        excuses: &[],
    },
];

const TYPES: [&str; 2] = ["child", "adult"];
const SIZES: [&[usize]; 4] = [&[2], &[3], &[4], &[5]];
const FAMILIES: [&[usize]; 5] = [&[0, 2], &[1, 2], &[2, 1], &[2, 2], &[3, 2]];
const RISKS: [f64; 2] = [0.18, 0.11];

fn study(
    compositions: &[&[usize]],
    attack_rates: &Array2<f64>,
    risks: &[f64],
    (households, seed, replicate): (usize, u64, u64),
) -> Result<HouseholdData, StudyError> {
    let period = InfectiousPeriod::UNIT_CONSTANT;
    let types: Vec<String> = TYPES[..risks.len()]
        .iter()
        .map(ToString::to_string)
        .collect();
    let mut cells = Vec::new();
    for (index, susceptibles) in compositions.iter().enumerate() {
        let model = HouseholdModel::new(
            susceptibles.to_vec(),
            attack_rates.mapv(|chance| period.rate_for(chance)),
            vec![period],
        )?;
        let study = HouseholdStudy::new(
            model.with_escape(risks.iter().map(|risk| 1.0 - risk).collect())?,
            households / compositions.len(),
        )?;
        let stream = replicate * compositions.len() as u64 + index as u64;
        cells.extend_from_slice(
            Simulation::new(&study, seed)
                .household_data(stream, types.clone())?
                .cells(),
        );
    }
    Ok(HouseholdData::new(types, cells)?)
}

fn one_type_of_member(
    households: usize,
    seed: u64,
    replicate: u64,
    affected_only: bool,
) -> Analysis {
    let all = study(
        &SIZES,
        &array![[0.16]],
        &[0.13],
        (households, seed, replicate),
    )?;
    let recorded = if affected_only { affected(&all)? } else { all };
    let options = HouseholdOptions::default().with_affected_only(affected_only);
    let fit = fit_households(&recorded, &options)?;
    Ok((
        fit.summary(),
        vec![
            covers("sar", 0.16),
            covers("cpi", 0.13),
            keeps_level("goodness_of_fit"),
            stays_quiet(WarningCode::Ascertainment),
        ],
    ))
}

fn affected(all: &HouseholdData) -> Result<HouseholdData, StudyError> {
    let recorded = all.cells().iter().filter(|cell| cell.outcomes()[0][0] > 0);
    Ok(HouseholdData::new(
        all.types().to_vec(),
        recorded.cloned().collect(),
    )?)
}

fn as_cohort(data: &HouseholdData, promise: Promise) -> Analysis {
    let fit = fit_households(data, &HouseholdOptions::default())?;
    Ok((fit.summary(), vec![promise]))
}

fn unmarked_index(households: usize, seed: u64, replicate: u64) -> Analysis {
    let (period, types) = (InfectiousPeriod::UNIT_CONSTANT, vec!["all".to_owned()]);
    let mut cells = Vec::new();
    for size in 2..=5 {
        let model =
            HouseholdModel::new(vec![size - 1], array![[period.rate_for(0.2)]], vec![period])?;
        let study = HouseholdStudy::new(model.with_infectives(vec![1])?, households / 4)?;
        let stream = 4 * replicate + size as u64;
        for cell in Simulation::new(&study, seed)
            .household_data(stream, types.clone())?
            .cells()
        {
            let cases = cell.outcomes()[0][0] + 1;
            cells.push(HouseholdCell::new(
                vec![size],
                vec![0],
                vec![cases],
                cell.count(),
            )?);
        }
    }
    as_cohort(
        &HouseholdData::new(types, cells)?,
        warns(WarningCode::Ascertainment),
    )
}

fn general_mixing(households: usize, seed: u64, replicate: u64) -> Analysis {
    let attack_rates = array![[0.28, 0.13], [0.10, 0.15]];
    let fit = fit_households(
        &study(
            &FAMILIES,
            &attack_rates,
            &RISKS,
            (households, seed, replicate),
        )?,
        &HouseholdOptions::default(),
    )?;
    let rates = attack_rates
        .indexed_iter()
        .map(|((i, k), &truth)| covers(format!("sar[{}<-{}]", TYPES[i], TYPES[k]), truth));
    Ok((
        fit.summary(),
        rates
            .chain([
                covers("cpi[child]", RISKS[0]),
                keeps_level("goodness_of_fit"),
            ])
            .collect(),
    ))
}

fn mixing_structures(households: usize, seed: u64, replicate: u64) -> Analysis {
    let data = study(
        &FAMILIES,
        &Array2::from_elem((2, 2), 0.2),
        &RISKS,
        (households, seed, replicate),
    )?;
    let fit = fit_households(
        &data,
        &HouseholdOptions::default()
            .with_mixing(Mixing::Proportional)
            .with_comparison(true),
    )?;
    let tests = [
        "general_vs_homogeneous",
        "general_vs_susceptibility",
        "infectivity_vs_homogeneous",
        "proportional_vs_homogeneous",
    ]
    .map(keeps_level);
    Ok((
        fit.summary(),
        [
            covers("sar[child<-adult]", 0.2),
            covers("relative_susceptibility[adult]", 1.0),
        ]
        .into_iter()
        .chain(tests)
        .collect(),
    ))
}

fn treatment(name: &str, trials: Vec<crate::models::Trial>) -> (String, Vec<Pen>) {
    (
        name.to_owned(),
        trials.iter().map(|trial| trial.with_z).collect(),
    )
}

fn pens(pens: usize, seed: u64, replicate: u64) -> Analysis {
    let model = one_type(10, 5, 1.0)?;
    let arm = |name: &str, index: u64| {
        trials(&model, seed, 2 * replicate + index, pens as u64)
            .map(|trials| treatment(name, trials))
    };
    let fit = fit_experiment(
        &Experiment::new(vec![arm("a", 0)?, arm("b", 1)?])?,
        &ExperimentOptions::default(),
    )?;
    let listed = fit.treatments()[1]
        .equal_r0()
        .is_some_and(|test| test.df().is_none());
    let promises = vec![
        covers("r0[a]", 1.0).exactly(true),
        covers("r0_martingale[a]", 1.0),
        covers("r0_ratio[b]", 1.0).exactly(listed),
        keeps_level("r0_below_1[a]").exactly(true),
        keeps_level("equal_r0[b]").exactly(listed),
    ];
    Ok((fit.summary(), promises))
}

fn ratio(
    (pens, size, infectives): (usize, usize, usize),
    r0: f64,
    ratio: f64,
    seed: u64,
    replicate: u64,
) -> Analysis {
    let arm = |name: &str, r0: f64, index: u64| {
        let model = one_type(size, infectives, r0)?;
        trials(&model, seed, 2 * replicate + index, pens as u64)
            .map(|trials| treatment(name, trials))
    };
    let experiment = Experiment::new(vec![arm("a", r0, 0)?, arm("b", ratio * r0, 1)?])?;
    let fit = fit_experiment(&experiment, &ExperimentOptions::default())?;
    Ok((
        fit.summary(),
        vec![covers("r0_ratio[b]", ratio).exactly(true)],
    ))
}

fn large_group(animals: usize, seed: u64, replicate: u64) -> Analysis {
    let experiment = Experiment::new(vec![treatment(
        "all",
        trials(&one_type(animals, 5, 1.5)?, seed, replicate, 1)?,
    )])?;
    Ok((
        fit_experiment(&experiment, &ExperimentOptions::default())?.summary(),
        vec![covers("r0", 1.5), covers("r0_martingale", 1.5)],
    ))
}
