//! The fitted ratios of a design, with their tests and warnings.

use ndarray::Array2;
use rayon::prelude::*;

use super::aliasing::Correlations;
use super::{Design, Term};
use crate::error::FitError;
use crate::estimate::Estimate;
use crate::figure::Figure;
use crate::hypothesis::Test;
use crate::likelihood::Likelihood;
use crate::maximum::{Maximum, maximise};
use crate::progress::Progress;
use crate::summary::Summary;
use crate::warning::{Warning, WarningCode};

/// What the covariates of a [`Design`] do: a ratio for each number and level, and a test for each column.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Effects {
    ratios: Vec<Ratio>,
    /// Each test's name, label and result.
    tests: Vec<(String, String, Test)>,
    parameters: usize,
}

#[derive(Debug, Clone, PartialEq)]
struct Ratio {
    name: String,
    multiplier: String,
    /// Such as "sex M against F".
    contrast: String,
    place: usize,
    estimate: Estimate,
    /// Whether its column is a combination of others.
    repeats: bool,
}

impl Ratio {
    fn label(&self) -> String {
        format!("Relative {}, {}", self.multiplier, self.contrast)
    }

    fn mention(&self) -> String {
        format!("{} for {}", self.multiplier, self.contrast)
    }
}

impl Design {
    /// Turns the `estimates` of [`quantities`](Self::quantities) into ratios, and tests each column by
    /// the likelihood ratio for dropping it from its multiplier.
    ///
    /// # Errors
    ///
    /// If there is not one estimate a coefficient, a fit without a column fails, or the work is cancelled.
    pub fn effects(
        &self,
        likelihood: &dyn Likelihood,
        maximum: &Maximum,
        estimates: &[Estimate],
        progress: &Progress,
    ) -> Result<Effects, FitError> {
        if estimates.len() != self.places.len() || maximum.parameters().len() < self.places.end {
            return Err(FitError::InvalidOption(format!(
                "the design needs its own maximum, and {} estimates",
                self.places.len()
            )));
        }
        let correlations: Vec<Correlations> = (self.predictors.iter())
            .map(|predictor| Correlations::new(predictor))
            .collect();
        let task = progress.task("tests of covariates", self.terms.len());
        let test = |term: &Term| {
            let df = correlations[term.predictor].rank_of(|place| term.places.contains(&place));
            let test = match df {
                0 => Test::UNAVAILABLE,
                _ => {
                    let without = self.fit_without(term, &progress.watch(likelihood), maximum)?;
                    Test::likelihood_ratio(maximum.log_likelihood(), without, df)
                }
            };
            task.advance(1);
            let (multiplier, column) = (&self.predictors[term.predictor].name, &term.column);
            let label = format!("No effect of {column} on {multiplier}");
            Ok((format!("{multiplier}[{column}]"), label, test))
        };
        let mut ratios = Vec::new();
        for term in &self.terms {
            for place in term.places.clone() {
                let coefficient = estimates[place - self.places.start];
                ratios.push(self.ratio(term, place, coefficient, &correlations[term.predictor]));
            }
        }
        Ok(Effects {
            ratios,
            tests: (self.terms.par_iter().map(test)).collect::<Result<_, FitError>>()?,
            parameters: maximum.parameters().len(),
        })
    }

    fn ratio(&self, term: &Term, place: usize, fitted: Estimate, columns: &Correlations) -> Ratio {
        let (multiplier, column) = (&self.predictors[term.predictor].name, &term.column);
        let (index, contrast) = match term.levels.get(place - term.places.start + 1) {
            Some(level) => (
                format!("{column}={level}"),
                format!("{column} {level} against {}", term.levels[0]),
            ),
            None => (column.clone(), format!("each unit of {column}")),
        };
        Ratio {
            name: format!("relative_{multiplier}[{index}]"),
            multiplier: multiplier.clone(),
            contrast,
            place,
            estimate: (fitted.scaled(term.spread.recip())).transform(f64::exp, f64::exp),
            repeats: fitted.value().is_none()
                && !columns.is_constant(place)
                && columns.rank_of(|other| other == place) == 0,
        }
    }

    fn fit_without(
        &self,
        term: &Term,
        likelihood: &dyn Likelihood,
        maximum: &Maximum,
    ) -> Result<f64, FitError> {
        // Where a ratio is 0 or infinite the likelihood is level, and a search would stay there.
        let start = |(place, &value): (usize, &f64)| {
            let is_extreme = self.places.contains(&place) && maximum.is_on_bound(place);
            match is_extreme || term.places.contains(&place) {
                true => 0.0,
                false => value,
            }
        };
        let near: Vec<f64> = maximum.parameters().iter().enumerate().map(start).collect();
        let without = Without { likelihood, term };
        let fit = maximise(&without, std::slice::from_ref(&near)).or_else(|_| {
            let mut plain = maximum.typical().to_vec();
            plain[self.places()].fill(0.0);
            maximise(&without, &[plain])
        });
        fit.map(|fit| fit.log_likelihood())
    }
}

