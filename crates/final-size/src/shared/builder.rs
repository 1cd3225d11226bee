//! Writes out the sums over generations, each part of them once.

use std::collections::HashMap;

use statrs::function::factorial::binomial;

use super::{Pressure, SharedSolver, Term};
use crate::lattice::Lattice;

const MOST_TERMS: usize = 2_000_000;
/// The value that is the number 1.
const ONE: u32 = 0;

/// Numbers of people by type, as a position in [`Builder::crowds`].
type Crowd = u32;
const NOBODY: Crowd = 0;

/// Infectives who act together.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Generation {
    infectives: Crowd,
    with_community: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Event {
    /// One person of this type is infected by the generation; the next value is that of their escape.
    Caught(usize),
    AllCaught(Crowd),
    AllEscape(Crowd),
    /// All are infected in the end, by this generation or through each other.
    AllReached(Crowd),
}

pub(super) struct Builder {
    solver: SharedSolver,
    crowds: Vec<Vec<usize>>,
    crowd_of: HashMap<Vec<usize>, Crowd>,
    /// Each way to split a crowd in two, with the number of ways to choose the people.
    splits: HashMap<Crowd, Vec<(Crowd, Crowd, f64)>>,
    known: HashMap<(Generation, Event), u32>,
}

impl Builder {
    pub fn new(types: usize) -> Self {
        let mut builder = Self {
            solver: SharedSolver {
                types,
                pressures: Vec::new(),
                terms: Vec::new(),
                values: 1,
                results: Vec::new(),
            },
            crowds: Vec::new(),
            crowd_of: HashMap::new(),
            splits: HashMap::new(),
            known: HashMap::new(),
        };
        builder.crowd(vec![0; types]);
        builder
    }

    /// `None` once there are too many terms.
    pub fn add_outcome(
        &mut self,
        susceptibles: &[usize],
        infectives: &[usize],
        infected: &[usize],
    ) -> Option<()> {
        let cases = infectives.iter().zip(infected);
        let cases = cases.map(|(a, &x)| a.saturating_add(x)).collect();
        let [first, everyone] = [infectives.to_vec(), cases].map(|counts| Generation {
            infectives: self.crowd(counts),
            with_community: true,
        });
        let (part, rest, ways) = self.split(susceptibles, infected.to_vec());
        let factors = [
            self.chance(first, Event::AllReached(part)),
            self.chance(everyone, Event::AllEscape(rest)),
            ONE,
        ];
        let result = self.sum([(ways, factors)]);
        self.solver.results.push(result);
        (self.solver.terms.len() <= MOST_TERMS).then_some(())
    }

    pub fn finish(self) -> SharedSolver {
        self.solver
    }

    /// The value that is the chance of an event.
    fn chance(&mut self, generation: Generation, event: Event) -> u32 {
        if let Some(&value) = self.known.get(&(generation, event)) {
            return value;
        }
        let value = match event {
            Event::AllCaught(NOBODY) | Event::AllEscape(NOBODY) | Event::AllReached(NOBODY) => ONE,
            Event::Caught(susceptible) => self.pressure(generation, susceptible),
            Event::AllCaught(crowd) => self.all_alike(generation, crowd, Event::AllCaught, 0),
            Event::AllEscape(crowd) => self.all_alike(generation, crowd, Event::AllEscape, 1),
            Event::AllReached(crowd) => self.all_reached(generation, crowd),
        };
        self.known.insert((generation, event), value);
        value
    }

    fn pressure(&mut self, generation: Generation, susceptible: usize) -> u32 {
        let counts = self.crowds[generation.infectives as usize].iter();
        let present = counts.enumerate().filter(|&(_, &count)| count > 0);
        let value = self.solver.values;
        self.solver.values += 2;
        self.solver.pressures.push(Pressure {
            susceptible,
            infectives: present.map(|(k, &count)| (k, count as f64)).collect(),
            with_community: generation.with_community,
            value,
        });
        value as u32
    }

    /// One person's chance, found `offset` after that of being caught, times that of the others.
    fn all_alike(
        &mut self,
        generation: Generation,
        crowd: Crowd,
        event: fn(Crowd) -> Event,
        offset: u32,
    ) -> u32 {
        let mut others = self.crowds[crowd as usize].clone();
        let first = others.iter().position(|&count| count > 0).unwrap_or(0);
        others[first] -= 1;
        let one = self.chance(generation, Event::Caught(first)) + offset;
        match self.crowd(others) {
            NOBODY => one,
            others => {
                let others = self.chance(generation, event(others));
                self.sum([(1.0, [one, others, ONE])])
            }
        }
    }

    /// Sums over those whom this generation infects, and who are the next.
    fn all_reached(&mut self, generation: Generation, crowd: Crowd) -> u32 {
        let splits = self.splits(crowd);
        let term = |(caught, rest, ways)| {
            let next = Generation {
                infectives: caught,
                with_community: false,
            };
            let factors = [
                self.chance(generation, Event::AllCaught(caught)),
                self.chance(generation, Event::AllEscape(rest)),
                self.chance(next, Event::AllReached(rest)),
            ];
            (ways, factors)
        };
        let terms: Vec<_> = splits.into_iter().map(term).collect();
        self.sum(terms)
    }

    /// The splits whose first part is not empty.
    fn splits(&mut self, crowd: Crowd) -> Vec<(Crowd, Crowd, f64)> {
        if let Some(splits) = self.splits.get(&crowd) {
            return splits.clone();
        }
        let whole = self.crowds[crowd as usize].clone();
        let lattice = Lattice::new(&whole);
        let splits: Vec<_> = (1..lattice.len())
            .map(|index| self.split(&whole, lattice.outcome(index, whole.len())))
            .collect();
        self.splits.insert(crowd, splits.clone());
        splits
    }

    fn split(&mut self, whole: &[usize], part: Vec<usize>) -> (Crowd, Crowd, f64) {
        let pairs = || whole.iter().zip(&part);
        let rest = pairs().map(|(n, x)| n - x).collect();
        let ways = pairs()
            .map(|(&n, &x)| binomial(n as u64, x as u64))
            .product();
        (self.crowd(part), self.crowd(rest), ways)
    }

    fn sum(&mut self, terms: impl IntoIterator<Item = (f64, [u32; 3])>) -> u32 {
        let sum = self.solver.values as u32;
        self.solver.values += 1;
        let term = |(ways, factors)| Term { ways, factors, sum };
        self.solver.terms.extend(terms.into_iter().map(term));
        sum
    }

    fn crowd(&mut self, counts: Vec<usize>) -> Crowd {
        *self.crowd_of.entry(counts).or_insert_with_key(|counts| {
            self.crowds.push(counts.clone());
            (self.crowds.len() - 1) as Crowd
        })
    }
}
