//! Superspreading, unknown primary cases, each person's own test, and contact.

use approx::assert_relative_eq;
use epifit_events::Multiplier::Contact;
use epifit_events::{HouseholdModel, InfectiousPeriod, Pair};
use epifit_final_size::FinalSize;
use epifit_regression::{
    Recruitment, RegressionLikelihood, RegressionOptions, Setting, fit_regression,
};
use epifit_stats::{Likelihood, Study, Tools};
use ndarray::Array2;
use statrs::function::factorial::binomial;

use super::*;

const FOUND: [&str; 6] = ["I+-+?", "+--", "-++-+", "+?+-?", "+", "?+"];

fn closed() -> RegressionOptions {
    RegressionOptions::default().with_no_community(true)
}

/// The ways to record households whose primary case is not known.
fn recruitments() -> [RegressionOptions; 3] {
    [
        closed().with_affected_only(true),
        closed().with_recruitment(Recruitment::AnyCase),
        (closed().with_recruitment(Recruitment::AnyCase)).with_sought_care(0.4),
    ]
}

/// One column on all four multipliers but susceptibility, which has another; and the same with tests of their own.
fn studies(written: &[&str]) -> [HouseholdMembers; 2] {
    let each = |values: &[f64]| -> Vec<f64> {
        values
            .iter()
            .copied()
            .cycle()
            .take(written.concat().len())
            .collect()
    };
    let x = Covariate::numeric("x", each(&[0.0, 0.0, 1.0])).unwrap();
    let y = Covariate::numeric("y", each(&[0.0, 1.0])).unwrap();
    let plain = study(
        written,
        &[
            (Susceptibility, &x),
            (Infectivity, &y),
            (Exposure, &y),
            (Contact, &y),
        ],
    );
    let own = plain
        .clone()
        .with_sensitivities(each(&[1.0, 0.7, 0.9, 1.0, 0.6]))
        .unwrap();
    [
        plain,
        own.with_specificities(each(&[1.0, 1.0, 0.9, 0.95]))
            .unwrap(),
    ]
}

/// By the typed solver, with one type a person and each in turn as the primary case.
fn by_every_primary(
    data: &HouseholdMembers,
    likelihood: &RegressionLikelihood,
    at: &[f64],
    sought_care: Option<f64>,
) -> f64 {
    let design = likelihood.design();
    let [i, outside, s] = [1, 4, 5].map(|multiplier| design.multipliers(multiplier, at));
    let period =
        InfectiousPeriod::gamma(at[1].recip(), at[1]).unwrap_or(InfectiousPeriod::UNIT_CONSTANT);
    let household = |(text, (_, first)): (&&str, (_, usize))| {
        let text = if sought_care.is_some() {
            text.replace('I', "+")
        } else {
            text.to_string()
        };
        let (size, of, index) = (
            text.len(),
            |k: usize| design.pattern(first + k),
            text.find('I'),
        );
        let rates =
            Array2::from_shape_fn((size, size), |(k, j)| at[0].exp_m1() * s[of(k)] * i[of(j)]);
        let (mut seen, mut recorded, positives) = (0.0, 0.0, text.matches('+').count());
        for primary in (0..size).filter(|&k| index.is_none_or(|index| index == k)) {
            let marks = |is: bool| {
                (0..size)
                    .map(|k| usize::from((k == primary) == is))
                    .collect()
            };
            let model = HouseholdModel::new(marks(false), rates.clone(), vec![period]).unwrap();
            let law = FinalSize::new(&model.with_infectives(marks(true)).unwrap()).unwrap();
            for set in (0..1usize << size).filter(|set| set >> primary & 1 == 0) {
                let others: Vec<usize> = (0..size).map(|k| set >> k & 1).collect();
                let own = |all: Option<&[f64]>, k: usize| all.map_or(1.0, |all| all[first + k]);
                let tests = text.char_indices().filter(|test| "+-".contains(test.1));
                let tests = tests.map(|(k, result)| match k == primary || others[k] == 1 {
                    true => (result, own(data.sensitivities(), k)),
                    false => (result, 1.0 - own(data.specificities(), k)),
                });
                let chance = outside[of(primary)] * law.probability(&others);
                let each = tests
                    .clone()
                    .map(|(result, p)| if result == '+' { p } else { 1.0 - p });
                seen += chance * each.product::<f64>();
                recorded += chance
                    * match (index, sought_care.unwrap_or(1.0)) {
                        (Some(_), _) => 1.0,
                        (None, 0.0) => tests.map(|test| test.1).sum::<f64>() / positives as f64,
                        (None, share) => {
                            (1.0 - tests.map(|test| 1.0 - share * test.1).product::<f64>())
                                / (1.0 - (1.0 - share).powi(positives as i32))
                        }
                    };
            }
        }
        let [positive, negative] = ['+', '-'].map(|result| text.matches(result).count() as u64);
        (binomial(positive + negative, positive) * seen / recorded).ln()
    };
    FOUND
        .iter()
        .zip(data.with_first_rows())
        .map(household)
        .sum()
}

