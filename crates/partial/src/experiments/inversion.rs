//! The ratios of R0 that the exact test does not reject.
//!
//! The p-value jumps whenever another outcome overtakes the observed one, so it can cross its level several
//! times. The interval reaches to the outermost crossing, but never across a ratio of 1 that is rejected.

use epifit_stats::FitError;

use super::exact_test::ExactTest;

/// A limit beyond e to this power, either way, counts as 0 or infinite.
const FURTHEST: f64 = 40.0;

pub(super) struct Inversion<'a> {
    pub test: &'a ExactTest<'a>,
    pub estimate: f64,
    /// The test rejects below this p-value.
    pub size: f64,
    /// The p-value at a ratio of 1.
    pub p_at_one: f64,
}

/// How closely the p-value is followed. With more outcomes it costs more, and its jumps are smaller.
struct Resolution {
    /// In standard errors.
    step: f64,
    /// No more crossings are expected once p is below this share of its level.
    hopeless: f64,
    /// In the log of the ratio.
    tolerance: f64,
}

impl Inversion<'_> {
    /// The limit on one `side` (±1), searched from that of the profile likelihood.
    pub fn limit(&self, side: f64, profile_limit: f64) -> Result<f64, FitError> {
        if !profile_limit.is_normal() {
            return Ok(profile_limit);
        }
        // A position is the log of the ratio, signed so that it grows outwards.
        let ratio = |position: f64| (side * position).exp();
        let (mut start, mut wall) = (side * profile_limit.ln(), f64::INFINITY);
        let resolution = self.resolution();
        let depth = |position: f64| self.test.statistic(side * position).sqrt();
        let error = (0.01 / (depth(start + 0.01) - depth(start)).abs()).clamp(0.01, 3.0);
        let step = resolution.step * if error.is_nan() { 1.0 } else { error };
        let mut inside = None;
        if side * self.estimate.ln() < 0.0 {
            if self.p_at_one < self.size {
                (start, wall) = (start.min(0.0), 0.0);
            } else if start < 0.0 {
                (start, inside) = (0.0, Some(0.0));
            } else {
                inside = Some(0.0);
            }
        }
        let p = |position: f64| match position < wall {
            true => self.test.p_value(side * position),
            false => Ok(0.0),
        };

        let (mut position, mut last_accepted) = (start, None);
        loop {
            match p(position)? {
                p if p >= self.size => last_accepted = Some(position),
                p if p < resolution.hopeless * self.size => break,
                _ => {}
            }
            position += step;
            if position > FURTHEST {
                return Ok(ratio(f64::INFINITY));
            }
        }
        let floor = inside.unwrap_or((side * self.estimate.ln()).max(-FURTHEST));
        let mut inside = last_accepted.unwrap_or(start);
        while last_accepted.is_none() {
            inside = (inside - step).max(floor);
            last_accepted = (inside == floor || p(inside)? >= self.size).then_some(inside);
        }
        let mut outside = inside + step;
        while outside - inside > resolution.tolerance {
            let middle = inside.midpoint(outside);
            match p(middle)? >= self.size {
                true => inside = middle,
                false => outside = middle,
            }
        }
        Ok(ratio(inside))
    }

    fn resolution(&self) -> Resolution {
        let (step, hopeless, tolerance) = match self.test.pairs() {
            ..10_000 => (0.03, 0.25, 1e-6),
            10_000..300_000 => (0.06, 0.6, 1e-4),
            _ => (0.06, 0.9, 2e-4),
        };
        Resolution {
            step,
            hopeless,
            tolerance,
        }
    }
}
