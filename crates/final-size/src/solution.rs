//! Probabilities at one set of parameters, and their derivatives.

use ndarray::Array2;

use crate::chain::Chain;
use crate::error::{FinalSizeError, check, check_length};
use crate::race::Dual;
use crate::shared::Evaluation;

/// One evaluation of a [`Solver`](crate::Solver).
#[derive(Debug)]
pub struct Solution<'a> {
    pub(crate) probabilities: Vec<f64>,
    route: Route<'a>,
}

#[derive(Debug)]
enum Route<'a> {
    Chain(Chain<'a>),
    Shared(Evaluation<'a>),
    /// Only one type takes part, and the derivatives came with the probabilities.
    OneType {
        types: usize,
        only: usize,
        duals: Vec<Dual>,
    },
}

impl<'a> Solution<'a> {
    pub(crate) fn chain(mut chain: Chain<'a>, keep_layers: bool) -> Result<Self, FinalSizeError> {
        Ok(Self {
            probabilities: chain.run(keep_layers)?,
            route: Route::Chain(chain),
        })
    }

    pub(crate) fn shared(probabilities: Vec<f64>, evaluation: Evaluation<'a>) -> Self {
        Self {
            probabilities,
            route: Route::Shared(evaluation),
        }
    }

    pub(crate) fn one_type(only: usize, types: usize, duals: Vec<Dual>) -> Self {
        Self {
            probabilities: duals.iter().map(|dual| dual[0].min(1.0)).collect(),
            route: Route::OneType { types, only, duals },
        }
    }

    /// The probability of each of the solver's outcomes. One below
    /// [`LEAST_PROBABILITY`](crate::LEAST_PROBABILITY) may be given as less, or as 0.
    pub fn probabilities(&self) -> &[f64] {
        &self.probabilities
    }

    /// The derivatives of Σ weight × probability, for about twice the cost of the probabilities.
    ///
    /// # Errors
    ///
    /// [`FinalSizeError::Invalid`] unless there is one weight within ±1e200 for each outcome, and
    /// [`FinalSizeError::Cancelled`].
    pub fn gradient(&self, weights: &[f64]) -> Result<Gradient, FinalSizeError> {
        check_length(
            "weights, one an outcome",
            self.probabilities.len(),
            weights.len(),
        )?;
        weights.iter().try_for_each(|&weight| {
            check(
                weight.abs() <= 1e200,
                "a weight",
                "lie within ±1e200",
                weight,
            )
        })?;
        Ok(match &self.route {
            Route::Chain(chain) => chain.gradient(weights)?,
            Route::Shared(evaluation) => evaluation.gradient(weights),
            Route::OneType { types, only, duals } => {
                let total = |part: usize| {
                    duals
                        .iter()
                        .zip(weights)
                        .map(|(dual, weight)| dual[part] * weight)
                        .sum()
                };
                let mut gradient = Gradient::zeros(*types);
                (
                    gradient.rates[[*only, *only]],
                    gradient.community_risk[*only],
                ) = (total(1), total(2));
                gradient
            }
        })
    }
}

/// Derivatives in the arguments of [`Solver::solve`](crate::Solver::solve).
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Gradient {
    /// In each rate.
    pub rates: Array2<f64>,
    /// In each type's community risk.
    pub community_risk: Vec<f64>,
}

impl Gradient {
    pub(crate) fn zeros(types: usize) -> Self {
        Self {
            rates: Array2::zeros((types, types)),
            community_risk: vec![0.0; types],
        }
    }
}
