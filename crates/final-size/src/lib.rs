//! The exact final-size distribution of a multitype epidemic with infection from outside
//! (Ball 1986; Addy, Longini and Haber 1991).
//!
//! ```
//! use epifit_events::{HouseholdModel, InfectiousPeriod};
//! use epifit_final_size::FinalSize;
//! use ndarray::array;
//!
//! // One infective among 100 susceptibles, with R0 = 2.
//! let period = InfectiousPeriod::exponential(1.0)?;
//! let model = HouseholdModel::new(vec![100], array![[0.02]], vec![period])?.with_infectives(vec![1])?;
//! let final_size = FinalSize::new(&model)?;
//! assert!((final_size.probability(&[0]) - 1.0 / 3.0).abs() < 1e-15);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Accuracy and limits
//!
//! Every probability above 1e-100 has a relative error below 1e-8. Constant and gamma periods use
//! stable methods, which reach 5,000 susceptibles of one type, 93 each of two or 20 each of
//! three; larger groups are refused at once. A period given by its Laplace transform needs the paper's
//! recursion, which keeps that accuracy for about ten susceptibles. Its error is bounded as it runs,
//! and a result that may miss the tolerance is an error.

mod ascertainment;
mod binomial;
mod chain;
#[doc(hidden)]
pub mod concerns;
mod distribution;
mod error;
mod kernel;
mod lattice;
#[doc(hidden)]
pub mod members;
mod period;
mod quadrature;
mod race;
mod recursion;
mod renewal;
#[allow(deprecated)]
mod shared;
mod solution;
mod solver;
mod stop;
mod vector;

pub use ascertainment::AscertainmentCheck;
pub use distribution::FinalSize;
pub use error::FinalSizeError;
pub use ndarray;
pub use period::AnyPeriod;
#[allow(deprecated)]
#[doc(hidden)]
pub use shared::SharedSolver;
pub use solution::{Gradient, Solution};
pub use solver::Solver;

/// A smaller probability than this is not accurate, so a likelihood should count it as 0.
pub const LEAST_PROBABILITY: f64 = 1e-135;

/// Masses below this are dropped. Together they stay far below 1e-108, and the product of two that
/// are kept is never subnormal, which would be slow.
const NEGLIGIBLE: f64 = 1e-150;

#[inline]
fn flush(value: f64) -> f64 {
    if value.abs() < NEGLIGIBLE { 0.0 } else { value }
}
