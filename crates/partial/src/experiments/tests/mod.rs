mod corrections;
mod ratios;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use approx::assert_relative_eq;
use epifit_events::{
    Case, Correction, EventHistory, Experiment, HouseholdModel, InfectiousPeriod, MultitypeModel,
    Pen, Population,
};
use epifit_final_size::FinalSize;
use epifit_simulate::Simulation;
use epifit_stats::{ConfidenceLevel, Estimate, FitError, Likelihood, Progress, WarningCode};
use ndarray::array;

use super::*;

const EXPONENTIAL: InfectiousPeriod = InfectiousPeriod::UNIT_EXPONENTIAL;
const CUTOFF: f64 = 3.841_458_820_694_124 / 2.0; // qchisq(0.95, 1) / 2

fn pens(susceptibles: usize, infectives: usize, infected: &[usize]) -> Vec<Pen> {
    infected
        .iter()
        .map(|&infected| Pen::new(susceptibles, infectives, infected).unwrap())
        .collect()
}

fn fit(treatments: &[&[Pen]], period: InfectiousPeriod) -> ExperimentFit {
    let treatments = treatments
        .iter()
        .enumerate()
        .map(|(i, pens)| (format!("t{i}"), pens.to_vec()))
        .collect();
    fit_experiment(
        &Experiment::new(treatments).unwrap(),
        &ExperimentOptions::default().with_period(period),
    )
    .unwrap()
}

fn codes(fit: &ExperimentFit) -> Vec<WarningCode> {
    fit.warnings()
        .iter()
        .map(|warning| warning.code())
        .collect()
}

fn chance(pens: &[Pen], r0: f64, period: InfectiousPeriod) -> f64 {
    let one = |pen: &Pen| {
        let model = HouseholdModel::new(
            vec![pen.susceptibles()],
            array![[r0 / pen.size() as f64 / period.mean()]],
            vec![period],
        )
        .unwrap();
        FinalSize::new(&model.with_infectives(vec![pen.infectives()]).unwrap())
            .unwrap()
            .probability(&[pen.infected()])
    };
    pens.iter().map(one).product()
}

/// Every outcome of pens with these (susceptibles, infectives).
fn every_outcome(designs: &[(usize, usize)]) -> Vec<Vec<Pen>> {
    designs
        .iter()
        .fold(vec![Vec::new()], |earlier, &(susceptibles, infectives)| {
            let extend = |start: Vec<Pen>| {
                (0..=susceptibles).map(move |infected| {
                    [start.clone(), pens(susceptibles, infectives, &[infected])].concat()
                })
            };
            earlier.into_iter().flat_map(extend).collect()
        })
}

fn r0_grid() -> impl Iterator<Item = f64> {
    (-60..=80).map(|step| (f64::from(step) / 20.0).exp())
}

#[test]
fn the_exact_interval_covers_and_the_test_of_r0_keeps_its_level() {
    for period in [EXPONENTIAL, InfectiousPeriod::constant(2.0).unwrap()] {
        for designs in [&[(5, 5), (5, 5)][..], &[(4, 1), (2, 2), (1, 1)]] {
            let fits: Vec<_> = every_outcome(designs)
                .into_iter()
                .map(|pens| (fit(&[&pens], period).treatments()[0].clone(), pens))
                .collect();
            for r0 in r0_grid() {
                let chance_that = |event: &dyn Fn(&TreatmentFit) -> bool| -> f64 {
                    fits.iter()
                        .filter(|(fit, _)| event(fit))
                        .map(|(_, pens)| chance(pens, r0, period))
                        .sum()
                };
                assert!(chance_that(&|fit| fit.r0().covers(r0).unwrap()) >= 0.95);
                assert!(
                    r0 < 1.0 || chance_that(&|fit| fit.r0_below_one().p().unwrap() <= 0.05) <= 0.05
                );
            }
        }
    }
}

