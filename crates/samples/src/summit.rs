//! The maximum for some treatments, and the intervals and tests around it.
//!
//! Small trials often have their maximum at infinity or on a plateau: every contact animal fell ill
//! at once, no spell ended, or one length fits all spells. A profile cannot be followed from there,
//! so each value is then maximised afresh.

use epifit_stats::{
    ConfidenceLevel, Effects, Estimate, FitError, Likelihood, Maximum, Test, find_root, maximise,
};
use ndarray::Array1;
use rayon::prelude::*;

use crate::climb::{Climb, climb};
use crate::likelihood::SampleLikelihood;
use crate::product::{Held, Product};
use crate::terms::{CV, CV_RANGE, MEAN, PER_TREATMENT, RATE};

/// A loss of log-likelihood that counts as none.
const FLAT: f64 = 1e-6;
/// A limit this many times beyond a rough estimate is reported as 0 or infinite.
const REACH: f64 = 1e6;

#[derive(Debug, Clone)]
pub(crate) struct Summit {
    pub likelihood: SampleLikelihood,
    /// The same with any endless period fixed. The maximum is that of this one.
    pinned: SampleLikelihood,
    pub maximum: Maximum,
    /// The parameters as estimates: infinite where the likelihood keeps rising, 0 for the spread of
    /// a constant period, and NaN where the data say nothing.
    values: Vec<f64>,
    is_regular: bool,
}

impl Summit {
    pub fn find(likelihood: SampleLikelihood, guess: Option<Vec<f64>>) -> Result<Self, FitError> {
        let rough = likelihood.start();
        let (mut narrow, mut pinned) = (rough.clone(), likelihood.clone());
        for (t, terms) in likelihood.treatments.iter().enumerate() {
            let (at, spells) = (PER_TREATMENT * t, &terms.arm.spells);
            if terms.estimates_period() && !spells.any_ended() {
                // This stands for an endless period, since every spell is then sure to go on.
                let endless = 3.0 * spells.longest();
                pinned.bounds[at + MEAN] = (endless, endless);
                pinned.bounds[at + CV] = (CV_RANGE.0, CV_RANGE.0);
            } else if terms.estimates_period() && spells.allow_constant() {
                narrow[at + CV] = 0.1;
            }
        }
        let mut starts = vec![rough, narrow];
        starts.dedup();
        let known = guess.map(|guess| maximise(&pinned, &[guess]));
        let maximum = match known {
            Some(Ok(maximum)) => maximum,
            _ => climb(&pinned, &starts).maximum?,
        };
        let mut summit = Self {
            likelihood,
            pinned,
            maximum,
            values: Vec::new(),
            is_regular: true,
        };
        summit.interpret();
        Ok(summit)
    }

    fn interpret(&mut self) {
        let parameters = self.maximum.parameters();
        let fits_as_well = |position: usize, value: f64| {
            let mut moved = parameters.to_vec();
            moved[position] = value;
            self.likelihood.log_likelihood(&moved) > self.maximum.log_likelihood() - FLAT
        };
        let mut values = parameters.to_vec();
        for (t, terms) in self.likelihood.treatments.iter().enumerate() {
            let (at, spells) = (PER_TREATMENT * t, &terms.arm.spells);
            let rate = parameters[at + RATE];
            if terms.arm.total_dose() == 0.0 {
                values[at + RATE] = f64::NAN;
            } else if rate > 0.0 && fits_as_well(at + RATE, 1e3 * rate) {
                values[at + RATE] = f64::INFINITY;
                self.is_regular = false;
            }
            let period = &mut values[at + MEAN..=at + CV];
            if let Some(given) = terms.period {
                period[1] = given.coefficient_of_variation();
            } else if spells.is_empty() {
                period.fill(f64::NAN);
            } else if !spells.any_ended() {
                period.copy_from_slice(&[f64::INFINITY, f64::NAN]);
            } else if fits_as_well(at + CV, CV_RANGE.0) {
                period[1] = 0.0;
            }
            self.is_regular &= !(terms.estimates_period() && spells.allow_constant());
        }
        self.values = values;
    }

