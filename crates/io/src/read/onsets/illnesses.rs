//! What each row says of an illness and of its follow-up.

use epifit_events::{DataError, OnsetRecord, OnsetStatus};
use epifit_stats::WarningCode;

use super::days::{day_of, read_day_lists, take_each};
use super::imports;
use super::study::OnsetColumns;
use super::timetable::{Switch, Timetable};
use crate::error::Result;
use crate::read::covariates::CovariateColumns;
use crate::read::series::{
    Report, by_day, refuse_totals, warn_of_gaps, warn_of_heap, warn_of_running_totals,
};
use crate::table::{Audit, Column, Table};
use crate::text::{counted, name_key, quoted};
use crate::values::{Labels, TimeScale, counts_or, outcomes};

pub(super) struct Illnesses {
    pub onset: Column,
    infected: Option<Column>,
    pub end: Option<Column>,
    /// By row. That of a rejected row means nothing.
    pub records: Vec<OnsetRecord>,
    pub counts: Option<(Column, Vec<usize>)>,
    /// By row: who is marked as an index case, and who as imported.
    pub index: Vec<bool>,
    imported: Vec<bool>,
    pub switches: Vec<Switch>,
    scale: TimeScale,
}

impl Illnesses {
    /// Takes the switches out of the `covariates`.
    pub fn read(
        table: &mut Table,
        count: Option<Column>,
        (columns, covariates): (&OnsetColumns, &mut CovariateColumns),
        audit: &mut Audit,
    ) -> Result<Self> {
        let mut counts = count
            .map(|column| daily_counts(column, audit))
            .transpose()?;
        let (of_imports, imported) = imports::read(table, counts.as_mut(), audit)?.unzip();
        let imported = imported.unwrap_or_else(|| vec![false; audit.rows()]);
        let onset = table.require("onset", audit)?;
        let [start, end, infected] =
            ["start", "end", "infected"].map(|role| table.take_filled(role, audit));
        let [earliest, latest] =
            ["onset_earliest", "onset_latest"].map(|role| table.take_filled(role, audit));
        let days = [
            Some(&onset),
            start.as_ref(),
            end.as_ref(),
            earliest.as_ref(),
            latest.as_ref(),
        ];
        let timetable = Timetable::take(table, columns, covariates, audit)?;
        let (mut days, scale) = read_day_lists(
            &Vec::from_iter(days.into_iter().chain(timetable.columns())),
            audit,
        )?;
        let of_timetable = days.split_off(5);
        let [mut onsets, starts, ends, firsts, lasts] = take_each(days);
        if scale.unit() == Some(7.0) {
            return Err(audit.error(
            "the times are weeks, which is too coarse for a model that goes day by day; give the days, or if the serial interval lasts several weeks, number the weeks 1, 2, 3 and give it in weeks. `epifit trend` reads weekly counts, and `epifit households` and `epifit multitype` need no dates",
        ));
        }
        let (outcomes, index) = outcomes(infected.as_ref(), table.take("index"), audit);

        let mut records = Vec::with_capacity(audit.rows());
        for row in 0..audit.rows() {
            audit.check_stop()?;
            let mut reject = |column: Option<&Column>, reason: &str| {
                if let Some(column) = column {
                    audit.reject(row, column, reason);
                }
            };
            let between = [firsts[row], lasts[row]];
            onsets[row] = onsets[row].or(between[0].filter(|_| between[0] == between[1]));
            let bound = between[0]
                .and(earliest.as_ref())
                .or(between[1].and(latest.as_ref()));
            let is_ordered = [between[0], onsets[row], between[1]]
                .iter()
                .flatten()
                .is_sorted();
            if !is_ordered {
                reject(
                    bound,
                    "the earliest onset, the onset and the latest onset are not in that order; correct one of them",
                );
            } else if outcomes[row] == Some(false) && onset.is_blank(row) {
                reject(
                    bound,
                    "a limit for the onset of someone who was not infected; correct one of them",
                );
            }
            let status = match (onsets[row], outcomes[row]) {
                (Some(day), _) => OnsetStatus::Onset(day),
                (None, _) if bound.is_some() => OnsetStatus::Undated,
                (None, Some(true)) => OnsetStatus::Undated,
                (None, None) if infected.is_some() => OnsetStatus::Unknown,
                (None, _) => OnsetStatus::Escaped,
            };
            let mut last = ends[row];
            if onsets[row].is_some() && outcomes[row] == Some(false) {
                reject(
                    infected.as_ref(),
                    &format!(
                        "not infected, but the row has an onset; correct one of them, and leave the onset of any other illness blank, or give {} if that means none",
                        onset.codes.option("--missing", onset.cell(row))
                    ),
                );
            } else if imported[row] && status == OnsetStatus::Undated {
                reject(
                    of_imports.as_ref(),
                    "an imported case needs its day of onset; fill it in, or give `--column imported=none`",
                );
            } else if index[row] && onsets[row].is_none() {
                reject(
                    Some(&onset),
                    "an index case needs its day of onset, since follow-up starts from it; fill it in, or mark another case",
                );
            } else if last.is_some() && (last < starts[row] || (index[row] && last < onsets[row])) {
                let first = if last < starts[row] {
                    "its start"
                } else {
                    "this index case's onset"
                };
                reject(
                    end.as_ref(),
                    &format!("follow-up ends before {first}; correct one of the two days"),
                );
            }
            last = last.filter(|_| audit.is_valid(row));
            let record = match onsets[row].filter(|_| index[row] || imported[row]) {
                Some(day) => OnsetRecord::index_case(day),
                None if status == OnsetStatus::Undated && is_ordered => OnsetRecord::new(status)
                    .and_then(|it| it.with_onset_between(between[0], between[1])),
                None => OnsetRecord::new(status),
            };
            let record = record.and_then(|record| record.with_follow_up(starts[row], last));
            records.push(record.map_err(|error: DataError| audit.error_at(row, &onset, error))?);
        }
        Ok(Self {
            switches: timetable.apply(of_timetable, &mut records, audit),
            onset,
            infected,
            end,
            records,
            counts,
            index,
            imported,
            scale,
        })
    }

