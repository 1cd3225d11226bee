//! Observed against expected households, and Pearson's test.

use std::collections::BTreeMap;

use epifit_stats::pearson::{self, Pooling, pool};
use epifit_stats::{FitError, Fitted, Likelihood, Test};
use ndarray::Array1;

use super::likelihood::HouseholdLikelihood;
use super::scores::{Scores, standard_score};
use super::study::{Composition, Observation, Panel, any, result_grid};

/// Of a difference, as a share of the way to the nearest bound.
const STEP: f64 = 1e-4;

/// How many households of one composition had an outcome, and how many the fit expects.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CellFit {
    /// The initial susceptibles of each type.
    pub susceptibles: Vec<usize>,
    /// The initial infectives of each type.
    pub infectives: Vec<usize>,
    /// The susceptibles of each type who were tested.
    pub tested: Vec<usize>,
    /// The numbers found infected: one outcome, or several that the data pool.
    pub outcomes: Vec<Vec<usize>>,
    /// The households seen.
    pub observed: usize,
    /// The households expected.
    pub expected: f64,
}

impl CellFit {
    /// Whether the two have the same members, and the same were tested.
    pub(super) fn shares_panel(&self, other: &Self) -> bool {
        (&self.susceptibles, &self.infectives, &self.tested)
            == (&other.susceptibles, &other.infectives, &other.tested)
    }
}

/// The cells of one panel, each with the way to find its chance.
type Cells = Vec<(CellFit, Observation)>;

/// Every cell, Pearson's test, and the score tests.
pub(super) fn assess(
    fit: &Fitted<HouseholdLikelihood>,
) -> Result<(Vec<CellFit>, Test, Scores), FitError> {
    let (model, top, mut panels) = (fit.model(), fit.maximum().parameters(), Vec::new());
    for composition in model.compositions.iter() {
        for panel in &composition.panels {
            panels.push(panel_cells(model, composition, panel)?);
        }
    }
    let cells = panels
        .iter()
        .flatten()
        .zip(expected_at(model, &panels, top, 0.0)?);
    let all: Vec<CellFit> = cells
        .map(|((cell, _), expected)| CellFit {
            expected,
            ..cell.clone()
        })
        .collect();
    if let Some(cell) = all
        .iter()
        .find(|cell| cell.observed > 0 && cell.expected < 1e-110)
    {
        return Err(FitError::UnsuitableData(format!(
            "the best fit gives a chance below 1e-110 to {:?} infected among {:?} susceptibles, too small to compute; \
             check that household, or fit groups of such different size or fate apart",
            cell.outcomes[0], cell.susceptibles
        )));
    }
    let bounds = model.bounds();
    let change = |direction: Vec<f64>| {
        let room = |j: usize| (top[j] - bounds[j].0).min(bounds[j].1 - top[j]) / direction[j].abs();
        let step = STEP
            * (0..top.len())
                .filter(|&j| direction[j] != 0.0)
                .map(room)
                .fold(f64::MAX, f64::min);
        let at = |step: f64| {
            let moved: Vec<f64> = top
                .iter()
                .zip(&direction)
                .map(|(x, slope)| x + step * slope)
                .collect();
            expected_at(model, &panels, &moved, 0.0)
        };
        Ok(at(step)? - at(-step)?)
    };
    let changes = fit.maximum().free_directions().into_iter().map(change);
    let changes: Vec<Array1<f64>> = changes.collect::<Result<_, FitError>>()?;
    let mut sizes = model
        .compositions
        .iter()
        .map(Composition::size)
        .filter(|&size| size > 1);
    let mut of_size = None;
    if sizes
        .next()
        .is_some_and(|first| sizes.any(|size| size != first))
    {
        let at = |exponent: f64| expected_at(model, &panels, top, exponent);
        of_size = standard_score(
            model,
            &all,
            &((at(STEP)? - at(-STEP)?) / (2.0 * STEP)),
            &changes,
        );
    }
    let shows_spread = |it: &Composition| it.size() > 2 && it.is_small();
    let varied =
        (model.with_more_variance(STEP)).filter(|_| model.compositions.iter().any(shows_spread));
    let spread = varied.and_then(|varied| {
        let expected: Array1<f64> = all.iter().map(|cell| cell.expected).collect();
        let slope = (expected_at(&varied, &panels, top, 0.0).ok()? - expected) / STEP;
        standard_score(model, &all, &slope, &changes)
    });
    let test = pearson(&all, &changes)?;
    Ok((
        all,
        test,
        Scores {
            size: of_size,
            spread,
        },
    ))
}

