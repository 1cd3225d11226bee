//! Infectious periods that are not exponential, in outbreaks that are still growing.

use epifit_events::{
    ContactMode, ContactNetwork, EventHistory, FamilyModel, GroupScaling, Groups, InfectiousPeriod,
    MultitypeModel, NetworkModel, Population, TypedHistory,
};
use epifit_likelihood::{
    ClusteringOptions, MultitypeOptions, NetworkOptions, fit_clustering, fit_multitype, fit_network,
};
use epifit_simulate::random_graph;
use epifit_stats::WarningCode::Biased;

use super::days::recorded;
use super::promise::{Promise, covers, stays_quiet, unbiased, warns};
use super::{Analysis, Scenario, study};
use crate::models::{clustered, major};
use crate::study::StudyError;

const PERIOD: f64 = 4.0;
const EXACT: (&str, &[(usize, usize)]) = ("cases", &[(100, 1), (1000, 1)]);
const DAILY: (&str, &[(usize, usize)]) = ("cases", &[(300, 4)]);

pub(super) const SCENARIOS: &[Scenario] = &[
    study(
        "periods-peaked",
        "A gamma period, fitted as exponential",
        "R0 is 2, and the period has a mean of four days and shape 4. Observation stops when a fifth of the people are infected.",
        EXACT,
        |cases, seed, replicate| mixing(4.0, false, false, cases, (seed, replicate)),
    ),
    study(
        "periods-skewed",
        "A skewed period, fitted as exponential",
        "The same with shape 0.5.",
        EXACT,
        |cases, seed, replicate| mixing(0.5, false, false, cases, (seed, replicate)),
    ),
    study(
        "periods-sound",
        "An exponential period",
        "The same with shape 1.",
        EXACT,
        |cases, seed, replicate| mixing(1.0, false, false, cases, (seed, replicate)),
    ),
    study(
        "periods-gamma",
        "A gamma period, fitted as one",
        "Shapes 0.5, 1, 4 and 16 in turn.",
        EXACT,
        |cases, seed, replicate| mixing(shape(replicate), true, false, cases, (seed, replicate)),
    ),
    study(
        "periods-days-peaked",
        "A gamma period by the day, fitted as exponential",
        "Shape 4, two types, a latent period of two days, and times in whole days.",
        DAILY,
        |cases, seed, replicate| mixing(4.0, false, true, cases, (seed, replicate)),
    ),
    study(
        "periods-days-sound",
        "An exponential period by the day",
        "The same with shape 1.",
        DAILY,
        |cases, seed, replicate| mixing(1.0, false, true, cases, (seed, replicate)),
    ),
    study(
        "periods-days-gamma",
        "A gamma period by the day, fitted as one",
        "Shapes 0.5, 1, 4 and 16 in turn.",
        DAILY,
        |cases, seed, replicate| mixing(shape(replicate), true, true, cases, (seed, replicate)),
    ),
    study(
        "periods-structures-peaked",
        "A gamma period on a network or in families",
        "Shape 4, on a random graph of mean degree 6 and in families of four in turn.",
        EXACT,
        |cases, seed, replicate| structured(4.0, cases, seed, replicate),
    ),
    study(
        "periods-structures-sound",
        "An exponential period on a network or in families",
        "The same with shape 1.",
        EXACT,
        |cases, seed, replicate| structured(1.0, cases, seed, replicate),
    ),
];

fn shape(replicate: u64) -> f64 {
    [0.5, 1.0, 4.0, 16.0][replicate as usize % 4]
}

fn warning(shape: f64) -> Promise {
    if shape == 1.0 {
        stays_quiet(Biased)
    } else {
        warns(Biased)
    }
}

fn first_fifth(history: EventHistory) -> Result<EventHistory, StudyError> {
    let last = (history.people() / 5).min(history.cases().len()) - 1;
    let end = history.cases()[last].susceptible_until();
    Ok(history.until(end)?)
}

fn mixing(
    shape: f64,
    is_gamma: bool,
    by_day: bool,
    cases: usize,
    (seed, replicate): (u64, u64),
) -> Analysis {
    let (people, period) = (5 * cases, InfectiousPeriod::gamma(shape, PERIOD / shape)?);
    let population = Population::new([("a", people / 2), ("b", people / 2)])?;
    let susceptibility = if by_day { vec![1.0, 3.0] } else { vec![2.0; 2] };
    let mut model = MultitypeModel::new(
        population.clone(),
        susceptibility,
        vec![PERIOD.recip(); 2],
        vec![period],
    )?
    .with_initial(vec![2, 2])?;
    if by_day {
        model = model.with_latent_period(InfectiousPeriod::gamma(4.0, 0.5)?);
    }
    let exact = major(&model, seed)?.typed_history(replicate)?;
    let seen = match by_day {
        true => recorded(exact.history(), 1.0, seed, replicate)?,
        false => exact.history().cases().to_vec(),
    };
    let outbreak = TypedHistory::from_cases(
        population,
        seen.into_iter().map(|case| (exact.type_of(&case), case)),
    )?;
    let end = first_fifth(outbreak.history().clone())?.end();
    let options = MultitypeOptions::default()
        .with_equal_infectivity(true)
        .with_intervals(is_gamma)
        .with_seed(replicate);
    let (options, promises) = match is_gamma {
        true => (
            options.with_estimated_period_cv(),
            vec![
                covers("r0", 2.0),
                unbiased("r0", 2.0),
                covers("infectious_period", PERIOD),
                covers("period_cv", shape.powf(-0.5)),
            ],
        ),
        false => (options, vec![warning(shape)]),
    };
    Ok((
        fit_multitype(&outbreak.until(end)?, &options)?.summary(),
        promises,
    ))
}

fn structured(shape: f64, cases: usize, seed: u64, replicate: u64) -> Analysis {
    let (people, period) = (5 * cases, InfectiousPeriod::gamma(shape, PERIOD / shape)?);
    let summary = if replicate.is_multiple_of(2) {
        let graph = random_graph::erdos_renyi(people, 6.0, seed ^ (replicate + 1))?;
        let model = NetworkModel::new(
            ContactNetwork::new(graph, ContactMode::PerEdge),
            0.12,
            period,
        )?;
        let history = first_fifth(major(&model, seed)?.history(replicate)?)?;
        fit_network(model.contacts(), &history, &NetworkOptions::default())?.summary()
    } else {
        let groups = Groups::from_sizes(&[(4, people / 4)])?;
        let model = FamilyModel::new(groups, 0.35, 0.3, GroupScaling::PerGroup, period)?;
        let history = first_fifth(major(&model, seed)?.history(replicate)?)?;
        let outbreak = clustered(history, &[("family", model.groups())])?;
        fit_clustering(
            &outbreak,
            &ClusteringOptions::default().with_permutations(0),
        )?
        .summary()
    };
    Ok((summary, vec![warning(shape)]))
}
