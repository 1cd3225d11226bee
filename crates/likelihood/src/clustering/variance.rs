//! The variance that Britton's central limit theorem gives the score.

use epifit_events::{GroupScaling, Groups};
use epifit_stats::FitError;

use crate::routes::GroupState;

/// The variance function v(t) of Britton (1997), Lemma 3, for a major outbreak without extra spread in groups:
///
/// v(t) = α min((t − t₁)⁺, t₁) + (1 − π) α min((t − 2t₁)⁺, t₂), with α = λ Σ f (f − 1) g(f)² p_f.
///
/// It is the variance of the limit process. The variance of Y itself is about twice as large.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ScoreVariance {
    people: f64,
    families: f64,
    /// α.
    slope: f64,
    /// t₁, half the time of growth in units of log n.
    growth: f64,
    /// t₂, half the time of decline.
    decline: f64,
    /// 1 − π.
    escaped: f64,
}

impl ScoreVariance {
    /// Someone in no group counts as a family of one.
    ///
    /// # Errors
    ///
    /// Unless both rates are finite and λ > γ ≥ 0.
    pub fn new(
        groups: &Groups,
        scaling: &GroupScaling,
        community_rate: f64,
        removal_rate: f64,
    ) -> Result<Self, FitError> {
        if checked_rate("community", community_rate)? <= checked_rate("removal", removal_rate)? {
            return Err(FitError::InvalidOption(format!(
                "v(t) describes a major outbreak, so the community rate must exceed the removal rate, got {community_rate} and {removal_rate}"
            )));
        }
        let (mut ungrouped, mut squares) = (groups.people(), 0.0);
        for group in GroupState::initial(groups, scaling)? {
            let size = f64::from(group.susceptible);
            ungrouped -= group.susceptible as usize;
            squares += size * (size - 1.0) * group.weight * group.weight;
        }
        let families = (groups.group_count() + ungrouped).max(1) as f64;
        let escaped = escape_probability(community_rate / removal_rate);
        Ok(Self {
            people: groups.people().max(1) as f64,
            families,
            slope: community_rate * squares / families,
            growth: 0.5 / (community_rate - removal_rate),
            decline: 0.5 / (removal_rate - escaped * community_rate).max(0.0),
            escaped,
        })
    }

    /// v(t), with time in units of log n for n families. The time may be infinite.
    pub fn limit(&self, scaled_time: f64) -> f64 {
        let while_growing = (scaled_time - self.growth).max(0.0).min(self.growth);
        let while_declining = (scaled_time - 2.0 * self.growth).max(0.0).min(self.decline);
        // Where nobody escapes or nobody has a family, 0 × ∞ stands for 0.
        let declining = (self.escaped * while_declining).max(0.0);
        (self.slope * (while_growing + declining)).max(0.0)
    }

    /// The variance that the test gives Y this long after the first infection: ((N − 1)/N)² n log n · v(t / log n).
    pub fn at(&self, elapsed: f64) -> f64 {
        let log = self.families.ln();
        ((1.0 - self.people.recip()).powi(2) * self.families * log * self.limit(elapsed / log))
            .max(0.0)
    }
}

pub(super) fn checked_rate(name: &str, rate: f64) -> Result<f64, FitError> {
    if rate.is_finite() && rate >= 0.0 {
        return Ok(rate);
    }
    Err(FitError::InvalidOption(format!(
        "the {name} rate must be finite and at least 0, got {rate}"
    )))
}

/// 1 − π, for the positive root of π = 1 − exp(−R0 π), equation (3.2).
fn escape_probability(r0: f64) -> f64 {
    // Newton's steps fall from 1 to the root without passing it, as the equation is convex.
    let mut attack: f64 = 1.0;
    for _ in 0..200 {
        let excess = attack + (-r0 * attack).exp_m1();
        let next = attack - excess / (1.0 - r0 * (-r0 * attack).exp());
        if !(0.0..attack).contains(&next) {
            break;
        }
        attack = next;
    }
    (-r0 * attack).exp()
}
