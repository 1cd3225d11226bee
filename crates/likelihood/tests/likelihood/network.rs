use epifit_events::{
    ContactMode, ContactNetwork, EventHistory, InfectiousPeriod, Network, NetworkModel, Population,
    TypedHistory,
};
use epifit_likelihood::{
    MultitypeOptions, NetworkFit, NetworkLikelihood, NetworkOptions, Ties, fit_multitype,
    fit_network,
};
use epifit_simulate::{Simulation, map_replicates, random_graph};
use epifit_stats::Likelihood;
use proptest::prelude::*;

use crate::support::*;

fn fit<'a>(contacts: &'a ContactNetwork, history: &'a EventHistory) -> NetworkFit<'a> {
    fit_network(
        contacts,
        history,
        &NetworkOptions::default().with_ties(Ties::Simultaneous),
    )
    .unwrap()
}

fn simulated(contacts: &ContactNetwork, rate: f64, replicate: u64) -> EventHistory {
    let model = NetworkModel::new(
        contacts.clone(),
        rate,
        InfectiousPeriod::exponential(2.0).unwrap(),
    )
    .unwrap();
    Simulation::new(&model, 3)
        .with_min_attack(0.2)
        .unwrap()
        .history(replicate)
        .unwrap()
}

proptest! {
    #![proptest_config(config(300))]

    #[test]
    fn likelihood_is_the_sum_over_all_pairs(
        times in awkward_times(10),
        network in weighted_network(10),
        contact_factors in prop::collection::vec(prop_oneof![1 => Just(0.0), 5 => 0.5..2.0], 10),
        removal_factors in prop::collection::vec(0.5..2.0, 10),
        per_node in any::<bool>(),
    ) {
        let rate = |j: usize, k: usize| {
            let total: f64 = (0..10).map(|other| weight(&network, j, other)).sum();
            1.3 * contact_factors[j] * weight(&network, j, k) / if per_node { total.max(1e-9) } else { 1.0 }
        };
        let history = history(&times);
        let direct = pairwise_log_likelihood(&history, rate, 0.0) + removal_log_likelihood(&history, |v| 0.6 * removal_factors[v]);
        let contacts = ContactNetwork::new(network.clone(), if per_node { ContactMode::PerNode } else { ContactMode::PerEdge });
        let contacts = contacts.with_contact_factors(contact_factors.clone()).unwrap().with_removal_factors(removal_factors).unwrap();
        let likelihood = NetworkLikelihood::new(&contacts, &history).unwrap();
        assert_close(likelihood.log_likelihood(&[1.3, 0.6]), direct, 1e-12);
        check_derivatives(&likelihood, &[1.3, 0.6]);
        check_summary(&fit(&contacts, &history).summary());
    }
}

#[test]
fn a_star_has_the_closed_forms() {
    // The hub meets three leaves for 1, 2 and 2 days, at a third of the contact rate each.
    let contacts = ContactNetwork::new(
        Network::new(5, &[(0, 1), (0, 2), (0, 3)]).unwrap(),
        ContactMode::PerNode,
    );
    let history = history(&vec![
        Some((0.0, Some(2.0))),
        Some((1.0, Some(4.0))),
        Some((2.0, Some(3.0))),
        None,
        None,
    ]);
    let fit = fit(&contacts, &history);
    assert_close(fit.contact_rate().value().unwrap(), 1.2, 1e-14);
    assert_close(fit.contact_rate().se().unwrap(), 1.2 / 2f64.sqrt(), 1e-14);
    assert_close(
        fit.infectious_period().se().unwrap(),
        2.0 / 3f64.sqrt(),
        1e-14,
    );
    assert_close(
        fit.transmission_probability().value().unwrap(),
        (0.4 / 0.9 + 1.2 / 1.7) / 2.0,
        1e-12,
    );
}

