//! The two statistics for any placing of the cases in a contact structure.
//!
//! The times stay as observed, so only a case's place, its group or node, changes between permutations.

use epifit_events::{GroupScaling, Groups, Network, Structure};
use epifit_stats::FitError;

use super::cases::{Cases, Step};
use crate::routes::{GroupState, edges_of};

/// Ŷ of (3.1) and T of (1.1).
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Statistics {
    pub score: f64,
    pub final_outcome: f64,
}

/// A structure made ready for many placings.
pub(super) struct Layout<'a> {
    cases: &'a Cases,
    /// Everyone with their place, in an order that as far as possible does not depend on their numbers.
    pub occupants: Vec<(u32, u32)>,
    /// The observed place of each case.
    pub observed: Vec<u32>,
    /// The largest c_jk.
    pub largest_weight: f64,
    places: Places<'a>,
}

enum Places<'a> {
    /// The last group holds those who live alone.
    Groups(Vec<GroupState>, Vec<Step>),
    Nodes(&'a Network),
}

/// Memory that one thread reuses.
#[derive(Default)]
pub(super) struct Scratch {
    groups: Vec<GroupState>,
    /// The case at each node.
    nodes: Vec<u32>,
}

impl<'a> Layout<'a> {
    pub fn new(
        cases: &'a Cases,
        structure: &'a Structure,
        scaling: &GroupScaling,
    ) -> Result<Self, FitError> {
        match structure {
            Structure::Groups(groups) => Self::of_groups(cases, groups, scaling),
            Structure::Network(network) => Ok(Self {
                cases,
                occupants: (0..cases.people as u32).map(|node| (node, node)).collect(),
                observed: cases.list.iter().map(|case| case.person as u32).collect(),
                largest_weight: (0..cases.people)
                    .flat_map(|node| edges_of(network, node))
                    .fold(0.0, |most, edge| edge.1.max(most)),
                places: Places::Nodes(network),
            }),
            _ => Err(super::unknown_structure()),
        }
    }

    fn of_groups(
        cases: &'a Cases,
        groups: &Groups,
        scaling: &GroupScaling,
    ) -> Result<Self, FitError> {
        let states = GroupState::initial(groups, scaling)?;
        // Groups of one size are interchangeable unless they hold initial infectives.
        let mut first_initial = vec![usize::MAX; states.len()];
        for (rank, case) in cases.list[..cases.initial].iter().enumerate().rev() {
            if let Some(group) = groups.group_of(case.person) {
                first_initial[group] = rank;
            }
        }
        let mut order: Vec<usize> = (0..states.len())
            .filter(|&group| states[group].susceptible > 1)
            .collect();
        order.sort_by_key(|&group| (states[group].susceptible, first_initial[group]));
        let alone = order.len() as u32;
        let mut place_of = vec![alone; cases.people];
        let mut occupants = Vec::with_capacity(cases.people);
        for (place, &group) in (0..).zip(&order) {
            for &person in groups.members(group) {
                place_of[person as usize] = place;
                occupants.push((person, place));
            }
        }
        let singles = GroupState {
            susceptible: (cases.people - occupants.len()) as u32,
            ..GroupState::default()
        };
        occupants.extend(
            (0..)
                .zip(place_of.iter().copied())
                .filter(|&(_, place)| place == alone),
        );
        let states: Vec<_> = order
            .iter()
            .map(|&group| states[group])
            .chain([singles])
            .collect();
        Ok(Self {
            cases,
            occupants,
            observed: cases
                .list
                .iter()
                .map(|case| place_of[case.person])
                .collect(),
            largest_weight: states
                .iter()
                .fold(0.0, |most, state| state.weight.max(most)),
            places: Places::Groups(states, cases.steps()),
        })
    }

    /// The statistics with each case in the given place.
    pub fn statistics(&self, placed: &[u32], scratch: &mut Scratch) -> Statistics {
        match &self.places {
            Places::Groups(initial, steps) => {
                scratch.groups.clone_from(initial);
                let score = run_steps(steps, placed, &mut scratch.groups);
                let final_outcome =
                    final_outcome(initial, &scratch.groups, self.cases.attack_rate());
                Statistics {
                    score,
                    final_outcome,
                }
            }
            Places::Nodes(network) => self.on_network(network, placed, &mut scratch.nodes),
        }
    }

