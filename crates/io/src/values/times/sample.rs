//! The cells that decide what kind of times a column holds.

use crate::table::Column;

/// How many cells of a column decide what kind of times it holds.
const SAMPLE: usize = 1000;

pub(super) struct Cell<'a> {
    pub text: String,
    pub row: usize,
    pub column: &'a Column,
}

/// Cells that are not missing, from all parts of the columns.
pub(super) fn sample<'a>(columns: &[&'a Column]) -> Vec<Cell<'a>> {
    let mut cells = Vec::new();
    for &column in columns {
        let (step, mut next) = (column.len().div_ceil(SAMPLE), 0);
        while let Some(row) = (next..column.len()).find(|&row| !column.is_missing(row)) {
            let text = column.with_cell(row, str::to_owned);
            cells.push(Cell { text, row, column });
            next = row + step;
        }
    }
    cells
}
