//! An undirected contact network in compressed sparse rows.

use std::ops::Range;
use std::sync::Arc;

use crate::error::{DataError, at_most, non_negative};
use crate::{MAX_EDGES, MAX_INDIVIDUALS};

/// Who is in contact with whom. Nodes are numbered from 0, and need not all be connected.
///
/// ```
/// let network = epifit_events::Network::new(4, &[(0, 1), (1, 0), (1, 2), (2, 2)])?;
/// assert_eq!(network.edge_count(), 2);
/// assert_eq!(network.neighbours(1), [0, 2]);
/// # Ok::<(), epifit_events::DataError>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Network {
    // Shared, so that a fit can keep the network at no cost.
    offsets: Arc<Vec<u32>>,
    neighbours: Arc<Vec<u32>>,
    weights: Option<Arc<Vec<f64>>>,
}

impl Network {
    /// Loops are dropped, and an edge listed more than once, either way round, counts once.
    ///
    /// # Errors
    ///
    /// If an edge names a node that is not there, or there are too many of either.
    pub fn new(nodes: usize, edges: &[(u32, u32)]) -> Result<Self, DataError> {
        let (offsets, neighbours) = rows(nodes, edges, |_, to| to, |&to| to, |_, _, _| Ok(()))?;
        Ok(Self {
            offsets: Arc::new(offsets),
            neighbours: Arc::new(neighbours),
            weights: None,
        })
    }

    /// As [`new`](Self::new), with one weight an edge. A repeated edge must repeat its weight.
    ///
    /// # Errors
    ///
    /// As for `new`, or if a weight is missing, negative or contradicts another.
    pub fn weighted(
        nodes: usize,
        edges: &[(u32, u32)],
        weights: &[f64],
    ) -> Result<Self, DataError> {
        crate::error::same_length("weights, one an edge", edges.len(), weights.len())?;
        for &weight in weights {
            non_negative("an edge's weight", weight)?;
        }
        let same_weight = |node: usize, a: &(u32, f64), b: &(u32, f64)| {
            (a.1 == b.1).then_some(()).ok_or_else(|| {
                DataError::Invalid(format!(
                    "the edge between nodes {node} and {} has the weights {} and {}; give it one",
                    a.0, a.1, b.1
                ))
            })
        };
        let entry = |edge: usize, to: u32| (to, weights[edge]);
        let (offsets, entries) = rows(nodes, edges, entry, |entry| entry.0, same_weight)?;
        let (neighbours, weights) = entries.into_iter().unzip();
        Ok(Self {
            offsets: Arc::new(offsets),
            neighbours: Arc::new(neighbours),
            weights: Some(Arc::new(weights)),
        })
    }

    /// The number of nodes.
    pub fn node_count(&self) -> usize {
        self.offsets.len() - 1
    }

    /// The number of distinct edges.
    pub fn edge_count(&self) -> usize {
        self.neighbours.len() / 2
    }

    /// A node's neighbours, in order; none for a node that does not exist.
    #[inline]
    pub fn neighbours(&self, node: usize) -> &[u32] {
        &self.neighbours[self.row(node)]
    }

    /// The weights of the edges to [`neighbours`](Self::neighbours), if the network has weights.
    #[inline]
    pub fn weights(&self, node: usize) -> Option<&[f64]> {
        self.weights
            .as_ref()
            .map(|weights| &weights[self.row(node)])
    }

    /// Whether the edges have weights.
    pub fn is_weighted(&self) -> bool {
        self.weights.is_some()
    }

    #[inline]
    fn row(&self, node: usize) -> Range<usize> {
        match self.offsets.get(node..) {
            Some(&[from, to, ..]) => from as usize..to as usize,
            _ => 0..0,
        }
    }
}

/// Nodes whose rows are sorted together, few enough for the cache.
const BLOCK: usize = 2048;

