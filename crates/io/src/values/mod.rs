//! Columns of text to columns of values. What reads two ways is decided from the whole column.

mod answers;
mod index;
mod label_keys;
mod label_slips;
mod labels;
mod numbers;
mod numeral;
mod times;
mod types;

pub(crate) use answers::{Status, answers, statuses};
pub(crate) use index::index_cases;
pub(crate) use label_slips::warn_of_case_twins;
pub(crate) use labels::{Labels, NO_LABEL, groups, required_labels, treatments};
pub(crate) use numbers::{counts, holds_numbers, number_columns, numbers, required_counts};
pub(crate) use numeral::Numeral;
pub(crate) use times::{
    DAY_MILLIS, SUSPICIOUS_PAUSE, TimeScale, Times, day_number, header_times, is_date, moment_text,
    times, warn_of_pause,
};
pub(crate) use types::{Types, classes, factor, types};

use crate::audit::Audit;
use crate::options::ReadOptions;
use crate::table::{Column, Words};
use crate::text::{UNCALCULATED, is_error_cell};

const NO_VALUE: &str = "a formula with no stored value; open the workbook in a spreadsheet program and save it, so that it is calculated";

/// The ways in which statistical packages write an empty cell.
#[inline]
pub(crate) fn is_usual_missing(cell: &str) -> bool {
    matches!(cell, "" | "." | "NA" | "na" | "Na" | "ＮＡ")
}

/// For a cell outside a table, to which no word for one column applies.
#[inline]
pub(crate) fn is_missing(cell: &str, options: &ReadOptions) -> bool {
    is_usual_missing(cell) || Words::new("--missing", &options.missing).has(cell)
}

/// Rejects a cell that is not of the kind `expected`.
pub(crate) fn reject_unreadable(
    audit: &mut Audit<'_>,
    row: usize,
    column: &Column,
    expected: &str,
) {
    if column.with_cell(row, |cell| cell == UNCALCULATED) {
        return audit.reject(row, column, NO_VALUE);
    }
    let what = match column.with_cell(row, is_error_cell) {
        true => "a spreadsheet error, ",
        false => "",
    };
    audit.reject(
        row,
        column,
        format_args!(
            "{what}not {expected}; correct it, or name it with `--missing` if it means unknown"
        ),
    );
}

fn reject_unreadable_label(audit: &mut Audit<'_>, row: usize, column: &Column) {
    match column.cell(row) {
        UNCALCULATED => audit.reject(row, column, NO_VALUE),
        _ => audit.reject(row, column, "a spreadsheet error, not a label; correct it"),
    }
}