#[test]
fn the_likelihood_is_the_sum_over_every_primary_case_and_its_score_matches() {
    for data in studies(&FOUND) {
        for (options, share) in recruitments().into_iter().zip([None, Some(0.0), Some(0.4)]) {
            let likelihood =
                RegressionLikelihood::new(&data, &options.with_dispersion(Setting::Estimated))
                    .unwrap();
            for (rate, variance) in [(0.4, 0.0), (0.4, 2.5), (1e-4, 0.6)] {
                let (at, mut score) = ([rate, variance, 0.5, -0.4, 0.3, -0.7], [0.0; 6]);
                let expected = by_every_primary(&data, &likelihood, &at, share);
                assert_relative_eq!(likelihood.score(&at, &mut score), expected, epsilon = 1e-8);
                for j in (0..6).filter(|&j| at[j] != 0.0) {
                    let (mut up, mut down) = (at, at);
                    (up[j], down[j]) = (at[j] * 1.0001, at[j] * 0.9999);
                    let rise = likelihood.log_likelihood(&up) - likelihood.log_likelihood(&down);
                    assert_relative_eq!(
                        score[j],
                        rise / (2e-4 * at[j]),
                        epsilon = 1e-5,
                        max_relative = 1e-5
                    );
                }
            }
        }
    }
}

#[test]
fn drawn_studies_have_the_cases_that_the_fit_expects_also_in_large_households() {
    let written = [&FOUND.repeat(6)[..], &["+---+----"]].concat();
    for (data, options) in studies(&written)
        .iter()
        .flat_map(|data| recruitments().map(|options| (data, options)))
    {
        let held = [
            "susceptibility[x]",
            "infectivity[y]",
            "exposure[y]",
            "contact[y]",
        ];
        let tools = held.iter().fold(Tools::default(), |tools, name| {
            tools.with_fixed(format!("relative_{name}"), 0.6)
        });
        let fit = fit_regression(data, &options.with_tools(tools)).unwrap();
        let (model, top) = (fit.fitted().model(), fit.fitted().maximum().parameters());
        let drawn: Vec<_> = (0..1000)
            .map(|replicate| model.draw(top, None, 1, replicate).unwrap())
            .collect();
        assert_eq!(drawn[0].sensitivities(), data.sensitivities());
        for check in fit.cases_by_size() {
            let homes = drawn.iter().flat_map(|study| study.households());
            let homes = homes.filter(|home| home.size().to_string() == check.level);
            let positives: usize = homes.flat_map(|home| &home.cell().outcomes()[0]).sum();
            assert_relative_eq!(
                positives as f64 / 1000.0,
                check.expected,
                max_relative = 0.06
            );
        }
    }
}

fn with_period(period: &str, written: &[&str]) -> HouseholdMembers {
    let vaccine = vaccinated((0..written.concat().len()).map(|row| row % 3 % 2));
    let model = RegressionModel::new(0.5).with_ratio(Susceptibility, "vaccinated=yes", 0.4);
    let plan = study(written, &[(Susceptibility, &vaccine)]);
    model
        .with_period(period.parse().unwrap())
        .simulate(&plan, 1, 0)
        .unwrap()
}

fn message(fit: &RegressionFit, code: WarningCode) -> &str {
    fit.warnings()
        .iter()
        .find(|it| it.code() == code)
        .unwrap()
        .message()
}

#[test]
fn superspreading_is_noticed_with_what_the_flag_then_gives() {
    let data = with_period("gamma:0.3,3.3", &["I----"; 300]);
    let [plain, by_k, by_cv] = [
        closed(),
        closed().with_dispersion(Setting::Estimated),
        closed().with_period_cv(Setting::Estimated),
    ]
    .map(|options| fit_regression(&data, &options).unwrap());
    let k = by_k.dispersion().unwrap();
    assert_same(
        k,
        by_cv
            .period_cv()
            .unwrap()
            .transform(|cv| cv.powi(-2), |cv| -2.0 * cv.powi(-3)),
    );
    assert!(k.covers(0.3).unwrap() && by_k.warnings().is_empty());
    let ratio = by_k.effects().ratios().next().unwrap().1;
    for value in [k, ratio, by_k.fitted().estimate("mean_sar").unwrap()] {
        assert!(
            message(&plain, WarningCode::Overdispersed)
                .contains(&format!("{:.3}", parts(value)[1]))
        );
    }
    let [first, second] = [plain, by_k].map(|fit| {
        fit.summary()
            .test("superspreading")
            .unwrap()
            .statistic()
            .unwrap()
    });
    assert_relative_eq!(first, second, max_relative = 1e-5);
    let given = fit_regression(&data, &closed().with_dispersion(Setting::Given(0.1))).unwrap();
    assert!(!warns(&given, WarningCode::Overdispersed));
}

