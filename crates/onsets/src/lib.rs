//! Transmission from the days on which cases fell ill: in separate households, in one outbreak with
//! any groups, networks or kernel of distance, or from counts by day.
//!
//! [`fit_onsets`] maximises the daily likelihood, with a serial interval that is given or estimated,
//! or with an incubation period. [`OnsetModel`] simulates from the same model.
//!
//! ```
//! use epifit_events::Groups;
//! use epifit_onsets::{Delay, OnsetModel, OnsetOptions, fit_onsets};
//!
//! let households = Groups::from_sizes(&[(4, 300)])?;
//! let model = OnsetModel::in_households(households, 0.2, Delay::gamma(3.0, 1.5)?);
//! let data = model.with_follow_up(14).simulate(1, 0)?;
//!
//! let fit = fit_onsets(&data, &OnsetOptions::default())?;
//! assert_eq!(fit.rate("household").and_then(|rate| rate.covers(0.2)), Some(true));
//! assert_eq!(fit.serial_interval().and_then(|mean| mean.covers(3.0)), Some(true));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod curve;
mod delay;
mod description;
mod dispersion;
mod effects;
mod figures;
mod fit;
mod groups;
mod kernel;
mod layout;
mod likelihood;
mod maps;
mod model;
mod offspring;
mod options;
mod posterior;
mod quantities;
mod reach;
mod redraw;
mod risks;
mod search;
mod series;
mod simulate;
mod sources;
mod space;
mod stays;
mod summary;
mod suspects;
mod tree;
mod warnings;
mod wording;

pub use curve::DailyOnsets;
pub use delay::Delay;
pub use fit::{OnsetFit, fit_onsets};
pub use kernel::Kernel;
pub use likelihood::OnsetLikelihood;
pub use ndarray;
pub use options::OnsetOptions;
pub use risks::Risk;
pub use simulate::OnsetModel;
pub use sources::{Origin, Source};
