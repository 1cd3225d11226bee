//! Is there extra spread inside groups or along a network, and how much? (Britton 1997)

mod aliasing;
mod cases;
mod figures;
mod fit;
mod joint;
mod likelihood;
mod options;
mod permutation;
mod placement;
mod rates;
mod score;
mod sequential;
mod structure;
mod summary;
mod variance;
mod warnings;

use epifit_stats::FitError;

pub use fit::{ClusteringFit, fit_clustering};
pub use likelihood::ClusteringLikelihood;
pub use options::ClusteringOptions;
pub use score::ScoreProcess;
pub use structure::StructureFit;
use structure::{Headline, PermutationTest};
pub use variance::ScoreVariance;

fn unknown_structure() -> FitError {
    FitError::UnsuitableData(
        "this kind of observation or contact structure is not supported".into(),
    )
}
