use std::sync::Arc;

use epifit_events::{
    ClusteredOutbreak, EventHistory, FamilyModel, GroupScaling, Groups, InfectiousPeriod, Network,
    Observation, Outcome, Structure,
};
use epifit_likelihood::{
    ClusteringFit, ClusteringLikelihood, ClusteringOptions, ScoreProcess, ScoreVariance, Ties,
    fit_clustering,
};
use epifit_simulate::{Simulation, map_replicates};
use epifit_stats::{FitError, Likelihood, Test};
use proptest::prelude::*;

use crate::support::*;

pub fn clustered(
    observation: Observation,
    structures: impl IntoIterator<Item = Structure>,
) -> ClusteredOutbreak {
    let named = structures
        .into_iter()
        .enumerate()
        .map(|(index, structure)| (format!("g{index}"), structure));
    ClusteredOutbreak::new(observation, named.collect()).unwrap()
}

pub fn grouped(history: &EventHistory, groupings: &[&Groups]) -> ClusteredOutbreak {
    clustered(
        Observation::Times(history.clone()),
        groupings
            .iter()
            .map(|&groups| Structure::Groups(groups.clone())),
    )
}

/// A major outbreak with λ = 2 and γ = 1.
pub fn simulated(groups: &Groups, within_rate: f64, replicate: u64) -> EventHistory {
    let model = FamilyModel::new(
        groups.clone(),
        2.0,
        within_rate,
        GroupScaling::PerGroup,
        InfectiousPeriod::UNIT_EXPONENTIAL,
    )
    .unwrap();
    Simulation::new(&model, 4)
        .with_min_attack(0.4)
        .unwrap()
        .history(replicate)
        .unwrap()
}

pub fn families(size: usize, count: usize) -> Groups {
    Groups::from_sizes(&[(size, count)]).unwrap()
}

pub fn quick() -> ClusteringOptions {
    ClusteringOptions::default()
        .with_ties(Ties::Simultaneous)
        .with_permutations(99)
}

fn fit(outbreak: &ClusteredOutbreak) -> ClusteringFit<'_> {
    fit_clustering(outbreak, &quick()).unwrap()
}

fn scalings() -> impl Strategy<Value = GroupScaling> {
    let custom = GroupScaling::Custom(Arc::new(|size| (size % 3) as f64 * 0.4));
    prop::sample::select(vec![GroupScaling::PerGroup, GroupScaling::PerPair, custom])
}

pub fn groupings(people: usize) -> impl Strategy<Value = Groups> {
    prop::collection::vec(prop::option::weighted(0.85, 0..4usize), people)
        .prop_map(|labels| Groups::new(&labels).unwrap())
}

/// c_jk.
fn closeness(structure: &Structure, scaling: &GroupScaling, j: usize, k: usize) -> f64 {
    match structure {
        Structure::Groups(groups) => match groups.group_of(j) {
            Some(group) if groups.group_of(k) == Some(group) => {
                scaling.weight(groups.members(group).len()).unwrap()
            }
            _ => 0.0,
        },
        Structure::Network(network) => weight(network, j, k),
        _ => panic!("unknown structure"),
    }
}

/// Equation (3.1) up to `until`, as (jumps, exposure, λ), in steps of the grid on which the events lie.
fn direct_score(
    history: &EventHistory,
    closeness: impl Fn(usize, usize) -> f64,
    until: f64,
) -> (f64, f64, f64) {
    let (mut jumps, mut exposure, mut infections, mut pairs) = (0.0, 0.0, 0.0, 0.0);
    let others = (history.people() - 1) as f64;
    for time in (1..)
        .map(|step| f64::from(step) * 0.125)
        .take_while(|&time| time <= until.min(history.end()))
    {
        let infectious: Vec<usize> = history
            .cases()
            .iter()
            .filter(|case| case.is_infectious_at(time))
            .map(|case| case.person())
            .collect();
        for person in (0..history.people()).filter(|_| !infectious.is_empty()) {
            let infection = history
                .cases()
                .iter()
                .find(|case| case.person() == person)
                .map_or(f64::INFINITY, |case| case.infection());
            let pressure: f64 = infectious
                .iter()
                .map(|&source| closeness(source, person))
                .sum();
            if infection == time {
                jumps += pressure / (infectious.len() as f64 / others);
                infections += 1.0;
            }
            if infection >= time {
                exposure += pressure * 0.125;
                pairs += infectious.len() as f64 / others * 0.125;
            }
        }
    }
    (
        jumps,
        exposure,
        if infections > 0.0 {
            infections / pairs
        } else {
            0.0
        },
    )
}

