//! The likelihood of a sampled trial.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use epifit_events::{SampleData, SampledTrial};
use epifit_stats::{Design, FitError, Likelihood, indexed_name, information_by_differences};
use ndarray::{Array2, s};

use crate::arm::Arm;
use crate::covariates::{ByKind, design};
use crate::options::SampleOptions;
use crate::rooms::house;
use crate::terms::{BETWEEN, Terms};

/// What a model reports.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scope {
    All,
    Ratios,
    R0,
}

/// The log-likelihood of the infections and of the spells' lengths together.
///
/// Each treatment has four parameters: the transmission rate, the mean infectious period, its
/// coefficient of variation, and the share of their first positive interval for which the inoculated
/// animals were infectious. The last is free only under [`Pressure::Sparse`](crate::Pressure::Sparse). With spread
/// [between pens](SampleOptions::with_between_pens), its rate is a fifth. Whatever is not estimated has equal bounds.
/// The coefficients of any covariates follow those of all treatments.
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
    /// The number of parameters of each treatment.
    pub(crate) width: usize,
    pub(crate) design: Option<Arc<Design>>,
    pub(crate) bounds: Vec<(f64, f64)>,
    pub(crate) data: Arc<SampleData>,
    pub(crate) options: Arc<SampleOptions>,
    pub(crate) scope: Scope,
    names: Arc<[String]>,
    /// The position of the reference treatment in the data.
    pub(crate) reference: usize,
    pens: Arc<OnceLock<Vec<Terms>>>,
}

impl SampleLikelihood {
    /// The likelihood that [`fit_samples`](crate::fit_samples) maximises with these options.
    ///
    /// # Errors
    ///
    /// If an option does not suit the data, or a pen is too large.
    pub fn new(data: &SampleData, options: &SampleOptions) -> Result<Self, FitError> {
        Self::sharing(Arc::new(data.clone()), options.clone())
    }

    pub(crate) fn sharing(data: Arc<SampleData>, options: SampleOptions) -> Result<Self, FitError> {
        let names = data.treatment_names();
        options.check(names.len(), matches!(*data, SampleData::Animals(_)))?;
        let width = BETWEEN + usize::from(options.between_pens);
        let design = design(&data, width)?;
        let arms = match &*data {
            SampleData::Animals(trial) => {
                let mut pens = &house(trial, design.as_ref(), &options)?[..];
                let arm = |(_, own): &(String, Vec<_>)| {
                    Arm::of_pens(pens.split_off(..own.len()).unwrap_or_default(), &options)
                };
                let arms = trial.treatments().iter().map(arm);
                arms.collect::<Result<Vec<_>, _>>()?
            }
            SampleData::Intervals(table) => (table.treatments().iter())
                .map(|(_, intervals)| Arm::of_intervals(intervals))
                .collect(),
            _ => return Err(FitError::UnsuitableData("unknown form of data".into())),
        };
        let terms = |(number, arm)| Terms {
            number,
            arm: Arc::new(arm),
            period: options.period_of(number),
            method: options.method(),
        };
        let treatments: Vec<Terms> = arms.into_iter().enumerate().map(terms).collect();
        let bounds = treatments
            .iter()
            .flat_map(|it| it.bounds().into_iter().take(width));
        Ok(Self {
            bounds: bounds
                .chain(design.iter().flat_map(Design::bounds))
                .collect(),
            treatments,
            width,
            design: design.map(Arc::new),
            data,
            // `fit_samples` refuses an unknown name, on which the likelihood does not depend.
            reference: options.reference_among(&names).unwrap_or(0),
            options: Arc::new(options),
            scope: Scope::All,
            names: names.into(),
            pens: Arc::default(),
        })
    }

    /// Treatments share no parameter unless there are covariates.
    pub(crate) fn is_separable(&self) -> bool {
        self.design.is_none() && self.treatments.len() > 1 && self.scope != Scope::Ratios
    }

