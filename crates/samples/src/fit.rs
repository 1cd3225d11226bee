//! The analysis of a whole trial.

use epifit_events::SampleData;
use epifit_stats::{Effects, Estimate, FitError, Fitted, Test, Warning};

use crate::departures::Departures;
use crate::latent::{LatentRow, latent_rows};
use crate::likelihood::SampleLikelihood;
use crate::options::SampleOptions;
use crate::rooms::{gather, room_numbers};
use crate::treatment::TreatmentFit;
use crate::warnings;

/// Estimates the transmission rate, the infectious period and R0 under each treatment, tests whether
/// R0 is below 1, and compares each treatment with the reference. The crate's front page has an example.
///
/// # Errors
///
/// If an option does not suit the data, no animal was ever positive, a pen is too large, the search
/// fails, or the work is cancelled.
pub fn fit_samples(data: &SampleData, options: &SampleOptions) -> Result<SampleFit, FitError> {
    options.reference_among(&data.treatment_names())?;
    let likelihood = SampleLikelihood::new(data, options)?;
    if let Some(trial) = likelihood.trial().filter(|_| options.between_pens)
        && gather(room_numbers(trial))
            .iter()
            .all(|room| room.len() < 2)
    {
        return Err(FitError::UnsuitableData(
            "`--between-pens` needs a room with two or more groups, and each group is alone; say in a column 'room' which stood together. Without it, the groups of one treatment share a room".into(),
        ));
    }
    let mut arms = likelihood.treatments.iter().map(|terms| &terms.arm);
    if arms.all(|arm| arm.spells.is_empty() && arm.total_dose() == 0.0) {
        return Err(FitError::UnsuitableData(match data {
            SampleData::Animals(_) => "no sample is positive, so there is nothing to estimate; check the results, and any threshold".into(),
            _ => "no interval has both susceptible and infectious animals, so there is nothing to estimate; check the columns".into(),
        }));
    }
    let fitted = Fitted::new(
        likelihood,
        &options.tools,
        Some(options.level),
        &options.progress,
    )?;
    let model = fitted.model();
    let mut fit = SampleFit {
        latent: latent_rows(&fitted)?,
        departures: Departures::find(&fitted)?,
        effects: (model.design.as_ref()).map_or_else(Effects::default, |it| it.effects_in(&fitted)),
        treatments: (0..model.treatments.len())
            .map(|t| TreatmentFit::new(&fitted, t))
            .collect(),
        fitted,
        warnings: Vec::new(),
    };
    fit.warnings = warnings::collect(&fit);
    Ok(fit)
}

/// The result of [`fit_samples`].
#[derive(Debug, Clone)]
pub struct SampleFit {
    pub(crate) fitted: Fitted<SampleLikelihood>,
    pub(crate) effects: Effects,
    pub(crate) treatments: Vec<TreatmentFit>,
    pub(crate) latent: Vec<LatentRow>,
    pub(crate) departures: Departures,
    warnings: Vec<Warning>,
}

impl SampleFit {
    /// Every estimate and test by its name, and the way to new trials and plans from this one.
    pub fn fitted(&self) -> &Fitted<SampleLikelihood> {
        &self.fitted
    }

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

    /// One of the [tests of the model](SampleOptions::with_model_tests), `equal_pens` or
    /// `infectivity[index]`, if the trial allows it.
    pub fn model_test(&self, name: &str) -> Option<Test> {
        let mut tests = self.departures.tests.iter();
        tests.find(|row| row.name == name).map(|row| row.test)
    }

    /// The maximised log-likelihood, of the infections and the spells together.
    pub fn log_likelihood(&self) -> f64 {
        self.fitted.maximum().log_likelihood()
    }

    /// What to know before trusting the result.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    pub(crate) fn model(&self) -> &SampleLikelihood {
        self.fitted.model()
    }

    pub(crate) fn options(&self) -> &SampleOptions {
        &self.model().options
    }

    pub(crate) fn has_animals(&self) -> bool {
        self.model().trial().is_some()
    }
}
