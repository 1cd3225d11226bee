//! The secondary attack rate averaged over the study's own pairs of an infective and a susceptible.

use std::collections::BTreeMap;
use std::sync::Arc;

use epifit_events::Multiplier;
use epifit_final_size::members::Escape;
use epifit_stats::{Maximum, Quantity, Reported};

use crate::levels::RiskKind;
use crate::likelihood::RegressionLikelihood;
use crate::parameters::{CONTACT, INFECTIVITY, Layout, SUSCEPTIBILITY, Slot};
use crate::risks::{People, Risks, SURE_HAZARD, chance, scaled};

/// A profile asks for the mean very often. So with more kinds of pairs than this, those that are nearly
/// alike count as one. The estimate stays exact.
const MOST_KINDS: usize = 32;
/// Of the multiplier of a load.
const LARGEST_LOG: f64 = 200.0;

/// Pairs that have the same risk.
struct Kind {
    share: f64,
    /// What each parameter adds to the log of their rate, beyond that of the baseline. A last entry is
    /// what a given size exponent adds.
    loadings: Vec<f64>,
}

/// `mean_sar`, and the same with each level of each covariate of susceptibility or contact given to every susceptible.
pub(crate) fn mean_attack_rates(
    likelihood: &RegressionLikelihood,
    maximum: &Maximum,
    risks: &mut Risks,
) -> Vec<Reported> {
    let (data, layout, label) = (likelihood.data(), likelihood.layout(), "Mean attack rate");
    let terms = data.covariates().terms();
    let sources_of_difference = terms
        .iter()
        .filter(|term| term.0 != Multiplier::Exposure)
        .count()
        + usize::from(likelihood.options().size_scaling.is_some());
    if sources_of_difference == 0 {
        return vec![
            risks
                .attack_rate("mean_sar", label, People::new(data, 2, |_, _| 0.0))
                .hidden_if(true),
        ];
    }
    let (pairs, row_of) = (pairs(likelihood), likelihood.example_rows());
    let row = |name: String, label: String, given: Option<(&str, f64)>| {
        let loadings = |multiplier: usize, profile: usize| {
            let own = terms
                .iter()
                .map(|(_, column)| (column.name(), column.values()[row_of[profile]]));
            let values: Vec<_> = given
                .into_iter()
                .filter(|_| multiplier != INFECTIVITY)
                .chain(own)
                .collect();
            layout.design.loadings(multiplier, &values)
        };
        let kinds = pairs
            .iter()
            .map(|(&(infective, susceptible, size), &share)| {
                let mut all = vec![0.0; layout.design.places().start];
                layout.size_exponent.write(&mut all, layout.size_term(size));
                let both = loadings(INFECTIVITY, infective)
                    .into_iter()
                    .zip(loadings(SUSCEPTIBILITY, susceptible))
                    .zip(loadings(CONTACT, susceptible));
                all.extend(both.map(|((from, to), contact)| from + to + contact));
                all.push(match layout.size_exponent {
                    Slot::Given(exponent) => exponent * layout.size_term(size),
                    Slot::At(_) => 0.0,
                });
                Kind {
                    share,
                    loadings: all,
                }
            });
        let quantity = (!pairs.is_empty()).then(|| mean_hazard(layout, maximum, kinds.collect()));
        chance(Reported::new(name, label, "probability", quantity), 0.0)
    };
    let mut rows = vec![row("mean_sar".into(), label.into(), None)];
    for level in &likelihood.levels().risks {
        let Some(value) = level
            .value
            .filter(|_| level.risk.kind == RiskKind::AttackRateTo)
        else {
            continue;
        };
        let (column, shown) = (&level.risk.column, &level.risk.level);
        let (name, label) = (
            format!("mean_sar[{column}={shown}]"),
            format!("{label} if all had {column} {shown}"),
        );
        rows.push(match sources_of_difference {
            1 => risks
                .attack_rate(name, label, level.people.clone())
                .hidden_if(true),
            _ => row(name, label, Some((column, value))),
        });
    }
    rows
}

/// The share of each (infective's profile, susceptible's profile, household size). A household with no
/// initial infective counts all its ordered pairs.
fn pairs(likelihood: &RegressionLikelihood) -> BTreeMap<(usize, usize, usize), f64> {
    let mut pairs = BTreeMap::new();
    for panel in likelihood.panels() {
        let household = &panel.composition;
        let susceptibles = || {
            household
                .susceptibles
                .iter()
                .map(|alike| (alike.profile, alike.people))
        };
        let has_index = !household.infectives.is_empty();
        let sources = if has_index {
            household.infectives.clone()
        } else {
            susceptibles().collect()
        };
        for (from, (source, number)) in sources.into_iter().enumerate() {
            for (to, (target, people)) in susceptibles().enumerate() {
                let count =
                    panel.households() * number * (people - usize::from(!has_index && from == to));
                if count > 0 {
                    *pairs.entry((source, target, household.size)).or_insert(0.0) += count as f64;
                }
            }
        }
    }
    let total: f64 = pairs.values().sum();
    pairs.values_mut().for_each(|count| *count /= total);
    pairs
}

