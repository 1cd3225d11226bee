//! The rows of a file, whatever its format.

pub(crate) struct Row<'a> {
    /// Where the row starts, from 1.
    pub line: usize,
    /// Trimmed.
    pub cells: &'a [&'a str],
}

impl<'a> Row<'a> {
    #[inline]
    pub fn new(line: usize, cells: &'a [&'a str]) -> Self {
        Self { line, cells }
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
}
