//! Estimates and profile intervals around a maximum.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::{Maximum, unless_stopped};
use crate::error::FitError;
use crate::estimate::{ConfidenceLevel, Estimate};
use crate::likelihood::Likelihood;
use crate::profile::{Known, Limit, Profile, unfinished};
use crate::progress::{Progress, Task};
use crate::quantity::Quantity;
use crate::search::Objective;

/// An irregular likelihood is searched more widely if its log is nearer to 0 than this. In a larger
/// study an infinite limit comes of one rare type or level, and the rest is well behaved.
const SMALL_STUDY: f64 = 500.0;
/// Nor may it have more parameters than this.
const MOST_PARAMETERS: usize = 16;
/// Comparing limits costs the square of their number, so more than this are left as they were found.
const MOST_LIMITS: usize = 128;
/// How often the intervals may start again from a higher maximum.
const MOST_MOVES: usize = 20;

/// An end of an interval.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Side {
    /// The lower end.
    Lower,
    /// The upper end.
    Upper,
}

impl Maximum {
    /// A quantity's value and standard error, without the cost of an interval.
    ///
    /// It is [`Estimate::UNIDENTIFIABLE`] if another value fits equally well, and has no standard
    /// error if it lies on a bound.
    pub fn point_estimate(&self, likelihood: &dyn Likelihood, quantity: &Quantity) -> Estimate {
        if let Some(adjusted) = &self.adjusted {
            return self.adjusted_point_estimate(adjusted, likelihood, quantity);
        }
        self.profile(likelihood, quantity)
            .map_or(Estimate::UNIDENTIFIABLE, |profile| profile.point_estimate())
    }

    /// As [`point_estimate`](Self::point_estimate), with profile-likelihood intervals, found in parallel.
    ///
    /// If a profile comes upon a higher maximum, `self` moves there and the work starts again.
    /// So read the parameters and the log-likelihood after this call.
    ///
    /// # Errors
    ///
    /// If a profile cannot be followed to its limit, higher maxima keep turning up, or the work is stopped.
    pub fn estimates(
        &mut self,
        likelihood: &dyn Likelihood,
        quantities: &[Quantity],
        level: ConfidenceLevel,
        progress: &Progress,
    ) -> Result<Vec<Estimate>, FitError> {
        let estimates = self.estimates_as_found(likelihood, quantities, level, progress)?;
        let lacks_a_limit = |(estimate, quantity): (&Estimate, &Quantity)| {
            estimate.value().is_some()
                && estimate.lower().and(estimate.upper()).is_none()
                && !self.is_held(quantity)
        };
        match estimates.iter().zip(quantities).any(lacks_a_limit) {
            true => Err(unfinished().into()),
            false => Ok(estimates),
        }
    }

    /// The same, but a limit that cannot be found is only absent.
    #[doc(hidden)]
    pub fn estimates_as_found(
        &mut self,
        likelihood: &dyn Likelihood,
        quantities: &[Quantity],
        level: ConfidenceLevel,
        progress: &Progress,
    ) -> Result<Vec<Estimate>, FitError> {
        until_the_maximum_stays(|| self.estimates_or_move(likelihood, quantities, level, progress))
    }

    /// One attempt at those. It gives none if it has moved to a higher maximum.
    pub(crate) fn estimates_or_move(
        &mut self,
        likelihood: &dyn Likelihood,
        quantities: &[Quantity],
        level: ConfidenceLevel,
        progress: &Progress,
    ) -> Result<Option<Vec<Estimate>>, FitError> {
        if self.adjusted.is_some() {
            return self.adjusted_estimates(likelihood, quantities, level, progress);
        }
        let likelihood = &progress.watch(likelihood);
        let task = progress.task("profile intervals", 2 * quantities.len());
        let found = self.intervals(likelihood, quantities, false, level, &task);
        match unless_stopped(likelihood, Ok(found))? {
            Ok(estimates) => return Ok(Some(estimates)),
            Err(higher) => *self = self.moved_up(likelihood, higher)?,
        }
        Ok(None)
    }

    /// The estimate of a multiple of the parameter at `place`, if the likelihood is as high at far greater values of that.
    pub(crate) fn estimate_if_infinite(
        &self,
        likelihood: &dyn Likelihood,
        quantity: &Quantity,
        place: usize,
        level: ConfidenceLevel,
        progress: &Progress,
    ) -> Result<Option<Estimate>, FitError> {
        if let Some(adjusted) = &self.adjusted {
            return adjusted.ask(likelihood, quantity, |free, held, own| {
                free.estimate_if_infinite(held, own, place, level, progress)
            });
        }
        let fits = |factor: f64| {
            let mut moved = self.parameters().to_vec();
            moved[place] *= factor;
            likelihood.log_likelihood(&moved) > self.log_likelihood() - 1e-7
        };
        if place >= self.bounds.len() || !fits(100.0) || fits(0.0) {
            return Ok(None);
        }
        let (watched, silent) = (progress.watch(likelihood), progress.silent());
        let task = silent.task("profile intervals", 2);
        let found = self.intervals(&watched, std::slice::from_ref(quantity), true, level, &task);
        progress.check().map(|()| found.ok().map(|found| found[0]))
    }

