//! Days of arrival and removal, and those on which a covariate is switched on.

use epifit_events::{Multiplier, OnsetRecord};

use super::days::Days;
use super::study::OnsetColumns;
use crate::error::{ReadError, Result};
use crate::read::covariates::CovariateColumns;
use crate::read::covariates::options::same_name;
use crate::table::{Audit, Column, Role, Table};
use crate::text::{is_among, name_key, option, quoted, quoted_list};

pub(super) struct Switch {
    pub name: String,
    pub multipliers: Vec<Multiplier>,
    /// By row, the first day on which it is on.
    pub days: Days,
    lag: i32,
}

/// The columns, before their days are read together with the onsets.
pub(super) struct Timetable {
    stay: [Option<Column>; 2],
    switches: Vec<(Switch, Column)>,
}

impl Timetable {
    /// Takes the switches out of the `covariates`.
    pub fn take(
        table: &mut Table,
        columns: &OnsetColumns,
        covariates: &mut CovariateColumns,
        audit: &mut Audit,
    ) -> Result<Self> {
        let is_stay = |name: &&str| is_among(&name_key(name), "arrival removal");
        let bound = ["arrival", "removal"]
            .into_iter()
            .filter(|role| !table.is_named(role));
        let bound = bound.filter_map(|role| Some(table.peek(role)?.name()));
        let unused = Vec::from_iter(table.unbound_names().filter(is_stay).chain(bound));
        if !columns.presence && !unused.is_empty() {
            audit.assumed(format!(
                "Everyone was taken to be there throughout, and {} went unused. If nobody infects or is infected outside those days, give `--presence`.",
                quoted_list(unused)
            ));
        }
        let stay = ["arrival", "removal"]
            .map(|role| columns.presence.then(|| table.take_filled(role, audit))?);
        if columns.presence && stay.iter().all(Option::is_none) {
            return Err(audit.error("`--presence` needs days in a column 'arrival' or 'removal', or in both. If they have other names, give `--column arrival=NAME` or `--column removal=NAME`"));
        }
        let mut switches = Vec::new();
        for (given, lag) in &columns.switches {
            let (name, multipliers) = covariates.take_terms(given)?;
            let column = table.require(Role::Covariate(name.clone()), audit)?;
            let is_answer = |cell: &str| matches!(cell, "" | "0" | "1");
            if column.is_empty() {
                return Err(audit.error(format!(
                    "the column {column} is empty, so its switch is never on; leave it out"
                )));
            } else if column.present().count() == column.len() && column.cells().all(is_answer) {
                audit.assumed(format!(
                    "The column {column} holds only 0 and 1, and was read as days, on which everyone's switch came on. If it says yes and no, leave out {}.",
                    option("--switch", given)
                ));
            }
            let days = Vec::new();
            switches.push((
                Switch {
                    name,
                    multipliers,
                    days,
                    lag: *lag,
                },
                column,
            ));
        }
        Ok(Self { stay, switches })
    }

    pub fn columns(&self) -> impl Iterator<Item = Option<&Column>> {
        (self.stay.iter().map(Option::as_ref)).chain(self.switches.iter().map(|it| Some(&it.1)))
    }

    /// Gives the `records` their stays. `days` are those of the [`columns`](Self::columns).
    pub fn apply(
        self,
        mut days: Vec<Days>,
        records: &mut [OnsetRecord],
        audit: &mut Audit,
    ) -> Vec<Switch> {
        let of_switches = days.split_off(2);
        if let Some(column) = self.stay.iter().flatten().last() {
            for (row, record) in records.iter_mut().enumerate() {
                match record.with_stay(days[0][row], days[1][row]) {
                    Ok(with_stay) => *record = with_stay,
                    Err(error) => audit.reject(row, column, error),
                }
            }
        }
        let switch = |((switch, _), days): ((Switch, Column), Days)| Switch {
            days: Vec::from_iter(
                days.into_iter()
                    .map(|day| Some(day?.saturating_add(switch.lag))),
            ),
            ..switch
        };
        self.switches
            .into_iter()
            .zip(of_switches)
            .map(switch)
            .collect()
    }
}

pub(super) fn check_switches(switches: &[(String, i32)]) -> Result<()> {
    let is_repeat = |&at: &usize| {
        switches[..at]
            .iter()
            .any(|it| same_name(&it.0, &switches[at].0))
    };
    match (0..switches.len()).find(is_repeat) {
        Some(at) => Err(ReadError::usage(format!(
            "`--switch` is given twice for {}; give it once",
            quoted(&switches[at].0)
        ))),
        None => Ok(()),
    }
}
