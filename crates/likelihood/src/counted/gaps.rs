//! How the moments of one case hang together.
//!
//! The rates do not depend on the law of the latent period, but the moments within a day do. So it is
//! taken to be a gamma with the mean and variance of the recorded gaps. So is an infectious period
//! that is not taken as exponential.

use std::collections::BTreeMap;

use super::calendar::Gap;

/// What rounding both ends adds to the variance of a gap, in days squared.
const ROUNDING_VARIANCE: f64 = 1.0 / 6.0;
/// A narrower law would tie the two moments so closely that neither could move.
const LEAST_VARIANCE: f64 = 0.15;
const LEAST_MEAN: f64 = 0.1;

pub(super) struct GapLaw {
    pub gaps: Vec<Gap>,
    shape: f64,
    rate: f64,
    mean: f64,
}

impl GapLaw {
    pub fn fitted_to(gaps: Vec<Gap>) -> Option<Self> {
        let (days, count) = (
            gaps.iter().map(|gap| f64::from(gap.days)),
            gaps.len() as f64,
        );
        let mean = (days.clone().sum::<f64>() / count).max(LEAST_MEAN);
        let variance = days.map(|days| (days - mean).powi(2)).sum::<f64>() / count;
        let shape = (mean * mean / (variance - ROUNDING_VARIANCE).max(LEAST_VARIANCE)).max(1.0);
        (!gaps.is_empty()).then_some(Self {
            gaps,
            shape,
            rate: shape / mean,
            mean,
        })
    }

    /// Up to a constant.
    fn log_density(&self, length: f64) -> f64 {
        (self.shape - 1.0) * (length / self.mean).ln() - self.rate * (length - self.mean)
    }

    /// The log-density of one gap, given each event's moment.
    pub fn log_density_of(&self, gap: &Gap, moment: impl Fn(u32) -> f64) -> f64 {
        self.log_density(f64::from(gap.days) + (moment(gap.end) - moment(gap.start)))
    }

    /// The log-likelihood of the recorded gaps alone, with the same constant.
    pub fn log_likelihood(&self) -> f64 {
        const STEPS: u32 = 400;
        let mut counts = BTreeMap::new();
        for gap in &self.gaps {
            *counts.entry(gap.days).or_insert(0.0) += 1.0;
        }
        // The difference of two uniform moments has a triangular density.
        let log_chance = |days: u32| {
            let step = 2.0 / f64::from(STEPS);
            let shifts = (0..STEPS).map(|index| (f64::from(index) + 0.5) * step - 1.0);
            let level = self.log_density(f64::from(days).max(0.5));
            let terms = shifts
                .filter(|shift| f64::from(days) + shift > 0.0)
                .map(|shift| {
                    (1.0 - shift.abs()) * (self.log_density(f64::from(days) + shift) - level).exp()
                });
            level + (step * terms.sum::<f64>()).ln()
        };
        (counts.into_iter())
            .map(|(days, count)| count * log_chance(days))
            .sum()
    }
}
