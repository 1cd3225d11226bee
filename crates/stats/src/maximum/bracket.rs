//! Intervals around a maximum that lies at infinity or on a plateau.
//!
//! A profile cannot be followed from there, so each limit is bracketed on the log scale. One climb
//! can show that a value lies inside, but not that it lies outside: it may have stopped early, or on
//! the lower of two ridges. So a limit stands only once a full search from many starts confirms it.

use super::held::Holds;
use super::optimise::typical_sizes;
use super::{Maximum, maximise, unless_stopped};
use crate::error::FitError;
use crate::estimate::{ConfidenceLevel, Estimate};
use crate::likelihood::Likelihood;
use crate::quantity::Quantity;
use crate::roots::find_root;
use crate::search::{Objective, ascend};

/// A limit this many times beyond a rough estimate is reported as 0 or infinite.
const REACH: f64 = 1e6;
/// How often a limit may move on to a higher ridge.
const MOST_RIDGES: usize = 20;
/// A limit is confirmed this far beyond it, on the log scale.
const MARGIN: f64 = 1e-3;
/// With more parameters than this, the starts do not try each one's range.
const MOST_PARAMETERS: usize = 16;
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
        let search = Search {
            maximum: self,
            likelihood,
            quantity,
            starts: [self.parameters().to_vec(), start.to_vec()],
            z: level.z(),
        };
        let extreme = [least, most];
        let limit = |end: usize| -> Result<f64, FitError> {
            if found == [0.0, f64::INFINITY][end] {
                return Ok(extreme[end]);
            }
            // An estimate of 0 or infinity may leave the centre outside.
            let mut inwards =
                steps(centre.ln(), range[1 - end]).map(|log| (log, search.afresh(log)));
            let inside = inwards.find(|(_, top)| found.is_normal() || search.excess(top.0) < 0.0);
            let Some((from, (_, near))) = inside else {
                return Ok(extreme[1 - end]);
            };
            Ok((search.crossing(from, near, range[end])?).map_or(extreme[end], f64::exp))
        };
        let (lower, upper) = rayon::join(|| limit(0), || limit(1));
        let (lower, upper) =
            unless_stopped(likelihood, lower.and_then(|lower| Ok((lower, upper?))))?;
        let is_level = |factor: f64| {
            let height = || search.afresh((factor * centre).ln()).0;
            found.is_normal() && (self.log_likelihood() - height()).abs() < FLAT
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

/// The profile of one quantity, by the log of its value.
struct Search<'a> {
    maximum: &'a Maximum,
    likelihood: &'a dyn Likelihood,
    quantity: &'a Quantity,
    starts: [Vec<f64>; 2],
    z: f64,
}

/// A log-likelihood, and the parameters that have it.
type Reached = (f64, Vec<f64>);

impl Search<'_> {
    /// Positive for a height outside the interval.
    fn excess(&self, height: f64) -> f64 {
        let deviance = 2.0 * (self.maximum.log_likelihood() - height);
        deviance.clamp(0.0, 100.0).sqrt() - self.z
    }

    fn holds(&self, log: f64) -> Holds {
        let (least, most) = self.quantity.range(&self.maximum.bounds);
        (self.maximum).holds_with(&[(self.quantity.clone(), log.exp().clamp(least, most))])
    }

    /// Where one climb ends. The profile is at least that high.
    fn climb(&self, log: f64, start: &[f64]) -> Reached {
        let (holds, start) = (self.holds(log), [start.to_vec()]);
        let held = holds.over(self.likelihood);
        let bounds = held.bounds();
        let typical = typical_sizes(&start, &bounds);
        let objective = Objective::new(&held, &bounds, &typical);
        match objective
            .start_at(&start[0])
            .map(|it| ascend(&objective, it))
        {
            Some(Ok(optimum)) => (optimum.point.log_likelihood, optimum.point.parameters),
            _ => (f64::NEG_INFINITY, start[0].clone()),
        }
    }

    /// The better climb from the maximum and from the model's start.
    fn afresh(&self, log: f64) -> Reached {
        let [first, second] = self.starts.each_ref().map(|start| self.climb(log, start));
        if second.0 > first.0 { second } else { first }
    }

    /// The top by a full search. Ridges tend to run along the ends of a parameter's range, so it also
    /// starts from `near` with each parameter that has two ends moved to them, or a little inside.
    fn confirm(&self, log: f64, near: &[f64]) -> Result<Maximum, FitError> {
        let holds = self.holds(log);
        let held = holds.over(self.likelihood);
        let mut starts = [&[near.to_vec()], &self.starts[..]].concat();
        for (j, (lower, upper)) in held.bounds().into_iter().enumerate() {
            if (upper - lower).is_normal() && near.len() <= MOST_PARAMETERS {
                let values = [lower, lower + 0.05 * (upper - lower), upper].into_iter();
                let moved = |value| [&near[..j], &[value], &near[j + 1..]].concat();
                starts.extend(values.filter(|&value| value != near[j]).map(moved));
            }
        }
        maximise(&held, &starts)
    }

    /// Where the profile leaves the interval on the way to `end`, if it does. It is inside at `from`,
    /// with the parameters `near`. A limit that no search can confirm is NaN.
    fn crossing(
        &self,
        mut from: f64,
        mut near: Vec<f64>,
        end: f64,
    ) -> Result<Option<f64>, FitError> {
        for _ in 0..MOST_RIDGES {
            let outside = steps(from, end).skip(1).find(|&next| {
                // The region may go on beyond a dip, on a ridge that does not start from here.
                let (height, parameters) = Some(self.climb(next, &near))
                    .filter(|reached| self.excess(reached.0) < 0.0)
                    .unwrap_or_else(|| self.afresh(next));
                let is_inside = self.excess(height) < 0.0;
                if is_inside {
                    (from, near) = (next, parameters);
                }
                !is_inside
            });
            let Some(next) = outside else {
                return Ok(None);
            };
            let excess = |log: f64| self.excess(self.climb(log, &near).0);
            let root = find_root(excess, from.min(next), from.max(next), 1e-5).unwrap_or(from);
            let beyond = end.clamp(root - MARGIN, root + MARGIN);
            match self.confirm(beyond, &self.climb(beyond, &near).1) {
                Ok(top) if self.excess(top.log_likelihood() - FLAT) < 0.0 => {
                    (from, near) = (beyond, top.parameters().to_vec());
                }
                // The latter says that the data are impossible there.
                Ok(_) | Err(FitError::UnsuitableData(_)) => return Ok(Some(root)),
                Err(FitError::NoConvergence(_)) => break,
                Err(error) => return Err(error),
            }
        }
        Ok(Some(f64::NAN))
    }
}

/// From `from` to `end` in growing steps.
fn steps(from: f64, end: f64) -> impl Iterator<Item = f64> {
    let next = move |&(at, step): &(f64, f64)| {
        (at != end).then(|| (end.clamp(at - step, at + step), 2.0 * step))
    };
    std::iter::successors(Some((from, 0.4)), next).map(|(at, _)| at)
}
