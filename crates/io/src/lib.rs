//! Reads outbreak data from CSV files, spreadsheets and tables in memory, and writes files that read back unchanged.
//!
//! Each reader takes a [`Source`] and [`ReadOptions`], and gives checked data with [`ReadNotes`] on
//! how the file was understood. Separators, encodings, decimal marks and date orders are worked out
//! from the file. Where it can be read in two ways, the [`ReadError`] names the option that settles it.
//!
//! ```
//! use epifit_io::{ReadOptions, Source, read_households};
//!
//! let file = Source::bytes("study.csv", "Family;Infected\nA;ja\nA;nein\nB;nein\nB;\n");
//! let options = ReadOptions::default()
//!     .with_column("household", "Family")
//!     .with_yes("ja")
//!     .with_no("nein");
//! let study = read_households(&file, &options)?;
//! assert_eq!(study.data().household_count(), 2);
//! # Ok::<(), epifit_io::ReadError>(())
//! ```

mod error;
mod interner;
mod limits;
mod literal;
mod loaded;
mod options;
mod read;
mod table;
mod text;
mod transcript;
mod values;
mod write;

pub use error::{Problem, ReadError};
pub use limits::{MAX_COLUMNS, MAX_FILE_BYTES, MAX_ROWS};
pub use loaded::{Loaded, ReadNotes};
pub use options::{DateOrder, DecimalMark, LabelCase, Observed, ReadOptions};
pub use read::{
    Combine, CovariateColumns, EdgeList, MultitypeData, NetworkOutbreak, NodeIds, OnsetColumns,
    OnsetStudy, RegionalSeries, SampleReading, SeriesReading, read_clustering, read_contact_matrix,
    read_edges, read_experiment, read_household_members, read_households, read_immune,
    read_multitype, read_network, read_onsets, read_pairs, read_samples, read_series,
};
pub use read::{TracingColumns, read_chains, read_delays};
pub use table::{Frame, Source};
#[doc(hidden)]
pub use transcript::{Entry, Place, Transcript, Variable};
pub use write::{Field, OutputFile, RowFormat, RowWriter, WriteError, write_edges};
#[doc(hidden)]
pub use {
    read::{find_level, read_outlines},
    table::Outline,
    text::{name_key, usual_answer},
};
