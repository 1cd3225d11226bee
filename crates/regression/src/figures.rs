//! Plots of a regression.

use epifit_stats::{Figure, FitError, Mark, Quantity};

use crate::checks::CaseCheck;
use crate::fit::RegressionFit;

const PROFILE_POINTS: usize = 30;

pub(crate) fn draw(fit: &RegressionFit) -> Result<Vec<Figure>, FitError> {
    let mut figures: Vec<Figure> = fit
        .effects()
        .figure()
        .into_iter()
        .chain(risks(fit))
        .collect();
    figures.push(by_size(fit.cases_by_size()));
    figures.extend(by_level(fit.cases_by_level()));
    let (layout, level) = (fit.likelihood.layout(), fit.options.level);
    let shapes = [
        (layout.size_exponent, "size exponent", false),
        (
            layout.variance,
            "the period's coefficient of variation",
            true,
        ),
    ];
    for (slot, name, is_squared) in shapes {
        if let Some(place) = slot.place() {
            let curve = fit.maximum.profile_curve(
                &fit.likelihood,
                &Quantity::parameter(place),
                level,
                PROFILE_POINTS,
            )?;
            let shown = |value: f64| if is_squared { value.sqrt() } else { value };
            let curve: Vec<_> = curve
                .into_iter()
                .map(|(value, fall)| (shown(value), fall))
                .collect();
            figures.extend((!curve.is_empty()).then(|| Figure::profile(name, curve, level)));
        }
    }
    Ok(figures)
}

fn risks(fit: &RegressionFit) -> Option<Figure> {
    let (mut rows, mut intervals) = (Vec::new(), Vec::new());
    for level in fit.risks_by_level() {
        let risk = level.estimate;
        if let (Some(lower), Some(value), Some(upper)) = (risk.lower(), risk.value(), risk.upper())
        {
            intervals.push((rows.len() as f64, lower, value, upper));
            rows.push(level.label());
        }
    }
    (!rows.is_empty()).then(|| {
        Figure::new("Risks by level", "Probability", "")
            .with_caption("Each risk with its interval. An attack rate is the chance that one case infects one member directly.")
            .with_rows(rows)
            .with_series("", Mark::Intervals(intervals))
    })
}

fn by_size(checks: &[CaseCheck]) -> Figure {
    let shares = |part: fn(&CaseCheck) -> f64| {
        (0..)
            .zip(checks)
            .map(|(x, check)| (f64::from(x), part(check) / check.tested as f64))
            .collect()
    };
    Figure::new("Observed and expected cases, by household size", "Household size", "Share of those tested")
        .with_caption("A model that fits has each dot near the end of its bar. A trend in the gaps suggests that the rate depends on the size.")
        .with_categories(checks.iter().map(|check| check.level.clone()).collect())
        .with_series("Observed", Mark::Bars(shares(|check| check.observed)))
        .with_series("Expected", Mark::Points(shares(|check| check.expected)))
}

fn by_level(checks: &[CaseCheck]) -> Option<Figure> {
    let shares = |part: fn(&CaseCheck) -> f64| {
        (0..)
            .zip(checks)
            .map(move |(y, check)| (part(check) / check.tested as f64, f64::from(y)))
    };
    (!checks.is_empty()).then(|| {
        Figure::new("Observed and expected cases, by level", "Share of those tested", "")
            .with_caption("A model that fits has each dot near the end of its bar. Gaps along a column of numbers suggest cutting it into classes.")
            .with_rows(checks.iter().map(|check| format!("{} {}", check.column, check.level)).collect())
            .with_series("Observed", Mark::Cells(shares(|check| check.observed).map(|(x, y)| (y, 0.0, x)).collect()))
            .with_series("Expected", Mark::Points(shares(|check| check.expected).collect()))
    })
}
