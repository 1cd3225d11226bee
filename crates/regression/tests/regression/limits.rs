//! Estimates at the ends of their ranges, and what cannot be fitted.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use approx::assert_relative_eq;
use epifit_events::Pair;
use epifit_regression::{RegressionOptions, Setting, fit_regression};
use epifit_stats::{FitError, Progress};

use super::*;

const RATIO: &str = "relative_susceptibility[vaccinated=yes]";
/// Half the 95% point of χ² with one degree of freedom.
const DROP: f64 = 1.920_729_4;

/// Ten unvaccinated and ten vaccinated contacts, of whom so many were infected.
fn couples(cases: [usize; 2]) -> RegressionFit {
    let written: Vec<&str> = (0..20)
        .map(|couple| {
            if couple % 10 < cases[couple / 10] {
                "I+"
            } else {
                "I-"
            }
        })
        .collect();
    let data = study(
        &written,
        &[(Susceptibility, &vaccinated((0..40).map(|row| row / 20)))],
    );
    fit_regression(&data, &RegressionOptions::default().with_no_community(true)).unwrap()
}

#[test]
fn a_level_with_no_cases_has_a_ratio_of_zero_with_an_upper_limit() {
    let fit = couples([6, 0]);
    let [lower, value, upper] = parts(fit.effects().ratio(RATIO).unwrap());
    assert_eq!((lower, value), (0.0, 0.0));
    // With the ratio held, 6 log(1 − e^−β) − (4 + 10 ratio) β has its maximum in closed form.
    let profile = |escapes: f64| {
        6.0 * (6.0 / (6.0 + escapes)).ln() + escapes * (escapes / (6.0 + escapes)).ln()
    };
    assert_relative_eq!(
        profile(4.0) - profile(4.0 + 10.0 * upper),
        DROP,
        epsilon = 1e-3
    );
    assert_relative_eq!(parts(fit.secondary_attack_rate())[1], 0.6, epsilon = 1e-6);
    let [lower, value, upper] = parts(fit.summary().estimate("sar_to[vaccinated=yes]").unwrap());
    assert_eq!((lower, value), (0.0, 0.0));
    assert_relative_eq!(upper, -(-DROP / 10.0).exp_m1(), epsilon = 1e-4);
    assert!(warns(&fit, WarningCode::Boundary));
}

#[test]
fn each_level_keeps_its_binomial_interval_at_every_extreme() {
    let (none, all) = (-(-DROP / 10.0).exp_m1(), (-DROP / 10.0).exp());
    for cases in [[0, 4], [10, 4], [4, 10], [10, 0], [0, 10], [0, 0], [10, 10]] {
        let fit = couples(cases);
        assert!(warns(&fit, WarningCode::Boundary), "{cases:?}");
        for (level, cases_here) in fit.risks_by_level().iter().zip(cases) {
            let expected = match cases_here {
                0 => [0.0, 0.0, none],
                10 => [all, 1.0, 1.0],
                _ => [0.145_642, 0.4, 0.700_023],
            };
            let found = [
                level.estimate.lower(),
                level.estimate.value(),
                level.estimate.upper(),
            ];
            let is_close = |(found, expected): (&Option<f64>, f64)| {
                found.is_some_and(|found| (found - expected).abs() < 1e-3)
            };
            assert!(
                found.iter().zip(expected).all(is_close),
                "{found:?} for {} of {cases:?}",
                level.level
            );
        }
    }
}

#[test]
fn a_household_in_which_all_were_infected_has_an_infinite_rate() {
    for period in ["constant:1", "exponential:1"] {
        let options = RegressionOptions::default()
            .with_no_community(true)
            .with_period(period.parse().unwrap());
        let fit = fit_regression(&study(&["I+"; 10], &[]), &options).unwrap();
        assert_eq!(parts(fit.rate())[1..], [f64::INFINITY; 2]);
        assert_relative_eq!(
            parts(fit.secondary_attack_rate())[0],
            (-DROP / 10.0).exp(),
            epsilon = 1e-4
        );
        assert!(warns(&fit, WarningCode::Boundary));
    }
}

