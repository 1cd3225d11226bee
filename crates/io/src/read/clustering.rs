//! A line list with the groups or the network that an outbreak may have followed.

use std::cmp::Ordering;

use epifit_events::{ClusteredOutbreak, Network, Observation, Outcome};

use super::evidence::most_observed;
use super::immune::warn_of_immunity;
use super::people::{Courses, read_ids};
use super::row_counts::{repeat_counted_rows, warn_of_counts};
use super::structures::{check_structures, division, read_contacts, read_memberships, structures};
use crate::error::{ReadError, Result};
use crate::loaded::Loaded;
use crate::options::{Observed, ReadOptions};
use crate::table::{Audit, Role, Schema, Source, Table};
use crate::values::{types, warn_of_case_twins};

const LAYOUT: &str = "one row a person";

pub(super) const SCHEMA: Schema<'static> = Schema {
    roles: &[
        "id",
        "type",
        "exposure_time",
        "infection_time",
        "removal_time",
        "infected",
        "index",
        "count",
        "replicate",
    ],
    layouts: &[&["infection_time"], &["removal_time"], &["infected"]],
    ..Schema::BASIC
};

/// Reads a line list of everyone, case or not, with the named columns of groups and a network.
///
/// People have `infection_time` and `removal_time`, or only `infected` (with `index`). An empty
/// group means none. With `edges` they need an `id`, and a third column there holds weights.
/// People are numbered in an order that does not depend on that of the rows.
///
/// # Errors
///
/// If a column is missing or can be read in two ways, a row is impossible, or no groups and no edges are named.
pub fn read_clustering(
    people: &Source,
    group_columns: &[String],
    edges: Option<&Source>,
    options: &ReadOptions,
) -> Result<Loaded<ClusteredOutbreak>, ReadError> {
    check_structures(group_columns, edges.is_some())?;
    edges.map_or(Ok(()), |edges| people.check_apart_from(edges))?;
    let schema = Schema {
        groups: group_columns,
        ..SCHEMA
    };
    let (mut table, mut audit) = Table::open(people, &schema, options)?;
    let group = (group_columns.first().cloned()).map(Role::Group);
    let is_counted =
        edges.is_none() && repeat_counted_rows(&mut table, group, &mut audit)?.is_some();
    if edges.is_some() {
        warn_of_counts(&table, false, &mut audit);
    }
    warn_of_immunity(&table, &mut audit);
    let courses = read_courses(&mut table, &mut audit)?;
    let mut memberships = read_memberships(&mut table, group_columns, &mut audit)?;
    if options.within_type {
        let types = types(Some(&table.require("type", &audit)?), false, &mut audit)?;
        memberships.push((0..audit.rows()).map(|row| types.of(row) as u32).collect());
    } else if !options.breaks.is_empty() {
        return Err(ReadError::usage(
            "`--breaks` cuts the column 'type', which only `--within-type` uses; give both, or neither",
        ));
    }
    let id = match edges {
        Some(_) => Some(table.require("id", &audit)?),
        None if is_counted => None,
        None => table.take("id"),
    };
    let ids = id.map(|column| read_ids(&column, edges.is_some(), &courses, &mut audit));
    audit.settle("These people are not in the population.")?;

    let mut rows: Vec<usize> = audit.valid_rows().collect();
    let network = match (edges, ids) {
        (Some(edges), Some(ids)) => {
            let ranks = ids.ranks();
            rows.sort_by_key(|&row| ranks[row]);
            Some(read_contacts(edges, ids, &rows, &mut audit)?)
        }
        (_, ids) => {
            ids.inspect(|ids| warn_of_case_twins(&ids.names, &mut audit));
            rows.sort_unstable_by(|&a, &b| compare(a, b, &memberships, &courses));
            None
        }
    };
    let size = network.as_ref().map_or(rows.len(), Network::node_count);
    if size == rows.len() || courses.undated.are_few(&audit) {
        courses.undated.warn(size, &mut audit);
    }
    let observation = observe(&courses, &rows, size, &mut audit)?;
    let mut outbreak = structures(group_columns, &memberships, &rows, network)
        .and_then(|structures| ClusteredOutbreak::new(observation, structures));
    if let Some(types) = memberships.get(group_columns.len()) {
        outbreak = outbreak.and_then(|it| it.with_types(division(types, &rows, size)?));
    }
    let outbreak = audit.checked(outbreak)?;
    Ok(Loaded::new(outbreak, table.finish(LAYOUT, audit)))
}

fn read_courses(table: &mut Table, audit: &mut Audit) -> Result<Courses> {
    let mut observed = most_observed(table, audit);
    if observed == Observed::Removals {
        audit.assumed("There are removal times but no infection times, so only the final outcomes were analysed. If their column has another name, give `--column infection_time=NAME`.");
        observed = Observed::FinalState;
    }
    if observed != Observed::Complete && audit.options.until.is_some() {
        return Err(ReadError::usage(
            "`--until` needs infection and removal times, and the file has only final outcomes; leave it out",
        ));
    }
    Courses::read(table, observed, audit)
}

/// Rows that compare equal cannot be told apart, so their order changes nothing.
fn compare(a: usize, b: usize, memberships: &[Vec<u32>], courses: &Courses) -> Ordering {
    let mut orders = memberships.iter().map(|codes| codes[a].cmp(&codes[b]));
    (orders.find(|order| order.is_ne()))
        .or_else(|| courses.course(a).partial_cmp(&courses.course(b)))
        .unwrap_or(Ordering::Equal)
}

fn observe(
    courses: &Courses,
    rows: &[usize],
    size: usize,
    audit: &mut Audit,
) -> Result<Observation> {
    if size == rows.len() && rows.iter().all(|&row| courses.is_case(row)) {
        audit.assumed("Every row is a case, so the whole population was taken to be infected. If some people escaped, the file must list them too.");
    }
    if courses.observed == Observed::Complete {
        let history = courses.history(size, rows.iter().copied().enumerate(), audit)?;
        return Ok(Observation::Times(history));
    }
    let mut starts = courses.marked(audit);
    if starts.is_empty() {
        starts = courses.earliest(audit);
    }
    let outcome = |row: &usize| match starts.binary_search(row) {
        Ok(_) => Outcome::Index,
        Err(_) => courses.outcome[*row],
    };
    let mut outcomes: Vec<Outcome> = rows.iter().map(outcome).collect();
    outcomes.resize(size, Outcome::Escaped);
    Ok(Observation::Outcomes(outcomes))
}
