//! A regression in words and tables.

mod wording;

use epifit_stats::{Summary, Table, Value};

use crate::checks::CaseCheck;
use crate::fit::RegressionFit;
use crate::model::SUPERSPREADING;
use crate::options::Setting;
pub(crate) use wording::{MOST_RATIOS_NAMED, head_counts};

pub(crate) fn summarise(fit: &RegressionFit) -> Summary {
    let mut summary = Summary::new(
        "Household regression",
        "household-regression",
        "maximum-likelihood",
        fit.options.level,
    );
    summary.answer = wording::answer(fit);
    summary.data = wording::data(fit);
    summary.description = wording::model(fit);
    summary.assumptions = wording::assumptions(fit);
    summary.notes = wording::notes(fit);
    fit.fitted().add_to(&mut summary);
    if let Some((test, _)) = fit.given_exponent {
        let label = match fit.options.size_scaling {
            Some(given) => format!("The size exponent is {given}"),
            None => "No effect of household size".into(),
        };
        summary.add_test("size_scaling", label, test);
    }
    if let Some(test) = fit.given_spread {
        let label = match fit.options.variance() {
            Setting::Given(0.0) => "No superspreading",
            _ => "No more superspreading than given",
        };
        summary.add_test(SUPERSPREADING, label, test);
    }
    let panels = fit.fitted().model().panels().iter();
    summary.observations = Some(panels.map(|panel| panel.households()).sum());
    summary.add_test(
        "goodness_of_fit",
        "Goodness of fit (Pearson)",
        fit.goodness_of_fit(),
    );
    add_checks(&mut summary, fit);
    summary.warnings = fit.warnings().to_vec();
    summary
}

fn add_checks(summary: &mut Summary, fit: &RegressionFit) {
    let counts = |check: &CaseCheck| -> [Value; 3] {
        let observed = match check.observed.fract() {
            0.0 => (check.observed as usize).into(),
            _ => check.observed.into(),
        };
        [check.tested.into(), observed, check.expected.into()]
    };
    let numbers = [
        ("tested", "Tested"),
        ("observed", "Observed"),
        ("expected", "Expected"),
    ];
    let mut sizes = Table::new(
        "cases_by_size",
        "Cases by household size",
        &[&[("size", "Size")], &numbers[..]].concat(),
    );
    let size = |check: &CaseCheck| Value::from(check.level.parse::<usize>().ok());
    sizes.rows = fit
        .cases_by_size()
        .iter()
        .map(|check| [size(check)].into_iter().chain(counts(check)).collect())
        .collect();
    summary.tables.push(sizes);
    if !fit.cases_by_level().is_empty() {
        let columns = [
            &[("covariate", "Covariate"), ("level", "Level")],
            &numbers[..],
        ]
        .concat();
        let mut levels = Table::new("cases_by_level", "Cases by level", &columns);
        let names = |check: &CaseCheck| {
            [
                Value::from(check.column.as_str()),
                Value::from(check.level.as_str()),
            ]
        };
        levels.rows = fit
            .cases_by_level()
            .iter()
            .map(|check| names(check).into_iter().chain(counts(check)).collect())
            .collect();
        summary.tables.push(levels);
    }
}