proptest! {
    #![proptest_config(config(300))]

    #[test]
    fn score_is_equation_3_1_and_the_slope_of_the_likelihood(
        times in awkward_times(11),
        structure in prop_oneof![groupings(11).prop_map(Structure::Groups), weighted_network(11).prop_map(Structure::Network)],
        scaling in scalings(),
        steps in 0..80,
    ) {
        let whole = history(&times);
        let until = whole.start() + f64::from(steps) * 0.125;
        let history = whole.clone().until(until).unwrap();
        let (jumps, exposure, rate) = direct_score(&history, |j, k| closeness(&structure, &scaling, j, k), until);
        let process = ScoreProcess::new(&history, &structure, &scaling).unwrap();
        assert_close(process.statistic(), jumps - rate * exposure, 1e-11);
        assert_close(process.points().last().unwrap().1, process.statistic(), 1e-12);
        if until <= whole.end() {
            let longer = ScoreProcess::new(&whole, &structure, &scaling).unwrap();
            assert_close(longer.with_community_rate(rate).unwrap().at(until), process.statistic(), 1e-11);
        }

        let outbreak = clustered(Observation::Times(history), [structure]);
        let fit = fit_clustering(&outbreak, &quick().with_scaling(scaling.clone())).unwrap();
        assert_close(fit.structures()[0].score().statistic().unwrap_or(0.0), process.statistic(), 1e-11);
        let likelihood = ClusteringLikelihood::new(&outbreak, &scaling).unwrap();
        let step = 1e-6 * rate.max(1e-3);
        let [at_0, at_1, at_2] = [0.0, step, 2.0 * step].map(|within| likelihood.log_likelihood(&[rate, within]));
        assert_close(rate * (4.0 * at_1 - 3.0 * at_0 - at_2) / (2.0 * step), process.statistic(), 1e-6);
    }

    #[test]
    fn likelihood_is_the_sum_over_all_pairs_and_the_fit_its_top(
        times in awkward_times(11),
        groups in groupings(11),
        network in weighted_network(11),
        scaling in scalings(),
        rates in prop::array::uniform4(0.05..1.0),
        external in any::<bool>(),
    ) {
        let (history, structures) = (history(&times), [Structure::Groups(groups), Structure::Network(network)]);
        let rate = |j, k| rates[0] / 10.0 + (0..2).map(|g| rates[1 + g] * closeness(&structures[g], &scaling, j, k)).sum::<f64>();
        let direct = pairwise_log_likelihood(&history, rate, rates[3] * f64::from(external));
        let outbreak = clustered(Observation::Times(history), structures.clone());
        let build = if external { ClusteringLikelihood::with_external } else { ClusteringLikelihood::new };
        let (likelihood, rates) = (build(&outbreak, &scaling).unwrap(), &rates[..3 + usize::from(external)]);
        assert_close(likelihood.log_likelihood(rates), direct, 1e-12);
        check_derivatives(&likelihood, rates);

        let fit = fit_clustering(&outbreak, &quick().with_scaling(scaling).with_external(external)).unwrap();
        prop_assert!(fit.log_likelihood().unwrap() >= direct);
        check_summary(&fit.summary());
        fit.figures().unwrap();
    }
}

#[test]
fn shares_are_the_mean_chances_of_each_route() {
    let groups = families(4, 100);
    let history = simulated(&groups, 1.0, 0);
    let outbreak = grouped(&history, &[&groups]);
    let fit = fit(&outbreak);
    let (community, within) = (
        fit.community_rate().value().unwrap(),
        fit.structures()[0].within_rate().value().unwrap(),
    );
    let chances = history.cases()[1..].iter().map(|case| {
        let sources = || {
            history
                .cases()
                .iter()
                .filter(|source| source.is_infectious_at(case.infection()))
        };
        let at_home = within / 3.0
            * sources()
                .filter(|source| source.person() / 4 == case.person() / 4)
                .count() as f64;
        at_home / (at_home + community * sources().count() as f64 / 399.0)
    });
    let mean = chances.sum::<f64>() / (history.cases().len() - 1) as f64;
    assert_close(fit.structures()[0].share().value().unwrap(), mean, 1e-7);
    assert_close(
        fit.community_share().upper().unwrap(),
        1.0 - fit.structures()[0].share().lower().unwrap(),
        1e-5,
    );
    assert_eq!(fit.figures().unwrap().len(), 4);
}

