//! One request for each epifit command, from options and tables to a finished result.
//!
//! The command line, the browser page and the packages for R and Python are thin layers over this crate, which holds
//! every option with its default, its rules and its help. [`commands`] lists them, and a
//! [`Request`] runs one.
//!
//! ```
//! use epifit_analysis::{Request, Source};
//!
//! let pens = Source::bytes("pens.csv", "susceptible,infectives,infected\n5,5,4\n5,5,2\n");
//! let outcome = Request::new("experiments")
//!     .with_table("file", pens)
//!     .with_option("period", "constant:1")
//!     .with_option("level", 0.9)
//!     .run(&mut ())?;
//! let r0 = outcome.analysis.and_then(|analysis| analysis.summary().estimate("r0"));
//! assert_eq!(r0.and_then(|r0| r0.covers(1.0)), Some(true));
//! # Ok::<(), epifit_analysis::Error>(())
//! ```

mod analysis;
mod catalogue;
mod commands;
mod comparison;
mod context;
mod error;
mod examples;
mod figures;
mod findings;
mod formulas;
mod options;
mod request;
mod rewrite;
mod rows;
mod suggest;
mod table;
mod wording;
mod worker;

pub use analysis::Analysis;
pub use catalogue::{Choice, Command, OptionInfo, OptionKind, commands, shared_options};
#[doc(hidden)]
pub use comparison::compare;
pub use epifit_io::{Frame, RowFormat, Source};
pub use epifit_report::{TextStyle, printable};
pub use epifit_stats::{Spelling, Summary, Warning};
pub use error::{Error, ErrorKind};
pub use examples::{Example, examples};
pub use request::{Outcome, Request};
#[doc(hidden)]
pub use suggest::suggest_from;
pub use suggest::{Suggestion, suggest};
pub use table::{Table, Values};
pub use wording::spell;
pub use worker::Monitor;
#[cfg(target_family = "wasm")]
pub use worker::report_progress_to;

#[cfg(test)]
mod tests;
