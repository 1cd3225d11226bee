//! Distributions of whole days.

use std::fmt;
use std::str::FromStr;

use crate::error::DataError;
use crate::gamma::rounded_gamma;
use crate::law::DelayLaw;

/// The lognormal and the Weibull end where less than this is left, since the first has a very long tail.
const NEGLIGIBLE_TAIL: f64 = 1e-12;

/// A serial interval, an incubation period or a profile of infectiousness, in whole days.
///
/// As text it is `MEAN,SD` for a gamma, `lognormal:MEAN,SD`, `weibull:MEAN,SD`, or `FIRST:W,W,…`
/// for weights on the days from `FIRST` on.
///
/// ```
/// use epifit_events::Delay;
///
/// let infectious: Delay = "-1:1,2,1".parse()?;
/// assert_eq!(infectious.probability(0), 0.5);
/// assert_eq!("3,1.5".parse::<Delay>()?, Delay::gamma(3.0, 1.5)?);
/// # Ok::<(), epifit_events::DataError>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Delay {
    first: i32,
    weights: Vec<f64>,
    /// The law, with its mean and standard deviation before rounding.
    law: Option<(DelayLaw, f64, f64)>,
}

impl Delay {
    /// The longest delay, in days.
    pub const MAX_DAYS: i32 = 1000;
    /// The largest mean and standard deviation of a gamma.
    #[doc(hidden)]
    pub const MAX_MEAN: f64 = 365.0;

    /// A gamma that is rounded to the nearest day. Day 1 takes everything below 1.5.
    ///
    /// # Errors
    ///
    /// Unless both numbers lie between 0.01 and 365.
    pub fn gamma(mean: f64, sd: f64) -> Result<Self, DataError> {
        Self::rounded(DelayLaw::Gamma, mean, sd)
    }

    /// Any law, rounded like the [`gamma`](Self::gamma).
    ///
    /// ```
    /// use epifit_events::{Delay, DelayLaw};
    ///
    /// assert_eq!("weibull:5,2".parse::<Delay>()?, Delay::rounded(DelayLaw::Weibull, 5.0, 2.0)?);
    /// # Ok::<(), epifit_events::DataError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Unless both numbers lie between 0.01 and 365.
    pub fn rounded(law: DelayLaw, mean: f64, sd: f64) -> Result<Self, DataError> {
        if !([mean, sd].iter()).all(|value| (0.01..=Self::MAX_MEAN).contains(value)) {
            return Err(DataError::Invalid(format!(
                "the mean and the standard deviation of a delay must lie between 0.01 and 365, got {mean} and {sd}; a delay of exactly 3 days is 3:1"
            )));
        }
        Ok(match law {
            DelayLaw::Gamma => Self::from_gamma(mean, sd),
            _ => Self {
                first: 1,
                weights: (law.with(mean, sd)).rounded(NEGLIGIBLE_TAIL, Self::MAX_DAYS as usize),
                law: Some((law, mean, sd)),
            },
        })
    }

    #[doc(hidden)]
    pub fn from_gamma(mean: f64, sd: f64) -> Self {
        let days = rounded_gamma(mean, sd, 1, Self::MAX_DAYS as usize);
        Self {
            first: 1,
            weights: days.iter().map(|day| day[0]).collect(),
            law: Some((DelayLaw::Gamma, mean, sd)),
        }
    }

    /// Weights on the days from `first` on, which are scaled to sum to 1.
    ///
    /// # Errors
    ///
    /// If a weight is negative, all are 0, or a day lies beyond [`MAX_DAYS`](Self::MAX_DAYS).
    pub fn from_weights(first: i32, weights: &[f64]) -> Result<Self, DataError> {
        let refuse = |message: String| Err(DataError::Invalid(message));
        if let Some(weight) = weights
            .iter()
            .find(|weight| !(0.0..1e300).contains(*weight))
        {
            return refuse(format!(
                "the weights of a delay must be finite and not negative, got {weight}; give 0 to a day with none"
            ));
        }
        let limit = i64::from(Self::MAX_DAYS);
        if i64::from(first) < -limit || i64::from(first) + weights.len() as i64 > limit + 1 {
            return refuse(format!(
                "a delay must lie within {limit} days; count the times in a longer unit"
            ));
        }
        let from = weights.iter().position(|&weight| weight > 0.0);
        let Some((from, to)) = from.zip(weights.iter().rposition(|&weight| weight > 0.0)) else {
            return refuse("the weights of a delay are all 0; make at least one positive".into());
        };
        let total: f64 = weights.iter().sum();
        Ok(Self {
            first: first + from as i32,
            weights: weights[from..=to]
                .iter()
                .map(|weight| weight / total)
                .collect(),
            law: None,
        })
    }

    /// No delay at all.
    #[doc(hidden)]
    pub fn none() -> Self {
        Self {
            first: 0,
            weights: vec![1.0],
            law: None,
        }
    }

    /// The weight 1 on each of these days, which is not scaled to sum to 1.
    #[doc(hidden)]
    pub fn constant(first: i32, last: i32) -> Self {
        Self {
            first,
            weights: vec![1.0; (first..=last).count().max(1)],
            law: None,
        }
    }

    /// The weights, from the first day to the last.
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// The mean and the standard deviation before rounding, if this is a gamma.
    pub fn as_gamma(&self) -> Option<(f64, f64)> {
        let (law, mean, sd) = self.law?;
        (law == DelayLaw::Gamma).then_some((mean, sd))
    }

