//! The multitype likelihood in the form in which it is maximised and profiled.
//!
//! Constraint (3.1) breaks down when no removal was seen, since γ is then 0. So the search has the
//! parameters (a, b, γ), where a pair meets at rate a_j b_i / n. With s = Σ a_j π_j p̃_j, the
//! paper's are α = γ a / s and β = b s / γ. A term that peaks at s = 1 fixes the scale of a, on which no result depends.
//! A gamma period has the mean 1/γ, and its coefficient of variation comes last.

use epifit_events::Population;
use epifit_stats::{Likelihood, Maximum, Quantity, Reported, indexed_name};
use ndarray::{Array2, s};

use super::MOST_PROFILED_TYPES;
use super::likelihood::MultitypeLikelihood;
use crate::periods::Periods;
use crate::rates::{EventCount, NON_NEGATIVE, dot, guarded_information, guarded_score};
use crate::terms::{Terms, add_multiple};

/// The likelihood is not concave. With fewer infections than this for each infectivity, several starts are tried.
const FEW_INFECTIONS: usize = 100;
const MOST_STARTS: usize = 12;

#[derive(Debug, Clone)]
pub(super) struct Search {
    pub likelihood: MultitypeLikelihood,
    /// π_j p̃_j, or 0 for a column whose infectivity has no effect.
    weights: Vec<f64>,
    anchor: EventCount,
    /// The gamma period, which takes the place of the likelihood's term for removals, and its best parameters.
    pub periods: Option<(Periods, [f64; 2])>,
}

impl Search {
    pub fn new(likelihood: MultitypeLikelihood, periods: Option<(Periods, [f64; 2])>) -> Self {
        let weight = |j: usize| {
            let met_susceptibles = likelihood.terms.exposure.iter().any(|row| row[j] > 0.0);
            if met_susceptibles {
                likelihood.case_shares[j]
            } else {
                0.0
            }
        };
        let weights: Vec<f64> = (0..likelihood.columns()).map(weight).collect();
        let has_scale = weights.iter().any(|&weight| weight > 0.0);
        let stiffness = (usize::from(has_scale) + likelihood.terms.infection_count()) as f64;
        Self {
            likelihood,
            weights,
            periods,
            anchor: EventCount {
                count: stiffness,
                exposure: stiffness,
            },
        }
    }

    /// Whether infectives of this column ever met a susceptible.
    pub fn shows_infectivity(&self, column: usize) -> bool {
        self.weights[column] > 0.0
    }

    /// Whether susceptibles of this type ever met an infective.
    pub fn shows_susceptibility(&self, type_index: usize) -> bool {
        self.likelihood.terms.exposure[type_index]
            .iter()
            .any(|&exposure| exposure > 0.0)
    }

    /// The types that were wholly infected before some other type became infectious. The likelihood
    /// may rise for ever as their susceptibility grows and the infectivity of their sources falls.
    pub fn exhausted_types(&self) -> Vec<usize> {
        let Terms {
            infections,
            exposure,
            ..
        } = &self.likelihood.terms;
        let missed_a_type = |i: usize| {
            (0..self.weights.len()).any(|j| self.shows_infectivity(j) && exposure[i][j] == 0.0)
        };
        (0..infections.len())
            .filter(|&i| infections[i] > 0.0 && missed_a_type(i))
            .collect()
    }

    pub fn column_of(&self, type_index: usize) -> usize {
        type_index.min(self.weights.len() - 1)
    }

    /// The position of γ.
    pub fn last(&self) -> usize {
        self.likelihood.terms.last()
    }

    /// Equal infectivities, and in a small outbreak of not too many types also each type far ahead of the others.
    pub fn starts(&self) -> Vec<Vec<f64>> {
        let shown: Vec<usize> = (0..self.weights.len())
            .filter(|&j| self.shows_infectivity(j))
            .collect();
        let is_small = (2..=MOST_PROFILED_TYPES).contains(&shown.len())
            && self.likelihood.terms.infection_count() < FEW_INFECTIONS * shown.len();
        let leaders = shown
            .iter()
            .copied()
            .take(if is_small { MOST_STARTS } else { 0 });
        let start = |leader: Option<usize>| {
            let mut start = vec![0.0; self.weights.len()];
            for &j in &shown {
                start[j] = if leader == Some(j) {
                    10.0 * shown.len() as f64
                } else {
                    1.0
                };
            }
            let scale = dot(&self.weights, &start);
            shown.iter().for_each(|&j| start[j] /= scale);
            let types = 0..self.likelihood.terms.infections.len();
            let susceptibility: Vec<f64> = types
                .map(|i| self.likelihood.terms.class_term(i, &start).start())
                .collect();
            let of_period = match self.periods {
                Some((_, best)) => best.to_vec(),
                None => vec![self.likelihood.terms.removals.start()],
            };
            [start, susceptibility, of_period].concat()
        };
        std::iter::once(None)
            .chain(leaders.map(Some))
            .map(start)
            .collect()
    }

