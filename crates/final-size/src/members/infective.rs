//! The kernel of one kind of case, with derivatives in everything that it depends on.

use super::{Escape, Group};
use crate::binomial::{Risk, SURE_EXPOSURE};
use crate::kernel::Kernel;
use crate::lattice::Lattice;
use crate::quadrature::{Node, nodes};
use crate::stop::Stop;
use crate::vector::{at_least, zeroed};

#[derive(Debug, Default)]
pub(super) struct Infective {
    pub kernel: Kernel,
    pressure: f64,
    /// The derivatives of the result in the kernel's chances.
    weights: Vec<f64>,
    /// The root's row, differentiated in the variance.
    by_variance: Vec<f64>,
    nodes: Vec<Node>,
    table: Vec<f64>,
}

impl Infective {
    pub fn build(
        &mut self,
        lattice: &Lattice,
        group: &Group,
        root: usize,
        (pressure, variance): (f64, f64),
    ) {
        let kernel = &mut self.kernel;
        kernel.reset(lattice, root);
        self.pressure = pressure;
        zeroed(&mut self.weights, kernel.chances.len());
        zeroed(&mut self.by_variance, kernel.timed.len());
        at_least(&mut self.table, kernel.timed.len());
        let hazard = |k: usize| pressure * group.kinds[k].susceptibility;
        let (people, load) = lattice.present(root).fold((0, 0.0), |sum, (k, count)| {
            (sum.0 + count, sum.1 + count as f64 * hazard(k))
        });
        if people > 0 {
            nodes(variance, people, load, &mut self.nodes);
            let hazards = lattice.present(root).map(|(k, _)| hazard(k));
            let (least, last) = (
                hazards.fold(f64::INFINITY, f64::min),
                kernel.timed.len() - 1,
            );
            for node in &self.nodes {
                // At a rate that runs off to infinity, most periods are long enough to infect everyone.
                if node.length * least > SURE_EXPOSURE {
                    kernel.chances[last] += node.weight;
                    kernel.timed[last] += node.weight * node.length;
                    self.by_variance[last] += node.by_variance;
                    continue;
                }
                binomials(lattice, root, |k| node.length * hazard(k), &mut self.table);
                let rows = kernel
                    .chances
                    .iter_mut()
                    .zip(&mut kernel.timed)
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
        kernel.chances[0] = nobody;
        kernel.timed[0] = nobody * escape.by_load;
        self.by_variance[0] = -nobody * escape.by_variance;
        // Nothing can stop it.
        let _ = kernel.thin(lattice, &Stop::default());
    }

    #[inline]
    pub fn gather(&mut self, lattice: &Lattice, left: usize, mass: f64, after: &[f64]) -> f64 {
        self.kernel
            .gather(lattice, left, mass, after, &mut self.weights)
    }

    /// Adds what was gathered to the slopes of susceptibility, and returns those of the case's own
    /// pressure and variance.
    pub fn pull_back(
        &mut self,
        lattice: &Lattice,
        group: &Group,
        slopes: &mut Group,
    ) -> (f64, f64) {
        let mut by_pressure = 0.0;
        self.kernel
            .pull_back(lattice, &mut self.weights, |k, slope| {
                slopes.kinds[k].susceptibility += slope * self.pressure;
                by_pressure += slope * group.kinds[k].susceptibility;
            });
        let terms = self.by_variance.iter().zip(&self.weights);
        (by_pressure, terms.map(|(a, b)| a * b).sum())
    }
}

/// The chance of each outcome within `left` when people are infected independently. For a few
/// people this is quicker than [`Risk::binomial`].
pub(super) fn binomials(
    lattice: &Lattice,
    left: usize,
    hazard: impl Fn(usize) -> f64,
    table: &mut [f64],
) {
    table[0] = 1.0;
    let mut block = 1;
    for (kind, count) in lattice.present(left) {
        let risk = Risk::from_exposure(hazard(kind));
        let (first, rest) = table.split_at_mut(block);
        let mut ways = 1.0;
        for (infected, entries) in (1..=count).zip(rest.chunks_exact_mut(block)) {
            ways *= (count + 1 - infected) as f64 / infected as f64;
            let chance =
                ways * power(risk.infection, infected) * power(risk.escape, count - infected);
            entries
                .iter_mut()
                .zip(&*first)
                .for_each(|(entry, first)| *entry = chance * first);
        }
        let nobody = power(risk.escape, count);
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
