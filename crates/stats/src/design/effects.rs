//! The fitted ratios of a design, with their tests and warnings.

use rayon::prelude::*;

use super::aliasing::Correlations;
use super::{Design, Term};
use crate::error::FitError;
use crate::estimate::Estimate;
use crate::figure::Figure;
use crate::hypothesis::Test;
use crate::likelihood::Likelihood;
use crate::maximum::Maximum;
use crate::model::{Fitted, Reported};
use crate::progress::Progress;
use crate::quantity::Quantity;
use crate::summary::{Summary, TestRow};
use crate::warning::{Warning, WarningCode};

/// What the covariates of a [`Design`] do: a ratio for each number and level, and a test for each column.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Effects {
    ratios: Vec<Ratio>,
    tests: Vec<TestRow>,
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
    /// If there is not one estimate a coefficient, or the work is cancelled.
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
        let ratios = self
            .coefficients()
            .zip(estimates)
            .map(|((term, _), fitted)| {
                (fitted.scaled(term.spread.recip())).transform(f64::exp, f64::exp)
            });
        Ok(self.gather(ratios, self.tests(likelihood, maximum, progress)?, maximum))
    }

    /// The effects in a fit whose model has the [`reported`](Self::reported) ratios and the [`tests`](Self::tests).
    pub fn effects_in<M>(&self, fit: &Fitted<M>) -> Effects {
        let ratios = self
            .ratio_names()
            .map(|name| fit.estimate(&name).unwrap_or_default());
        let tests = self
            .terms
            .iter()
            .map(|term| self.test_row(term, Test::UNAVAILABLE));
        let tests = tests.map(|row| TestRow {
            test: fit.test(&row.name).unwrap_or_default(),
            ..row
        });
        self.gather(ratios, tests.collect(), fit.maximum())
    }

    /// A ratio for each number and level, for [`Model::reported`](crate::Model::reported).
    pub fn reported(&self) -> Vec<Reported> {
        let row = |(term, place): (&Term, usize)| {
            let (ratio, spread) = (self.ratio(term, place), term.spread);
            Reported::new(&ratio.name, ratio.label(), "", Quantity::parameter(place)).mapped(
                move |x| (x / spread).exp(),
                move |x| (x / spread).exp() / spread,
            )
        };
        self.coefficients().map(row).collect()
    }

    /// The names of those ratios.
    pub fn ratio_names(&self) -> impl Iterator<Item = String> {
        self.coefficients()
            .map(|(term, place)| self.ratio(term, place).name)
    }

    /// For each column, the test of dropping it from its multiplier.
    ///
    /// # Errors
    ///
    /// If the work is cancelled.
    pub fn tests(
        &self,
        likelihood: &dyn Likelihood,
        maximum: &Maximum,
        progress: &Progress,
    ) -> Result<Vec<TestRow>, FitError> {
        let (correlations, task) = (
            self.correlations(),
            progress.task("tests of covariates", self.terms.len()),
        );
        let test = |term: &Term| {
            let null: Vec<_> = term
                .places
                .clone()
                .map(|place| (Quantity::parameter(place), 0.0))
                .collect();
            let df = correlations[term.predictor].rank_of(|place| term.places.contains(&place));
            let without =
                (df > 0).then(|| self.fit_without(&null, &progress.watch(likelihood), maximum));
            let test = without
                .flatten()
                .map(|without| maximum.test_against(without, &null, df));
            task.advance(1);
            task.check()
                .map(|()| self.test_row(term, test.unwrap_or_default()))
        };
        self.terms.par_iter().map(test).collect()
    }

    fn coefficients(&self) -> impl Iterator<Item = (&Term, usize)> {
        (self.terms.iter()).flat_map(|term| term.places.clone().map(move |place| (term, place)))
    }

    fn correlations(&self) -> Vec<Correlations> {
        self.predictors
            .iter()
            .map(|predictor| Correlations::new(predictor))
            .collect()
    }

    fn gather(
        &self,
        ratios: impl Iterator<Item = Estimate>,
        tests: Vec<TestRow>,
        maximum: &Maximum,
    ) -> Effects {
        let correlations = self.correlations();
        let ratios = self
            .coefficients()
            .zip(ratios)
            .map(|((term, place), estimate)| {
                let columns = &correlations[term.predictor];
                let repeats = estimate.value().is_none()
                    && !columns.is_constant(place)
                    && columns.rank_of(|other| other == place) == 0;
                Ratio {
                    estimate,
                    repeats,
                    ..self.ratio(term, place)
                }
            });
        Effects {
            ratios: ratios.collect(),
            tests,
            parameters: maximum.parameters().len(),
        }
    }

    fn test_row(&self, term: &Term, test: Test) -> TestRow {
        let (multiplier, column) = (&self.predictors[term.predictor].name, &term.column);
        TestRow::new(
            format!("{multiplier}[{column}]"),
            format!("No effect of {column} on {multiplier}"),
            test,
        )
    }

    /// With no estimate yet.
    fn ratio(&self, term: &Term, place: usize) -> Ratio {
        let (multiplier, column) = (&self.predictors[term.predictor].name, &term.column);
        let (index, contrast) = match term.levels.get(place - term.places.start + 1) {
            Some(level) => (
                format!("{column}={level}"),
                format!("{column} {level} against {}", term.levels[0]),
            ),
            None if term.is_binary => (column.clone(), format!("{column} 1 against 0")),
            None => (column.clone(), format!("each unit of {column}")),
        };
        Ratio {
            name: format!("relative_{multiplier}[{index}]"),
            multiplier: multiplier.clone(),
            contrast,
            place,
            estimate: Estimate::UNIDENTIFIABLE,
            repeats: false,
        }
    }

    fn fit_without(
        &self,
        null: &[(Quantity, f64)],
        likelihood: &dyn Likelihood,
        maximum: &Maximum,
    ) -> Option<f64> {
        // Where a ratio is 0 or infinite the likelihood is level, and a search would stay there.
        let mut near = maximum.parameters().to_vec();
        self.places()
            .filter(|&place| maximum.is_on_bound(place))
            .for_each(|place| near[place] = 0.0);
        null.iter()
            .filter_map(|(coefficient, _)| coefficient.place())
            .for_each(|place| near[place] = 0.0);
        let mut plain = maximum.typical().to_vec();
        plain[self.places()].fill(0.0);
        [near, plain]
            .into_iter()
            .find_map(|start| maximum.height_holding(likelihood, null, &[start]).ok())
    }
}

