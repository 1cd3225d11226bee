//! Cells that are not of the kind of their column.

use crate::table::{Audit, Column};
use crate::text::{UNCALCULATED, is_error_cell};

const NO_VALUE: &str = "a formula with no stored value; open the workbook in a spreadsheet program and save it, so that it is calculated";

/// Rejects a cell that is not of the kind `expected`.
pub(crate) fn reject_unreadable(audit: &mut Audit, row: usize, column: &Column, expected: &str) {
    if column.with_cell(row, |cell| cell == UNCALCULATED) {
        return audit.reject(row, column, NO_VALUE);
    }
    let what = match column.with_cell(row, is_error_cell) {
        true => "a spreadsheet error, ",
        false => "",
    };
    let cure = "correct it, or name it with `--missing` if it means unknown";
    audit.reject(row, column, format_args!("{what}not {expected}; {cure}"));
}

pub(super) fn reject_unreadable_label(audit: &mut Audit, row: usize, column: &Column) {
    match column.cell(row) {
        UNCALCULATED => audit.reject(row, column, NO_VALUE),
        _ => audit.reject(row, column, "a spreadsheet error, not a label; correct it"),
    }
}
