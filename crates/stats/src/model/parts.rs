//! Each row's estimate, from the smallest part of the model that gives it.

use rayon::prelude::*;

use super::Model;
use super::found::Found;
use super::reported::Reported;
use crate::error::FitError;
use crate::estimate::ConfidenceLevel;
use crate::maximum::{Maximum, maximise};
use crate::progress::Progress;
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

/// The estimates of those `rows` that need no profile of the whole model, and the tests if parts gave them.
pub(super) fn estimate_apart(
    model: &dyn Model,
    maximum: &mut Maximum,
    rows: &[Reported],
    level: Option<ConfidenceLevel>,
    progress: &Progress,
) -> Result<(Found, Option<Vec<TestRow>>), FitError> {
    let mut found = Found::for_rows(rows);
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
        let mut own =
            maximise(&silent.watch(&**model), &[start.collect()])?.with_starts(model.starts());
        let (height, rows) = (own.log_likelihood(), model.reported(&own));
        let (mut estimates, _) = estimate_apart(&**model, &mut own, &rows, level, &silent)?;
        estimates.profile_the_rest(&**model, &mut own, level, &silent)?;
        let tests = model.tests(&own, &silent)?;
        let named = |row: &Reported| Some((row.name.clone(), estimates.of(row)?));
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
            if let Some(row) = rows.iter().find(|row| row.name == name) {
                found.set(row, estimate);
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

    found.bracket_the_irregular(model, maximum, rows, level, progress)?;
    Ok((found, (!parts.is_empty()).then_some(tests)))
}
