//! The likelihood of a fully observed multitype outbreak (Britton 1998, section 3).

use std::sync::Arc;

use epifit_events::{TimeGrid, TypedHistory};
use epifit_stats::{FitError, Likelihood};
use ndarray::Array2;

use crate::counted::{Column, Mixture, Sampler, Spread};
use crate::inference::Inference;
use crate::pressures::Pressures;
use crate::rates::{EventCount, NON_NEGATIVE, dot, guarded_information, guarded_score};
use crate::routes::representable;
use crate::terms::{Terms, add_multiple};
use crate::timing::SimulationError;

/// The log-likelihood of the infectivities α and the susceptibilities β, in that order:
///
/// Σ_infections log(β_i α·I / n) − Σ_ij β_i α_j G_ij + R log γ − γ H, with γ = Σ α_j π_j p̃_j by (3.1).
///
/// G_ij is ∫ S_i I_j / n, H is ∫ I, and R counts the removals. This is the density of who was
/// infected and removed when, so it differs from the paper's, for the counts alone, by a constant.
/// The score is (3.3) and (3.4), and the information is Σ of (3.5) to (3.7), with γ² in (3.5).
#[derive(Debug, Clone)]
pub struct MultitypeLikelihood {
    /// A column is a type of infective, or everyone where infectivities are equal. For counted times
    /// it holds only the counts and the mean exposures.
    pub(super) terms: Terms,
    pub(super) counted: Option<Arc<Mixture>>,
    pub(super) error: SimulationError,
    /// π_j p̃_j for each column.
    pub(super) case_shares: Vec<f64>,
    /// The later cases with no possible source but one infected at the same time.
    pub(super) tied: usize,
    /// The later cases with no possible source.
    pub(super) introductions: usize,
}

impl MultitypeLikelihood {
    /// For exact times, with one infectivity and one susceptibility a type.
    ///
    /// # Errors
    ///
    /// If the cases times the types exceed 50 million, or the times are too large or small to compute with.
    pub fn new(outbreak: &TypedHistory) -> Result<Self, FitError> {
        Self::sweep(outbreak, outbreak.population().type_count(), &[])
    }

    /// For exact times, with a single infectivity, followed by one susceptibility a type.
    ///
    /// # Errors
    ///
    /// If the times are too large or small to compute with.
    pub fn with_equal_infectivity(outbreak: &TypedHistory) -> Result<Self, FitError> {
        Self::sweep(outbreak, 1, &[])
    }

    fn of(outbreak: &TypedHistory, terms: Terms) -> Self {
        let (history, mut case_shares) = (outbreak.history(), vec![0.0; terms.columns()]);
        for (type_index, cases) in outbreak
            .count_by_type(history.cases())
            .into_iter()
            .enumerate()
        {
            case_shares[type_index.min(terms.columns() - 1)] +=
                cases as f64 / history.people() as f64;
        }
        Self {
            terms,
            counted: None,
            error: SimulationError::default(),
            case_shares,
            tied: 0,
            introductions: 0,
        }
    }

    /// The infections of the types in `given` are taken as given: they add no terms.
    pub(super) fn sweep(
        outbreak: &TypedHistory,
        columns: usize,
        given: &[usize],
    ) -> Result<Self, FitError> {
        let (history, sizes) = (outbreak.history(), outbreak.population().sizes());
        Pressures::check_size(history.cases().len(), columns, "types")?;
        let column_of = |case| outbreak.type_of(case).min(columns - 1);
        let (mut terms, mut tied, mut introductions) = (Terms::empty(columns, sizes.len()), 0, 0);
        terms.removals = EventCount::removals(history, |_| 1.0)?;
        // Each person adds ∫ I_j / n, up to their exposure or to the end, to their type's row of G.
        let (mut infectious, mut integral) = (vec![0.0; columns], vec![0.0; columns]);
        let (mut clock, people) = (history.start(), history.people() as f64);
        for moment in history.moments() {
            add_multiple(&mut integral, &infectious, (moment.time - clock) / people);
            let has_source = infectious.iter().any(|&count| count > 0.0);
            if !has_source && moment.time > clock {
                introductions += moment.exposures.len();
                let others = moment.exposures.iter().map(|case| {
                    moment.infections.len() - usize::from(case.infection() == moment.time)
                });
                tied += others.filter(|&others| others > 0).count();
            }
            clock = moment.time;
            for type_index in moment.exposures.iter().map(|case| outbreak.type_of(case)) {
                add_multiple(&mut terms.exposure[type_index], &integral, 1.0);
                if has_source && !given.contains(&type_index) {
                    terms.infections[type_index] += 1.0;
                    terms.pressures.push(&infectious);
                }
            }
            moment
                .infections
                .iter()
                .for_each(|case| infectious[column_of(case)] += 1.0);
            moment
                .removals
                .iter()
                .for_each(|case| infectious[column_of(case)] -= 1.0);
        }
        add_multiple(&mut integral, &infectious, (history.end() - clock) / people);
        let cases = outbreak.count_by_type(history.cases());
        for ((exposure, size), cases) in terms.exposure.iter_mut().zip(sizes).zip(cases) {
            add_multiple(exposure, &integral, (size - cases) as f64);
            representable(exposure.iter().sum())?;
        }
        given
            .iter()
            .for_each(|&type_index| terms.exposure[type_index].fill(0.0));
        terms.pressures.scale(people.recip());
        Ok(Self {
            tied,
            introductions,
            ..Self::of(outbreak, terms)
        })
    }

