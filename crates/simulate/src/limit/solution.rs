//! The solution of the differential equations (3.8).

use super::equations::{Equations, ORDER, Point};
use super::trajectory::{LimitState, Peak};
use super::{DeterministicLimit, TypeShare, last_where};
use crate::error::SimulationError;

const MAX_STEPS: usize = 20_000;
/// The solution starts and ends where this fraction of the outbreak lies beyond it.
const NEGLIGIBLE: f64 = 1e-13;

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Solution {
    pub equations: Equations,
    /// The ends of the solver's steps.
    pub points: Vec<Point>,
}

impl Solution {
    pub fn solve(limit: &DeterministicLimit) -> Result<Self, SimulationError> {
        let equations = Equations(limit.types.clone());
        // The reproduction number is known only to rounding, and growth depends on its distance from 1.
        let distance = (equations.reproduction(0.0) - 1.0)
            .abs()
            .max(1.0 - equations.reproduction(limit.final_pressure()));
        let tolerance = (1e-14 / distance).clamp(1e-11, 1e-5);
        // The method loses order when periods differ a millionfold; six digits are then within reach.
        let attempt = |tolerance| integrate(&equations, start(limit, distance), tolerance);
        let points = [tolerance, tolerance.max(1e-7)]
            .into_iter()
            .find_map(attempt);
        let points = points.ok_or(SimulationError::Unavailable(
            "the course of this outbreak cannot be followed, since R0 is within rounding of 1 or the rates differ too widely; simulate it instead",
        ))?;
        Ok(Self { equations, points })
    }

    pub fn peak(&self) -> Peak {
        let rising = |point: &Point| {
            let slopes = self.equations.slopes(point.pressure, &point.infectious);
            slopes.sum::<f64>() > 0.0
        };
        let summits = (self.points.windows(2))
            .filter(|pair| rising(&pair[0]) && !rising(&pair[1]))
            .map(|pair| last_where(pair[0].time, pair[1].time, |t| rising(&self.point_at(t))));
        let peak_at = |time| Peak {
            time,
            infectious: self.point_at(time).total_infectious(),
        };
        let higher = |a: Peak, b: Peak| if b.infectious > a.infectious { b } else { a };
        summits.map(peak_at).fold(peak_at(0.0), higher)
    }

    /// The time from which `is_over(infectious, cases)` holds for good.
    pub fn end(&self, is_over: impl Fn(f64, f64) -> bool) -> f64 {
        let is_over = |point: &&Point| {
            let types = self.equations.0.iter();
            let cases = types.map(|kind| kind.cases_at(point.pressure)).sum();
            is_over(point.total_infectious(), cases)
        };
        let end = self.points.iter().rev().take_while(is_over).last();
        end.unwrap_or(self.last()).time
    }

    pub fn state_at(&self, time: f64, origin: f64) -> LimitState {
        let point = self.point_at(origin + time);
        let infectious: Vec<f64> = point
            .infectious
            .iter()
            .map(|share| share.max(0.0))
            .collect();
        let types = self.equations.0.iter();
        let removed = |(kind, share): (&TypeShare, _)| kind.cases_at(point.pressure) - share;
        LimitState {
            time,
            susceptible: (types
                .clone()
                .map(|kind| kind.susceptible_at(point.pressure)))
            .collect(),
            removed: (types.zip(&infectious).map(|pair| removed(pair).max(0.0))).collect(),
            exposed: vec![0.0; infectious.len()],
            infectious,
        }
    }

    /// The state at a time of the solver, by part of the step that covers it.
    pub fn point_at(&self, time: f64) -> Point {
        let next = self.points.partition_point(|point| point.time <= time);
        match self.points.get(next) {
            Some(_) => self.equations.step(&self.points[next.max(1) - 1], time).0,
            None => self.last().clone(),
        }
    }

    fn last(&self) -> &Point {
        &self.points[self.points.len() - 1]
    }

    /// When the share infectious first reaches `share`.
    pub fn time_of(&self, share: f64) -> f64 {
        let is_earlier = |point: &Point| point.total_infectious() < share;
        let later = self.points.iter().find(|point| !is_earlier(point));
        last_where(0.0, later.unwrap_or(self.last()).time, |time| {
            is_earlier(&self.point_at(time))
        })
    }
}

/// The initial infectives, or for a major outbreak the shares π_i β_i ε.
fn start(limit: &DeterministicLimit, distance_from_threshold: f64) -> Point {
    let present = limit.types.iter().filter(|kind| kind.susceptible > 0.0);
    let scale = present.fold(limit.final_pressure(), |scale, kind| {
        scale.min(1.0 / kind.susceptibility)
    });
    let epsilon = NEGLIGIBLE * scale * distance_from_threshold.min(1.0);
    let share = |kind: &TypeShare| match limit.from_initial {
        true => kind.infectious,
        false => kind.susceptible * kind.susceptibility * epsilon,
    };
    Point {
        time: 0.0,
        pressure: 0.0,
        infectious: limit.types.iter().map(share).collect(),
    }
}

/// Steps that each keep the relative error within `tolerance`, until the outbreak is over.
fn integrate(equations: &Equations, start: Point, tolerance: f64) -> Option<Vec<Point>> {
    let periods = equations.0.iter().map(|kind| kind.mean_period);
    let mut length = 0.01 * periods.fold(f64::MAX, f64::min) / (1.0 + equations.reproduction(0.0));
    let mut highest = start.infectious.clone();
    let mut points = vec![start];
    for _ in 0..MAX_STEPS {
        let from = points.last()?;
        let (next, errors) = equations.step(from, from.time + length);
        let sizes = (next.infectious.iter().zip(&highest))
            .map(|(share, highest)| share.abs() + NEGLIGIBLE * highest)
            .chain([next.pressure.abs()]);
        let excess: f64 = (errors.iter().zip(sizes))
            .map(|(error, size)| error.abs() / (tolerance * size + f64::MIN_POSITIVE))
            .sum();
        length *= match 0.8 * excess.powf(-1.0 / ORDER as f64) {
            factor @ 0.1.. => factor.min(4.0),
            _ => 0.1,
        };
        if excess <= 1.0 {
            let mut has_faded = true;
            for (highest, &share) in highest.iter_mut().zip(&next.infectious) {
                *highest = highest.max(share);
                has_faded &= share <= NEGLIGIBLE * *highest;
            }
            let can_return = equations.reproduction(next.pressure) > 1.0 && next.pressure > 0.0;
            points.push(next);
            if has_faded && !can_return {
                return Some(points);
            }
        }
    }
    None
}
