//! The sums for periods of a few exponential stages.
//!
//! After infection from outside, the infectives act one at a time. In each stage the next infection races
//! the stage's end. Only paths that spare the right people are followed.

use super::builder::{Builder, Event, Generation, NOBODY, ONE, Subgroup};

/// A moment of an outbreak that is to end in a given way.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct State {
    /// Those who must never be infected, those who have yet to be, and the cases who have yet to act.
    spared: Subgroup,
    doomed: Subgroup,
    waiting: Subgroup,
    /// The type of the case who is acting, and their stages after this one.
    acting: usize,
    stages_left: usize,
}

impl Builder {
    /// The chance that all of `infected` are infected and all of `spared` are not.
    pub(super) fn by_stages(
        &mut self,
        infectives: Subgroup,
        infected: Subgroup,
        spared: Subgroup,
    ) -> u32 {
        let community = Generation {
            infectives: NOBODY,
            with_community: true,
        };
        let mut terms = Vec::new();
        for (caught, doomed, ways) in self.splits(infected) {
            let (waiting, escaped) = (self.joined(infectives, caught), self.joined(spared, doomed));
            if let Some(rest) = self.next_case(spared, doomed, waiting) {
                let caught = self.chance(Event::AllCaught(community, caught));
                let escaped = self.chance(Event::AllEscape(community, escaped));
                terms.push((ways, [caught, escaped, rest]));
            }
        }
        self.sum(terms)
    }

    /// Sums over what happens next.
    pub(super) fn ends_as_required(&mut self, state: State) -> u32 {
        let exposed = self.joined(state.spared, state.doomed);
        let stage_ends = self.chance(Event::StageEnds(state.acting, exposed));
        let after_stage = match state.stages_left.checked_sub(1) {
            Some(stages_left) => Some(self.chance(Event::EndsAsRequired(State {
                stages_left,
                ..state
            }))),
            None => self.next_case(state.spared, state.doomed, state.waiting),
        };
        let mut terms = Vec::from_iter(after_stage.map(|rest| (1.0, [stage_ends, ONE, rest])));
        for (susceptible, count) in self.members(state.doomed) {
            let next = State {
                doomed: self.changed(state.doomed, susceptible, -1),
                waiting: self.changed(state.waiting, susceptible, 1),
                ..state
            };
            // An infection is this many times as likely as the stage's end.
            let odds = self.chance(Event::Odds(susceptible, state.acting));
            terms.push((
                count,
                [stage_ends, odds, self.chance(Event::EndsAsRequired(next))],
            ));
        }
        self.sum(terms)
    }

    /// The chance of the required end once a case has finished acting; `None` if it is out of reach.
    fn next_case(&mut self, spared: Subgroup, doomed: Subgroup, waiting: Subgroup) -> Option<u32> {
        let Some(&(acting, _)) = self.members(waiting).first() else {
            return (doomed == NOBODY).then_some(ONE);
        };
        let state = State {
            spared,
            doomed,
            waiting: self.changed(waiting, acting, -1),
            acting,
            stages_left: self.stages(acting) - 1,
        };
        Some(self.chance(Event::EndsAsRequired(state)))
    }
}
