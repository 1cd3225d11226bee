//! A quasi-Newton ascent within bounds, as an argmin solver.

use argmin::core::{Error, Executor, IterState, KV, Problem, Solver, State, TerminationReason};

use super::curvature::update;
use super::{Objective, Point};
use crate::error::FitError;
use crate::linalg::{dot, multiply};

type Iteration = IterState<(), (), (), (), (), f64>;

/// A gain in log-likelihood below this is not worth a step.
const NEGLIGIBLE_GAIN: f64 = 1e-13;
/// Along a profile only the height matters, not the place.
const NEGLIGIBLE_PROFILE_GAIN: f64 = 1e-9;
/// Where rounding stops the search, it has converged if it expects no more than this.
const HARMLESS_GAIN: f64 = 1e-6;
/// A step that gains this much is taken, however much more its slope promised: near a rate of 0 that has no limit.
const CLEAR_GAIN: f64 = 0.1;
/// For each parameter, and ten more: the points after which a slice that is far below the maximum, or only creeps, is left.
const LONG_TRIALS: usize = 2;

/// Where an ascent ended.
pub(crate) struct Optimum {
    pub point: Point,
    pub converged: bool,
    /// What the last quadratic model promised.
    pub expected_gain: f64,
}

pub(crate) fn ascend(objective: &Objective, start: Point) -> Result<Optimum, FitError> {
    // A slice that proves hard is better approached again in a smaller step.
    let patience = if objective.is_for_height { 10 } else { 100 };
    let limit = patience * (10 + start.parameters.len() as u64);
    let solver = Ascent {
        objective,
        point: start,
        age: usize::from(objective.is_for_height),
        stalls: 0,
        heights: Vec::new(),
        expected_gain: f64::INFINITY,
    };
    let result = Executor::new((), solver)
        .configure(|state| state.max_iters(limit))
        .timer(false)
        .run()
        .map_err(|error| FitError::NoConvergence(error.to_string()))?;
    let converged =
        result.state.get_termination_reason() == Some(&TerminationReason::SolverConverged);
    Ok(Optimum {
        expected_gain: result.solver.expected_gain,
        point: result.solver.point,
        converged,
    })
}

struct Ascent<'a> {
    objective: &'a Objective<'a>,
    point: Point,
    /// Steps since the curvature was the true information.
    age: usize,
    /// Steps in a row that gained next to nothing.
    stalls: usize,
    /// The height from which each point was tried.
    heights: Vec<f64>,
    expected_gain: f64,
}

impl Solver<(), Iteration> for Ascent<'_> {
    fn name(&self) -> &str {
        "bounded quasi-Newton ascent"
    }

    fn next_iter(
        &mut self,
        _: &mut Problem<()>,
        state: Iteration,
    ) -> Result<(Iteration, Option<KV>), Error> {
        let state = match self.advance() {
            Some(reason) => state.terminate_with(reason),
            None => state,
        };
        Ok((state.cost(-self.point.log_likelihood), None))
    }
}

impl Ascent<'_> {
    fn advance(&mut self) -> Option<TerminationReason> {
        let stuck = || TerminationReason::SolverExit("no step raises the likelihood".into());
        if self.objective.is_stopped() {
            return Some(TerminationReason::Interrupt);
        }
        let Some(step) = self.objective.step(&self.point) else {
            return self.refresh_or(stuck());
        };
        self.point.multiplier = step.multiplier;
        let slope = dot(&self.point.score, &step.change);
        let gain = slope - dot(&step.change, &multiply(&self.point.curvature, &step.change)) / 2.0;
        // The best step never loses, unless rounding has wrecked the model.
        if gain < -HARMLESS_GAIN {
            return self.refresh_or(stuck());
        }
        self.expected_gain = gain;
        let rounding = 1e-14 * self.point.log_likelihood.abs();
        let (tolerance, goal) = (self.objective.tolerance(), self.objective.goal);
        if gain < tolerance
            || (self.objective.is_for_height && gain < NEGLIGIBLE_PROFILE_GAIN)
            || goal.is_some_and(|goal| goal.nears_known_top(&self.point, gain))
        {
            return Some(TerminationReason::SolverConverged);
        }
        let long = LONG_TRIALS * (10 + self.point.parameters.len());
        if let Some(goal) = goal.filter(|_| self.heights.len() > long) {
            if self.objective.is_for_height && goal.is_far_above(&self.point) {
                return Some(stuck());
            }
            if goal.has_crept(self.heights[self.heights.len() - long], &self.point) {
                return Some(TerminationReason::SolverConverged);
            }
        }
        // The updated curvature may have drifted, so only the true information can confirm a maximum.
        if gain < NEGLIGIBLE_GAIN {
            return self.refresh_or(TerminationReason::SolverConverged);
        }
        let next = self.line_search(&step.change, slope, rounding);
        let failed = next.is_none();
        if let Some(next) = next {
            let gained = next.log_likelihood - self.point.log_likelihood;
            self.stalls = if gained < 1e-11 + rounding {
                self.stalls + 1
            } else {
                0
            };
            self.move_to(next);
        }
        if failed || self.stalls >= 5 {
            let verdict = if gain < HARMLESS_GAIN + 100.0 * rounding + 20.0 * tolerance {
                TerminationReason::SolverConverged
            } else {
                stuck()
            };
            return if self.stalls >= 8 {
                Some(verdict)
            } else {
                self.refresh_or(verdict)
            };
        }
        if self.age >= 20 + 2 * self.point.parameters.len() {
            self.refresh();
        }
        None
    }

    fn line_search(&mut self, change: &[f64], slope: f64, rounding: f64) -> Option<Point> {
        let mut fraction = 1.0;
        let least_gain = self.objective.tolerance().max(1e-16);
        while fraction * slope > least_gain && fraction > 1e-14 {
            self.heights.push(self.point.log_likelihood);
            let trial = self.objective.try_step(&self.point, change, fraction);
            let gained = trial
                .as_ref()
                .map(|trial| trial.log_likelihood - self.point.log_likelihood);
            match gained {
                Some(gained) if gained >= (1e-4 * fraction * slope).min(CLEAR_GAIN) - rounding => {
                    return trial;
                }
                // The top of the parabola through what is known.
                Some(gained) => {
                    fraction *= (0.5 / (1.0 - gained / (fraction * slope))).clamp(0.1, 0.5)
                }
                None => fraction *= 0.5,
            }
        }
        None
    }

    fn move_to(&mut self, mut next: Point) {
        let (step, mut fall) = self.objective.step_and_fall(&self.point, &next);
        // A parameter that rests on a bound says nothing about the curvature that matters.
        let expected = multiply(&next.curvature, &step);
        for j in (0..step.len()).filter(|&j| step[j] == 0.0) {
            fall[j] = expected[j];
        }
        update(&mut next.curvature, &step, &fall);
        self.point = next;
        self.age += 1;
    }

    fn refresh(&mut self) {
        self.objective.measure_curvature(&mut self.point);
        self.age = 0;
    }

    /// Tries again with the true information, unless that is what led to this verdict.
    fn refresh_or(&mut self, verdict: TerminationReason) -> Option<TerminationReason> {
        if self.age == 0 {
            return Some(verdict);
        }
        self.refresh();
        None
    }
}
