//! A gamma delay rounded to whole days, with its derivatives in the mean and the standard deviation.

use statrs::function::gamma::digamma;

/// The days stop where the rest of the distribution is lost in rounding.
const NEGLIGIBLE_TAIL: f64 = 1e-15;
/// Smaller weights count as 0, so that one over a hazard stays finite.
pub(crate) const NEGLIGIBLE_WEIGHT: f64 = 1e-250;

/// The weights of days 1, 2 and so on, each with its two derivatives. Day 1 takes everything below
/// 1.5, and the last day all the rest. There are at most `most` days, and else at least `least`.
pub(crate) fn rounded_gamma(mean: f64, sd: f64, least: usize, most: usize) -> Vec<[f64; 3]> {
    let shape = (mean / sd) * (mean / sd);
    let (log_gamma, digamma) = (libm::lgamma(shape), digamma(shape));
    // The distribution function as a whole number and a small part, so that neither tail cancels.
    let below = |time: f64| {
        let x = time * shape / mean;
        let log_x = libm::log(x);
        let front = libm::exp(shape * log_x - x - log_gamma);
        let (whole, (factor, log_slope)) = match x < shape + 1.0 {
            true => (0.0, series(shape, x)),
            false => (1.0, continued_fraction(shape, x)),
        };
        let part = (1.0 - 2.0 * whole) * front * factor;
        let by_log_shape = shape * part * (log_x - digamma + log_slope);
        let by_mean = (2.0 * by_log_shape + front) / mean;
        (whole, [part, by_mean, -2.0 * (by_log_shape + front) / sd])
    };
    let (mut days, mut before) = (Vec::new(), (0.0, [0.0; 3]));
    loop {
        let day = days.len() + 1;
        let mut after = below(day as f64 + 0.5);
        let tail = 1.0 - after.0 - after.1[0];
        let is_last = day >= most || (day >= least && tail < NEGLIGIBLE_TAIL);
        if is_last {
            after = (1.0, [0.0; 3]);
        }
        let mut entry = [0, 1, 2].map(|part| after.1[part] - before.1[part]);
        entry[0] += after.0 - before.0;
        days.push(if entry[0] > NEGLIGIBLE_WEIGHT {
            entry
        } else {
            [0.0; 3]
        });
        if is_last {
            return days;
        }
        before = after;
    }
}

/// P(a, x) over x^a e^−x / Γ(a), and the derivative of its log in a (Abramowitz and Stegun 6.5.29).
fn series(a: f64, x: f64) -> (f64, f64) {
    let (mut term, mut harmonic) = (1.0 / a, 1.0 / a);
    let (mut sum, mut slope, mut n) = (term, -term * harmonic, 0.0);
    while term > 1e-17 * sum {
        n += 1.0;
        term *= x / (a + n);
        harmonic += 1.0 / (a + n);
        sum += term;
        slope -= term * harmonic;
    }
    (sum, slope / sum)
}

/// The same for Q(a, x), by Lentz's method (6.5.31). `c` and `d` carry their derivatives in a.
fn continued_fraction(a: f64, x: f64) -> (f64, f64) {
    let mut b = x + 1.0 - a;
    let (mut c, mut d) = ((f64::INFINITY, 0.0), (1.0 / b, 1.0 / (b * b)));
    let (mut value, mut log_slope) = (d.0, d.0);
    for n in (1..100_000).map(f64::from) {
        let numerator = n * (a - n);
        b += 2.0;
        let inverse = 1.0 / (numerator * d.0 + b);
        d = (
            inverse,
            (1.0 - n * d.0 - numerator * d.1) * inverse * inverse,
        );
        c = (b + numerator / c.0, (n - numerator * c.1 / c.0) / c.0 - 1.0);
        let (step, slope_step) = (c.0 * d.0, c.1 / c.0 + d.1 / d.0);
        value *= step;
        log_slope += slope_step;
        if (step - 1.0).abs() < 1e-15 && slope_step.abs() < 1e-15 {
            break;
        }
    }
    (value, log_slope)
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use statrs::distribution::{ContinuousCDF, Gamma};

    use super::*;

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
            let gamma = Gamma::new((mean / sd).powi(2), mean / (sd * sd)).unwrap();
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
