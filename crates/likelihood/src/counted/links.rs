//! The blocks in which each event has a partner on its own day.

use super::blocks::{Block, Blocks};

/// An event's part in a block. It repeats what a veto needs of the block, which has seldom stayed in the cache.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Link {
    pub block: u32,
    pub column: u32,
    /// The sources of a target, or the targets of a source.
    pub partners: u32,
    pub is_target: bool,
    /// For a target the largest weight of a source, and for a source the change in pressure at this event.
    pub weight: f64,
}

/// By event. Within a block, the link of a target comes first.
pub(super) struct Links {
    starts: Vec<usize>,
    list: Vec<Link>,
}

impl Links {
    pub fn new(blocks: &Blocks, events: usize) -> Self {
        let all = || {
            (0..)
                .zip(&blocks.list)
                .flat_map(|(number, block)| of_block(blocks, number, block))
        };
        let mut starts = vec![0; events + 1];
        all().for_each(|(event, _)| starts[event + 1] += 1);
        (0..events).for_each(|event| starts[event + 1] += starts[event]);
        let (mut next, mut list) = (starts.clone(), vec![Link::default(); starts[events]]);
        all().for_each(|(event, link)| {
            list[next[event]] = link;
            next[event] += 1;
        });
        Self { starts, list }
    }

    #[inline]
    pub fn of(&self, event: usize) -> &[Link] {
        &self.list[self.starts[event]..self.starts[event + 1]]
    }
}

fn of_block(blocks: &Blocks, number: u32, block: &Block) -> impl Iterator<Item = (usize, Link)> {
    let (sources, targets) = (blocks.sources(block), blocks.targets(block));
    let link = move |event: u32, is_target: bool, weight: f64| {
        let partners = if is_target {
            sources.len()
        } else {
            targets.len()
        };
        let link = Link {
            block: number,
            column: block.column as u32,
            partners: partners as u32,
            is_target,
            weight,
        };
        (partners > 0).then_some((event as usize, link))
    };
    let changes = sources.iter().flat_map(|source| source.changes());
    (targets
        .iter()
        .filter_map(move |&event| link(event, true, block.largest_weight)))
    .chain(changes.filter_map(move |(event, change)| link(event, false, change)))
}
