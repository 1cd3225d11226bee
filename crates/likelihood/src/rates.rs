//! What the likelihoods share: parameters that are rates, and the term of a count of events.

use epifit_events::{Case, EventHistory};
use epifit_stats::{ConfidenceLevel, Estimate, FitError, Unit, find_root};
use ndarray::Array2;

use crate::routes::representable;

/// The range of a rate.
pub(crate) const NON_NEGATIVE: (f64, f64) = (0.0, f64::INFINITY);
/// The unit of a rate in a summary.
pub(crate) const PER_TIME: &str = Unit::PerTime.text();
/// The unit of a period in a summary.
pub(crate) const TIME: &str = Unit::Time.text();

/// Runs `evaluate` on a zeroed score, which is either empty or of length `count`.
/// Invalid or impossible rates give −∞ and a score of 0, so that no NaN gets out.
pub(crate) fn guarded_score(
    rates: &[f64],
    count: usize,
    score: &mut [f64],
    evaluate: impl FnOnce(&mut [f64]) -> f64,
) -> f64 {
    score.fill(0.0);
    if are_rates(rates, count) && (score.is_empty() || score.len() == count) {
        let value = evaluate(score);
        if value.is_finite() && !score.iter().any(|slope| slope.is_nan()) {
            return value;
        }
    }
    score.fill(0.0);
    f64::NEG_INFINITY
}

/// Runs `fill` on a matrix of zeros, which is what invalid or impossible rates give.
pub(crate) fn guarded_information(
    rates: &[f64],
    count: usize,
    fill: impl FnOnce(&mut Array2<f64>),
) -> Array2<f64> {
    let mut information = Array2::zeros((count, count));
    if are_rates(rates, count) {
        fill(&mut information);
    }
    if information.iter().any(|entry| entry.is_nan()) {
        information.fill(0.0);
    }
    information
}

fn are_rates(rates: &[f64], count: usize) -> bool {
    rates.len() == count && rates.iter().all(|rate| (0.0..f64::INFINITY).contains(rate))
}

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The term count · log(rate) − rate · exposure of a log-likelihood.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct EventCount {
    pub count: f64,
    pub exposure: f64,
}

impl EventCount {
    /// The removals and the infectious time, in which each case counts with its `factor`.
    pub fn removals(
        history: &EventHistory,
        factor: impl Fn(&Case) -> f64,
    ) -> Result<Self, FitError> {
        let lengths = history
            .cases()
            .iter()
            .map(|case| factor(case) * history.infectious_time(case));
        Ok(Self {
            count: history.removals().len() as f64,
            exposure: representable(lengths.sum())?,
        })
    }

    pub fn log_likelihood(self, rate: f64) -> f64 {
        self.if_any(self.count * rate.ln()) - rate * self.exposure
    }

    pub fn score(self, rate: f64) -> f64 {
        self.if_any(self.count / rate) - self.exposure
    }

    pub fn information(self, rate: f64) -> f64 {
        self.if_any(self.count / (rate * rate))
    }

    /// A term that is absent without events, even at rate 0.
    fn if_any(self, term: f64) -> f64 {
        if self.count > 0.0 { term } else { 0.0 }
    }

    /// Where to start a search: the estimate, kept off 0 so that it shows the order of magnitude.
    pub fn start(self) -> f64 {
        if self.exposure > 0.0 {
            self.count.max(0.5) / self.exposure
        } else {
            0.0
        }
    }

    /// The rate with its standard error, and with its likelihood interval if a level is given.
    pub fn estimate(self, level: Option<ConfidenceLevel>) -> Result<Estimate, FitError> {
        let rate = self.count / self.exposure;
        let mut estimate = Estimate::point(rate);
        if self.count > 0.0 {
            estimate = estimate.with_se(rate / self.count.sqrt());
        }
        let Some(level) = level.filter(|_| self.exposure > 0.0) else {
            return Ok(estimate);
        };
        let fall = level.z().powi(2) / 2.0;
        if self.count == 0.0 {
            return Ok(estimate.with_interval(0.0, fall / self.exposure));
        }
        // In x = log(limit / rate), the log-likelihood falls by count · (eˣ − 1 − x).
        let excess = |x: f64| self.count * (x.exp_m1() - x) - fall;
        let reach = 2.0 + fall / self.count;
        let limit =
            |end: f64| find_root(excess, end.min(0.0), end.max(0.0), 0.0).map(|x| rate * x.exp());
        Ok(estimate.with_interval(limit(-reach)?, limit(reach)?))
    }
}
