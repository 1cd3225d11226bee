//! Transmission trials in which animals are sampled again and again: the transmission rate, the
//! infectious period and R0 under each treatment, and their ratios.
//!
//! ```
//! use epifit_events::InfectiousPeriod;
//! use epifit_samples::{SampleOptions, TrialPlan, fit_samples};
//!
//! // Six pens of five inoculated and five contact animals a treatment, swabbed daily.
//! let period = InfectiousPeriod::gamma(4.0, 1.25)?;
//! let trial = TrialPlan::new(6, 5, 5, (0..=28).map(f64::from).collect())?
//!     .with_treatment("control", 4.0, period)?
//!     .with_treatment("vaccinated", 0.3, period)?
//!     .with_latent(1.0)?
//!     .simulate(1, 0)?;
//!
//! let fit = fit_samples(&trial.into(), &SampleOptions::default().with_latent(1.0))?;
//! let vaccinated = &fit.treatments()[1];
//! assert!(vaccinated.r0_ratio().and_then(|ratio| ratio.upper()) < Some(1.0));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod arm;
mod checks;
mod covariates;
mod departures;
mod draw;
mod figures;
mod fit;
mod frailty;
mod intervals;
mod latent;
mod likelihood;
mod memo;
mod model;
mod options;
mod plan;
mod pressure;
mod rooms;
mod simulate;
mod spells;
mod summary;
mod terms;
mod treatment;
mod warnings;
mod wording;

pub use fit::{SampleFit, fit_samples};
pub use likelihood::SampleLikelihood;
pub use ndarray;
pub use options::{Pressure, SampleOptions};
pub use plan::TrialPlan;
pub use treatment::TreatmentFit;
