use approx::{assert_abs_diff_eq, assert_relative_eq};
use epifit_events::RemovalHistory;
use epifit_simulate::Stream;
use epifit_stats::{FitError, Likelihood};

use super::backward::LEAST_THRESHOLD;
use super::*;
use crate::removals::tests::{history, population, rounded, simulated};

/// The likelihood by another route: the forward equations on every state, solved by Runge–Kutta
/// in the natural rates. The flat prior comes from running a constant inflow until it settles.
fn by_forward_equations(history: &RemovalHistory, parameters: &[f64]) -> f64 {
    let (sizes, cases) = (history.population().sizes(), history.final_state().cases());
    let (types, people) = (sizes.len(), history.population().total() as f64);
    let removal_rate = parameters[2 * types];
    let stride = |i: usize| cases[..i].iter().map(|count| count + 1).product::<usize>();
    let count = |x: usize, i: usize| (x / stride(i) % (cases[i] + 1)) as f64;
    let slope = |mass: &[f64], removed: &[f64], inflow: &[f64]| {
        let mut slope = inflow.to_vec();
        for (x, &mass) in mass.iter().enumerate() {
            let infectives = |i: usize| (count(x, i) - removed[i]).max(0.0);
            let pressure: f64 = (0..types)
                .map(|j| removal_rate * parameters[j] * infectives(j))
                .sum();
            for i in 0..types {
                let infections =
                    mass * pressure * parameters[types + i] * (sizes[i] as f64 - count(x, i))
                        / people;
                slope[x] -= infections + mass * removal_rate * infectives(i);
                if count(x, i) < cases[i] as f64 {
                    slope[x + stride(i)] += infections;
                }
            }
        }
        slope
    };
    let advance =
        |mass: &mut Vec<f64>, removed: &[f64], inflow: &[f64], time: f64, density: f64| {
            let steps = (time * removal_rate * density).ceil();
            for _ in 0..steps as usize {
                // For a linear system this nested form is the classical fourth-order rule.
                let mut trial = mass.clone();
                for order in [4.0, 3.0, 2.0, 1.0] {
                    let change = slope(&trial, removed, inflow);
                    trial = mass
                        .iter()
                        .zip(change)
                        .map(|(mass, change)| mass + time / steps / order * change)
                        .collect();
                }
                *mass = trial;
            }
        };
    let (nothing, mut removed) = (vec![0.0; stride(types)], vec![0.0; types]);
    let (mut mass, mut inflow) = (nothing.clone(), nothing.clone());
    match history.marked_infectives() {
        Some(marked) => inflow[(0..types).map(|i| marked[i] * stride(i)).sum::<usize>()] = 1.0,
        None => (0..types)
            .filter(|&i| cases[i] > 0)
            .for_each(|i| inflow[stride(i)] = sizes[i] as f64 / people),
    }
    advance(&mut mass, &removed, &inflow, 30.0 / removal_rate, 40.0);
    let mut now = history.removals()[0].1;
    for &(i, time) in history.removals() {
        advance(&mut mass, &removed, &nothing, time - now, 1500.0);
        for (x, mass) in mass.iter_mut().enumerate() {
            *mass *= removal_rate * (count(x, i) - removed[i]).max(0.0);
        }
        (now, removed[i]) = (time, removed[i] + 1.0);
    }
    mass[mass.len() - 1].ln()
}

pub(super) fn marked(history: &RemovalHistory, infectives: &[usize]) -> RemovalHistory {
    RemovalHistory::new(
        history.population().clone(),
        history.removals().to_vec(),
        Some(infectives.to_vec()),
    )
    .unwrap()
}

pub(super) fn small_cases() -> Vec<(RemovalHistory, Vec<f64>)> {
    let one = history(&[9], &[0.0, 0.7, 0.7, 2.0, 2.4].map(|time| (0, time)));
    let two = history(
        &[3, 6],
        &[(1, 0.0), (0, 0.0), (0, 0.5), (1, 1.5), (0, 1.5), (1, 1.6)],
    );
    let three = history(
        &[4, 3, 5, 2],
        &[(2, 1.0), (0, 1.3), (3, 2.0), (2, 2.2), (0, 3.0)],
    );
    vec![
        (marked(&one, &[2]), vec![1.1, 1.0, 0.6]),
        (one, vec![2.0, 1.0, 0.8]),
        (marked(&two, &[1, 0]), vec![0.7, 2.0, 1.5, 1.0, 1.2]),
        (two.clone(), vec![0.0, 2.0, 3.0, 1.0, 0.9]),
        (two, vec![1.5, 0.4, 0.5, 1.0, 0.5]),
        (
            three.clone(),
            vec![1.0, 0.0, 0.5, 2.0, 1.0, 0.3, 2.0, 0.0, 0.7],
        ),
        (three, vec![1.0, 0.0, 0.5, 2.0, 1.0, 0.3, 2.0, 0.8, 0.7]),
    ]
}

