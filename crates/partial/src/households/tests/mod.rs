mod properties;
mod results;
mod tools;

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use approx::assert_relative_eq;
use epifit_events::{HouseholdCell, HouseholdData, HouseholdModel, InfectiousPeriod};
use epifit_final_size::FinalSize;
use epifit_stats::{Estimate, FitError, Likelihood, Progress, WarningCode};
use ndarray::{Array2, array};

use super::*;

const CUTOFF: f64 = 3.841_458_820_694_124 / 2.0; // qchisq(0.95, 1) / 2

fn data(types: usize, cells: Vec<HouseholdCell>) -> HouseholdData {
    HouseholdData::new((0..types).map(|i| format!("t{i}")).collect(), cells).unwrap()
}

/// Rows of (susceptibles, infectives, infected, count).
fn one_type(rows: &[(usize, usize, usize, usize)]) -> HouseholdData {
    data(
        1,
        rows.iter()
            .map(|&(s, a, x, count)| HouseholdCell::new(vec![s], vec![a], vec![x], count).unwrap())
            .collect(),
    )
}

fn has(fit: &HouseholdFit, code: WarningCode) -> bool {
    fit.warnings().iter().any(|warning| warning.code() == code)
}

fn value(estimate: Estimate) -> f64 {
    estimate.value().unwrap()
}

fn two_types(susceptibles: [usize; 2], rates: &Array2<f64>) -> FinalSize {
    let model = HouseholdModel::new(
        susceptibles.to_vec(),
        rates.clone(),
        vec![InfectiousPeriod::UNIT_CONSTANT],
    )
    .unwrap();
    FinalSize::new(&model.with_escape(vec![0.8, 0.9]).unwrap()).unwrap()
}

/// A huge study in which every outcome has just its expected count.
fn ideal_study(rates: &Array2<f64>, keep: impl Fn(&[usize]) -> bool) -> HouseholdData {
    let cells = |susceptibles: [usize; 2]| -> Vec<HouseholdCell> {
        let cell = |(infected, chance): (Vec<usize>, f64)| {
            HouseholdCell::new(
                susceptibles.to_vec(),
                vec![0, 0],
                infected,
                (1e8 * chance).round() as usize,
            )
            .unwrap()
        };
        two_types(susceptibles, rates)
            .iter()
            .filter(|(infected, _)| keep(infected))
            .map(cell)
            .collect()
    };
    data(
        2,
        [[1, 2], [2, 2], [3, 1]]
            .into_iter()
            .flat_map(cells)
            .collect(),
    )
}

#[test]
fn couples_give_the_binomial_estimate_error_and_interval() {
    let options = HouseholdOptions::default()
        .with_community(Community::Absent)
        .with_periods(vec!["gamma:2,3".parse().unwrap()]);
    let fit = fit_households(&one_type(&[(1, 1, 0, 30), (1, 1, 1, 10)]), &options).unwrap();
    let attack_rate = fit.secondary_attack_rates()[[0, 0]];
    assert_relative_eq!(
        attack_rate.se().unwrap(),
        (0.25f64 * 0.75 / 40.0).sqrt(),
        max_relative = 1e-6
    );
    assert_relative_eq!(
        value(fit.rates()[[0, 0]]),
        (0.75f64.powf(-0.5) - 1.0) / 3.0,
        max_relative = 1e-6
    );
    for limit in [attack_rate.lower().unwrap(), attack_rate.upper().unwrap()] {
        assert_relative_eq!(
            fit.log_likelihood() - 10.0 * limit.ln() - 30.0 * (1.0 - limit).ln(),
            CUTOFF,
            max_relative = 1e-5
        );
    }
}

#[test]
fn each_structure_recovers_its_own_rates_and_the_comparison_picks_it() {
    let truths = [
        (Mixing::General, array![[0.5, 0.1], [0.2, 0.3]]),
        (Mixing::Susceptibility, array![[0.4, 0.4], [0.1, 0.1]]),
        (Mixing::Infectivity, array![[0.4, 0.1], [0.4, 0.1]]),
        (Mixing::Proportional, array![[0.64, 0.16], [0.16, 0.04]]),
        (Mixing::Homogeneous, array![[0.2, 0.2], [0.2, 0.2]]),
    ];
    for (mixing, rates) in truths {
        let fit = fit_households(
            &ideal_study(&rates, |_| true),
            &HouseholdOptions::default()
                .with_mixing(mixing)
                .with_comparison(true),
        )
        .unwrap();
        for (estimate, truth) in fit.rates().iter().zip(&rates) {
            assert_relative_eq!(value(*estimate), truth, max_relative = 1e-5);
            assert_eq!(estimate.covers(*truth), Some(true));
        }
        assert_relative_eq!(value(fit.community_risks()[1]), 0.1, max_relative = 1e-5);
        for relative in fit
            .relative_susceptibility()
            .into_iter()
            .chain(fit.relative_infectivity())
        {
            assert_relative_eq!(value(relative[1]), 0.25, max_relative = 1e-5);
        }
        assert_eq!(
            fit.comparison()
                .iter()
                .min_by(|a, b| a.aic().total_cmp(&b.aic()))
                .unwrap()
                .mixing,
            mixing
        );
        assert_eq!(
            fit.comparison()
                .iter()
                .map(|fit| fit.parameters)
                .collect::<Vec<_>>(),
            [6, 4, 4, 4, 3]
        );
        assert!(fit.goodness_of_fit().statistic().unwrap() < 1e-3);
    }
}

