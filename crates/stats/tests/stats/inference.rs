//! Maxima, intervals and tests against closed forms.

use approx::assert_relative_eq;
use epifit_stats::*;
use proptest::prelude::*;

/// Poisson counts whose means are linear in non-negative rates.
struct Counts {
    design: Vec<Vec<f64>>,
    counts: Vec<f64>,
}

impl Counts {
    fn independent(counts: &[f64], exposure: f64) -> Self {
        let row = |i| {
            (0..counts.len())
                .map(|j| if i == j { exposure } else { 0.0 })
                .collect()
        };
        Self {
            design: (0..counts.len()).map(row).collect(),
            counts: counts.to_vec(),
        }
    }
}

fn term(count: f64, mean: f64) -> f64 {
    if count > 0.0 {
        count * mean.ln() - mean
    } else {
        -mean
    }
}

impl Likelihood for Counts {
    fn bounds(&self) -> Vec<(f64, f64)> {
        vec![(0.0, f64::INFINITY); self.design[0].len()]
    }

    fn log_likelihood(&self, rates: &[f64]) -> f64 {
        self.score(rates, &mut vec![0.0; rates.len()])
    }

    fn score(&self, rates: &[f64], score: &mut [f64]) -> f64 {
        score.fill(0.0);
        let mut total = 0.0;
        for (row, &count) in self.design.iter().zip(&self.counts) {
            let mean: f64 = row.iter().zip(rates).map(|(a, b)| a * b).sum();
            total += term(count, mean);
            let slope = if count > 0.0 {
                count / mean - 1.0
            } else {
                -1.0
            };
            score
                .iter_mut()
                .zip(row)
                .for_each(|(score, weight)| *score += weight * slope);
        }
        total
    }
}

/// A surface given by one closure that returns the value and the gradient.
struct Surface<F>(Vec<(f64, f64)>, F);

impl<F: Fn(&[f64]) -> (f64, Vec<f64>) + Sync> Likelihood for Surface<F> {
    fn bounds(&self) -> Vec<(f64, f64)> {
        self.0.clone()
    }

    fn log_likelihood(&self, x: &[f64]) -> f64 {
        self.1(x).0
    }

    fn score(&self, x: &[f64], score: &mut [f64]) -> f64 {
        let (value, gradient) = self.1(x);
        score.copy_from_slice(&gradient);
        value
    }
}

const CUTOFF: f64 = 3.841_458_820_694_124 / 2.0; // qchisq(0.95, 1) / 2
const POSITIVE: (f64, f64) = (0.0, f64::INFINITY);

fn fit(likelihood: &dyn Likelihood, start: &[f64], quantities: &[Quantity]) -> Vec<Estimate> {
    let mut maximum = maximise(likelihood, &[start.to_vec()]).unwrap();
    maximum
        .estimates(
            likelihood,
            quantities,
            ConfidenceLevel::default(),
            &Progress::default(),
        )
        .unwrap()
}

/// Each finite limit away from 0 must lie where the closed-form profile has fallen by the cutoff.
fn assert_limits(estimate: Estimate, profile: impl Fn(f64) -> f64, top: f64) {
    let limits = [estimate.lower().unwrap(), estimate.upper().unwrap()];
    assert!(limits[0] <= estimate.value().unwrap() && estimate.value().unwrap() <= limits[1]);
    for limit in limits.into_iter().filter(|limit| limit.is_normal()) {
        assert_relative_eq!(top - profile(limit), CUTOFF, max_relative = 1e-5);
    }
}

