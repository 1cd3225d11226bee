//! Wider intervals for few cases of several types.
//!
//! There the deviance of most quantities is larger than χ² has it, and a 95% interval covers about 91%.
//! So its threshold is raised by a Bartlett factor, 1 + c × types / cases. A bootstrap of each fit
//! would cost twenty fits, so c was set once, from 1,500 simulated outbreaks of two types.
//! It also serves three and four types, as docs/validation.md shows.

use std::f64::consts::SQRT_2;

use epifit_stats::ConfidenceLevel;
use statrs::function::erf::erf;

use crate::removals::estimates::Target;
use crate::removals::parameters::Layout;

const BARTLETT_CONSTANT: f64 = 3.0;
/// Between these numbers of cases the factor fades out, since χ² becomes close enough.
const FADING: (f64, f64) = (100.0, 200.0);

/// The factor on the threshold of the deviance, if the outbreak needs one.
pub(in crate::removals) fn bartlett_factor(layout: &Layout) -> Option<f64> {
    let (types, cases) = (
        layout.affected().count(),
        layout.cases().iter().sum::<usize>() as f64,
    );
    let left = ((FADING.1 - cases) / (FADING.1 - FADING.0)).min(1.0);
    (types > 1 && left > 0.0).then(|| 1.0 + left * BARTLETT_CONSTANT * types as f64 / cases)
}

/// That of one target.
pub(super) fn factor_of(layout: &Layout, target: Target) -> Option<f64> {
    // These cover often enough as they are.
    let is_plain = matches!(
        target,
        Target::R0 | Target::Infectivity(_) | Target::RelativeInfectivity(_)
    );
    bartlett_factor(layout).filter(|_| !is_plain)
}

/// The level at which a plain profile interval of the target has the wanted coverage.
pub(in crate::removals) fn profile_level(
    layout: &Layout,
    target: Target,
    level: ConfidenceLevel,
) -> ConfidenceLevel {
    let widened = |factor: f64| ConfidenceLevel::new(erf(level.z() * factor.sqrt() / SQRT_2)).ok();
    factor_of(layout, target).and_then(widened).unwrap_or(level)
}
