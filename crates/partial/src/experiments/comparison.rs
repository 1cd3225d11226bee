//! A treatment against the reference.

use epifit_stats::{Estimate, FitError, Test};

use super::crossing::{depth, limits};
use super::exact_test::ExactTest;
use super::inversion::Inversion;
use super::likelihood::ExperimentLikelihood;
use super::options::ExperimentOptions;
use super::treatment::TreatmentFit;

#[derive(Debug, Clone, Copy)]
pub(super) struct Comparison {
    pub ratio: Estimate,
    pub test: Test,
    /// Whether a hold bears on it, so that it comes from the profile.
    pub is_restricted: bool,
}

pub(super) fn compare(
    treated: &TreatmentFit,
    reference: &TreatmentFit,
    options: &ExperimentOptions,
) -> Result<Comparison, FitError> {
    let level = options.level;
    let Some((numerator, denominator)) = treated.r0().value().zip(reference.r0().value()) else {
        return Ok(Comparison {
            ratio: Estimate::UNIDENTIFIABLE,
            test: Test::UNAVAILABLE,
            is_restricted: false,
        });
    };
    let ratio = numerator / denominator;
    if ratio.is_nan() {
        // Both are 0 or both infinite, which any ratio explains perfectly.
        return Ok(Comparison {
            ratio: Estimate::UNIDENTIFIABLE.with_interval(0.0, f64::INFINITY),
            test: Test::new(0.0, Some(1.0)),
            is_restricted: false,
        });
    }
    let top = treated.log_likelihood + reference.log_likelihood;
    let profile = |ratio: f64| -> Result<f64, FitError> {
        let likelihood = ExperimentLikelihood::of(&reference.arm).with_arm(&treated.arm, ratio);
        let between =
            Some((denominator * numerator / ratio).sqrt()).filter(|guess| guess.is_normal());
        let maximum = likelihood.maximum([
            denominator,
            numerator / ratio,
            between.unwrap_or(ratio.sqrt().recip()),
        ])?;
        Ok(maximum.map_or(f64::NEG_INFINITY, |maximum| maximum.log_likelihood()))
    };

    let relative_errors = treated
        .r0()
        .se()
        .zip(reference.r0().se())
        .map(|(a, b)| (a / numerator).hypot(b / denominator));
    let excess = |side: f64, trial: f64| {
        Ok(depth(top, profile(trial)?).copysign(trial - ratio) - side * level.z())
    };
    let (mut lower, mut upper) = limits(ratio, relative_errors, level.z(), excess)?;
    let mut test = Test::likelihood_ratio(top, profile(1.0)?, 1);

    if let Some(exact) = ExactTest::new(&treated.arm, &reference.arm, &options.progress)?
        && let Some(statistic) = test.statistic()
    {
        let inversion = Inversion {
            test: &exact,
            estimate: ratio,
            size: 1.0 - level.value(),
            p_at_one: exact.p_value(0.0)?,
        };
        test = Test::new(statistic, Some(inversion.p_at_one));
        let limits = rayon::join(
            || inversion.limit(-1.0, lower),
            || inversion.limit(1.0, upper),
        );
        (lower, upper) = (limits.0?, limits.1?);
    }
    let ratio = Estimate::point(ratio)
        .with_se(relative_errors.map_or(f64::NAN, |error| ratio * error))
        .with_interval(lower, upper);
    Ok(Comparison {
        ratio,
        test,
        is_restricted: false,
    })
}
