//! Maximum-likelihood estimation.

use ndarray::Array2;
use rayon::prelude::*;

use crate::error::FitError;
use crate::estimate::{ConfidenceLevel, Estimate};
use crate::likelihood::{Likelihood, is_unbounded, longest_step};
use crate::profile::{Interruption, Profile};
use crate::progress::Progress;
use crate::quantity::{Axis, Map, Quantity};
use crate::search::{Landscape, Point, Summit, ascend};
use crate::spectrum::Spectrum;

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
    unless_stopped(likelihood, highest_summit(likelihood, starts))
}

/// After a stop the evaluations were cut short, so neither a result nor an error means anything.
fn unless_stopped<T>(
    likelihood: &dyn Likelihood,
    result: Result<T, FitError>,
) -> Result<T, FitError> {
    match likelihood.is_stopped() {
        true => Err(FitError::Cancelled),
        false => result,
    }
}

fn highest_summit(likelihood: &dyn Likelihood, starts: &[Vec<f64>]) -> Result<Maximum, FitError> {
    let bounds = likelihood.bounds();
    if !bounds.iter().all(|(lower, upper)| lower <= upper)
        || starts.iter().any(|start| start.len() != bounds.len())
    {
        return Err(FitError::InvalidOption(format!(
            "each start needs {} values, and no lower bound may exceed its upper bound",
            bounds.len()
        )));
    }
    let typical = typical_sizes(starts, &bounds);
    let landscape = Landscape::new(likelihood, &bounds, &typical);
    let climb = |start: &Vec<f64>| {
        landscape
            .start_at(start)
            .map(|point| ascend(&landscape, point))
    };
    let summits: Vec<Summit> = starts
        .par_iter()
        .filter_map(climb)
        .collect::<Result<_, _>>()?;
    // Rounding must not decide between equal maxima, so a later one has to be clearly higher.
    let merit =
        |summit: &Summit| summit.point.log_likelihood + if summit.converged { 1e-6 } else { 0.0 };
    let mut rivals: Vec<Point> = summits
        .iter()
        .filter(|summit| summit.converged)
        .map(|summit| summit.point.clone())
        .collect();
    let best = summits.into_iter().reduce(|best, next| {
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
    let maximum = Maximum::settle(likelihood, best, bounds, typical)?.with_escapes(likelihood)?;
    rivals.retain(|rival| rival.log_likelihood < maximum.log_likelihood() - 1e-4);
    rivals.sort_by(|a, b| b.log_likelihood.total_cmp(&a.log_likelihood));
    rivals.dedup_by(|a, b| (a.log_likelihood - b.log_likelihood).abs() < 1e-4);
    Ok(Maximum { rivals, ..maximum })
}

fn typical_sizes(starts: &[Vec<f64>], bounds: &[(f64, f64)]) -> Vec<f64> {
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

/// An end of an interval.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Side {
    /// The lower end.
    Lower,
    /// The upper end.
    Upper,
}

/// The top of a likelihood. Its methods take that same likelihood again.
#[derive(Debug, Clone, PartialEq)]
pub struct Maximum {
    point: Point,
    /// Lower local maxima, which an interval must take in if they are nearly as high.
    rivals: Vec<Point>,
    /// Further starts for the search at each limit.
    scouts: Vec<Point>,
    bounds: Vec<(f64, f64)>,
    typical: Vec<f64>,
    /// Of a difference in each parameter.
    longest_steps: Vec<f64>,
    /// The unbounded parameters whose estimate is infinite.
    escaped: Vec<usize>,
    /// Of the parameters strictly inside their bounds.
    interior: Spectrum,
    /// Also of those that rest on a bound without being pressed against it.
    unpressed: Spectrum,
}

impl Maximum {
    /// Leaves saddles, and moves onto bounds that the search only crept towards.
    fn settle(
        likelihood: &dyn Likelihood,
        mut summit: Summit,
        bounds: Vec<(f64, f64)>,
        typical: Vec<f64>,
    ) -> Result<Self, FitError> {
        let landscape = Landscape::new(likelihood, &bounds, &typical);
        for _ in 0..10 + bounds.len() {
            if !summit.converged {
                break;
            }
            let maximum = Self::at(likelihood, summit.point, &bounds, &typical, Vec::new())?;
            let better = maximum
                .on_near_bounds(likelihood)
                .or_else(|| maximum.off_saddle(likelihood));
            let Some(start) = better.and_then(|parameters| landscape.start_at(&parameters)) else {
                return Ok(maximum);
            };
            summit = ascend(&landscape, start)?;
            let gained = summit.point.log_likelihood - maximum.log_likelihood();
            if gained < 1e-7 {
                return if summit.converged {
                    Self::at(likelihood, summit.point, &bounds, &typical, Vec::new())
                } else {
                    Ok(maximum)
                };
            }
        }
        Err(FitError::NoConvergence(format!(
            "the search stopped at a log-likelihood of {} that is not a maximum; try a model with fewer parameters",
            summit.point.log_likelihood
        )))
    }

    fn at(
        likelihood: &dyn Likelihood,
        mut point: Point,
        bounds: &[(f64, f64)],
        typical: &[f64],
        escaped: Vec<usize>,
    ) -> Result<Self, FitError> {
        let information = point
            .information
            .get_or_insert_with(|| likelihood.information(&point.parameters).into())
            .clone();
        let scales = Landscape::new(likelihood, bounds, typical).scales(&point.parameters);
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
        let unpressed = spectrum(&|j| unpressed(j) && !escaped.contains(&j))?;
        let interior = spectrum(&inside)?;
        let longest = |j: usize| match information.get((j, j)) {
            Some(&entry) if is_unbounded(bounds[j]) => longest_step(entry),
            _ => f64::INFINITY,
        };
        Ok(Self {
            point,
            rivals: Vec::new(),
            scouts: Vec::new(),
            bounds: bounds.to_vec(),
            typical: typical.to_vec(),
            longest_steps: (0..bounds.len()).map(longest).collect(),
            escaped,
            interior,
            unpressed,
        })
    }

    /// Finds the parameters that are infinite. Far out the likelihood is level, so a search cannot come
    /// back from there: this one is repeated from further in, and so is that at each limit of an interval.
    fn with_escapes(self, likelihood: &dyn Likelihood) -> Result<Self, FitError> {
        let far_out = |&j: &usize| {
            let quantity = Quantity::parameter(j);
            (self.plain_profile(likelihood, &quantity)).is_some_and(|(found, _)| found.may_escape())
        };
        let unbounded = (0..self.bounds.len()).filter(|&j| is_unbounded(self.bounds[j]));
        let suspects: Vec<usize> = unbounded.filter(far_out).collect();
        let reach = |&j: &usize| self.parameters()[j].abs();
        let furthest = suspects.iter().map(reach).fold(0.0, f64::max);
        if furthest == 0.0 {
            return Ok(self);
        }
        let mut further_in = self.parameters().to_vec();
        for &j in &suspects {
            further_in[j] *= (2.0 / furthest).min(0.1);
        }
        let landscape = Landscape::new(likelihood, &self.bounds, &self.typical);
        let scout = landscape.start_at(&further_in);
        if let Some(scout) = &scout {
            let again = ascend(&landscape, scout.clone())?;
            if again.converged && again.point.log_likelihood > self.log_likelihood() + 1e-6 {
                return Self::settle(likelihood, again, self.bounds, self.typical)?
                    .with_escapes(likelihood);
            }
        }
        let escapes = |&j: &usize| {
            let quantity = Quantity::parameter(j);
            (self.plain_profile(likelihood, &quantity))
                .is_some_and(|(profile, _)| profile.level_side().is_some())
        };
        let escaped: Vec<usize> = suspects.into_par_iter().filter(escapes).collect();
        Ok(Self {
            scouts: scout.into_iter().collect(),
            ..Self::at(likelihood, self.point, &self.bounds, &self.typical, escaped)?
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
        let landscape = Landscape::new(likelihood, &self.bounds, &self.typical);
        let refine = || {
            let start = landscape.revisit(&self.point).ok_or_else(|| {
                FitError::NoConvergence("the likelihood is 0 at the approximate maximum".into())
            })?;
            let summit = ascend(&landscape, start)?;
            Ok(Self {
                rivals: self.rivals.clone(),
                scouts: self.scouts.clone(),
                ..Self::settle(
                    likelihood,
                    summit,
                    self.bounds.clone(),
                    self.typical.clone(),
                )?
            })
        };
        unless_stopped(likelihood, refine())
    }

    /// Makes intervals search again from these starts at each limit, in case the profile has followed a
    /// lower ridge. That costs several times as much, and is worth it for a likelihood with several maxima.
    #[must_use]
    pub fn with_limit_starts(self, likelihood: &dyn Likelihood, starts: &[Vec<f64>]) -> Self {
        let landscape = Landscape::new(likelihood, &self.bounds, &self.typical);
        let usable = starts
            .iter()
            .filter(|start| start.len() == self.bounds.len());
        let mut scouts = self.scouts.clone();
        scouts.extend(usable.filter_map(|start| landscape.start_at(start)));
        Self { scouts, ..self }
    }

    /// The parameters at the maximum. Where some are unidentifiable, this is one of many such points.
    /// An infinite one is given as a value beyond which the likelihood no longer changes.
    pub fn parameters(&self) -> &[f64] {
        &self.point.parameters
    }

    /// The maximised log-likelihood.
    pub fn log_likelihood(&self) -> f64 {
        self.point.log_likelihood
    }

    /// How far below this maximum lies the highest other one that the starts led to.
    pub fn lead(&self) -> Option<f64> {
        self.rivals
            .first()
            .map(|rival| self.log_likelihood() - rival.log_likelihood)
    }

    /// Whether a parameter lies on one of its bounds, which may be infinite.
    pub fn is_on_bound(&self, index: usize) -> bool {
        let mut entry = self.parameters().iter().zip(&self.bounds).skip(index);
        entry
            .next()
            .is_some_and(|(x, (lower, upper))| x == lower || x == upper)
            || self.escaped.contains(&index)
    }

    /// The number of free parameters, less the directions in which the likelihood is flat.
    /// This is the count for degrees of freedom.
    pub fn dimension(&self) -> usize {
        self.bounds
            .iter()
            .filter(|(lower, upper)| lower < upper)
            .count()
            - self.unpressed.flat_directions()
    }

    /// The inverse of the observed information. Parameters on a bound count as known, and directions
    /// without information are left out, so it is valid for identifiable quantities only.
    pub fn covariance(&self) -> Array2<f64> {
        let size = self.bounds.len();
        let unit =
            |index: usize| -> Vec<f64> { (0..size).map(|j| f64::from(j == index)).collect() };
        Array2::from_shape_fn((size, size), |(i, j)| {
            self.interior.covariance(&unit(i), &unit(j))
        })
    }

    /// A quantity's derivatives in the parameters at the maximum, for
    /// [`Summary::add_covariance`](crate::Summary::add_covariance). They are 0 if it has no finite value.
    pub fn gradient(&self, quantity: &Quantity) -> Vec<f64> {
        let Some(axis) = self.axis(quantity) else {
            return vec![0.0; self.bounds.len()];
        };
        let slope = axis.slope(axis.position(self.parameters()));
        let slope = if slope.is_finite() { slope } else { 0.0 };
        let gradient = axis.gradient(self.parameters());
        gradient.into_iter().map(|entry| entry * slope).collect()
    }

    /// A quantity's value and standard error, without the cost of an interval.
    ///
    /// It is [`Estimate::UNIDENTIFIABLE`] if another value fits equally well, and has no standard
    /// error if it lies on a bound.
    pub fn point_estimate(&self, likelihood: &dyn Likelihood, quantity: &Quantity) -> Estimate {
        self.profile(likelihood, quantity)
            .map_or(Estimate::UNIDENTIFIABLE, |profile| profile.point_estimate())
    }

    /// As [`point_estimate`](Self::point_estimate), with profile-likelihood intervals, found in parallel.
    ///
    /// If a profile comes upon a higher maximum, `self` moves there and the work starts again.
    /// So read the parameters and the log-likelihood after this call.
    pub fn estimates(
        &mut self,
        likelihood: &dyn Likelihood,
        quantities: &[Quantity],
        level: ConfidenceLevel,
        progress: &Progress,
    ) -> Result<Vec<Estimate>, FitError> {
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
                self.rivals
                    .iter()
                    .chain([&self.point])
                    .map(|point| point.parameters.clone()),
            );
            higher.push(self.typical.clone());
            let mut moved = maximise(likelihood, &higher)?;
            moved.scouts.append(&mut self.scouts);
            *self = moved;
        }
        Err(FitError::NoConvergence(
            "the likelihood has many maxima; try a model with fewer parameters".into(),
        ))
    }

    /// One end of a quantity's profile interval, for when the other is known or not wanted.
    /// Call [`estimates`](Self::estimates) on the parameters first: here a higher maximum is an error.
    pub fn limit(
        &self,
        likelihood: &dyn Likelihood,
        quantity: &Quantity,
        side: Side,
        level: ConfidenceLevel,
    ) -> Result<Option<f64>, FitError> {
        let sign = if side == Side::Upper { 1.0 } else { -1.0 };
        let limit = (self.profile(likelihood, quantity))
            .map(|profile| profile.limit_value(sign, level))
            .transpose();
        unless_stopped(likelihood, limit.map_err(FitError::from))
    }

    /// A quantity's profile as about `points` pairs (value, log-likelihood less its maximum), in order of
    /// value and reaching somewhat beyond its interval. It is empty for an unidentifiable quantity.
    pub fn profile_curve(
        &self,
        likelihood: &dyn Likelihood,
        quantity: &Quantity,
        level: ConfidenceLevel,
        points: usize,
    ) -> Result<Vec<(f64, f64)>, FitError> {
        let curve = (self.profile(likelihood, quantity))
            .map_or(Ok(Vec::new()), |profile| profile.curve(level, points));
        unless_stopped(likelihood, curve.map_err(FitError::from))
    }

    /// The quantity `base` × exp(`log_factor`), where `base` is never negative: a rate at given covariates,
    /// say. It is profiled on a scale that suits this maximum, since the factor may be 0, infinite, or
    /// uncertain by many powers of ten.
    pub fn scaled(
        &self,
        base: impl Fn(&[f64]) -> f64 + Send + Sync + 'static,
        log_factor: impl Fn(&[f64]) -> f64 + Clone + Send + Sync + 'static,
    ) -> Quantity {
        let everywhere = (f64::NEG_INFINITY, f64::INFINITY);
        let gradient = self.gradient(&Quantity::function(everywhere, log_factor.clone()));
        let is_vague = self.interior.is_loose(&gradient)
            || self.interior.covariance(&gradient, &gradient) > 1.0;
        if is_vague && base(self.parameters()) > 0.0 {
            let log = move |at: &[f64]| base(at).max(f64::MIN_POSITIVE).ln() + log_factor(at);
            return Quantity::mapped(everywhere, log, Map::Exponential);
        }
        let here = log_factor(self.parameters()).clamp(-700.0, 700.0);
        let relative = move |at: &[f64]| base(at) * (log_factor(at) - here).min(700.0).exp();
        Quantity::mapped((0.0, f64::INFINITY), relative, Map::Times(here.exp()))
    }

    /// Each parameter's order of magnitude.
    pub(crate) fn typical(&self) -> &[f64] {
        &self.typical
    }

    fn axis<'a>(&'a self, quantity: &'a Quantity) -> Option<Axis<'a>> {
        quantity.axis(self.parameters(), &self.bounds, &self.longest_steps)
    }

    /// `None` for an unidentifiable quantity.
    fn profile<'a>(
        &'a self,
        likelihood: &'a dyn Likelihood,
        quantity: &'a Quantity,
    ) -> Option<Profile<'a>> {
        let (profile, gradient) = self.plain_profile(likelihood, quantity)?;
        if profile.may_escape()
            && let Some(side) = profile.level_side()
        {
            return Some(profile.escaping(side));
        }
        // The information only raises the suspicion: bounds can pin down what it leaves loose.
        let suspect = profile.may_escape()
            || self.unpressed.is_loose(&gradient)
            || gradient.iter().all(|&slope| slope == 0.0);
        (!(suspect && profile.is_flat())).then_some(profile)
    }

    /// A quantity's profile and its gradient, if it has a value at the maximum.
    fn plain_profile<'a>(
        &'a self,
        likelihood: &'a dyn Likelihood,
        quantity: &'a Quantity,
    ) -> Option<(Profile<'a>, Vec<f64>)> {
        let axis = self.axis(quantity)?;
        let landscape = Landscape::new(likelihood, &self.bounds, &self.typical);
        let gradient = axis.gradient(self.parameters());
        let se = Some(self.interior.covariance(&gradient, &gradient).sqrt());
        let se = se.filter(|&se| se > 0.0 && !self.interior.is_loose(&gradient));
        let known = (&self.point, &self.rivals[..], &self.scouts[..]);
        Some((
            Profile::new(landscape, axis, known, &gradient, se),
            gradient,
        ))
    }
}
