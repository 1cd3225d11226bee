//! Random variates that are the same on every machine.
//!
//! Platform logarithms differ in the last bit, and `rand_distr` calls them. So this module uses only
//! operations that IEEE 754 fixes, never fused, and the pure Rust `libm`.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2};

use epifit_events::InfectiousPeriod;

use crate::stream::Stream;

const ONE: u64 = 1f64.to_bits();
const MANTISSA: u64 = (1 << 52) - 1;
const TWO_TO_52: f64 = (1u64 << 52) as f64;
/// Up to so many events are drawn one by one.
const FEW: u64 = 16;

/// The midpoint of one of 2⁵² equal parts of (0, 1). Its product with a normal number is below that number.
#[inline(always)]
pub(crate) fn open_unit(bits: u64) -> f64 {
    f64::from_bits(ONE | (bits >> 12)) - (1.0 - f64::EPSILON / 2.0)
}

/// The logarithm of a positive normal number, within a few units in the last place.
/// It has no branch or table, so that it runs in vector lanes.
#[inline(always)]
pub(crate) fn ln(x: f64) -> f64 {
    // x = 2^exponent × mantissa, with the mantissa between √½ and √2.
    let shifted = x.to_bits().wrapping_add(ONE - FRAC_1_SQRT_2.to_bits());
    let exponent = f64::from_bits(TWO_TO_52.to_bits() | (shifted >> 52)) - (TWO_TO_52 + 1023.0);
    let mantissa = f64::from_bits((shifted & MANTISSA) + FRAC_1_SQRT_2.to_bits());
    // ln mantissa = 2 artanh s = s (2 + z P(z)), where P is a Chebyshev fit on [0, 0.02944].
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    let z = s * s;
    let z2 = z * z;
    let low = (0.666_666_666_666_667 + z * 0.399_999_999_998_994_5)
        + z2 * (0.285_714_286_260_014_27 + z * 0.222_222_111_305_607_26);
    let high =
        (0.181_828_894_337_575_15 + z * 0.153_317_113_466_729_97) + z2 * 0.146_165_764_216_443_87;
    exponent * LN_2 + s * (2.0 + z * (low + (z2 * z2) * high))
}

impl Stream {
    /// An exponential variate with mean 1, which is above 0.
    #[inline(always)]
    pub fn exponential(&mut self) -> f64 {
        -ln(self.uniform())
    }

    /// One infectious period.
    #[inline]
    pub fn period(&mut self, period: &InfectiousPeriod) -> f64 {
        period.scale()
            * match period.shape() {
                None => 1.0,
                Some(1.0) => self.exponential(),
                Some(shape) => self.gamma(shape),
            }
    }

    /// A gamma variate with scale 1 (Marsaglia and Tsang 2000).
    #[doc(hidden)]
    pub fn gamma(&mut self, shape: f64) -> f64 {
        if shape < 1.0 {
            return self.gamma(shape + 1.0) * libm::exp(-self.exponential() / shape);
        }
        let centre = shape - 1.0 / 3.0;
        let spread = 1.0 / (9.0 * centre).sqrt();
        loop {
            let normal = self.normal();
            let root = 1.0 + spread * normal;
            if root <= 0.0 {
                continue;
            }
            let (cube, square) = (root * root * root, normal * normal);
            let uniform = self.uniform();
            if uniform < 1.0 - 0.0331 * square * square
                || ln(uniform) < 0.5 * square + centre * (1.0 - cube + ln(cube))
            {
                return centre * cube;
            }
        }
    }

    /// A Poisson count: the events of a unit process up to the time `mean`, which must be finite.
    /// Most are passed in one gamma leap (Ahrens and Dieter 1974).
    #[doc(hidden)]
    pub fn poisson(&mut self, mut mean: f64) -> u64 {
        let mut count = 0;
        while mean > FEW as f64 {
            let leap = (0.875 * mean) as u64;
            let time = self.gamma(leap as f64);
            if time >= mean {
                return count + self.binomial(leap - 1, mean / time);
            }
            (count, mean) = (count + leap, mean - time);
        }
        loop {
            mean -= self.exponential();
            match mean > 0.0 {
                true => count += 1,
                false => return count,
            }
        }
    }

