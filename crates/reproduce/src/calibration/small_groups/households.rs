//! Simulated household studies, and their fits.

use epifit_events::{HouseholdCell, HouseholdData, HouseholdModel, InfectiousPeriod};
use epifit_partial::households::{HouseholdOptions, Mixing, fit_households};
use epifit_simulate::{HouseholdStudy, Simulation};
use epifit_stats::WarningCode;
use ndarray::{Array2, array};

use crate::calibration::Analysis;
use crate::calibration::promise::{Promise, covers, keeps_level, stays_quiet, warns};
use crate::study::StudyError;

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

pub(super) fn one_type_of_member(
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

pub(super) fn unmarked_index(households: usize, seed: u64, replicate: u64) -> Analysis {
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

pub(super) fn general_mixing(households: usize, seed: u64, replicate: u64) -> Analysis {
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

pub(super) fn mixing_structures(households: usize, seed: u64, replicate: u64) -> Analysis {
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

pub(super) fn affected_as_cohort(households: usize, seed: u64, replicate: u64) -> Analysis {
    let all = study(
        &SIZES,
        &array![[0.2]],
        &[0.13],
        (households, seed, replicate),
    )?;
    as_cohort(&affected(&all)?, warns(WarningCode::Ascertainment))
}

pub(super) fn heavy_season(households: usize, seed: u64, replicate: u64) -> Analysis {
    let all = study(
        &SIZES,
        &array![[0.2]],
        &[0.5],
        (households, seed, replicate),
    )?;
    as_cohort(&all, stays_quiet(WarningCode::Ascertainment))
}
