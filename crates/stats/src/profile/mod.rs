//! The profile likelihood of one quantity.

mod joint;
mod limits;

use crate::error::FitError;
use crate::estimate::{ConfidenceLevel, Estimate};
use crate::likelihood::is_unbounded;

use crate::quantity::Axis;
use crate::search::{Goal, Objective, Point, ascend};
pub(crate) use joint::Limit;
use limits::Path;
pub(crate) use limits::unfinished;

/// A profile this close to its top is level: the log-likelihood is within 5e-7.
const LEVEL_ROOT_DEVIANCE: f64 = 1e-3;

/// Why a profile could not be finished.
pub(crate) enum Interruption {
    /// These parameters beat the supposed maximum.
    Higher(Vec<f64>),
    Failed(FitError),
}

impl From<Interruption> for FitError {
    fn from(interruption: Interruption) -> Self {
        match interruption {
            Interruption::Higher(_) => Self::NoConvergence(
                "a profile rose above the maximum; compute the intervals first".into(),
            ),
            Interruption::Failed(error) => error,
        }
    }
}

/// A point of the profile.
#[derive(Clone)]
struct ProfilePoint {
    position: f64,
    /// √(2 × the fall in log-likelihood), which is nearly linear in the position.
    root_deviance: f64,
    /// The derivative of the log-likelihood.
    slope: f64,
    point: Point,
    /// If not, the profile may lie higher than this.
    converged: bool,
    /// Whether its fall may only come of a rate that has reached the end of the numbers.
    is_held_back: bool,
}

/// What is known of a likelihood before any profile.
#[derive(Clone, Copy)]
pub(crate) struct Known<'a> {
    pub top: &'a Point,
    /// Lower local maxima.
    pub local_maxima: &'a [Point],
    /// Further starts for the search at a limit.
    pub limit_starts: &'a [Point],
    /// A point no more than this above the top is no higher maximum.
    pub slack: f64,
}

pub(crate) struct Profile<'a> {
    objective: Objective<'a>,
    axis: Axis<'a>,
    top: ProfilePoint,
    known: Known<'a>,
    se: Option<f64>,
    /// How far the quantity moves when the parameters change by their own size.
    scale: f64,
    /// The side (±1) on which the likelihood rises for ever, so that the estimate is infinite.
    divergence: Option<f64>,
}

impl<'a> Profile<'a> {
    pub fn new(
        objective: Objective<'a>,
        axis: Axis<'a>,
        known: Known<'a>,
        gradient: &[f64],
        se: Option<f64>,
    ) -> Self {
        let axis = axis.unsaturated();
        let ((lower, upper), top) = (axis.range, known.top);
        let position = axis.position(&top.parameters).max(lower).min(upper);
        let reach: f64 = gradient
            .iter()
            .zip(objective.scales(&top.parameters))
            .map(|(slope, scale)| (slope * scale).abs())
            .sum();
        // A function that has levelled off still moves by its own size in the end.
        let scale = if reach.is_normal() && reach > 1e-6 * position.abs() {
            reach
        } else {
            position.abs().max(0.1)
        }
        .min(upper - lower);
        let se = se.filter(|_| lower < position && position < upper);
        Self {
            objective,
            axis,
            top: ProfilePoint {
                position,
                root_deviance: 0.0,
                slope: 0.0,
                point: top.clone(),
                converged: true,
                is_held_back: false,
            },
            known,
            se,
            scale,
            divergence: None,
        }
    }

    /// Makes the estimate infinite on this side (±1).
    pub fn diverging(self, side: f64) -> Self {
        Self {
            divergence: Some(side),
            se: None,
            ..self
        }
    }

    /// Whether the information is so slight that the estimate may really be infinite.
    pub fn may_diverge(&self) -> bool {
        self.is_unbounded() && self.se.is_none_or(|se| se > 2.0 * self.scale)
    }

    fn is_unbounded(&self) -> bool {
        self.axis.is_log() || is_unbounded(self.axis.range)
    }

    /// The side (±1) on which the profile stays at its top, if it falls on the other. A search
    /// towards an infinite estimate stops where nothing more is gained, which is level nearby on both sides.
    pub fn level_side(&self) -> Option<f64> {
        let (lower, upper) = self.axis.range;
        let stays_level = |side: f64| {
            let mut last = self.top.clone();
            for step in 1..=8 {
                if last.is_held_back || last.position == self.end(side) {
                    break;
                }
                let position = self.top.position + side * 0.25 * f64::from(step) * self.scale;
                match self.slice(position.clamp(lower, upper), &last.point) {
                    Ok(Some(slice))
                        if slice.root_deviance < LEVEL_ROOT_DEVIANCE || slice.is_held_back =>
                    {
                        last = slice
                    }
                    _ => return false,
                }
            }
            true
        };
        match (stays_level(-1.0), stays_level(1.0)) {
            (true, false) => Some(-1.0),
            (false, true) => Some(1.0),
            _ => None,
        }
    }

