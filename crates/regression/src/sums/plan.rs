//! Which sums over outcomes the data call for.
//!
//! Only people who may have been infected enter a sum. Those known to have escaped act as one
//! susceptible, so a large household with few cases is cheap.

use std::collections::BTreeMap;
use std::sync::Arc;

use epifit_final_size::members::{Lattice, Method, Work};

use super::{Observation, Sum, Sums};
use crate::accuracy::{Accuracy, ln_ways};
use crate::options::{RegressionOptions, Setting};
use crate::panels::{Alike, Composition, Panel, Selection, Tally};

/// A variable period would cost a test of superspreading too much beyond nine distinct people, or 120 alike.
const MOST_TRIPLES_TESTED: f64 = 3.1e5;

/// Whether a household is too large for that test. Its outcome must not decide this.
pub(crate) fn is_large(composition: &Composition) -> bool {
    Work::of(&composition.people()).triples > MOST_TRIPLES_TESTED
}

/// A household whose possible cases are too many to sum over.
#[derive(Debug, Clone, Copy)]
pub(crate) struct TooLarge {
    /// Its position in the data.
    pub household: usize,
    pub people: usize,
    pub kinds: usize,
    /// Whether a test may have missed some of them.
    pub misses_cases: bool,
}

/// Observations with the same key share one solution. Sums of one shape are neighbours, which is faster.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Key {
    counts: Vec<usize>,
    watches_rest: bool,
    /// Whether it keeps the variance of large households.
    is_held: bool,
    size: usize,
    /// Pairs (profile, number): the possible cases, the initial infectives, and the rest.
    members: [Vec<(usize, usize)>; 3],
}

/// Pairs (point of the lattice, chance of what was seen).
type Chances = Vec<(usize, f64)>;

pub(super) struct Planner {
    variance: Setting,
    variance_if_large: Option<f64>,
    sums: BTreeMap<Key, (Method, Vec<(f64, Chances)>)>,
    /// By test, people, tested and positive: the chance of one such result for each number infected.
    columns: BTreeMap<(Accuracy, [usize; 3]), Chances>,
    constant: f64,
}

impl Planner {
    pub fn new(options: &RegressionOptions) -> Self {
        Self {
            variance: options.variance(),
            variance_if_large: options.variance_if_large,
            sums: BTreeMap::new(),
            columns: BTreeMap::new(),
            constant: 0.0,
        }
    }

    pub fn add(&mut self, panel: &Panel) -> Result<(), TooLarge> {
        for tally in &panel.tallies {
            self.add_results(panel, tally)?;
        }
        if panel.selection.needs_a_positive() {
            self.add_selection(panel)?;
        }
        Ok(())
    }

    fn add_results(&mut self, panel: &Panel, tally: &Tally) -> Result<(), TooLarge> {
        let composition = &panel.composition;
        let open = |(k, alike): (usize, &Alike)| match alike.accuracy.misses_cases() {
            true => alike.people,
            false => {
                let positive = tally.results.iter().map(|result| result.0[k]).max();
                alike.people - alike.tested + positive.unwrap_or(0)
            }
        };
        let open: Vec<usize> = composition
            .susceptibles
            .iter()
            .enumerate()
            .map(open)
            .collect();
        let (key, method) = self.key(composition, &open, false, tally.households[0])?;
        let cleared = (composition.susceptibles.iter().zip(&open))
            .map(|(alike, open)| (alike.people - open) as f64 * alike.accuracy.specificity.ln());
        let first_ways = tally.results[0].1;
        self.constant += tally.count as f64 * (first_ways + cleared.sum::<f64>());
        let mut chances = Vec::new();
        for (positives, ways) in &tally.results {
            let kinds = composition.susceptibles.iter().zip(&open).zip(positives);
            let results = kinds.map(|((alike, &open), &positive)| {
                (
                    alike.accuracy,
                    [open, alike.tested + open - alike.people, positive],
                )
            });
            let factor = (ways - first_ways).exp();
            chances.extend(
                self.product(results)
                    .into_iter()
                    .map(|(point, chance)| (point, factor * chance)),
            );
        }
        self.observe((key, method), panel.selection, tally.count as f64, chances);
        Ok(())
    }

    /// Divides by the chance of a positive test, as a sum that stays accurate where 1 − P would not; or by
    /// the mean [weight](Selection::weight) of their number.
    fn add_selection(&mut self, panel: &Panel) -> Result<(), TooLarge> {
        let (composition, household) = (&panel.composition, panel.tallies[0].households[0]);
        let (kinds, selection) = (&composition.susceptibles, panel.selection);
        let by_number = selection.is_any_case();
        // If the test misses nobody, all who were tested count as one: was any of them infected?
        let watches_rest = !by_number && !composition.has_test(Accuracy::misses_cases);
        let open = |alike: &Alike| alike.people - if watches_rest { alike.tested } else { 0 };
        let open: Vec<usize> = kinds.iter().map(open).collect();
        let (key, method) = self.key(composition, &open, watches_rest, household)?;
        let mut chances = vec![1.0; key.counts.iter().map(|count| count + 1).product()];
        if by_number {
            chances = kinds.iter().fold(vec![0.0], |means, alike| {
                let with = |infected| {
                    let own = alike.mean_weight(infected, selection);
                    means
                        .iter()
                        .map(move |&mean| selection.joint_weight(mean, own))
                };
                (0..=alike.people).flat_map(with).collect()
            });
        } else if watches_rest {
            let clear = |alike: &Alike| alike.tested as f64 * alike.accuracy.specificity.ln();
            let half = chances.len() / 2;
            chances[..half].fill(-kinds.iter().map(clear).sum::<f64>().exp_m1());
        } else {
            let negative = |alike: &Alike| (alike.accuracy, [alike.people, alike.tested, 0]);
            self.product(kinds.iter().map(negative))
                .into_iter()
                .for_each(|(point, chance)| chances[point] -= chance);
        }
        let (chances, households) = (chances.into_iter().enumerate(), panel.households() as f64);
        self.observe(
            (key, method),
            panel.selection,
            -households,
            chances.collect(),
        );
        Ok(())
    }

