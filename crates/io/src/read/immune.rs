//! Who cannot be infected on a network.

use super::edges::graph::NodeIds;
use super::ids::reject_repeated_ids;
use crate::error::ReadError;
use crate::interner::Interner;
use crate::loaded::Loaded;
use crate::options::{LabelCase, ReadOptions};
use crate::table::{Audit, Column, Schema, Source, Table};
use crate::text::{fold, name_key, quoted};
use crate::values::{Labels, answers};

const SCHEMA: Schema<'static> = Schema {
    roles: &["id", "immune", "replicate"],
    layouts: &[&["id", "immune"]],
    ..Schema::BASIC
};

/// Reads the columns `id` and `immune`, and says of each node whether it is immune. A node without
/// a row is not.
///
/// # Errors
///
/// If an id is repeated or is not one of `nodes`, or an answer is neither yes nor no.
pub fn read_immune(
    source: &Source,
    nodes: &NodeIds,
    options: &ReadOptions,
) -> Result<Loaded<Vec<bool>>, ReadError> {
    let (mut table, mut audit) = Table::open(source, &SCHEMA, options)?;
    let id = table.require("id", &audit)?;
    let marks = immunity(&table.require("immune", &audit)?, &mut audit);
    let ids = Labels::of_ids(&id, true, &mut audit);
    reject_repeated_ids(&id, |_| Some(()), &mut audit);
    let key = |id: &str| match options.label_case {
        Some(LabelCase::Merge) => fold(id),
        _ => id.into(),
    };
    let mut known = Interner::default();
    for node in 0..nodes.len() {
        audit.check_stop()?;
        known.intern(&key(nodes.get(node).unwrap_or_default()));
    }
    let mut immune = vec![false; nodes.len()];
    let unknown = "this is no node of the network; ids are text, so spell them alike";
    for (row, name) in (0..audit.rows()).filter_map(|row| Some((row, ids.name(row)?))) {
        match known.find(&key(name)) {
            Some(node) => immune[node as usize] = marks[row] && audit.is_valid(row),
            None => audit.reject(row, &id, unknown),
        }
    }
    audit.settle("")?;
    Ok(Loaded::new(immune, table.finish("one row a person", audit)))
}

/// Whether each row is immune. An empty cell is no.
pub(super) fn immunity(column: &Column, audit: &mut Audit) -> Vec<bool> {
    let marks = answers(column, audit);
    let is_unknown = |&row: &usize| marks[row].is_none() && !column.is_blank(row);
    let unknown = audit.valid_rows().find(is_unknown);
    if let Some(row) = unknown.filter(|_| marks.contains(&Some(false))) {
        audit.assumed(format!(
            "In column {column}, missing values such as {} were read as not immune.",
            audit.cite(row, column)
        ));
    }
    marks.into_iter().map(|mark| mark == Some(true)).collect()
}

/// For an analysis in which everyone can be infected.
pub(super) fn warn_of_immunity(table: &Table, audit: &mut Audit) {
    let mut others = table.unbound_names();
    if let Some(name) = others.find(|name| name_key(name) == "immune") {
        audit.assumed(format!(
            "The column {} was not used: only `epifit network` reads it, and here everyone counts as susceptible at the start.",
            quoted(name)
        ));
    }
}
