//! The faster routes against the general one, and stopping them.

#![expect(
    deprecated,
    reason = "`SharedSolver` is deprecated for other users only"
)]

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use approx::assert_relative_eq;
use epifit_events::InfectiousPeriod;
use epifit_final_size::{FinalSizeError, SharedSolver, Solver};
use ndarray::{Array2, array};
use proptest::prelude::*;

fn constant(length: f64) -> InfectiousPeriod {
    InfectiousPeriod::constant(length).unwrap()
}

/// An infective of a second type who infects nobody changes nothing, but forces the general route.
fn assert_renewal_is_general(size: usize, infectives: usize, rate: f64, risk: f64) {
    let fast = Solver::new(&[size], &[infectives]).unwrap();
    let fast = fast
        .solve(&array![[rate]], &[risk], &[constant(2.0)])
        .unwrap();
    let general = Solver::new(&[size, 0], &[infectives, 1]).unwrap();
    let rates = array![[rate, 0.0], [0.0, 0.0]];
    let general = general
        .solve(&rates, &[risk, 0.0], &[constant(2.0); 2])
        .unwrap();
    for (fast, general) in fast.probabilities().iter().zip(general.probabilities()) {
        assert_relative_eq!(fast, general, max_relative = 1e-9, epsilon = 1e-110);
    }
    // The derivatives of a log-likelihood of every outcome that is possible, and of the others' chances.
    let weight =
        |(x, &p): (usize, &f64)| (2.0 + (x as f64).sin()) / if p > 1e-100 { p } else { 1.0 };
    let weights: Vec<f64> = general
        .probabilities()
        .iter()
        .enumerate()
        .map(weight)
        .collect();
    let [fast, general] = [fast, general].map(|solution| solution.gradient(&weights).unwrap());
    assert_relative_eq!(
        fast.rates[[0, 0]],
        general.rates[[0, 0]],
        max_relative = 1e-7,
        epsilon = 1e-7
    );
    assert_relative_eq!(
        fast.community_risk[0],
        general.community_risk[0],
        max_relative = 1e-7,
        epsilon = 1e-7
    );
}

#[test]
fn the_renewal_equation_agrees_with_the_general_route_also_on_every_bound() {
    for infectives in [0, 1, 30] {
        for rate in [0.0, 1e-30, 1e-6, 0.004, 0.02, 0.3, 50.0] {
            for risk in [0.0, 1e-30, 1e-8, 0.1, 0.999, 1.0] {
                assert_renewal_is_general(70, infectives, rate, risk);
            }
        }
    }
}

#[test]
fn the_renewal_equation_keeps_its_accuracy_in_a_large_group() {
    for (infectives, r0, risk) in [(1, 1.0, 0.0), (0, 0.8, 1e-9), (3, 2.5, 0.1)] {
        assert_renewal_is_general(1200, infectives, r0 / 2400.0, risk);
    }
}

#[test]
fn the_largest_group_has_the_closed_forms_of_its_first_outcomes_and_a_total_of_one() {
    let solver = Solver::new(&[5000], &[1]).unwrap();
    for r0 in [0.9, 1.1, 3.0] {
        let solution = solver
            .solve(&array![[r0 / 5000.0]], &[0.0], &[constant(1.0)])
            .unwrap();
        let chances = solution.probabilities();
        let one = -5000.0 * (-r0 / 5000.0f64).exp_m1() * (-2.0 * r0 * 4999.0 / 5000.0f64).exp();
        assert_relative_eq!(chances[1], one, max_relative = 1e-10);
        assert_relative_eq!(chances.iter().sum::<f64>(), 1.0, epsilon = 1e-10);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: proptest::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn shared_work_gives_the_results_of_each_group_alone(
        groups in prop::collection::vec((prop::collection::vec(0usize..4, 3), prop::collection::vec(0usize..2, 3)), 1..4),
        rates in prop::collection::vec(prop_oneof![Just(0.0), (-12.0..2.0f64).prop_map(f64::exp)], 9),
        risks in prop::collection::vec(prop_oneof![Just(0.0), Just(1.0), 0.0..1.0], 3),
        periods in prop::sample::select(vec![["constant:1", "constant:0.5", "constant:3"], ["exponential:2", "gamma:2,0.4", "gamma:3,1"]]),
    ) {
        let (rates, periods) = (Array2::from_shape_vec((3, 3), rates).unwrap(), periods.map(|text| text.parse::<InfectiousPeriod>().unwrap()));
        let (mut outcomes, mut expected, mut all_weights) = (Vec::new(), Vec::new(), Vec::new());
        let (mut by_rate, mut by_risk) = (Array2::<f64>::zeros((3, 3)), [0.0; 3]);
        for (susceptibles, infectives) in &groups {
            let solver = Solver::new(susceptibles, infectives).unwrap();
            let solution = solver.solve(&rates, &risks, &periods).unwrap();
            let weights: Vec<f64> = (0..solver.outcomes().len()).map(|i| (i as f64).cos()).collect();
            let gradient = solution.gradient(&weights).unwrap();
            by_rate += &gradient.rates;
            (0..3).for_each(|i| by_risk[i] += gradient.community_risk[i]);
            outcomes.extend(solver.outcomes().map(|infected| [susceptibles.clone(), infectives.clone(), infected]));
            expected.extend_from_slice(solution.probabilities());
            all_weights.extend(weights);
        }
        let shared = SharedSolver::new(&periods, outcomes.iter().map(|outcome| outcome.each_ref().map(Vec::as_slice))).unwrap();
        let solution = shared.solve(&rates, &risks).unwrap();
        for (got, expected) in solution.probabilities().iter().zip(&expected) {
            assert_relative_eq!(got, expected, max_relative = 1e-11, epsilon = 1e-110);
        }
        let gradient = solution.gradient(&all_weights).unwrap();
        for (got, expected) in gradient.rates.iter().chain(&gradient.community_risk).zip(by_rate.iter().chain(&by_risk)) {
            assert_relative_eq!(got, expected, epsilon = 1e-10);
        }
    }
}

#[test]
fn shared_work_refuses_what_it_cannot_do() {
    let prepare = |period: &str, susceptibles: usize, infected: usize| {
        SharedSolver::new(
            &[period.parse().unwrap()],
            [[&[susceptibles][..], &[1], &[infected]]],
        )
    };
    assert!(prepare("constant:1", 2, 3).is_none());
    assert!(prepare("constant:1", 900, 3).is_none());
    assert!(prepare("gamma:2.5,1", 2, 1).is_none());
    let longest = prepare("gamma:12,1", 31, 31).unwrap();
    assert!(matches!(
        longest.solve(&array![[-0.1]], &[0.0]),
        Err(FinalSizeError::Invalid(_))
    ));
}

#[test]
fn a_stop_flag_ends_the_probabilities_and_their_derivatives() {
    let stop = Arc::new(AtomicBool::new(false));
    let solver = Solver::new(&[40], &[1])
        .unwrap()
        .with_stop(Some(stop.clone()));
    let solve = |period: &str| solver.solve(&array![[0.1]], &[0.0], &[period.parse().unwrap()]);
    let solution = solve("gamma:2.5,1").unwrap();
    stop.store(true, Ordering::Relaxed);
    assert_eq!(
        solution.gradient(&[1.0; 41]),
        Err(FinalSizeError::Cancelled)
    );
    for period in ["constant:1", "exponential:1", "gamma:2.5,1"] {
        assert_eq!(solve(period).err(), Some(FinalSizeError::Cancelled));
    }
}
