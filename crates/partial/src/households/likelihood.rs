//! The likelihood of household final outcomes.

use std::sync::Arc;

use epifit_events::{HouseholdData, InfectiousPeriod};
use epifit_final_size::{Gradient, LEAST_PROBABILITY, Solution};
use epifit_stats::{FitError, Likelihood};
use ndarray::Array2;
use rayon::prelude::*;

use super::options::{HouseholdOptions, Mixing};
use super::parameters::Layout;
use super::risks::Risks;
use super::sharing::Sharing;
use super::study::{Composition, Observation, Panel, arrange};

/// With fewer outcomes than this in all, an evaluation takes well under a millisecond.
const FEW_OUTCOMES: usize = 300;

/// Σ count × log P(outcome), with no multinomial constant. For data read from a list of people, each
/// outcome has the binomial coefficient of a fit of one type, as in the regression.
///
/// The parameters are first those of the rates, each as the secondary attack rate that it gives:
/// by susceptible and then infective type for general mixing, one a type (for proportional mixing,
/// the square root of that within the type), or one in all. Then come the community risks;
/// for affected households of several types, as a weight a type on the hazard and the total risk.
/// [`parameters_for`](Self::parameters_for) converts from rates.
#[derive(Debug, Clone)]
pub struct HouseholdLikelihood {
    pub(super) layout: Layout,
    pub(super) compositions: Arc<[Composition]>,
    sharing: Arc<Sharing>,
    constant: f64,
    /// The periods in large households, if a test of superspreading has made the others more variable.
    if_large: Option<Vec<InfectiousPeriod>>,
    pub(super) data: Arc<HouseholdData>,
    pub(super) options: HouseholdOptions,
}

impl HouseholdLikelihood {
    /// The likelihood of the model that the options describe.
    ///
    /// # Errors
    ///
    /// Those of [`fit_households`](super::fit_households) that do not come from its search.
    pub fn new(data: &HouseholdData, options: &HouseholdOptions) -> Result<Self, FitError> {
        let types = data.types();
        let periods = match options.periods.as_slice() {
            &[period] => vec![period; types.len()],
            periods if periods.len() == types.len() => periods.to_vec(),
            periods => {
                return Err(FitError::InvalidOption(format!(
                    "`--period` gives {} periods; give one for all, or one a type (the data have {}: {})",
                    periods.len(),
                    types.len(),
                    types.join(", ")
                )));
            }
        };
        let compositions: Arc<[Composition]> = arrange(data, options)?.into();
        let conditioned = compositions
            .iter()
            .flat_map(|composition| &composition.panels)
            .any(|panel| panel.recorded_if.is_some());
        let layout = Layout::new(
            options.mixing,
            Risks::new(options.community, types.len(), conditioned),
            periods,
        )?;
        let panels = compositions.iter().flat_map(|it| &it.panels);
        let panels = panels.filter(|_| data.lists_people());
        Ok(Self {
            constant: panels.map(Panel::ways_across_types).sum(),
            sharing: Sharing::new(&compositions, &layout.periods).into(),
            if_large: None,
            layout,
            compositions,
            data: Arc::new(data.clone()),
            options: options.clone(),
        })
    }

    /// The parameters for these rates (a row is a susceptible type) and community risks, which should
    /// have the model's structure. `None` if there is not one of each a type.
    pub fn parameters_for(&self, rates: &Array2<f64>, community_risks: &[f64]) -> Option<Vec<f64>> {
        let types = self.layout.types();
        (rates.dim() == (types, types) && community_risks.len() == types)
            .then(|| self.layout.parameters_for(rates, community_risks))
    }

    pub(super) fn with_mixing(&self, mixing: Mixing) -> Result<Self, FitError> {
        let layout = Layout::new(mixing, self.layout.community, self.layout.periods.clone())?;
        Ok(Self {
            layout,
            ..self.clone()
        })
    }

    /// With this much added to the squared coefficient of variation of each period, in small households.
    pub(super) fn with_more_variance(&self, more: f64) -> Option<Self> {
        let varied = |period: &InfectiousPeriod| {
            let variance = period.coefficient_of_variation().powi(2) + more;
            InfectiousPeriod::gamma(variance.recip(), variance * period.mean()).ok()
        };
        let periods = self
            .layout
            .periods
            .iter()
            .map(varied)
            .collect::<Option<_>>()?;
        let sharing = Sharing {
            together: None,
            apart: (0..self.compositions.len()).collect(),
        };
        Some(Self {
            layout: Layout::new(self.layout.mixing, self.layout.community, periods).ok()?,
            if_large: Some(self.layout.periods.clone()),
            sharing: sharing.into(),
            ..self.clone()
        })
    }

