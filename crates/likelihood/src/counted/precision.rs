//! How far the luck of the draws could move an interval's limit.

use epifit_stats::Maximum;

use super::mixture::Mixture;
use crate::rates::dot;

/// The limits lie about this many standard errors from the estimate.
const REACH: f64 = 2.0;
/// The limits of this many rates are looked at: those that depend most on the hidden moments.
const PROBED_RATES: usize = 4;
/// No rate of a probe falls below this share of its estimate.
const LEAST_SHARE: f64 = 0.1;

/// The limit that the draws determine least well.
#[derive(Debug, Clone, Default)]
pub(super) struct WorstLimit {
    /// The step from the estimates to the limit.
    pub step: Vec<f64>,
    /// The limit's simulation error, in standard errors.
    pub error: f64,
    /// How many draws in a row say as much as one independent draw.
    pub correlation_time: f64,
    /// For the rate that suffers most, the share of the information of exact times that the days lack.
    pub lost_information: f64,
}

impl WorstLimit {
    pub fn of(mixture: &Mixture, top: &Maximum) -> Self {
        let (rates, covariance) = (top.parameters(), top.covariance());
        let (at_top, mut worst) = (mixture.weighted(rates, true), Self::default());
        let missing = at_top.missing_information();
        let uncertain = (0..rates.len()).filter(|&j| covariance[[j, j]] > 0.0);
        let mut directions: Vec<_> = uncertain
            .map(|j| &covariance.column(j) / covariance[[j, j]].sqrt())
            .map(|direction| (direction.dot(&missing.dot(&direction)), direction))
            .collect();
        directions.sort_by(|a, b| b.0.total_cmp(&a.0));
        let odds = directions.first().map_or(0.0, |direction| direction.0);
        worst.lost_information = odds / (1.0 + odds);
        for (_, direction) in directions.iter().take(PROBED_RATES) {
            let slopes = at_top.scores.chunks_exact(rates.len());
            let along = direction.to_vec();
            let correlation_time =
                correlation_time(mixture, slopes.map(|score| dot(score, &along)).collect());
            for side in [-1.0, 1.0] {
                let falling = rates
                    .iter()
                    .zip(&along)
                    .filter(|(_, slope)| side * **slope < 0.0);
                let room = falling.map(|(rate, slope)| (1.0 - LEAST_SHARE) * rate / slope.abs());
                let step = (direction * (side * room.fold(REACH, f64::min))).to_vec();
                let probe: Vec<f64> = rates
                    .iter()
                    .zip(&step)
                    .map(|(rate, step)| rate + step)
                    .collect();
                // The error of the fall in log-likelihood, over that fall's slope.
                let weights = mixture.weighted(&probe, false).weights;
                let squares = weights
                    .iter()
                    .zip(&at_top.weights)
                    .map(|(a, b)| (a - b).powi(2));
                let error = (correlation_time * squares.sum::<f64>()).sqrt() / REACH;
                // With one free rate up to scale, several directions are the same but for rounding.
                if error > 1.001 * worst.error {
                    worst = Self {
                        step,
                        error,
                        correlation_time,
                        ..worst
                    };
                }
            }
        }
        worst
    }
}

/// From the correlation of neighbouring draws of one run, as if the series were autoregressive.
fn correlation_time(mixture: &Mixture, series: Vec<f64>) -> f64 {
    let (mut rest, mut squares, mut products) = (series.as_slice(), 0.0, 0.0);
    for run in &mixture.runs {
        let own;
        (own, rest) = rest.split_at(run.draws);
        let mean = own.iter().sum::<f64>() / own.len() as f64;
        squares += own.iter().map(|value| (value - mean).powi(2)).sum::<f64>();
        products += own
            .windows(2)
            .map(|pair| (pair[0] - mean) * (pair[1] - mean))
            .sum::<f64>();
    }
    // Taking out the mean of each run lowers the correlation by about this much.
    let allowance = 3.0 * mixture.runs.len() as f64 / series.len() as f64;
    let correlation = (products / squares.max(f64::MIN_POSITIVE) + allowance).clamp(0.0, 0.95);
    (1.0 + correlation) / (1.0 - correlation)
}
