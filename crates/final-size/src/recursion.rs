//! The triangular system (4) of Addy, Longini and Haber (1991), with a bound on its rounding error.
//!
//! It needs only the Laplace transform, but its terms alternate in sign and soon cancel.

use epifit_events::HouseholdModel;
use ndarray::Array2;
use statrs::function::factorial::binomial;

use crate::error::FinalSizeError;
use crate::period::AnyPeriod;
use crate::solver::Solver;
use crate::stop::Stop;

/// The error bound costs the cube of this, and no larger system has a chance.
const MOST_OUTCOMES: usize = 1000;
const TOLERANCE: f64 = 1e-8;
/// The relative error allowed for in each factor of a term.
const FACTOR_ERROR: f64 = 2.0 * f64::EPSILON;

/// E[exp(−Σ tilt_k × area_k); outcome] for each outcome: the probabilities when the tilt is 0.
pub(crate) fn solve(
    model: &HouseholdModel<AnyPeriod>,
    Solver {
        numbering, stop, ..
    }: &Solver,
    tilt: &[f64],
) -> Result<Vec<f64>, FinalSizeError> {
    let size = numbering.points();
    if size > MOST_OUTCOMES {
        return Err(FinalSizeError::Untrusted(format!(
            "the group has {size} outcomes, and the limit is {MOST_OUTCOMES}"
        )));
    }
    let outcomes: Vec<Vec<usize>> = (0..size)
        .map(|index| numbering.by_type(index, model.type_count()))
        .collect();
    let (sizes, types) = (model.susceptibles(), 0..model.type_count());
    let mut system = Array2::zeros((size, size));
    let (mut solution, mut rounding) = (vec![0.0; size], vec![0.0; size]);
    for (row, outcome) in outcomes.iter().enumerate() {
        stop.check()?;
        if !is_possible(model, outcome) {
            continue;
        }
        let left = |i: usize| (sizes[i] - outcome[i]) as f64;
        let pressure = |k: usize| {
            tilt[k]
                + types
                    .clone()
                    .map(|i| left(i) * model.rates()[[i, k]])
                    .sum::<f64>()
        };
        let escapes: Vec<f64> = types
            .clone()
            .map(|k| model.periods()[k].laplace(pressure(k)))
            .collect::<Result<_, _>>()?;
        // The ways to get from `from` to this outcome, times the chance that the rest escape those cases.
        let coefficient = |from: &[usize]| -> f64 {
            let factor = |i: usize| {
                binomial((sizes[i] - from[i]) as u64, (outcome[i] - from[i]) as u64)
                    * escapes[i].powf((outcome[i] - from[i]) as f64)
            };
            types.clone().map(factor).product()
        };
        let sources: f64 = types
            .clone()
            .map(|i| {
                model.escape()[i].powf(left(i)) * escapes[i].powf(model.infectives()[i] as f64)
            })
            .product();
        solution[row] = coefficient(&outcomes[0]) * sources;
        let mut magnitude = solution[row];
        for (column, from) in outcomes[..row]
            .iter()
            .enumerate()
            .filter(|(_, from)| from.iter().zip(outcome).all(|(a, b)| a <= b))
        {
            system[[row, column]] = coefficient(from);
            solution[row] -= system[[row, column]] * solution[column];
            magnitude += (system[[row, column]] * solution[column]).abs();
        }
        let factors: usize =
            outcome.iter().chain(model.infectives()).sum::<usize>() + 2 * numbering.counts().len();
        rounding[row] = FACTOR_ERROR * factors as f64 * magnitude;
    }
    for ((value, error), outcome) in solution
        .iter_mut()
        .zip(propagate(&system, &rounding, stop)?)
        .zip(&outcomes)
    {
        let trusted = error <= TOLERANCE * *value || value.abs() + error < 1e-100;
        if !trusted {
            return Err(FinalSizeError::Untrusted(format!(
                "the probability of {outcome:?} came out as {value:e} ± {error:.0e}"
            )));
        }
        *value = value.clamp(0.0, 1.0);
    }
    Ok(solution)
}

/// |A⁻¹| · rounding, where A is the identity plus the strictly lower triangle `system`.
fn propagate(
    system: &Array2<f64>,
    rounding: &[f64],
    stop: &Stop,
) -> Result<Vec<f64>, FinalSizeError> {
    let mut bound = rounding.to_vec();
    for (source, &error) in rounding.iter().enumerate() {
        stop.check()?;
        let mut effect = vec![error];
        for (row, bound) in bound.iter_mut().enumerate().skip(source + 1) {
            let inherited: f64 = system
                .row(row)
                .iter()
                .skip(source)
                .zip(&effect)
                .map(|(a, b)| a * b)
                .sum();
            effect.push(-inherited);
            *bound += inherited.abs();
        }
    }
    Ok(bound)
}

/// Whether a chain of infection can explain the outcome. Rounding would blur these exact zeros.
fn is_possible(model: &HouseholdModel<AnyPeriod>, outcome: &[usize]) -> bool {
    let types = 0..model.type_count();
    let mut reached: Vec<bool> = model.escape().iter().map(|&escape| escape < 1.0).collect();
    loop {
        let acts = |k: usize| model.infectives()[k] > 0 || (outcome[k] > 0 && reached[k]);
        match types.clone().find(|&i| {
            !reached[i]
                && types
                    .clone()
                    .any(|k| acts(k) && model.rates()[[i, k]] > 0.0)
        }) {
            Some(i) => reached[i] = true,
            None => return types.into_iter().all(|i| outcome[i] == 0 || reached[i]),
        }
    }
}
