//! A Markov chain over the moments of the events within their days.
//!
//! A sweep has two halves. A pass through the events in their present order finds the terms of the
//! likelihood, and draws who infected each case. Given those sources, an event only has to keep its
//! order with a few others, so each is then moved at a cost that does not grow with the outbreak.

use epifit_simulate::Stream;
use epifit_stats::{FitError, Progress};

use super::blocks::{Block, Source};
use super::layout::Layout;
use super::moves::{Forces, Precedence};
use super::{NONE, Spread};
use crate::pressures::Pressures;
use crate::rates::{EventCount, dot};
use crate::routes::representable;
use crate::terms::Terms;

/// Among more sources than this, one who is infectious is found by trial.
const FEW_SOURCES: usize = 8;

/// The sources of a block, up to some moment of its day.
#[derive(Debug, Clone, Copy, Default)]
struct Running {
    /// Counting them makes the pressure exactly 0 when none is left.
    infectious: i32,
    pressure: f64,
    /// The sum of each change in pressure times its moment.
    weighted_moments: f64,
}

/// What the likelihood needs of one draw of the moments.
#[derive(Debug, Clone, Default)]
pub(super) struct Pass {
    /// The pressure of each column on each infection.
    pub rows: Vec<f64>,
    pub exposure: Vec<Vec<f64>>,
    pub infectious_time: f64,
}

pub(super) struct Chain {
    pub layout: Layout,
    pub moments: Vec<f64>,
    pub forces: Forces,
    /// Of the moments before the last moves.
    pub pass: Pass,
    pub sweeps: usize,
    pub progress: Progress,
    pub(super) precedence: Precedence,
    pub(super) stream: Stream,
    at_dawn: Vec<Running>,
    running: Vec<Running>,
}

impl Chain {
    pub fn new(spread: &Spread<'_>, seed: u64, progress: &Progress) -> Result<Self, FitError> {
        Pressures::check_size(
            spread.history.cases().len(),
            spread.columns.len(),
            "types or routes",
        )?;
        let (layout, moments) = Layout::new(spread);
        let at_dawn = |block: &Block| {
            let sources = layout.blocks.sources(block).iter();
            let earlier = sources.filter(|source| source.start == NONE);
            Running {
                infectious: earlier.clone().count() as i32,
                pressure: earlier.map(|source| source.weight).sum(),
                weighted_moments: 0.0,
            }
        };
        let mut chain = Self {
            at_dawn: layout.blocks.list.iter().map(at_dawn).collect(),
            running: Vec::new(),
            forces: Forces::none(&layout),
            pass: Pass {
                rows: vec![0.0; layout.rows() * layout.columns()],
                ..Pass::default()
            },
            precedence: Precedence::default(),
            // The permutations take the replicates from 0 up.
            stream: Stream::new(seed, u64::MAX),
            progress: progress.clone(),
            sweeps: 0,
            layout,
            moments,
        };
        chain.walk()?;
        for &sum in (chain.pass.exposure.iter().flatten()).chain([&chain.pass.infectious_time]) {
            representable(sum)?;
        }
        Ok(chain)
    }

    pub fn advance(&mut self, sweeps: usize) -> Result<(), FitError> {
        for _ in 0..sweeps {
            self.walk()?;
            self.move_events()?;
        }
        Ok(())
    }

    /// The terms of the last pass, with these rows.
    pub fn terms_with(&self, pressures: Pressures) -> Terms {
        Terms {
            pressures,
            infections: self.layout.infections.clone(),
            exposure: self.pass.exposure.clone(),
            removals: EventCount {
                count: self.layout.removals.count,
                exposure: self.pass.infectious_time,
            },
        }
    }

    /// The likelihood if the moments of the last pass were known.
    pub fn terms(&self) -> Terms {
        let mut pressures = Pressures::empty(self.layout.columns());
        self.rows().for_each(|row| pressures.push(row));
        self.terms_with(pressures)
    }

    pub fn rows(&self) -> impl Iterator<Item = &[f64]> {
        self.pass.rows.chunks_exact(self.layout.columns())
    }

    /// The first half of a sweep.
    fn walk(&mut self) -> Result<(), FitError> {
        self.sweeps += 1;
        self.running.clone_from(&self.at_dawn);
        self.pass.rows.fill(0.0);
        self.pass.exposure.clone_from(&self.layout.blocks.exposure);
        self.precedence.clear(self.moments.len());
        let (mut order, mut counts, mut first) = (Vec::new(), Vec::new(), 0);
        for day in 0..self.layout.day_ends.len() {
            self.progress.check()?;
            let end = self.layout.day_ends[day];
            sort_moments(&self.moments[first..end], &mut order, &mut counts);
            for &(moment, place) in &order {
                self.meet(first + place as usize, moment);
            }
            first = end;
        }
        for ((block, escapers), running) in self.layout.blocks.iter().zip(&self.running) {
            for (exposure, escapers) in self.pass.exposure.iter_mut().zip(escapers) {
                exposure[block.column] -= escapers * running.weighted_moments;
            }
        }
        let unit = self.layout.unit;
        (self.pass.exposure.iter_mut().flatten()).for_each(|days| *days = days.max(0.0) * unit);
        let shifts = self.layout.events.iter().zip(&self.moments);
        let shift: f64 = shifts
            .map(|(event, moment)| event.lengthening * moment)
            .sum();
        self.pass.infectious_time = (self.layout.removals.exposure + shift) * unit;
        Ok(())
    }

