//! Offspring, clusters and traced cases.

use approx::assert_relative_eq;
use epifit_events::{ChainData, ChainRecords, Cluster, Delay, DelayData, EventPair, TracedCase};
use epifit_simulate::Simulate;
use epifit_stats::{Likelihood, Mark, Study};
use epifit_tracing::{
    ChainLayout, ChainLikelihood, ChainModel, ChainOptions, DelayOptions, fit_chains, fit_delays,
};

use crate::{check_score_and_terms, codes};

fn offspring(rows: &[(usize, usize)]) -> ChainData {
    ChainData::new(ChainRecords::Offspring(rows.to_vec())).unwrap()
}

/// The first case is an introduction.
fn traced(onsets: &[Option<f64>], links: &[(usize, usize)]) -> ChainData {
    let cases = (0..)
        .zip(onsets)
        .map(|(id, &onset)| TracedCase::new(format!("c{id}"), onset, id == 0));
    ChainData::new(ChainRecords::Cases(cases.collect(), links.to_vec())).unwrap()
}

fn height(data: &ChainData, options: &ChainOptions, at: &[f64]) -> f64 {
    ChainLikelihood::new(data, options)
        .unwrap()
        .log_likelihood(at)
}

fn running() -> ChainModel {
    let model = ChainModel::new(1.6, 0.5, 60).with_serial_interval(Delay::gamma(5.0, 2.0).unwrap());
    model.with_days(10).with_until(20)
}

#[test]
fn scores_and_terms_hold_for_every_kind_of_record() {
    let (plain, isolated) = (ChainOptions::default(), running().with_isolated(0.4, 0.5));
    let tree = isolated.simulate(1, 0).unwrap();
    let clusters = isolated
        .with_layout(ChainLayout::Clusters)
        .with_sizes(2, 40);
    let given = plain
        .clone()
        .with_serial_interval(Delay::gamma(4.0, 2.0).unwrap());
    for (data, options, at) in [
        (&tree, plain.clone(), &[1.2, 1.5, -0.3, 5.5, 2.2][..]),
        (
            &tree,
            plain.clone().with_until(18.0),
            &[1.2, 1.5, -0.3, 5.5, 2.2],
        ),
        (&tree, given.with_until(18.0), &[1.2, 1e-4, -0.3]),
        (
            &clusters.simulate(1, 0).unwrap(),
            plain.with_min_size(3),
            &[1.2, 1.5, -0.3],
        ),
    ] {
        check_score_and_terms(&ChainLikelihood::new(data, &options).unwrap(), at);
    }
}

#[test]
fn small_clusters_have_their_chances_by_hand() {
    // With R = k = 1, one case ends in sizes 1, 2 and 3 with the chances 1/2, 1/8 and 1/16.
    let chance = |size: usize, infectives: usize, is_ongoing: bool, least: usize| {
        let mut cluster = Cluster::new(size, 1);
        (cluster.infectives, cluster.is_ongoing) = (infectives, is_ongoing);
        let data = ChainData::new(ChainRecords::Clusters(vec![cluster])).unwrap();
        height(
            &data,
            &ChainOptions::default().with_min_size(least),
            &[1.0, 1.0],
        )
        .exp()
    };
    assert_relative_eq!(chance(3, 1, false, 1), 1.0 / 16.0, epsilon = 1e-12);
    assert_relative_eq!(chance(3, 2, false, 2), 1.0 / 8.0, epsilon = 1e-12);
    assert_relative_eq!(chance(3, 1, true, 1), 3.0 / 8.0, epsilon = 1e-12);
    assert_relative_eq!(chance(4, 1, true, 2), 5.0 / 8.0, epsilon = 1e-12);
}

#[test]
fn a_shared_case_gives_the_mean_log_likelihood_of_its_trees() {
    let of = |links: &[(usize, usize)]| {
        let links = [&[(0, 1), (0, 2)], links].concat();
        height(
            &traced(&[None; 5], &links),
            &ChainOptions::default(),
            &[0.7, 2.0],
        )
    };
    let trees = [0, 1]
        .into_iter()
        .flat_map(|a| [0, 1, 2].map(|b| of(&[(a, 3), (b, 4)])));
    assert_relative_eq!(
        of(&[(0, 3), (1, 3), (0, 4), (1, 4), (2, 4)]),
        trees.sum::<f64>() / 6.0,
        epsilon = 1e-12
    );
}

#[test]
fn counts_that_vary_little_give_an_infinite_k_with_a_lower_limit() {
    let fit = fit_chains(
        &offspring(&[(0, 30), (1, 40), (2, 25), (3, 5)]),
        &ChainOptions::default(),
    )
    .unwrap();
    let k = fit.dispersion();
    assert_eq!(
        (k.value(), k.upper()),
        (Some(f64::INFINITY), Some(f64::INFINITY))
    );
    assert!(k.lower().is_some_and(|k| k > 1.0 && k < 100.0));
    assert_eq!(codes(fit.warnings()), ["boundary"]);
    assert_eq!(fit.fitted().test("superspreading").unwrap().p(), Some(1.0));
}

