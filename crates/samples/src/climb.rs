//! A search that can follow a long ridge.

use std::sync::{Mutex, PoisonError};

use epifit_stats::{FitError, Likelihood, Maximum, maximise};

/// Each attempt takes its scales from its start, and so reaches some powers of ten further.
const ATTEMPTS: usize = 4;

/// How a search ended.
pub(crate) struct Climb {
    pub maximum: Result<Maximum, FitError>,
    /// The highest log-likelihood that was met.
    pub height: f64,
}

/// Maximises, starting again from the best point so far while the search does not converge.
pub(crate) fn climb(likelihood: &dyn Likelihood, starts: &[Vec<f64>]) -> Climb {
    let recorder = Recorder {
        likelihood,
        best: Mutex::new((f64::NEG_INFINITY, Vec::new())),
    };
    let best = || (recorder.best.lock().unwrap_or_else(PoisonError::into_inner)).clone();
    let mut maximum = maximise(&recorder, starts);
    for _ in 1..ATTEMPTS {
        if matches!(maximum, Err(FitError::NoConvergence(_))) {
            maximum = maximise(&recorder, &[best().1]);
        }
    }
    let height = (maximum.as_ref()).map_or_else(|_| best().0, Maximum::log_likelihood);
    Climb { maximum, height }
}

struct Recorder<'a> {
    likelihood: &'a dyn Likelihood,
    best: Mutex<(f64, Vec<f64>)>,
}

impl Likelihood for Recorder<'_> {
    fn bounds(&self) -> Vec<(f64, f64)> {
        self.likelihood.bounds()
    }

    fn log_likelihood(&self, parameters: &[f64]) -> f64 {
        self.likelihood.log_likelihood(parameters)
    }

    fn score(&self, parameters: &[f64], score: &mut [f64]) -> f64 {
        let height = self.likelihood.score(parameters, score);
        let mut best = self.best.lock().unwrap_or_else(PoisonError::into_inner);
        // Ties go by the parameters, so that the order of threads does not matter.
        if height > best.0 || (height == best.0 && parameters > best.1.as_slice()) {
            *best = (height, parameters.to_vec());
        }
        height
    }

    fn is_stopped(&self) -> bool {
        self.likelihood.is_stopped()
    }
}