impl Effects {
    /// Each ratio, under its name in results, such as `relative_susceptibility[sex=M]`.
    pub fn ratios(&self) -> impl Iterator<Item = (&str, Estimate)> {
        (self.ratios.iter()).map(|ratio| (ratio.name.as_str(), ratio.estimate))
    }

    /// Each ratio's name, and what it is in words, such as "susceptibility for sex M against F".
    pub fn mentions(&self) -> impl Iterator<Item = (&str, String)> {
        (self.ratios.iter()).map(|ratio| (ratio.name.as_str(), ratio.mention()))
    }

    /// The ratio of this name.
    pub fn ratio(&self, name: &str) -> Option<Estimate> {
        let found = self.ratios().find(|(own, _)| *own == name);
        found.map(|(_, estimate)| estimate)
    }

    /// The test of this name, such as `susceptibility[sex]`.
    pub fn test(&self, name: &str) -> Option<Test> {
        let found = self.tests.iter().find(|row| row.name == name);
        found.map(|row| row.test)
    }

    /// Adds the ratios and the tests, but not the [`warnings`](Self::warnings).
    pub fn add_to(&self, summary: &mut Summary) {
        for ratio in &self.ratios {
            summary.add_estimate(&ratio.name, ratio.label(), "", ratio.estimate);
        }
        summary.tests.extend_from_slice(&self.tests);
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
