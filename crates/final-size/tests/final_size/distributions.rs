//! The distribution against closed forms, other routes and invariances.

use approx::assert_relative_eq;
use epifit_events::{HouseholdModel, InfectiousPeriod};
use epifit_final_size::{AnyPeriod, FinalSize, FinalSizeError, Solver};
use ndarray::{Array2, array};
use proptest::prelude::*;
use statrs::distribution::{Binomial, Discrete};

fn period(text: &str) -> InfectiousPeriod {
    text.parse().unwrap()
}

fn one_type<P: Clone>(
    susceptibles: usize,
    infectives: usize,
    rate: f64,
    escape: f64,
    period: P,
) -> HouseholdModel<P> {
    let model = HouseholdModel::new(vec![susceptibles], array![[rate]], vec![period]).unwrap();
    model
        .with_infectives(vec![infectives])
        .unwrap()
        .with_escape(vec![escape])
        .unwrap()
}

/// The same model with its periods hidden behind their transforms, which forces the recursion.
fn by_transform(model: &HouseholdModel) -> HouseholdModel<AnyPeriod> {
    let hide = |&period: &InfectiousPeriod| {
        AnyPeriod::from_laplace(period.mean(), move |s| period.laplace(s)).unwrap()
    };
    let hidden = HouseholdModel::new(
        model.susceptibles().to_vec(),
        model.rates().clone(),
        model.periods().iter().map(hide).collect(),
    );
    hidden
        .unwrap()
        .with_infectives(model.infectives().to_vec())
        .unwrap()
        .with_escape(model.escape().to_vec())
        .unwrap()
}

fn assert_close(got: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(got.len(), expected.len());
    for (got, expected) in got.iter().zip(expected) {
        assert_relative_eq!(got, expected, max_relative = tolerance, epsilon = 1e-108);
    }
}

fn periods() -> impl Strategy<Value = InfectiousPeriod> {
    prop_oneof![
        (0.5..3.0).prop_map(|length| InfectiousPeriod::constant(length).unwrap()),
        (1u32..4, 0.3..2.0)
            .prop_map(|(shape, scale)| InfectiousPeriod::gamma(shape.into(), scale).unwrap()),
        (-3.0..6.0f64).prop_map(|log_shape| InfectiousPeriod::gamma(
            log_shape.exp(),
            1.5 / log_shape.exp()
        )
        .unwrap()),
    ]
}

fn models(
    largest: usize,
    rates: impl Strategy<Value = f64> + Clone,
) -> impl Strategy<Value = HouseholdModel> {
    (1usize..=3).prop_flat_map(move |types| {
        let member = (
            0..=largest / types,
            0usize..3,
            prop_oneof![Just(1.0), 0.3..0.95],
            periods(),
        );
        (
            prop::collection::vec(member, types),
            prop::collection::vec(rates.clone(), types * types),
        )
            .prop_map(move |(members, rates)| {
                let rates = Array2::from_shape_vec((types, types), rates).unwrap();
                HouseholdModel::new(
                    members.iter().map(|m| m.0).collect(),
                    rates,
                    members.iter().map(|m| m.3).collect(),
                )
                .and_then(|model| model.with_infectives(members.iter().map(|m| m.1).collect()))
                .and_then(|model| model.with_escape(members.iter().map(|m| m.2).collect()))
                .unwrap()
            })
    })
}

