//! Susceptibilities and infectivities from a fully observed outbreak (Britton 1998, section 3).

mod likelihood;
mod report;
mod rows;
mod search;

use epifit_events::{MultitypeModel, TypedHistory};
use epifit_stats::{Estimate, FitError, Maximum, Quantity, maximise};

use crate::rates::{Inference, inference_options, point_estimates};
pub use likelihood::MultitypeLikelihood;
pub(crate) use report::MIXING_ASSUMPTION;
pub use rows::TypeEstimates;
use search::Search;

/// With more infectivities than this, profiling each type's estimates would take many minutes.
const MOST_PROFILED_TYPES: usize = 50;

/// How [`fit_multitype`] works. By default each type has its own infectivity, and intervals are at 95%.
#[derive(Debug, Clone, Default)]
pub struct MultitypeOptions {
    inference: Inference,
    equal_infectivity: bool,
}

impl MultitypeOptions {
    inference_options!();

    /// With `true`, all types are equally infectious.
    #[must_use]
    pub fn with_equal_infectivity(self, equal_infectivity: bool) -> Self {
        Self {
            equal_infectivity,
            ..self
        }
    }
}

/// Fits the model in which a j-infective meets an i-susceptible at rate α_j β_i / n, and is removed at rate γ.
///
/// The outbreak may still be running. With several infectivities, the number of cases times the
/// number of types can be at most 50 million, and beyond 50 types the estimates for each type have no intervals.
///
/// If a small type was wholly infected before another became infectious, the likelihood may have no
/// maximum. That type's infections are then taken as given, and its susceptibility is unidentifiable.
pub fn fit_multitype<'a>(
    outbreak: &'a TypedHistory,
    options: &MultitypeOptions,
) -> Result<MultitypeFit<'a>, FitError> {
    let columns = if options.equal_infectivity {
        1
    } else {
        outbreak.population().type_count()
    };
    let search =
        |given: &[usize]| MultitypeLikelihood::sweep(outbreak, columns, given).map(Search::new);
    let whole = search(&[])?;
    let exhausted = whole.exhausted_types();
    match estimate(outbreak, whole, &options.inference) {
        Err(FitError::NoConvergence(_)) if !exhausted.is_empty() => {
            let fit = estimate(outbreak, search(&exhausted)?, &options.inference)?;
            Ok(MultitypeFit {
                given: exhausted,
                ..fit
            })
        }
        result => result,
    }
}

fn estimate<'a>(
    outbreak: &'a TypedHistory,
    search: Search,
    inference: &Inference,
) -> Result<MultitypeFit<'a>, FitError> {
    let population = outbreak.population();
    let mut maximum = maximise(&search, &search.starts())?;

    let (types, columns) = (population.type_count(), search.likelihood.columns());
    let unit = |j: usize| -> Vec<f64> { (0..types).map(|i| f64::from(i == j)).collect() };
    let mut quantities: Vec<Option<Quantity>> = vec![
        search.r0(population),
        search.infectivity(&population.proportions()),
    ];
    quantities.extend((0..types).map(|i| search.susceptibility(i)));
    quantities.extend((1..types).map(|i| search.relative_susceptibility(i)));
    quantities.extend((0..columns).map(|j| search.infectivity(&unit(j))));
    quantities.extend((1..columns).map(|j| search.relative_infectivity(j)));
    let (profiled, others) = quantities.split_at(if columns > MOST_PROFILED_TYPES {
        2
    } else {
        quantities.len()
    });
    let mut estimates = inference.estimates(&mut maximum, &search, profiled)?;
    estimates.extend(point_estimates(&maximum, &search, others));

    let (susceptibility, rest) = estimates[2..].split_at(types);
    let (relative_susceptibility, rest) = rest.split_at(types - 1);
    let (infectivity, relative_infectivity) = rest.split_at(columns);
    let after_reference = |relative: &[Estimate]| [&[Estimate::point(1.0)], relative].concat();
    let by_type =
        |by_column: &[Estimate]| (0..types).map(|i| by_column[search.column_of(i)]).collect();
    Ok(MultitypeFit {
        outbreak,
        inference: inference.clone(),
        r0: estimates[0],
        mean_infectivity: estimates[1],
        removal_rate: search
            .likelihood
            .removals
            .estimate(inference.interval_level())?,
        susceptibility: susceptibility.to_vec(),
        relative_susceptibility: after_reference(relative_susceptibility),
        infectivity: by_type(infectivity),
        relative_infectivity: by_type(&after_reference(relative_infectivity)),
        search,
        maximum,
        given: Vec::new(),
    })
}

