//! The multitype fit and its result.

use std::borrow::Cow;

use epifit_events::{MultitypeModel, TypedHistory};
use epifit_stats::{Applied, Estimate, FitError, Listed, Maximum, Quantity};

use super::search::Search;
use super::{MOST_PROFILED_TYPES, MultitypeLikelihood, MultitypeOptions};
use crate::inference::{Inference, point_estimates};
use crate::periods::{Periods, SPREADS};
use crate::timing::{Ties, Timing};

/// A susceptibility this high, against that of an average case, lies on a ridge without an end.
const ENDLESS_SUSCEPTIBILITY: f64 = 1e6;

/// Fits the model in which a j-infective meets an i-susceptible at rate α_j β_i / n, and is removed at rate γ.
///
/// The outbreak may still be running. With several infectivities, the number of cases times the
/// number of types can be at most 50 million, and beyond 50 types the estimates for each type have no intervals.
///
/// If a small type was wholly infected before another became infectious, the likelihood may have no
/// maximum. That type's infections are then taken as given, and its susceptibility is unidentifiable.
///
/// ```
/// use epifit_events::{Population, TypedHistory};
/// use epifit_likelihood::{MultitypeOptions, Ties, fit_multitype};
///
/// // The days of infection and removal of six cases among 20 people.
/// let days = [(0.0, 4.0), (2.0, 5.0), (2.0, 4.0), (4.0, 9.0), (5.0, 7.0), (5.0, 8.0)];
/// let cases = days.map(|(infection, removal)| (0, infection, Some(removal)));
/// let outbreak = TypedHistory::new(Population::single(20)?, cases)?;
/// let fit = fit_multitype(&outbreak, &MultitypeOptions::default())?;
/// assert_eq!(fit.ties(), Ties::Counted);
/// assert_eq!(fit.infectious_period().covers(3.0), Some(true));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// If the outbreak is beyond those limits, counted times have no unit, a gamma period has too little to
/// go on, a tool does not suit the fit, the search finds no maximum, or the work is cancelled.
pub fn fit_multitype<'a>(
    outbreak: &'a TypedHistory,
    options: &MultitypeOptions,
) -> Result<MultitypeFit<'a>, FitError> {
    let columns = if options.equal_infectivity {
        1
    } else {
        outbreak.population().type_count()
    };
    let (inference, timing) = (
        &options.inference,
        Timing::new(outbreak.history(), &options.inference)?,
    );
    let periods = options.spreads()?.map(|spreads| {
        let periods = Periods::new(outbreak.history(), timing.counted(), |_| 1.0, spreads)?;
        periods.best().map(|(best, _)| (periods, best))
    });
    let periods = periods.transpose()?;
    let search = |given: &[usize]| {
        let likelihood = match timing.counted().map(|grid| (grid, periods.is_some())) {
            Some(grid) => MultitypeLikelihood::counted(outbreak, columns, given, grid, inference),
            None => MultitypeLikelihood::sweep(outbreak, columns, given),
        };
        likelihood.map(|likelihood| Search::new(likelihood, periods.clone()))
    };
    let whole = search(&[])?;
    let exhausted = whole.exhausted_types();
    let result = estimate(outbreak, whole, timing, inference);
    // A search gives up on an endless ridge, or stops where it has become level.
    let has_no_maximum = |&i: &usize| match &result {
        Ok(fit) => {
            !fit.susceptibility[i]
                .value()
                .is_some_and(|value| value < ENDLESS_SUSCEPTIBILITY)
                && fit.removal_rate.value() != Some(0.0)
        }
        Err(error) => matches!(error, FitError::NoConvergence(_)),
    };
    if !exhausted.iter().any(has_no_maximum) {
        return result;
    }
    let fit = estimate(outbreak, search(&exhausted)?, timing, inference)?;
    Ok(MultitypeFit {
        given: exhausted,
        ..fit
    })
}

