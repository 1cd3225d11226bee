//! Any likelihood as a model.

use ndarray::Array2;

use super::{Model, Reported};
use crate::likelihood::Likelihood;
use crate::maximum::Maximum;

/// A likelihood with a list of starts and rows, which is all that fixing and contrasts need.
/// [`Applied`](crate::Applied) has an example.
#[doc(hidden)]
pub struct Listed<'a> {
    likelihood: &'a dyn Likelihood,
    starts: Vec<Vec<f64>>,
    rows: Vec<Reported>,
    is_accurate_at: &'a (dyn Fn(&[f64]) -> bool + Sync),
}

impl std::fmt::Debug for Listed<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Listed").field(&self.rows).finish()
    }
}

impl<'a> Listed<'a> {
    /// The model that reports these `rows`.
    pub fn new(likelihood: &'a dyn Likelihood, starts: Vec<Vec<f64>>, rows: Vec<Reported>) -> Self {
        Self {
            likelihood,
            starts,
            rows,
            is_accurate_at: &|_| true,
        }
    }

    /// Says [where the likelihood can be trusted](Model::is_accurate_at).
    #[must_use]
    pub fn accurate_where(self, is_accurate_at: &'a (dyn Fn(&[f64]) -> bool + Sync)) -> Self {
        Self {
            is_accurate_at,
            ..self
        }
    }
}

impl Likelihood for Listed<'_> {
    fn bounds(&self) -> Vec<(f64, f64)> {
        self.likelihood.bounds()
    }

    fn log_likelihood(&self, parameters: &[f64]) -> f64 {
        self.likelihood.log_likelihood(parameters)
    }

    fn score(&self, parameters: &[f64], score: &mut [f64]) -> f64 {
        self.likelihood.score(parameters, score)
    }

    fn information(&self, parameters: &[f64]) -> Array2<f64> {
        self.likelihood.information(parameters)
    }

    fn tolerance(&self) -> f64 {
        self.likelihood.tolerance()
    }

    fn is_stopped(&self) -> bool {
        self.likelihood.is_stopped()
    }
}

impl Model for Listed<'_> {
    fn starts(&self) -> Vec<Vec<f64>> {
        self.starts.clone()
    }

    fn reported(&self, _: &Maximum) -> Vec<Reported> {
        self.rows.clone()
    }

    fn is_accurate_at(&self, parameters: &[f64]) -> bool {
        (self.is_accurate_at)(parameters)
    }
}
