//! Periods that are not exponential, in outbreaks that are still running.

use epifit_events::{EventHistory, InfectiousPeriod, MultitypeModel, Population, TypedHistory};
use epifit_likelihood::{MultitypeOptions, fit_multitype};
use epifit_simulate::Simulation;
use statrs::distribution::{Continuous, ContinuousCDF, Gamma};

use crate::support::*;

/// R0 is 2 and the mean period 4. Observation stops with the day of the 300th case.
fn growing(shape: f64, unit: Option<f64>, replicate: u64) -> TypedHistory {
    let (population, period) = (
        Population::single(2000).unwrap(),
        InfectiousPeriod::gamma(shape, 4.0 / shape).unwrap(),
    );
    let model = MultitypeModel::new(population.clone(), vec![1.0], vec![0.5], vec![period])
        .unwrap()
        .with_initial(vec![5])
        .unwrap();
    let exact = Simulation::new(&model, 1)
        .with_min_attack(0.2)
        .unwrap()
        .history(replicate)
        .unwrap();
    let history = unit.map_or(exact.clone(), |unit| rounded(&exact, unit));
    let outbreak =
        TypedHistory::from_cases(population, history.cases().iter().map(|&case| (0, case)));
    outbreak
        .unwrap()
        .until(history.cases()[300].infection())
        .unwrap()
}

fn gamma() -> MultitypeOptions {
    MultitypeOptions::default().with_estimated_period_cv()
}

#[test]
fn a_gamma_period_adds_its_own_density_and_survival() {
    let outbreak = growing(4.0, None, 0);
    let (plain, fit) = (
        fit_multitype(&outbreak, &MultitypeOptions::default()).unwrap(),
        fit_multitype(&outbreak, &gamma()).unwrap(),
    );
    let direct = |history: &EventHistory, mean: f64, cv: f64| -> f64 {
        let law = Gamma::new(cv.powi(-2), cv.powi(-2) / mean).unwrap();
        let term = |case| {
            (
                history.infectious_time(case),
                epifit_events::Case::removal(case),
            )
        };
        (history.cases().iter().map(term))
            .map(|(length, removal)| removal.map_or(law.sf(length).ln(), |_| law.ln_pdf(length)))
            .sum()
    };
    let (history, mean, cv) = (
        outbreak.history(),
        fit.infectious_period().value().unwrap(),
        fit.period_cv().unwrap().value().unwrap(),
    );
    let best = direct(history, mean, cv);
    let gain = best - direct(history, plain.infectious_period().value().unwrap(), 1.0);
    assert_close(fit.log_likelihood() - plain.log_likelihood(), gain, 1e-7);
    for step in [0.999, 1.001] {
        assert!(direct(history, mean * step, cv).max(direct(history, mean, cv * step)) < best);
    }
    let rate = plain.transmission_rate().unwrap().value().unwrap();
    assert_close(fit.r0().value().unwrap(), rate * mean, 1e-5);
    assert_eq!(fit.summary().parameters, Some(3));
    check_summary(&fit.summary());
}

#[test]
fn a_spread_of_one_is_the_exponential_fit() {
    for (unit, errors, level) in [(None, 1e-3, 1e-6), (Some(1.0), 0.15, 1.0)] {
        let outbreak = growing(1.0, unit, 1);
        let [plain, fit] = [
            MultitypeOptions::default(),
            MultitypeOptions::default().with_period_cv(1.0),
        ]
        .map(|options| fit_multitype(&outbreak, &options).unwrap());
        assert_near(fit.r0(), plain.r0(), errors);
        assert_near(fit.infectious_period(), plain.infectious_period(), errors);
        assert!((fit.log_likelihood() - plain.log_likelihood()).abs() < level);
    }
}

#[test]
fn the_warning_comes_where_r0_is_wrong_and_the_gamma_cures_it() {
    for unit in [None, Some(1.0)] {
        let fit = |shape, replicate, options: &MultitypeOptions| {
            let summary = fit_multitype(&growing(shape, unit, replicate), options)
                .unwrap()
                .summary();
            (
                summary.estimate("r0").unwrap().covers(2.0),
                codes(&summary.warnings).contains(&"biased"),
            )
        };
        let plain = MultitypeOptions::default().with_intervals(false);
        assert!((0..5).all(|replicate| fit(16.0, replicate, &plain).1));
        let needless = (0..40)
            .filter(|&replicate| fit(1.0, replicate, &plain).1)
            .count();
        let covered = (0..10)
            .filter(|&replicate| fit(16.0, replicate, &gamma()) == (Some(true), false))
            .count();
        assert!(covered >= 8 && needless <= 4, "{covered} and {needless}");
    }
}

#[test]
fn a_gamma_is_refused_where_nothing_shows_its_shape() {
    let refusal = |outbreak: TypedHistory, options| {
        fit_multitype(&outbreak, &options).unwrap_err().to_string()
    };
    assert!(refusal(growing(4.0, Some(7.0), 0), gamma()).contains("shorter than the unit"));
    assert!(
        refusal(growing(16.0, None, 0).until(1.0).unwrap(), gamma()).contains("fewer than three")
    );
    assert!(refusal(growing(4.0, None, 0), gamma().with_period_cv(0.0)).contains("between 0.02"));
}
