//! R0 from transmission experiments: by exact likelihood, and by the martingale method (Höhle 2003).
//!
//! ```
//! use epifit_events::{Experiment, Pen};
//! use epifit_partial::experiments::{ExperimentOptions, fit_experiment};
//!
//! // In two pens, none of five vaccinated animals caught it from five inoculated ones.
//! let experiment = Experiment::new(vec![("vaccinated".into(), vec![Pen::new(5, 5, 0)?.with_count(2)?])])?;
//! let fit = fit_experiment(&experiment, &ExperimentOptions::default())?;
//! let vaccinated = &fit.treatments()[0];
//! assert_eq!(vaccinated.r0().value(), Some(0.0));
//! assert!(vaccinated.r0_below_one().p().is_some_and(|p| p < 0.05));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod arm;
mod comparison;
mod crossing;
mod exact_test;
mod figures;
mod fit;
mod grid;
mod inversion;
mod joint;
mod likelihood;
mod martingale;
mod options;
mod outcomes;
mod power;
mod summary;
#[cfg(test)]
mod tests;
mod total;
mod treatment;
mod warnings;

pub use fit::{ExperimentFit, fit_experiment};
pub use likelihood::ExperimentLikelihood;
pub use martingale::{WastedInfectivity, martingale_r0};
pub use options::{ExperimentOptions, R0Interval};
pub use power::{Plan, Power, PowerCurve, power};
pub use treatment::TreatmentFit;
