//! Why nothing could be simulated or predicted.

use epifit_events::DataError;

/// The error of every simulator. Each message says what to do.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum SimulationError {
    /// A parameter is out of range, or a stated limit is exceeded.
    #[error(transparent)]
    Data(#[from] DataError),
    /// Redrawing gave only outbreaks below the smallest size asked for.
    #[error(
        "gave up redrawing, since outbreaks hardly ever reach {min_cases} cases among {people} people; accept smaller outbreaks, raise the rates or start with more infectives"
    )]
    OnlySmallOutbreaks {
        /// The fewest cases asked for.
        min_cases: usize,
        /// The number of people.
        people: usize,
    },
    /// The deterministic limit does not offer this for the model.
    #[error("{0}")]
    Unavailable(&'static str),
    /// The caller set the flag of [`Simulation::with_stop`](crate::Simulation::with_stop).
    #[error("the work was cancelled")]
    Cancelled,
}

pub(crate) fn at_most(what: &'static str, limit: usize, found: usize) -> Result<(), DataError> {
    if found > limit {
        return Err(DataError::TooLarge { what, limit, found });
    }
    Ok(())
}
