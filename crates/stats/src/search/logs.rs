//! Rates that a search moves by their logs.
//!
//! Where a rate makes up for its multipliers, their product stays put. That ridge is a straight line in
//! the logs, and so sharply curved in the rate itself that a quadratic model can hardly follow it.

use std::borrow::Cow;

use ndarray::Array2;

use super::{Objective, Point, RUN_OFF};
use crate::quantity::Axis;

/// A rate this many times its typical size may be on its way to infinity.
pub(crate) const FAR_OUT: f64 = 10.0;
/// The longest step in a log.
pub(super) const REACH: f64 = 3.0;
/// The share of its typical size from which a search on the logs takes a rate that was 0.
const OFF_ZERO: f64 = 1e-4;

impl Objective<'_> {
    /// Whether parameter `j` moves by its log at the value `x`.
    pub(super) fn is_logged(&self, j: usize, x: f64) -> bool {
        match self.bounds[j] {
            (0.0, f64::INFINITY) if x > FAR_OUT * self.typical[j] => true,
            _ => 0.0 < x && x < self.typical[j] && self.factors.contains(&j),
        }
    }

    /// If the `axis` is a log: the rates without which its quantity is 0.
    pub(super) fn factors_of(&self, axis: Axis) -> Vec<usize> {
        if !axis.is_log() {
            return Vec::new();
        }
        let inside = |(typical, (lower, upper)): (&f64, &(f64, f64))| typical.clamp(*lower, *upper);
        let inside: Vec<f64> = self.typical.iter().zip(&self.bounds).map(inside).collect();
        let with_all = axis.position(&inside);
        let is_factor = |&j: &usize| {
            let mut without = inside.clone();
            without[j] = 0.0;
            axis.overflows(axis.position(&without) - with_all)
        };
        let rates = (0..inside.len()).filter(|&j| self.bounds[j].0 == 0.0 && inside[j] > 0.0);
        rates.filter(is_factor).collect()
    }

    /// A `point` with a little of each factor of the `axis`, if one was 0. Its log has no way back from there.
    pub fn off_zero(&self, axis: Axis, point: &Point) -> Option<Point> {
        self.with_some_of(&self.factors_of(axis), point)
    }

    /// The same where those `factors` are known.
    pub(super) fn with_some_of(&self, factors: &[usize], point: &Point) -> Option<Point> {
        let mut moved = point.parameters.clone();
        for &j in factors {
            if moved[j] == 0.0 {
                moved[j] = OFF_ZERO * self.typical[j];
            }
        }
        (moved != point.parameters).then(|| self.start_at(&moved))?
    }

    /// Whether a factor of the `axis` is as good as 0.
    pub fn has_vanished(&self, axis: Axis, parameters: &[f64]) -> bool {
        let is_tiny = |&j: &usize| parameters[j] * RUN_OFF < self.typical[j];
        self.factors_of(axis).iter().any(is_tiny)
    }

    /// For each parameter, the factor on a slope that stays the same in the logs, on the way `from` some values `to` others.
    pub(super) fn carrying(&self, from: &[f64], to: &[f64]) -> Vec<f64> {
        let factor = |j: usize| match self.is_logged(j, from[j]) && to[j] > 0.0 {
            true => from[j] / to[j],
            false => 1.0,
        };
        (0..from.len()).map(factor).collect()
    }

    /// The curvature at a point, as it would be at other `parameters`.
    pub(super) fn carried_curvature(&self, from: &Point, parameters: &[f64]) -> Array2<f64> {
        let mut carried = from.curvature.clone();
        let factors = self.carrying(&from.parameters, parameters).into_iter();
        for (j, factor) in factors.enumerate().filter(|it| it.1 != 1.0) {
            carried.row_mut(j).mapv_inplace(|x| x * factor);
            carried.column_mut(j).mapv_inplace(|x| x * factor);
        }
        carried
    }

    /// The step between two points and the fall in the score, both as seen from the second.
    pub(super) fn step_and_fall(&self, from: &Point, to: &Point) -> (Vec<f64>, Vec<f64>) {
        let (before, after) = (self.lagrangian_score(from), self.lagrangian_score(to));
        let entries = |(j, factor): (usize, f64)| {
            let step = match factor {
                1.0 => to.parameters[j] - from.parameters[j],
                _ => -to.parameters[j] * factor.ln(),
            };
            (step, before[j] * factor - after[j])
        };
        let factors = self.carrying(&from.parameters, &to.parameters);
        factors.into_iter().enumerate().map(entries).unzip()
    }

    /// The `information` at a point, with the bend that the logs add.
    pub(super) fn in_logs<'i>(
        &self,
        information: &'i Array2<f64>,
        point: &Point,
    ) -> Cow<'i, Array2<f64>> {
        let mut information = Cow::Borrowed(information);
        for (j, &x) in point.parameters.iter().enumerate() {
            if self.is_logged(j, x)
                && let Some(entry) = information.to_mut().get_mut((j, j))
            {
                *entry -= point.score[j] / x;
            }
        }
        information
    }
}
