//! Many dated cases, in batches that are infectious on the same days.

use std::ops::Range;

use super::people::Person;
use crate::effects::Effects;

/// The first and the last day, from an onset. Both lie within the profile of infectiousness.
pub(crate) type Lags = (i16, i16);

/// A case over days on which it is there, with one pattern of infectivity.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Shedding {
    pub onset: i32,
    pub lags: Lags,
    pub infectivity: u32,
    pub case: u32,
}

#[derive(Debug, Clone)]
pub(crate) struct Batch {
    pub onset: i32,
    pub lags: Lags,
    /// Its part of the pool's `sheddings`, and of its `sources`.
    pub members: Range<usize>,
    sources: Range<usize>,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Pool {
    /// Both are in order of onset.
    pub sheddings: Vec<Shedding>,
    pub batches: Vec<Batch>,
    /// Patterns of infectivity, each with its number of cases.
    sources: Vec<(u32, f64)>,
}

impl Pool {
    pub fn new(
        members: impl Iterator<Item = usize>,
        people: &[Person],
        effects: &Effects,
        infectious_days: (i32, i32),
    ) -> Self {
        let mut pool = Self::default();
        for (case, onset) in members.filter_map(|k| Some((k, people[k].onset()?))) {
            (pool.sheddings).extend(effects.sheddings(case, onset, infectious_days));
        }
        pool.sheddings.sort_unstable();
        for batch in (pool.sheddings).chunk_by(|a, b| (a.onset, a.lags) == (b.onset, b.lags)) {
            let members = pool.batches.last().map_or(0, |last| last.members.end);
            let from = pool.sources.len();
            for alike in batch.chunk_by(|a, b| a.infectivity == b.infectivity) {
                let counts = alike.iter().map(|it| people[it.case as usize].count as f64);
                pool.sources.push((alike[0].infectivity, counts.sum()));
            }
            pool.batches.push(Batch {
                onset: batch[0].onset,
                lags: batch[0].lags,
                members: members..members + batch.len(),
                sources: from..pool.sources.len(),
            });
        }
        pool
    }

    pub fn sources(&self, batch: &Batch) -> &[(u32, f64)] {
        &self.sources[batch.sources.clone()]
    }

    /// Whether a batch holds anyone but this person.
    pub fn has_other(&self, batch: &Batch, person: usize) -> bool {
        !matches!(self.sources(batch), [(_, 1.0)])
            || self.sheddings[batch.members.start].case as usize != person
    }

    /// The batches whose onsets lie between these days.
    #[inline]
    pub fn between(&self, first: i32, last: i32) -> &[Batch] {
        let later = &self.batches[self.batches.partition_point(|it| it.onset < first)..];
        &later[..later.partition_point(|it| it.onset <= last)]
    }

    /// The first and the last day of onset.
    #[inline]
    pub fn span(&self) -> (i32, i32) {
        let day = |batch: Option<&Batch>| batch.map_or(0, |batch| batch.onset);
        (day(self.batches.first()), day(self.batches.last()))
    }
}
