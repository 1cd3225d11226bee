//! Tests of whole fits, and the outbreaks that the tests of both methods share.

use approx::assert_relative_eq;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use epifit_events::{InfectiousPeriod, MultitypeModel, Population, RemovalHistory};
use epifit_simulate::{Simulation, map_replicates};
use epifit_stats::{Estimate, FitError, Likelihood, Mark, Progress, WarningCode, maximise};

use super::*;

pub(super) fn population(sizes: &[usize]) -> Population {
    Population::new(('a'..).map(String::from).zip(sizes.to_vec())).unwrap()
}

pub(super) fn history(sizes: &[usize], removals: &[(usize, f64)]) -> RemovalHistory {
    RemovalHistory::new(population(sizes), removals.to_vec(), None).unwrap()
}

/// A major outbreak with a mean period of 1, started by one person of each type.
pub(super) fn simulated(
    sizes: &[usize],
    susceptibility: &[f64],
    infectivity: &[f64],
    replicate: u64,
) -> RemovalHistory {
    let period = vec![InfectiousPeriod::UNIT_EXPONENTIAL];
    let model = MultitypeModel::new(
        population(sizes),
        susceptibility.to_vec(),
        infectivity.to_vec(),
        period,
    )
    .unwrap();
    let model = model.with_initial(vec![1; sizes.len()]).unwrap();
    Simulation::new(&model, 1)
        .with_min_attack(0.1)
        .unwrap()
        .removal_history(replicate)
        .unwrap()
}

/// The same outbreak with its times rounded up to multiples of `unit`.
pub(super) fn rounded(history: &RemovalHistory, unit: f64) -> RemovalHistory {
    let removals = history
        .removals()
        .iter()
        .map(|&(i, time)| (i, (time / unit).ceil() * unit));
    RemovalHistory::new(history.population().clone(), removals.collect(), None).unwrap()
}

pub(super) fn by(method: RemovalMethod) -> RemovalOptions {
    RemovalOptions::default()
        .with_method(method)
        .with_bootstrap(39)
}

pub(super) fn warns(fit: &RemovalFit, code: WarningCode) -> bool {
    fit.warnings().iter().any(|warning| warning.code() == code)
}

const METHODS: [RemovalMethod; 2] = [RemovalMethod::Exact, RemovalMethod::Pseudo];

#[test]
fn exact_intervals_cover_the_truth_in_small_outbreaks() {
    let covered = map_replicates(0..300, |replicate| {
        let fit = fit_removals(
            &simulated(&[40], &[1.0], &[2.0], replicate),
            &RemovalOptions::default(),
        )
        .unwrap();
        [fit.r0().covers(2.0), fit.infectious_period().covers(1.0)]
    });
    for quantity in 0..2 {
        let hits = covered
            .iter()
            .filter(|row| row[quantity] == Some(true))
            .count();
        // 95%, give or take three Monte Carlo errors.
        assert!((274..=296).contains(&hits), "{hits} of 300");
    }
}

#[test]
fn the_methods_agree_on_a_large_outbreak() {
    let history = simulated(&[1500], &[1.0], &[2.5], 0);
    let [exact, pseudo] =
        METHODS.map(|method| fit_removals(&history, &by(method).with_intervals(false)).unwrap());
    for quantity in [RemovalFit::r0, RemovalFit::infectious_period] {
        let gap = quantity(&exact).value().unwrap() - quantity(&pseudo).value().unwrap();
        assert!(gap.abs() < quantity(&exact).se().unwrap());
    }
}

#[test]
fn the_unit_and_origin_of_time_and_the_order_of_types_change_nothing() {
    let history = rounded(&simulated(&[15, 25], &[1.0, 2.0], &[1.0, 2.0], 1), 0.125);
    let swapped = Population::new([("b", 25), ("a", 15)]).unwrap();
    let moved = history
        .removals()
        .iter()
        .map(|&(i, time)| (1 - i, 1e6 + 86_400.0 * time));
    let moved = RemovalHistory::new(swapped, moved.collect(), None).unwrap();
    for options in METHODS.map(|method| by(method).with_intervals(false)) {
        for options in [options.clone(), options.with_ties(TieRule::Spread)] {
            let [first, second] =
                [&history, &moved].map(|history| fit_removals(history, &options).unwrap());
            let value = |estimate: Estimate| estimate.value().unwrap();
            assert_relative_eq!(value(first.r0()), value(second.r0()), max_relative = 1e-5);
            assert_relative_eq!(
                value(first.susceptibility()[0]),
                value(second.susceptibility()[1]),
                max_relative = 1e-5
            );
            assert_relative_eq!(
                86_400.0 * value(first.infectious_period()),
                value(second.infectious_period()),
                max_relative = 1e-5
            );
        }
    }
}

