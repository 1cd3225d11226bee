//! The household fit and its result.

use epifit_events::HouseholdData;
use epifit_stats::{Estimate, Figure, FitError, Fitted, Summary, Test, Warning};
use ndarray::Array2;

use super::goodness::{CellFit, assess};
use super::likelihood::HouseholdLikelihood;
use super::options::HouseholdOptions;
use super::rows::{Kind, Row, rows};
use super::search::{Candidate, StructureFit, fit_structures};
use super::{departures, figures, summary, warnings};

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
/// - Those of the [tools](HouseholdOptions::with_tools). A comparison of structures cannot be robust.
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
    let (tools, progress) = (&options.tools, &options.progress);
    if options.compare && tools.is_robust() {
        let option = if tools.clusters().is_some() {
            "cluster"
        } else {
            "robust"
        };
        return Err(FitError::unsupported(
            option,
            "the tests and AIC of `--compare` take the households to be alike; leave one out, and compare two types with `--contrast`",
        ));
    }
    let likelihood = HouseholdLikelihood::new(data, options)?;
    let mut others = fit_structures(&likelihood, options.compare, progress)?;
    let chosen = others
        .iter()
        .position(|fit| fit.mixing() == likelihood.layout.mixing)
        .unwrap_or(0);
    let maximum = tools.hold(&likelihood, others.remove(chosen).maximum, progress)?;
    let fitted = Fitted::at(
        likelihood,
        maximum,
        tools,
        options.intervals.then_some(options.level),
        progress,
    )?;
    let mut comparison = Vec::new();
    if options.compare {
        comparison = others
            .into_iter()
            .map(held_structure)
            .collect::<Result<_, _>>()?;
        comparison.insert(
            chosen,
            StructureFit::of(fitted.model().layout.mixing, fitted.maximum()),
        );
    }
    let (cells, goodness_of_fit, scores) = assess(&fitted)?;
    let estimate = |row: Row| (fitted.estimate(&row.name).unwrap_or_default(), row);
    let (estimates, rows) = rows(fitted.model()).into_iter().map(estimate).unzip();
    let mut fit = HouseholdFit {
        fitted,
        rows,
        estimates,
        by_pair: Default::default(),
        comparison,
        cells,
        goodness_of_fit,
        size_score: scores.size,
        superspreading: None,
        warnings: Vec::new(),
    };
    let types = data.types().len();
    fit.by_pair = [Kind::Rate, Kind::AttackRate].map(|kind| {
        let estimates = fit.of_kind(kind);
        Array2::from_shape_fn((types, types), |(i, k)| estimates[i * types + k])
    });
    fit.warnings = warnings::collect(&fit);
    if let Some((test, warning)) = scores
        .spread
        .map(|score| departures::superspreading(&fit, score))
    {
        fit.superspreading = Some(test);
        fit.warnings.extend(warning);
    }
    fit.warnings.extend(departures::untested(&fit));
    Ok(fit)
}

/// A structure that is only compared, under the same holds as the one that is reported.
fn held_structure(
    Candidate {
        likelihood,
        maximum,
    }: Candidate,
) -> Result<StructureFit, FitError> {
    let (
        mixing,
        HouseholdOptions {
            tools, progress, ..
        },
    ) = (likelihood.layout.mixing, &likelihood.options);
    match tools.hold(&likelihood, maximum, progress) {
        Ok(maximum) => Ok(StructureFit::of(mixing, &maximum)),
        Err(_) => Err(FitError::unsupported(
            "fix",
            format!(
                "`--compare` also fits {mixing} mixing, which cannot take those values; leave one out"
            ),
        )),
    }
}

/// The result of [`fit_households`]. Lists are by type; a row of a matrix is the susceptible's type,
/// and a column the infective's.
#[derive(Debug, Clone)]
pub struct HouseholdFit {
    fitted: Fitted<HouseholdLikelihood>,
    pub(super) rows: Vec<Row>,
    /// One a row.
    estimates: Vec<Estimate>,
    /// The rates and the attack rates.
    by_pair: [Array2<Estimate>; 2],
    comparison: Vec<StructureFit>,
    cells: Vec<CellFit>,
    goodness_of_fit: Test,
    pub(super) size_score: Option<f64>,
    pub(super) superspreading: Option<Test>,
    warnings: Vec<Warning>,
}

epifit_stats::impl_fit!(HouseholdFit);

impl HouseholdFit {
    /// Every estimate and test by its name, and the way to new studies and plans from this one.
    pub fn fitted(&self) -> &Fitted<HouseholdLikelihood> {
        &self.fitted
    }

    pub(super) fn model(&self) -> &HouseholdLikelihood {
        self.fitted.model()
    }

    /// The rows that people see.
    pub(super) fn shown(&self) -> impl Iterator<Item = (&Row, Estimate)> {
        self.rows
            .iter()
            .zip(self.estimates.iter().copied())
            .filter(|(row, _)| !row.hidden)
    }

    fn of_kind(&self, kind: Kind) -> &[Estimate] {
        let others = self.rows.iter().take_while(|row| row.kind != kind).count();
        &self.estimates[others..][..self.rows.iter().filter(|row| row.kind == kind).count()]
    }

    /// The rate β at which one infective infects one susceptible.
    pub fn rates(&self) -> &Array2<Estimate> {
        &self.by_pair[0]
    }

    /// The chance 1 − φ(β) that one infective infects one susceptible.
    pub fn secondary_attack_rates(&self) -> &Array2<Estimate> {
        &self.by_pair[1]
    }

    /// The chance of being infected from outside the household.
    pub fn community_risks(&self) -> &[Estimate] {
        self.of_kind(Kind::Risk)
    }

    /// The chance B of escaping infection from outside.
    pub fn escape_probabilities(&self) -> Vec<Estimate> {
        self.of_kind(Kind::Escape).to_vec()
    }

    /// Susceptibility against the first type, where the mixing structure defines it.
    pub fn relative_susceptibility(&self) -> Option<&[Estimate]> {
        Some(self.of_kind(Kind::Susceptibility)).filter(|ratios| !ratios.is_empty())
    }

    /// Infectivity against the first type, where the mixing structure defines it.
    pub fn relative_infectivity(&self) -> Option<&[Estimate]> {
        Some(self.of_kind(Kind::Infectivity)).filter(|ratios| !ratios.is_empty())
    }

    /// The maximised log-likelihood.
    pub fn log_likelihood(&self) -> f64 {
        self.fitted.maximum().log_likelihood()
    }

    /// Pearson's test, with cells that expect fewer than five households pooled within their composition.
    /// It is unavailable if that leaves no degrees of freedom.
    pub fn goodness_of_fit(&self) -> Test {
        self.goodness_of_fit
    }

    /// The score test that the rate between two members does not depend on the size of their household.
    /// There is none unless households of the same types differ in size.
    pub fn size_scaling(&self) -> Option<Test> {
        (self.size_score).map(|score| Test::chi_squared(score * score, 1))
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
