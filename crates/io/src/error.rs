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
    pub(crate) line: usize,
    /// What the place is called: a line or a row.
    pub(crate) noun: &'static str,
    /// The column's name and the cell's text.
    pub(crate) cell: Option<(String, String)>,
    pub(crate) reason: String,
}

impl Problem {
    /// The place and the fault, without the cure.
    pub(crate) fn brief(&self) -> String {
        let parts = self.reason.rsplit_once("; ");
        self.with_reason(parts.map_or(&self.reason, |(fault, _)| fault))
    }

    /// The place, with these words for what is wrong.
    pub(crate) fn with_reason(&self, reason: &str) -> String {
        let mut place = format!("{} {}", self.noun, self.line);
        for (what, text) in [("column", self.column()), ("value", self.value())] {
            if let Some(text) = text.filter(|text| !text.is_empty()) {
                place += &format!(", {what} {}", quoted(text));
            }
        }
        format!("{place}: {reason}")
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
        f.write_str(&self.with_reason(&self.reason))
    }
}