/// ln(transmission rate) = ln R0 − ln period, which ties the three variances to one covariance.
#[test]
fn the_covariance_agrees_with_the_error_of_the_transmission_rate() {
    let history = simulated(&[1000], &[1.0], &[2.0], 0);
    for (method, tolerance) in METHODS.into_iter().zip([1e-6, 0.2]) {
        let fit = fit_removals(&history, &by(method).with_bootstrap(199)).unwrap();
        let covariance = fit.summary().covariance();
        assert_eq!(covariance.names[..2], ["r0", "infectious_period"]);
        let [r0, period, rate] = [fit.r0(), fit.infectious_period(), fit.transmission_rate()]
            .map(|estimate| estimate.value().unwrap());
        let entry = |i: usize, j: usize| covariance.matrix[i][j].unwrap();
        let variance = entry(0, 0) / r0.powi(2) + entry(1, 1) / period.powi(2)
            - 2.0 * entry(0, 1) / (r0 * period);
        assert_relative_eq!(rate, r0 / period, max_relative = 1e-9);
        assert_relative_eq!(
            fit.transmission_rate().se().unwrap(),
            rate * variance.sqrt(),
            max_relative = tolerance
        );
    }
}

#[test]
fn fits_and_figures_stop_when_asked() {
    let history = rounded(&simulated(&[100], &[1.0], &[2.5], 0), 0.25);
    for method in METHODS {
        let stop = Arc::new(AtomicBool::new(false));
        let progress = Progress::default().with_stop(stop.clone());
        let fit = fit_removals(&history, &by(method).with_progress(progress)).unwrap();
        stop.store(true, Ordering::Relaxed);
        assert_eq!(fit.figures(), Err(FitError::Cancelled));

        let stop = Arc::new(AtomicBool::new(false));
        let flag = stop.clone();
        let midway = Progress::new(move |_, done, _| flag.store(done > 0, Ordering::Relaxed));
        let stopped = fit_removals(&history, &by(method).with_progress(midway.with_stop(stop)));
        assert!(matches!(stopped, Err(FitError::Cancelled)));
    }
}

#[test]
fn removals_without_a_time_scale_are_refused() {
    for (removals, reason) in [
        (&[(0, 2.0)][..], "only one removal"),
        (&[(0, 2.0); 5], "at one time"),
    ] {
        for method in METHODS {
            let error = fit_removals(&history(&[20], removals), &by(method))
                .unwrap_err()
                .to_string();
            assert!(
                error.contains(reason) && error.contains("final state"),
                "{error}"
            );
        }
    }
}

#[test]
fn a_type_without_cases_has_no_infectivity() {
    let history = simulated(&[40], &[1.0], &[2.5], 0);
    let history =
        RemovalHistory::new(population(&[40, 10]), history.removals().to_vec(), None).unwrap();
    for method in METHODS {
        let fit = fit_removals(&history, &by(method)).unwrap();
        let spared = fit.susceptibility()[1];
        assert_eq!((spared.value(), spared.lower()), (Some(0.0), Some(0.0)));
        assert!((0.1..0.5).contains(&spared.upper().unwrap()));
        assert_eq!(
            [fit.infectivity()[1], fit.mean_infectivity()],
            [Estimate::UNIDENTIFIABLE; 2]
        );
        assert!(fit.r0().value().is_some());
        assert!(warns(&fit, WarningCode::Boundary) && warns(&fit, WarningCode::Unidentifiable));
    }
}

#[test]
fn a_type_wholly_infected_at_the_start_has_no_upper_limit() {
    let rest = simulated(&[30], &[1.0], &[2.0], 0);
    let start = rest.removals()[0].1;
    let removals = [
        rest.removals(),
        &[(1, start + 0.1), (1, start + 0.3), (1, start + 0.6)],
    ]
    .concat();
    for method in METHODS {
        let fit = fit_removals(
            &history(&[30, 3], &removals),
            &by(method).with_equal_infectivity(true),
        )
        .unwrap();
        for estimate in [
            fit.susceptibility()[1],
            fit.relative_susceptibility()[1],
            fit.r0(),
        ] {
            assert_eq!(estimate.upper(), Some(f64::INFINITY));
            // Three people bound it away from 0 only in the likelihood, not in simulations.
            assert!(estimate.lower().unwrap().is_normal() || method == RemovalMethod::Pseudo);
        }
        assert!(fit.susceptibility()[0].upper().unwrap().is_finite());
        assert!(warns(&fit, WarningCode::Boundary));
    }
}

/// Beyond some size a type's susceptibles are not depleted, so only their total force matters.
#[test]
fn a_vast_type_beside_a_tiny_one_fits_as_a_large_one_does() {
    let order = [0, 1, 1, 0, 1, 1, 1, 0, 1]
        .into_iter()
        .zip([0.0, 0.4, 1.1, 1.3, 2.0, 2.2, 3.1, 3.3, 40.0]);
    let fit = |size: usize| {
        let history = RemovalHistory::new(
            population(&[6, size]),
            order.clone().collect(),
            Some(vec![1, 0]),
        );
        fit_removals(&history.unwrap(), &RemovalOptions::default()).unwrap()
    };
    let (large, vast) = (fit(100_000), fit(3_000_000_000));
    for quantity in [RemovalFit::r0, RemovalFit::infectious_period] {
        for part in [
            Estimate::value,
            Estimate::se,
            Estimate::lower,
            Estimate::upper,
        ] {
            let [large, vast] = [&large, &vast].map(|fit| part(&quantity(fit)).unwrap());
            assert_relative_eq!(large, vast, max_relative = 1e-3);
        }
    }
}

