//! Whether the people of a file are separate households, one outbreak, or the cases of an unlimited population.

use epifit_events::{Covariates, DataError, Network, OnsetData, OnsetRecord, OnsetStatus};

use super::illnesses::Illnesses;
use super::places::Places;
use super::strays::warn_of_strays;
use super::study::{OnsetColumns, OnsetStudy};
use crate::error::{ReadError, Result};
use crate::interner::Strings;
use crate::read::covariates::CovariateCells;
use crate::read::groups::{rows_by, warn_of_splits, whole_groups};
use crate::read::ids::reject_repeated_ids;
use crate::read::structures::{division, read_contacts, read_memberships, structures};
use crate::read::units::{Units, place};
use crate::table::{Audit, Column, Table};
use crate::text::quoted;
use crate::values::{Labels, NO_LABEL, required_labels};

const SMALL_STUDY: usize = 500;
/// A larger outbreak has its cases named in full in any plot.
const MOST_LABELLED: usize = 100_000;

pub(super) struct Setting<'a> {
    columns: &'a OnsetColumns,
    households: Option<(Column, Labels)>,
    /// By row, the rank of the household or of the group in each column.
    memberships: Vec<Vec<u32>>,
    ids: Option<(Column, Labels)>,
    places: Option<Places>,
    is_unlimited: bool,
}

impl<'a> Setting<'a> {
    pub fn read(
        table: &mut Table,
        columns: &'a OnsetColumns,
        illnesses: &mut Illnesses,
        audit: &mut Audit,
    ) -> Result<Self> {
        let is_outbreak =
            !columns.groups.is_empty() || columns.edges.is_some() || columns.locations;
        let places = columns
            .locations
            .then(|| Places::read(table, audit))
            .transpose()?;
        let household = if is_outbreak {
            None
        } else {
            table.take_filled("household", audit)
        };
        let households = household
            .map(|column| required_labels(&column, audit).map(|labels| (column, labels)))
            .transpose()?;
        if let (Some((column, _)), Some(_)) = (&households, &audit.options.population) {
            return Err(ReadError::usage(format!(
                "`--population` is for one outbreak, but the column {column} makes the households separate; give `--group {}` too, or leave it out",
                column.name()
            )));
        }
        if let Some((column, labels)) = &households {
            let cases: Vec<bool> = illnesses
                .records
                .iter()
                .map(|it| it.status() < OnsetStatus::Escaped)
                .collect();
            let groups = rows_by(0..audit.rows(), |row| labels.get(row));
            illnesses.mark_earlier_cases(&groups);
            let starts = (&illnesses.index[..], &cases[..]);
            warn_of_splits(table, ("household", column), &groups, starts, audit);
        }
        let mut memberships = read_memberships(table, &columns.groups, audit)?;
        let labels = households.as_ref().map(|it| &it.1);
        memberships.extend(labels.map(Labels::ranks));
        let cluster_of = |row: usize| labels.map_or(Some(0), |it| it.get(row));
        let clusters = labels.map_or(1, |it| it.names.len());
        illnesses.reject_early_ends(cluster_of, clusters, audit);
        illnesses.reject_dayless_cases(audit);

        let id = if columns.edges.is_some() {
            Some(table.require("id", audit)?)
        } else {
            table.take("id")
        };
        let ids = id.map(|column| {
            reject_repeated_ids(&column, cluster_of, audit);
            let ids = Labels::of_ids(&column, columns.edges.is_some(), audit);
            (column, ids)
        });
        let is_bare = !is_outbreak && households.is_none();
        let has_others = [OnsetStatus::Escaped, OnsetStatus::Unknown]
            .iter()
            .any(|&status| !illnesses.with_status(status, audit).is_empty());
        let is_unlimited = is_bare && !has_others && audit.options.population.is_none();
        for row in illnesses
            .with_status(OnsetStatus::Undated, audit)
            .into_iter()
            .filter(|_| is_unlimited)
        {
            audit.reject(row, &illnesses.onset, "in an unlimited population every case needs its day; fill it in, or give `--population`");
        }
        if columns.locations && !has_others {
            audit.assumed("Every row is a case. A kernel compares those who were infected with those who escaped, so fitted to cases alone it is too flat and its rate too high. List everyone who was at risk, with a blank onset.");
        } else if !is_bare
            && !has_others
            && audit.options.population.is_none()
            && columns.edges.is_none()
        {
            audit.assumed("Every row is a case, so everyone was taken to be infected. If some people escaped, the file must list them too.");
        }
        illnesses.warn_of_blanks(is_bare, audit);
        illnesses.check_days(table, labels, is_bare, audit)?;
        if let Some(labels) = labels {
            warn_of_strays(illnesses, labels, audit);
        }
        Ok(Self {
            columns,
            households,
            memberships,
            ids,
            places,
            is_unlimited,
        })
    }

