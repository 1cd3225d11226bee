//! The positive definite model of the information that steers a search.

use ndarray::{Array2, Zip};

use crate::linalg::{dot, multiply, recompose, symmetric_eigen};

/// Makes `information` positive definite. Parameters `pinned` to a bound lose their cross terms, so that
/// wrong curvature behind a bound does not spoil the Newton step of the others.
pub(super) fn positive_definite(
    information: &Array2<f64>,
    score: &[f64],
    scales: &[f64],
    pinned: &[bool],
) -> Array2<f64> {
    let size = score.len();
    let entry = |i: usize, j: usize| {
        information
            .get((i, j))
            .copied()
            .filter(|x| x.is_finite())
            .unwrap_or(0.0)
    };
    // The floors give a flat or linear direction a step of the order of its scale.
    let floor = |j: usize| (0.1 * score[j].abs() / scales[j]).max(1e-8 / scales[j].powi(2));
    let root: Vec<f64> = (0..size)
        .map(|j| entry(j, j).abs().max(floor(j)).sqrt())
        .collect();
    let correlation = Array2::from_shape_fn((size, size), |(i, j)| match () {
        () if i == j => 1.0,
        () if pinned[i] || pinned[j] => 0.0,
        () => (entry(i, j) / (root[i] * root[j])).clamp(-2.0, 2.0),
    });
    let repaired = symmetric_eigen(&correlation).map_or_else(
        || Array2::eye(size),
        |(values, vectors)| recompose(&vectors, &values.mapv(|value| value.abs().max(1e-9))),
    );
    Array2::from_shape_fn((size, size), |(i, j)| repaired[[i, j]] * root[i] * root[j])
}

/// The BFGS update after `step` lowered the score by `fall`, with Powell's damping to stay positive definite.
pub(super) fn update(curvature: &mut Array2<f64>, step: &[f64], fall: &[f64]) {
    let expected = multiply(curvature, step);
    let (modelled, observed) = (dot(step, &expected), dot(step, fall));
    let trust = if observed >= 0.1 * modelled {
        1.0
    } else {
        0.9 * modelled / (modelled - observed)
    };
    let damped: Vec<f64> = fall
        .iter()
        .zip(&expected)
        .map(|(fall, expected)| trust * fall + (1.0 - trust) * expected)
        .collect();
    let along = dot(step, &damped);
    let mut updated = curvature.clone();
    for (i, row) in updated.rows_mut().into_iter().enumerate() {
        Zip::from(row)
            .and(&damped)
            .and(&expected)
            .for_each(|entry, fall, bend| {
                *entry = *entry + damped[i] * fall / along - expected[i] * bend / modelled;
            });
    }
    if along > 0.0
        && updated.iter().all(|x| x.is_finite())
        && updated.diag().iter().all(|&x| x > 0.0)
    {
        *curvature = updated;
    }
}
