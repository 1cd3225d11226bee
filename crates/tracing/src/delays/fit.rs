//! The fit of a delay and its result.

use epifit_events::{Delay, DelayData, DelayLaw, EventPair};
use epifit_stats::{Estimate, Figure, FitError, Fitted, Model, Summary, Warning};
use rayon::prelude::*;

use super::likelihood::DelayLikelihood;
use super::options::DelayOptions;
use super::{figures, summary, warnings};

/// Fits a delay by maximum likelihood, with profile intervals, and compares the laws.
///
/// ```
/// use epifit_events::DelayLaw;
/// use epifit_simulate::Simulate;
/// use epifit_tracing::{DelayModel, DelayOptions, fit_delays};
///
/// let data = DelayModel::new(DelayLaw::Gamma, 5.0, 2.0, 2000).simulate(1, 0)?;
/// let fit = fit_delays(&data, &DelayOptions::default())?;
/// assert!(fit.delay(0).is_some_and(|delay| (delay.mean() - 5.0).abs() < 0.2));
/// # Ok::<(), epifit_stats::FitError>(())
/// ```
///
/// # Errors
///
/// As for [`DelayLikelihood::new`]; also if a tool does not suit, or the search fails or is cancelled.
pub fn fit_delays(data: &DelayData, options: &DelayOptions) -> Result<DelayFit, FitError> {
    let likelihood = DelayLikelihood::new(data, options)?;
    let rivals = |group: usize| {
        let is_positive = likelihood.pairs_of(group).all(EventPair::may_be_positive);
        let rival = |&law: &DelayLaw| {
            (is_positive || law.allows_negative()).then_some(())?;
            let top = likelihood
                .part(group, law)
                .maximise(&options.progress)
                .ok()?;
            Some(Rival {
                law,
                mean: top.parameters()[0],
                sd: top.parameters()[1],
                log_likelihood: top.log_likelihood(),
            })
        };
        DelayLaw::ALL.par_iter().filter_map(rival).collect()
    };
    let rivals = (0..likelihood.samples.len()).map(rivals).collect();
    let mut fit = DelayFit {
        fitted: Fitted::new(
            likelihood,
            &options.tools,
            Some(options.level),
            &options.progress,
        )?,
        rivals,
        warnings: Vec::new(),
    };
    fit.warnings = warnings::collect(&fit);
    Ok(fit)
}

/// The best fit of one law, with nothing held.
#[derive(Debug, Clone, Copy)]
pub(super) struct Rival {
    pub law: DelayLaw,
    pub mean: f64,
    pub sd: f64,
    pub log_likelihood: f64,
}

/// The result of [`fit_delays`]. Groups count from 0, and data without groups have one.
#[derive(Debug, Clone)]
pub struct DelayFit {
    fitted: Fitted<DelayLikelihood>,
    /// For each group, the laws that its pairs allow.
    pub(super) rivals: Vec<Vec<Rival>>,
    warnings: Vec<Warning>,
}

epifit_stats::impl_fit!(DelayFit);

impl DelayFit {
    /// Every estimate by its name, and the way to new studies and plans from this one.
    pub fn fitted(&self) -> &Fitted<DelayLikelihood> {
        &self.fitted
    }

    fn estimate(&self, name: &str, group: usize) -> Estimate {
        let name =
            (group < self.rivals.len()).then(|| self.fitted.model().words(name, "", group).0);
        (name.and_then(|name| self.fitted.estimate(&name))).unwrap_or_default()
    }

    /// A group's mean delay.
    pub fn mean(&self, group: usize) -> Estimate {
        self.estimate("mean", group)
    }

    /// The standard deviation of a group's delay.
    pub fn sd(&self, group: usize) -> Estimate {
        self.estimate("sd", group)
    }

    /// A group's delay in whole days, if its mean and standard deviation lie between 0.01 and 365.
    pub fn delay(&self, group: usize) -> Option<Delay> {
        self.delay_text(group)?.parse().ok()
    }

    /// That delay as the commands take it.
    pub fn delay_text(&self, group: usize) -> Option<String> {
        summary::as_text(
            self.fitted.model().options.law,
            self.mean(group),
            self.sd(group),
        )
    }

    /// The law that fits best over all groups, and by how much its AIC beats that of the reported one.
    pub(super) fn best_law(&self) -> Option<(DelayLaw, f64)> {
        let total = |law: DelayLaw| -> Option<f64> {
            let own = |all: &Vec<Rival>| Some(all.iter().find(|it| it.law == law)?.log_likelihood);
            self.rivals.iter().map(own).sum()
        };
        let own = total(self.fitted.model().options.law)?;
        let gains =
            (DelayLaw::ALL.iter()).filter_map(|&law| Some((law, 2.0 * (total(law)? - own))));
        gains.max_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// What to know before trusting the result.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The result in the form that every output renders.
    pub fn summary(&self) -> Summary {
        summary::summarise(self)
    }

    /// The laws over an estimate that assumes none.
    ///
    /// # Errors
    ///
    /// If the work is cancelled.
    pub fn figures(&self) -> Result<Vec<Figure>, FitError> {
        figures::draw(self)
    }
}