fn exact(history: &RemovalHistory) -> ExactLikelihood {
    ExactLikelihood::new(history, false).unwrap()
}

/// Two cases, removed at 0 and `last`: the complete-data likelihood, integrated over both
/// infection times by the midpoint rule and summed over who was infected first.
#[test]
fn matches_integrating_out_the_infection_times() {
    let (sizes, last) = ([3.0, 4.0], 1.3);
    let (infectivity, susceptibility, removal_rate) = ([0.9, 2.1], [1.4, 1.0], 0.8);
    let removal = [0.0, last];
    let density = |first: usize, start: f64, second_start: f64| {
        let (second, pair) = (1 - first, |j: usize, i: usize| {
            removal_rate * infectivity[j] * susceptibility[i] / 7.0
        });
        let loss =
            |j: usize| removal_rate + (0..2).map(|i| pair(j, i) * (sizes[i] - 1.0)).sum::<f64>();
        let hazard = loss(first) * (removal[first] - start)
            + loss(second) * (removal[second] - second_start)
            + pair(first, second) * (second_start - start);
        sizes[first] / 7.0
            * pair(first, second)
            * sizes[second]
            * removal_rate.powi(2)
            * (-hazard).exp()
    };
    let integral = |points: usize| {
        let width = 16.0 / points as f64;
        let grid = || (0..points).map(|step| (step as f64 + 0.5) * width);
        let pairs = grid().flat_map(|back| grid().map(move |lead| (-back - lead, -back)));
        pairs
            .map(|(start, second)| density(0, start, second) + density(1, start, second))
            .sum::<f64>()
            * width
            * width
    };
    let extrapolated = (4.0 * integral(3200) - integral(1600)) / 3.0;
    let likelihood = exact(&history(&[3, 4], &[(0, 0.0), (1, last)]));
    let parameters = [
        infectivity[0],
        infectivity[1],
        susceptibility[0],
        susceptibility[1],
        removal_rate,
    ];
    assert_abs_diff_eq!(
        likelihood.log_likelihood(&parameters),
        extrapolated.ln(),
        epsilon = 1e-8
    );
}

#[test]
fn matches_the_forward_equations() {
    for (history, parameters) in small_cases() {
        let expected = by_forward_equations(&history, &parameters);
        assert_abs_diff_eq!(
            exact(&history).log_likelihood(&parameters),
            expected,
            epsilon = 1e-8
        );
    }
}

