//! A regression in words and tables.

mod wording;

use epifit_stats::{Estimate, Summary, Table, Value};

use crate::checks::CaseCheck;
use crate::estimates::{LevelRisk, RiskKind, SIZE};
use crate::fit::RegressionFit;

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
    fit.effects().add_to(&mut summary);
    add_estimates(&mut summary, fit);
    summary.log_likelihood = Some(fit.log_likelihood());
    summary.parameters = Some(fit.maximum.dimension());
    summary.observations = Some(fit.data.household_count());
    summary.add_test(
        "goodness_of_fit",
        "Goodness of fit (Pearson)",
        fit.goodness_of_fit(),
    );
    add_checks(&mut summary, fit);
    summary.warnings = fit.warnings().to_vec();
    summary
}

impl LevelRisk {
    /// Its name in results, such as `sar_to[sex=M]`.
    pub fn name(&self) -> String {
        match self.kind {
            _ if self.column == SIZE => format!("sar_at_size[{}]", self.level),
            RiskKind::AttackRateTo => format!("sar_to[{}={}]", self.column, self.level),
            RiskKind::AttackRateFrom => format!("sar_from[{}={}]", self.column, self.level),
            RiskKind::Community => format!("cpi[{}={}]", self.column, self.level),
        }
    }

    pub(crate) fn label(&self) -> String {
        match self.kind {
            _ if self.column == SIZE => format!("Attack rate in a household of {}", self.level),
            RiskKind::AttackRateTo => format!("Attack rate to {} {}", self.column, self.level),
            RiskKind::AttackRateFrom => format!("Attack rate from {} {}", self.column, self.level),
            RiskKind::Community => format!("Community risk, {} {}", self.column, self.level),
        }
    }
}

fn add_estimates(summary: &mut Summary, fit: &RegressionFit) {
    let (found, risk) = (&fit.estimates, fit.community_risk());
    let whose = if found.levels.is_empty() {
        ""
    } else {
        ", baseline"
    };
    let mut gradients: Vec<(String, Vec<f64>)> = fit.effects().gradients().collect();
    let mut add =
        |name: &str, label: String, unit: &str, estimate: Estimate, position: Option<usize>| {
            summary.add_estimate(name, label, unit, estimate);
            let sign = if name == "escape" { -1.0 } else { 1.0 };
            let gradient = position.map(|at| {
                found
                    .profiles
                    .gradient(at)
                    .iter()
                    .map(|slope| sign * slope)
                    .collect()
            });
            gradients.extend(gradient.map(|gradient| (name.to_owned(), gradient)));
        };
    if let Some(exponent) = fit.size_exponent() {
        add(
            "size_exponent",
            "Size exponent".into(),
            "",
            exponent,
            found.size_exponent,
        );
    }
    if let Some(cv) = fit.period_cv() {
        add(
            "period_cv",
            "Period's coefficient of variation".into(),
            "",
            cv,
            found.variance,
        );
    }
    add(
        "sar",
        format!("Secondary attack rate{whose}"),
        "probability",
        fit.secondary_attack_rate(),
        Some(found.attack_rate),
    );
    add(
        "cpi",
        format!("Community risk{whose}"),
        "probability",
        risk,
        found.outside,
    );
    add(
        "rate",
        format!("Transmission rate{whose}"),
        "per unit time",
        fit.rate(),
        Some(found.pressure),
    );
    let escape = risk.transform(|risk| 1.0 - risk, |_| -1.0);
    add(
        "escape",
        format!("Escape from the community{whose}"),
        "probability",
        escape,
        found.outside,
    );
    for level in &found.levels {
        add(
            &level.name(),
            level.label(),
            "probability",
            level.estimate,
            Some(level.position),
        );
    }
    summary.add_covariance(&fit.maximum.covariance(), gradients);
    summary.hide_estimate("escape");
    if !fit.options.community {
        summary.hide_estimate("cpi");
    }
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
