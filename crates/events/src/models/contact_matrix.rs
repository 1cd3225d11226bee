//! How often the types of a population meet each other.

use ndarray::Array2;

use super::checked_rate;
use crate::error::{DataError, same_length};
use crate::population::Population;

/// Row i gives the contacts of one person of type i with people of each type, per unit of time.
///
/// ```
/// use epifit_events::{ContactMatrix, Population, ndarray::array};
///
/// let population = Population::new([("child", 2000), ("adult", 4000)])?;
/// // Children report 2000 × 4 contacts with adults, and adults 4000 × 2 with children.
/// let contacts = ContactMatrix::new(array![[8.0, 4.0], [2.0, 6.0]])?;
/// assert_eq!(contacts.imbalance(&population), 0.0);
/// assert!(contacts.transposed().imbalance(&population) > 0.5);
/// # Ok::<(), epifit_events::DataError>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct ContactMatrix(Array2<f64>);

impl ContactMatrix {
    /// A matrix in the order of the population's types.
    ///
    /// # Errors
    ///
    /// If it is not square, or an entry is negative or not finite.
    pub fn new(contacts: Array2<f64>) -> Result<Self, DataError> {
        same_length(
            "columns of contacts, one a row",
            contacts.nrows(),
            contacts.ncols(),
        )?;
        for &entry in &contacts {
            checked_rate("a number of contacts", entry)?;
        }
        Ok(Self(contacts))
    }

    /// The entries.
    pub fn entries(&self) -> &Array2<f64> {
        &self.0
    }

    /// The matrix with its rows as columns.
    #[must_use]
    pub fn transposed(&self) -> Self {
        Self(self.0.t().to_owned())
    }

    /// The share of the contacts between different types that only one side reports: 0 if the matrix
    /// is reciprocal in this population, and at most 1.
    pub fn imbalance(&self, population: &Population) -> f64 {
        let size = |i: usize| population.sizes().get(i).map_or(0.0, |&size| size as f64);
        let (mut unmatched, mut all) = (0.0, 0.0);
        for ((i, j), entry) in self.0.indexed_iter().filter(|((i, j), _)| i < j) {
            let (there, back) = (size(i) * entry, size(j) * self.0[[j, i]]);
            unmatched += (there - back).abs();
            all += there + back;
        }
        if all > 0.0 { unmatched / all } else { 0.0 }
    }
}

/// The largest eigenvalue of a square matrix with no negative entry, as the limit of ‖Kⁿ‖^(1/n) over
/// repeated squaring. Unlike the power method it copes with types that only infect each other, and its
/// plain arithmetic gives the same on every machine.
pub(super) fn spectral_radius(mut matrix: Array2<f64>) -> f64 {
    let mut norms = Vec::new();
    for _ in 0..60 {
        let norm = matrix.iter().copied().fold(0.0, f64::max);
        if norm == 0.0 {
            return 0.0;
        }
        norms.push(norm);
        matrix.mapv_inplace(|entry| entry / norm);
        let mut square = Array2::zeros(matrix.dim());
        for ((i, k), &entry) in matrix.indexed_iter() {
            square.row_mut(i).scaled_add(entry, &matrix.row(k));
        }
        matrix = square;
    }
    (norms.into_iter().rev()).fold(1.0, |inner: f64, norm| norm * inner.sqrt())
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    #[test]
    fn the_radius_is_that_of_closed_forms() {
        for (matrix, radius) in [
            (array![[8.0, 4.0], [2.0, 6.0]], 10.0),
            (array![[0.0, 9.0], [4.0, 0.0]], 6.0),
            (array![[2.0, 1.0], [0.0, 2.0]], 2.0),
            (array![[0.0, 5.0], [0.0, 0.0]], 0.0),
        ] {
            assert!((spectral_radius(matrix) - radius).abs() <= 1e-14 * radius);
        }
    }
}
