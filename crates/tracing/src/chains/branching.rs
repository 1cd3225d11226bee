//! A branching process with negative binomial offspring.
//!
//! Everything is in terms of the `variance` 1/k of the cases' relative infectiousness, so that the
//! Poisson law is the ordinary point 0. A [`Dual`]'s `by_cv` is the derivative in that variance.

use epifit_events::gamma::{Dual, Gamma};
use epifit_stats::find_root;

/// So many factors of a rising product are taken one by one.
const FEW: usize = 24;
/// The share of transmission that the most infectious cases are to cause.
const MOST_TRANSMISSION: f64 = 0.8;

/// ln(1 + y) / y, and its derivative.
fn log_ratio(y: f64) -> (f64, f64) {
    let value = if y == 0.0 { 1.0 } else { y.ln_1p() / y };
    match y.abs() < 1e-3 {
        true => (value, -0.5 + y * (2.0 / 3.0 + y * (-0.75 + 0.8 * y))),
        false => (value, ((1.0 + y).recip() - value) / y),
    }
}

/// The sum of ln(1 + j a) over j below `count`, and its derivative in a. A difference of log-gamma
/// functions would lose it near a = 0, so the later terms come from Euler and Maclaurin's formula.
fn log_rising(count: usize, a: f64) -> (f64, f64) {
    let (mut product, mut slope) = (1.0, 0.0);
    for j in (1..count.min(FEW)).map(|j| j as f64) {
        product *= 1.0 + j * a;
        slope += j / (1.0 + j * a);
    }
    let primitive = |t: f64| {
        let (log, inverse, ratio) = ((t * a).ln_1p(), (1.0 + t * a).recip(), log_ratio(t * a));
        let g = a * inverse;
        let value = t * (log + ratio.0 - 1.0) - 0.5 * log + g / 12.0 - g.powi(3) / 360.0
            + g.powi(5) / 1260.0;
        let by_g = 1.0 / 12.0 - g * g / 120.0 + g.powi(4) / 252.0;
        (
            value,
            t * t * (inverse + ratio.1) - 0.5 * t * inverse + by_g * inverse * inverse,
        )
    };
    if count <= FEW {
        return (product.ln(), slope);
    }
    let (start, end) = (primitive(FEW as f64), primitive(count as f64));
    (product.ln() + end.0 - start.0, slope + end.1 - start.1)
}

/// The log of the chance of so many offspring.
pub(super) fn log_offspring(count: usize, mean: f64, variance: f64) -> Dual {
    let (x, y) = (count as f64, variance * mean);
    let ratio = log_ratio(y);
    let none = Dual::new(-mean * ratio.0, -(1.0 + y).recip(), -mean * mean * ratio.1);
    if count == 0 {
        return none;
    }
    let rising = log_rising(count, variance);
    none + Dual::new(
        rising.0 + x * (mean / (1.0 + y)).ln() - libm::lgamma(x + 1.0),
        x / (mean * (1.0 + y)),
        rising.1 - x * mean / (1.0 + y),
    )
}

/// The log of the chance that so many `infectives` end in a cluster of this `size` (Blumberg and Lloyd-Smith 2013).
pub(super) fn log_size(size: usize, infectives: usize, r: f64, variance: f64) -> Dual {
    let j = size as f64;
    let all = log_offspring(size - infectives, j * r, variance / j);
    Dual::new(
        all.value + (infectives as f64 / j).ln(),
        all.by_mean * j,
        all.by_cv / j,
    )
}

/// The chances that a cluster reaches each size from that of its `infectives` to the `largest`.
pub(super) fn reaches(largest: usize, infectives: usize, r: f64, variance: f64) -> Vec<Dual> {
    let chance = |size: usize| match log_size(size, infectives, r, variance) {
        log if log.value > -700.0 => Dual::new(1.0, log.by_mean, log.by_cv) * log.value.exp(),
        _ => Dual::default(),
    };
    let mut all: Vec<Dual> = (infectives..largest).map(chance).collect();
    let Some((&none, later)) = all.split_first() else {
        return vec![Dual::ONE];
    };
    let mut any = Dual::ONE - none;
    any.value = -log_size(infectives, infectives, r, variance).value.exp_m1();
    let mut rest = later.iter().fold(any, |rest, &chance| rest - chance);
    // A small rest has lost its digits. Below R = 1 it is also the sum of the later sizes.
    if rest.value < 1e-5 * any.value && r < 1.0 {
        let mut sum = Dual::default();
        for chance in (largest..largest + 20_000).map(chance) {
            sum = sum + chance;
            if chance.value <= 1e-16 * sum.value {
                rest = sum;
                break;
            }
        }
    }
    all.push(rest);
    for size in (1..all.len()).rev() {
        all[size - 1] = all[size - 1] + all[size];
    }
    all
}

