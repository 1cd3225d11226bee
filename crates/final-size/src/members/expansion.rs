//! The terms of Π (1 + x_k)^(n_k), in the order of the points within n.

use super::Lattice;

/// Fills `terms`, one for each point within `point`.
#[inline]
pub(super) fn expand(lattice: &Lattice, point: usize, x: impl Fn(usize) -> f64, terms: &mut [f64]) {
    terms[0] = 1.0;
    let mut block = 1;
    for (kind, count) in lattice.present(point) {
        let x = x(kind);
        for power in 1..=count {
            let factor = x * binomial_step(count, power);
            let (lower, higher) = terms[(power - 1) * block..].split_at_mut(block);
            for (higher, lower) in higher.iter_mut().zip(&*lower) {
                *higher = factor * lower;
            }
        }
        block *= count + 1;
    }
}

/// Passes each kind and the derivative of Σ weight × term in its x to `found`. Uses `weights` up.
#[inline]
pub(super) fn differentiate(
    lattice: &Lattice,
    point: usize,
    x: impl Fn(usize) -> f64,
    (terms, weights): (&[f64], &mut [f64]),
    mut found: impl FnMut(usize, f64),
) {
    let mut block = terms.len();
    for (kind, count) in lattice.present(point).rev() {
        block = if count == 1 {
            block / 2
        } else {
            block / (count + 1)
        };
        let (x, mut slope) = (x(kind), 0.0);
        for power in (1..=count).rev() {
            let (step, start) = (binomial_step(count, power), (power - 1) * block);
            let (lower, higher) = weights[start..].split_at_mut(block);
            let mut sum = 0.0;
            for ((lower, higher), term) in lower.iter_mut().zip(&*higher).zip(&terms[start..]) {
                sum += higher * term;
                *lower += x * step * higher;
            }
            slope += step * sum;
        }
        found(kind, slope);
    }
}

/// C(count, power) / C(count, power − 1).
#[inline]
fn binomial_step(count: usize, power: usize) -> f64 {
    if count == 1 {
        1.0
    } else {
        (count + 1 - power) as f64 / power as f64
    }
}
