//! The daily likelihood of Rampey and others (1992) and Yang, Longini and Halloran (2006).
//!
//! On day t the hazard to k is λ_k(t) = s_k [ε e_k + m(t) Σ_j r_jk i_j w(t − onset_j)]. The data are
//! compiled once into terms. An evaluation finds the factors of the hazards, goes through the terms,
//! and passes the derivatives back the same way, so the whole score costs about as much as the value.

mod compile;
mod escapes;
mod evaluate;
mod factors;
mod split;
mod terms;

use std::sync::{Arc, OnceLock};

use epifit_events::OnsetData;
use epifit_stats::{FitError, Likelihood};
use foldhash::HashMap;
use rayon::prelude::*;

use crate::delay::Delay;
use crate::dispersion::{DISPERSIONS, Integral};
use crate::layout::{Layout, Places};
use crate::offspring::Partners;
use crate::options::{OnsetOptions, SIZE_EXPONENTS};
use crate::reach::Reach;
use compile::{ByCluster, Program};
pub(crate) use evaluate::{Evaluator, Pass, chance_of_infection, window_weights};
pub(crate) use factors::{Factors, cancel, dot, unit_rate};
pub(crate) use terms::{Kind, Mixture, Stretch};

/// The ranges of the mean and the standard deviation of an estimated serial interval. Below them,
/// a gamma that is rounded to days hardly changes.
pub(crate) const SERIAL_BOUNDS: [(f64, f64); 2] = [(0.5, Delay::MAX_MEAN), (0.1, Delay::MAX_MEAN)];

/// So many terms are worth another thread.
const TERMS_A_TASK: usize = 4096;

/// The likelihood of dates of onset.
///
/// Its parameters are the rate of each route (the household; or the community, each structure and
/// the kernel), the hazard from outside, the mean and standard deviation of the serial interval, the
/// size exponent, the log of the kernel's scale and its power, the coefficients of covariates and
/// changes, and 1/k for the dispersion. Those that the options do not ask for are left out. With
/// covariates, the rates are those of an average person. The kernel's rate is about that to all
/// neighbours together, and its scale is in root mean square distances from the centre of the map.
///
/// ```
/// use epifit_events::{Groups, OnsetData, OnsetRecord, OnsetStatus};
/// use epifit_onsets::{OnsetLikelihood, OnsetOptions};
/// use epifit_stats::Likelihood;
///
/// let couple = vec![OnsetRecord::index_case(0)?, OnsetRecord::new(OnsetStatus::Escaped)?];
/// let data = OnsetData::in_households(couple, Groups::from_sizes(&[(2, 1)])?)?;
/// let options = OnsetOptions::default().with_serial_interval("3,1.5".parse()?);
/// let likelihood = OnsetLikelihood::new(&data, &options)?;
/// // A rate is the whole hazard of one illness.
/// assert!((likelihood.log_likelihood(&[0.2]) + 0.2).abs() < 1e-12);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct OnsetLikelihood {
    pub(crate) layout: Arc<Layout>,
    program: Arc<Program>,
    /// With superspreading.
    pub(crate) integral: Option<Arc<Integral>>,
    /// These three are made when they are first needed.
    by_cluster: OnceLock<Option<Arc<ByCluster>>>,
    reach: OnceLock<Result<Option<Arc<Reach>>, FitError>>,
    partners: OnceLock<Result<Arc<Partners>, FitError>>,
    bounds: Vec<(f64, f64)>,
}

impl OnsetLikelihood {
    /// Prepares the data for many evaluations.
    ///
    /// # Errors
    ///
    /// If the options do not suit the data, nobody was followed, or the infections without a date are too many.
    pub fn new(data: &OnsetData, options: &OnsetOptions) -> Result<Self, FitError> {
        let layout = Layout::new(data, options)?;
        let Places {
            rates,
            serial_interval,
            size_exponent,
            ..
        } = layout.places.clone();
        let mut bounds = vec![(f64::NEG_INFINITY, f64::INFINITY); layout.effects.places().end];
        bounds[rates].fill((0.0, f64::INFINITY));
        bounds[serial_interval.clone()].copy_from_slice(&SERIAL_BOUNDS[..serial_interval.len()]);
        bounds[size_exponent].fill(SIZE_EXPONENTS);
        if let Some(field) = &layout.routes.field {
            bounds[layout.places.kernel.clone()].copy_from_slice(&field.map.bounds());
        }
        bounds.extend(
            layout
                .variance_place()
                .map(|_| (0.0, DISPERSIONS.0.recip())),
        );
        let integral = layout.variance.map(|_| Integral::new(&layout));
        Ok(Self {
            integral: integral.transpose()?.map(Arc::new),
            program: Arc::new(Program::new(&layout)?),
            layout: Arc::new(layout),
            by_cluster: OnceLock::new(),
            reach: OnceLock::new(),
            partners: OnceLock::new(),
            bounds,
        })
    }

