//! Inference with no epidemics in it: bounded maximum likelihood, profile intervals, tests, and the
//! form in which every epifit estimator reports its results.
//!
//! ```
//! use epifit_stats::{ConfidenceLevel, Likelihood, Progress, Quantity, maximise};
//!
//! /// Twelve events in four days.
//! struct Poisson;
//!
//! impl Likelihood for Poisson {
//!     fn bounds(&self) -> Vec<(f64, f64)> {
//!         vec![(0.0, f64::INFINITY)]
//!     }
//!     fn log_likelihood(&self, rate: &[f64]) -> f64 {
//!         12.0 * rate[0].ln() - 4.0 * rate[0]
//!     }
//!     fn score(&self, rate: &[f64], score: &mut [f64]) -> f64 {
//!         score[0] = 12.0 / rate[0] - 4.0;
//!         self.log_likelihood(rate)
//!     }
//! }
//!
//! let mut maximum = maximise(&Poisson, &[vec![1.0]])?;
//! let level = ConfidenceLevel::default();
//! let rate = maximum.estimates(&Poisson, &[Quantity::parameter(0)], level, &Progress::default())?[0];
//! assert!(rate.value().is_some_and(|rate| (rate - 3.0).abs() < 1e-6));
//! assert_eq!(rate.covers(5.0), Some(true));
//! # Ok::<(), epifit_stats::FitError>(())
//! ```
//!
//! Matrices are factorised by nalgebra, or with the feature `lapack` by the system's OpenBLAS.

mod answer;
mod covariance;
mod design;
mod distributions;
mod error;
mod estimate;
mod figure;
mod fit;
mod hypothesis;
mod likelihood;
mod linalg;
mod maximum;
mod model;
#[doc(hidden)]
pub mod pearson;
mod profile;
mod progress;
mod quantity;
mod roots;
mod search;
mod spectrum;
mod spelling;
mod summary;
mod unit;
mod warning;

pub use answer::{Answer, Phrase};
pub use covariance::Covariance;
pub use design::{Design, Effects};
pub use error::FitError;
pub use estimate::{ConfidenceLevel, Estimate};
pub use figure::{Figure, Mark, Series};
pub use fit::Fit;
pub use hypothesis::Test;
pub use likelihood::{Likelihood, information_by_differences};
pub use linalg::{invert, solve};
pub use maximum::{Maximum, Side, maximise};
pub use model::{
    Applied, Fitted, Listed, Model, Part, Plan, PlanRow, Reported, Study, Tools, Units,
};
pub use ndarray;
pub use progress::{Progress, Task};
pub use quantity::Quantity;
pub use roots::find_root;
pub use spelling::Spelling;
pub use summary::{EstimateRow, Summary, Table, TestRow, Value, indexed_name};
pub use unit::Unit;
pub use warning::{Warning, WarningCode};
