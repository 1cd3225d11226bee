//! The most that can be read.

use crate::error::ReadError;

/// The largest file in bytes. It also holds for a workbook once that is unpacked.
pub const MAX_FILE_BYTES: usize = 2_000_000_000;
/// The most rows in a table, and the most nodes in an edge list.
pub const MAX_ROWS: usize = 50_000_000;
/// The most columns in a table.
pub const MAX_COLUMNS: usize = 16_384;

pub(crate) fn too_large(file: &str) -> ReadError {
    let gigabytes = MAX_FILE_BYTES / 1_000_000_000;
    let cure = "keep only the columns and the replicate that you need";
    let message = format!("the content is larger than the limit of {gigabytes} GB; {cure}");
    ReadError::in_file(file, message)
}
