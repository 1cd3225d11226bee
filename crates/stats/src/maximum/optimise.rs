//! From starting values to a confirmed maximum.

use rayon::prelude::*;

use super::{Maximum, unless_stopped};
use crate::error::FitError;
use crate::likelihood::{Likelihood, is_unbounded, longest_step};
use crate::quantity::Quantity;
use crate::search::{FAR_OUT, Objective, Optimum, Point, ascend};
use crate::spectrum::Spectrum;

/// A profile that rises no more than this above a maximum does so by rounding.
const LEAST_SLACK: f64 = 1e-5;
/// A gain this small moves no limit by more than 0.3% of its distance from the estimate.
const MOST_SLACK: f64 = 1e-2;

/// Climbs from each start, and returns the highest maximum.
///
/// A parameter may end exactly on a bound, and an unbounded one so far out that it is estimated as
/// infinite. Starts at which the likelihood is 0 are passed over.
/// The starts also tell the search each parameter's order of magnitude, so avoid zeros in all of them.
///
/// # Errors
///
/// If the starts do not suit the bounds, the likelihood is 0 at all of them, or the search reaches no maximum.
pub fn maximise(likelihood: &dyn Likelihood, starts: &[Vec<f64>]) -> Result<Maximum, FitError> {
    highest(likelihood, starts, None)?.with_divergences(likelihood)
}

/// The same for its height alone: it does not know which parameters are infinite. Their `typical` sizes may be given.
pub(crate) fn highest(
    likelihood: &dyn Likelihood,
    starts: &[Vec<f64>],
    typical: Option<&[f64]>,
) -> Result<Maximum, FitError> {
    unless_stopped(likelihood, highest_optimum(likelihood, starts, typical))
}

fn highest_optimum(
    likelihood: &dyn Likelihood,
    starts: &[Vec<f64>],
    typical: Option<&[f64]>,
) -> Result<Maximum, FitError> {
    let bounds = likelihood.bounds();
    if !bounds.iter().all(|(lower, upper)| lower <= upper)
        || starts.iter().any(|start| start.len() != bounds.len())
    {
        return Err(FitError::InvalidOption(format!(
            "each start needs {} values, and no lower bound may exceed its upper bound",
            bounds.len()
        )));
    }
    let typical = typical.map_or_else(|| typical_sizes(starts, &bounds), Vec::from);
    let objective = Objective::new(likelihood, &bounds, &typical);
    let climb = |start: &Vec<f64>| {
        objective
            .start_at(start)
            .map(|point| ascend(&objective, point))
    };
    let optima: Vec<Optimum> = starts
        .par_iter()
        .filter_map(climb)
        .collect::<Result<_, _>>()?;
    // Rounding must not decide between equal maxima, so a later one has to be clearly higher.
    let merit = |optimum: &Optimum| {
        optimum.point.log_likelihood + if optimum.converged { 1e-6 } else { 0.0 }
    };
    let mut local_maxima: Vec<Point> = optima
        .iter()
        .filter(|optimum| optimum.converged)
        .map(|optimum| optimum.point.clone())
        .collect();
    let best = optima.into_iter().reduce(|best, next| {
        if merit(&next) > merit(&best) + 1e-9 {
            next
        } else {
            best
        }
    });
    let best = best.ok_or_else(|| {
        FitError::UnsuitableData(
            "the data are impossible, or too unlikely to compute, at every starting value".into(),
        )
    })?;
    let maximum =
        Maximum::settle(likelihood, best, bounds, typical)?.tried_from_further_in(likelihood)?;
    local_maxima.retain(|local| local.log_likelihood < maximum.log_likelihood() - 1e-4);
    local_maxima.sort_by(|a, b| b.log_likelihood.total_cmp(&a.log_likelihood));
    local_maxima.dedup_by(|a, b| (a.log_likelihood - b.log_likelihood).abs() < 1e-4);
    Ok(Maximum {
        local_maxima,
        starts: starts.iter().take(2).cloned().collect(),
        ..maximum
    })
}

