//! Trials in which animals are sampled again and again.

use epifit_events::{Covariate, Covariates, InfectiousPeriod, Multiplier, SampledTrial};
use epifit_samples::{Pressure, SampleOptions, TrialPlan, fit_samples};
use epifit_simulate::Stream;
use epifit_stats::{Tools, WarningCode};

use super::promise::{Excuse, Promise, covers, keeps_level, stays_quiet, unbiased, warns};
use super::{Analysis, Scenario};
use crate::study::StudyError;

pub(super) const SCENARIOS: &[Scenario] = &[
    Scenario {
        name: "samples-pens",
        title: "Sampled animals, in pens of five and five",
        description: "R0 is 3 in controls and 1 with the vaccine. Animals shed for five days on average, after one latent day, and are sampled daily.",
        unit: "pens a treatment",
        sizes: &[(4, 1), (20, 1)],
        analyse: |pens, seed, replicate| daily(plan(pens, 5, 1, 4.0)?, seed, replicate),
        excuses: &[],
    },
    Scenario {
        name: "samples-pairs",
        title: "Sampled animals, in pairs",
        description: "The same, with one inoculated and one contact animal a pen.",
        unit: "pairs a treatment",
        sizes: &[(20, 1), (100, 1)],
        analyse: |pairs, seed, replicate| daily(plan(pairs, 1, 1, 4.0)?, seed, replicate),
        excuses: &[],
    },
    Scenario {
        name: "samples-untidy",
        title: "Sampled animals, with deaths and missed samples",
        description: "The pens of five and five again. Half of the spells end in death, and one sample in ten is missed.",
        unit: "pens a treatment",
        sizes: &[(4, 1)],
        analyse: |pens, seed, replicate| {
            let plan = plan(pens, 5, 1, 4.0)?
                .with_fatality(0.5)?
                .with_missed(0.1)?;
            daily(plan, seed, replicate)
        },
        excuses: &[],
    },
    Scenario {
        name: "samples-missed",
        title: "Sampled animals, by the method for missed samples",
        description: "Four pens of five and five a treatment, due to be sampled daily.",
        unit: "% missed",
        sizes: &[(0, 1), (15, 1), (30, 1)],
        analyse: |percent, seed, replicate| missed(percent, Pressure::Missed, seed, replicate),
        excuses: &[],
    },
    Scenario {
        name: "samples-missed-linear",
        title: "Sampled animals, with many missed samples, by the default method",
        description: "The design of samples-missed again.",
        unit: "% missed",
        sizes: &[(30, 1)],
        analyse: |percent, seed, replicate| missed(percent, Pressure::Linear, seed, replicate),
        excuses: &[Excuse {
            names: &["r0"],
            range: (0.8, 1.2),
            warnings: &[WarningCode::Biased],
            reason: "Missed samples next to a spell count as negative, which raises R0. Such fits warn of that.",
        }],
    },
    Scenario {
        name: "samples-sparse",
        title: "Sampled animals, every second day, by the method for sparse samples",
        description: "Pens of five and five, with two latent days. The inoculated animals start to shed in the first half of an interval.",
        unit: "pens a treatment",
        sizes: &[(4, 1)],
        analyse: |pens, seed, replicate| {
            let plan = plan(pens, 5, 2, 4.0)?.with_stagger(1.0)?;
            sparse(plan, Pressure::Sparse, seed, replicate)
        },
        excuses: &[],
    },
    Scenario {
        name: "samples-sparse-short",
        title: "Sampled animals, with many short spells",
        description: "The infectious period is exponential, so that a sixth of the spells fall between two samples. The inoculated animals start at any time in an interval.",
        unit: "pens a treatment",
        sizes: &[(4, 1)],
        analyse: |pens, seed, replicate| {
            sparse(plan(pens, 5, 2, 1.0)?, Pressure::Sparse, seed, replicate)
        },
        excuses: &[],
    },
    Scenario {
        name: "samples-sparse-together",
        title: "Sampled animals that all start to shed just after a sample",
        description: "The hardest case for the method for sparse samples.",
        unit: "pens a treatment",
        sizes: &[(4, 1)],
        analyse: |pens, seed, replicate| {
            let plan = plan(pens, 5, 2, 4.0)?.with_stagger(0.01)?;
            sparse(plan, Pressure::Sparse, seed, replicate)
        },
        excuses: &[Excuse {
            names: &["r0"],
            range: (0.88, 0.95),
            warnings: &[],
            reason: "The early shedding is at the end of its range, so it can only be underestimated, which raises R0.",
        }],
    },
    Scenario {
        name: "samples-sparse-linear",
        title: "Sampled animals, every second day, by the default method",
        description: "The design of samples-sparse again.",
        unit: "pens a treatment",
        sizes: &[(4, 1)],
        analyse: |pens, seed, replicate| {
            let plan = plan(pens, 5, 2, 4.0)?.with_stagger(1.0)?;
            let (summary, mut promises) = sparse(plan, Pressure::Linear, seed, replicate)?;
            promises.extend([
                warns(WarningCode::Approximate),
                stays_quiet(WarningCode::Biased),
            ]);
            Ok((summary, promises))
        },
        excuses: &[Excuse {
            names: &["r0", "infectious_period"],
            range: (0.85, 0.95),
            warnings: &[WarningCode::Approximate],
            reason: "The samples are too far apart for this method. Each such fit warns of that.",
        }],
    },
    Scenario {
        name: "samples-short",
        title: "Sampled animals, daily, with many short spells",
        description: "The default method, where the period is exponential and a tenth of the spells are missed.",
        unit: "pens a treatment",
        sizes: &[(4, 2)],
        analyse: |pens, seed, replicate| {
            let trial = plan(pens, 5, 1, 1.0)?.simulate(seed, replicate)?;
            let fit = fit_samples(&trial.into(), &options())?;
            let promises = vec![covers("r0[control]", 3.0), warns(WarningCode::Approximate)];
            Ok((fit.summary(), promises))
        },
        excuses: &[Excuse {
            names: &["r0"],
            range: (0.8, 0.95),
            warnings: &[WarningCode::Approximate],
            reason: "A case whose spell was missed counts as an escape. Such fits warn of that.",
        }],
    },
    Scenario {
        name: "samples-robust",
        title: "Sampled animals, in pens that differ, with robust intervals",
        description: "Pens of five and five, whose rates are gamma with a coefficient of variation of 0.7. The truth is the mean R0 of pens: 1.5 in controls and 0.75 with the vaccine.",
        unit: "pens a treatment",
        sizes: &[(6, 1)],
        analyse: robust,
        excuses: &[],
    },
    Scenario {
        name: "samples-mixed",
        title: "Sampled animals, in pens that mix vaccinated and other animals",
        description: "Pens of two inoculated and eight contact animals, half of each vaccinated. R0 is 4 without the vaccine, which halves both susceptibility and infectivity.",
        unit: "pens",
        sizes: &[(30, 2)],
        analyse: mixed,
        excuses: &[],
    },
];