#[test]
fn what_the_households_cannot_show_is_unidentifiable() {
    let options = RegressionOptions::default().with_no_community(true);
    let both = options
        .clone()
        .with_size_scaling(Setting::Estimated)
        .with_period_cv(Setting::Estimated);
    let fit = fit_regression(&study(&["I+", "I-", "I-", "I-"].repeat(5), &[]), &both).unwrap();
    assert_eq!(
        [fit.size_exponent(), fit.period_cv()],
        [Some(Estimate::UNIDENTIFIABLE); 2]
    );
    assert_relative_eq!(parts(fit.secondary_attack_rate())[1], 0.25, epsilon = 1e-6);
    assert!(warns(&fit, WarningCode::Unidentifiable));

    let (vaccine, dose) = (
        vaccinated((0..36).map(|row| row / 18)),
        Covariate::numeric("dose", (0..36).map(|row| f64::from(row / 18 * 2)).collect()).unwrap(),
    );
    let data = study(
        &["I+-", "I--", "I++"].repeat(4),
        &[(Susceptibility, &vaccine), (Susceptibility, &dose)],
    );
    let fit = fit_regression(&data, &options).unwrap();
    assert!(
        fit.effects()
            .ratios()
            .all(|(_, ratio)| ratio.value().is_none())
    );
    assert!(fit.secondary_attack_rate().se().is_some() && warns(&fit, WarningCode::Unidentifiable));
}

#[test]
fn sparse_studies_always_give_a_result() {
    let plan = with_random_covariates(&["I-", "I---", "---", "I-?-"].repeat(4), |age| age);
    for replicate in 0..12 {
        let data = truth().simulate(&plan, 5, replicate).unwrap();
        let fit = fit_regression(&data, &RegressionOptions::default());
        assert!(
            fit.as_ref().is_ok_and(|fit| !fit.warnings().is_empty()),
            "replicate {replicate}: {:?}",
            fit.err()
        );
    }
}

#[test]
fn refusals_name_the_household_or_option_and_the_cure() {
    let refusal = |written: &str, options: RegressionOptions| {
        fit_regression(
            &with_random_covariates(&[written, "I+-"], |age| age),
            &options,
        )
        .unwrap_err()
        .to_string()
    };
    let plain = RegressionOptions::default;
    let cases = [
        (
            refusal(&"+".repeat(15), plain()),
            "household +++++++++++++++ is too large to sum over: it has 15 people",
        ),
        (
            refusal(&"-".repeat(15), plain().with_sensitivity(0.9)),
            "under `--sensitivity`",
        ),
        (
            refusal("--", plain().with_affected_only(true)),
            "household -- has no case",
        ),
        (
            refusal("I-", plain().with_no_community(true)),
            "`--exposure` changes the risk from outside",
        ),
        (
            refusal("I-", plain().with_sensitivity(85.0)),
            "such as 0.95, got 85",
        ),
        (
            refusal("I-", plain().with_sensitivity(0.4).with_specificity(0.6)),
            "no better than chance",
        ),
        (
            refusal("I-", plain().with_period_cv(Setting::Given(-1.0))),
            "`--period-cv` must lie between 0 and 5",
        ),
    ];
    for (message, expected) in cases {
        assert!(message.contains(expected), "{message}");
    }
    let message = couples([6, 3])
        .predict(&[Pair::default().with_susceptible("vaccinated", "twice")])
        .unwrap_err();
    assert_eq!(
        message.to_string(),
        "pair 1 needs one of the levels no, yes for the susceptible's 'vaccinated'"
    );
    assert!(
        truth()
            .with_ratio(Infectivity, "age", 2.0)
            .simulate(&with_random_covariates(&["I-"], |age| age), 1, 0)
            .is_err()
    );
}

