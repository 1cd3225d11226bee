//! The plot of the estimates: one panel for each kind of quantity, one row for each estimate.

use epifit_stats::{Estimate, EstimateRow, Figure, Summary};
use maud::{Markup, html};

use super::axis::{Axis, share};
use crate::grid::printable;
use crate::numbers::percent;

const MOST_ROWS: usize = 40;
/// On a linear axis, a value this many times smaller than the longest interval is lost.
const LOGARITHMIC_SPREAD: f64 = 50.0;

/// The estimates that none of the `figures` draws.
pub(super) fn plot(summary: &Summary, figures: &[Figure]) -> Markup {
    // The estimates of a trend are the end of its curve.
    let is_drawn = |row: &EstimateRow| {
        summary.model == "trend" || figures.iter().any(|it| it.rows.contains(&row.label))
    };
    let panels = panels((summary.estimates.iter()).filter(|row| !row.hidden && !is_drawn(row)));
    let has_interval = |row: &&EstimateRow| limits(&row.estimate).is_some();
    let any_interval = panels.iter().flatten().any(has_interval);
    html! {
        @if !panels.is_empty() {
            section.estimates {
                h2 {
                    @if any_interval { "Estimates with their " (percent(summary.level)) " intervals" }
                    @else { "Estimates side by side" }
                }
                @for rows in &panels { (panel(rows)) }
            }
            @if any_interval {
                p.aside {
                    "A dot is an estimate and a bar its interval. An arrow means that the interval "
                    "runs off the scale, or has no limit on that side."
                }
            }
        }
    }
}

fn base_name(row: &EstimateRow) -> &str {
    match row.name.split('[').next().unwrap_or_default() {
        "r0_min" | "r0_max" => "r0",
        name => name,
    }
}

/// Reproduction numbers and ratios are read against 1.
fn reference(row: &EstimateRow) -> Option<f64> {
    let name = base_name(row);
    (name.starts_with("r0") || name.starts_with("relative_") || name.ends_with("_ratio"))
        .then_some(1.0)
}

/// Rows grouped by base name. A lone value without an interval has nothing to be compared with.
fn panels<'a>(estimates: impl Iterator<Item = &'a EstimateRow>) -> Vec<Vec<&'a EstimateRow>> {
    let mut panels: Vec<Vec<&EstimateRow>> = Vec::new();
    for row in estimates {
        match (panels.iter_mut()).find(|rows| base_name(rows[0]) == base_name(row)) {
            Some(rows) => rows.push(row),
            None => panels.push(vec![row]),
        }
    }
    panels.retain(|rows| {
        let values = rows.iter().filter_map(|row| row.estimate.value());
        values.count() > 1 || rows.iter().any(|row| limits(&row.estimate).is_some())
    });
    // A lone row shares the scale of the panel above it, if their units agree.
    panels.dedup_by(|rows, above| {
        let (row, other) = (rows[0], above[0]);
        let joins = rows.len() == 1
            && !row.unit.is_empty()
            && (&row.unit, reference(row)) == (&other.unit, reference(other));
        above.extend(joins.then_some(row));
        joins
    });
    panels
}

/// The interval, with a limit that is absent taken as infinite.
fn limits(estimate: &Estimate) -> Option<(f64, f64)> {
    estimate.lower().or(estimate.upper())?;
    Some((
        estimate.lower().unwrap_or(f64::NEG_INFINITY),
        estimate.upper().unwrap_or(f64::INFINITY),
    ))
}

fn panel(all_rows: &[&EstimateRow]) -> Markup {
    let rows = &all_rows[..all_rows.len().min(MOST_ROWS)];
    let reference = reference(rows[0]);
    let axis = axis(rows, reference);
    let remarks = [
        Some(printable(&rows[0].unit)).filter(|unit| !unit.is_empty()),
        (axis.is_logarithmic()).then(|| "logarithmic scale".to_owned()),
        (rows.len() < all_rows.len())
            .then(|| format!("the first {} of {}", rows.len(), all_rows.len())),
    ];
    let remarks: Vec<String> = remarks.into_iter().flatten().collect();
    html! {
        div.intervals {
            @for row in rows {
                div { (printable(&row.label)) }
                div.track { svg role="img" aria-label=(printable(&row.label)) {
                    (axis.upright_grid())
                    @if let Some(at) = reference.map(|value| share(axis.fraction(value))) {
                        line.reference x1=(at) x2=(at) y1="0" y2="100%" {}
                    }
                    (whisker(&row.estimate, &axis))
                } }
            }
            div.scale { (axis.labels_below()) div.axis-title { (remarks.join(", ")) } }
        }
    }
}

fn axis(rows: &[&EstimateRow], reference: Option<f64>) -> Axis {
    let estimates = || rows.iter().map(|row| row.estimate);
    let numbers: Vec<f64> = estimates()
        .flat_map(|estimate| [estimate.value(), estimate.lower(), estimate.upper()])
        .chain([reference])
        .flatten()
        .filter(|number| number.is_finite())
        .collect();
    let least = numbers.iter().copied().fold(f64::INFINITY, f64::min);
    let most = numbers.iter().copied().fold(0.0, f64::max);
    let values: Vec<f64> = estimates()
        .filter_map(|estimate| estimate.value())
        .collect();
    let is_lost = |&value: &f64| value * LOGARITHMIC_SPREAD < most;
    if least >= 0.0 && !values.contains(&0.0) && values.iter().any(is_lost) {
        let positive = numbers.iter().copied().filter(|&number| number > 0.0);
        return Axis::logarithmic(positive.fold(most, f64::min), most);
    }
    // Zero gives a sense of size, unless it would squeeze a comparison into a corner.
    let zero = (rows.len() == 1 || least < 0.8 * most || least == most).then_some(0.0);
    // An interval without end needs room to be seen running on.
    let is_endless = |estimate| limits(&estimate).is_some_and(|(_, upper)| upper.is_infinite());
    let room = estimates().any(is_endless).then_some(1.4 * most);
    Axis::linear(numbers.iter().copied().chain(zero).chain(room))
}

pub(super) fn whisker(estimate: &Estimate, axis: &Axis) -> Markup {
    let ends = limits(estimate).map(|(low, high)| (axis.fraction(low), axis.fraction(high)));
    let dot = estimate.value().map(|value| axis.fraction(value));
    html! {
        @if let Some((from, to)) = ends {
            line.bar x1=(share(from)) x2=(share(to)) y1="50%" y2="50%" {}
            @if from < -1e-9 { svg x="0" y="50%" { path.dot d="M-3 0l9 -5v10z" {} } }
            @if to > 1.0 + 1e-9 { svg x="100%" y="50%" { path.dot d="M3 0l-9 -5v10z" {} } }
        }
        @match dot {
            Some(at) if at.is_finite() => circle.dot cx=(share(at)) cy="50%" r="4.5" {},
            Some(at) if at > 0.0 => text.remark x="100%" dx="-10" y="50%" dy="4" text-anchor="end" { "infinite" },
            Some(_) if estimate.value() == Some(0.0) => text.remark x="10" y="50%" dy="4" { "zero" },
            Some(_) => text.remark x="10" y="50%" dy="4" { "minus infinity" },
            None => text.remark x="10" y="50%" dy="4" { "not estimable" },
        }
    }
}