#[test]
fn a_complete_graph_is_a_mixing_population() {
    let edges: Vec<_> = (0..60).flat_map(|a| (0..a).map(move |b| (a, b))).collect();
    let contacts = ContactNetwork::new(Network::new(60, &edges).unwrap(), ContactMode::PerEdge);
    let history = simulated(&contacts, 0.02, 0);
    let cases = history
        .cases()
        .iter()
        .map(|case| (0, case.infection(), case.removal()));
    let outbreak = TypedHistory::new(Population::single(60).unwrap(), cases).unwrap();
    let (mixing, fit) = (
        fit_multitype(
            &outbreak,
            &MultitypeOptions::default().with_ties(Ties::Simultaneous),
        )
        .unwrap(),
        fit(&contacts, &history),
    );
    assert_close(fit.log_likelihood(), mixing.log_likelihood(), 1e-10);
    let r0 = fit
        .transmission_probability()
        .transform(|p| 60.0 * p / (1.0 - p), |p| 60.0 / (1.0 - p).powi(2));
    for (found, expected) in parts(r0).into_iter().zip(parts(mixing.r0())) {
        assert_close(found.unwrap(), expected.unwrap(), 1e-5);
    }
}

#[test]
fn the_clock_changes_nothing() {
    let contacts = ContactNetwork::new(
        random_graph::erdos_renyi(300, 6.0, 1).unwrap(),
        ContactMode::PerNode,
    );
    let history = simulated(&contacts, 2.0, 0);
    let original = fit(&contacts, &history);
    assert_same_estimates(
        &original.summary(),
        &fit(&contacts, &retimed(&history, 1440.0, 9000.0)).summary(),
        1440.0,
    );
    assert_eq!(original.figures(0).unwrap().len(), 3);
}

#[test]
fn intervals_cover_the_truth() {
    for (mode, rate, odds) in [
        (ContactMode::PerNode, 2.0, 2.0 / 6.0 / 0.5),
        (ContactMode::PerEdge, 0.4, 0.8),
    ] {
        let contacts = ContactNetwork::new(random_graph::regular(400, 6, 1).unwrap(), mode);
        let covered = map_replicates(0..400, |replicate| {
            let history = simulated(&contacts, rate, replicate).until(6.0).unwrap();
            let fit = fit(&contacts, &history);
            let truths = [
                (fit.contact_rate(), rate),
                (fit.removal_rate(), 0.5),
                (fit.transmission_probability(), odds / (1.0 + odds)),
            ];
            truths.map(|(estimate, truth)| estimate.covers(truth).unwrap())
        });
        for quantity in 0..3 {
            assert_rate(
                &format!("{mode:?} {quantity}"),
                covered.iter().map(|row| row[quantity]),
                0.95,
                f64::INFINITY,
            );
        }
    }
}

#[test]
fn only_a_neighbour_is_a_source() {
    let contacts = ContactNetwork::new(
        Network::new(6, &[(0, 1), (1, 2), (3, 4)]).unwrap(),
        ContactMode::PerEdge,
    );
    let case = |infection, removal| Some((infection, Some(removal)));
    // Node 2 falls ill with its only neighbour, and node 3 with no infectious neighbour at all.
    let history = history(&vec![
        case(0.0, 2.0),
        case(1.0, 3.0),
        case(1.0, 4.0),
        case(1.0, 5.0),
        None,
        None,
    ]);
    let warnings = fit(&contacts, &history).warnings();
    assert_eq!(
        codes(&warnings),
        ["ties", "introductions", "small_outbreak"]
    );
    assert!(
        warnings[1].message().starts_with("2 cases")
            && warnings[0].message().contains("leaves 1 case ")
    );
}

#[test]
fn a_case_without_neighbours_says_nothing_about_contacts() {
    let contacts = ContactNetwork::new(Network::new(3, &[(1, 2)]).unwrap(), ContactMode::PerNode);
    let alone = history(&vec![Some((0.0, Some(2.0))), None, None]);
    let fit = fit(&contacts, &alone);
    assert_eq!(
        (fit.contact_rate().value(), fit.infectious_period().value()),
        (None, Some(2.0))
    );
    assert_eq!(codes(&fit.warnings())[0], "unidentifiable");
    assert!(NetworkLikelihood::new(&contacts, &history(&vec![Some((0.0, None))])).is_err());
}