/// The offsets and entries of the rows: both directions of each edge, sorted, with repeats merged.
///
/// Scattering entries straight into their rows would miss the cache every time. So they go to the block
/// of their node first, and each block is then sorted on its own.
fn rows<T: Copy + Default>(
    nodes: usize,
    edges: &[(u32, u32)],
    entry: impl Fn(usize, u32) -> T,
    neighbour: impl Fn(&T) -> u32,
    check_repeat: impl Fn(usize, &T, &T) -> Result<(), DataError>,
) -> Result<(Vec<u32>, Vec<T>), DataError> {
    let starts = block_starts(nodes, edges)?;
    let total = starts[starts.len() - 1];
    let (mut entries, mut owners) = (vec![T::default(); total], vec![0u16; total]);
    let mut next = starts.clone();
    for (edge, &(a, b)) in edges.iter().enumerate().filter(|(_, (a, b))| a != b) {
        for (from, to) in [(a as usize, b), (b as usize, a)] {
            let place = &mut next[from / BLOCK];
            (entries[*place], owners[*place]) = (entry(edge, to), (from % BLOCK) as u16);
            *place += 1;
        }
    }
    let mut offsets = Vec::with_capacity(nodes + 1);
    offsets.push(0);
    let (mut kept, mut sorted, mut ends) = (0, Vec::new(), Vec::new());
    for (first, block) in (0..nodes).step_by(BLOCK).zip(starts.windows(2)) {
        let block = block[0]..block[1];
        ends.resize(BLOCK.min(nodes - first), 0);
        sort_by_owner(
            &entries[block.clone()],
            &owners[block],
            &mut sorted,
            &mut ends,
        );
        let mut start = 0;
        for (node, &end) in (first..).zip(&ends) {
            let row = &mut sorted[std::mem::replace(&mut start, end)..end];
            row.sort_unstable_by_key(&neighbour);
            for repeats in row.chunk_by(|a, b| neighbour(a) == neighbour(b)) {
                (repeats[1..].iter())
                    .try_for_each(|again| check_repeat(node, &repeats[0], again))?;
                entries[kept] = repeats[0];
                kept += 1;
            }
            offsets.push(kept as u32);
        }
    }
    entries.truncate(kept);
    entries.shrink_to_fit();
    Ok((offsets, entries))
}

/// Checks the edges, and finds where each block's entries start, and where the last end.
fn block_starts(nodes: usize, edges: &[(u32, u32)]) -> Result<Vec<usize>, DataError> {
    at_most("nodes", MAX_INDIVIDUALS, nodes)?;
    at_most("edges", MAX_EDGES, edges.len())?;
    let mut starts = vec![0; nodes.div_ceil(BLOCK) + 1];
    for &(a, b) in edges {
        if a.max(b) as usize >= nodes {
            return Err(DataError::Invalid(format!(
                "an edge joins {a} and {b}, but there are only {nodes} nodes, numbered from 0"
            )));
        }
        for end in [a, b] {
            starts[end as usize / BLOCK + 1] += usize::from(a != b);
        }
    }
    for block in 1..starts.len() {
        starts[block] += starts[block - 1];
    }
    Ok(starts)
}

/// A counting sort into `sorted`, which leaves in `ends` where each owner's entries end.
fn sort_by_owner<T: Copy + Default>(
    entries: &[T],
    owners: &[u16],
    sorted: &mut Vec<T>,
    ends: &mut [usize],
) {
    ends.fill(0);
    for &owner in owners {
        ends[usize::from(owner)] += 1;
    }
    let mut before = 0;
    for end in ends.iter_mut() {
        before += std::mem::replace(end, before);
    }
    sorted.resize(entries.len(), T::default());
    for (&entry, &owner) in entries.iter().zip(owners) {
        sorted[ends[usize::from(owner)]] = entry;
        ends[usize::from(owner)] += 1;
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn rows_across_several_blocks_are_those_of_sets() {
        let nodes = 2 * BLOCK as u32 + 17;
        let edges: Vec<(u32, u32)> = (0..30_000)
            .map(|k| (k * k % nodes, k * 7 % nodes))
            .collect();
        let mut sets = vec![BTreeSet::new(); nodes as usize];
        for &(a, b) in edges.iter().filter(|(a, b)| a != b) {
            sets[a as usize].insert(b);
            sets[b as usize].insert(a);
        }
        let network = Network::new(nodes as usize, &edges).unwrap();
        for (node, set) in sets.iter().enumerate() {
            assert!(network.neighbours(node).iter().eq(set));
        }
    }
}
