//! Whole fits.

use approx::assert_relative_eq;
use epifit_events::{HouseholdCell, HouseholdData, InfectiousPeriod, Pair};
use epifit_partial::households::{Community, HouseholdOptions, Mixing, fit_households};
use epifit_regression::{RegressionOptions, Setting, fit_regression};

use super::*;

/// Counts of the unvaccinated and the vaccinated, with some untested and one pooled cell.
fn typed_cells(affected_only: bool) -> Vec<HouseholdCell> {
    let compositions = [
        ([2, 1], [0, 0], [2, 1]),
        ([1, 3], [1, 0], [1, 2]),
        ([2, 2], [0, 1], [2, 2]),
        ([3, 1], [0, 0], [2, 1]),
    ];
    let cell = |(susceptibles, infectives, tested): ([usize; 2], [usize; 2], [usize; 2])| {
        let cell =
            HouseholdCell::new(susceptibles.into(), infectives.into(), vec![0, 0], 60).unwrap();
        cell.with_tested(tested.into()).unwrap()
    };
    let plan = by_type(&compositions.map(cell), &[Susceptibility]);
    let model = RegressionModel::new(0.3)
        .with_community_risk(0.2)
        .with_ratio(Susceptibility, "vaccinated=yes", 0.5);
    let drawn = model
        .with_affected_only(affected_only)
        .simulate(&plan, 1, 0)
        .unwrap();
    let pooled = HouseholdCell::pooled(
        vec![2, 3],
        vec![0, 0],
        vec![vec![2, 0], vec![1, 1], vec![0, 3]],
        4,
    )
    .unwrap();
    drawn
        .households()
        .iter()
        .map(|household| household.cell().clone())
        .chain([pooled])
        .collect()
}

fn by_type(cells: &[HouseholdCell], multipliers: &[Multiplier]) -> HouseholdMembers {
    let households = cells
        .iter()
        .map(|cell| Household::of_counts("a household", cell.clone()).unwrap());
    let add = |all: Covariates, on: &Multiplier| {
        all.with(*on, vaccinated((0..2 * cells.len()).map(|row| row % 2)))
            .unwrap()
    };
    HouseholdMembers::new(
        households.collect(),
        multipliers
            .iter()
            .fold(Covariates::new(2 * cells.len()), add),
    )
    .unwrap()
}

#[test]
fn it_equals_the_typed_fit_where_the_models_coincide() {
    let shared = [
        (&[][..], Mixing::Homogeneous, Community::Common),
        (&[Exposure], Mixing::Homogeneous, Community::ByType),
        (&[Infectivity], Mixing::Infectivity, Community::Common),
        (
            &[Susceptibility, Exposure],
            Mixing::Susceptibility,
            Community::ByType,
        ),
    ];
    for (affected_only, period) in [(false, "constant:4"), (true, "gamma:2,2")] {
        let (cells, period) = (
            typed_cells(affected_only),
            period.parse::<InfectiousPeriod>().unwrap(),
        );
        let data = HouseholdData::new(vec!["no".into(), "yes".into()], cells.clone()).unwrap();
        for (multipliers, mixing, community) in shared {
            let options = HouseholdOptions::default()
                .with_periods(vec![period])
                .with_affected_only(affected_only);
            let typed = fit_households(
                &data,
                &options.with_mixing(mixing).with_community(community),
            )
            .unwrap();
            let options = RegressionOptions::default()
                .with_period(period)
                .with_affected_only(affected_only);
            let fit = fit_regression(&by_type(&cells, multipliers), &options).unwrap();
            assert_relative_eq!(fit.log_likelihood(), typed.log_likelihood(), epsilon = 1e-7);
            assert_same(fit.rate(), typed.rates()[[0, 0]]);
            assert_same(fit.community_risk(), typed.community_risks()[0]);
            let both = Pair::default()
                .with_susceptible("vaccinated", "yes")
                .with_infective("vaccinated", "yes");
            let predicted = fit.predict(&[both]).unwrap()[0];
            assert_same(
                predicted.secondary_attack_rate,
                typed.secondary_attack_rates()[[1, 1]],
            );
            assert_same(predicted.community_risk, typed.community_risks()[1]);
            let ratios = typed
                .relative_susceptibility()
                .or(typed.relative_infectivity());
            if let Some(ratios) = ratios {
                assert_same(fit.effects().ratios().next().unwrap().1, ratios[1]);
            }
        }
    }
}

