//! The simulator against the moments of a branching process.

use approx::assert_relative_eq;
use epifit_simulate::Simulate;
use epifit_trend::{Delay, TrendModel};

/// The mean and variance of the last report's local cases.
fn moments(model: &TrendModel) -> (f64, f64) {
    let last = |replicate| {
        model
            .simulate(1, replicate)
            .unwrap()
            .reports()
            .last()
            .unwrap()
            .cases()
            .unwrap() as f64
    };
    let draws: Vec<f64> = (0..20_000).map(last).collect();
    let mean = draws.iter().sum::<f64>() / 20_000.0;
    (
        mean,
        draws.iter().map(|it| (it - mean).powi(2)).sum::<f64>() / 20_000.0,
    )
}

#[test]
fn counts_have_the_moments_of_a_branching_process() {
    let next_day = Delay::from_weights(1, &[1.0]).unwrap();
    let model = TrendModel::new([2.0], next_day.clone())
        .with_initial(30.0)
        .with_dispersion(0.5);
    let (mean, variance) = moments(&model);
    assert_relative_eq!(mean, 60.0, max_relative = 0.01);
    // Each of a Poisson number of sources adds the second moment of its offspring, R + R²(1 + 1/k).
    assert_relative_eq!(variance, 30.0 * (2.0 + 4.0 * 3.0), max_relative = 0.04);

    let model = TrendModel::new([2.0, 0.5], next_day)
        .with_import_rate(4.0)
        .with_reported([1.0, 0.5, 1.0, 1.0, 1.0, 1.0, 1.0])
        .with_reporting_delay(Delay::gamma(1.0, 1.0).unwrap());
    // An exponential delay from a uniform time ends on the same day with the chance 1/e.
    assert_relative_eq!(
        moments(&model).0,
        0.5 * 24.0 * 0.5 / 1f64.exp(),
        max_relative = 0.02
    );
}

#[test]
fn a_run_away_epidemic_is_refused() {
    let model = TrendModel::new([9.0; 400], crate::interval());
    assert!(
        model
            .simulate(1, 0)
            .unwrap_err()
            .to_string()
            .contains("billions")
    );
}