#[test]
fn a_household_too_large_for_a_variable_period_does_not_stop_the_test() {
    let written = [
        &["I+++", "I---", "I---"].repeat(20)[..],
        &["I+++++++++++++"],
    ]
    .concat();
    let ages = (0..written.concat().len())
        .map(|row| (row % 17) as f64)
        .collect();
    let data = study(
        &written,
        &[(Susceptibility, &Covariate::numeric("age", ages).unwrap())],
    );
    let options = closed().with_tools(
        Tools::default()
            .with_fixed("relative_susceptibility[age]", 1.0)
            .with_fixed("rate", 0.2),
    );
    assert!(warns(
        &fit_regression(&data, &options).unwrap(),
        WarningCode::Overdispersed
    ));
    assert!(fit_regression(&data, &options.with_dispersion(Setting::Estimated)).is_err());
}

#[test]
fn a_dispersion_that_the_data_cannot_bound_is_said_to_be_so() {
    let fit = |written: &[&str]| {
        fit_regression(
            &study(written, &[]),
            &closed().with_dispersion(Setting::Estimated),
        )
        .unwrap()
    };
    let even = fit(&["I+--"; 30]);
    let [lower, value, upper] = parts(even.dispersion().unwrap());
    assert!(lower.is_finite() && value.is_infinite() && upper.is_infinite());
    assert!(message(&even, WarningCode::Boundary).contains("infinite"));
    let couples = fit(&["I+", "I-", "I-"].repeat(10));
    assert!(
        couples.dispersion().unwrap().value().is_none()
            && warns(&couples, WarningCode::Unidentifiable)
    );
}

#[test]
fn many_untested_give_the_range_that_selection_by_symptoms_allows() {
    let fit = |kinds: &[&str]| fit_regression(&study(&kinds.repeat(40), &[]), &closed()).unwrap();
    // In couples the two ends are 1 in 4 and 1 in 2.
    assert!(
        message(&fit(&["I+", "I-", "I?", "I?"]), WarningCode::Biased)
            .contains("between 0.250 and 0.500")
    );
    assert!(!warns(
        &fit(&[&["I+", "I-"].repeat(5)[..], &["I?"]].concat()),
        WarningCode::Biased
    ));
}

#[test]
fn contact_is_susceptibility_without_its_effect_outside() {
    let written = ["I---", "----", "---"].repeat(100);
    let mask = vaccinated((0..written.concat().len()).map(|row| row % 2));
    let model = RegressionModel::new(0.5)
        .with_community_risk(0.2)
        .with_ratio(Contact, "vaccinated=yes", 0.4);
    let drawn = model
        .simulate(&study(&written, &[(Contact, &mask)]), 1, 0)
        .unwrap();
    let [direct, indirect] = [[Contact, Exposure], [Susceptibility, Exposure]].map(|both| {
        let none = Covariates::new(drawn.covariates().rows());
        let covariates = both
            .iter()
            .fold(none, |all, &on| all.with(on, mask.clone()).unwrap());
        let data = HouseholdMembers::new(drawn.households().to_vec(), covariates).unwrap();
        fit_regression(&data, &RegressionOptions::default()).unwrap()
    });
    let ratio = direct
        .effects()
        .ratio("relative_contact[vaccinated=yes]")
        .unwrap();
    assert!(ratio.covers(0.4).unwrap());
    assert_same(
        ratio,
        indirect
            .effects()
            .ratio("relative_susceptibility[vaccinated=yes]")
            .unwrap(),
    );
    for name in [
        "mean_sar",
        "mean_sar[vaccinated=yes]",
        "sar_to[vaccinated=yes]",
        "cpi[vaccinated=yes]",
    ] {
        assert_same(
            direct.fitted().estimate(name).unwrap(),
            indirect.fitted().estimate(name).unwrap(),
        );
    }
    let pair = [Pair::default().with_susceptible("vaccinated", "yes")];
    let [first, second] = [direct, indirect].map(|fit| fit.predict(&pair).unwrap()[0]);
    assert_same(first.secondary_attack_rate, second.secondary_attack_rate);
    assert_same(first.community_risk, second.community_risk);
}
