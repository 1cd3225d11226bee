//! A recursion for a constant period that stays accurate at tiny rates.
//!
//! Let f(B) be the chance that all of the set B would be infected if nobody else were there, and
//! p_k(C) the chance that the set C, the initial infectives or the outside infect k directly.
//! Shifting the Gontcharoff polynomials behind the triangular system from 1 to 0 gives
//!
//! ```text
//! f(B) = −Σ f(C) Π (−p_k(C)),  over the sets C within B, and the k in B but not in C.
//! ```
//!
//! The signs alternate, but each term is the chance of one way to infect all of B, so none exceeds
//! f(B). An error in f(C) reaches f(B) multiplied by a probability. The relative error is therefore
//! of the order of 3^m roundings for m people, whatever the rates.

use super::expansion::{differentiate, expand};
use super::{Group, Lattice};
use crate::binomial::Risk;
use crate::vector::{at_least, zeroed};

#[derive(Debug, Default)]
pub(super) struct Shifted {
    /// f, times the number of such sets.
    reached: Vec<f64>,
    /// The pressure of each set with the initial infectives, and its hazard to all who are not in it.
    exposures: Vec<(f64, f64)>,
    /// By point and kind.
    risks: Vec<Risk>,
    terms: Vec<f64>,
    term_weights: Vec<f64>,
}

impl Shifted {
    pub fn solve(&mut self, lattice: &Lattice, group: &Group) {
        let (top, kinds) = (lattice.top(), group.kinds.len());
        zeroed(&mut self.reached, top + 1);
        at_least(&mut self.exposures, top + 1);
        at_least(&mut self.risks, top * kinds);
        at_least(&mut self.terms, lattice.pairs());
        self.reached[0] = 1.0;
        self.exposures[top] = (0.0, 0.0);
        let initial: f64 = group
            .sources
            .iter()
            .map(|source| source.count * source.pressure)
            .sum();
        for point in 0..top {
            let (left, risks) = (top - point, &mut self.risks[point * kinds..][..kinds]);
            let cases = lattice.digits(point).iter().zip(&group.kinds);
            let pressure = cases.fold(initial, |sum, (&n, kind)| {
                sum + f64::from(n) * kind.pressure
            });
            let mut total = 0.0;
            for (k, count) in lattice.present(left) {
                let hazard = group.kinds[k].outside + group.kinds[k].susceptibility * pressure;
                risks[k] = Risk::from_exposure(hazard);
                total += count as f64 * hazard;
            }
            self.exposures[point] = (pressure, total);
            let terms = &mut self.terms[lattice.row(left)];
            expand(lattice, left, |k| -risks[k].infection, terms);
            let reached = &mut self.reached[point..];
            let here = reached[0];
            for (&more, term) in lattice.within(left).iter().zip(&*terms).skip(1) {
                reached[more as usize] -= here * term;
            }
        }
    }

    pub fn probability(&self, point: usize) -> f64 {
        self.reached[point] * self.others_escape(point)
    }

    fn others_escape(&self, point: usize) -> f64 {
        let hazard = self.exposures[point].1;
        if hazard == 0.0 { 1.0 } else { (-hazard).exp() }
    }

    pub fn pull_back(
        &mut self,
        lattice: &Lattice,
        group: &Group,
        weights: &mut [f64],
        slopes: &mut Group,
    ) {
        let (top, kinds) = (lattice.top(), group.kinds.len());
        at_least(&mut self.term_weights, top + 1);
        let mut by_initial = 0.0;
        // From the top down, each weight turns into the derivative in `reached`.
        for point in (0..top).rev() {
            let (left, risks) = (top - point, &self.risks[point * kinds..][..kinds]);
            let (here, pressure) = (self.reached[point], self.exposures[point].0);
            let own = if weights[point] == 0.0 {
                0.0
            } else {
                weights[point] * self.others_escape(point)
            };
            let terms = &self.terms[lattice.row(left)];
            let term_weights = &mut self.term_weights[..terms.len()];
            let mut onward = 0.0;
            let later = lattice
                .within(left)
                .iter()
                .zip(terms)
                .zip(term_weights.iter_mut());
            for ((&more, term), term_weight) in later.skip(1) {
                *term_weight = weights[point + more as usize];
                onward += *term_weight * term;
            }
            term_weights[0] = 0.0;
            weights[point] = own - onward;
            let (counts, mut by_pressure) = (lattice.digits(left), 0.0);
            let found = |k: usize, slope: f64| {
                let by_hazard = here * (risks[k].escape * slope - own * f64::from(counts[k]));
                slopes.kinds[k].outside += by_hazard;
                slopes.kinds[k].susceptibility += by_hazard * pressure;
                by_pressure += by_hazard * group.kinds[k].susceptibility;
            };
            differentiate(
                lattice,
                left,
                |k| -risks[k].infection,
                (terms, term_weights),
                found,
            );
            for (slope, &count) in slopes.kinds.iter_mut().zip(lattice.digits(point)) {
                slope.pressure += f64::from(count) * by_pressure;
            }
            by_initial += by_pressure;
        }
        for (slope, source) in slopes.sources.iter_mut().zip(&group.sources) {
            slope.pressure = source.count * by_initial;
        }
    }
}