#[test]
fn only_close_susceptibilities_are_flagged() {
    for (second, flagged) in [(1.0, true), (2.0, false)] {
        let history = simulated(&[500, 500], &[1.0, second], &[2.0, 2.0], 0);
        let fit = fit_removals(&history, &by(RemovalMethod::Pseudo).with_bootstrap(0)).unwrap();
        assert_eq!(warns(&fit, WarningCode::WeaklyIdentified), flagged);
        assert_eq!(fit.r0().lower(), None);
    }
}

#[test]
fn the_pseudo_likelihood_warns_of_slow_spread_and_few_replicates() {
    for (r0, replicates, flagged) in [(1.2, 39, true), (2.0, 199, false)] {
        let history = simulated(&[3000], &[1.0], &[r0], 0);
        let fit = fit_removals(
            &history,
            &by(RemovalMethod::Pseudo).with_bootstrap(replicates),
        )
        .unwrap();
        assert_eq!(
            [WarningCode::Biased, WarningCode::Approximate].map(|code| warns(&fit, code)),
            [flagged; 2]
        );
    }
}

#[test]
fn the_limit_decides_the_method() {
    let evenly = |cases: usize| {
        history(
            &[9000; 3],
            &(0..cases)
                .map(|case| (case % 3, case as f64))
                .collect::<Vec<_>>(),
        )
    };
    let (limit, options) = (RemovalMethod::exact_limit(3), RemovalOptions::default());
    assert_eq!(options.method_for(&evenly(limit)), Ok(RemovalMethod::Exact));
    assert_eq!(
        options.method_for(&evenly(limit + 1)),
        Ok(RemovalMethod::Pseudo)
    );
    let refusal = fit_removals(&evenly(limit + 1), &by(RemovalMethod::Exact));
    assert!(matches!(refusal, Err(FitError::TooLarge(message)) if message.contains("pseudo")));
}

#[test]
fn the_bootstrap_depends_on_the_seed_and_not_on_the_threads() {
    let history = simulated(&[200, 200], &[1.0, 2.0], &[1.0, 2.0], 0);
    let run = |threads: usize, seed: u64| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        pool.install(|| {
            fit_removals(&history, &by(RemovalMethod::Pseudo).with_seed(seed))
                .unwrap()
                .summary()
        })
    };
    assert_eq!(run(1, 5), run(3, 5));
    assert_ne!(run(1, 5), run(1, 6));
}

#[test]
fn few_cases_of_two_types_raise_the_threshold_of_the_deviance() {
    let history = simulated(&[25, 25], &[1.0, 1.5], &[1.5, 1.5], 0);
    let fit = fit_removals(
        &history,
        &RemovalOptions::default().with_equal_infectivity(true),
    )
    .unwrap();
    let likelihood = ExactLikelihood::new(&history, true).unwrap();
    let held = Held(
        &likelihood,
        fit.relative_susceptibility()[1].upper().unwrap(),
    );
    let top = maximise(&held, &[vec![1.0, 1.0]]).unwrap().log_likelihood();
    let factor = 1.0 + 6.0 / history.removals().len() as f64;
    assert_relative_eq!(
        2.0 * (fit.log_likelihood() - top),
        3.841459 * factor,
        epsilon = 5e-3
    );
}

/// The likelihood of two equally infectious types at one ratio of susceptibilities.
struct Held<'a>(&'a ExactLikelihood, f64);

impl Likelihood for Held<'_> {
    fn bounds(&self) -> Vec<(f64, f64)> {
        vec![(0.0, f64::INFINITY); 2]
    }

    fn log_likelihood(&self, parameters: &[f64]) -> f64 {
        self.score(parameters, &mut [0.0; 2])
    }

    fn score(&self, parameters: &[f64], score: &mut [f64]) -> f64 {
        let mut all = [0.0; 4];
        let value = self
            .0
            .score(&[parameters[0], 1.0, self.1, parameters[1]], &mut all);
        score.copy_from_slice(&[all[0], all[3]]);
        value
    }
}

#[test]
fn the_plotted_profile_crosses_its_line_at_the_interval() {
    let fit = fit_removals(
        &simulated(&[60], &[1.0], &[2.0], 0),
        &RemovalOptions::default(),
    )
    .unwrap();
    let figures = fit.figures().unwrap();
    assert_eq!(figures[0].series.len(), 21);
    for (figure, estimate) in figures[1..].iter().zip([fit.r0(), fit.infectious_period()]) {
        let Mark::Line(curve) = &figure.series[0].mark else {
            panic!("a profile is a line")
        };
        assert!(curve.len() > 10 && curve.is_sorted_by_key(|point| point.0));
        assert!(
            curve
                .iter()
                .all(|&(value, height)| estimate.covers(value) == Some(height > -1.9207))
        );
    }
}
