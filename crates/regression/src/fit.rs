//! The regression fit and its result.

use epifit_events::{HouseholdMembers, Pair};
use epifit_stats::{
    Effects, Estimate, Figure, FitError, Likelihood, Maximum, Summary, Test, Warning, maximise,
};

use crate::checks::{CaseCheck, Checks};
use crate::estimates::{Estimates, LevelRisk};
use crate::likelihood::RegressionLikelihood;
use crate::options::RegressionOptions;
use crate::risks::{People, Prediction, Profiles, Wanted};
use crate::{figures, summary, warnings};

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
    let task = options.progress.task("fitting", 1);
    let mut maximum = maximise(&likelihood, &starts(&likelihood))?;
    task.advance(1);
    let estimates = Estimates::find(data, &likelihood, &mut maximum, options)?;
    let checks = Checks::new(data, &likelihood, &maximum, options)?;
    let mut fit = RegressionFit {
        data: data.clone(),
        options: options.clone(),
        likelihood,
        maximum,
        estimates,
        checks,
        warnings: Vec::new(),
    };
    fit.warnings = warnings::collect(&fit);
    Ok(fit)
}

/// One start puts most cases down to the community, and one to the household.
fn starts(likelihood: &RegressionLikelihood) -> Vec<Vec<f64>> {
    let (mut households, mut members, mut tested, mut positive, mut largest) =
        (0.0, 0.0, 0.0, 0.0, 1.0f64);
    for panel in likelihood.panels() {
        let (count, size) = (panel.households() as f64, panel.composition.size as f64);
        households += count;
        members += count * size;
        tested += count * panel.composition.tested() as f64;
        positive += panel
            .tallies
            .iter()
            .map(|tally| (tally.count * tally.results[0].0.iter().sum::<usize>()) as f64)
            .sum::<f64>();
        largest = largest.max(size);
    }
    let attack_rate = (positive + 0.5) / (tested + 1.0);
    // `reproduction` is the number that one case would infect in a household of this size.
    let start = |size: f64, reproduction: f64, outside_share: f64| {
        likelihood
            .layout()
            .start(reproduction / size, outside_share * attack_rate, 0.5, 0.5)
    };
    let starts = vec![
        start(members / households, 0.3, 0.8),
        start(members / households, 1.5, 0.2),
    ];
    if starts
        .iter()
        .any(|start| likelihood.log_likelihood(start).is_finite())
    {
        return starts;
    }
    // One large group can make both too unlikely to compute.
    [0.5, 1.0, 2.0, 5.0]
        .iter()
        .flat_map(|&r| [1e-3, 0.1, 0.8].map(|share| start(largest, r, share)))
        .collect()
}

/// The result of [`fit_regression`].
///
/// The *baseline* is a person with every number 0 and every label at its first level; with size
/// scaling, in a household of two.
#[derive(Debug, Clone)]
pub struct RegressionFit {
    pub(crate) data: HouseholdMembers,
    pub(crate) options: RegressionOptions,
    pub(crate) likelihood: RegressionLikelihood,
    pub(crate) maximum: Maximum,
    pub(crate) estimates: Estimates,
    pub(crate) checks: Checks,
    warnings: Vec<Warning>,
}

impl RegressionFit {
    /// The ratio of each number and level, and the test of each column.
    pub fn effects(&self) -> &Effects {
        &self.estimates.effects
    }

    /// The rate at which one baseline infective infects one baseline susceptible.
    pub fn rate(&self) -> Estimate {
        let pressure = self.estimates.profiles.estimate(self.estimates.pressure);
        pressure.scaled(self.options.period.mean().recip())
    }

    /// The chance that one baseline infective infects one baseline susceptible directly.
    pub fn secondary_attack_rate(&self) -> Estimate {
        self.estimates
            .profiles
            .chance(self.likelihood.layout(), Some(self.estimates.attack_rate))
    }

    /// The chance that a baseline susceptible is infected from outside.
    pub fn community_risk(&self) -> Estimate {
        self.estimates
            .profiles
            .chance(self.likelihood.layout(), self.estimates.outside)
    }

    /// The power of n − 1 that divides the rate in a household of n, if it was estimated.
    pub fn size_exponent(&self) -> Option<Estimate> {
        self.estimates.size_exponent()
    }

    /// The period's coefficient of variation, if it was estimated.
    pub fn period_cv(&self) -> Option<Estimate> {
        self.estimates.period_cv()
    }

    /// The secondary attack rates and community risks at each level of each covariate.
    pub fn risks_by_level(&self) -> &[LevelRisk] {
        &self.estimates.levels
    }

    /// The risks of any pairs of people, with profile intervals.
    ///
    /// # Errors
    ///
    /// If a pair lacks a covariate or the household size that the model needs, or has an unknown
    /// level; or if a profile fails or is cancelled.
    pub fn predict(&self, pairs: &[Pair]) -> Result<Vec<Prediction>, FitError> {
        let (layout, mut profiles) = (self.likelihood.layout(), Profiles::default());
        let mut positions = Vec::new();
        for numbered in (1..).zip(pairs) {
            self.options.progress.check()?;
            let people = People::of_pair(&self.data, &self.options, numbered)?;
            let outside =
                Wanted::outside(layout, people.clone()).map(|wanted| profiles.ask(wanted));
            positions.push((profiles.ask(Wanted::attack_rate(layout, people)), outside));
        }
        profiles.run(&self.likelihood, &mut self.maximum.clone(), &self.options)?;
        let prediction = |(attack_rate, outside)| Prediction {
            secondary_attack_rate: profiles.chance(layout, Some(attack_rate)),
            community_risk: profiles.chance(layout, outside),
        };
        Ok(positions.into_iter().map(prediction).collect())
    }

    /// The maximised log-likelihood.
    pub fn log_likelihood(&self) -> f64 {
        self.maximum.log_likelihood()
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

    /// The data that were fitted.
    pub fn data(&self) -> &HouseholdMembers {
        &self.data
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
