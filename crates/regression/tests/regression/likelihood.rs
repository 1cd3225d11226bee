//! The likelihood against a sum over every outcome, and its score against differences.

use approx::assert_relative_eq;
use epifit_events::{HouseholdModel, InfectiousPeriod};
use epifit_final_size::FinalSize;
use epifit_regression::{RegressionLikelihood, RegressionOptions, Setting};
use epifit_stats::Likelihood;
use ndarray::Array2;
use statrs::function::factorial::binomial;

use super::*;

const MIXED: [&str; 7] = ["I+-+?", "+--", "II-+-", "+?+-?", "I--", "+", "?+"];

/// Sensitivity, specificity, and whether only affected households were recorded.
const RECORDS: [(f64, f64, bool); 6] = [
    (1.0, 1.0, false),
    (1.0, 1.0, true),
    (0.8, 1.0, true),
    (1.0, 0.9, true),
    (0.8, 0.9, false),
    (0.8, 0.9, true),
];

fn options((sensitivity, specificity, affected_only): (f64, f64, bool)) -> RegressionOptions {
    let options = RegressionOptions::default().with_size_scaling(Setting::Estimated);
    options
        .with_sensitivity(sensitivity)
        .with_specificity(specificity)
        .with_affected_only(affected_only)
}

/// With one type a person, by the typed solver. The parameters are those of `likelihood`.
fn by_every_outcome(
    likelihood: &RegressionLikelihood,
    at: &[f64],
    period: InfectiousPeriod,
    record: (f64, f64, bool),
) -> f64 {
    let design = likelihood.design();
    let [s, i, outside] = [0, 1, 3].map(|multiplier| design.multipliers(multiplier, at));
    let others: Vec<f64> = MIXED
        .iter()
        .filter(|text| text.len() > 1)
        .map(|text| (text.len() as f64 - 1.0).ln())
        .collect();
    let mean_log_others = others.iter().sum::<f64>() / others.len() as f64;
    let (mut total, mut first) = (0.0, 0);
    for text in MIXED {
        let (size, of) = (text.len(), |member: usize| design.pattern(first + member));
        let rate =
            at[0].exp_m1() * (at[2] * (mean_log_others - (size.max(2) as f64 - 1.0).ln())).exp();
        let rates = Array2::from_shape_fn((size, size), |(k, j)| rate * s[of(k)] * i[of(j)]);
        let escape = (0..size)
            .map(|k| (-at[1].exp_m1() * outside[of(k)]).exp())
            .collect();
        let marks = |index: bool| {
            text.chars()
                .map(|letter| usize::from((letter == 'I') == index))
                .collect()
        };
        let model = HouseholdModel::new(marks(false), rates, vec![period]).unwrap();
        let law = FinalSize::new(
            &model
                .with_infectives(marks(true))
                .unwrap()
                .with_escape(escape)
                .unwrap(),
        )
        .unwrap();
        let chance = |results: &str| -> f64 {
            let each = |set: usize| {
                let infected: Vec<usize> = (0..size).map(|k| set >> k & 1).collect();
                let seen = results.chars().zip(&infected).map(|result| match result {
                    ('+', 1) => record.0,
                    ('-', 1) => 1.0 - record.0,
                    ('+', _) => 1.0 - record.1,
                    ('-', _) => record.1,
                    _ => 1.0,
                });
                law.probability(&infected) * seen.product::<f64>()
            };
            (0..1 << size).map(each).sum()
        };
        let (positive, negative) = (
            text.matches('+').count() as u64,
            text.matches('-').count() as u64,
        );
        total += (binomial(positive + negative, positive) * chance(text)).ln();
        if record.2 && !text.contains('I') {
            total -= (1.0 - chance(&text.replace('+', "-"))).ln();
        }
        first += size;
    }
    total
}

/// The second study has members who are alike.
fn studies() -> [HouseholdMembers; 2] {
    [
        with_random_covariates(&MIXED, |age| age),
        with_random_covariates(&MIXED, |age| f64::from(age > 70.0)),
    ]
}

#[test]
fn it_is_the_sum_over_every_outcome_of_the_typed_solver() {
    for data in studies() {
        for period in
            ["constant:1", "gamma:2.5,0.4"].map(|text| text.parse::<InfectiousPeriod>().unwrap())
        {
            for (record, rate) in RECORDS
                .into_iter()
                .flat_map(|record| [(record, 0.3), (record, 1e-7)])
            {
                let likelihood =
                    RegressionLikelihood::new(&data, &options(record).with_period(period)).unwrap();
                let at = [rate, 0.1f64.min(1e4 * rate), 0.7, -0.4, 0.5, -0.8, 0.3];
                let expected = by_every_outcome(&likelihood, &at, period, record);
                assert_relative_eq!(likelihood.log_likelihood(&at), expected, epsilon = 1e-9);
            }
        }
    }
}

