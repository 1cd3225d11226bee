//! The tails of a gamma delay, their integrals and its whole days, all with derivatives.
//!
//! No library gives the incomplete gamma function's derivative in its shape, so the series and the
//! continued fraction are differentiated term by term. `libm` keeps simulations the same everywhere.

#![allow(missing_docs)]

use std::ops::{Add, Mul, Sub};

use statrs::function::gamma::digamma;

/// Whole days stop where the rest of the distribution is lost in rounding.
const NEGLIGIBLE_TAIL: f64 = 1e-15;
/// Smaller weights count as 0, so that one over a hazard stays finite.
pub const NEGLIGIBLE_WEIGHT: f64 = 1e-250;

/// A value with its derivatives in the delay's mean and coefficient of variation.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Dual {
    pub value: f64,
    pub by_mean: f64,
    pub by_cv: f64,
}

impl Dual {
    pub const ONE: Self = Self::new(1.0, 0.0, 0.0);

    pub const fn new(value: f64, by_mean: f64, by_cv: f64) -> Self {
        Self {
            value,
            by_mean,
            by_cv,
        }
    }

    #[inline]
    pub fn ln(self) -> Self {
        let value = self.value.max(0.0);
        Self::new(value.ln(), self.by_mean / value, self.by_cv / value)
    }
}

impl Add for Dual {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self::new(
            self.value + other.value,
            self.by_mean + other.by_mean,
            self.by_cv + other.by_cv,
        )
    }
}

impl Sub for Dual {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self::new(
            self.value - other.value,
            self.by_mean - other.by_mean,
            self.by_cv - other.by_cv,
        )
    }
}

impl Mul<f64> for Dual {
    type Output = Self;

    #[inline]
    fn mul(self, factor: f64) -> Self {
        Self::new(
            self.value * factor,
            self.by_mean * factor,
            self.by_cv * factor,
        )
    }
}

/// Both tails of the length T at one value x. The smaller of each pair keeps its relative accuracy.
#[derive(Debug, Clone, Copy, Default)]
pub struct Tails {
    /// P(T ≤ x).
    pub below: Dual,
    /// P(T > x).
    pub above: Dual,
    /// E max(x − T, 0), the integral of `below` up to x.
    pub shortfall: Dual,
    /// E max(T − x, 0), the integral of `above` from x on.
    pub excess: Dual,
}

/// A gamma distribution.
pub struct Gamma {
    mean: f64,
    shape: f64,
    shape_by_cv: f64,
    /// ln Γ(shape + 1) and its derivative.
    normaliser: (f64, f64),
}

impl Gamma {
    pub fn new(mean: f64, cv: f64) -> Self {
        let shape = (cv * cv).recip();
        Self {
            mean,
            shape,
            shape_by_cv: -2.0 * shape / cv,
            normaliser: (libm::lgamma(shape + 1.0), digamma(shape + 1.0)),
        }
    }

    pub fn mean(&self) -> f64 {
        self.mean
    }

    pub fn tails(&self, x: f64) -> Tails {
        let (mean, shape) = (self.mean, self.shape);
        let surplus = Dual::new(mean - x, 1.0, 0.0);
        let z = shape * x / mean;
        if z <= 0.0 {
            return Tails {
                above: Dual::ONE,
                excess: surplus,
                ..Tails::default()
            };
        }
        // kernel = z^shape e^−z / Γ(shape + 1), and `by_shape` is the derivative of its log at fixed z.
        let log_z = libm::log(z);
        let kernel = libm::exp(shape * log_z - z - self.normaliser.0);
        let by_shape = log_z - self.normaliser.1;
        let is_low = z < shape + 1.0;
        let (factor, factor_by_shape) = match (kernel == 0.0, is_low) {
            (true, _) => (0.0, 0.0),
            (false, true) => series(shape, z),
            (false, false) => continued_fraction(shape, z),
        };
        // From here on `sign` makes one formula serve for either tail, and z moves with the shape.
        let sign = if is_low { 1.0 } else { -1.0 };
        let tail = Dual::new(
            kernel * factor,
            -sign * kernel * shape / mean,
            kernel * (by_shape * factor + factor_by_shape + sign) * self.shape_by_cv,
        );
        let kernel_by_cv = kernel * (by_shape + 1.0 - z / shape) * self.shape_by_cv;
        let integral = Dual::new(
            sign * (x - mean) * tail.value + mean * kernel,
            kernel - sign * tail.value,
            sign * (x - mean) * tail.by_cv + mean * kernel_by_cv,
        );
        match is_low {
            true => Tails {
                below: tail,
                above: Dual::ONE - tail,
                shortfall: integral,
                excess: integral + surplus,
            },
            false => Tails {
                below: Dual::ONE - tail,
                above: tail,
                shortfall: integral - surplus,
                excess: integral,
            },
        }
    }
}

