//! Mean attack rates, the test of the size exponent, and what the model layer needs.

use approx::assert_relative_eq;
use epifit_events::Multiplier::{Exposure, Infectivity, Susceptibility};
use epifit_events::{Covariate, HouseholdMembers, Pair};
use epifit_regression::{
    RegressionFit, RegressionModel, RegressionOptions, Setting, fit_regression,
};
use epifit_stats::{Likelihood, Model, Study, Tools, WarningCode};

use crate::{parts, study, truth, vaccinated, warns, with_random_covariates};

/// Households with and without an index case, and with untested members.
fn mixed() -> HouseholdMembers {
    let plan = with_random_covariates(&["I--", "I-?--", "---", "I-", "II----"].repeat(60), |age| {
        age
    });
    truth().simulate(&plan, 1, 0).unwrap()
}

fn value(fit: &RegressionFit, name: &str) -> f64 {
    fit.fitted().estimate(name).unwrap().value().unwrap()
}

#[test]
fn the_mean_attack_rate_is_that_of_the_pairs_one_by_one() {
    let written = ["I+-", "I--", "-+", "I++-", "++-", "I-", "--", "I+"].repeat(20);
    let column = vaccinated((0..written.concat().len()).map(|row| row % 5 % 2));
    let data = study(
        &written,
        &[(Susceptibility, &column), (Infectivity, &column)],
    );
    let model = RegressionModel::new(0.8).with_community_risk(0.1);
    let data = model.simulate(&data, 1, 0).unwrap();
    let options = RegressionOptions::default().with_period("exponential:2".parse().unwrap());
    let fit = fit_regression(&data, &options.with_size_scaling(Setting::Given(1.0))).unwrap();
    let mean = |given: Option<&str>| {
        let (mut first, mut pairs) = (0, Vec::new());
        let level = |row: usize| ["no", "yes"][column.values()[row] as usize];
        for household in &written {
            let sources = if household.starts_with('I') {
                1
            } else {
                household.len()
            };
            for (j, k) in (0..sources)
                .flat_map(|j| (0..household.len()).map(move |k| (j, k)))
                .filter(|(j, k)| j != k)
            {
                let pair = Pair::default()
                    .with_infective("vaccinated", level(first + j))
                    .with_household_size(household.len());
                pairs.push(pair.with_susceptible("vaccinated", given.unwrap_or(level(first + k))));
            }
            first += household.len();
        }
        let risks = fit.predict(&pairs).unwrap();
        risks
            .iter()
            .map(|risk| risk.secondary_attack_rate.value().unwrap())
            .sum::<f64>()
            / risks.len() as f64
    };
    assert!(mean(None) > 0.2);
    assert_relative_eq!(value(&fit, "mean_sar"), mean(None), max_relative = 1e-9);
    assert_relative_eq!(
        value(&fit, "mean_sar[vaccinated=yes]"),
        mean(Some("yes")),
        max_relative = 1e-9
    );
}

/// So many ratios that the derivatives of the mean are not differences.
#[test]
fn the_mean_attack_rate_of_couples_in_many_levels_has_the_binomial_error() {
    let (levels, couples) = (12, 20);
    let infected = |level: usize| 3 + level;
    let couple = |number: usize| match number % couples < infected(number / couples) {
        true => "I+",
        false => "I-",
    };
    let written: Vec<&str> = (0..levels * couples).map(couple).collect();
    let (names, rows) = (
        (0..levels).map(|level| format!("L{level}")),
        0..2 * written.len(),
    );
    let column = Covariate::labelled("level", names, rows.map(|row| row / (2 * couples))).unwrap();
    let options = RegressionOptions::default().with_no_community(true);
    let options = options.with_period("exponential:2".parse().unwrap());
    let fit = fit_regression(&study(&written, &[(Susceptibility, &column)]), &options).unwrap();
    let risks = || (0..levels).map(|level| infected(level) as f64 / couples as f64);
    let variance: f64 = risks()
        .map(|risk| risk * (1.0 - risk) / couples as f64)
        .sum();
    let mean = fit.fitted().estimate("mean_sar").unwrap();
    assert_relative_eq!(
        mean.value().unwrap(),
        risks().sum::<f64>() / levels as f64,
        max_relative = 1e-6
    );
    assert_relative_eq!(
        mean.se().unwrap(),
        variance.sqrt() / levels as f64,
        max_relative = 1e-5
    );
}

