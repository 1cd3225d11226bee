//! Score tests of the fit against a model with one more parameter, such as an effect of household size.
//!
//! They need only the slopes of the expected counts, which Pearson's test has too, and so cost next to
//! nothing beside the fit.

use std::collections::BTreeMap;

use epifit_events::HouseholdCell;
use ndarray::Array1;

use super::goodness::CellFit;
use super::likelihood::HouseholdLikelihood;

/// With less information than this on that parameter, there is no test.
const LEAST_INFORMATION: f64 = 1e-6;

/// Each score over its standard deviation, where the data allow the test.
#[derive(Debug, Clone, Copy)]
pub(super) struct Scores {
    /// For ρ, where the rates in a household of n are divided by (n − 1)^ρ.
    pub size: Option<f64>,
    /// For the variance of the infectious period.
    pub spread: Option<f64>,
}

/// The slopes are those of the cells' expected counts: in the new parameter, and in each free direction of the fit.
pub(super) fn standard_score(
    model: &HouseholdLikelihood,
    cells: &[CellFit],
    by_new: &Array1<f64>,
    by_parameter: &[Array1<f64>],
) -> Option<f64> {
    let weight = |cell: &CellFit| {
        if cell.expected > 1e-100 {
            cell.expected.powf(-0.5)
        } else {
            0.0
        }
    };
    let weights: Array1<f64> = cells.iter().map(weight).collect();
    // What is left of a slope once the other parameters have been fitted again.
    let rest = |slope: &Array1<f64>, basis: &[Array1<f64>]| {
        let mut rest = slope * &weights;
        let whole = rest.dot(&rest);
        for unit in basis {
            let along = rest.dot(unit);
            rest.scaled_add(-along, unit);
        }
        let length = rest.dot(&rest);
        (length > 1e-10 * whole + 1e-26).then_some((rest, length))
    };
    let mut basis = Vec::new();
    for slope in by_parameter {
        basis.extend(rest(slope, &basis).map(|(rest, length)| rest / length.sqrt()));
    }
    let (rest, information) = rest(by_new, &basis).filter(|found| found.1 > LEAST_INFORMATION)?;
    let scores = rest * &weights;
    let by_cell = || {
        cells
            .iter()
            .zip(&scores)
            .map(|(cell, score)| (cell.observed as f64, score))
    };
    let total: f64 = by_cell().map(|(count, score)| count * score).sum();
    let variance = match (
        model.options.tools.is_robust(),
        model.options.tools.clusters(),
    ) {
        (false, _) => information,
        (true, None) => by_cell().map(|(count, score)| count * score * score).sum(),
        (true, Some(clusters)) => {
            let mut sums = BTreeMap::<usize, f64>::new();
            for (own, &cluster) in model.data.cells().iter().zip(clusters) {
                *sums.entry(cluster).or_default() +=
                    position(cells, own).map_or(0.0, |at| own.count() as f64 * scores[at]);
            }
            sums.values().map(|sum| sum * sum).sum()
        }
    };
    (variance > 0.0).then(|| total / variance.sqrt())
}

fn position(cells: &[CellFit], own: &HouseholdCell) -> Option<usize> {
    let key = (own.susceptibles(), own.infectives(), own.tested());
    let order = |cell: &CellFit| (&*cell.susceptibles, &*cell.infectives, &*cell.tested).cmp(&key);
    let panel = (cells.partition_point(|cell| order(cell).is_lt())..cells.len())
        .take_while(|&at| order(&cells[at]).is_eq());
    panel.into_iter().find(|&at| {
        own.outcomes()
            .iter()
            .any(|outcome| cells[at].outcomes.contains(outcome))
    })
}
