//! Signs that control measures, and not a lack of susceptibles, slowed an outbreak.

use epifit_stats::{Warning, WarningCode};

/// An unchecked outbreak with R0 above 1.1 infects more than this share.
const LOW_ATTACK_RATE: f64 = 0.15;
/// Outbreaks that die out by chance seldom reach this size, or this many cases for each initial infective.
const FEWEST_CASES: usize = 30;
const CASES_PER_INITIAL: usize = 15;

/// The warning for an outbreak that has ended, and was too large to die out by chance but too small
/// to run out of susceptibles. `cases` and `people` are by type, and include the `initial` infectives.
pub fn stopped_early(cases: &[usize], people: &[usize], initial: usize) -> Option<Warning> {
    let total: usize = cases.iter().sum();
    // The attack rate that a typical case saw, so that a large immune type does not dilute it.
    let by_type = cases.iter().zip(people).filter(|(_, people)| **people > 0);
    let seen = by_type.map(|(&cases, &people)| (cases as f64).powi(2) / people as f64);
    let is_early = seen.sum::<f64>() < LOW_ATTACK_RATE * total as f64;
    (is_early && total >= FEWEST_CASES.max(CASES_PER_INITIAL.saturating_mul(initial))).then(|| {
        let message = format!(
            "The outbreak ended after {total} cases among {} people, which the model can explain only by an R0 near 1. \
             If control measures or a change of behaviour ended it, or few of these people were at risk, R0 at the start was higher, perhaps by far. \
             `epifit onsets` with `--change` estimates the spread before and after a change.",
            people.iter().sum::<usize>()
        );
        Warning::new(WarningCode::Controlled, message)
    })
}
