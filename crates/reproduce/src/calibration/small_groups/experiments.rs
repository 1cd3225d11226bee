//! Simulated transmission experiments, and their fits.

use epifit_events::{Experiment, Pen};
use epifit_partial::experiments::{ExperimentOptions, fit_experiment};

use crate::calibration::Analysis;
use crate::calibration::promise::{covers, keeps_level};
use crate::models::{Trial, one_type, trials};

fn treatment(name: &str, trials: Vec<Trial>) -> (String, Vec<Pen>) {
    (
        name.to_owned(),
        trials.iter().map(|trial| trial.with_z).collect(),
    )
}

pub(super) fn pens(pens: usize, seed: u64, replicate: u64) -> Analysis {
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

pub(super) fn ratio(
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

pub(super) fn large_group(animals: usize, seed: u64, replicate: u64) -> Analysis {
    let experiment = Experiment::new(vec![treatment(
        "all",
        trials(&one_type(animals, 5, 1.5)?, seed, replicate, 1)?,
    )])?;
    Ok((
        fit_experiment(&experiment, &ExperimentOptions::default())?.summary(),
        vec![covers("r0", 1.5), covers("r0_martingale", 1.5)],
    ))
}
