//! The triangular system of Addy, Longini and Haber (1991, equation 4), over subsets.
//!
//! For each set B, with x(C) the chance that exactly the set C is infected,
//!
//! ```text
//! Σ x(C) / Π φ_j = w(B),  over the sets C within B, and the j in C.
//! ```
//!
//! Here φ_j is the chance that all beyond B escape j, and w(B) that they escape the initial
//! infectives and the outside. The system cancels, badly so at low rates. The pass backwards that
//! finds the gradient also finds what an error in each equation does to the result, and so bounds it.

use super::expansion::{differentiate, expand};
use super::{Escape, Group, Lattice};
use crate::vector::at_least;

/// What the pass backwards needs of one equation.
#[derive(Debug, Clone, Copy, Default)]
struct Equation {
    /// The summed susceptibility of those beyond the set.
    beyond: f64,
    /// w(B).
    right: f64,
    /// The rounding error of the equation, in units of the machine's precision.
    rounding: f64,
}

#[derive(Debug, Default)]
pub(super) struct Triangular {
    chances: Vec<f64>,
    equations: Vec<Equation>,
    /// By point, and then by kind and source: the escape, and 1 / φ.
    escapes: Vec<(Escape, f64)>,
    terms: Vec<f64>,
    term_weights: Vec<f64>,
}

impl Triangular {
    pub fn solve(&mut self, lattice: &Lattice, group: &Group) {
        let (top, kinds) = (lattice.top(), group.kinds.len());
        let width = kinds + group.sources.len();
        at_least(&mut self.chances, top + 1);
        at_least(&mut self.equations, top + 1);
        at_least(&mut self.escapes, (top + 1) * width);
        at_least(&mut self.terms, lattice.pairs());
        for point in 0..=top {
            let (mut beyond, mut hazard) = (0.0, 0.0);
            for (&count, kind) in lattice.digits(top - point).iter().zip(&group.kinds) {
                beyond += f64::from(count) * kind.susceptibility;
                hazard += f64::from(count) * kind.outside;
            }
            let (escapes, initial) = self.escapes[point * width..][..width].split_at_mut(kinds);
            for ((escape, _), source) in initial.iter_mut().zip(&group.sources) {
                *escape = Escape::new(source.pressure * beyond, group.variance);
                hazard += source.count * escape.hazard;
            }
            let (mut roundings, mut inside) = (2.0 + hazard, 0.0);
            let mut last = (0.0, (Escape::new(0.0, 0.0), 1.0));
            for (j, count) in lattice.present(point) {
                let load = group.kinds[j].pressure * beyond;
                if load != last.0 {
                    let escape = Escape::new(load, group.variance);
                    last = (load, (escape, escape.hazard.exp()));
                }
                escapes[j] = last.1;
                roundings += count as f64 * (0.5 + escapes[j].0.hazard);
                inside += count as f64 * group.kinds[j].outside;
            }
            let terms = &mut self.terms[lattice.row(point)];
            expand(lattice, point, |j| escapes[j].1, terms);
            let right = (-hazard).exp();
            // With no initial infective the empty set's term is nearly all of w(B), so it comes off exactly.
            let (rest, size) = match () {
                () if point == 0 => (right, right),
                () if group.sources.is_empty() => {
                    let rest = -right * (-inside).exp_m1();
                    (rest, rest)
                }
                () => (right - self.chances[0], right),
            };
            let last = terms.len() - 1;
            let smaller = lattice.within(point).iter().zip(&*terms).take(last).skip(1);
            let known: f64 = smaller
                .map(|(&set, term)| self.chances[set as usize] * term)
                .sum();
            self.chances[point] = (rest - known) / terms[last];
            // Near underflow a number has lost digits, and beyond it the equation is void.
            let rounding = if right > 1e-250 && terms[last] < 1e250 {
                size * roundings
            } else {
                f64::NAN
            };
            self.equations[point] = Equation {
                beyond,
                right,
                rounding,
            };
        }
    }

    pub fn probability(&self, lattice: &Lattice, point: usize) -> f64 {
        lattice.ways(point) * self.chances[point]
    }

    /// Returns a bound on the error of Σ weight × probability, which is NaN if there is none.
    pub fn pull_back(
        &mut self,
        lattice: &Lattice,
        group: &Group,
        weights: &mut [f64],
        slopes: &mut Group,
    ) -> f64 {
        let (top, kinds) = (lattice.top(), group.kinds.len());
        let width = kinds + group.sources.len();
        at_least(&mut self.term_weights, top + 1);
        for (point, weight) in weights.iter_mut().enumerate() {
            *weight *= lattice.ways(point);
        }
        let mut error = 0.0;
        for point in (0..=top).rev() {
            let (equation, terms) = (self.equations[point], &self.terms[lattice.row(point)]);
            let (escapes, initial) = self.escapes[point * width..][..width].split_at(kinds);
            let multiplier = weights[point] / terms[terms.len() - 1];
            if point > 0 || !group.sources.is_empty() {
                error += multiplier.abs() * equation.rounding;
            }
            let term_weights = &mut self.term_weights[..terms.len()];
            let sets = lattice.within(point).iter().zip(terms);
            for ((&set, term), term_weight) in sets.zip(term_weights.iter_mut()) {
                weights[set as usize] -= multiplier * term;
                *term_weight = self.chances[set as usize];
            }
            let mut by_beyond = 0.0;
            let found = |j: usize, slope: f64| {
                let (escape, inverse) = escapes[j];
                let by_hazard = -multiplier * slope * inverse;
                slopes.kinds[j].pressure += by_hazard * escape.by_load * equation.beyond;
                slopes.variance += by_hazard * escape.by_variance;
                by_beyond += by_hazard * escape.by_load * group.kinds[j].pressure;
            };
            differentiate(
                lattice,
                point,
                |j| escapes[j].1,
                (terms, term_weights),
                found,
            );
            let by_hazard = -multiplier * equation.right;
            for (((escape, _), source), slope) in
                initial.iter().zip(&group.sources).zip(&mut slopes.sources)
            {
                let by_hazard = by_hazard * source.count;
                slope.pressure += by_hazard * escape.by_load * equation.beyond;
                slopes.variance += by_hazard * escape.by_variance;
                by_beyond += by_hazard * escape.by_load * source.pressure;
            }
            for (slope, &count) in slopes.kinds.iter_mut().zip(lattice.digits(top - point)) {
                slope.susceptibility += f64::from(count) * by_beyond;
                slope.outside += f64::from(count) * by_hazard;
            }
        }
        error * f64::EPSILON
    }
}