    /// The names of the rates' routes: `household`, or `community`, each structure and `distance`, and then `external`.
    pub fn routes(&self) -> Vec<&str> {
        let routes = self
            .layout
            .routes
            .routes
            .iter()
            .map(|route| route.name.as_str());
        routes
            .chain(self.layout.options.external.then_some("external"))
            .collect()
    }

    pub(crate) fn introductions(&self) -> &[usize] {
        &self.program.introductions
    }

    /// Who meets whom, for each person's own reproduction number.
    pub(crate) fn partners(&self) -> Result<Arc<Partners>, FitError> {
        let partners = || Partners::new(&self.layout).map(Arc::new);
        self.partners.get_or_init(partners).clone()
    }

    /// Whether R0 is the mean of those numbers, since the pairs are too many kinds to be counted.
    pub(crate) fn averages_r0(&self) -> bool {
        let (layout, data) = (&self.layout, &self.layout.data);
        let has_arrivals = layout.effects.timeline.has_arrivals && data.households().is_none();
        has_arrivals || layout.routes.field.is_some() || data.has_large_groups()
    }

    /// For any other outbreak: the pairs behind R0.
    pub(crate) fn reach(&self) -> Result<Option<Arc<Reach>>, FitError> {
        let is_one = self.layout.data.households().is_none() && !self.averages_r0();
        self.reach
            .get_or_init(|| {
                is_one
                    .then(|| Reach::new(&self.layout).map(Arc::new))
                    .transpose()
            })
            .clone()
    }

    /// The log-likelihood of each of these clusters.
    pub(crate) fn terms_of_clusters(
        &self,
        parameters: &[f64],
        clusters: &[usize],
    ) -> Option<Vec<f64>> {
        self.is_valid(parameters).then_some(())?;
        if let Some(Integral::Homes(homes)) = self.integral.as_deref() {
            let (factors, mut terms) = (self.factors(parameters, self.longest_lag()), Vec::new());
            let point = (&factors, self.variance(parameters));
            homes.each(&self.layout, point, clusters, |_, term, _| {
                terms.push(term.max(f64::NEG_INFINITY))
            });
            return (terms.len() == clusters.len()).then_some(terms);
        }
        let by_cluster = self
            .by_cluster
            .get_or_init(|| ByCluster::new(&self.layout).ok().map(Arc::new));
        let ByCluster { terms, mixtures } = by_cluster.as_deref()?;
        let factors = self.factors(parameters, self.program.longest_lag);
        let (mut evaluator, mut values, mut chances) = (
            Evaluator::new(&self.layout, &factors),
            vec![f64::NAN; terms.len()],
            Vec::new(),
        );
        let term = |&cluster: &usize| {
            let mixture = mixtures.get(cluster)?;
            for &(term, _) in mixture.datings().flat_map(|dating| dating.1) {
                if values[term as usize].is_nan() {
                    values[term as usize] = evaluator.term(terms.get(term as usize), None);
                }
            }
            Some(mixture.weigh(&values, &mut chances))
        };
        clusters.iter().map(term).collect()
    }

    pub(crate) fn is_valid(&self, parameters: &[f64]) -> bool {
        let is_within = |(x, (lower, upper)): (&f64, &(f64, f64))| {
            x.is_finite() && (lower..=upper).contains(&x)
        };
        parameters.len() == self.bounds.len() && parameters.iter().zip(&self.bounds).all(is_within)
    }

    /// The longest time from an onset that the likelihood depends on.
    pub(crate) fn longest_lag(&self) -> i32 {
        self.program.longest_lag
    }

    /// The factors, with an estimated w told apart up to this lag.
    pub(crate) fn factors(&self, parameters: &[f64], lag: i32) -> Factors {
        let days = |lag: i32| (lag + 1).clamp(1, Delay::MAX_DAYS) as usize;
        Factors::new(
            &self.layout,
            self.layout.places.split(parameters),
            (days(self.program.longest_gap), days(lag)),
        )
    }

    /// The value of each term of the mixtures.
    pub(crate) fn uncertain_terms(&self, factors: &Factors) -> Vec<f64> {
        let terms = &self.program.uncertain;
        let mut values = vec![f64::NEG_INFINITY; terms.len()];
        let part = |(part, values): (usize, &mut [f64])| {
            let mut evaluator = Evaluator::new(&self.layout, factors);
            for (term, value) in (part * TERMS_A_TASK..)
                .zip(values)
                .take_while(|_| !self.is_stopped())
            {
                *value = evaluator.term(terms.get(term), None);
            }
        };
        values
            .par_chunks_mut(TERMS_A_TASK)
            .enumerate()
            .for_each(part);
        values
    }

