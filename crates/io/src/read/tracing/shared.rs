//! The options and steps that both readers have.

use epifit_events::DelayLaw;

use crate::error::Result;
use crate::read::covariates::CovariateColumns;
use crate::read::units::{Units, place};
use crate::table::{Audit, Source};
use crate::values::Times;

/// What [`read_chains`](crate::read_chains) and [`read_delays`](crate::read_delays) also read.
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
    pub(super) fn refusal(&self, fault: &str) -> Option<String> {
        let law = self.law.filter(|law| !law.allows_negative())?.noun();
        Some(format!(
            "{fault}, which a {law} delay rules out; correct it, or give `--distribution normal`"
        ))
    }
}

/// Notes each of these rows as a unit of the checked data.
pub(super) fn note_units(rows: &[usize], units: &Units, audit: &mut Audit) -> Result<()> {
    let is_wanted = audit.options.cluster.is_some() || audit.options.keeps_transcript;
    for &row in rows.iter().filter(|_| is_wanted) {
        let entries = |audit: &Audit| vec![(1, vec![place(row, None, 0, audit)])];
        units.push(units.cluster_of([row], "row", audit)?, audit, entries);
    }
    Ok(())
}

pub(super) fn are_whole(times: &[Vec<Option<f64>>]) -> bool {
    (times.iter().flatten().flatten()).all(|time| time.fract() == 0.0)
}

/// The time of `--until`. Beside times of day, a date alone means the end of that day.
pub(super) fn last_time(times: &Times, step: f64, audit: &Audit) -> Option<f64> {
    let is_date = times.scale.are_dates() && !audit.options.until.as_ref()?.contains(':');
    Some(times.until? + f64::from(is_date && step == 0.0 && times.until?.fract() == 0.0))
}
