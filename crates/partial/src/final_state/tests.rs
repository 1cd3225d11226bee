use approx::assert_relative_eq;
use epifit_events::{FinalState, InfectiousPeriod, MultitypeModel, Population};
use epifit_simulate::{Simulation, map_replicates};
use epifit_stats::{Estimate, WarningCode};

use super::*;

fn fit(sizes: &[usize], infectives: &[usize], infected: &[usize], equal: bool) -> FinalStateFit {
    let population = Population::new(["a", "b", "c"].into_iter().zip(sizes.to_vec())).unwrap();
    let state = FinalState::new(population, infectives.to_vec(), infected.to_vec()).unwrap();
    let options = FinalStateOptions::default().with_equal_infectivity(equal);
    fit_final_state(&state, &options).unwrap()
}

fn warns(fit: &FinalStateFit, code: WarningCode) -> bool {
    fit.warnings().iter().any(|warning| warning.code() == code)
}

#[test]
fn long_sums_match_adding_every_term() {
    for (below, top) in [
        (0, 7),
        (0, 201),
        (0, 90_000),
        (5_000, 5_300),
        (3_999_999_000, 4_000_000_000),
    ] {
        let terms = || (below + 1..=top).rev().map(|count| 1.0 / count as f64);
        let (first, second) = escapes::harmonic_sums(below, top);
        assert_relative_eq!(
            first,
            terms().sum::<f64>(),
            epsilon = 0.0,
            max_relative = 1e-13
        );
        let squares: f64 = terms().map(|term| term * term).sum();
        assert_relative_eq!(second, squares, epsilon = 0.0, max_relative = 1e-13);
    }
}

/// Höhle (2003) has the same estimate and error for Abakaliki: 1.1119 ± 0.290.
#[test]
fn one_type_gives_the_known_r0() {
    let fit = fit(&[120], &[1], &[29], false);
    assert_relative_eq!(fit.r0().value().unwrap(), 1.1119, epsilon = 5e-5);
    assert_relative_eq!(fit.r0().se().unwrap(), 0.290, epsilon = 5e-4);
    assert_relative_eq!(fit.r0_min().value().unwrap(), fit.r0().value().unwrap());
}

/// Among very many people, n infections from one case have a likelihood of R0^n / (1 + R0)^(2n + 1).
#[test]
fn few_cases_get_the_interval_of_the_branching_process() {
    for infected in [0, 1, 7, 150] {
        let fit = fit(&[1_000_000_000], &[1], &[infected], false);
        let infected = infected as f64;
        let height = |r0: f64| r0.powf(infected).ln() - (2.0 * infected + 1.0) * r0.ln_1p();
        let limits = [fit.r0().upper().unwrap(), fit.r0().lower().unwrap()];
        for limit in limits.into_iter().take(if infected == 0.0 { 1 } else { 2 }) {
            let fall = height(infected / (infected + 1.0)) - height(limit);
            assert_relative_eq!(fall, 1.920729, epsilon = 1e-4);
        }
        assert_eq!(warns(&fit, WarningCode::Controlled), infected == 150.0);
    }
}

#[test]
fn every_small_final_state_has_its_profile_intervals() {
    for (first, second, third) in
        (0..=3).flat_map(|a| (0..=6).flat_map(move |b| [0, 1, 400].map(|c| (a, b, c))))
    {
        for equal in [false, true] {
            let fit = fit(&[4, 6, 900], &[1, 0, 0], &[first, second, third], equal);
            assert!(
                !warns(&fit, WarningCode::Approximate),
                "{first} {second} {third}"
            );
            for row in fit.summary().estimates {
                let holds = row.estimate.value().map(|value| row.estimate.covers(value));
                assert!(
                    matches!(holds, None | Some(Some(true))),
                    "{first} {second} {third}: {row:?}"
                );
            }
        }
    }
}

#[test]
fn the_summary_has_the_covariance_of_the_susceptibilities() {
    let fit = fit(&[400, 500], &[1, 0], &[200, 350], false);
    let covariance = fit.summary().covariance();
    let at = |name: &str| {
        covariance
            .names
            .iter()
            .position(|other| other == name)
            .unwrap()
    };
    let entry = covariance.matrix[at("susceptibility[a]")][at("susceptibility[b]")];
    assert_relative_eq!(
        entry.unwrap(),
        fit.covariance()[[0, 1]],
        max_relative = 1e-12
    );
    assert!(covariance.matrix.iter().flatten().all(Option::is_some));
}

#[test]
fn several_types_only_bound_r0() {
    let (free, equal) = [false, true]
        .map(|equal| fit(&[4, 5], &[1, 0], &[2, 1], equal))
        .into();
    let (first, second) = (1.0 / 3.0 + 1.0 / 2.0, 1.0 / 5.0);
    assert_eq!(free.r0(), Estimate::UNIDENTIFIABLE);
    assert_relative_eq!(free.r0_min().value().unwrap(), second * 5.0);
    assert_relative_eq!(free.r0_max().value().unwrap(), first * 4.0 / 3.0);
    assert_relative_eq!(free.covariance()[[0, 1]], first * second);
    assert_relative_eq!(
        equal.covariance()[[0, 0]],
        first * first / 4.0 + 1.0 / 9.0 + 0.25
    );
    assert_relative_eq!(
        equal.r0().value().unwrap(),
        (4.0 * first + 5.0 * second) / 4.0
    );
    assert_eq!(
        free.relative_susceptibility(),
        equal.relative_susceptibility()
    );
}

#[test]
fn spared_and_exhausted_types_get_one_sided_intervals() {
    let fit = fit(&[50, 20, 30], &[1, 0, 0], &[25, 20, 0], true);
    let [_, exhausted, spared] = fit.susceptibility() else {
        panic!("three types")
    };
    assert_eq!(exhausted.upper(), Some(f64::INFINITY));
    assert_eq!(fit.r0().upper(), Some(f64::INFINITY));
    assert_eq!((spared.value(), spared.se()), (Some(0.0), None));
    assert_relative_eq!(
        (-30.0 * spared.upper().unwrap()).exp(),
        0.025,
        epsilon = 1e-12
    );
    assert!(warns(&fit, WarningCode::Boundary));
}

#[test]
fn a_spared_reference_makes_ratios_infinite() {
    let ratio = fit(&[30, 50], &[0, 1], &[0, 25], false).relative_susceptibility()[1];
    assert_eq!(ratio.value(), Some(f64::INFINITY));
    assert!(ratio.lower().unwrap() > 1.0 && ratio.upper() == Some(f64::INFINITY));
}

#[test]
fn intervals_cover_the_truth() {
    let population = Population::new([("a", 600), ("b", 400)]).unwrap();
    let period = vec![InfectiousPeriod::UNIT_EXPONENTIAL];
    let model = MultitypeModel::new(population, vec![1.0, 2.0], vec![1.3, 1.3], period).unwrap();
    let simulation = Simulation::new(&model, 1).with_min_attack(0.1).unwrap();
    let options = FinalStateOptions::default().with_equal_infectivity(true);
    let covered = map_replicates(0..2000, |replicate| {
        let history = simulation.removal_history(replicate).unwrap();
        let fit = fit_final_state(history.final_state(), &options).unwrap();
        [
            fit.r0().covers(model.r0()),
            fit.relative_susceptibility()[1].covers(2.0),
        ]
    });
    for quantity in 0..2 {
        let hits = covered
            .iter()
            .filter(|row| row[quantity] == Some(true))
            .count();
        assert!((1860..=1940).contains(&hits), "{hits} of 2000");
    }
}
