//! The observed information, by differences of the score with steps that suit a pruned filter.

use epifit_stats::Likelihood;
use ndarray::Array2;
use rayon::prelude::*;

use super::likelihood::Precision;
use crate::removals::parameters::Layout;

/// Long enough for a coarse filter, whose information only has to steer a search.
const ROUGH_STEP: f64 = 3e-3;
const FINE_STEP: f64 = 1e-5;

/// `likelihood` takes the parameters of `layout`, and is −∞ where one is negative.
pub(super) fn information(
    likelihood: &dyn Likelihood,
    layout: &Layout,
    precision: Precision,
    centre: &[f64],
) -> Array2<f64> {
    if centre.len() != layout.len() {
        return Array2::zeros((layout.len(), layout.len()));
    }
    // Near 0 a step in proportion would be lost in the pruning.
    let unit = |(&rate, yardstick): (&f64, f64)| {
        if rate > 1e-4 * yardstick {
            rate
        } else {
            10.0 * yardstick
        }
    };
    let units: Vec<f64> = centre
        .iter()
        .zip(layout.yardsticks(centre))
        .map(unit)
        .collect();
    let around = Centred {
        likelihood,
        centre,
        units: &units,
    };
    let mut information = match precision {
        Precision::Full => around.information(&vec![0.0; units.len()]),
        Precision::Thrifty => around.by_forward_differences(FINE_STEP),
        Precision::Coarse => around.by_forward_differences(ROUGH_STEP),
    };
    information
        .indexed_iter_mut()
        .for_each(|((i, j), entry)| *entry = *entry / units[i] / units[j]);
    information
}

/// A likelihood as a function of offsets from one point.
struct Centred<'a> {
    likelihood: &'a dyn Likelihood,
    centre: &'a [f64],
    units: &'a [f64],
}

impl Centred<'_> {
    /// These take half as many evaluations as central ones.
    fn by_forward_differences(&self, step: f64) -> Array2<f64> {
        let (size, bounds) = (self.units.len(), self.bounds());
        let is_free = |j: usize| bounds[j].0 < bounds[j].1;
        let score = |moved: usize| {
            let offsets: Vec<f64> = (0..size).map(|j| step * f64::from(j == moved)).collect();
            let mut score = vec![0.0; size];
            let is_wanted = moved == size || is_free(moved);
            (is_wanted && self.score(&offsets, &mut score).is_finite()).then_some(score)
        };
        let scores: Vec<Option<Vec<f64>>> = (0..=size).into_par_iter().map(score).collect();
        Array2::from_shape_fn((size, size), |(i, j)| {
            match (&scores[size], &scores[i], &scores[j]) {
                (Some(centre), Some(by_i), Some(by_j)) => {
                    (centre[i] - by_j[i] + centre[j] - by_i[j]) / (2.0 * step)
                }
                _ => 0.0,
            }
        })
    }
}

impl Likelihood for Centred<'_> {
    fn bounds(&self) -> Vec<(f64, f64)> {
        let reach = |(lower, upper): (f64, f64)| if lower < upper { f64::INFINITY } else { 0.0 };
        self.likelihood
            .bounds()
            .into_iter()
            .map(reach)
            .map(|reach| (-reach, reach))
            .collect()
    }

    fn log_likelihood(&self, offsets: &[f64]) -> f64 {
        self.score(offsets, &mut vec![0.0; offsets.len()])
    }

    fn score(&self, offsets: &[f64], score: &mut [f64]) -> f64 {
        let moved = |at: usize| self.centre[at] + offsets[at] * self.units[at];
        let value = self
            .likelihood
            .score(&(0..offsets.len()).map(moved).collect::<Vec<_>>(), score);
        score
            .iter_mut()
            .zip(self.units)
            .for_each(|(slope, unit)| *slope *= unit);
        value
    }
}