    /// The estimates by their names.
    pub fn rows(&self, population: &Population) -> impl Iterator<Item = Reported> {
        let (names, has_periods) = (
            population.names(),
            self.likelihood.terms.removals.exposure > 0.0,
        );
        let mut rows = vec![
            Reported::named("r0", self.r0(population)),
            Reported::named(
                "infectious_period",
                has_periods.then(|| self.removal_rate()),
            )
            .reciprocal(),
            Reported::named(
                "mean_infectivity",
                self.infectivity(&population.proportions()),
            ),
        ];
        rows.extend(
            (names.len() == 1)
                .then(|| Reported::named("transmission_rate", self.transmission_rate())),
        );
        rows.extend(self.period_cv().map(|cv| Reported::named("period_cv", cv)));
        for i in 0..names.len() {
            let row = |base, quantity: Option<Quantity>| {
                Reported::named(indexed_name(base, names, i), quantity)
            };
            rows.push(row("susceptibility", self.susceptibility(i)));
            rows.push(row("infectivity", self.infectivity_of(self.column_of(i))));
            rows.extend(
                (i > 0).then(|| row("relative_susceptibility", self.relative_susceptibility(i))),
            );
            rows.extend(
                (self.column_of(i) > 0)
                    .then(|| row("relative_infectivity", self.relative_infectivity(i))),
            );
        }
        rows.into_iter()
    }

    pub fn is_accurate_at(&self, parameters: &[f64]) -> bool {
        (self.likelihood.counted.as_ref()).is_none_or(|mixture| match self.periods {
            Some(_) => mixture.is_accurate_at(&self.with_held_removal_rate(parameters)),
            None => mixture.is_accurate_at(parameters),
        })
    }

    /// Σ_j coefficients_j α_j, with one coefficient a type.
    pub fn infectivity(&self, coefficients: &[f64]) -> Option<Quantity> {
        let mut by_column = vec![0.0; self.weights.len()];
        for (type_index, coefficient) in coefficients.iter().enumerate() {
            by_column[self.column_of(type_index)] += coefficient;
        }
        let is_shown =
            (0..by_column.len()).all(|j| by_column[j] == 0.0 || self.shows_infectivity(j));
        let reach = |sign: f64| {
            if by_column.iter().any(|&c| c * sign > 0.0) {
                sign * f64::INFINITY
            } else {
                0.0
            }
        };
        let (range, weights, last) = ((reach(-1.0), reach(1.0)), self.weights.clone(), self.last());
        is_shown.then(|| {
            Quantity::function(range, move |x| {
                x[last] * dot(&by_column, x) / dot(&weights, x)
            })
        })
    }

    /// α_j.
    pub fn infectivity_of(&self, column: usize) -> Option<Quantity> {
        let unit: Vec<f64> = (0..=column).map(|j| f64::from(j == column)).collect();
        self.infectivity(&unit)
    }

    /// γ.
    pub fn removal_rate(&self) -> Quantity {
        Quantity::parameter(self.last())
    }

    /// The coefficient of variation of a gamma period, if it is estimated.
    pub fn period_cv(&self) -> Option<Quantity> {
        let (least, most) = self.periods.as_ref()?.0.spreads;
        (least < most).then(|| Quantity::parameter(self.last() + 1))
    }

    fn parameter_count(&self) -> usize {
        self.last() + 1 + usize::from(self.periods.is_some())
    }

    /// With a gamma period: the rates, with γ held where its own term is of no harm.
    fn with_held_removal_rate(&self, parameters: &[f64]) -> Vec<f64> {
        [
            &parameters[..self.last()],
            &[self.likelihood.terms.removals.start()],
        ]
        .concat()
    }

    fn score_without_anchor(&self, parameters: &[f64], score: &mut [f64]) -> f64 {
        let (whole, last) = (self.likelihood.unconstrained(), self.last());
        let Some((periods, _)) = &self.periods else {
            return whole.score(parameters, score);
        };
        let (rates, length) = (self.with_held_removal_rate(parameters), score.len());
        whole.score(&rates, &mut score[..length.min(last + 1)])
            - self.likelihood.terms.removals.log_likelihood(rates[last])
            + periods.score(&parameters[last..], &mut score[length.min(last)..])
    }