#[test]
fn affected_households_alone_give_the_true_rates_only_when_conditioned() {
    let rates = array![[0.5, 0.1], [0.2, 0.3]];
    let affected = ideal_study(&rates, study::any);
    let fit = fit_households(
        &affected,
        &HouseholdOptions::default().with_affected_only(true),
    )
    .unwrap();
    assert_relative_eq!(value(fit.rates()[[0, 1]]), 0.1, max_relative = 1e-4);
    assert_relative_eq!(value(fit.community_risks()[0]), 0.2, max_relative = 1e-4);
    assert!(has(
        &fit_households(
            &affected,
            &HouseholdOptions::default().with_intervals(false)
        )
        .unwrap(),
        WarningCode::PoorFit
    ));
}

#[test]
fn a_vanishing_community_risk_among_affected_households_is_a_boundary() {
    let rows = one_type(&[(3, 0, 1, 40), (3, 0, 2, 2), (3, 0, 3, 20)]);
    let fit = fit_households(&rows, &HouseholdOptions::default().with_affected_only(true)).unwrap();
    assert!(value(fit.community_risks()[0]) == 0.0 && has(&fit, WarningCode::Boundary));
    // In that limit each household has one index case.
    let indexed = one_type(&[(2, 1, 0, 40), (2, 1, 1, 2), (2, 1, 2, 20)]);
    let limit = fit_households(
        &indexed,
        &HouseholdOptions::default().with_community(Community::Absent),
    )
    .unwrap();
    assert_relative_eq!(
        value(fit.rates()[[0, 0]]),
        value(limit.rates()[[0, 0]]),
        max_relative = 1e-5
    );
}

#[test]
fn vanishing_risks_of_two_types_keep_their_ratio() {
    let rows = [
        ([1, 0], 30),
        ([0, 1], 5),
        ([1, 1], 1),
        ([2, 0], 1),
        ([2, 1], 15),
    ];
    let cells = rows.map(|(infected, count)| {
        HouseholdCell::new(vec![2, 1], vec![0, 0], infected.to_vec(), count).unwrap()
    });
    let (data, options) = (
        data(2, cells.to_vec()),
        HouseholdOptions::default()
            .with_affected_only(true)
            .with_mixing(Mixing::Homogeneous),
    );
    let fit = fit_households(&data, &options).unwrap();
    assert!(
        fit.community_risks()
            .iter()
            .all(|risk| risk.value() == Some(0.0) && risk.upper().unwrap() > 0.0)
    );
    let likelihood = HouseholdLikelihood::new(&data, &options).unwrap();
    let best_at = |rate: f64| {
        let risks = (1..1000).map(|step| [f64::from(step) * 1e-11, f64::from(1000 - step) * 1e-11]);
        let height = |risks: [f64; 2]| {
            likelihood.log_likelihood(
                &likelihood
                    .parameters_for(&Array2::from_elem((2, 2), rate), &risks)
                    .unwrap(),
            )
        };
        risks.map(height).fold(f64::NEG_INFINITY, f64::max)
    };
    assert_relative_eq!(
        fit.log_likelihood() - best_at(fit.rates()[[0, 0]].upper().unwrap()),
        CUTOFF,
        epsilon = 1e-4
    );
}

#[test]
fn untested_people_are_summed_over_as_a_type_of_their_own() {
    let cell = HouseholdCell::new(vec![5], vec![0], vec![1], 1)
        .unwrap()
        .with_tested(vec![3])
        .unwrap();
    let likelihood =
        HouseholdLikelihood::new(&data(1, vec![cell]), &HouseholdOptions::default()).unwrap();
    let split = HouseholdModel::new(
        vec![3, 2],
        Array2::from_elem((2, 2), 0.3),
        vec![InfectiousPeriod::UNIT_CONSTANT],
    )
    .unwrap();
    let split = FinalSize::new(&split.with_escape(vec![0.8; 2]).unwrap()).unwrap();
    let expected: f64 = (0..=2).map(|hidden| split.probability(&[1, hidden])).sum();
    assert_relative_eq!(
        likelihood.log_likelihood(&likelihood.parameters_for(&array![[0.3]], &[0.2]).unwrap()),
        expected.ln(),
        max_relative = 1e-12
    );
}