pub(super) fn typical_sizes(starts: &[Vec<f64>], bounds: &[(f64, f64)]) -> Vec<f64> {
    let largest = |values: &mut dyn Iterator<Item = f64>| {
        Some(values.map(f64::abs).fold(0.0, f64::max)).filter(|size| size.is_normal())
    };
    let size = |(j, (lower, upper)): (usize, &(f64, f64))| {
        let floor = f64::from(is_unbounded((*lower, *upper)));
        largest(&mut starts.iter().map(|start| start[j]).chain([floor]))
            .or(Some(0.1 * (upper - lower)).filter(|size| size.is_normal()))
            .or_else(|| largest(&mut starts.iter().flatten().copied()))
            .unwrap_or(1.0)
    };
    bounds.iter().enumerate().map(size).collect()
}

impl Maximum {
    /// The maximum above this one, to which profiles have found these `higher` points.
    pub(super) fn moved_up(
        &self,
        likelihood: &dyn Likelihood,
        mut higher: Vec<Vec<f64>>,
    ) -> Result<Self, FitError> {
        let known = self.local_maxima.iter().chain([&self.point]);
        higher.extend(known.map(|point| point.parameters.clone()));
        higher.push(self.typical.clone());
        let mut moved =
            highest(likelihood, &higher, Some(&self.typical))?.with_divergences(likelihood)?;
        moved.limit_starts.extend_from_slice(&self.limit_starts);
        moved.starts.clone_from(&self.starts);
        // Small gains come from a ridge without a top, which has to be left at some point.
        let is_creeping = moved.log_likelihood() < self.log_likelihood() + MOST_SLACK;
        moved.slack = (self.slack * if is_creeping { 10.0 } else { 1.0 }).min(MOST_SLACK);
        Ok(moved)
    }

    /// Leaves saddles and plateaus, and moves onto bounds that the search only crept towards.
    fn settle(
        likelihood: &dyn Likelihood,
        mut optimum: Optimum,
        bounds: Vec<(f64, f64)>,
        typical: Vec<f64>,
    ) -> Result<Self, FitError> {
        let objective = Objective::new(likelihood, &bounds, &typical);
        for _ in 0..10 + bounds.len() {
            if !optimum.converged {
                // On a ridge that rises for ever, the height settles although the place does not.
                let Some(start) = objective.start_at(&optimum.point.parameters) else {
                    break;
                };
                let height = optimum.point.log_likelihood;
                optimum = ascend(&objective, start)?;
                let gained = optimum.point.log_likelihood - height;
                if !optimum.converged && gained > 0.1 * MOST_SLACK {
                    continue;
                } else if !optimum.converged && optimum.expected_gain > MOST_SLACK {
                    break;
                }
            }
            let maximum = Self::at(likelihood, optimum.point, &bounds, &typical, Vec::new())?;
            let better = maximum
                .on_near_bounds(likelihood)
                .or_else(|| maximum.off_saddle(likelihood))
                .or_else(|| maximum.off_plateau(likelihood));
            let Some(start) = better.and_then(|parameters| objective.start_at(&parameters)) else {
                return Ok(maximum);
            };
            optimum = ascend(&objective, start)?;
            let gained = optimum.point.log_likelihood - maximum.log_likelihood();
            if gained < 1e-7 {
                return if optimum.converged {
                    Self::at(likelihood, optimum.point, &bounds, &typical, Vec::new())
                } else {
                    Ok(maximum)
                };
            }
        }
        Err(FitError::NoConvergence(format!(
            "the search stopped at a log-likelihood of {} that is not a maximum; try a model with fewer parameters",
            optimum.point.log_likelihood
        )))
    }

