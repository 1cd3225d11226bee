//! Random contact networks. A seed gives the same graph on every machine, independent of any
//! outbreak simulated with that seed.
//!
//! ```
//! let network = epifit_simulate::random_graph::regular(100, 4, 1)?;
//! assert_eq!(network.edge_count(), 200);
//! # Ok::<(), epifit_simulate::SimulationError>(())
//! ```

use epifit_events::memory::require_memory;
use epifit_events::{DataError, MAX_EDGES, MAX_INDIVIDUALS, Network};

use crate::error::{SimulationError, at_most};
use crate::stream::{Draw, Purpose, Stream};

/// Joins each pair of nodes independently, so that a node has `mean_degree` neighbours on average.
///
/// # Errors
///
/// If there is no such graph, or it is too large.
pub fn erdos_renyi(nodes: usize, mean_degree: f64, seed: u64) -> Result<Network, SimulationError> {
    let mut stream = start(nodes, mean_degree, seed)?;
    let mut edges = Vec::new();
    if mean_degree > 0.0 {
        // Geometric jumps over the pairs that are not joined (Batagelj and Brandes 2005).
        let hazard = -libm::log1p(-mean_degree / (nodes - 1) as f64);
        let (mut node, mut partner) = (1, 0u64);
        while node < nodes as u64 {
            partner = partner.saturating_add((stream.exponential() / hazard) as u64);
            while partner >= node && node < nodes as u64 {
                partner -= node;
                node += 1;
            }
            if node < nodes as u64 {
                edges.push((node as u32, partner as u32));
            }
            partner = partner.saturating_add(1);
        }
    }
    Ok(Network::new(nodes, &edges)?)
}

/// Gives every node exactly `degree` neighbours, at most 100.
///
/// A ring lattice is scrambled by ten proposed swaps of partners an edge, a chain whose limit is
/// uniform over such graphs.
///
/// # Errors
///
/// If there is no such graph, or it is too large.
pub fn regular(nodes: usize, degree: usize, seed: u64) -> Result<Network, SimulationError> {
    at_most("neighbours in a regular graph", 100, degree)?;
    let mut stream = start(nodes, degree as f64, seed)?;
    if nodes % 2 == 1 && degree % 2 == 1 {
        return Err(DataError::Invalid(format!(
            "{nodes} nodes cannot all have {degree} neighbours; make one of the numbers even"
        ))
        .into());
    }
    // Node v's neighbours fill the slots from v × degree on.
    let lattice = |slot: usize| {
        let (node, rank) = (slot / degree, slot % degree);
        let step = match rank % 2 {
            0 if rank + 1 == degree => nodes / 2,
            0 => rank / 2 + 1,
            _ => nodes - (rank / 2 + 1),
        };
        ((node + step) % nodes) as u32
    };
    let mut slots: Vec<u32> = (0..nodes * degree).map(lattice).collect();
    for _ in 0..5 * slots.len() {
        let (first, second) = (stream.below(slots.len()), stream.below(slots.len()));
        swap_partners(&mut slots, degree, first, second);
    }
    let ends = slots.iter().enumerate();
    let edges: Vec<_> = ends
        .map(|(slot, &neighbour)| ((slot / degree) as u32, neighbour))
        .filter(|(node, neighbour)| node < neighbour)
        .collect();
    Ok(Network::new(nodes, &edges)?)
}

/// Turns the edges a–b and c–d into a–d and c–b, unless that makes a loop or repeats an edge.
fn swap_partners(slots: &mut [u32], degree: usize, first: usize, second: usize) {
    let (a, b) = ((first / degree) as u32, slots[first]);
    let (c, d) = ((second / degree) as u32, slots[second]);
    let row = |node: u32| node as usize * degree..(node as usize + 1) * degree;
    if a == d || c == b || slots[row(a)].contains(&d) || slots[row(c)].contains(&b) {
        return;
    }
    for (node, old, new) in [(a, b, d), (b, a, c), (c, d, b), (d, c, a)] {
        if let Some(slot) = slots[row(node)].iter_mut().find(|slot| **slot == old) {
            *slot = new;
        }
    }
}

