//! A maximum with quantities held, or with robust intervals.

use std::sync::Arc;

use ndarray::{Array1, Array2};

use super::held::Holds;
use super::robust::{Cluster, Robust, Terms};
use super::{Maximum, maximise};
use crate::error::FitError;
use crate::estimate::{ConfidenceLevel, Estimate};
use crate::hypothesis::Test;
use crate::likelihood::Likelihood;
use crate::progress::Progress;
use crate::quantity::Quantity;

/// A value that cannot be held at once is approached in so many steps.
const APPROACH_STEPS: u32 = 10;

/// The work is done on a plain maximum of the free parameters, so that no search knows of holds.
#[derive(Debug, Clone)]
pub(super) struct Adjusted {
    pub free: Maximum,
    pub holds: Arc<Holds>,
    pub robust: Option<Arc<Robust>>,
}

impl PartialEq for Adjusted {
    fn eq(&self, other: &Self) -> bool {
        self.free == other.free
            && Arc::ptr_eq(&self.holds, &other.holds)
            && self.robust == other.robust
    }
}

impl Adjusted {
    /// The maximum as its users see it: with all parameters, within the model's own `bounds`.
    pub fn into_maximum(self, bounds: &[(f64, f64)]) -> Maximum {
        let mut maximum = self.free.clone();
        if let Some(all) = self.holds.complete(self.free.parameters()) {
            maximum.point.parameters = all;
        }
        maximum.bounds = bounds.to_vec();
        maximum.adjusted = Some(Box::new(self));
        maximum
    }

    /// Runs a method of the plain maximum.
    pub fn ask<T>(
        &self,
        likelihood: &dyn Likelihood,
        quantity: &Quantity,
        method: impl FnOnce(&Maximum, &dyn Likelihood, &Quantity) -> T,
    ) -> T {
        method(
            &self.free,
            &self.holds.over(likelihood),
            &self.holds.compose(quantity),
        )
    }

    pub fn covariance(&self, all: &[f64]) -> Array2<f64> {
        let free = (self.robust.as_ref())
            .map_or_else(|| self.free.covariance(), |robust| robust.covariance());
        match self.holds.jacobian(all) {
            Some(jacobian) => jacobian.dot(&free).dot(&jacobian.t()),
            None => free,
        }
    }
}

impl Maximum {
    fn adjustments(&self) -> Adjusted {
        self.adjusted
            .as_deref()
            .cloned()
            .unwrap_or_else(|| Adjusted {
                free: self.clone(),
                holds: Arc::new(Holds::around(self)),
                robust: None,
            })
    }

    /// The holds of this maximum, set up around its own parameters, and as many of `more` as are not settled by then.
    pub(super) fn holds_with(&self, more: &[(Quantity, f64)]) -> Holds {
        let earlier = self
            .adjusted
            .iter()
            .flat_map(|adjusted| &adjusted.holds.held);
        earlier
            .chain(more)
            .fold(Holds::around(self), |holds, (quantity, value)| {
                holds.with(quantity, *value).unwrap_or(holds)
            })
    }

    /// The number of quantities that are held.
    pub(crate) fn hold_count(&self) -> usize {
        self.adjusted
            .as_ref()
            .map_or(0, |adjusted| adjusted.holds.held.len())
    }

    /// The maximum with these quantities held at these values, beside any that are held already. Its
    /// estimates, intervals and dimension all allow for that. The search begins at `starts`, or if
    /// there are none, here.
    ///
    /// # Errors
    ///
    /// [`FitError::InvalidOption`] if a quantity is already settled by the others, and otherwise as [`maximise`].
    pub fn holding(
        &self,
        likelihood: &dyn Likelihood,
        held: &[(Quantity, f64)],
        starts: &[Vec<f64>],
    ) -> Result<Self, FitError> {
        let found = self.holding_at_once(likelihood, held, starts);
        let has_pivot = held.iter().any(|(quantity, _)| quantity.place().is_none());
        if !(has_pivot && matches!(found, Err(FitError::UnsuitableData(_)))) {
            return found;
        }
        // The pivot alone may not reach the value from any start, so the others must move with it.
        let mut near = self.clone();
        for left in (0..APPROACH_STEPS).rev() {
            let partway = |(quantity, value): &(Quantity, f64)| {
                let here = quantity.value(self.parameters());
                (
                    quantity.clone(),
                    value + (here - value) * (f64::from(left) / f64::from(APPROACH_STEPS)).powi(2),
                )
            };
            let (moved, held) = (
                self.clone().moved_to(near.parameters().to_vec()),
                held.iter().map(partway),
            );
            near = match moved.holding_at_once(likelihood, &held.collect::<Vec<_>>(), &[]) {
                Err(error) if error != FitError::Cancelled => return found,
                near => near?,
            };
        }
        Ok(near)
    }

