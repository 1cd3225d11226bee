//! Susceptibilities and infectivities from a fully observed outbreak (Britton 1998, section 3).

mod figures;
mod fit;
mod likelihood;
mod options;
mod rows;
mod search;
mod summary;
mod warnings;

pub use fit::{MultitypeFit, fit_multitype};
pub use likelihood::MultitypeLikelihood;
pub use options::MultitypeOptions;
pub use rows::TypeEstimates;
pub(crate) use summary::MIXING_ASSUMPTION;

/// With more infectivities than this, profiling each type's estimates would take many minutes.
const MOST_PROFILED_TYPES: usize = 50;