    /// The rates and risks at these parameters, if they are valid.
    pub(super) fn spread_at(&self, parameters: &[f64]) -> Option<Spread<'_>> {
        // The solver refuses the rates and risks of parameters beyond their upper bounds.
        let valid = parameters.len() == self.layout.len() && parameters.iter().all(|&x| x >= 0.0);
        valid.then(|| Spread {
            layout: &self.layout,
            if_large: self.if_large.as_deref(),
            rates: self.layout.rates(parameters),
            risks: self.layout.risks(parameters),
        })
    }

    /// Whether the study is so small that searches may be repeated at will.
    pub(super) fn is_cheap(&self) -> bool {
        let outcomes = |composition: &Composition| composition.solver.outcomes().len();
        self.compositions.iter().map(outcomes).sum::<usize>() < FEW_OUTCOMES
    }

    /// The parts of the log-likelihood, with their gradients if they are wanted.
    fn parts(&self, spread: &Spread, with_gradient: bool) -> Option<Vec<(f64, Option<Gradient>)>> {
        let Sharing { together, apart } = &*self.sharing;
        let alone = |&index: &usize| {
            let composition = &self.compositions[index];
            part(
                spread.solve(composition)?,
                composition.terms(),
                with_gradient,
            )
        };
        let mut parts: Vec<_> = if apart.len() < 2 || self.is_cheap() {
            apart.iter().map(alone).collect::<Option<_>>()?
        } else {
            apart.par_iter().map(alone).collect::<Option<_>>()?
        };
        if let Some((solver, terms)) = together {
            let solution = solver.solve(&spread.rates, &spread.risks);
            let terms = terms
                .iter()
                .map(|(observation, count)| (observation, *count));
            parts.push(part(solution.ok()?, terms, with_gradient)?);
        }
        Some(parts)
    }

    fn try_score(&self, parameters: &[f64], score: &mut [f64]) -> Option<f64> {
        let spread = self
            .spread_at(parameters)
            .filter(|_| score.len() == parameters.len())?;
        let parts = self.parts(&spread, true)?;
        let (mut by_rate, mut by_risk) = (
            Array2::zeros(spread.rates.dim()),
            vec![0.0; spread.risks.len()],
        );
        for gradient in parts.iter().flat_map(|part| &part.1) {
            by_rate += &gradient.rates;
            by_risk
                .iter_mut()
                .zip(&gradient.community_risk)
                .for_each(|(sum, slope)| *sum += slope);
        }
        self.layout.pull_back(parameters, &by_rate, &by_risk, score);
        score
            .iter()
            .all(|slope| slope.is_finite())
            .then(|| self.constant + parts.iter().map(|part| part.0).sum::<f64>())
    }
}

impl Likelihood for HouseholdLikelihood {
    fn bounds(&self) -> Vec<(f64, f64)> {
        self.layout.bounds()
    }

    fn log_likelihood(&self, parameters: &[f64]) -> f64 {
        let parts = (self.spread_at(parameters)).and_then(|spread| self.parts(&spread, false));
        parts.map_or(f64::NEG_INFINITY, |parts| {
            self.constant + parts.iter().map(|part| part.0).sum::<f64>()
        })
    }

    fn score(&self, parameters: &[f64], score: &mut [f64]) -> f64 {
        self.try_score(parameters, score).unwrap_or_else(|| {
            score.fill(0.0);
            f64::NEG_INFINITY
        })
    }

    fn is_stopped(&self) -> bool {
        self.options.progress.check().is_err()
    }
}

pub(super) struct Spread<'a> {
    layout: &'a Layout,
    if_large: Option<&'a [InfectiousPeriod]>,
    rates: Array2<f64>,
    risks: Vec<f64>,
}

impl Spread<'_> {
    fn periods(&self, composition: &Composition) -> &[InfectiousPeriod] {
        (self.if_large.filter(|_| !composition.is_small())).unwrap_or(&self.layout.periods)
    }

    pub fn solve<'c>(&self, composition: &'c Composition) -> Option<Solution<'c>> {
        (composition
            .solver
            .solve(&self.rates, &self.risks, self.periods(composition)))
        .ok()
    }

    /// As if the rates in a household of n were divided by (n − 1) to this power.
    pub fn solve_scaled<'c>(
        &self,
        composition: &'c Composition,
        exponent: f64,
    ) -> Option<Solution<'c>> {
        let rates = &self.rates / ((composition.size().max(2) - 1) as f64).powf(exponent);
        (composition
            .solver
            .solve(&rates, &self.risks, self.periods(composition)))
        .ok()
    }
}

/// Σ count × log P(observation); `None` if an observation is too unlikely to compute.
fn part<'a>(
    solution: Solution,
    terms: impl Iterator<Item = (&'a Observation, f64)>,
    with_gradient: bool,
) -> Option<(f64, Option<Gradient>)> {
    let probabilities = solution.probabilities();
    let (mut total, mut slopes) = (0.0, vec![0.0; probabilities.len()]);
    for (observation, count) in terms {
        let probability = Some(observation.probability(probabilities))
            .filter(|&probability| probability > LEAST_PROBABILITY)?;
        total += count * probability.ln();
        observation.add_to(&mut slopes, count / probability);
    }
    let gradient = with_gradient.then(|| solution.gradient(&slopes));
    Some((total, gradient.transpose().ok()?))
}