#[test]
fn score_matches_differences_also_at_zero_rates() {
    let mut cases = small_cases();
    let large = simulated(&[60, 60], &[1.0, 2.0], &[1.0, 2.0], 0);
    cases.push((rounded(&large, 0.3), vec![1.0, 2.0, 1.0, 2.0, 1.1]));
    cases.push((large, vec![0.0, 3.0, 1.0, 2.0, 0.9]));
    for (history, parameters) in cases {
        let (likelihood, mut score) = (exact(&history), vec![0.0; parameters.len()]);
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
fn information_matches_second_differences_also_at_zero_rates() {
    let likelihood = exact(&simulated(&[20, 20], &[1.0, 2.0], &[1.0, 2.0], 0));
    let parameters = [0.0, 2.0, 0.6, 1.0, 0.9];
    let (information, step) = (likelihood.information(&parameters), 1e-4);
    let free = [0, 1, 2, 4];
    for (i, j) in free.into_iter().flat_map(|i| free.map(|j| (i, j))) {
        let moved = |steps: &[usize]| {
            let mut moved = parameters;
            steps.iter().for_each(|&at| moved[at] += step);
            likelihood.log_likelihood(&moved)
        };
        let expected = (moved(&[i]) + moved(&[j]) - moved(&[i, j]) - moved(&[])) / step / step;
        assert_relative_eq!(
            information[[i, j]],
            expected,
            epsilon = 0.02,
            max_relative = 0.01
        );
    }
}

#[test]
fn pruning_moves_the_log_likelihood_by_less_than_1e_8_even_far_from_the_maximum() {
    let one = simulated(&[400], &[1.0], &[2.0], 0);
    let two = simulated(&[40, 40], &[1.0, 2.0], &[1.0, 2.0], 0);
    let whole = simulated(&[20, 40], &[30.0, 1.0], &[1.0, 1.0], 0);
    let everyone = simulated(&[80], &[1.0], &[12.0], 0);
    let gap = history(
        &[200],
        &(0..60)
            .map(|case| (0, f64::from(case / 30) * 15.0 + f64::from(case) * 0.05))
            .collect::<Vec<_>>(),
    );
    let mut stream = Stream::new(3, 0);
    for history in [
        rounded(&one, 0.5),
        rounded(&two, 0.5),
        one,
        two,
        whole,
        everyone,
        gap,
    ] {
        let likelihood = exact(&history);
        for _ in 0..12 {
            // Each rate is anywhere from an eighth to eight times 1.
            let parameters: Vec<f64> = (0..likelihood.layout.len())
                .map(|_| 8f64.powf(2.0 * stream.uniform() - 1.0))
                .collect();
            let setting = likelihood.setting(&parameters);
            let pruned = filter::filter(setting, filter::TOLERANCE).unwrap();
            let full = filter::filter_at(setting, LEAST_THRESHOLD).unwrap();
            assert!(
                full.edge_mass < 1e-12 && pruned.edge_mass < 1e-9,
                "{parameters:?}: {:e} and {:e}",
                full.edge_mass,
                pruned.edge_mass
            );
            assert_abs_diff_eq!(pruned.log_density, full.log_density, epsilon = 1e-8);
        }
    }
}

#[test]
fn the_first_band_is_wide_enough_near_the_maximum() {
    let order = [1, 0, 1, 1, 1, 1, 0, 0, 0].into_iter().zip(0..);
    let tiny = history(
        &[5, 5],
        &order
            .map(|(i, time)| (i, 0.5 * f64::from(time)))
            .collect::<Vec<_>>(),
    );
    for history in [tiny, simulated(&[50, 50], &[1.0, 2.0], &[1.0, 2.0], 0)] {
        let likelihood = exact(&history);
        let setting = likelihood.setting(&[1.5, 0.1, 1.0, 3.0, 1.0]);
        assert!(filter::filter_at(setting, 1e-13).unwrap().edge_mass < filter::TOLERANCE);
    }
}

#[test]
fn equal_types_are_one_type() {
    let two = simulated(&[30, 50], &[1.0, 1.0], &[2.0, 2.0], 0);
    let pooled: Vec<(usize, f64)> = two.removals().iter().map(|&(_, time)| (0, time)).collect();
    // The types of the cases are then a draw without replacement.
    let mut left = [30.0, 50.0];
    let mut labels = 0.0;
    for &(i, _) in two.removals() {
        labels += f64::ln(left[i] / (left[0] + left[1]));
        left[i] -= 1.0;
    }
    let typed = ExactLikelihood::new(&two, true)
        .unwrap()
        .log_likelihood(&[1.7, 1.0, 1.0, 0.9]);
    let plain = exact(&history(&[80], &pooled)).log_likelihood(&[1.7, 1.0, 0.9]);
    assert_abs_diff_eq!(typed, plain + labels, epsilon = 1e-9);
}

#[test]
fn six_types_are_the_most() {
    let removals = |types: usize| (0..types).map(|i| (i, i as f64 * 0.3)).collect::<Vec<_>>();
    let six = history(&[2; 6], &removals(6));
    let parameters: Vec<f64> = (0..13).map(|j| 0.5 + 0.1 * f64::from(j % 5)).collect();
    assert_abs_diff_eq!(
        exact(&six).log_likelihood(&parameters),
        by_forward_equations(&six, &parameters),
        epsilon = 1e-8
    );
    let seven = RemovalHistory::new(population(&[2; 7]), removals(7), None).unwrap();
    assert!(matches!(
        ExactLikelihood::new(&seven, false),
        Err(FitError::TooLarge(_))
    ));
}

#[test]
fn extreme_and_invalid_parameters_give_no_nan() {
    let likelihood = exact(&history(
        &[3, 9],
        &[(0, 0.0), (1, 1.0), (0, 1.0), (0, 2.0), (1, 900.0)],
    ));
    let extremes = [0.0, 1e-300, 1e-9, 1e9, 1e300];
    let mut score = [0.0; 5];
    for (first, second) in (0..5).flat_map(|first| (0..=first).map(move |second| (first, second))) {
        for (a, b) in extremes
            .into_iter()
            .zip(extremes.into_iter().cycle().skip(first))
        {
            let mut parameters = [1.0, 1.0, 1.0, 1.0, 0.01];
            (parameters[first], parameters[second]) = (a, b);
            let value = likelihood.score(&parameters, &mut score);
            assert!(
                value < f64::INFINITY && score.iter().all(|slope| slope.is_finite()),
                "{parameters:?}"
            );
        }
    }
    for invalid in [
        &[1.0, 1.0][..],
        &[1.0, -1.0, 1.0, 1.0, 1.0],
        &[1.0, f64::NAN, 1.0, 1.0, 1.0],
        &[0.0, 0.0, 1.0, 1.0, 0.01],
    ] {
        assert_eq!(likelihood.log_likelihood(invalid), f64::NEG_INFINITY);
    }
}
