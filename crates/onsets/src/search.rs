//! The way to the maximum, of the full model and of those that the tests compare it with.

use epifit_stats::{Estimate, FitError, Likelihood, Maximum, Quantity, maximise};
use rayon::prelude::*;

use crate::likelihood::OnsetLikelihood;

/// Means at which a serial interval is tried. The likelihood can have a maximum for each spacing of the waves.
const TRIAL_MEANS: [f64; 10] = [1.5, 2.5, 4.0, 6.0, 9.0, 13.0, 20.0, 30.0, 50.0, 90.0];
/// The search starts from each peak among those trials that is within this of the highest.
const NEARLY_AS_HIGH: f64 = 8.0;

pub(crate) fn best_fit(likelihood: &OnsetLikelihood) -> Result<Maximum, FitError> {
    let layout = &likelihood.layout;
    let mut plain = vec![0.0_f64; likelihood.bounds().len()];
    // So low that no hazard is near certainty.
    plain[layout.places.rates.clone()].fill(1e-4);
    for channel in &layout.routes.channels {
        plain[channel.route] = plain[channel.route].min(1e-4 / channel.weight.abs());
    }
    let serial_interval = layout.places.serial_interval.clone();
    if serial_interval.is_empty() {
        return maximise(likelihood, &[balance(likelihood, plain, None)]);
    }
    let longest = f64::from(likelihood.longest_lag());
    let means = &TRIAL_MEANS[..TRIAL_MEANS.partition_point(|&mean| mean < longest).max(1)];
    let trial = |&mean: &f64| {
        let attempt = |sd: f64| {
            let mut start = plain.clone();
            start[serial_interval.clone()].copy_from_slice(&[mean, sd]);
            let start = balance(likelihood, start, None);
            (likelihood.log_likelihood(&start), start)
        };
        // Only a long tail reaches a case that is far from all others.
        Some(attempt(0.4 * mean))
            .filter(|narrow| narrow.0.is_finite())
            .unwrap_or_else(|| attempt(2.0 * mean))
    };
    let trials: Vec<(f64, Vec<f64>)> = means.par_iter().map(trial).collect();
    let height = |place: usize| trials.get(place).map_or(f64::NEG_INFINITY, |trial| trial.0);
    let top = (0..trials.len())
        .map(height)
        .fold(f64::NEG_INFINITY, f64::max);
    let is_peak = |&place: &usize| {
        height(place) > height(place.wrapping_sub(1))
            && height(place) >= height(place + 1).max(top - NEARLY_AS_HIGH)
    };
    let starts: Vec<Vec<f64>> = (0..trials.len())
        .filter(is_peak)
        .map(|place| trials[place].1.clone())
        .collect();
    maximise(likelihood, &starts)
}

/// A few steps of EM in the rates, each of which becomes its cases over its exposure. None but the `dropped` ends at 0.
fn balance(
    likelihood: &OnsetLikelihood,
    mut parameters: Vec<f64>,
    dropped: Option<usize>,
) -> Vec<f64> {
    for _ in 0..3 {
        let Some(routes) = likelihood.credits_and_exposures(&parameters) else {
            break;
        };
        for (place, (rate, (credit, exposure))) in parameters.iter_mut().zip(routes).enumerate() {
            if exposure > 1e-100 && dropped != Some(place) {
                *rate = (*rate * credit).max(0.5) / exposure;
            }
        }
    }
    parameters
}

