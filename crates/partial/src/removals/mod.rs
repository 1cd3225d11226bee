//! Estimates from the removal times of one finished outbreak, with no infection time known.
//!
//! The model is that of Britton (1998): among n people, an infective of type j meets a given
//! susceptible of type i at rate α_j β_i / n, and is removed at rate γ. [`fit_removals`] uses the
//! exact likelihood where its cost allows, and otherwise the paper's pseudo-likelihood.
//!
//! ```
//! use epifit_events::{InfectiousPeriod, MultitypeModel, Population};
//! use epifit_partial::removals::{RemovalMethod, RemovalOptions, fit_removals};
//! use epifit_simulate::Simulation;
//!
//! // R0 is 2, and a case is infectious for 4 days on average.
//! let period = InfectiousPeriod::exponential(4.0)?;
//! let model = MultitypeModel::new(Population::single(150)?, vec![1.0], vec![0.5], vec![period])?;
//! let history = Simulation::new(&model, 1).with_min_attack(0.2)?.removal_history(0)?;
//!
//! let fit = fit_removals(&history, &RemovalOptions::default())?;
//! assert_eq!(fit.method(), RemovalMethod::Exact);
//! assert_eq!(fit.r0().covers(2.0), Some(true));
//! assert_eq!(fit.infectious_period().covers(4.0), Some(true));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod estimates;
mod exact;
mod figures;
mod fit;
mod options;
mod parameters;
mod pseudo;
#[cfg(test)]
mod record_tests;
mod replicas;
mod summary;
#[cfg(test)]
mod tests;
mod ties;
mod unfinished;
mod warnings;

pub use exact::ExactLikelihood;
pub use fit::{RemovalFit, fit_removals};
pub use options::{RemovalMethod, RemovalOptions};
pub use pseudo::PseudoLikelihood;
pub use ties::TieRule;
#[doc(hidden)]
pub use unfinished::relative_tail;
