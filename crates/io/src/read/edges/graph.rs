//! A network while it is being read.

use std::collections::HashMap;

use epifit_events::Network;
use epifit_events::memory::require_memory;

use super::slips;
use crate::error::Result;
use crate::interner::{Interner, Strings};
use crate::limits::MAX_ROWS;
use crate::loaded::ReadNotes;
use crate::options::LabelCase;
use crate::table::Audit;
use crate::text::{counted, fold, listed, quoted};
use crate::values::warn_of_case_twins;

/// How many ids are looked up at once.
const BATCH: usize = 512;
/// The most memory that a node takes on its way to an analysis.
const NODE_BYTES: usize = 100;

pub(crate) struct Graph<'a> {
    pub(super) audit: Audit<'a>,
    /// Whether a third column is read, or ignored.
    pub(super) reads_weights: bool,
    pub(super) edges: Vec<(u32, u32)>,
    /// The ids of further edges, two each, which have not been looked up yet.
    queued: Strings,
    /// Empty, or each edge's weight and line.
    pub(super) weights: Vec<(f64, u32)>,
    /// The first line with a value that was ignored.
    pub(super) ignored_value: Option<usize>,
    /// A matrix has the nodes from 1 to this, but only those that either file mentions have been named.
    numbered: usize,
    /// The people of the line list, and then the other nodes.
    pub ids: Interner,
    /// The same in lower case, if case is to be ignored.
    folded: Option<Interner>,
    /// Which people of the line list the file mentions.
    listed: Vec<bool>,
    /// The nodes to keep, if they have been renumbered.
    order: Option<Vec<u32>>,
}

impl<'a> Graph<'a> {
    /// A graph whose first nodes are `people`.
    pub(super) fn new(audit: Audit<'a>, people: Interner, reads_weights: bool) -> Self {
        let merges = audit.options.label_case == Some(LabelCase::Merge);
        let folded = merges.then(|| people.iter().map(fold).collect());
        Self {
            audit,
            reads_weights,
            edges: Vec::new(),
            queued: Strings::default(),
            weights: Vec::new(),
            ignored_value: None,
            numbered: 0,
            listed: vec![false; people.len()],
            ids: people,
            folded,
            order: None,
        }
    }

    pub(super) fn check(&mut self) -> Result<()> {
        self.reject_conflicts();
        self.audit.settle("")?;
        let has_nodes = self.ids.len() > self.listed.len() || self.listed.contains(&true);
        if self.numbered == 0 && !has_nodes {
            let message = "there are no edges in it; give two ids a line";
            return Err(self.audit.error(message));
        }
        if self.audit.options.weighted && self.weights.is_empty() {
            return Err(self.audit.error(
                "`--weighted` needs a third column of weights, but there is none; add it, or leave the option out",
            ));
        }
        if let Some(line) = self.ignored_value {
            let file = self.audit.file().to_owned();
            self.audit.assumed(format!("{file} has values beside its pairs of ids, as on line {line}. They were not used: every edge counts alike. If they are weights, give `--weighted`."));
        }
        if let Some(warning) = slips::find(&self.ids, self.listed.len()) {
            self.audit.assumed(warning);
        }
        warn_of_case_twins(&self.ids, &mut self.audit);
        Ok(())
    }

    /// Adds an edge, which counts only after the next [`flush`](Self::flush).
    #[inline]
    pub(super) fn queue_edge(&mut self, from: &str, to: &str) {
        self.queued.push(from);
        self.queued.push(to);
        if self.queued.len() == BATCH {
            self.flush();
        }
    }

    pub(super) fn flush(&mut self) {
        let mut queued = std::mem::take(&mut self.queued);
        let found = self.ids.find_all(queued.iter());
        for first in (0..found.len()).step_by(2) {
            let [from, to] = [first, first + 1].map(|end| match found[end] {
                Some(node) => self.mention(node),
                None => self.node(queued.get(end)),
            });
            self.edges.push((from, to));
        }
        queued.clear();
        self.queued = queued;
    }

