//! The log-likelihood of many households, in terms of each person's rates.

mod plan;

use std::ops::Range;
use std::sync::Arc;

use epifit_final_size::members::{Escape, Group, Kind, Lattice, Method, Solver, Source};
use epifit_stats::Progress;

use crate::options::RegressionOptions;
use crate::panels::Panel;
pub(crate) use plan::{TooLarge, is_large};

/// Smaller probabilities have lost digits to underflow, and count as 0.
const LEAST_PROBABILITY: f64 = 1e-280;

/// The model in numbers. As a gradient, each field holds the derivative in that field.
#[derive(Debug, Clone, Default)]
pub(crate) struct Rates {
    /// By profile. Their pressure has yet to be multiplied by that of the household's size.
    pub people: Vec<Kind>,
    /// By household size.
    pub pressures: Vec<f64>,
    pub variance: f64,
}

impl Rates {
    /// A person of this profile in a household of this size.
    pub fn kind(&self, profile: usize, size: usize) -> Kind {
        let person = self.people[profile];
        Kind {
            pressure: person.pressure * self.pressures[size],
            ..person
        }
    }
}

/// Something seen in a number of households, which is negative for a condition on being recorded.
#[derive(Debug)]
struct Observation {
    households: f64,
    chances: Range<usize>,
}

/// One group to solve, and what its solution explains.
#[derive(Debug)]
struct Sum {
    lattice: Arc<Lattice>,
    method: Method,
    size: usize,
    /// The possible cases, the initial infectives, and the rest.
    members: [Range<usize>; 3],
    /// The rest have escaped, unless they are the lattice's last kind: one member who infects nobody.
    watches_rest: bool,
    /// The period's variance, if not that of the [`Rates`].
    variance: Option<f64>,
    /// The point within all outcomes that the observations allow.
    least: usize,
    observations: Range<usize>,
}

/// Households in flat lists, which are read from end to end.
#[derive(Debug, Default)]
pub(crate) struct Sums {
    sums: Vec<Sum>,
    /// Pairs (profile, number).
    members: Vec<(usize, f64)>,
    observations: Vec<Observation>,
    /// Pairs (point of the lattice, chance of the observation).
    chances: Vec<(usize, f64)>,
    constant: f64,
}

/// Buffers that serve one sum after another.
#[derive(Debug, Default)]
pub(crate) struct Workspace {
    solver: Solver,
    group: Group,
    slopes: Group,
    /// How the rest escape each kind, and then each source.
    escapes: Vec<Escape>,
    /// The number of cases of each kind, summed over the households.
    cases: Vec<f64>,
    weights: Vec<f64>,
    terms: Vec<(f64, f64)>,
}

