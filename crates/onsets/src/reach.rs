//! R0: how many people one case would infect directly if all others were susceptible.
//!
//! That is a sum of 1 − exp(−s_k i_j r_jk) over all pairs. Pairs are counted by the routes that they
//! share, through inclusion and exclusion over the cells in which groups overlap.

use epifit_events::{OnsetData, OnsetStatus, Structure};
use epifit_stats::FitError;
use foldhash::HashMap;

use crate::dispersion::attack_rate;
use crate::effects::Effects;
use crate::layout::{Layout, community_weight, edges, group_weight};
use crate::likelihood::dot;

/// A cell with more pairs of patterns than this is summed by a series.
const MOST_PAIRS: usize = 400;
/// In a network with more edges than this, weights are rounded to four digits, so that equal ones merge.
const MANY_EDGES: usize = 200_000;

/// What a pair has of each route's rate.
type Weights = [f64; OnsetData::MAX_STRUCTURES + 1];
/// Patterns of covariates, each with its number of people. `None` is a person whose covariates are not known.
type Tally = Vec<(Option<u32>, f64)>;
type Pattern = Option<u32>;

#[derive(Debug, Clone)]
pub(crate) struct Reach {
    /// Kinds of pair, as weights, susceptibility, infectivity and count.
    pairs: Vec<(Weights, Pattern, Pattern, f64)>,
    /// Further pairs: weights, a sign, and everyone of one tally with everyone of another.
    blocks: Vec<(Weights, f64, Tally, Tally)>,
    /// The susceptibilities and infectivities of those whose covariates are known.
    known: [Tally; 2],
    people: Option<usize>,
    /// The weights that have a rate.
    routes: std::ops::Range<usize>,
    /// The sum of w for an average case.
    illness: f64,
    effects: Effects,
}

impl Reach {
    pub fn new(layout: &Layout) -> Result<Self, FitError> {
        let (data, escaped) = (&layout.data, OnsetStatus::Escaped);
        let mut counter = Counter {
            layout,
            lists_cases_alone: data.population() != Some(data.listed())
                && data
                    .records()
                    .iter()
                    .all(|record| record.status() != escaped),
            pairs: HashMap::default(),
            blocks: Vec::new(),
        };
        let everyone: Vec<usize> = (0..layout.roster.people.len()).collect();
        if !layout.is_unlimited() {
            counter.add_cell(&everyone, &[])?;
            counter.add_networks()?;
        }
        let known = counter.tallies(&everyone).map(|tally| {
            tally
                .into_iter()
                .filter(|entry| entry.0.is_some())
                .collect()
        });
        let mut pairs: Vec<_> = counter
            .pairs
            .into_iter()
            .filter(|pair| pair.1 != 0.0)
            .collect();
        pairs.sort_unstable_by_key(|pair| pair.0);
        let pairs = pairs
            .into_iter()
            .map(|((bits, s, i), count)| (bits.map(f64::from_bits), s, i, count));
        Ok(Self {
            pairs: pairs.collect(),
            blocks: counter.blocks,
            known,
            people: layout.data.population(),
            routes: usize::from(layout.options.no_community)..1 + data.structures().len(),
            illness: layout.illness.total,
            effects: layout.effects.clone(),
        })
    }

    /// About the number of exponentials in [`r0`](Self::r0).
    pub fn cost(&self) -> usize {
        let tallies = self
            .blocks
            .iter()
            .flat_map(|block| [&block.2, &block.3])
            .chain(&self.known);
        self.pairs.len()
            + self.effects.covariates.patterns()
            + tallies.map(|tally| 2 * tally.len()).sum::<usize>()
    }

