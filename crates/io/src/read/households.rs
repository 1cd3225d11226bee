//! Household studies, and their layout of one row a person.

use std::collections::BTreeMap;

use epifit_events::{HouseholdCell, HouseholdData};

use super::groups::{intact_rows, rows_by, warn_of_splits, whole_groups};
use super::household_counts::{NO_CASE, NO_SOURCE};
use super::row_counts::repeat_counted_rows;
use super::units::{Units, place};
use super::{household_counts, ids};
use crate::error::{ReadError, Result};
use crate::loaded::Loaded;
use crate::options::ReadOptions;
use crate::table::{Audit, Column, Schema, Source, Table};
use crate::text::quoted;
use crate::transcript::{Entry, Place};
use crate::values::{Labels, Types, outcomes, refuse_breaks, required_labels, types};

/// The two layouts, as the notes call them.
pub(super) const OF_PEOPLE: &str = "one row a person";
pub(super) const OF_COUNTS: &str = "counts of households";

pub(super) const SCHEMA: Schema<'static> = Schema {
    roles: &[
        "susceptible",
        "infected",
        "infectives",
        "count",
        "pool",
        "household",
        "type",
        "index",
        "id",
        "replicate",
    ],
    layouts: &[&["susceptible", "infected"], &["household", "infected"]],
    typed: true,
    aliases: ids::ALIASES,
    ..Schema::BASIC
};

/// Reads a household study, in either layout.
///
/// - Counts: `susceptible` and `infected`, with optional `infectives`, `count` and `pool`. With
///   types the columns are `susceptible_child` and so on, and the types keep their order.
/// - People: `household` and `infected`, with optional `type` and `index`. Types are sorted, and a
///   missing `infected` means untested.
pub fn read_households(
    source: &Source,
    options: &ReadOptions,
) -> Result<Loaded<HouseholdData>, ReadError> {
    let (mut table, mut audit, units) = Units::open(source, &SCHEMA, options)?;
    let (layout, data) = if lists_people(&table, &audit)? {
        (OF_PEOPLE, read_people(&mut table, &units, &mut audit)?)
    } else {
        refuse_breaks("counts", &audit)?;
        let data = household_counts::read(&mut table, &units, &mut audit)?;
        (OF_COUNTS, data)
    };
    check_pair_names(data.types(), &audit)?;
    Ok(Loaded::new(data, table.finish(layout, audit)))
}

/// Results call a pair of types `to<-from`, which must not be the name of another pair.
fn check_pair_names(types: &[String], audit: &Audit) -> Result<()> {
    let Some(name) = types.iter().find(|name| name.contains("<-")) else {
        return Ok(());
    };
    let mut seen = std::collections::HashSet::new();
    let mut pairs =
        (types.iter()).flat_map(|to| types.iter().map(move |from| format!("{to}<-{from}")));
    match pairs.find(|pair| !seen.insert(pair.clone())) {
        Some(pair) => Err(audit.error(format!(
            "the type {} contains '<-', so two pairs of types would both be called {} in the results; rename it",
            quoted(name),
            quoted(&pair)
        ))),
        None => Ok(()),
    }
}

pub(super) fn lists_people(table: &Table, audit: &Audit) -> Result<bool> {
    let Some(household) = table.peek("household") else {
        return Ok(false);
    };
    if !table.has("susceptible") {
        return Ok(table.types_of("susceptible").is_empty() || table.is_named("household"));
    }
    let mut labels = std::collections::HashSet::new();
    let is_repeat = |cell| !str::is_empty(cell) && !labels.insert(cell);
    let repeat = household.cells().position(is_repeat);
    match repeat {
        _ if table.is_named("susceptible") => Ok(false),
        Some(_) if ["household", "index", "type"].iter().any(|role| table.is_named(role)) => Ok(true),
        Some(row) => Err(audit.error_at(row, household,
            "this household has several rows, but the column 'susceptible' suggests one row of counts a household; \
             give `--column household=household` to read one row a person, or `--column susceptible=susceptible` to read each row as a household",
        )),
        None => Ok(false),
    }
}

/// A table of people, apart from what sorts them into types.
pub(super) struct People {
    pub household: Column,
    pub outcome: Column,
    households: Labels,
    pub index: Vec<bool>,
    pub infected: Vec<Option<bool>>,
}

