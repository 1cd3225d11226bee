//! The fit of chains and its result.

use epifit_events::ChainData;
use epifit_stats::{Effects, Estimate, Figure, FitError, Fitted, Summary, Warning};

use super::checks::Checks;
use super::likelihood::ChainLikelihood;
use super::options::ChainOptions;
use super::{figures, summary, warnings};
use crate::delays::summary::as_text;

/// Fits R and the dispersion k by maximum likelihood, with profile intervals. With onsets it also
/// fits the serial interval, unless that is given.
///
/// # Errors
///
/// As for [`ChainLikelihood::new`]; also if a tool does not suit, or the search fails or is cancelled.
pub fn fit_chains(data: &ChainData, options: &ChainOptions) -> Result<ChainFit, FitError> {
    let likelihood = ChainLikelihood::new(data, options)?;
    let fitted = Fitted::new(
        likelihood,
        &options.tools,
        Some(options.level),
        &options.progress,
    )?;
    let mut fit = ChainFit {
        effects: fitted.model().design.effects_in(&fitted),
        checks: Checks::new(&fitted)?,
        warnings: Vec::new(),
        fitted,
    };
    fit.warnings = warnings::collect(&fit);
    Ok(fit)
}

/// The result of [`fit_chains`]. The crate's front page has an example.
#[derive(Debug, Clone)]
pub struct ChainFit {
    fitted: Fitted<ChainLikelihood>,
    effects: Effects,
    pub(super) checks: Checks,
    warnings: Vec<Warning>,
}

epifit_stats::impl_fit!(ChainFit);

impl ChainFit {
    /// Every estimate and test by its name, and the way to new studies and plans from this one.
    pub fn fitted(&self) -> &Fitted<ChainLikelihood> {
        &self.fitted
    }

    /// The mean number of offspring of a case whose covariates are all at their baseline.
    pub fn r(&self) -> Estimate {
        self.fitted.estimate("r").unwrap_or_default()
    }

    /// The shape k of the offspring's negative binomial law. It is infinite without superspreading.
    pub fn dispersion(&self) -> Estimate {
        self.fitted.estimate("dispersion").unwrap_or_default()
    }

    /// The mean and the standard deviation of the serial interval, if they were estimated.
    pub fn serial_interval(&self) -> Option<[Estimate; 2]> {
        Some([
            self.fitted.estimate("serial_interval")?,
            self.fitted.estimate("serial_interval_sd")?,
        ])
    }

    /// That serial interval as the commands take it.
    pub fn delay_text(&self) -> Option<String> {
        let [mean, sd] = self.serial_interval()?;
        as_text(self.fitted.model().layout.serial.as_ref()?.law, mean, sd)
    }

    /// The ratio of each number and level, and the test of each column.
    pub fn effects(&self) -> &Effects {
        &self.effects
    }

    /// What to know before trusting the result.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The result in the form that every output renders.
    pub fn summary(&self) -> Summary {
        summary::summarise(self)
    }

    /// Observed against expected counts, the joint region of R and k, and the tree of a small outbreak.
    ///
    /// # Errors
    ///
    /// If the work is cancelled.
    pub fn figures(&self) -> Result<Vec<Figure>, FitError> {
        figures::draw(self)
    }
}
