//! What the fitted model expects of the households of one composition.

use std::collections::HashMap;

use epifit_events::InfectiousPeriod;
use epifit_final_size::members::{Group, Lattice, Method, Solver, Source, Work};
use epifit_simulate::Stream;
use epifit_stats::{FitError, Progress};

use crate::accuracy::Accuracy;
use crate::outbreak;
use crate::panels::{Alike, Composition, Panel, Tally};
use crate::sums::Rates;

/// All outcomes are summed up to the work of eight distinct people. Larger households are simulated.
const MOST_PAIRS: f64 = 6561.0;

pub(super) fn is_summed(composition: &Composition) -> bool {
    Work::of(&people(composition)).pairs <= MOST_PAIRS
}

fn people(composition: &Composition) -> Vec<usize> {
    composition
        .susceptibles
        .iter()
        .map(|alike| alike.people)
        .collect()
}

/// The outcomes of one composition, given that a household was recorded.
#[derive(Debug, Default)]
pub(super) struct Law {
    /// The mean number of positive tests among each [`Alike`].
    pub positives: Vec<f64>,
    /// The chance of each number of positive tests. Simulation gives only that of none.
    pub totals: Vec<f64>,
    /// The chance of each point of the lattice, before any selection; empty if simulated.
    outcomes: Vec<f64>,
}

impl Law {
    fn given_selection(mut self, panel: &Panel, affected: f64) -> Self {
        if panel.selected {
            self.totals[0] = 0.0;
            self.positives
                .iter_mut()
                .chain(&mut self.totals)
                .for_each(|value| *value /= affected);
        }
        self
    }
}

/// A lattice, with the chance of each total of positive tests at each point.
struct Shape {
    lattice: Lattice,
    totals: Vec<Vec<f64>>,
}

impl Shape {
    fn new(kinds: &[(usize, usize)], accuracy: Accuracy) -> Self {
        let mut totals = vec![vec![1.0]];
        for &(people, tested) in kinds {
            let with = |infected: usize| {
                let own: Vec<f64> = (0..=tested)
                    .map(|positive| accuracy.chance((people, tested), infected, positive))
                    .collect();
                totals.iter().map(move |before| convolve(before, &own))
            };
            totals = (0..=people).flat_map(with).collect();
        }
        Self {
            lattice: Lattice::new(&kinds.iter().map(|kind| kind.0).collect::<Vec<_>>()),
            totals,
        }
    }
}

fn convolve(first: &[f64], second: &[f64]) -> Vec<f64> {
    let mut sum = vec![0.0; first.len() + second.len() - 1];
    for (i, a) in first.iter().enumerate() {
        sum[i..]
            .iter_mut()
            .zip(second)
            .for_each(|(sum, b)| *sum += a * b);
    }
    sum
}

pub(super) struct Laws<'a> {
    accuracy: Accuracy,
    sizes: &'a [usize],
    shapes: HashMap<Vec<(usize, usize)>, Shape>,
    solver: Solver,
}

impl<'a> Laws<'a> {
    pub fn new(accuracy: Accuracy, sizes: &'a [usize]) -> Self {
        Self {
            accuracy,
            sizes,
            shapes: HashMap::new(),
            solver: Solver::default(),
        }
    }

    fn group(&self, composition: &Composition, rates: &Rates) -> Group {
        let size = self.sizes.partition_point(|&size| size < composition.size);
        let source = |&(profile, count): &(usize, usize)| Source {
            count: count as f64,
            pressure: rates.kind(profile, size).pressure,
        };
        Group {
            kinds: composition
                .susceptibles
                .iter()
                .map(|alike| rates.kind(alike.profile, size))
                .collect(),
            sources: composition.infectives.iter().map(source).collect(),
            variance: rates.variance,
        }
    }

    /// For a composition that [`is_summed`].
    pub fn summed(&mut self, panel: &Panel, rates: &Rates) -> Law {
        let (group, accuracy) = (self.group(&panel.composition, rates), self.accuracy);
        let kinds: Vec<_> = panel.composition.susceptibles.iter().map(counts).collect();
        let shape = self
            .shapes
            .entry(kinds.clone())
            .or_insert_with(|| Shape::new(&kinds, accuracy));
        let outcomes = all_outcomes(&mut self.solver, &shape.lattice, &group);
        let (mut positives, mut totals) =
            (vec![0.0; kinds.len()], vec![0.0; shape.totals[0].len()]);
        for (point, chance) in outcomes.iter().enumerate() {
            for ((mean, &kind), &infected) in positives
                .iter_mut()
                .zip(&kinds)
                .zip(shape.lattice.digits(point))
            {
                *mean += chance * accuracy.mean(kind, infected.into());
            }
            totals
                .iter_mut()
                .zip(&shape.totals[point])
                .for_each(|(total, given)| *total += chance * given);
        }
        let affected = totals[1..].iter().sum();
        Law {
            positives,
            totals,
            outcomes,
        }
        .given_selection(panel, affected)
    }