/// The most infectious share of cases that is expected to cause 80% of transmission.
pub(super) fn top_share(variance: f64) -> f64 {
    if variance < 1e-6 {
        // The gamma is all but normal, and 0.27996 is the normal density at its 80% quantile.
        return MOST_TRANSMISSION - 0.279_96 * variance.max(0.0).sqrt();
    }
    let gamma = Gamma::new(1.0, variance.sqrt());
    let gap = |x: f64| {
        let tails = gamma.tails(x);
        tails.excess.value + x * tails.above.value - MOST_TRANSMISSION
    };
    find_root(gap, 0.0, 2.0 + variance, 0.0).map_or(f64::NAN, |x| gamma.tails(x).above.value)
}

/// The chance that one case's line never dies out. Below R = 1 that is 0, and this goes on below 0
/// with the same slope, so that a profile can cross the threshold.
pub(super) fn survival(r: f64, variance: f64) -> f64 {
    let linear = 2.0 * (r - 1.0) / (1.0 + variance);
    if r < 1.0 + 1e-7 {
        return linear;
    }
    // s = 1 − G(1 − s), divided by s to remove the root at 0.
    let gap = |s: f64| 1.0 + log_offspring(0, r * s, variance).value.exp_m1() / s;
    find_root(gap, 0.25 * linear / (r * r), 1.0, 0.0).unwrap_or(1.0)
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use statrs::distribution::{ContinuousCDF, Discrete, Gamma, NegativeBinomial, Poisson};

    use super::*;

    #[test]
    fn offspring_are_negative_binomial_and_in_the_limit_poisson() {
        for count in [0, 1, 7, 24, 25, 38, 900] {
            for k in [0.01, 0.3, 5.0, 400.0] {
                let law = NegativeBinomial::new(k, k / (k + 20.0)).unwrap();
                let found = log_offspring(count, 20.0, k.recip()).value;
                assert_relative_eq!(found, law.ln_pmf(count as u64), max_relative = 1e-10);
            }
            let (found, x) = (log_offspring(count, 20.0, 0.0), count as f64);
            let expected = Poisson::new(20.0).unwrap().ln_pmf(count as u64);
            assert_relative_eq!(found.value, expected, max_relative = 1e-10);
            assert_relative_eq!(
                found.by_cv,
                0.5 * ((x - 20.0).powi(2) - x),
                max_relative = 1e-10,
                epsilon = 1e-10
            );
        }
    }

    #[test]
    fn sizes_add_up_to_the_chance_of_dying_out() {
        // With geometric offspring that chance is 1/R for each infective.
        assert_relative_eq!(survival(2.5, 1.0), 0.6, epsilon = 1e-12);
        assert_relative_eq!(
            reaches(2000, 2, 2.5, 1.0)[1998].value,
            1.0 - 0.16,
            epsilon = 1e-10
        );
        let far = reaches(60, 1, 0.1, 0.5);
        assert_relative_eq!(far[0].value, 1.0, epsilon = 1e-12);
        let later: f64 = (60..500)
            .map(|size| log_size(size, 1, 0.1, 0.5).value.exp())
            .sum();
        assert_relative_eq!(far[59].value, later, max_relative = 1e-12);
    }

    #[test]
    fn the_top_share_is_that_of_the_size_biased_gamma() {
        for k in [0.05, 1.0, 30.0] {
            let cut = Gamma::new(k + 1.0, 1.0).unwrap().inverse_cdf(0.2);
            let expected = Gamma::new(k, 1.0).unwrap().sf(cut);
            assert_relative_eq!(top_share(k.recip()), expected, max_relative = 1e-6);
        }
        assert_relative_eq!(top_share(0.99e-6), top_share(1.01e-6), epsilon = 1e-5);
    }
}
