//! An outbreak on a known network.

use epifit_events::{ContactMode, ContactNetwork, EventHistory};

use super::edges::graph::NodeIds;
use super::edges::read_graph;
use super::immune::immunity;
use super::people::{Courses, read_ids};
use super::row_counts::warn_of_counts;
use crate::error::{ReadError, Result};
use crate::loaded::Loaded;
use crate::options::{Observed, ReadOptions};
use crate::table::{Audit, Column, Schema, Source, Table};
use crate::text::quoted;
use crate::values::{numbers, refuse_breaks};

pub(super) const SCHEMA: Schema<'static> = Schema {
    roles: &[
        "id",
        "exposure_time",
        "infection_time",
        "removal_time",
        "contact_factor",
        "removal_factor",
        "immune",
        "infected",
        "index",
        "replicate",
    ],
    layouts: &[&["id", "infection_time", "removal_time"]],
    ..Schema::BASIC
};

/// A network and an outbreak on it, with people and nodes numbered alike.
#[derive(Debug, Clone, PartialEq)]
pub struct NetworkOutbreak {
    contacts: ContactNetwork,
    history: EventHistory,
    ids: NodeIds,
}

impl NetworkOutbreak {
    /// The network, with each node's factors.
    pub fn contacts(&self) -> &ContactNetwork {
        &self.contacts
    }

    /// The infections and removals.
    pub fn history(&self) -> &EventHistory {
        &self.history
    }

    /// What the files call each node.
    pub fn ids(&self) -> &NodeIds {
        &self.ids
    }
}

/// Reads a line list and the network that it spread on, given as for [`read_edges`](crate::read_edges).
///
/// People have `id`, `infection_time` and `removal_time`, and optional `exposure_time`,
/// `immune`, `contact_factor` and `removal_factor`. Nodes without a row were never infected.
///
/// # Errors
///
/// If a column is missing or can be read in two ways, a row is impossible, or a case is no node.
pub fn read_network(
    people: &Source,
    edges: &Source,
    mode: ContactMode,
    options: &ReadOptions,
) -> Result<Loaded<NetworkOutbreak>, ReadError> {
    const LAYOUT: &str = "one row a person";
    people.check_apart_from(edges)?;
    let (mut table, mut audit) = Table::open(people, &SCHEMA, options)?;
    refuse_breaks(LAYOUT, &audit)?;
    warn_of_counts(&table, false, &mut audit);
    let courses = Courses::read(&mut table, Observed::Complete, &mut audit)?;
    let id = table.require("id", &audit)?;
    let ids = read_ids(&id, true, &courses, &mut audit);
    let mut factors = |role: &'static str, may_be_zero| {
        let read = |column| read_factors(&column, may_be_zero, &mut audit);
        table.take(role).map(read).transpose()
    };
    let contact_factors = factors("contact_factor", true)?;
    let removal_factors = factors("removal_factor", false)?;
    let immune = table.take("immune").map(|column| {
        let immune = immunity(&column, &mut audit);
        let reason = "immune, but the row is a case; correct one of them";
        audit.reject_each(&column, reason, |row| immune[row] && courses.is_case(row));
        immune
    });
    let nodes = ids.codes;
    let graph = read_graph(edges, ids.names, options.weighted, options)?;
    let mut strangers = courses.cases(&audit);
    strangers.retain(|&row| !graph.lists(nodes[row]));
    let hints = graph.look_alikes(strangers.iter().take(20).map(|&row| id.cell(row)));
    for (position, row) in strangers.into_iter().enumerate() {
        match hints.get(position).copied().flatten() {
            Some(other) => audit.reject(row, &id, format_args!("this case is not in {}, which has {}; ids are text, so spell them alike", edges.name(), quoted(other))),
            None => audit.reject(row, &id, format_args!("this case is not in {}; correct the id, or add it there (alone on a line if it has no contacts)", edges.name())),
        }
    }
    audit.settle("Those of them who are in the network count as never infected.")?;

    let node_count = graph.ids.len();
    let rows = Vec::from_iter(audit.valid_rows().map(|row| (nodes[row] as usize, row)));
    // Immunity or a factor is a reason to list someone who escaped.
    let has_reason = immune.is_some() || contact_factors.is_some() || removal_factors.is_some();
    if !has_reason && (rows.len() == node_count || courses.undated.are_few(&audit)) {
        courses.undated.warn(node_count, &mut audit);
    }
    let (history, network) = rayon::join(
        || courses.history(node_count, rows.iter().copied(), &mut audit),
        || graph.into_network(),
    );
    let (history, (network, ids, edge_notes)) = (history?, network?);

    let mut contacts = ContactNetwork::new(network, mode);
    if let Some(factors) = contact_factors.map(|it| by_node(&it, 1.0, &rows, node_count)) {
        contacts = audit.checked(contacts.with_contact_factors(factors))?;
    }
    if let Some(factors) = removal_factors.map(|it| by_node(&it, 1.0, &rows, node_count)) {
        contacts = audit.checked(contacts.with_removal_factors(factors))?;
    }
    if let Some(immune) = immune.map(|it| by_node(&it, false, &rows, node_count)) {
        contacts = audit.checked(contacts.with_immune(immune))?;
    }
    audit.notes_on_edges = edge_notes;
    let outbreak = NetworkOutbreak {
        contacts,
        history,
        ids,
    };
    Ok(Loaded::new(outbreak, table.finish(LAYOUT, audit)))
}

/// The values of the rows, by their nodes.
fn by_node<T: Copy>(values: &[T], default: T, rows: &[(usize, usize)], nodes: usize) -> Vec<T> {
    let mut all = vec![default; nodes];
    rows.iter().for_each(|&(node, row)| all[node] = values[row]);
    all
}

/// Each row's factor, which is 1 where it is missing.
fn read_factors(column: &Column, may_be_zero: bool, audit: &mut Audit) -> Result<Vec<f64>> {
    let given = numbers(column, audit)?;
    let factors = Vec::from_iter(given.iter().map(|factor| factor.unwrap_or(1.0)));
    let least = if may_be_zero { "0 or more" } else { "above 0" };
    let reason = format!("this factor must be {least}; leave it empty for 1");
    let is_bad = |row: usize| factors[row] < 0.0 || (factors[row] == 0.0 && !may_be_zero);
    audit.reject_each(column, &reason, is_bad);
    Ok(factors)
}
