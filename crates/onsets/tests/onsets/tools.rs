//! What the model layer needs of the daily model, and the test of the size exponent.

use approx::assert_relative_eq;
use epifit_events::{Groups, OnsetStatus};
use epifit_onsets::{OnsetFit, OnsetModel, OnsetOptions, fit_onsets};
use epifit_stats::{Likelihood, Model, Study, Tools};

use crate::studies::{Timing, delay, studies};

#[test]
fn the_terms_of_the_households_add_up_and_a_large_draw_returns_the_fit() {
    for timing in [
        Timing::Estimated,
        Timing::Incubation("1:2,2,1", "0:1,2,2,1"),
    ] {
        let study = studies(timing).swap_remove(0);
        let pilot = fit_onsets(&study.data, &study.options()).unwrap();
        let (model, parameters) = (pilot.likelihood(), pilot.maximum().parameters());
        let terms = model.terms(parameters, &(0..80).collect::<Vec<_>>());
        assert_relative_eq!(
            terms.iter().sum::<f64>(),
            model.log_likelihood(parameters),
            epsilon = 1e-8
        );

        let again = model.draw(parameters, None, 1, 0).unwrap();
        for (old, new) in study.data.records().iter().zip(again.records()) {
            assert!(old.end() == new.end() && (!old.is_index() || old == new));
        }
        assert!(
            again
                .records()
                .iter()
                .any(|record| record.status() == OnsetStatus::Undated)
        );

        let large = fit_onsets(
            &model.draw(parameters, Some(2000), 1, 0).unwrap(),
            &study.options(),
        )
        .unwrap();
        for name in model.parameter_names() {
            let (truth, found) = (
                pilot.fitted().estimate(&name).unwrap(),
                large.fitted().estimate(&name).unwrap(),
            );
            let gap = (found.value().unwrap() - truth.value().unwrap()).abs();
            assert!(
                found.se().is_none_or(|se| gap < 4.0 * se),
                "{name}: {found:?} for {truth:?}"
            );
        }
    }
}

#[test]
fn a_size_exponent_that_is_given_is_the_same_as_one_that_is_fixed_and_is_tested() {
    let homes = Groups::from_sizes(&[(2, 150), (6, 100)]).unwrap();
    let data = OnsetModel::in_households(homes, 0.5, delay("3,1.5"))
        .with_size_exponent(1.0)
        .simulate(1, 0)
        .unwrap();
    let fit = |options: OnsetOptions| fit_onsets(&data, &options).unwrap();
    let estimated = || OnsetOptions::default().with_estimated_size_exponent();
    let (free, left_out) = (fit(estimated()), fit(OnsetOptions::default()));
    let fixed = fit(estimated().with_tools(Tools::default().with_fixed("size_exponent", 0.0)));
    assert_relative_eq!(
        fixed.log_likelihood(),
        left_out.log_likelihood(),
        epsilon = 1e-7
    );
    assert_relative_eq!(
        fixed.sar().unwrap().upper().unwrap(),
        left_out.sar().unwrap().upper().unwrap(),
        max_relative = 1e-4
    );
    let statistic = left_out
        .summary()
        .test("size_scaling")
        .unwrap()
        .statistic()
        .unwrap();
    assert_relative_eq!(
        statistic,
        2.0 * (free.log_likelihood() - left_out.log_likelihood()),
        epsilon = 1e-6
    );
    let names_the_cure = |fit: &OnsetFit| {
        fit.warnings()
            .iter()
            .any(|warning| warning.message().contains("size exponent of"))
    };
    assert!(
        names_the_cure(&left_out)
            && !names_the_cure(&fit(OnsetOptions::default().with_size_exponent(1.0)))
    );
}

#[test]
fn r0_or_a_share_fixed_at_its_limit_costs_the_critical_deviance() {
    let study = studies(Timing::Serial("3,1.5")).swap_remove(2);
    let free = fit_onsets(&study.data, &study.options()).unwrap();
    // The exposures behind a share are taken as log-linear in its profile, but not in a hold.
    for (name, error) in [("r0", 0.01), ("share[home]", 0.2)] {
        let tools = Tools::default()
            .with_fixed(name, free.fitted().estimate(name).unwrap().upper().unwrap());
        let held = fit_onsets(&study.data, &study.options().with_tools(tools)).unwrap();
        assert_relative_eq!(
            2.0 * (free.log_likelihood() - held.log_likelihood()),
            3.8415,
            epsilon = error
        );
    }
}
