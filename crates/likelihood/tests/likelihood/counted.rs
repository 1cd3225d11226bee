//! Times in whole units: the default rule, the limit of a short unit, invariances and awkward data.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use epifit_events::{
    Case, ClusteredOutbreak, ContactMode, ContactNetwork, EventHistory, FamilyModel, GroupScaling,
    Groups, InfectiousPeriod, Network, Observation, Population, Structure, TypedHistory,
};
use epifit_likelihood::{
    ClusteringOptions, MultitypeOptions, NetworkOptions, Ties, fit_clustering, fit_multitype,
    fit_network,
};
use epifit_simulate::Simulation;
use epifit_stats::{FitError, Progress};
use proptest::prelude::*;

use crate::support::*;
use crate::town::Town;

fn one_type(times: &[(f64, f64)]) -> TypedHistory {
    let cases = times
        .iter()
        .map(|&(infection, removal)| (0, infection, Some(removal)));
    TypedHistory::new(Population::single(20).unwrap(), cases).unwrap()
}

#[test]
fn times_are_counted_if_they_have_a_unit_and_ties() {
    let ties = |times: &[(f64, f64)]| {
        fit_multitype(&one_type(times), &MultitypeOptions::default())
            .unwrap()
            .ties()
    };
    assert_eq!(
        ties(&[(0.0, 3.0), (0.0, 4.0), (2.0, 7.0)]),
        Ties::Simultaneous
    );
    assert_eq!(ties(&[(0.0, 3.0), (2.0, 4.0), (2.0, 7.0)]), Ties::Counted);
    assert_eq!(
        ties(&[(0.5, 14.5), (7.5, 14.5), (14.5, 35.5)]),
        Ties::Counted
    );
    let precise = [(0.0, 3.0), (2.0, 4.0), (2.0, 7.0_f64.sqrt())];
    assert_eq!(ties(&precise), Ties::Simultaneous);
    let refused = fit_multitype(
        &one_type(&precise),
        &MultitypeOptions::default().with_ties(Ties::Counted),
    )
    .map(drop);
    assert!(matches!(refused, Err(FitError::InvalidOption(_))));
}

#[test]
fn one_time_of_day_among_dates_is_warned_of() {
    let town = Town::simulated(400);
    for hours in [0.0, 12.0, 14.0 + 37.0 / 60.0] {
        let mut cases = rounded(&town.history, 1.0).cases().to_vec();
        let late = cases[9].removal().map(|day| day + hours / 24.0);
        cases[9] = Case::new(cases[9].person(), cases[9].infection(), late).unwrap();
        let (contacts, history) = (town.contacts(), EventHistory::new(400, cases).unwrap());
        let fit = fit_network(&contacts, &history, &NetworkOptions::default()).unwrap();
        assert_eq!(codes(&fit.warnings()).contains(&"ties"), hours > 0.0);
    }
}

#[test]
fn a_shrinking_unit_leads_to_the_fit_of_exact_times() {
    let town = Town::simulated(200);
    let exact = town.summaries(Ties::Simultaneous);
    for (unit, errors, log_likelihoods) in [(0.02, 0.2, 4.0), (0.0002, 0.01, 0.2)] {
        for (counted, exact) in town
            .with(rounded(&town.history, unit))
            .summaries(Ties::Counted)
            .iter()
            .zip(&exact)
        {
            for (row, expected) in counted.estimates.iter().zip(&exact.estimates) {
                if expected.estimate.upper().is_some_and(f64::is_finite) {
                    assert_near(row.estimate, expected.estimate, errors);
                }
            }
            let gap = counted.log_likelihood.unwrap() - exact.log_likelihood.unwrap();
            assert!(gap.abs() < log_likelihoods, "{}: {gap}", exact.model);
        }
    }
}

