//! Writes out the sums behind each outcome, each part of them once.

use std::collections::HashMap;

use epifit_events::InfectiousPeriod;
use statrs::function::factorial::binomial;

use super::stages::State;
use super::{Input, SharedSolver, Term};
use crate::lattice::Outcomes;

const MOST_TERMS: usize = 2_000_000;
/// The value that is the number 1.
pub(super) const ONE: u32 = 0;

/// Numbers of people by type, as a position in the builder's list.
pub(super) type Subgroup = u32;
pub(super) const NOBODY: Subgroup = 0;

/// Infectives with constant periods who act together.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Generation {
    pub infectives: Subgroup,
    pub with_community: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Event {
    /// One person of this type is infected by the generation. The next value is the chance of their escape.
    Caught(Generation, usize),
    AllCaught(Generation, Subgroup),
    AllEscape(Generation, Subgroup),
    /// All are infected in the end, by this generation or through each other.
    AllReached(Generation, Subgroup),
    /// A case of this type ends a stage before infecting one of the subgroup.
    StageEnds(usize, Subgroup),
    /// The rate to a susceptible from an infective, by their types, times the length of a stage.
    Odds(usize, usize),
    EndsAsRequired(State),
}

pub(super) struct Builder {
    solver: SharedSolver,
    subgroups: Vec<Vec<usize>>,
    subgroup_of: HashMap<Vec<usize>, Subgroup>,
    splits: HashMap<Subgroup, Vec<(Subgroup, Subgroup, f64)>>,
    known: HashMap<Event, u32>,
}

impl Builder {
    pub fn new(periods: &[InfectiousPeriod]) -> Self {
        let mut builder = Self {
            solver: SharedSolver {
                periods: periods.to_vec(),
                inputs: Vec::new(),
                terms: Vec::new(),
                values: 1,
                results: Vec::new(),
            },
            subgroups: Vec::new(),
            subgroup_of: HashMap::new(),
            splits: HashMap::new(),
            known: HashMap::new(),
        };
        builder.subgroup(vec![0; periods.len()]);
        builder
    }

    /// `None` once there are too many terms.
    pub fn add_outcome(
        &mut self,
        [susceptibles, infectives, infected]: [&[usize]; 3],
    ) -> Option<()> {
        let infectives = self.subgroup(infectives.to_vec());
        let (infected, spared, ways) = self.split(susceptibles, infected.to_vec());
        let [first, second] = match self.solver.periods.first()?.shape() {
            None => self.by_generations(infectives, infected, spared),
            Some(_) => [self.by_stages(infectives, infected, spared), ONE],
        };
        let result = self.sum([(ways, [first, second, ONE])]);
        self.solver.results.push(result);
        (self.solver.terms.len() <= MOST_TERMS).then_some(())
    }

    pub fn finish(self) -> SharedSolver {
        self.solver
    }

    /// The value that is the chance of an event.
    pub fn chance(&mut self, event: Event) -> u32 {
        if let Some(&value) = self.known.get(&event) {
            return value;
        }
        let value = match event {
            Event::Caught(generation, susceptible) => self.input(
                2,
                Input::Risk {
                    susceptible,
                    infectives: self.members(generation.infectives),
                    with_community: generation.with_community,
                },
            ),
            Event::StageEnds(acting, exposed) => self.input(
                1,
                Input::StageEnds {
                    acting,
                    exposed: self.members(exposed),
                },
            ),
            Event::Odds(susceptible, acting) => self.input(
                1,
                Input::Odds {
                    susceptible,
                    acting,
                },
            ),
            Event::AllCaught(generation, subgroup) => {
                self.all_alike(generation, subgroup, Event::AllCaught, 0)
            }
            Event::AllEscape(generation, subgroup) => {
                self.all_alike(generation, subgroup, Event::AllEscape, 1)
            }
            Event::AllReached(generation, subgroup) => self.all_reached(generation, subgroup),
            Event::EndsAsRequired(state) => self.ends_as_required(state),
        };
        self.known.insert(event, value);
        value
    }

    /// One person's chance, found `offset` after that of being caught, times that of the others.
    fn all_alike(
        &mut self,
        generation: Generation,
        subgroup: Subgroup,
        event: fn(Generation, Subgroup) -> Event,
        offset: u32,
    ) -> u32 {
        let Some(&(first, _)) = self.members(subgroup).first() else {
            return ONE;
        };
        let one = self.chance(Event::Caught(generation, first)) + offset;
        match self.changed(subgroup, first, -1) {
            NOBODY => one,
            others => {
                let others = self.chance(event(generation, others));
                self.sum([(1.0, [one, others, ONE])])
            }
        }
    }

    /// A new value: the sum of these weighted products.
    pub fn sum(&mut self, terms: impl IntoIterator<Item = (f64, [u32; 3])>) -> u32 {
        let sum = self.solver.values as u32;
        self.solver.values += 1;
        let term = |(ways, factors)| Term { ways, factors, sum };
        self.solver.terms.extend(terms.into_iter().map(term));
        sum
    }

    fn input(&mut self, values: usize, input: Input) -> u32 {
        let first = self.solver.values;
        self.solver.values += values;
        self.solver.inputs.push((first, input));
        first as u32
    }

    pub fn stages(&self, acting: usize) -> usize {
        self.solver.periods[acting].shape().unwrap_or(1.0) as usize
    }

    /// Pairs (type, number) for the types that are present.
    pub fn members(&self, subgroup: Subgroup) -> Vec<(usize, f64)> {
        let counts = self.subgroups[subgroup as usize].iter().enumerate();
        let present = counts.filter(|&(_, &count)| count > 0);
        present.map(|(i, &count)| (i, count as f64)).collect()
    }

    pub fn changed(&mut self, subgroup: Subgroup, member: usize, change: isize) -> Subgroup {
        let mut counts = self.subgroups[subgroup as usize].clone();
        counts[member] = counts[member].saturating_add_signed(change);
        self.subgroup(counts)
    }

    pub fn joined(&mut self, a: Subgroup, b: Subgroup) -> Subgroup {
        let pairs = self.subgroups[a as usize]
            .iter()
            .zip(&self.subgroups[b as usize]);
        self.subgroup(pairs.map(|(a, b)| a + b).collect())
    }

    /// Each way to split a subgroup in two, with the ways to choose the people. The first leaves it whole in the second part.
    pub fn splits(&mut self, subgroup: Subgroup) -> Vec<(Subgroup, Subgroup, f64)> {
        if let Some(splits) = self.splits.get(&subgroup) {
            return splits.clone();
        }
        let whole = self.subgroups[subgroup as usize].clone();
        let outcomes = Outcomes::of_types(&whole);
        let splits: Vec<_> = (0..outcomes.points())
            .map(|index| self.split(&whole, outcomes.by_type(index, whole.len())))
            .collect();
        self.splits.insert(subgroup, splits.clone());
        splits
    }

    fn split(&mut self, whole: &[usize], part: Vec<usize>) -> (Subgroup, Subgroup, f64) {
        let pairs = || whole.iter().zip(&part);
        let rest = pairs().map(|(n, x)| n - x).collect();
        let ways = pairs()
            .map(|(&n, &x)| binomial(n as u64, x as u64))
            .product();
        (self.subgroup(part), self.subgroup(rest), ways)
    }

    fn subgroup(&mut self, counts: Vec<usize>) -> Subgroup {
        *self.subgroup_of.entry(counts).or_insert_with_key(|counts| {
            self.subgroups.push(counts.clone());
            (self.subgroups.len() - 1) as Subgroup
        })
    }
}
