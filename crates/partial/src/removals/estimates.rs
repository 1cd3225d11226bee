//! The quantities that both methods report.

use epifit_stats::{Estimate, indexed_name};
use ndarray::Array2;

/// A reported quantity. Susceptibility and infectivity are on the scale of constraint (3.1).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Target {
    R0,
    Period,
    MeanInfectivity,
    /// R0 over the period, which is reported with one type.
    TransmissionRate,
    Susceptibility(usize),
    Infectivity(usize),
    RelativeSusceptibility(usize),
    RelativeInfectivity(usize),
}

impl Target {
    /// The name in machine output, given those of the types.
    pub fn name(self, types: &[String]) -> String {
        match self {
            Self::R0 => "r0".into(),
            Self::Period => "infectious_period".into(),
            Self::MeanInfectivity => "mean_infectivity".into(),
            Self::TransmissionRate => "transmission_rate".into(),
            Self::Susceptibility(i) => indexed_name("susceptibility", types, i),
            Self::Infectivity(i) => indexed_name("infectivity", types, i),
            Self::RelativeSusceptibility(i) => indexed_name("relative_susceptibility", types, i),
            Self::RelativeInfectivity(i) => indexed_name("relative_infectivity", types, i),
        }
    }
}

/// An estimate for each of the layout's targets.
#[derive(Debug, Clone)]
pub(super) struct Estimates {
    pub all: Vec<Estimate>,
    /// Their covariance, up to a positive factor on each; empty if it is unknown.
    pub covariance: Array2<f64>,
}

impl Estimates {
    pub fn new(all: Vec<Estimate>) -> Self {
        Self {
            all,
            covariance: Array2::zeros((0, 0)),
        }
    }

    fn position(&self, target: Target) -> usize {
        let types = self.types();
        match target {
            Target::R0 => 0,
            Target::Period => 1,
            Target::MeanInfectivity => 2,
            Target::TransmissionRate => 3,
            Target::Susceptibility(i) => 4 + i,
            Target::Infectivity(i) => 4 + types + i,
            Target::RelativeSusceptibility(i) => 4 + 2 * types + i,
            Target::RelativeInfectivity(i) => 4 + 3 * types + i,
        }
    }

    fn types(&self) -> usize {
        (self.all.len() - 4) / 4
    }

    pub fn get(&self, target: Target) -> Estimate {
        self.all[self.position(target)]
    }

    pub fn update(&mut self, target: Target, change: impl FnOnce(Estimate) -> Estimate) {
        let position = self.position(target);
        self.all[position] = change(self.all[position]);
    }

    pub fn by_type(&self, target: fn(usize) -> Target) -> &[Estimate] {
        &self.all[self.position(target(0))..][..self.types()]
    }
}
