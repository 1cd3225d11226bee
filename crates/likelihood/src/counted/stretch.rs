//! The first part of a sweep: the pressure on each infection and the exposure, over some days in a row.

use std::ops::Range;

use super::blocks::{Block, Source};
use super::layout::Layout;
use super::moments::Moments;
use super::precedence::Precedence;
use super::sorting::Sorted;
use super::sources::Choice;
use super::{NONE, WORTH_A_THREAD};
use crate::rates::dot;

/// With no more sources or targets than this, it is quickest to look at every pair.
const FEW: usize = 8;

/// An infection that has a possible source.
#[derive(Debug, Clone, Copy)]
pub(super) struct Infection {
    pub event: u32,
    pub row: u32,
}

/// What one column puts on one infection.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Contact {
    pub pressure: f64,
    /// The part from those who were infectious for only a part of the day.
    pub passing: f64,
    pub block: u32,
    /// As [`Block::is_pool`].
    pub is_pool: bool,
}

#[derive(Default)]
pub(super) struct Stretch {
    pub events: Range<usize>,
    /// Its part of [`Pass::rows`](super::chain::Pass::rows).
    pub rows: Vec<f64>,
    /// By class and then column, the days that the moments add to the exposure.
    pub exposure: Vec<f64>,
    /// The same for the infectious time.
    pub lengthening: f64,
    /// In the order of time, so that the draws of their sources read straight through memory.
    pub infections: Vec<Infection>,
    /// For each of those, by column.
    pub contacts: Vec<Contact>,
    /// Its blocks that are pools.
    pub pools: Vec<usize>,
    pub moments: Moments,
    /// The sources that have been drawn but not yet found, and the order that the others impose.
    pub choices: Vec<Choice>,
    pub precedence: Precedence,
    /// By row, from `first_row`.
    row_events: Vec<u32>,
    /// Each row's place in `infections`.
    ranks: Vec<u32>,
    first_row: usize,
    /// Where each day's rows end.
    day_ends: Vec<usize>,
    /// Its blocks that have targets.
    meetings: Vec<u32>,
    /// The escapers of blocks that are no pools add to `exposure` linearly. For each entry of it, the events with their slopes.
    escapes: Vec<Vec<(u32, f64)>>,
    changes: Changes,
}

impl Stretch {
    /// The whole outbreak, in order.
    pub fn all(layout: &Layout) -> Vec<Self> {
        let (mut stretches, mut next, total) = (Vec::new(), Self::default(), layout.events.len());
        let mut first_block = 0;
        for &end in &layout.day_ends {
            let today = next.events.end as u32..end as u32;
            (next.row_events).extend(today.filter(|&event| layout.row_of[event as usize] != NONE));
            next.day_ends.push(next.row_events.len());
            next.events.end = end;
            if end == total || next.events.len().min(total - end) >= WORTH_A_THREAD {
                let blocks = first_block..layout.blocks.count_before(end);
                first_block = blocks.end;
                next.take_blocks(layout, blocks);
                let after = Self {
                    events: end..end,
                    first_row: next.first_row + next.row_events.len(),
                    ..Self::default()
                };
                stretches.push(std::mem::replace(&mut next, after));
            }
        }
        stretches
    }

    fn take_blocks(&mut self, layout: &Layout, numbers: Range<usize>) {
        let (blocks, columns) = (&layout.blocks, layout.columns());
        self.escapes = vec![Vec::new(); layout.infections.len() * columns];
        for (number, block) in numbers.clone().zip(&blocks.list[numbers]) {
            self.meetings
                .extend((!blocks.targets(block).is_empty()).then_some(number as u32));
            if block.is_pool() {
                self.pools.push(number);
                continue;
            }
            let (escapers, sources) = (blocks.escapers(number), blocks.sources(block));
            for (class, count) in escapers.iter().enumerate().filter(|it| *it.1 > 0.0) {
                let changes = sources.iter().flat_map(|source| source.changes());
                self.escapes[class * columns + block.column]
                    .extend(changes.map(|(event, change)| (event, -count * change)));
            }
        }
    }

    /// Takes its own from the moments of all events.
    pub fn copy_moments(&mut self, all: &[f64]) {
        self.moments.copy(all, self.events.clone());
    }

    /// Finds all that the copied moments decide.
    pub fn survey(&mut self, layout: &Layout) {
        let entries = self.row_events.len() * layout.columns();
        self.order_infections();
        self.rows.resize(entries, 0.0);
        self.contacts.clear();
        self.contacts.resize(entries, Contact::default());
        self.exposure.clear();
        let gain = |&(event, days): &(u32, f64)| days * self.moments[event as usize];
        let gains = self
            .escapes
            .iter()
            .map(|own| own.iter().map(gain).sum::<f64>());
        self.exposure.extend(gains);
        (0..self.pools.len()).for_each(|at| self.meet_escapers(layout, self.pools[at]));
        (0..self.meetings.len())
            .for_each(|at| self.meet_targets(layout, self.meetings[at] as usize));
        self.lengthening = dot(
            &layout.lengthenings[self.events.clone()],
            self.moments.all(),
        );
    }

