//! What the answer would be if cases differed, or if symptoms had decided who was tested.

use epifit_events::{HouseholdCell, HouseholdData};
use epifit_final_size::concerns::{self, Shift};
use epifit_stats::{Fitted, Likelihood, Listed, Model, Study, Test, Tools, Warning, WarningCode};
use ndarray::Array1;

use super::fit::HouseholdFit;
use super::likelihood::HouseholdLikelihood;
use super::options::Mixing;
use super::rows::{Kind, Row};

/// The variance that is added to the periods is searched as log(1 + it): in this range, and to this precision.
const RANGE: (f64, f64) = (0.005, 3.25);
const PRECISION: f64 = 0.01;
const MOST_STEPS: usize = 6;

/// The model with the spread between cases that fits best.
struct Refit {
    model: HouseholdLikelihood,
    parameters: Vec<f64>,
    log_likelihood: f64,
}

/// A gamma period of any shape costs a hundred times as much as the fit's own, so there is no full search.
/// Attack rates change little with the spread: they take one Newton step, by the fit's covariance, at
/// each vertex of a parabola through the profile.
fn refit(fit: &HouseholdFit) -> Option<Refit> {
    let (own, bounds) = (fit.fitted().maximum(), fit.model().bounds());
    let (covariance, mut parameters) = (own.covariance(), own.parameters().to_vec());
    let (mut profile, mut next, mut found) = (vec![(0.0, own.log_likelihood())], 0.7f64, None);
    for _ in 0..MOST_STEPS {
        let (model, mut score) = (
            fit.model().with_more_variance(next.exp_m1())?,
            vec![0.0; bounds.len()],
        );
        let here = Some(model.score(&parameters, &mut score)).filter(|here| here.is_finite())?;
        let (step, mut log_likelihood) = (covariance.dot(&Array1::from(score.clone())), here);
        for (j, (x, (lower, upper))) in parameters.iter_mut().zip(&bounds).enumerate() {
            let change = step[j].clamp((lower - *x) / 2.0, (upper - *x) / 2.0);
            (*x, log_likelihood) = (*x + change, log_likelihood + score[j] * change / 2.0);
        }
        found = Some(Refit {
            model,
            parameters: parameters.clone(),
            log_likelihood,
        });
        profile.push((next, log_likelihood));
        profile.sort_by(|a, b| b.1.total_cmp(&a.1));
        let last = std::mem::replace(&mut next, vertex(&profile).clamp(RANGE.0, RANGE.1));
        if (next - last).abs() < PRECISION {
            break;
        }
        profile.retain(|point| point.0 == 0.0 || (point.0 - next).abs() >= PRECISION);
    }
    found
}

/// Where to look next, given points from the highest down.
fn vertex(profile: &[(f64, f64)]) -> f64 {
    let slope = |a: (f64, f64), b: (f64, f64)| (b.1 - a.1) / (b.0 - a.0);
    match *profile {
        [a, b, c, ..] if (slope(b, c) - slope(a, b)) / (c.0 - a.0) < 0.0 => {
            (a.0 + b.0 - slope(a, b) * (c.0 - a.0) / (slope(b, c) - slope(a, b))) / 2.0
        }
        [(0.0, _), (other, _), ..] => other / 3.0,
        _ => 2.0 * profile[0].0,
    }
}

