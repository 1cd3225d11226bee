//! Parameters that a search has taken to their [`Likelihood::ceiling`](crate::Likelihood::ceiling).

use super::{Objective, Point};
use crate::quantity::Axis;

impl Objective<'_> {
    /// How much higher an optimum might be if each ceiling were twice as high.
    pub fn gain_past_ceilings(&self, optimum: &Point) -> f64 {
        let ceilings = (0..self.bounds.len()).map(|j| (j, self.likelihood.ceiling(j)));
        let reached = ceilings.filter(|&(j, ceiling)| optimum.parameters[j] >= ceiling);
        reached
            .map(|(j, ceiling)| self.lagrangian_score(optimum)[j].max(0.0) * ceiling)
            .sum()
    }

    /// Whether an `axis` is a parameter, and at its ceiling in this `position`.
    pub fn is_at_ceiling(&self, axis: Axis, position: f64) -> bool {
        (axis.parameter()).is_some_and(|index| position >= self.likelihood.ceiling(index))
    }
}
