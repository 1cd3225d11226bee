//! Spread inside groups.

use epifit_events::{GroupScaling, Groups};
use epifit_stats::FitError;

use super::{PairSum, Route};

/// The state of one group.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct GroupState {
    /// g(f), the rate of a pair.
    pub weight: f64,
    pub susceptible: u32,
    pub infectious: u32,
}

impl GroupState {
    /// Each group before the outbreak.
    pub fn initial(groups: &Groups, scaling: &GroupScaling) -> Result<Vec<Self>, FitError> {
        let state = |group| {
            let size = groups.members(group).len();
            let weight = scaling
                .weight(size)
                .map_err(|error| FitError::InvalidOption(error.to_string()))?;
            Ok(Self {
                weight,
                susceptible: size as u32,
                infectious: 0,
            })
        };
        (0..groups.group_count()).map(state).collect()
    }
}

/// Contacts inside groups, at a cost that does not depend on their size.
pub(crate) struct WithinGroups<'a> {
    groups: &'a Groups,
    states: Vec<GroupState>,
    total: PairSum,
}

impl<'a> WithinGroups<'a> {
    pub fn new(groups: &'a Groups, states: Vec<GroupState>) -> Self {
        Self {
            groups,
            states,
            total: PairSum::default(),
        }
    }

    fn state_of(&self, person: usize) -> GroupState {
        self.groups
            .group_of(person)
            .map_or_else(GroupState::default, |group| self.states[group])
    }
}

impl Route for WithinGroups<'_> {
    fn pressure_on(&self, person: usize) -> f64 {
        let state = self.state_of(person);
        state.weight * f64::from(state.infectious)
    }

    fn total_pressure(&self) -> f64 {
        self.total.rate
    }

    fn expose(&mut self, person: usize) {
        if let Some(group) = self.groups.group_of(person) {
            let state = &mut self.states[group];
            state.susceptible -= 1;
            self.total
                .apply(PairSum::default().plus(-i64::from(state.infectious), state.weight));
        }
    }

    fn infect(&mut self, person: usize) {
        if let Some(group) = self.groups.group_of(person) {
            let state = &mut self.states[group];
            state.infectious += 1;
            self.total
                .apply(PairSum::default().plus(i64::from(state.susceptible), state.weight));
        }
    }

    fn remove(&mut self, person: usize) {
        if let Some(group) = self.groups.group_of(person) {
            let state = &mut self.states[group];
            state.infectious -= 1;
            self.total
                .apply(PairSum::default().plus(-i64::from(state.susceptible), state.weight));
        }
    }

    fn pressure_after(&self, person: usize, is_infectious: bool) -> f64 {
        let state = self.state_of(person);
        state.weight * f64::from(state.infectious.saturating_sub(is_infectious.into()))
    }
}
