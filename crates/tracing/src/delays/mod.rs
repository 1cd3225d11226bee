//! The time between two events, each known only to a window.

mod figures;
mod fit;
pub(crate) mod likelihood;
mod model;
mod nonparametric;
mod options;
pub(crate) mod sample;
pub(crate) mod simulate;
pub(crate) mod summary;
pub(crate) mod warnings;
pub(crate) mod windows;

pub use fit::{DelayFit, fit_delays};
pub use likelihood::DelayLikelihood;
pub use options::DelayOptions;
pub use simulate::DelayModel;
