//! The quantities of interest, which are all products of parameters and their inverses.

use std::sync::Arc;

use epifit_stats::{Design, Likelihood, Maximum, Quantity};

use crate::covariates::log_baseline;
use crate::likelihood::SampleLikelihood;
use crate::terms::{MEAN, PER_TREATMENT, RATE};

/// The parameters at the positions `above`, over those at the positions `below`.
#[derive(Debug, Clone)]
pub(crate) struct Product {
    above: Vec<usize>,
    below: Vec<usize>,
    /// With covariates, the product is that of baseline animals.
    design: Option<Arc<Design>>,
}

impl Product {
    /// Some of one treatment's parameters, multiplied.
    pub fn of(likelihood: &SampleLikelihood, treatment: usize, parameters: &[usize]) -> Self {
        let position = |parameter: &usize| PER_TREATMENT * treatment + parameter;
        Self {
            above: parameters.iter().map(position).collect(),
            below: Vec::new(),
            design: likelihood
                .design
                .clone()
                .filter(|_| parameters.contains(&RATE)),
        }
    }

    pub fn r0(likelihood: &SampleLikelihood, treatment: usize) -> Self {
        Self::of(likelihood, treatment, &[RATE, MEAN])
    }

    pub fn over(self, other: Self) -> Self {
        Self {
            below: other.above,
            design: None,
            ..self
        }
    }

    /// The parameter that makes way when the product is held at a value.
    pub fn leading(&self) -> usize {
        self.above[0]
    }

    pub fn is_single(&self) -> bool {
        self.above.len() + self.below.len() == 1 && self.design.is_none()
    }

    pub fn positions(&self) -> impl Iterator<Item = usize> + '_ {
        self.above.iter().chain(&self.below).copied()
    }

    /// NaN for 0/0, 0 × ∞ and the like.
    pub fn value(&self, parameters: &[f64]) -> f64 {
        multiply(&self.above, parameters) / multiply(&self.below, parameters)
            * self.factor(parameters)
    }

    /// What turns the fitted rate into that of baseline animals.
    pub fn factor(&self, parameters: &[f64]) -> f64 {
        let design = self.design.as_deref();
        design.map_or(1.0, |design| log_baseline(design)(parameters).exp())
    }

    /// The derivatives of the factor's log, by position.
    fn factor_slopes(&self, parameters: &[f64]) -> Vec<(usize, f64)> {
        let Some(design) = &self.design else {
            return Vec::new();
        };
        let (log, mut moved) = (log_baseline(design), parameters.to_vec());
        let slope = |position: usize| {
            let [below, above] = [-1e-4, 1e-4].map(|step| {
                moved[position] = parameters[position] + step;
                log(&moved)
            });
            moved[position] = parameters[position];
            (position, (above - below) / 2e-4)
        };
        design.places().map(slope).collect()
    }

    /// The gradient, where no factor is 0.
    pub fn gradient(&self, parameters: &[f64]) -> Vec<f64> {
        let (value, mut gradient) = (self.value(parameters), vec![0.0; parameters.len()]);
        for (positions, sign) in [(&self.above, 1.0), (&self.below, -1.0)] {
            for &position in positions {
                gradient[position] = sign * value / parameters[position];
            }
        }
        for (position, slope) in self.factor_slopes(parameters) {
            gradient[position] = value * slope;
        }
        gradient
    }

    pub fn quantity(&self, maximum: &Maximum) -> Quantity {
        let part = |positions: &[usize]| {
            let positions = positions.to_vec();
            move |parameters: &[f64]| multiply(&positions, parameters)
        };
        if let Some(design) = &self.design {
            return maximum.scaled(part(&self.above), log_baseline(design));
        }
        match (self.is_single(), self.below.is_empty()) {
            (true, _) => Quantity::parameter(self.leading()),
            (_, true) => Quantity::function((0.0, f64::INFINITY), part(&self.above)),
            _ => Quantity::ratio(part(&self.above), part(&self.below)),
        }
    }
}

fn multiply(positions: &[usize], parameters: &[f64]) -> f64 {
    positions.iter().map(|&at| parameters[at]).product()
}

/// The likelihood with a product held at a value. The leading parameter's own entry is ignored.
pub(crate) struct Held<'a> {
    pub likelihood: &'a SampleLikelihood,
    pub product: &'a Product,
    pub value: f64,
}

impl Likelihood for Held<'_> {
    fn bounds(&self) -> Vec<(f64, f64)> {
        let mut bounds = self.likelihood.bounds();
        bounds[self.product.leading()] = (1.0, 1.0);
        bounds
    }

    fn log_likelihood(&self, parameters: &[f64]) -> f64 {
        self.score(parameters, &mut vec![0.0; parameters.len()])
    }

    fn score(&self, parameters: &[f64], score: &mut [f64]) -> f64 {
        let (leading, others) = (self.product.leading(), &self.product.above[1..]);
        let below = &self.product.below;
        let scale = self.value / (multiply(others, parameters) * self.product.factor(parameters));
        let mut moved = parameters.to_vec();
        moved[leading] = scale * multiply(below, parameters);
        let log_likelihood = self.likelihood.score(&moved, score);
        let slope = std::mem::take(&mut score[leading]);
        for &position in others {
            score[position] -= slope * moved[leading] / parameters[position];
        }
        for &position in below {
            let rest = below.iter().filter(|&&other| other != position);
            score[position] += slope * scale * rest.map(|&at| parameters[at]).product::<f64>();
        }
        for (position, factor_slope) in self.product.factor_slopes(parameters) {
            score[position] -= slope * moved[leading] * factor_slope;
        }
        log_likelihood
    }

    fn is_stopped(&self) -> bool {
        self.likelihood.is_stopped()
    }
}
