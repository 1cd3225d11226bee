//! Whom one infective infects: the chance of each outcome, for each set of people who are left.

use super::period::{Node, nodes};
use super::{Escape, Group, Lattice, Risk, at_least, zeroed};

/// One row for each point `left` within the root, with an entry for each point within `left`.
#[derive(Debug, Default)]
pub(super) struct Kernel {
    root: usize,
    pressure: f64,
    /// By point.
    row_starts: Vec<usize>,
    chances: Vec<f64>,
    /// The derivatives of the result in `chances`.
    weights: Vec<f64>,
    /// The root's row, averaged with the weight T.
    timed: Vec<f64>,
    /// The root's row, differentiated in the variance.
    by_variance: Vec<f64>,
    nodes: Vec<Node>,
    table: Vec<f64>,
}

impl Kernel {
    /// Averages over the period for the `root` only. The other rows follow by leaving people out.
    pub fn build(
        &mut self,
        lattice: &Lattice,
        group: &Group,
        root: usize,
        (pressure, variance): (f64, f64),
    ) {
        (self.root, self.pressure) = (root, pressure);
        at_least(&mut self.row_starts, lattice.points());
        let mut length = 0;
        for &left in lattice.within(root).iter().rev() {
            self.row_starts[left as usize] = length;
            length += lattice.within(left as usize).len();
        }
        zeroed(&mut self.chances, length);
        zeroed(&mut self.weights, length);
        self.average(lattice, group, variance);
        for &left in lattice.within(root).iter().rev().skip(1) {
            let (step, parent) = self.step_to(lattice, left as usize);
            let (earlier, row) = self.chances.split_at_mut(self.row_starts[left as usize]);
            step.each(|to, from, share| row[to] += share * earlier[parent + from]);
        }
    }

    fn average(&mut self, lattice: &Lattice, group: &Group, variance: f64) {
        let length = lattice.within(self.root).len();
        zeroed(&mut self.timed, length);
        zeroed(&mut self.by_variance, length);
        at_least(&mut self.table, length);
        let hazard = |k: usize| self.pressure * group.kinds[k].susceptibility;
        let (people, load) = lattice
            .present(self.root)
            .fold((0, 0.0), |sum, (k, count)| {
                (sum.0 + count, sum.1 + count as f64 * hazard(k))
            });
        if people > 0 {
            nodes(variance, people, load, &mut self.nodes);
            for node in &self.nodes {
                binomials(
                    lattice,
                    self.root,
                    |k| node.length * hazard(k),
                    &mut self.table,
                );
                let rows = self
                    .chances
                    .iter_mut()
                    .zip(&mut self.timed)
                    .zip(&mut self.by_variance);
                for (((plain, timed), by_variance), chance) in rows.zip(&self.table) {
                    *plain += node.weight * chance;
                    *timed += node.weight * node.length * chance;
                    *by_variance += node.by_variance * chance;
                }
            }
        }
        let escape = Escape::new(load, variance);
        let nobody = (-escape.hazard).exp();
        self.chances[0] = nobody;
        self.timed[0] = nobody * escape.by_load;
        self.by_variance[0] = -nobody * escape.by_variance;
    }

    /// The step to this row from one with a person more, and where that one starts.
    fn step_to(&self, lattice: &Lattice, left: usize) -> (LeaveOut, usize) {
        let kind = lattice
            .present(self.root - left)
            .next_back()
            .map_or(0, |(kind, _)| kind);
        let digits = lattice.digits(left);
        let points = |digits: &[u16]| digits.iter().map(|&n| usize::from(n) + 1).product();
        let step = LeaveOut {
            inner: points(&digits[..kind]),
            count: usize::from(digits[kind]) + 1,
            outer: points(&digits[kind + 1..]),
        };
        (step, self.row_starts[left + lattice.stride(kind)])
    }

    /// Adds to `after` what becomes of a `mass` that has `left` to infect. Both start at those
    /// infected so far.
    #[inline]
    pub fn spread(&self, lattice: &Lattice, left: usize, mass: f64, after: &mut [f64]) {
        for (&more, chance) in lattice
            .within(left)
            .iter()
            .zip(&self.chances[self.row_starts[left]..])
        {
            after[more as usize] += mass * chance;
        }
    }