    /// `variance` is that of the cases' infectiousness.
    pub fn r0(&self, parameters: &[f64], variance: f64) -> f64 {
        let multipliers = self.effects.multipliers(parameters);
        let sides = [&multipliers.susceptibility, &multipliers.infectivity];
        let means = [0, 1].map(|side| {
            let known = self.known[side]
                .iter()
                .filter_map(|&(pattern, count)| Some((pattern?, count)));
            let total: f64 = known
                .clone()
                .map(|(pattern, count)| count * sides[side][pattern as usize])
                .sum();
            total / known.map(|entry| entry.1).sum::<f64>()
        });
        let value = |side: usize, pattern: Pattern| {
            pattern.map_or(means[side], |pattern| sides[side][pattern as usize])
        };
        let illness = multipliers.period[0] * self.illness;
        let rate = |weights: &Weights| illness * dot(&weights[self.routes.clone()], parameters);
        let Some(people) = self.people else {
            return illness * parameters[0] * means[0] * means[1];
        };
        let pairs = self.pairs.iter().map(|(weights, s, i, count)| {
            count * attack_rate(rate(weights) * value(0, *s) * value(1, *i), variance)
        });
        let blocks = self.blocks.iter().map(|(weights, sign, s, i)| {
            let values = |side: usize, tally: &Tally| -> Vec<(f64, f64)> {
                tally
                    .iter()
                    .map(|&(pattern, count)| (value(side, pattern), count))
                    .collect()
            };
            sign * sum_over_pairs((rate(weights), variance), values(0, s), values(1, i))
        });
        (pairs.chain(blocks).sum::<f64>() / people as f64).max(0.0)
    }
}

/// The sum of the attack rates at rate · s · i over two lists of (value, count). For small hazards it is a series in their moments.
fn sum_over_pairs(
    (rate, variance): (f64, f64),
    first: Vec<(f64, f64)>,
    second: Vec<(f64, f64)>,
) -> f64 {
    let mut sides = [first, second];
    let tops = sides.each_ref().map(|side| {
        side.iter()
            .map(|entry| entry.0)
            .fold(f64::MIN_POSITIVE, f64::max)
    });
    let largest = rate * tops[0] * tops[1];
    if largest > 8.0 || (variance > 0.0 && largest * (variance + 0.125) > 0.5) {
        let row = |&(s, count): &(f64, f64)| {
            count
                * sides[1]
                    .iter()
                    .map(|&(i, count)| count * attack_rate(rate * s * i, variance))
                    .sum::<f64>()
        };
        return sides[0].iter().map(row).sum();
    }
    let (mut sum, mut factor) = (0.0, -1.0);
    for power in (1..60).map(f64::from) {
        factor *= -largest * (1.0 + (power - 1.0) * variance) / power;
        let moments = sides.iter_mut().zip(tops).map(|(side, top)| {
            side.iter_mut()
                .for_each(|(value, count)| *count *= *value / top);
            side.iter().map(|entry| entry.1).sum::<f64>()
        });
        let term = factor * moments.product::<f64>();
        sum += term;
        if term.abs() <= 1e-16 * sum.abs() {
            break;
        }
    }
    sum
}

struct Counter<'a> {
    layout: &'a Layout,
    lists_cases_alone: bool,
    pairs: HashMap<([u64; OnsetData::MAX_STRUCTURES + 1], Pattern, Pattern), f64>,
    blocks: Vec<(Weights, f64, Tally, Tally)>,
}

