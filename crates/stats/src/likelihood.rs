//! What a model must supply to be fitted.

use ndarray::Array2;
use rayon::prelude::*;

/// A log-likelihood on a box of parameters, with its exact derivatives.
pub trait Likelihood: Sync {
    /// Each parameter's closed range (lower, upper). Either end may be infinite, and equal ends fix
    /// the parameter. One that is unbounded on both sides may be estimated as infinite; any other
    /// whose estimate can be infinite should be mapped onto a finite range.
    fn bounds(&self) -> Vec<(f64, f64)>;

    /// The log-likelihood: −∞ where the data are impossible or the parameters invalid, never NaN.
    fn log_likelihood(&self, parameters: &[f64]) -> f64;

    /// Writes the gradient into `score`, and returns the log-likelihood.
    fn score(&self, parameters: &[f64], score: &mut [f64]) -> f64;

    /// The observed information: minus the second derivatives. By default it is found from
    /// differences of the exact score, which give about nine digits.
    fn information(&self, parameters: &[f64]) -> Array2<f64> {
        information_by_differences(self, parameters)
    }

    /// A search stops once it expects to gain less than this. The default of 0 leaves it to rounding.
    /// A likelihood that is costly, or has small jumps, may settle for up to about 1e-4.
    fn tolerance(&self) -> f64 {
        0.0
    }

    /// For a parameter without an upper bound that is the log of a rate: the value beyond which the
    /// numbers run out. No search goes further, and no interval ends for that reason.
    #[doc(hidden)]
    fn ceiling(&self, _index: usize) -> f64 {
        f64::INFINITY
    }

    /// Whether the caller has asked to stop, in which case a search ends with
    /// [`FitError::Cancelled`](crate::FitError::Cancelled). [`Progress::watch`](crate::Progress::watch)
    /// supplies this. A likelihood that is slow to evaluate should answer for itself, and may then
    /// give up an evaluation with −∞.
    fn is_stopped(&self) -> bool {
        false
    }
}

/// The default [`Likelihood::information`], for a likelihood that improves on it only in some cases.
#[doc(hidden)]
pub fn information_by_differences<L: Likelihood + ?Sized>(
    likelihood: &L,
    parameters: &[f64],
) -> Array2<f64> {
    let bounds = likelihood.bounds();
    let size = bounds.len();
    if parameters.len() != size {
        return Array2::zeros((size, size));
    }
    let column = |j: usize| {
        score_derivative(likelihood, parameters, j, bounds[j]).unwrap_or_else(|| vec![0.0; size])
    };
    let columns: Vec<Vec<f64>> = (0..size).into_par_iter().map(column).collect();
    let fixed = |j: usize| bounds[j].0 == bounds[j].1;
    Array2::from_shape_fn((size, size), |(i, j)| {
        if fixed(i) || fixed(j) {
            0.0
        } else {
            -(columns[i][j] + columns[j][i]) / 2.0
        }
    })
}

/// The derivative of the score in one parameter.
pub(crate) fn score_derivative<L: Likelihood + ?Sized>(
    likelihood: &L,
    parameters: &[f64],
    index: usize,
    bounds: (f64, f64),
) -> Option<Vec<f64>> {
    let scale = local_scale(parameters, index, bounds);
    let mut step = RELATIVE_STEP * scale;
    let difference = |step: f64| score_difference(likelihood, parameters, index, bounds, step);
    if !is_unbounded(bounds) {
        return difference(step);
    }
    // The value of such a parameter does not tell its unit, so the curvature has to.
    let mut derivative = None;
    for _ in 0..8 {
        derivative = difference(step).or(derivative);
        let longest = derivative.as_ref().map(|all| longest_step(all[index]));
        match longest {
            Some(longest) if step <= longest => break,
            _ => step = 0.1 * longest.unwrap_or(1e-2 * step),
        }
    }
    derivative
}

/// The step of a difference, as a share of the parameter's [`local_scale`].
pub(crate) const RELATIVE_STEP: f64 = 1e-5;

/// The longest step of a difference in an unbounded parameter: a small part of its standard error.
pub(crate) fn longest_step(information: f64) -> f64 {
    3e-3 / information.abs().sqrt()
}

pub(crate) fn is_unbounded((lower, upper): (f64, f64)) -> bool {
    lower == f64::NEG_INFINITY && upper == f64::INFINITY
}

/// A second-order difference of the score, which stays within the bounds.
fn score_difference<L: Likelihood + ?Sized>(
    likelihood: &L,
    parameters: &[f64],
    index: usize,
    (lower, upper): (f64, f64),
    step: f64,
) -> Option<Vec<f64>> {
    let central: &[(f64, f64)] = &[(-1.0, -0.5), (1.0, 0.5)];
    let forward: &[(f64, f64)] = &[(0.0, -1.5), (1.0, 2.0), (2.0, -0.5)];
    let backward: &[(f64, f64)] = &[(0.0, 1.5), (-1.0, -2.0), (-2.0, 0.5)];
    let apply = |rule: &[(f64, f64)]| {
        let (mut moved, mut score) = (parameters.to_vec(), vec![0.0; parameters.len()]);
        let mut derivative = score.clone();
        for (offset, weight) in rule {
            moved[index] = parameters[index] + offset * step;
            if !(lower..=upper).contains(&moved[index])
                || likelihood.is_stopped()
                || !likelihood.score(&moved, &mut score).is_finite()
            {
                return None;
            }
            derivative
                .iter_mut()
                .zip(&score)
                .for_each(|(sum, score)| *sum += weight * score / step);
        }
        derivative
            .iter()
            .all(|x| x.is_finite())
            .then_some(derivative)
    };
    (step > 0.0).then(|| [central, forward, backward].into_iter().find_map(apply))?
}

/// The distance over which a smooth function of this parameter can be expected to change.
pub(crate) fn local_scale(parameters: &[f64], index: usize, (lower, upper): (f64, f64)) -> f64 {
    let value = parameters[index];
    let to_bound = (value - lower).min(upper - value);
    if (upper - lower).is_finite() {
        to_bound.max(1e-4 * (upper - lower))
    } else if to_bound.is_infinite() {
        value.abs().max(1.0)
    } else if to_bound > 0.0 {
        to_bound.max(1e-4 * value.abs())
    } else {
        // On a bound, only the other parameters hint at the unit.
        let largest = parameters
            .iter()
            .fold(0.0, |largest: f64, x| largest.max(x.abs()));
        1e-3 * if largest > 0.0 { largest } else { 1.0 }
    }
}
