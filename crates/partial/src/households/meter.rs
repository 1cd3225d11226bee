//! Progress through a search, whose number of steps is not known beforehand.

use std::sync::atomic::{AtomicUsize, Ordering};

use epifit_stats::{Likelihood, Task};

/// The steps of the task that one search takes up.
pub(super) const STEPS: usize = 100;

/// A likelihood that advances a task as it is evaluated: half way after the `usual` number of
/// evaluations, and ever more slowly from there.
pub(super) struct Meter<'a> {
    likelihood: &'a dyn Likelihood,
    task: &'a Task<'a>,
    usual: usize,
    evaluations: AtomicUsize,
}

impl<'a> Meter<'a> {
    pub fn new(likelihood: &'a dyn Likelihood, task: &'a Task<'a>, starts: usize) -> Self {
        Self {
            // A climb measures the information twice, and takes some steps in between.
            usual: starts * (3 * likelihood.bounds().len() + 10),
            likelihood,
            task,
            evaluations: AtomicUsize::new(0),
        }
    }

    pub fn finish(self) {
        let evaluations = self.evaluations.load(Ordering::Relaxed);
        self.task.advance(STEPS - self.steps_after(evaluations));
    }

    fn steps_after(&self, evaluations: usize) -> usize {
        STEPS * evaluations / (evaluations + self.usual)
    }
}

impl Likelihood for Meter<'_> {
    fn bounds(&self) -> Vec<(f64, f64)> {
        self.likelihood.bounds()
    }

    fn log_likelihood(&self, parameters: &[f64]) -> f64 {
        self.likelihood.log_likelihood(parameters)
    }

    fn score(&self, parameters: &[f64], score: &mut [f64]) -> f64 {
        let earlier = self.evaluations.fetch_add(1, Ordering::Relaxed);
        match self.steps_after(earlier + 1) - self.steps_after(earlier) {
            0 => {}
            steps => self.task.advance(steps),
        }
        self.likelihood.score(parameters, score)
    }

    fn is_stopped(&self) -> bool {
        self.likelihood.is_stopped()
    }
}
