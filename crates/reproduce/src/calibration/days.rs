//! Complete data as they are recorded: in whole days or weeks, with latent periods, or under control measures.

use epifit_events::{
    Case, ContactMode, ContactNetwork, EventHistory, FamilyModel, GroupScaling, Groups,
    InfectiousPeriod, MultitypeModel, NetworkModel, Population, TypedHistory,
};
use epifit_likelihood::{
    ClusteringOptions, MultitypeOptions, NetworkOptions, fit_clustering, fit_multitype, fit_network,
};
use epifit_simulate::{Stream, random_graph};
use epifit_stats::{Summary, WarningCode};

use super::promise::{Promise, covers, keeps_level, stays_quiet, unbiased, warns};
use super::{Analysis, Scenario, study};
use crate::models::{clustered, major};
use crate::study::StudyError;

/// The mean infectious period, in days.
const PERIOD: f64 = 3.0;
/// Longer units need many more draws, and so get fewer replicates.
const LONG_UNITS: &[(usize, usize)] = &[(3, 10), (7, 40)];

pub(super) const SCENARIOS: &[Scenario] = &[
    study(
        "days-types",
        "Two types, by the day",
        "Major outbreaks with susceptibilities 1 and 2, equal infectivities, R0 = 2.25 and a mean period of three days.",
        ("people", &[(3000, 1)]),
        |people, seed, replicate| types(people, 1.0, None, seed, replicate),
    ),
    study(
        "days-latent",
        "Two types with times of exposure, by the day",
        "As for two types, with a gamma latent period of shape 4 and mean two days.",
        ("people", &[(1000, 2)]),
        |people, seed, replicate| {
            types(
                people,
                1.0,
                Some(InfectiousPeriod::gamma(4.0, 0.5)?),
                seed,
                replicate,
            )
        },
    ),
    study(
        "days-network",
        "Networks, by the day",
        "Major outbreaks on a random graph of mean degree 6, with a contact rate of 0.2 a day along each edge and a mean period of three days.",
        ("nodes", &[(1000, 1)]),
        |nodes, seed, replicate| network(nodes, 1.0, seed, replicate),
    ),
    study(
        "days-families",
        "Families, by the day",
        "Major outbreaks in families of four with λ = 0.4, δ = 0.5 and a mean period of three days.",
        ("people", &[(1000, 1)]),
        |people, seed, replicate| families(people, 1.0, false, seed, replicate),
    ),
    study(
        "days-external",
        "Families with an outside source of 0, by the day",
        "As for families, with a rate from outside in the fit.",
        ("people", &[(1000, 2)]),
        |people, seed, replicate| families(people, 1.0, true, seed, replicate),
    ),
    study(
        "days-tests",
        "Tests for spread within families, by the day",
        "Major outbreaks in families of four with λ = 0.7, no extra spread, a mean period of three days, and 99 permutations.",
        ("people", &[(1000, 1)]),
        no_extra_spread,
    ),
    study(
        "weeks-types",
        "Two types, in longer units",
        "As by the day, among 1,000 people.",
        ("days a unit", LONG_UNITS),
        |days, seed, replicate| types(1000, days as f64, None, seed, replicate),
    ),
    study(
        "weeks-network",
        "Networks, in longer units",
        "As by the day, among 1,000 nodes.",
        ("days a unit", LONG_UNITS),
        |days, seed, replicate| network(1000, days as f64, seed, replicate),
    ),
    study(
        "weeks-families",
        "Families, in longer units",
        "As by the day, among 1,000 people.",
        ("days a unit", LONG_UNITS),
        |days, seed, replicate| families(1000, days as f64, false, seed, replicate),
    ),
    study(
        "complete-controlled",
        "Complete data of an outbreak that control measures stopped",
        "R0 falls from 2.5 to 0.5 at the 50th case. The times are whole days, and the mean period is three.",
        ("people", &[(1000, 2), (100_000, 2)]),
        controlled,
    ),
];

/// The cases with each time cut down to its unit. The outbreak starts at a random moment of the first.
pub(super) fn recorded(
    history: &EventHistory,
    unit: f64,
    seed: u64,
    replicate: u64,
) -> Result<Vec<Case>, StudyError> {
    let start = Stream::new(!seed, replicate).uniform();
    let floor = |time: f64| unit * (start + time / unit).floor();
    let mut cases = Vec::new();
    for case in history.cases() {
        let dated = Case::new(
            case.person(),
            floor(case.infection()),
            case.removal().map(floor),
        )?;
        cases.push(match case.exposure() {
            Some(time) => dated.with_exposure(floor(time))?,
            None => dated,
        });
    }
    Ok(cases)
}

/// Each interval covers, each median is near the truth, and the outbreak does not seem controlled.
fn sound(truths: &[(&str, f64)]) -> Vec<Promise> {
    let all = truths
        .iter()
        .copied()
        .chain([("infectious_period", PERIOD)]);
    all.flat_map(|(name, truth)| [covers(name, truth), unbiased(name, truth)])
        .chain([stays_quiet(WarningCode::Controlled)])
        .collect()
}