/// With an age there are too many kinds of pair for an exact profile, but a hold is exact.
#[test]
fn an_estimate_fixed_at_its_limit_costs_the_critical_deviance() {
    let data = mixed();
    let free = fit_regression(&data, &RegressionOptions::default()).unwrap();
    for name in [
        "mean_sar",
        "rate",
        "cpi[vaccinated=yes]",
        "relative_susceptibility[age]",
    ] {
        let [_, _, upper] = parts(free.fitted().estimate(name).unwrap());
        let tools = Tools::default().with_fixed(name, upper);
        let held = fit_regression(&data, &RegressionOptions::default().with_tools(tools)).unwrap();
        assert_relative_eq!(
            2.0 * (free.log_likelihood() - held.log_likelihood()),
            3.8415,
            epsilon = 0.02
        );
        assert_eq!(
            held.summary().parameters,
            free.summary().parameters.map(|count| count - 1)
        );
        assert!(
            !warns(&held, WarningCode::WeaklyIdentified) && !warns(&held, WarningCode::Boundary)
        );
    }
}

#[test]
fn a_given_size_exponent_is_tested_against_the_estimated_one() {
    // The rate is 0.8 in couples and 0.16 in households of six, which no test can miss.
    let plan = study(&["I-", "I-----"].repeat(200), &[]);
    let data = RegressionModel::new(0.8)
        .with_community_risk(0.05)
        .with_size_exponent(1.0)
        .simulate(&plan, 1, 0)
        .unwrap();
    let fit = |setting: Setting| {
        fit_regression(
            &data,
            &RegressionOptions::default().with_size_scaling(setting),
        )
        .unwrap()
    };
    let (free, right) = (fit(Setting::Estimated), fit(Setting::Given(1.0)));
    let left_out = fit_regression(&data, &RegressionOptions::default()).unwrap();
    let statistic = |fit: &RegressionFit| {
        fit.summary()
            .test("size_scaling")
            .unwrap()
            .statistic()
            .unwrap()
    };
    for given in [&right, &left_out] {
        assert_relative_eq!(
            statistic(given),
            2.0 * (free.log_likelihood() - given.log_likelihood()),
            epsilon = 1e-6
        );
    }
    assert_relative_eq!(statistic(&free), statistic(&left_out), epsilon = 1e-6);
    let names_the_cure = |fit: &RegressionFit| {
        fit.warnings()
            .iter()
            .any(|warning| warning.message().contains("size exponent of"))
    };
    assert!(names_the_cure(&left_out) && !names_the_cure(&right));
}

#[test]
fn the_terms_of_the_households_add_up_and_a_large_draw_returns_what_was_assumed() {
    let written = ["I+-", "I-?-", "-+-", "I+", "+-", "I--", "++?", "I++--"].repeat(4);
    let column = vaccinated((0..written.concat().len()).map(|row| row % 3 % 2));
    let options = RegressionOptions::default()
        .with_affected_only(true)
        .with_sensitivity(0.9)
        .with_size_scaling(Setting::Given(0.5));
    let options = options.with_period("gamma:2,1".parse().unwrap());
    let pilot = fit_regression(&study(&written, &[(Susceptibility, &column)]), &options).unwrap();
    let assumed = [
        ("relative_susceptibility[vaccinated=yes]".to_owned(), 0.5),
        ("cpi".to_owned(), 0.2),
    ];
    let (model, parameters) = (
        pilot.fitted().model(),
        pilot.fitted().assuming(&assumed).unwrap(),
    );
    let terms = model.terms(&parameters, &(0..written.len()).collect::<Vec<_>>());
    assert_relative_eq!(
        terms.iter().sum::<f64>(),
        model.log_likelihood(&parameters),
        epsilon = 1e-9
    );

    let large = fit_regression(
        &model.draw(&parameters, Some(50_000), 1, 0).unwrap(),
        &options,
    )
    .unwrap();
    for (name, truth) in assumed
        .into_iter()
        .chain([("rate".to_owned(), value(&pilot, "rate"))])
    {
        let found = large.fitted().estimate(&name).unwrap();
        assert!(
            (found.value().unwrap() - truth).abs() < 3.5 * found.se().unwrap(),
            "{name}: {found:?}"
        );
    }
}

#[test]
fn a_robust_test_finds_nothing_in_a_ratio_that_cannot_be_estimated() {
    // With one primary case a household, an exposure that all its members share cancels.
    let written = ["I+-", "I--", "I++", "I-+"].repeat(5);
    let shared = vaccinated((0..60).map(|row| row / 3 % 3 % 2));
    let options = RegressionOptions::default()
        .with_no_community(true)
        .with_recruitment(epifit_regression::Recruitment::AnyCase)
        .with_tools(Tools::default().with_robust(true));
    let fit = fit_regression(&study(&written, &[(Exposure, &shared)]), &options).unwrap();
    let test = fit.effects().test("exposure[vaccinated]").unwrap();
    assert!(test.statistic().unwrap() < 1e-6, "{test:?}");
}
