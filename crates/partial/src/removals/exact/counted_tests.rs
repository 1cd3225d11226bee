//! Tests of the likelihood of removals that were counted by their unit of time.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use epifit_events::{InfectiousPeriod, MultitypeModel, RemovalHistory};
use epifit_simulate::{Simulation, Stream};
use epifit_stats::{FitError, Likelihood};

use super::backward::LEAST_THRESHOLD;
use super::tests::{marked, small_cases};
use super::{ExactLikelihood, filter};
use crate::removals::tests::{history, population, rounded, simulated};

fn counted(history: &RemovalHistory, unit: f64) -> ExactLikelihood {
    ExactLikelihood::counted(history, false, unit).unwrap()
}

/// The small cases with at most three types that have cases, in units of 1.
fn small_counts() -> Vec<(RemovalHistory, Vec<f64>)> {
    let whole = |(history, parameters): (RemovalHistory, Vec<f64>)| {
        let floored = history
            .removals()
            .iter()
            .map(|&(i, time)| (i, time.floor()));
        let marked = history.marked_infectives().map(<[usize]>::to_vec);
        let history = RemovalHistory::new(history.population().clone(), floored.collect(), marked);
        (history.unwrap(), parameters)
    };
    small_cases().into_iter().map(whole).collect()
}

/// The forward equations of the whole epidemic on every state (ever infected, removed), by Runge–Kutta.
/// A steady inflow runs from long before the first unit to its end, and at the end of each unit only
/// the states with the recorded removals are kept.
fn by_forward_equations(history: &RemovalHistory, parameters: &[f64]) -> f64 {
    let (sizes, cases) = (history.population().sizes(), history.final_state().cases());
    let (types, people) = (sizes.len(), history.population().total() as f64);
    let removal_rate = parameters[2 * types];
    let stride = |axis: usize| {
        (0..axis)
            .map(|axis| cases[axis % types] + 1)
            .product::<usize>()
    };
    let count = |x: usize, axis: usize| x / stride(axis) % (cases[axis % types] + 1);
    let mut moves = Vec::new();
    for x in 0..stride(2 * types) {
        let infectives = |i: usize| count(x, i).saturating_sub(count(x, types + i)) as f64;
        let pressure: f64 = (0..types).map(|j| parameters[j] * infectives(j)).sum();
        for i in 0..types {
            let infection =
                pressure * parameters[types + i] * (sizes[i] - count(x, i)) as f64 / people;
            moves.push((
                x,
                (count(x, i) < cases[i]).then(|| x + stride(i)),
                removal_rate * infection,
            ));
            moves.push((x, Some(x + stride(types + i)), removal_rate * infectives(i)));
        }
    }
    moves.retain(|&(_, _, rate)| rate > 0.0);
    let mut inflow = vec![0.0; stride(2 * types)];
    match history.marked_infectives() {
        Some(marked) => inflow[(0..types).map(|i| marked[i] * stride(i)).sum::<usize>()] = 1.0,
        None => (0..types)
            .filter(|&i| cases[i] > 0)
            .for_each(|i| inflow[stride(i)] = sizes[i] as f64 / people),
    }
    let mut mass = vec![0.0; inflow.len()];
    let [first, last] = [0, history.removals().len() - 1].map(|at| history.removals()[at].1 as i32);
    for day in first - 40..=last {
        let steps = if day < first { 30 } else { 600 };
        for _ in 0..steps {
            let mut trial = mass.clone();
            for order in [4.0, 3.0, 2.0, 1.0] {
                let mut slope: Vec<f64> = inflow
                    .iter()
                    .map(|flow| flow * f64::from(day <= first))
                    .collect();
                for &(from, to, rate) in &moves {
                    slope[from] -= rate * trial[from];
                    to.into_iter()
                        .for_each(|to| slope[to] += rate * trial[from]);
                }
                let step = 1.0 / f64::from(steps) / order;
                trial = mass
                    .iter()
                    .zip(slope)
                    .map(|(mass, slope)| mass + step * slope)
                    .collect();
            }
            mass = trial;
        }
        let removed = |i: usize| {
            (history.removals().iter())
                .filter(|&&(j, time)| j == i && time as i32 <= day)
                .count()
        };
        for (x, mass) in mass.iter_mut().enumerate() {
            *mass *= f64::from((0..types).all(|i| count(x, types + i) == removed(i)));
        }
    }
    mass[mass.len() - 1].ln()
}

#[test]
fn matches_the_forward_equations() {
    for (history, parameters) in small_counts() {
        let expected = by_forward_equations(&history, &parameters);
        assert_abs_diff_eq!(
            counted(&history, 1.0).log_likelihood(&parameters),
            expected,
            epsilon = 1e-8
        );
    }
}

