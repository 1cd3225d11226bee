//! Whether a sample of households lacks those without a case.

use statrs::distribution::{DiscreteCDF, Poisson};

/// With no unaffected household at all, the fit must give that less than this chance. The fit has already
/// moved towards the data, so a sound study is suspected far less often than this.
const CHANCE_OF_NONE: f64 = 0.35;
/// With a few, they must be this improbable, and under a third of those expected.
const CHANCE_OF_SO_FEW: f64 = 1e-3;

/// Compares the households in which nobody was found infected with those that a fit expects.
///
/// Households that were recruited through a case all have one. Fitted as a cohort, they give a community
/// risk that is far too high and a secondary attack rate that is far too low.
///
/// ```
/// use epifit_final_size::AscertainmentCheck;
///
/// let mut check = AscertainmentCheck::default();
/// check.add(40, 0, 0.15); // none of 40 households, where the fit expects six
/// assert!(check.concern().is_some());
/// ```
#[derive(Debug, Clone, Copy, Default)]
pub struct AscertainmentCheck {
    households: f64,
    unaffected: f64,
    expected: f64,
    log_chance_of_none: f64,
}

impl AscertainmentCheck {
    /// Adds households that have no initial infective and were fitted as a cohort. `unaffected` of them had
    /// no positive test, and the fit gives each of them this `chance` of that.
    pub fn add(&mut self, households: usize, unaffected: usize, chance: f64) {
        if households > 0 {
            let (households, chance) = (households as f64, chance.clamp(0.0, 1.0));
            self.households += households;
            self.unaffected += unaffected as f64;
            self.expected += households * chance;
            self.log_chance_of_none += households * (-chance).ln_1p();
        }
    }

    /// The text of a warning, if so few are unaffected that the households look selected for having a case.
    pub fn concern(&self) -> Option<String> {
        let Self {
            households,
            unaffected,
            expected,
            ..
        } = *self;
        let (suspect, seen) = if unaffected == 0.0 {
            let suspect = self.log_chance_of_none < CHANCE_OF_NONE.ln();
            (suspect, format!("All {households}"))
        } else {
            let chance = Poisson::new(expected).ok()?.cdf(unaffected as u64);
            let suspect = chance < CHANCE_OF_SO_FEW && 3.0 * unaffected < expected;
            (suspect, format!("All but {unaffected} of the {households}"))
        };
        suspect.then(|| {
            format!(
                "{seen} households without an index case had an infection, though the fit expects about {expected:.0} to have \
                 none. If they were recruited through a case, the secondary attack rate is far too low and the community risk \
                 far too high. Mark each first case in a column 'index' (or name yours with `--column index=NAME`; in a table \
                 of counts, 'infectives'), or give `--affected-only` if the first case is not known."
            )
        })
    }
}
