//! The maximum for a whole trial.

use epifit_stats::FitError;
use ndarray::{Array2, s};
use rayon::prelude::*;

use crate::likelihood::SampleLikelihood;
use crate::summit::Summit;

/// Treatments share no parameter unless there are covariates, so each is then fitted on its own.
#[derive(Debug, Clone)]
pub(crate) struct Solution {
    pub likelihood: SampleLikelihood,
    /// One for each treatment, or one for all.
    pub summits: Vec<Summit>,
}

impl Solution {
    pub fn find(likelihood: SampleLikelihood) -> Result<Self, FitError> {
        let summits = match likelihood.design.is_none() {
            true => (0..likelihood.treatments.len())
                .into_par_iter()
                .map(|treatment| Summit::find(likelihood.part(&[treatment]), None))
                .collect::<Result<_, _>>()?,
            false => vec![Summit::find(likelihood.clone(), None)?],
        };
        Ok(Self {
            likelihood,
            summits,
        })
    }

    /// Runs `work` on each treatment's summit, with the treatment's number and its position there.
    pub fn map<T: Send>(
        &mut self,
        work: impl Fn(&mut Summit, usize, usize) -> Result<T, FitError> + Sync,
    ) -> Result<Vec<T>, FitError> {
        match self.summits.as_mut_slice() {
            [joint] => (0..self.likelihood.treatments.len())
                .map(|treatment| work(joint, treatment, treatment))
                .collect(),
            apart => (apart.par_iter_mut().enumerate())
                .map(|(treatment, summit)| work(summit, treatment, 0))
                .collect(),
        }
    }

    /// A summit that holds two treatments, with their positions in it.
    pub fn pair(&self, treatments: [usize; 2]) -> Result<(Summit, [usize; 2]), FitError> {
        if let [joint] = self.summits.as_slice() {
            return Ok((joint.clone(), treatments));
        }
        let guess = treatments.map(|t| self.summits[t].maximum.parameters());
        let summit = Summit::find(self.likelihood.part(&treatments), Some(guess.concat()))?;
        Ok((summit, [0, 1]))
    }

    pub fn parameters(&self) -> Vec<f64> {
        let parts = self.summits.iter().map(|it| it.maximum.parameters());
        parts.flatten().copied().collect()
    }

    pub fn log_likelihood(&self) -> f64 {
        let parts = self.summits.iter().map(|it| it.maximum.log_likelihood());
        parts.sum()
    }

    pub fn covariance(&self) -> Array2<f64> {
        let size = self.likelihood.bounds.len();
        let (mut covariance, mut start) = (Array2::zeros((size, size)), 0);
        for summit in &self.summits {
            let block = summit.maximum.covariance();
            let end = start + block.nrows();
            covariance
                .slice_mut(s![start..end, start..end])
                .assign(&block);
            start = end;
        }
        covariance
    }
}