    /// As [`sweep`](Self::sweep), where each time stands for its unit.
    pub(super) fn counted(
        outbreak: &TypedHistory,
        columns: usize,
        given: &[usize],
        (grid, has_gamma_period): (TimeGrid, bool),
        inference: &Inference,
    ) -> Result<Self, FitError> {
        let column = |j: usize| Column::Everyone {
            pair_rate: (outbreak.history().people() as f64).recip(),
            from: (columns > 1).then_some(j),
        };
        let spread = Spread {
            history: outbreak.history(),
            grid,
            columns: (0..columns).map(column).collect(),
            class_sizes: outbreak.population().sizes(),
            class_of: &|case| outbreak.type_of(case),
            given,
            removal_factor: &|_| 1.0,
            has_gamma_period,
        };
        let sampler = Sampler::run(&spread, inference)?;
        let exact = Self::of(outbreak, sampler.mixture.mean_terms());
        Ok(Self {
            introductions: sampler.introductions(),
            error: sampler.error,
            counted: Some(Arc::new(sampler.mixture)),
            ..exact
        })
    }

    /// The number of infectivities.
    pub(super) fn columns(&self) -> usize {
        self.case_shares.len()
    }

    /// The likelihood with γ as a further parameter.
    pub(super) fn unconstrained(&self) -> &dyn Likelihood {
        match &self.counted {
            Some(mixture) => mixture.as_ref(),
            None => &self.terms,
        }
    }

    fn with_removal_rate(&self, parameters: &[f64]) -> Vec<f64> {
        [parameters, &[dot(&self.case_shares, parameters)]].concat()
    }
}

impl Likelihood for MultitypeLikelihood {
    fn bounds(&self) -> Vec<(f64, f64)> {
        vec![NON_NEGATIVE; self.terms.last()]
    }

    fn log_likelihood(&self, parameters: &[f64]) -> f64 {
        self.score(parameters, &mut [])
    }

    fn score(&self, parameters: &[f64], score: &mut [f64]) -> f64 {
        guarded_score(parameters, self.terms.last(), score, |score| {
            let mut slopes = vec![0.0; score.len() + usize::from(!score.is_empty())];
            let value =
                (self.unconstrained()).score(&self.with_removal_rate(parameters), &mut slopes);
            if let Some((&of_removal, slopes)) = slopes.split_last() {
                score.copy_from_slice(slopes);
                add_multiple(score, &self.case_shares, of_removal);
            }
            value
        })
    }

    fn information(&self, parameters: &[f64]) -> Array2<f64> {
        let last = self.terms.last();
        guarded_information(parameters, last, |information| {
            let whole = (self.unconstrained()).information(&self.with_removal_rate(parameters));
            let share = |j: usize| self.case_shares.get(j).copied().unwrap_or(0.0);
            for ((i, j), entry) in information.indexed_iter_mut() {
                *entry = whole[[i, j]]
                    + share(i) * whole[[last, j]]
                    + share(j) * (whole[[i, last]] + share(i) * whole[[last, last]]);
            }
        })
    }
}
