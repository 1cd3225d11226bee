//! Estimates and profile intervals around a maximum.

use rayon::prelude::*;

use super::{Maximum, maximise, unless_stopped};
use crate::error::FitError;
use crate::estimate::{ConfidenceLevel, Estimate};
use crate::likelihood::Likelihood;
use crate::profile::{Interruption, Profile};
use crate::progress::Progress;
use crate::quantity::Quantity;
use crate::search::Objective;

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
        if self.adjusted.is_some() {
            return self.adjusted_estimates(likelihood, quantities, level, progress);
        }
        let likelihood = &progress.watch(likelihood);
        for _ in 0..20 {
            let task = progress.task("profile intervals", 2 * quantities.len());
            let estimate = |quantity: &Quantity| match self.profile(likelihood, quantity) {
                Some(profile) => profile.estimate(level, &task),
                None => {
                    task.advance(2);
                    Ok(Estimate::UNIDENTIFIABLE)
                }
            };
            let (mut estimates, mut failure, mut higher) = (Vec::new(), None, Vec::new());
            for result in quantities.par_iter().map(estimate).collect::<Vec<_>>() {
                match result {
                    Ok(estimate) => estimates.push(estimate),
                    Err(Interruption::Failed(error)) => failure = failure.or(Some(error)),
                    Err(Interruption::Higher(parameters)) => higher.push(parameters),
                }
            }
            unless_stopped(likelihood, Ok(()))?;
            if higher.is_empty() {
                return failure.map_or(Ok(estimates), Err);
            }
            higher.extend(
                self.local_maxima
                    .iter()
                    .chain([&self.point])
                    .map(|point| point.parameters.clone()),
            );
            higher.push(self.typical.clone());
            let mut moved = maximise(likelihood, &higher)?;
            moved.limit_starts.append(&mut self.limit_starts);
            *self = moved;
        }
        Err(FitError::NoConvergence(
            "the likelihood has many maxima; try a model with fewer parameters".into(),
        ))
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
            .map(|profile| profile.limit_value(sign, level))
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
        let known = (&self.point, &self.local_maxima[..], &self.limit_starts[..]);
        Some((
            Profile::new(objective, axis, known, &gradient, se),
            gradient,
        ))
    }
}
