//! Why a fit gave no result.

/// The error of every epifit estimator. Each message says what to do.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum FitError {
    /// An option or argument is out of range, or does not suit the data.
    #[error("{0}")]
    InvalidOption(String),
    /// The model cannot have produced the data, or the data say nothing at all.
    #[error("{0}")]
    UnsuitableData(String),
    /// The work exceeds a stated limit.
    #[error("{0}")]
    TooLarge(String),
    /// The search stopped without reaching a maximum or a root.
    #[error("the fit did not converge: {0}")]
    NoConvergence(String),
    /// The caller set the flag of [`Progress::with_stop`](crate::Progress::with_stop).
    #[error("the work was cancelled")]
    Cancelled,
}
