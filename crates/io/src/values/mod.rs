//! The second floor: cells to typed columns. What reads two ways is decided from the whole column.

mod answers;
mod index;
mod label_checks;
mod label_keys;
mod labels;
mod numbers;
mod times;
mod types;
mod unreadable;

pub(crate) use answers::{Status, answers, statuses};
pub(crate) use index::{index_cases, outcomes};
pub(crate) use label_checks::{
    groups, required_labels, sparse_labels, treatments, warn_of_case_twins,
};
pub(crate) use labels::{Labels, NO_LABEL};
pub(crate) use numbers::{
    counts, counts_or, extent, holds_numbers, number_columns, numbers, optional_counts,
    required_counts, signed_counts,
};
pub(crate) use times::outliers::{SUSPICIOUS_PAUSE, warn_of_pause};
pub(crate) use times::scale::TimeScale;
pub(crate) use times::{Times, header_times, times};
pub(crate) use types::{Types, classes, factor, refuse_breaks, types};

use crate::error::Result;
use crate::table::{Audit, Column};

/// An optional column, with what `read` makes of it.
pub(crate) fn with_values<T>(
    column: Option<Column>,
    read: impl FnOnce(&Column, &mut Audit) -> Result<T>,
    audit: &mut Audit,
) -> Result<Option<(Column, T)>> {
    let values = column.as_ref().map(|column| read(column, audit));
    Ok(column.zip(values.transpose()?))
}
