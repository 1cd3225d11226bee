//! Estimates that only the cap on a susceptibility kept finite.

use epifit_stats::Estimate;

use super::ExactMaximum;
use crate::removals::estimates::{Estimates, Target};

impl ExactMaximum {
    /// Reports as infinite what only the cap on a susceptibility kept finite.
    pub(super) fn release_caps(&self, estimates: &mut Estimates) {
        let (layout, r0) = (self.search.layout(), estimates.get(Target::R0));
        let reaches = |estimate: Estimate, level: f64| {
            (
                estimate.value() >= Some(level),
                estimate.upper() >= Some(level),
            )
        };
        if layout.types() > 1 {
            estimates.update(Target::R0, |_| {
                released(r0, reaches(r0, self.search.saturated_r0()), f64::INFINITY)
            });
        }
        let free = |saturated: &&(usize, f64)| !self.is_held(Target::Susceptibility(saturated.0));
        for &(i, level) in self.search.saturated.iter().filter(free) {
            let (value, limit) = reaches(estimates.get(Target::Susceptibility(i)), level);
            let spreads = self.maximum.parameters()[layout.infectivity_at(i)] > 0.0;
            estimates.update(Target::Susceptibility(i), |own| {
                released(own, (value, limit), f64::INFINITY)
            });
            for target in [Target::R0, Target::TransmissionRate] {
                estimates.update(target, |estimate| {
                    released(estimate, (value && spreads, limit), f64::INFINITY)
                });
            }
            let (others, extreme) = if i == 0 {
                (1..layout.types(), 0.0)
            } else {
                (i..i + 1, f64::INFINITY)
            };
            for other in others {
                estimates.update(Target::RelativeSusceptibility(other), |ratio| {
                    released(ratio, (value, limit), extreme)
                });
            }
        }
    }
}

/// Moves the value, the limit on that side, or both, to `extreme`: 0 or infinity.
fn released(estimate: Estimate, (value, limit): (bool, bool), extreme: f64) -> Estimate {
    let moved = match estimate.value() {
        None => return estimate,
        // Infinity over infinity.
        Some(old) if value && old == extreme.recip() => return Estimate::UNIDENTIFIABLE,
        Some(_) if value => Estimate::point(extreme),
        Some(_) => estimate,
    };
    let [lower, upper] = [estimate.lower(), estimate.upper()].map(|end| end.unwrap_or(f64::NAN));
    match limit {
        true if extreme == 0.0 => moved.with_interval(0.0, upper),
        true => moved.with_interval(lower, extreme),
        false => moved.with_interval(lower, upper),
    }
}
