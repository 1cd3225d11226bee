//! Who can infect whom, without a table of all pairs.
//!
//! Along each route a person is in at most one circle: the community, their group, or their
//! neighbours. A circle lists its cases one by one, or if they are many, pools them by day.

use std::ops::Range;

use epifit_events::{GroupScaling, Groups, Network, OnsetData, Structure};
use epifit_stats::FitError;
use foldhash::HashMap;

use super::people::Person;
use crate::effects::Effects;
use crate::options::{OnsetOptions, SizeExponent};

/// A group with more dated cases than this pools them.
const MOST_LISTED: usize = 32;
const NO_CIRCLE: u32 = u32::MAX;

/// Pairs with the same rate: that of the route, times `weight`, over (n − 1)^ρ.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Channel {
    pub route: usize,
    pub weight: f64,
    /// log(n − 1) where ρ is estimated, and else 0.
    pub log_others: f64,
}

/// The dated cases of a large circle.
#[derive(Debug, Clone)]
pub(crate) struct Pool {
    pub channel: u32,
    /// The channel with the opposite sign, which takes a member's own part out again.
    pub own_channel: u32,
    /// In order of onset.
    pub cases: Vec<u32>,
    /// Each day of onset, with its part of `sources`.
    pub days: Vec<(i32, Range<usize>)>,
    /// Patterns of infectivity, each with its number of cases.
    sources: Vec<(u32, f64)>,
}

impl Pool {
    fn new(
        mut cases: Vec<u32>,
        people: &[Person],
        effects: &Effects,
        channels: (u32, u32),
    ) -> Self {
        let key = |&case: &u32| {
            (
                people[case as usize].onset(),
                effects.patterns(case as usize).infectivity,
            )
        };
        cases.sort_by_cached_key(key);
        let (mut days, mut sources) = (Vec::new(), Vec::new());
        for same_day in cases.chunk_by(|a, b| key(a).0 == key(b).0) {
            let from = sources.len();
            sources.extend(same_day.chunk_by(|a, b| key(a) == key(b)).map(|alike| {
                let counts = alike.iter().map(|&case| people[case as usize].count as f64);
                (key(&alike[0]).1, counts.sum::<f64>())
            }));
            days.extend(key(&same_day[0]).0.map(|day| (day, from..sources.len())));
        }
        Self {
            channel: channels.0,
            own_channel: channels.1,
            cases,
            days,
            sources,
        }
    }

    pub fn sources(&self, part: &Range<usize>) -> &[(u32, f64)] {
        &self.sources[part.clone()]
    }

    pub fn span(&self) -> (i32, i32) {
        let day = |entry: Option<&(i32, Range<usize>)>| entry.map_or(0, |entry| entry.0);
        (day(self.days.first()), day(self.days.last()))
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Circle {
    pub pool: Option<u32>,
    listed: Range<usize>,
}

#[derive(Debug, Clone)]
pub(crate) struct Route {
    pub name: String,
    circle_of: Vec<u32>,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Routes {
    /// The household alone, or the community and then each structure.
    pub routes: Vec<Route>,
    pub channels: Vec<Channel>,
    pub pools: Vec<Pool>,
    circles: Vec<Circle>,
    /// The cases that are in no pool, each with its channel.
    listed: Vec<(u32, u32)>,
}

impl Routes {
    pub fn new(
        data: &OnsetData,
        people: &[Person],
        effects: &Effects,
        options: &OnsetOptions,
    ) -> Result<Self, FitError> {
        let mut builder = Builder {
            people,
            effects,
            built: Self::default(),
            known: HashMap::default(),
        };
        if let Some(households) = data.households() {
            let rate = |size: usize| {
                let others = (size - 1) as f64;
                Ok(match options.size_exponent {
                    Some(SizeExponent::Estimated) => (1.0, others.ln()),
                    Some(SizeExponent::Given(exponent)) => (others.powf(-exponent), 0.0),
                    None => (1.0, 0.0),
                })
            };
            builder.add_groups("household", households, rate, options)?;
            return Ok(builder.built);
        }
        let everyone: Vec<u32> = (0..people.len() as u32).collect();
        builder.add_route("community");
        builder.add_circle(&everyone, (community_weight(data), 0.0), 0);
        for (name, structure) in data.structures() {
            match structure {
                Structure::Groups(groups) => {
                    let rate = |size| Ok((group_weight(options, size)?, 0.0));
                    builder.add_groups(name, groups, rate, options)?;
                }
                Structure::Network(network) => builder.add_network(name, network, options)?,
                _ => {
                    return Err(FitError::UnsuitableData(format!(
                        "'{name}' is neither groups nor a network"
                    )));
                }
            }
        }
        Ok(builder.built)
    }

    /// A person's circle along each route that reaches them.
    pub fn circles(&self, person: usize) -> impl Iterator<Item = &Circle> {
        let numbers = self.numbers(person);
        numbers.filter_map(|circle| self.circles.get(circle as usize))
    }

    /// The same, each with its number.
    pub fn numbered_circles(&self, person: usize) -> impl Iterator<Item = (u32, &Circle)> {
        let numbers = self.numbers(person);
        numbers.filter_map(|number| Some((number, self.circles.get(number as usize)?)))
    }

    /// Numbers that are equal where two people are in the same circles.
    pub fn numbers(&self, person: usize) -> impl Iterator<Item = u32> {
        self.routes.iter().map(move |route| route.circle_of[person])
    }

    /// The cases of a circle that are not in its pool, as (case, channel).
    pub fn listed(&self, circle: &Circle) -> &[(u32, u32)] {
        &self.listed[circle.listed.clone()]
    }
}

/// The part of the community's rate that falls on one pair. In the limit it falls on everyone at once.
pub(crate) fn community_weight(data: &OnsetData) -> f64 {
    data.population()
        .map_or(1.0, |size| 1.0 / (size.max(2) - 1) as f64)
}

pub(crate) fn group_weight(options: &OnsetOptions, size: usize) -> Result<f64, FitError> {
    let scaling = options.scaling.as_ref().unwrap_or(&GroupScaling::PerGroup);
    (scaling.weight(size)).map_err(|error| FitError::InvalidOption(error.to_string()))
}

/// A node's neighbours, with the weights of their edges.
pub(crate) fn edges(network: &Network, node: usize) -> impl Iterator<Item = (u32, f64)> + '_ {
    let weights = network.weights(node).into_iter().flatten().copied();
    (network.neighbours(node).iter().copied()).zip(weights.chain(std::iter::repeat(1.0)))
}

struct Builder<'a> {
    people: &'a [Person],
    effects: &'a Effects,
    built: Routes,
    /// The channels of the route in hand.
    known: HashMap<(u64, u64), u32>,
}

impl Builder<'_> {
    fn add_route(&mut self, name: &str) {
        self.known.clear();
        self.built.routes.push(Route {
            name: name.into(),
            circle_of: vec![NO_CIRCLE; self.people.len()],
        });
    }

