//! The profile likelihood of one quantity, and the limits where it has fallen far enough.

use crate::error::FitError;
use crate::estimate::{ConfidenceLevel, Estimate};
use crate::likelihood::is_unbounded;
use crate::progress::Task;
use crate::quantity::Axis;
use crate::search::{Landscape, Point, ascend};

/// A profile this close to its top is level: the log-likelihood is within 5e-7.
const LEVEL_DEPTH: f64 = 1e-3;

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
struct Slice {
    position: f64,
    /// √(2 × the fall in log-likelihood), which is nearly linear in the position.
    depth: f64,
    /// The derivative of the log-likelihood.
    slope: f64,
    point: Point,
}

impl Slice {
    /// Newton's guess at where the depth is `z`.
    fn aim(&self, z: f64) -> f64 {
        self.position - (z - self.depth) * self.depth / self.slope
    }
}

pub(crate) struct Profile<'a> {
    landscape: Landscape<'a>,
    axis: Axis<'a>,
    top: Slice,
    /// Lower local maxima.
    rivals: &'a [Point],
    /// Further starts for the search at a limit.
    scouts: &'a [Point],
    se: Option<f64>,
    /// How far the quantity moves when the parameters change by their own size.
    scale: f64,
    /// The side (±1) on which the likelihood rises for ever, so that the estimate is infinite.
    escape: Option<f64>,
}

impl<'a> Profile<'a> {
    pub fn new(
        landscape: Landscape<'a>,
        axis: Axis<'a>,
        (top, rivals, scouts): (&Point, &'a [Point], &'a [Point]),
        gradient: &[f64],
        se: Option<f64>,
    ) -> Self {
        let (lower, upper) = axis.range;
        let position = axis.position(&top.parameters).max(lower).min(upper);
        let reach: f64 = gradient
            .iter()
            .zip(landscape.scales(&top.parameters))
            .map(|(slope, scale)| (slope * scale).abs())
            .sum();
        let scale = if reach.is_normal() {
            reach
        } else {
            position.abs().max(0.1)
        }
        .min(upper - lower);
        let se = se.filter(|_| lower < position && position < upper);
        Self {
            landscape,
            axis,
            top: Slice {
                position,
                depth: 0.0,
                slope: 0.0,
                point: top.clone(),
            },
            rivals,
            scouts,
            se,
            scale,
            escape: None,
        }
    }

    /// Makes the estimate infinite on this side (±1).
    pub fn escaping(self, side: f64) -> Self {
        Self {
            escape: Some(side),
            se: None,
            ..self
        }
    }

    /// Whether the information is so slight that the estimate may really be infinite.
    pub fn may_escape(&self) -> bool {
        is_unbounded(self.axis.range) && self.se.is_none_or(|se| se > 10.0 * self.scale)
    }

    /// The side (±1) on which the profile stays at its top, if it falls on the other. A search
    /// towards an infinite estimate stops where nothing more is gained, which is level nearby on both sides.
    pub fn level_side(&self) -> Option<f64> {
        let stays_level = |side: f64| {
            let mut last = self.top.point.clone();
            (1..=8).all(|step| {
                let position = self.top.position + side * 0.25 * f64::from(step) * self.scale;
                let slice = self.slice(position, &last).ok().flatten();
                let level = slice.filter(|slice| slice.depth < LEVEL_DEPTH);
                level.map(|slice| last = slice.point).is_some()
            })
        };
        match (stays_level(-1.0), stays_level(1.0)) {
            (true, false) => Some(-1.0),
            (false, true) => Some(1.0),
            _ => None,
        }
    }

    pub fn point_estimate(&self) -> Estimate {
        if let Some(side) = self.escape {
            return Estimate::point(self.axis.value(side * f64::INFINITY));
        }
        let estimate = Estimate::point(self.axis.value(self.top.position));
        self.se.map_or(estimate, |se| {
            estimate.with_se(se * self.axis.slope(self.top.position))
        })
    }

    pub fn estimate(&self, level: ConfidenceLevel, task: &Task) -> Result<Estimate, Interruption> {
        let limit = |side: f64| self.limit_value(side, level).inspect(|_| task.advance(1));
        let (lower, upper) = rayon::join(|| limit(-1.0), || limit(1.0));
        if let Err(Interruption::Higher(parameters)) = upper {
            return Err(Interruption::Higher(parameters));
        }
        Ok(self.point_estimate().with_interval(lower?, upper?))
    }

