//! The estimates as rows: their names, their words, and which of them repeat another.

use epifit_stats::{Estimate, indexed_name};
use ndarray::Array2;

use super::fit::HouseholdFit;
use super::options::{Community, Mixing};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    AttackRate,
    Risk,
    Ratio,
    Rate,
    Escape,
}

pub(super) struct Row {
    pub kind: Kind,
    pub name: String,
    pub words: &'static str,
    /// Whom it is about, such as "child to adult"; empty for everyone.
    pub whom: String,
    pub unit: String,
    pub estimate: Estimate,
    /// A positive multiple of the gradient in the parameters; empty without a standard error.
    pub gradient: Vec<f64>,
    /// Whether it is fixed, or repeats an earlier row.
    pub hidden: bool,
}

/// In reading order.
pub(super) fn rows(fit: &HouseholdFit) -> Vec<Row> {
    let mut rows = by_pair(fit, Kind::AttackRate, fit.secondary_attack_rates());
    rows.extend(outside(fit, Kind::Risk, fit.community_risks()));
    rows.extend(ratios(fit));
    rows.extend(by_pair(fit, Kind::Rate, fit.rates()));
    rows.extend(outside(fit, Kind::Escape, &fit.escape_probabilities()));
    rows
}

fn by_pair(fit: &HouseholdFit, kind: Kind, estimates: &Array2<Estimate>) -> Vec<Row> {
    let (layout, types) = (&fit.fitted.likelihood.layout, fit.data.types());
    let (base, words, unit) = match kind {
        Kind::Rate => ("rate", "Transmission rate", "per unit time"),
        _ => ("sar", "Secondary attack rate", "probability"),
    };
    // Equal rates give equal attack rates only over equal periods.
    let alike = kind == Kind::Rate || layout.has_one_period();
    let row = |((i, k), &estimate): ((usize, usize), &Estimate)| {
        let (to, from) = (&types[i], &types[k]);
        let pair = format!("{from} to {to}");
        let shown_as = match layout.mixing {
            Mixing::Homogeneous if alike => (i + k == 0).then(String::new),
            Mixing::Susceptibility if alike => (k == 0).then(|| format!("anyone to {to}")),
            Mixing::Homogeneous | Mixing::Infectivity => {
                (i == 0).then(|| format!("{from} to anyone"))
            }
            Mixing::Proportional if alike && i != k => {
                (i < k).then(|| format!("{to} to {from} or back"))
            }
            _ => Some(pair.clone()),
        };
        let (first, second) = layout.rate_parameters(i, k);
        let powers = [first].into_iter().chain(second).map(|j| (j, 1.0));
        Row {
            kind,
            name: match types.len() {
                1 => base.to_owned(),
                _ => format!("{base}[{to}<-{from}]"),
            },
            words,
            hidden: shown_as.is_none(),
            whom: shown_as.unwrap_or(pair),
            unit: unit.to_owned(),
            estimate,
            gradient: product_gradient(fit, estimate, powers),
        }
    };
    estimates.indexed_iter().map(row).collect()
}

fn outside(fit: &HouseholdFit, kind: Kind, estimates: &[Estimate]) -> Vec<Row> {
    let (layout, types) = (&fit.fitted.likelihood.layout, fit.data.types());
    let (base, words, sign) = match kind {
        Kind::Risk => ("cpi", "Community risk", 1.0),
        _ => ("escape", "Escape from the community", -1.0),
    };
    let quantities = layout.community.quantities(layout.links.len());
    let row = |(i, &estimate): (usize, &Estimate)| {
        let quantity = quantities.get(i).or(quantities.first());
        let gradient = (quantity.filter(|_| estimate.se().is_some()))
            .map_or(Vec::new(), |quantity| fit.fitted.maximum.gradient(quantity));
        let common = types.len() == 1 || fit.options.community == Community::Common;
        Row {
            kind,
            name: indexed_name(base, types, i),
            words,
            whom: if common && i == 0 {
                String::new()
            } else {
                types[i].clone()
            },
            unit: "probability".into(),
            estimate,
            gradient: gradient.into_iter().map(|slope| sign * slope).collect(),
            hidden: fit.options.community == Community::Absent || (common && i > 0),
        }
    };
    estimates.iter().enumerate().map(row).collect()
}

fn ratios(fit: &HouseholdFit) -> Vec<Row> {
    let types = fit.data.types();
    let both = fit.fitted.mixing() == Mixing::Proportional;
    let susceptibility = match both {
        true => "Relative susceptibility and infectivity",
        false => "Relative susceptibility",
    };
    let kinds = [
        (
            "relative_susceptibility",
            susceptibility,
            fit.relative_susceptibility(),
            false,
        ),
        (
            "relative_infectivity",
            "Relative infectivity",
            fit.relative_infectivity(),
            both,
        ),
    ];
    let mut rows = Vec::new();
    for (base, words, estimates, repeated) in kinds {
        for (i, &estimate) in estimates.unwrap_or_default().iter().enumerate() {
            rows.push(Row {
                kind: Kind::Ratio,
                name: indexed_name(base, types, i),
                words,
                whom: types[i].clone(),
                unit: format!("× {}", types[0]),
                estimate,
                gradient: product_gradient(fit, estimate, [(i, 1.0), (0, -1.0)]),
                hidden: repeated || i == 0,
            });
        }
    }
    rows
}

/// The gradient of the log of a product of the rates' factors, given as (parameter, power).
fn product_gradient(
    fit: &HouseholdFit,
    estimate: Estimate,
    powers: impl IntoIterator<Item = (usize, f64)>,
) -> Vec<f64> {
    if estimate.se().is_none() {
        return Vec::new();
    }
    let (layout, maximum) = (&fit.fitted.likelihood.layout, &fit.fitted.maximum);
    let mut gradient = vec![0.0; maximum.parameters().len()];
    for (j, power) in powers.into_iter().filter(|&(j, _)| !maximum.is_on_bound(j)) {
        let (link, parameter) = (layout.links[j], maximum.parameters()[j]);
        gradient[j] += power * link.slope(parameter) / link.value(parameter);
    }
    gradient
}