    /// The study without its days of options.
    pub fn assemble(
        mut self,
        illnesses: &Illnesses,
        covariates: CovariateCells,
        units: &Units,
        audit: &mut Audit,
    ) -> Result<OnsetStudy> {
        match &self.households {
            Some((_, labels)) => whole_groups(labels, "household", audit).map(drop)?,
            None if illnesses.counts.is_some() => audit.settle("Their days count as days with no case, which distorts the estimates; `epifit trend` allows for missing reports.")?,
None if audit.options.population.is_some() => {
                audit.settle("These people count as never infected.")?
            }
            None => audit.settle("These people are not in the population.")?,
        }
        let (rows, covariates) = self.order(illnesses, covariates, audit)?;
        if let Some((_, labels)) = &self.households {
            let mut records = 0..;
            for members in rows.chunk_by(|&a, &b| labels.codes[a] == labels.codes[b]) {
                let cluster = units.cluster_of(members.iter().copied(), "household", audit)?;
                units.push(cluster, audit, |audit| {
                    let member = |(&row, record)| place(row, None, record, audit);
                    vec![(1, members.iter().zip(&mut records).map(member).collect())]
                });
            }
        }
        let (id_column, ids) = self.ids.take().unzip();
        let network = match (&self.columns.edges, ids) {
            (Some(edges), Some(ids)) => Some(read_contacts(edges, ids, &rows, audit)?),
            _ => None,
        };
        let names_everyone = self.columns.names_everyone || self.columns.locations;
        let is_shown =
            |row: usize| names_everyone || illnesses.records[row].status() < OnsetStatus::Escaped;
        let id = |row: usize| Some(id_column.as_ref()?.cell(row)).filter(|id| !id.is_empty());
        let name = |&row: &usize| match id(row) {
            _ if !is_shown(row) => String::new(),
            Some(id) => format!("{} on {}", quoted(id), audit.place(row)),
            None => audit.place(row),
        };
        let mut names: Vec<String> = rows
            .iter()
            .take_while(|_| !audit.is_stopped())
            .map(name)
            .collect();
        audit.check_stop()?;
        let short = rows
            .iter()
            .zip(&names)
            .map(|(&row, name)| id(row).unwrap_or(name));
        let labels: Option<Vec<_>> = (self.households.is_none() && rows.len() <= MOST_LABELLED)
            .then(|| short.clone().map(String::from).collect());
        let ids = short.collect();
        // A message about too many infections without a date concerns their household.
        for (name, &row) in names.iter_mut().zip(&rows) {
            if let (Some((column, _)), OnsetStatus::Undated) =
                (&self.households, illnesses.records[row].status())
            {
                *name += &format!(" (household {})", quoted(column.cell(row)));
            }
        }
        let households: Strings = self
            .households
            .iter()
            .flat_map(|(column, _)| rows.iter().map(|&row| column.cell(row)))
            .collect();
        if covariates.terms().is_empty() {
            warn_of_repeated_days(illnesses, &rows, audit);
        }
        let population = audit.options.population.as_ref().map(|it| it.total());
        let data = self
            .build(illnesses, &rows, network, covariates, names)
            .and_then(|data| match labels {
                Some(mut labels) => {
                    labels.resize(data.records().len(), String::new());
                    data.with_labels(labels)
                }
                None => Ok(data),
            })
            .and_then(|data| match population {
                Some(size) => data.with_population(size),
                None => Ok(data),
            });
        let data = audit
            .checked(data)?
            .with_group_labels(|record| households.get(record).into());
        Ok(OnsetStudy {
            data,
            until: None,
            changes: Vec::new(),
            ids,
            households,
        })
    }

    /// The row and the covariates of each record, in an order that does not depend on the file's,
    /// nor in a small study on the names of its groups.
    fn order(
        &mut self,
        illnesses: &Illnesses,
        covariates: CovariateCells,
        audit: &mut Audit,
    ) -> Result<(Vec<usize>, Covariates)> {
        let rows: Vec<usize> = illnesses.rows(audit).collect();
        if rows.is_empty() {
            return Err(audit.error("the file lists no case; check its counts, or name their column with `--column count=NAME`"));
        }
        let (covariates, rows) = (covariates.finish(&rows, audit)?, &rows[..]);
        let ids = self.ids.as_ref().map(|(_, ids)| ids.ranks());
        let mut order: Vec<usize> = (0..rows.len()).collect();
        let by_record = |&first: &usize, &second: &usize| {
            let record =
                |place: usize| (illnesses.records[rows[place]], illnesses.count(rows[place]));
            let columns = covariates.terms().iter().map(|term| term.1.values());
            let days = |place: usize| {
                illnesses
                    .switches
                    .iter()
                    .map(move |it| it.days[rows[place]])
            };
            let point = |place: usize| self.places.as_ref().map(|it| it.points[rows[place]]);
            let order = columns.fold(record(first).cmp(&record(second)), |order, values| {
                order.then_with(|| values[first].total_cmp(&values[second]))
            });
            (order.then_with(|| days(first).cmp(days(second))))
                .then_with(|| point(first).partial_cmp(&point(second)).unwrap_or(order))
        };
        // In a small study, the rounding of sums can decide between fits that are equally good.
        for ranks in self
            .memberships
            .iter_mut()
            .filter(|_| rows.len() <= SMALL_STUDY)
        {
            rank_by_members(ranks, rows, by_record);
        }
        order.sort_by(|first, second| {
            let groups = |place: usize| {
                let row = rows[place];
                self.memberships.iter().map(move |ranks| ranks[row])
            };
            let id = |place: usize| ids.as_ref().map(|ranks| ranks[rows[place]]);
            (groups(*first).cmp(groups(*second)))
                .then_with(|| by_record(first, second))
                .then_with(|| id(*first).cmp(&id(*second)))
        });
        audit.check_stop()?;
        let covariates = covariates
            .select(&order)
            .map_err(|error| audit.error(error))?;
        Ok((
            order.into_iter().map(|place| rows[place]).collect(),
            covariates,
        ))
    }