    pub(super) fn is_small(&self) -> bool {
        self.log_likelihood().abs() < SMALL_STUDY && self.bounds.len() <= MOST_PARAMETERS
    }

    /// Points of the confidence region on the way from the top to each start, and to where all rates are 0.
    /// No profile passes those if several parameters lie on a plateau, each making up for the other.
    fn points_inwards(&self, likelihood: &dyn Likelihood, z: f64) -> Vec<(Vec<f64>, f64)> {
        let top = self.parameters();
        let floor = |(&x, &(lower, upper)): (&f64, &(f64, f64))| {
            if lower.is_finite() && upper.is_infinite() {
                lower
            } else {
                x
            }
        };
        let floors: Vec<f64> = top.iter().zip(&self.bounds).map(floor).collect();
        let way = |goal: &Vec<f64>| -> Vec<_> {
            let point = |step: i32| -> Vec<f64> {
                let entry = |j: usize| {
                    let (lower, upper) = self.bounds[j];
                    (goal[j] + (top[j] - goal[j]) * 0.75f64.powi(step))
                        .max(lower)
                        .min(upper)
                };
                (0..top.len()).map(entry).collect()
            };
            let inside = |at: Vec<f64>| {
                let fall = self.log_likelihood() - likelihood.log_likelihood(&at);
                (fall < 0.49 * z * z).then(|| (at, (2.0 * fall).max(0.0).sqrt()))
            };
            (1..60).map(point).map_while(inside).collect()
        };
        self.starts.iter().chain([&floors]).flat_map(way).collect()
    }

    /// The estimates, or else the parameters at which profiles rose above this maximum.
    fn intervals(
        &self,
        likelihood: &dyn Likelihood,
        quantities: &[Quantity],
        are_infinite: bool,
        level: ConfidenceLevel,
        task: &Task,
    ) -> Result<Vec<Estimate>, Vec<Vec<f64>>> {
        let profile = |quantity| match are_infinite {
            true => Some(self.plain_profile(likelihood, quantity)?.0.diverging(1.0)),
            false => self.profile(likelihood, quantity),
        };
        let profiles: Vec<Option<Profile>> = quantities.par_iter().map(profile).collect();
        let absent = profiles.iter().filter(|it| it.is_none()).count();
        task.advance(2 * absent);
        let with_z = (profiles.iter().zip(quantities))
            .filter_map(|(profile, own)| Some((profile.as_ref()?, own.widening() * level.z())));
        let (parameters, others): (Vec<Quantity>, Vec<Profile>);
        let mut limits = find_limits(with_z, || task.advance(1))?;
        let is_irregular =
            absent > 0 || !self.local_maxima.is_empty() || limits.iter().any(Limit::is_irregular);
        let (mut starts, mut inwards) = (Vec::new(), Vec::new());
        if is_irregular && self.is_small() {
            // The profiles of the parameters, flat ones too, show the rest of the region.
            let is_walked = |index: usize| {
                let mut all = quantities.iter().zip(&profiles);
                all.any(|(quantity, profile)| profile.is_some() && quantity.is_parameter(index))
            };
            let unwalked = (0..self.bounds.len()).filter(|&index| !is_walked(index));
            parameters = unwalked.map(Quantity::parameter).collect();
            let plain = |quantity| Some(self.plain_profile(likelihood, quantity)?.0);
            others = parameters.iter().filter_map(plain).collect();
            limits.extend(find_limits(others.iter().map(|it| (it, level.z())), || ())?);
            inwards = self.points_inwards(likelihood, level.z());
            let objective = Objective::new(likelihood, &self.bounds, &self.typical);
            starts.extend(self.starts.iter().filter_map(|at| objective.start_at(at)));
        }
        if limits.len() <= MOST_LIMITS {
            Limit::reconcile(&mut limits, &inwards, &starts);
            higher_points(&limits)?;
        }
        let mut limits = limits.into_iter();
        let estimate = |profile: &Option<Profile>| match profile
            .as_ref()
            .and_then(|_| limits.next().zip(limits.next()))
        {
            Some((lower, upper)) => Limit::estimate(&lower, &upper),
            None => Estimate::UNIDENTIFIABLE,
        };
        Ok(profiles.iter().map(estimate).collect())
    }

    /// One end of a quantity's profile interval, for when the other is known or not wanted.
    /// Call [`estimates`](Self::estimates) on the parameters first: here a higher maximum is an error.
    ///
    /// # Errors
    ///
    /// If the profile cannot be followed or rises above the maximum, or the work is stopped.
    pub fn limit(
        &self,
        likelihood: &dyn Likelihood,
        quantity: &Quantity,
        side: Side,
        level: ConfidenceLevel,
    ) -> Result<Option<f64>, FitError> {
        if let Some(adjusted) = &self.adjusted {
            return match self.is_held(quantity) {
                true => Ok(None),
                false => adjusted.ask(likelihood, quantity, |free, held, own| {
                    free.limit(held, own, side, level)
                }),
            };
        }
        let sign = if side == Side::Upper { 1.0 } else { -1.0 };
        let limit = (self.profile(likelihood, quantity))
            .map(|profile| profile.limit_value(sign, quantity.widening() * level.z()))
            .transpose();
        unless_stopped(likelihood, limit.map_err(FitError::from))
    }

