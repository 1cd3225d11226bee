//! Draws the moments until they determine every limit to a small part of a standard error.

use epifit_stats::{FitError, Likelihood};

use super::Spread;
use super::anchor::Penalty;
use super::chain::Chain;
use super::draws::PilotRun;
use super::mixture::Mixture;
use super::moves::Forces;
use super::path;
use super::precision::WorstLimit;
use crate::inference::Inference;
use crate::timing::SimulationError;

/// In standard errors. The promise is a tenth, and the error is itself estimated.
const TARGET_ERROR: f64 = 0.05;
const PILOT_SWEEPS: usize = 8;
const MOST_DRAWS: usize = 3000;
const LONGEST_STRIDE: usize = 32;
/// Further draws are made this far towards the weakest limit, where they serve the estimate too.
const TOWARDS_LIMIT: f64 = 0.6;
/// With fewer effective draws, a likelihood ratio is found along a path.
const FEWEST_EFFECTIVE: f64 = 15.0;

/// The work that an outbreak gets. A small one can afford more sweeps.
#[derive(Debug, Clone, Copy)]
struct Effort {
    first_draws: usize,
    path_sweeps: usize,
    most_sweeps: usize,
}

impl Effort {
    fn for_events(events: usize) -> Self {
        let sweeps = |moves: usize, fewest, most| (moves / events.max(1)).clamp(fewest, most);
        Self {
            first_draws: sweeps(100_000, 48, 400),
            path_sweeps: sweeps(1_000_000, 96, 60_000),
            most_sweeps: sweeps(30_000_000, 400, 20_000),
        }
    }
}

/// The likelihood of the recorded days, and the chain that made it.
pub(crate) struct Sampler {
    pub mixture: Mixture,
    pub error: SimulationError,
    chain: Chain,
    /// Rates near the estimate, at which the chain is.
    anchor: Vec<f64>,
    effort: Effort,
}

impl Sampler {
    pub fn run(spread: &Spread<'_>, inference: &Inference) -> Result<Self, FitError> {
        let mut chain = Chain::new(spread, inference.seed, &inference.progress)?;
        let effort = Effort::for_events(chain.moments().len());
        let penalty = Penalty::new(&chain, None);
        let start = penalty.start(&chain);
        let anchor = penalty.settle(&mut chain, start, effort.most_sweeps / 3)?;
        chain.forces = Forces::new(&chain.layout, &anchor);
        let pilot = PilotRun::new(&mut chain, &anchor, PILOT_SWEEPS)?;
        let mut sampler = Self {
            mixture: Mixture::new(&pilot),
            error: SimulationError::default(),
            chain,
            anchor,
            effort,
        };
        sampler.draw_enough(&pilot, &penalty)?;
        let Self {
            chain,
            anchor,
            mixture,
            ..
        } = &mut sampler;
        let level = path::log_likelihood(chain, anchor, &pilot.intensities, effort.path_sweeps)?;
        mixture.constant = level.value - mixture.log_likelihood(anchor);
        sampler.error.log_likelihood = level.error;
        Ok(sampler)
    }

    /// The later cases with no possible source.
    pub fn introductions(&self) -> usize {
        self.chain.layout.introductions
    }

    fn draw_enough(&mut self, pilot: &PilotRun, penalty: &Penalty) -> Result<(), FitError> {
        let progress = self.chain.progress.clone();
        let (mut rates, mut count, mut stride) = (self.anchor.clone(), self.effort.first_draws, 1);
        loop {
            let task = progress.task("drawing moments", count);
            let mut draws = Vec::with_capacity(count);
            for _ in 0..count {
                self.chain.advance(stride)?;
                draws.push(pilot.record(&self.chain));
                task.advance(1);
            }
            self.mixture.add_run(rates, draws);
            let top = penalty.maximise(&self.mixture, &self.anchor, &self.chain)?;
            let Some(top) = top else {
                self.error.limits = f64::INFINITY;
                break;
            };
            let worst = WorstLimit::of(&self.mixture, &top);
            (self.anchor, self.error.limits) = (top.parameters().to_vec(), worst.error);
            self.error.lost_information = worst.lost_information;
            count = (self.mixture.len() / 2).min(MOST_DRAWS - self.mixture.len());
            stride = (stride << usize::from(worst.correlation_time > 2.0)).min(LONGEST_STRIDE);
            count = count.min(self.effort.most_sweeps.saturating_sub(self.chain.sweeps) / stride);
            if worst.error < TARGET_ERROR || count < 16 {
                break;
            }
            let steps = self.anchor.iter().zip(&worst.step);
            rates = steps
                .map(|(rate, step)| rate + TOWARDS_LIMIT * step)
                .collect();
            self.chain.forces = Forces::new(&self.chain.layout, &rates);
            self.chain.advance(4 * stride)?;
        }
        self.effort.path_sweeps *= stride.isqrt();
        self.chain.forces = Forces::new(&self.chain.layout, &self.anchor);
        self.chain.advance(2 * stride)
    }

    /// The greatest log-likelihood with the rate of one column at 0, given where the mixture has it.
    pub fn log_likelihood_without(
        &mut self,
        column: usize,
        rates: &[f64],
    ) -> Result<f64, FitError> {
        // A small outbreak affords a long path, which beats a few dozen effective draws.
        let worth_a_path = (self.effort.path_sweeps / 100).min(self.mixture.len() / 4) as f64;
        if self.mixture.effective_draws(rates) >= FEWEST_EFFECTIVE.max(worth_a_path) {
            return Ok(self.mixture.log_likelihood(rates));
        }
        let (penalty, kept) = (
            Penalty::new(&self.chain, Some(column)),
            self.chain.moments().to_vec(),
        );
        let start = penalty.start(&self.chain);
        let restricted = penalty.settle(&mut self.chain, start, self.effort.most_sweeps / 8)?;
        self.chain.set_moments(kept);
        let fall = path::difference(
            &mut self.chain,
            &restricted,
            &self.anchor,
            self.effort.path_sweeps,
        )?;
        Ok(self.mixture.log_likelihood(&self.anchor) - fall)
    }
}