/// The households that each cell expects, with the rates scaled by this power of the size.
fn expected_at(
    model: &HouseholdLikelihood,
    panels: &[Cells],
    parameters: &[f64],
    exponent: f64,
) -> Result<Array1<f64>, FitError> {
    let unusable =
        || FitError::NoConvergence("the model cannot be evaluated at its maximum".into());
    let spread = model.spread_at(parameters).ok_or_else(unusable)?;
    let (mut panels, mut expected) = (panels.iter(), Vec::new());
    for composition in model.compositions.iter() {
        let solution = spread
            .solve_scaled(composition, exponent)
            .ok_or_else(unusable)?;
        let chance = |observation: &Observation| observation.probability(solution.probabilities());
        for (panel, cells) in composition.panels.iter().zip(&mut panels) {
            let scale = panel.households() as f64 / panel.recorded_if.as_ref().map_or(1.0, chance);
            expected.extend(cells.iter().map(|cell| scale * chance(&cell.1)));
        }
    }
    Ok(expected.into())
}

/// Small cells are gathered within their panel, from the most infected down. The `changes` are how
/// each free parameter moves the expected counts.
fn pearson(cells: &[CellFit], changes: &[Array1<f64>]) -> Result<Test, FitError> {
    let (mut pools, mut first, mut panels) = (Vec::new(), 0, 0);
    for panel in cells.chunk_by(CellFit::shares_panel) {
        let own = (first..first + panel.len()).rev();
        pools.extend(pool(own, |cell| cells[cell].expected, Pooling::SmallCells));
        (first, panels) = (first + panel.len(), panels + 1);
    }
    let totals = |of: &dyn Fn(usize) -> f64| -> Array1<f64> {
        pools
            .iter()
            .map(|pool| pool.iter().map(|&cell| of(cell)).sum())
            .collect()
    };
    let expected = totals(&|cell| cells[cell].expected);
    let spread = expected.sqrt();
    let residuals = (totals(&|cell| cells[cell].observed as f64) - &expected) / &spread;
    let directions = changes.iter().map(|change| {
        let direction = totals(&|cell| change[cell]) / &spread;
        let least = 1e-5 * direction.dot(&direction).sqrt() + 1e-13 * expected.sum().sqrt();
        Ok((direction, least * least))
    });
    pearson::test(residuals, pools.len() - panels, |a, b| a.dot(b), directions)
}

/// Every result that could have been recorded, in cells that do not overlap, by the number infected.
/// They expect nothing yet.
fn panel_cells(
    likelihood: &HouseholdLikelihood,
    composition: &Composition,
    panel: &Panel,
) -> Result<Cells, FitError> {
    let grid = result_grid(panel)?;
    let results: Vec<Vec<usize>> = grid.outcomes().collect();
    // Results that a pooled count spans share the number of their cell.
    let mut cell_of: Vec<usize> = (0..results.len()).collect();
    for tally in panel.tallies.iter().filter(|tally| tally.results.len() > 1) {
        let joined: Vec<usize> = tally
            .results
            .iter()
            .filter_map(|result| Some(cell_of[grid.position(result)?]))
            .collect();
        cell_of
            .iter_mut()
            .filter(|cell| joined.contains(cell))
            .for_each(|cell| *cell = joined[0]);
    }
    let mut cells: BTreeMap<usize, (Vec<Vec<usize>>, usize)> = BTreeMap::new();
    for (result, &cell) in results
        .into_iter()
        .zip(&cell_of)
        .filter(|(result, _)| panel.recorded_if.is_none() || any(result))
    {
        cells.entry(cell).or_default().0.push(result);
    }
    for tally in &panel.tallies {
        let cell = grid
            .position(&tally.results[0])
            .and_then(|position| cells.get_mut(&cell_of[position]));
        cell.into_iter().for_each(|cell| cell.1 += tally.count);
    }
    let mut fits = Vec::new();
    for (outcomes, observed) in cells.into_values() {
        if likelihood.is_stopped() {
            return Err(FitError::Cancelled);
        }
        let Composition {
            solver,
            susceptibles,
            ..
        } = composition;
        let observation = Observation::new(solver, susceptibles, &panel.tested, &outcomes);
        let cell = CellFit {
            susceptibles: susceptibles.clone(),
            infectives: composition.infectives.clone(),
            tested: panel.tested.clone(),
            outcomes,
            observed,
            expected: 0.0,
        };
        fits.push((cell, observation));
    }
    fits.sort_by_key(|(cell, _)| cell.outcomes[0].iter().sum::<usize>());
    Ok(fits)
}
