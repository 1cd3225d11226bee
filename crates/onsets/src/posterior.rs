//! The fitted model, for the questions that go person by person.

use epifit_stats::FitError;

use crate::delay::Delay;
use crate::layout::{Layout, Undated};
use crate::likelihood::{Evaluator, Factors, OnsetLikelihood};

/// A dating that is less likely than this is passed over.
const NEGLIGIBLE: f64 = 1e-10;

/// Days for the undated infections of a cluster, and their chance given the data.
pub(crate) type Scenario = (Vec<(usize, i32)>, f64);

pub(crate) struct Posterior<'a> {
    likelihood: &'a OnsetLikelihood,
    pub layout: &'a Layout,
    pub factors: Factors,
    uncertain_terms: Vec<f64>,
    dispersed_chances: foldhash::HashMap<usize, Vec<f64>>,
}

impl<'a> Posterior<'a> {
    pub fn new(likelihood: &'a OnsetLikelihood, parameters: &[f64]) -> Self {
        let (layout, factors) = (
            &likelihood.layout,
            likelihood.factors(parameters, Delay::MAX_DAYS),
        );
        let uncertain_terms = likelihood.uncertain_terms(&factors);
        Self {
            dispersed_chances: likelihood
                .dispersed_chances((&factors, likelihood.variance(parameters))),
            likelihood,
            layout,
            factors,
            uncertain_terms,
        }
    }

    pub fn evaluator(&self) -> Evaluator<'_> {
        Evaluator::new(self.layout, &self.factors)
    }

    pub fn dating_chances(&self, cluster: usize) -> Vec<f64> {
        (self.dispersed_chances.get(&cluster).cloned()).unwrap_or_else(|| {
            self.likelihood
                .dating_chances(cluster, &self.uncertain_terms)
        })
    }

    /// A cluster's undated infections and their scenarios. Without any there is one scenario, which is certain.
    pub fn scenarios(&self, cluster: usize) -> Result<(Undated, Vec<Scenario>), FitError> {
        let undated = Undated::new(self.layout, &self.layout.roster.clusters[cluster])?;
        let mut chances = self.dating_chances(cluster).into_iter();
        let mut scenarios = Vec::new();
        undated.visit(|dating, _| {
            let chance = chances.next().filter(|&chance| chance > NEGLIGIBLE);
            scenarios.extend(chance.map(|chance| (dating.to_vec(), chance)));
            self.layout.options.progress.check()
        })?;
        Ok((undated, scenarios))
    }
}