fn types(
    people: usize,
    unit: f64,
    latent: Option<InfectiousPeriod>,
    seed: u64,
    replicate: u64,
) -> Analysis {
    let population = Population::new([("a", people / 2), ("b", people / 2)])?;
    let period = InfectiousPeriod::exponential(PERIOD)?;
    let model = MultitypeModel::new(
        population.clone(),
        vec![1.0, 2.0],
        vec![0.5, 0.5],
        vec![period],
    )?;
    let model = (latent.into_iter()).fold(
        model.with_initial(vec![1, 1])?,
        MultitypeModel::with_latent_period,
    );
    let exact = major(&model, seed)?.typed_history(replicate)?;
    let cases = recorded(exact.history(), unit, seed, replicate)?;
    let typed = cases.into_iter().map(|case| (exact.type_of(&case), case));
    let outbreak = TypedHistory::from_cases(population, typed)?;
    let mut truths = vec![
        ("r0", 2.25),
        ("relative_infectivity[b]", 1.0),
        ("relative_susceptibility[b]", 2.0),
    ];
    truths.extend(latent.map(|period| ("latent_period", period.mean())));
    let options = MultitypeOptions::default().with_seed(replicate);
    Ok((
        fit_multitype(&outbreak, &options)?.summary(),
        sound(&truths),
    ))
}

fn network(nodes: usize, unit: f64, seed: u64, replicate: u64) -> Analysis {
    let graph = random_graph::erdos_renyi(nodes, 6.0, seed ^ (replicate + 1))?;
    let contacts = ContactNetwork::new(graph, ContactMode::PerEdge);
    let model = NetworkModel::new(contacts, 0.2, InfectiousPeriod::exponential(PERIOD)?)?;
    let exact = major(&model, seed)?.history(replicate)?;
    let history = EventHistory::new(nodes, recorded(&exact, unit, seed, replicate)?)?;
    let options = NetworkOptions::default().with_seed(replicate);
    Ok((
        fit_network(model.contacts(), &history, &options)?.summary(),
        sound(&[("contact_rate", 0.2), ("transmission_probability", 0.375)]),
    ))
}

/// `rates` are those of the community and within families.
fn family_summary(
    people: usize,
    unit: f64,
    rates: [f64; 2],
    options: ClusteringOptions,
    seed: u64,
    replicate: u64,
) -> Result<Summary, StudyError> {
    let (groups, period) = (
        Groups::from_sizes(&[(4, people / 4)])?,
        InfectiousPeriod::exponential(PERIOD)?,
    );
    let model = FamilyModel::new(groups, rates[0], rates[1], GroupScaling::PerGroup, period)?;
    let exact = major(&model, seed)?.history(replicate)?;
    let history = EventHistory::new(people, recorded(&exact, unit, seed, replicate)?)?;
    let outbreak = clustered(history, &[("family", model.groups())])?;
    Ok(fit_clustering(&outbreak, &options.with_seed(seed ^ (replicate + 1)))?.summary())
}

fn families(people: usize, unit: f64, external: bool, seed: u64, replicate: u64) -> Analysis {
    let options = ClusteringOptions::default()
        .with_permutations(0)
        .with_external(external);
    let mut promises = sound(&[("community_rate", 0.4), ("within_rate[family]", 0.5)]);
    // On the boundary, an interval can only miss on one side.
    promises.extend(external.then(|| covers("external_rate", 0.0).exactly(true)));
    Ok((
        family_summary(people, unit, [0.4, 0.5], options, seed, replicate)?,
        promises,
    ))
}

fn no_extra_spread(people: usize, seed: u64, replicate: u64) -> Analysis {
    let options = ClusteringOptions::default().with_permutations(99);
    let promises = vec![
        keeps_level("score[family]").exactly(true),
        keeps_level("likelihood_ratio[family]"),
        keeps_level("final_outcome[family]").exactly(true),
        covers("within_rate[family]", 0.0).exactly(true),
    ];
    Ok((
        family_summary(people, 1.0, [0.7, 0.0], options, seed, replicate)?,
        promises,
    ))
}

/// Outbreaks that die out before the measures begin are redrawn.
fn controlled(people: usize, seed: u64, replicate: u64) -> Analysis {
    const ALARM: usize = 50;
    let (mut stream, mut cases) = (Stream::new(seed, replicate), Vec::new());
    while cases.len() < ALARM {
        cases.clear();
        let (mut infectious, mut time) = (vec![0.0], 0.0);
        while !infectious.is_empty() {
            let infected = cases.len() + infectious.len();
            let r0 = if infected < ALARM { 2.5 } else { 0.5 };
            let spread = r0 * (1.0 - infected as f64 / people as f64);
            time -= PERIOD * stream.uniform().ln() / (infectious.len() as f64 * (1.0 + spread));
            if stream.uniform() * (1.0 + spread) < spread {
                infectious.push(f64::floor(time));
            } else {
                let infection = infectious.swap_remove(stream.below(infectious.len()));
                cases.push((0, infection, Some(f64::floor(time))));
            }
        }
    }
    let outbreak = TypedHistory::new(Population::single(people)?, cases)?;
    let fit = fit_multitype(
        &outbreak,
        &MultitypeOptions::default().with_intervals(false),
    )?;
    Ok((fit.summary(), vec![warns(WarningCode::Controlled)]))
}