    /// The test's errors are averaged exactly, and so is the case that nobody is infected from outside.
    pub fn simulated(
        &self,
        panel: &Panel,
        rates: &Rates,
        (draws, stream): (usize, &mut Stream),
        progress: &Progress,
    ) -> Result<Law, FitError> {
        let (group, people) = (
            self.group(&panel.composition, rates),
            people(&panel.composition),
        );
        let period = InfectiousPeriod::gamma(rates.variance.recip(), rates.variance)
            .unwrap_or(InfectiousPeriod::UNIT_CONSTANT);
        let seeded = group.sources.is_empty();
        let introduced = if seeded {
            -(-outbreak::outside_hazard(&group, &people)).exp_m1()
        } else {
            1.0
        };
        let (mut positives, mut unaffected, mut affected) = (vec![0.0; people.len()], 0.0, 0.0);
        let mut add = |infected: &[usize], weight: f64| {
            let mut negative = 1.0;
            for ((mean, alike), &infected) in positives
                .iter_mut()
                .zip(&panel.composition.susceptibles)
                .zip(infected)
            {
                *mean += weight * self.accuracy.mean(counts(alike), infected);
                negative *= self.accuracy.chance(counts(alike), infected, 0);
            }
            unaffected += weight * negative;
            affected += weight * (1.0 - negative);
        };
        add(&vec![0; people.len()], 1.0 - introduced);
        for _ in 0..draws {
            progress.check()?;
            add(
                &outbreak::draw(&group, &people, &period, seeded, stream),
                introduced / draws as f64,
            );
        }
        Ok(Law {
            positives,
            totals: vec![unaffected],
            outcomes: Vec::new(),
        }
        .given_selection(panel, affected))
    }

    /// The positives of one household among each [`Alike`]: for a pooled outcome, their mean under the `law`.
    pub fn observed(&self, composition: &Composition, tally: &Tally, law: &Law) -> Vec<f64> {
        let kinds: Vec<_> = composition.susceptibles.iter().map(counts).collect();
        let weight = |positives: &[usize]| match self.shapes.get(&kinds) {
            Some(shape) if tally.results.len() > 1 => {
                let given = |point: usize| -> f64 {
                    let all = kinds.iter().zip(shape.lattice.digits(point)).zip(positives);
                    all.map(|((&kind, &infected), &positive)| {
                        self.accuracy.chance(kind, infected.into(), positive)
                    })
                    .product()
                };
                let chance: f64 = law
                    .outcomes
                    .iter()
                    .enumerate()
                    .map(|(point, chance)| chance * given(point))
                    .sum();
                chance.max(f64::MIN_POSITIVE)
            }
            _ => 1.0,
        };
        let weights: Vec<f64> = tally
            .results
            .iter()
            .map(|result| weight(&result.0))
            .collect();
        let total: f64 = weights.iter().sum();
        let mean = |k: usize| {
            tally
                .results
                .iter()
                .zip(&weights)
                .map(|(result, weight)| result.0[k] as f64 * (weight / total))
                .sum()
        };
        (0..kinds.len()).map(mean).collect()
    }
}

fn counts(alike: &Alike) -> (usize, usize) {
    (alike.people, alike.tested)
}

/// The chance of each point, accurate enough for the mean number of cases.
fn all_outcomes(solver: &mut Solver, lattice: &Lattice, group: &Group) -> Vec<f64> {
    let mut solve = |method: Method| {
        solver.solve(method, lattice, group);
        let chances: Vec<f64> = (0..lattice.points())
            .map(|point| solver.probability(method, lattice, point).max(0.0))
            .collect();
        if method != Method::Triangular {
            return Some(chances);
        }
        let cases = |point: usize| {
            lattice
                .present(point)
                .map(|(_, count)| count as f64)
                .sum::<f64>()
        };
        let mean: f64 = chances
            .iter()
            .enumerate()
            .map(|(point, chance)| chance * cases(point))
            .sum();
        let mut weights: Vec<f64> = (0..lattice.points())
            .map(|point| cases(point) / mean)
            .collect();
        solver
            .pull_back(
                method,
                (lattice, group),
                &mut weights,
                &mut Group::default(),
            )
            .then_some(chances)
    };
    let first = Method::choose(Work::of(lattice.counts()), group.variance == 0.0);
    first
        .into_iter()
        .chain([Method::Chain])
        .find_map(&mut solve)
        .unwrap_or_default()
}
