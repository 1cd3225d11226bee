//! Exact times of exposure, and immune people.

use epifit_events::{
    Case, ClusteredOutbreak, ContactMode, ContactNetwork, EventHistory, GroupScaling, Groups,
    Network, Observation, Population, Structure, TypedHistory,
};
use epifit_likelihood::{
    ClusteringLikelihood, MultitypeOptions, NetworkLikelihood, NetworkOptions, fit_multitype,
    fit_network,
};
use epifit_stats::Likelihood;
use proptest::prelude::*;

use crate::support::*;

fn case(person: usize, [exposure, infection, removal]: [f64; 3]) -> Case {
    Case::new(person, infection, Some(removal))
        .unwrap()
        .with_exposure(exposure)
        .unwrap()
}

fn three_cases() -> TypedHistory {
    let times = [[0.0, 1.0, 4.0], [2.0, 5.0, 7.5], [6.0, 8.0, 9.0]];
    TypedHistory::from_cases(
        Population::single(10).unwrap(),
        times.map(|times| (0, case(0, times))),
    )
    .unwrap()
}

#[test]
fn a_latent_case_is_neither_susceptible_nor_infectious() {
    let outbreak = three_cases();
    let fit = fit_multitype(&outbreak, &MultitypeOptions::default()).unwrap();
    // ∫ S I is 9 + 8 × 2 for the first case, 8 + 7 × 1.5 for the second, and 7 for the third.
    assert_close(
        fit.transmission_rate().unwrap().value().unwrap(),
        2.0 / 5.05,
        1e-6,
    );
    assert_close(fit.infectious_period().value().unwrap(), 6.5 / 3.0, 1e-12);
    let latent = fit.latent_period().unwrap();
    assert_close(latent.value().unwrap(), 2.0, 1e-12);
    assert_close(latent.se().unwrap(), 3.0_f64.sqrt().recip(), 1e-12);
    // R: qt(0.975, 2) is 4.303.
    assert_close(
        (latent.upper().unwrap() / 2.0).ln(),
        4.303 * latent.se().unwrap() / 2.0,
        0.01,
    );
}

#[test]
fn latent_periods_of_equally_many_days_keep_the_doubt_of_rounding() {
    let times = [[0.0, 1.0, 8.0], [2.0, 3.0, 4.0], [2.0, 3.0, 6.0]];
    let cases = times.map(|times| (0, case(0, times)));
    let outbreak = TypedHistory::from_cases(Population::single(10).unwrap(), cases).unwrap();
    let fit = fit_multitype(&outbreak, &MultitypeOptions::default()).unwrap();
    let latent = fit.latent_period().unwrap();
    assert_eq!(latent.value(), Some(1.0));
    assert_close(latent.se().unwrap(), 18.0_f64.sqrt().recip(), 1e-12);
}

#[test]
fn a_latent_period_that_was_cut_short_still_counts() {
    // The gaps are 1, 3 and more than 1.5, so the last is taken to be 3.
    let outbreak = three_cases().until(7.5).unwrap();
    let fit = fit_multitype(&outbreak, &MultitypeOptions::default()).unwrap();
    assert_close(
        fit.latent_period().unwrap().value().unwrap(),
        7.0 / 3.0,
        1e-12,
    );
    assert!(!outbreak.history().has_ended());
}

#[test]
fn a_case_without_an_exposure_time_is_warned_of() {
    let cases = [
        case(0, [0.0, 1.0, 4.0]),
        Case::new(1, 2.5, Some(5.0)).unwrap(),
    ];
    let outbreak =
        TypedHistory::from_cases(Population::single(10).unwrap(), cases.map(|case| (0, case)))
            .unwrap();
    let fit = fit_multitype(&outbreak, &MultitypeOptions::default()).unwrap();
    assert_eq!(fit.latent_period().unwrap().value(), Some(1.0));
    assert!(codes(&fit.warnings()).contains(&"missing_times"));
}

#[test]
fn an_immune_neighbour_is_no_escape_and_cannot_be_a_case() {
    let star = ContactNetwork::new(
        Network::new(4, &[(0, 1), (0, 2), (0, 3)]).unwrap(),
        ContactMode::PerEdge,
    );
    let history = history(&vec![
        Some((0.0, Some(3.0))),
        Some((1.0, Some(2.5))),
        None,
        None,
    ]);
    let fit = |immune: usize| {
        let contacts = star
            .clone()
            .with_immune((0..4).map(|node| node == immune).collect())
            .unwrap();
        fit_network(&contacts, &history, &NetworkOptions::default())
            .map(|fit| fit.contact_rate().value())
    };
    assert_eq!(fit(3), Ok(Some(1.0 / 4.0)));
    assert!(fit(1).is_err());
}

proptest! {
    #![proptest_config(config(200))]

    #[test]
    fn the_likelihoods_are_sums_over_pairs(
        times in awkward_times(9),
        network in weighted_network(9),
        gaps in prop::collection::vec(0..6u8, 9),
        end in 0.0..9.0,
    ) {
        let exposed = |(case, gap): (&Case, u8)| case.with_exposure(case.infection() - 0.25 * f64::from(gap)).unwrap();
        let history = EventHistory::new(9, history(&times).cases().iter().zip(gaps).map(exposed).collect()).unwrap();
        let end = history.start() + end;
        let history = history.until(end).unwrap();

        let contacts = ContactNetwork::new(network.clone(), ContactMode::PerEdge);
        let expected = pairwise_log_likelihood(&history, |j, k| 0.7 * weight(&network, j, k), 0.0)
            + removal_log_likelihood(&history, |_| 0.4);
        assert_close(NetworkLikelihood::new(&contacts, &history).unwrap().log_likelihood(&[0.7, 0.4]), expected, 1e-10);

        let rate = |j: usize, k: usize| 0.9 / 8.0 + 0.5 * f64::from(j / 3 == k / 3);
        let expected = pairwise_log_likelihood(&history, rate, 0.1);
        let structures = vec![("family".to_owned(), Structure::Groups(Groups::from_sizes(&[(3, 3)]).unwrap()))];
        let outbreak = ClusteredOutbreak::new(Observation::Times(history), structures).unwrap();
        let likelihood = ClusteringLikelihood::with_external(&outbreak, &GroupScaling::PerPair).unwrap();
        assert_close(likelihood.log_likelihood(&[0.9, 0.5, 0.1]), expected, 1e-10);
    }
}