    /// Whether a clearly different value fits as well as the estimate.
    pub fn is_flat(&self) -> bool {
        let tolerance = 1e-7 + 1e-13 * self.top.point.log_likelihood.abs();
        let fits = |position: f64| match self.slice(position, &self.top.point) {
            Ok(slice) => slice.is_some_and(|slice| slice.depth.powi(2) < 2.0 * tolerance),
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
        let limit = self.limit(side, 1.25 * level.z())?;
        let far = if limit.is_finite() {
            limit
        } else {
            self.top.position + side * 10.0 * self.scale
        };
        let (mut curve, mut last) = (Vec::new(), self.top.clone());
        for step in (1..=points).filter(|_| far != self.top.position) {
            let position = far + (self.top.position - far) * (points - step) as f64 / points as f64;
            if let Some(slice) = self.slice(position, &last.point)? {
                curve.push((self.axis.value(position), -slice.depth.powi(2) / 2.0));
                last = slice;
            }
        }
        Ok(curve)
    }

    /// The profile at `position`, or `None` if the search cannot get there from `origin`.
    fn slice(&self, position: f64, origin: &Point) -> Result<Option<Slice>, Interruption> {
        if self.landscape.is_stopped() {
            return Err(Interruption::Failed(FitError::Cancelled));
        }
        let landscape = self.landscape.holding(self.axis, position);
        let Some(start) = landscape.enter_from(origin) else {
            return Ok(None);
        };
        let summit = ascend(&landscape, start).map_err(Interruption::Failed)?;
        let fall = self.fall_to(&summit.point)?;
        let slope = landscape.profile_slope(&summit.point);
        Ok(summit.converged.then(|| Slice {
            position,
            depth: (2.0 * fall).max(0.0).sqrt(),
            slope,
            point: summit.point,
        }))
    }

    fn fall_to(&self, point: &Point) -> Result<f64, Interruption> {
        let fall = self.top.point.log_likelihood - point.log_likelihood;
        if fall < -1e-5 - 1e-13 * point.log_likelihood.abs() - 10.0 * self.landscape.tolerance() {
            return Err(Interruption::Higher(point.parameters.clone()));
        }
        Ok(fall)
    }

    /// A profile that rises again leads to another maximum, which the next step might jump over.
    fn explore_rise(&self, slice: &Slice) -> Result<(), Interruption> {
        let Some(start) = self.landscape.start_at(&slice.point.parameters) else {
            return Ok(());
        };
        let summit = ascend(&self.landscape, start).map_err(Interruption::Failed)?;
        self.fall_to(&summit.point).map(drop)
    }

    /// The quantity's limit on one `side` (±1).
    pub fn limit_value(&self, side: f64, level: ConfidenceLevel) -> Result<f64, Interruption> {
        Ok(self.axis.value(self.limit(side, level.z())?))
    }

    /// The outermost position on one `side` with a depth up to `z`, around any of the known maxima.
    fn limit(&self, side: f64, z: f64) -> Result<f64, Interruption> {
        if self.escape == Some(side) {
            return Ok(side * f64::INFINITY);
        }
        let mut limit = self.limit_around(&self.top, side, z)?;
        for rival in self.rivals {
            let (position, depth) = (
                self.axis.position(&rival.parameters),
                (2.0 * self.fall_to(rival)?).max(0.0).sqrt(),
            );
            if depth < z && position.is_finite() {
                let position = position.max(self.axis.range.0).min(self.axis.range.1);
                let other = self.limit_around(
                    &Slice {
                        position,
                        depth,
                        slope: 0.0,
                        point: rival.clone(),
                    },
                    side,
                    z,
                )?;
                limit = side * (side * limit).max(side * other);
            }
        }
        for scout in self.scouts {
            if limit != self.axis.range.0
                && limit != self.axis.range.1
                && let Some(higher) = self
                    .slice(limit, scout)?
                    .filter(|slice| slice.depth < 0.999 * z)
            {
                self.explore_rise(&higher)?;
                limit = self.limit_around(&higher, side, z)?;
            }
        }
        Ok(limit)
    }

    /// Where the depth reaches `z` on the way out from a `summit`, or the end of the range if it never does.
    fn limit_around(&self, summit: &Slice, side: f64, z: f64) -> Result<f64, Interruption> {
        let end = if side > 0.0 {
            self.axis.range.1
        } else {
            self.axis.range.0
        };
        let origin = summit.position;
        let within_range = |position: f64| {
            if side > 0.0 {
                position.min(end)
            } else {
                position.max(end)
            }
        };
        let first_step = self
            .se
            .map_or(0.1 * self.scale, |se| (z * se).min(self.scale));
        let mut next = within_range(origin + side * first_step);
        let (mut inside, mut outside) = (summit.clone(), None::<Slice>);
        for _ in 0..120 {
            if inside.position == end || self.has_levelled_off(&inside, origin, z) {
                return Ok(end);
            }
            let resolution = 1e-9 * (inside.position - origin).abs() + 1e-12 * self.scale;
            // Starting from inside keeps to the ridge of the maximum, not to a lower one beyond it.
            let Some(slice) = self.slice(next, &inside.point)? else {
                if (next - inside.position).abs() < resolution {
                    return self.limit_at_wall(&inside, end, side);
                }
                next = inside.position
                    + (next - inside.position) * if next == end { 0.75 } else { 0.25 };
                continue;
            };
            if slice.slope * (slice.position - origin) > 1e-2 {
                self.explore_rise(&slice)?;
            }
            // On a ridge along which two parameters run off together, the slope is only noise.
            let fall = (slice.depth.powi(2) - inside.depth.powi(2)) / 2.0;
            let chord = Slice {
                slope: fall / (slice.position - inside.position),
                ..inside.clone()
            };
            if outside.is_none() && self.has_levelled_off(&chord, origin, z) {
                return Ok(end);
            }
            let aim = slice.aim(z);
            let near_aim = (aim - slice.position).abs() < 2e-3 * (slice.position - origin).abs();
            if (slice.depth - z).abs() < 1e-3 * z.min(1.0) && near_aim {
                return Ok(within_range(aim));
            }
            if slice.depth < z {
                outside = outside.filter(|outside| outside.position != slice.position);
                inside = slice;
            } else {
                outside = Some(slice);
            }
            next = match &outside {
                None => {
                    let travelled = (inside.position - origin).abs();
                    let furthest = match self.escape {
                        Some(_) => travelled.min(0.1 * self.scale).max(0.2 * travelled),
                        None => 5.0 * travelled,
                    };
                    let advance = Some(side * (aim - inside.position))
                        .filter(|&advance| advance > 0.0)
                        .unwrap_or(furthest);
                    within_range(inside.position + side * advance.min(furthest))
                }
                Some(outside) => {
                    let width = outside.position - inside.position;
                    match (aim - inside.position) / width {
                        _ if width.abs() < resolution && next == outside.position => {
                            return Ok(next);
                        }
                        // A jump may only mean that the outer search ended on a lower ridge: repeat it from nearby.
                        _ if width.abs() < resolution => outside.position,
                        share if share > 1e-4 && share < 1.0 - 1e-4 => aim,
                        _ => inside.position + width / 2.0,
                    }
                }
            };
        }
        Err(unfinished())
    }

    /// Whether the depth will never reach `z`, beyond this slice on the way out from `origin`.
    fn has_levelled_off(&self, slice: &Slice, origin: f64, z: f64) -> bool {
        let distance = (slice.position - origin).abs();
        let has_left_the_top = slice.depth > 0.03 || distance > 10.0 * self.scale;
        let is_level = slice.slope.abs() * distance < 1e-5 * (z * z - slice.depth.powi(2));
        let is_far = distance > self.scale && has_left_the_top;
        distance > 1e9 * self.scale || (is_unbounded(self.axis.range) && is_far && is_level)
    }

    /// The profile cannot be followed past `last`. That is a limit only where the quantity's range ends.
    fn limit_at_wall(&self, last: &Slice, end: f64, side: f64) -> Result<f64, Interruption> {
        let beyond = last.position + side * 1e-6 * self.scale;
        if side * (end - beyond) <= 0.0 {
            return Ok(end);
        }
        match self
            .landscape
            .holding(self.axis, beyond)
            .enter_from(&last.point)
        {
            None => Ok(last.position),
            Some(_) => Err(unfinished()),
        }
    }
}

fn unfinished() -> Interruption {
    Interruption::Failed(FitError::NoConvergence(
        "a profile interval could not be found; try a model with fewer parameters".into(),
    ))
}
