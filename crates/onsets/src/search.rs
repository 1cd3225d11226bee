//! Where the search starts, for the full model and for those that the tests compare it with.

use epifit_stats::{Likelihood, Maximum};
use rayon::prelude::*;

use crate::likelihood::OnsetLikelihood;

/// Means at which a serial interval is tried. The likelihood can have a maximum for each spacing of the waves.
const TRIAL_MEANS: [f64; 10] = [1.5, 2.5, 4.0, 6.0, 9.0, 13.0, 20.0, 30.0, 50.0, 90.0];
/// The search starts from each peak among those trials that is within this of the highest.
const NEARLY_AS_HIGH: f64 = 8.0;
/// A kernel is tried with scales that hold so many neighbours, and these powers.
const TRIAL_KERNELS: [(f64, f64); 3] = [(2.0, 3.0), (30.0, 2.5), (500.0, 1.5)];

pub(crate) fn starts(likelihood: &OnsetLikelihood) -> Vec<Vec<f64>> {
    let layout = &likelihood.layout;
    let mut plain = vec![0.0_f64; likelihood.bounds().len()];
    // So low that no hazard is near certainty.
    plain[layout.places.rates.clone()].fill(1e-4);
    for channel in &layout.routes.channels {
        plain[channel.route] = plain[channel.route].min(1e-4 / channel.weight.abs());
    }
    layout
        .variance_place()
        .into_iter()
        .for_each(|place| plain[place] = 0.5);
    let serial_interval = layout.places.serial_interval.clone();
    if let Some(field) = &layout.routes.field {
        let trial = |&(neighbours, power): &(f64, f64)| {
            let mut start = plain.clone();
            let shape = field
                .map
                .kernel
                .shape(field.map.log_distance_of(neighbours), power);
            start[layout.places.kernel.clone()].copy_from_slice(&shape);
            // So wide a serial interval suits any outbreak somewhat.
            start[serial_interval.clone()].fill(15.0);
            let height = likelihood.log_likelihood(&balance(likelihood, start.clone(), None));
            (height, start)
        };
        let trials: Vec<(f64, Vec<f64>)> = TRIAL_KERNELS.par_iter().map(trial).collect();
        let best = trials.into_iter().max_by(|a, b| a.0.total_cmp(&b.0));
        plain = best.map_or(plain, |best| best.1);
    }
    if serial_interval.is_empty() {
        return vec![balance(likelihood, plain, None)];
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
    (0..trials.len())
        .filter(is_peak)
        .map(|place| trials[place].1.clone())
        .collect()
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

/// A start near the maximum, with one parameter at 0.
pub(crate) fn start_without(
    likelihood: &OnsetLikelihood,
    maximum: &Maximum,
    place: usize,
) -> Vec<f64> {
    let mut start = maximum.parameters().to_vec();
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
    balance(likelihood, start, Some(place))
}
