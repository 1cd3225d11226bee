//! The rows of a file, whatever its format.

use std::borrow::Cow;

use super::frame::Frame;
use crate::options::{LabelCase, ReadOptions};
use crate::text::{fold, is_ditto, is_error_cell};

pub(crate) struct Row<'a> {
    /// Where the row starts, from 1.
    pub line: usize,
    /// Trimmed.
    pub cells: &'a [&'a str],
    /// The frame that the cells only outline.
    pub frame: Option<&'a Frame>,
}

impl<'a> Row<'a> {
    #[inline]
    pub fn new(line: usize, cells: &'a [&'a str]) -> Self {
        let frame = None;
        Self { line, cells, frame }
    }

    /// The number of cells that are not empty.
    pub fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_empty()).count()
    }

    pub fn owned_cells(&self) -> Vec<String> {
        self.cells.iter().map(|&cell| cell.into()).collect()
    }

    /// A cell as a file would show it, which the outline of a frame does not.
    pub fn text(&self, column: usize) -> Cow<'a, str> {
        match self.frame.map(|frame| frame.values(column)) {
            Some(values) => Cow::Owned(values.with_text(self.line - 1, str::to_owned)),
            None => Cow::Borrowed(self.cells.get(column).unwrap_or(&"")),
        }
    }

    /// The label that several cells give together. One that is no label stands for all, and so is noticed.
    pub fn joined(&self, columns: &[usize], options: &ReadOptions) -> String {
        let parts = Vec::from_iter(columns.iter().map(|&column| self.text(column)));
        let is_blank = |part: &str| {
            (options.blank.iter()).any(|word| word.rsplit('=').next() == Some(&fold(part)))
        };
        let is_odd = |part: &&Cow<'_, str>| {
            part.is_empty()
                || is_error_cell(part)
                || (options.label_case != Some(LabelCase::Distinct) && is_ditto(part))
        };
        match parts.iter().find(is_odd) {
            _ if parts.iter().any(|part| is_blank(part)) => String::new(),
            Some(part) => part.to_string(),
            None => Vec::from_iter(parts.iter().map(|part| part.replace('+', "\\+"))).join("+"),
        }
    }
}

/// A text file with a given separator, a sheet, or a frame.
pub(crate) trait Rows {
    /// Visits the rows in order, for as long as `visit` returns true.
    fn scan(&self, visit: &mut dyn FnMut(Row) -> bool) -> Result<(), String>;

    /// Whether every row should have as many cells as the header.
    fn is_rectangular(&self) -> bool {
        false
    }

    /// The frame that the rows only outline.
    fn frame(&self) -> Option<&Frame> {
        None
    }
}