/// The result of [`fit_multitype`]. Lists have one entry a type, and intervals come from the profile likelihood.
///
/// Only the products α_j β_i matter, so α and β are scaled to constraint (3.1), Σ α_j π_j p̃_j = γ,
/// where p̃_j is the fraction of type j infected. That scale is random: see [`scale_factor`](Self::scale_factor).
#[derive(Debug, Clone)]
pub struct MultitypeFit<'a> {
    outbreak: &'a TypedHistory,
    inference: Inference,
    search: Search,
    maximum: Maximum,
    /// The types whose infections were taken as given, because the likelihood had no maximum.
    given: Vec<usize>,
    r0: Estimate,
    mean_infectivity: Estimate,
    removal_rate: Estimate,
    susceptibility: Vec<Estimate>,
    relative_susceptibility: Vec<Estimate>,
    infectivity: Vec<Estimate>,
    relative_infectivity: Vec<Estimate>,
}

impl MultitypeFit<'_> {
    /// R0 = Σ α_i β_i π_i / γ.
    pub fn r0(&self) -> Estimate {
        self.r0
    }

    /// The mean infectious period 1/γ.
    pub fn infectious_period(&self) -> Estimate {
        self.removal_rate.reciprocal()
    }

    /// β.
    pub fn susceptibility(&self) -> &[Estimate] {
        &self.susceptibility
    }

    /// α.
    pub fn infectivity(&self) -> &[Estimate] {
        &self.infectivity
    }

    /// β_i / β_1, starting with exactly 1.
    pub fn relative_susceptibility(&self) -> &[Estimate] {
        &self.relative_susceptibility
    }

    /// α_j / α_1, starting with exactly 1.
    pub fn relative_infectivity(&self) -> &[Estimate] {
        &self.relative_infectivity
    }

    /// Σ π_j α_j, which is well determined even where equal susceptibilities blur the separate α_j.
    pub fn mean_infectivity(&self) -> Estimate {
        self.mean_infectivity
    }

    /// Σ c_j α_j for any coefficients c, one a type, such as a difference or the weighted sum over some types.
    pub fn infectivity_combination(&self, coefficients: &[f64]) -> Result<Estimate, FitError> {
        let types = self.infectivity.len();
        if coefficients.len() != types
            || !coefficients.iter().all(|c| c.is_finite())
            || coefficients.iter().all(|&c| c == 0.0)
        {
            return Err(FitError::InvalidOption(format!(
                "a combination needs {types} finite coefficients, one a type and not all 0, got {coefficients:?}"
            )));
        }
        let quantity = [self.search.infectivity(coefficients)];
        Ok(self
            .inference
            .estimates(&mut self.maximum.clone(), &self.search, &quantity)?[0])
    }

    /// The c that puts a model's parameters on this fit's scale: the estimates are those of (α / c, c β).
    /// It is Σ α_j π_j p̃_j × (mean period of type j).
    pub fn scale_factor(&self, model: &MultitypeModel) -> Result<f64, FitError> {
        let history = self.outbreak.history();
        let cases = self.outbreak.count_by_type(history.cases());
        if model.infectivity().len() != cases.len() {
            return Err(FitError::InvalidOption(format!(
                "the model has {} types and the outbreak {}; they must have the same",
                model.infectivity().len(),
                cases.len()
            )));
        }
        let term = |j: usize| model.infectivity()[j] * model.periods()[j].mean() * cases[j] as f64;
        let shown =
            (0..cases.len()).filter(|&j| self.search.shows_infectivity(self.search.column_of(j)));
        Ok(shown.map(term).sum::<f64>() / history.people() as f64)
    }

    /// The maximised log-likelihood, which is infinite if every infectious period had length 0.
    pub fn log_likelihood(&self) -> f64 {
        match self.removal_rate.value() {
            Some(f64::INFINITY) => f64::INFINITY,
            _ => self.maximum.log_likelihood(),
        }
    }

    /// The likelihood that was maximised.
    pub fn likelihood(&self) -> &MultitypeLikelihood {
        &self.search.likelihood
    }
}
