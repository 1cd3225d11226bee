//! What the fitted model expects of the households of one composition.

use std::collections::BTreeMap;

use epifit_events::InfectiousPeriod;
use epifit_final_size::members::{Group, Lattice, Method, Solver, Source, Work};
use epifit_simulate::Stream;
use epifit_stats::{FitError, Progress};

use crate::outbreak;
use crate::panels::{Alike, Composition, Panel, Tally};
use crate::sums::Rates;

/// All outcomes are summed up to the work of eight distinct people. Larger households are simulated.
const MOST_PAIRS: f64 = 6561.0;

pub(super) fn is_summed(composition: &Composition) -> bool {
    Work::of(&composition.people()).pairs <= MOST_PAIRS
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
    /// Adds an outcome of this `chance`, with the mean positives that it gives to the households recorded.
    /// For those found through any case, it returns the outcome's mean [weight](crate::panels::Selection::weight).
    fn add(
        &mut self,
        panel: &Panel,
        infected: impl Iterator<Item = usize> + Clone,
        chance: f64,
    ) -> Option<f64> {
        let (kinds, selection) = (
            panel.composition.susceptibles.iter().zip(infected),
            panel.selection,
        );
        let sums = self.positives.iter_mut().zip(kinds.clone());
        if !selection.is_any_case() {
            sums.for_each(|(sum, (alike, infected))| *sum += chance * alike.mean(infected));
            return None;
        }
        let weights: Vec<f64> = kinds
            .map(|(alike, infected)| alike.mean_weight(infected, selection))
            .collect();
        let join = |all: f64, &own: &f64| selection.joint_weight(all, own);
        for (k, (sum, (alike, infected))) in sums.enumerate() {
            let others = weights[..k].iter().chain(&weights[k + 1..]).fold(0.0, join);
            let weighted = |own| own as f64 * selection.joint_weight(selection.weight(own), others);
            *sum += chance * alike.average(infected, weighted);
        }
        Some(weights.iter().fold(0.0, join))
    }

    /// `recorded` is the mean [weight](crate::panels::Selection::weight) of a household.
    fn given_selection(mut self, panel: &Panel, recorded: f64) -> Self {
        if panel.selection.needs_a_positive() {
            self.positives.iter_mut().for_each(|mean| *mean /= recorded);
            for (positives, chance) in self.totals.iter_mut().enumerate() {
                *chance *= panel.selection.weight(positives) / recorded;
            }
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
    fn new(kinds: &[Alike]) -> Self {
        let mut totals = vec![vec![1.0]];
        for alike in kinds {
            let with = |infected: usize| {
                let own: Vec<f64> = (0..=alike.tested)
                    .map(|positive| alike.chance(infected, positive))
                    .collect();
                totals.iter().map(move |before| convolve(before, &own))
            };
            totals = (0..=alike.people).flat_map(with).collect();
        }
        Self {
            lattice: Lattice::new(&kinds.iter().map(|alike| alike.people).collect::<Vec<_>>()),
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
    sizes: &'a [usize],
    shapes: BTreeMap<Vec<Alike>, Shape>,
    solver: Solver,
}

impl<'a> Laws<'a> {
    pub fn new(sizes: &'a [usize]) -> Self {
        Self {
            sizes,
            shapes: BTreeMap::new(),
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
        let (group, kinds) = (
            self.group(&panel.composition, rates),
            kinds(&panel.composition),
        );
        let shape = self
            .shapes
            .entry(kinds)
            .or_insert_with_key(|kinds| Shape::new(kinds));
        let mut outcomes = all_outcomes(&mut self.solver, &shape.lattice, &group);
        if let Some(none) = outcomes
            .first_mut()
            .filter(|_| panel.selection.has_one_primary())
        {
            *none = 0.0;
        }
        let mut law = Law {
            positives: vec![0.0; group.kinds.len()],
            totals: vec![0.0; shape.totals[0].len()],
            outcomes: Vec::new(),
        };
        for (point, &chance) in outcomes.iter().enumerate() {
            law.add(
                panel,
                shape.lattice.digits(point).iter().map(|&n| n.into()),
                chance,
            );
            law.totals
                .iter_mut()
                .zip(&shape.totals[point])
                .for_each(|(total, given)| *total += chance * given);
        }
        let totals = law.totals.iter().enumerate();
        let recorded = totals
            .map(|(positives, chance)| chance * panel.selection.weight(positives))
            .sum();
        Law { outcomes, ..law }.given_selection(panel, recorded)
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
            panel.composition.people(),
        );
        let period = InfectiousPeriod::gamma(rates.variance.recip(), rates.variance)
            .unwrap_or(InfectiousPeriod::UNIT_CONSTANT);
        let seeded = group.sources.is_empty();
        let introduced = if seeded && !panel.selection.has_one_primary() {
            -(-outbreak::outside_hazard(&group, &people)).exp_m1()
        } else {
            1.0
        };
        let mut law = Law {
            positives: vec![0.0; people.len()],
            totals: vec![0.0],
            outcomes: Vec::new(),
        };
        let mut recorded = 0.0;
        let mut add = |infected: &[usize], chance: f64| {
            let weight = law.add(panel, infected.iter().copied(), chance);
            let kinds = panel.composition.susceptibles.iter().zip(infected);
            let negative: f64 = kinds
                .map(|(alike, &infected)| alike.chance(infected, 0))
                .product();
            law.totals[0] += chance * negative;
            recorded += chance * weight.unwrap_or(1.0 - negative);
        };
        add(&vec![0; people.len()], 1.0 - introduced);
        for _ in 0..draws {
            progress.check()?;
            add(
                &outbreak::draw(&group, &people, &period, seeded, stream),
                introduced / draws as f64,
            );
        }
        Ok(law.given_selection(panel, recorded))
    }

    /// The positives of one household among each [`Alike`]: for a pooled outcome, their mean under the `law`.
    pub fn observed(&self, panel: &Panel, tally: &Tally, law: &Law) -> Vec<f64> {
        let kinds = kinds(&panel.composition);
        let weight = |positives: &[usize]| match self.shapes.get(&kinds) {
            Some(shape) if tally.results.len() > 1 => {
                let given = |point: usize| -> f64 {
                    let all = kinds.iter().zip(shape.lattice.digits(point)).zip(positives);
                    all.map(|((alike, &infected), &positive)| {
                        alike.chance(infected.into(), positive)
                    })
                    .product()
                };
                let chance: f64 = law
                    .outcomes
                    .iter()
                    .enumerate()
                    .map(|(point, chance)| chance * given(point))
                    .sum();
                (chance * panel.selection.weight(positives.iter().sum())).max(f64::MIN_POSITIVE)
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

/// The susceptibles, whatever their covariates.
fn kinds(composition: &Composition) -> Vec<Alike> {
    let plain = |&alike: &Alike| Alike {
        profile: 0,
        ..alike
    };
    composition.susceptibles.iter().map(plain).collect()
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
