//! The contacts whose outcome depends on the moments within a day.
//!
//! Every route comes down to blocks. In a block, on one day, each source meets each target. A group
//! makes one block a day whatever its size, so the cost grows with the events and not with the pairs.

use std::ops::Range;

use epifit_events::Network;

use super::calendar::{Calendar, DatedCase, EXPOSURE, INFECTION, REMOVAL};
use super::order::cases_by_person;
use super::{Column, NONE, Spread};
use crate::routes::edges_of;

/// Among more sources than this, one who is infectious is found by trial.
const FEW_SOURCES: usize = 8;

/// A case who was infectious for a part of the day. An end that lies on another day is `NONE`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Source {
    pub start: u32,
    pub stop: u32,
    pub weight: f64,
}

impl Source {
    fn on(day: u32, case: &DatedCase, weight: f64) -> Self {
        let event = |stage: usize| match case.days[stage] == day {
            true => case.events[stage],
            false => NONE,
        };
        Self {
            start: event(INFECTION),
            stop: event(REMOVAL),
            weight,
        }
    }

    /// Each end that lies in the day, with the change in pressure there.
    pub fn changes(self) -> impl Iterator<Item = (u32, f64)> {
        let ends = [(self.start, self.weight), (self.stop, -self.weight)];
        ends.into_iter().filter(|&(event, _)| event != NONE)
    }
}

/// With several targets, all sources have the same weight.
#[derive(Debug, Clone)]
pub(super) struct Block {
    pub column: usize,
    /// The pressure of those who were infectious all day.
    pub steady: f64,
    pub largest_weight: f64,
    sources: Range<u32>,
    targets: Range<u32>,
}

impl Block {
    /// Whether it has many sources, and all of one weight.
    #[inline]
    pub fn is_pool(&self) -> bool {
        self.sources.len() > FEW_SOURCES && self.targets.len() > 1
    }
}

pub(super) struct Blocks {
    /// By day.
    pub list: Vec<Block>,
    /// By class and column, in days, if every event came at the start of its day.
    pub exposure: Vec<Vec<f64>>,
    sources: Vec<Source>,
    /// Events of exposure.
    targets: Vec<u32>,
    /// For each block and class, those who met its sources and were still susceptible after the day.
    escapers: Vec<f64>,
}

/// People who all meet each other at one rate.
struct Pool<'a> {
    column: usize,
    pair_rate: f64,
    /// Its people, by class.
    susceptible: Vec<f64>,
    /// Sources who are no cases.
    permanent: f64,
    is_source: &'a dyn Fn(&DatedCase) -> bool,
}

impl Blocks {
    pub fn new(spread: &Spread<'_>, calendar: &Calendar) -> Self {
        let mut blocks = Self {
            list: Vec::new(),
            exposure: vec![vec![0.0; spread.columns.len()]; spread.class_sizes.len()],
            sources: Vec::new(),
            targets: Vec::new(),
            escapers: Vec::new(),
        };
        let (cases, case_of) = (&calendar.cases, cases_by_person(&calendar.cases, spread));
        let counted = |(class, &size)| f64::from(!spread.given.contains(&class)) * size as f64;
        let everyone: Vec<f64> = spread.class_sizes.iter().enumerate().map(counted).collect();
        for (column, route) in spread.columns.iter().enumerate() {
            let pool = |pair_rate, susceptible| Pool {
                column,
                pair_rate,
                susceptible,
                permanent: 0.0,
                is_source: &|_| true,
            };
            match route {
                &Column::Everyone { pair_rate, from } => {
                    let pool = Pool {
                        is_source: &|case| from.is_none_or(|class| case.class == class),
                        ..pool(pair_rate, everyone.clone())
                    };
                    blocks.add_pool(calendar, pool, 0..cases.len());
                }
                Column::Outside => {
                    let pool = Pool {
                        permanent: 1.0,
                        is_source: &|_| false,
                        ..pool(1.0, everyone.clone())
                    };
                    blocks.add_pool(calendar, pool, 0..cases.len());
                }
                Column::Groups(groups, states) => {
                    let mut is_due: Vec<bool> =
                        states.iter().map(|state| state.weight > 0.0).collect();
                    for group in cases.iter().filter_map(|case| groups.group_of(case.person)) {
                        if std::mem::take(&mut is_due[group]) {
                            let members = groups.members(group);
                            let pool = pool(states[group].weight, vec![members.len() as f64]);
                            let ill = members
                                .iter()
                                .map(|&person| case_of[person as usize] as usize);
                            blocks.add_pool(calendar, pool, ill.filter(|&case| case < cases.len()));
                        }
                    }
                }
                Column::Edges {
                    network,
                    factor,
                    is_immune,
                } => {
                    let factors: Vec<f64> = cases.iter().map(|case| factor(case.person)).collect();
                    let edges = Edges {
                        column,
                        calendar,
                        network,
                        case_of: &case_of,
                    };
                    for (case, &factor) in cases.iter().zip(&factors) {
                        edges.add_inward(&mut blocks, case, &factors);
                        edges.add_outward(&mut blocks, case, factor, is_immune);
                    }
                }
            }
        }
        blocks.by_day(calendar)
    }

