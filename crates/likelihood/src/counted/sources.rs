//! The second part of a sweep: who infected each case.

use super::blocks::Source;
use super::chain::{Sweep, moment_or};
use super::stretch::Stretch;

/// Among more sources than this, one who is infectious is found by trial.
const FEW_SOURCES: usize = 8;

impl Sweep<'_> {
    /// Only a source who was infectious for a part of the day holds an event in place.
    pub fn draw_sources(&mut self, stretch: &Stretch) {
        let (rates, background) = (&self.forces.column_rates, &self.forces.background);
        let by_infection = stretch.contacts.chunks_exact(rates.len());
        for (infection, contacts) in stretch.infections.iter().zip(by_infection) {
            let by_column = || rates.iter().zip(contacts);
            let intensity: f64 = by_column().map(|(rate, own)| rate * own.pressure).sum();
            let background = background.get(infection.row as usize).unwrap_or(&0.0);
            let mut left = self.stream.uniform() * (intensity + background);
            for (rate, contact) in by_column() {
                if left < rate * contact.passing {
                    self.draw_source(infection.event, contact.block, left / rate);
                    break;
                }
                left -= rate * contact.passing;
            }
        }
    }

    /// `depth` is a uniform share of the pressure of the block's sources.
    #[inline]
    fn draw_source(&mut self, event: u32, block: u32, depth: f64) {
        let (blocks, moments) = (&self.layout.blocks, &*self.moments);
        let (block, moment) = (&blocks.list[block as usize], moments[event as usize]);
        let sources = blocks.sources(block);
        let is_infectious = |source: &&Source| {
            (moment_or(moments, source.start, 0.0) < moment)
                & (moment < moment_or(moments, source.stop, 1.0))
        };
        let is_pool = sources.len() > FEW_SOURCES && blocks.targets(block).len() > 1;
        let trials = 0..if is_pool { sources.len() } else { 0 };
        let mut tried = trials.map(|_| &sources[self.stream.below(sources.len())]);
        let source = (tried.find(is_infectious))
            .or_else(|| at_depth(sources.iter().filter(is_infectious), depth));
        if let Some(source) = source {
            self.precedence.require(source.start, event);
            self.precedence.require(event, source.stop);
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
