use epifit_events::{
    Case, EventHistory, InfectiousPeriod, MultitypeModel, Population, TypedHistory,
};
use epifit_likelihood::{MultitypeFit, MultitypeLikelihood, MultitypeOptions, Ties, fit_multitype};
use epifit_simulate::{Simulation, map_replicates};
use epifit_stats::{FitError, Likelihood, Mark};
use proptest::prelude::*;

use crate::support::*;

fn fit(outbreak: &TypedHistory) -> MultitypeFit<'_> {
    fit_multitype(
        outbreak,
        &MultitypeOptions::default().with_ties(Ties::Simultaneous),
    )
    .unwrap()
}

fn simulated(people: usize, susceptibility: [f64; 2]) -> TypedHistory {
    let model = two_types(people, susceptibility, [1.0, 2.0]);
    Simulation::new(&model, 1)
        .with_min_attack(0.1)
        .unwrap()
        .typed_history(0)
        .unwrap()
}

/// Twelve people: two of type 0, three of type 1 and seven of type 2.
fn three_types(times: &Times) -> (TypedHistory, fn(usize) -> usize) {
    let type_of = |person: usize| usize::from(person >= 2) + usize::from(person >= 5);
    let cases = times.iter().enumerate().filter_map(|(person, case)| {
        case.map(|(infection, removal)| (type_of(person), infection, removal))
    });
    (
        TypedHistory::new(
            Population::new([("a", 2), ("b", 3), ("c", 7)]).unwrap(),
            cases,
        )
        .unwrap(),
        type_of,
    )
}

fn typed(
    history: &EventHistory,
    names: [(&str, usize); 2],
    type_of: impl Fn(&Case) -> usize,
) -> TypedHistory {
    let cases = history
        .cases()
        .iter()
        .rev()
        .map(|case| (type_of(case), case.infection(), case.removal()));
    TypedHistory::new(Population::new(names).unwrap(), cases).unwrap()
}

proptest! {
    #![proptest_config(config(300))]

    #[test]
    fn likelihood_is_the_sum_over_all_pairs(times in awkward_times(12), rates in prop::array::uniform6(0.2..3.0), wait in 0.0..2.0) {
        let (outbreak, type_of) = three_types(&times);
        let end = outbreak.history().end() + wait;
        let (outbreak, history) = (outbreak.until(end).unwrap(), history(&times).until(end).unwrap());
        let removal_rate: f64 = history.cases().iter().map(|case| rates[type_of(case.person())] / 12.0).sum();
        let direct = pairwise_log_likelihood(&history, |j, k| rates[type_of(j)] * rates[3 + type_of(k)] / 12.0, 0.0)
            + removal_log_likelihood(&history, |_| removal_rate);
        let likelihood = MultitypeLikelihood::new(&outbreak).unwrap();
        assert_close(likelihood.log_likelihood(&rates), direct, 1e-12);
        check_derivatives(&likelihood, &rates);

        let equal = MultitypeLikelihood::with_equal_infectivity(&outbreak).unwrap();
        let repeated = [&[rates[2]; 2], &rates[2..]].concat();
        assert_close(equal.log_likelihood(&rates[2..]), likelihood.log_likelihood(&repeated), 1e-12);
        check_derivatives(&equal, &rates[2..]);
    }

    #[test]
    fn awkward_outbreaks_give_results_and_warnings(times in awkward_times(12), equal in any::<bool>(), rates in prop::array::uniform6(0.01..3.0)) {
        let outbreak = three_types(&times).0;
        let fit = fit_multitype(&outbreak, &MultitypeOptions::default().with_ties(Ties::Simultaneous).with_equal_infectivity(equal)).unwrap();
        check_summary(&fit.summary());
        prop_assert!(fit.log_likelihood() >= fit.likelihood().log_likelihood(&rates[2 * usize::from(equal)..]));
    }
}

