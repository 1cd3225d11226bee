//! What the final counts of one outbreak reveal (Britton 1998, section 4.1.1).
//!
//! They give each type's susceptibility, but no infectivity. So with several types they only bound
//! R0, unless all types are taken to be equally infectious.
//!
//! ```
//! use epifit_events::{FinalState, Population};
//! use epifit_partial::final_state::{FinalStateOptions, fit_final_state};
//!
//! let population = Population::new([("adult", 600), ("child", 400)])?;
//! let state = FinalState::new(population, vec![1, 0], vec![299, 320])?;
//! let fit = fit_final_state(&state, &FinalStateOptions::default())?;
//! assert_eq!(fit.r0().value(), None);
//! assert!(fit.r0_min().value() > Some(1.3) && fit.r0_max().value() < Some(2.1));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod escapes;
mod figures;
mod fit;
mod likelihood;
mod options;
mod summary;
#[cfg(test)]
mod tests;
mod warnings;

pub(crate) use escapes::Escapes;
pub use fit::{FinalStateFit, fit_final_state};
pub use options::FinalStateOptions;
pub(crate) use summary::{SCALE_NOTE, describe_counts, describe_model, low_attack_note};
pub(crate) use warnings::{controlled, small_outbreak};
