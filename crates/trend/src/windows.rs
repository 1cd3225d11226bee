//! Sliding windows (Cori and others 2013): R is constant in each, and has a gamma posterior.

use epifit_stats::ConfidenceLevel;
use statrs::function::gamma::{checked_gamma_lr, checked_gamma_ur, ln_gamma};

use crate::curve::Reproduction;
use crate::record::Record;

/// For each day on which a window ends: R, and the cases that it leads one to expect on that day.
/// A missing day adds nothing to its windows, but its likely cases infect others.
pub(crate) fn windows(
    record: &Record,
    weights: &[f64],
    (length, (mean, sd)): (usize, (f64, f64)),
    level: ConfidenceLevel,
) -> Vec<(Reproduction, f64)> {
    let (counts, filled) = (record.rates(), record.filled_rates());
    let pressure_on = |day: usize| {
        let earlier = (0..day).rev().map(|it| filled[it] + record.imported[it]);
        earlier
            .zip(weights)
            .map(|(cases, weight)| cases * weight)
            .sum()
    };
    let pressure: Vec<f64> = (0..counts.len()).map(pressure_on).collect();
    let window = |last: usize| {
        let (mut shape, mut rate) = ((mean / sd).powi(2), mean / (sd * sd));
        for day in last + 1 - length..=last {
            if let Some(cases) = counts[day] {
                (shape, rate) = (shape + cases, rate + pressure[day]);
            }
        }
        let r = Reproduction {
            value: shape / rate,
            se: shape.sqrt() / rate,
            lower: quantile(shape, level.tail(), -level.z()) / rate,
            upper: quantile(shape, 1.0 - level.tail(), level.z()) / rate,
            p_above_1: checked_gamma_ur(shape, rate)
                .unwrap_or(f64::from(shape > rate))
                .clamp(0.0, 1.0),
        };
        (r, r.value * pressure[last])
    };
    (length..counts.len()).map(window).collect()
}

/// The quantile of a gamma with scale 1 at `share`, whose normal quantile is `z`. That of statrs stops
/// after a fixed number of steps, which is too few for the narrow gamma of many cases.
fn quantile(shape: f64, share: f64, z: f64) -> f64 {
    let wilson_hilferty = shape * (1.0 - 1.0 / (9.0 * shape) + z / (3.0 * shape.sqrt())).powi(3);
    let near_zero = ((share.ln() + ln_gamma(shape + 1.0)) / shape).exp();
    let mut x = wilson_hilferty.max(near_zero);
    // Newton's method on the logs of x and its share, in which the curve is concave.
    for _ in 0..50 {
        let Some(below) = checked_gamma_lr(shape, x)
            .ok()
            .filter(|_| shape < 1e6 && x > 1e-12)
        else {
            break;
        };
        let slope = (shape * x.ln() - x - ln_gamma(shape)).exp() / below;
        let step = ((share / below).ln() / slope).clamp(-1.0, 1.0);
        x *= step.exp();
        if step.abs() < 1e-10 {
            break;
        }
    }
    x
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_invert_the_distribution() {
        for level in [0.5, 0.95, 0.9999].map(|level| ConfidenceLevel::new(level).unwrap()) {
            for shape in [0.5, 1.0, 3.0, 40.0, 1e4, 9e5, 2e6] {
                for (share, z) in [(level.tail(), -level.z()), (1.0 - level.tail(), level.z())] {
                    let below = checked_gamma_lr(shape, quantile(shape, share, z)).unwrap();
                    assert!((below - share).abs() < 1e-7, "{shape} at {share}: {below}");
                }
            }
        }
    }
}
