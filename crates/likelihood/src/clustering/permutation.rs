//! Shuffles everyone but the initial infectives among the places of a structure.

use std::ops::Range;

use epifit_events::Groups;
use epifit_simulate::Stream;
use epifit_stats::{FitError, Task};
use rayon::prelude::*;

use super::cases::Cases;
use super::placement::{Layout, Scratch, Statistics};
use super::sequential::{StoppingRule, Tally};

/// Permutations are drawn in rounds of about this many people in all, and the rule is checked in between.
const PEOPLE_A_ROUND: usize = 20_000_000;
const SMALLEST_ROUND: usize = 100;

/// Which cases may take which places.
pub(super) struct Shuffle<'a> {
    layout: &'a Layout<'a>,
    /// The places of everyone who may move, type by type.
    pool: Vec<u32>,
    /// Each type's part of the pool, and its cases. Only cases need a place: the others fill the rest.
    strata: Vec<(Range<usize>, Vec<u32>)>,
}

impl<'a> Shuffle<'a> {
    pub fn new(layout: &'a Layout<'a>, cases: &Cases, types: Option<&Groups>) -> Self {
        let type_of = |person: usize| {
            types
                .and_then(|types| types.group_of(person))
                .map_or(0, |index| index + 1)
        };
        let mut members = vec![(Vec::new(), Vec::new()); types.map_or(0, Groups::group_count) + 1];
        let mut stays = vec![false; cases.people];
        for (number, case) in (0..).zip(&cases.list) {
            if (number as usize) < cases.initial {
                stays[case.person] = true;
            } else {
                members[type_of(case.person)].1.push(number);
            }
        }
        for &(person, place) in layout
            .occupants
            .iter()
            .filter(|(person, _)| !stays[*person as usize])
        {
            members[type_of(person as usize)].0.push(place);
        }
        members.retain(|(_, cases)| !cases.is_empty());
        members.sort_by_key(|(_, cases)| cases[0]);
        let (mut pool, mut strata) = (Vec::new(), Vec::new());
        for (places, cases) in members {
            strata.push((pool.len()..pool.len() + places.len(), cases));
            pool.extend(places);
        }
        Self {
            layout,
            pool,
            strata,
        }
    }

    /// Draws permutations until both tests have stopped. A test that is `None` is not made.
    pub fn run(
        &self,
        score: &mut Option<Tally>,
        final_outcome: &mut Option<Tally>,
        rule: &StoppingRule,
        seed: u64,
        task: &Task<'_>,
    ) -> Result<(), FitError> {
        let round = (PEOPLE_A_ROUND / self.layout.occupants.len().max(1)).max(SMALLEST_ROUND);
        let mut drawn = 0;
        while drawn < rule.most()
            && score
                .iter()
                .chain(&*final_outcome)
                .any(|tally| tally.p.is_none())
        {
            let numbers = drawn..(drawn + round).min(rule.most());
            drawn = numbers.end;
            for statistics in self.draw(numbers.clone(), seed, task)? {
                score
                    .iter_mut()
                    .for_each(|tally| tally.record(statistics.score, rule));
                final_outcome
                    .iter_mut()
                    .for_each(|tally| tally.record(statistics.final_outcome, rule));
            }
            task.advance(numbers.len());
        }
        task.advance(rule.most() - drawn);
        Ok(())
    }

    /// Each permutation has its own stream and starts from the same pool, so threads change nothing.
    fn draw(
        &self,
        numbers: Range<usize>,
        seed: u64,
        task: &Task<'_>,
    ) -> Result<Vec<Statistics>, FitError> {
        let buffers = || {
            (
                self.pool.clone(),
                self.layout.observed.clone(),
                Scratch::default(),
            )
        };
        let permute = |(pool, placed, scratch): &mut (Vec<u32>, Vec<u32>, Scratch),
                       number: usize| {
            task.check()?;
            let mut stream = Stream::new(seed, number as u64);
            pool.copy_from_slice(&self.pool);
            for (part, cases) in &self.strata {
                let places = &mut pool[part.clone()];
                for (taken, &case) in cases.iter().enumerate() {
                    let chosen = taken + stream.below(places.len() - taken);
                    placed[case as usize] = places[chosen];
                    places[chosen] = places[taken];
                }
            }
            Ok(self.layout.statistics(placed, scratch))
        };
        // Short runs let the threads finish a round together.
        let longest_run = (numbers.len() / 64).max(8);
        numbers
            .into_par_iter()
            .with_min_len(4)
            .with_max_len(longest_run)
            .map_init(buffers, permute)
            .collect()
    }
}
