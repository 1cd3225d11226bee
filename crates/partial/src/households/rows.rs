//! The estimates as rows: their names, their words, and which of them repeat another.

use std::collections::BTreeMap;

use epifit_stats::{Estimate, Quantity, Reported, Unit, indexed_name};

use super::likelihood::HouseholdLikelihood;
use super::options::{Community, Mixing};
use super::parameters::{Layout, Link};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    AttackRate,
    Risk,
    Susceptibility,
    Infectivity,
    Rate,
    Escape,
}

#[derive(Debug, Clone)]
pub(super) struct Row {
    pub kind: Kind,
    pub name: String,
    pub label: String,
    /// Whom it is about, such as "child to adult"; empty for everyone.
    pub whom: String,
    /// Whether the model settles it, or it repeats an earlier row.
    pub hidden: bool,
    pub reported: Reported,
}

impl Row {
    fn new(
        kind: Kind,
        (name, words, unit): (String, &str, &str),
        (whom, hidden): (String, bool),
        quantity: Option<Quantity>,
    ) -> Self {
        let label = match whom.as_str() {
            "" => words.to_owned(),
            whom => format!("{words}, {whom}"),
        };
        let reported = Reported::new(&name, &label, unit, quantity).hidden_if(hidden);
        Self {
            kind,
            name,
            label,
            whom,
            hidden,
            reported,
        }
    }

    fn map(self, change: impl FnOnce(Reported) -> Reported) -> Self {
        Self {
            reported: change(self.reported),
            ..self
        }
    }
}

/// In reading order.
pub(super) fn rows(model: &HouseholdLikelihood) -> Vec<Row> {
    let layout = &model.layout;
    // Rows that are made from one quantity share its profile.
    let (mut products, risks) = (
        BTreeMap::new(),
        layout.community.quantities(layout.links.len()),
    );
    let mut rows = by_pair(model, Kind::AttackRate, &mut products);
    rows.extend(outside(model, Kind::Risk, &risks));
    rows.extend(ratios(model));
    rows.extend(by_pair(model, Kind::Rate, &mut products));
    rows.extend(outside(model, Kind::Escape, &risks));
    rows
}

fn by_pair(
    model: &HouseholdLikelihood,
    kind: Kind,
    products: &mut BTreeMap<[usize; 2], Quantity>,
) -> Vec<Row> {
    let (layout, types) = (&model.layout, model.data.types());
    let (base, words, unit) = match kind {
        Kind::Rate => ("rate", "Transmission rate", Unit::PerTime.text()),
        _ => ("sar", "Secondary attack rate", Unit::Probability.text()),
    };
    // Equal rates give equal attack rates only over equal periods.
    let alike = kind == Kind::Rate || layout.has_one_period();
    let row = |(i, k): (usize, usize)| {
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
        let name = match types.len() {
            1 => base.to_owned(),
            _ => format!("{base}[{to}<-{from}]"),
        };
        let whom = shown_as.map_or((pair, true), |whom| (whom, false));
        let of = |quantity| Row::new(kind, (name, words, unit), whom, Some(quantity));
        let rate = match layout.rate_parameters(i, k) {
            (only, None) => of(Quantity::parameter(only)).map(|row| layout.links[only].map(row)),
            _ if i == k => of(Quantity::parameter(i))
                .map(|row| (layout.links[i].map(row)).mapped(|b| b * b, |b| 2.0 * b)),
            // The rate b_i b_k is profiled as an attack rate.
            _ => {
                let (pair, link) = ([i.max(k), i.min(k)], Link::plain(layout.periods[i.min(k)]));
                let [first, second] = pair.map(|j| factor(layout, j));
                let attack_rate =
                    move |a: f64, b: f64| link.period.transmission_probability((a * b).max(0.0));
                let product = Quantity::function((0.0, link.ceiling()), move |x| {
                    attack_rate(first(x), second(x))
                });
                of(products.entry(pair).or_insert(product).clone())
                    .map(|row| link.map(row.combining(factor_rows(layout, pair), attack_rate)))
            }
        };
        let link = Link::plain(layout.periods[k]);
        let attack_rate = move |rate: f64| link.period.transmission_probability(rate);
        match kind {
            Kind::Rate => rate,
            _ => rate.map(|row| {
                row.mapped(attack_rate, move |rate| {
                    link.slope(attack_rate(rate)).recip()
                })
            }),
        }
    };
    let all = || 0..types.len();
    all()
        .flat_map(|i| all().map(move |k| (i, k)))
        .map(row)
        .collect()
}