    fn build(
        &self,
        illnesses: &Illnesses,
        rows: &[usize],
        network: Option<Network>,
        covariates: Covariates,
        mut names: Vec<String>,
    ) -> Result<OnsetData, DataError> {
        let record = |&row: &usize| illnesses.records[row].with_count(illnesses.count(row));
        let mut records: Vec<OnsetRecord> = rows.iter().map(record).collect::<Result<_, _>>()?;
        let people = network.as_ref().map_or(rows.len(), Network::node_count);
        if people > rows.len() && (!covariates.terms().is_empty() || self.columns.is_by_person()) {
            let lacking = if covariates.terms().is_empty() {
                "place or days"
            } else {
                "covariates"
            };
            return Err(DataError::Invalid(format!(
                "some nodes of the network have no row, and so no {lacking}; give each a row"
            )));
        }
        let ends: Option<Vec<i32>> = records.iter().map(OnsetRecord::end).collect();
        records.resize(
            people,
            OnsetRecord::new(OnsetStatus::Escaped)?
                .with_follow_up(None, ends.into_iter().flatten().max())?,
        );
        names.resize(people, String::new());
        let data = if self.is_unlimited {
            OnsetData::in_unlimited_population(records)
        } else if self.households.is_some() {
            OnsetData::in_households(records, division(&self.memberships[0], rows, people)?)
        } else {
            let structures = structures(&self.columns.groups, &self.memberships, rows, network)?;
            OnsetData::in_outbreak(records, structures)
        };
        let covariates = if people > rows.len() {
            Covariates::new(people)
        } else {
            covariates
        };
        let mut data = data?.with_covariates(covariates)?.with_names(names)?;
        for switch in &illnesses.switches {
            for &multiplier in &switch.multipliers {
                let days = rows.iter().map(|&row| switch.days[row]).collect();
                data = data.with_switch(multiplier, &switch.name, days)?;
            }
        }
        match &self.places {
            Some(places) => data.with_locations(places.of(rows)?),
            None => Ok(data),
        }
    }
}

/// `rows` are in order of their records.
fn warn_of_repeated_days(illnesses: &Illnesses, rows: &[usize], audit: &mut Audit) {
    let is_repeat = |pair: &&[usize]| illnesses.records[pair[0]] == illnesses.records[pair[1]];
    if let Some(&[first, second]) = rows
        .windows(2)
        .find(is_repeat)
        .filter(|_| illnesses.counts.is_some())
    {
        audit.assumed(format!(
            "The day {} is also on {}. The counts of such rows were added up, as one outbreak. If some are totals of others, or of other outbreaks, choose rows with `--where COLUMN=VALUE`.",
            audit.cite(first, &illnesses.onset),
            audit.place(second)
        ));
    }
}

/// Ranks the groups by what befell their members, who are compared by their places in `rows`.
fn rank_by_members(
    ranks: &mut [u32],
    rows: &[usize],
    compare: impl Fn(&usize, &usize) -> std::cmp::Ordering,
) {
    let rank = |place: &usize| ranks[rows[*place]];
    let mut members: Vec<usize> = (0..rows.len()).filter(|it| rank(it) != NO_LABEL).collect();
    members.sort_by(|a, b| rank(a).cmp(&rank(b)).then_with(|| compare(a, b)));
    let mut groups: Vec<&[usize]> = members.chunk_by(|a, b| rank(a) == rank(b)).collect();
    groups.sort_by(|a, b| {
        let difference = a
            .iter()
            .zip(*b)
            .map(|(a, b)| compare(a, b))
            .find(|it| it.is_ne());
        difference.unwrap_or(a.len().cmp(&b.len()))
    });
    for (rank, group) in (0..).zip(groups) {
        group.iter().for_each(|&place| ranks[rows[place]] = rank);
    }
}
