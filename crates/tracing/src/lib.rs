//! What contact tracing records: R and superspreading from offspring or cluster sizes, and delays
//! such as the serial interval from pairs of events.
//!
//! ```
//! use epifit_events::{ChainData, ChainRecords};
//! use epifit_tracing::{ChainOptions, fit_chains};
//!
//! // 70 cases infected nobody, 15 infected one, and so on.
//! let offspring = vec![(0, 70), (1, 15), (2, 7), (3, 4), (6, 3), (12, 1)];
//! let data = ChainData::new(ChainRecords::Offspring(offspring))?;
//! let fit = fit_chains(&data, &ChainOptions::default())?;
//! assert!(fit.r().value().is_some_and(|r| (r - 0.71).abs() < 1e-6));
//! assert!(fit.dispersion().upper().is_some_and(|k| k < 1.0));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod chains;
mod delays;
mod tally;

pub use chains::{ChainFit, ChainLayout, ChainLikelihood, ChainModel, ChainOptions, fit_chains};
pub use delays::{DelayFit, DelayLikelihood, DelayModel, DelayOptions, fit_delays};

use epifit_stats::FitError;

/// The most cases, clusters or pairs in a simulated study.
const MOST_DRAWN: usize = 5_000_000;
/// How often a draw may be repeated until it is one that a study would have seen.
const MOST_TRIES: usize = 1_000_000;

/// Such as "1 case" or "3 cases".
fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn require(holds: bool, message: &str) -> Result<(), FitError> {
    holds
        .then_some(())
        .ok_or_else(|| FitError::InvalidOption(message.into()))
}

/// The row behind each unit of a drawn study, from the number of `copies` of each row.
fn origins(copies: &[usize]) -> Result<Vec<usize>, FitError> {
    if copies.iter().sum::<usize>() > MOST_DRAWN {
        return Err(FitError::TooLarge(format!(
            "a simulated study can have at most {MOST_DRAWN} rows; simulate a smaller one"
        )));
    }
    let rows = copies.iter().enumerate();
    Ok((rows.flat_map(|(row, &copies)| std::iter::repeat_n(row, copies))).collect())
}

/// When observation stopped, if its last recorded time is `until` and each lasts a `step`.
fn end_of(until: Option<f64>, step: f64) -> Result<Option<f64>, FitError> {
    require(until.is_none_or(f64::is_finite), "`--until` must be finite")?;
    Ok(until.map(|until| {
        if step > 0.0 {
            until.floor() + step
        } else {
            until
        }
    }))
}

/// Builders of options that both fits have.
macro_rules! common_options {
    () => {
        /// Estimates to hold or to compare, and whether intervals are robust.
        #[must_use]
        pub fn with_tools(self, tools: epifit_stats::Tools) -> Self {
            Self { tools, ..self }
        }

        /// The level of the intervals.
        #[must_use]
        pub fn with_level(self, level: epifit_stats::ConfidenceLevel) -> Self {
            Self { level, ..self }
        }

        /// Where to report progress, and to learn that the work should stop.
        #[must_use]
        pub fn with_progress(self, progress: epifit_stats::Progress) -> Self {
            Self { progress, ..self }
        }
    };
}
use common_options;

fn unsuitable(error: epifit_events::DataError) -> FitError {
    FitError::UnsuitableData(error.to_string())
}
