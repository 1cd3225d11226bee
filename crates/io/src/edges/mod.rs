//! Networks, from edge lists and Matrix Market files.

mod graph;
mod line;
mod list;
mod matrix_market;
mod plain;
mod sheet;
mod slips;

use epifit_events::Network;

pub(crate) use graph::{Graph, Weights};

use crate::error::ReadError;
use crate::interner::{Interner, Strings};
use crate::loaded::Loaded;
use crate::options::ReadOptions;
use crate::source::Source;

/// What a file calls each node of a network.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct NodeIds(Strings);

impl NodeIds {
    /// The id of the node with this number.
    #[inline]
    pub fn get(&self, node: usize) -> Option<&str> {
        (node < self.len()).then(|| self.0.get(node))
    }

    /// The number of nodes.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether there are no nodes.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }
}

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
    let mut graph = Graph::read(
        source,
        Interner::default(),
        Weights::asked(options),
        options,
    )?;
    graph.name_all_nodes()?;
    graph.keep_in_order(&graph.strangers());
    let (network, ids, notes) = graph.into_network()?;
    Ok(Loaded::new(EdgeList { network, ids }, notes))
}
