//! A line list with the groups or the network that an outbreak may have followed.

use std::cmp::Ordering;

use epifit_events::{ClusteredOutbreak, Groups, MAX_STRUCTURES, Observation, Outcome, Structure};

use super::evidence::most_observed;
use super::people::{Courses, read_ids};
use super::row_counts::{repeat_counted_rows, warn_of_counts};
use crate::audit::Audit;
use crate::edges::{Graph, Weights};
use crate::error::ReadError;
use crate::loaded::Loaded;
use crate::options::{Observed, ReadOptions};
use crate::source::Source;
use crate::table::{Role, Schema, Table};
use crate::text::{counted, fold, quoted};
use crate::values::{NO_LABEL, groups, types, warn_of_case_twins};

const LAYOUT: &str = "one row a person";
const NETWORK_NAME: &str = "edges";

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
    edges
        .map(|edges| people.check_apart_from(edges))
        .transpose()?;
    let schema = Schema {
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
        groups: group_columns,
        ..Schema::BASIC
    };
    let (mut table, mut audit) = Table::open(people, &schema, options)?;
    let is_counted = match edges {
        Some(_) => {
            warn_of_counts(&table, false, &mut audit);
            false
        }
        None => repeat_counted_rows(
            &mut table,
            Some(Role::Group(group_columns[0].clone())),
            &mut audit,
        )?
        .is_some(),
    };
    super::immune::warn_of_immunity(&table, &mut audit);
    let courses = read_courses(&mut table, &mut audit)?;
    let mut memberships = Vec::new();
    for name in group_columns {
        memberships.push(
            groups(
                &table.require(Role::Group(name.clone()), &audit)?,
                &mut audit,
            )?
            .ranks(),
        );
    }
    if options.within_type {
        let types = types(Some(&table.require("type", &audit)?), false, &mut audit)?;
        memberships.push((0..audit.rows()).map(|row| types.of(row) as u32).collect());
    } else if !options.breaks.is_empty() {
        return Err(ReadError::usage(
            "`--breaks` cuts the column 'type', which only `--within-type` uses; give both, or neither",
        ));
    }
    let id = if edges.is_some() {
        Some(table.require("id", &audit)?)
    } else if is_counted {
        None
    } else {
        table.take("id")
    };
    let ids = id.map(|column| read_ids(&column, edges.is_some(), &courses, &mut audit));
    audit.settle("These people are not in the population.")?;

    let mut rows: Vec<usize> = audit.valid_rows().collect();
    let (network, edge_notes) = match (edges, ids) {
        (Some(edges), Some(ids)) => {
            let ranks = ids.ranks();
            rows.sort_by_key(|&row| ranks[row]);
            let mut graph = Graph::read(edges, ids.names, Weights::Read, options)?;
            renumber(
                &mut graph,
                rows.iter().map(|&row| ids.codes[row]).collect(),
                edges,
                &mut audit,
            )?;
            let (network, _, notes) = graph.into_network()?;
            (Some(network), notes)
        }
        (_, ids) => {
            ids.inspect(|ids| warn_of_case_twins(&ids.names, &mut audit));
            rows.sort_unstable_by(|&a, &b| compare(a, b, &memberships, &courses));
            (None, Default::default())
        }
    };
    let size = network
        .as_ref()
        .map_or(rows.len(), |network| network.node_count());
    if size == rows.len() || courses.undated.are_few(&audit) {
        courses.undated.warn(size, &mut audit);
    }
    let observation = observe(&courses, &rows, size, &mut audit)?;
    let mut divisions = memberships.iter().map(|codes| {
        let group = |person: usize| {
            rows.get(person)
                .map(|&row| codes[row])
                .filter(|&code| code != NO_LABEL)
        };
        Groups::new(
            &(0..size)
                .map(|person| group(person).map(|code| code as usize))
                .collect::<Vec<_>>(),
        )
    });
    let outbreak = (|| {
        let mut structures = Vec::new();
        for (name, groups) in group_columns.iter().zip(&mut divisions) {
            structures.push((name.clone(), Structure::Groups(groups?)));
        }
        structures
            .extend(network.map(|network| (NETWORK_NAME.into(), Structure::Network(network))));
        divisions.try_fold(
            ClusteredOutbreak::new(observation, structures)?,
            |outbreak, types| outbreak.with_types(types?),
        )
    })();
    let outbreak = outbreak.map_err(|error| audit.error(error))?;
    let mut notes = table.finish(LAYOUT, audit);
    notes.extend(edge_notes);
    Ok(Loaded::new(outbreak, notes))
}

