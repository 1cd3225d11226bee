//! The results of hypothesis tests.

use crate::distributions::{chi_squared_upper_tail, normal_upper_tail};
use crate::estimate::number;

/// A test's statistic, degrees of freedom and p-value. Each may be absent, but never NaN.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Test {
    statistic: Option<f64>,
    df: Option<usize>,
    p: Option<f64>,
}

impl Test {
    /// A test that these data do not allow.
    pub const UNAVAILABLE: Self = Self {
        statistic: None,
        df: None,
        p: None,
    };

    /// A statistic with a p-value that was found elsewhere, if at all.
    pub fn new(statistic: f64, p: Option<f64>) -> Self {
        Self {
            statistic: number(statistic),
            df: None,
            p: p.and_then(number).map(|p| p.clamp(0.0, 1.0)),
        }
    }

    /// A statistic that is χ² under the hypothesis. With no degrees of freedom there is no p-value.
    pub fn chi_squared(statistic: f64, df: usize) -> Self {
        let p = (df > 0).then(|| chi_squared_upper_tail(statistic, df as f64));
        Self {
            df: Some(df),
            ..Self::new(statistic, p)
        }
    }

    /// The likelihood-ratio test, from the maximised log-likelihoods of two nested models.
    pub fn likelihood_ratio(full: f64, restricted: f64, df: usize) -> Self {
        Self::chi_squared(deviance(full, restricted), df)
    }

    /// The likelihood-ratio test that one parameter lies on its bound: ½χ²₀ + ½χ²₁.
    pub fn likelihood_ratio_at_bound(full: f64, restricted: f64) -> Self {
        let statistic = deviance(full, restricted);
        let p = if statistic == 0.0 {
            1.0
        } else {
            chi_squared_upper_tail(statistic, 1.0) / 2.0
        };
        Self::new(statistic, Some(p))
    }

    /// A statistic that is normal under the hypothesis, and large under the alternative.
    pub fn normal(statistic: f64, mean: f64, sd: f64) -> Self {
        Self::new(
            statistic,
            (sd > 0.0).then(|| normal_upper_tail((statistic - mean) / sd)),
        )
    }

    pub(crate) fn with_df(self, df: usize) -> Self {
        Self {
            df: Some(df),
            ..self
        }
    }

    /// The statistic.
    pub fn statistic(&self) -> Option<f64> {
        self.statistic
    }

    /// The degrees of freedom, where the p-value comes from a χ² distribution.
    pub fn df(&self) -> Option<usize> {
        self.df
    }

    /// The p-value.
    pub fn p(&self) -> Option<f64> {
        self.p
    }
}

/// Twice the gain, with a difference at the level of rounding counted as none.
fn deviance(full: f64, restricted: f64) -> f64 {
    let gain = full - restricted;
    if gain < 1e-10 + 1e-14 * full.abs() {
        0.0
    } else {
        2.0 * gain
    }
}
