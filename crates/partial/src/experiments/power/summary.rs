//! A power curve in words, and as a plot.

use epifit_stats::{Answer, Figure, Mark, Summary, Table, Value, Warning, WarningCode};

use super::comparison::REPLICATES;
use super::{Plan, PowerCurve};
use crate::experiments::summary::assumptions;

const USUAL_POWER: f64 = 0.8;

pub(super) fn summarise(curve: &PowerCurve) -> Summary {
    let Plan {
        pen,
        r0,
        reference_r0,
    } = curve.plan;
    let mut summary = Summary::new(
        "Power of a transmission experiment",
        "power",
        "exact",
        curve.options.level,
    );
    let reference = reference_r0.map_or(String::new(), |r0| {
        format!(", and {r0} under the reference")
    });
    summary.data.push(format!(
        "Susceptibles a group: {}. Infectives a group: {}. True R0: {r0}{reference}.",
        pen.susceptibles(),
        pen.infectives()
    ));
    let size = ((1.0 - curve.options.level.value()) * 1e12).round() / 1e12;
    summary.description.push(format!("The chance that each test gives p ≤ {size}, from the exact final-size distribution. Infectious period: {}.", curve.options.period.in_words()));
    summary.assumptions = assumptions();
    let tests = tests(curve);
    let columns: Vec<(&str, &str)> = [("groups", "Groups a treatment")]
        .into_iter()
        .chain(tests.iter().map(|test| (test.0, test.1)))
        .collect();
    let mut table = Table::new("power", "Power", &columns);
    for (i, row) in curve.rows.iter().enumerate() {
        table.rows.push(
            [Value::from(row.groups)]
                .into_iter()
                .chain(tests.iter().map(|test| test.2[i].into()))
                .collect(),
        );
    }
    summary.tables.push(table);
    let verdict = |(_, claim, powers): &(&str, &str, Vec<f64>)| match powers
        .iter()
        .position(|&power| power >= USUAL_POWER)
    {
        Some(i) => format!(
            "To show that {claim}, the first of these numbers of groups with 80% power is {}.",
            curve.rows[i].groups
        ),
        None => format!("None of these numbers of groups has 80% power to show that {claim}."),
    };
    let verdicts: Vec<String> = tests.iter().map(verdict).collect();
    summary.answer = Answer::default().text(verdicts.join(" "));
    summary.warnings.extend(curve.rows.iter().find(|row| row.equal_r0.is_some_and(|power| power.se().is_some())).map(|row| {
        let message = format!(
            "From {} groups on there are too many outcomes to list. The test against the reference then uses χ², \
             and its power is from {REPLICATES} simulated experiments, to within 0.005.",
            row.groups
        );
        Warning::new(WarningCode::Approximate, message)
    }));
    summary
}

/// Power against the number of pens.
pub(super) fn figure(curve: &PowerCurve) -> Figure {
    let mut figure = Figure::new("Power by the number of groups", "Groups a treatment", "Power")
        .with_caption("Counts are whole numbers, so one more group can lower the power of an exact test a little.");
    for (_, claim, powers) in tests(curve) {
        let points: Vec<(f64, f64)> = curve
            .rows
            .iter()
            .map(|row| row.groups as f64)
            .zip(powers)
            .collect();
        figure = figure
            .with_series(claim, Mark::Line(points.clone()))
            .with_series(claim, Mark::Points(points));
    }
    figure.with_series("80%", Mark::Horizontal(USUAL_POWER))
}

/// Each test's name, its claim, and its power in each row.
fn tests(curve: &PowerCurve) -> Vec<(&'static str, &'static str, Vec<f64>)> {
    let mut tests = vec![(
        "r0_below_1",
        "R0 is below 1",
        curve.rows.iter().map(|row| row.r0_below_one).collect(),
    )];
    let against: Option<Vec<f64>> = curve.rows.iter().map(|row| row.equal_r0?.value()).collect();
    tests.extend(against.map(|powers| ("equal_r0", "R0 differs from the reference", powers)));
    tests
}
