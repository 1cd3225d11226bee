//! Each person's own reproduction number: how many they would infect directly if all others were susceptible.
//!
//! Partners in small groups and along edges are taken one by one, with all that they share. The kernel
//! and each wide group are summed apart, as if they did not overlap. Switches are off, and removals
//! act only where there are arrivals: a person then falls ill on arriving, and infects during their stay.

mod partners;
mod quarters;

use std::sync::Arc;

use epifit_events::{Network, OnsetStatus, Structure};
use epifit_stats::FitError;
use rayon::prelude::*;

use crate::delay::Delay;
use crate::dispersion::attack_rate;
use crate::layout::map::interpolate;
use crate::layout::{ALWAYS, Layout, edges};
use crate::likelihood::{Factors, OnsetLikelihood, unit_rate};
use partners::Group;
pub(crate) use partners::Partners;

/// The reproduction numbers at one value of the parameters.
pub(crate) struct Offspring<'a> {
    layout: &'a Layout,
    partners: Arc<Partners>,
    parameters: &'a [f64],
    factors: Factors,
    variance: f64,
    /// By person. Whoever has no known covariates is average.
    susceptibilities: Vec<f64>,
    /// For each wide group, the sum of the susceptibilities at each step of its census.
    present: Vec<Vec<f64>>,
    /// The sums of the first 0, 1, 2 and more susceptibilities in the order of the quarters.
    running: Vec<f64>,
}

/// The infectious days of one source. Without arrivals one day stands for them all.
struct Course {
    first: i32,
    /// The sums of i w over the first 0, 1, 2 and more days.
    sums: Vec<f64>,
    has_arrivals: bool,
}

impl Course {
    fn last(&self) -> i32 {
        self.first + self.sums.len() as i32 - 2
    }

    /// The part of some such `sums` that falls within a stay.
    #[inline]
    fn within(&self, sums: &[f64], (arrival, removal): (i32, i32)) -> f64 {
        let place = |day: i32| (day - self.first).clamp(0, sums.len() as i32 - 1) as usize;
        match self.has_arrivals {
            true => sums[place(removal + 1)] - sums[place(arrival)],
            false => sums[1],
        }
    }
}

fn running_sums(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let sums = values.scan(0.0, |sum, value| {
        *sum += value;
        Some(*sum)
    });
    [0.0].into_iter().chain(sums).collect()
}

impl<'a> Offspring<'a> {
    pub fn new(
        likelihood: &'a OnsetLikelihood,
        parameters: &'a [f64],
        variance: f64,
    ) -> Result<Self, FitError> {
        let (layout, partners) = (&*likelihood.layout, likelihood.partners()?);
        let factors = likelihood.factors(parameters, Delay::MAX_DAYS);
        let susceptibility = |person: usize| match has_covariates(layout, person) {
            true => {
                factors.multipliers.susceptibility
                    [layout.effects.patterns(person).susceptibility as usize]
            }
            false => 1.0,
        };
        let susceptibilities: Vec<f64> = (0..layout.roster.people.len())
            .map(susceptibility)
            .collect();
        let present = |group: &Group| {
            if !group.is_wide {
                return Vec::new();
            }
            let (timeline, mut moves) =
                (&layout.effects.timeline, vec![0.0; group.census.len() + 1]);
            for &member in &group.members {
                let (arrival, removal) = timeline.stay(member);
                let own = susceptibilities[member] * layout.roster.people[member].count as f64;
                moves[group.step(arrival)] += own;
                moves[group.step(removal) + 1] -= own;
            }
            running_sums(moves.into_iter()).split_off(1)
        };
        let order = partners.quarters.iter().flat_map(|it| &it.order);
        Ok(Self {
            present: partners.groups.iter().map(present).collect(),
            running: running_sums(order.map(|&person| susceptibilities[person])),
            layout,
            partners,
            parameters,
            factors,
            variance,
            susceptibilities,
        })
    }

    /// The numbers of all records, and of any people without one.
    pub fn all(&self) -> Result<Vec<f64>, FitError> {
        let people = (0..self.layout.roster.people.len()).into_par_iter();
        let progress = &self.layout.options.progress;
        people
            .map(|person| progress.check().map(|()| self.of(person, 1.0)))
            .collect()
    }

    /// The mean of some people's `numbers`.
    pub fn mean(&self, numbers: impl Iterator<Item = (usize, f64)>) -> f64 {
        let (mut sum, mut people) = (0.0, f64::MIN_POSITIVE);
        for (person, number) in numbers {
            let count = self.layout.roster.people[person].count as f64;
            (sum, people) = (sum + count * number, people + count);
        }
        sum / people
    }

