//! The likelihood of the recorded days, as a weighted mean over draws of the likelihood of exact times.
//!
//! The draws may come from several rates. Each is weighted by its density under all of them together
//! (Geyer 1994), so the mean holds wherever some of those rates lie near.

use epifit_stats::Likelihood;
use ndarray::Array2;

use super::draws::{Draw, PilotRun};
use crate::pressures::Pressures;
use crate::rates::{NON_NEGATIVE, dot, guarded_information, guarded_score};
use crate::terms::Terms;

/// At a rate of 0, a draw that needs its route has no weight but still adds to the score. So this
/// share of the central rates is added to all rates.
const NUDGE: f64 = 1e-9;
/// With so many effective draws, the log-likelihood errs by about 0.2.
const ENOUGH_DRAWS: f64 = 25.0;
const BALANCING_STEPS: usize = 200;

/// Draws that were made one after another at the same rates.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Run {
    pub rates: Vec<f64>,
    pub draws: usize,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Mixture {
    calm: Pressures,
    centre: Vec<f64>,
    typical_row: Vec<f64>,
    draws: Vec<Draw>,
    pub(super) runs: Vec<Run>,
    /// By draw, the logarithm of the density that it came from.
    log_densities: Vec<f64>,
    pub(super) constant: f64,
}

/// The draws at some rates.
pub(super) struct Weighted {
    log_sum: f64,
    /// They sum to 1.
    pub weights: Vec<f64>,
    /// The score of each draw, one after another.
    pub scores: Vec<f64>,
}

impl Mixture {
    pub(super) fn new(pilot: &PilotRun) -> Self {
        Self {
            calm: pilot.calm_rows(),
            centre: pilot.centre.clone(),
            typical_row: pilot.typical_row.clone(),
            draws: Vec::new(),
            runs: Vec::new(),
            log_densities: Vec::new(),
            constant: 0.0,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.draws.len()
    }

    /// Adds draws made at these rates, and weights all draws afresh.
    pub(super) fn add_run(&mut self, rates: Vec<f64>, draws: Vec<Draw>) {
        self.runs.push(Run {
            rates,
            draws: draws.len(),
        });
        self.draws.extend(draws);
        let at_run = |run: &Run| -> Vec<f64> {
            let rates = self.nudged(&run.rates);
            self.draws
                .iter()
                .map(|draw| self.evaluate(draw, &rates, &mut []))
                .collect()
        };
        let values: Vec<Vec<f64>> = self.runs.iter().map(at_run).collect();
        // The likelihoods at the runs' rates and the densities of the draws determine each other.
        let mut densities = values[0].clone();
        for _ in 0..BALANCING_STEPS {
            let offset = |(values, run): (&Vec<f64>, &Run)| {
                let level = log_sum_exp(
                    values
                        .iter()
                        .zip(&densities)
                        .map(|(value, density)| value - density),
                );
                (run.draws as f64).ln() - level
            };
            let offsets: Vec<f64> = values.iter().zip(&self.runs).map(offset).collect();
            let mut change: f64 = 0.0;
            for (draw, density) in densities.iter_mut().enumerate() {
                let new = log_sum_exp(
                    values
                        .iter()
                        .zip(&offsets)
                        .map(|(values, offset)| values[draw] + offset),
                );
                change = change.max((new - std::mem::replace(density, new)).abs());
            }
            if change < 1e-4 {
                break;
            }
        }
        self.log_densities = densities;
    }

    /// The counts, with the mean exposures and no rows.
    pub fn mean_terms(&self) -> Terms {
        let mut mean = Terms::empty(
            self.centre.len(),
            self.parameter_count() - self.centre.len() - 1,
        );
        let share = (self.draws.len() as f64).recip();
        for Draw { terms, .. } in &self.draws {
            let sums = mean.exposure.iter_mut().flatten();
            sums.zip(terms.exposure.iter().flatten())
                .for_each(|(sum, term)| *sum += share * term);
            mean.removals.exposure += share * terms.removals.exposure;
            mean.removals.count = terms.removals.count;
            mean.infections.clone_from(&terms.infections);
        }
        mean
    }

    /// How many equally weighted draws would say as much about these rates.
    pub(super) fn effective_draws(&self, rates: &[f64]) -> f64 {
        let weights = self.weighted(rates, false).weights;
        dot(&weights, &weights).recip()
    }

    /// Whether enough draws speak for these rates that a fit may be held there.
    pub fn is_accurate_at(&self, rates: &[f64]) -> bool {
        self.effective_draws(rates) >= ENOUGH_DRAWS
    }

    fn parameter_count(&self) -> usize {
        self.runs.first().map_or(0, |run| run.rates.len())
    }

    fn nudged(&self, rates: &[f64]) -> Vec<f64> {
        let (mut nudged, scale) = (rates.to_vec(), NUDGE * dot(rates, &self.typical_row));
        nudged
            .iter_mut()
            .zip(&self.centre)
            .for_each(|(rate, centre)| *rate += scale * centre);
        nudged
    }

    /// The tilt's term, tilt · rates / typical row · rates, and its derivatives. Like the rows that it
    /// stands for, it does not change when all rates are scaled.
    fn tilt<'a>(
        &'a self,
        draw: &'a Draw,
        rates: &[f64],
    ) -> (f64, impl Iterator<Item = f64> + use<'a>) {
        let intensity = dot(&self.typical_row, rates);
        let inverse = if intensity > 0.0 {
            intensity.recip()
        } else {
            0.0
        };
        let value = dot(&draw.tilt, rates) * inverse;
        let by_column = draw.tilt.iter().zip(&self.typical_row);
        (
            value,
            by_column.map(move |(tilt, typical)| (tilt - value * typical) * inverse),
        )
    }

