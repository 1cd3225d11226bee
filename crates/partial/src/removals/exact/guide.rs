//! Which states matter in the middle of a unit whose removals were counted.
//!
//! The backward pass does not know that the unit began with none of its removals. Left alone it would
//! follow states that have far too many for the time that has passed. So it prunes by its values times
//! a rough chance of each state's removals so far. The weights decide only what is kept, and the
//! forward pass checks that choice like any other.

use ndarray::aview1;

use super::generator::{Generator, Rates};
use super::record::Record;

#[derive(Default)]
pub(super) struct Guide {
    weights: Vec<f64>,
    /// ln 1, ln 2, …
    logarithms: Vec<f64>,
    /// ln 0!, ln 1!, …
    log_factorials: Vec<f64>,
}

impl Guide {
    /// Weighs the generator's states for a time `elapsed` since the unit began.
    pub fn aim(&mut self, record: &Record, rates: &Rates, generator: &Generator, elapsed: f64) {
        let (region, types) = (&generator.region, record.axes());
        self.weights.clear();
        if elapsed <= 0.0 {
            let block: usize = (types..region.axes)
                .map(|axis| region.width(axis))
                .product();
            self.weights.resize(region.states(), 0.0);
            self.weights
                .iter_mut()
                .step_by(block)
                .for_each(|weight| *weight = 1.0);
            return;
        }
        self.tabulate(record.total_cases());
        let centre = |axis: usize| (region.low[axis] + region.high[axis]) as f64 / 2.0;
        let offspring = |axis: usize| {
            let midway = centre(axis) - centre(types + axis) / 2.0;
            rates.infectivity[axis]
                * rates.susceptibility[axis]
                * (record.sizes[axis] as f64 - midway)
        };
        // The removals so far for each present infective, if their number grew at a steady rate.
        let growth = (((0..types).map(offspring).sum::<f64>() - 1.0) * elapsed).max(-5.0);
        let each = elapsed
            * if growth.abs() < 1e-8 {
                1.0
            } else {
                -(-growth).exp_m1() / growth
            };
        let (log_each, dispersion) = (each.ln(), 1.0 + each + elapsed * elapsed / 2.0);
        let counts: Vec<&[f64]> = (0..region.axes)
            .map(|axis| generator.counts(axis))
            .collect();
        let (infected, removed) = counts.split_at(types);
        for x in 0..region.states() {
            let (mut infectives, mut gone, mut is_possible) = (0.0, 0.0, true);
            for (infected, removed) in infected.iter().zip(removed) {
                is_possible &= infected[x] >= removed[x];
                infectives += infected[x] - removed[x];
                gone += removed[x];
            }
            let poisson = gone * (log_each + self.logarithms[infectives as usize])
                - each * (infectives + 1.0)
                - self.log_factorials[gone as usize];
            let weight = (poisson / dispersion).max(-300.0).exp();
            self.weights.push(if is_possible { weight } else { 0.0 });
        }
    }

    fn tabulate(&mut self, cases: usize) {
        let mut log_factorial = 0.0;
        for count in self.logarithms.len()..=cases {
            let logarithm = ((count + 1) as f64).ln();
            self.logarithms.push(logarithm);
            self.log_factorials.push(log_factorial);
            log_factorial += logarithm;
        }
    }

    /// The weighted sum of one value a state.
    pub fn weigh(&self, values: &[f64]) -> f64 {
        aview1(&self.weights).dot(&aview1(&values[..self.weights.len()]))
    }

    /// Each value times its weight. This uses the weights up.
    pub fn apply(&mut self, values: &[f64]) -> &mut [f64] {
        (self.weights.iter_mut().zip(values)).for_each(|(weight, value)| *weight *= value);
        &mut self.weights
    }
}
