use approx::assert_relative_eq;
use epifit_simulate::map_replicates;
use epifit_stats::Likelihood;

use super::*;
use crate::removals::tests::{rounded, simulated};

fn britton(people: usize, replicate: u64) -> RemovalHistory {
    simulated(&[people / 2; 2], &[1.0, 2.0], &[1.0, 2.0], replicate)
}

/// The maximum as (α, β).
fn paper_parameters(maximum: &PseudoMaximum) -> Vec<f64> {
    let types = || 0..maximum.layout.types();
    let targets = types()
        .map(Target::Infectivity)
        .chain(types().map(Target::Susceptibility));
    targets
        .map(|target| maximum.layout.value(target, &maximum.parameters))
        .collect()
}

#[test]
fn the_vector_surface_is_the_plain_formula() {
    let three = simulated(&[100, 200, 150], &[1.0, 2.0, 4.0], &[1.0, 0.5, 1.0], 0);
    for history in [
        rounded(&three, 0.2),
        three,
        britton(500, 0),
        simulated(&[50; 5], &[1.0, 2.0, 3.0, 4.0, 5.0], &[1.0; 5], 0),
    ] {
        let maximum = PseudoMaximum::find(&history, false, &Progress::default());
        let plain = PseudoLikelihood::new(&history).log_likelihood(&paper_parameters(&maximum));
        assert_relative_eq!(maximum.log_likelihood, plain, max_relative = 1e-11);
    }
}

#[test]
fn score_and_information_match_differences() {
    let likelihood = PseudoLikelihood::new(&rounded(&britton(300, 1), 0.05));
    let parameters = [0.8, 1.5, 1.3, 2.6];
    let scored = |j: usize, step: f64| {
        let (mut moved, mut score) = (parameters, [0.0; 4]);
        moved[j] += step;
        (likelihood.score(&moved, &mut score), score)
    };
    let information = likelihood.information(&parameters);
    for j in 0..4 {
        let (above, below) = (scored(j, 1e-6), scored(j, -1e-6));
        assert_relative_eq!(
            scored(j, 0.0).1[j],
            (above.0 - below.0) / 2e-6,
            epsilon = 1e-5
        );
        for i in 0..4 {
            assert_relative_eq!(
                information[[i, j]],
                (below.1[i] - above.1[i]) / 2e-6,
                epsilon = 1e-4,
                max_relative = 1e-6
            );
        }
    }
}

#[test]
fn no_point_of_a_fine_grid_beats_the_search() {
    let shortfall = |history: &RemovalHistory, grid: &[Vec<f64>]| {
        let surface = Surface::new(history, &Escapes::new(history.final_state()));
        let heights = grid
            .chunks(surface::BATCH)
            .flat_map(|batch| surface.heights(|lane, j| batch[lane % batch.len()][j]));
        let best = heights
            .map(|height| height.log_likelihood)
            .fold(f64::MIN, f64::max);
        best - PseudoMaximum::find(history, false, &Progress::default()).log_likelihood
    };
    let segment: Vec<Vec<f64>> = (0..=2000)
        .map(|i| f64::from(i) / 2000.0)
        .map(|share| vec![share, 1.0 - share])
        .collect();
    let corners = (0..=80).flat_map(|i| (0..=80 - i).map(move |j| [i, j, 80 - i - j]));
    let triangle: Vec<Vec<f64>> = corners
        .map(|point| point.map(|steps| f64::from(steps) / 80.0).to_vec())
        .collect();
    for replicate in 0..100 {
        let three = simulated(&[200; 3], &[1.0, 2.0, 4.0], &[1.0, 0.5, 1.0], replicate);
        assert!(
            shortfall(&britton(500, replicate), &segment) < 1e-6,
            "two types, {replicate}"
        );
        let gap = shortfall(&three, &triangle);
        assert!(gap < 1e-3, "three types, {replicate}: {gap}");
    }
}

