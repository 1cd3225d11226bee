//! Which household model is fitted.

use std::fmt;
use std::str::FromStr;

use epifit_events::InfectiousPeriod;
use epifit_stats::{ConfidenceLevel, FitError, Progress, Tools};

use crate::options::shared_builders;

/// The structure of the rates β_ik from an infective of type k to a susceptible of type i.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Mixing {
    /// Every β_ik is free.
    #[default]
    General,
    /// β_ik = β_i.
    Susceptibility,
    /// β_ik = β_k.
    Infectivity,
    /// β_ik = b_i b_k.
    Proportional,
    /// β_ik = β.
    Homogeneous,
}

impl Mixing {
    /// Every structure. Each comes before those that it contains.
    pub const ALL: &[Self] = &[
        Self::General,
        Self::Susceptibility,
        Self::Infectivity,
        Self::Proportional,
        Self::Homogeneous,
    ];

    /// The name in flags and machine output.
    pub fn name(self) -> &'static str {
        match self {
            Self::General => "general",
            Self::Susceptibility => "susceptibility",
            Self::Infectivity => "infectivity",
            Self::Proportional => "proportional",
            Self::Homogeneous => "homogeneous",
        }
    }

    /// Whether `other` is a special case of this structure.
    pub(super) fn contains(self, other: Self) -> bool {
        self != other && (self == Self::General || other == Self::Homogeneous)
    }
}

impl fmt::Display for Mixing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for Mixing {
    type Err = FitError;

    fn from_str(text: &str) -> Result<Self, FitError> {
        Self::ALL
            .iter()
            .copied()
            .find(|mixing| mixing.name() == text)
            .ok_or_else(|| {
                let names: Vec<&str> = Self::ALL.iter().map(|mixing| mixing.name()).collect();
                FitError::InvalidOption(format!(
                    "'{text}' is not a mixing structure; choose from {}",
                    names.join(", ")
                ))
            })
    }
}

/// How infection from outside the household is modelled.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Community {
    /// Each type has its own risk.
    #[default]
    ByType,
    /// All types share one risk.
    Common,
    /// There is none: every case goes back to an initial infective or, in a sample of affected
    /// households, to one primary case who is not known.
    Absent,
}

/// The choices for [`fit_households`](super::fit_households).
///
/// By default: a constant period of 1, general mixing, a community risk for each type, and 95% intervals.
#[derive(Debug, Clone)]
pub struct HouseholdOptions {
    pub(super) periods: Vec<InfectiousPeriod>,
    pub(super) mixing: Mixing,
    pub(super) community: Community,
    pub(super) affected_only: bool,
    pub(super) compare: bool,
    pub(super) intervals: bool,
    pub(super) tools: Tools,
    pub(super) level: ConfidenceLevel,
    pub(super) progress: Progress,
}

impl Default for HouseholdOptions {
    fn default() -> Self {
        Self {
            periods: vec![InfectiousPeriod::UNIT_CONSTANT],
            mixing: Mixing::default(),
            community: Community::default(),
            affected_only: false,
            compare: false,
            intervals: true,
            tools: Tools::default(),
            level: ConfidenceLevel::default(),
            progress: Progress::default(),
        }
    }
}

impl HouseholdOptions {
    /// One infectious period for all types, or one a type.
    #[must_use]
    pub fn with_periods(self, periods: Vec<InfectiousPeriod>) -> Self {
        Self { periods, ..self }
    }

    /// The structure of the rates.
    #[must_use]
    pub fn with_mixing(self, mixing: Mixing) -> Self {
        Self { mixing, ..self }
    }

    /// How infection from outside is modelled.
    #[must_use]
    pub fn with_community(self, community: Community) -> Self {
        Self { community, ..self }
    }

    /// Whether households were recorded only if they had an initial infective or a positive test.
    #[must_use]
    pub fn with_affected_only(self, affected_only: bool) -> Self {
        Self {
            affected_only,
            ..self
        }
    }

    /// Whether to fit all mixing structures and test them against each other.
    #[must_use]
    pub fn with_comparison(self, compare: bool) -> Self {
        Self { compare, ..self }
    }

    shared_builders!(
        intervals,
        /// For robust intervals, each cell of the data is a unit.
        tools,
        level,
        progress
    );
}