#[test]
fn families_as_a_weighted_network_give_the_same_results() {
    let groups = Groups::from_sizes(&[(1, 20), (2, 30), (5, 30)]).unwrap();
    let (structure, history) = (
        Structure::Groups(groups.clone()),
        simulated(&groups, 0.5, 0),
    );
    let pairs = (0..230).flat_map(|j| (0..j).map(move |k| (j, k)));
    let weighted = pairs.map(|(j, k)| {
        (
            (j as u32, k as u32),
            closeness(&structure, &GroupScaling::PerGroup, j, k),
        )
    });
    let (edges, weights): (Vec<_>, Vec<_>) = weighted.filter(|edge| edge.1 > 0.0).unzip();
    let network = Structure::Network(Network::weighted(230, &edges, &weights).unwrap());
    let (by_group, by_edge) = (
        grouped(&history, &[&groups]),
        clustered(Observation::Times(history.clone()), [network.clone()]),
    );
    let (by_group, by_edge) = (fit(&by_group).summary(), fit(&by_edge).summary());
    assert_same_estimates(&by_group, &by_edge, 1.0);
    for name in ["score[g0]", "likelihood_ratio[g0]", "final_outcome[g0]"] {
        assert_close(
            by_edge.test(name).unwrap().statistic().unwrap(),
            by_group.test(name).unwrap().statistic().unwrap(),
            1e-9,
        );
    }
    let normal = "final_outcome_normal[g0]";
    assert_close(
        by_edge.test(normal).unwrap().p().unwrap(),
        by_group.test(normal).unwrap().p().unwrap(),
        1e-9,
    );
    assert_eq!(by_edge.test("score_normal[g0]"), Some(Test::UNAVAILABLE));

    let both = clustered(Observation::Times(history), [structure, network]);
    assert_eq!(fit(&both).structures()[1].within_rate().value(), None);
}

#[test]
fn the_clock_changes_nothing() {
    let groups = families(4, 100);
    let history = simulated(&groups, 0.3, 0);
    let summary = |history: &EventHistory| fit(&grouped(history, &[&groups])).summary();
    let (original, other) = (
        summary(&history),
        summary(&retimed(&history, 24.0, 20_000.0)),
    );
    assert_same_estimates(&original, &other, 24.0);
    for (row, other) in original.tests.iter().zip(&other.tests) {
        assert_close(other.test.p().unwrap(), row.test.p().unwrap(), 1e-7);
    }
}

#[test]
fn groupings_that_say_nothing_are_unidentifiable() {
    let (groups, classes) = (families(4, 100), families(20, 20));
    let history = simulated(&groups, 0.5, 0);
    let even_rate = ScoreProcess::new(
        &history,
        &Structure::Groups(groups.clone()),
        &GroupScaling::PerGroup,
    )
    .unwrap()
    .community_rate();
    for (groups, community_rate) in [
        (families(1, 400), Some(even_rate)),
        (Groups::new(&[None; 400]).unwrap(), Some(even_rate)),
        (families(400, 1), None),
    ] {
        let outbreak = grouped(&history, &[&groups]);
        let fit = fit(&outbreak);
        assert_eq!(codes(&fit.warnings()), ["unidentifiable"]);
        assert_eq!(fit.structures()[0].within_rate().value(), None);
        assert!(
            fit.summary()
                .tests
                .iter()
                .all(|row| row.test == Test::UNAVAILABLE)
        );
        assert_close(
            fit.community_rate().value().unwrap_or(-1.0),
            community_rate.unwrap_or(-1.0),
            1e-7,
        );
    }
    // Twins hide each other's rate, even where both would be estimated at 0, but not that of a third grouping.
    for history in [
        history,
        simulated(&groups, 0.0, 0),
        simulated(&groups, 0.0, 1),
        simulated(&groups, 0.0, 2),
    ] {
        let (twins, single) = (
            grouped(&history, &[&groups, &classes, &groups]),
            grouped(&history, &[&groups, &classes]),
        );
        let (twins, single) = (fit(&twins), fit(&single));
        assert!(codes(&twins.warnings()).contains(&"unidentifiable"));
        for twin in [&twins.structures()[0], &twins.structures()[2]] {
            assert_eq!(
                (twin.within_rate().value(), twin.likelihood_ratio()),
                (None, Test::UNAVAILABLE)
            );
        }
        assert_close(
            twins.structures()[1].within_rate().upper().unwrap(),
            single.structures()[1].within_rate().upper().unwrap(),
            1e-5,
        );
        assert_close(
            twins.community_rate().se().unwrap(),
            single.community_rate().se().unwrap(),
            1e-5,
        );
    }
}

#[test]
fn the_likelihood_ratio_does_not_blame_families_for_their_classes() {
    let (groups, classes) = (families(4, 100), families(20, 20));
    let rejected = map_replicates(0..200, |replicate| {
        let outbreak = grouped(&simulated(&classes, 2.0, replicate), &[&groups, &classes]);
        let fit = fit_clustering(&outbreak, &quick().with_intervals(false)).unwrap();
        let family = &fit.structures()[0];
        [family.headline(), family.score()].map(|test| test.p().unwrap() <= 0.05)
    });
    assert_rate(
        "likelihood ratio",
        rejected.iter().map(|row| row[0]),
        0.05,
        f64::INFINITY,
    );
    assert!(rejected.iter().filter(|row| row[1]).count() > 150);
}

