//! A frame, row by row.

use std::ops::ControlFlow;

use super::Frame;
use crate::interner::Strings;
use crate::table::{Row, Rows};

/// Rows count from 1, and the names are not among them.
impl Rows for Frame {
    fn scan(&self, visit: &mut dyn FnMut(Row<'_>) -> ControlFlow<()>) -> Result<(), String> {
        let mut texts = Strings::default();
        for row in 0..self.rows() {
            texts.clear();
            (self.columns.iter()).for_each(|values| values.write(row, &mut texts));
            let cells: Vec<&str> = texts.iter().collect();
            let (line, cells) = (row + 1, cells.as_slice());
            if visit(Row { line, cells }).is_break() {
                break;
            }
        }
        Ok(())
    }

    fn is_rectangular(&self) -> bool {
        false
    }
}

impl Frame {
    /// The table as a CSV file, for a reader that knows only text.
    pub(crate) fn to_csv(&self) -> Vec<u8> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        // Rows of one width cannot fail to be written to memory.
        let _ = writer.write_record(&self.names);
        let _ = self.scan(&mut |row| {
            let _ = writer.write_record(row.cells);
            ControlFlow::Continue(())
        });
        writer.into_inner().unwrap_or_default()
    }
}

/// Enough of a frame to tell data from totals and remarks. Writing out its numbers and dates would
/// take most of the time of reading it, so each is shown as `0`.
pub(crate) struct Outline<'a> {
    frame: &'a Frame,
    /// A column that is written out after all, with its position.
    exact: Option<(usize, Strings)>,
    keeps_empty_rows: bool,
}

impl<'a> Outline<'a> {
    /// `times` are the columns that stay empty for someone who was never infected.
    pub fn new(frame: &'a Frame, exact: Option<usize>, times: &[usize]) -> Self {
        let written_out = |column: usize| {
            let mut texts = Strings::default();
            (0..frame.rows()).for_each(|row| frame.columns[column].write(row, &mut texts));
            (column, texts)
        };
        let columns = || 0..frame.columns.len();
        let is_filled = |row, column: usize| frame.columns[column].plain_text(row) != Some("");
        let marks_every_row = |column| {
            (0..frame.rows())
                .all(|row| is_filled(row, column) || !columns().any(|other| is_filled(row, other)))
        };
        Self {
            frame,
            exact: exact.map(written_out),
            // Beside an id, an empty row is a gap in a spreadsheet. Without one, it is a person.
            keeps_empty_rows: !(columns().filter(|column| !times.contains(column)))
                .any(marks_every_row),
        }
    }
}

impl Rows for Outline<'_> {
    fn scan(&self, visit: &mut dyn FnMut(Row<'_>) -> ControlFlow<()>) -> Result<(), String> {
        let mut cells = Vec::new();
        for row in 0..self.frame.rows() {
            cells.clear();
            for values in &self.frame.columns {
                cells.push(values.plain_text(row).unwrap_or("0"));
            }
            if let Some((column, texts)) = &self.exact {
                cells[*column] = texts.get(row);
            }
            if self.keeps_empty_rows && cells.iter().all(|cell| cell.is_empty()) {
                cells[0] = "0";
            }
            let (line, cells) = (row + 1, cells.as_slice());
            if visit(Row { line, cells }).is_break() {
                break;
            }
        }
        Ok(())
    }

    fn is_rectangular(&self) -> bool {
        false
    }
}
