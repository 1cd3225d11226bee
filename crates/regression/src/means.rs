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
    let baseline = [layout.of_contact, INFECTIVITY]
        .map(|multiplier| layout.design.log_multiplier(multiplier, &[]));
    // The hazard over the pressure, which stays finite at a pressure of 0.
    let log_factor = move |kinds: &[Kind], at: &[f64]| {
        let (baseline, pressure) = (
            baseline[0](at) + baseline[1](at),
            pressure.hazard(at).max(1e-100),
        );
        let hazard = |kind: &Kind| {
            Escape::new(
                pressure * (baseline + kind.log_ratio(at)).min(200.0).exp(),
                variance.of(at),
            )
            .hazard
        };
        let hazards: Vec<f64> = kinds.iter().map(hazard).collect();
        let least = hazards.iter().copied().fold(f64::INFINITY, f64::min);
        let further: f64 = kinds
            .iter()
            .zip(hazards)
            .map(|(kind, hazard)| kind.share * (least - hazard).exp_m1())
            .sum();
        ((least - further.ln_1p()) / pressure)
            .max(f64::MIN_POSITIVE)
            .ln()
    };
    let merged: Arc<[Kind]> = merge_alike(&kinds, maximum).into();
    let correction = log_factor(&kinds, top) - log_factor(&merged, top);
    scaled(maximum, pressure, move |at: &[f64]| {
        log_factor(&merged, at) + correction
    })
    .saturated_at(SURE_HAZARD)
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