/// The highest log-likelihood with one parameter held at 0: −∞ if the data are then impossible, and `None` if the search fails.
pub(crate) fn best_without(
    likelihood: &OnsetLikelihood,
    maximum: &Maximum,
    place: usize,
) -> Result<Option<f64>, FitError> {
    let mut start = maximum.parameters().to_vec();
    if start[place] == 0.0 {
        return Ok(Some(maximum.log_likelihood()));
    }
    let layout = &likelihood.layout;
    start[layout.places.rates.clone()]
        .iter_mut()
        .filter(|rate| **rate == 0.0)
        .for_each(|rate| *rate = 1e-9);
    layout
        .effects
        .places()
        .filter(|&other| maximum.is_on_bound(other))
        .for_each(|other| start[other] = 0.0);
    start[place] = 0.0;
    if let [mean, sd] = &mut start[layout.places.serial_interval.clone()]
        && *sd < 0.4 * *mean
    {
        *sd = 0.4 * *mean;
    }
    match maximise(
        &Without { likelihood, place },
        &[balance(likelihood, start, Some(place))],
    ) {
        Ok(restricted) => Ok(Some(restricted.log_likelihood())),
        Err(FitError::UnsuitableData(_)) => Ok(Some(f64::NEG_INFINITY)),
        Err(FitError::NoConvergence(_)) => Ok(None),
        Err(error) => Err(error),
    }
}

struct Without<'a> {
    likelihood: &'a OnsetLikelihood,
    place: usize,
}

impl Likelihood for Without<'_> {
    fn bounds(&self) -> Vec<(f64, f64)> {
        let mut bounds = self.likelihood.bounds();
        bounds[self.place] = (0.0, 0.0);
        bounds
    }

    fn log_likelihood(&self, parameters: &[f64]) -> f64 {
        self.likelihood.log_likelihood(parameters)
    }

    fn score(&self, parameters: &[f64], score: &mut [f64]) -> f64 {
        self.likelihood.score(parameters, score)
    }

    fn is_stopped(&self) -> bool {
        self.likelihood.is_stopped()
    }
}

/// The estimate of a rate if it is infinite, as when everyone in contact fell ill on the first day that they could.
pub(crate) fn infinite_rate(
    likelihood: &OnsetLikelihood,
    maximum: &Maximum,
    place: usize,
) -> Result<Option<Estimate>, FitError> {
    let (layout, rate) = (&likelihood.layout, maximum.parameters()[place]);
    let with = |value: f64| {
        let mut moved = maximum.parameters().to_vec();
        moved[place] = value;
        moved
    };
    let fits = |rate: f64| likelihood.log_likelihood(&with(rate)) > maximum.log_likelihood() - 1e-7;
    if !fits(100.0 * rate) || fits(0.0) {
        return Ok(None);
    }
    let (logged, options) = (Logged { likelihood, place }, &layout.options);
    let found = maximise(&logged, &[with((0.1 * rate).ln())]).and_then(|mut top| {
        top.estimates(
            &logged,
            &[Quantity::parameter(place)],
            options.level,
            &options.progress,
        )
    });
    options.progress.check()?;
    let baseline = layout.effects.log_baseline(place == layout.places.routes)(maximum.parameters());
    let to_rate = |log: f64| (log + baseline).exp();
    Ok(found.ok().map(|found| found[0].transform(to_rate, to_rate)))
}

/// A likelihood in the log of one rate, which lets that rate be infinite.
struct Logged<'a> {
    likelihood: &'a OnsetLikelihood,
    place: usize,
}

impl Likelihood for Logged<'_> {
    fn bounds(&self) -> Vec<(f64, f64)> {
        let mut bounds = self.likelihood.bounds();
        bounds[self.place] = (f64::NEG_INFINITY, f64::INFINITY);
        bounds
    }

    fn log_likelihood(&self, parameters: &[f64]) -> f64 {
        self.score(parameters, &mut vec![0.0; parameters.len()])
    }

    fn score(&self, parameters: &[f64], score: &mut [f64]) -> f64 {
        let mut plain = parameters.to_vec();
        plain[self.place] = parameters[self.place].min(100.0).exp();
        let value = self.likelihood.score(&plain, score);
        score[self.place] *= plain[self.place];
        value
    }

    fn is_stopped(&self) -> bool {
        self.likelihood.is_stopped()
    }
}
