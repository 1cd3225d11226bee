//! Who can infect whom, without a table of all pairs.
//!
//! Along each route a person is in at most one circle: the community, their group, or their
//! neighbours. A circle lists its cases one by one, or if they are many, pools them by day. The
//! dated cases on a map are one field, whose distances are worked out when they are needed.

use std::ops::Range;
use std::sync::Arc;

use epifit_events::{GroupScaling, Groups, Network, OnsetData, Structure};
use epifit_stats::FitError;
use foldhash::HashMap;

use super::map::{Map, Point, Rung, square};
use super::people::{NO_END, Person};
use super::pool::{Batch, Pool, Shedding};
use crate::effects::Effects;
use crate::options::{OnsetOptions, SizeExponent};

/// A group with more dated cases than this pools them.
const MOST_LISTED: usize = 32;
/// The most pairs of a person on a map and an infection without a date.
const MOST_UNDATED_PAIRS: usize = 2_000_000;
const NO_CIRCLE: u32 = u32::MAX;

/// Pairs with the same rate: that of the route, times `weight`, over (n − 1)^ρ, and times any kernel.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Channel {
    pub route: usize,
    pub weight: f64,
    /// log(n − 1) where ρ is estimated, and else 0.
    pub log_others: f64,
    pub distance: Option<Rung>,
}

/// The channel of a circle from a day on.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Step {
    pub first: i32,
    pub channel: u32,
    /// The channel with the opposite sign, which takes a member's own part out of a pool again.
    pub own_channel: u32,
}

