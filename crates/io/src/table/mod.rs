//! The first floor: bytes and frames to a table of cells, with the record of how it was read.

mod account;
mod asides;
mod audit;
mod codes;
mod collect;
mod column;
mod columns;
mod decode;
mod delimited;
mod finder;
mod footnotes;
mod frame;
mod header;
mod open;
mod outline;
mod replicates;
mod roles;
mod rows;
mod selection;
mod source;
mod sums;
mod synonyms;
mod transcribe;
mod two_rows;
mod words;
mod workbook;

pub use frame::Frame;
pub use outline::Outline;
pub use source::Source;

pub(crate) use audit::Audit;
pub(crate) use column::Column;
pub(crate) use columns::Table;
pub(crate) use decode::decode;
pub(crate) use outline::outlines;
pub(crate) use roles::{Role, Schema, assignment};
pub(crate) use rows::Rows;
pub(crate) use words::{Word, Words};
pub(crate) use workbook::{Workbook, is_workbook};