fn outside(model: &HouseholdLikelihood, kind: Kind, risks: &[Quantity]) -> Vec<Row> {
    let (community, types) = (model.options.community, model.data.types());
    let (base, words) = match kind {
        Kind::Risk => ("cpi", "Community risk"),
        _ => ("escape", "Escape from the community"),
    };
    let common = types.len() == 1 || community == Community::Common;
    let row = |i: usize| {
        let whom = if common && i == 0 { "" } else { &types[i] };
        let whom = (
            whom.to_owned(),
            community == Community::Absent || (common && i > 0),
        );
        let naming = (
            indexed_name(base, types, i),
            words,
            Unit::Probability.text(),
        );
        let risk = Row::new(kind, naming, whom, risks.get(i).or(risks.first()).cloned())
            .map(|row| model.layout.community.reported(row));
        match kind {
            Kind::Risk => risk,
            _ => risk.map(|row| row.mapped(|risk| 1.0 - risk, |_| -1.0)),
        }
    };
    (0..types.len()).map(row).collect()
}

/// Each type's factor in the rates over that of the first type, where the structure has such factors.
fn ratios(model: &HouseholdLikelihood) -> Vec<Row> {
    let (layout, types) = (&model.layout, model.data.types());
    let susceptibility = |words| (Kind::Susceptibility, "relative_susceptibility", words);
    let infectivity = (
        Kind::Infectivity,
        "relative_infectivity",
        "Relative infectivity",
    );
    let kinds = match layout.mixing {
        Mixing::Susceptibility => vec![susceptibility("Relative susceptibility")],
        Mixing::Infectivity => vec![infectivity],
        Mixing::Proportional => vec![
            susceptibility("Relative susceptibility and infectivity"),
            infectivity,
        ],
        _ => return Vec::new(),
    };
    // With u = x/(1 + x), the ratio is u_i (1 − u_k) / u_k (1 − u_i), whose parts stay bounded.
    let scale = Link::plain(layout.periods[0]).value(0.5);
    let part = |top: usize, bottom: usize| {
        let (top, bottom) = (factor(layout, top), factor(layout, bottom));
        move |x: &[f64]| top(x) / ((scale + top(x)) * (scale + bottom(x)))
    };
    let ratio = |i: usize| (i > 0).then(|| Quantity::ratio(part(i, 0), part(0, i)));
    let quantities: Vec<_> = (0..types.len()).map(ratio).collect();
    let (mut rows, unit) = (Vec::new(), format!("× {}", types[0]));
    for (place, (kind, base, words)) in kinds.into_iter().enumerate() {
        rows.extend(quantities.iter().enumerate().map(|(i, quantity)| {
            let (naming, whom) = (
                (indexed_name(base, types, i), words, &*unit),
                (types[i].clone(), place > 0 || i == 0),
            );
            Row::new(kind, naming, whom, quantity.clone()).map(|row| {
                row.combining(factor_rows(layout, [i, 0]), |top, bottom| top / bottom)
                    .or_known(Estimate::point(1.0))
            })
        }));
    }
    rows
}

fn factor(layout: &Layout, place: usize) -> impl Fn(&[f64]) -> f64 + use<> {
    let link = layout.links[place];
    move |parameters| link.value(parameters[place])
}

fn factor_rows(layout: &Layout, places: [usize; 2]) -> [Reported; 2] {
    places.map(|j| layout.links[j].map(Reported::new("", "", "", Quantity::parameter(j))))
}
