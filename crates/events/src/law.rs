//! The continuous laws of a delay, each given by its mean and standard deviation.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use statrs::function::gamma::digamma;

use crate::gamma::{Dual, Gamma, Tails};

/// The shape of a delay's distribution.
///
/// ```
/// use epifit_events::DelayLaw;
///
/// assert!(DelayLaw::Normal.allows_negative() && !DelayLaw::default().allows_negative());
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum DelayLaw {
    /// The gamma distribution.
    #[default]
    Gamma,
    /// The lognormal, which has the longest tail.
    Lognormal,
    /// The Weibull.
    Weibull,
    /// The normal, which allows negative delays.
    Normal,
}

impl DelayLaw {
    /// Every law.
    pub const ALL: &'static [Self] = &[Self::Gamma, Self::Lognormal, Self::Weibull, Self::Normal];

    /// The name in options and results.
    pub fn name(self) -> &'static str {
        match self {
            Self::Gamma => "gamma",
            Self::Lognormal => "lognormal",
            Self::Weibull => "weibull",
            Self::Normal => "normal",
        }
    }

    /// Whether the second event may come before the first.
    pub fn allows_negative(self) -> bool {
        self == Self::Normal
    }

    /// The name in a sentence.
    #[doc(hidden)]
    pub fn noun(self) -> &'static str {
        match self {
            Self::Weibull => "Weibull",
            other => other.name(),
        }
    }

    /// The law with this mean and standard deviation. A positive law needs their ratio between 1e-5 and 1e5.
    #[doc(hidden)]
    pub fn with(self, mean: f64, sd: f64) -> Continuous {
        let cv = sd / mean;
        let log_moment = libm::log1p(cv * cv);
        let log_moment_by_cv = 2.0 * cv / (1.0 + cv * cv);
        let form = match self {
            Self::Gamma => {
                let shape = (cv * cv).recip();
                let normaliser = (libm::lgamma(shape), digamma(shape));
                Form::Gamma(Gamma::new(mean, cv), shape, normaliser)
            }
            Self::Lognormal => {
                let sigma = log_moment.sqrt();
                Form::Lognormal(sigma, log_moment_by_cv / (2.0 * sigma))
            }
            Self::Weibull => {
                // The power is one over the shape, and Γ(1 + 2 power) / Γ(1 + power)² = 1 + cv².
                let (mut power, mut step) = (16.0, 8.0);
                for _ in 0..72 {
                    let own = libm::lgamma(1.0 + 2.0 * power) - 2.0 * libm::lgamma(1.0 + power);
                    power += if own < log_moment { step } else { -step };
                    step /= 2.0;
                }
                let normaliser = (libm::lgamma(1.0 + power), digamma(1.0 + power));
                Form::Weibull {
                    power,
                    by_cv: log_moment_by_cv / (2.0 * (digamma(1.0 + 2.0 * power) - normaliser.1)),
                    normaliser,
                    moment: Gamma::new(1.0 + power, (1.0 + power).sqrt().recip()),
                }
            }
            Self::Normal => Form::Normal,
        };
        Continuous { mean, sd, form }
    }
}

/// One distribution. In the duals of a normal, `by_cv` is the derivative in the standard deviation.
#[doc(hidden)]
pub struct Continuous {
    mean: f64,
    sd: f64,
    form: Form,
}

/// A `normaliser` is a log of the gamma function, with its derivative.
enum Form {
    Gamma(Gamma, f64, (f64, f64)),
    /// The standard deviation of the log, with its derivative in the coefficient of variation.
    Lognormal(f64, f64),
    Weibull {
        power: f64,
        by_cv: f64,
        normaliser: (f64, f64),
        /// Its tails are the shares of the mean that lie below and above a point.
        moment: Gamma,
    },
    Normal,
}

/// Both tails of the standard normal, and its density.
fn normal(z: f64) -> (f64, f64, f64) {
    let small = 0.5 * libm::erfc(z.abs() * FRAC_1_SQRT_2);
    let density = libm::exp(-0.5 * z * z) / TAU.sqrt();
    match z < 0.0 {
        true => (small, 1.0 - small, density),
        false => (1.0 - small, small, density),
    }
}