const LATENT: f64 = 1.0;

fn days(step: usize) -> Vec<f64> {
    (0..=42).step_by(step).map(f64::from).collect()
}

fn plan(pens: usize, of_each: usize, step: usize, shape: f64) -> Result<TrialPlan, StudyError> {
    let period = InfectiousPeriod::gamma(shape, 5.0 / shape)?;
    Ok(TrialPlan::new(pens, of_each, of_each, days(step))?
        .with_treatment("control", 3.0, period)?
        .with_treatment("vaccinated", 1.0, period)?
        .with_latent(LATENT)?)
}

fn options() -> SampleOptions {
    let options = SampleOptions::default().with_latent(LATENT);
    options.with_latent_table(false)
}

fn of_r0() -> Vec<Promise> {
    vec![
        covers("r0[control]", 3.0),
        covers("r0[vaccinated]", 1.0),
        covers("r0_ratio[vaccinated]", 1.0 / 3.0),
        covers("infectious_period[control]", 5.0),
        keeps_level("r0_below_1[vaccinated]"),
    ]
}

fn daily(plan: TrialPlan, seed: u64, replicate: u64) -> Analysis {
    let fit = fit_samples(&plan.simulate(seed, replicate)?.into(), &options())?;
    let mut promises = of_r0();
    promises.push(unbiased("r0[control]", 3.0));
    promises.extend([WarningCode::Approximate, WarningCode::Biased].map(stays_quiet));
    Ok((fit.summary(), promises))
}

