//! The order that events must keep, so that each infection stays within its source's infectious period.
//!
//! Events move in the order of their numbers. An infection looks up the two ends of its source's period.
//! A source can have many infections, so each of those narrows the room of its ends, and nothing needs a list.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::NONE;
use super::blocks::Source;
use super::chain::warm;
use super::moments::{Moments, later, sooner};

#[derive(Debug, Clone, Copy)]
struct Ties {
    /// The room that the infections leave to this end of their source's period.
    low: f64,
    high: f64,
    /// The ends of the period of this infection's source.
    start: u32,
    stop: u32,
}

/// Among the events of one stretch.
#[derive(Debug, Default)]
pub(super) struct Precedence {
    first: usize,
    /// A last entry takes what is meant for `NONE`.
    ties: Vec<Ties>,
}

impl Precedence {
    /// Starts afresh, for these events.
    pub fn free(&mut self, events: Range<usize>) {
        let free = Ties {
            low: 0.0,
            high: 1.0,
            start: NONE,
            stop: NONE,
        };
        self.first = events.start;
        self.ties.clear();
        self.ties.resize(events.len() + 1, free);
    }

    pub fn warm(&self) {
        warm(&self.ties, |ties| ties.low);
    }

    /// Keeps an infection within the infectious period of a source.
    #[inline]
    pub fn require(&mut self, event: u32, source: &Source, moments: &Moments) {
        let own = self.of(event);
        (own.start, own.stop) = (source.start, source.stop);
        // An end that moves after the infection hears from it then.
        let if_before = |end: u32| select_unpredictable(end < event, end, NONE);
        self.narrow(
            (if_before(source.start), if_before(source.stop)),
            moments[event as usize],
        );
    }

    /// The moments between which an event may move.
    #[inline]
    pub fn room(&self, event: usize, moments: &Moments) -> (f64, f64) {
        let own = &self.ties[event - self.first];
        (
            later(own.low, moments.or_dawn(own.start)),
            sooner(own.high, moments.or_dusk(own.stop)),
        )
    }

    /// Tells the ends that have yet to move where an event has come to rest.
    #[inline]
    pub fn settle(&mut self, event: usize, moment: f64) {
        let Ties { start, stop, .. } = self.ties[event - self.first];
        self.narrow((start, stop), moment);
    }

    #[inline]
    fn narrow(&mut self, (start, stop): (u32, u32), moment: f64) {
        let start = self.of(start);
        start.high = sooner(start.high, moment);
        let stop = self.of(stop);
        stop.low = later(stop.low, moment);
    }

    #[inline]
    fn of(&mut self, event: u32) -> &mut Ties {
        let place = (event as usize - self.first).min(self.ties.len() - 1);
        &mut self.ties[place]
    }
}