impl Counter<'_> {
    fn patterns(&self, person: usize) -> [Pattern; 2] {
        let record = self.layout.data.records().get(person);
        // A list of cases alone would not yet hold those who fell ill after the end.
        let is_listed = !self.lists_cases_alone || self.layout.roster.people[person].is_case();
        let is_known =
            is_listed && record.is_some_and(|record| record.status() != OnsetStatus::Unknown);
        let patterns = self.layout.effects.patterns(person);
        [patterns.susceptibility, patterns.infectivity].map(|pattern| is_known.then_some(pattern))
    }

    fn tally<K: Ord + Copy>(
        &self,
        members: &[usize],
        key: impl Fn([Pattern; 2]) -> K,
    ) -> Vec<(K, f64)> {
        let entry = |&person: &usize| {
            (
                key(self.patterns(person)),
                self.layout.roster.people[person].count as f64,
            )
        };
        let mut entries: Vec<_> = members.iter().map(entry).collect();
        entries.sort_unstable_by_key(|entry| entry.0);
        let alike = entries.chunk_by(|a, b| a.0 == b.0);
        alike
            .map(|alike| (alike[0].0, alike.iter().map(|entry| entry.1).sum()))
            .collect()
    }

    fn tallies(&self, members: &[usize]) -> [Tally; 2] {
        [0, 1].map(|side| self.tally(members, |patterns| patterns[side]))
    }

    fn add(&mut self, weights: Weights, [s, i]: [Pattern; 2], count: f64) {
        *self
            .pairs
            .entry((weights.map(f64::to_bits), s, i))
            .or_default() += count;
    }

    fn weights(&self, shared: impl Iterator<Item = (usize, f64)>) -> Weights {
        let mut weights = Weights::default();
        weights[0] = community_weight(&self.layout.data);
        shared.for_each(|(route, weight)| weights[route] = weight);
        weights
    }

    /// Counts the pairs of people who share these groups, each a route and a weight, and then the cells within.
    fn add_cell(&mut self, members: &[usize], shared: &[(usize, f64)]) -> Result<(), FitError> {
        let layout = self.layout;
        layout.options.progress.check()?;
        let ([s, i], own) = (self.tallies(members), self.tally(members, |both| both));
        for left_out in 0..1u32 << shared.len() {
            let kept = (0..shared.len()).filter(|place| left_out >> place & 1 == 0);
            let weights = self.weights(kept.map(|place| shared[place]));
            let sign = if left_out.count_ones() % 2 == 0 {
                1.0
            } else {
                -1.0
            };
            (own.iter()).for_each(|&(both, count)| self.add(weights, both, -sign * count));
            if s.len() * i.len() > MOST_PAIRS {
                self.blocks.push((weights, sign, s.clone(), i.clone()));
                continue;
            }
            for (s, first) in &s {
                (i.iter())
                    .for_each(|(i, second)| self.add(weights, [*s, *i], sign * first * second));
            }
        }
        let later = (1..)
            .zip(layout.data.structures())
            .skip(shared.last().map_or(0, |last| last.0));
        for (route, (_, structure)) in later {
            let Structure::Groups(groups) = structure else {
                continue;
            };
            let mut placed: Vec<_> = members
                .iter()
                .filter_map(|&k| Some((groups.group_of(k)?, k)))
                .collect();
            placed.sort_unstable();
            for cell in placed
                .chunk_by(|a, b| a.0 == b.0)
                .filter(|cell| cell.len() > 1)
            {
                let weight = group_weight(&layout.options, groups.members(cell[0].0).len())?;
                let members: Vec<usize> = cell.iter().map(|entry| entry.1).collect();
                self.add_cell(&members, &[shared, &[(route, weight)]].concat())?;
            }
        }
        Ok(())
    }

    /// Moves each pair with an edge from the kind that it had so far to that with the edge.
    fn add_networks(&mut self) -> Result<(), FitError> {
        let layout = self.layout;
        for (route, (_, structure)) in (1..).zip(layout.data.structures()) {
            let Structure::Network(network) = structure else {
                continue;
            };
            for node in 0..network.node_count() {
                layout.options.progress.check()?;
                for (other, _) in edges(network, node) {
                    let pair = [self.patterns(node)[0], self.patterns(other as usize)[1]];
                    let mut weights = self.pair_weights(node, other, route)?;
                    self.add(weights, pair, 1.0);
                    weights[route] = 0.0;
                    self.add(weights, pair, -1.0);
                }
            }
        }
        Ok(())
    }

    /// What two people share of all groups, and of the networks up to a route.
    fn pair_weights(
        &self,
        person: usize,
        other: u32,
        last_network: usize,
    ) -> Result<Weights, FitError> {
        let mut weights = self.weights(std::iter::empty());
        for (route, (_, structure)) in (1..).zip(self.layout.data.structures()) {
            match structure {
                Structure::Groups(groups) => {
                    if let Some(group) = groups
                        .group_of(person)
                        .filter(|&own| groups.group_of(other as usize) == Some(own))
                    {
                        weights[route] =
                            group_weight(&self.layout.options, groups.members(group).len())?;
                    }
                }
                Structure::Network(network) if route <= last_network => {
                    if let Ok(edge) = network.neighbours(person).binary_search(&other) {
                        let bits = network
                            .weights(person)
                            .map_or(1.0, |weights| weights[edge])
                            .to_bits();
                        let lost = if network.edge_count() > MANY_EDGES {
                            40
                        } else {
                            0
                        };
                        weights[route] = f64::from_bits((bits + (1 << lost >> 1)) >> lost << lost);
                    }
                }
                _ => {}
            }
        }
        Ok(weights)
    }
}
