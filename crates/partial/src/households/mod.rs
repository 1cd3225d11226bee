//! Final outcomes in many households (Addy, Longini and Haber 1991).
//!
//! ```
//! use epifit_events::{HouseholdCell, HouseholdData};
//! use epifit_partial::households::{Community, HouseholdOptions, fit_households};
//!
//! // In 40 couples one partner fell ill, and in 10 of them the other did too.
//! let couples = |infected, count| HouseholdCell::new(vec![1], vec![1], vec![infected], count);
//! let data = HouseholdData::new(vec!["all".into()], vec![couples(0, 30)?, couples(1, 10)?])?;
//! let fit = fit_households(&data, &HouseholdOptions::default().with_community(Community::Absent))?;
//! let attack_rate = fit.secondary_attack_rates()[[0, 0]];
//! assert!(attack_rate.value().is_some_and(|value| (value - 0.25).abs() < 1e-6));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod departures;
mod figures;
mod fit;
mod goodness;
mod likelihood;
mod meter;
mod model;
mod options;
mod parameters;
mod risks;
mod rows;
mod scores;
mod search;
mod sharing;
mod study;
mod summary;
mod tables;
#[cfg(test)]
mod tests;
mod warnings;

pub use fit::{HouseholdFit, fit_households};
pub use goodness::CellFit;
pub use likelihood::HouseholdLikelihood;
pub use options::{Community, HouseholdOptions, Mixing};
pub use search::StructureFit;
