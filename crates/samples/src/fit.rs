//! The analysis of a whole trial.

use epifit_events::SampleData;
use epifit_stats::{Effects, Estimate, FitError, Warning};
use rayon::prelude::*;

use crate::latent::{LatentRow, latent_rows};
use crate::likelihood::SampleLikelihood;
use crate::options::SampleOptions;
use crate::solution::Solution;
use crate::treatment::{Comparison, TreatmentFit};
use crate::warnings;

/// Estimates the transmission rate, the infectious period and R0 under each treatment, tests whether
/// R0 is below 1, and compares each treatment with the reference. The crate's front page has an example.
///
/// # Errors
///
/// If an option does not suit the data, no animal was ever positive, a pen is too large, the search
/// fails, or the work is cancelled.
pub fn fit_samples(data: &SampleData, options: &SampleOptions) -> Result<SampleFit, FitError> {
    let names = data.treatment_names();
    let reference = options.reference_among(&names)?;
    let likelihood = SampleLikelihood::new(data, options)?;
    let mut arms = likelihood.treatments.iter().map(|terms| &terms.arm);
    if arms.all(|arm| arm.spells.is_empty() && arm.total_dose() == 0.0) {
        return Err(FitError::UnsuitableData(match data {
            SampleData::Animals(_) => "no sample is positive, so there is nothing to estimate; check the results, and any threshold".into(),
            _ => "no interval has both susceptible and infectious animals, so there is nothing to estimate; check the columns".into(),
        }));
    }
    let mut solution = Solution::find(likelihood)?;
    let effects = solution.summits[0].effects(options.level)?;
    let task = options.progress.task("treatments", 2 * names.len() - 1);
    let mut treatments = solution.map(|summit, treatment, position| {
        TreatmentFit::new(&names[treatment], summit, position, options.level)
            .inspect(|_| task.advance(1))
    })?;
    let others = treatments.par_iter_mut().enumerate();
    (others.filter(|(treated, _)| *treated != reference)).try_for_each(|(treated, fit)| {
        let (mut summit, [treated, reference]) = solution.pair([treated, reference])?;
        fit.comparison = Some(Comparison::new(
            &mut summit,
            treated,
            reference,
            options.level,
        )?);
        task.advance(1);
        task.check()
    })?;
    let mut fit = SampleFit {
        latent: latent_rows(data, options, &solution, &treatments)?,
        data: data.clone(),
        options: options.clone(),
        solution,
        effects,
        treatments,
        reference,
        warnings: Vec::new(),
    };
    fit.warnings = warnings::collect(&fit);
    Ok(fit)
}

/// The result of [`fit_samples`].
#[derive(Debug, Clone)]
pub struct SampleFit {
    pub(crate) data: SampleData,
    pub(crate) options: SampleOptions,
    pub(crate) solution: Solution,
    pub(crate) effects: Effects,
    pub(crate) treatments: Vec<TreatmentFit>,
    pub(crate) reference: usize,
    pub(crate) latent: Vec<LatentRow>,
    warnings: Vec<Warning>,
}

impl SampleFit {
    /// The results of each treatment, in the order of the data.
    pub fn treatments(&self) -> &[TreatmentFit] {
        &self.treatments
    }

    /// The ratios and tests of the covariates; empty if there are none.
    pub fn effects(&self) -> &Effects {
        &self.effects
    }

    /// A few latent periods in rising order, the fitted one among them, each with the R0 of every
    /// treatment. There are none for a table of intervals.
    pub fn r0_by_latent(&self) -> impl Iterator<Item = (f64, &[Estimate])> {
        self.latent
            .iter()
            .map(|row| (row.latent, row.r0.as_slice()))
    }

    /// The maximised log-likelihood, of the infections and the spells together.
    pub fn log_likelihood(&self) -> f64 {
        self.solution.log_likelihood()
    }

    /// What to know before trusting the result.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Whether the data allow an infectious period, and so an R0.
    pub(crate) fn has_period(&self) -> bool {
        self.has_animals() || !self.options.periods.is_empty()
    }

    pub(crate) fn has_animals(&self) -> bool {
        matches!(self.data, SampleData::Animals(_))
    }
}
