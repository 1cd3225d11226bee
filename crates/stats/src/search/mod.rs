//! Local maximisation within bounds, with at most one quantity held at a value.

mod ascent;
mod ceilings;
mod curvature;
mod goal;
mod logs;
mod quadratic;

use std::sync::Arc;

use ndarray::Array2;

use crate::likelihood::{Likelihood, is_unbounded};
use crate::linalg::dot;
use crate::quantity::Axis;
pub(crate) use ascent::{Optimum, ascend};
pub(crate) use goal::{FAR_BELOW, Goal};
pub(crate) use logs::FAR_OUT;
use quadratic::{Plane, Step, best_step};

/// A parameter this many times its typical size is as good as infinite.
const RUN_OFF: f64 = 1e30;

/// A feasible point of finite likelihood, with what the search has learnt about its surroundings.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Point {
    pub parameters: Vec<f64>,
    pub log_likelihood: f64,
    pub score: Vec<f64>,
    /// A positive definite stand-in for the information.
    curvature: Array2<f64>,
    /// The true information, where it was measured at this very point.
    pub information: Option<Arc<Array2<f64>>>,
    /// The Lagrange multiplier of the held quantity.
    multiplier: f64,
}

/// A likelihood and the region in which it is searched.
#[derive(Clone)]
pub(crate) struct Objective<'a> {
    likelihood: &'a dyn Likelihood,
    bounds: Vec<(f64, f64)>,
    /// Each parameter's order of magnitude, for when it is at or near 0.
    typical: &'a [f64],
    /// A held parameter is fixed through `bounds`; any other quantity by projection.
    held: Option<(Axis<'a>, f64)>,
    /// The rates of which that quantity is a multiple, if it is held by its log.
    factors: Vec<usize>,
    /// Whether the place of the top matters less than its height, so that the information need not confirm it.
    is_for_height: bool,
    goal: Option<Goal<'a>>,
}

impl<'a> Objective<'a> {
    pub fn new(likelihood: &'a dyn Likelihood, bounds: &[(f64, f64)], typical: &'a [f64]) -> Self {
        let capped = |(j, &(lower, upper)): (usize, &(f64, f64))| {
            (lower, upper.min(likelihood.ceiling(j)).max(lower))
        };
        Self {
            likelihood,
            bounds: bounds.iter().enumerate().map(capped).collect(),
            typical,
            held: None,
            factors: Vec::new(),
            is_for_height: false,
            goal: None,
        }
    }

    pub fn for_height(self) -> Self {
        Self {
            is_for_height: true,
            ..self
        }
    }

    pub fn with_goal(self, goal: Goal<'a>) -> Self {
        Self {
            goal: Some(goal),
            ..self
        }
    }

    /// The part of this objective in which a quantity is at `target`.
    pub fn holding(&self, axis: Axis<'a>, target: f64) -> Self {
        let mut slice = Self {
            held: Some((axis, target)),
            factors: self.factors_of(axis),
            ..self.clone().for_height()
        };
        if let Some(index) = axis.parameter() {
            let target = target.min(self.likelihood.ceiling(index));
            slice.bounds[index] = (target, target);
        }
        slice
    }

    /// The point at these parameters, moved inside the bounds, with its true curvature.
    pub fn start_at(&self, parameters: &[f64]) -> Option<Point> {
        let mut point = self.evaluate_inside(parameters)?;
        self.measure_curvature(&mut point);
        Some(point)
    }

    /// The same with the `information` of a point nearby.
    pub fn start_with(&self, parameters: &[f64], information: &Array2<f64>) -> Option<Point> {
        let mut point = self.evaluate_inside(parameters)?;
        point.information = Some(Arc::new(information.clone()));
        self.measure_curvature(&mut point);
        point.information = None;
        Some(point)
    }

    fn evaluate_inside(&self, parameters: &[f64]) -> Option<Point> {
        let inside = parameters
            .iter()
            .zip(&self.bounds)
            .map(|(x, (lower, upper))| x.max(*lower).min(*upper));
        self.evaluate(inside.collect(), Array2::zeros((0, 0)), 0.0)
    }

    /// A point of a similar objective, measured again in this one, with the curvature that it had.
    pub fn revisit(&self, point: &Point) -> Option<Point> {
        self.evaluate(point.parameters.clone(), point.curvature.clone(), 0.0)
    }