    /// The reverse of [`spread`](Self::spread): the derivative in `mass`, from those in `after`.
    #[inline]
    pub fn gather(&mut self, lattice: &Lattice, left: usize, mass: f64, after: &[f64]) -> f64 {
        let start = self.row_starts[left];
        let row = self.chances[start..].iter().zip(&mut self.weights[start..]);
        let mut sum = 0.0;
        for (&more, (chance, weight)) in lattice.within(left).iter().zip(row) {
            sum += after[more as usize] * chance;
            *weight += after[more as usize] * mass;
        }
        sum
    }

    /// Adds what was gathered to the slopes of susceptibility, and returns those of the kernel's own
    /// pressure and variance.
    pub fn pull_back(
        &mut self,
        lattice: &Lattice,
        group: &Group,
        slopes: &mut Group,
    ) -> (f64, f64) {
        for &left in lattice
            .within(self.root)
            .iter()
            .filter(|&&left| left as usize != self.root)
        {
            let (step, parent) = self.step_to(lattice, left as usize);
            let (earlier, row) = self.weights.split_at_mut(self.row_starts[left as usize]);
            step.each(|to, from, share| earlier[parent + from] += share * row[to]);
        }
        let mut by_pressure = 0.0;
        hazard_slopes(
            lattice,
            self.root,
            (&self.timed, &self.weights),
            |k, slope| {
                slopes.kinds[k].susceptibility += slope * self.pressure;
                by_pressure += slope * group.kinds[k].susceptibility;
            },
        );
        let by_variance = self
            .by_variance
            .iter()
            .zip(&self.weights)
            .map(|(a, b)| a * b)
            .sum();
        (by_pressure, by_variance)
    }
}

/// Leaving out one of `count` people of a kind, who was infected or not.
struct LeaveOut {
    /// The numbers of outcomes of the kinds before and after.
    inner: usize,
    count: usize,
    outer: usize,
}

impl LeaveOut {
    /// Calls `pass(to, from, share)` for each share of an old entry that goes to a new one.
    #[inline]
    fn each(&self, mut pass: impl FnMut(usize, usize, f64)) {
        let Self {
            inner,
            count,
            outer,
        } = *self;
        for infected in 0..count {
            let escaped = (count - infected) as f64 / count as f64;
            let caught = (infected + 1) as f64 / count as f64;
            for block in 0..outer {
                let to = (block * count + infected) * inner;
                let from = to + block * inner;
                (0..inner).for_each(|i| pass(to + i, from + i, escaped));
                (0..inner).for_each(|i| pass(to + i, from + inner + i, caught));
            }
        }
    }
}

/// The chance of each outcome within `left` when people are infected independently.
pub(super) fn binomials(
    lattice: &Lattice,
    left: usize,
    hazard: impl Fn(usize) -> f64,
    table: &mut [f64],
) {
    table[0] = 1.0;
    let mut block = 1;
    for (kind, count) in lattice.present(left) {
        let risk = Risk::of(hazard(kind));
        let (first, rest) = table.split_at_mut(block);
        let mut ways = 1.0;
        for (infected, entries) in (1..=count).zip(rest.chunks_exact_mut(block)) {
            ways *= (count + 1 - infected) as f64 / infected as f64;
            let chance =
                ways * power(risk.infected, infected) * power(risk.escaped, count - infected);
            entries
                .iter_mut()
                .zip(&*first)
                .for_each(|(entry, first)| *entry = chance * first);
        }
        let nobody = power(risk.escaped, count);
        first.iter_mut().for_each(|entry| *entry *= nobody);
        block *= count + 1;
    }
}

#[inline]
fn power(base: f64, exponent: usize) -> f64 {
    match exponent {
        0 => 1.0,
        1 => base,
        _ => base.powi(exponent as i32),
    }
}

/// Passes to `found` each kind and the derivative of Σ weight × [`binomials`] in its hazard: more
/// hazard moves mass to the outcome with one more case, at the rate of those who are left.
pub(super) fn hazard_slopes(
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
