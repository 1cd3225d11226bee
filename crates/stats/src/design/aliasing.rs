//! Columns of a design that repeat each other.

use ndarray::Array2;

use super::Predictor;
use crate::linalg::symmetric_eigen;

/// An eigenvalue of the correlations below this is rounding.
const SINGULAR: f64 = 1e-10;

/// The correlations of one multiplier's columns, over the rows that count.
pub(super) struct Correlations {
    places: Vec<usize>,
    /// A constant column has a row of zeros.
    matrix: Array2<f64>,
}

impl Correlations {
    pub fn new(predictor: &Predictor) -> Self {
        let size = predictor.places.len();
        let counted = || {
            let shares = predictor.shares.iter().enumerate();
            (shares.filter(|(_, share)| **share > 0.0))
                .map(|(at, share)| (predictor.row(at), share))
        };
        let mean = |j: usize| counted().map(|(row, share)| share * row[j]).sum();
        let means: Vec<f64> = (0..size).map(mean).collect();
        let mut covariance = Array2::<f64>::zeros((size, size));
        for (row, share) in counted() {
            for ((i, j), entry) in covariance.indexed_iter_mut() {
                *entry += share * (row[i] - means[i]) * (row[j] - means[j]);
            }
        }
        let unit = |j: usize| match covariance[[j, j]] {
            variance if variance > 1e-18 => variance.sqrt().recip(),
            _ => 0.0,
        };
        let entry = |(i, j): (usize, usize)| covariance[[i, j]] * unit(i) * unit(j);
        Self {
            places: predictor.places.clone(),
            matrix: Array2::from_shape_fn((size, size), entry),
        }
    }

    /// How much the rank falls without the coefficients at these places.
    pub fn rank_of(&self, dropped: impl Fn(usize) -> bool) -> usize {
        self.rank(|_| true)
            .saturating_sub(self.rank(|place| !dropped(place)))
    }

    pub fn is_constant(&self, place: usize) -> bool {
        let column = self.places.iter().position(|&own| own == place);
        column.is_some_and(|j| self.matrix[[j, j]] == 0.0)
    }

    fn rank(&self, kept: impl Fn(usize) -> bool) -> usize {
        let kept: Vec<usize> = (0..self.places.len())
            .filter(|&j| kept(self.places[j]))
            .collect();
        let entry = |(a, b): (usize, usize)| self.matrix[[kept[a], kept[b]]];
        let part = Array2::from_shape_fn((kept.len(), kept.len()), entry);
        symmetric_eigen(&part).map_or(kept.len(), |(values, _)| {
            values.iter().filter(|value| **value > SINGULAR).count()
        })
    }
}