#[test]
fn a_fit_can_be_cancelled_at_each_stage() {
    let data = truth()
        .simulate(&with_random_covariates(&["I---"; 60], |age| age), 1, 0)
        .unwrap();
    for stage in ["fitting", "profile intervals", "tests of covariates"] {
        let stop = Arc::new(AtomicBool::new(false));
        let flag = stop.clone();
        let progress = Progress::new(move |task, _, _| {
            flag.fetch_or(task == stage, Ordering::Relaxed);
        });
        let options = RegressionOptions::default().with_progress(progress.with_stop(stop));
        assert_eq!(
            fit_regression(&data, &options).unwrap_err(),
            FitError::Cancelled
        );
    }
}

#[test]
fn spread_in_the_smallest_households_alone_puts_the_size_exponent_at_its_bound() {
    let written = ["I+", "I-", "I--", "I---"].repeat(6);
    let options = RegressionOptions::default()
        .with_no_community(true)
        .with_size_scaling(Setting::Estimated);
    let fit = fit_regression(&study(&written, &[]), &options).unwrap();
    let [lower, value, upper] = parts(fit.size_exponent().unwrap());
    assert_eq!((value, upper), (10.0, f64::INFINITY));
    assert!(warns(&fit, WarningCode::Boundary));
    // With the exponent held, 6 log(1 − e^−β) − escapes × β has its maximum in closed form.
    let profile = |exponent: f64| {
        let escapes = 6.0 + 12.0 / 2f64.powf(exponent) + 18.0 / 3f64.powf(exponent);
        6.0 * (6.0 / (6.0 + escapes)).ln() + escapes * (escapes / (6.0 + escapes)).ln()
    };
    assert_relative_eq!(profile(10.0) - profile(lower), DROP, epsilon = 1e-3);
}

#[test]
fn an_age_that_tells_who_was_infected_has_an_infinite_ratio_with_a_lower_limit() {
    let ages = [5.0, 12.0, 20.0, 31.0, 38.0, 42.0, 47.0, 55.0, 63.0, 70.0];
    let written = ages.map(|age| if age > 40.0 { "I+" } else { "I-" });
    let column =
        Covariate::numeric("age", ages.iter().flat_map(|&age| [age; 2]).collect()).unwrap();
    let data = study(&written, &[(Susceptibility, &column)]);
    let fit = fit_regression(&data, &RegressionOptions::default().with_no_community(true)).unwrap();
    let [lower, value, upper] = parts(fit.effects().ratio("relative_susceptibility[age]").unwrap());
    assert_eq!((value, upper), (f64::INFINITY, f64::INFINITY));
    // The highest likelihood is 1. At the limit, the best hazard at 40 is found on a grid.
    let log_likelihood = |at_forty: f64| {
        let term = |age: &f64| match at_forty * lower.powf(age - 40.0) {
            hazard if *age > 40.0 => (-(-hazard).exp_m1()).ln(),
            hazard => -hazard,
        };
        ages.iter().map(term).sum::<f64>()
    };
    let best = (1..3000).map(|step| log_likelihood(f64::from(step) / 1000.0));
    assert_relative_eq!(best.fold(f64::MIN, f64::max), -DROP, epsilon = 1e-3);
}

#[test]
fn a_test_from_a_maximum_that_is_far_out_agrees_with_the_smaller_fit() {
    let column = |name, values: [f64; 10]| Covariate::numeric(name, values.to_vec()).unwrap();
    let age = column(
        "age",
        [33.0, 23.0, 13.0, 12.0, 59.0, 19.0, 61.0, 67.0, 45.0, 38.0],
    );
    let dose = column(
        "dose",
        [0.42, 1.2, 1.48, 0.09, 1.23, 0.08, 1.12, 1.72, 1.8, 0.49],
    );
    let options = RegressionOptions::default().with_period_cv(Setting::Estimated);
    let terms = [(Susceptibility, &age), (Infectivity, &dose)];
    let [full, smaller] = [&terms[..], &terms[..1]]
        .map(|terms| fit_regression(&study(&["+++++", "--+++"], terms), &options).unwrap());
    assert_relative_eq!(
        full.effects()
            .test("infectivity[dose]")
            .unwrap()
            .statistic()
            .unwrap(),
        2.0 * (full.log_likelihood() - smaller.log_likelihood()),
        epsilon = 1e-4
    );
}