    /// 1/k, which is 0 without superspreading.
    pub(crate) fn variance(&self, parameters: &[f64]) -> f64 {
        (self.layout.variance).map_or(0.0, |variance| variance.of(parameters))
    }

    /// For households with superspreading and infections without a date: the chance of each dating, given the data.
    pub(crate) fn dispersed_chances(&self, point: (&Factors, f64)) -> HashMap<usize, Vec<f64>> {
        let Some(Integral::Homes(homes)) = self.integral.as_deref() else {
            return HashMap::default();
        };
        let (clusters, mut all): (Vec<usize>, _) = (
            self.program.mixture_of.keys().copied().collect(),
            Vec::new(),
        );
        homes.each(&self.layout, point, &clusters, |_, _, chances| {
            all.push(chances.to_vec())
        });
        clusters.into_iter().zip(all).collect()
    }

    /// The chance of each dating of a cluster, given the data, without superspreading.
    pub(crate) fn dating_chances(&self, cluster: usize, uncertain_terms: &[f64]) -> Vec<f64> {
        let mut chances = vec![1.0];
        if let Some(&mixture) = self.program.mixture_of.get(&cluster) {
            self.program.mixtures[mixture]
                .0
                .weigh(uncertain_terms, &mut chances);
        }
        chances
    }

    /// For each rate, the cases that it caused and its exposure, both per unit of the rate. The exposure is the
    /// hazard that people met until the moment of their infection, so the score is the difference of the two.
    pub(crate) fn credits_and_exposures(&self, parameters: &[f64]) -> Option<Vec<(f64, f64)>> {
        let [credits, score] = [Pass::Credit, Pass::Score].map(|pass| {
            let mut slopes = vec![0.0; parameters.len()];
            self.evaluate(parameters, Some((pass, &mut slopes)))
                .map(|_| slopes)
        });
        let pairs = credits?
            .into_iter()
            .zip(score?)
            .take(self.layout.places.rates.len());
        Some(
            pairs
                .map(|(credit, score)| (credit, credit - score))
                .collect(),
        )
    }

    /// The infections that came over the distance of each rung of the map, without superspreading.
    pub(crate) fn infections_by_distance(&self, parameters: &[f64]) -> Option<Vec<f64>> {
        self.is_valid(parameters).then_some(())?;
        let factors = self.factors(parameters, self.program.longest_lag);
        let mut credits = factors.zeroed();
        self.sum_terms(&factors, Some((Pass::Credit, &mut credits)))?;
        credits.move_to_rungs(&self.layout);
        Some(
            credits
                .kernel
                .iter()
                .zip(&factors.kernel)
                .map(|(a, b)| a * b)
                .collect(),
        )
    }

    /// The log-likelihood with superspreading, and with a `score` also its derivative in the `variance`.
    pub(crate) fn integrated(
        &self,
        integral: &Integral,
        parameters: &[f64],
        variance: f64,
        mut score: Option<&mut [f64]>,
    ) -> Option<(f64, f64)> {
        let fits = score
            .as_ref()
            .is_none_or(|score| score.len() == parameters.len());
        (fits && self.is_valid(parameters)).then_some(())?;
        let (layout, factors) = (&self.layout, self.factors(parameters, self.longest_lag()));
        let mut plain = vec![0.0; parameters.len()];
        let base = match integral {
            Integral::Homes(_) => 0.0,
            Integral::Outbreak(_) => self.evaluate_with(
                (parameters, &factors),
                score.as_ref().map(|_| (Pass::Score, &mut plain[..])),
            )?,
        };
        // The filter's gain nearly cancels this, and at absurd rates would leave only rounding.
        (base > -1e7 - 1e3 * self.layout.data.listed() as f64).then_some(())?;
        let mut slopes = score.as_ref().map(|_| factors.zeroed());
        let [value, slope, by_plain] =
            integral.evaluate(layout, (&factors, variance), base, slopes.as_mut());
        // No chance exceeds 1, so the filter has then left the range in which it holds.
        let is_filtered = matches!(integral, Integral::Outbreak(_)) && !layout.is_unlimited();
        (!is_filtered || value <= 0.0).then_some(())?;
        if let Some((score, slopes)) = score.as_deref_mut().zip(slopes) {
            factors.pull_back(layout, layout.places.split(parameters), slopes, score);
            (score.iter_mut().zip(plain)).for_each(|(slope, plain)| *slope += by_plain * plain);
            layout
                .variance_place()
                .into_iter()
                .for_each(|place| score[place] = slope);
        }
        let numbers = [value, slope];
        let mut all = numbers.iter().chain(score.as_deref().into_iter().flatten());
        all.all(|number| number.is_finite())
            .then_some(numbers.into())
    }

