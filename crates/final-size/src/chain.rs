//! The stable route: infectives act one at a time, so every term is positive.
//!
//! A state is the numbers infected so far, c, and the numbers of those who have acted, d. The initial
//! infectives act first. The epidemic ends at c = d; until then the first type with c > d acts.

use std::ops::Range;

use epifit_events::InfectiousPeriod;
use ndarray::Array2;

use crate::binomial::{Risk, product};
use crate::error::FinalSizeError;
use crate::kernel::Kernel;
use crate::lattice::Lattice;
use crate::quadrature::{Node, trapezoid};
use crate::solution::Gradient;
use crate::stop::Stop;
use crate::vector::{add_scaled, dot};
use crate::{NEGLIGIBLE, flush};

const LAYERS_AT_ONCE: usize = 6;

#[derive(Debug)]
pub(crate) struct Chain<'a> {
    lattice: &'a Lattice,
    stop: &'a Stop,
    /// The type of each initial infective.
    initial: Vec<usize>,
    /// By type; empty for one that is not in the group.
    infectives: Vec<Infective>,
    /// By kind.
    risks: Vec<Risk>,
    /// The mass at each c before each initial infective acts, and then for each d.
    /// Empty where there is none, or where it was not kept.
    initial_layers: Vec<Vec<f64>>,
    layers: Vec<Vec<f64>>,
}

impl<'a> Chain<'a> {
    pub fn new(
        (lattice, stop): (&'a Lattice, &'a Stop),
        infectives: &[usize],
        rates: &Array2<f64>,
        risks: &[Risk],
        periods: &[InfectiousPeriod],
    ) -> Result<Self, FinalSizeError> {
        let infective = |k: usize| {
            if infectives[k] == 0 && !lattice.types.contains(&k) {
                return Ok(Infective::default());
            }
            let column: Vec<f64> = lattice.types.iter().map(|&i| rates[[i, k]]).collect();
            Infective::new((lattice, stop), &column, &periods[k])
        };
        let types = 0..infectives.len();
        Ok(Self {
            lattice,
            stop,
            initial: types
                .clone()
                .flat_map(|k| std::iter::repeat_n(k, infectives[k]))
                .collect(),
            infectives: types.map(infective).collect::<Result<_, _>>()?,
            risks: lattice.types.iter().map(|&i| risks[i]).collect(),
            initial_layers: Vec::new(),
            layers: vec![Vec::new(); lattice.points()],
        })
    }

    /// The final-size probabilities. [`gradient`](Self::gradient) needs the layers kept.
    pub fn run(&mut self, keep_layers: bool) -> Result<Vec<f64>, FinalSizeError> {
        let size = self.lattice.points();
        let mut layer = Vec::new();
        product(&self.outside_marginals(), &mut layer);
        for &acting in &self.initial {
            self.stop.check()?;
            let mut next = vec![0.0; size];
            (0..size).for_each(|state| self.spread(acting, state, layer[state], &mut next));
            let spent = std::mem::replace(&mut layer, next);
            self.initial_layers.extend(keep_layers.then_some(spent));
        }
        let mut layers = std::mem::take(&mut self.layers);
        layers[0] = layer;
        let mut probabilities = vec![0.0; size];
        let block = if self.lattice.counts().len() == 1 {
            LAYERS_AT_ONCE
        } else {
            1
        };
        for first in (0..size).step_by(block) {
            self.stop.check()?;
            let done = first..size.min(first + block);
            if block == 1 {
                self.advance(first, &mut layers);
            } else {
                self.advance_together(done.clone(), &mut layers);
            }
            for done in done {
                probabilities[done] = layers[done].get(done).map_or(0.0, |ended| ended.min(1.0));
                if !keep_layers {
                    layers[done] = Vec::new();
                }
            }
        }
        self.layers = layers;
        Ok(probabilities)
    }

