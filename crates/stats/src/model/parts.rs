//! Each row's estimate, from the smallest part of the model that gives it.

use rayon::prelude::*;

use super::Model;
use super::fitted::{distinct, estimate_each, position};
use super::reported::Reported;
use crate::error::FitError;
use crate::estimate::{ConfidenceLevel, Estimate};
use crate::maximum::{Maximum, maximise};
use crate::progress::Progress;
use crate::quantity::Quantity;
use crate::summary::TestRow;

/// A model of some parameters that share no term of the likelihood with the others, such as those
/// of one treatment. See [`Model::parts`].
pub struct Part {
    places: Vec<usize>,
    model: Box<dyn Model + Send>,
}

impl Part {
    /// A `model` whose parameters stand at these `places` of the whole.
    pub fn new(places: Vec<usize>, model: impl Model + Send + 'static) -> Self {
        let model = Box::new(model);
        Self { places, model }
    }
}

impl std::fmt::Debug for Part {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Part({:?})", self.places)
    }
}

/// The estimates of the [`distinct`] quantities of the `rows`, and the tests if parts gave them.
pub(super) fn estimate_rows(
    model: &dyn Model,
    maximum: &mut Maximum,
    rows: &[Reported],
    level: Option<ConfidenceLevel>,
    progress: &Progress,
) -> Result<(Vec<Estimate>, Option<Vec<TestRow>>), FitError> {
    let quantities = distinct(rows);
    let mut found = vec![None; quantities.len()];
    // What is held may tie the parts together.
    let parts = Some(model.parts())
        .filter(|_| maximum.hold_count() == 0)
        .unwrap_or_default();
    let task = (!parts.is_empty()).then(|| progress.task("profile intervals", parts.len()));
    let fit = |Part { places, model }: &Part| {
        let (start, silent) = (
            places.iter().map(|&j| maximum.parameters()[j]),
            progress.silent(),
        );
        let mut own = maximise(&silent.watch(&**model), &[start.collect()])?;
        let (height, rows) = (own.log_likelihood(), model.reported(&own));
        let (estimates, _) = estimate_rows(&**model, &mut own, &rows, level, &silent)?;
        let (tests, quantities) = (model.tests(&own, &silent)?, distinct(&rows));
        let named =
            |row: &Reported| Some((row.name.clone(), estimates[position(&quantities, row)?]));
        let higher = (own.log_likelihood() > height + 1e-6).then(|| own.parameters().to_vec());
        task.iter().for_each(|task| task.advance(1));
        Ok((
            rows.iter().filter_map(named).collect::<Vec<_>>(),
            tests,
            higher,
        ))
    };
    let fits: Vec<_> = parts.par_iter().map(fit).collect::<Result<_, FitError>>()?;
    let (mut tests, mut moved) = (Vec::new(), maximum.parameters().to_vec());
    for (part, (estimates, own_tests, higher)) in parts.iter().zip(fits) {
        for (name, estimate) in estimates {
            let row = rows.iter().find(|row| row.name == name);
            if let Some(at) = row.and_then(|row| position(&quantities, row)) {
                found[at] = Some(estimate);
            }
        }
        tests.extend(own_tests);
        (part.places.iter().zip(higher.into_iter().flatten())).for_each(|(&j, x)| moved[j] = x);
    }
    if moved != maximum.parameters() {
        *maximum = maximise(&progress.watch(model), &[moved])?;
    }
    // Tests of one kind, such as `equal_rate[a]` and `equal_rate[b]`, stand together.
    let kind = |row: &TestRow| row.name.split('[').next().map(String::from);
    let kinds: Vec<_> = tests.iter().map(kind).collect();
    tests.sort_by_cached_key(|row| kinds.iter().position(|first| *first == kind(row)));

    let bracket = |row: &Reported| {
        let at = position(&quantities, row).filter(|&at| found[at].is_none())?;
        let hint = row
            .irregular
            .filter(|_| !maximum.is_held(&quantities[at]))?;
        let estimate = irregular(model, maximum, &quantities[at], hint, level, progress);
        Some(estimate.map(|estimate| (at, estimate)))
    };
    let bracketed: Vec<_> = rows
        .par_iter()
        .filter_map(bracket)
        .collect::<Result<_, _>>()?;
    bracketed
        .into_iter()
        .for_each(|(at, estimate)| found[at] = Some(estimate));
    let open = quantities
        .iter()
        .zip(&found)
        .filter(|(_, found)| found.is_none());
    let open: Vec<Quantity> = open.map(|(quantity, _)| quantity.clone()).collect();
    let rest = (!open.is_empty()).then(|| estimate_each(model, maximum, &open, level, progress));
    let mut rest = rest.transpose()?.into_iter().flatten();
    let found = found
        .into_iter()
        .map(|found| found.or_else(|| rest.next()).unwrap_or_default());
    Ok((found.collect(), (!parts.is_empty()).then_some(tests)))
}

/// The estimate of a row that is [`Reported::irregular`].
fn irregular(
    model: &dyn Model,
    maximum: &Maximum,
    quantity: &Quantity,
    (value, has_se): (f64, bool),
    level: Option<ConfidenceLevel>,
    progress: &Progress,
) -> Result<Estimate, FitError> {
    // The model's reading of its maximum knows nothing of what is held.
    let known = (maximum.hold_count() == 0).then_some(value);
    let estimate = match level.zip(model.starts().first()) {
        Some((level, start)) => {
            maximum.bracketed(&progress.watch(model), quantity, known, start, level)?
        }
        None => Estimate::point(value),
    };
    let gradient = ndarray::Array1::from(maximum.gradient(quantity));
    let variance = gradient.dot(&maximum.covariance().dot(&gradient));
    let is_here = |value: f64| (value / quantity.value(maximum.parameters()) - 1.0).abs() < 1e-6;
    let has_se = has_se && variance > 0.0 && estimate.value().is_some_and(is_here);
    Ok(if has_se {
        estimate.with_se(variance.sqrt())
    } else {
        estimate
    })
}