#[test]
fn the_numbering_of_people_the_threads_and_the_clock_change_nothing() {
    let town = Town::simulated(200);
    let town = town.with(rounded(&town.history, 2.0));
    let on_threads = |count: usize| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(count)
            .build()
            .unwrap();
        pool.install(|| town.summaries(Ties::Counted))
    };
    let expected = on_threads(1);
    assert_eq!(on_threads(3), expected);
    for (other, factor) in [
        (town.shuffled(), 1.0),
        (town.with(retimed(&town.history, 7.0, 100.0)), 7.0),
    ] {
        for (found, expected) in other.summaries(Ties::Counted).iter().zip(&expected) {
            for (row, other) in expected.estimates.iter().zip(&found.estimates) {
                let power =
                    f64::from(row.unit == "per unit time") - f64::from(row.unit == "time units");
                let restored = other.estimate.scaled(f64::powf(factor, power));
                for (a, b) in parts(restored).into_iter().zip(parts(row.estimate)) {
                    assert_close(a.unwrap_or(-1.0), b.unwrap_or(-1.0), 1e-5);
                }
            }
        }
    }
}

#[test]
fn identical_families_may_be_listed_in_any_order() {
    // In each family two fall ill on day 1 and one on day 2, and only the first family has a case on day 0.
    let member = |person: usize| match person % 4 {
        0 => (person == 0).then_some((0.0, Some(3.0))),
        1 | 2 => Some((1.0, Some(2.0))),
        _ => Some((2.0, Some(4.0))),
    };
    let town = Town::new(
        history(&(0..40).map(member).collect()),
        &Network::new(40, &[]).unwrap(),
    );
    let rate = |town: &Town| {
        let outbreak = town.clustered();
        fit_clustering(
            &outbreak,
            &ClusteringOptions::default().with_permutations(0),
        )
        .unwrap()
        .community_rate()
    };
    assert_near(rate(&town.shuffled()), rate(&town), 1e-6);
}

#[test]
fn the_seed_moves_no_limit_by_much() {
    let town = Town::simulated(1000);
    let (contacts, history) = (town.contacts(), rounded(&town.history, 3.0));
    let fit = |seed: u64| {
        fit_network(
            &contacts,
            &history,
            &NetworkOptions::default().with_seed(seed),
        )
        .unwrap()
        .contact_rate()
    };
    let rates = [0, 1, 2, 3, 4, 5].map(fit);
    for part in [0, 2, 3] {
        let values = rates.map(|rate| parts(rate)[part].unwrap());
        let mean = values.iter().sum::<f64>() / 6.0;
        let sd = (values
            .iter()
            .map(|value| (value - mean).powi(2))
            .sum::<f64>()
            / 5.0)
            .sqrt();
        assert!(sd > 0.0 && sd < 0.1 * rates[0].se().unwrap(), "{values:?}");
    }
}

#[test]
fn the_log_likelihood_of_many_chains_has_its_closed_form() {
    // 400 paths of four each start at a case. In half of them, all the others fall ill on day 1.
    let edges: Vec<(u32, u32)> = (0..1600)
        .filter(|a| a % 4 < 3)
        .map(|a| (a, a + 1))
        .collect();
    let contacts = ContactNetwork::new(Network::new(1600, &edges).unwrap(), ContactMode::PerEdge);
    let times = |node: usize| match node % 4 {
        0 => Some((0.0, None)),
        _ => (node < 800).then_some((1.0, None)),
    };
    let history = history(&(0..1600).map(times).collect());
    let errors = [0, 1, 2, 3, 4, 5, 6, 7].map(|seed| {
        let options = NetworkOptions::default().with_seed(seed);
        let fit = fit_network(&contacts, &history, &options).unwrap();
        // The infections along a path are a Poisson process: here at least three in the day, there none.
        let rate = fit.contact_rate().value().unwrap();
        let whole_path = 1.0 - (-rate).exp() * (1.0 + rate + rate * rate / 2.0);
        fit.log_likelihood() - 200.0 * (whole_path.ln() - rate)
    });
    // One seed's error has a standard deviation near 4, and so the mean of these one of 1.4.
    assert!((errors.iter().sum::<f64>() / 8.0).abs() < 5.0, "{errors:?}");
}

#[test]
fn counted_likelihoods_have_exact_derivatives() {
    let town = Town::simulated(600);
    let town = town.with(rounded(&town.history, 1.0));
    let (outbreak, contacts) = (town.typed(), town.contacts());
    let fit = fit_multitype(
        &outbreak,
        &MultitypeOptions::default().with_intervals(false),
    )
    .unwrap();
    check_derivatives(fit.likelihood(), &[0.3, 0.5, 1.6, 1.7]);
    let fit = fit_network(&contacts, &town.history, &NetworkOptions::default()).unwrap();
    check_derivatives(fit.likelihood(), &[0.21, 0.3]);
}