/// The test of this standard `score`. It is skewed in small studies, so a likelihood ratio must confirm it.
pub(super) fn superspreading(fit: &HouseholdFit, score: f64) -> (Test, Option<Warning>) {
    let rejects = |test: &Test| test.p().is_some_and(|p| p < concerns::LEVEL);
    let test = Test::likelihood_ratio_at_bound(score.max(0.0).powi(2) / 2.0, 0.0);
    if !rejects(&test) {
        return (test, None);
    }
    let refit = refit(fit);
    let ratio =
        |refit: &Refit| Test::likelihood_ratio_at_bound(refit.log_likelihood, fit.log_likelihood());
    if let Some(ratio) = refit.as_ref().map(ratio).filter(|ratio| !rejects(ratio)) {
        return (ratio, None);
    }
    let mut cure = String::from("`--dispersion estimate`");
    if fit.model().layout.mixing != Mixing::Homogeneous {
        cure += ", with `--susceptibility type` or `--infectivity type` for the types";
    }
    let found = refit.and_then(
        |Refit {
             model, parameters, ..
         }| {
            let (layout, rates) = (&model.layout, model.layout.rates(&parameters));
            let (k, scale) = (layout.periods[0].shape()?, layout.periods[0].scale());
            if layout.mixing != Mixing::Homogeneous && layout.has_one_period() {
                cure += &format!("; or keep this mixing, with `--period gamma:{k:.2},{scale:.2}`");
            }
            let value = |row: &Row, place: usize| match (
                row.kind,
                place / layout.types(),
                place % layout.types(),
            ) {
                (Kind::AttackRate, i, k) => {
                    Some(layout.periods[k].transmission_probability(rates[[i, k]]))
                }
                (Kind::Susceptibility, _, i) => Some(rates[[i, 0]] / rates[[0, 0]]),
                (Kind::Infectivity, _, k) => Some(rates[[0, k]] / rates[[0, 0]]),
                _ => None,
            };
            Some((k, shifts(fit, value)))
        },
    );
    let message =
        concerns::superspreading(found.as_ref().map(|(k, shifts)| (*k, &shifts[..])), &cure);
    (
        test,
        Some(Warning::new(WarningCode::Overdispersed, message)),
    )
}

pub(super) fn untested(fit: &HouseholdFit) -> Option<Warning> {
    let (model, own) = (fit.model(), fit.fitted().maximum());
    let total = |part: fn(&HouseholdCell) -> &[usize]| -> usize {
        let cells = model.data.cells().iter();
        cells
            .map(|cell| cell.count() * part(cell).iter().sum::<usize>())
            .sum()
    };
    let as_negative = || {
        let cells = model.data.cells().iter();
        let cells = cells.map(|cell| cell.clone().with_tested(cell.susceptibles().to_vec()).ok());
        let data = HouseholdData::new(model.data.types().to_vec(), cells.collect::<Option<_>>()?);
        let other = model.with_data(&data.ok()?).ok()?;
        let starts = [vec![own.parameters().to_vec()], other.starts()].concat();
        let (rows, options) = (
            Listed::new(&other, starts[..2].to_vec(), other.reported(own)),
            &model.options,
        );
        let progress = options.progress.silent();
        let maximum = (options.tools)
            .hold(&rows, rows.maximise(&progress).ok()?, &progress)
            .ok()?;
        let refit = Fitted::at(rows, maximum, &Tools::default(), None, &progress).ok()?;
        let is_chance = |row: &Row| [Kind::AttackRate, Kind::Risk].contains(&row.kind);
        Some(shifts(fit, |row, _| {
            refit
                .estimate(&row.name)?
                .value()
                .filter(|_| is_chance(row))
        }))
    };
    let susceptibles = total(HouseholdCell::susceptibles);
    let message = concerns::untested(
        (susceptibles - total(HouseholdCell::tested), susceptibles),
        as_negative,
    )?;
    Some(Warning::new(WarningCode::Biased, message))
}

/// What the estimates become. `value` takes a row, and its place among those of its kind.
fn shifts(fit: &HouseholdFit, value: impl Fn(&Row, usize) -> Option<f64>) -> Vec<Shift> {
    let shift = |(place, row): (usize, &Row)| {
        let own = fit.fitted().estimate(&row.name).filter(|_| !row.hidden)?;
        let what = row.label.split(',').next()?.to_lowercase();
        Some(Shift {
            words: match &*row.whom {
                "" => format!("the {what}"),
                whom => format!("the {what} ({whom})"),
            },
            from: own.value()?,
            limits: own.lower().zip(own.upper())?,
            to: value(row, place).filter(|value| !value.is_nan())?,
        })
    };
    let kinds = fit.rows.chunk_by(|a, b| a.kind == b.kind);
    kinds
        .flat_map(|rows| rows.iter().enumerate())
        .filter_map(shift)
        .collect()
}