    /// A point of this slice near `origin`, which lies in a neighbouring slice.
    pub fn enter_from(&self, origin: &Point) -> Option<Point> {
        let moved = self.with_some_of(&self.factors, origin);
        let origin = moved.as_ref().unwrap_or(origin);
        let predicted = self
            .step(origin)
            .and_then(|step| self.try_step(origin, &step.change, 1.0));
        // A prediction can overshoot into a far worse region, from which the search would not return.
        if predicted
            .as_ref()
            .is_some_and(|point| point.log_likelihood > origin.log_likelihood - 10.0)
        {
            return predicted;
        }
        let direct = self.try_step(origin, &vec![0.0; self.bounds.len()], 1.0);
        predicted
            .into_iter()
            .chain(direct)
            .max_by(|a, b| a.log_likelihood.total_cmp(&b.log_likelihood))
    }

    /// The derivative of the profile log-likelihood in the held quantity, at an optimum of this slice.
    pub fn profile_slope(&self, optimum: &Point) -> f64 {
        self.held.map_or(0.0, |(axis, _)| match axis.parameter() {
            Some(index) => optimum.score[index],
            None => optimum.multiplier * axis.leverage(&optimum.parameters),
        })
    }

    pub fn scales(&self, parameters: &[f64]) -> Vec<f64> {
        let scale = |(j, &x): (usize, &f64)| match self.is_logged(j, x) {
            true => x,
            false => x.abs().max(self.typical[j]),
        };
        parameters.iter().enumerate().map(scale).collect()
    }

    pub fn has_run_off(&self, parameters: &[f64]) -> bool {
        (parameters.iter().zip(self.typical)).any(|(x, typical)| x.abs() > RUN_OFF * typical)
    }

    pub fn tolerance(&self) -> f64 {
        self.likelihood.tolerance()
    }

    pub fn is_stopped(&self) -> bool {
        self.likelihood.is_stopped()
    }

    fn surface(&self) -> Option<(Axis<'a>, f64)> {
        self.held.filter(|(axis, _)| axis.parameter().is_none())
    }

    fn evaluate(
        &self,
        parameters: Vec<f64>,
        curvature: Array2<f64>,
        multiplier: f64,
    ) -> Option<Point> {
        let mut score = vec![0.0; parameters.len()];
        let log_likelihood = self.likelihood.score(&parameters, &mut score);
        let usable =
            log_likelihood.is_finite() && score.iter().chain(&parameters).all(|x| x.is_finite());
        usable.then_some(Point {
            parameters,
            log_likelihood,
            score,
            curvature,
            information: None,
            multiplier,
        })
    }

    fn measure_curvature(&self, point: &mut Point) {
        let score = self.lagrangian_score(point);
        let pinned: Vec<bool> = (self.bounds.iter().zip(&point.parameters).zip(&score))
            .map(|((&(lower, upper), &x), &slope)| {
                (x == lower && slope <= 0.0) || (x == upper && slope >= 0.0)
            })
            .collect();
        let measure = || Arc::new(self.likelihood.information(&point.parameters));
        let information = point.information.get_or_insert_with(measure).clone();
        point.curvature = curvature::positive_definite(
            &self.in_logs(&information, point),
            &score,
            &self.scales(&point.parameters),
            &pinned,
        );
    }

    /// The score less its part across the surface of the held quantity.
    fn lagrangian_score(&self, point: &Point) -> Vec<f64> {
        let Some((axis, target)) = self.surface() else {
            return point.score.clone();
        };
        let normal = axis.normal(&point.parameters, target);
        point
            .score
            .iter()
            .zip(normal)
            .map(|(score, normal)| score - point.multiplier * normal)
            .collect()
    }

