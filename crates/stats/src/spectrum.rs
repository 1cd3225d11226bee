//! What the observed information says about precision and identifiability.

use ndarray::{Array1, Array2};

use crate::linalg::{recompose, symmetric_eigen};

/// A direction whose information, relative to that of its parameters alone, is below this may be flat.
const FLAT: f64 = 1e-7;

/// The eigen-decomposition of the information on some of the parameters, scaled to a unit diagonal.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Spectrum {
    indices: Vec<usize>,
    units: Vec<f64>,
    values: Array1<f64>,
    vectors: Array2<f64>,
}

impl Spectrum {
    pub fn new(information: &Array2<f64>, indices: Vec<usize>, scales: &[f64]) -> Option<Self> {
        // A diagonal entry that is only rounding must not be blown up to 1.
        let unit = |&j: &usize| {
            Some(
                information
                    .get((j, j))?
                    .abs()
                    .sqrt()
                    .recip()
                    .min(10.0 * scales[j]),
            )
        };
        let units: Vec<f64> = indices.iter().map(unit).collect::<Option<_>>()?;
        let scaled = Array2::from_shape_fn((indices.len(), indices.len()), |(a, b)| {
            information[[indices[a], indices[b]]] * units[a] * units[b]
        });
        let (values, vectors) = symmetric_eigen(&scaled)?;
        Some(Self {
            indices,
            units,
            values,
            vectors,
        })
    }

    /// Each eigenvalue with the gradient's component along its eigenvector.
    fn components(&self, gradient: &[f64]) -> impl Iterator<Item = (f64, f64)> {
        let scaled: Array1<f64> = self
            .indices
            .iter()
            .zip(&self.units)
            .map(|(&j, unit)| gradient[j] * unit)
            .collect();
        self.values.iter().copied().zip(scaled.dot(&self.vectors))
    }

    /// The delta-method covariance of two quantities, over the directions that carry information.
    pub fn covariance(&self, first: &[f64], second: &[f64]) -> f64 {
        let pairs = self.components(first).zip(self.components(second));
        pairs
            .filter(|((value, _), _)| *value > FLAT)
            .map(|((value, a), (_, b))| a * b / value)
            .sum()
    }

    /// The same for each pair of the `size` parameters.
    pub fn covariance_matrix(&self, size: usize) -> Array2<f64> {
        let weights = self
            .values
            .mapv(|value| if value > FLAT { value.recip() } else { 0.0 });
        let inverse = recompose(&self.vectors, &weights);
        let mut all = Array2::zeros((size, size));
        for ((a, b), entry) in inverse.indexed_iter() {
            all[[self.indices[a], self.indices[b]]] = entry * self.units[a] * self.units[b];
        }
        all
    }

    pub fn flat_directions(&self) -> usize {
        self.values
            .iter()
            .filter(|value| value.abs() <= FLAT)
            .count()
    }

    /// Whether a quantity changes along a direction that carries no information.
    pub fn is_loose(&self, gradient: &[f64]) -> bool {
        let (mut flat, mut all) = (0.0, 0.0);
        for (value, component) in self.components(gradient) {
            all += component * component;
            flat += if value > FLAT {
                0.0
            } else {
                component * component
            };
        }
        flat > 1e-8 * all
    }

    /// A step along which the likelihood curves upwards, if there is one.
    pub fn way_off_saddle(&self, size: usize) -> Option<Vec<f64>> {
        let (column, _) = self
            .values
            .iter()
            .enumerate()
            .filter(|(_, value)| **value < -1e-4)
            .min_by(|a, b| a.1.total_cmp(b.1))?;
        let mut step = vec![0.0; size];
        for (row, &j) in self.indices.iter().enumerate() {
            step[j] = self.vectors[[row, column]] * self.units[row];
        }
        Some(step)
    }
}