fn simulated(model: &RegressionModel) -> HouseholdMembers {
    let plan = with_random_covariates(&["I-", "I---", "---", "I--?-", "----"].repeat(40), |age| {
        age
    });
    model.simulate(&plan, 2, 0).unwrap()
}

#[test]
fn the_order_of_rows_and_the_unit_of_a_number_change_nothing() {
    let data = simulated(&truth());
    let fit = fit_regression(&data, &RegressionOptions::default()).unwrap();

    let (mut households, mut rows) = (Vec::new(), Vec::new());
    for (household, first) in data.with_first_rows().collect::<Vec<_>>().into_iter().rev() {
        households.push(household.clone());
        rows.extend(first..first + household.parts());
    }
    let reversed =
        HouseholdMembers::new(households, data.covariates().select(&rows).unwrap()).unwrap();
    assert_eq!(
        fit_regression(&reversed, &RegressionOptions::default())
            .unwrap()
            .summary(),
        fit.summary()
    );

    let in_days = |all: Covariates, (on, column): &(Multiplier, Covariate)| {
        let birth = Covariate::numeric(
            "birth",
            column
                .values()
                .iter()
                .map(|age| 45_000.0 - 365.0 * age)
                .collect(),
        );
        all.with(
            *on,
            if column.name() == "age" {
                birth.unwrap()
            } else {
                column.clone()
            },
        )
        .unwrap()
    };
    let covariates = data
        .covariates()
        .terms()
        .iter()
        .fold(Covariates::new(rows.len()), in_days);
    let other = fit_regression(
        &HouseholdMembers::new(data.households().to_vec(), covariates).unwrap(),
        &RegressionOptions::default(),
    )
    .unwrap();
    assert_relative_eq!(other.log_likelihood(), fit.log_likelihood(), epsilon = 1e-8);
    let by_day = other
        .effects()
        .ratio("relative_susceptibility[birth]")
        .unwrap();
    let by_year = by_day.transform(|ratio| ratio.powi(-365), |ratio| -365.0 * ratio.powi(-366));
    assert_same(
        by_year,
        fit.effects().ratio("relative_susceptibility[age]").unwrap(),
    );
    let pair = Pair::default()
        .with_susceptible("vaccinated", "no")
        .with_infective("vaccinated", "no");
    let newborn = other
        .predict(&[pair.with_susceptible("birth", 45_000.0)])
        .unwrap()[0];
    assert_same(newborn.secondary_attack_rate, fit.secondary_attack_rate());
    assert_same(newborn.community_risk, fit.community_risk());
}

#[test]
fn everything_at_once_recovers_the_truth() {
    let period = InfectiousPeriod::gamma(2.0, 0.5).unwrap();
    let model = truth()
        .with_period(period)
        .with_size_exponent(0.5)
        .with_test(0.9, 0.99)
        .with_affected_only(true);
    let options = RegressionOptions::default()
        .with_size_scaling(Setting::Estimated)
        .with_period_cv(Setting::Estimated);
    let options = options
        .with_sensitivity(0.9)
        .with_specificity(0.99)
        .with_affected_only(true);
    let options = options.with_level(epifit_stats::ConfidenceLevel::new(0.999).unwrap());
    let plan = with_random_covariates(&["I-", "I---", "---", "I--?-", "----"].repeat(200), |age| {
        40.0 * f64::from(age > 40.0)
    });
    let fit = fit_regression(&model.simulate(&plan, 2, 0).unwrap(), &options).unwrap();
    let truths = [
        ("rate", 0.4),
        ("cpi", 0.15),
        ("sar", period.transmission_probability(0.4)),
        ("size_exponent", 0.5),
        ("period_cv", 0.5f64.sqrt()),
        ("relative_susceptibility[age]", 0.99),
        ("relative_susceptibility[vaccinated=yes]", 0.6),
        ("relative_infectivity[vaccinated=yes]", 0.5),
        ("relative_exposure[vaccinated=yes]", 1.0),
    ];
    let summary = fit.summary();
    for (name, truth) in truths {
        assert_eq!(
            summary.estimate(name).unwrap().covers(truth),
            Some(true),
            "{name}"
        );
    }
    assert!(fit.goodness_of_fit().p().unwrap() > 0.001);
    assert_eq!(fit.figures().unwrap().len(), 6);
}