/// The weights of days 1, 2 and so on, each with its derivatives in the mean and the standard
/// deviation. Day 1 takes everything below 1.5, and the last day all the rest. There are at most
/// `most` days, and else at least `least`.
pub fn rounded_gamma(mean: f64, sd: f64, least: usize, most: usize) -> Vec<[f64; 3]> {
    let gamma = Gamma::new(mean, sd / mean);
    let (mut days, mut before) = (Vec::new(), gamma.tails(0.0));
    loop {
        let day = days.len() + 1;
        let after = gamma.tails(day as f64 + 0.5);
        let is_last = day >= most || (day >= least && after.above.value < NEGLIGIBLE_TAIL);
        let weight = match () {
            () if is_last => before.above,
            () if after.below.value < 0.5 => after.below - before.below,
            () => before.above - after.above,
        };
        let by_sd = weight.by_cv / mean;
        days.push(match weight.value > NEGLIGIBLE_WEIGHT {
            true => [weight.value, weight.by_mean - by_sd * sd / mean, by_sd],
            false => [0.0; 3],
        });
        if is_last {
            return days;
        }
        before = after;
    }
}

/// Either expansion needs about 8 √shape terms at worst.
const MOST_TERMS: u32 = 300_000;

/// The lower tail over the kernel, and its derivative in the shape.
fn series(shape: f64, z: f64) -> (f64, f64) {
    let (mut term, mut log_slope) = (1.0, 0.0);
    let (mut sum, mut slope) = (1.0, 0.0);
    for n in 1..MOST_TERMS {
        let inverse = (shape + f64::from(n)).recip();
        term *= z * inverse;
        log_slope -= inverse;
        sum += term;
        slope += term * log_slope;
        if term < 1e-17 * sum {
            break;
        }
    }
    (sum, slope)
}