impl Sums {
    /// Stops early, with only some households, if the work is cancelled.
    pub fn new<'a>(
        panels: impl Iterator<Item = &'a Panel>,
        sizes: &[usize],
        options: &RegressionOptions,
    ) -> Result<Self, TooLarge> {
        let mut planner = plan::Planner::new(options);
        for panel in panels.take_while(|_| !options.progress.is_stopped()) {
            planner.add(panel)?;
        }
        Ok(planner.finish(sizes))
    }

    pub fn is_empty(&self) -> bool {
        self.sums.is_empty()
    }

    /// The log-likelihood, whose gradient is added to `slopes`. `None` if the data are impossible.
    pub fn evaluate(
        &self,
        rates: &Rates,
        slopes: &mut Rates,
        space: &mut Workspace,
        progress: &Progress,
    ) -> Option<f64> {
        // Compensated, since the search compares totals that differ in their last digits.
        let (mut total, mut lost) = (self.constant, 0.0);
        for sum in &self.sums {
            if progress.is_stopped() {
                return None;
            }
            let by_variance = slopes.variance;
            let term = self.term(sum, rates, slopes, space)? - lost;
            if sum.variance.is_some() {
                slopes.variance = by_variance;
            }
            let next = total + term;
            (total, lost) = (next, (next - total) - term);
        }
        Some(total)
    }

    /// Given that the rest escape a case, its period is still gamma but shorter. So they leave a closed
    /// group with lower pressures, and a factor for each case.
    fn term(
        &self,
        sum: &Sum,
        rates: &Rates,
        slopes: &mut Rates,
        space: &mut Workspace,
    ) -> Option<f64> {
        let [cases, sources, rest] = sum.members.clone().map(|range| &self.members[range]);
        let mut others = Kind::default();
        for &(profile, number) in rest {
            others.susceptibility += number * rates.people[profile].susceptibility;
            others.outside += number * rates.people[profile].outside;
        }
        let escaped = if sum.watches_rest {
            Kind::default()
        } else {
            others
        };
        let Workspace { group, escapes, .. } = space;
        let variance = sum.variance.unwrap_or(rates.variance);
        group.variance = variance;
        group.kinds.clear();
        group.sources.clear();
        escapes.clear();
        let mut hazard = escaped.outside;
        let mut shorten = |profile: usize, number: f64| {
            let kind = rates.kind(profile, sum.size);
            let escape = Escape::new(kind.pressure * escaped.susceptibility, variance);
            escapes.push(escape);
            hazard += number * escape.hazard;
            Kind {
                pressure: kind.pressure * escape.by_load,
                ..kind
            }
        };
        let least = cases.iter().zip(sum.lattice.digits(sum.least));
        group
            .kinds
            .extend(least.map(|(member, &least)| shorten(member.0, f64::from(least))));
        group.kinds.extend(sum.watches_rest.then_some(others));
        let source = |&(profile, count): &(usize, f64)| Source {
            count,
            pressure: shorten(profile, count).pressure,
        };
        group.sources.extend(sources.iter().map(source));

        let closed = match self.explain(sum, sum.method, space) {
            None if sum.method == Method::Triangular => self.explain(sum, Method::Chain, space),
            closed => closed,
        }?;

        let observations = &self.observations[sum.observations.clone()];
        let households: f64 = observations
            .iter()
            .map(|observation| observation.households)
            .sum();
        let Workspace {
            group,
            escapes,
            slopes: inner,
            cases: numbers,
            ..
        } = space;
        let mut by_others = match sum.watches_rest {
            true => inner.kinds[cases.len()],
            false => Kind {
                outside: -households,
                ..Kind::default()
            },
        };
        for (&(profile, _), slope) in cases.iter().zip(&inner.kinds) {
            slopes.people[profile].susceptibility += slope.susceptibility;
            slopes.people[profile].outside += slope.outside;
        }
        slopes.variance += inner.variance;
        let mut lengthen =
            |profile: usize, escape: &Escape, number: f64, shortened: f64, slope: f64| {
                let by_pressure =
                    escape.by_load * (slope * escape.by_load - number * escaped.susceptibility);
                slopes.people[profile].pressure += by_pressure * rates.pressures[sum.size];
                slopes.pressures[sum.size] += by_pressure * rates.people[profile].pressure;
                if !sum.watches_rest {
                    let by_spread = -slope * shortened * shortened;
                    slopes.variance +=
                        by_spread * escaped.susceptibility - number * escape.by_variance;
                    by_others.susceptibility += by_spread * variance - number * shortened;
                }
            };
        for (j, &(profile, _)) in cases.iter().enumerate() {
            lengthen(
                profile,
                &escapes[j],
                numbers[j],
                group.kinds[j].pressure,
                inner.kinds[j].pressure,
            );
        }
        for (j, &(profile, count)) in sources.iter().enumerate() {
            let (shortened, slope) = (group.sources[j].pressure, inner.sources[j].pressure);
            lengthen(
                profile,
                &escapes[cases.len() + j],
                households * count,
                shortened,
                slope,
            );
        }
        for &(profile, number) in rest {
            slopes.people[profile].susceptibility += number * by_others.susceptibility;
            slopes.people[profile].outside += number * by_others.outside;
        }
        Some(closed - households * hazard)
    }

    /// The closed group's part of the log-likelihood, with its gradient left in the workspace.
    /// `None` if an observation is impossible or the method is not accurate here.
    fn explain(&self, sum: &Sum, method: Method, space: &mut Workspace) -> Option<f64> {
        let Workspace {
            solver,
            group,
            slopes,
            escapes,
            cases,
            weights,
            terms,
        } = space;
        let lattice = &*sum.lattice;
        if lattice.points() == 1 {
            slopes.zero_like(group);
            let chance = |observation: &Observation| {
                self.chances[observation.chances.clone()]
                    .iter()
                    .map(|chance| chance.1)
                    .sum::<f64>()
            };
            let observations = self.observations[sum.observations.clone()].iter();
            return Some(
                observations
                    .map(|observation| observation.households * chance(observation).ln())
                    .sum(),
            );
        }
        solver.solve(method, lattice, group);
        weights.clear();
        weights.resize(lattice.points(), 0.0);
        cases.clear();
        cases.resize(group.kinds.len(), 0.0);
        let has_escapers = !sum.watches_rest && !sum.members[2].is_empty();
        let mut total = 0.0;
        for observation in &self.observations[sum.observations.clone()] {
            let chances = &self.chances[observation.chances.clone()];
            terms.clear();
            terms.extend(chances.iter().map(|&(point, mut chance)| {
                if has_escapers && point != sum.least {
                    let further = lattice.present(point - sum.least);
                    chance *= (-further
                        .map(|(j, number)| number as f64 * escapes[j].hazard)
                        .sum::<f64>())
                    .exp();
                }
                (chance, solver.probability(method, lattice, point))
            }));
            let probability: f64 = terms.iter().map(|term| term.0 * term.1).sum();
            if !(probability > LEAST_PROBABILITY && probability.is_finite()) {
                return None;
            }
            total += observation.households * probability.ln();
            let share = observation.households / probability;
            for (&(point, _), &(chance, outcome)) in chances.iter().zip(&*terms) {
                weights[point] += share * chance;
                for (cases, &number) in cases.iter_mut().zip(lattice.digits(point)) {
                    *cases += share * chance * outcome * f64::from(number);
                }
            }
        }
        solver
            .pull_back(method, (lattice, group), weights, slopes)
            .then_some(total)
    }
}
