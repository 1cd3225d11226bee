//! The choices in a clustering analysis.

use epifit_events::{GroupScaling, Observation};
use epifit_stats::FitError;

use super::sequential::StoppingRule;
use crate::inference::{Inference, inference_options};

/// Above this many people, permutations stop early unless the options say otherwise.
const MANY_PEOPLE: usize = 20_000;

/// How [`fit_clustering`](crate::fit_clustering) works. By default there are 9,999 permutations, no outside source, and intervals at 95%.
#[derive(Debug, Clone)]
pub struct ClusteringOptions {
    pub(super) inference: Inference,
    pub(super) scaling: GroupScaling,
    pub(super) external: bool,
    pub(super) permutations: usize,
    early_stopping: Option<bool>,
}

impl Default for ClusteringOptions {
    fn default() -> Self {
        Self {
            inference: Inference::default(),
            scaling: GroupScaling::default(),
            external: false,
            permutations: 9_999,
            early_stopping: None,
        }
    }
}

impl ClusteringOptions {
    /// The most permutations that can be asked for.
    pub const MAX_PERMUTATIONS: usize = 10_000_000;

    inference_options!();

    /// Sets g(f), by which the extra rate of a pair depends on the size of its group.
    #[must_use]
    pub fn with_scaling(self, scaling: GroupScaling) -> Self {
        Self { scaling, ..self }
    }

    /// With `true`, also fits a constant rate of infection from outside.
    #[must_use]
    pub fn with_external(self, external: bool) -> Self {
        Self { external, ..self }
    }

    /// Sets the number of permutations, at most ten million. With 0, their tests have no p-value.
    #[must_use]
    pub fn with_permutations(self, permutations: usize) -> Self {
        Self {
            permutations,
            ..self
        }
    }

    /// Whether a permutation test stops once its p-value is settled; by default, only above 20,000 people.
    ///
    /// It then stops when 100 permutations have reached the observed value, or when none of the
    /// first 999 has. Beyond 9,999 permutations both limits grow in proportion. The p-value
    /// allows for this rule, and so stays exact.
    #[must_use]
    pub fn with_early_stopping(self, early_stopping: bool) -> Self {
        Self {
            early_stopping: Some(early_stopping),
            ..self
        }
    }

    pub(super) fn stopping_rule(&self, people: usize) -> StoppingRule {
        if self.early_stopping.unwrap_or(people > MANY_PEOPLE) {
            StoppingRule::early(self.permutations)
        } else {
            StoppingRule::fixed(self.permutations)
        }
    }

    pub(super) fn check(&self, observation: &Observation) -> Result<(), FitError> {
        if self.permutations > Self::MAX_PERMUTATIONS {
            return Err(FitError::InvalidOption(format!(
                "at most {} permutations are supported, got {}",
                Self::MAX_PERMUTATIONS,
                self.permutations
            )));
        }
        if self.external && !matches!(observation, Observation::Times(_)) {
            return Err(FitError::InvalidOption(
                "`--external` needs infection and removal times; with outcomes only, leave it out"
                    .into(),
            ));
        }
        if self.inference.ties.is_some() && !matches!(observation, Observation::Times(_)) {
            return Err(FitError::InvalidOption(
                "`--ties` needs infection and removal times; with outcomes only, leave it out"
                    .into(),
            ));
        }
        if !matches!(observation, Observation::Times(_)) {
            (self.inference.tools)
                .refuse("outcomes without times give tests and no estimates; leave it out")?;
        }
        if observation.people() == 0 {
            return Err(FitError::UnsuitableData(
                "there are no people; list everyone, case or not".into(),
            ));
        }
        Ok(())
    }
}
