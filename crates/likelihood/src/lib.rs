//! Fits and tests for outbreaks in which every infection and removal was observed.
//!
//! | Question | Call |
//! |---|---|
//! | How susceptible and how infectious is each type, and what is R0? | [`fit_multitype`] |
//! | How fast does it spread along the edges of a known network? | [`fit_network`] |
//! | Is there extra spread inside families, classes or a network, and how much? | [`fit_clustering`] |
//! | What would these parameters lead to, and how well could they be estimated? | [`predict()`] |
//!
//! ```
//! use epifit_events::{InfectiousPeriod, MultitypeModel, Population};
//! use epifit_likelihood::{MultitypeOptions, fit_multitype};
//! use epifit_simulate::Simulation;
//!
//! // Adults are twice as susceptible and twice as infectious as children, so R0 is 2.5.
//! let population = Population::new([("child", 5000), ("adult", 5000)])?;
//! let period = InfectiousPeriod::exponential(1.0)?;
//! let model = MultitypeModel::new(population, vec![1.0, 2.0], vec![1.0, 2.0], vec![period])?;
//! let outbreak = Simulation::new(&model, 1).with_min_attack(0.1)?.typed_history(0)?;
//!
//! let fit = fit_multitype(&outbreak, &MultitypeOptions::default())?;
//! assert_eq!(fit.r0().covers(2.5), Some(true));
//! assert_eq!(fit.relative_susceptibility()[1].covers(2.0), Some(true));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! All fits treat the times alike. Dates, and other times in whole units, stand for the whole unit: see
//! [`Ties`]. The cases at the earliest time are the initial infectives. A later case with no possible
//! source is an introduction: it infects others, but its own infection adds no term. A case with a time
//! of exposure stops being susceptible then, and is infectious from its infection time on.
//!
//! Each likelihood is also a value that implements [`Likelihood`](epifit_stats::Likelihood), for use in
//! a sampler or optimiser of your own. At rates that are negative, not finite or make the data
//! impossible, the log-likelihood is −∞ and the score 0.

mod clustering;
mod control;
mod counted;
mod curve;
mod inference;
mod latent;
mod multitype;
mod network;
mod periods;
mod predict;
mod pressures;
mod rates;
mod routes;
mod terms;
mod timing;
mod wording;

pub use clustering::{
    ClusteringFit, ClusteringLikelihood, ClusteringOptions, ScoreProcess, ScoreVariance,
    StructureFit, fit_clustering,
};
#[doc(hidden)]
pub use control::stopped_early;
pub use curve::epidemic_curve_figure;
#[doc(hidden)]
pub use multitype::TypeEstimates;
pub use multitype::{MultitypeFit, MultitypeLikelihood, MultitypeOptions, fit_multitype};
pub use ndarray;
pub use network::{NetworkFit, NetworkLikelihood, NetworkOptions, fit_network};
pub use predict::{Precision, Prediction, predict};
pub use timing::Ties;