    /// The likelihood of some treatments: all of them, if there are covariates.
    pub(crate) fn part(&self, treatments: &[usize], scope: Scope) -> Self {
        let own = treatments
            .iter()
            .flat_map(|&t| &self.bounds[self.places(t)])
            .copied();
        let treatments = treatments
            .iter()
            .map(|&t| self.treatments[t].clone())
            .collect();
        Self {
            bounds: own
                .chain(self.design.iter().flat_map(|it| it.bounds()))
                .collect(),
            treatments,
            width: self.width,
            design: self.design.clone(),
            data: self.data.clone(),
            options: self.options.clone(),
            scope,
            names: self.names.clone(),
            reference: self.reference,
            pens: Arc::default(),
        }
    }

    /// Where a treatment's parameters stand.
    pub(crate) fn places(&self, treatment: usize) -> Range<usize> {
        self.width * treatment..self.width * (treatment + 1)
    }

    /// Each treatment that is compared with the reference, beside that.
    pub(crate) fn compared(&self) -> impl Iterator<Item = (usize, usize)> {
        let reference = self
            .treatments
            .iter()
            .position(|terms| terms.number == self.reference);
        (0..self.treatments.len()).filter_map(move |t| Some((t, reference.filter(|&it| it != t)?)))
    }

    /// The terms of each pen. Their numbers are the positions of their treatments in this model.
    pub(crate) fn pens(&self) -> &[Terms] {
        self.pens.get_or_init(|| {
            // The whole was built from these pens, so a step fails only if the work is cancelled.
            let housed = |trial| house(trial, self.design.as_deref(), &self.options).ok();
            let (housed, mut all) = (
                self.trial().and_then(housed).unwrap_or_default(),
                Vec::new(),
            );
            for (number, terms) in self.treatments.iter().enumerate() {
                for pen in housed.iter().filter(|pen| pen.treatment == terms.number) {
                    let mut arm = Arm::of_pens([pen], &self.options).unwrap_or_default();
                    arm.tally = terms.arm.tally;
                    all.push(Terms {
                        number,
                        arm: Arc::new(arm),
                        ..terms.clone()
                    });
                }
            }
            all
        })
    }

    pub(crate) fn trial(&self) -> Option<&SampledTrial> {
        match &*self.data {
            SampleData::Animals(trial) => Some(trial),
            _ => None,
        }
    }

    /// Whether the data allow an infectious period, and so an R0.
    pub(crate) fn has_period(&self) -> bool {
        self.trial().is_some() || !self.options.periods.is_empty()
    }

    pub(crate) fn treatment_name(&self, treatment: usize) -> &str {
        &self.names[self.treatments[treatment].number]
    }

    /// The name of a treatment's estimate or test.
    pub(crate) fn name(&self, base: &str, treatment: usize) -> String {
        indexed_name(base, &self.names, self.treatments[treatment].number)
    }

    pub(crate) fn label(&self, words: &str, treatment: usize) -> String {
        match self.names.len() {
            1 => words.to_owned(),
            _ => format!("{words}, {}", self.treatment_name(treatment)),
        }
    }

    /// Rough values inside the bounds, from which to start a search.
    pub fn start(&self) -> Vec<f64> {
        let starts = self
            .treatments
            .iter()
            .flat_map(|it| it.start().into_iter().take(self.width));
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
            .chunks(self.width)
            .zip(score.chunks_mut(self.width));
        for (terms, (parameters, score)) in self.treatments.iter().zip(parts) {
            let is_valid = matches!(*parameters, [rate, mean, cv, early, ref between @ ..]
                if rate >= 0.0 && between.iter().all(|&rate| rate >= 0.0) && mean > 0.0 && cv >= 2e-3 && (0.0..=1.0).contains(&early));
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

    fn information(&self, parameters: &[f64]) -> Array2<f64> {
        let size = self.bounds.len();
        if self.design.is_some() || self.treatments.len() == 1 || parameters.len() != size {
            return information_by_differences(self, parameters);
        }
        let mut information = Array2::zeros((size, size));
        for (t, own) in parameters.chunks(self.width).enumerate() {
            let places = self.places(t);
            let block = self.part(&[t], self.scope).information(own);
            information
                .slice_mut(s![places.clone(), places])
                .assign(&block);
        }
        information
    }

    fn is_stopped(&self) -> bool {
        self.options.progress.is_stopped()
    }
}
