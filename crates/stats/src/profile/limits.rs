//! The limits of an interval, where a profile has fallen far enough.

use super::{Interruption, Known, Profile, ProfilePoint};
use crate::error::FitError;
use crate::quantity::Quantity;
use crate::search::{FAR_BELOW, Point, ascend};

/// Each search that does not converge costs as much as many that do, so a walk gives up after this many.
const MOST_UNCONVERGED: usize = 12;
/// A point lies on the edge of an interval from this share of its root deviance on.
pub(super) const EDGE: f64 = 0.999;

/// The position at which a walk along a profile ends.
enum Stop {
    /// It has fallen far enough, or never does.
    Limit(f64),
    /// No parameters nearby take the quantity any further.
    Blocked(f64),
}

/// The points inside an interval that the search for a limit has passed.
#[derive(Default)]
pub(super) struct Path {
    /// Each with its root deviance.
    pub points: Vec<(Vec<f64>, f64)>,
    pub last_root_deviance: f64,
}

impl Path {
    fn recorder(&mut self) -> impl FnMut(&ProfilePoint) {
        move |slice| {
            self.last_root_deviance = slice.root_deviance;
            self.points
                .push((slice.point.parameters.clone(), slice.root_deviance));
        }
    }
}

impl ProfilePoint {
    /// Newton's guess at where the root deviance is `z`.
    fn aim(&self, z: f64) -> f64 {
        self.position - (z - self.root_deviance) * self.root_deviance / self.slope
    }

    /// The `limit` at this slice, unless it has fallen only because the numbers ran out.
    fn limit_or(&self, limit: f64, end: f64) -> f64 {
        if self.is_held_back { end } else { limit }
    }

    /// The search soon gives up on such a slice.
    fn is_far_below(&self) -> bool {
        self.root_deviance.powi(2) / 2.0 > FAR_BELOW
    }
}