    /// Its own holds and all of these.
    pub(super) fn with_all(&self, held: &[(Quantity, f64)]) -> Result<Holds, FitError> {
        let holds = self.holds_with(held);
        if holds.held.len() < self.hold_count() + held.len() {
            return Err(FitError::InvalidOption(
                "a quantity cannot be held, since the model or the others that are held settle it"
                    .into(),
            ));
        }
        Ok(holds)
    }

    fn holding_at_once(
        &self,
        likelihood: &dyn Likelihood,
        held: &[(Quantity, f64)],
        starts: &[Vec<f64>],
    ) -> Result<Self, FitError> {
        let (holds, here) = (self.with_all(held)?, [self.parameters().to_vec()]);
        let free = maximise(
            &holds.over(likelihood),
            if starts.is_empty() { &here } else { starts },
        )?;
        let (holds, robust) = (Arc::new(holds), None);
        Ok(Adjusted {
            free,
            holds,
            robust,
        }
        .into_maximum(&self.bounds))
    }

    /// The same point with nothing held, from which to set holds up again.
    pub(crate) fn released(&self) -> Self {
        Self {
            adjusted: None,
            ..self.clone()
        }
    }

    /// This maximum's scales, at other parameters. It serves only to set quantities up there.
    pub(crate) fn moved_to(mut self, parameters: Vec<f64>) -> Self {
        self.point.parameters = parameters;
        self
    }

    /// The parameters at which the `given` quantities have their values, as do as many of the `kept`
    /// as can. `None` if there are no such parameters.
    pub(crate) fn solve_for(
        &self,
        given: &[(Quantity, f64)],
        kept: &[(Quantity, f64)],
    ) -> Option<Vec<f64>> {
        let plain = self.released();
        let mut holds = plain.holds_with(given);
        (holds.held.len() == given.len()).then_some(())?;
        // One ratio can be held at two values, by making it 0/0.
        let is_defined = |at: &Vec<f64>| {
            given.iter().all(|(quantity, value)| {
                let found = quantity.value(at);
                found == *value || (found - value).abs() <= 1e-5 * value.abs() + 1e-9
            })
        };
        for (quantity, value) in kept {
            let is_sound = |more: &Holds| {
                more.complete(self.parameters())
                    .as_ref()
                    .is_none_or(is_defined)
            };
            holds = holds
                .with(quantity, *value)
                .filter(is_sound)
                .unwrap_or(holds);
        }
        holds.complete(self.parameters()).filter(is_defined)
    }

    /// Whether a quantity cannot move, because of what is held.
    pub fn is_held(&self, quantity: &Quantity) -> bool {
        let jacobian = (self.adjusted.as_ref().filter(|_| self.hold_count() > 0))
            .and_then(|adjusted| adjusted.holds.jacobian(self.parameters()));
        jacobian.is_some_and(|jacobian| {
            let reach = |gradient: &Array1<f64>| -> f64 {
                let sizes = self.parameters().iter().zip(&self.typical);
                gradient
                    .iter()
                    .zip(sizes)
                    .map(|(slope, (x, typical))| slope.abs() * x.abs().max(*typical))
                    .sum()
            };
            let gradient = Array1::from(self.gradient(quantity));
            reach(&gradient.dot(&jacobian)) < 1e-7 * reach(&gradient)
        })
    }

    /// The ways in which the parameters can move: one for each that is neither held nor on a bound.
    pub fn free_directions(&self) -> Vec<Vec<f64>> {
        let size = self.bounds.len();
        let jacobian = (self.adjusted.as_ref())
            .and_then(|adjusted| adjusted.holds.jacobian(self.parameters()));
        let jacobian = jacobian.unwrap_or_else(|| Array2::eye(size));
        let free = (0..size).filter(|&j| !self.is_on_bound(j) && jacobian[[j, j]] != 0.0);
        free.map(|j| jacobian.column(j).to_vec()).collect()
    }

    /// The same maximum, whose intervals and tests let the `clusters` differ.
    pub(crate) fn made_robust(
        &self,
        likelihood: &dyn Likelihood,
        terms: &Terms<'_>,
        clusters: &[Cluster],
        progress: &Progress,
    ) -> Result<Self, FitError> {
        let Adjusted { free, holds, .. } = self.adjustments();
        let terms = |at: &[f64], units: &[usize]| match holds.complete(at) {
            Some(all) => terms(&all, units),
            None => vec![f64::NEG_INFINITY; units.len()],
        };
        let robust = Robust::new(&free, &holds.over(likelihood), &terms, clusters, progress)?;
        let robust = Some(Arc::new(robust));
        Ok(Adjusted {
            free,
            holds,
            robust,
        }
        .into_maximum(&self.bounds))
    }

