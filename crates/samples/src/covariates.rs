//! What covariates do to each kind of animal. Animals of one kind have equal covariates.

use std::sync::Arc;

use epifit_events::{Covariates, Multiplier, SampleData, SampledTrial};
use epifit_stats::{Design, FitError};

use crate::memo::Memo;

/// Covariates tie all treatments into one search, whose cost grows quickly with their number.
pub(crate) const MOST_TREATMENTS: usize = 20;
/// The t statistic from which spells differ with a covariate: about p = 0.01 in a small trial.
const CLEAR_DIFFERENCE: f64 = 2.7;

const SUSCEPTIBILITY: usize = Multiplier::Susceptibility.index();
const INFECTIVITY: usize = Multiplier::Infectivity.index();

/// A number for the susceptibility and one for the infectivity of each kind of animal.
#[derive(Debug, Clone)]
pub(crate) struct ByKind {
    pub susceptibility: Vec<f64>,
    pub infectivity: Vec<f64>,
}

impl ByKind {
    fn filled(kinds: usize, value: f64) -> Self {
        Self {
            susceptibility: vec![value; kinds],
            infectivity: vec![value; kinds],
        }
    }

    pub fn multipliers(design: Option<&Design>, parameters: &[f64]) -> Self {
        design.map_or(Self::filled(1, 1.0), |design| Self {
            susceptibility: design.multipliers(SUSCEPTIBILITY, parameters),
            infectivity: design.multipliers(INFECTIVITY, parameters),
        })
    }

    pub fn zeros(&self) -> Self {
        Self::filled(self.susceptibility.len(), 0.0)
    }

    /// Writes the score of the coefficients, from the `slopes` in the logs of these multipliers.
    pub fn write_score(&self, design: &Design, slopes: &Self, score: &mut [f64]) {
        design.write_score(
            SUSCEPTIBILITY,
            &self.susceptibility,
            &slopes.susceptibility,
            score,
        );
        design.write_score(INFECTIVITY, &self.infectivity, &slopes.infectivity, score);
    }
}

fn covariates_of(data: &SampleData) -> Option<(&SampledTrial, &Covariates)> {
    let SampleData::Animals(trial) = data else {
        return None;
    };
    Some((
        trial,
        trial.covariates().filter(|all| !all.terms().is_empty())?,
    ))
}

/// The design of the data's covariates, if they have any. Each treatment has `width` parameters.
pub(crate) fn design(data: &SampleData, width: usize) -> Result<Option<Design>, FitError> {
    let Some((trial, covariates)) = covariates_of(data) else {
        return Ok(None);
    };
    let refusals = [
        (Multiplier::Exposure, "for `--exposure` to act on"),
        (Multiplier::Contact, "that `--contact` would leave alone"),
    ];
    if let Some((_, reason)) = refusals.iter().find(|it| covariates.acts_on(it.0)) {
        return Err(FitError::InvalidOption(format!(
            "a trial has no infection from outside {reason}; use `--susceptibility`"
        )));
    }
    let treatments = trial.treatments().len();
    if treatments > MOST_TREATMENTS {
        return Err(FitError::TooLarge(format!(
            "covariates can be fitted with at most {MOST_TREATMENTS} treatments, got {treatments}; merge some"
        )));
    }
    let animals: Vec<_> = trial.animals().collect();
    let counts = |multiplier: usize, row: usize| match multiplier {
        SUSCEPTIBILITY => !animals[row].is_inoculated() && animals[row].escapes().next().is_some(),
        _ => animals[row].spell().is_some(),
    };
    let (first, names) = (width * treatments, &Multiplier::NAMES);
    Design::new(
        first,
        names,
        covariates.rows(),
        covariates.columns(),
        counts,
    )
    .map(Some)
}

/// The log of the rate among baseline animals over the fitted rate, from all the parameters.
pub(crate) fn log_baseline(
    design: &Design,
) -> impl Fn(&[f64]) -> f64 + Clone + Send + Sync + use<> {
    let [to, from] = [SUSCEPTIBILITY, INFECTIVITY].map(|it| design.log_multiplier(it, &[]));
    let (first, last) = (design.places().start, Arc::new(Memo::<f64>::default()));
    move |parameters: &[f64]| {
        let coefficients = parameters.get(first..).unwrap_or_default();
        last.get(coefficients, || to(parameters) + from(parameters))
    }
}

/// The covariates with which the ended spells are clearly longer or shorter, within treatments.
pub(crate) fn affecting_spells(data: &SampleData) -> Vec<&str> {
    let Some((trial, covariates)) = covariates_of(data) else {
        return Vec::new();
    };
    let mut rows = trial.animals().enumerate();
    let length = |animal: &epifit_events::SampledAnimal| {
        let spell = animal.spell()?;
        let start = spell.negative_before.unwrap_or(spell.first_positive) + spell.first_positive;
        Some((spell.over_by? + spell.last_positive - start) / 2.0)
    };
    let lengths: Vec<Vec<(usize, f64)>> = (trial.treatments().iter())
        .map(|(_, pens)| {
            let own = rows
                .by_ref()
                .take(pens.iter().map(|pen| pen.animals().len()).sum());
            own.filter_map(|(row, animal)| Some((row, length(animal)?)))
                .collect()
        })
        .collect();
    let mut names = Vec::new();
    for (_, column) in covariates.terms() {
        let (values, levels) = (column.values(), column.levels().len());
        let differs = match levels {
            0 => has_slope(&lengths, |row| values[row]),
            _ => (1..levels)
                .any(|level| has_slope(&lengths, |row| f64::from(values[row] == level as f64))),
        };
        if differs && !names.contains(&column.name()) {
            names.push(column.name());
        }
    }
    names
}

/// The t test of a common slope, with an intercept for each group.
fn has_slope(groups: &[Vec<(usize, f64)>], x: impl Fn(usize) -> f64) -> bool {
    let (mut xx, mut xy, mut yy, mut freedom) = (0.0, 0.0, 0.0, -1.0);
    for group in groups.iter().filter(|group| !group.is_empty()) {
        let size = group.len() as f64;
        let mean_x = group.iter().map(|(row, _)| x(*row)).sum::<f64>() / size;
        let mean_y = group.iter().map(|(_, y)| y).sum::<f64>() / size;
        for (dx, dy) in group.iter().map(|(row, y)| (x(*row) - mean_x, y - mean_y)) {
            (xx, xy, yy) = (xx + dx * dx, xy + dx * dy, yy + dy * dy);
        }
        freedom += size - 1.0;
    }
    freedom >= 5.0 && freedom * xy * xy > CLEAR_DIFFERENCE.powi(2) * (xx * yy - xy * xy).max(0.0)
}
