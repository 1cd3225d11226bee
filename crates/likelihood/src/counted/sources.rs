//! The second part of a sweep: who infected each case.
//!
//! Only a source who was infectious for a part of the day holds an event in place.

use super::blocks::{Blocks, Source};
use super::chain::{Sweep, warm};
use super::moments::Moments;
use super::stretch::Stretch;

/// An infection by one of a block's sources, who lies at this uniform `depth` in their pressure.
#[derive(Clone, Copy)]
pub(super) struct Choice {
    event: u32,
    block: u32,
    depth: f64,
}

impl Sweep<'_> {
    /// Takes all the random numbers, and leaves the rest to [`Stretch::find_sources`].
    pub fn draw_sources(&mut self, stretch: &mut Stretch) {
        let (rates, background) = (&self.forces.column_rates, &self.forces.background);
        let (blocks, moments) = (&self.layout.blocks, &stretch.moments);
        stretch.precedence.free(stretch.events.clone());
        warm(moments.all(), |&moment| moment);
        for &pool in &stretch.pools {
            warm(blocks.sources(&blocks.list[pool]), |source| source.weight);
        }
        let by_infection = stretch.contacts.chunks_exact(rates.len());
        for (infection, contacts) in stretch.infections.iter().zip(by_infection) {
            let (event, by_column) = (infection.event, || rates.iter().zip(contacts));
            let intensity: f64 = by_column().map(|(rate, own)| rate * own.pressure).sum();
            let background = background.get(infection.row as usize).unwrap_or(&0.0);
            let mut left = self.stream.uniform() * (intensity + background);
            for (rate, contact) in by_column() {
                if left < rate * contact.passing {
                    let block = contact.block;
                    let pool = match contact.is_pool {
                        true => blocks.sources(&blocks.list[block as usize]),
                        false => &[],
                    };
                    let mut tried = pool.iter().map(|_| &pool[self.stream.below(pool.len())]);
                    match tried.find(|source| source.can_infect(event, moments)) {
                        Some(source) => stretch.precedence.require(event, source, moments),
                        None => stretch.choices.push(Choice {
                            event,
                            block,
                            depth: left / rate,
                        }),
                    }
                    break;
                }
                left -= rate * contact.passing;
            }
        }
    }
}

impl Stretch {
    pub fn find_sources(&mut self, blocks: &Blocks) {
        for Choice {
            event,
            block,
            depth,
        } in self.choices.drain(..)
        {
            let sources = blocks.sources(&blocks.list[block as usize]).iter();
            let infectious = sources.filter(|source| source.can_infect(event, &self.moments));
            if let Some(source) = at_depth(infectious, depth) {
                self.precedence.require(event, source, &self.moments);
            }
        }
    }
}

impl Source {
    #[inline]
    fn can_infect(&self, event: u32, moments: &Moments) -> bool {
        let moment = moments[event as usize];
        (moments.or_dawn(self.start) < moment) & (moment < moments.or_dusk(self.stop))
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
