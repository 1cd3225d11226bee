//! Why a request gave no result.

use std::fmt::Display;
use std::io;

use epifit_events::DataError;
use epifit_io::{Problem, ReadError, WriteError};
use epifit_simulate::SimulationError;
use epifit_stats::{FitError, Spelling};

/// A request that failed. The message names the place and the cure, in the request's spelling.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
    lines: Vec<usize>,
}

/// What is at fault.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The options.
    Usage,
    /// The data, the fit, or a file that could not be written.
    Data,
    /// Nothing: the [`Monitor`](crate::Monitor) asked to stop.
    Cancelled,
    /// Nothing: the reader of a pipe has seen enough, as `head` does.
    BrokenPipe,
    /// epifit itself, which panicked.
    Internal,
}

impl ErrorKind {
    /// The name for programs, such as `usage`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Usage => "usage",
            Self::Data => "data",
            Self::Cancelled => "cancelled",
            Self::BrokenPipe => "broken_pipe",
            Self::Internal => "internal",
        }
    }
}

impl Error {
    /// What is at fault.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The lines of the file that the message names as unusable.
    #[doc(hidden)]
    pub fn lines(&self) -> &[usize] {
        &self.lines
    }

    pub(crate) fn new(kind: ErrorKind, message: impl Display) -> Self {
        let message = message.to_string();
        Self {
            kind,
            message,
            lines: Vec::new(),
        }
    }

    pub(crate) fn usage(message: impl Display) -> Self {
        Self::new(ErrorKind::Usage, message)
    }

    pub(crate) fn data(message: impl Display) -> Self {
        Self::new(ErrorKind::Data, message)
    }

    pub(crate) fn spelt(self, spelling: Spelling) -> Self {
        let message = crate::spell(spelling, &self.message).into_owned();
        Self { message, ..self }
    }
}

impl From<FitError> for Error {
    fn from(error: FitError) -> Self {
        match error {
            _ if error.is_usage() => Self::usage(error),
            FitError::Cancelled => Self::new(ErrorKind::Cancelled, error),
            _ => Self::data(error),
        }
    }
}

impl From<DataError> for Error {
    fn from(error: DataError) -> Self {
        Self::data(error)
    }
}

impl From<ReadError> for Error {
    fn from(error: ReadError) -> Self {
        match (error.is_cancelled(), error.is_usage()) {
            (true, _) => Self::new(ErrorKind::Cancelled, error),
            (false, true) => Self::usage(error),
            (false, false) => Self {
                lines: error.problems().iter().map(Problem::line).collect(),
                ..Self::data(error)
            },
        }
    }
}

impl From<SimulationError> for Error {
    fn from(error: SimulationError) -> Self {
        match error {
            SimulationError::OnlySmallOutbreaks { .. } => {
                Self::data(format!("`--min-attack`: {error}"))
            }
            SimulationError::Cancelled => Self::new(ErrorKind::Cancelled, error),
            // Options are all that a simulation is made from.
            _ => Self::usage(error),
        }
    }
}

impl From<WriteError> for Error {
    fn from(error: WriteError) -> Self {
        match error.is_broken_pipe() {
            true => Self::new(ErrorKind::BrokenPipe, error),
            false => Self::data(error),
        }
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::new(ErrorKind::BrokenPipe, "the output was closed"),
            _ => Self::data(format!("cannot write the output: {error}")),
        }
    }
}

/// Lays an error at the door of an option.
pub(crate) trait ForOption<T> {
    /// Puts the mention of an option, with its backticks, in front of the message.
    fn for_option(self, mention: &str) -> Result<T, Error>;
}

impl<T, E: Display> ForOption<T> for Result<T, E> {
    fn for_option(self, mention: &str) -> Result<T, Error> {
        self.map_err(|error| Error::usage(format!("{mention}: {error}")))
    }
}