/// The Reed–Frost chain, generation by generation.
fn reed_frost(
    susceptibles: usize,
    infectives: usize,
    escape_one: f64,
    mass: f64,
    survivors: &mut [f64],
) {
    if infectives == 0 {
        survivors[susceptibles] += mass;
        return;
    }
    let generation = Binomial::new(
        1.0 - escape_one.powi(infectives as i32),
        susceptibles as u64,
    )
    .unwrap();
    for cases in 0..=susceptibles {
        reed_frost(
            susceptibles - cases,
            cases,
            escape_one,
            mass * generation.pmf(cases as u64),
            survivors,
        );
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 128, rng_seed: proptest::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn probabilities_are_a_distribution(model in models(15, prop_oneof![Just(0.0), (-20.0..12.0f64).prop_map(f64::exp)])) {
        let final_size = FinalSize::new(&model).unwrap();
        prop_assert!(final_size.probabilities().iter().all(|p| (0.0..=1.0).contains(p)));
        assert_relative_eq!(final_size.probabilities().iter().sum::<f64>(), 1.0, epsilon = 1e-11);
    }

    #[test]
    fn splitting_a_type_changes_nothing(first in 0usize..12, second in 0usize..12, log_rate in -12.0..1.0f64, escape in 0.7..1.0, period in periods()) {
        let whole = FinalSize::new(&one_type(first + second, 2, log_rate.exp(), escape, period)).unwrap();
        let split = HouseholdModel::new(vec![first, second], Array2::from_elem((2, 2), log_rate.exp()), vec![period]).unwrap();
        let split = FinalSize::new(&split.with_infectives(vec![1, 1]).unwrap().with_escape(vec![escape; 2]).unwrap()).unwrap();
        let mut merged = vec![0.0; first + second + 1];
        split.iter().for_each(|(infected, probability)| merged[infected[0] + infected[1]] += probability);
        assert_close(&merged, whole.probabilities(), 1e-10);
        assert_relative_eq!(split.covariance().sum(), whole.covariance()[[0, 0]], max_relative = 1e-8, epsilon = 1e-20);
    }

    #[test]
    fn a_constant_period_gives_reed_frost(susceptibles in 0usize..10, infectives in 1usize..3, rate in 0.01..0.5f64) {
        let mut survivors = vec![0.0; susceptibles + 1];
        reed_frost(susceptibles, infectives, (-2.0 * rate).exp(), 1.0, &mut survivors);
        let final_size = FinalSize::new(&one_type(susceptibles, infectives, rate, 1.0, period("constant:2"))).unwrap();
        let generating: f64 = survivors.iter().enumerate().map(|(count, mass)| mass * 0.6f64.powi(count as i32)).sum();
        assert_relative_eq!(final_size.survivor_generating_function(&[0.6]).unwrap(), generating, max_relative = 1e-11);
        survivors.reverse();
        assert_close(final_size.probabilities(), &survivors, 1e-11);
    }

    #[test]
    fn the_recursion_agrees_with_the_stable_route(model in models(4, prop_oneof![Just(0.0), 0.1..0.8])) {
        let (stable, recursive) = (FinalSize::new(&model).unwrap(), FinalSize::new(&by_transform(&model)).unwrap());
        assert_close(stable.probabilities(), recursive.probabilities(), 1e-8);
        let t = &[0.2, 0.0, 0.1][..model.type_count()];
        assert_relative_eq!(stable.area_transform(t).unwrap(), recursive.area_transform(t).unwrap(), max_relative = 1e-8);
    }

    #[test]
    fn the_recursion_is_right_or_refuses(model in models(24, (-6.0..0.0f64).prop_map(f64::exp))) {
        match FinalSize::new(&by_transform(&model)) {
            Ok(recursive) => assert_close(FinalSize::new(&model).unwrap().probabilities(), recursive.probabilities(), 1e-8),
            Err(error) => prop_assert!(matches!(error, FinalSizeError::Untrusted(_))),
        }
    }

    #[test]
    fn gradients_match_finite_differences(model in models(20, prop_oneof![Just(0.0), 0.01..0.3]).prop_filter("small", |model| model.susceptibles().iter().map(|n| n + 1).product::<usize>() < 70)) {
        let solver = Solver::new(model.susceptibles(), model.infectives()).unwrap();
        let weights: Vec<f64> = (0..solver.outcomes().len()).map(|i| (i as f64).sin()).collect();
        let risks: Vec<f64> = model.escape().iter().map(|escape| 1.0 - escape).collect();
        let gradient = solver.solve(model.rates(), &risks, model.periods()).unwrap().gradient(&weights).unwrap();
        let value = |rates: &Array2<f64>, risks: &[f64]| -> f64 {
            solver.solve(rates, risks, model.periods()).unwrap().probabilities().iter().zip(&weights).map(|(p, w)| p * w).sum()
        };
        // One-sided, because rates and risks may be 0.
        let slope = |at: &dyn Fn(f64) -> f64| (4.0 * at(1e-7) - 3.0 * at(0.0) - at(2e-7)) / 2e-7;
        for ((i, k), &exact) in gradient.rates.indexed_iter() {
            let unit = Array2::from_shape_fn(model.rates().dim(), |index| f64::from(index == (i, k)));
            assert_relative_eq!(exact, slope(&|step| value(&(model.rates() + step * &unit), &risks)), epsilon = 1e-6, max_relative = 1e-6);
        }
        for (i, &exact) in gradient.community_risk.iter().enumerate() {
            let moved = |step: f64| (0..risks.len()).map(|j| risks[j] + step * f64::from(i == j)).collect::<Vec<_>>();
            assert_relative_eq!(exact, slope(&|step| value(model.rates(), &moved(step))), epsilon = 1e-6, max_relative = 1e-6);
        }
    }
}

#[test]
fn quadrature_agrees_with_the_race_of_exponentials_in_a_large_group() {
    for (size, rate, shape) in [
        (2000, 7e-4, 2.0),
        (400, 1e-4, 1.0),
        (400, 0.05, 3.0),
        (60, 1e-9, 1.0),
    ] {
        // A shape one rounding step away from a whole number takes the general route.
        let [race, general] = [shape, f64::next_up(shape)].map(|shape| {
            FinalSize::new(&one_type(
                size,
                2,
                rate,
                1.0,
                InfectiousPeriod::gamma(shape, 1.0).unwrap(),
            ))
            .unwrap()
        });
        assert_close(general.probabilities(), race.probabilities(), 1e-9);
    }
}

#[test]
fn several_equal_types_at_the_promised_sizes_behave_as_one() {
    for sizes in [vec![20, 20], vec![6, 6, 6]] {
        let (types, total) = (sizes.len(), sizes.iter().sum());
        let whole = FinalSize::new(&one_type(total, 0, 0.01, 0.99, period("gamma:2,1"))).unwrap();
        let split = HouseholdModel::new(
            sizes,
            Array2::from_elem((types, types), 0.01),
            vec![period("gamma:2,1")],
        )
        .unwrap();
        let split = FinalSize::new(&split.with_escape(vec![0.99; types]).unwrap()).unwrap();
        let mut merged = vec![0.0; total + 1];
        split.iter().for_each(|(infected, probability)| {
            merged[infected.iter().sum::<usize>()] += probability
        });
        assert_close(&merged, whole.probabilities(), 1e-10);
    }
}

#[test]
fn the_area_has_the_closed_form_of_a_pair_and_its_mean_is_the_slope_of_its_transform() {
    let (rate, t, period) = (0.4, 0.3, period("gamma:2.5,0.8"));
    let pair = FinalSize::new(&one_type(1, 1, rate, 1.0, period)).unwrap();
    let expected = period.laplace(t + rate)
        + (period.laplace(t) - period.laplace(t + rate)) * period.laplace(t);
    assert_relative_eq!(
        pair.area_transform(&[t]).unwrap(),
        expected,
        max_relative = 1e-12
    );
    let group = FinalSize::new(&one_type(12, 1, 0.1, 0.9, period)).unwrap();
    assert_relative_eq!(
        -group.area_transform(&[1e-7]).unwrap().ln() / 1e-7,
        group.mean_area()[0],
        max_relative = 1e-5
    );
}

#[test]
fn the_stated_limits_are_the_real_ones() {
    for (types, largest) in [(1, 5000), (2, 93), (3, 20)] {
        assert!(Solver::new(&vec![largest; types], &vec![1; types]).is_ok());
        assert!(matches!(
            Solver::new(&vec![largest + 1; types], &vec![1; types]),
            Err(FinalSizeError::TooLarge { .. })
        ));
    }
    assert!(Solver::new(&[usize::MAX; 40], &[usize::MAX; 40]).is_err());
    assert!(Solver::new(&[1], &[4_000_000_000]).is_err());
}

#[test]
fn a_transform_that_cannot_be_trusted_is_an_error() {
    let tiny_rates = by_transform(&one_type(5, 1, 1e-6, 1.0, period("gamma:2,2.05")));
    assert!(matches!(
        FinalSize::new(&tiny_rates),
        Err(FinalSizeError::Untrusted(_))
    ));
    for value in [f64::NAN, 1.5, -0.1] {
        let broken = AnyPeriod::from_laplace(1.0, move |_| value).unwrap();
        assert!(matches!(
            FinalSize::new(&one_type(2, 1, 0.5, 1.0, broken)),
            Err(FinalSizeError::Invalid(_))
        ));
    }
    assert!(
        FinalSize::new(&by_transform(&one_type(
            10,
            1,
            0.2,
            1.0,
            period("exponential:1")
        )))
        .is_ok()
    );
}
