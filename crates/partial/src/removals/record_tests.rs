//! Tests of fits to removals as they are really recorded: rounded, cut short, or under control measures.

use approx::assert_relative_eq;
use epifit_stats::{FitError, WarningCode};

use super::tests::{by, history, rounded, simulated, warns};
use super::*;

#[test]
fn coarse_times_are_counted_before_they_ruin_the_period() {
    let precise = simulated(&[400], &[1.0], &[2.0], 0);
    let coarse = rounded(&precise, 0.5);
    let options = RemovalOptions::default().with_intervals(false);
    let period = |fit: &RemovalFit| fit.infectious_period().value().unwrap();
    let (truth, chosen) = (
        fit_removals(&precise, &options).unwrap(),
        fit_removals(&coarse, &options).unwrap(),
    );
    assert_eq!(
        (truth.ties(), chosen.ties()),
        (TieRule::Simultaneous, TieRule::Counted)
    );
    assert!((period(&chosen) - period(&truth)).abs() < truth.infectious_period().se().unwrap());
    assert!(chosen.warnings().is_empty() && truth.warnings().is_empty());

    let literal = fit_removals(&coarse, &options.clone().with_ties(TieRule::Simultaneous)).unwrap();
    assert!(period(&literal) < period(&truth) / 3.0);
    assert!(warns(&literal, WarningCode::Ties));

    let fine = options.with_ties(TieRule::Counted);
    let fine = fit_removals(&rounded(&precise, 1e-3), &fine).unwrap();
    assert_relative_eq!(period(&fine), period(&truth), max_relative = 1e-3);
}

#[test]
fn spreading_stands_in_for_counting_and_says_why() {
    let options = RemovalOptions::default()
        .with_intervals(false)
        .with_equal_infectivity(true);
    let four_types = rounded(&simulated(&[6; 4], &[1.0; 4], &[3.0; 4], 1), 0.5);
    let no_unit = history(
        &[20],
        &[0.0, 1.0, 1.0, 2.0, std::f64::consts::PI].map(|time| (0, time)),
    );
    for (history, reason) in [(&four_types, "at most 3 types"), (&no_unit, "whole units")] {
        let fit = fit_removals(history, &options).unwrap();
        assert_eq!(fit.ties(), TieRule::Spread);
        assert!(
            fit.warnings()
                .iter()
                .any(|warning| warning.message().contains(reason))
        );
    }
    let counted = options.with_ties(TieRule::Counted);
    let pseudo = counted.clone().with_method(RemovalMethod::Pseudo);
    for refusal in [
        fit_removals(&no_unit, &counted),
        fit_removals(&four_types, &pseudo),
    ] {
        assert!(matches!(refusal, Err(FitError::InvalidOption(_))));
    }
}

#[test]
fn an_outbreak_that_was_cut_short_or_stopped_is_flagged() {
    let whole = simulated(&[1000], &[1.0], &[2.0], 0);
    let codes = [WarningCode::Unfinished, WarningCode::Controlled];
    for (history, flagged) in [
        (history(&[1000], &whole.removals()[..100]), [true, false]),
        (history(&[100_000], whole.removals()), [false, true]),
        (whole, [false, false]),
    ] {
        for history in [rounded(&history, 0.25), history] {
            let fit = fit_removals(&history, &by(RemovalMethod::Pseudo).with_bootstrap(0)).unwrap();
            assert_eq!(codes.map(|code| warns(&fit, code)), flagged);
        }
    }
}

#[test]
fn a_stated_unit_beats_one_that_the_times_have_by_chance() {
    let history = history(&[20], &[0.0, 2.0, 2.0, 6.0].map(|time| (0, time)));
    let height = |history| {
        fit_removals(history, &RemovalOptions::default())
            .unwrap()
            .log_likelihood()
    };
    let [daily, misfit] = [1.0, 7.0].map(|unit| history.clone().with_time_unit(unit));
    // Three of the removals are each placed about twice as precisely.
    assert_relative_eq!(
        height(&history) - height(&daily),
        3.0 * 2f64.ln(),
        epsilon = 0.5
    );
    assert_eq!(misfit, history);
}
