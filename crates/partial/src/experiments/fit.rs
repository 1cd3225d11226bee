//! The analysis of a whole experiment.

use epifit_events::{Experiment, Pen};
use epifit_stats::{Figure, FitError, Summary, Tools, Warning};

use super::comparison::compare;
use super::joint::JointFit;
use super::options::ExperimentOptions;
use super::treatment::TreatmentFit;
use super::{figures, summary, warnings};

/// Estimates R0 under each treatment, tests whether it is below 1, and compares it with the reference.
///
/// ```
/// use epifit_events::{Experiment, Pen};
/// use epifit_partial::experiments::{ExperimentOptions, fit_experiment};
///
/// let pens = |infected| Pen::new(5, 5, infected)?.with_count(3).map(|pen| vec![pen]);
/// let experiment = Experiment::new(vec![("control".into(), pens(4)?), ("vaccinated".into(), pens(0)?)])?;
/// let fit = fit_experiment(&experiment, &ExperimentOptions::default())?;
/// assert!(fit.treatments()[1].r0_ratio().is_some_and(|ratio| ratio.covers(1.0) == Some(false)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// - [`FitError::InvalidOption`] if no treatment has the name of the reference.
/// - [`FitError::TooLarge`] for a pen of over 5,000 susceptibles, or over 500,000 in a treatment.
/// - [`FitError::UnsuitableData`] if large pens ended too differently for any one R0.
/// - Those of the [tools](ExperimentOptions::with_tools).
/// - [`FitError::NoConvergence`] and [`FitError::Cancelled`].
pub fn fit_experiment(
    experiment: &Experiment,
    options: &ExperimentOptions,
) -> Result<ExperimentFit, FitError> {
    let fit = fit_until_stopped(experiment, options);
    // A stop cuts evaluations short, so neither a result nor another error then means anything.
    options.progress.check().and(fit)
}

fn fit_until_stopped(
    experiment: &Experiment,
    options: &ExperimentOptions,
) -> Result<ExperimentFit, FitError> {
    let names: Vec<&str> = experiment
        .treatments()
        .iter()
        .map(|(name, _)| name.as_str())
        .collect();
    let reference = options.reference.as_deref().map_or(Ok(0), |wanted| {
        names
            .iter()
            .position(|name| *name == wanted)
            .ok_or_else(|| {
                FitError::InvalidOption(format!(
                    "`--reference`: there is no treatment '{wanted}'; choose from {}",
                    names.join(", ")
                ))
            })
    })?;
    let task = options.progress.task("treatments", 2 * names.len() - 1);
    let fit = |(name, pens): &(String, Vec<Pen>)| {
        TreatmentFit::new(name, pens, options).inspect(|_| task.advance(1))
    };
    let mut treatments: Vec<TreatmentFit> = experiment
        .treatments()
        .iter()
        .map(fit)
        .collect::<Result<_, _>>()?;
    let joint = (options.tools != Tools::default())
        .then(|| JointFit::new(&mut treatments, reference, options))
        .transpose()?;
    for treated in (0..treatments.len()).filter(|&treated| treated != reference) {
        if treatments[treated].comparison.is_none() {
            treatments[treated].comparison = Some(compare(
                &treatments[treated],
                &treatments[reference],
                options,
            )?);
        }
        task.advance(1);
    }
    let warnings = warnings::collect(experiment, &treatments);
    Ok(ExperimentFit {
        treatments,
        reference,
        joint,
        options: options.clone(),
        warnings,
    })
}

/// The result of [`fit_experiment`].
#[derive(Debug, Clone)]
pub struct ExperimentFit {
    treatments: Vec<TreatmentFit>,
    pub(super) reference: usize,
    /// If anything is held or compared.
    pub(super) joint: Option<JointFit>,
    pub(super) options: ExperimentOptions,
    warnings: Vec<Warning>,
}

epifit_stats::impl_fit!(ExperimentFit);

impl ExperimentFit {
    /// The results of each treatment, in the experiment's order.
    pub fn treatments(&self) -> &[TreatmentFit] {
        &self.treatments
    }

    /// The maximised log-likelihood, with one R0 a treatment.
    pub fn log_likelihood(&self) -> f64 {
        match &self.joint {
            Some(joint) if self.options.tools.fixed_count() > 0 => joint.maximum.log_likelihood(),
            _ => self.treatments.iter().map(|own| own.log_likelihood).sum(),
        }
    }

    /// What to know before trusting the result.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The result in the form that every output renders.
    pub fn summary(&self) -> Summary {
        summary::summarise(self)
    }

    /// The likelihood of R0 under each treatment.
    ///
    /// # Errors
    ///
    /// [`FitError::Cancelled`].
    pub fn figures(&self) -> Result<Vec<Figure>, FitError> {
        let figures = figures::draw(self);
        self.options.progress.check().map(|()| figures)
    }
}