#[test]
fn power_with_pairs_is_binomial() {
    // A pair transmits with chance R0 / (2 + R0). At R0 = 1, P(at most 2 of 20) is 0.018 and P(at most 3) is 0.060.
    let p: f64 = 0.2 / 2.2;
    let expected =
        (1.0 - p).powi(20) + 20.0 * p * (1.0 - p).powi(19) + 190.0 * p * p * (1.0 - p).powi(18);
    let curve = power(
        &Plan::new(1, 1, 0.2).unwrap(),
        &[20, 1],
        &ExperimentOptions::default(),
    )
    .unwrap();
    assert_eq!(curve.rows()[0].r0_below_one, 0.0);
    assert_relative_eq!(curve.rows()[1].r0_below_one, expected, max_relative = 1e-12);
}

#[test]
fn a_design_too_large_to_list_is_simulated_and_has_about_the_nominal_size() {
    let plan = Plan::new(5, 5, 1.0).unwrap().with_reference(1.0).unwrap();
    let curve = power(&plan, &[40], &ExperimentOptions::default()).unwrap();
    let size = curve.rows()[0].equal_r0.unwrap();
    assert!((size.value().unwrap() - 0.05).abs() < 4.0 * size.se().unwrap());
    assert_eq!(curve.summary().warnings[0].code(), WarningCode::Approximate);
}

#[test]
fn pairs_give_the_closed_forms() {
    let arm = |infected: usize, escaped: usize| {
        [(1, infected), (0, escaped)]
            .map(|(x, count)| Pen::new(1, 1, x).unwrap().with_count(count).unwrap())
    };
    let fit = fit(&[&arm(12, 4), &arm(3, 9)], EXPONENTIAL);
    let [control, treated] = fit.treatments() else {
        panic!()
    };
    // R0 is twice the odds of transmission, so the ratio is an odds ratio.
    assert_relative_eq!(control.r0().value().unwrap(), 6.0, max_relative = 1e-6);
    let ratio = treated.r0_ratio().unwrap();
    assert_relative_eq!(ratio.value().unwrap(), 1.0 / 9.0, max_relative = 1e-6);
    assert_relative_eq!(
        ratio.se().unwrap(),
        (1.0 / 12.0 + 1.0 / 4.0 + 1.0 / 3.0 + 1.0 / 9.0f64).sqrt() / 9.0,
        max_relative = 1e-6
    );
    // Clopper–Pearson limits for 3 of 12 (R: binom.test).
    assert_relative_eq!(
        treated.r0().lower().unwrap(),
        2.0 * 0.05486064 / (1.0 - 0.05486064),
        max_relative = 1e-6
    );
    assert_relative_eq!(
        treated.r0().upper().unwrap(),
        2.0 * 0.57185846 / (1.0 - 0.57185846),
        max_relative = 1e-6
    );
}

#[test]
fn a_large_group_has_the_exact_interval_unless_its_outbreak_took_off() {
    let fit_with = |infectives, infected, interval| {
        let experiment =
            Experiment::new(vec![("all".into(), pens(199, infectives, &[infected]))]).unwrap();
        fit_experiment(
            &experiment,
            &ExperimentOptions::default().with_interval(interval),
        )
        .unwrap()
    };
    let minor = fit_with(1, 0, R0Interval::Automatic);
    // P(nobody) = 1 / (1 + R0 × 199/200).
    assert_relative_eq!(
        minor.treatments()[0].r0().upper().unwrap(),
        39.0 * 200.0 / 199.0,
        max_relative = 1e-7
    );
    let minor = fit_with(5, 3, R0Interval::Automatic);
    assert!(minor.warnings().is_empty() && minor.treatments()[0].r0_martingale().upper().is_none());
    assert_eq!(
        codes(&fit_with(5, 3, R0Interval::Profile)),
        [WarningCode::SmallOutbreak]
    );
    for (infected, interval, exact) in [
        (50, R0Interval::Automatic, true),
        (150, R0Interval::Automatic, false),
        (199, R0Interval::Automatic, true),
        (150, R0Interval::Exact, true),
    ] {
        assert_eq!(
            fit_with(5, infected, interval).treatments()[0].has_exact_interval(),
            exact
        );
    }
}