    /// With each day's blocks together in storage, a sweep finds their events in the cache.
    /// Those with targets come first, since it reads hardly any others.
    fn by_day(self, calendar: &Calendar) -> Self {
        let day = |block: &Block| calendar.events[self.some_event(block)].day;
        let mut order: Vec<(u32, bool, usize)> = (self.list.iter().zip(0..))
            .map(|(block, index)| (day(block), block.targets.is_empty(), index))
            .collect();
        order.sort_unstable();
        let mut sorted = Self {
            list: Vec::with_capacity(self.list.len()),
            exposure: self.exposure.clone(),
            sources: Vec::with_capacity(self.sources.len()),
            targets: Vec::with_capacity(self.targets.len()),
            escapers: Vec::with_capacity(self.escapers.len()),
        };
        for (.., index) in order {
            let block = &self.list[index];
            sorted.sources.extend(self.sources(block));
            sorted.targets.extend(self.targets(block));
            sorted.close(block.column, block.steady, self.escapers(index));
        }
        sorted
    }

    /// Every block has an event, and all its events are on one day.
    fn some_event(&self, block: &Block) -> usize {
        let ends = (self.sources(block).iter()).map(|source| source.start.min(source.stop));
        let mut events = self.targets(block).iter().copied().chain(ends);
        events.next().unwrap_or(0) as usize
    }

    /// The blocks of the days before that which starts with this event.
    pub fn count_before(&self, event: usize) -> usize {
        (self.list).partition_point(|block| self.some_event(block) < event)
    }

    #[inline]
    pub fn escapers(&self, index: usize) -> &[f64] {
        &self.escapers[index * self.exposure.len()..][..self.exposure.len()]
    }

    #[inline]
    pub fn sources(&self, block: &Block) -> &[Source] {
        &self.sources[block.sources.start as usize..block.sources.end as usize]
    }

    #[inline]
    pub fn targets(&self, block: &Block) -> &[u32] {
        &self.targets[block.targets.start as usize..block.targets.end as usize]
    }

    /// Each block with its escapers.
    pub fn iter(&self) -> impl Iterator<Item = (&Block, &[f64])> {
        (self.list.iter()).zip(self.escapers.chunks_exact(self.exposure.len()))
    }

    /// Makes a block of the sources and targets pushed since the last one, unless it has no effect.
    fn close(&mut self, column: usize, steady: f64, escapers: &[f64]) {
        let last = self.list.last();
        let (first_source, first_target) =
            last.map_or((0, 0), |last| (last.sources.end, last.targets.end));
        let (sources, targets) = (
            first_source..self.sources.len() as u32,
            first_target..self.targets.len() as u32,
        );
        if sources.is_empty() && (targets.is_empty() || steady == 0.0) {
            return self.targets.truncate(first_target as usize);
        }
        let weights = self.sources[first_source as usize..]
            .iter()
            .map(|source| source.weight);
        self.list.push(Block {
            column,
            steady,
            largest_weight: weights.fold(0.0, f64::max),
            sources,
            targets,
        });
        self.escapers.extend(escapers);
    }

