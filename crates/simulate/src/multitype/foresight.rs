//! The next few events of a large outbreak, found together.
//!
//! Each event must wait for the counts that the one before has left, which is most of its time. But among
//! many infectives the rates hardly move, so the first rates foresee nearly all events. Each is then worked
//! out from the counts that were foreseen for it, in vectors. If all agree, they are the events of
//! [`step`], bit for bit.

use pulp::{Simd, WithSimd};

use super::Compartment;
use super::markov::{BLOCK, Events, step};

/// Gives whether it has carried out the events of these `points`.
pub(super) struct Foresight<'a, const TYPES: usize> {
    pub types: &'a mut [Compartment; TYPES],
    pub points: &'a [f64; BLOCK],
    pub events: &'a mut Events,
}

impl<const TYPES: usize> WithSimd for Foresight<'_, TYPES> {
    type Output = bool;

    #[inline(always)]
    #[allow(clippy::needless_range_loop, reason = "one event indexes many arrays")]
    fn with_simd<S: Simd>(self, _: S) -> bool {
        let (first, points) = (*self.types, self.points);
        // By type, the changes in the susceptible and the infectious, and those counts before each event.
        let [mut changes, mut counts] = [[[[0.0; BLOCK]; 2]; TYPES]; 2];
        for event in 0..BLOCK {
            let mut own = first;
            step(&mut own, points[event]);
            for k in 0..TYPES {
                changes[k][0][event] = own[k].susceptible - first[k].susceptible;
                changes[k][1][event] = own[k].infectious - first[k].infectious;
            }
        }
        let mut last = first;
        for event in 0..BLOCK {
            for k in 0..TYPES {
                counts[k][0][event] = last[k].susceptible;
                counts[k][1][event] = last[k].infectious;
                last[k].susceptible += changes[k][0][event];
                last[k].infectious += changes[k][1][event];
            }
        }
        let mut agree = true;
        for event in 0..BLOCK {
            let mut own = first;
            for k in 0..TYPES {
                own[k].susceptible = counts[k][0][event];
                own[k].infectious = counts[k][1][event];
            }
            self.events.set(event, step(&mut own, points[event]));
            // The infectious tell which event it was.
            for k in 0..TYPES {
                agree &= own[k].infectious - counts[k][1][event] == changes[k][1][event];
            }
        }
        if agree {
            *self.types = last;
        }
        agree
    }
}