    /// Lets one more infective act in each state of a layer.
    fn advance(&self, done: usize, layers: &mut [Vec<f64>]) {
        let (current, later) = layers[done..].split_at_mut(1);
        let current = &current[0];
        if current.is_empty() {
            return;
        }
        for (state, kind) in self
            .waiting(done)
            .filter(|&(state, _)| current[state] > NEGLIGIBLE)
        {
            let next = &mut later[self.lattice.stride(kind) - 1];
            next.resize(current.len(), 0.0);
            self.spread(self.lattice.types[kind], state, current[state], next);
        }
    }

    /// The same for several layers of one type, which then share each kernel row while it is in the cache.
    fn advance_together(&self, done: Range<usize>, layers: &mut [Vec<f64>]) {
        let size = layers.len();
        let layers = &mut layers[done.start..size.min(done.end + 1)];
        layers.iter_mut().for_each(|layer| layer.resize(size, 0.0));
        for state in done.start + 1..size {
            for next in 1..layers.len().min(state - done.start + 1) {
                let mass = layers[next - 1][state];
                self.spread(self.lattice.types[0], state, mass, &mut layers[next]);
            }
        }
    }

    /// The derivatives of Σ weight × probability, by one pass backwards.
    pub fn gradient(&self, weights: &[f64]) -> Result<Gradient, FinalSizeError> {
        let size = self.lattice.points();
        let blank = |infective: &Infective| vec![0.0; infective.kernel.chances.len()];
        let mut slopes: Vec<Vec<f64>> = self.infectives.iter().map(blank).collect();
        // The expected final weight from each state. States without mass count too: a rate may be 0.
        let mut worth = vec![Vec::new(); size];
        for done in (0..size).rev() {
            self.stop.check()?;
            let mut current = vec![0.0; size];
            current[done] = weights[done];
            for (state, kind) in self.waiting(done) {
                let (acting, next) = (
                    self.lattice.types[kind],
                    &worth[done + self.lattice.stride(kind)],
                );
                let mass = self.layers[done].get(state).copied().unwrap_or(0.0);
                current[state] = self.pull_back(acting, state, mass, next, &mut slopes[acting]);
            }
            worth[done] = current;
            let longest = self.lattice.stride(self.risks.len().saturating_sub(1));
            if let Some(spent) = worth.get_mut(done + longest) {
                *spent = Vec::new();
            }
        }
        let mut worth = worth.swap_remove(0);
        for (&acting, layer) in self.initial.iter().zip(&self.initial_layers).rev() {
            self.stop.check()?;
            worth = (0..size)
                .map(|state| {
                    self.pull_back(acting, state, layer[state], &worth, &mut slopes[acting])
                })
                .collect();
        }
        let mut gradient = Gradient::zeros(self.infectives.len());
        for (k, (infective, mut slopes)) in self.infectives.iter().zip(slopes).enumerate() {
            self.stop.check()?;
            if !slopes.is_empty() {
                infective
                    .kernel
                    .pull_back(self.lattice, &mut slopes, |kind, slope| {
                        gradient.rates[[self.lattice.types[kind], k]] = slope;
                    });
            }
        }
        let (mut marginals, mut joint) = (self.outside_marginals(), Vec::new());
        for kind in 0..self.risks.len() {
            let masses = std::mem::replace(
                &mut marginals[kind],
                self.risks[kind].binomial_slope(self.lattice.counts()[kind]),
            );
            product(&marginals, &mut joint);
            gradient.community_risk[self.lattice.types[kind]] = dot(&joint, &worth);
            marginals[kind] = masses;
        }
        Ok(gradient)
    }

    fn outside_marginals(&self) -> Vec<Vec<f64>> {
        let mut marginals = vec![Vec::new(); self.risks.len()];
        (0..self.risks.len()).for_each(|kind| {
            self.risks[kind].binomial(self.lattice.counts()[kind], &mut marginals[kind])
        });
        marginals
    }