    /// A person's number, if all rates were so many `times` as high.
    pub fn of(&self, source: usize, times: f64) -> f64 {
        let (layout, partners) = (self.layout, &*self.partners);
        let course = self.course(source, times);
        let (mut total, mut near, mut shared) =
            (self.over_distance(source, &course), Vec::new(), Vec::new());
        for place in partners.groups_of(source) {
            let group = partners.groups.get(place);
            let rates = group.into_iter().flat_map(|group| {
                let steps = (course.first..).map(|day| group.step(day));
                steps.zip(course.sums.windows(2)).map(|(step, sums)| {
                    let unit =
                        unit_rate(group.census[step].2, layout.places.split(self.parameters));
                    (
                        step,
                        self.parameters[group.route] * unit * (sums[1] - sums[0]),
                    )
                })
            });
            let rates: Vec<(usize, f64)> = rates.collect();
            match group {
                Some(group) if group.is_wide => {
                    let others = |step: usize| {
                        (self.present[place][step] - self.susceptibilities[source]).max(0.0)
                    };
                    let hazard: f64 = rates.iter().map(|&(step, rate)| rate * others(step)).sum();
                    let people = (group.census[group.step(course.first)].1.max(2) - 1) as f64;
                    total += people * self.chance(hazard / people);
                }
                Some(group) => near.extend(group.around(layout, (course.first, course.last()))),
                None => {}
            }
            shared.push((place, group, running_sums(rates.iter().map(|it| it.1))));
        }
        for (_, network) in self.networks() {
            near.extend(edges(network, source).map(|edge| edge.0 as usize));
        }
        near.sort_unstable();
        near.dedup();
        for other in near {
            let (stay, susceptibility) = (
                layout.effects.timeline.stay(other),
                self.susceptibilities[other],
            );
            let exposure = susceptibility * course.within(&course.sums, stay);
            let mut hazard = (layout.routes.field.as_ref()).map_or(0.0, |field| {
                exposure * interpolate(&self.factors.kernel, field.map.between(source, other))
            });
            // What the kernel and the wide groups have already put down to this partner.
            let mut counted = self.chance(hazard);
            for ((own, group, sums), place) in shared.iter().zip(partners.groups_of(other)) {
                if let Some(group) = group.filter(|_| *own == place) {
                    let part = susceptibility * course.within(sums, stay);
                    hazard += part;
                    counted += if group.is_wide {
                        self.chance(part)
                    } else {
                        0.0
                    };
                }
            }
            for (route, network) in self.networks() {
                if let Ok(edge) = network.neighbours(source).binary_search(&(other as u32)) {
                    hazard += exposure
                        * self.parameters[route]
                        * network.weights(source).map_or(1.0, |it| it[edge]);
                }
            }
            let count = layout.roster.people[other].count - i64::from(other == source);
            total += count.max(0) as f64 * (self.chance(hazard) - counted);
        }
        total.max(0.0)
    }

    fn networks(&self) -> impl Iterator<Item = (usize, &Network)> {
        let routes = usize::from(!self.layout.options.no_community)..;
        routes
            .zip(self.layout.data.structures())
            .filter_map(|(route, it)| match &it.1 {
                Structure::Network(network) => Some((route, network)),
                _ => None,
            })
    }

    fn course(&self, source: usize, times: f64) -> Course {
        let (layout, multipliers, profile) = (
            self.layout,
            &self.factors.multipliers,
            &self.factors.profile,
        );
        let infectivity = match has_covariates(layout, source) {
            true => multipliers.infectivity[layout.effects.patterns(source).infectivity as usize],
            false => 1.0,
        };
        let strength = times * infectivity * multipliers.period[0];
        let has_arrivals = layout.effects.timeline.has_arrivals;
        if !has_arrivals {
            let sums = vec![0.0, strength * layout.illness.total];
            return Course {
                first: 0,
                sums,
                has_arrivals,
            };
        }
        let (arrival, removal) = layout.effects.timeline.stay(source);
        let onset = match arrival == ALWAYS.0 {
            true => (layout.roster.people[source].start - 1).min(self.partners.last_day),
            false => arrival,
        };
        let first = arrival.max(onset + profile.first);
        let sums = match layout.options.timing.is_until_removal() {
            true => running_sums((first..=removal.min(self.partners.last_day)).map(|_| strength)),
            false => {
                let days = (first..=removal).zip(
                    profile
                        .values
                        .iter()
                        .skip((first - onset - profile.first) as usize),
                );
                running_sums(days.map(|(_, weight)| strength * weight))
            }
        };
        Course {
            first,
            sums,
            has_arrivals,
        }
    }

    fn over_distance(&self, source: usize, course: &Course) -> f64 {
        let (Some(field), Some(quarters)) = (&self.layout.routes.field, &self.partners.quarters)
        else {
            return 0.0;
        };
        let mut total = 0.0;
        quarters.visit(&field.map.points[source], |members, square| {
            let (first, count) = (quarters.order[members.start], members.len() as f64);
            if members.len() > 1 || first != source {
                let susceptibility =
                    (self.running[members.end] - self.running[members.start]) / count;
                let exposure =
                    course.within(&course.sums, self.layout.effects.timeline.stay(first));
                total += count
                    * self.chance(
                        susceptibility
                            * exposure
                            * interpolate(&self.factors.kernel, field.map.rung(square)),
                    );
            }
        });
        total
    }

    /// Most hazards are so small that two terms of the series give nine digits.
    #[inline]
    fn chance(&self, hazard: f64) -> f64 {
        match hazard * (1.0 + self.variance) {
            small if small < 1e-4 => hazard * (1.0 - small / 2.0),
            _ => attack_rate(hazard, self.variance),
        }
    }
}

fn has_covariates(layout: &Layout, person: usize) -> bool {
    (layout.data.records().get(person))
        .is_some_and(|record| record.status() != OnsetStatus::Unknown)
}