    /// An imported case does not start a household whose first case is earlier, and unmarked.
    pub fn mark_earlier_cases(&mut self, households: &[Vec<usize>]) {
        for rows in households {
            let has = |marks: &[bool]| rows.iter().any(|&row| marks[row]);
            let first = rows
                .iter()
                .filter_map(|&row| self.records[row].onset())
                .min();
            let Some(day) = first.filter(|_| has(&self.imported) && !has(&self.index)) else {
                continue;
            };
            for &row in rows {
                let record = &mut self.records[row];
                if record.onset() == Some(day) && record.start().is_none() {
                    let marked = OnsetRecord::index_case(day)
                        .and_then(|it| it.with_follow_up(None, record.end()))
                        .and_then(|it| it.with_stay(record.stay().0, record.stay().1));
                    *record = marked.unwrap_or(*record);
                }
            }
        }
    }

    /// Points out counts that are not each day's new cases, and a day that may stand for none.
    pub fn check_days(
        &self,
        table: &Table,
        households: Option<&Labels>,
        is_bare: bool,
        audit: &mut Audit,
    ) -> Result<()> {
        let report = |row: usize| Some((self.records[row].onset()?, row, self.count(row)));
        let reports: Vec<Report> = audit.valid_rows().filter_map(report).collect();
        if let Some((column, _)) = &self.counts {
            let local: Vec<Report> = reports
                .iter()
                .copied()
                .filter(|it| !self.imported[it.1])
                .collect();
            refuse_totals(table, &local, audit)?;
            warn_of_running_totals(column.name(), &by_day(local), audit);
            if audit.valid_rows().count() == audit.rows() {
                warn_of_gaps(&self.onset, &by_day(reports.iter().copied()), audit);
            }
        }
        let unmarked = reports
            .iter()
            .filter(|it| it.2 > 0 && !self.records[it.1].is_index());
        // Days may count from each household's first case.
        let first = unmarked.clone().map(|it| it.0).min();
        let is_marked = self.index.contains(&true);
        let starts: std::collections::HashSet<_> = (unmarked.clone())
            .filter(|it| Some(it.0) == first && !is_marked)
            .filter_map(|it| households?.get(it.1))
            .collect();
        let times = unmarked.map(|&(day, row, count)| (f64::from(day), row, count));
        warn_of_heap(
            ("onset", &self.onset),
            times,
            (starts.len(), !is_bare),
            audit,
        );
        Ok(())
    }

    /// The day that an option gives.
    pub fn day_of(&self, flag: &str, text: &str) -> Result<i32> {
        day_of(&self.scale, flag, text)
    }

    pub fn count(&self, row: usize) -> usize {
        self.counts.as_ref().map_or(1, |counts| counts.1[row])
    }

    /// The valid rows that stand for anyone.
    pub fn rows<'a>(&'a self, audit: &'a Audit) -> impl Iterator<Item = usize> + Clone + 'a {
        audit.valid_rows().filter(|&row| self.count(row) > 0)
    }

