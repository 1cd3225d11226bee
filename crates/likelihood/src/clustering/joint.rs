//! The likelihood that the clustering fit maximises, for exact or counted times.

use epifit_events::EventHistory;
use epifit_stats::{FitError, Likelihood, Maximum, Progress, maximise};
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

    /// The likelihood with one rate, if any, held at 0. So is each rate that has no effect on it.
    pub fn without(&self, dropped: Option<usize>) -> Restricted<'_> {
        Restricted {
            likelihood: self,
            dropped,
        }
    }
}

pub(super) struct Restricted<'a> {
    likelihood: &'a Joint,
    dropped: Option<usize>,
}

impl Restricted<'_> {
    fn is_free(&self, route: usize) -> bool {
        self.likelihood.exposures[route] > 0.0 && self.dropped != Some(route)
    }

    /// One start is enough, as the log-likelihood is concave: each route explains as many infections.
    pub fn maximise(&self, progress: &Progress) -> Result<Maximum, FitError> {
        let exposures = &self.likelihood.exposures;
        let free = (0..exposures.len())
            .filter(|&route| self.is_free(route))
            .count();
        let count = self.likelihood.infections as f64 / free.max(1) as f64;
        let start = exposures
            .iter()
            .map(|&exposure| EventCount { count, exposure }.start());
        let further = [1.0, self.likelihood.removals.start()];
        let start = start.chain(further).take(self.bounds().len());
        maximise(&progress.watch(self), &[start.collect()])
    }
}

impl Likelihood for Restricted<'_> {
    fn bounds(&self) -> Vec<(f64, f64)> {
        let free_if = |is_free: bool| if is_free { NON_NEGATIVE } else { (0.0, 0.0) };
        let routes = (0..self.likelihood.exposures.len()).map(|route| free_if(self.is_free(route)));
        let mut bounds: Vec<_> = routes.collect();
        if let Form::Counted(_) = self.likelihood.form {
            bounds.extend([
                (1.0, 1.0),
                free_if(self.likelihood.removal_position().is_some()),
            ]);
        }
        bounds
    }

    fn log_likelihood(&self, rates: &[f64]) -> f64 {
        self.likelihood.as_likelihood().log_likelihood(rates)
    }

    fn score(&self, rates: &[f64], score: &mut [f64]) -> f64 {
        self.likelihood.as_likelihood().score(rates, score)
    }

    fn information(&self, rates: &[f64]) -> Array2<f64> {
        self.likelihood.as_likelihood().information(rates)
    }
}