    /// Adds edges between nodes that already have their numbers.
    pub(super) fn add_known(&mut self, edges: &[(u32, u32)]) {
        for &(from, to) in edges {
            let edge = (self.mention(from), self.mention(to));
            self.edges.push(edge);
        }
    }

    /// The number of a node that the file mentions.
    #[inline]
    pub(super) fn node(&mut self, id: &str) -> u32 {
        let node = match &mut self.folded {
            None => self.ids.intern(id),
            Some(folded) => match folded.intern(&fold(id)) {
                known if (known as usize) < self.ids.len() => known,
                _ => self.ids.intern(id),
            },
        };
        self.mention(node)
    }

    #[inline]
    fn mention(&mut self, node: u32) -> u32 {
        if let Some(listed) = self.listed.get_mut(node as usize) {
            *listed = true;
        }
        node
    }

    /// Says that the nodes from 1 to `size` exist, with edges or not.
    pub(super) fn number_nodes(&mut self, size: usize) {
        self.numbered = size;
        for (listed, id) in self.listed.iter_mut().zip(self.ids.iter()) {
            *listed |= is_numbered(id, size);
        }
    }

    /// The numbered nodes that have no edge and no row.
    fn unnamed(&self) -> usize {
        let ids = self.ids.iter().take_while(|_| self.numbered > 0);
        self.numbered - ids.filter(|id| is_numbered(id, self.numbered)).count()
    }

    /// Names the numbered nodes that have no edge and no row, for an analysis in which they count.
    pub fn name_all_nodes(&mut self) -> Result<()> {
        let cure = "correct the size of the matrix, or leave out nodes without edges";
        require_memory(self.unnamed(), "nodes without edges", NODE_BYTES, cure)
            .map_err(|error| self.audit.error(error))?;
        for number in 1..=std::mem::take(&mut self.numbered) {
            self.audit.check_stop()?;
            self.node(itoa::Buffer::new().format(number));
        }
        Ok(())
    }

    /// Whether either file has mentioned this id so far.
    pub(super) fn knows(&self, id: &str) -> bool {
        match &self.folded {
            Some(folded) => folded.find(&fold(id)).is_some(),
            None => self.ids.find(id).is_some(),
        }
    }

    pub(super) fn check_size(&self, nodes: usize) -> Result<()> {
        let message = || format!("there are more nodes than the limit of {MAX_ROWS}");
        match nodes > MAX_ROWS {
            true => Err(self.audit.error(message())),
            false => Ok(()),
        }
    }

    /// Whether the file mentions this node.
    pub fn lists(&self, node: u32) -> bool {
        self.listed.get(node as usize).copied().unwrap_or(true)
    }

    /// The nodes that are not in the line list, in the order of their ids.
    pub fn strangers(&self) -> Vec<u32> {
        self.ids
            .sorted(self.listed.len() as u32..self.ids.len() as u32)
    }