    /// The best step by the quadratic model, within a few times each parameter's scale.
    fn step(&self, point: &Point) -> Option<Step> {
        let limits: Vec<(f64, f64)> = (self
            .bounds
            .iter()
            .zip(&point.parameters)
            .zip(self.scales(&point.parameters)))
        .enumerate()
        .map(|(j, ((&(lower, upper), &x), scale))| {
            if self.is_logged(j, x) {
                return (-logs::REACH * x, logs::REACH * x);
            }
            let (down, up) = (lower - x, upper - x);
            // An unbounded parameter is often a log, and a long step would land where all is level.
            let reach = scale
                * if is_unbounded((lower, upper)) {
                    2.0
                } else {
                    10.0
                };
            (down.max(-reach).min(up), up.min(reach).max(down))
        })
        .collect();
        let linearised = self.surface().map(|(axis, target)| {
            (
                axis.normal(&point.parameters, target),
                -axis.residual(&point.parameters, target),
            )
        });
        let plane = linearised.as_ref().map(|(normal, change)| Plane {
            normal,
            change: *change,
        });
        best_step(&point.curvature, &point.score, &limits, plane)
    }

    /// The feasible point reached by a fraction of a step, if its likelihood is finite.
    fn try_step(&self, from: &Point, change: &[f64], fraction: f64) -> Option<Point> {
        let moved = |j: usize| {
            let ((lower, upper), x, change) =
                (self.bounds[j], from.parameters[j], fraction * change[j]);
            match () {
                () if self.is_logged(j, x) => (x * (change / x).exp()).min(upper),
                () if change <= lower - x => lower,
                () if change >= upper - x => upper,
                () => (x + change).max(lower).min(upper),
            }
        };
        let mut parameters: Vec<f64> = (0..change.len()).map(moved).collect();
        if let Some((axis, target)) = self.surface() {
            self.project(&mut parameters, axis, target, from)?;
        }
        let curvature = self.carried_curvature(from, &parameters);
        self.evaluate(parameters, curvature, from.multiplier)
    }

    /// Newton's method onto the surface of the held quantity. Parameters move as cheaply as they can,
    /// and leave a bound only if the others cannot do the job.
    fn project(&self, parameters: &mut [f64], axis: Axis, target: f64, near: &Point) -> Option<()> {
        for _ in 0..60 {
            let residual = axis.residual(parameters, target);
            let normal = axis.normal(parameters, target);
            let magnitude: f64 = normal
                .iter()
                .zip(&*parameters)
                .map(|(slope, x)| (slope * x).abs())
                .sum();
            // A function that has nearly levelled off has more rounding than slope.
            let rounding = 1e-15 * (target * axis.leverage(parameters)).abs();
            if residual.abs() <= 1e-13 * magnitude + rounding + 1e-300 {
                return Some(());
            }
            if normal.iter().all(|&slope| slope == 0.0) {
                // A product of factors that are all 0 has no slope to follow until they are off their bounds.
                for ((x, &(lower, upper)), typical) in
                    parameters.iter_mut().zip(&self.bounds).zip(self.typical)
                {
                    *x = x
                        .max(lower + 0.01 * typical)
                        .min(upper - 0.01 * typical)
                        .max(lower);
                }
                continue;
            }
            let carrying = self.carrying(&near.parameters, parameters);
            let direction = |may_leave_bound: bool| -> Vec<f64> {
                let entry = |j: usize| {
                    let stiffness = near.curvature[[j, j]] * carrying[j].powi(2);
                    let wanted = -residual.signum() * normal[j] / stiffness;
                    let (behind, ahead) = if wanted > 0.0 {
                        self.bounds[j]
                    } else {
                        (self.bounds[j].1, self.bounds[j].0)
                    };
                    if parameters[j] == ahead || (parameters[j] == behind && !may_leave_bound) {
                        0.0
                    } else {
                        wanted
                    }
                };
                (0..normal.len()).map(entry).collect()
            };
            let direction = [false, true]
                .into_iter()
                .map(direction)
                .find(|direction| direction.iter().any(|&x| x != 0.0))?;
            let length = -residual / dot(&normal, &direction);
            for (j, scale) in self.scales(parameters).into_iter().enumerate() {
                let (lower, upper) = self.bounds[j];
                let change = (length * direction[j]).max(-10.0 * scale).min(10.0 * scale);
                if axis.is_log() && self.is_logged(j, parameters[j]) {
                    parameters[j] = (parameters[j] * (change / scale).exp()).min(upper);
                    continue;
                }
                let moved = (parameters[j] + change).max(lower).min(upper);
                parameters[j] = [lower, upper]
                    .into_iter()
                    .find(|bound| (moved - bound).abs() < 1e-14 * scale)
                    .unwrap_or(moved);
            }
        }
        None
    }
}