#[test]
fn expected_cases_have_their_closed_form_and_are_simulated_in_large_households() {
    let options = RegressionOptions::default().with_no_community(true);
    let codes = (0..16).map(|row| usize::from(row % 2 == 1 && row > 7));
    let couples = study(
        &["I+", "I+", "I+", "I-", "I+", "I-", "I-", "I-"],
        &[(Susceptibility, &vaccinated(codes))],
    );
    let fit = fit_regression(&couples, &options).unwrap();
    for (check, cases) in fit.cases_by_level().iter().zip([3.0, 1.0]) {
        assert_eq!((check.tested, check.observed), (4, cases));
        assert_relative_eq!(check.expected, cases, epsilon = 1e-5);
    }

    // 130 who are alike are too many to list in the check, but not for the typed solver.
    let large = [&"+".repeat(3), &"-".repeat(127)]
        .map(String::as_str)
        .concat();
    let fit = fit_regression(
        &study(&[&large, "+-", "--", "++", "+--"], &[]),
        &RegressionOptions::default(),
    )
    .unwrap();
    let rate = ndarray::array![[fit.rate().value().unwrap()]];
    let model =
        epifit_events::HouseholdModel::new(vec![130], rate, vec![InfectiousPeriod::UNIT_CONSTANT])
            .unwrap();
    let model = model
        .with_escape(vec![1.0 - fit.community_risk().value().unwrap()])
        .unwrap();
    let mean = epifit_final_size::FinalSize::new(&model).unwrap().mean()[0];
    assert_relative_eq!(fit.cases_by_size()[2].expected, mean, max_relative = 0.04);
}

#[test]
fn a_wrong_model_and_a_wrong_design_are_warned_of() {
    let plan = study(&["I----"; 400], &[]);
    let variable =
        RegressionModel::new(0.5).with_period(InfectiousPeriod::gamma(0.2, 5.0).unwrap());
    let (data, options) = (
        variable.simulate(&plan, 1, 0).unwrap(),
        RegressionOptions::default().with_no_community(true),
    );
    assert!(warns(
        &fit_regression(&data, &options).unwrap(),
        WarningCode::PoorFit
    ));
    assert_eq!(
        fit_regression(&data, &options.with_period_cv(Setting::Estimated))
            .unwrap()
            .warnings(),
        []
    );

    let affected = RegressionModel::new(0.2)
        .with_community_risk(0.05)
        .with_affected_only(true);
    let data = affected
        .simulate(&study(&["----"; 100], &[]), 1, 0)
        .unwrap();
    assert!(warns(
        &fit_regression(&data, &RegressionOptions::default()).unwrap(),
        WarningCode::Ascertainment
    ));
}

#[test]
fn one_model_of_a_list_of_people_has_one_likelihood() {
    let written = [
        "I+--", "I-+-", "I++-", "I---", "I--+", "I+?+", "I-?-", "I???",
    ];
    let study = study(
        &written,
        &[(Susceptibility, &vaccinated((0..32).map(|row| row % 2)))],
    );
    let fit = fit_regression(
        &study,
        &RegressionOptions::default().with_no_community(true),
    )
    .unwrap()
    .summary();
    let cell = |household: &&str| {
        let count = |letters: &str| -> Vec<usize> {
            let of_type = |first| {
                household
                    .chars()
                    .skip(first)
                    .step_by(2)
                    .filter(|&it| letters.contains(it))
                    .count()
            };
            vec![of_type(0), of_type(1)]
        };
        let cell = HouseholdCell::new(count("+-?"), count("I"), count("+"), 1);
        cell.unwrap().with_tested(count("+-")).unwrap()
    };
    let data = HouseholdData::new(
        vec!["no".into(), "yes".into()],
        written.iter().map(cell).collect(),
    );
    let options = HouseholdOptions::default()
        .with_mixing(Mixing::Susceptibility)
        .with_community(Community::Absent);
    let typed = fit_households(&data.unwrap().tallied_from_people(), &options)
        .unwrap()
        .summary();
    assert_relative_eq!(
        fit.log_likelihood.unwrap(),
        typed.log_likelihood.unwrap(),
        epsilon = 1e-7
    );
    assert_eq!(
        (fit.parameters, fit.observations),
        (typed.parameters, Some(7))
    );
    assert_eq!(typed.observations, Some(7));
}
