//! What contact tracing records: chains of transmission, and pairs of events.

pub(super) mod chains;
pub(super) mod delays;
mod links;

pub use chains::read_chains;
pub use delays::read_delays;

use epifit_events::DelayLaw;

use super::covariates::CovariateColumns;
use super::units::{Units, place};
use crate::error::Result;
use crate::table::{Audit, Source};

/// What [`read_chains`] and [`read_delays`] read besides their usual columns.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct TracingColumns {
    /// For chains: a table of links, `from` an infector `to` a case, in place of a column `infector`.
    pub links: Option<Source>,
    /// For chains: what changes infectivity.
    pub covariates: CovariateColumns,
    /// For delays: a column of groups, each with a delay of its own.
    pub by: Option<String>,
    /// For delays: whether dates and whole numbers are exact moments, and not whole days.
    pub is_exact: bool,
    /// The law that is to be fitted. Delays that it rules out are refused.
    pub law: Option<DelayLaw>,
}

impl TracingColumns {
    /// Why a delay that is not positive cannot be used, if it cannot.
    fn refusal_of_negative(&self, fault: &str) -> Option<String> {
        let law = self.law.filter(|law| !law.allows_negative())?.noun();
        Some(format!(
            "{fault}, which a {law} delay rules out; correct it, or give `--distribution normal`"
        ))
    }
}

/// Notes each of these rows as a unit of the checked data.
fn note_units(rows: &[usize], units: &Units, audit: &mut Audit) -> Result<()> {
    if audit.options.cluster.is_some() || audit.options.keeps_transcript {
        for &row in rows {
            let cluster = units.cluster_of([row], "row", audit)?;
            units.push(cluster, audit, |audit| {
                vec![(1, vec![place(row, None, 0, audit)])]
            });
        }
    }
    Ok(())
}

fn are_whole(times: &[Vec<Option<f64>>]) -> bool {
    times
        .iter()
        .flatten()
        .flatten()
        .all(|time| time.fract() == 0.0)
}

/// The time of `--until`. Beside times of day, a date alone means the end of that day.
fn last_time(until: Option<f64>, step: f64, audit: &Audit) -> Option<f64> {
    let is_day = |until: f64| {
        let has_no_clock = audit
            .options
            .until
            .as_ref()
            .is_some_and(|text| !text.contains(':'));
        step == 0.0 && until.fract() == 0.0 && has_no_clock && audit.notes.times_are_dates()
    };
    until.map(|until| until + f64::from(is_day(until)))
}
