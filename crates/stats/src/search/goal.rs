//! When an ascent that is only after a height may stop early.

use super::Point;
use crate::linalg::{dot, multiply};

/// A log-likelihood this far below a top is within a third of a standard error of it.
const NEAR_TOP: f64 = 0.05;
/// A search that slows down this close to the height of a top is on its ridge, even if that has no one place.
const LEVEL_WITH_TOP: f64 = 2e-3;
/// An error of this share in a fall moves a limit by half that share of its distance from the estimate.
const SHARE_OF_FALL: f64 = 1e-4;
/// A slice this far below the maximum is outside any interval.
pub(crate) const FAR_BELOW: f64 = 50.0;

/// What is known around a slice of a profile.
#[derive(Clone, Copy)]
pub(crate) struct Goal<'a> {
    /// The highest log-likelihood of all.
    pub maximum: f64,
    /// The parameters and the height of a top of this slice that need not be found again.
    pub known_top: Option<(&'a [f64], f64)>,
}

impl Goal<'_> {
    /// Whether a search that expects this `gain` from a point is only coming back to the known top.
    pub(super) fn nears_known_top(&self, point: &Point, gain: f64) -> bool {
        let nears = |(top, height): (&[f64], f64)| {
            let below = height - point.log_likelihood;
            let is_in_place = || {
                let way = top.iter().zip(&point.parameters).map(|(a, b)| a - b);
                let way: Vec<f64> = way.collect();
                dot(&way, &multiply(&point.curvature, &way)) < 8.0 * NEAR_TOP
            };
            gain < 1.5 * below && (below < LEVEL_WITH_TOP || (below < NEAR_TOP && is_in_place()))
        };
        self.known_top.is_some_and(nears)
    }

    /// Whether a rise from an `earlier` height to a point is nothing beside the fall from the maximum that remains.
    pub(super) fn has_crept(&self, earlier: f64, point: &Point) -> bool {
        point.log_likelihood - earlier < SHARE_OF_FALL * (self.maximum - point.log_likelihood)
    }

    pub(super) fn is_far_above(&self, point: &Point) -> bool {
        self.maximum - point.log_likelihood > FAR_BELOW
    }
}
