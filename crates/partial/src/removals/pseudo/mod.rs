//! The pseudo-likelihood of removal times (Britton 1998, section 4.1.2), and its maximum.

mod bootstrap;
mod likelihood;
mod search;
mod surface;
#[cfg(test)]
mod tests;

use epifit_events::RemovalHistory;
use epifit_stats::{ConfidenceLevel, Estimate, Progress};

pub(super) use bootstrap::bootstrap;
pub use likelihood::PseudoLikelihood;

use super::estimates::{Estimates, Target};
use super::parameters::Layout;
use crate::final_state::Escapes;
use surface::Surface;

/// The top of a pseudo-likelihood. The removal rate is infinite if the removals imply no infectives.
#[derive(Debug, Clone)]
pub(super) struct PseudoMaximum {
    pub layout: Layout,
    pub parameters: Vec<f64>,
    pub log_likelihood: f64,
}

impl PseudoMaximum {
    /// The history has at least two removals.
    pub fn find(history: &RemovalHistory, equal_infectivity: bool, progress: &Progress) -> Self {
        Self::find_within(history, equal_infectivity, search::FINE, progress)
    }

    fn find_within(
        history: &RemovalHistory,
        equal_infectivity: bool,
        accuracy: f64,
        progress: &Progress,
    ) -> Self {
        let layout = Layout::new(history, equal_infectivity);
        let escapes = Escapes::new(history.final_state());
        let surface = Surface::new(history, &escapes).with_progress(progress);
        let best = if equal_infectivity {
            surface.equal_shares()
        } else {
            search::highest(&surface, accuracy)
        };
        let height = surface.height(&best);
        let mut shares = vec![0.0; layout.types()];
        layout
            .affected()
            .zip(best)
            .for_each(|(i, share)| shares[i] = share);
        let susceptibility: Vec<f64> = (0..layout.types()).map(|i| escapes.hazard(i)).collect();
        Self {
            parameters: layout.compose(&shares, &susceptibility, height.removal_rate),
            log_likelihood: height.log_likelihood,
            layout,
        }
    }

    /// Resampling cannot move an estimate off the edge of what the final state allows, so a type that
    /// was spared or wholly infected takes the open side of its intervals from the final state.
    pub fn settle_boundaries(
        &self,
        history: &RemovalHistory,
        level: ConfidenceLevel,
        estimates: &mut Estimates,
    ) {
        let escapes = Escapes::new(history.final_state());
        let extreme = |i: usize| escapes.is_exhausted(i) || escapes.hazard(i) == 0.0;
        let widened =
            |estimate: Estimate, other: Estimate| match (estimate.lower(), estimate.upper()) {
                _ if other.value().is_none() => Estimate::UNIDENTIFIABLE,
                (Some(lower), Some(upper)) => estimate.with_interval(
                    lower.min(other.lower().unwrap_or(lower)),
                    upper.max(other.upper().unwrap_or(upper)),
                ),
                _ => estimate,
            };
        for i in 0..self.layout.types() {
            if extreme(i) {
                let variance = escapes.covariance(0.0)[[i, i]];
                estimates.update(Target::Susceptibility(i), |own| {
                    widened(own, escapes.susceptibility(i, variance, level))
                });
            }
            if extreme(i) || extreme(0) {
                estimates.update(Target::RelativeSusceptibility(i), |own| {
                    widened(own, escapes.ratio(i, 0, level))
                });
            }
            if escapes.is_exhausted(i) {
                for target in [Target::R0, Target::TransmissionRate] {
                    estimates.update(target, |own| {
                        own.lower()
                            .map_or(own, |lower| own.with_interval(lower, f64::INFINITY))
                    });
                }
            }
        }
    }

    /// The value of each of the layout's targets; NaN where there is none.
    pub fn values(&self) -> Vec<f64> {
        let value = |target| self.layout.value(target, &self.parameters);
        self.layout.targets().into_iter().map(value).collect()
    }
}