    fn add_pool(
        &mut self,
        calendar: &Calendar,
        mut pool: Pool<'_>,
        members: impl Iterator<Item = usize>,
    ) {
        let mut stages = Vec::new();
        for index in members {
            let case = &calendar.cases[index];
            let counts = [
                !case.is_given,
                (pool.is_source)(case),
                (pool.is_source)(case),
            ];
            let seen = (0..3).filter(|&stage| counts[stage] && case.days[stage] != NONE);
            stages.extend(seen.map(|stage| (case.days[stage], index, stage)));
        }
        stages.sort_unstable();
        let (mut infectious, mut clock) = (pool.permanent, calendar.start_of(0));
        for today in stages.chunk_by(|a, b| a.0 == b.0).chain([&[][..]]) {
            let day = today.first().map_or(NONE, |stage| stage.0);
            let pressure = pool.pair_rate * infectious * (calendar.start_of(day) - clock);
            for (exposure, susceptible) in self.exposure.iter_mut().zip(&pool.susceptible) {
                exposure[pool.column] += pressure * susceptible;
            }
            clock = calendar.start_of(day);
            let mut steady = infectious;
            for &(_, index, stage) in today {
                let case = &calendar.cases[index];
                let began_earlier = case.days[INFECTION] < day;
                infectious += [0.0, 1.0, -1.0][stage];
                steady -= f64::from(stage == REMOVAL && began_earlier);
                if stage == EXPOSURE {
                    pool.susceptible[case.class] -= 1.0;
                    self.targets
                        .extend((day > 0).then_some(case.events[EXPOSURE]));
                } else if day > 0 && (stage == INFECTION || began_earlier) {
                    self.sources.push(Source::on(day, case, pool.pair_rate));
                }
            }
            self.close(pool.column, pool.pair_rate * steady, &pool.susceptible);
        }
    }
}

/// A network, along which each case has its own blocks.
struct Edges<'a> {
    column: usize,
    calendar: &'a Calendar,
    network: &'a Network,
    case_of: &'a [u32],
}

impl Edges<'_> {
    /// The neighbours who were infectious on the day of a case's exposure.
    fn add_inward(&self, blocks: &mut Blocks, case: &DatedCase, factors: &[f64]) {
        let (day, mut steady, first) = (case.days[EXPOSURE], 0.0, blocks.sources.len());
        if day == 0 {
            return;
        }
        for (neighbour, weight) in edges_of(self.network, case.person) {
            let index = self.case_of[neighbour] as usize;
            let Some(other) = self.calendar.cases.get(index) else {
                continue;
            };
            let (start, stop, weight) = (
                other.days[INFECTION],
                other.days[REMOVAL],
                weight * factors[index],
            );
            if start < day && day < stop {
                steady += weight;
            } else if start <= day && day <= stop && weight > 0.0 {
                blocks.sources.push(Source::on(day, other, weight));
            }
        }
        blocks.sources[first..].sort_unstable_by_key(|source| (source.start, source.stop));
        blocks.targets.push(case.events[EXPOSURE]);
        blocks.close(self.column, steady, &[0.0]);
    }

    /// The neighbours who were still susceptible after the days of a case's infection and removal.
    fn add_outward(
        &self,
        blocks: &mut Blocks,
        case: &DatedCase,
        factor: f64,
        is_immune: &dyn Fn(usize) -> bool,
    ) {
        let ends = [case.days[INFECTION], case.days[REMOVAL]];
        let mut escapers = [0.0; 2];
        for (neighbour, weight) in
            edges_of(self.network, case.person).filter(|edge| !is_immune(edge.0))
        {
            let other = self.calendar.cases.get(self.case_of[neighbour] as usize);
            let exposed = other.map_or(NONE, |other| other.days[EXPOSURE]);
            let [from, to] = ends.map(|day| self.calendar.start_of(day.min(exposed)));
            blocks.exposure[0][self.column] += weight * factor * (to - from);
            for (sum, day) in escapers.iter_mut().zip(ends) {
                *sum += weight * factor * f64::from(day < exposed);
            }
        }
        let parts = [(case.events[INFECTION], NONE), (NONE, case.events[REMOVAL])];
        for ((start, stop), escapers) in parts.into_iter().zip(escapers) {
            if start != stop && escapers > 0.0 {
                blocks.sources.push(Source {
                    start,
                    stop,
                    weight: 1.0,
                });
                blocks.close(self.column, 0.0, &[escapers]);
            }
        }
    }
}
