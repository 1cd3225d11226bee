//! Why a file was refused.

use std::fmt;

use crate::text::quoted;

pub(crate) type Result<T, E = ReadError> = std::result::Result<T, E>;

/// A file that cannot be read, or not with these options. The message names the place and the cure.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct ReadError {
    message: String,
    problems: Vec<Problem>,
    fault: Fault,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Fault {
    Data,
    Usage,
    Cancelled,
}

impl ReadError {
    pub(crate) fn in_file(file: &str, message: impl fmt::Display) -> Self {
        Self::usage(format!("{file}: {message}")).of(Fault::Data)
    }

    pub(crate) fn usage(message: impl Into<String>) -> Self {
        Self {
            message: message.into(),
            problems: Vec::new(),
            fault: Fault::Usage,
        }
    }

    pub(crate) fn cancelled() -> Self {
        Self::usage("the reading was cancelled").of(Fault::Cancelled)
    }

    /// For an option that does not apply to the file at all.
    pub(crate) fn of_usage(self) -> Self {
        self.of(Fault::Usage)
    }

    fn of(self, fault: Fault) -> Self {
        Self { fault, ..self }
    }

    pub(crate) fn with_problems(self, problems: Vec<Problem>) -> Self {
        Self { problems, ..self }
    }

    /// Whether the options are at fault, and not the data.
    pub fn is_usage(&self) -> bool {
        self.fault == Fault::Usage
    }

    /// Whether the reading was stopped through [`ReadOptions::with_progress`](crate::ReadOptions::with_progress).
    pub fn is_cancelled(&self) -> bool {
        self.fault == Fault::Cancelled
    }

    /// The first rows that cannot be used. Empty if the file was refused as a whole.
    pub fn problems(&self) -> &[Problem] {
        &self.problems
    }
}

/// A row that cannot be used.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Problem {
    line: usize,
    /// What the place is called: a line or a row.
    noun: &'static str,
    /// The column's name and the cell's text.
    cell: Option<(String, String)>,
    reason: String,
}

impl Problem {
    pub(crate) fn in_line(line: usize, reason: impl Into<String>) -> Self {
        Self {
            line,
            noun: "line",
            cell: None,
            reason: reason.into(),
        }
    }

    pub(crate) fn in_cell(
        line: usize,
        column: &str,
        value: &str,
        reason: impl Into<String>,
    ) -> Self {
        Self {
            cell: Some((column.into(), value.into())),
            ..Self::in_line(line, reason)
        }
    }

    pub(crate) fn called(self, noun: &'static str) -> Self {
        Self { noun, ..self }
    }

    /// The place and the fault, without the cure.
    pub(crate) fn brief(&self) -> String {
        let fault = self
            .reason
            .rsplit_once("; ")
            .map_or(&*self.reason, |(fault, _)| fault);
        self.with_reason(fault)
    }

    /// The place, with other words for what is wrong.
    pub(crate) fn with_reason(&self, reason: &str) -> String {
        Self {
            reason: reason.into(),
            ..self.clone()
        }
        .to_string()
    }

    /// The line of the file or the row of the sheet or frame, from 1.
    pub fn line(&self) -> usize {
        self.line
    }

    /// The column as the file names it, unless the whole row is at fault.
    pub fn column(&self) -> Option<&str> {
        self.cell.as_ref().map(|(column, _)| column.as_str())
    }

    /// The text of that cell.
    pub fn value(&self) -> Option<&str> {
        self.cell.as_ref().map(|(_, value)| value.as_str())
    }

    /// What is wrong, and what to do.
    pub fn reason(&self) -> &str {
        &self.reason
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.noun, self.line)?;
        if let Some((column, value)) = &self.cell {
            if !column.is_empty() {
                write!(f, ", column {}", quoted(column))?;
            }
            if !value.is_empty() {
                write!(f, ", value {}", quoted(value))?;
            }
        }
        write!(f, ": {}", self.reason)
    }
}
