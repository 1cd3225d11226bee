//! Plots of a household fit.

use std::collections::BTreeMap;

use epifit_stats::{Figure, FitError, Mark};

use super::fit::HouseholdFit;
use super::goodness::CellFit;
use super::options::{Community, Mixing};

const MOST_PROFILES: usize = 6;
const MOST_BARS: usize = 30;

pub(super) fn draw(fit: &HouseholdFit) -> Result<Vec<Figure>, FitError> {
    let mut figures = [known_totals(fit), pooled_cells(fit)]
        .into_iter()
        .flatten()
        .collect::<Vec<_>>();
    let (likelihood, level) = (&fit.fitted.likelihood, fit.options.level);
    let quantities = likelihood.layout.quantities();
    for (index, quantity) in quantities
        .iter()
        .enumerate()
        .filter(|_| quantities.len() <= MOST_PROFILES)
    {
        let mut curve = fit
            .fitted
            .maximum
            .profile_curve(likelihood, quantity, level, 40)?;
        if likelihood.layout.mixing == Mixing::Proportional && index < likelihood.layout.links.len()
        {
            curve.iter_mut().for_each(|point| point.0 *= point.0);
        }
        figures.extend(
            (!curve.is_empty())
                .then(|| Figure::profile(&parameter_label(fit, index), curve, level)),
        );
    }
    Ok(figures)
}

/// Households by the number tested and the number infected, over all types.
fn known_totals(fit: &HouseholdFit) -> Option<Figure> {
    let mut sums: BTreeMap<(usize, usize), (f64, f64)> = BTreeMap::new();
    for cell in fit.cells().iter().filter(|cell| cell.outcomes.len() == 1) {
        let key = (cell.tested.iter().sum(), cell.outcomes[0].iter().sum());
        let sum = sums.entry(key).or_default();
        *sum = (sum.0 + cell.observed as f64, sum.1 + cell.expected);
    }
    let bar = |((tested, infected), (observed, expected))| Bar {
        label: format!("{infected} of {tested} infected"),
        observed,
        expected,
    };
    let pooled = fit.cells().iter().any(|cell| cell.outcomes.len() > 1);
    let caption = match pooled {
        true => " Outcomes that the data pool are left out here, and have the next chart.",
        false => "",
    };
    chart(
        "Observed and expected households",
        caption,
        sums.into_iter().map(bar).collect(),
    )
}

/// Each pooled cell by itself, since their ranges overlap and cannot be added up.
fn pooled_cells(fit: &HouseholdFit) -> Option<Figure> {
    let types = fit.data.types();
    let bar = |cell: &CellFit| {
        let totals = || {
            cell.outcomes
                .iter()
                .map(|outcome| outcome.iter().sum::<usize>())
        };
        let infected = match (totals().min().unwrap_or(0), totals().max().unwrap_or(0)) {
            (least, most) if least == most => least.to_string(),
            (least, most) => format!("{least} to {most}"),
        };
        let members = types
            .iter()
            .zip(&cell.tested)
            .filter(|(_, count)| **count > 0);
        let members: Vec<String> = members
            .map(|(name, count)| format!("{count} {name}"))
            .collect();
        Bar {
            label: match types.len() {
                1 => format!("{infected} of {} infected", cell.tested[0]),
                _ => format!("{}: {infected} infected", members.join(" + ")),
            },
            observed: cell.observed as f64,
            expected: cell.expected,
        }
    };
    let pooled = fit.cells().iter().filter(|cell| cell.outcomes.len() > 1);
    let caption = " Each row is several outcomes that were recorded as one count; the table of households lists them.";
    chart(
        "Observed and expected households in pooled cells",
        caption,
        pooled.map(bar).collect(),
    )
}

struct Bar {
    label: String,
    observed: f64,
    expected: f64,
}

fn chart(title: &str, caption: &str, bars: Vec<Bar>) -> Option<Figure> {
    let omitted = match bars.len() {
        0 => return None,
        1..=MOST_BARS => "",
        _ => " Only the commonest outcomes are shown.",
    };
    let size = |bar: &Bar| bar.observed.max(bar.expected);
    let mut shown: Vec<usize> = (0..bars.len()).collect();
    shown.sort_by(|&a, &b| size(&bars[b]).total_cmp(&size(&bars[a])));
    shown.truncate(MOST_BARS);
    shown.sort_unstable();
    let rows = || {
        shown
            .iter()
            .enumerate()
            .map(|(y, &bar)| (y as f64, &bars[bar]))
    };
    let figure = Figure::new(title, "Households", "")
        .with_caption(format!(
            "A model that fits has each dot near the end of its bar.{caption}{omitted}"
        ))
        .with_rows(rows().map(|(_, bar)| bar.label.clone()).collect())
        .with_series(
            "Observed",
            Mark::Cells(rows().map(|(y, bar)| (y, 0.0, bar.observed)).collect()),
        )
        .with_series(
            "Expected",
            Mark::Points(rows().map(|(y, bar)| (bar.expected, y)).collect()),
        );
    Some(figure)
}

fn parameter_label(fit: &HouseholdFit, index: usize) -> String {
    let (layout, types) = (&fit.fitted.likelihood.layout, fit.data.types());
    match (index.checked_sub(layout.links.len()), layout.mixing) {
        (Some(i), _) if types.len() > 1 && fit.options.community == Community::ByType => {
            format!("community risk, {}", types[i])
        }
        (Some(_), _) => "community risk".into(),
        (None, Mixing::General) => format!(
            "attack rate, {} to {}",
            types[index % types.len()],
            types[index / types.len()]
        ),
        (None, Mixing::Susceptibility) => {
            let from = if layout.has_one_period() {
                "anyone"
            } else {
                &types[0]
            };
            format!("attack rate, {from} to {}", types[index])
        }
        (None, Mixing::Infectivity) => format!("attack rate, {} to anyone", types[index]),
        (None, Mixing::Proportional) => format!("attack rate, {0} to {0}", types[index]),
        (None, Mixing::Homogeneous) if !layout.has_one_period() => {
            format!("attack rate, {} to anyone", types[0])
        }
        (None, Mixing::Homogeneous) => "secondary attack rate".into(),
    }
}