    /// The states beyond `done`, each with the kind that acts next.
    fn waiting(&self, done: usize) -> impl Iterator<Item = (usize, usize)> {
        let lattice = self.lattice;
        lattice.within(lattice.top() - done)[1..]
            .iter()
            .map(move |&waiting| {
                let kind = lattice
                    .digits(waiting as usize)
                    .iter()
                    .rposition(|&count| count > 0);
                (done + waiting as usize, kind.unwrap_or(0))
            })
    }

    #[inline]
    fn spread(&self, acting: usize, state: usize, mass: f64, next: &mut [f64]) {
        if mass <= NEGLIGIBLE {
            return;
        }
        let (infective, left) = (&self.infectives[acting], self.lattice.top() - state);
        match infective.trimmed.get(left) {
            Some(row) => add_scaled(
                &mut next[state..],
                mass,
                &infective.kernel.chances[row.clone()],
            ),
            None => infective
                .kernel
                .spread(self.lattice, left, mass, &mut next[state..]),
        }
    }

    /// The reverse of [`spread`](Self::spread): adds to the kernel's `slopes`, and returns the state's worth.
    #[inline]
    fn pull_back(
        &self,
        acting: usize,
        state: usize,
        mass: f64,
        next: &[f64],
        slopes: &mut [f64],
    ) -> f64 {
        let (infective, left) = (&self.infectives[acting], self.lattice.top() - state);
        let Some(row) = infective.trimmed.get(left) else {
            return infective
                .kernel
                .gather(self.lattice, left, mass, &next[state..], slopes);
        };
        let next = &next[state..][..row.len()];
        if mass > NEGLIGIBLE {
            add_scaled(&mut slopes[row.clone()], mass, next);
        }
        dot(&infective.kernel.chances[row.clone()], next)
    }
}

/// What one infective of some type does to the group in each state.
#[derive(Debug, Default)]
struct Infective {
    kernel: Kernel,
    /// With one kind of susceptible, what matters of each row: up to its last entry above 0, and one
    /// more for derivatives.
    trimmed: Vec<Range<usize>>,
}

impl Infective {
    /// `rates` has one entry a kind.
    fn new(
        (lattice, stop): (&Lattice, &Stop),
        rates: &[f64],
        period: &InfectiousPeriod,
    ) -> Result<Self, FinalSizeError> {
        let (counts, mut kernel) = (lattice.counts(), Kernel::default());
        kernel.reset(lattice, lattice.top());
        let total_rate: f64 = rates
            .iter()
            .zip(counts)
            .map(|(rate, &count)| rate * count as f64)
            .sum();
        let mut nodes = Vec::new();
        match period.shape() {
            Some(shape) => trapezoid(
                shape,
                counts.iter().sum(),
                total_rate * period.mean(),
                &mut nodes,
            ),
            None => nodes.push(Node::CONSTANT),
        }
        let (mut marginals, mut joint) = (vec![Vec::new(); rates.len()], Vec::new());
        for node in nodes {
            stop.check()?;
            let time = node.length * period.mean();
            for ((rate, &count), marginal) in rates.iter().zip(counts).zip(&mut marginals) {
                Risk::from_exposure(rate * time).binomial(count, marginal);
            }
            product(&marginals, &mut joint);
            add_scaled(&mut kernel.chances, node.weight, &joint);
            add_scaled(&mut kernel.timed, node.weight * time, &joint);
        }
        // Very short periods, which the nodes leave out, count only here.
        kernel.chances[0] = period.laplace(total_rate);
        kernel.chances[..lattice.points()]
            .iter_mut()
            .for_each(|mass| *mass = flush(*mass));
        kernel.thin(lattice, stop)?;
        let trim = |left: usize| {
            let row = kernel.row(lattice, left);
            let last = kernel.chances[row.clone()]
                .iter()
                .rposition(|&entry| entry > 0.0);
            row.start..row.end.min(row.start + last.unwrap_or(0) + 2)
        };
        let rows = if counts.len() == 1 {
            lattice.points()
        } else {
            0
        };
        let trimmed = (0..rows).map(trim).collect();
        Ok(Self { kernel, trimmed })
    }
}
