//! The moments of some events in a row, each a fraction of its day.

use std::ops::{Index, IndexMut, Range};

/// Indexed by the numbers of the events.
#[derive(Debug, Default)]
pub(super) struct Moments {
    first: usize,
    /// A 0 and a 1 follow them, for events that are absent. No processor could predict a branch on that.
    values: Vec<f64>,
}

impl Moments {
    /// Takes the moments of these `events` from those of `all`.
    pub fn copy(&mut self, all: &[f64], events: Range<usize>) {
        self.first = events.start;
        all[events].clone_into(&mut self.values);
        self.values.extend([0.0, 1.0]);
    }

    pub fn all(&self) -> &[f64] {
        &self.values[..self.values.len() - 2]
    }

    /// An event's moment, or 0 for `NONE`.
    #[inline]
    pub fn or_dawn(&self, event: u32) -> f64 {
        self.values[(event as usize - self.first).min(self.values.len() - 2)]
    }

    /// The same, but 1 for `NONE`.
    #[inline]
    pub fn or_dusk(&self, event: u32) -> f64 {
        self.values[(event as usize - self.first).min(self.values.len() - 1)]
    }
}

impl Index<usize> for Moments {
    type Output = f64;

    #[inline]
    fn index(&self, event: usize) -> &f64 {
        &self.values[event - self.first]
    }
}

impl IndexMut<usize> for Moments {
    #[inline]
    fn index_mut(&mut self, event: usize) -> &mut f64 {
        &mut self.values[event - self.first]
    }
}

/// These two are one instruction each, since no moment is NaN.
#[inline]
pub(super) fn sooner(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline]
pub(super) fn later(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}