/// With a prior of one per unit, the likelihood is the chance of a pattern of counts when the outbreak
/// starts at a uniform moment of some unit.
#[test]
fn is_the_share_of_simulated_outbreaks_with_those_counts() {
    const OUTBREAKS: u64 = 200_000;
    let period = vec![InfectiousPeriod::exponential(0.8).unwrap()];
    let model = MultitypeModel::new(population(&[4]), vec![1.0], vec![2.5], period).unwrap();
    let (simulation, mut stream) = (Simulation::new(&model, 1), Stream::new(2, 0));
    let patterns: Vec<Vec<f64>> = (0..OUTBREAKS)
        .map(|replicate| {
            let (outbreak, start) = (
                simulation.removal_history(replicate).unwrap(),
                stream.uniform(),
            );
            let day = |&(_, time): &(usize, f64)| (start + time).floor();
            let first = day(&outbreak.removals()[0]);
            outbreak
                .removals()
                .iter()
                .map(|removal| day(removal) - first)
                .collect()
        })
        .collect();
    for days in [&[0.0, 0.0][..], &[0.0, 1.0, 1.0], &[0.0, 0.0, 1.0, 3.0]] {
        let removals: Vec<(usize, f64)> = days.iter().map(|&day| (0, day)).collect();
        let chance = counted(&history(&[4], &removals), 1.0)
            .log_likelihood(&[2.0, 1.0, 1.25])
            .exp();
        let (expected, seen) = (
            chance * OUTBREAKS as f64,
            patterns.iter().filter(|other| *other == days).count(),
        );
        assert_abs_diff_eq!(seen as f64, expected, epsilon = 3.5 * expected.sqrt());
    }
}

#[test]
fn approaches_the_density_of_exact_times_as_the_unit_shrinks() {
    let cases = [
        (simulated(&[60], &[1.0], &[2.0], 0), vec![2.0, 1.0, 0.9]),
        (
            simulated(&[15, 15], &[1.0, 2.0], &[1.0, 2.0], 1),
            vec![1.0, 2.0, 0.5, 1.0, 1.2],
        ),
    ];
    for (history, parameters) in cases {
        let density = ExactLikelihood::new(&history, false)
            .unwrap()
            .log_likelihood(&parameters);
        for unit in [1e-4, 1e-6] {
            let chance = counted(&rounded(&history, unit), unit).log_likelihood(&parameters);
            let widths = (history.removals().len() - 1) as f64 * unit.ln();
            assert_abs_diff_eq!(chance - widths, density, epsilon = 100.0 * unit);
        }
    }
}

#[test]
fn score_matches_differences() {
    let mut cases = small_counts();
    let large = rounded(&simulated(&[300], &[1.0], &[2.5], 0), 1.0);
    cases.push((marked(&large, &[3]), vec![2.0, 1.0, 1.3]));
    cases.push((large, vec![2.5, 1.0, 0.9]));
    for (history, parameters) in cases {
        let (likelihood, mut score) = (counted(&history, 1.0), vec![0.0; parameters.len()]);
        likelihood.score(&parameters, &mut score);
        for (j, slope) in score.into_iter().enumerate() {
            let moved = |step: f64| {
                let mut moved = parameters.clone();
                moved[j] += step;
                likelihood.log_likelihood(&moved)
            };
            let difference = (4.0 * moved(1e-5) - 3.0 * moved(0.0) - moved(2e-5)) / 2e-5;
            assert_relative_eq!(slope, difference, epsilon = 1e-4, max_relative = 1e-5);
        }
    }
}

#[test]
fn pruning_keeps_its_accuracy_far_from_the_maximum_and_with_reports_in_batches() {
    let outbreak = rounded(&simulated(&[200], &[1.0], &[2.0], 0), 1.0);
    let batched = outbreak
        .removals()
        .iter()
        .map(|&(i, day)| (i, day + f64::from(day % 3.0 == 0.0)));
    let batched = history(&[200], &batched.collect::<Vec<_>>());
    for history in [outbreak, batched] {
        let likelihood = counted(&history, 1.0);
        for parameters in [
            [2.0, 1.0, 1.0],
            [6.0, 1.0, 0.3],
            [0.8, 1.0, 3.0],
            [4.0, 1.0, 2.0],
        ] {
            let setting = likelihood.setting(&parameters);
            let full = filter::filter_at(setting, LEAST_THRESHOLD).unwrap();
            assert!(full.edge_mass < 1e-12);
            for tolerance in [filter::TOLERANCE, filter::COARSE_TOLERANCE] {
                let pruned = filter::filter(setting, tolerance).unwrap();
                assert_abs_diff_eq!(
                    pruned.log_density,
                    full.log_density,
                    epsilon = 10.0 * tolerance
                );
            }
        }
    }
}

#[test]
fn the_coarse_score_stays_true_in_a_wide_band() {
    let weekly = rounded(&simulated(&[600], &[1.0], &[2.0], 0), 2.0);
    let (likelihood, parameters) = (counted(&weekly, 2.0), [2.0, 1.0, 1.0]);
    let (mut full, mut coarse) = ([0.0; 3], [0.0; 3]);
    likelihood.score(&parameters, &mut full);
    likelihood.coarse().score(&parameters, &mut coarse);
    assert_abs_diff_eq!(&coarse[..], &full[..], epsilon = 0.03);
}

#[test]
fn a_wrong_unit_or_a_fourth_type_is_refused() {
    let days = history(&[9], &[(0, 0.0), (0, 2.0), (0, 5.0)]);
    for unit in [2.0, 0.0, -1.0, f64::NAN] {
        let refusal = ExactLikelihood::counted(&days, false, unit);
        assert!(matches!(refusal, Err(FitError::InvalidOption(_))));
    }
    let four = history(&[2; 4], &[0, 1, 2, 3].map(|i| (i, i as f64)));
    assert!(matches!(
        ExactLikelihood::counted(&four, false, 1.0),
        Err(FitError::TooLarge(_))
    ));
}