fn missed(percent: usize, pressure: Pressure, seed: u64, replicate: u64) -> Analysis {
    let plan = plan(4, 5, 1, 4.0)?.with_missed(percent as f64 / 100.0)?;
    let options = options().with_pressure(pressure);
    let fit = fit_samples(&plan.simulate(seed, replicate)?.into(), &options)?;
    let mut promises = of_r0();
    promises.extend([
        unbiased("r0[control]", 3.0),
        stays_quiet(WarningCode::Approximate),
    ]);
    promises.extend((pressure == Pressure::Linear).then(|| warns(WarningCode::Biased)));
    Ok((fit.summary(), promises))
}

fn sparse(plan: TrialPlan, pressure: Pressure, seed: u64, replicate: u64) -> Analysis {
    let latent = 2.0;
    let plan = plan.with_latent(latent)?;
    let options = options().with_latent(latent);
    let options = options.with_pressure(pressure);
    let fit = fit_samples(&plan.simulate(seed, replicate)?.into(), &options)?;
    Ok((fit.summary(), of_r0()))
}

fn robust(pens: usize, seed: u64, replicate: u64) -> Analysis {
    let mut stream = Stream::new(seed, replicate);
    let (period, factor) = (
        InfectiousPeriod::gamma(4.0, 1.25)?,
        InfectiousPeriod::gamma(1.0 / 0.49, 0.49)?,
    );
    let mut treatments = Vec::new();
    for (name, r0) in [("control", 1.5), ("vaccinated", 0.75)] {
        let mut own = Vec::new();
        for _ in 0..pens {
            let plan = TrialPlan::new(1, 5, 5, days(1))?.with_latent(LATENT)?;
            let plan = plan.with_treatment(name, r0 * stream.period(&factor), period)?;
            let pen_seed = stream.below(u32::MAX as usize) as u64;
            own.extend(plan.simulate(pen_seed, replicate)?.pens().cloned());
        }
        treatments.push((name.to_owned(), own));
    }
    let options = options().with_tools(Tools::default().with_robust(true));
    let fit = fit_samples(&SampledTrial::new(treatments)?.into(), &options)?;
    let promises = [
        ("r0[control]", 1.5),
        ("r0[vaccinated]", 0.75),
        ("r0_ratio[vaccinated]", 0.5),
    ];
    Ok((
        fit.summary(),
        promises
            .map(|(name, truth)| covers(name, truth).robustly())
            .into(),
    ))
}

fn mixed(pens: usize, seed: u64, replicate: u64) -> Analysis {
    let plan = TrialPlan::new(pens, 2, 8, days(1))?
        .with_treatment("all", 4.0, InfectiousPeriod::gamma(4.0, 1.25)?)?
        .with_latent(LATENT)?
        .with_vaccinated(0.5, 0.5, 0.5)?;
    let codes = (0..10 * pens).map(|row| usize::from(plan.is_vaccinated(row % 10)));
    let column = Covariate::labelled("vaccinated", ["no", "yes"], codes)?;
    let covariates = Covariates::new(10 * pens)
        .with(Multiplier::Susceptibility, column.clone())?
        .with(Multiplier::Infectivity, column)?;
    let trial = plan
        .simulate(seed, replicate)?
        .with_covariates(covariates)?;
    let promises = vec![
        covers("r0", 4.0),
        covers("relative_susceptibility[vaccinated=yes]", 0.5),
        covers("relative_infectivity[vaccinated=yes]", 0.5),
        stays_quiet(WarningCode::Biased),
    ];
    Ok((fit_samples(&trial.into(), &options())?.summary(), promises))
}
