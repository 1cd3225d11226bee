//! The fits against closed forms and brute force.
#![cfg(test)]

mod chains;
mod delays;

use approx::assert_relative_eq;
use epifit_stats::{Model, Warning};

/// The score is the slope of the log-likelihood, and the units' terms add up to it.
fn check_score_and_terms(model: &impl Model, at: &[f64]) {
    let mut score = vec![0.0; at.len()];
    let total = model.score(at, &mut score);
    for (place, slope) in score.into_iter().enumerate() {
        let moved = |step: f64| {
            let mut at = at.to_vec();
            at[place] += step;
            model.log_likelihood(&at)
        };
        assert_relative_eq!(
            slope,
            (moved(1e-5) - moved(-1e-5)) / 2e-5,
            max_relative = 1e-5,
            epsilon = 1e-6
        );
    }
    let copies = model.units().unwrap().copies(None, |_| 0);
    let rows: Vec<usize> = (0..copies.len())
        .flat_map(|row| vec![row; copies[row]])
        .collect();
    assert_relative_eq!(
        model.terms(at, &rows).iter().sum::<f64>(),
        total,
        max_relative = 1e-10
    );
}

fn codes(warnings: &[Warning]) -> Vec<&str> {
    warnings.iter().map(|it| it.code().name()).collect()
}