    pub fn with_status(&self, status: OnsetStatus, audit: &Audit) -> Vec<usize> {
        self.rows(audit)
            .filter(|&row| self.records[row].status() == status)
            .collect()
    }

    /// Rejects each end that comes before the onset from which its cluster is followed.
    pub fn reject_early_ends(
        &self,
        cluster_of: impl Fn(usize) -> Option<usize>,
        clusters: usize,
        audit: &mut Audit,
    ) {
        let Some(column) = &self.end else { return };
        // A marked index case comes before all others.
        let mut origins = vec![None::<(bool, i32, usize)>; clusters];
        for row in self.rows(audit) {
            let record = &self.records[row];
            if let Some((cluster, day)) = cluster_of(row).zip(record.onset()) {
                let own = (clusters > 1 && !record.is_index(), day, row);
                origins[cluster] = Some(origins[cluster].map_or(own, |other| other.min(own)));
            }
        }
        for (row, record) in self.records.iter().enumerate() {
            if let Some((end, (_, origin, first))) = record
                .end()
                .zip(cluster_of(row).and_then(|cluster| origins[cluster]))
                && end < origin
                && record.start().or(record.stay().1).is_none()
                && record.onset().is_none_or(|onset| onset > end)
            {
                let first = audit.cite(first, &self.onset);
                audit.reject(row, column, format_args!(
                    "follow-up ends before its start, which is the day after the onset {first}; give the last day itself, and for a number of days use `--follow-up`"
                ));
            }
        }
    }

    /// In a table of cases by day, a row without a day is not of people who escaped.
    pub fn reject_dayless_cases(&self, audit: &mut Audit) {
        let are_cases =
            |key: String| key.contains("cases") || ["i", "incidence", "confirm"].contains(&&*key);
        if (self.counts.as_ref()).is_some_and(|counts| are_cases(name_key(counts.0.name()))) {
            for row in self.with_status(OnsetStatus::Escaped, audit) {
                audit.reject(row, &self.onset, "these cases have no day; fill it in, or give `--column count=none` if each row is one person");
            }
        }
    }

    /// Points out blanks that may not mean what they were taken to. `is_bare` says that there are no households, groups or edges.
    pub fn warn_of_blanks(&self, is_bare: bool, audit: &mut Audit) {
        let (escaped, name) = (
            self.with_status(OnsetStatus::Escaped, audit),
            quoted(self.onset.name()),
        );
        let people = |rows: &mut dyn Iterator<Item = usize>| {
            rows.map(|row| self.count(row) as f64).sum::<f64>()
        };
        let (blank, coded): (Vec<usize>, Vec<usize>) =
            escaped.iter().partition(|&&row| self.onset.is_blank(row));
        let are_few =
            is_bare && 5.0 * people(&mut escaped.iter().copied()) < people(&mut self.rows(audit));
        let doubtful = if are_few {
            &escaped
        } else if blank.is_empty() {
            &blank
        } else {
            &coded
        };
        if let (None, Some(&first)) = (&self.infected, doubtful.first()) {
            let closed = if are_few && audit.options.population.is_none() {
                ", and the file as the whole of a closed population"
            } else {
                ""
            };
            audit.warn(WarningCode::MissingTimes, format!(
                "{} with no day under {name} (the first is {}) counted as never ill{closed}. If they are cases, delete them, or mark them in a column 'infected'.",
                counted(doubtful.len(), "row"),
                audit.place(first)
            ));
        }
        if let Some(column) = self.infected.as_ref().filter(|_| escaped.is_empty())
            && !self.with_status(OnsetStatus::Unknown, audit).is_empty()
        {
            audit.assumed(format!(
                "Nobody is marked as not infected, and empty cells in column {column} were read as unknown. If they mean no, give `--no ''`."
            ));
        }
        let mut endless = escaped
            .iter()
            .filter(|&&row| self.records[row].end().is_none());
        if let (Some(column), Some(&first)) = (&self.end, endless.next()) {
            audit.assumed(format!(
                "{} with nothing under {column} (the first is {}) counted as followed until `--until` or `--follow-up`, or else until the outbreak was over.",
                counted(1 + endless.count(), "row"),
                audit.place(first)
            ));
        }
    }
}

/// A rejected cell is 0.
fn daily_counts(column: Column, audit: &mut Audit) -> Result<(Column, Vec<usize>)> {
    let reason = "the count is missing; fill it in, with 0 for none, or use `epifit trend` for a series with missing reports";
    let counts = counts_or(&column, reason, |_| false, audit)?;
    Ok((column, counts))
}