impl Continuous {
    /// The derivatives in the mean and the standard deviation.
    pub fn slopes(&self, dual: Dual) -> [f64; 2] {
        if matches!(self.form, Form::Normal) {
            return [dual.by_mean, dual.by_cv];
        }
        let by_sd = dual.by_cv / self.mean;
        [dual.by_mean - by_sd * self.sd / self.mean, by_sd]
    }

    pub fn tails(&self, x: f64) -> Tails {
        let mean = self.mean;
        // The slopes of the lower tail, and the shares of the mean on each side with the integrals' slope in the spread.
        let from_parts = |(below, above): (f64, f64),
                          slopes: [f64; 2],
                          (low, high, by_cv): (f64, f64, f64)| Tails {
            below: Dual::new(below, slopes[0], slopes[1]),
            above: Dual::new(above, -slopes[0], -slopes[1]),
            shortfall: Dual::new(x * below - mean * low, -low, by_cv),
            excess: Dual::new(mean * high - x * above, high, by_cv),
        };
        match &self.form {
            Form::Gamma(gamma, ..) => gamma.tails(x),
            Form::Normal => {
                let z = (x - mean) / self.sd;
                let (below, above, density) = normal(z);
                let slopes = [-density / self.sd, -density * z / self.sd];
                let mut tails = from_parts((below, above), slopes, (below, above, density));
                tails.shortfall.value += self.sd * density;
                tails.excess.value += self.sd * density;
                tails
            }
            _ if x <= 0.0 => from_parts((0.0, 1.0), [0.0; 2], (0.0, 1.0, 0.0)),
            &Form::Lognormal(sigma, by_cv) => {
                let z = libm::log(x / mean) / sigma + sigma / 2.0;
                let ((below, above, density), (low, high, _)) = (normal(z), normal(z - sigma));
                let slopes = [-1.0 / (sigma * mean), (1.0 - z / sigma) * by_cv];
                let slopes = slopes.map(|slope| slope * density);
                from_parts((below, above), slopes, (low, high, x * density * by_cv))
            }
            Form::Weibull {
                power,
                by_cv,
                normaliser,
                moment,
            } => {
                let log_z = ((libm::log(x / mean) + normaliser.0) / power).min(700.0);
                let z = libm::exp(log_z);
                let (above, shares) = (libm::exp(-z), moment.tails(z));
                let slopes = [-1.0 / mean, (normaliser.1 - log_z) * by_cv];
                let slopes = slopes.map(|slope| slope * (z * above) / power);
                let (high, shape) = (shares.above, 1.0 + power);
                let by_power = high.by_mean - 0.5 * high.by_cv / (shape * shape.sqrt());
                let shares = (shares.below.value, high.value, mean * by_power * by_cv);
                from_parts((-libm::expm1(-z), above), slopes, shares)
            }
        }
    }

    #[inline]
    pub fn log_density(&self, x: f64) -> Dual {
        let mean = self.mean;
        let log_ratio = || libm::log(x / mean);
        match self.form {
            Form::Normal => {
                let (z, sd) = ((x - mean) / self.sd, self.sd);
                let value = -0.5 * (z * z + libm::log(TAU * sd * sd));
                Dual::new(value, z / sd, (z * z - 1.0) / sd)
            }
            _ if x <= 0.0 => Dual::new(f64::NEG_INFINITY, 0.0, 0.0),
            Form::Gamma(_, shape, normaliser) => {
                let z = shape * x / mean;
                let log_z = libm::log(z);
                let by_shape = log_z + 1.0 - x / mean - normaliser.1;
                Dual::new(
                    shape * log_z - z - normaliser.0 - libm::log(x),
                    (z - shape) / mean,
                    -2.0 * by_shape * shape * mean / self.sd,
                )
            }
            Form::Lognormal(sigma, by_cv) => {
                let z = log_ratio() / sigma + sigma / 2.0;
                Dual::new(
                    -0.5 * z * z - libm::log(TAU.sqrt() * sigma * x),
                    z / (sigma * mean),
                    ((z * z - 1.0) / sigma - z) * by_cv,
                )
            }
            Form::Weibull {
                power,
                by_cv,
                normaliser,
                ..
            } => {
                let log_z = (log_ratio() + normaliser.0) / power;
                let z = libm::exp(log_z);
                Dual::new(
                    log_z - z - libm::log(power * x),
                    (z - 1.0) / (power * mean),
                    ((1.0 - z) * (normaliser.1 - log_z) - 1.0) / power * by_cv,
                )
            }
        }
    }

