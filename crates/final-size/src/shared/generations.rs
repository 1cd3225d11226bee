//! The sums for constant periods.
//!
//! Those who escape then do so whatever the order of events. So the chance of an outcome x is that of
//! their escape, times the chance that a group of just x is wholly infected. The second factor is a sum
//! over generations, and is the same for every group.

use super::builder::{Builder, Event, Generation, NOBODY, ONE, Subgroup};

impl Builder {
    /// The chance that all of `infected` are infected and all of `spared` are not.
    pub(super) fn by_generations(
        &mut self,
        infectives: Subgroup,
        infected: Subgroup,
        spared: Subgroup,
    ) -> [u32; 2] {
        let cases = self.joined(infectives, infected);
        let [first, everyone] = [infectives, cases].map(|infectives| Generation {
            infectives,
            with_community: true,
        });
        [
            self.chance(Event::AllReached(first, infected)),
            self.chance(Event::AllEscape(everyone, spared)),
        ]
    }

    /// Sums over those whom this generation infects, and who are the next.
    pub(super) fn all_reached(&mut self, generation: Generation, subgroup: Subgroup) -> u32 {
        if subgroup == NOBODY {
            return ONE;
        }
        let mut terms = Vec::new();
        for (caught, rest, ways) in self.splits(subgroup).into_iter().skip(1) {
            let next = Generation {
                infectives: caught,
                with_community: false,
            };
            let factors = [
                Event::AllCaught(generation, caught),
                Event::AllEscape(generation, rest),
                Event::AllReached(next, rest),
            ];
            terms.push((ways, factors.map(|event| self.chance(event))));
        }
        self.sum(terms)
    }
}
