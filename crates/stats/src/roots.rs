//! Roots of functions of one variable.

use argmin::core::{CostFunction, Error, Executor, State, TerminationReason};
use argmin::solver::brent::BrentRoot;

use crate::error::FitError;

/// A root between `lower` and `upper`, at which `function` must have opposite signs, by Brent's method.
/// `tolerance` is absolute; with 0 the root is found to rounding.
///
/// # Errors
///
/// If the search finds no root.
pub fn find_root(
    function: impl Fn(f64) -> f64,
    lower: f64,
    upper: f64,
    tolerance: f64,
) -> Result<f64, FitError> {
    let failure = |reason: String| {
        FitError::NoConvergence(format!(
            "no root was found between {lower} and {upper}: {reason}"
        ))
    };
    let result = Executor::new(Equation(&function), BrentRoot::new(lower, upper, tolerance))
        .configure(|state| state.max_iters(3000))
        .timer(false)
        .run()
        .map_err(|error| failure(error.to_string()))?;
    match (
        result.state.get_termination_reason(),
        result.state.get_param(),
    ) {
        (Some(TerminationReason::SolverConverged), Some(&root)) if root.is_finite() => Ok(root),
        _ => Err(failure("the search did not settle".into())),
    }
}

struct Equation<'a>(&'a dyn Fn(f64) -> f64);

impl CostFunction for Equation<'_> {
    type Param = f64;
    type Output = f64;

    fn cost(&self, x: &f64) -> Result<f64, Error> {
        Some(self.0(*x))
            .filter(|value| value.is_finite())
            .ok_or_else(|| Error::msg(format!("the function is not finite at {x}")))
    }
}
