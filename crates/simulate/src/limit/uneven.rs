//! Final pressures and the chance of a major outbreak when a contact matrix gives each type a
//! pressure of its own.

use epifit_events::MultitypeModel;
use ndarray::Array2;

use super::TypeShare;

/// Multiplications before an iteration stops. Only at the very threshold is it slower than geometric.
const MOST_WORK: usize = 100_000_000;

/// Entry (i, j) is the hazard to a susceptible of type i, over β_i, when the infectives of type j are
/// the whole population.
pub(super) fn forces(model: &MultitypeModel) -> Array2<f64> {
    let (types, people) = (model.population().type_count(), model.population().total());
    Array2::from_shape_fn((types, types), |(i, j)| match model.susceptibility()[i] {
        0.0 => 0.0,
        susceptibility => model.pair_rate(i, j) * people as f64 / susceptibility,
    })
}

/// Each type's Λ(∞). From initial infectives it is the least solution, since types that they cannot
/// reach are spared; for a major outbreak it is the greatest.
pub(super) fn final_pressures(model: &MultitypeModel, types: &[TypeShare]) -> Vec<f64> {
    let forces = forces(model);
    let is_major = types.iter().all(|kind| kind.infectious == 0.0);
    let start = if is_major { f64::MAX } else { 0.0 };
    fixed_point(&forces, start, |j, pressure| {
        types[j].mean_period * types[j].cases_at(pressure)
    })
}

/// By type: the chance that one case starts a line that survives.
pub(super) fn survival(model: &MultitypeModel) -> Vec<f64> {
    let (sizes, periods) = (model.population().sizes(), model.periods());
    let entry = |(source, to): (usize, usize)| model.pair_rate(to, source) * sizes[to] as f64;
    let births = Array2::from_shape_fn((sizes.len(), sizes.len()), entry);
    let survives = |i: usize, rate: f64| periods[i].transmission_probability(rate);
    let rates = fixed_point(&births, f64::MAX, survives);
    (0..sizes.len()).map(|i| survives(i, rates[i])).collect()
}

/// Iterates x = matrix × response(x), for a rising response, from `start` in every entry.
fn fixed_point(matrix: &Array2<f64>, start: f64, response: impl Fn(usize, f64) -> f64) -> Vec<f64> {
    let mut values = vec![start; matrix.nrows()];
    let mut responses = values.clone();
    for _ in 0..MOST_WORK / (matrix.len() + 20 * matrix.nrows()) {
        for (j, &value) in values.iter().enumerate() {
            responses[j] = response(j, value);
        }
        let mut has_settled = true;
        for (value, row) in values.iter_mut().zip(matrix.rows()) {
            let next: f64 = row.iter().zip(&responses).map(|(a, b)| a * b).sum();
            has_settled &= (next - *value).abs() <= 4.0 * f64::EPSILON * next;
            *value = if next < 1e-200 { 0.0 } else { next };
        }
        if has_settled {
            break;
        }
    }
    values
}
