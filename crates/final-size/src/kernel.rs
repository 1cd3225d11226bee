//! Whom one infective infects: the chance of each outcome, for each set of people who are left.

use std::ops::Range;

use crate::lattice::Lattice;
use crate::stop::Stop;
use crate::vector::{add_scaled, at_least, zeroed};
use crate::{FinalSizeError, flush};

const LONG_RUN: usize = 16;

/// One row for each point `left` within the root, with an entry for each point within `left`.
/// Only the root's row, which comes first, is averaged over the period.
#[derive(Debug, Default)]
pub(crate) struct Kernel {
    root: usize,
    /// By point.
    row_starts: Vec<usize>,
    pub chances: Vec<f64>,
    /// The root's row, averaged with the weight T.
    pub timed: Vec<f64>,
}

impl Kernel {
    /// Lays out rows of zeros.
    pub fn reset(&mut self, lattice: &Lattice, root: usize) {
        self.root = root;
        at_least(&mut self.row_starts, lattice.points());
        let mut length = 0;
        for &left in lattice.within(root).iter().rev() {
            self.row_starts[left as usize] = length;
            length += lattice.within(left as usize).len();
        }
        zeroed(&mut self.chances, length);
        zeroed(&mut self.timed, lattice.within(root).len());
    }

    #[inline]
    pub fn row(&self, lattice: &Lattice, left: usize) -> Range<usize> {
        self.row_starts[left]..self.row_starts[left] + lattice.row(left).len()
    }

    /// Fills the other rows from the root's, by leaving people out.
    pub fn thin(&mut self, lattice: &Lattice, stop: &Stop) -> Result<(), FinalSizeError> {
        for &left in lattice.within(self.root).iter().rev().skip(1) {
            stop.check()?;
            let step = self.step_to(lattice, left as usize);
            step.each(
                &mut self.chances,
                |entry, (escaped, without), (infected, with)| {
                    *entry = flush(escaped * *without + infected * *with);
                },
            );
        }
        Ok(())
    }

    /// The step to this row from one with a person more.
    #[inline]
    fn step_to(&self, lattice: &Lattice, left: usize) -> LeaveOut {
        let missing = lattice.present(self.root - left).next_back();
        let kind = missing.map_or(0, |(kind, _)| kind);
        let digits = lattice.digits(left);
        LeaveOut {
            parent: self.row_starts[left + lattice.stride(kind)],
            row: self.row(lattice, left),
            inner: digits[..kind].iter().map(|&n| usize::from(n) + 1).product(),
            count: usize::from(digits[kind]) + 1,
        }
    }

    /// Adds to `after` what becomes of a `mass` that has `left` to infect. Both start at those
    /// infected so far.
    #[inline]
    pub fn spread(&self, lattice: &Lattice, left: usize, mass: f64, after: &mut [f64]) {
        // The first kind's outcomes are neighbours, and long runs of them are quicker as vectors.
        let run = lattice
            .digits(left)
            .first()
            .map_or(1, |&n| usize::from(n) + 1);
        if run >= LONG_RUN {
            let runs = self.chances[self.row(lattice, left)].chunks_exact(run);
            for (&more, chances) in lattice.within(left).iter().step_by(run).zip(runs) {
                add_scaled(&mut after[more as usize..], mass, chances);
            }
            return;
        }
        for (&more, chance) in lattice
            .within(left)
            .iter()
            .zip(&self.chances[self.row_starts[left]..])
        {
            after[more as usize] += mass * chance;
        }
    }

    /// The reverse of [`spread`](Self::spread): from the derivatives in `after`, adds to those in the
    /// chances, which are the `weights`, and returns that in `mass`.
    #[inline]
    pub fn gather(
        &self,
        lattice: &Lattice,
        left: usize,
        mass: f64,
        after: &[f64],
        weights: &mut [f64],
    ) -> f64 {
        let start = self.row_starts[left];
        let row = self.chances[start..].iter().zip(&mut weights[start..]);
        let mut sum = 0.0;
        for (&more, (chance, weight)) in lattice.within(left).iter().zip(row) {
            sum += after[more as usize] * chance;
            *weight += after[more as usize] * mass;
        }
        sum
    }

    /// Moves the `weights` to the root's row, and passes to `found` each kind and the derivative in
    /// its hazard.
    pub fn pull_back(&self, lattice: &Lattice, weights: &mut [f64], found: impl FnMut(usize, f64)) {
        for &left in &lattice.within(self.root)[..self.timed.len() - 1] {
            let step = self.step_to(lattice, left as usize);
            step.each(weights, |weight, (escaped, without), (infected, with)| {
                *without += escaped * *weight;
                *with += infected * *weight;
            });
        }
        hazard_slopes(lattice, self.root, (&self.timed, weights), found);
    }
}

/// Leaving out one of the parent row's `count` people of a kind.
struct LeaveOut {
    parent: usize,
    row: Range<usize>,
    /// The number of outcomes of the kinds before.
    inner: usize,
    count: usize,
}

impl LeaveOut {
    /// Shows each entry of the row with the two of its parent, and their shares, in which the person
    /// left out escaped and was infected.
    #[inline]
    fn each(
        self,
        entries: &mut [f64],
        mut visit: impl FnMut(&mut f64, (f64, &mut f64), (f64, &mut f64)),
    ) {
        let Self { inner, count, .. } = self;
        let (earlier, row) = entries[..self.row.end].split_at_mut(self.row.start);
        let share = (count as f64).recip();
        let (mut from, mut to) = (self.parent, 0);
        while to < row.len() {
            for infected in 0..count {
                let shares = (
                    (count - infected) as f64 * share,
                    (infected + 1) as f64 * share,
                );
                let (without, with) = earlier[from..from + 2 * inner].split_at_mut(inner);
                for ((entry, without), with) in
                    row[to..to + inner].iter_mut().zip(without).zip(with)
                {
                    visit(entry, (shares.0, without), (shares.1, with));
                }
                (from, to) = (from + inner, to + inner);
            }
            from += inner;
        }
    }
}

/// Passes to `found` each kind and the derivative of Σ weight × `table` in its hazard: more
/// hazard moves mass to the outcome with one more case, at the rate of those who are left.
pub(crate) fn hazard_slopes(
    lattice: &Lattice,
    left: usize,
    (table, weights): (&[f64], &[f64]),
    mut found: impl FnMut(usize, f64),
) {
    let (length, mut block) = (lattice.within(left).len(), 1);
    for (kind, count) in lattice.present(left) {
        let mut slope = 0.0;
        for start in (0..length).step_by(block * (count + 1)) {
            for infected in 0..count {
                let entries = start + infected * block..start + (infected + 1) * block;
                let gain: f64 = entries
                    .map(|i| table[i] * (weights[i + block] - weights[i]))
                    .sum();
                slope += (count - infected) as f64 * gain;
            }
        }
        found(kind, slope);
        block *= count + 1;
    }
}