    #[inline]
    fn meet(&mut self, event: usize, moment: f64) {
        let (links, row) = (self.layout.links.of(event), self.layout.row_of[event]);
        if self.layout.events[event].is_target {
            let exposure = &mut self.pass.exposure[self.layout.events[event].class as usize];
            let columns = exposure.len();
            for link in links.iter().filter(|link| link.change == 0.0) {
                let block = &self.layout.blocks.list[link.block as usize];
                let running = &self.running[link.block as usize];
                let pressure = block.steady + running.pressure;
                exposure[block.column] += pressure * moment - running.weighted_moments;
                if row != NONE {
                    self.pass.rows[row as usize * columns + block.column] = pressure;
                }
            }
        }
        if row != NONE {
            self.draw_source(event, row as usize, moment);
        }
        for link in self
            .layout
            .links
            .of(event)
            .iter()
            .filter(|link| link.change != 0.0)
        {
            let running = &mut self.running[link.block as usize];
            running.infectious += if link.change > 0.0 { 1 } else { -1 };
            running.pressure = match running.infectious {
                0 => 0.0,
                _ => (running.pressure + link.change).max(f64::MIN_POSITIVE),
            };
            running.weighted_moments += link.change * moment;
        }
    }

    /// Only a source who was infectious for a part of the day holds the event in place.
    #[inline]
    fn draw_source(&mut self, event: usize, row: usize, moment: f64) {
        let rates = &self.forces.column_rates;
        let pressures = &self.pass.rows[row * rates.len()..][..rates.len()];
        let background = self.forces.background.get(row).map_or(0.0, |&rate| rate);
        let mut left = self.stream.uniform() * (dot(rates, pressures) + background);
        for link in self
            .layout
            .links
            .of(event)
            .iter()
            .filter(|link| link.change == 0.0)
        {
            let block = &self.layout.blocks.list[link.block as usize];
            let rate = rates[block.column] * self.running[link.block as usize].pressure;
            if left < rate {
                let (sources, depth) = (
                    self.layout.blocks.sources(block),
                    left / rates[block.column],
                );
                let is_infectious = |source: &&Source| {
                    let at = |end: u32| self.moments.get(end as usize);
                    at(source.start).is_none_or(|&start| start < moment)
                        && at(source.stop).is_none_or(|&stop| moment < stop)
                };
                let is_pool =
                    sources.len() > FEW_SOURCES && self.layout.blocks.targets(block).len() > 1;
                let trials = 0..if is_pool { sources.len() } else { 0 };
                let mut tried = trials.map(|_| &sources[self.stream.below(sources.len())]);
                let source = (tried.find(is_infectious))
                    .or_else(|| at_depth(sources.iter().filter(is_infectious), depth));
                if let Some(source) = source {
                    self.precedence.require(source.start, event as u32);
                    self.precedence.require(event as u32, source.stop);
                }
                return;
            }
            left -= rate;
        }
    }
}

/// The source at which the sum of the weights passes `depth`.
fn at_depth<'a>(sources: impl Iterator<Item = &'a Source>, mut depth: f64) -> Option<&'a Source> {
    let mut last = None;
    for source in sources {
        (last, depth) = (Some(source), depth - source.weight);
        if depth < 0.0 {
            break;
        }
    }
    last
}

/// Fills `order` with (moment, position). Moments are spread over (0, 1), so buckets nearly sort them.
fn sort_moments(moments: &[f64], order: &mut Vec<(f64, u32)>, starts: &mut Vec<u32>) {
    let buckets = 2 * moments.len();
    let bucket = |moment: f64| ((moment * buckets as f64) as usize).min(buckets - 1);
    starts.clear();
    starts.resize(buckets + 1, 0);
    moments
        .iter()
        .for_each(|&moment| starts[bucket(moment) + 1] += 1);
    (0..buckets).for_each(|index| starts[index + 1] += starts[index]);
    order.resize(moments.len(), (0.0, 0));
    for (position, &moment) in (0..).zip(moments) {
        let start = &mut starts[bucket(moment)];
        order[*start as usize] = (moment, position);
        *start += 1;
    }
    for next in 1..order.len() {
        let mut place = next;
        while place > 0 && order[place - 1].0 > order[place].0 {
            order.swap(place - 1, place);
            place -= 1;
        }
    }
}