    /// A quantity's profile as about `points` pairs (value, log-likelihood less its maximum), in order of
    /// value and reaching somewhat beyond its interval. It is empty for a quantity that is unidentifiable
    /// or held, and where intervals are robust.
    ///
    /// # Errors
    ///
    /// As for [`limit`](Self::limit).
    pub fn profile_curve(
        &self,
        likelihood: &dyn Likelihood,
        quantity: &Quantity,
        level: ConfidenceLevel,
        points: usize,
    ) -> Result<Vec<(f64, f64)>, FitError> {
        if let Some(adjusted) = &self.adjusted {
            return match self.is_held(quantity) || adjusted.robust.is_some() {
                true => Ok(Vec::new()),
                false => adjusted.ask(likelihood, quantity, |free, held, own| {
                    free.profile_curve(held, own, level, points)
                }),
            };
        }
        let curve = (self.profile(likelihood, quantity))
            .map_or(Ok(Vec::new()), |profile| profile.curve(level, points));
        unless_stopped(likelihood, curve.map_err(FitError::from))
    }

    /// `None` for an unidentifiable quantity.
    fn profile<'a>(
        &'a self,
        likelihood: &'a dyn Likelihood,
        quantity: &'a Quantity,
    ) -> Option<Profile<'a>> {
        let (profile, gradient) = self.plain_profile(likelihood, quantity)?;
        if profile.may_diverge()
            && let Some(side) = profile.level_side()
        {
            return Some(profile.diverging(side));
        }
        // The information only raises the suspicion: bounds can pin down what it leaves loose.
        let suspect = profile.may_diverge()
            || self.unpressed.is_loose(&gradient)
            || gradient.iter().all(|&slope| slope == 0.0);
        (!(suspect && profile.is_flat())).then_some(profile)
    }

    /// A quantity's profile and its gradient, if it has a value at the maximum.
    pub(super) fn plain_profile<'a>(
        &'a self,
        likelihood: &'a dyn Likelihood,
        quantity: &'a Quantity,
    ) -> Option<(Profile<'a>, Vec<f64>)> {
        let axis = self.axis(quantity)?;
        let objective = Objective::new(likelihood, &self.bounds, &self.typical);
        let gradient = axis.gradient(self.parameters());
        let se = Some(self.interior.covariance(&gradient, &gradient).sqrt());
        let se = se.filter(|&se| se > 0.0 && !self.interior.is_loose(&gradient));
        let known = Known {
            top: &self.point,
            local_maxima: &self.local_maxima,
            limit_starts: &self.limit_starts,
            slack: self.slack,
        };
        Some((
            Profile::new(objective, axis, known, &gradient, se),
            gradient,
        ))
    }
}

/// Both limits of each profile, or else the point at which the first of them rose above the maximum.
fn find_limits<'a>(
    profiles: impl Iterator<Item = (&'a Profile<'a>, f64)>,
    report: impl Fn() + Sync,
) -> Result<Vec<Limit<'a>>, Vec<Vec<f64>>> {
    let wanted: Vec<_> = profiles.flat_map(|it| [(it, -1.0), (it, 1.0)]).collect();
    // Later limits are then not needed. Earlier ones are, or the threads would decide the result.
    let first_higher = AtomicUsize::new(usize::MAX);
    let find = |(place, ((profile, z), side))| {
        (place < first_higher.load(Ordering::Relaxed)).then_some(())?;
        let limit = Limit::find(profile, side, z);
        if limit.higher().is_some() {
            first_higher.fetch_min(place, Ordering::Relaxed);
        }
        report();
        Some(limit)
    };
    let limits: Vec<Limit> = wanted
        .into_par_iter()
        .enumerate()
        .filter_map(find)
        .collect();
    match limits.iter().find_map(Limit::higher) {
        Some(higher) => Err(vec![higher.to_vec()]),
        None => Ok(limits),
    }
}

fn higher_points(limits: &[Limit]) -> Result<(), Vec<Vec<f64>>> {
    let higher: Vec<_> = limits
        .iter()
        .filter_map(Limit::higher)
        .map(Vec::from)
        .collect();
    if higher.is_empty() {
        Ok(())
    } else {
        Err(higher)
    }
}

/// Repeats an `attempt` that gives nothing when it has moved to a higher maximum.
pub(crate) fn until_the_maximum_stays<T>(
    mut attempt: impl FnMut() -> Result<Option<T>, FitError>,
) -> Result<T, FitError> {
    for _ in 0..MOST_MOVES {
        if let Some(found) = attempt()? {
            return Ok(found);
        }
    }
    Err(FitError::NoConvergence(
        "the likelihood has many maxima; try a model with fewer parameters".into(),
    ))
}
