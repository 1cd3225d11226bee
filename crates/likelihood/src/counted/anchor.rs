//! The rates at which the moments are drawn.
//!
//! They should lie near the estimate, but no route's rate may be 0: the draws would then miss every
//! order of events that needs that route. So a weak penalty keeps them off 0, and finite. It affects
//! where the draws are made, and not the likelihood that they give.

use epifit_stats::{FitError, Likelihood, Maximum, maximise};
use ndarray::{Array1, Array2};

use super::chain::Chain;
use super::moves::Forces;
use crate::rates::{NON_NEGATIVE, dot, guarded_information, guarded_score};

/// The infections added to each route's share.
const EXTRA_INFECTIONS: f64 = 0.5;
/// The days added to the exposure of one pair of each route, and to one infectious period.
const EXTRA_DAYS: f64 = 0.25;
const SWEEPS_A_STEP: usize = 2;

#[derive(Debug, Clone)]
pub(super) struct Penalty {
    bounds: Vec<(f64, f64)>,
    /// By column; 0 for one whose rate is fixed at 0.
    extra_exposure: Vec<f64>,
    /// By column, with the extra.
    exposure: Vec<f64>,
    extra_period: f64,
}

impl Penalty {
    /// The rate of the `dropped` column stays at 0.
    pub fn new(chain: &Chain, dropped: Option<usize>) -> Self {
        let (layout, extra) = (&chain.layout, EXTRA_DAYS * chain.layout.unit);
        let mut least = vec![f64::INFINITY; layout.columns()];
        let mut sums = vec![(0.0, 0.0); layout.columns()];
        for block in &layout.blocks.list {
            if !layout.blocks.targets(block).is_empty() && block.largest_weight > 0.0 {
                sums[block.column] = (
                    sums[block.column].0 + block.largest_weight,
                    sums[block.column].1 + 1.0,
                );
            } else if block.steady > 0.0 {
                least[block.column] = block.steady.min(least[block.column]);
            }
        }
        // A column that no infection can have come by has its estimate at 0, where no order needs it.
        let pair = |column: usize| match (sums[column], least[column]) {
            _ if dropped == Some(column) || layout.rows() == 0 => 0.0,
            ((sum, count), _) if count > 0.0 => extra * sum / count,
            (_, f64::INFINITY) => 0.0,
            (_, least) => extra * least,
        };
        let extra_exposure: Vec<f64> = (0..layout.columns()).map(pair).collect();
        let total = |(column, extra): (usize, &f64)| {
            extra
                + chain
                    .pass
                    .exposure
                    .iter()
                    .map(|row| row[column])
                    .sum::<f64>()
        };
        let free_if = |is_free: bool| if is_free { NON_NEGATIVE } else { (0.0, 0.0) };
        let mut bounds: Vec<_> = (extra_exposure
            .iter()
            .chain(&layout.infections)
            .chain([&layout.removals.count]))
        .map(|&amount| free_if(amount > 0.0))
        .collect();
        // Only products of rates and susceptibilities matter, so that of the commonest class is 1.
        let most = layout.infections.iter().copied().fold(0.0, f64::max);
        let commonest = layout.infections.iter().position(|&count| count == most);
        bounds[layout.columns() + commonest.unwrap_or(0)] = (1.0, 1.0);
        Self {
            bounds,
            exposure: extra_exposure.iter().enumerate().map(total).collect(),
            extra_exposure,
            extra_period: extra
                * (layout.log_removal_factors / layout.removals.count.max(1.0)).exp(),
        }
    }

    fn free_columns(&self) -> impl Iterator<Item = usize> {
        (0..self.exposure.len()).filter(|&column| self.extra_exposure[column] > 0.0)
    }

    /// Rates at which each route explains as many infections.
    pub fn start(&self, chain: &Chain) -> Vec<f64> {
        let mut rates: Vec<f64> = self.bounds.iter().map(|bounds| bounds.1.min(1.0)).collect();
        let each = chain.layout.rows() as f64 / self.free_columns().count() as f64;
        self.free_columns()
            .for_each(|column| rates[column] = each / self.exposure[column]);
        rates[self.bounds.len() - 1] =
            chain.layout.removals.count / (chain.pass.infectious_time + self.extra_period);
        rates
    }

    pub fn on<'a>(&'a self, likelihood: &'a dyn Likelihood) -> impl Likelihood + 'a {
        Penalised {
            likelihood,
            penalty: self,
        }
    }