    fn order_infections(&mut self) {
        let Changes {
            moments, sorted, ..
        } = &mut self.changes;
        self.infections.clear();
        self.ranks.resize(self.row_events.len(), 0);
        for &end in &self.day_ends {
            let first = self.infections.len();
            moments.clear();
            moments.extend(
                (self.row_events[first..end].iter()).map(|&event| self.moments[event as usize]),
            );
            sorted.sort(moments);
            for &(_, place) in sorted.order() {
                let row = first + place as usize;
                self.ranks[row] = self.infections.len() as u32;
                self.infections.push(Infection {
                    event: self.row_events[row],
                    row: (self.first_row + row) as u32,
                });
            }
        }
    }

    #[inline]
    fn meet_targets(&mut self, layout: &Layout, index: usize) {
        let (block, columns) = (&layout.blocks.list[index], layout.columns());
        let (sources, targets) = (layout.blocks.sources(block), layout.blocks.targets(block));
        let is_crowded = sources.len().min(targets.len()) > FEW;
        if is_crowded {
            self.changes.gather(sources, &self.moments);
        }
        for &target in targets {
            let moment = self.moments[target as usize];
            let (passing, contact) = match is_crowded {
                true => self.changes.up_to(moment, block),
                false => by_pairs(sources, &self.moments, moment),
            };
            let class = layout.classes[target as usize] as usize;
            self.exposure[class * columns + block.column] += block.steady * moment + contact;
            if layout.row_of[target as usize] != NONE {
                let row = layout.row_of[target as usize] as usize - self.first_row;
                let pressure = block.steady + passing;
                self.rows[row * columns + block.column] = pressure;
                self.contacts[self.ranks[row] as usize * columns + block.column] = Contact {
                    pressure,
                    passing,
                    block: index as u32,
                    is_pool: block.is_pool(),
                };
            }
        }
    }

    #[inline]
    fn meet_escapers(&mut self, layout: &Layout, index: usize) {
        let (block, moments) = (&layout.blocks.list[index], &self.moments);
        let longer = |source: &Source| {
            source.weight * (moments.or_dawn(source.stop) - moments.or_dawn(source.start))
        };
        let longer: f64 = layout.blocks.sources(block).iter().map(longer).sum();
        for (class, count) in layout.blocks.escapers(index).iter().enumerate() {
            self.exposure[class * layout.columns() + block.column] += count * longer;
        }
    }
}

/// The pressure of the sources at a moment, and its integral since the start of the day.
#[inline]
fn by_pairs(sources: &[Source], moments: &Moments, moment: f64) -> (f64, f64) {
    let (mut pressure, mut contact) = (0.0, 0.0);
    for source in sources {
        let (start, stop) = (moments.or_dawn(source.start), moments.or_dusk(source.stop));
        // 1 within the period and else 0, with no branch.
        pressure += source.weight * (0.5 - 0.5f64.copysign((start - moment).max(moment - stop)));
        contact += source.weight * (moment.min(stop) - start).max(0.0);
    }
    (pressure, contact)
}

/// The course over one day of many sources of equal weight.
#[derive(Debug, Default)]
struct Changes {
    /// Of the starts, and then of the stops.
    moments: Vec<f64>,
    sorted: Sorted,
    /// At dawn and after each change: those who are infectious, and the sum of each change times its moment.
    running: Vec<(f64, f64)>,
}

impl Changes {
    fn gather(&mut self, sources: &[Source], moments: &Moments) {
        self.moments.resize(2 * sources.len(), 0.0);
        let mut count = 0;
        let mut add = |event: u32| {
            self.moments[count] = moments.or_dawn(event);
            count += usize::from(event != NONE);
            count
        };
        let starts = sources.iter().fold(0, |_, source| add(source.start));
        let all = sources.iter().fold(0, |_, source| add(source.stop));
        self.sorted.sort(&self.moments[..all]);
        let mut sums = ((sources.len() - starts) as f64, 0.0);
        self.running.clear();
        self.running.push(sums);
        (self.running).extend(self.sorted.order().iter().map(|&(moment, position)| {
            let change = 2.0 * f64::from((position as usize) < starts) - 1.0;
            sums = (sums.0 + change, sums.1 + change * moment);
            sums
        }));
    }

    /// As [`by_pairs`].
    #[inline]
    fn up_to(&self, moment: f64, block: &Block) -> (f64, f64) {
        let (infectious, weighted) = self.running[self.sorted.before(moment)];
        let weight = block.largest_weight;
        (
            weight * infectious,
            weight * (infectious * moment - weighted),
        )
    }
}
