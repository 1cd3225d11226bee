//! Intervals around a maximum that lies at infinity or on a plateau.
//!
//! A profile cannot be followed from there, so each value is maximised afresh, and each limit is
//! bracketed on the log scale.

use super::optimise::typical_sizes;
use super::{Maximum, unless_stopped};
use crate::error::FitError;
use crate::estimate::{ConfidenceLevel, Estimate};
use crate::likelihood::Likelihood;
use crate::quantity::Quantity;
use crate::roots::find_root;
use crate::search::{Objective, ascend};

/// A limit this many times beyond a rough estimate is reported as 0 or infinite.
const REACH: f64 = 1e6;
/// Each attempt takes its scales from its start, and so reaches some powers of ten further.
const ATTEMPTS: usize = 4;
/// A loss of log-likelihood that counts as none.
const FLAT: f64 = 1e-6;

impl Maximum {
    /// The interval of a quantity that is never negative, around the `value` that this maximum stands
    /// for. Without one, it is the value here. An end of the range that fits as well takes its place.
    pub(crate) fn bracketed(
        &self,
        likelihood: &dyn Likelihood,
        quantity: &Quantity,
        value: Option<f64>,
        start: &[f64],
        level: ConfidenceLevel,
    ) -> Result<Estimate, FitError> {
        let fall = |value: f64| {
            let holds = self.holds_with(&[(quantity.clone(), value)]);
            let height = |start: &[f64]| height_from(&holds.over(likelihood), start);
            self.log_likelihood() - height(self.parameters()).max(height(start))
        };
        let found = value.unwrap_or_else(|| quantity.value(self.parameters()));
        let centre = if found.is_normal() {
            found
        } else {
            quantity.value(start)
        };
        let (least, most) = quantity.range(&self.bounds);
        let range = [least.max(centre / REACH), most.min(centre * REACH)].map(f64::ln);
        if found.is_nan() || !range.iter().all(|end| end.is_finite()) {
            return Ok(Estimate::UNIDENTIFIABLE);
        }
        // Positive outside the interval.
        let excess = |log: f64| {
            (2.0 * fall(log.exp().clamp(least, most)))
                .clamp(0.0, 100.0)
                .sqrt()
                - level.z()
        };
        let extreme = [least, most];
        let limit = |end: usize| -> Result<f64, FitError> {
            if found == [0.0, f64::INFINITY][end] {
                return Ok(extreme[end]);
            }
            let starts_inside = found.is_normal() || excess(centre.ln()) < 0.0;
            let end = if starts_inside { end } else { 1 - end };
            let crossing = crossing(&excess, centre.ln(), range[end], starts_inside)?;
            Ok(crossing.map_or(extreme[end], f64::exp))
        };
        let (lower, upper) = rayon::join(|| limit(0), || limit(1));
        let (lower, upper) =
            unless_stopped(likelihood, lower.and_then(|lower| Ok((lower, upper?))))?;
        let is_level = |factor: f64| {
            found.is_normal() && fall((factor * centre).clamp(least, most)).abs() < FLAT
        };
        let value = match (lower == least, upper == most) {
            (true, true) => return Ok(Estimate::UNIDENTIFIABLE),
            (true, _) if is_level(1e-3) => least,
            (_, true) if is_level(1e3) => most,
            _ => found.clamp(least, most),
        };
        Ok(Estimate::point(value).with_interval(lower, upper))
    }
}

/// The highest log-likelihood that a search reaches. On a ridge that rises for ever, the height
/// settles although the place does not.
fn height_from(likelihood: &dyn Likelihood, start: &[f64]) -> f64 {
    let (bounds, mut start, mut height) = (likelihood.bounds(), start.to_vec(), f64::NEG_INFINITY);
    for _ in 0..ATTEMPTS {
        let typical = typical_sizes(std::slice::from_ref(&start), &bounds);
        let objective = Objective::new(likelihood, &bounds, &typical);
        let Some(Ok(optimum)) = objective.start_at(&start).map(|it| ascend(&objective, it)) else {
            break;
        };
        (start, height) = (optimum.point.parameters, optimum.point.log_likelihood);
        if optimum.converged {
            break;
        }
    }
    height
}

/// Walks from `from` towards `end` in growing steps, and finds where `excess` changes its sign.
fn crossing(
    excess: &impl Fn(f64) -> f64,
    mut from: f64,
    end: f64,
    starts_inside: bool,
) -> Result<Option<f64>, FitError> {
    let mut step = 0.4;
    while from != end {
        let next = end.clamp(from - step, from + step);
        if (excess(next) < 0.0) != starts_inside {
            return find_root(excess, from.min(next), from.max(next), 1e-5).map(Some);
        }
        (from, step) = (next, 2.0 * step);
    }
    Ok(None)
}