#[test]
fn without_pooling_the_test_of_fit_is_plain_pearson() {
    let rows = one_type(&[
        (1, 0, 0, 110),
        (1, 0, 1, 23),
        (2, 0, 0, 149),
        (2, 0, 1, 27),
        (2, 0, 2, 13),
    ]);
    let fit = fit_households(&rows, &HouseholdOptions::default()).unwrap();
    let pearson: f64 = fit
        .cells()
        .iter()
        .map(|cell| (cell.observed as f64 - cell.expected).powi(2) / cell.expected)
        .sum();
    assert_relative_eq!(
        fit.goodness_of_fit().statistic().unwrap(),
        pearson,
        max_relative = 1e-8
    );
    assert_eq!(fit.goodness_of_fit().df(), Some(1));
}

#[test]
fn boundaries_have_one_sided_intervals() {
    let none = fit_households(
        &one_type(&[(2, 0, 0, 50), (2, 0, 1, 20)]),
        &HouseholdOptions::default(),
    )
    .unwrap();
    let rate = none.rates()[[0, 0]];
    assert_eq!(
        (rate.value(), rate.se(), rate.lower()),
        (Some(0.0), None, Some(0.0))
    );
    assert_relative_eq!(
        value(none.community_risks()[0]),
        20.0 / 140.0,
        max_relative = 1e-6
    );

    let all = fit_households(
        &one_type(&[(1, 1, 1, 8)]),
        &HouseholdOptions::default().with_community(Community::Absent),
    )
    .unwrap();
    assert_eq!(
        (all.rates()[[0, 0]].value(), all.rates()[[0, 0]].upper()),
        (Some(f64::INFINITY), Some(f64::INFINITY))
    );
    assert_relative_eq!(
        all.secondary_attack_rates()[[0, 0]].lower().unwrap(),
        (-CUTOFF / 8.0).exp(),
        max_relative = 1e-5
    );
    assert!(has(&none, WarningCode::Boundary) && has(&all, WarningCode::Boundary));
}

#[test]
fn a_pair_that_never_shares_a_household_is_unidentifiable() {
    let cell = |infected: [usize; 2], count| {
        HouseholdCell::new(vec![2, 1], vec![0, 0], infected.to_vec(), count).unwrap()
    };
    let alone = |infected: usize, count| {
        HouseholdCell::new(vec![0, 1], vec![0, 0], vec![0, infected], count).unwrap()
    };
    let cells = vec![
        cell([0, 0], 90),
        cell([1, 0], 20),
        cell([2, 0], 9),
        cell([0, 1], 6),
        cell([1, 1], 7),
        cell([2, 1], 8),
        alone(0, 45),
        alone(1, 5),
    ];
    let fit = fit_households(&data(2, cells), &HouseholdOptions::default()).unwrap();
    assert_eq!(
        fit.rates().map(|rate| rate.value().is_some()),
        array![[true, true], [true, false]]
    );
    assert!(has(&fit, WarningCode::Unidentifiable));
    // With no cases, nothing is known about spread, but the community risk is.
    let quiet = fit_households(&one_type(&[(3, 0, 0, 20)]), &HouseholdOptions::default()).unwrap();
    assert_eq!(
        (quiet.rates()[[0, 0]], quiet.community_risks()[0].value()),
        (Estimate::UNIDENTIFIABLE, Some(0.0))
    );
}

#[test]
fn a_large_group_is_fitted_despite_underflow_at_trial_values() {
    let options = HouseholdOptions::default().with_community(Community::Absent);
    let fit = fit_households(&one_type(&[(400, 2, 320, 1)]), &options).unwrap();
    // The deterministic limit: 1 − z = exp(−R0 z).
    assert_relative_eq!(
        value(fit.rates()[[0, 0]]) * 400.0,
        -(0.2f64.ln()) / 0.8,
        max_relative = 0.01
    );
}

#[test]
fn data_that_the_options_rule_out_are_refused() {
    let rows = one_type(&[(2, 0, 0, 5), (2, 0, 1, 1)]);
    for options in [
        HouseholdOptions::default().with_community(Community::Absent),
        HouseholdOptions::default().with_affected_only(true),
    ] {
        assert!(matches!(
            fit_households(&rows, &options),
            Err(FitError::UnsuitableData(_))
        ));
    }
    assert!(matches!(
        fit_households(&one_type(&[(9000, 0, 3, 1)]), &HouseholdOptions::default()),
        Err(FitError::TooLarge(_))
    ));
}