    /// The law, with its mean and standard deviation before rounding, unless weights were given.
    pub fn law(&self) -> Option<(DelayLaw, f64, f64)> {
        self.law
    }

    /// The chance of at most so many days before rounding, unless weights were given.
    #[doc(hidden)]
    pub fn below(&self, days: f64) -> Option<f64> {
        let (law, mean, sd) = self.law?;
        Some(law.with(mean, sd).tails(days).below.value)
    }

    /// The first day.
    pub fn first(&self) -> i32 {
        self.first
    }

    /// The last day. A gamma ends where less than 1e-15 of it is left, and another law at 1e-12.
    pub fn last(&self) -> i32 {
        self.first + self.weights.len() as i32 - 1
    }

    /// The weight of a day.
    pub fn probability(&self, day: i32) -> f64 {
        let place = usize::try_from(day.saturating_sub(self.first)).ok();
        place
            .and_then(|place| self.weights.get(place))
            .map_or(0.0, |&weight| weight)
    }

    /// The mean of the whole days.
    pub fn mean(&self) -> f64 {
        self.days()
            .map(|(day, weight)| f64::from(day) * weight)
            .sum()
    }

    #[doc(hidden)]
    pub fn days(&self) -> impl DoubleEndedIterator<Item = (i32, f64)> + '_ {
        (self.first..self.last() + 1).zip(self.weights.iter().copied())
    }

    /// The weight of all days up to this one.
    #[doc(hidden)]
    pub fn up_to(&self, day: i32) -> f64 {
        let early = self.days().take_while(|&(other, _)| other <= day);
        early.fold(0.0, |sum, (_, weight)| sum + weight)
    }

    /// The first and the last day, without tails of this weight.
    #[doc(hidden)]
    pub fn bulk(&self, tail: f64) -> (i32, i32) {
        let edge = |days: &mut dyn Iterator<Item = (i32, f64)>| {
            let mut sums = days.scan(0.0, |sum, (day, weight)| {
                *sum += weight;
                Some((day, *sum))
            });
            sums.find(|&(_, sum)| sum > tail)
                .map_or(self.first, |(day, _)| day)
        };
        (edge(&mut self.days()), edge(&mut self.days().rev()))
    }

    /// The distribution of the sum of this delay and another.
    #[doc(hidden)]
    pub fn plus(&self, other: &Self) -> Self {
        let mut weights = vec![0.0; self.weights.len() + other.weights.len() - 1];
        for (shift, own) in self.weights.iter().enumerate() {
            for (sum, weight) in weights[shift..].iter_mut().zip(&other.weights) {
                *sum += own * weight;
            }
        }
        Self {
            first: self.first + other.first,
            weights,
            law: None,
        }
    }
}

impl FromStr for Delay {
    type Err = DataError;

    fn from_str(text: &str) -> Result<Self, DataError> {
        let numbers = |list: &str| -> Option<Vec<f64>> {
            list.split(',')
                .map(|item| item.trim().parse().ok())
                .collect()
        };
        let (head, list) = text.split_once(':').unwrap_or(("gamma", text));
        let is_named = |law: &&DelayLaw| {
            !law.allows_negative() && law.name().eq_ignore_ascii_case(head.trim())
        };
        let delay = match (
            DelayLaw::ALL.iter().find(is_named),
            numbers(list).as_deref(),
        ) {
            (Some(&law), Some(&[mean, sd])) => Some(Self::rounded(law, mean, sd)),
            (None, Some(weights)) => {
                (head.trim().parse().ok()).map(|first| Self::from_weights(first, weights))
            }
            _ => None,
        };
        delay.unwrap_or_else(|| {
            Err(DataError::Invalid(
                "write a delay as MEAN,SD for a gamma, such as 3,1.5, as lognormal:MEAN,SD or weibull:MEAN,SD, or as FIRST:W,W,... for weights on the days from FIRST on, such as 1:0.2,0.5,0.3".into(),
            ))
        })
    }
}

/// In words, as "a gamma with mean 3 and standard deviation 1.5".
impl fmt::Display for Delay {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.law {
            Some((law, mean, sd)) => write!(
                f,
                "a {} with mean {mean} and standard deviation {sd}",
                law.noun()
            ),
            None if self.first == self.last() => write!(f, "day {} alone", self.first),
            None => write!(
                f,
                "the weights given for days {} to {}, with mean {:.2}",
                self.first,
                self.last(),
                self.mean()
            ),
        }
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use statrs::distribution::{ContinuousCDF, LogNormal, Weibull};
    use statrs::statistics::Distribution;

    use super::*;

    #[test]
    fn the_lognormal_and_the_weibull_are_rounded_like_the_gamma() {
        fn check(name: &str, law: impl ContinuousCDF<f64, f64> + Distribution<f64>) {
            let text = format!("{name}:{},{}", law.mean().unwrap(), law.std_dev().unwrap());
            let delay: Delay = text.parse().unwrap();
            for day in 1..30 {
                assert_relative_eq!(
                    delay.up_to(day),
                    law.cdf(f64::from(day) + 0.5),
                    epsilon = 1e-10
                );
            }
            assert_relative_eq!(delay.up_to(delay.last()), 1.0, epsilon = 1e-14);
            assert_eq!((delay.first(), delay.as_gamma()), (1, None));
        }
        check("lognormal", LogNormal::new(1.2, 0.6).unwrap());
        check("Weibull", Weibull::new(1.7, 6.0).unwrap());
        for text in ["weibull:5", "lognormal:5,0", "normal:5,2", "beta:5,2"] {
            assert!(text.parse::<Delay>().is_err(), "{text}");
        }
    }
}
