//! The regression fit and its result.

use epifit_events::{HouseholdMembers, Pair};
use epifit_stats::{Effects, Estimate, Figure, FitError, Fitted, Maximum, Summary, Test, Warning};

use crate::checks::{CaseCheck, Checks};
use crate::levels::LevelRisk;
use crate::likelihood::RegressionLikelihood;
use crate::options::RegressionOptions;
use crate::risks::{People, Prediction, Risks};
use crate::{departures, figures, summary, warnings};

/// Fits the regression by maximum likelihood, with profile intervals and likelihood-ratio tests.
///
/// # Errors
///
/// As for [`RegressionLikelihood::new`]; also if the search fails or is cancelled.
pub fn fit_regression(
    data: &HouseholdMembers,
    options: &RegressionOptions,
) -> Result<RegressionFit, FitError> {
    let likelihood = RegressionLikelihood::new(data, options)?;
    let fitted = Fitted::new(
        likelihood,
        &options.tools,
        Some(options.level),
        &options.progress,
    )?;
    let (likelihood, maximum) = (fitted.model(), fitted.maximum());
    let level = |risk: &LevelRisk| LevelRisk {
        estimate: fitted.estimate(&risk.name()).unwrap_or_default(),
        ..risk.clone()
    };
    let mut fit = RegressionFit {
        options: options.clone(),
        effects: likelihood.design().effects_in(&fitted),
        levels: likelihood
            .levels()
            .risks
            .iter()
            .map(|own| level(&own.risk))
            .collect(),
        checks: Checks::new(likelihood.data(), likelihood, maximum, options)?,
        given_exponent: test_given_exponent(likelihood, maximum, options)?,
        given_spread: None,
        warnings: Vec::new(),
        fitted,
    };
    if let Some((test, warning)) = departures::superspreading(&fit)? {
        fit.given_spread = Some(test);
        fit.warnings.extend(warning);
    }
    fit.warnings.extend(departures::untested(&fit));
    fit.warnings = [warnings::collect(&fit), fit.warnings].concat();
    options.progress.check().map(|()| fit)
}

fn test_given_exponent(
    likelihood: &RegressionLikelihood,
    maximum: &Maximum,
    options: &RegressionOptions,
) -> Result<Option<(Test, f64)>, FitError> {
    let Some((wider, place, given)) = likelihood.with_free_exponent() else {
        return Ok(None);
    };
    let found = options
        .tools
        .test_within(&wider, (place, given), maximum, &options.progress)?;
    Ok(found.map(|(test, wider)| (test, wider[place])))
}

/// The result of [`fit_regression`].
///
/// The *baseline* is a person with every number 0 and every label at its first level; with size
/// scaling, in a household of two.
#[derive(Debug, Clone)]
pub struct RegressionFit {
    pub(crate) options: RegressionOptions,
    fitted: Fitted<RegressionLikelihood>,
    effects: Effects,
    levels: Vec<LevelRisk>,
    pub(crate) checks: Checks,
    /// The test of a size exponent that was not estimated, and the best value.
    pub(crate) given_exponent: Option<(Test, f64)>,
    /// The test of a spread between cases that was not estimated.
    pub(crate) given_spread: Option<Test>,
    warnings: Vec<Warning>,
}

epifit_stats::impl_fit!(RegressionFit);

impl RegressionFit {
    /// Every estimate and test by its name, and the way to new studies and plans from this one.
    pub fn fitted(&self) -> &Fitted<RegressionLikelihood> {
        &self.fitted
    }

    fn estimate(&self, name: &str) -> Estimate {
        self.fitted.estimate(name).unwrap_or_default()
    }

    /// The ratio of each number and level, and the test of each column.
    pub fn effects(&self) -> &Effects {
        &self.effects
    }

    /// The rate at which one baseline infective infects one baseline susceptible.
    pub fn rate(&self) -> Estimate {
        self.estimate("rate")
    }

    /// The chance that one baseline infective infects one baseline susceptible directly.
    pub fn secondary_attack_rate(&self) -> Estimate {
        self.estimate("sar")
    }

    /// The chance that a baseline susceptible is infected from outside.
    pub fn community_risk(&self) -> Estimate {
        self.estimate("cpi")
    }

    /// The power of n − 1 that divides the rate in a household of n, if it was estimated.
    pub fn size_exponent(&self) -> Option<Estimate> {
        self.fitted.estimate("size_exponent")
    }

    /// The period's coefficient of variation, if it was estimated.
    pub fn period_cv(&self) -> Option<Estimate> {
        self.fitted.estimate("period_cv")
    }

    /// The dispersion k, if it was estimated. It is infinite where cases do not seem to differ.
    pub fn dispersion(&self) -> Option<Estimate> {
        self.fitted.estimate("dispersion")
    }

    /// The secondary attack rates and community risks at each level of each covariate.
    pub fn risks_by_level(&self) -> &[LevelRisk] {
        &self.levels
    }

    /// The risks of any pairs of people, with profile intervals.
    ///
    /// # Errors
    ///
    /// If a pair lacks a covariate or the household size that the model needs, or has an unknown
    /// level; or if a profile fails or is cancelled.
    pub fn predict(&self, pairs: &[Pair]) -> Result<Vec<Prediction>, FitError> {
        let mut risks = Risks::new(self.fitted.model().layout(), self.fitted.maximum());
        let mut rows = Vec::new();
        for numbered in (1..).zip(pairs) {
            self.options.progress.check()?;
            let people = People::of_pair(self.data(), &self.options, numbered)?;
            rows.push(risks.attack_rate("", "", people.clone()));
            rows.push(risks.outside("", "", people));
        }
        let prediction = |pair: &[Estimate]| Prediction {
            secondary_attack_rate: pair[0],
            community_risk: pair[1],
        };
        Ok(self
            .fitted
            .estimates_of(&rows)?
            .chunks(2)
            .map(prediction)
            .collect())
    }

    /// The maximised log-likelihood.
    pub fn log_likelihood(&self) -> f64 {
        self.fitted.maximum().log_likelihood()
    }

    /// The observed and expected cases by household size.
    pub fn cases_by_size(&self) -> &[CaseCheck] {
        &self.checks.by_size
    }

    /// The observed and expected cases at each level of each covariate, or in each quarter of its numbers.
    pub fn cases_by_level(&self) -> &[CaseCheck] {
        &self.checks.by_level
    }

    /// Pearson's test of the households by their numbers tested and positive. It is unavailable if
    /// too few outcomes expect five households.
    pub fn goodness_of_fit(&self) -> Test {
        self.checks.test
    }

    /// The data that were fitted. Under [`Recruitment::AnyCase`](crate::Recruitment) they have no initial infectives.
    pub fn data(&self) -> &HouseholdMembers {
        self.fitted.model().data()
    }

    /// What to know before trusting the result.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The result in the form that every output renders.
    pub fn summary(&self) -> Summary {
        summary::summarise(self)
    }

    /// The ratios on a log scale, the risks by level, and observed against expected cases.
    ///
    /// # Errors
    ///
    /// If a profile fails or is cancelled.
    pub fn figures(&self) -> Result<Vec<Figure>, FitError> {
        figures::draw(self)
    }
}
