//! The covariance of a result's estimates.

use std::collections::HashMap;

use ndarray::{Array1, Array2};

use crate::estimate::number;
use crate::summary::EstimateRow;

/// The covariance of the estimates that have a standard error. Its diagonal is their squares.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Covariance {
    /// The estimates' names for programs.
    pub names: Vec<String>,
    /// One row a name. An entry is absent where the method does not give it.
    pub matrix: Vec<Vec<Option<f64>>>,
}

/// How estimates depend on parameters. The matrix itself is built only on demand, since it can be large.
#[derive(Debug, Clone, PartialEq, Default)]
pub(crate) struct Dependence(HashMap<String, Direction>);

/// A gradient g of unit variance, and V g.
#[derive(Debug, Clone, PartialEq)]
struct Direction {
    block: usize,
    gradient: Array1<f64>,
    image: Array1<f64>,
}

impl Dependence {
    pub fn add_block(
        &mut self,
        covariance: &Array2<f64>,
        gradients: impl Iterator<Item = (String, Vec<f64>)>,
    ) {
        let block = self.0.values().map(|old| old.block + 1).max().unwrap_or(0);
        let fits = |gradient: &[f64]| covariance.dim() == (gradient.len(), gradient.len());
        for (name, gradient) in gradients.filter(|(_, gradient)| fits(gradient)) {
            let gradient = Array1::from(gradient);
            let image = covariance.dot(&gradient);
            let spread = gradient.dot(&image).sqrt();
            if spread.is_normal() {
                let direction = Direction {
                    block,
                    gradient: gradient / spread,
                    image: image / spread,
                };
                self.0.insert(name, direction);
            }
        }
    }

    pub fn covariance(&self, rows: &[EstimateRow]) -> Covariance {
        let rows: Vec<(&String, f64, Option<&Direction>)> = (rows.iter())
            .filter_map(|row| Some((&row.name, row.estimate.se()?, self.0.get(&row.name))))
            .collect();
        let entry = |i: usize, j: usize| {
            let ((_, first_se, first), (_, second_se, second)) = (rows[i.min(j)], rows[i.max(j)]);
            let scale = first_se * second_se;
            if i == j || scale == 0.0 {
                return Some(scale);
            }
            let (first, second) = (first?, second?);
            match first.block == second.block {
                true => number(scale * first.gradient.dot(&second.image).clamp(-1.0, 1.0)),
                false => Some(0.0),
            }
        };
        let all = || 0..rows.len();
        Covariance {
            names: rows.iter().map(|row| row.0.clone()).collect(),
            matrix: all()
                .map(|i| all().map(|j| entry(i, j)).collect())
                .collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use crate::{Estimate, Summary};

    #[test]
    fn transformed_estimates_follow_the_delta_method() {
        let mut summary = Summary::default();
        for (name, se) in [("a", 2.0), ("-10 b", 30.0), ("apart", 1.0), ("other", 1.0)] {
            summary.add_estimate(name, "", "", Estimate::point(1.0).with_se(se));
        }
        summary.add_estimate("no error", "", "", Estimate::point(1.0));
        summary.add_covariance(
            &array![[4.0, 3.0], [3.0, 9.0]],
            [("a", vec![1.0, 0.0]), ("-10 b", vec![0.0, -1.0])],
        );
        summary.add_covariance(&array![[1.0]], [("apart", vec![1.0])]);
        let covariance = summary.covariance();
        assert_eq!(covariance.names, ["a", "-10 b", "apart", "other"]);
        assert_eq!(
            covariance.matrix[0],
            [Some(4.0), Some(-30.0), Some(0.0), None]
        );
    }
}