fn estimate<'a>(
    outbreak: &'a TypedHistory,
    search: Search,
    timing: Timing,
    inference: &Inference,
) -> Result<MultitypeFit<'a>, FitError> {
    let population = outbreak.population();
    let rows = search.rows(population).chain(timing.latent_row());
    let is_accurate_at = |parameters: &[f64]| search.is_accurate_at(parameters);
    let model =
        Listed::new(&search, search.starts(), rows.collect()).accurate_where(&is_accurate_at);
    let mut maximum = inference.maximise(&model)?;

    let (types, columns) = (population.type_count(), search.likelihood.columns());
    let removals = search.likelihood.terms.removals;
    let is_profiled = search.periods.is_some()
        || ((timing.ties == Ties::Counted || inference.holds()) && removals.exposure > 0.0);
    let mut quantities: Vec<Option<Quantity>> = vec![
        search.r0(population),
        search.infectivity(&population.proportions()),
        is_profiled.then(|| search.removal_rate()),
        search.transmission_rate(),
        search.period_cv(),
    ];
    quantities.extend((0..types).map(|i| search.susceptibility(i)));
    quantities.extend((1..types).map(|i| search.relative_susceptibility(i)));
    quantities.extend((0..columns).map(|j| search.infectivity_of(j)));
    quantities.extend((1..columns).map(|j| search.relative_infectivity(j)));
    let (profiled, others) = quantities.split_at(if columns > MOST_PROFILED_TYPES {
        5
    } else {
        quantities.len()
    });
    let mut estimates = inference.estimates(&mut maximum, &search, profiled)?;
    estimates.extend(point_estimates(&maximum, &search, others));

    let (susceptibility, rest) = estimates[5..].split_at(types);
    let (relative_susceptibility, rest) = rest.split_at(types - 1);
    let (infectivity, relative_infectivity) = rest.split_at(columns);
    let after_reference = |relative: &[Estimate]| [&[Estimate::point(1.0)], relative].concat();
    let by_type =
        |by_column: &[Estimate]| (0..types).map(|i| by_column[search.column_of(i)]).collect();
    Ok(MultitypeFit {
        outbreak: Cow::Borrowed(outbreak),
        inference: inference.clone(),
        timing: timing.with_error(search.likelihood.error),
        r0: estimates[0],
        mean_infectivity: estimates[1],
        removal_rate: match is_profiled {
            true => estimates[2],
            false => removals.estimate(inference.interval_level())?,
        },
        transmission_rate: (types == 1).then_some(estimates[3]),
        period_cv: search.period_cv().map(|_| estimates[4]),
        susceptibility: susceptibility.to_vec(),
        relative_susceptibility: after_reference(relative_susceptibility),
        infectivity: by_type(infectivity),
        relative_infectivity: by_type(&after_reference(relative_infectivity)),
        applied: inference.apply(&model, &maximum)?,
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
    pub(super) outbreak: Cow<'a, TypedHistory>,
    pub(super) inference: Inference,
    pub(super) timing: Timing,
    pub(super) search: Search,
    pub(super) maximum: Maximum,
    pub(super) applied: Applied,
    /// The types whose infections were taken as given, because the likelihood had no maximum.
    pub(super) given: Vec<usize>,
    r0: Estimate,
    mean_infectivity: Estimate,
    removal_rate: Estimate,
    transmission_rate: Option<Estimate>,
    period_cv: Option<Estimate>,
    susceptibility: Vec<Estimate>,
    relative_susceptibility: Vec<Estimate>,
    infectivity: Vec<Estimate>,
    relative_infectivity: Vec<Estimate>,
}

epifit_stats::impl_fit!(MultitypeFit<'_>, |fit| fit.figures(fit.inference.seed));

impl MultitypeFit<'_> {
    /// R0 = Σ α_i β_i π_i / γ.
    pub fn r0(&self) -> Estimate {
        self.r0
    }

    /// The mean infectious period 1/γ.
    pub fn infectious_period(&self) -> Estimate {
        self.removal_rate.reciprocal()
    }

    /// The coefficient of variation of a gamma period, if it was [estimated](MultitypeOptions::with_estimated_period_cv).
    pub fn period_cv(&self) -> Option<Estimate> {
        // An interval that reaches the edge of the search has no limit there.
        self.period_cv.map(|cv| match cv.lower().zip(cv.upper()) {
            Some((lower, upper)) => cv.with_interval(
                if lower <= SPREADS.0 { 0.0 } else { lower },
                if upper >= SPREADS.1 {
                    f64::INFINITY
                } else {
                    upper
                },
            ),
            None => cv,
        })
    }

    /// With one type, α β: the rate at which an infective infects others while all are susceptible.
    pub fn transmission_rate(&self) -> Option<Estimate> {
        self.transmission_rate
    }

    /// How times that events share were read.
    pub fn ties(&self) -> Ties {
        self.timing.ties
    }

    /// The mean time from exposure to infection, if there are times of exposure.
    pub fn latent_period(&self) -> Option<Estimate> {
        self.timing.latent_period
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
    ///
    /// # Errors
    ///
    /// Unless there is one finite coefficient a type, and not all are 0.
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
    ///
    /// # Errors
    ///
    /// If the model has another number of types.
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

    /// The same fit with its own copy of the data, so that it can outlive them.
    pub fn into_owned(self) -> MultitypeFit<'static> {
        MultitypeFit {
            outbreak: Cow::Owned(self.outbreak.into_owned()),
            inference: self.inference,
            timing: self.timing,
            search: self.search,
            maximum: self.maximum,
            applied: self.applied,
            given: self.given,
            r0: self.r0,
            mean_infectivity: self.mean_infectivity,
            removal_rate: self.removal_rate,
            transmission_rate: self.transmission_rate,
            period_cv: self.period_cv,
            susceptibility: self.susceptibility,
            relative_susceptibility: self.relative_susceptibility,
            infectivity: self.infectivity,
            relative_infectivity: self.relative_infectivity,
        }
    }

    /// The likelihood that was maximised. For counted times it is accurate within a few standard errors of the estimates.
    /// Its term for the removals is always that of an exponential period.
    pub fn likelihood(&self) -> &MultitypeLikelihood {
        &self.search.likelihood
    }
}
