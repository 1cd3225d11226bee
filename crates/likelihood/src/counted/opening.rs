//! A first order of the events, in which every case that can have a source has one.
//!
//! Where cases of one day have no possible source but each other, one of them is the introduction.

use std::collections::VecDeque;

use super::NONE;
use super::blocks::Blocks;
use super::calendar::Event;
use super::links::Links;

pub(super) struct Opening {
    pub moments: Vec<f64>,
    pub is_introduction: Vec<bool>,
}

struct Search<'a> {
    events: &'a [Event],
    blocks: &'a Blocks,
    links: &'a Links,
    queue: VecDeque<u32>,
    is_open: Vec<bool>,
    is_placed: Vec<bool>,
    order: Vec<usize>,
}

impl Opening {
    pub fn new(events: &[Event], blocks: &Blocks, links: &Links) -> Self {
        let mut search = Search {
            events,
            blocks,
            links,
            queue: VecDeque::new(),
            is_open: vec![false; blocks.list.len()],
            is_placed: vec![false; events.len()],
            order: Vec::with_capacity(events.len()),
        };
        let needs_no_source =
            |event: &Event| !event.is_target && !event.is_removal && event.earlier == NONE;
        search.queue.extend(
            (0..events.len() as u32).filter(|&event| needs_no_source(&events[event as usize])),
        );
        for (index, block) in blocks.list.iter().enumerate() {
            if block.steady > 0.0
                || blocks
                    .sources(block)
                    .iter()
                    .any(|source| source.start == NONE)
            {
                search.open(index);
            }
        }
        search.spread();

        let mut left: Vec<usize> = (0..events.len())
            .filter(|&event| events[event].is_target && !search.is_placed[event])
            .collect();
        let mut is_start = vec![false; events.len()];
        for source in blocks.list.iter().flat_map(|block| blocks.sources(block)) {
            if source.start != NONE && source.weight > 0.0 {
                is_start[source.start as usize] = true;
            }
        }
        let can_infect = |event: usize| {
            is_start[event] || is_start.get(events[event].later as usize) == Some(&true)
        };
        left.sort_by_cached_key(|&event| (search.has_candidate(event), !can_infect(event)));
        let mut is_introduction = vec![false; events.len()];
        for event in left {
            is_introduction[event] = !search.is_placed[event];
            search.queue.push_back(event as u32);
            search.spread();
        }

        let mut order = search.order;
        order.extend((0..events.len()).filter(|&event| events[event].is_removal));
        order.sort_by_key(|&event| events[event].day);
        let mut moments = vec![0.0; events.len()];
        for day in order.chunk_by(|&a, &b| events[a].day == events[b].day) {
            for (rank, &event) in day.iter().enumerate() {
                moments[event] = (rank as f64 + 0.5) / day.len() as f64;
            }
        }
        Self {
            moments,
            is_introduction,
        }
    }
}

impl Search<'_> {
    /// Notes that a source of this block has become infectious.
    fn open(&mut self, block: usize) {
        if !std::mem::replace(&mut self.is_open[block], true) {
            self.queue
                .extend(self.blocks.targets(&self.blocks.list[block]));
        }
    }

    fn spread(&mut self) {
        while let Some(event) = self.queue.pop_front() {
            let event = event as usize;
            if self.events[event].is_removal || std::mem::replace(&mut self.is_placed[event], true)
            {
                continue;
            }
            self.order.push(event);
            self.queue
                .extend(Some(self.events[event].later).filter(|&later| later != NONE));
            for link in self
                .links
                .of(event)
                .iter()
                .filter(|link| !link.is_target && link.weight > 0.0)
            {
                self.open(link.block as usize);
            }
        }
    }

    /// Whether someone else became infectious on that day among the contacts of this target.
    fn has_candidate(&self, event: usize) -> bool {
        let own = [event as u32, self.events[event].later];
        let as_target = self.links.of(event).iter().filter(|link| link.is_target);
        as_target
            .flat_map(|link| self.blocks.sources(&self.blocks.list[link.block as usize]))
            .any(|source| !own.contains(&source.start))
    }
}
