//! The intervals of several quantities, as projections of one confidence region.
//!
//! A profile follows one ridge, and may lose it or miss a higher one. But each point that any profile
//! passes lies in the region, so every interval must reach at least as far as all of them.

use rayon::prelude::*;

use super::limits::{EDGE, Path};
use super::{Interruption, Profile};
use crate::estimate::Estimate;
use crate::search::Point;

/// A profile that ends this close to its top has not fallen: the log-likelihood is within 5e-5.
const UNFALLEN: f64 = 1e-2;

/// The search for one limit.
pub(crate) struct Limit<'a> {
    profile: &'a Profile<'a>,
    /// −1 or 1.
    side: f64,
    z: f64,
    path: Path,
    position: Result<f64, Interruption>,
}

impl<'a> Limit<'a> {
    pub fn find(profile: &'a Profile<'a>, side: f64, z: f64) -> Self {
        let mut path = Path::default();
        let position = profile.limit(side, z, &mut path);
        Self {
            profile,
            side,
            z,
            path,
            position,
        }
    }

    /// The parameters at which its profile rose above the maximum.
    pub fn higher(&self) -> Option<&[f64]> {
        match &self.position {
            Err(Interruption::Higher(parameters)) => Some(parameters),
            _ => None,
        }
    }

    fn is_at_end(&self) -> bool {
        matches!(self.position, Ok(position) if position == self.profile.end(self.side))
    }

    /// Whether the profile never falls far enough, on a side that has no bound.
    fn is_infinite(&self) -> bool {
        let end = self.profile.end(self.side);
        self.is_at_end() && (end.is_infinite() || self.profile.axis.value(end).is_infinite())
    }

    fn is_level(&self) -> bool {
        self.is_at_end() && self.path.last_root_deviance < UNFALLEN
    }

    /// Whether the profile is of a kind that a regular likelihood does not have.
    pub fn is_irregular(&self) -> bool {
        self.position.is_err() || self.is_infinite()
    }

    /// Goes on from the furthest point of the `region` if that lies beyond the limit, and then from any
    /// of the `starts` that leads higher at the limit. Says whether the limit moved.
    fn widen(&mut self, region: &[(Vec<f64>, f64)], starts: &[Point]) -> bool {
        if self.is_at_end() || self.higher().is_some() {
            return false;
        }
        let (profile, side, z) = (self.profile, self.side, self.z);
        let before = self.position.as_ref().ok().copied();
        let (lower, upper) = profile.axis.range;
        let top = profile.top.position;
        // A point on the edge can lie just beyond a limit by that limit's error alone.
        let is_close = |position: f64| {
            before.is_some_and(|limit| (position - limit).abs() < 0.05 * (limit - top).abs())
        };
        // Another interval may have a higher level.
        let inside = region.iter().filter(|point| EDGE * point.1 < z);
        let positions = inside.filter_map(|(at, root_deviance)| {
            let (position, is_on_edge) = (profile.axis.position(at), *root_deviance > EDGE * z);
            (position.is_finite() && !(is_on_edge && is_close(position))).then_some((position, at))
        });
        let furthest = positions
            .max_by(|a, b| (side * a.0).total_cmp(&(side * b.0)))
            .map(|(position, at)| (position.clamp(lower, upper), at));
        let Some((reached, parameters)) = furthest else {
            return false;
        };
        let is_beyond = |position: f64, limit: f64| {
            side * (position - limit) > 1e-4 * (limit - top).abs().min(limit.abs()) + 1e-300
        };
        if before.is_none_or(|limit| is_beyond(reached, limit)) {
            self.position = profile.limit_from(parameters, reached, side, z, &mut self.path);
        }
        if let (Ok(limit), false) = (&self.position, starts.is_empty()) {
            // The true information at the last point may show a way on that the updated one hid.
            let starts = starts.iter().cloned();
            let starts: Vec<Point> = starts
                .chain(profile.objective.start_at(parameters))
                .collect();
            match profile.restarted(*limit, &starts, side, z, &mut self.path) {
                Err(Interruption::Failed(_)) => {}
                found => self.position = found,
            }
        }
        matches!(self.position, Ok(limit) if before.is_none_or(|before| is_beyond(limit, before)))
    }

    /// Widens the limits until each holds all points passed or `known`. The first round also tries the `starts`.
    pub fn reconcile(limits: &mut [Self], known: &[(Vec<f64>, f64)], mut starts: &[Point]) {
        for _ in 0..4 {
            let passed = limits.iter().flat_map(|limit| &limit.path.points);
            let region: Vec<_> = passed.chain(known).cloned().collect();
            let moved =
                (limits.par_iter_mut().with_max_len(1)).map(|limit| limit.widen(&region, starts));
            if moved.filter(|&moved| moved).count() == 0 {
                break;
            }
            starts = &[];
        }
    }

    /// The estimate, with those limits that were found.
    ///
    /// A search for a maximum stops anywhere on a plateau, so one that reaches infinity gives no finite estimate.
    pub fn estimate(lower: &Self, upper: &Self) -> Estimate {
        let profile = lower.profile;
        let (axis, ends) = (profile.axis, [lower, upper]);
        if lower.is_level() && upper.is_level() && axis.range.0 < axis.range.1 {
            return Estimate::UNIDENTIFIABLE;
        }
        let estimate = match ends.iter().find(|end| end.is_level() && end.is_infinite()) {
            Some(end) => Estimate::point(axis.value(profile.end(end.side))),
            None => profile.point_estimate(),
        };
        let [lower, upper] =
            ends.map(|end| end.position.as_ref().map_or(f64::NAN, |&at| axis.value(at)));
        estimate.with_interval(lower, upper)
    }
}
