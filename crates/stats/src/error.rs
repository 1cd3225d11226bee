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
    /// An option names an estimate that the fit does not have.
    #[error("`--{option}` names '{name}', which this fit does not estimate; the nearest names are '{}'", .nearest.join("', '"))]
    #[non_exhaustive]
    UnknownName {
        /// The option, such as `fix`.
        option: String,
        /// The name as it was given.
        name: String,
        /// The fit's names that are most like it, the likeliest first.
        nearest: Vec<String>,
    },
    /// An option gives an estimate a value that it cannot have.
    #[error("`--{option} {name}={value}` is out of range; give a finite number {allowed}")]
    #[non_exhaustive]
    OutOfRange {
        /// The option, such as `fix`.
        option: String,
        /// The estimate.
        name: String,
        /// The value as it was given.
        value: f64,
        /// The ends of the estimate's range.
        range: (f64, f64),
        /// That range in words, which say whether the ends belong to it.
        allowed: String,
    },
    /// There are too few households, pens or clusters for robust intervals.
    #[error("{message}")]
    #[non_exhaustive]
    TooFewClusters {
        /// How many there are, in the treatment that has the fewest.
        found: usize,
        /// How many it takes.
        needed: usize,
        /// The same in words.
        message: String,
    },
    /// The fit's method cannot honour a tool, or not for this estimate or value.
    #[error("`--{option}` cannot be honoured, since {reason}")]
    #[non_exhaustive]
    Unsupported {
        /// The option, such as `fix` or `robust`.
        option: String,
        /// Why not, and what to do.
        reason: String,
    },
}

impl FitError {
    /// An [`Unsupported`](Self::Unsupported) error, for an estimator to return.
    pub fn unsupported(option: &str, reason: impl Into<String>) -> Self {
        let (option, reason) = (option.to_owned(), reason.into());
        Self::Unsupported { option, reason }
    }

    /// Whether the options are at fault, and not the data or the search.
    pub fn is_usage(&self) -> bool {
        matches!(
            self,
            Self::InvalidOption(_)
                | Self::UnknownName { .. }
                | Self::OutOfRange { .. }
                | Self::TooFewClusters { .. }
                | Self::Unsupported { .. }
        )
    }
}
