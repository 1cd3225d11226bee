//! Contact and removal rates from a fully observed outbreak on a known network (Shang).

mod figures;
mod fit;
mod likelihood;
mod options;
mod summary;
mod warnings;

pub use fit::{NetworkFit, fit_network};
pub use likelihood::NetworkLikelihood;
pub use options::NetworkOptions;
