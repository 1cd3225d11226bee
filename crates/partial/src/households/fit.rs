//! The household fit and its result.

use epifit_events::HouseholdData;
use epifit_stats::{Estimate, Figure, FitError, Summary, Test, Warning};
use ndarray::Array2;

use super::estimates::Estimates;
use super::goodness::{CellFit, assess};
use super::likelihood::HouseholdLikelihood;
use super::options::{HouseholdOptions, Mixing};
use super::search::{Fitted, StructureFit, fit_structures};
use super::{figures, summary, warnings};

/// Fits the model of Addy, Longini and Haber (1991) by maximum likelihood, with profile intervals.
///
/// ```
/// use epifit_events::{HouseholdCell, HouseholdData};
/// use epifit_partial::households::{HouseholdOptions, fit_households};
///
/// // Of 189 couples followed through a season, 27 had one case and 13 had two.
/// let couples = |infected, count| HouseholdCell::new(vec![2], vec![0], vec![infected], count);
/// let data = HouseholdData::new(vec!["all".into()], vec![couples(0, 149)?, couples(1, 27)?, couples(2, 13)?])?;
/// let fit = fit_households(&data, &HouseholdOptions::default())?;
/// let escape = fit.escape_probabilities()[0].value();
/// assert!(escape.is_some_and(|escape| (escape * escape - 149.0 / 189.0).abs() < 1e-6));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// - [`FitError::InvalidOption`] unless there is one period for all types or one a type.
/// - [`FitError::UnsuitableData`] if the options rule out a household, or there is nothing to fit.
/// - [`FitError::TooLarge`] for a group of more than about 5,400 outcomes, or over 200 parameters.
/// - [`FitError::NoConvergence`] and [`FitError::Cancelled`].
pub fn fit_households(
    data: &HouseholdData,
    options: &HouseholdOptions,
) -> Result<HouseholdFit, FitError> {
    let fit = fit_until_stopped(data, options);
    // A stop cuts evaluations short, so neither a result nor another error then means anything.
    options.progress.check().and(fit)
}

fn fit_until_stopped(
    data: &HouseholdData,
    options: &HouseholdOptions,
) -> Result<HouseholdFit, FitError> {
    let likelihood = HouseholdLikelihood::new(data, options)?;
    let mut fits = fit_structures(&likelihood, options.compare, &options.progress)?;
    let chosen = fits
        .iter()
        .position(|fit| fit.mixing() == likelihood.layout.mixing)
        .unwrap_or(0);
    let estimates = Estimates::find(&mut fits[chosen], options)?;
    let comparison = fits
        .iter()
        .filter(|_| options.compare)
        .map(StructureFit::of)
        .collect();
    let fitted = fits.swap_remove(chosen);
    let (cells, goodness_of_fit) = assess(&fitted)?;
    let mut fit = HouseholdFit {
        data: data.clone(),
        options: options.clone(),
        fitted,
        estimates,
        comparison,
        cells,
        goodness_of_fit,
        warnings: Vec::new(),
    };
    fit.warnings = warnings::collect(&fit);
    Ok(fit)
}

/// The result of [`fit_households`]. Lists are by type; a row of a matrix is the susceptible's type,
/// and a column the infective's.
#[derive(Debug, Clone)]
pub struct HouseholdFit {
    pub(super) data: HouseholdData,
    pub(super) options: HouseholdOptions,
    pub(super) fitted: Fitted,
    pub(super) estimates: Estimates,
    comparison: Vec<StructureFit>,
    cells: Vec<CellFit>,
    goodness_of_fit: Test,
    warnings: Vec<Warning>,
}

impl HouseholdFit {
    /// The rate β at which one infective infects one susceptible.
    pub fn rates(&self) -> &Array2<Estimate> {
        &self.estimates.rates
    }

    /// The chance 1 − φ(β) that one infective infects one susceptible.
    pub fn secondary_attack_rates(&self) -> &Array2<Estimate> {
        &self.estimates.attack_rates
    }

    /// The chance of being infected from outside the household.
    pub fn community_risks(&self) -> &[Estimate] {
        &self.estimates.risks
    }

    /// The chance B of escaping infection from outside.
    pub fn escape_probabilities(&self) -> Vec<Estimate> {
        self.community_risks()
            .iter()
            .map(|risk| risk.transform(|risk| 1.0 - risk, |_| -1.0))
            .collect()
    }

    /// Susceptibility against the first type, where the mixing structure defines it.
    pub fn relative_susceptibility(&self) -> Option<&[Estimate]> {
        self.estimates
            .relative
            .as_deref()
            .filter(|_| self.fitted.mixing() != Mixing::Infectivity)
    }

    /// Infectivity against the first type, where the mixing structure defines it.
    pub fn relative_infectivity(&self) -> Option<&[Estimate]> {
        self.estimates
            .relative
            .as_deref()
            .filter(|_| self.fitted.mixing() != Mixing::Susceptibility)
    }

    /// The maximised log-likelihood.
    pub fn log_likelihood(&self) -> f64 {
        self.fitted.maximum.log_likelihood()
    }

    /// Pearson's test, with cells that expect fewer than five households pooled within their composition.
    /// It is unavailable if that leaves no degrees of freedom.
    pub fn goodness_of_fit(&self) -> Test {
        self.goodness_of_fit
    }

    /// The observed and expected households with each outcome.
    pub fn cells(&self) -> &[CellFit] {
        &self.cells
    }

    /// The fit of each mixing structure, if a comparison was asked for.
    pub fn comparison(&self) -> &[StructureFit] {
        &self.comparison
    }

    /// What to know before trusting the result.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The result in the form that every output renders.
    pub fn summary(&self) -> Summary {
        summary::summarise(self)
    }

    /// Observed against expected outcomes, and the profile likelihoods of a model with few parameters.
    ///
    /// # Errors
    ///
    /// If a profile cannot be followed, or the work is cancelled.
    pub fn figures(&self) -> Result<Vec<Figure>, FitError> {
        figures::draw(self)
    }
}
