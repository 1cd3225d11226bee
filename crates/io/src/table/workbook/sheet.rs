//! One sheet, as rows of text.

use calamine::Dimensions;

use crate::interner::Strings;
use crate::limits::{MAX_COLUMNS, MAX_FILE_BYTES};
use crate::options::DecimalMark;
use crate::table::header::Header;
use crate::table::rows::{Row, Rows};
use crate::text::{UNCALCULATED, quoted, trim};

/// The most filled cells in a sheet.
pub(super) const MAX_CELLS: usize = 100_000_000;

/// Only the filled cells are stored, so a stray one in a far corner costs nothing.
#[derive(Default)]
pub(crate) struct Sheet {
    pub(super) name: String,
    pub is_hidden: bool,
    pub(super) texts: Strings,
    /// Row, column and position in `texts`, in order.
    pub(super) cells: Vec<(u32, u32, u32)>,
    pub(super) merged: Vec<Dimensions>,
    /// The columns with a cell that holds a duration.
    durations: Vec<u32>,
}

impl Sheet {
    pub(super) fn new(name: &str) -> Self {
        Self {
            name: name.into(),
            ..Self::default()
        }
    }

    /// `sheet 'Data'`, or `hidden sheet 'Data'`.
    pub fn title(&self) -> String {
        let hidden = if self.is_hidden { "hidden " } else { "" };
        format!("{hidden}sheet {}", quoted(&self.name))
    }

    /// Stores the text of a cell, unless it is empty or beyond the limits.
    pub(super) fn store(&mut self, column: u32, text: &str) -> Option<u32> {
        let fits = (column as usize) < MAX_COLUMNS && self.texts.joined().len() <= MAX_FILE_BYTES;
        (fits && !trim(text).is_empty()).then(|| {
            self.texts.push(trim(text));
            self.texts.len() as u32 - 1
        })
    }

    pub(super) fn push(&mut self, (row, column): (u32, u32), text: &str) {
        let stored = self.store(column, text);
        self.cells.extend(stored.map(|text| (row, column, text)));
    }

    pub(super) fn note_duration(&mut self, column: u32) {
        if !self.durations.contains(&column) {
            self.durations.push(column);
        }
    }

    pub fn has_durations(&self, header: &Header) -> bool {
        (header.bindings.iter()).any(|bound| self.durations.contains(&(bound.column as u32)))
    }

    /// Forgets formulas without a value in columns that are not read, so that they make no rows.
    pub fn drop_spare_formulas(&mut self, header: &Header) {
        self.cells.retain(|&(_, column, text)| {
            self.texts.get(text as usize) != UNCALCULATED || header.is_bound(column as usize)
        });
    }

    /// Gives every cell under a merged one the value that it shows, below the header. A count that
    /// is merged over the rows of a pool stays their sum. Returns the line of any other merged count.
    pub fn fill_merged_cells(&mut self, header: &Header) -> Option<usize> {
        let count = header.column_of(&"count".into());
        let has_pools = header.has_base("pool");
        let first_in = |place| self.cells.partition_point(|cell| (cell.0, cell.1) < place);
        let (mut filled, mut merged_count) = (Vec::new(), None);
        let is_below = |area: &&Dimensions| area.start.0 as usize >= header.line;
        for area in self.merged.iter().filter(is_below) {
            let (top, left) = area.start;
            let shown = self.cells.get(first_in(area.start));
            let Some(&(.., text)) = shown.filter(|cell| (cell.0, cell.1) == area.start) else {
                continue;
            };
            if count == Some(left as usize) && area.end.0 > top {
                if has_pools {
                    continue;
                }
                merged_count = merged_count.or(Some(top as usize + 1));
            }
            let right = area.end.1.min(header.names.len() as u32);
            let rows = self.cells[first_in((top, 0))..].chunk_by(|a, b| a.0 == b.0);
            // A note that is merged across the table has no cell beside it.
            let rows = (rows.take_while(|cells| cells[0].0 <= area.end.0))
                .filter(|cells| cells.iter().any(|cell| !(left..=right).contains(&cell.1)));
            for cells in rows {
                if filled.len() < MAX_CELLS {
                    filled.extend((left..=right).map(|column| (cells[0].0, column, text)));
                }
            }
        }
        if !filled.is_empty() {
            // What is shown comes first, and so outlasts a value that is hidden under it.
            filled.append(&mut self.cells);
            filled.sort_by_key(|cell| (cell.0, cell.1));
            filled.dedup_by_key(|cell| (cell.0, cell.1));
            self.cells = filled;
        }
        merged_count
    }

    /// Whether there are data below the header, unlike in a blank form or a list of the columns' meanings.
    pub(super) fn holds_data(&self, header: &Header) -> bool {
        let mut texts = (self.cells.iter())
            .filter(|cell| cell.0 as usize >= header.line && header.is_bound(cell.1 as usize))
            .map(|cell| self.texts.get(cell.2 as usize));
        let is_prose = |text: &str| text.len() > 5 && !text.contains(|c: char| c.is_ascii_digit());
        let is_glossary =
            header.bindings.len() == 1 && header.line > 1 && texts.clone().all(is_prose);
        !is_glossary && texts.next().is_some()
    }
}

impl Rows for Sheet {
    fn scan(&self, visit: &mut dyn FnMut(Row) -> bool) -> Result<(), String> {
        let mut cells = Vec::new();
        for row in self.cells.chunk_by(|a, b| a.0 == b.0) {
            cells.clear();
            for &(_, column, text) in row {
                cells.resize(column as usize, "");
                cells.push(self.texts.get(text as usize));
            }
            let line = row[0].0 as usize + 1;
            if !visit(Row::new(line, &cells)) {
                break;
            }
        }
        Ok(())
    }
}

/// Numbers get the decimal mark of those that were typed as text, so a column can hold both.
pub(super) fn with_mark(number: f64, mark: Option<DecimalMark>) -> String {
    let text = number.to_string();
    match mark {
        Some(DecimalMark::Comma) => text.replace('.', ","),
        _ => text,
    }
}
