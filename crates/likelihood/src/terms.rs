//! The likelihood of exact times, in a form that holds every model of this crate.

use epifit_stats::Likelihood;
use ndarray::Array2;

use crate::pressures::Pressures;
use crate::rates::{EventCount, NON_NEGATIVE, dot, guarded_information, guarded_score};

/// Σ_infections log(b_i a · p) − Σ_ij b_i a_j G_ij + R log γ − γ H, in the rates (a, b, γ).
///
/// A column j is a route or a type of infective, with the rate a_j and the pressure p_j on each case.
/// A class i of people has the susceptibility b_i.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Terms {
    pub pressures: Pressures,
    /// By class, the cases with a possible source.
    pub infections: Vec<f64>,
    /// G, with a row for each class.
    pub exposure: Vec<Vec<f64>>,
    /// R and H.
    pub removals: EventCount,
}

impl Terms {
    pub fn empty(columns: usize, classes: usize) -> Self {
        Self {
            pressures: Pressures::empty(columns),
            infections: vec![0.0; classes],
            exposure: vec![vec![0.0; columns]; classes],
            removals: EventCount {
                count: 0.0,
                exposure: 0.0,
            },
        }
    }

    pub fn columns(&self) -> usize {
        self.pressures.columns()
    }

    /// The position of γ.
    pub fn last(&self) -> usize {
        self.columns() + self.infections.len()
    }

    /// The cases of all classes with a possible source.
    pub fn infection_count(&self) -> usize {
        self.infections.iter().sum::<f64>() as usize
    }

    /// The part that holds b_i.
    pub fn class_term(&self, class: usize, column_rates: &[f64]) -> EventCount {
        EventCount {
            count: self.infections[class],
            exposure: dot(&self.exposure[class], column_rates),
        }
    }

    /// Without infectious time γ has no maximum. A search then holds it at 0, and gets no term for it.
    fn removals_at(&self, rate: f64) -> EventCount {
        let is_held = self.removals.exposure == 0.0 && rate == 0.0;
        EventCount {
            count: if is_held { 0.0 } else { self.removals.count },
            ..self.removals
        }
    }

    /// The log-likelihood. Its derivatives are added to `score`, unless that is empty.
    pub fn add_score(&self, rates: &[f64], score: &mut [f64]) -> f64 {
        let (columns, last) = (self.columns(), self.last());
        let mut value = self.pressures.log_sum(&rates[..columns], score);
        for (class, exposure) in self.exposure.iter().enumerate() {
            let (term, rate) = (self.class_term(class, rates), rates[columns + class]);
            value += term.log_likelihood(rate);
            add_multiple(score, exposure, -rate);
            if let Some(slope) = score.get_mut(columns + class) {
                *slope += term.score(rate);
            }
        }
        let removals = self.removals_at(rates[last]);
        if let Some(slope) = score.get_mut(last) {
            *slope += removals.score(rates[last]);
        }
        value + removals.log_likelihood(rates[last])
    }

    /// Adds `weight` times the information.
    pub fn add_information(&self, rates: &[f64], weight: f64, information: &mut Array2<f64>) {
        let (columns, last) = (self.columns(), self.last());
        self.pressures
            .add_information(&rates[..columns], weight, information);
        for (class, exposure) in self.exposure.iter().enumerate() {
            let i = columns + class;
            information[[i, i]] += weight * self.class_term(class, rates).information(rates[i]);
            for (j, &exposure) in exposure.iter().enumerate() {
                information[[i, j]] += weight * exposure;
                information[[j, i]] += weight * exposure;
            }
        }
        information[[last, last]] +=
            weight * self.removals_at(rates[last]).information(rates[last]);
    }
}

pub(crate) fn add_multiple(sums: &mut [f64], terms: &[f64], factor: f64) {
    sums.iter_mut()
        .zip(terms)
        .for_each(|(sum, term)| *sum += factor * term);
}

impl Likelihood for Terms {
    fn bounds(&self) -> Vec<(f64, f64)> {
        vec![NON_NEGATIVE; self.last() + 1]
    }

    fn log_likelihood(&self, rates: &[f64]) -> f64 {
        self.score(rates, &mut [])
    }

    fn score(&self, rates: &[f64], score: &mut [f64]) -> f64 {
        guarded_score(rates, self.last() + 1, score, |score| {
            self.add_score(rates, score)
        })
    }

    fn information(&self, rates: &[f64]) -> Array2<f64> {
        guarded_information(rates, self.last() + 1, |information| {
            self.add_information(rates, 1.0, information);
        })
    }
}