    fn value(&self, product: &Product) -> f64 {
        let mut coefficients = self.likelihood.design.iter().flat_map(|it| it.places());
        let is_extreme = coefficients.any(|position| self.maximum.is_on_bound(position));
        // A ratio of 0 or infinity is held as a coefficient far out.
        let value = product.value(&self.values);
        match product.factor(&self.values) {
            ..1e-4 if is_extreme => value * 0.0,
            1e4.. if is_extreme => value * f64::INFINITY,
            _ => value,
        }
    }

    /// The ratios and tests of the covariates.
    pub fn effects(&mut self, level: ConfidenceLevel) -> Result<Effects, FitError> {
        let Some(design) = self.likelihood.design.clone() else {
            return Ok(Effects::default());
        };
        let (likelihood, progress) = (&self.pinned, &self.pinned.progress);
        let estimates =
            (self.maximum).estimates(likelihood, &design.quantities(), level, progress)?;
        let effects = design.effects(likelihood, &self.maximum, &estimates, progress);
        self.interpret();
        effects
    }

    /// The products' values, with standard errors and profile intervals.
    pub fn estimates(
        &mut self,
        products: &[Product],
        level: ConfidenceLevel,
    ) -> Result<Vec<Estimate>, FitError> {
        let mut found = vec![None; products.len()];
        if self.is_regular {
            let open = (0..products.len()).filter(|&i| self.is_open(&products[i]));
            let open: Vec<usize> = open.collect();
            let quantities: Vec<_> = open
                .iter()
                .map(|&i| products[i].quantity(&self.maximum))
                .collect();
            let (likelihood, progress) = (&self.likelihood, &self.likelihood.progress);
            match (self.maximum).estimates(likelihood, &quantities, level, progress) {
                Ok(estimates) => {
                    let pairs = open.into_iter().zip(estimates);
                    pairs.for_each(|(i, estimate)| found[i] = Some(estimate));
                }
                Err(FitError::NoConvergence(_)) => {}
                Err(error) => return Err(error),
            }
            self.interpret();
        }
        let finish = |(product, found): (&Product, Option<Estimate>)| {
            let estimate = match found.filter(|estimate| estimate.value().is_some()) {
                Some(estimate) => estimate,
                None if self.is_open(product) => self.search(product, level)?,
                None => return Ok(Estimate::point(self.value(product))),
            };
            Ok(match product.leading() % PER_TREATMENT {
                CV if self.is_open(product) => widen_spread(estimate),
                _ => estimate,
            })
        };
        products.par_iter().zip(found).map(finish).collect()
    }

    /// Whether the product has a value that is not fixed beforehand.
    fn is_open(&self, product: &Product) -> bool {
        let (lower, upper) = self.likelihood.bounds[product.leading()];
        lower < upper && !self.value(product).is_nan()
    }

    /// The likelihood-ratio test that a product is 1.
    pub fn test(&self, product: &Product) -> Result<Test, FitError> {
        if !self.is_open(product) {
            return Ok(Test::UNAVAILABLE);
        }
        let full = self.maximum.log_likelihood();
        Ok(Test::likelihood_ratio(full, self.profile(product, 1.0)?, 1))
    }

    /// The highest log-likelihood with a product held at a value.
    fn profile(&self, product: &Product, value: f64) -> Result<f64, FitError> {
        let held = Held {
            likelihood: &self.likelihood,
            product,
            value,
        };
        let mut highest = f64::NEG_INFINITY;
        for start in [self.maximum.parameters().to_vec(), self.likelihood.start()] {
            // On a ridge that rises for ever, the height settles although the place does not.
            let Climb { maximum, height } = climb(&held, &[start]);
            self.likelihood.progress.check()?;
            highest = highest.max(height);
            if self.is_regular && maximum.is_ok() {
                break;
            }
        }
        Ok(highest)
    }

