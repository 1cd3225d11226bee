//! An epidemic with two levels of mixing (Britton 1997).

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use super::{InitialInfectives, checked_rate};
use crate::error::DataError;
use crate::groups::{GroupScaling, Groups};
use crate::period::InfectiousPeriod;

/// Among N people, every pair meets at rate λ/(N − 1), and a pair in a family of f at δ · g(f) more.
///
/// ```
/// use epifit_events::{FamilyModel, GroupScaling, Groups, InfectiousPeriod};
///
/// let (fours, period) = (Groups::from_sizes(&[(4, 100)])?, InfectiousPeriod::exponential(1.0)?);
/// let model = FamilyModel::new(fours, 1.2, 1.5, GroupScaling::PerGroup, period)?;
/// assert_eq!(model.pair_rate(0), 0.5);
/// # Ok::<(), epifit_events::DataError>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct FamilyModel {
    groups: Groups,
    community_rate: f64,
    within_rate: f64,
    /// g(f) for each size f that occurs.
    weights: BTreeMap<usize, f64>,
    period: InfectiousPeriod,
    latent_period: Option<InfectiousPeriod>,
    initial: InitialInfectives,
}

impl FamilyModel {
    /// λ is `community_rate`, δ is `within_rate` and g is `scaling`.
    /// The outbreak starts with one person, drawn at random.
    ///
    /// # Errors
    ///
    /// If nobody could be infected, or a rate or factor is out of range.
    pub fn new(
        groups: Groups,
        community_rate: f64,
        within_rate: f64,
        scaling: GroupScaling,
        period: InfectiousPeriod,
    ) -> Result<Self, DataError> {
        if groups.people() == 0 {
            return Err(DataError::Invalid(
                "there are no people; give at least one family".into(),
            ));
        }
        let mut weights = BTreeMap::new();
        for size in (0..groups.group_count()).map(|group| groups.members(group).len()) {
            if let Entry::Vacant(entry) = weights.entry(size) {
                entry.insert(checked_rate(
                    "the group scaling g(f)",
                    scaling.weight(size)?,
                )?);
            }
        }
        Ok(Self {
            groups,
            community_rate: checked_rate("the community rate", community_rate)?,
            within_rate: checked_rate("the within-group rate", within_rate)?,
            weights,
            period,
            latent_period: None,
            initial: InitialInfectives::Random(1),
        })
    }

    /// Sets who starts the outbreak.
    ///
    /// # Errors
    ///
    /// If there are none, or they cannot be found among the people.
    pub fn with_initial(self, initial: InitialInfectives) -> Result<Self, DataError> {
        Ok(Self {
            initial: initial.checked(self.groups.people())?,
            ..self
        })
    }

    /// Adds a latent period, between a person's exposure and the start of their infectiousness.
    /// The initial infectives are then exposed at time 0.
    #[must_use]
    pub fn with_latent_period(self, period: InfectiousPeriod) -> Self {
        Self {
            latent_period: Some(period),
            ..self
        }
    }

    /// The latent period, if there is one.
    #[inline]
    pub fn latent_period(&self) -> Option<InfectiousPeriod> {
        self.latent_period
    }

    /// The families.
    pub fn groups(&self) -> &Groups {
        &self.groups
    }

    /// The rate λ at which an infective makes contacts in the whole population.
    pub fn community_rate(&self) -> f64 {
        self.community_rate
    }

    /// The within-family rate δ.
    pub fn within_rate(&self) -> f64 {
        self.within_rate
    }

    /// The extra rate δ · g(f) of a pair in this family; 0 for a family that does not exist.
    pub fn pair_rate(&self, group: usize) -> f64 {
        let size = self.groups.members(group).len();
        self.weights
            .get(&size)
            .map_or(0.0, |weight| self.within_rate * weight)
    }

    /// The infectious period.
    pub fn period(&self) -> InfectiousPeriod {
        self.period
    }

    /// Who starts the outbreak.
    pub fn initial(&self) -> &InitialInfectives {
        &self.initial
    }
}