fn seeded() -> ProptestConfig {
    ProptestConfig {
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn two_poisson_rates_with_their_sum_and_ratio(a in 0u32..12, b in 0u32..12, size in 0u32..3, exposure in -6i32..6) {
        let (a, b) = (f64::from(a * 100u32.pow(size)), f64::from(b));
        let exposure = 10f64.powi(exposure);
        let quantities = [Quantity::parameter(0), Quantity::function(POSITIVE, |x| x[0] + x[1]), Quantity::ratio(|x| x[0], |x| x[1])];
        let [rate, sum, ratio] = fit(&Counts::independent(&[a, b], exposure), &[3.0 / exposure; 2], &quantities)[..] else { panic!() };

        for (estimate, count) in [(rate, a), (sum, a + b)] {
            assert_relative_eq!(estimate.value().unwrap(), count / exposure, max_relative = 1e-6);
            assert_limits(estimate, |rate| term(count, rate * exposure), term(count, count));
            prop_assert!(estimate.upper().unwrap().is_normal());
            prop_assert_eq!(estimate.lower() == Some(0.0), count == 0.0);
            match estimate.se() {
                Some(se) => assert_relative_eq!(se, count.sqrt() / exposure, max_relative = 1e-6),
                None => prop_assert_eq!(count, 0.0),
            }
        }
        if a + b == 0.0 {
            prop_assert_eq!(ratio, Estimate::UNIDENTIFIABLE);
        } else {
            // Given their total, the counts are binomial.
            let profile = |ratio: f64| term(a, (a + b) * ratio / (1.0 + ratio)) + term(b, (a + b) / (1.0 + ratio));
            assert_relative_eq!(ratio.value().unwrap(), a / b, max_relative = 1e-5);
            assert_limits(ratio, profile, term(a, a) + term(b, b));
            prop_assert_eq!(ratio.lower() == Some(0.0), a == 0.0);
            prop_assert_eq!(ratio.upper() == Some(f64::INFINITY), b == 0.0);
        }
    }

    #[test]
    fn a_maximum_meets_the_conditions_for_a_concave_problem(
        design in prop::collection::vec(prop::collection::vec(0.05f64..2.0, 5), 8),
        counts in prop::collection::vec(0u32..20, 8),
    ) {
        let likelihood = Counts { design, counts: counts.into_iter().map(f64::from).collect() };
        let maximum = maximise(&likelihood, &[vec![1.0; 5]]).unwrap();
        let mut score = [0.0; 5];
        likelihood.score(maximum.parameters(), &mut score);
        for (j, slope) in score.into_iter().enumerate() {
            let satisfied = if maximum.is_on_bound(j) { slope < 1e-5 } else { slope.abs() < 1e-5 };
            prop_assert!(satisfied, "{score:?} at {:?}", maximum.parameters());
        }
        // The same limits must come by way of a bound and by way of a curved constraint.
        let [direct, curved] = fit(&likelihood, &[1.0; 5], &[Quantity::parameter(2), Quantity::function(POSITIVE, |x| x[2] + x[2] * x[2])])[..] else { panic!() };
        let expected = direct.transform(|x| x + x * x, |x| 1.0 + 2.0 * x);
        assert_relative_eq!(curved.lower().unwrap(), expected.lower().unwrap(), max_relative = 1e-4, epsilon = 1e-6);
        assert_relative_eq!(curved.upper().unwrap(), expected.upper().unwrap(), max_relative = 1e-4);
    }
}

#[test]
fn the_product_of_two_rates_has_the_profile_of_a_direct_search() {
    let product = fit(
        &Counts::independent(&[7.0, 3.0], 1.0),
        &[1.0, 1.0],
        &[Quantity::function(POSITIVE, |x| x[0] * x[1])],
    )[0];
    // With x·y = c the best x solves x² − 4x − c = 0.
    let profile = |c: f64| {
        let x = 2.0 + (4.0 + c).sqrt();
        term(7.0, x) + term(3.0, c / x)
    };
    assert_limits(product, profile, term(7.0, 7.0) + term(3.0, 3.0));
    assert_relative_eq!(product.se().unwrap(), 210f64.sqrt(), max_relative = 1e-6);
}

#[test]
fn the_product_of_two_zeros_has_an_upper_limit() {
    let product = Quantity::function(POSITIVE, |x| x[0] * x[1]);
    let estimate = fit(
        &Counts::independent(&[0.0, 0.0], 1.0),
        &[1.0, 1.0],
        &[product],
    )[0];
    // With x·y = c, the log-likelihood −x − y is at most −2√c.
    assert_relative_eq!(
        estimate.upper().unwrap(),
        (CUTOFF / 2.0).powi(2),
        max_relative = 1e-5
    );
}

#[test]
fn what_the_data_cannot_tell_apart_is_unidentifiable_and_the_rest_is_kept() {
    // The first two rates act only through their sum, and the third not at all.
    let likelihood = Counts {
        design: vec![vec![1.0, 1.0, 0.0, 0.0], vec![0.0, 0.0, 0.0, 2.0]],
        counts: vec![9.0, 4.0],
    };
    let mut quantities: Vec<Quantity> = (0..4).map(Quantity::parameter).collect();
    quantities.push(Quantity::function(POSITIVE, |x| x[0] + x[1]));
    for start in [[1.0, 2.0, 1.0, 1.0], [9.0, 0.0, 0.0, 1.0]] {
        let estimates = fit(&likelihood, &start, &quantities);
        assert_eq!(estimates[..3], [Estimate::UNIDENTIFIABLE; 3]);
        assert_relative_eq!(estimates[3].se().unwrap(), 1.0, max_relative = 1e-6);
        assert_relative_eq!(estimates[4].se().unwrap(), 3.0, max_relative = 1e-6);
        assert_limits(estimates[4], |sum| term(9.0, sum), term(9.0, 9.0));
    }
}

#[test]
fn bounds_identify_rates_whose_sum_is_zero() {
    let likelihood = Counts {
        design: vec![vec![1.0, 1.0]],
        counts: vec![0.0],
    };
    let rate = fit(&likelihood, &[1.0, 1.0], &[Quantity::parameter(0)])[0];
    assert_eq!((rate.value(), rate.lower()), (Some(0.0), Some(0.0)));
    assert_relative_eq!(rate.upper().unwrap(), CUTOFF, max_relative = 1e-5);
}

#[test]
fn a_profile_that_levels_off_has_an_infinite_limit() {
    let surface = Surface(vec![POSITIVE], |x: &[f64]| {
        let gap = x[0] - 1.0;
        (
            1.0 / (1.0 + gap * gap),
            vec![-2.0 * gap / (1.0 + gap * gap).powi(2)],
        )
    });
    let estimate = fit(&surface, &[1.5], &[Quantity::parameter(0)])[0];
    assert_eq!(
        (estimate.lower(), estimate.upper()),
        (Some(0.0), Some(f64::INFINITY))
    );
}

#[test]
fn the_search_follows_a_curved_valley_and_leaves_a_saddle() {
    let everywhere = vec![(f64::NEG_INFINITY, f64::INFINITY); 2];
    let rosenbrock = Surface(everywhere.clone(), |x: &[f64]| {
        let bend = x[1] - x[0] * x[0];
        (
            -100.0 * bend * bend - (1.0 - x[0]).powi(2),
            vec![400.0 * bend * x[0] + 2.0 * (1.0 - x[0]), -200.0 * bend],
        )
    });
    assert_relative_eq!(
        maximise(&rosenbrock, &[vec![-1.2, 1.0]])
            .unwrap()
            .parameters(),
        &[1.0, 1.0][..],
        epsilon = 1e-5
    );
    let saddle = Surface(everywhere, |x: &[f64]| {
        (
            -(x[0] * x[0] - 1.0).powi(2) - x[1] * x[1],
            vec![-4.0 * x[0] * (x[0] * x[0] - 1.0), -2.0 * x[1]],
        )
    });
    assert_relative_eq!(
        maximise(&saddle, &[vec![0.0, 1.0]])
            .unwrap()
            .log_likelihood(),
        0.0,
        epsilon = 1e-10
    );
}

#[test]
fn a_slice_that_creeps_along_a_narrow_ridge_still_gives_the_limit() {
    // Each value of x puts the top of the ridge z = y² far away, at y = 3x², where it leaves the profile −x²/2.
    let ridge = Surface(
        vec![(f64::NEG_INFINITY, f64::INFINITY); 3],
        |at: &[f64]| {
            let (x, y, z) = (at[0], at[1], at[2]);
            let (across, along) = (z - y * y, y - 3.0 * x * x);
            (
                -x * x / 2.0 - 10.0 * across * across - 1e-2 * along * along,
                vec![
                    -x + 0.12 * along * x,
                    40.0 * across * y - 2e-2 * along,
                    -20.0 * across,
                ],
            )
        },
    );
    let estimate = fit(&ridge, &[0.3, 0.1, 0.0], &[Quantity::parameter(0)])[0];
    assert_limits(estimate, |x| -x * x / 2.0, 0.0);
}

#[test]
fn a_profile_that_finds_a_higher_maximum_moves_the_fit() {
    let surface = Surface(vec![(-3.0, 3.0)], |x: &[f64]| {
        (
            -(x[0] * x[0] - 1.0).powi(2) + x[0],
            vec![-4.0 * x[0] * (x[0] * x[0] - 1.0) + 1.0],
        )
    });
    assert!(maximise(&surface, &[vec![-0.9]]).unwrap().parameters()[0] < 0.0);
    assert!(
        fit(&surface, &[-0.9], &[Quantity::parameter(0)])[0]
            .value()
            .unwrap()
            > 1.0
    );
}

#[test]
fn failures_are_errors() {
    let undefined = Surface(vec![POSITIVE], |_: &[f64]| (f64::NAN, vec![f64::NAN]));
    assert!(matches!(
        maximise(&undefined, &[vec![1.0]]),
        Err(FitError::UnsuitableData(_))
    ));
    let wrong_gradient = Surface(vec![POSITIVE], |x: &[f64]| (-x[0], vec![1.0]));
    assert!(matches!(
        maximise(&wrong_gradient, &[vec![1.0]]),
        Err(FitError::NoConvergence(_))
    ));
    assert!(matches!(
        maximise(&undefined, &[vec![1.0, 2.0]]),
        Err(FitError::InvalidOption(_))
    ));
    assert!(find_root(|x| x * x + 1.0, -1.0, 1.0, 0.0).is_err());
    assert_relative_eq!(
        find_root(|x| x * x - 2.0, 0.0, 2.0, 0.0).unwrap(),
        2f64.sqrt(),
        max_relative = 1e-15
    );
}

#[test]
fn a_profile_curve_is_the_closed_form() {
    let likelihood = Counts::independent(&[6.0, 2.0], 1.0);
    let maximum = maximise(&likelihood, &[vec![1.0, 1.0]]).unwrap();
    let sum = Quantity::function(POSITIVE, |x| x[0] + x[1]);
    let curve = maximum
        .profile_curve(&likelihood, &sum, ConfidenceLevel::default(), 20)
        .unwrap();
    assert!(curve.len() == 21 && curve.is_sorted_by(|a, b| a.0 < b.0) && curve[0].1 < -CUTOFF);
    for (sum, fall) in curve {
        assert_relative_eq!(fall, term(8.0, sum) - term(8.0, 8.0), epsilon = 1e-7);
    }
}

#[test]
fn tests_give_tabulated_p_values() {
    // Addy, Longini and Haber (1991), Table 4.
    assert_relative_eq!(
        Test::chi_squared(24.643, 19).p().unwrap(),
        0.173,
        epsilon = 5e-4
    );
    assert_relative_eq!(
        Test::likelihood_ratio(CUTOFF, 0.0, 1).p().unwrap(),
        0.05,
        max_relative = 1e-10
    );
    assert_relative_eq!(
        Test::likelihood_ratio_at_bound(CUTOFF, 0.0).p().unwrap(),
        0.025,
        max_relative = 1e-10
    );
    assert_eq!(Test::likelihood_ratio_at_bound(-5.0, -5.0).p(), Some(1.0));
    assert_relative_eq!(
        Test::normal(1.0, 1.0 + 2.0 * (2.0 * CUTOFF).sqrt(), 2.0)
            .p()
            .unwrap(),
        0.975,
        max_relative = 1e-10
    );
    assert_relative_eq!(
        ConfidenceLevel::default().z().powi(2),
        2.0 * CUTOFF,
        max_relative = 1e-12
    );
}

/// The log-likelihood and score of so many infected and spared, at the chance `most` × (1 − exp(−x)).
fn saturating(x: f64, most: f64, infected: f64, spared: f64) -> (f64, f64) {
    let (chance, slope) = (-most * (-x).exp_m1(), most * (-x).exp());
    let (value, score) = (infected * chance.ln(), infected * slope / chance);
    match spared > 0.0 {
        true => (
            value + spared * (1.0 - chance).ln(),
            score - spared * slope / (1.0 - chance),
        ),
        false => (value, score),
    }
}

#[test]
fn a_chance_keeps_its_interval_wherever_the_search_stops_on_a_plateau() {
    let all_ill = Surface(vec![POSITIVE], |x: &[f64]| {
        let (value, score) = saturating(0.2 * x[0], 1.0, 3.0, 0.0);
        (value, vec![0.2 * score])
    });
    let chance = Quantity::function((0.0, 1.0), |x| -(-x[0]).exp_m1());
    let least = 1.0 - (1.0 - (-CUTOFF / 3.0).exp()).powi(5);
    for start in [0.1, 30.0, 1e4] {
        let found = fit(&all_ill, &[start], std::slice::from_ref(&chance))[0];
        assert_relative_eq!(found.lower().unwrap(), least, max_relative = 1e-4);
        assert_eq!(found.upper(), Some(1.0));
    }
}

#[test]
fn a_ratio_reaches_zero_when_its_reference_has_no_upper_limit() {
    // The second rate has a top, and falls from it by only 1.54 on its way to infinity.
    let two = Surface(vec![POSITIVE; 2], |x: &[f64]| {
        let (value, score) = saturating(x[1], 0.9, 7.0, 3.0);
        (term(5.0, x[0]) + value, vec![5.0 / x[0] - 1.0, score])
    });
    let wanted = [Quantity::ratio(|x| x[0], |x| x[1]), Quantity::parameter(1)];
    let found = fit(&two, &[1.0, 1.0], &wanted);
    assert_relative_eq!(found[1].value().unwrap(), 4.5f64.ln(), max_relative = 1e-6);
    assert_eq!(found[1].upper(), Some(f64::INFINITY));
    assert_eq!(found[0].lower(), Some(0.0));
}

#[test]
fn a_ridge_that_rises_for_ever_gives_no_finite_estimate() {
    // The data fix the rate times its multiplier, and favour a high rate a little.
    let ridge = Surface(
        vec![POSITIVE, (f64::NEG_INFINITY, f64::INFINITY)],
        |x: &[f64]| {
            let (gap, shortfall) = (x[0].ln() + x[1], x[0].powf(-0.5));
            let score = vec![(0.5 * shortfall - 100.0 * gap) / x[0], -100.0 * gap];
            (-50.0 * gap * gap - shortfall, score)
        },
    );
    let rate = fit(&ridge, &[1.0, 0.0], &[Quantity::parameter(0)])[0];
    assert!(rate.value().is_none_or(f64::is_infinite), "{rate:?}");
    assert!(rate.upper().is_none_or(f64::is_infinite), "{rate:?}");
}

#[test]
fn a_level_ridge_does_not_end_where_a_rate_outgrows_the_numbers() {
    // Any x above 2 fits, with a rate of exp(x²).
    let ridge = Surface(vec![(0.5, 365.0), (0.0, f64::INFINITY)], |at: &[f64]| {
        let (gap, short) = (at[1].ln() - at[0] * at[0], (2.0 - at[0]).max(0.0));
        let score = vec![2.0 * at[0] * gap + 10.0 * short, -gap / at[1]];
        (-gap * gap / 2.0 - 5.0 * short * short, score)
    });
    let x = fit(&ridge, &[1.5, 10.0], &[Quantity::parameter(0)])[0];
    let z = ConfidenceLevel::default().z();
    assert_relative_eq!(x.lower().unwrap(), 2.0 - z / 10f64.sqrt(), epsilon = 1e-4);
    assert_eq!(x.upper(), Some(365.0));
}

#[test]
fn a_widened_interval_does_not_widen_those_found_with_it() {
    let normal = Surface(vec![(-50.0, 50.0)], |at: &[f64]| {
        (-at[0] * at[0] / 2.0, vec![-at[0]])
    });
    let quantities = [1.0, 4.0].map(|factor| Quantity::parameter(0).widened(factor));
    let z = ConfidenceLevel::default().z();
    for (estimate, limit) in fit(&normal, &[1.0], &quantities)
        .into_iter()
        .zip([z, 2.0 * z])
    {
        assert_relative_eq!(estimate.upper().unwrap(), limit, epsilon = 1e-4);
        assert_relative_eq!(estimate.lower().unwrap(), -limit, epsilon = 1e-4);
    }
}

#[test]
fn dropping_a_rate_and_adding_it_give_the_same_poisson_deviance() {
    let counts = |design: Vec<Vec<f64>>| Counts {
        design,
        counts: vec![12.0, 30.0],
    };
    let (common, wider) = (
        counts(vec![vec![1.0]; 2]),
        counts(vec![vec![0.0, 1.0], vec![1.0, 1.0]]),
    );
    let deviance = 2.0 * (12.0 * (12.0_f64 / 21.0).ln() + 30.0 * (30.0_f64 / 21.0).ln());
    let full = maximise(&wider, &[vec![1.0, 1.0]]).unwrap();
    let dropped = full
        .test(&wider, &[(Quantity::parameter(0), 0.0)], &[])
        .unwrap();
    let (own, wider) = (
        maximise(&common, &[vec![1.0]]).unwrap(),
        Listed::new(&wider, Vec::new(), Vec::new()),
    );
    let found = Tools::default().test_within(&wider, (0, 0.0), &own, &Progress::default());
    let (added, best) = found.unwrap().unwrap();
    assert_relative_eq!(best[..], [18.0, 12.0], epsilon = 1e-3);
    for test in [dropped, added] {
        assert_relative_eq!(test.statistic().unwrap(), deviance, epsilon = 1e-7);
    }
    assert_relative_eq!(
        dropped.p().unwrap(),
        added.p().unwrap(),
        max_relative = 1e-6
    );
}