pub(super) fn check_structures(groups: &[String], has_edges: bool) -> Result<(), ReadError> {
    let count = groups.len() + usize::from(has_edges);
    let repeated = || {
        (0..groups.len()).find(|&i| {
            groups[..i]
                .iter()
                .any(|other| fold(other) == fold(&groups[i]))
        })
    };
    let message = if count == 0 {
        "name a column of groups with `--group`, or a network with `--edges`".into()
    } else if count > MAX_STRUCTURES {
        format!(
            "`--group` and `--edges` give {count} contact structures, and the limit is {MAX_STRUCTURES}"
        )
    } else if let Some(i) = repeated() {
        format!(
            "`--group {}` is given twice; give it once",
            quoted(&groups[i])
        )
    } else if has_edges && groups.iter().any(|name| name == NETWORK_NAME) {
        format!(
            "`--group {NETWORK_NAME}` has the name that results give to `--edges`; rename the column"
        )
    } else {
        return Ok(());
    };
    Err(ReadError::usage(message))
}

fn read_courses(table: &mut Table, audit: &mut Audit<'_>) -> Result<Courses, ReadError> {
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
    let course = |row: usize| {
        (
            courses.exposure[row],
            courses.infection[row],
            courses.removal[row],
            courses.outcome[row] as u8,
        )
    };
    let by_group = memberships
        .iter()
        .map(|codes| codes[a].cmp(&codes[b]))
        .find(|order| order.is_ne());
    by_group
        .or_else(|| course(a).partial_cmp(&course(b)))
        .unwrap_or(Ordering::Equal)
}

/// Numbers these nodes first, and after them those that have no row.
pub(super) fn renumber(
    graph: &mut Graph<'_>,
    mut nodes: Vec<u32>,
    edges: &Source,
    audit: &mut Audit<'_>,
) -> Result<(), ReadError> {
    let (file, absent) = (
        edges.name(),
        nodes.iter().filter(|&&node| !graph.lists(node)).count(),
    );
    if absent == nodes.len() {
        return Err(audit.error(format!(
            "none of the ids is in {file}; ids are text, so spell them alike in both files"
        )));
    }
    graph.name_all_nodes()?;
    let strangers = graph.strangers();
    if let Some(&first) = strangers.first() {
        audit.assumed(format!(
            "{} of {file}, such as {}, had no row, and counted as never infected and in no group.",
            counted(strangers.len(), "node"),
            quoted(graph.id(first))
        ));
    }
    if absent > 0 {
        audit.describe(format!(
            "{} had an id that is not in {file}, and so no contacts there.",
            counted(absent, "row")
        ));
    }
    nodes.extend(strangers);
    graph.keep_in_order(&nodes);
    Ok(())
}

fn observe(
    courses: &Courses,
    rows: &[usize],
    size: usize,
    audit: &mut Audit<'_>,
) -> Result<Observation, ReadError> {
    if size == rows.len() && rows.iter().all(|&row| courses.is_case(row)) {
        audit.assumed("Every row is a case, so the whole population was taken to be infected. If some people escaped, the file must list them too.");
    }
    if courses.observed == Observed::Complete {
        return courses
            .history(size, rows.iter().copied().enumerate(), audit)
            .map(Observation::Times);
    }
    let earliest = if courses.marks_index_cases(audit) {
        Vec::new()
    } else {
        courses.earliest(audit)
    };
    let outcome = |row: &usize| {
        if earliest.binary_search(row).is_ok() {
            Outcome::Index
        } else {
            courses.outcome[*row]
        }
    };
    let mut outcomes: Vec<Outcome> = rows.iter().map(outcome).collect();
    outcomes.resize(size, Outcome::Escaped);
    Ok(Observation::Outcomes(outcomes))
}
