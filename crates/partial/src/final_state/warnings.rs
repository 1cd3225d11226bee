//! The warnings of a final state, which a fit to removal times shares.

use epifit_events::FinalState;
use epifit_likelihood::stopped_early;
use epifit_stats::{Warning, WarningCode};

use super::{Escapes, FinalStateFit};

/// Large-sample methods need this many cases.
pub(super) const SMALL_OUTBREAK: usize = 200;

/// The warning for an outbreak that control measures seem to have stopped.
pub(crate) fn controlled(state: &FinalState) -> Option<Warning> {
    stopped_early(
        &state.cases(),
        state.population().sizes(),
        state.infectives().iter().sum(),
    )
}

/// The warning for a large-sample method on few cases.
pub(crate) fn small_outbreak(state: &FinalState, consequence: &str) -> Option<Warning> {
    let cases: usize = state.cases().iter().sum();
    (cases < SMALL_OUTBREAK).then(|| {
        Warning::new(
            WarningCode::SmallOutbreak,
            format!(
                "This method needs an outbreak of at least {SMALL_OUTBREAK} cases, and this one has {cases}. {consequence}"
            ),
        )
    })
}

impl FinalStateFit {
    /// `has_wald_limits` says that a profile interval was wanted, and could not be found.
    pub(super) fn cautions(&self, escapes: &Escapes, has_wald_limits: bool) -> Vec<Warning> {
        let unknown = if self.equal_infectivity {
            "Final counts say nothing about time, so the infectious period and the infectivity are unknown. Removal times would give them."
        } else {
            "Final counts do not show who spread the infection, or how fast. So the infectivities and the infectious period are unknown, and R0 is known only to lie in a range. Removal times would give them all; assuming equal infectivity (`--equal-infectivity`) gives R0."
        };
        let mut warnings: Vec<Warning> = controlled(&self.state).into_iter().collect();
        warnings.push(Warning::new(WarningCode::Unidentifiable, unknown));
        warnings.extend(escapes.cautions(&self.state, |i| escapes.hazard(i) == 0.0));
        for (i, name) in self.state.population().names().iter().enumerate() {
            if escapes.is_exhausted(i) {
                let whose = match self.susceptibility().len() {
                    1 => String::new(),
                    _ => format!(" of type '{name}'"),
                };
                warnings.push(Warning::new(
                    WarningCode::Boundary,
                    format!("Everyone{whose} was infected, so the susceptibility and R0 shown are only lower bounds."),
                ));
            }
        }
        warnings.extend(has_wald_limits.then(|| {
            let message = "Some profile intervals could not be found, and Wald intervals stand in. With so few cases their upper limits are too low.";
            Warning::new(WarningCode::Approximate, message)
        }));
        warnings
    }
}

impl Escapes {
    /// Warnings about types that had no susceptibles, or whose susceptibility `is_zero`.
    pub fn cautions(&self, state: &FinalState, is_zero: impl Fn(usize) -> bool) -> Vec<Warning> {
        let names = state.population().names();
        let caution = |(i, name): (usize, &String)| {
            if !self.was_exposed(i) {
                let message = format!(
                    "Type '{name}' had no susceptibles, so its susceptibility is unknown, and it adds nothing to R0."
                );
                return Some(Warning::new(WarningCode::Unidentifiable, message));
            }
            let message = match names.len() {
                1 => {
                    "No susceptible was infected, so the susceptibility and R0 are estimated as 0."
                        .into()
                }
                _ => format!(
                    "No susceptible of type '{name}' was infected, so its susceptibility is estimated as 0."
                ),
            };
            is_zero(i).then(|| Warning::new(WarningCode::Boundary, message))
        };
        names.iter().enumerate().filter_map(caution).collect()
    }
}