#[test]
fn the_sandwich_holds_the_covariance_of_u() {
    let history = britton(8000, 2);
    let parameters = paper_parameters(&PseudoMaximum::find(&history, false, &Progress::default()));
    let likelihood = PseudoLikelihood::new(&history);
    assert!(
        likelihood
            .u(&parameters)
            .unwrap()
            .iter()
            .all(|u| u.abs() < 1e-12)
    );
    assert!(
        likelihood
            .v(&parameters)
            .unwrap()
            .iter()
            .all(|v| v.abs() < 1e-3)
    );

    let cases = history.final_state().cases();
    let sum = |power: i32| {
        (0..2)
            .map(|j| parameters[j].powi(power) * cases[j] as f64)
            .sum::<f64>()
    };
    let expected = Escapes::new(history.final_state()).covariance(sum(2) / sum(1).powi(2));
    let sandwich = likelihood.sandwich_covariance(&parameters).unwrap();
    for ((i, j), &entry) in expected.indexed_iter() {
        assert_relative_eq!(sandwich[[2 + i, 2 + j]], entry, max_relative = 1e-8);
    }
    assert!(sandwich[[0, 0]] > 0.0 && sandwich[[1, 1]] > 0.0);
    assert!(likelihood.v(&[1.0]).is_err());
}

#[test]
fn percentiles_leave_out_the_tails() {
    let draws = (1..=999).rev().map(f64::from).collect();
    let estimate =
        bootstrap::with_percentiles(Estimate::point(1.0), draws, ConfidenceLevel::default());
    assert_eq!(
        (estimate.lower(), estimate.upper()),
        (Some(25.0), Some(975.0))
    );
}

/// Britton's Table 1 design. The expected means and deviations come from 1,000 outbreaks fitted by
/// a separate program; the last is over interior estimates.
#[test]
fn a_seeded_study_matches_the_reference_figures() {
    let rows = [
        (
            500,
            [
                (2.015, 0.232),
                (0.905, 0.175),
                (2.350, 0.356),
                (-0.080, 1.273),
            ],
            0.16,
        ),
        (
            2000,
            [
                (2.002, 0.117),
                (0.951, 0.110),
                (2.411, 0.257),
                (0.230, 1.111),
            ],
            0.11,
        ),
        (
            8000,
            [
                (2.000, 0.057),
                (0.982, 0.076),
                (2.469, 0.185),
                (0.614, 0.945),
            ],
            0.06,
        ),
    ];
    for (people, expected, on_boundary) in rows {
        let fits = map_replicates(0..1000, |replicate| {
            let maximum =
                PseudoMaximum::find(&britton(people, replicate), false, &Progress::default());
            let value = |target| maximum.layout.value(target, &maximum.parameters);
            [
                value(Target::RelativeSusceptibility(1)),
                value(Target::Period),
                value(Target::R0),
                value(Target::RelativeInfectivity(1)).ln(),
            ]
        });
        for (column, (mean, deviation)) in expected.into_iter().enumerate() {
            let values: ndarray::Array1<f64> = fits
                .iter()
                .map(|fit| fit[column])
                .filter(|value| value.is_finite())
                .collect();
            let (count, own_mean, own_deviation) =
                (values.len() as f64, values.mean().unwrap(), values.std(1.0));
            let kurtosis = values
                .mapv(|value| ((value - own_mean) / own_deviation).powi(4))
                .mean()
                .unwrap();
            // Four Monte Carlo errors of both studies combined.
            let tolerance = 4.0 * deviation * (2.0 / count).sqrt();
            assert!(
                (own_mean - mean).abs() < tolerance,
                "n = {people}: mean {own_mean}, not {mean}"
            );
            assert!(
                (own_deviation - deviation).abs() < tolerance * (kurtosis - 1.0).sqrt() / 2.0,
                "n = {people}: {own_deviation}, not {deviation}"
            );
        }
        let share = fits.iter().filter(|fit| fit[3].is_infinite()).count() as f64 / 1000.0;
        assert!(
            (share - on_boundary).abs()
                < 4.0 * (on_boundary * (1.0 - on_boundary) / 500.0f64).sqrt(),
            "n = {people}: {share}"
        );
    }
}
