//! The likelihood of a sampled trial.

use std::sync::Arc;

use epifit_events::{SampleData, SampledPen};
use epifit_stats::{Design, FitError, Likelihood, Progress};

use crate::arm::Arm;
use crate::covariates::{ByKind, design};
use crate::options::SampleOptions;
use crate::terms::{PER_TREATMENT, Terms};

/// The log-likelihood of the infections and of the spells' lengths together.
///
/// Each treatment has four parameters: the transmission rate, the mean infectious period, its
/// coefficient of variation, and the share of their first positive interval for which the inoculated
/// animals were infectious. The last is free only under [`Pressure::Sparse`](crate::Pressure::Sparse). Whatever is not
/// estimated has equal bounds. The coefficients of any covariates follow those of all treatments.
///
/// ```
/// use epifit_events::{IntervalTable, SamplingInterval};
/// use epifit_samples::{SampleLikelihood, SampleOptions};
/// use epifit_stats::Likelihood;
///
/// // One susceptible escaped for a day, in a pen of two.
/// let table = IntervalTable::new(vec![("all".into(), vec![SamplingInterval::new(1, 1.0, 0, 2)?])])?;
/// let likelihood = SampleLikelihood::new(&table.into(), &SampleOptions::default())?;
/// assert_eq!(likelihood.log_likelihood(&[3.0, 1.0, 1.0, 0.5]), -1.5);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct SampleLikelihood {
    pub(crate) treatments: Vec<Terms>,
    pub(crate) design: Option<Arc<Design>>,
    pub(crate) bounds: Vec<(f64, f64)>,
    pub(crate) progress: Progress,
}

impl SampleLikelihood {
    /// The likelihood that [`fit_samples`](crate::fit_samples) maximises with these options.
    ///
    /// # Errors
    ///
    /// If an option does not suit the data, or a pen is too large.
    pub fn new(data: &SampleData, options: &SampleOptions) -> Result<Self, FitError> {
        let treatments = data.treatment_names().len();
        options.check(treatments, matches!(data, SampleData::Animals(_)))?;
        let design = design(data)?;
        let arms = match data {
            SampleData::Animals(trial) => {
                let kind = |row| design.as_ref().map_or(0, |design| design.pattern(row));
                let kinds: Vec<usize> = (0..trial.animals().count()).map(kind).collect();
                let mut rest = kinds.as_slice();
                let arm = |(_, pens): &(String, Vec<SampledPen>)| {
                    let animals = pens.iter().map(|pen| pen.animals().len()).sum();
                    let (kinds, later) = rest.split_at(animals);
                    rest = later;
                    Arm::of_pens(pens, kinds, options)
                };
                let arms = trial.treatments().iter().map(arm);
                arms.collect::<Result<Vec<_>, _>>()?
            }
            SampleData::Intervals(table) => (table.treatments().iter())
                .map(|(_, intervals)| Arm::of_intervals(intervals))
                .collect(),
            _ => return Err(FitError::UnsuitableData("unknown form of data".into())),
        };
        let terms = |(index, arm)| Terms {
            arm: Arc::new(arm),
            period: options.period_of(index),
            method: options.method(),
        };
        let treatments = arms.into_iter().enumerate().map(terms).collect();
        Ok(Self::of(
            treatments,
            design.map(Arc::new),
            &options.progress,
        ))
    }

    fn of(treatments: Vec<Terms>, design: Option<Arc<Design>>, progress: &Progress) -> Self {
        let bounds = treatments.iter().flat_map(Terms::bounds);
        Self {
            bounds: bounds
                .chain(design.iter().flat_map(|it| it.bounds()))
                .collect(),
            treatments,
            design,
            progress: progress.silent(),
        }
    }

    /// The part that belongs to some treatments, where there are no covariates.
    pub(crate) fn part(&self, treatments: &[usize]) -> Self {
        let terms = treatments.iter().map(|&t| self.treatments[t].clone());
        Self::of(terms.collect(), None, &self.progress)
    }

    /// Rough values inside the bounds, from which to start a search.
    pub fn start(&self) -> Vec<f64> {
        let starts = self.treatments.iter().flat_map(Terms::start);
        starts
            .chain(std::iter::repeat(0.0))
            .take(self.bounds.len())
            .collect()
    }
}

impl Likelihood for SampleLikelihood {
    fn bounds(&self) -> Vec<(f64, f64)> {
        self.bounds.clone()
    }

    fn log_likelihood(&self, parameters: &[f64]) -> f64 {
        self.score(parameters, &mut vec![0.0; parameters.len()])
    }

    fn score(&self, parameters: &[f64], score: &mut [f64]) -> f64 {
        score.fill(0.0);
        if parameters.len() != self.bounds.len() || score.len() != self.bounds.len() {
            return f64::NEG_INFINITY;
        }
        let multipliers = ByKind::multipliers(self.design.as_deref(), parameters);
        let mut by_log_multiplier = multipliers.zeros();
        let mut total = 0.0;
        let parts = parameters
            .chunks(PER_TREATMENT)
            .zip(score.chunks_mut(PER_TREATMENT));
        for (terms, (parameters, score)) in self.treatments.iter().zip(parts) {
            let is_valid = matches!(*parameters, [rate, mean, cv, early]
                if rate >= 0.0 && mean > 0.0 && cv >= 2e-3 && (0.0..=1.0).contains(&early));
            total += match is_valid && !self.is_stopped() {
                true => terms.evaluate(parameters, &multipliers, score, &mut by_log_multiplier),
                false => f64::NEG_INFINITY,
            };
        }
        if let Some(design) = &self.design {
            multipliers.write_score(design, &by_log_multiplier, score);
        }
        if total.is_finite() && score.iter().all(|slope| slope.is_finite()) {
            return total;
        }
        score.fill(0.0);
        f64::NEG_INFINITY
    }

    fn is_stopped(&self) -> bool {
        self.progress.is_stopped()
    }
}
