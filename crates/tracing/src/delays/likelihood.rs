//! The likelihood of pairs of events.

use std::sync::Arc;

use epifit_events::{DelayData, DelayLaw, EventPair};
use epifit_stats::{FitError, Likelihood};

use super::options::DelayOptions;
use super::sample::{Sample, is_seen};
use super::windows::Law;
use crate::{end_of, require};

/// The likelihood of a delay. Its parameters are the mean and the standard deviation of each group in turn.
///
/// ```
/// use epifit_events::{DelayData, DelayLaw, EventPair};
/// use epifit_stats::Likelihood;
/// use epifit_tracing::{DelayLikelihood, DelayOptions};
///
/// let pairs = vec![EventPair::new((0.0, 0.0), (-9.0, 3.0))?, EventPair::new((0.0, 0.0), (3.0, 15.0))?];
/// let options = DelayOptions::default().with_law(DelayLaw::Normal);
/// let likelihood = DelayLikelihood::new(&DelayData::new(pairs, Vec::new())?, &options)?;
/// assert!((likelihood.log_likelihood(&[3.0, 1.0]) - 0.25f64.ln()).abs() < 1e-12);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct DelayLikelihood {
    pub(super) data: Arc<DelayData>,
    pub(super) options: DelayOptions,
    pub(super) end: Option<f64>,
    /// Each group's position in the data, with its pairs.
    pub(super) samples: Vec<(usize, Arc<Sample>)>,
}

impl DelayLikelihood {
    /// Pairs that came after the end of observation are left out.
    ///
    /// # Errors
    ///
    /// If an option is out of range, a delay is negative under a positive law, or a group has fewer
    /// than two pairs or exact delays that are all equal.
    pub fn new(data: &DelayData, options: &DelayOptions) -> Result<Self, FitError> {
        require(
            (options.quantiles.iter()).all(|share| (1e-6..=1.0 - 1e-6).contains(share)),
            "`--quantiles` takes shares between 0 and 1, as in `--quantiles 0.025,0.975`",
        )?;
        let widths = data.pairs().iter().map(|it| it.first().1 - it.first().0);
        require(
            options.growth_rate.abs() * widths.fold(1e-300, f64::max) <= 30.0,
            "`--growth-rate` is too large for these windows; give the rate per unit of time, such as 0.1 for cases that double in 7 days",
        )?;
        let mut likelihood = Self {
            data: Arc::new(data.clone()),
            options: options.clone(),
            end: end_of(options.until, data.steps()[1])?,
            samples: Vec::new(),
        };
        for group in 0..data.groups().len().max(1) {
            let pairs = likelihood.pairs_of(group);
            if !(options.law.allows_negative() || pairs.clone().all(EventPair::may_be_positive)) {
                return Err(FitError::UnsuitableData(format!(
                    "a second event does not come after its first, which a {} delay rules out; correct it, or give `--distribution normal`",
                    options.law.noun()
                )));
            }
            let sample = Sample::new(pairs, likelihood.end, options.growth_rate).ok_or_else(|| {
                let (whose, cure) = match data.groups().get(group) {
                    Some(name) => (format!(" for '{name}'"), "merge that group with another, or leave it out with `--where`"),
                    None => (String::new(), "give more pairs"),
                };
                let by = options.until.map_or("", |_| " by `--until`");
                FitError::UnsuitableData(format!(
                    "a delay needs at least two pairs, and exact delays must differ, which is not so{whose}{by}; {cure}"
                ))
            })?;
            likelihood.samples.push((group, Arc::new(sample)));
        }
        Ok(likelihood)
    }

    /// The pairs of a group that are in the fit.
    pub(super) fn pairs_of(&self, group: usize) -> impl Iterator<Item = &EventPair> + Clone {
        let pairs = self.data.pairs().iter();
        pairs.filter(move |it| it.group() == group && it.count() > 0 && is_seen(it, self.end))
    }

    /// The likelihood of the group at this `place` alone, under any law.
    pub(super) fn part(&self, place: usize, law: DelayLaw) -> Self {
        Self {
            data: self.data.clone(),
            options: self.options.clone().with_law(law),
            end: self.end,
            samples: vec![self.samples[place].clone()],
        }
    }

    /// Each group's law.
    pub(super) fn laws(&self, parameters: &[f64]) -> Option<Vec<Law>> {
        (parameters.len() == 2 * self.samples.len()).then_some(())?;
        (parameters
            .chunks(2)
            .map(|it| Law::new(self.options.law, it[0], it[1])))
        .collect()
    }

    /// Such as `mean[child]` and "Mean, child".
    pub(super) fn words(&self, name: &str, label: &str, group: usize) -> (String, String) {
        match self.data.groups() {
            [] | [_] => (name.into(), label.into()),
            all => (
                format!("{name}[{}]", all[group]),
                format!("{label}, {}", all[group]),
            ),
        }
    }
}

impl Likelihood for DelayLikelihood {
    fn bounds(&self) -> Vec<(f64, f64)> {
        (self
            .samples
            .iter()
            .flat_map(|it| it.1.bounds(self.options.law)))
        .collect()
    }

    fn log_likelihood(&self, parameters: &[f64]) -> f64 {
        self.score(parameters, &mut vec![0.0; parameters.len()])
    }

    fn score(&self, parameters: &[f64], score: &mut [f64]) -> f64 {
        let laws = self
            .laws(parameters)
            .filter(|_| score.len() == parameters.len());
        let mut total = laws.as_ref().map_or(f64::NAN, |_| 0.0);
        for (place, law) in laws.iter().flatten().enumerate() {
            let sum = self.samples[place].1.sum(law);
            score[2 * place..][..2].copy_from_slice(&law.own.slopes(sum));
            total += sum.value;
        }
        finite_or_impossible(total, score)
    }
}

/// The log-likelihood, or −∞ with a score of 0 if anything overflowed.
pub(crate) fn finite_or_impossible(total: f64, score: &mut [f64]) -> f64 {
    if total.is_finite() && score.iter().all(|slope| slope.is_finite()) {
        return total;
    }
    score.fill(0.0);
    f64::NEG_INFINITY
}
