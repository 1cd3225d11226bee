//! Estimates as terminal tables, JSON and HTML pages with plots.
//!
//! Every fit of epifit has a `summary` method. A [`Report`] renders what that returns, and
//! touches neither files nor the terminal.
//!
//! ```
//! use epifit_report::{Report, TextStyle};
//! use epifit_stats::{ConfidenceLevel, Estimate, Summary};
//!
//! let mut summary = Summary::new("A pen trial", "experiments", "exact", ConfidenceLevel::default());
//! let r0 = Estimate::point(2.5).with_interval(1.25, f64::INFINITY);
//! summary.add_estimate("r0", "Reproduction number", "", r0);
//!
//! let report = Report::new(summary);
//! assert!(report.to_text(TextStyle::default()).contains("1.25 to infinity"));
//! assert!(report.to_json().contains(r#""upper": "Inf""#));
//! ```

mod answer;
mod grid;
mod html;
mod json;
mod numbers;
mod report;
mod text;

pub use grid::printable;
#[doc(hidden)]
pub use html::shade;
pub use report::Report;
pub use text::TextStyle;
