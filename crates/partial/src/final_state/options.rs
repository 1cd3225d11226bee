//! The choices behind a fit to final counts.

use epifit_stats::ConfidenceLevel;

use crate::options::shared_builders;

/// How to fit a final state.
#[derive(Debug, Clone, Default)]
pub struct FinalStateOptions {
    pub(super) level: ConfidenceLevel,
    pub(super) equal_infectivity: bool,
}

impl FinalStateOptions {
    shared_builders!(
        level,
        /// That identifies R0.
        equal_infectivity,
    );
}
