//! The simulators and their limit, against exact laws and closed forms.

#![allow(clippy::unwrap_used, reason = "this is test code")]

mod final_sizes;
mod latency;
mod limit;
mod mixing;
mod refusals;
mod replicates;
mod times;

use epifit_events::{
    ContactMode, ContactNetwork, FamilyModel, GroupScaling, Groups, InfectiousPeriod,
    MultitypeModel, Network, NetworkModel, Population,
};

const PERIODS: [&str; 4] = [
    "constant:1.2",
    "exponential:1.2",
    "gamma:3,0.4",
    "gamma:0.4,3",
];

/// A multitype model with types named by number.
fn multitype(
    sizes: &[usize],
    susceptibility: &[f64],
    infectivity: &[f64],
    periods: &str,
) -> MultitypeModel {
    let types = sizes
        .iter()
        .enumerate()
        .map(|(index, &size)| (index.to_string(), size));
    let periods = periods.split(';').map(period).collect();
    let population = Population::new(types).unwrap();
    MultitypeModel::new(
        population,
        susceptibility.to_vec(),
        infectivity.to_vec(),
        periods,
    )
    .unwrap()
}

fn period(text: &str) -> InfectiousPeriod {
    text.parse().unwrap()
}

fn on_network(network: Network, mode: ContactMode, rate: f64, period_text: &str) -> NetworkModel {
    NetworkModel::new(
        ContactNetwork::new(network, mode),
        rate,
        period(period_text),
    )
    .unwrap()
}

/// Families given as (size, how many), with the community rate and the rate within.
fn families(sizes: &[(usize, usize)], rates: [f64; 2], period_text: &str) -> FamilyModel {
    let (groups, scaling) = (Groups::from_sizes(sizes).unwrap(), GroupScaling::PerGroup);
    FamilyModel::new(groups, rates[0], rates[1], scaling, period(period_text)).unwrap()
}