#[test]
fn estimates_solve_the_papers_equations_and_have_its_errors() {
    let outbreak = simulated(3000, [1.0, 2.0]);
    let fit = fit(&outbreak);
    let estimates = [fit.infectivity(), fit.susceptibility()].concat();
    let values: Vec<f64> = estimates
        .iter()
        .map(|estimate| estimate.value().unwrap())
        .collect();
    let mut score = [0.0; 4];
    assert_close(
        fit.likelihood().score(&values, &mut score),
        fit.log_likelihood(),
        1e-12,
    );
    assert!(score.iter().all(|slope| slope.abs() < 1e-3), "{score:?}");
    check_derivatives(fit.likelihood(), &[0.5, 1.5, 1.0, 3.0]);
    let covariance = epifit_stats::invert(&fit.likelihood().information(&values)).unwrap();
    for (i, estimate) in estimates.iter().enumerate() {
        assert_close(estimate.se().unwrap(), covariance[[i, i]].sqrt(), 1e-6);
    }
    let difference = fit.infectivity_combination(&[1.0, -1.0]).unwrap();
    assert_close(difference.value().unwrap(), values[0] - values[1], 1e-9);
    assert_close(
        difference.se().unwrap().powi(2),
        covariance[[0, 0]] + covariance[[1, 1]] - 2.0 * covariance[[0, 1]],
        1e-6,
    );
    assert_eq!(
        fit.infectivity_combination(&[0.5, 0.5]).unwrap(),
        fit.mean_infectivity()
    );
    assert!(fit.infectivity_combination(&[1.0]).is_err());
    assert!(fit.warnings().is_empty());
}

#[test]
fn one_type_has_the_closed_form_and_a_binomial_profile() {
    let outbreak = TypedHistory::new(
        Population::single(10).unwrap(),
        [
            (0, 0.0, Some(3.0)),
            (0, 1.0, Some(2.0)),
            (0, 2.5, Some(4.5)),
        ],
    )
    .unwrap();
    // ∫ S I / n and ∫ I, with 2 infections and 3 removals.
    let (exposure, infectious_time) = ((9.0 + 16.0 + 4.0 + 7.0 + 10.5) / 10.0, 6.0);
    let fit = fit(&outbreak);
    let r0 = (2.0 / exposure) / (3.0 / infectious_time);
    assert_close(fit.r0().value().unwrap(), r0, 1e-7);
    assert_close(fit.r0().se().unwrap(), r0 * (5.0f64 / 6.0).sqrt(), 1e-6);
    let profile = |r0: f64| 2.0 * r0.ln() - 5.0 * (r0 * exposure + infectious_time).ln();
    let period_profile = |period: f64| -3.0 * period.ln() - infectious_time / period;
    for (limit, period) in parts(fit.r0())[2..]
        .iter()
        .zip(&parts(fit.infectious_period())[2..])
    {
        assert_close(
            2.0 * (profile(r0) - profile(limit.unwrap())),
            3.841_458_82,
            1e-5,
        );
        assert_close(
            2.0 * (period_profile(2.0) - period_profile(period.unwrap())),
            3.841_458_82,
            1e-8,
        );
    }
}

/// The best fit with α₂/α₁ = `ratio` in a finished outbreak, as (log-likelihood, R0).
fn best_at_ratio(fit: &MultitypeFit<'_>, outbreak: &TypedHistory, ratio: f64) -> (f64, f64) {
    let (cases, people) = (
        outbreak.count_by_type(outbreak.history().cases()),
        outbreak.history().people() as f64,
    );
    let period = fit.infectious_period().value().unwrap();
    let first = people / (period * (cases[0] as f64 + ratio * cases[1] as f64));
    // Every case but the two initial infectives counts, and by (3.4) the score at β = 1 is N − G·α.
    let mut score = [0.0; 4];
    fit.likelihood()
        .score(&[first, first * ratio, 1.0, 1.0], &mut score);
    let [a, b] = [0, 1].map(|i| (cases[i] - 1) as f64 / ((cases[i] - 1) as f64 - score[2 + i]));
    (
        fit.likelihood()
            .log_likelihood(&[first, first * ratio, a, b]),
        period * first * (a + ratio * b) / 2.0,
    )
}

#[test]
fn a_grid_finds_no_better_fit_and_no_good_one_outside_the_intervals() {
    let model = two_types(30, [1.0, 1.5], [1.0, 2.0]);
    let simulation = Simulation::new(&model, 3).with_min_cases(5).unwrap();
    for replicate in 0..300 {
        let outbreak = simulation.typed_history(replicate).unwrap();
        let fit = fit(&outbreak);
        for ratio in (-60..=60).map(|step| (f64::from(step) * 0.15).exp()) {
            let (log_likelihood, r0) = best_at_ratio(&fit, &outbreak, ratio);
            let fall = fit.log_likelihood() - log_likelihood;
            let inside = fit.relative_infectivity()[1].covers(ratio) == Some(true)
                && fit.r0().covers(r0) == Some(true);
            assert!(
                fall > -1e-8 && (inside || fall > 1.92),
                "replicate {replicate}: {ratio} falls by {fall}"
            );
        }
    }
}

