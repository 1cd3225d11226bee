//! A frame, row by row.

use super::Frame;
use crate::table::header::Header;
use crate::table::roles::Role;
use crate::table::rows::{Row, Rows};

impl Frame {
    /// The table as a CSV file, for a reader that knows only text.
    pub(crate) fn to_csv(&self) -> Vec<u8> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        // Rows of one width cannot fail to be written to memory.
        let _ = writer.write_record(&self.names);
        for row in 0..self.rows() {
            for values in &self.columns {
                let _ = values.with_text(row, |text| writer.write_field(text));
            }
            let _ = writer.write_record(None::<&str>);
        }
        writer.into_inner().unwrap_or_default()
    }
}

/// Enough of a frame to tell data from totals and remarks. Writing out its numbers and dates would
/// take most of the time of reading it, so each is shown as `0`.
pub(crate) struct Outline<'a> {
    frame: &'a Frame,
    keeps_empty_rows: bool,
}

impl<'a> Outline<'a> {
    /// The columns of times in the `header` stay empty for someone who was never infected.
    pub fn new(frame: &'a Frame, header: &Header) -> Self {
        let columns = || 0..frame.columns.len();
        let is_filled = |row, column: usize| frame.columns[column].plain_text(row) != Some("");
        let marks_every_row = |column| {
            (0..frame.rows())
                .all(|row| is_filled(row, column) || !columns().any(|other| is_filled(row, other)))
        };
        let mut others = columns().filter(|&column| !header.roles_of(column).any(Role::is_time));
        Self {
            frame,
            // Beside an id, an empty row is a gap in a spreadsheet. Without one, it is a person.
            keeps_empty_rows: !others.any(marks_every_row),
        }
    }
}

impl Rows for Outline<'_> {
    fn scan(&self, visit: &mut dyn FnMut(Row) -> bool) -> Result<(), String> {
        let mut cells = Vec::new();
        for row in 0..self.frame.rows() {
            cells.clear();
            for values in &self.frame.columns {
                cells.push(values.plain_text(row).unwrap_or("0"));
            }
            if self.keeps_empty_rows && cells.iter().all(|cell| cell.is_empty()) {
                cells[0] = "0";
            }
            let mut row = Row::new(row + 1, &cells);
            row.frame = self.frame();
            if !visit(row) {
                break;
            }
        }
        Ok(())
    }

    fn frame(&self) -> Option<&Frame> {
        Some(self.frame)
    }
}