    /// The top of a likelihood with this penalty, unless the search for it fails.
    pub fn maximise(
        &self,
        likelihood: &dyn Likelihood,
        start: &[f64],
        chain: &Chain,
    ) -> Result<Option<Maximum>, FitError> {
        match maximise(
            &chain.progress.watch(&self.on(likelihood)),
            &[start.to_vec()],
        ) {
            Err(FitError::Cancelled) => Err(FitError::Cancelled),
            result => Ok(result.ok()),
        }
    }

    /// Stochastic EM from `rates`, until the mean of one stretch of steps is close to that of the last.
    pub fn settle(
        &self,
        chain: &mut Chain,
        mut rates: Vec<f64>,
        most_sweeps: usize,
    ) -> Result<Vec<f64>, FitError> {
        let (progress, limit) = (chain.progress.clone(), chain.sweeps + most_sweeps);
        let task = progress.task("finding the rates", 0);
        let (mut last, mut steps) = (Array1::from(rates.clone()), 2);
        loop {
            let mut mean = Array1::zeros(rates.len());
            for _ in 0..steps {
                chain.forces = Forces::new(&chain.layout, &rates);
                chain.advance(SWEEPS_A_STEP)?;
                if let Some(top) = self.maximise(&chain.terms(), &rates, chain)? {
                    rates = top.parameters().to_vec();
                }
                mean.scaled_add(1.0 / steps as f64, &Array1::from(rates.clone()));
                task.advance(1);
            }
            let change = &mean - &last;
            let information = self.on(&chain.terms()).information(&mean.to_vec());
            let squared_errors = change.dot(&information.dot(&change));
            if squared_errors < 0.5 + 0.25 * rates.len() as f64 || chain.sweeps >= limit {
                let within = mean.iter().zip(&self.bounds);
                return Ok(within
                    .map(|(rate, bounds)| rate.clamp(bounds.0, bounds.1))
                    .collect());
            }
            (last, steps) = (mean, steps + steps / 2);
        }
    }
}

struct Penalised<'a> {
    likelihood: &'a dyn Likelihood,
    penalty: &'a Penalty,
}

impl Likelihood for Penalised<'_> {
    fn bounds(&self) -> Vec<(f64, f64)> {
        self.penalty.bounds.clone()
    }

    fn log_likelihood(&self, rates: &[f64]) -> f64 {
        self.score(rates, &mut vec![0.0; rates.len()])
    }

    fn score(&self, rates: &[f64], score: &mut [f64]) -> f64 {
        let Penalty {
            exposure,
            extra_exposure,
            extra_period,
            bounds,
        } = self.penalty;
        let (classes, last) = (exposure.len()..bounds.len() - 1, bounds.len() - 1);
        guarded_score(rates, bounds.len(), score, |score| {
            let (total, extra) = (dot(rates, exposure), dot(rates, extra_exposure));
            let susceptibility: f64 = rates[classes.clone()].iter().sum();
            let mut value = self.likelihood.score(rates, score)
                - extra * susceptibility
                - extra_period * rates[last];
            score[classes].iter_mut().for_each(|slope| *slope -= extra);
            score[last] -= extra_period;
            let routes = self.penalty.free_columns().count() as f64;
            for j in self.penalty.free_columns() {
                value += EXTRA_INFECTIONS * (rates[j] * exposure[j] / total).ln();
                score[j] += EXTRA_INFECTIONS * (rates[j].recip() - routes * exposure[j] / total)
                    - extra_exposure[j] * susceptibility;
            }
            value
        })
    }

    fn information(&self, rates: &[f64]) -> Array2<f64> {
        let Penalty {
            exposure,
            extra_exposure,
            bounds,
            ..
        } = self.penalty;
        guarded_information(rates, bounds.len(), |information| {
            *information = self.likelihood.information(rates);
            let (total, routes) = (
                dot(rates, exposure),
                self.penalty.free_columns().count() as f64,
            );
            for j in self.penalty.free_columns() {
                information[[j, j]] += EXTRA_INFECTIONS / rates[j].powi(2);
                for other in self.penalty.free_columns() {
                    information[[j, other]] -=
                        EXTRA_INFECTIONS * routes * exposure[j] * exposure[other] / total.powi(2);
                }
                for class in exposure.len()..bounds.len() - 1 {
                    information[[j, class]] += extra_exposure[j];
                    information[[class, j]] += extra_exposure[j];
                }
            }
        })
    }
}