#[derive(Debug, Clone)]
pub(crate) struct Circle {
    pub pool: Option<u32>,
    listed: Range<usize>,
    /// A group has one for each change in the number who are there. Neighbours have none.
    steps: Range<usize>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum RouteKind {
    Household,
    Community,
    Structure,
    Distance,
}

impl RouteKind {
    /// The `weight` and the `log_others` of a [`Channel`] where so many are there.
    pub fn channel(self, options: &OnsetOptions, size: usize) -> Result<(f64, f64), FitError> {
        let others = (size.max(2) - 1) as f64;
        Ok(match (self, options.size_exponent) {
            (Self::Household, Some(SizeExponent::Estimated)) => (1.0, others.ln()),
            (Self::Household, Some(SizeExponent::Given(exponent))) => (others.powf(-exponent), 0.0),
            (Self::Community, _) => (1.0 / others, 0.0),
            (Self::Structure, _) => (group_weight(options, size.max(2))?, 0.0),
            _ => (1.0, 0.0),
        })
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Route {
    pub name: String,
    pub kind: RouteKind,
    circle_of: Vec<u32>,
}

/// The dated cases on a map.
#[derive(Debug, Clone)]
pub(crate) struct Field {
    pub route: usize,
    pub map: Arc<Map>,
    pub cases: Pool,
    /// The place of each of their sheddings.
    points: Vec<Point>,
}

impl Field {
    /// The cases of a batch but this person, each with its distance from them.
    #[inline]
    pub fn around(&self, person: usize, batch: &Batch) -> impl Iterator<Item = (&Shedding, Rung)> {
        let (map, here) = (&*self.map, self.map.points[person]);
        let cases = self.cases.sheddings[batch.members.clone()].iter();
        (cases.zip(&self.points[batch.members.clone()]))
            .filter(move |(case, _)| case.case as usize != person)
            .map(move |(case, point)| (case, map.rung(square(&here, point))))
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Routes {
    /// The household alone; or any community, each structure, and any kernel.
    pub routes: Vec<Route>,
    pub channels: Vec<Channel>,
    pub pools: Vec<Pool>,
    pub field: Option<Field>,
    circles: Vec<Circle>,
    steps: Vec<Step>,
    /// The cases that are in no pool, each with its first channel.
    listed: Vec<(u32, u32)>,
}

impl Routes {
    pub fn new(
        data: &OnsetData,
        people: &[Person],
        (effects, infectious_days): (&Effects, (i32, i32)),
        options: &OnsetOptions,
    ) -> Result<Self, FitError> {
        let mut builder = Builder {
            people,
            effects,
            infectious_days,
            options,
            built: Self::default(),
            known: HashMap::default(),
        };
        if let Some(households) = data.households() {
            builder.add_groups(("household", RouteKind::Household), households)?;
            return Ok(builder.built);
        }
        if !options.no_community {
            let everyone: Vec<u32> = (0..people.len() as u32).collect();
            builder.add_route(("community", RouteKind::Community));
            let rate = |size| match data.population() {
                Some(_) => RouteKind::Community.channel(options, size),
                None => Ok((community_weight(data), 0.0)),
            };
            builder.add_circle(&everyone, rate, 0)?;
        }
        for (name, structure) in data.structures() {
            match structure {
                Structure::Groups(groups) => {
                    builder.add_groups((name, RouteKind::Structure), groups)?
                }
                Structure::Network(network) => builder.add_network(name, network)?,
                _ => {
                    return Err(FitError::UnsuitableData(format!(
                        "'{name}' is neither groups nor a network"
                    )));
                }
            }
        }
        if let Some(kernel) = options.kernel.zip(data.locations()) {
            let cases: Vec<usize> = (0..people.len()).filter(|&k| people[k].is_case()).collect();
            let undated = cases.iter().filter(|&&case| people[case].is_undated());
            if undated.count() * people.len() > MOST_UNDATED_PAIRS {
                return Err(FitError::TooLarge(
                    "the infections without a date are too many for `--kernel` on a map of this size; give each a day of onset".into(),
                ));
            }
            builder.add_field(Map::new(data, kernel, &cases)?, &cases);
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

    pub fn steps(&self, circle: &Circle) -> &[Step] {
        &self.steps[circle.steps.clone()]
    }

    /// A group's step on a day, and the last day of that step.
    #[inline]
    pub fn step_on(&self, circle: &Circle, day: i32) -> Option<(Step, i32)> {
        let steps = self.steps(circle);
        let next = steps.partition_point(|step| step.first <= day).max(1);
        Some((
            *steps.get(next - 1)?,
            steps.get(next).map_or(NO_END, |it| it.first - 1),
        ))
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
    infectious_days: (i32, i32),
    options: &'a OnsetOptions,
    built: Routes,
    /// The channels of the route in hand.
    known: HashMap<(u64, u64), u32>,
}

impl Builder<'_> {
    fn add_route(&mut self, (name, kind): (&str, RouteKind)) {
        self.known.clear();
        self.built.routes.push(Route {
            name: name.into(),
            kind,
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
                distance: None,
            });
            channels.len() as u32 - 1
        })
    }

    fn pool(&self, members: impl Iterator<Item = usize>) -> Pool {
        Pool::new(members, self.people, self.effects, self.infectious_days)
    }

    fn add_groups(&mut self, route: (&str, RouteKind), groups: &Groups) -> Result<(), FitError> {
        let options = self.options;
        self.add_route(route);
        for members in (0..groups.group_count()).map(|group| groups.members(group)) {
            options.progress.check()?;
            if members.len() > 1 {
                self.add_circle(members, |size| route.1.channel(options, size), MOST_LISTED)?;
            }
        }
        Ok(())
    }

    /// `rate` gives the channel for a number of people.
    fn add_circle(
        &mut self,
        members: &[u32],
        rate: impl Fn(usize) -> Result<(f64, f64), FitError>,
        most_listed: usize,
    ) -> Result<(), FitError> {
        let (people, everyone) = (self.people, || members.iter().map(|&k| k as usize));
        let dated = everyone().filter(|&k| people[k].onset().is_some()).count();
        // Those who were left out still count.
        let counts = everyone().map(|k| (k, people[k].count.max(1)));
        let from = (self.built.listed.len(), self.built.steps.len());
        for (first, size) in self.effects.timeline.census(counts) {
            let (weight, log_others) = rate(size)?;
            if weight == 0.0 && !self.effects.timeline.has_arrivals {
                return Ok(());
            }
            let channel = self.channel(weight, log_others);
            let own_channel = match dated > most_listed {
                true => self.channel(-weight, log_others),
                false => channel,
            };
            let steps = &mut self.built.steps;
            if steps[from.1..]
                .last()
                .is_none_or(|last| last.channel != channel)
            {
                steps.push(Step {
                    first,
                    channel,
                    own_channel,
                });
            }
        }
        let pool = (dated > most_listed).then(|| {
            self.built.pools.push(self.pool(everyone()));
            self.built.pools.len() as u32 - 1
        });
        let listed = everyone().filter(|&k| match pool {
            Some(_) => people[k].is_undated(),
            None => people[k].is_case(),
        });
        let channel = self.built.steps[from.1].channel;
        (self.built.listed).extend(listed.map(|case| (case as u32, channel)));
        self.close_circle(members, pool, from);
        Ok(())
    }

    fn add_network(&mut self, name: &str, network: &Network) -> Result<(), FitError> {
        self.add_route((name, RouteKind::Structure));
        for node in 0..network.node_count() {
            self.options.progress.check()?;
            let from = (self.built.listed.len(), self.built.steps.len());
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

    /// The few infections without a date are listed as everyone's neighbours.
    fn add_field(&mut self, map: Map, cases: &[usize]) {
        self.add_route(("distance", RouteKind::Distance));
        let (route, people) = (self.built.routes.len() - 1, self.people);
        let undated = cases.iter().filter(|&&case| people[case].is_undated());
        let undated: Vec<usize> = undated.copied().collect();
        for person in 0..people.len() {
            let from = (self.built.listed.len(), self.built.steps.len());
            for &case in undated.iter().filter(|&&case| case != person) {
                (self.built.listed).push((case as u32, self.built.channels.len() as u32));
                self.built.channels.push(Channel {
                    route,
                    weight: 1.0,
                    log_others: 0.0,
                    distance: Some(map.between(person, case)),
                });
            }
            self.close_circle(&[person as u32], None, from);
        }
        let cases = self.pool(cases.iter().copied());
        self.built.field = Some(Field {
            route,
            points: (cases
                .sheddings
                .iter()
                .map(|it| map.points[it.case as usize]))
            .collect(),
            map: Arc::new(map),
            cases,
        });
    }

    /// Makes a circle of the cases listed, and the steps made, since `from`.
    fn close_circle(&mut self, members: &[u32], pool: Option<u32>, from: (usize, usize)) {
        let Routes {
            routes,
            circles,
            listed,
            steps,
            ..
        } = &mut self.built;
        if let Some(route) = routes
            .last_mut()
            .filter(|_| pool.is_some() || from.0 < listed.len())
        {
            (members.iter())
                .for_each(|&member| route.circle_of[member as usize] = circles.len() as u32);
            circles.push(Circle {
                pool,
                listed: from.0..listed.len(),
                steps: from.1..steps.len(),
            });
        }
    }
}