    /// The robust form of a `profile` estimate. `None` if this maximum is not robust, or the estimate is at an end of its range.
    pub(crate) fn robust_estimate(
        &self,
        quantity: &Quantity,
        profile: Estimate,
        level: ConfidenceLevel,
    ) -> Option<Estimate> {
        let Adjusted {
            free,
            holds,
            robust,
        } = self.adjusted.as_deref()?;
        profile.se()?;
        robust
            .as_ref()?
            .estimate(free, &holds.compose(quantity), level)
    }

    /// How the robust covariance was found, in words.
    pub(crate) fn robust_method(&self) -> Option<&'static str> {
        Some(self.adjusted.as_ref()?.robust.as_ref()?.method())
    }

    pub(super) fn adjusted_point_estimate(
        &self,
        adjusted: &Adjusted,
        likelihood: &dyn Likelihood,
        quantity: &Quantity,
    ) -> Estimate {
        if self.is_held(quantity) {
            return Estimate::point(quantity.value(self.parameters()));
        }
        let plain = adjusted.ask(likelihood, quantity, Self::point_estimate);
        let robust = self.robust_estimate(quantity, plain, ConfidenceLevel::default());
        robust
            .and_then(|robust| robust.se())
            .map_or(plain, |se| plain.with_se(se))
    }

    pub(super) fn adjusted_estimates(
        &mut self,
        likelihood: &dyn Likelihood,
        quantities: &[Quantity],
        level: ConfidenceLevel,
        progress: &Progress,
    ) -> Result<Option<Vec<Estimate>>, FitError> {
        let mut adjusted = self.adjustments();
        let is_held: Vec<bool> = quantities
            .iter()
            .map(|quantity| self.is_held(quantity))
            .collect();
        let moving = quantities
            .iter()
            .zip(&is_held)
            .filter(|(_, is_held)| !**is_held);
        let moving: Vec<Quantity> = moving
            .map(|(quantity, _)| adjusted.holds.compose(quantity))
            .collect();
        let found = (adjusted.free).estimates_or_move(
            &adjusted.holds.over(likelihood),
            &moving,
            level,
            progress,
        );
        *self = adjusted.into_maximum(&self.bounds);
        let Some(mut found) = found?.map(Vec::into_iter) else {
            return Ok(None);
        };
        let estimate = |(quantity, is_held): (&Quantity, bool)| {
            if is_held {
                return Estimate::point(quantity.value(self.parameters()));
            }
            let profile = found.next().unwrap_or_default();
            self.robust_estimate(quantity, profile, level)
                .unwrap_or(profile)
        };
        Ok(Some(quantities.iter().zip(is_held).map(estimate).collect()))
    }

    /// The likelihood-ratio test that these quantities have these values, or its robust form. For one
    /// value at the end of its range the law is ½χ²₀ + ½χ²₁. `starts` are as for [`holding`](Self::holding).
    ///
    /// The test is unavailable if one of the quantities is held, or the search under the hypothesis fails.
    ///
    /// # Errors
    ///
    /// If the work is cancelled.
    pub fn test(
        &self,
        likelihood: &dyn Likelihood,
        null: &[(Quantity, f64)],
        starts: &[Vec<f64>],
    ) -> Result<Test, FitError> {
        let restricted = match self.height_holding(likelihood, null, starts) {
            Ok(restricted) => restricted,
            Err(FitError::UnsuitableData(_)) => f64::NEG_INFINITY,
            Err(FitError::Cancelled) => return Err(FitError::Cancelled),
            Err(_) => return Ok(Test::UNAVAILABLE),
        };
        Ok(self.test_against(restricted, null, null.len()))
    }

    /// As [`test`](Self::test), where the highest log-likelihood under the hypothesis is known to be
    /// `restricted`, and it takes away `df` free parameters.
    pub fn test_against(&self, restricted: f64, null: &[(Quantity, f64)], df: usize) -> Test {
        let plain = plain_test((self.log_likelihood(), restricted), null, df, &self.bounds);
        let Some(Adjusted {
            free,
            holds,
            robust: Some(robust),
        }) = self.adjusted.as_deref()
        else {
            return plain;
        };
        let null: Vec<_> = null
            .iter()
            .map(|(quantity, value)| (holds.compose(quantity), *value))
            .collect();
        robust.test(free, &null, plain).unwrap_or(plain)
    }
}

/// The likelihood-ratio test of a `null` that takes away `df` free parameters of a model with these `bounds`.
pub(crate) fn plain_test(
    (full, restricted): (f64, f64),
    null: &[(Quantity, f64)],
    df: usize,
    bounds: &[(f64, f64)],
) -> Test {
    let is_at_bound = matches!(null, [(quantity, value)] if {
        let (lower, upper) = quantity.range(bounds);
        *value == lower || *value == upper
    });
    match is_at_bound {
        true => Test::likelihood_ratio_at_bound(full, restricted),
        false => Test::likelihood_ratio(full, restricted, df),
    }
}
