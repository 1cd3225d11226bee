//! The stable route: infectives act one at a time, so every term is positive.
//!
//! A state is the numbers infected so far, c, and the numbers of those who have acted, d. The initial
//! infectives act first. The epidemic ends at c = d; until then the first type with c > d acts.

use std::ops::Range;

use epifit_events::InfectiousPeriod;
use ndarray::Array2;

use crate::NEGLIGIBLE;
use crate::binomial::Risk;
use crate::error::FinalSizeError;
use crate::kernel::Kernel;
use crate::lattice::{Lattice, Reach};
use crate::solution::Gradient;
use crate::stop::Stop;
use crate::vector::{add_scaled, dot};

const LAYERS_AT_ONCE: usize = 6;

#[derive(Debug)]
pub(crate) struct Chain<'a> {
    lattice: &'a Lattice,
    reach: &'a Reach,
    stop: &'a Stop,
    /// The type of each initial infective.
    initial: Vec<usize>,
    /// By type; `None` for one that is not in the group.
    kernels: Vec<Option<Kernel>>,
    /// By axis.
    risks: Vec<Risk>,
    /// The mass at each c before each initial infective acts, and then for each d.
    /// Empty where there is none, or where it was not kept.
    initial_layers: Vec<Vec<f64>>,
    layers: Vec<Vec<f64>>,
}

impl<'a> Chain<'a> {
    pub fn new(
        (lattice, reach, stop): (&'a Lattice, &'a Reach, &'a Stop),
        infectives: &[usize],
        rates: &Array2<f64>,
        risks: &[Risk],
        periods: &[InfectiousPeriod],
    ) -> Result<Self, FinalSizeError> {
        let kernel = |k: usize| {
            let column: Vec<f64> = lattice.types.iter().map(|&i| rates[[i, k]]).collect();
            Kernel::new((lattice, reach, stop), &column, &periods[k])
        };
        let types = 0..infectives.len();
        Ok(Self {
            lattice,
            reach,
            stop,
            initial: types
                .clone()
                .flat_map(|k| std::iter::repeat_n(k, infectives[k]))
                .collect(),
            kernels: types
                .map(|k| {
                    (infectives[k] > 0 || lattice.types.contains(&k))
                        .then(|| kernel(k))
                        .transpose()
                })
                .collect::<Result<_, _>>()?,
            risks: lattice.types.iter().map(|&i| risks[i]).collect(),
            initial_layers: Vec::new(),
            layers: vec![Vec::new(); lattice.len()],
        })
    }

    /// The final-size probabilities. [`gradient`](Self::gradient) needs the layers kept.
    pub fn run(&mut self, keep_layers: bool) -> Result<Vec<f64>, FinalSizeError> {
        let size = self.lattice.len();
        let mut layer = Vec::new();
        Lattice::product(&self.outside_marginals(), &mut layer);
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
        let block = if self.lattice.sizes.len() == 1 {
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
        for (state, axis) in self
            .waiting(done)
            .filter(|&(state, _)| current[state] > NEGLIGIBLE)
        {
            let next = &mut later[self.lattice.strides[axis] - 1];
            next.resize(current.len(), 0.0);
            self.spread(self.lattice.types[axis], state, current[state], next);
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
        let size = self.lattice.len();
        let blank =
            |kernel: &Option<Kernel>| vec![0.0; kernel.as_ref().map_or(0, |_| self.reach.len())];
        let mut slopes: Vec<Vec<f64>> = self.kernels.iter().map(blank).collect();
        // The expected final weight from each state. States without mass count too: a rate may be 0.
        let mut worth = vec![Vec::new(); size];
        for done in (0..size).rev() {
            self.stop.check()?;
            let mut current = vec![0.0; size];
            current[done] = weights[done];
            for (state, axis) in self.waiting(done) {
                let (acting, next) = (
                    self.lattice.types[axis],
                    &worth[done + self.lattice.strides[axis]],
                );
                let mass = self.layers[done].get(state).copied().unwrap_or(0.0);
                current[state] = self.pull_back(acting, state, mass, next, &mut slopes[acting]);
            }
            worth[done] = current;
            if let Some(spent) = self
                .lattice
                .strides
                .first()
                .and_then(|stride| worth.get_mut(done + stride))
            {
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
        let mut gradient = Gradient::zeros(self.kernels.len());
        for (k, (kernel, slopes)) in self.kernels.iter().zip(slopes).enumerate() {
            self.stop.check()?;
            let column = kernel.iter().zip([slopes]).flat_map(|(kernel, slopes)| {
                kernel.rate_gradient(self.lattice, self.reach, slopes)
            });
            self.lattice
                .types
                .iter()
                .zip(column)
                .for_each(|(&i, slope)| gradient.rates[[i, k]] = slope);
        }
        let (mut marginals, mut joint) = (self.outside_marginals(), Vec::new());
        for axis in self.lattice.axes() {
            let masses = std::mem::replace(
                &mut marginals[axis],
                self.risks[axis].binomial_slope(self.lattice.sizes[axis]),
            );
            Lattice::product(&marginals, &mut joint);
            gradient.community_risk[self.lattice.types[axis]] = dot(&joint, &worth);
            marginals[axis] = masses;
        }
        Ok(gradient)
    }

    fn outside_marginals(&self) -> Vec<Vec<f64>> {
        let mut marginals = vec![Vec::new(); self.risks.len()];
        self.lattice.axes().for_each(|axis| {
            self.risks[axis].binomial(self.lattice.sizes[axis], &mut marginals[axis])
        });
        marginals
    }

    /// The states beyond `done`, each with the axis of the type that acts next.
    fn waiting(&self, done: usize) -> impl Iterator<Item = (usize, usize)> {
        let acted = self.lattice.point(done);
        self.reach.targets(done)[1..].iter().map(move |&state| {
            let infected = self.lattice.point(state as usize);
            (
                state as usize,
                infected
                    .iter()
                    .zip(acted)
                    .position(|(c, d)| c > d)
                    .unwrap_or(0),
            )
        })
    }

    #[inline]
    fn row(&self, acting: usize, state: usize) -> &[f64] {
        self.kernels[acting]
            .as_ref()
            .map_or(&[], |kernel| kernel.row(self.reach, state))
    }

    #[inline]
    fn spread(&self, acting: usize, state: usize, mass: f64, next: &mut [f64]) {
        if mass <= NEGLIGIBLE {
            return;
        }
        let row = self.row(acting, state);
        if self.lattice.sizes.len() == 1 {
            add_scaled(&mut next[state..][..row.len()], mass, row);
        } else {
            self.reach
                .targets(state)
                .iter()
                .zip(row)
                .for_each(|(&target, entry)| next[target as usize] += mass * entry);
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
        let (row, slopes) = (self.row(acting, state), &mut slopes[self.reach.row(state)]);
        if self.lattice.sizes.len() == 1 {
            let next = &next[state..][..row.len()];
            if mass > NEGLIGIBLE {
                add_scaled(&mut slopes[..row.len()], mass, next);
            }
            return dot(row, next);
        }
        let mut worth = 0.0;
        for ((&target, entry), slope) in self.reach.targets(state).iter().zip(row).zip(slopes) {
            worth += entry * next[target as usize];
            *slope += mass * next[target as usize];
        }
        worth
    }
}