    fn channel(&mut self, weight: f64, log_others: f64) -> u32 {
        let (route, channels) = (self.built.routes.len() - 1, &mut self.built.channels);
        let key = (weight.to_bits(), log_others.to_bits());
        *self.known.entry(key).or_insert_with(|| {
            channels.push(Channel {
                route,
                weight,
                log_others,
            });
            channels.len() as u32 - 1
        })
    }

    fn add_groups(
        &mut self,
        name: &str,
        groups: &Groups,
        rate: impl Fn(usize) -> Result<(f64, f64), FitError>,
        options: &OnsetOptions,
    ) -> Result<(), FitError> {
        self.add_route(name);
        for members in (0..groups.group_count()).map(|group| groups.members(group)) {
            options.progress.check()?;
            if members.len() > 1 {
                self.add_circle(members, rate(members.len())?, MOST_LISTED);
            }
        }
        Ok(())
    }

    fn add_circle(
        &mut self,
        members: &[u32],
        (weight, log_others): (f64, f64),
        most_listed: usize,
    ) {
        if weight == 0.0 {
            return;
        }
        let (people, channel) = (self.people, self.channel(weight, log_others));
        let onset = |member: &u32| people[*member as usize].onset();
        let dated = members.iter().filter(|member| onset(member).is_some());
        let pool = (dated.clone().count() > most_listed).then(|| {
            let channels = (channel, self.channel(-weight, log_others));
            self.built.pools.push(Pool::new(
                dated.copied().collect(),
                people,
                self.effects,
                channels,
            ));
            self.built.pools.len() as u32 - 1
        });
        let listed = members.iter().filter(|&&member| match pool {
            Some(_) => people[member as usize].is_undated(),
            None => people[member as usize].is_case(),
        });
        let from = self.built.listed.len();
        self.built
            .listed
            .extend(listed.map(|&case| (case, channel)));
        self.close_circle(members, pool, from);
    }

    fn add_network(
        &mut self,
        name: &str,
        network: &Network,
        options: &OnsetOptions,
    ) -> Result<(), FitError> {
        self.add_route(name);
        for node in 0..network.node_count() {
            options.progress.check()?;
            let from = self.built.listed.len();
            for (other, weight) in edges(network, node) {
                if weight != 0.0 && !(1e-50..1e50).contains(&weight) {
                    return Err(FitError::UnsuitableData(format!(
                        "an edge has the weight {weight:e}, which is too far from 1 to compute with; give the weights in another unit"
                    )));
                }
                if weight > 0.0 && self.people[other as usize].is_case() {
                    let channel = self.channel(weight, 0.0);
                    self.built.listed.push((other, channel));
                }
            }
            self.close_circle(&[node as u32], None, from);
        }
        Ok(())
    }

    /// Makes a circle of the cases listed since `from`.
    fn close_circle(&mut self, members: &[u32], pool: Option<u32>, from: usize) {
        let Routes {
            routes,
            circles,
            listed,
            ..
        } = &mut self.built;
        if let Some(route) = routes
            .last_mut()
            .filter(|_| pool.is_some() || from < listed.len())
        {
            (members.iter())
                .for_each(|&member| route.circle_of[member as usize] = circles.len() as u32);
            circles.push(Circle {
                pool,
                listed: from..listed.len(),
            });
        }
    }
}
