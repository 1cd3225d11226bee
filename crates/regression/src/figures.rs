//! Plots of a regression.

use epifit_events::HouseholdMembers;
use epifit_stats::{Figure, FitError, Mark};

use crate::checks::CaseCheck;
use crate::columns::Column;
use crate::fit::RegressionFit;

const PROFILE_POINTS: usize = 30;
const SHARE: &str = "Share of those tested";

pub(crate) fn draw(fit: &RegressionFit) -> Result<Vec<Figure>, FitError> {
    let mut figures: Vec<Figure> = fit
        .effects()
        .figure()
        .into_iter()
        .chain(risks(fit))
        .collect();
    let (sizes, levels, level) = (fit.cases_by_size(), fit.cases_by_level(), fit.options.level);
    let bands = fit.fitted().bands(fit.options.seed, positives(fit))?;
    let share = |(check, (low, high)): (&CaseCheck, &(f64, f64))| {
        [check.observed, *low, check.expected, *high].map(|count| count / check.tested as f64)
    };
    let shares: Vec<[f64; 4]> = sizes.iter().chain(levels).zip(&bands).map(share).collect();
    let (of_sizes, of_levels) = shares.split_at(sizes.len());
    let size = |check: &CaseCheck| format!("Households of {}", check.level);
    figures.extend(Figure::observed_and_expected(
        "Observed and expected cases, by household size",
        (
            SHARE,
            "A trend in the gaps suggests that the rate depends on the size.",
        ),
        sizes.iter().map(size).zip(of_sizes.iter().copied()),
        level,
    ));
    let names = levels
        .iter()
        .map(|check| format!("{} {}", check.column, check.level));
    figures.extend(Figure::observed_and_expected(
        "Observed and expected cases, by level",
        (
            SHARE,
            "Gaps along a column of numbers suggest cutting it into classes.",
        ),
        names.zip(of_levels.iter().copied()),
        level,
    ));
    for (name, words) in [
        ("size_exponent", "size exponent"),
        ("period_cv", "the period's coefficient of variation"),
        ("dispersion", "the dispersion k"),
    ] {
        let curve = fit.fitted().profile_curve(name, PROFILE_POINTS)?;
        figures.extend((!curve.is_empty()).then(|| Figure::profile(words, curve, level)));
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

/// Counts the positive tests of a drawn study for each of the fit's checks: by size, and then by level.
fn positives(fit: &RegressionFit) -> impl Fn(&HouseholdMembers) -> Vec<f64> + Sync {
    let (sizes, levels) = (fit.cases_by_size(), fit.cases_by_level());
    let classes = |column: &Column| {
        let place = |name: String| {
            levels
                .iter()
                .position(|check| check.column == column.name() && check.level == name)
        };
        let term = fit
            .data()
            .covariates()
            .terms()
            .iter()
            .position(|term| term.1 == *column.covariate);
        (
            term.unwrap_or(0),
            column
                .classes()
                .into_iter()
                .map(|(highest, name)| (highest, place(name)))
                .collect(),
        )
    };
    let columns: Vec<(usize, Vec<_>)> = Column::all(fit.data()).iter().map(classes).collect();
    move |study| {
        let mut counts = vec![0.0; sizes.len() + levels.len()];
        for (household, first) in study.with_first_rows() {
            let (cell, size) = (household.cell(), household.size().to_string());
            let by_size = sizes.iter().position(|check| check.level == size);
            for (row, &positive) in (first..)
                .zip(&cell.outcomes()[0])
                .filter(|part| *part.1 > 0)
            {
                let by_level = columns.iter().filter_map(|(term, classes)| {
                    let value = study.covariates().terms()[*term].1.values()[row];
                    Some(sizes.len() + classes.iter().find(|class| value <= class.0)?.1?)
                });
                by_level
                    .chain(by_size)
                    .for_each(|check| counts[check] += (positive * cell.count()) as f64);
            }
        }
        counts
    }
}
