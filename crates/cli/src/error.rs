//! Why a command stopped, and the exit status that says so.

use std::io;
use std::process::ExitCode;

use epifit_analysis::{Error, ErrorKind};

use crate::terminal::tell;

#[derive(Debug)]
pub struct CliError {
    kind: ErrorKind,
    message: String,
}

impl CliError {
    pub fn usage(message: impl Into<String>) -> Self {
        Self {
            kind: ErrorKind::Usage,
            message: message.into(),
        }
    }

    /// Prints the message on standard error, and gives the exit status.
    pub fn announce(&self) -> ExitCode {
        let status = match self.kind {
            ErrorKind::BrokenPipe => return ExitCode::SUCCESS,
            ErrorKind::Usage => 2,
            ErrorKind::Internal => 101,
            _ => 1,
        };
        tell("\x1b[1;31merror:\x1b[0m ", &self.message);
        ExitCode::from(status)
    }
}

impl From<Error> for CliError {
    fn from(error: Error) -> Self {
        Self {
            kind: error.kind(),
            message: error.to_string(),
        }
    }
}

impl From<io::Error> for CliError {
    fn from(error: io::Error) -> Self {
        Error::from(error).into()
    }
}