    /// Sums over the edges of each case. T is Σ c_jk y_j (y_k − p̃) + p̃ Σ y_j, which for families is (1.1).
    fn on_network(&self, network: &Network, placed: &[u32], case_at: &mut Vec<u32>) -> Statistics {
        case_at.clear();
        case_at.resize(self.cases.people, u32::MAX);
        for (case, &node) in (0..).zip(placed) {
            case_at[node as usize] = case;
        }
        let (list, attack_rate) = (&self.cases.list, self.cases.attack_rate());
        let before = self.cases.share_before();
        let (mut score, mut final_outcome) = (0.0, attack_rate * list.len() as f64);
        for (node, source) in case_at
            .iter()
            .enumerate()
            .filter_map(|(node, &case)| Some((node, list.get(case as usize)?)))
        {
            for (neighbour, weight) in edges_of(network, node) {
                let mut exposed_until = source.removal;
                if let Some(target) = list.get(case_at[neighbour] as usize) {
                    let (moment, first, last) = (
                        target.exposure_moment,
                        source.infection_moment,
                        source.removal_moment,
                    );
                    let possible = before * f64::from((first < moment) & (moment <= last))
                        + (1.0 - before) * f64::from((first <= moment) & (moment < last));
                    score += weight * target.jump * possible;
                    final_outcome += weight;
                    exposed_until = exposed_until.min(target.exposure);
                }
                score -= weight * (exposed_until - source.infection).max(0.0);
                final_outcome -= weight * attack_rate;
            }
        }
        Statistics {
            score,
            final_outcome,
        }
    }

    /// The mean and standard deviation that Britton (1997) gives T under even mixing.
    pub fn final_outcome_moments(&self) -> (f64, f64) {
        // The sum of c_jk² over ordered pairs, and over people those of d and d², with d_j = Σ_k c_jk.
        let (mut squares, mut degrees, mut squared_degrees) = (0.0, 0.0, 0.0);
        match &self.places {
            Places::Groups(initial, _) => {
                for size in initial[..initial.len() - 1]
                    .iter()
                    .map(|state| f64::from(state.susceptible))
                {
                    squares += size / (size - 1.0);
                    degrees += size;
                }
                squared_degrees = degrees;
            }
            Places::Nodes(network) => {
                for node in 0..self.cases.people {
                    let degree: f64 = edges_of(network, node).map(|edge| edge.1).sum();
                    squares += edges_of(network, node)
                        .map(|edge| edge.1 * edge.1)
                        .sum::<f64>();
                    degrees += degree;
                    squared_degrees += degree * degree;
                }
            }
        }
        let (people, p) = (self.cases.people as f64, self.cases.attack_rate());
        let spread = (squared_degrees - degrees * degrees / people).max(0.0);
        let variance = 2.0 * (p * (1.0 - p)).powi(2) * squares + p.powi(3) * (1.0 - p) * spread;
        (p * p * people, variance.sqrt())
    }
}

fn run_steps(steps: &[Step], placed: &[u32], groups: &mut [GroupState]) -> f64 {
    let mut score = 0.0;
    for step in steps {
        let group = &mut groups[placed[step.case as usize] as usize];
        group.susceptible -= u32::from(step.exposed);
        score += group.weight
            * (f64::from(group.infectious - u32::from(step.own)) * step.per_infective
                + f64::from(group.susceptible) * step.per_susceptible);
        group.infectious = group.infectious.wrapping_add_signed(step.change.into());
    }
    score
}

/// Equation (1.1).
fn final_outcome(before: &[GroupState], after: &[GroupState], attack_rate: f64) -> f64 {
    let mut counts = before.iter().zip(after).map(|(before, after)| {
        (
            f64::from(before.susceptible),
            f64::from(before.susceptible - after.susceptible),
        )
    });
    let alone = counts
        .next_back()
        .map_or(0.0, |(_, cases)| attack_rate * cases);
    alone
        + counts
            .map(|(size, cases)| cases * (cases - 1.0) / (size - 1.0))
            .sum::<f64>()
}
