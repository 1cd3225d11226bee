//! Observed against expected households, and Pearson's test.

use std::collections::BTreeMap;

use epifit_final_size::Solver;
use epifit_stats::pearson::{self, Pooling, pool};
use epifit_stats::{FitError, Likelihood, Test};
use ndarray::Array1;

use super::likelihood::HouseholdLikelihood;
use super::search::Fitted;
use super::study::{Composition, Panel, Sighting, any, too_large};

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

/// The cells of one panel, each with the way to find its chance.
type Cells = Vec<(CellFit, Sighting)>;

/// Every cell, and the test.
pub(super) fn assess(fit: &Fitted) -> Result<(Vec<CellFit>, Test), FitError> {
    let mut panels = Vec::new();
    for composition in fit.likelihood.compositions.iter() {
        for panel in &composition.panels {
            panels.push(panel_cells(&fit.likelihood, composition, panel)?);
        }
    }
    let expected = expected_at(fit, &panels, fit.maximum.parameters())?;
    let cells = panels.iter().flatten().zip(expected.concat());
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
    Ok((all, pearson(fit, &panels, &expected)?))
}

/// The households that each cell of each panel expects.
fn expected_at(
    fit: &Fitted,
    panels: &[Cells],
    parameters: &[f64],
) -> Result<Vec<Vec<f64>>, FitError> {
    let unusable =
        || FitError::NoConvergence("the model cannot be evaluated at its maximum".into());
    let model = fit.likelihood.model(parameters).ok_or_else(unusable)?;
    let (mut panels, mut expected) = (panels.iter(), Vec::new());
    for composition in fit.likelihood.compositions.iter() {
        let solution = model.solve(composition).ok_or_else(unusable)?;
        let chance = |sighting: &Sighting| sighting.probability(solution.probabilities());
        for (panel, cells) in composition.panels.iter().zip(&mut panels) {
            let scale = panel.households() as f64 / panel.recorded_if.as_ref().map_or(1.0, chance);
            expected.push(cells.iter().map(|cell| scale * chance(&cell.1)).collect());
        }
    }
    Ok(expected)
}

/// Small cells are gathered within their panel, from the most infected down.
fn pearson(fit: &Fitted, panels: &[Cells], expected: &[Vec<f64>]) -> Result<Test, FitError> {
    let pools = |cells: &Vec<f64>| {
        pool(
            (0..cells.len()).rev(),
            |cell| cells[cell],
            Pooling::SmallCells,
        )
    };
    let pools: Vec<_> = expected.iter().map(pools).collect();
    let totals = |panels: &[Vec<f64>]| -> Array1<f64> {
        let each = panels
            .iter()
            .zip(&pools)
            .flat_map(|(cells, pools)| pools.iter().map(move |pool| (cells, pool)));
        each.map(|(cells, pool)| pool.iter().map(|&cell| cells[cell]).sum())
            .collect()
    };
    let observed = |cells: &Cells| cells.iter().map(|cell| cell.0.observed as f64).collect();
    let observed: Vec<Vec<f64>> = panels.iter().map(observed).collect();
    let expected = totals(expected);
    let spread = expected.sqrt();
    let residuals = (totals(&observed) - &expected) / &spread;
    let bounds = fit.likelihood.bounds().into_iter().enumerate();
    let free = bounds.filter(|(index, _)| !fit.maximum.is_on_bound(*index));
    let directions = free.map(|(index, (lower, upper))| {
        let value = fit.maximum.parameters()[index];
        let step = 1e-4 * (value - lower).min(upper - value);
        let pooled_at = |moved: f64| {
            let mut parameters = fit.maximum.parameters().to_vec();
            parameters[index] = moved;
            expected_at(fit, panels, &parameters).map(|expected| totals(&expected))
        };
        let direction = (pooled_at(value + step)? - pooled_at(value - step)?) / &spread;
        let least = 1e-5 * direction.dot(&direction).sqrt() + 1e-13 * expected.sum().sqrt();
        Ok((direction, least * least))
    });
    pearson::test(
        residuals,
        expected.len() - panels.len(),
        |a, b| a.dot(b),
        directions,
    )
}

/// Every result that could have been recorded, in cells that do not overlap, by the number infected.
/// They expect nothing yet.
fn panel_cells(
    likelihood: &HouseholdLikelihood,
    composition: &Composition,
    panel: &Panel,
) -> Result<Cells, FitError> {
    let grid = Solver::new(&panel.tested, &vec![0; panel.tested.len()]).map_err(too_large)?;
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
        let sighting = Sighting::new(solver, susceptibles, &panel.tested, &outcomes);
        let cell = CellFit {
            susceptibles: susceptibles.clone(),
            infectives: composition.infectives.clone(),
            tested: panel.tested.clone(),
            outcomes,
            observed,
            expected: 0.0,
        };
        fits.push((cell, sighting));
    }
    fits.sort_by_key(|(cell, _)| cell.outcomes[0].iter().sum::<usize>());
    Ok(fits)
}