/// The upper tail over the kernel, and its derivative in the shape, by Lentz's method.
fn continued_fraction(shape: f64, z: f64) -> (f64, f64) {
    let mut b = z + 1.0 - shape;
    // The ratios of successive numerators and denominators, both inverted, with their derivatives.
    let (mut c, mut c_slope) = (0.0, 0.0);
    let (mut d, mut d_slope) = (b.recip(), (b * b).recip());
    let (mut value, mut log_slope) = (shape * d, shape.recip() + d);
    for n in (1..MOST_TERMS).map(f64::from) {
        let a = n * (shape - n);
        b += 2.0;
        let advance = |ratio: f64, slope: f64| {
            let next = (b + a * ratio).recip();
            (next, (1.0 - n * ratio - a * slope) * next * next)
        };
        (c, c_slope) = advance(c, c_slope);
        (d, d_slope) = advance(d, d_slope);
        let (factor, change) = (d / c, d_slope / d - c_slope / c);
        value *= factor;
        log_slope += change;
        if (factor - 1.0).abs() < 1e-15 && change.abs() < 1e-14 * log_slope.abs() {
            break;
        }
    }
    (value, value * log_slope)
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use statrs::distribution::ContinuousCDF;
    use statrs::function::gamma::{gamma_lr, gamma_ur};

    use super::*;

    const SPREADS: [f64; 6] = [0.02, 0.2, 0.5, 1.0, 1.7, 8.0];
    const LENGTHS: [f64; 6] = [0.5, 2.0, 4.9, 5.2, 9.0, 40.0];

    #[test]
    fn tails_match_the_incomplete_gamma_function() {
        for (cv, x) in SPREADS.iter().flat_map(|&cv| LENGTHS.map(|x| (cv, x))) {
            let (tails, shape) = (Gamma::new(5.0, cv).tails(x), cv.powi(-2));
            let z = shape * x / 5.0;
            let excess = 5.0 * gamma_ur(shape + 1.0, z) - x * gamma_ur(shape, z);
            let shortfall = x * gamma_lr(shape, z) - 5.0 * gamma_lr(shape + 1.0, z);
            for (found, expected) in [
                (tails.below, gamma_lr(shape, z)),
                (tails.above, gamma_ur(shape, z)),
                (tails.excess, excess),
                (tails.shortfall, shortfall),
            ] {
                assert_relative_eq!(found.value, expected, max_relative = 1e-8, epsilon = 1e-290);
            }
        }
    }

    #[test]
    fn derivatives_match_differences() {
        let parts = |mean: f64, cv: f64, x: f64| {
            let tails = Gamma::new(mean, cv).tails(x);
            [tails.below, tails.above, tails.shortfall, tails.excess]
        };
        for (cv, x) in SPREADS.iter().flat_map(|&cv| LENGTHS.map(|x| (cv, x))) {
            for (part, found) in parts(5.0, cv, x).into_iter().enumerate() {
                let slope = |mean_step: f64, cv_step: f64| {
                    let at = |side: f64| parts(5.0 + side * mean_step, cv + side * cv_step, x);
                    (at(1.0)[part].value - at(-1.0)[part].value) / (2.0 * (mean_step + cv_step))
                };
                let (by_mean, by_cv) = (slope(1e-5, 0.0), slope(0.0, 1e-4 * cv));
                assert_relative_eq!(found.by_mean, by_mean, max_relative = 1e-5, epsilon = 1e-7);
                assert_relative_eq!(found.by_cv, by_cv, max_relative = 1e-5, epsilon = 1e-7);
            }
        }
    }

    const CASES: [(f64, f64); 6] = [
        (3.0, 1.5),
        (12.6, 2.3),
        (2.0, 2.0),
        (0.7, 4.0),
        (2.45, 0.1),
        (60.0, 20.0),
    ];

    #[test]
    fn weights_are_those_of_statrs_and_sum_to_one() {
        for (mean, sd) in CASES {
            let gamma =
                statrs::distribution::Gamma::new((mean / sd).powi(2), mean / (sd * sd)).unwrap();
            let days = rounded_gamma(mean, sd, 1, 1000);
            for (day, [weight, ..]) in (1..).map(f64::from).zip(&days) {
                let before = if day == 1.0 {
                    0.0
                } else {
                    gamma.cdf(day - 0.5)
                };
                assert_relative_eq!(*weight, gamma.cdf(day + 0.5) - before, epsilon = 1e-12);
            }
            assert_relative_eq!(
                days.iter().map(|day| day[0]).sum::<f64>(),
                1.0,
                epsilon = 1e-14
            );
        }
    }

    #[test]
    fn derivatives_match_differences_far_into_the_tail() {
        for (mean, sd) in CASES {
            let table = |mean, sd| rounded_gamma(mean, sd, 70, 70);
            for (part, (a, b)) in [(1, (1e-6, 0.0)), (2, (0.0, 1e-6))] {
                let (above, below) = (table(mean + a, sd + b), table(mean - a, sd - b));
                for (day, entry) in table(mean, sd).iter().enumerate() {
                    let difference = (above[day][0] - below[day][0]) / 2e-6;
                    assert_relative_eq!(
                        entry[part],
                        difference,
                        epsilon = 1e-6 * entry[0],
                        max_relative = 1e-4
                    );
                }
            }
        }
    }
}
