//! R and superspreading, from who infected whom, from offspring, or from the sizes of clusters.

mod branching;
mod checks;
mod figures;
mod fit;
mod grow;
mod layout;
mod likelihood;
mod model;
mod options;
mod simulate;
mod summary;
mod tree;
mod warnings;

pub use fit::{ChainFit, fit_chains};
pub use likelihood::ChainLikelihood;
pub use options::ChainOptions;
pub use simulate::{ChainLayout, ChainModel};