    pub fn point_estimate(&self) -> Estimate {
        if let Some(side) = self.divergence {
            return Estimate::point(self.axis.value(side * f64::INFINITY));
        }
        let estimate = Estimate::point(self.axis.value(self.top.position));
        self.se.map_or(estimate, |se| {
            estimate.with_se(se * self.axis.slope(self.top.position))
        })
    }

    /// The end of the range on this side (±1).
    fn end(&self, side: f64) -> f64 {
        if side > 0.0 {
            self.axis.range.1
        } else {
            self.axis.range.0
        }
    }

    /// Whether a clearly different value fits as well as the estimate.
    pub fn is_flat(&self) -> bool {
        let tolerance = 1e-7 + 1e-13 * self.top.point.log_likelihood.abs();
        let fits = |position: f64| match self.slice(position, &self.top.point) {
            Ok(slice) => slice.is_some_and(|slice| slice.root_deviance.powi(2) < 2.0 * tolerance),
            Err(_) => false,
        };
        let trials = [0.2, -0.2, 0.02, -0.02].map(|offset| self.top.position + offset * self.scale);
        let (lower, upper) = self.axis.range;
        lower < upper
            && trials
                .into_iter()
                .filter(|position| (lower..=upper).contains(position))
                .any(fits)
    }

    pub fn curve(
        &self,
        level: ConfidenceLevel,
        points: usize,
    ) -> Result<Vec<(f64, f64)>, Interruption> {
        let (below, above) = rayon::join(
            || self.half_curve(-1.0, level, points / 2),
            || self.half_curve(1.0, level, points / 2),
        );
        let top = (self.axis.value(self.top.position), 0.0);
        let all = below?.into_iter().rev().chain([top]).chain(above?);
        Ok(all.filter(|(value, _)| value.is_finite()).collect())
    }

    fn half_curve(
        &self,
        side: f64,
        level: ConfidenceLevel,
        points: usize,
    ) -> Result<Vec<(f64, f64)>, Interruption> {
        let limit = self.limit(side, 1.25 * level.z(), &mut Path::default())?;
        let far = if limit.is_finite() {
            limit
        } else {
            self.top.position + side * 10.0 * self.scale
        };
        let (mut curve, mut last) = (Vec::new(), self.top.clone());
        for step in (1..=points).filter(|_| far != self.top.position) {
            let position = far + (self.top.position - far) * (points - step) as f64 / points as f64;
            if let Some(slice) = self.slice(position, &last.point)?.filter(|it| it.converged) {
                curve.push((
                    self.axis.value(position),
                    -slice.root_deviance.powi(2) / 2.0,
                ));
                last = slice;
            }
        }
        Ok(curve)
    }

    /// The profile at `position`, or `None` if the search cannot get there from `origin`.
    fn slice(&self, position: f64, origin: &Point) -> Result<Option<ProfilePoint>, Interruption> {
        self.slice_beside(position, origin, None)
    }

    /// The same, where only a top other than a known one is of interest.
    fn slice_beside(
        &self,
        position: f64,
        origin: &Point,
        known_top: Option<(&[f64], f64)>,
    ) -> Result<Option<ProfilePoint>, Interruption> {
        if self.objective.is_stopped() {
            return Err(Interruption::Failed(FitError::Cancelled));
        }
        let objective = self
            .objective
            .holding(self.axis, position)
            .with_goal(self.goal(known_top));
        let Some(start) = objective.enter_from(origin) else {
            return Ok(None);
        };
        let optimum = ascend(&objective, start).map_err(Interruption::Failed)?;
        let fall = self.fall_to(&optimum.point)?;
        let slope = objective.profile_slope(&optimum.point);
        let hidden = objective.gain_past_ceilings(&optimum.point)
            - self.objective.gain_past_ceilings(&self.top.point);
        Ok(Some(ProfilePoint {
            converged: optimum.converged,
            is_held_back: hidden > fall.max(0.0),
            position,
            root_deviance: (2.0 * fall).max(0.0).sqrt(),
            slope,
            point: optimum.point,
        }))
    }

    fn goal<'g>(&self, known_top: Option<(&'g [f64], f64)>) -> Goal<'g> {
        Goal {
            maximum: self.top.point.log_likelihood,
            known_top,
        }
    }

    fn fall_to(&self, point: &Point) -> Result<f64, Interruption> {
        let fall = self.top.point.log_likelihood - point.log_likelihood;
        if fall
            < -self.known.slack
                - 1e-13 * point.log_likelihood.abs()
                - 10.0 * self.objective.tolerance()
        {
            return Err(Interruption::Higher(point.parameters.clone()));
        }
        Ok(fall)
    }
}