impl People {
    pub fn read(table: &mut Table, audit: &mut Audit) -> Result<Self> {
        let is_counted = repeat_counted_rows(table, Some("household".into()), audit)?;
        let household = table.require("household", audit)?;
        let outcome = table.require("infected", audit)?;
        let households = required_labels(&household, audit)?;
        let (infected, index) = outcomes(Some(&outcome), table.take("index"), audit);
        let cases: Vec<bool> = infected.iter().map(|&it| it == Some(true)).collect();
        let groups = rows_by(0..audit.rows(), |row| households.get(row));
        let named = ("household", &household);
        warn_of_splits(table, named, &groups, (&index, &cases), audit);
        if is_counted.is_none()
            && let Some(id) = table.take("id")
        {
            ids::reject_repeated_ids(&id, |row| households.get(row), audit);
        }
        Ok(Self {
            household,
            outcome,
            households,
            index,
            infected,
        })
    }

    /// Once all columns are read: the rows that stay, household by household.
    pub fn settle(&self, audit: &mut Audit) -> Result<Vec<usize>> {
        self.reject_impossible(audit);
        let rows = whole_groups(&self.households, "household", audit)?;
        if !self.infected.contains(&Some(false)) && self.infected.contains(&None) {
            audit.assumed(format!(
                "Nobody is marked as not infected, and empty cells in column {} were read as untested. If they mean no, give `--no ''`.",
                self.outcome
            ));
        }
        if rows.len() > 1 && self.by_household(&rows).count() == rows.len() {
            audit.assumed("Every household has one row, and so was read as one person. If the rows hold counts, name the column of household sizes with `--column susceptible=NAME`.");
        }
        Ok(rows)
    }

    pub fn by_household<'a>(&self, rows: &'a [usize]) -> impl Iterator<Item = &'a [usize]> {
        rows.chunk_by(|&a, &b| self.households.codes[a] == self.households.codes[b])
    }

    /// A household's rows. `part` is the part of the data that a member belongs to.
    pub fn entry(&self, members: &[usize], part: impl Fn(usize) -> usize, audit: &Audit) -> Entry {
        let member = |(at, &row): (usize, &usize)| {
            let is_drawn = !self.index[row] && self.infected[row].is_some();
            Place {
                is_positive: self.infected[row] == Some(true),
                ..place(row, is_drawn.then(|| self.outcome.name()), part(at), audit)
            }
        };
        (1, members.iter().enumerate().map(member).collect())
    }

    fn reject_impossible(&self, audit: &mut Audit) {
        let (rows, _) = intact_rows(&self.households, audit);
        let lacks_index = |members: &&[usize]| !members.iter().any(|&row| self.index[row]);
        for members in self.by_household(&rows).filter(lacks_index) {
            let case = members.iter().find(|&&it| self.infected[it] == Some(true));
            if let Some(&row) = case.filter(|_| audit.options.no_community) {
                let name = quoted(self.household.cell(row));
                let reason = format!("a case in household {name} {NO_SOURCE}");
                audit.reject(row, &self.outcome, reason);
            } else if case.is_none() && audit.options.affected_only {
                let reason = format!("a household {NO_CASE}");
                audit.reject(members[0], &self.household, reason);
            }
        }
    }

    /// By type: a household's susceptibles, initial infectives, tested and infected.
    fn tally(&self, types: &Types, members: &[usize]) -> [Vec<usize>; 4] {
        let count = |counts_if: &dyn Fn(usize) -> bool| {
            types.tally(members.iter().copied().filter(|&row| counts_if(row)))
        };
        [
            count(&|row| !self.index[row]),
            count(&|row| self.index[row]),
            count(&|row| !self.index[row] && self.infected[row].is_some()),
            count(&|row| !self.index[row] && self.infected[row] == Some(true)),
        ]
    }
}

fn read_people(table: &mut Table, units: &Units, audit: &mut Audit) -> Result<HouseholdData> {
    let people = People::read(table, audit)?;
    let mut types = types(table.take_filled("type", audit).as_ref(), false, audit)?;
    let rows = people.settle(audit)?;
    types.retain_those_of(rows.iter().copied());
    let mut tallies = BTreeMap::<_, Vec<&[usize]>>::new();
    for members in people.by_household(&rows) {
        let cluster = units.cluster_of(members.iter().copied(), "household", audit)?;
        let key = (people.tally(&types, members), cluster);
        tallies.entry(key).or_default().push(members);
    }
    let mut cells = Vec::new();
    for (([susceptible, infectives, tested, infected], cluster), households) in tallies {
        units.push(cluster, audit, |audit| {
            let entry = |rows: &&[usize]| people.entry(rows, |at| types.of(rows[at]), audit);
            households.iter().map(entry).collect()
        });
        let cell = HouseholdCell::new(susceptible, infectives, infected, households.len());
        cells.push(audit.checked(cell.and_then(|cell| cell.with_tested(tested)))?);
    }
    audit.checked(HouseholdData::new(types.names, cells).map(HouseholdData::tallied_from_people))
}
