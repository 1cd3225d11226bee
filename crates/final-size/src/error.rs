//! Why a distribution was not computed.

use epifit_events::DataError;

/// A refusal to give numbers that would be slow or wrong.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum FinalSizeError {
    /// The group is beyond the limits in the [crate's description](crate).
    #[error(
        "a group of {} susceptibles and {} infectives is too large for an exact distribution, \
         which reaches 5000 susceptibles of one type, 93 each of two or 20 each of three, and fewer with thousands of \
         infectives; merge types, or simulate the outcomes instead",
        list(susceptibles),
        list(infectives)
    )]
    TooLarge {
        /// The susceptibles of each type.
        susceptibles: Vec<usize>,
        /// The initial infectives of each type.
        infectives: Vec<usize>,
    },
    /// A period known only by its transform needs the recursion, which lost too many digits.
    #[error(
        "the final size cannot be computed to 8 digits from this Laplace transform: {0}; \
         use a smaller group, or a constant or gamma period"
    )]
    Untrusted(String),
    /// An argument is out of range.
    #[error(transparent)]
    Invalid(#[from] DataError),
    /// The stop flag was set.
    #[error("cancelled")]
    Cancelled,
}

fn list(counts: &[usize]) -> String {
    counts
        .iter()
        .map(ToString::to_string)
        .collect::<Vec<_>>()
        .join(" + ")
}

pub(crate) fn check(
    holds: bool,
    what: &'static str,
    allowed: &'static str,
    value: f64,
) -> Result<(), FinalSizeError> {
    holds.then_some(()).ok_or(
        DataError::OutOfRange {
            what,
            allowed,
            value,
        }
        .into(),
    )
}

pub(crate) fn check_length(
    what: &'static str,
    expected: usize,
    found: usize,
) -> Result<(), FinalSizeError> {
    (expected == found).then_some(()).ok_or(
        DataError::WrongLength {
            what,
            expected,
            found,
        }
        .into(),
    )
}