    fn at(
        likelihood: &dyn Likelihood,
        mut point: Point,
        bounds: &[(f64, f64)],
        typical: &[f64],
        diverged: Vec<usize>,
    ) -> Result<Self, FitError> {
        let information = point
            .information
            .get_or_insert_with(|| likelihood.information(&point.parameters).into())
            .clone();
        let scales = Objective::new(likelihood, bounds, typical).scales(&point.parameters);
        let inside =
            |j: usize| bounds[j].0 < point.parameters[j] && point.parameters[j] < bounds[j].1;
        let unpressed = |j: usize| {
            let reach = information
                .get((j, j))
                .map_or(scales[j], |entry| entry.abs().sqrt().recip().min(scales[j]));
            inside(j) || (bounds[j].0 < bounds[j].1 && point.score[j].abs() * reach < 1e-5)
        };
        let spectrum = |keep: &dyn Fn(usize) -> bool| {
            Spectrum::new(
                &information,
                (0..bounds.len()).filter(|&j| keep(j)).collect(),
                &scales,
            )
            .ok_or_else(|| {
                FitError::NoConvergence("the information is not finite at the maximum".into())
            })
        };
        let unpressed = spectrum(&|j| unpressed(j) && !diverged.contains(&j))?;
        let interior = spectrum(&inside)?;
        let longest = |j: usize| match information.get((j, j)) {
            Some(&entry) if is_unbounded(bounds[j]) => longest_step(entry),
            _ => f64::INFINITY,
        };
        Ok(Self {
            point,
            local_maxima: Vec::new(),
            limit_starts: Vec::new(),
            starts: Vec::new(),
            slack: LEAST_SLACK,
            bounds: bounds.to_vec(),
            typical: typical.to_vec(),
            longest_steps: (0..bounds.len()).map(longest).collect(),
            diverged,
            interior,
            unpressed,
            adjusted: None,
        })
    }

    /// The unbounded parameters of which so little is known that they may be infinite.
    fn suspects(&self, likelihood: &dyn Likelihood) -> Vec<usize> {
        let far_out = |&j: &usize| {
            let quantity = Quantity::parameter(j);
            (self.plain_profile(likelihood, &quantity))
                .is_some_and(|(found, _)| found.may_diverge())
        };
        let unbounded = (0..self.bounds.len()).filter(|&j| is_unbounded(self.bounds[j]));
        unbounded.filter(far_out).collect()
    }

    /// Far out the likelihood is level, so a search cannot come back from there: this one is repeated
    /// from further in, and so is that at each limit of an interval.
    fn tried_from_further_in(self, likelihood: &dyn Likelihood) -> Result<Self, FitError> {
        let suspects = self.suspects(likelihood);
        let reach = |&j: &usize| self.parameters()[j].abs();
        let furthest = suspects.iter().map(reach).fold(0.0, f64::max);
        if furthest == 0.0 {
            return Ok(self);
        }
        let mut further_in = self.parameters().to_vec();
        // The log of a rate that made up for them comes in with them.
        let made_up = (0..further_in.len()).filter(|&j| {
            likelihood.ceiling(j).is_finite() && self.parameters()[j] > FAR_OUT * self.typical[j]
        });
        for j in suspects.iter().copied().chain(made_up) {
            further_in[j] *= (2.0 / furthest).min(0.1);
        }
        let objective = Objective::new(likelihood, &self.bounds, &self.typical);
        let restart = objective.start_at(&further_in);
        if let Some(restart) = &restart {
            let again = ascend(&objective, restart.clone())?;
            if again.converged && again.point.log_likelihood > self.log_likelihood() + 1e-6 {
                return Self::settle(likelihood, again, self.bounds, self.typical)?
                    .tried_from_further_in(likelihood);
            }
        }
        Ok(Self {
            limit_starts: restart.into_iter().collect(),
            ..self
        })
    }

    /// Finds the parameters that are infinite.
    fn with_divergences(self, likelihood: &dyn Likelihood) -> Result<Self, FitError> {
        let mut suspects = self.suspects(likelihood);
        if suspects.iter().all(|&j| self.parameters()[j] == 0.0) {
            suspects.clear();
        }
        let diverges = |&j: &usize| {
            let quantity = Quantity::parameter(j);
            (self.plain_profile(likelihood, &quantity))
                .is_some_and(|(profile, _)| profile.level_side().is_some())
        };
        let diverged: Vec<usize> = suspects.into_par_iter().filter(diverges).collect();
        if diverged.is_empty() || likelihood.is_stopped() {
            return unless_stopped(likelihood, Ok(self));
        }
        let known = Self::at(
            likelihood,
            self.point.clone(),
            &self.bounds,
            &self.typical,
            diverged,
        )?;
        Ok(Self {
            diverged: known.diverged,
            unpressed: known.unpressed,
            ..self
        })
    }

