//! Spread along the edges of a network.

use std::hint::black_box;

use epifit_events::{Case, EventHistory, Network};
use rayon::prelude::*;

use super::{PairSum, Route};
use crate::timing::Ties;

/// A node's neighbours, each with the weight of its edge.
pub(crate) fn edges_of(network: &Network, node: usize) -> impl Iterator<Item = (usize, f64)> {
    let weights = network.weights(node);
    let neighbours = network.neighbours(node).iter().enumerate();
    neighbours.map(move |(edge, &neighbour)| {
        (
            neighbour as usize,
            weights.map_or(1.0, |weights| weights[edge]),
        )
    })
}

/// Contacts at each edge's weight times a factor of the infective.
///
/// What each event does is found beforehand, node by node. That reads the edges once and in order,
/// where following the events would fetch them three times at random.
pub(crate) struct AlongEdges<'a> {
    effects: Vec<Effects>,
    total: PairSum,
    exposures: Upcoming<'a>,
    removals: Upcoming<'a>,
}

/// The events of one kind that are still to come.
struct Upcoming<'a>(&'a [Case]);

impl Upcoming<'_> {
    const BATCH: usize = 256;

    /// Passes one event, and now and then brings the effects of the next ones into the cache. In this
    /// short loop the processor waits for many at once, which it cannot do among the sweep's branches.
    fn pass(&mut self, effects: &[Effects]) {
        self.0 = self.0.get(1..).unwrap_or_default();
        if self.0.len().is_multiple_of(Self::BATCH) {
            let next = self.0.iter().take(Self::BATCH);
            black_box(
                next.map(|case| effects[case.person()].on_removal.pairs)
                    .sum::<i64>(),
            );
        }
    }
}

/// What a node's exposure, infection and removal do. It fills one cache line.
#[derive(Debug, Clone, Copy, Default)]
#[repr(align(64))]
struct Effects {
    pressure: f64,
    pressure_after: f64,
    on_exposure: PairSum,
    on_infection: PairSum,
    on_removal: PairSum,
}

/// An event that was not seen is at infinity. Someone immune stopped being susceptible at minus infinity.
#[derive(Debug, Clone, Copy)]
struct Node {
    exposure: f64,
    infection: f64,
    removal: f64,
    factor: f64,
}

impl<'a> AlongEdges<'a> {
    /// The people of `history` must be the network's nodes.
    pub fn new(
        network: &Network,
        history: &'a EventHistory,
        ties: Ties,
        factor: impl Fn(usize) -> f64,
        is_immune: impl Fn(usize) -> bool,
    ) -> Self {
        let unseen = |node| Node {
            exposure: if is_immune(node) {
                f64::NEG_INFINITY
            } else {
                f64::INFINITY
            },
            infection: f64::INFINITY,
            removal: f64::INFINITY,
            factor: factor(node),
        };
        let mut nodes: Vec<Node> = (0..network.node_count()).map(unseen).collect();
        for case in history.cases() {
            let node = &mut nodes[case.person()];
            node.exposure = case.susceptible_until();
            (node.infection, node.removal) =
                (case.infection(), case.removal().unwrap_or(f64::INFINITY));
        }
        let numbers = (0..nodes.len()).into_par_iter().with_min_len(1 << 12);
        let effects = numbers.map_init(Vec::new, |contacts, number| {
            contacts.clear();
            if nodes[number].exposure.is_finite() {
                // Gathering first lets the look-ups overlap.
                contacts.extend(
                    edges_of(network, number).map(|(other, weight)| (nodes[other], weight)),
                );
            }
            Effects::of(nodes[number], contacts, ties)
        });
        Self {
            effects: effects.collect(),
            total: PairSum::default(),
            exposures: Upcoming(history.cases()),
            removals: Upcoming(history.removals()),
        }
    }
}

impl Effects {
    fn of(own: Node, contacts: &[(Node, f64)], ties: Ties) -> Self {
        let mut effects = Self::default();
        for &(other, weight) in contacts {
            let (inward, outward) = (weight * other.factor, weight * own.factor);
            let is_source = (other.infection < own.exposure) & (own.exposure <= other.removal);
            // Simultaneous times ask for the pressure before the moment's removals.
            let outlasts = (own.exposure < other.removal)
                | ((own.exposure == other.removal) & (ties == Ties::Simultaneous));
            effects.pressure += f64::from(is_source) * inward;
            effects.pressure_after +=
                f64::from((other.infection <= own.exposure) & outlasts) * inward;
            effects.on_exposure = effects.on_exposure.plus(-i64::from(is_source), inward);
            effects.on_infection =
                (effects.on_infection).plus(i64::from(own.infection < other.exposure), outward);
            effects.on_removal =
                (effects.on_removal).plus(-i64::from(own.removal < other.exposure), outward);
        }
        effects
    }
}

impl Route for AlongEdges<'_> {
    fn pressure_on(&self, person: usize) -> f64 {
        self.effects[person].pressure
    }

    fn total_pressure(&self) -> f64 {
        self.total.rate
    }

    fn expose(&mut self, person: usize) {
        self.total.apply(self.effects[person].on_exposure);
        self.exposures.pass(&self.effects);
    }

    fn infect(&mut self, person: usize) {
        self.total.apply(self.effects[person].on_infection);
    }

    fn remove(&mut self, person: usize) {
        self.total.apply(self.effects[person].on_removal);
        self.removals.pass(&self.effects);
    }

    fn pressure_after(&self, person: usize, _: bool) -> f64 {
        self.effects[person].pressure_after
    }
}