#[test]
fn the_permutations_see_the_same_score_as_the_fit() {
    let groups = Groups::from_sizes(&[(4, 50)]).unwrap();
    let period = InfectiousPeriod::exponential(3.0).unwrap();
    let model = FamilyModel::new(groups.clone(), 0.7, 0.0, GroupScaling::PerPair, period).unwrap();
    let pairs: Vec<(u32, u32)> = (0..200)
        .flat_map(|a| (a / 4 * 4..a).map(move |b| (a, b)))
        .collect();
    for model in [
        model.clone(),
        model.with_latent_period(InfectiousPeriod::UNIT_EXPONENTIAL),
    ] {
        let history = Simulation::new(&model, 2)
            .with_min_attack(0.3)
            .unwrap()
            .history(0)
            .unwrap();
        for structure in [
            Structure::Groups(groups.clone()),
            Structure::Network(Network::new(200, &pairs).unwrap()),
        ] {
            // With a type for each person, every permutation is the observed placing.
            let observed = Observation::Times(rounded(&history, 1.0).until(12.0).unwrap());
            let outbreak =
                ClusteredOutbreak::new(observed, vec![("family".to_owned(), structure)]).unwrap();
            let outbreak = outbreak
                .with_types(Groups::from_sizes(&[(1, 200)]).unwrap())
                .unwrap();
            for ties in [Ties::Counted, Ties::Simultaneous] {
                let options = ClusteringOptions::default()
                    .with_ties(ties)
                    .with_permutations(1)
                    .with_intervals(false);
                let fit = fit_clustering(&outbreak, &options).unwrap();
                let family = &fit.structures()[0];
                assert_close(
                    family.permuted_scores()[0],
                    family.score().statistic().unwrap(),
                    1e-9,
                );
            }
        }
    }
}

#[test]
fn of_cases_who_can_only_have_infected_each_other_one_is_an_introduction() {
    let outbreak = one_type(&[(0.0, 2.0), (1.0, 3.0), (6.0, 8.0), (6.0, 9.0), (6.0, 7.0)]);
    let warnings = fit_multitype(&outbreak, &MultitypeOptions::default())
        .unwrap()
        .warnings();
    let introductions = warnings
        .iter()
        .find(|warning| warning.code().name() == "introductions");
    assert!(introductions.unwrap().message().starts_with("1 case after"));
}

#[test]
fn a_stop_ends_each_stage() {
    let town = Town::simulated(200);
    let outbreak = town.with(rounded(&town.history, 1.0)).clustered();
    for stage in [
        "finding",
        "drawing",
        "log-likelihood",
        "profile",
        "likelihood ratio",
        "permutations",
    ] {
        let stop = Arc::new(AtomicBool::new(false));
        let flag = stop.clone();
        let progress = Progress::new(move |name, _, _| {
            flag.fetch_or(name.starts_with(stage), Ordering::Relaxed);
        });
        let options = ClusteringOptions::default()
            .with_permutations(9)
            .with_progress(progress.with_stop(stop));
        assert_eq!(
            fit_clustering(&outbreak, &options).map(drop),
            Err(FitError::Cancelled),
            "{stage}"
        );
    }
}

proptest! {
    #![proptest_config(config(20))]

    #[test]
    fn awkward_outbreaks_get_sound_summaries(
        times in awkward_times(8),
        network in weighted_network(8),
        latent in prop::collection::vec(0..3u8, 8),
        has_latency: bool,
    ) {
        let mut cases = history(&times).cases().to_vec();
        for (case, gap) in cases.iter_mut().zip(latent).filter(|_| has_latency) {
            *case = case.with_exposure(case.infection() - 0.75 * f64::from(gap)).unwrap();
        }
        let history = EventHistory::new(8, cases).unwrap().with_time_unit(0.75);
        Town::new(history, &network).summaries(Ties::Counted).iter().for_each(check_summary);
    }
}
