//! Maximum-likelihood estimation.

mod adjusted;
mod bracket;
mod held;
mod intervals;
mod nearby;
mod optimise;
mod robust;

use std::sync::Arc;

use ndarray::Array2;

pub(crate) use adjusted::plain_test;
pub use intervals::Side;
pub(crate) use intervals::until_the_maximum_stays;
pub(crate) use optimise::highest;
pub use optimise::maximise;
pub(crate) use robust::Cluster;

use crate::error::FitError;
use crate::likelihood::Likelihood;
use crate::quantity::{Axis, Local, Map, Quantity};
use crate::search::{Objective, Point};
use crate::spectrum::Spectrum;

/// The top of a likelihood. Its methods take that same likelihood again.
#[derive(Debug, Clone, PartialEq)]
pub struct Maximum {
    point: Point,
    /// Lower local maxima, which an interval must take in if they are nearly as high.
    local_maxima: Vec<Point>,
    /// Further starts for the search at each limit.
    limit_starts: Vec<Point>,
    /// The first few of the caller's starts, to which the limits of an irregular likelihood go back.
    starts: Vec<Vec<f64>>,
    /// How much higher the likelihood may still go, where it creeps up along an endless ridge.
    slack: f64,
    bounds: Vec<(f64, f64)>,
    typical: Vec<f64>,
    /// Of a difference in each parameter.
    longest_steps: Vec<f64>,
    /// The unbounded parameters whose estimate is infinite.
    diverged: Vec<usize>,
    /// Of the parameters strictly inside their bounds.
    interior: Spectrum,
    /// Also of those that rest on a bound without being pressed against it.
    unpressed: Spectrum,
    /// Where quantities are held or intervals are robust, this does the work.
    adjusted: Option<Box<adjusted::Adjusted>>,
}

impl Maximum {
    /// Makes intervals search again from these starts at each limit, in case the profile has followed a
    /// lower ridge. That costs several times as much, and is worth it for a likelihood with several maxima.
    #[must_use]
    pub fn with_limit_starts(mut self, likelihood: &dyn Likelihood, starts: &[Vec<f64>]) -> Self {
        if let Some(mut adjusted) = self.adjusted.take() {
            adjusted.free =
                (adjusted.free).with_limit_starts(&adjusted.holds.over(likelihood), starts);
            return adjusted.into_maximum(&self.bounds);
        }
        let objective = Objective::new(likelihood, &self.bounds, &self.typical);
        let usable = starts
            .iter()
            .filter(|start| start.len() == self.bounds.len());
        let mut limit_starts = self.limit_starts.clone();
        limit_starts.extend(usable.filter_map(|start| objective.start_at(start)));
        Self {
            limit_starts,
            ..self
        }
    }

    /// Gives a maximum that was found from a known point the starts that it would otherwise have had.
    pub(crate) fn with_starts(self, starts: Vec<Vec<f64>>) -> Self {
        Self { starts, ..self }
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
        self.local_maxima
            .first()
            .map(|local| self.log_likelihood() - local.log_likelihood)
    }

    /// Whether a parameter lies on one of its bounds, which may be infinite.
    pub fn is_on_bound(&self, index: usize) -> bool {
        let mut entry = self.parameters().iter().zip(&self.bounds).skip(index);
        entry
            .next()
            .is_some_and(|(x, (lower, upper))| x == lower || x == upper)
            || self.diverged.contains(&index)
    }

    /// The number of free parameters, less the directions in which the likelihood is flat.
    /// This is the count for degrees of freedom.
    pub fn dimension(&self) -> usize {
        if let Some(adjusted) = &self.adjusted {
            return adjusted.free.dimension();
        }
        self.bounds
            .iter()
            .filter(|(lower, upper)| lower < upper)
            .count()
            - self.unpressed.flat_directions()
    }

    /// The inverse of the observed information. Parameters on a bound count as known, and directions
    /// without information are left out, so it is valid for identifiable quantities only.
    pub fn covariance(&self) -> Array2<f64> {
        if let Some(adjusted) = &self.adjusted {
            return adjusted.covariance(self.parameters());
        }
        self.interior.covariance_matrix(self.bounds.len())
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

    /// The quantity `base` × exp(`log_factor`), where `base` is never negative: a rate at given covariates,
    /// say. It is profiled on a scale that suits this maximum, since the factor may be 0, infinite, or
    /// uncertain by many powers of ten.
    pub fn scaled(
        &self,
        base: impl Fn(&[f64]) -> f64 + Send + Sync + 'static,
        log_factor: impl Fn(&[f64]) -> f64 + Clone + Send + Sync + 'static,
    ) -> Quantity {
        self.scaled_with_slopes(base, log_factor, None::<fn(&[f64]) -> Vec<f64>>)
    }

    /// The same, with the derivatives of the `log_factor`. With many parameters, its differences would take most of a profile's time.
    /// A derivative that is NaN is left to them.
    #[doc(hidden)]
    pub fn scaled_with_slopes(
        &self,
        base: impl Fn(&[f64]) -> f64 + Send + Sync + 'static,
        log_factor: impl Fn(&[f64]) -> f64 + Clone + Send + Sync + 'static,
        slopes: Option<impl Fn(&[f64]) -> Vec<f64> + Send + Sync + 'static>,
    ) -> Quantity {
        let everywhere = (f64::NEG_INFINITY, f64::INFINITY);
        let gradient = self.gradient(&Quantity::function(everywhere, log_factor.clone()));
        let is_vague = self.interior.is_loose(&gradient)
            || self.interior.covariance(&gradient, &gradient) > 1.0;
        let is_log = is_vague && base(self.parameters()) > 0.0;
        let (here, base) = (
            log_factor(self.parameters()).clamp(-700.0, 700.0),
            Arc::new(base),
        );
        let position = move |at: &[f64], log: f64| match is_log {
            true => base(at).max(f64::MIN_POSITIVE).ln() + log,
            false => base(at) * (log - here).min(700.0).exp(),
        };
        let local = slopes.map(|slopes| -> Local {
            let (position, log_factor) = (position.clone(), log_factor.clone());
            Arc::new(move |at| {
                let (log, slopes, at) = (log_factor(at), slopes(at), at.to_vec());
                let (position, log_factor) = (position.clone(), log_factor.clone());
                Box::new(move |moved, j| match slopes[j].is_nan() {
                    true => position(moved, log_factor(moved)),
                    false => position(moved, log + slopes[j] * (moved[j] - at[j])),
                })
            })
        });
        let (range, map) = match is_log {
            true => (everywhere, Map::Exponential),
            false => ((0.0, f64::INFINITY), Map::Times(here.exp())),
        };
        Quantity::mapped(range, move |at| position(at, log_factor(at)), map).with_local(local)
    }

    /// Each parameter's order of magnitude.
    pub(crate) fn typical(&self) -> &[f64] {
        &self.typical
    }

    fn axis<'a>(&'a self, quantity: &'a Quantity) -> Option<Axis<'a>> {
        quantity.axis(self.parameters(), &self.bounds, &self.longest_steps)
    }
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
