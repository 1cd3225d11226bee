//! Networks, from edge lists and Matrix Market files.

pub(super) mod graph;
mod line;
mod list;
mod matrix_market;
mod plain;
mod sheet;
mod slips;

use epifit_events::Network;

pub use graph::NodeIds;

use crate::error::{ReadError, Result};
use crate::interner::Interner;
use crate::loaded::Loaded;
use crate::options::ReadOptions;
use crate::table::{Audit, Source, decode, is_workbook};
use graph::Graph;

/// A network with the ids of its nodes.
#[derive(Debug, Clone, PartialEq)]
pub struct EdgeList {
    network: Network,
    ids: NodeIds,
}

impl EdgeList {
    /// The network.
    pub fn network(&self) -> &Network {
        &self.network
    }

    /// What the file calls each node.
    pub fn ids(&self) -> &NodeIds {
        &self.ids
    }

    /// The network and the ids.
    pub fn into_parts(self) -> (Network, NodeIds) {
        (self.network, self.ids)
    }
}

/// Reads a network from an edge list or a Matrix Market file.
///
/// An edge is two ids, separated by spaces, tabs, commas or semicolons. A line with one id is a
/// node without edges, and `#` or `%` starts a comment. Loops are dropped and repeated edges merged.
/// Nodes are numbered in the order of their ids, shortest first, whatever the order of the lines.
/// A third column is the weight, if the options say that edges are weighted.
///
/// # Errors
///
/// If the file cannot be read, or a line is no edge.
pub fn read_edges(source: &Source, options: &ReadOptions) -> Result<Loaded<EdgeList>, ReadError> {
    let mut graph = read_graph(source, Interner::default(), options.weighted, options)?;
    graph.name_all_nodes()?;
    graph.keep_in_order(&graph.strangers());
    let (network, ids, notes) = graph.into_network()?;
    Ok(Loaded::new(EdgeList { network, ids }, notes))
}

/// Reads a file whose first nodes are `people`.
pub(crate) fn read_graph<'a>(
    source: &Source,
    people: Interner,
    reads_weights: bool,
    options: &'a ReadOptions,
) -> Result<Graph<'a>> {
    let (file, bytes) = (source.name(), source.load(options)?);
    let mut graph = Graph::new(Audit::new(file, options), people, reads_weights);
    let text = match is_workbook(&bytes) {
        true => sheet::as_text(file, &bytes, &mut graph.audit)?,
        false => decode(bytes, &mut graph.audit)?,
    };
    match matrix_market::is_matrix_market(&text) {
        true => matrix_market::read(&text, &mut graph)?,
        false => list::read(&text, &mut graph)?,
    }
    drop(text);
    graph.flush();
    graph.check()?;
    Ok(graph)
}