impl Profile<'_> {
    /// A profile that rises again leads to another maximum, which the next step might jump over.
    fn explore_rise(&self, slice: &ProfilePoint) -> Result<(), Interruption> {
        let Some(start) = self.objective.start_at(&slice.point.parameters) else {
            return Ok(());
        };
        let objective = self.objective.clone().with_goal(self.goal(None));
        let optimum = ascend(&objective, start).map_err(Interruption::Failed)?;
        self.fall_to(&optimum.point).map(drop)
    }

    /// The quantity's limit on one `side` (±1).
    pub fn limit_value(&self, side: f64, z: f64) -> Result<f64, Interruption> {
        Ok(self.axis.value(self.limit(side, z, &mut Path::default())?))
    }

    /// The outermost position on one `side` with a root deviance up to `z`, around any of the known maxima.
    pub(super) fn limit(&self, side: f64, z: f64, path: &mut Path) -> Result<f64, Interruption> {
        if self.divergence == Some(side) {
            return Ok(self.end(side));
        }
        let mut limit = self.limit_around(&self.top, side, z, path)?;
        for local in self.known.local_maxima {
            if limit == self.end(side) {
                break;
            }
            let moved = (side > 0.0).then(|| self.objective.off_zero(self.axis, local));
            let local = moved.flatten().unwrap_or_else(|| local.clone());
            let position = self.axis.position(&local.parameters);
            let start = self.passing(local, position)?;
            if start.root_deviance < z && position.is_finite() {
                let other = self.limit_around(&start, side, z, path)?;
                limit = side * (side * limit).max(side * other);
            }
        }
        self.restarted(limit, self.known.limit_starts, side, z, path)
    }

    /// A point from which to walk, which need not lie on the profile.
    fn passing(&self, point: Point, position: f64) -> Result<ProfilePoint, Interruption> {
        Ok(ProfilePoint {
            position: position.max(self.axis.range.0).min(self.axis.range.1),
            root_deviance: (2.0 * self.fall_to(&point)?).max(0.0).sqrt(),
            slope: 0.0,
            point,
            converged: false,
            is_held_back: false,
        })
    }

    /// The limit, moved on wherever a search from one of the `starts` finds a higher ridge there.
    pub(super) fn restarted(
        &self,
        mut limit: f64,
        starts: &[Point],
        side: f64,
        z: f64,
        path: &mut Path,
    ) -> Result<f64, Interruption> {
        for start in starts {
            // Most searches only come back to the point at which the limit was found.
            let last = path.points.last();
            let known = last
                .filter(|(at, root)| *root > EDGE * z && *at != start.parameters)
                .map(|(at, _)| (&at[..], self.top.point.log_likelihood - z * z / 2.0));
            if limit != self.axis.range.0
                && limit != self.axis.range.1
                && let Some(higher) = self
                    .slice_beside(limit, start, known)?
                    .filter(|slice| slice.root_deviance < EDGE * z)
            {
                self.explore_rise(&higher)?;
                limit = self.limit_around(&higher, side, z, path)?;
            }
        }
        Ok(limit)
    }

    /// The limit beyond some `parameters` that lie inside the interval, at this `position`.
    pub(super) fn limit_from(
        &self,
        parameters: &[f64],
        position: f64,
        side: f64,
        z: f64,
        path: &mut Path,
    ) -> Result<f64, Interruption> {
        let start = self.passing(
            self.objective.start_at(parameters).ok_or_else(unfinished)?,
            position,
        )?;
        path.last_root_deviance = start.root_deviance;
        // Only a parameter that runs off to infinity brings a quantity so near its end.
        let end = self.end(side);
        let has_overflowed = self.axis.overflows(position) && side * position > 0.0;
        if has_overflowed || (end - position).abs() < 1e-7 * (end - self.top.position).abs() {
            return Ok(end);
        }
        let gradient = self.axis.gradient(parameters);
        let known = Known {
            top: &start.point,
            ..self.known
        };
        let scale = Profile::new(self.objective.clone(), self.axis, known, &gradient, None).scale;
        let rescaled = Profile {
            scale,
            ..Profile::new(
                self.objective.clone(),
                self.axis,
                self.known,
                &gradient,
                None,
            )
        };
        let (Stop::Limit(limit) | Stop::Blocked(limit)) =
            rescaled.walk(&start, side, z, &mut path.recorder())?;
        Ok(limit)
    }

    /// Where the root deviance reaches `z` on the way out from an `optimum`, or the end of the range if it never does.
    fn limit_around(
        &self,
        optimum: &ProfilePoint,
        side: f64,
        z: f64,
        path: &mut Path,
    ) -> Result<f64, Interruption> {
        path.recorder()(optimum);
        let block = match self.walk(optimum, side, z, &mut path.recorder())? {
            Stop::Limit(position) => return Ok(position),
            Stop::Blocked(position) => position,
        };
        match self.beyond_block(block, side, z) {
            Some((parameters, position)) => self.limit_from(&parameters, position, side, z, path),
            None => Ok(block),
        }
    }

    /// A quantity that has levelled off, as 1 − exp(−x) does, gives a search no direction. The
    /// profiles of the parameters still cross its interval: this is their point furthest past the block.
    fn beyond_block(&self, block: f64, side: f64, z: f64) -> Option<(Vec<f64>, f64)> {
        let (parameters, (lower, upper)) = (&self.top.point.parameters, self.axis.range);
        let (mut reached, mut furthest) = (side * block + 1e-6 * block.abs(), None);
        let mut note = |slice: &ProfilePoint| {
            let position = self.axis.position(&slice.point.parameters);
            if side * position > reached && (lower..=upper).contains(&position) {
                reached = side * position;
                furthest = Some((slice.point.parameters.clone(), position));
            }
        };
        for index in 0..parameters.len() {
            let quantity = Quantity::parameter(index);
            let axis = self.axis.of(&quantity, parameters)?;
            let gradient = axis.gradient(parameters);
            let own = Profile::new(self.objective.clone(), axis, self.known, &gradient, None);
            // The points passed lie inside the interval, even if this profile cannot be finished.
            for way in [-1.0, 1.0] {
                own.walk(&own.top, way, z, &mut note).ok();
            }
        }
        furthest
    }

    /// Follows the profile outwards, and shows `visit` each slice with a root deviance up to `z`.
    fn walk(
        &self,
        optimum: &ProfilePoint,
        side: f64,
        z: f64,
        visit: &mut dyn FnMut(&ProfilePoint),
    ) -> Result<Stop, Interruption> {
        let (origin, end) = (optimum.position, self.end(side));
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
        let (mut inside, mut outside) = (optimum.clone(), None::<ProfilePoint>);
        let (mut retreats, mut unconverged) = (0, 0);
        // The share of a bracket that the next step leaves, where Newton's method gives no aim within it.
        let mut left: f64 = 0.5;
        for _ in 0..120 {
            if inside.position == end || self.has_levelled_off(&inside, origin, z) {
                return Ok(Stop::Limit(end));
            }
            let resolution = 1e-9 * (inside.position - origin).abs() + 1e-12 * self.scale;
            // Starting from inside keeps to the ridge of the maximum, not to a lower one beyond it.
            let found = self.slice(next, &inside.point)?;
            let was_long = |slice: &ProfilePoint| !slice.converged && !slice.is_far_below();
            unconverged += usize::from(found.as_ref().is_some_and(was_long));
            if unconverged > MOST_UNCONVERGED {
                break;
            }
            // An unfinished search proves that a value is inside, but not that it is outside.
            let is_doubtful = |slice: &ProfilePoint| !slice.converged && slice.root_deviance >= z;
            retreats += usize::from(found.as_ref().is_some_and(is_doubtful));
            let Some(slice) = found.filter(|slice| retreats > 4 || !is_doubtful(slice)) else {
                if (next - inside.position).abs() < resolution {
                    return self.limit_at_block(&inside, end, side);
                }
                next = inside.position
                    + (next - inside.position) * if next == end { 0.75 } else { 0.25 };
                continue;
            };
            if slice.slope * (slice.position - origin) > 1e-2 {
                self.explore_rise(&slice)?;
            }
            // On a ridge along which two parameters run off together, the slope is only noise.
            let fall = (slice.root_deviance.powi(2) - inside.root_deviance.powi(2)) / 2.0;
            let chord = ProfilePoint {
                slope: fall / (slice.position - inside.position),
                ..inside.clone()
            };
            if outside.is_none()
                && slice.root_deviance < z
                && self.has_levelled_off(&chord, origin, z)
            {
                visit(&slice);
                return Ok(Stop::Limit(end));
            }
            let aim = slice.aim(z);
            let near_aim = (aim - slice.position).abs() < 2e-3 * (slice.position - origin).abs();
            if (slice.root_deviance - z).abs() < 1e-3 * z.min(1.0) && near_aim {
                visit(&slice);
                return Ok(Stop::Limit(slice.limit_or(within_range(aim), end)));
            }
            if slice.root_deviance < z {
                visit(&slice);
                outside = outside.filter(|outside| outside.position != slice.position);
                inside = slice;
            } else {
                (outside, left) = (Some(slice), 0.5);
            }
            next = match &outside {
                None => {
                    let travelled = (inside.position - origin).abs();
                    let furthest = match self.divergence {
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
                    // A limit may lie many powers of ten nearer to 0 than the estimate does.
                    let resolution =
                        resolution.min(1e-9 * inside.position.abs() + 1e-20 * self.scale);
                    match (aim - inside.position) / width {
                        _ if width.abs() < resolution && next == outside.position => {
                            return Ok(Stop::Limit(outside.limit_or(next, end)));
                        }
                        // A jump may only mean that the outer search ended on a lower ridge: repeat it from nearby.
                        _ if width.abs() < resolution => outside.position,
                        share if share > 1e-4 && share < 1.0 - 1e-4 => aim,
                        // While all stays inside, the far end is a jump or lies on a lower ridge: get there quickly.
                        _ => {
                            let next = outside.position - left * width;
                            left = (left * left).max(1e-9);
                            next
                        }
                    }
                }
            };
        }
        Err(unfinished())
    }

    /// Whether the root deviance will never reach `z`, beyond this slice on the way out from `origin`.
    fn has_levelled_off(&self, slice: &ProfilePoint, origin: f64, z: f64) -> bool {
        let distance = (slice.position - origin).abs();
        let has_left_the_top = slice.root_deviance > 0.03 || distance > 10.0 * self.scale;
        let is_level = slice.slope.abs() * distance < 1e-5 * (z * z - slice.root_deviance.powi(2));
        let is_far = distance > self.scale && has_left_the_top;
        let has_overflowed =
            self.axis.overflows(slice.position) && slice.position.abs() > origin.abs();
        // Such a ridge would end only where the numbers run out, and that is no limit.
        let (objective, parameters) = (&self.objective, &slice.point.parameters);
        let runs_off = distance > 0.5 * self.scale && objective.has_run_off(parameters);
        has_overflowed
            || (slice.position > origin && objective.is_at_ceiling(self.axis, slice.position))
            || (slice.position < origin && objective.has_vanished(self.axis, parameters))
            || distance > 1e9 * self.scale
            || (is_level && (runs_off || (self.is_unbounded() && is_far)))
    }

    /// The profile cannot be followed past `last`. That is an error unless no slice lies just beyond.
    fn limit_at_block(
        &self,
        last: &ProfilePoint,
        end: f64,
        side: f64,
    ) -> Result<Stop, Interruption> {
        let beyond = last.position + side * 1e-6 * self.scale;
        if side * (end - beyond) <= 0.0 {
            return Ok(Stop::Limit(end));
        }
        match self
            .objective
            .holding(self.axis, beyond)
            .enter_from(&last.point)
        {
            None => Ok(Stop::Blocked(last.position)),
            Some(_) => Err(unfinished()),
        }
    }
}

pub(crate) fn unfinished() -> Interruption {
    Interruption::Failed(FitError::NoConvergence(
        "a profile interval could not be found; try a model with fewer parameters".into(),
    ))
}