#[test]
fn very_many_types_keep_the_interval_of_r0() {
    let population = Population::new((0..51).map(|i| (i.to_string(), 20))).unwrap();
    let model = MultitypeModel::new(
        population,
        vec![1.0; 51],
        vec![3.0; 51],
        vec![InfectiousPeriod::UNIT_EXPONENTIAL],
    )
    .unwrap();
    let outbreak = Simulation::new(&model, 1)
        .with_min_attack(0.5)
        .unwrap()
        .typed_history(0)
        .unwrap();
    let fit = fit(&outbreak);
    assert!(
        fit.r0().lower().is_some()
            && fit
                .susceptibility()
                .iter()
                .all(|each| each.se().is_some() && each.lower().is_none())
    );
    assert!(codes(&fit.warnings()).contains(&"approximate"));
}

#[test]
fn row_order_names_and_the_clock_change_nothing() {
    let outbreak = simulated(2000, [1.0, 2.0]);
    let (history, original) = (outbreak.history(), fit(&outbreak));
    for (factor, origin) in [(1.0, 0.0), (86_400.0, 20_000.0), (1e-9, -7.0)] {
        let other = typed(
            &retimed(history, factor, origin),
            [("z", 1000), ("y", 1000)],
            |case| outbreak.type_of(case),
        );
        assert_same_estimates(&original.summary(), &fit(&other).summary(), factor);
    }
    let swapped = typed(history, [("b", 1000), ("a", 1000)], |case| {
        1 - outbreak.type_of(case)
    });
    let swapped = fit(&swapped);
    let pairs = [
        (swapped.r0(), original.r0()),
        (
            swapped.relative_infectivity()[1].reciprocal(),
            original.relative_infectivity()[1],
        ),
    ];
    for (found, expected) in pairs
        .into_iter()
        .flat_map(|(a, b)| parts(a).into_iter().zip(parts(b)))
    {
        assert_close(found.unwrap(), expected.unwrap(), 1e-5);
    }
}

#[test]
fn a_type_without_cases_leaves_the_others_estimable() {
    let population = Population::new([("a", 10), ("spared", 5), ("empty", 0)]).unwrap();
    let outbreak =
        TypedHistory::new(population, [(0, 0.0, Some(3.0)), (0, 1.0, Some(2.0))]).unwrap();
    let fit = fit(&outbreak);
    assert_eq!(
        parts(fit.susceptibility()[1])[..3],
        [Some(0.0), None, Some(0.0)]
    );
    assert_eq!(
        [
            fit.infectivity()[1].value(),
            fit.susceptibility()[2].value(),
            fit.mean_infectivity().value()
        ],
        [None; 3]
    );
    // One infection in 9 + 16 + 8 pair-days, ten partners, and a period of 2.
    assert_close(fit.r0().value().unwrap(), 20.0 / 33.0, 1e-7);
    assert_eq!(
        codes(&fit.warnings()),
        ["boundary", "unidentifiable", "small_outbreak"]
    );
}

#[test]
fn a_likelihood_without_a_maximum_still_gives_what_it_can() {
    // The one person of type a explains the third case best, and was infected however little b infects.
    let population = Population::new([("a", 1), ("b", 8)]).unwrap();
    let outbreak = TypedHistory::new(
        population,
        [
            (1, 0.0, Some(1.2)),
            (0, 0.5, Some(1.1)),
            (1, 0.6, Some(0.9)),
        ],
    )
    .unwrap();
    let fit = fit(&outbreak);
    assert_eq!(
        (fit.r0().value(), fit.susceptibility()[0].value()),
        (None, None)
    );
    assert_eq!(fit.relative_infectivity()[1].value(), Some(0.0));
    assert_eq!(
        codes(&fit.warnings()),
        ["boundary", "unidentifiable", "small_outbreak"]
    );
}

#[test]
fn an_outbreak_of_one_has_r0_zero() {
    for population in [
        Population::single(20),
        Population::new([("a", 10), ("b", 10)]),
    ] {
        let outbreak = TypedHistory::new(population.unwrap(), [(0, 0.0, Some(2.0))]).unwrap();
        let fit = fit(&outbreak);
        assert_eq!(parts(fit.r0())[..3], [Some(0.0), None, Some(0.0)]);
        assert!(fit.r0().upper().unwrap().is_finite());
        assert_eq!(codes(&fit.warnings())[0], "boundary");
    }
}

