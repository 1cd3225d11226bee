//! Parametric-bootstrap percentile intervals.

use epifit_events::RemovalHistory;
use epifit_stats::{ConfidenceLevel, Estimate};
use ndarray::{Array1, Array2};
use rayon::prelude::*;

use super::PseudoMaximum;
use super::search::COARSE;
use crate::removals::RemovalOptions;
use crate::removals::estimates::Estimates;
use crate::removals::replicas::Replicas;

/// Adds intervals to the estimates. Returns `false`, and adds none, if the fitted model almost
/// never gives an outbreak of half the observed size, or the work was stopped.
pub(in crate::removals) fn bootstrap(
    history: &RemovalHistory,
    maximum: &PseudoMaximum,
    options: &RemovalOptions,
    estimates: &mut Estimates,
) -> bool {
    let Some(replicas) = Replicas::new(history, &maximum.layout, &maximum.parameters, options.seed)
    else {
        return false;
    };
    let task = options.progress.task("bootstrap", options.bootstrap);
    let refit = |replicate: usize| {
        let outbreak = replicas.draw(replicate as u64, &options.progress)?;
        let values = PseudoMaximum::find_within(
            &outbreak,
            options.equal_infectivity,
            COARSE,
            &options.progress,
        )
        .values();
        task.advance(1);
        Some(values)
    };
    let refits: Option<Vec<Vec<f64>>> = (0..options.bootstrap)
        .into_par_iter()
        .with_max_len(8)
        .map(refit)
        .collect();
    let Some(refits) = refits else {
        return false;
    };
    for (position, estimate) in estimates.all.iter_mut().enumerate() {
        let draws = refits
            .iter()
            .map(|values| values[position])
            .filter(|value| !value.is_nan());
        if estimate.value().is_some() {
            *estimate = with_percentiles(*estimate, draws.collect(), options.level);
        }
    }
    estimates.covariance = covariance(&refits, estimates.all.len());
    true
}

/// A draw without a finite value counts as the mean.
fn covariance(refits: &[Vec<f64>], targets: usize) -> Array2<f64> {
    let mut draws =
        Array2::from_shape_fn((refits.len(), targets), |(row, target)| refits[row][target]);
    for mut column in draws.columns_mut() {
        let finite: Array1<f64> = column
            .iter()
            .copied()
            .filter(|draw| draw.is_finite())
            .collect();
        let mean = finite.mean().unwrap_or(0.0);
        column.mapv_inplace(|draw| if draw.is_finite() { draw - mean } else { 0.0 });
    }
    draws.t().dot(&draws)
}

/// With B draws, the limits are those of rank (B + 1) × tail from each end, rounded outwards.
pub(super) fn with_percentiles(
    estimate: Estimate,
    mut draws: Vec<f64>,
    level: ConfidenceLevel,
) -> Estimate {
    let count = draws.len();
    if count == 0 {
        return estimate;
    }
    draws.sort_unstable_by(f64::total_cmp);
    let outside = (((count + 1) as f64 * level.tail() + 1e-9) as usize).saturating_sub(1);
    let se = ndarray::aview1(&draws).std(f64::from(count > 1));
    let estimate = estimate.with_interval(draws[outside], draws[count - 1 - outside]);
    if se > 0.0 {
        estimate.with_se(se)
    } else {
        estimate
    }
}