#[test]
fn a_fit_and_a_power_calculation_can_be_cancelled_while_they_run() {
    let stopping = || {
        let stop = Arc::new(AtomicBool::new(false));
        let flag = stop.clone();
        let progress = Progress::new(move |_, done, _| flag.store(done >= 1, Ordering::Relaxed));
        ExperimentOptions::default().with_progress(progress.with_stop(stop))
    };
    let experiment = Experiment::new(
        ["a", "b"]
            .map(|name| (name.into(), pens(5, 5, &[1, 3])))
            .to_vec(),
    );
    assert_eq!(
        fit_experiment(&experiment.unwrap(), &stopping()).err(),
        Some(FitError::Cancelled)
    );
    let plan = Plan::new(5, 5, 0.5).unwrap().with_reference(2.0).unwrap();
    assert_eq!(
        power(&plan, &[1, 2], &stopping()).err(),
        Some(FitError::Cancelled)
    );
}

#[test]
fn abakaliki_has_its_published_estimate_and_a_profile_interval() {
    let village = pens(119, 1, &[29]);
    let fit = fit(&[&village], EXPONENTIAL);
    let result = &fit.treatments()[0];
    // Σ 1/s for s = 91..119, times 120/30 (Becker 1989).
    assert_relative_eq!(
        result.r0_martingale().value().unwrap(),
        1.1119,
        epsilon = 5e-5
    );
    assert_relative_eq!(result.r0_martingale().se().unwrap(), 0.290, epsilon = 5e-4);
    for limit in [result.r0().lower().unwrap(), result.r0().upper().unwrap()] {
        assert_relative_eq!(
            fit.log_likelihood() - chance(&village, limit, EXPONENTIAL).ln(),
            CUTOFF,
            max_relative = 1e-6
        );
    }
    assert_eq!(codes(&fit), [WarningCode::SmallOutbreak]);
}

#[test]
fn extreme_and_empty_treatments_are_reported() {
    let fit = fit(
        &[
            &pens(5, 5, &[5, 5]),
            &pens(5, 5, &[0, 0]),
            &pens(5, 0, &[0]),
            &pens(3, 3, &[3]),
        ],
        EXPONENTIAL,
    );
    let [all, none, empty, all_too] = fit.treatments() else {
        panic!()
    };
    assert!(all.r0().value() == Some(f64::INFINITY) && all.r0().lower().unwrap().is_normal());
    // P(nobody) = (1 + R0/2)^−10.
    assert_relative_eq!(
        none.r0().upper().unwrap(),
        2.0 * (40f64.powf(0.1) - 1.0),
        max_relative = 1e-8
    );
    assert_eq!(
        (empty.r0(), all_too.r0_ratio()),
        (
            Estimate::UNIDENTIFIABLE,
            Some(Estimate::UNIDENTIFIABLE.with_interval(0.0, f64::INFINITY))
        )
    );
    for code in [
        WarningCode::SkippedRows,
        WarningCode::Boundary,
        WarningCode::Unidentifiable,
        WarningCode::Biased,
    ] {
        assert!(codes(&fit).contains(&code));
    }
}

#[test]
fn an_estimate_outside_its_exact_interval_is_pointed_out() {
    let all_or_nothing =
        [0, 5].map(|infected| Pen::new(5, 5, infected).unwrap().with_count(300).unwrap());
    let fit = fit(&[&all_or_nothing], EXPONENTIAL);
    let r0 = fit.treatments()[0].r0();
    assert_eq!(r0.covers(r0.value().unwrap()), Some(false));
    assert!(codes(&fit).contains(&WarningCode::Approximate));
}

#[test]
fn the_score_matches_finite_differences() {
    for period in ["constant:2", "exponential:3", "gamma:2.5,1"] {
        let likelihood = ExperimentLikelihood::new(
            &[pens(5, 5, &[1, 5]), pens(40, 2, &[17])].concat(),
            period.parse().unwrap(),
        )
        .unwrap();
        let mut score = [0.0];
        likelihood.score(&[2.0], &mut score);
        assert_relative_eq!(
            score[0],
            (likelihood.log_likelihood(&[2.0 + 1e-5]) - likelihood.log_likelihood(&[2.0 - 1e-5]))
                / 2e-5,
            max_relative = 1e-7
        );
    }
}