#[test]
fn without_a_removal_r0_has_only_a_lower_limit() {
    let outbreak = TypedHistory::new(
        Population::single(10).unwrap(),
        [(0, 0.0, None), (0, 1.0, None)],
    )
    .unwrap();
    let r0 = fit(&outbreak).r0();
    assert_eq!(
        (r0.value(), r0.upper()),
        (Some(f64::INFINITY), Some(f64::INFINITY))
    );
    // The profile is log(0.9 R0 / (0.9 R0 + 1)).
    assert_close(
        r0.lower().unwrap(),
        1.0 / (0.9 * (3.841_458_82f64 / 2.0).exp_m1()),
        1e-5,
    );
}

#[test]
fn ties_and_introductions_are_counted() {
    let cases = [
        (0, 0.0, Some(1.0)),
        (0, 1.0, Some(2.0)),
        (0, 5.0, Some(6.5)),
        (0, 5.0, Some(7.0)),
    ];
    let outbreak = TypedHistory::new(Population::single(10).unwrap(), cases).unwrap();
    let warnings = fit(&outbreak).warnings();
    assert_eq!(
        codes(&warnings),
        ["ties", "introductions", "small_outbreak"]
    );
    assert!(warnings[1].message().starts_with("2 cases after the first"));
    assert!(
        warnings[0].message().starts_with("4 events share")
            && warnings[0].message().contains("leaves 2 cases")
    );
}

#[test]
fn equal_susceptibilities_blur_the_infectivities_but_not_their_mean() {
    let outbreak = simulated(20_000, [1.5, 1.5]);
    let fit = fit(&outbreak);
    assert!(codes(&fit.warnings()).contains(&"weakly_identified"));
    let width =
        |estimate: epifit_stats::Estimate| estimate.upper().unwrap() - estimate.lower().unwrap();
    assert!(width(fit.infectivity()[0]) > 10.0 * width(fit.mean_infectivity()));
}

#[test]
fn intervals_cover_the_truth_also_while_the_outbreak_runs() {
    let model = two_types(1000, [1.0, 2.0], [1.0, 2.0]);
    let simulation = Simulation::new(&model, 2).with_min_attack(0.1).unwrap();
    let covered = map_replicates(0..400, |replicate| {
        let mut outbreak = simulation.typed_history(replicate).unwrap();
        if replicate % 2 == 1 {
            let time = outbreak.history().cases()[500].infection();
            outbreak = outbreak.until(time).unwrap();
        }
        let fit = fit(&outbreak);
        let scale = fit.scale_factor(&model).unwrap();
        let truths = [
            (fit.r0(), 2.5),
            (fit.infectious_period(), 1.0),
            (fit.relative_susceptibility()[1], 2.0),
            (fit.relative_infectivity()[1], 2.0),
            (fit.susceptibility()[1], 2.0 * scale),
            (fit.mean_infectivity(), 1.5 / scale),
        ];
        truths.map(|(estimate, truth)| estimate.covers(truth).unwrap())
    });
    for quantity in 0..6 {
        assert_rate(
            &format!("quantity {quantity}"),
            covered.iter().map(|row| row[quantity]),
            0.95,
            f64::INFINITY,
        );
    }
}

#[test]
fn long_curves_are_thinned() {
    let outbreak = simulated(20_000, [1.0, 2.0]);
    let figures = fit(&outbreak).figures(0).unwrap();
    assert_eq!((figures.len(), figures[0].series.len()), (3, 21));
    let Mark::Line(observed) = &figures[0].series[20].mark else {
        panic!("no line")
    };
    assert!(observed.len() < 250);
    assert_eq!(
        observed.last().unwrap().1,
        outbreak.history().cases().len() as f64
    );
}

#[test]
fn times_beyond_the_range_of_floats_are_refused() {
    let outbreak = TypedHistory::new(
        Population::single(10).unwrap(),
        [(0, 0.0, Some(1e300)), (0, 1e299, None)],
    )
    .unwrap();
    let error = fit_multitype(
        &outbreak,
        &MultitypeOptions::default().with_ties(Ties::Simultaneous),
    )
    .unwrap_err();
    assert!(matches!(error, FitError::UnsuitableData(message) if message.contains("another unit")));
}