#[test]
fn the_score_matches_differences_also_on_the_bounds() {
    for (data, record) in studies()
        .iter()
        .flat_map(|data| RECORDS.map(|record| (data, record)))
    {
        for cv in [Setting::Given(0.0), Setting::Estimated] {
            let likelihood =
                RegressionLikelihood::new(data, &options(record).with_period_cv(cv)).unwrap();
            let mut points = vec![
                (0.3, 0.1, 0.6),
                (0.3, 0.1, 0.0),
                (0.0, 0.2, 0.3),
                (0.01, 0.02, 1.0),
            ];
            points.extend(record.2.then_some((0.4, 0.0, 0.5)));
            for (rate, outside, variance) in points {
                let variance = (cv == Setting::Estimated).then_some(variance);
                let at: Vec<f64> = [rate, outside, 0.7]
                    .into_iter()
                    .chain(variance)
                    .chain([-0.4, 0.5, -0.8, 0.3])
                    .collect();
                let mut score = vec![0.0; at.len()];
                let value = likelihood.score(&at, &mut score);
                for (place, slope) in score.into_iter().enumerate() {
                    let after = |step: f64| {
                        let mut moved = at.clone();
                        moved[place] += step;
                        likelihood.log_likelihood(&moved) - value
                    };
                    let difference = (4.0 * after(1e-5) - after(2e-5)) / 2e-5;
                    assert!(
                        (slope - difference).abs() < 1e-4 * (1.0 + slope.abs()),
                        "{slope} against {difference} in {place} at {at:?}, {record:?}"
                    );
                }
            }
        }
    }
}

#[test]
fn affected_households_without_outside_risk_have_one_first_case() {
    let rate = [0.3];
    let log_likelihood = |written: &str, options: &RegressionOptions, at: &[f64]| {
        RegressionLikelihood::new(&study(&[written], &[]), options)
            .unwrap()
            .log_likelihood(at)
    };
    let affected = log_likelihood(
        "+++--",
        &RegressionOptions::default().with_affected_only(true),
        &[rate[0], 0.0],
    );
    let indexed = log_likelihood(
        "I++--",
        &RegressionOptions::default().with_no_community(true),
        &rate,
    );
    assert_relative_eq!(affected, indexed, epsilon = 1e-9);
}

#[test]
fn a_large_household_at_a_tiny_rate_counts_its_trees_of_infection() {
    // To first order each of the 11^9 trees on an index case and ten others has the chance rate^10.
    let written = ["I", &"+".repeat(10), &"-".repeat(39)].concat();
    let ages = Covariate::numeric("age", (0..50).map(f64::from).collect()).unwrap();
    let data = study(&[&written], &[(Susceptibility, &ages)]);
    let likelihood =
        RegressionLikelihood::new(&data, &RegressionOptions::default().with_no_community(true))
            .unwrap();
    let rate: f64 = 1e-13;
    let expected = binomial(49, 10).ln() + 9.0 * 11f64.ln() + 10.0 * rate.ln();
    assert_relative_eq!(
        likelihood.log_likelihood(&[rate, 0.0]),
        expected,
        epsilon = 1e-9
    );
}

#[test]
fn invalid_parameters_are_impossible() {
    let likelihood =
        RegressionLikelihood::new(&study(&["I+-"], &[]), &RegressionOptions::default()).unwrap();
    for at in [
        &[0.1][..],
        &[-0.1, 0.1],
        &[f64::NAN, 0.1],
        &[0.0, 0.0],
        &[0.1, f64::INFINITY],
    ] {
        assert_eq!(likelihood.log_likelihood(at), f64::NEG_INFINITY);
    }
}

#[test]
fn simulated_outcomes_have_the_chances_of_the_likelihood() {
    use epifit_events::HouseholdCell;
    let period = InfectiousPeriod::gamma(0.7, 3.0).unwrap();
    let covariates = Covariates::new(2)
        .with(Susceptibility, vaccinated([0, 1]))
        .unwrap();
    let covariates = covariates.with(Infectivity, vaccinated([0, 1])).unwrap();
    let households = |positives: Vec<usize>, index: usize, count: usize| {
        let cell = HouseholdCell::new(vec![2, 2], vec![0, index], positives, count).unwrap();
        let household =
            Household::of_counts("a household", cell.with_tested(vec![2, 1]).unwrap()).unwrap();
        HouseholdMembers::new(vec![household], covariates.clone()).unwrap()
    };
    for (record, index) in RECORDS.into_iter().zip([1, 0, 0, 0, 1, 0]) {
        let model = RegressionModel::new(0.5)
            .with_period(period)
            .with_community_risk(0.2)
            .with_size_exponent(0.5);
        let model = model
            .with_ratio(Susceptibility, "vaccinated=yes", 0.5)
            .with_ratio(Infectivity, "vaccinated=yes", 2.0);
        let model = model
            .with_test(record.0, record.1)
            .with_affected_only(record.2);
        let drawn = model
            .simulate(&households(vec![0, 0], index, 40_000), 3, 0)
            .unwrap();
        assert_eq!(drawn.households().len(), 6 - usize::from(record.2));
        for cell in drawn.households().iter().map(Household::cell) {
            let one = households(cell.outcomes()[0].clone(), index, 1);
            let likelihood =
                RegressionLikelihood::new(&one, &options(record).with_period(period)).unwrap();
            let mut at = [0.0, 0.0, 0.5, 0.5f64.ln(), 2f64.ln()];
            let [s, i] =
                [0, 1].map(|multiplier| likelihood.design().multipliers(multiplier, &at)[0]);
            at[0] = (0.5 * period.mean() / (3.0 + index as f64).sqrt() / (s * i)).ln_1p();
            at[1] = (-0.8f64.ln() / s).ln_1p();
            let expected = 40_000.0 * likelihood.log_likelihood(&at).exp();
            assert!(
                (cell.count() as f64 - expected).abs() < 4.0 * expected.sqrt(),
                "{cell:?} against {expected}"
            );
        }
    }
}
