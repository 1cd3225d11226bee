//! The infectives act one at a time, so that every term is positive.
//!
//! First the outside infects, then the initial infectives. From there a state is the cases who have
//! acted and those who wait. The order does not change the outcome, so the last waiting kind goes next.

use super::infective::{Infective, binomials};
use super::{Group, Lattice};
use crate::kernel::hazard_slopes;
use crate::vector::{at_least, zeroed};

#[derive(Debug, Default)]
pub(super) struct Chain {
    /// One for each kind, and then one for each source.
    infectives: Vec<Infective>,
    /// The chances of the outcomes after the outside and after each source, one after another.
    openings: Vec<f64>,
    /// For those who have acted, in the row of the others: the chance of each set waiting.
    states: Vec<f64>,
    state_weights: Vec<f64>,
    /// By the point infected.
    scratch: Vec<f64>,
}

/// Each kind that can act next when `others` have not, with the part of their row in which it does.
fn turns(
    lattice: &Lattice,
    others: usize,
) -> impl Iterator<Item = (usize, std::ops::Range<usize>)> {
    lattice.present(others).scan(1, |block, (kind, count)| {
        let start = std::mem::replace(block, *block * (count + 1));
        Some((kind, start..*block))
    })
}

impl Chain {
    pub fn solve(&mut self, lattice: &Lattice, group: &Group) {
        self.build_infectives(lattice, group);
        let top = lattice.top();
        zeroed(&mut self.states, lattice.pairs());
        self.open(lattice, group);
        zeroed(&mut self.scratch, top + 1);
        for others in (1..=top).rev() {
            let (row, waiting) = (lattice.row(others).start, lattice.within(others));
            for (kind, part) in turns(lattice, others) {
                for i in part.filter(|i| self.states[row + i] != 0.0) {
                    let (mass, waiting) = (self.states[row + i], waiting[i] as usize);
                    self.infectives[kind].kernel.spread(
                        lattice,
                        others - waiting,
                        mass,
                        &mut self.scratch[waiting..],
                    );
                }
                let stride = lattice.stride(kind);
                let next = &mut self.states[lattice.row(others - stride)];
                for (state, &waiting) in next.iter_mut().zip(lattice.within(others - stride)) {
                    *state += std::mem::take(&mut self.scratch[stride + waiting as usize]);
                }
            }
        }
    }

    fn build_infectives(&mut self, lattice: &Lattice, group: &Group) {
        let (top, kinds) = (lattice.top(), group.kinds.len());
        let needed = (kinds + group.sources.len()).max(self.infectives.len());
        self.infectives.resize_with(needed, Infective::default);
        for (j, (infective, kind)) in self.infectives.iter_mut().zip(&group.kinds).enumerate() {
            infective.build(
                lattice,
                group,
                top - lattice.stride(j),
                (kind.pressure, group.variance),
            );
        }
        // The periods of several sources add up to one gamma period.
        for (infective, source) in self.infectives[kinds..].iter_mut().zip(&group.sources) {
            infective.build(
                lattice,
                group,
                top,
                (
                    source.pressure * source.count,
                    group.variance / source.count,
                ),
            );
        }
    }

    fn open(&mut self, lattice: &Lattice, group: &Group) {
        let (top, points, sources) = (lattice.top(), lattice.points(), group.sources.len());
        zeroed(&mut self.openings, (sources + 1) * points);
        binomials(lattice, top, |k| group.kinds[k].outside, &mut self.openings);
        for (stage, infective) in self.infectives[group.kinds.len()..][..sources]
            .iter()
            .enumerate()
        {
            let (before, after) = self.openings[stage * points..].split_at_mut(points);
            for (infected, &mass) in before.iter().enumerate() {
                infective
                    .kernel
                    .spread(lattice, top - infected, mass, &mut after[infected..]);
            }
        }
        self.states[lattice.row(top)].copy_from_slice(&self.openings[sources * points..]);
    }

    pub fn probability(&self, lattice: &Lattice, point: usize) -> f64 {
        self.states[lattice.row(lattice.top() - point).start]
    }

    pub fn pull_back(
        &mut self,
        lattice: &Lattice,
        group: &Group,
        weights: &mut [f64],
        slopes: &mut Group,
    ) {
        let (top, points, kinds) = (lattice.top(), lattice.points(), group.kinds.len());
        at_least(&mut self.state_weights, lattice.pairs());
        for others in 0..=top {
            let (row, waiting) = (lattice.row(others).start, lattice.within(others));
            self.state_weights[row] = weights[top - others];
            for (kind, part) in turns(lattice, others) {
                let stride = lattice.stride(kind);
                let next = &self.state_weights[lattice.row(others - stride)];
                for (&weight, &waiting) in next.iter().zip(lattice.within(others - stride)) {
                    self.scratch[stride + waiting as usize] = weight;
                }
                for i in part {
                    let (mass, waiting) = (self.states[row + i], waiting[i] as usize);
                    self.state_weights[row + i] = self.infectives[kind].gather(
                        lattice,
                        others - waiting,
                        mass,
                        &self.scratch[waiting..],
                    );
                }
            }
        }
        weights.copy_from_slice(&self.state_weights[lattice.row(top)]);
        for (stage, source) in group.sources.iter().enumerate().rev() {
            let infective = &mut self.infectives[kinds + stage];
            // A weight reads only itself and later ones, so the list can change in place.
            for (infected, &mass) in self.openings[stage * points..][..points].iter().enumerate() {
                weights[infected] =
                    infective.gather(lattice, top - infected, mass, &weights[infected..]);
            }
            let (by_pressure, by_variance) = infective.pull_back(lattice, group, slopes);
            slopes.sources[stage].pressure = by_pressure * source.count;
            slopes.variance += by_variance / source.count;
        }
        hazard_slopes(lattice, top, (&self.openings, weights), |k, slope| {
            slopes.kinds[k].outside = slope
        });
        for (j, infective) in self.infectives[..kinds].iter_mut().enumerate() {
            let (by_pressure, by_variance) = infective.pull_back(lattice, group, slopes);
            slopes.kinds[j].pressure = by_pressure;
            slopes.variance += by_variance;
        }
    }
}