/// −log(1 − the mean attack rate), which does not level off.
fn mean_hazard(layout: &Layout, maximum: &Maximum, kinds: Vec<Kind>) -> Quantity {
    let (top, pressure, variance) = (maximum.parameters(), layout.pressure, layout.variance);
    let (design, multipliers) = (&layout.design, [layout.of_contact, INFECTIVITY]);
    let baseline = multipliers.map(|multiplier| design.log_multiplier(multiplier, &[]));
    // For each kind, the derivative of its load in the log of its multiplier, and its escape.
    let loads = move |kinds: &[Kind], at: &[f64]| -> Vec<(f64, Escape)> {
        let (baseline, pressure) = (baseline[0](at) + baseline[1](at), positive(pressure, at));
        let load = |kind: &Kind| {
            let log = baseline + kind.log_ratio(at);
            let load = pressure * log.min(LARGEST_LOG).exp();
            let escape = Escape::new(load, variance.of(at));
            (if log < LARGEST_LOG { load } else { 0.0 }, escape)
        };
        kinds.iter().map(load).collect()
    };
    // The hazard over the pressure, which stays finite at a pressure of 0.
    let log_factor = {
        let loads = loads.clone();
        move |kinds: &[Kind], at: &[f64]| {
            let hazard = hazard_of_mixture(kinds, &loads(kinds, at));
            (hazard / positive(pressure, at))
                .max(f64::MIN_POSITIVE)
                .ln()
        }
    };
    let merged: Arc<[Kind]> = merge_alike(&kinds, maximum).into();
    let correction = log_factor(&kinds, top) - log_factor(&merged, top);
    let of_baseline = multipliers.map(|multiplier| design.log_multiplier_slopes(multiplier, &[]));
    let (kinds, first_coefficient) = (merged.clone(), design.places().start);
    let slopes = move |at: &[f64]| {
        let (loads, mut baseline) = (loads(&kinds, at), vec![0.0; at.len()]);
        of_baseline.iter().for_each(|add| add(at, &mut baseline));
        let (hazard, mut slopes) = (hazard_of_mixture(&kinds, &loads), vec![0.0; at.len()]);
        for (kind, (load, escape)) in kinds.iter().zip(loads) {
            let weight =
                kind.share * (hazard - escape.hazard).exp() * escape.by_load * load / hazard;
            for ((slope, own), baseline) in slopes.iter_mut().zip(&kind.loadings).zip(&baseline) {
                *slope += weight * (baseline + own);
            }
        }
        slopes[..first_coefficient].fill(f64::NAN);
        slopes
    };
    let log_factor = move |at: &[f64]| log_factor(&merged, at) + correction;
    scaled(maximum, pressure, log_factor, Some(slopes)).saturated_at(SURE_HAZARD)
}

fn positive(pressure: Slot, parameters: &[f64]) -> f64 {
    pressure.hazard(parameters).max(1e-100)
}

/// −log of the mean chance of escape.
fn hazard_of_mixture(kinds: &[Kind], loads: &[(f64, Escape)]) -> f64 {
    let hazards = || loads.iter().map(|load| load.1.hazard);
    let least = hazards().fold(f64::INFINITY, f64::min);
    let further = kinds.iter().zip(hazards());
    let further = further.map(|(kind, hazard)| kind.share * (least - hazard).exp_m1());
    least - further.sum::<f64>().ln_1p()
}

/// At most [`MOST_KINDS`] kinds. Each cut goes where the rates differ most, at or near the maximum.
fn merge_alike(kinds: &[Kind], maximum: &Maximum) -> Vec<Kind> {
    let (top, covariance) = (
        [maximum.parameters(), &[1.0]].concat(),
        maximum.covariance(),
    );
    // A group with its mean, and the size and place of its greatest spread.
    let measure = |group: Vec<usize>| {
        let (own, share) = (
            || group.iter().map(|&kind| &kinds[kind]),
            group.iter().map(|&kind| kinds[kind].share).sum::<f64>(),
        );
        let mean = |j: usize| {
            own()
                .map(|kind| kind.share / share * kind.loadings[j])
                .sum()
        };
        let loadings: Vec<f64> = (0..top.len()).map(mean).collect();
        let spread = |j: usize| {
            let squares: f64 = own()
                .map(|kind| kind.share * (kind.loadings[j] - loadings[j]).powi(2))
                .sum();
            (
                squares * (top[j].powi(2) + 4.0 * covariance.get((j, j)).unwrap_or(&0.0) + 1e-4),
                j,
            )
        };
        let widest = (0..top.len())
            .map(spread)
            .max_by(|a, b| a.0.total_cmp(&b.0));
        (widest.unwrap_or_default(), Kind { share, loadings }, group)
    };
    let mut groups = vec![measure((0..kinds.len()).collect())];
    while groups.len() < MOST_KINDS
        && let Some(((_, j), mean, group)) = groups.pop_if(|group| group.0.0 > 1e-20)
    {
        let halves: (Vec<usize>, Vec<usize>) = group
            .iter()
            .partition(|&&kind| kinds[kind].loadings[j] < mean.loadings[j]);
        groups.extend([halves.0, halves.1].map(measure));
        groups.sort_by(|a, b| a.0.0.total_cmp(&b.0.0));
    }
    groups.into_iter().map(|group| group.1).collect()
}

impl Kind {
    fn log_ratio(&self, parameters: &[f64]) -> f64 {
        self.loadings
            .iter()
            .zip(parameters.iter().chain([&1.0]))
            .map(|(loading, x)| loading * x)
            .sum()
    }
}