#[test]
fn intervals_cover_the_truth() {
    let groups = Groups::from_sizes(&[(1, 40), (3, 60), (6, 30)]).unwrap();
    let covered = map_replicates(0..400, |replicate| {
        let outbreak = grouped(&simulated(&groups, 0.8, replicate), &[&groups]);
        let fit = fit_clustering(&outbreak, &quick().with_permutations(0)).unwrap();
        [
            fit.community_rate().covers(2.0).unwrap(),
            fit.structures()[0].within_rate().covers(0.8).unwrap(),
        ]
    });
    for quantity in 0..2 {
        assert_rate(
            "coverage",
            covered.iter().map(|row| row[quantity]),
            0.95,
            f64::INFINITY,
        );
    }
}

#[test]
fn the_variance_function_has_the_papers_corners() {
    let variance =
        ScoreVariance::new(&families(4, 500), &GroupScaling::PerGroup, 2.0, 1.0).unwrap();
    let (slope, escaped) = (2.0 * 4.0 / 3.0, 1.0 - 0.796_812_130_02);
    let last = slope * (0.5 + escaped * 0.5 / (1.0 - 2.0 * escaped));
    for (time, expected) in [
        (0.4, 0.0),
        (0.75, slope / 4.0),
        (1.5, slope * (0.5 + escaped / 2.0)),
        (f64::INFINITY, last),
    ] {
        assert_close(variance.limit(time), expected, 1e-9);
    }
    assert_close(
        variance.at(1e3),
        (1999.0f64 / 2000.0).powi(2) * 500.0 * 500f64.ln() * last,
        1e-9,
    );
    let per_pair = ScoreVariance::new(&families(4, 500), &GroupScaling::PerPair, 2.0, 1.0).unwrap();
    assert_close(per_pair.limit(9.0), 9.0 * last, 1e-9);
    assert_close(
        ScoreVariance::new(&families(4, 500), &GroupScaling::PerGroup, 2.0, 0.0)
            .unwrap()
            .limit(9.0),
        slope / 4.0,
        1e-12,
    );
    assert!(ScoreVariance::new(&families(4, 500), &GroupScaling::PerGroup, 1.0, 1.0).is_err());
}

#[test]
fn outcomes_alone_give_equation_1_1() {
    use Outcome::{Escaped, Index, Infected};
    let groups = Groups::new(&[
        Some(0),
        Some(0),
        Some(0),
        Some(1),
        Some(1),
        Some(2),
        None,
        None,
    ])
    .unwrap();
    let outcomes = vec![
        Index, Infected, Escaped, Infected, Infected, Infected, Infected, Escaped,
    ];
    let outbreak = clustered(Observation::Outcomes(outcomes), [Structure::Groups(groups)]);
    assert!(fit_clustering(&outbreak, &quick()).is_err());
    let fit = fit_clustering(&outbreak, &ClusteringOptions::default()).unwrap();
    let (p, q): (f64, f64) = (0.75, 0.25);
    let variance = 2.0 * (p * q).powi(2) * (1.5 + 2.0) + p.powi(3) * q * (3.0 - 9.0 / 8.0);
    let (found, expected) = (
        fit.structures()[0].final_outcome_normal(),
        Test::normal(2.0 * p + 1.0 + 2.0, p * p * 8.0, variance.sqrt()),
    );
    assert_eq!(found, expected);
    assert_eq!(
        fit.structures()[0].headline().statistic(),
        expected.statistic()
    );
    assert_eq!(
        (
            fit.summary().estimates.len(),
            fit.summary().tests.len(),
            fit.log_likelihood()
        ),
        (0, 2, None)
    );
    assert!(matches!(
        fit_clustering(&outbreak, &quick().with_external(true)),
        Err(FitError::InvalidOption(_))
    ));
}

#[test]
fn bad_options_are_refused() {
    let groups = families(4, 10);
    let outbreak = grouped(&simulated(&groups, 0.0, 0), &[&groups]);
    let negative = GroupScaling::Custom(Arc::new(|_| -1.0));
    for options in [
        quick().with_scaling(negative),
        quick().with_permutations(usize::MAX),
    ] {
        assert!(matches!(
            fit_clustering(&outbreak, &options),
            Err(FitError::InvalidOption(_))
        ));
    }
    let other_people = Structure::Groups(families(4, 9));
    assert!(
        ScoreProcess::new(
            &simulated(&groups, 0.0, 0),
            &other_people,
            &GroupScaling::PerGroup
        )
        .is_err()
    );
}