#[test]
fn with_geometric_offspring_all_estimates_follow_from_r() {
    let options = ChainOptions::default().with_dispersion(1.0);
    let fit = fit_chains(&offspring(&[(0, 9), (1, 5), (3, 4), (8, 2)]), &options).unwrap();
    let (r, of) = (fit.r(), |name| fit.fitted().estimate(name).unwrap());
    assert_relative_eq!(r.value().unwrap(), 1.65, epsilon = 1e-6);
    assert_relative_eq!(
        of("zero_share").upper().unwrap(),
        1.0 / (1.0 + r.lower().unwrap()),
        epsilon = 1e-4
    );
    let extinction = of("extinction_probability");
    assert_relative_eq!(
        extinction.lower().unwrap(),
        1.0 / r.upper().unwrap(),
        epsilon = 1e-4
    );
    assert!(r.lower() < Some(1.0) && extinction.upper() == Some(1.0));

    let none = fit_chains(&offspring(&[(0, 50)]), &options).unwrap();
    assert_relative_eq!(
        none.r().upper().unwrap(),
        (3.841_459f64 / 100.0).exp_m1(),
        epsilon = 1e-4
    );
    let free = fit_chains(&offspring(&[(0, 50)]), &ChainOptions::default()).unwrap();
    assert!(free.r().value() == Some(0.0) && codes(free.warnings()).contains(&"boundary"));
}

#[test]
fn a_running_outbreak_is_noticed_and_its_serial_interval_is_that_of_delays() {
    let data = running().simulate(3, 0).unwrap();
    let naive = fit_chains(&data, &ChainOptions::default()).unwrap();
    assert!(codes(naive.warnings()).contains(&"unfinished"));
    let ChainRecords::Cases(cases, links) = data.records() else {
        panic!()
    };
    assert_relative_eq!(
        naive.r().value().unwrap(),
        1.0 - 60.0 / cases.len() as f64,
        epsilon = 1e-6
    );
    let day = |case: usize| cases[case].onset.map(|day| (day, day + 1.0)).unwrap();
    let pairs = links
        .iter()
        .map(|link| EventPair::new(day(link.0), day(link.1)).unwrap());
    let delays = fit_delays(
        &DelayData::new(pairs.collect(), Vec::new()).unwrap(),
        &DelayOptions::default(),
    )
    .unwrap();
    let [mean, _] = naive.serial_interval().unwrap();
    assert_relative_eq!(
        mean.upper().unwrap(),
        delays.mean(0).upper().unwrap(),
        max_relative = 1e-4
    );
}

#[test]
fn studies_drawn_from_a_fit_have_its_parameters() {
    let clusters = ChainModel::new(0.9, 0.5, 50)
        .with_layout(ChainLayout::Clusters)
        .with_sizes(2, 15);
    for (model, options, truth) in [
        (
            running().with_isolated(0.5, 0.5),
            ChainOptions::default().with_until(20.0),
            &[1.3, 1.0, -0.7, 4.0, 1.5][..],
        ),
        (
            clusters,
            ChainOptions::default().with_min_size(2),
            &[0.8, 1.0],
        ),
    ] {
        let likelihood = ChainLikelihood::new(&model.simulate(1, 0).unwrap(), &options).unwrap();
        let fit = fit_chains(
            &likelihood.draw(truth, Some(20_000), 1, 0).unwrap(),
            &options,
        )
        .unwrap();
        let (maximum, covariance) = (fit.fitted().maximum(), fit.fitted().maximum().covariance());
        for (at, (found, truth)) in maximum.parameters().iter().zip(truth).enumerate() {
            assert!(
                (found - truth).abs() < 4.0 * covariance[[at, at]].sqrt(),
                "{found} for {truth}"
            );
        }
    }
}

#[test]
fn the_joint_region_ends_where_the_deviance_is_that_of_two_parameters() {
    let (data, options) = (
        offspring(&[(0, 70), (1, 15), (2, 7), (3, 4), (6, 3), (12, 1)]),
        ChainOptions::default(),
    );
    let fit = fit_chains(&data, &options).unwrap();
    let figures = fit.figures().unwrap();
    let Mark::Band(band) = &figures[1].series[0].mark else {
        panic!()
    };
    for (k, r) in band
        .iter()
        .flat_map(|&(k, low, high)| [(k, low), (k, high)])
    {
        let fall =
            fit.fitted().maximum().log_likelihood() - height(&data, &options, &[r, k.recip()]);
        assert_relative_eq!(fall, 20f64.ln(), epsilon = 5e-3);
    }
}

#[test]
fn gaps_in_the_tracing_are_counted_and_drawn() {
    let onsets = [
        Some(0.0),
        Some(5.0),
        Some(3.0),
        Some(2.0),
        None,
        Some(9.0),
        Some(4.0),
    ];
    let data = traced(&onsets, &[(0, 1), (0, 2), (2, 3), (1, 4), (1, 5), (2, 5)]);
    let fit = fit_chains(&data, &ChainOptions::default().with_until(30.0)).unwrap();
    for (code, id) in [
        ("introductions", "'c6'"),
        ("biased", "'c5'"),
        ("missing_times", "'c4'"),
        ("assumed", "'c3'"),
    ] {
        assert!(
            fit.warnings()
                .iter()
                .any(|it| it.code().name() == code && it.message().contains(id)),
            "{code}"
        );
    }
    let tree = fit.figures().unwrap().pop().unwrap();
    let Mark::LikelyLinks(links) = &tree.series[0].mark else {
        panic!()
    };
    assert_eq!(
        links.iter().map(|link| link.1).collect::<Vec<_>>(),
        [[1.0; 8].as_slice(), &[0.5; 2]].concat()
    );
}
