//! The likelihood that the clustering fit maximises, for exact or counted times.

use epifit_events::EventHistory;
use epifit_stats::{FitError, Likelihood};
use ndarray::Array2;

use super::ClusteringLikelihood;
use crate::counted::Mixture;
use crate::rates::{EventCount, NON_NEGATIVE};

#[derive(Debug, Clone)]
enum Form {
    Exact(ClusteringLikelihood),
    Counted(Mixture),
}

/// The likelihood of the routes' rates. Counted times tie the removal rate to them, so it then follows
/// them as a parameter, after a susceptibility that is fixed at 1.
#[derive(Debug, Clone)]
pub(super) struct Joint {
    form: Form,
    /// For each route, the infections expected at a rate of 1.
    pub exposures: Vec<f64>,
    /// The cases with a possible source.
    pub infections: usize,
    pub removals: EventCount,
}

impl Joint {
    pub fn exact(
        likelihood: ClusteringLikelihood,
        history: &EventHistory,
    ) -> Result<Self, FitError> {
        Ok(Self {
            exposures: likelihood.exposures.clone(),
            infections: likelihood.infections,
            removals: EventCount::removals(history, |_| 1.0)?,
            form: Form::Exact(likelihood),
        })
    }

    pub fn counted(mixture: Mixture) -> Self {
        let mean = mixture.mean_terms();
        Self {
            form: Form::Counted(mixture),
            infections: mean.infection_count(),
            exposures: mean.exposure.concat(),
            removals: mean.removals,
        }
    }

    /// Where the removal rate stands, if it is a free parameter.
    pub fn removal_position(&self) -> Option<usize> {
        (matches!(self.form, Form::Counted(_)) && self.removals.exposure > 0.0)
            .then_some(self.exposures.len() + 1)
    }

    fn as_likelihood(&self) -> &dyn Likelihood {
        match &self.form {
            Form::Exact(likelihood) => likelihood,
            Form::Counted(mixture) => mixture,
        }
    }

    pub fn is_accurate_at(&self, rates: &[f64]) -> bool {
        match &self.form {
            Form::Exact(_) => true,
            Form::Counted(mixture) => mixture.is_accurate_at(rates),
        }
    }

    /// One start is enough, as the log-likelihood is concave: each route explains as many infections.
    pub fn start(&self) -> Vec<f64> {
        let free = self.exposures.iter().filter(|&&exposure| exposure > 0.0);
        let count = self.infections as f64 / free.count().max(1) as f64;
        let start = (self.exposures.iter()).map(|&exposure| EventCount { count, exposure }.start());
        (start
            .chain([1.0, self.removals.start()])
            .take(self.bounds().len()))
        .collect()
    }
}

impl Likelihood for Joint {
    /// A rate that has no effect is fixed at 0.
    fn bounds(&self) -> Vec<(f64, f64)> {
        let free_if = |is_free: bool| if is_free { NON_NEGATIVE } else { (0.0, 0.0) };
        let routes = self
            .exposures
            .iter()
            .map(|&exposure| free_if(exposure > 0.0));
        let mut bounds: Vec<_> = routes.collect();
        if let Form::Counted(_) = self.form {
            bounds.extend([(1.0, 1.0), free_if(self.removal_position().is_some())]);
        }
        bounds
    }

    fn log_likelihood(&self, rates: &[f64]) -> f64 {
        self.as_likelihood().log_likelihood(rates)
    }

    fn score(&self, rates: &[f64], score: &mut [f64]) -> f64 {
        self.as_likelihood().score(rates, score)
    }

    fn information(&self, rates: &[f64]) -> Array2<f64> {
        self.as_likelihood().information(rates)
    }
}