    /// α β, if there is one type.
    pub fn transmission_rate(&self) -> Option<Quantity> {
        (self.last() == 2 && self.shows_susceptibility(0))
            .then(|| Quantity::function(NON_NEGATIVE, |x| x[0] * x[1]))
    }

    /// The number of free parameters, without the scale of a.
    pub fn dimension(&self, maximum: &Maximum) -> usize {
        maximum
            .dimension()
            .saturating_sub(usize::from(self.anchor.count > 0.0))
    }

    /// β_i.
    pub fn susceptibility(&self, type_index: usize) -> Option<Quantity> {
        let (weights, i, last) = (
            self.weights.clone(),
            self.weights.len() + type_index,
            self.last(),
        );
        self.shows_susceptibility(type_index)
            .then(|| Quantity::ratio(move |x| x[i] * dot(&weights, x), move |x| x[last]))
    }

    /// α_j / α_1.
    pub fn relative_infectivity(&self, column: usize) -> Option<Quantity> {
        (self.shows_infectivity(column) && self.shows_infectivity(0))
            .then(|| Quantity::ratio(move |x| x[column], |x| x[0]))
    }

    /// β_i / β_1.
    pub fn relative_susceptibility(&self, type_index: usize) -> Option<Quantity> {
        let first = self.weights.len();
        (self.shows_susceptibility(type_index) && self.shows_susceptibility(0))
            .then(|| Quantity::ratio(move |x| x[first + type_index], move |x| x[first]))
    }

    /// Σ α_i β_i π_i / γ. A type with β_i estimated at 0 adds nothing, whatever its infectivity.
    pub fn r0(&self, population: &Population) -> Option<Quantity> {
        let (proportions, infections) =
            (population.proportions(), &self.likelihood.terms.infections);
        let is_known = |i: usize| {
            proportions[i] == 0.0
                || (self.shows_susceptibility(i)
                    && (infections[i] == 0.0 || self.shows_infectivity(self.column_of(i))))
        };
        let types = 0..proportions.len();
        let is_known = types.clone().all(is_known);
        let terms: Vec<_> = types
            .map(|i| (proportions[i], self.column_of(i), self.weights.len() + i))
            .collect();
        let last = self.last();
        is_known.then(|| {
            Quantity::ratio(
                move |x| terms.iter().map(|&(share, a, b)| share * x[a] * x[b]).sum(),
                move |x| x[last],
            )
        })
    }
}

impl Likelihood for Search {
    /// What has no effect on the likelihood is fixed at 0.
    fn bounds(&self) -> Vec<(f64, f64)> {
        let infectivities = (0..self.weights.len()).map(|j| self.shows_infectivity(j));
        let susceptibilities =
            (0..self.likelihood.terms.infections.len()).map(|i| self.shows_susceptibility(i));
        let free =
            infectivities
                .chain(susceptibilities)
                .chain([self.likelihood.terms.removals.exposure > 0.0]);
        free.map(|is_free| if is_free { NON_NEGATIVE } else { (0.0, 0.0) })
            .chain(self.periods.iter().map(|periods| periods.0.spreads))
            .collect()
    }

    fn log_likelihood(&self, parameters: &[f64]) -> f64 {
        self.score(parameters, &mut [])
    }

    fn score(&self, parameters: &[f64], score: &mut [f64]) -> f64 {
        guarded_score(parameters, self.parameter_count(), score, |score| {
            let value = self.score_without_anchor(parameters, score);
            let scale = dot(&self.weights, parameters);
            add_multiple(score, &self.weights, self.anchor.score(scale));
            // The anchor's term is −count at its peak.
            value + self.anchor.log_likelihood(scale) + self.anchor.count
        })
    }

    fn information(&self, parameters: &[f64]) -> Array2<f64> {
        guarded_information(parameters, self.parameter_count(), |information| {
            let (whole, last) = (self.likelihood.unconstrained(), self.last());
            if let Some((periods, _)) = &self.periods {
                let of_rates = whole.information(&self.with_held_removal_rate(parameters));
                information
                    .slice_mut(s![..last, ..last])
                    .assign(&of_rates.slice(s![..last, ..last]));
                information
                    .slice_mut(s![last.., last..])
                    .assign(&periods.information(&parameters[last..]));
            } else {
                *information = whole.information(parameters);
            }
            let curvature = self.anchor.information(dot(&self.weights, parameters));
            for (j, weight) in self.weights.iter().enumerate() {
                for (other, other_weight) in self.weights.iter().enumerate() {
                    information[[j, other]] += weight * other_weight * curvature;
                }
            }
        })
    }
}