    fn on_near_bounds(&self, likelihood: &dyn Likelihood) -> Option<Vec<f64>> {
        let mut parameters = self.point.parameters.clone();
        let floor = self.log_likelihood() - 1e-10 - 1e-14 * self.log_likelihood().abs();
        for (j, &(lower, upper)) in self.bounds.iter().enumerate() {
            let kept = parameters[j];
            let bound = if kept - lower < upper - kept {
                lower
            } else {
                upper
            };
            if kept != bound && (kept - bound).abs() < 1e-2 * self.typical[j].max(kept.abs()) {
                parameters[j] = bound;
                if likelihood.log_likelihood(&parameters) < floor {
                    parameters[j] = kept;
                }
            }
        }
        (parameters != self.point.parameters).then_some(parameters)
    }

    /// A long step can land far out where a parameter no longer matters. This is the near edge of that
    /// plateau, or any higher point before it.
    fn off_plateau(&self, likelihood: &dyn Likelihood) -> Option<Vec<f64>> {
        let (mut best, mut height) = (self.point.parameters.clone(), self.log_likelihood());
        let information = self.point.information.as_ref()?;
        for (j, &(lower, upper)) in self.bounds.iter().enumerate() {
            let distance = best[j] - lower;
            if upper.is_finite()
                || !distance.is_normal()
                || information[[j, j]].abs() * distance.powi(2) > 1e-6
            {
                continue;
            }
            let mut trial = best.clone();
            while trial[j] - lower > 4.0 * self.typical[j] {
                trial[j] = lower + (trial[j] - lower) / 4.0;
                let reached = likelihood.log_likelihood(&trial);
                if reached < height - 1e-12 {
                    break;
                }
                (best[j], height) = (trial[j], height.max(reached));
            }
        }
        (best != self.point.parameters).then_some(best)
    }

    fn off_saddle(&self, likelihood: &dyn Likelihood) -> Option<Vec<f64>> {
        let step = self.unpressed.way_off_saddle(self.bounds.len())?;
        let moved = |length: f64| -> Vec<f64> {
            let entries = self.point.parameters.iter().zip(&step).zip(&self.bounds);
            entries
                .map(|((x, step), &(lower, upper))| (x + length * step).max(lower).min(upper))
                .collect()
        };
        let mut trials = [1.0, -1.0, 0.1, -0.1, 0.01, -0.01].into_iter().map(moved);
        trials.find(|trial| likelihood.log_likelihood(trial) > self.log_likelihood() + 1e-7)
    }

    /// The nearby maximum of a more accurate version of the likelihood, with the same bounds. So most
    /// of a search can run on a cheap version. Lower maxima stay as they were found.
    ///
    /// # Errors
    ///
    /// If the search reaches no maximum.
    pub fn refined(&self, likelihood: &dyn Likelihood) -> Result<Self, FitError> {
        if let Some(mut adjusted) = self.adjusted.clone() {
            adjusted.free = adjusted.free.refined(&adjusted.holds.over(likelihood))?;
            return Ok(adjusted.into_maximum(&self.bounds));
        }
        let objective = Objective::new(likelihood, &self.bounds, &self.typical);
        let refine = || {
            let start = objective.revisit(&self.point).ok_or_else(|| {
                FitError::NoConvergence("the likelihood is 0 at the approximate maximum".into())
            })?;
            let optimum = ascend(&objective, start)?;
            Ok(Self {
                local_maxima: self.local_maxima.clone(),
                limit_starts: self.limit_starts.clone(),
                starts: self.starts.clone(),
                ..Self::settle(
                    likelihood,
                    optimum,
                    self.bounds.clone(),
                    self.typical.clone(),
                )?
            })
        };
        unless_stopped(likelihood, refine())
    }
}