    fn value(&self, parameters: &[f64], score: Option<&mut [f64]>) -> Option<f64> {
        let Some(integral) = &self.integral else {
            return self.evaluate(parameters, score.map(|score| (Pass::Score, score)));
        };
        let variance = self
            .is_valid(parameters)
            .then(|| self.variance(parameters))?;
        Some(self.integrated(integral, parameters, variance, score)?.0)
    }

    /// Without superspreading. `None` where the data are impossible, the parameters invalid, or the work stopped.
    fn evaluate(&self, parameters: &[f64], back: Option<(Pass, &mut [f64])>) -> Option<f64> {
        self.is_valid(parameters).then_some(())?;
        self.evaluate_with(
            (parameters, &self.factors(parameters, self.longest_lag())),
            back,
        )
    }

    fn evaluate_with(
        &self,
        (parameters, factors): (&[f64], &Factors),
        back: Option<(Pass, &mut [f64])>,
    ) -> Option<f64> {
        let Some((pass, score)) = back else {
            return self.sum_terms(factors, None);
        };
        let mut slopes = factors.zeroed();
        let total = self.sum_terms(factors, Some((pass, &mut slopes)))?;
        (score.len() == parameters.len()).then_some(())?;
        factors.pull_back(
            &self.layout,
            self.layout.places.split(parameters),
            slopes,
            score,
        );
        score.iter().all(|slope| slope.is_finite()).then_some(total)
    }

    fn sum_terms(
        &self,
        factors: &Factors,
        mut slopes: Option<(Pass, &mut Factors)>,
    ) -> Option<f64> {
        let (program, mut evaluator) = (&self.program, Evaluator::new(&self.layout, factors));
        let mut total = Sum(program.constant, 0.0);

        let values = self.uncertain_terms(factors);
        let (mut counts, mut chances) = (vec![0.0; values.len()], Vec::new());
        for (mixture, clusters) in &program.mixtures {
            (!self.is_stopped())
                .then(|| total.add(clusters * mixture.weigh(&values, &mut chances)))?;
            for ((_, entries), chance) in
                mixture.datings().zip(&chances).filter(|_| slopes.is_some())
            {
                (entries.iter()).for_each(|&(term, count)| {
                    counts[term as usize] += clusters * chance * count as f64
                });
            }
        }
        for (terms, counts, is_certain) in [
            (&program.certain, &program.counts, true),
            (&program.uncertain, &counts, false),
        ] {
            for (term, &count) in terms.iter().zip(counts).filter(|(_, count)| **count != 0.0) {
                let value = evaluator.term(
                    term,
                    slopes
                        .as_mut()
                        .map(|(pass, slopes)| (*pass, count, &mut **slopes)),
                );
                if !value.is_finite() || self.is_stopped() {
                    return None;
                }
                if is_certain {
                    total.add(count * value);
                }
            }
        }
        match (&program.escapes, slopes) {
            (None, _) | (_, Some((Pass::Credit, _))) => {}
            (Some(escapes), slopes) => {
                total.add(escapes.log_chance(factors, slopes.map(|it| it.1)))
            }
        }
        Some(total.0 + total.1).filter(|total| total.is_finite())
    }
}

/// A sum with the error of its rounding (Knuth's two-sum), since a search compares sums of millions of terms.
struct Sum(f64, f64);

impl Sum {
    #[inline]
    fn add(&mut self, term: f64) {
        let sum = self.0 + term;
        let taken = sum - self.0;
        *self = Self(sum, self.1 + ((self.0 - (sum - taken)) + (term - taken)));
    }
}

impl Likelihood for OnsetLikelihood {
    fn bounds(&self) -> Vec<(f64, f64)> {
        self.bounds.clone()
    }

    fn log_likelihood(&self, parameters: &[f64]) -> f64 {
        self.value(parameters, None).unwrap_or(f64::NEG_INFINITY)
    }

    fn score(&self, parameters: &[f64], score: &mut [f64]) -> f64 {
        self.value(parameters, Some(score)).unwrap_or_else(|| {
            score.fill(0.0);
            f64::NEG_INFINITY
        })
    }

    fn tolerance(&self) -> f64 {
        // The integral is summed in an order that leaves more rounding, and each step is dear.
        self.integral.as_ref().map_or(0.0, |_| 1e-8)
    }

    fn is_stopped(&self) -> bool {
        self.layout.options.progress.is_stopped()
    }
}
