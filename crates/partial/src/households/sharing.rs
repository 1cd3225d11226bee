//! Which compositions are solved together, and which one by one.

#![expect(
    deprecated,
    reason = "`SharedSolver` is deprecated for other users only"
)]

use std::collections::BTreeMap;

use epifit_events::InfectiousPeriod;
use epifit_final_size::SharedSolver;

use super::study::{Composition, Observation};

#[derive(Debug)]
pub(super) struct Sharing {
    /// With its observations, whose positions are those of its outcomes, and the count of each.
    pub together: Option<(SharedSolver, Vec<(Observation, f64)>)>,
    /// The positions of the compositions that keep their own solver.
    pub apart: Vec<usize>,
}

impl Sharing {
    pub fn new(compositions: &[Composition], periods: &[InfectiousPeriod]) -> Self {
        // Groups of one type with a variable period have a route of their own that is as quick.
        let pays = periods.len() > 1 || periods.iter().all(|period| period.shape().is_none());
        let shared = pays.then(|| Self::shared(compositions, periods));
        shared.flatten().unwrap_or_else(|| Self {
            together: None,
            apart: (0..compositions.len()).collect(),
        })
    }

    fn shared(compositions: &[Composition], periods: &[InfectiousPeriod]) -> Option<Self> {
        let (mut outcomes, mut terms, mut apart) = (Vec::new(), Vec::new(), Vec::new());
        for (index, composition) in compositions.iter().enumerate() {
            let all: Vec<Vec<usize>> = composition.solver.outcomes().collect();
            let needed = || composition.terms().flat_map(|term| term.0.positions());
            if !needed().all(|position| SharedSolver::suits(outcome(composition, &all[position]))) {
                apart.push(index);
                continue;
            }
            let mut numbers = BTreeMap::new();
            for position in needed() {
                numbers.entry(position).or_insert_with(|| {
                    outcomes.push((composition, all[position].clone()));
                    outcomes.len() - 1
                });
            }
            let renumbered = |(observation, count): (&Observation, f64)| {
                (observation.renumbered(|position| numbers[&position]), count)
            };
            terms.extend(composition.terms().map(renumbered));
        }
        let outcomes =
            (outcomes.iter()).map(|(composition, infected)| outcome(composition, infected));
        Some(Self {
            together: Some((SharedSolver::new(periods, outcomes)?, terms)),
            apart,
        })
    }
}

fn outcome<'a>(composition: &'a Composition, infected: &'a [usize]) -> [&'a [usize]; 3] {
    [&composition.susceptibles, &composition.infectives, infected]
}