    /// A variate, from a `standard` one: a gamma of the given shape, or without one a normal.
    pub fn draw(&self, standard: impl FnOnce(Option<f64>) -> f64) -> f64 {
        let mean = self.mean;
        match self.form {
            Form::Gamma(_, shape, _) => mean * standard(Some(shape)) / shape,
            Form::Lognormal(sigma, _) => mean * libm::exp(sigma * (standard(None) - sigma / 2.0)),
            Form::Weibull {
                power, normaliser, ..
            } => mean * libm::exp(power * libm::log(standard(Some(1.0))) - normaliser.0),
            Form::Normal => mean + self.sd * standard(None),
        }
    }

    /// The weights of days 1, 2 and so on. Day 1 takes everything below 1.5, and the last day all
    /// the rest, which is at most `tail` unless there are `most` days.
    pub fn rounded(&self, tail: f64, most: usize) -> Vec<f64> {
        let (mut days, mut before) = (Vec::new(), (0.0, 1.0));
        loop {
            let after = self.tails(days.len() as f64 + 1.5);
            let (below, above) = (after.below.value, after.above.value);
            if days.len() + 1 >= most || above < tail {
                days.push(before.1);
                return days;
            }
            let weight = match below < 0.5 {
                true => below - before.0,
                false => before.1 - above,
            };
            days.push(weight * f64::from(weight > crate::gamma::NEGLIGIBLE_WEIGHT));
            before = (below, above);
        }
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn densities_have_the_given_moments_and_integrate_to_the_tails() {
        for (&law, sd) in (DelayLaw::ALL.iter()).flat_map(|law| [(law, 0.4), (law, 2.5)]) {
            let (own, step) = (law.with(5.0, sd), 1e-3);
            let mean_of = |f: &dyn Fn(f64) -> f64| -> f64 {
                let points = (-20_000..150_000).map(|at| (f64::from(at) + 0.5) * step);
                (points.map(|x| step * f(x) * own.log_density(x).value.exp())).sum()
            };
            let tails = own.tails(5.5);
            for (found, expected) in [
                (5.0, mean_of(&|x| x)),
                (sd * sd, mean_of(&|x| (x - 5.0).powi(2))),
                (tails.below.value, mean_of(&|x| f64::from(x < 5.5))),
                (tails.above.value, mean_of(&|x| f64::from(x > 5.5))),
                (tails.shortfall.value, mean_of(&|x| (5.5 - x).max(0.0))),
                (tails.excess.value, mean_of(&|x| (x - 5.5).max(0.0))),
            ] {
                assert_relative_eq!(found, expected, max_relative = 1e-5);
            }
        }
    }

    #[test]
    fn slopes_match_differences() {
        let parts = |law: &Continuous, x: f64| {
            let it = law.tails(x);
            let density = law.log_density(x);
            [it.below, it.above, it.shortfall, it.excess, density]
        };
        for (&law, sd) in (DelayLaw::ALL.iter()).flat_map(|law| [1.0, 3.0, 9.0].map(|sd| (law, sd)))
        {
            for (x, part) in [0.3, 4.0, 8.0]
                .map(|x| (0..5).map(move |part| (x, part)))
                .into_iter()
                .flatten()
            {
                let own = law.with(5.0, sd);
                for (found, (a, b)) in
                    (own.slopes(parts(&own, x)[part]).into_iter()).zip([(1e-5, 0.0), (0.0, 1e-5)])
                {
                    let at =
                        |side: f64| parts(&law.with(5.0 + side * a, sd + side * b), x)[part].value;
                    assert_relative_eq!(
                        found,
                        (at(1.0) - at(-1.0)) / 2e-5,
                        max_relative = 1e-5,
                        epsilon = 1e-8
                    );
                }
            }
        }
    }
}
