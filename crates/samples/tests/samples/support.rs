//! Trials written as strips, and simulated ones.

use epifit_events::{
    Covariate, Covariates, InfectiousPeriod, Multiplier, SampleData, SampleResult, SampledAnimal,
    SampledPen, SampledTrial,
};
use epifit_samples::{SampleFit, SampleOptions, TrialPlan, fit_samples};
use epifit_stats::WarningCode;

/// Strips such as `*++-` for an inoculated animal: `+`, `-`, `d`ead, `r`emoved, or `?` for no sample.
pub fn pen_at(times: &[f64], strips: &str) -> SampledPen {
    let animal = |(id, strip): (usize, &str)| {
        let cells = strip.trim_start_matches('*').chars().zip(times);
        let samples = cells.filter_map(|(cell, &time)| match cell {
            '+' => Some((time, SampleResult::Positive)),
            '-' => Some((time, SampleResult::Negative)),
            'd' => Some((time, SampleResult::Dead)),
            'r' => Some((time, SampleResult::Removed)),
            _ => None,
        });
        match strip.starts_with('*') {
            true => SampledAnimal::inoculated(id.to_string(), samples).unwrap(),
            false => SampledAnimal::contact(id.to_string(), samples).unwrap(),
        }
    };
    SampledPen::new("pen", strips.split(' ').enumerate().map(animal).collect()).unwrap()
}

pub fn days(last: u32, step: usize) -> Vec<f64> {
    (0..=last).step_by(step).map(f64::from).collect()
}

/// The pens of each treatment, sampled daily.
pub fn daily(treatments: &[&[&str]]) -> SampleData {
    let treatment = |(t, pens): (usize, &&[&str])| {
        let pens = pens.iter().map(|strips| pen_at(&days(40, 1), strips));
        (format!("t{t}"), pens.collect())
    };
    let treatments = treatments.iter().enumerate().map(treatment).collect();
    SampledTrial::new(treatments).unwrap().into()
}

pub fn quick() -> SampleOptions {
    SampleOptions::default().with_latent_table(false)
}

pub fn fit(treatments: &[&[&str]]) -> SampleFit {
    fit_samples(&daily(treatments), &quick()).unwrap()
}

pub fn warns(fit: &SampleFit, code: WarningCode) -> bool {
    fit.warnings().iter().any(|warning| warning.code() == code)
}

/// Pens of five and five, with a mean period of five days.
pub fn plan(pens: usize, step: usize, r0: &[f64]) -> TrialPlan {
    let period = InfectiousPeriod::gamma(4.0, 1.25).unwrap();
    let plan = TrialPlan::new(pens, 5, 5, days(30, step)).unwrap();
    r0.iter().enumerate().fold(plan, |plan, (t, &r0)| {
        plan.with_treatment(format!("t{t}"), r0, period).unwrap()
    })
}

/// A replicate of a plan with pens of ten, with its vaccination acting on both multipliers.
pub fn with_vaccination(plan: &TrialPlan) -> SampleData {
    let trial = plan.simulate(1, 0).unwrap();
    let rows = trial.animals().count();
    let codes = (0..rows).map(|row| usize::from(plan.is_vaccinated(row % 10)));
    let column = Covariate::labelled("vaccinated", ["no", "yes"], codes).unwrap();
    let covariates = Covariates::new(rows).with(Multiplier::Susceptibility, column.clone());
    let covariates = covariates.unwrap().with(Multiplier::Infectivity, column);
    trial.with_covariates(covariates.unwrap()).unwrap().into()
}
