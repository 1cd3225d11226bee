//! The groups and the network of one outbreak.

use epifit_events::{DataError, Groups, MAX_STRUCTURES, Network, Structure};

use super::edges::read_graph;
use crate::error::{ReadError, Result};
use crate::table::{Audit, Role, Source, Table};
use crate::text::{counted, fold, quoted};
use crate::values::{Labels, NO_LABEL, groups};

const NETWORK_NAME: &str = "edges";

pub(super) fn check_structures(groups: &[String], has_edges: bool) -> Result<()> {
    let count = groups.len() + usize::from(has_edges);
    let is_repeat = |&i: &usize| groups[..i].iter().any(|it| fold(it) == fold(&groups[i]));
    let message = if count == 0 {
        "name a column of groups with `--group`, or a network with `--edges`".into()
    } else if count > MAX_STRUCTURES {
        format!(
            "`--group` and `--edges` give {count} contact structures, and the limit is {MAX_STRUCTURES}"
        )
    } else if let Some(i) = (0..groups.len()).find(is_repeat) {
        let name = quoted(&groups[i]);
        format!("`--group {name}` is given twice; give it once")
    } else if has_edges && groups.iter().any(|name| name == NETWORK_NAME) {
        format!(
            "`--group {NETWORK_NAME}` has the name that results give to `--edges`; rename the column"
        )
    } else {
        return Ok(());
    };
    Err(ReadError::usage(message))
}

/// The network whose first nodes are these rows, and whose others have no row.
pub(super) fn read_contacts(
    edges: &Source,
    ids: Labels,
    rows: &[usize],
    audit: &mut Audit,
) -> Result<Network> {
    let mut nodes: Vec<u32> = rows.iter().map(|&row| ids.codes[row]).collect();
    let mut graph = read_graph(edges, ids.names, true, audit.options)?;
    let file = edges.name();
    let absent = nodes.iter().filter(|&&node| !graph.lists(node)).count();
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
            quoted(graph.ids.name(first))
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
    let (network, _, notes) = graph.into_network()?;
    audit.notes_on_edges = notes;
    Ok(network)
}

/// By row, the rank of the group in each of these columns.
pub(super) fn read_memberships(
    table: &mut Table,
    names: &[String],
    audit: &mut Audit,
) -> Result<Vec<Vec<u32>>> {
    let ranks = |name: &String| {
        let column = table.require(Role::Group(name.clone()), audit)?;
        Ok(groups(&column, audit)?.ranks())
    };
    names.iter().map(ranks).collect()
}

/// The groups of so many `people`, of whom the first have these `rows`.
pub(super) fn division(ranks: &[u32], rows: &[usize], people: usize) -> Result<Groups, DataError> {
    let group = |&row: &usize| (ranks[row] != NO_LABEL).then_some(ranks[row] as usize);
    let mut groups: Vec<_> = rows.iter().map(group).collect();
    groups.resize(people, None);
    Groups::new(&groups)
}

/// The groupings under their `names`, and then the network.
pub(super) fn structures(
    names: &[String],
    memberships: &[Vec<u32>],
    rows: &[usize],
    network: Option<Network>,
) -> Result<Vec<(String, Structure)>, DataError> {
    let people = network.as_ref().map_or(rows.len(), Network::node_count);
    let mut all = Vec::new();
    for (name, ranks) in names.iter().zip(memberships) {
        let groups = division(ranks, rows, people)?;
        all.push((name.clone(), Structure::Groups(groups)));
    }
    all.extend(network.map(|it| (NETWORK_NAME.into(), Structure::Network(it))));
    Ok(all)
}