    fn observe(
        &mut self,
        (key, method): (Key, Method),
        selection: Selection,
        households: f64,
        mut chances: Chances,
    ) {
        // A primary case rules out the point at which nobody is infected.
        chances
            .retain(|&(point, chance)| chance > 0.0 && (point > 0 || !selection.has_one_primary()));
        let (_, observations) = self.sums.entry(key).or_insert((method, Vec::new()));
        observations.push((households, chances));
    }

    /// The sum in which this many of each [`Alike`] are `open` to infection.
    fn key(
        &self,
        composition: &Composition,
        open: &[usize],
        watches_rest: bool,
        household: usize,
    ) -> Result<(Key, Method), TooLarge> {
        let members = |number: fn(usize, usize) -> usize| -> Vec<(usize, usize)> {
            let all = composition.susceptibles.iter().zip(open);
            all.map(|(alike, &open)| (alike.profile, number(alike.people, open)))
                .filter(|member| member.1 > 0)
                .collect()
        };
        let (cases, rest) = (
            members(|_, open| open),
            members(|people, open| people - open),
        );
        let counts: Vec<usize> = cases
            .iter()
            .map(|member| member.1)
            .chain(watches_rest.then_some(1))
            .collect();
        let work = Work::of(&counts);
        let too_large = TooLarge {
            household,
            people: work.people,
            kinds: counts.len(),
            misses_cases: composition.has_test(Accuracy::misses_cases),
        };
        let held = self.variance_if_large.filter(|_| is_large(composition));
        let is_constant = held.map_or(self.variance, Setting::Given) == Setting::Given(0.0);
        let method = Method::choose(work, is_constant).ok_or(too_large)?;
        let members = [cases, composition.infectives.clone(), rest];
        Ok((
            Key {
                counts,
                watches_rest,
                is_held: held.is_some(),
                size: composition.size,
                members,
            },
            method,
        ))
    }

    /// For kinds of [people, tested, positive]: the chance that just some named people test positive.
    fn product(&mut self, kinds: impl Iterator<Item = (Accuracy, [usize; 3])>) -> Chances {
        let (mut product, mut stride) = (vec![(0, 1.0)], 1);
        for kind @ (accuracy, [people, tested, positive]) in kinds.filter(|kind| kind.1[0] > 0) {
            let column = self.columns.entry(kind).or_insert_with(|| {
                let ways = ln_ways(tested, positive).exp();
                let chance = |infected| {
                    (
                        infected,
                        accuracy.chance((people, tested), infected, positive) / ways,
                    )
                };
                (0..=people)
                    .map(chance)
                    .filter(|&(_, chance)| chance > 0.0)
                    .collect()
            });
            let extend = |&(infected, factor): &(usize, f64)| {
                product
                    .iter()
                    .map(move |&(point, chance)| (point + infected * stride, chance * factor))
            };
            product = column.iter().flat_map(extend).collect();
            stride *= people + 1;
        }
        product
    }

    /// `sizes` lists the household sizes in order.
    pub fn finish(self, sizes: &[usize]) -> Sums {
        let mut all = Sums {
            constant: self.constant,
            ..Sums::default()
        };
        for (key, (method, observations)) in self.sums {
            let lattice = match all.sums.last() {
                Some(last) if last.lattice.counts() == key.counts => last.lattice.clone(),
                _ => Arc::new(Lattice::new(&key.counts)),
            };
            let mut least = key.counts.clone();
            for &(point, _) in observations.iter().flat_map(|observation| &observation.1) {
                let digits = least.iter_mut().zip(lattice.digits(point));
                digits.for_each(|(least, &digit)| *least = usize::from(digit).min(*least));
            }
            let members = key.members.map(|members| {
                let start = all.members.len();
                all.members.extend(
                    members
                        .iter()
                        .map(|&(profile, number)| (profile, number as f64)),
                );
                start..all.members.len()
            });
            let first = all.observations.len();
            for (households, chances) in observations {
                let start = all.chances.len();
                all.chances.extend(chances);
                all.observations.push(Observation {
                    households,
                    chances: start..all.chances.len(),
                });
            }
            all.sums.push(Sum {
                least: least
                    .iter()
                    .enumerate()
                    .map(|(kind, least)| least * lattice.stride(kind))
                    .sum(),
                lattice,
                method,
                size: sizes.partition_point(|&size| size < key.size),
                members,
                watches_rest: key.watches_rest,
                variance: self.variance_if_large.filter(|_| key.is_held),
                observations: first..all.observations.len(),
            });
        }
        all
    }
}