/// A graph with heavy-tailed degrees (Barabási and Albert 1999) and mean degree near 2 × `links`.
///
/// After a first clique, each new node joins `links` earlier ones, drawn in proportion to their degrees.
///
/// # Errors
///
/// If there is no such graph, or it is too large.
pub fn preferential_attachment(
    nodes: usize,
    links: usize,
    seed: u64,
) -> Result<Network, SimulationError> {
    let mut stream = start(nodes, links as f64, seed)?;
    at_most("edges", MAX_EDGES, nodes.saturating_mul(links))?;
    let clique = (0..=links as u32).flat_map(|node| (0..node).map(move |other| (node, other)));
    let mut edges: Vec<_> = clique.collect();
    let mut last_joined_by = vec![0; nodes];
    for node in links as u32 + 1..nodes as u32 {
        let earlier = edges.len();
        while edges.len() < earlier + links {
            let end = stream.below(2 * earlier);
            let target = <[u32; 2]>::from(edges[end / 2])[end % 2];
            if std::mem::replace(&mut last_joined_by[target as usize], node) != node {
                edges.push((node, target));
            }
        }
    }
    Ok(Network::new(nodes, &edges)?)
}

/// Checks the size of a graph before any memory is taken, and returns its stream.
fn start(nodes: usize, degree: f64, seed: u64) -> Result<Stream, DataError> {
    at_most("nodes", MAX_INDIVIDUALS, nodes)?;
    if nodes == 0 {
        let message = "a graph needs at least one node, got 0";
        return Err(DataError::Invalid(message.into()));
    }
    if !(0.0..=(nodes - 1) as f64).contains(&degree) {
        return Err(DataError::Invalid(format!(
            "the degree must lie between 0 and {}, one less than the number of nodes, got {degree}",
            nodes - 1
        )));
    }
    at_most("edges", MAX_EDGES, (nodes as f64 * degree / 2.0) as usize)?;
    let bytes_a_node = 12 + (16.0 * degree) as usize;
    require_memory(
        nodes,
        "nodes of this degree",
        bytes_a_node,
        "draw a smaller graph",
    )?;
    Ok(Draw::first(seed, 0).stream(Purpose::Graph))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn degrees(network: &Network) -> Vec<usize> {
        (0..network.node_count())
            .map(|node| network.neighbours(node).len())
            .collect()
    }

    #[test]
    fn every_pair_is_joined_equally_often() {
        let mut joined = [[0i32; 5]; 5];
        for seed in 0..10_000 {
            let network = erdos_renyi(5, 1.2, seed).unwrap();
            for (node, row) in joined.iter_mut().enumerate() {
                for &neighbour in network.neighbours(node) {
                    row[neighbour as usize] += 1;
                }
            }
        }
        for (node, row) in joined.iter().enumerate() {
            // Probability 0.3, within four standard deviations.
            assert!(row[..node].iter().all(|count| (count - 3000).abs() < 184));
        }
    }

    #[test]
    fn extreme_degrees_give_empty_and_complete_graphs() {
        for (nodes, degree, edges) in [(1, 0.0, 0), (9, 0.0, 0), (9, 1e-300, 0), (9, 8.0, 36)] {
            assert_eq!(erdos_renyi(nodes, degree, 1).unwrap().edge_count(), edges);
        }
        for (nodes, degree) in [
            (0, 0.0),
            (9, 8.5),
            (9, -1.0),
            (9, f64::NAN),
            (1 << 26, 99.0),
        ] {
            assert!(erdos_renyi(nodes, degree, 1).is_err());
        }
    }

    #[test]
    fn regular_graphs_are_regular_and_no_longer_a_lattice() {
        for (nodes, degree) in [(1, 0), (2, 1), (6, 5), (7, 6), (50, 3), (51, 4)] {
            let network = regular(nodes, degree, 1).unwrap();
            assert_eq!(degrees(&network), vec![degree; nodes]);
        }
        assert!(regular(7, 3, 1).is_err());
        let network = regular(2000, 4, 1).unwrap();
        let still_adjacent = (1..2000)
            .filter(|&node| network.neighbours(node).contains(&(node as u32 - 1)))
            .count();
        // Poisson with mean 4.
        assert!(still_adjacent < 15);
    }

    #[test]
    fn preferential_attachment_has_its_known_tail() {
        let degrees = degrees(&preferential_attachment(50_000, 3, 1).unwrap());
        assert_eq!(degrees.iter().min(), Some(&3));
        // P(degree ≥ k) = m (m + 1) / (k (k + 1)), which makes 645 nodes for k = 30.
        let hubs = degrees.iter().filter(|&&degree| degree >= 30).count();
        assert!(hubs.abs_diff(645) < 100, "{hubs}");
    }
}