    /// For each id, a node of the file that differs only in case, in leading zeros or by `.0`.
    pub fn look_alikes<'b>(&self, ids: impl Iterator<Item = &'b str>) -> Vec<Option<&str>> {
        let loose = |id: &str| fold(id.trim_start_matches('0').trim_end_matches(".0"));
        let wanted: Vec<String> = ids.map(loose).collect();
        let mut found = HashMap::<_, _>::from_iter(wanted.iter().map(|id| (id, None)));
        let strangers = self.ids.iter().skip(self.listed.len());
        for id in strangers.take_while(|_| !wanted.is_empty()) {
            if let Some(slot) = found.get_mut(&loose(id)) {
                *slot = Some(id);
            }
        }
        wanted.iter().map(|id| found[id]).collect()
    }

    /// Renumbers the nodes, and drops the others with their edges.
    pub fn keep_in_order(&mut self, nodes: &[u32]) {
        let mut numbers = vec![u32::MAX; self.ids.len()];
        for (number, &node) in (0..).zip(nodes) {
            numbers[node as usize] = number;
        }
        for edge in &mut self.edges {
            *edge = (numbers[edge.0 as usize], numbers[edge.1 as usize]);
        }
        if nodes.len() < numbers.len() {
            let is_kept = |edge: &(u32, u32)| edge.0.max(edge.1) != u32::MAX;
            self.retain_edges(&Vec::from_iter(self.edges.iter().map(is_kept)));
        }
        self.order = Some(nodes.to_vec());
    }

    fn retain_edges(&mut self, keep: &[bool]) {
        let (mut for_edges, mut for_weights) = (keep.iter(), keep.iter());
        self.edges.retain(|_| for_edges.next() == Some(&true));
        self.weights.retain(|_| for_weights.next() == Some(&true));
    }

    /// Rejects every line of an edge that is given different weights.
    fn reject_conflicts(&mut self) {
        let pair = |edge: usize| {
            let (a, b) = self.edges[edge];
            (a.min(b), a.max(b))
        };
        let mut sorted = Vec::from_iter((0..self.weights.len()).map(|at| (pair(at), at as u32)));
        sorted.sort_unstable();
        let mut keep = vec![true; self.weights.len()];
        let edges = sorted.chunk_by(|a, b| a.0 == b.0);
        for repeats in edges.filter(|it| it.len() > 1 && it[0].0.0 != it[0].0.1) {
            let entries = repeats.iter().map(|&(_, edge)| self.weights[edge as usize]);
            let first = self.weights[repeats[0].1 as usize];
            let Some(second) = entries.clone().find(|entry| entry.0 != first.0) else {
                continue;
            };
            for (&((a, b), edge), (weight, line)) in repeats.iter().zip(entries) {
                keep[edge as usize] = false;
                let other = if weight == first.0 { second } else { first };
                self.audit.reject_line(line as usize, format_args!(
                    "the edge between {} and {} has the weight {weight} here and {} on line {}; list it once, with one weight",
                    quoted(self.ids.name(a)), quoted(self.ids.name(b)), other.0, other.1
                ));
            }
        }
        if keep.contains(&false) {
            self.retain_edges(&keep);
        }
    }

    pub fn into_network(mut self) -> Result<(Network, NodeIds, ReadNotes)> {
        let unnamed = self.unnamed();
        let mut ids = self.ids.into_names();
        if let Some(order) = self.order {
            ids = order.iter().map(|&node| ids.get(node as usize)).collect();
        }
        let weights: Vec<f64> = self.weights.into_iter().map(|(weight, _)| weight).collect();
        let network = match weights.is_empty() {
            true => Network::new(ids.len(), &self.edges),
            false => Network::weighted(ids.len(), &self.edges, &weights),
        };
        let network = self.audit.checked(network)?;
        let loops = self.edges.iter().filter(|edge| edge.0 == edge.1).count();
        let repeats = self.edges.len() - loops - network.edge_count();
        let file = self.audit.file().to_owned();
        if loops + repeats > 0 {
            let once = "of an edge (either way round, it counts once)";
            let kinds = [
                (loops, "edge", "from a node to itself"),
                (repeats, "repeat", once),
            ];
            let found = kinds.into_iter().filter(|kind| kind.0 > 0);
            let all = listed(found.map(|(count, noun, rest)| counted(count, noun) + " " + rest));
            self.audit.skipped(format!("Dropped {all} in {file}."));
        }
        let kind = ["edge", "weighted edge"][usize::from(network.is_weighted())];
        let edges = counted(network.edge_count(), kind);
        let nodes = counted(ids.len() + unnamed, "node");
        let read = format!("Read {edges} among {nodes} from {file}.");
        self.audit.notes.description.insert(0, read);
        Ok((network, NodeIds(ids), self.audit.notes))
    }
}

/// Whether an id is one of 1, 2 and so on up to `size`.
fn is_numbered(id: &str, size: usize) -> bool {
    id.starts_with(|first: char| ('1'..='9').contains(&first))
        && id.parse().is_ok_and(|number: usize| number <= size)
}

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