    /// Writes into a zeroed `score`, unless that is empty.
    fn evaluate(&self, draw: &Draw, rates: &[f64], score: &mut [f64]) -> f64 {
        let columns = self.centre.len();
        let replaced = draw.replaced.log_sum(&rates[..columns], score);
        score.iter_mut().for_each(|slope| *slope = -*slope);
        let (tilt, slopes) = self.tilt(draw, rates);
        score
            .iter_mut()
            .zip(slopes)
            .for_each(|(sum, slope)| *sum += slope);
        draw.terms.add_score(rates, score) + tilt - replaced
    }

    pub(super) fn weighted(&self, rates: &[f64], with_scores: bool) -> Weighted {
        let (rates, size) = (
            self.nudged(rates),
            if with_scores { rates.len() } else { 0 },
        );
        let mut scores = vec![0.0; size * self.draws.len()];
        let value = |(index, draw): (usize, &Draw)| {
            self.evaluate(draw, &rates, &mut scores[index * size..][..size])
                - self.log_densities[index]
        };
        let mut weights: Vec<f64> = self.draws.iter().enumerate().map(value).collect();
        let log_sum = log_sum_exp(weights.iter().copied());
        weights
            .iter_mut()
            .for_each(|weight| *weight = (*weight - log_sum).exp());
        // Far from 0, rounding in the logarithms leaves the sum off 1 by enough to blur the score.
        let sum: f64 = weights.iter().sum();
        weights.iter_mut().for_each(|weight| *weight /= sum);
        Weighted {
            log_sum,
            weights,
            scores,
        }
    }
}

impl Weighted {
    /// The mean of the scores.
    pub fn score(&self) -> Vec<f64> {
        let size = self.scores.len() / self.weights.len();
        let mut mean = vec![0.0; size];
        for (score, weight) in self.scores.chunks_exact(size.max(1)).zip(&self.weights) {
            mean.iter_mut()
                .zip(score)
                .for_each(|(sum, slope)| *sum += weight * slope);
        }
        mean
    }

    /// The covariance of the scores, which is the information that the hidden moments hold (Louis 1982).
    pub fn missing_information(&self) -> Array2<f64> {
        let mean = self.score();
        let deviation = |(draw, j): (usize, usize)| {
            self.weights[draw].sqrt() * (self.scores[draw * mean.len() + j] - mean[j])
        };
        let deviations = Array2::from_shape_fn((self.weights.len(), mean.len()), deviation);
        deviations.t().dot(&deviations)
    }
}

fn log_sum_exp(values: impl Iterator<Item = f64> + Clone) -> f64 {
    let most = values.clone().fold(f64::NEG_INFINITY, f64::max);
    most + values.map(|value| (value - most).exp()).sum::<f64>().ln()
}

impl Likelihood for Mixture {
    fn bounds(&self) -> Vec<(f64, f64)> {
        vec![NON_NEGATIVE; self.parameter_count()]
    }

    fn log_likelihood(&self, rates: &[f64]) -> f64 {
        self.score(rates, &mut [])
    }

    fn score(&self, rates: &[f64], score: &mut [f64]) -> f64 {
        guarded_score(rates, self.parameter_count(), score, |score| {
            let weighted = self.weighted(rates, !score.is_empty());
            score.copy_from_slice(&weighted.score());
            let calm = self
                .calm
                .log_sum(&self.nudged(rates)[..self.centre.len()], score);
            self.constant + calm + weighted.log_sum
        })
    }

    fn information(&self, rates: &[f64]) -> Array2<f64> {
        guarded_information(rates, self.parameter_count(), |information| {
            let (weighted, rates, columns) = (
                self.weighted(rates, true),
                self.nudged(rates),
                self.centre.len(),
            );
            self.calm
                .add_information(&rates[..columns], 1.0, information);
            let intensity = dot(&self.typical_row, &rates).max(f64::MIN_POSITIVE);
            let mut tilt = vec![0.0; columns];
            for (draw, &weight) in self.draws.iter().zip(&weighted.weights) {
                draw.terms.add_information(&rates, weight, information);
                draw.replaced
                    .add_information(&rates[..columns], -weight, information);
                (tilt.iter_mut().zip(self.tilt(draw, &rates).1))
                    .for_each(|(sum, slope)| *sum += weight * slope);
            }
            for (i, slope) in tilt.iter().enumerate() {
                for (j, typical) in self.typical_row.iter().enumerate() {
                    information[[i, j]] += slope * typical / intensity;
                    information[[j, i]] += slope * typical / intensity;
                }
            }
            *information -= &weighted.missing_information();
        })
    }
}