    /// An interval found by bracketing each limit on the log scale.
    fn search(&self, product: &Product, level: ConfidenceLevel) -> Result<Estimate, FitError> {
        let value = self.value(product);
        let rough = product.value(&self.likelihood.start());
        let centre = if value.is_normal() { value } else { rough };
        let (least, most) = match product.is_single() {
            true => self.likelihood.bounds[product.leading()],
            false => (0.0, f64::INFINITY),
        };
        let range = [least.max(centre / REACH), most.min(centre * REACH)].map(f64::ln);
        // Positive outside the interval.
        let excess = |log: f64| {
            let fall = self.maximum.log_likelihood() - self.profile(product, log.exp())?;
            Ok((2.0 * fall).clamp(0.0, 100.0).sqrt() - level.z())
        };
        let limit = |end: usize| -> Result<f64, FitError> {
            let extreme = [0.0, f64::INFINITY];
            if value == extreme[end] {
                return Ok(value);
            }
            let starts_inside = value.is_normal() || excess(centre.ln())? < 0.0;
            let end = if starts_inside { end } else { 1 - end };
            let found = crossing(&excess, centre.ln(), range[end], starts_inside)?;
            Ok(found.map_or(extreme[end], f64::exp))
        };
        let (lower, upper) = rayon::join(|| limit(0), || limit(1));
        let (lower, upper) = (lower?, upper?);
        if lower == 0.0 && upper == f64::INFINITY {
            return Ok(Estimate::UNIDENTIFIABLE);
        }
        let estimate = Estimate::point(value).with_interval(lower, upper);
        Ok(self.se(product).map_or(estimate, |se| estimate.with_se(se)))
    }

    fn se(&self, product: &Product) -> Option<f64> {
        // The mean of a constant period sits on a corner or a plateau.
        let is_smooth = |at: usize| {
            let is_fixed = self.likelihood.bounds[at].0 == self.likelihood.bounds[at].1;
            let has_spread = || self.values[at - MEAN + CV] > 0.0;
            self.values[at].is_normal() && (at % PER_TREATMENT != MEAN || is_fixed || has_spread())
        };
        (self.value(product).is_normal() && product.positions().all(is_smooth)).then_some(())?;
        let gradient = Array1::from(product.gradient(self.maximum.parameters()));
        let variance = gradient.dot(&self.maximum.covariance().dot(&gradient));
        (variance > 0.0).then(|| variance.sqrt())
    }
}

/// Walks from `from` towards `end` in growing steps, and finds where `excess` changes its sign.
fn crossing(
    excess: &impl Fn(f64) -> Result<f64, FitError>,
    mut from: f64,
    end: f64,
    starts_inside: bool,
) -> Result<Option<f64>, FitError> {
    let mut step = 0.4;
    while from != end {
        let next = end.clamp(from - step, from + step);
        if (excess(next)? < 0.0) != starts_inside {
            let failure = std::cell::Cell::new(None);
            let equation = |log: f64| {
                excess(log).unwrap_or_else(|error| {
                    failure.set(Some(error));
                    f64::NAN
                })
            };
            let root = find_root(equation, from.min(next), from.max(next), 1e-5);
            return failure.take().map_or(root.map(Some), Err);
        }
        (from, step) = (next, 2.0 * step);
    }
    Ok(None)
}

/// Reports the ends of the spread's range as 0 and infinity.
fn widen_spread(estimate: Estimate) -> Estimate {
    let widen = |cv: f64| match cv {
        _ if cv <= CV_RANGE.0 => 0.0,
        _ if cv >= CV_RANGE.1 => f64::INFINITY,
        _ => cv,
    };
    estimate.transform(widen, |_| 1.0)
}
