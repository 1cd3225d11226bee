//! The choices behind a fit to removal times.

use epifit_events::RemovalHistory;
use epifit_stats::{ConfidenceLevel, FitError, Progress, Tools};

use super::TieRule;
use crate::options::shared_builders;

/// The most cases that the exact method takes when one, two, … six types have cases.
const EXACT_LIMITS: [usize; 6] = [20_000, 650, 110, 40, 25, 15];
const MOST_REPLICATES: usize = 1_000_000;

/// A way to estimate from removal times.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum RemovalMethod {
    /// The exact likelihood, with profile intervals. It suits outbreaks of any size that it can afford.
    Exact,
    /// Britton's pseudo-likelihood, with bootstrap intervals. It needs a large outbreak.
    Pseudo,
}

impl RemovalMethod {
    /// The name in machine output: `exact` or `pseudo`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Exact => "exact",
            Self::Pseudo => "pseudo",
        }
    }

    /// The most cases that the exact method takes when this many types have cases; 0 beyond six.
    pub fn exact_limit(types_with_cases: usize) -> usize {
        EXACT_LIMITS
            .get(types_with_cases.saturating_sub(1))
            .copied()
            .unwrap_or(0)
    }
}

/// How to fit removal times.
#[derive(Debug, Clone)]
pub struct RemovalOptions {
    pub(super) method: Option<RemovalMethod>,
    pub(super) ties: Option<TieRule>,
    pub(super) equal_infectivity: bool,
    pub(super) intervals: bool,
    pub(super) bootstrap: usize,
    pub(super) seed: u64,
    pub(super) tools: Tools,
    pub(super) level: ConfidenceLevel,
    pub(super) progress: Progress,
}

impl Default for RemovalOptions {
    fn default() -> Self {
        Self {
            method: None,
            ties: None,
            equal_infectivity: false,
            intervals: true,
            bootstrap: Self::DEFAULT_BOOTSTRAP,
            seed: 0,
            tools: Tools::default(),
            level: ConfidenceLevel::default(),
            progress: Progress::default(),
        }
    }
}

impl RemovalOptions {
    /// The replicates behind the pseudo-likelihood's intervals, unless another number is given.
    pub const DEFAULT_BOOTSTRAP: usize = 999;

    /// Insists on a method. By default the exact one runs up to [`RemovalMethod::exact_limit`].
    #[must_use]
    pub fn with_method(self, method: RemovalMethod) -> Self {
        Self {
            method: Some(method),
            ..self
        }
    }

    /// Insists on a rule for removals that share a time. By default the exact method counts them by
    /// their unit of time, up to [`TieRule::counted_limits`], and the pseudo-likelihood takes them as
    /// simultaneous.
    #[must_use]
    pub fn with_ties(self, rule: TieRule) -> Self {
        Self {
            ties: Some(rule),
            ..self
        }
    }

    /// The replicates behind the pseudo-likelihood's intervals, at most a million; 0 for no intervals.
    #[must_use]
    pub fn with_bootstrap(self, bootstrap: usize) -> Self {
        Self { bootstrap, ..self }
    }

    shared_builders!(equal_infectivity, intervals, seed,
/// Only the exact method can.
tools, level, progress);

    pub(super) fn method_for(&self, history: &RemovalHistory) -> Result<RemovalMethod, FitError> {
        if self.bootstrap > MOST_REPLICATES {
            return Err(FitError::InvalidOption(format!(
                "the bootstrap takes at most {MOST_REPLICATES} replicates, got {}; lower `--bootstrap`",
                self.bootstrap
            )));
        }
        match (self.method, beyond_exact_limit(history)) {
            (Some(RemovalMethod::Exact), Some(reason)) => Err(FitError::TooLarge(format!(
                "{reason}; use the pseudo-likelihood (`--method pseudo`), or merge types"
            ))),
            (Some(method), _) => Ok(method),
            (None, Some(_)) => Ok(RemovalMethod::Pseudo),
            (None, None) => Ok(RemovalMethod::Exact),
        }
    }
}

pub(super) fn types_with_cases(history: &RemovalHistory) -> usize {
    let cases = history.final_state().cases();
    cases.into_iter().filter(|&count| count > 0).count()
}

/// Why the exact method cannot run, if it cannot.
pub(super) fn beyond_exact_limit(history: &RemovalHistory) -> Option<String> {
    let cases = history.removals().len();
    let types = types_with_cases(history);
    let limit = RemovalMethod::exact_limit(types);
    (cases > limit).then(|| match (limit, types) {
        (0, _) => format!("the exact likelihood takes at most {} types with cases, and there are {types}", EXACT_LIMITS.len()),
        (_, 1) => format!("the exact likelihood takes at most {limit} cases, and there are {cases}"),
        _ => format!("the exact likelihood takes at most {limit} cases of {types} types, and there are {cases}"),
    })
}