/// A likelihood with one term's coefficients held at 0.
struct Without<'a> {
    likelihood: &'a dyn Likelihood,
    term: &'a Term,
}

impl Likelihood for Without<'_> {
    fn bounds(&self) -> Vec<(f64, f64)> {
        let mut bounds = self.likelihood.bounds();
        if let Some(held) = bounds.get_mut(self.term.places.clone()) {
            held.fill((0.0, 0.0));
        }
        bounds
    }

    fn log_likelihood(&self, parameters: &[f64]) -> f64 {
        self.likelihood.log_likelihood(parameters)
    }

    fn score(&self, parameters: &[f64], score: &mut [f64]) -> f64 {
        self.likelihood.score(parameters, score)
    }

    fn information(&self, parameters: &[f64]) -> Array2<f64> {
        self.likelihood.information(parameters)
    }

    fn tolerance(&self) -> f64 {
        self.likelihood.tolerance()
    }

    fn is_stopped(&self) -> bool {
        self.likelihood.is_stopped()
    }
}

impl Effects {
    /// Each ratio, under its name in results, such as `relative_susceptibility[sex=M]`.
    pub fn ratios(&self) -> impl Iterator<Item = (&str, Estimate)> {
        (self.ratios.iter()).map(|ratio| (ratio.name.as_str(), ratio.estimate))
    }

    /// The ratio of this name.
    pub fn ratio(&self, name: &str) -> Option<Estimate> {
        let found = self.ratios().find(|(own, _)| *own == name);
        found.map(|(_, estimate)| estimate)
    }

    /// The test of this name, such as `susceptibility[sex]`.
    pub fn test(&self, name: &str) -> Option<Test> {
        let found = self.tests.iter().find(|(own, ..)| own == name);
        found.map(|(.., test)| *test)
    }

    /// Adds the ratios and the tests, but not the [`warnings`](Self::warnings).
    pub fn add_to(&self, summary: &mut Summary) {
        for ratio in &self.ratios {
            summary.add_estimate(&ratio.name, ratio.label(), "", ratio.estimate);
        }
        for (name, label, test) in &self.tests {
            summary.add_test(name, label, *test);
        }
    }

    /// Each ratio's name and gradient, for [`Summary::add_covariance`].
    pub fn gradients(&self) -> impl Iterator<Item = (String, Vec<f64>)> {
        self.ratios.iter().map(|ratio| {
            let unit = (0..self.parameters).map(|place| f64::from(place == ratio.place));
            (ratio.name.clone(), unit.collect())
        })
    }

    /// The plot of the ratios, if any has a value.
    pub fn figure(&self) -> Option<Figure> {
        let ratios = (self.ratios.iter()).map(|ratio| (ratio.label(), ratio.estimate));
        Some(Figure::ratios("Effects of the covariates", ratios)).filter(|all| !all.rows.is_empty())
    }

    /// One warning for each cause of ratios that are 0, infinite or unidentifiable.
    pub fn warnings(&self) -> Vec<Warning> {
        let gathered = |code, applies: &dyn Fn(&Ratio) -> bool, lead: &str, advice: &str| {
            let ratios = self.ratios.iter().filter(|ratio| applies(ratio));
            let mentions: Vec<String> = ratios.map(Ratio::mention).collect();
            let message = format!("{lead}: {}. {advice}", mentions.join("; "));
            (!mentions.is_empty()).then(|| Warning::new(code, message))
        };
        let extreme = gathered(
            WarningCode::Boundary,
            &|ratio| (ratio.estimate.value()).is_some_and(|x| x == 0.0 || x.is_infinite()),
            "The best estimate of a ratio is 0 or infinite, as when a level has no cases",
            "Quote the one-sided interval, not the estimate.",
        );
        let repeated = gathered(
            WarningCode::Unidentifiable,
            &|ratio| ratio.repeats,
            "Some columns or levels repeat each other, or their baseline does not occur where it matters, so their effects cannot be told apart",
            "Leave one of the columns out, or choose another baseline.",
        );
        let silent = gathered(
            WarningCode::Unidentifiable,
            &|ratio| ratio.estimate.value().is_none() && !ratio.repeats,
            "The data say nothing about a ratio, as when a column does not vary among those on whom it acts",
            "Leave the column out, or merge its levels.",
        );
        [extreme, repeated, silent].into_iter().flatten().collect()
    }
}