    /// A binomial count: how many of `trials` uniforms lie below `chance`. Their median, which is a
    /// beta variate, settles half of them at a time.
    #[doc(hidden)]
    pub fn binomial(&mut self, mut trials: u64, mut chance: f64) -> u64 {
        let mut count = 0;
        while trials > FEW {
            let rank = trials / 2 + 1;
            let below = self.gamma(rank as f64);
            let median = below / (below + self.gamma((trials + 1 - rank) as f64));
            if median >= chance {
                (trials, chance) = (rank - 1, chance / median);
            } else {
                count += rank;
                (trials, chance) = (trials - rank, (chance - median) / (1.0 - median));
            }
        }
        count + (0..trials).filter(|_| self.uniform() < chance).count() as u64
    }

    /// A standard normal variate, by the polar method.
    #[doc(hidden)]
    pub fn normal(&mut self) -> f64 {
        loop {
            let (x, y) = (2.0 * self.uniform() - 1.0, 2.0 * self.uniform() - 1.0);
            let square = x * x + y * y;
            if square < 1.0 {
                return x * (-2.0 * ln(square) / square).sqrt();
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use statrs::distribution::{Binomial, ContinuousCDF, DiscreteCDF, Gamma, Poisson};

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded_cases(20_000))]
        #[test]
        fn the_logarithm_matches_the_platforms(bits: u64, shift in 0..64, power in -300..300) {
            let small = bits >> shift;
            for x in [open_unit(small), open_unit(!small), open_unit(bits) * 2f64.powi(power)] {
                prop_assert!((ln(x) - x.ln()).abs() <= 3.0 * f64::EPSILON * x.ln().abs());
            }
        }
    }

    #[test]
    fn uniforms_stay_inside_the_unit_interval() {
        assert!(open_unit(0) > 0.0);
        assert!(ln(open_unit(u64::MAX)) < 0.0);
        for total in [1.0, 1.0 + f64::EPSILON, 2.0 - f64::EPSILON, 3e-30] {
            assert!(open_unit(u64::MAX) * total < total);
        }
    }

    #[test]
    fn counts_follow_their_distribution() {
        let check = |draw: &dyn Fn(&mut Stream) -> u64, below: &dyn Fn(u64) -> f64| {
            let mut stream = Stream::new(3, 0);
            let mut draws: Vec<u64> = (0..20_000).map(|_| draw(&mut stream)).collect();
            draws.sort_unstable();
            for &count in draws.iter().step_by(200) {
                let share = draws.partition_point(|&other| other <= count) as f64 / 20_000.0;
                assert!((share - below(count)).abs() * 20_000f64.sqrt() < 1.95);
            }
        };
        for mean in [0.3, 15.0, 17.0, 60.0, 5000.0] {
            let law = Poisson::new(mean).unwrap();
            check(&|stream| stream.poisson(mean), &|count| law.cdf(count));
        }
        for (trials, chance) in [(5, 0.5), (17, 0.9), (40, 0.02), (3000, 0.3)] {
            let law = Binomial::new(chance, trials).unwrap();
            check(&|stream| stream.binomial(trials, chance), &|count| {
                law.cdf(count)
            });
        }
        let mut stream = Stream::new(1, 0);
        assert_eq!(stream.poisson(0.0) + stream.binomial(99, 0.0), 0);
        assert_eq!(stream.binomial(99, 1.0), 99);
    }

    #[test]
    fn periods_follow_their_distribution() {
        let count = 50_000;
        for shape in [0.05, 0.5, 1.0, 1.3, 2.0, 400.0] {
            let period = InfectiousPeriod::gamma(shape, 2.0).unwrap();
            let law = Gamma::new(shape, 0.5).unwrap();
            let mut stream = Stream::new(2, shape.to_bits());
            let mut draws: Vec<f64> = (0..count).map(|_| stream.period(&period)).collect();
            draws.sort_by(f64::total_cmp);
            let distance = (0..count)
                .filter(|&rank| draws[rank] > 1e-12)
                .map(|rank| (law.cdf(draws[rank]) - rank as f64 / count as f64).abs())
                .fold(0.0, f64::max);
            // The 0.1% point of Kolmogorov's distribution.
            assert!(distance * (count as f64).sqrt() < 1.95, "shape {shape}");
        }
    }
}
