//! The model as it is defined: every pair, every day, and every date of an undated infection.

use epifit_events::{Multiplier, OnsetStatus, Structure};
use epifit_onsets::{Delay, Kernel};
use epifit_stats::Summary;

use crate::studies::{Study, Timing, delay};

/// No delay in the studies reaches further.
const REACH: i32 = 150;

pub struct Naive<'a> {
    study: &'a Study,
    summary: &'a Summary,
    incubation: Delay,
    profile: Delay,
    people: usize,
    periods: Vec<(i32, f64)>,
}

impl<'a> Naive<'a> {
    /// At the estimates that a summary reports.
    pub fn new(study: &'a Study, summary: &'a Summary) -> Self {
        let mut naive = Self {
            study,
            summary,
            incubation: delay("0:1"),
            profile: delay("1:1"),
            people: study.data.records().len(),
            periods: Vec::new(),
        };
        match study.timing {
            Timing::Estimated => {
                naive.profile = Delay::gamma(
                    naive.value("serial_interval"),
                    naive.value("serial_interval_sd"),
                )
                .unwrap()
            }
            Timing::Serial(serial) => naive.profile = delay(serial),
            Timing::Incubation(incubation, infectious) => {
                (naive.incubation, naive.profile) = (delay(incubation), delay(infectious))
            }
        }
        naive.periods = study
            .changes
            .iter()
            .map(|&day| (day, naive.value(&format!("relative_rate[{day}]"))))
            .collect();
        naive
    }

    fn value(&self, name: &str) -> f64 {
        self.summary
            .estimate(name)
            .and_then(|estimate| estimate.value())
            .unwrap_or_else(|| panic!("no {name}"))
    }

    /// Without a day, all switches are off.
    fn multiplier(&self, multiplier: Multiplier, person: usize, day: Option<i32>) -> f64 {
        let data = &self.study.data;
        let ratio = |name: &str| self.value(&format!("relative_{}[{name}]", multiplier.name()));
        let steady = (data
            .covariates()
            .terms()
            .iter()
            .filter(|term| term.0 == multiplier))
        .map(|(_, column)| ratio(column.name()).powf(column.values()[person]));
        let switched = (data.switches().iter())
            .filter(|(on, _, days)| {
                *on == multiplier && days[person].is_some() && days[person] <= day
            })
            .map(|switch| ratio(&switch.1));
        steady.chain(switched).product()
    }

    fn is_there(&self, person: usize, day: i32) -> bool {
        let (arrival, removal) = self.study.data.records()[person].stay();
        arrival <= Some(day) && removal.is_none_or(|removal| day <= removal)
    }

    fn has_arrivals(&self) -> bool {
        self.study.data.records()[0].stay().0.is_some()
    }

    fn kernel(&self, k: usize, j: usize) -> f64 {
        let (Some(kernel), Some(locations)) = (self.study.kernel, self.study.data.locations())
        else {
            return 0.0;
        };
        let [(x, y), (u, v)] = [k, j].map(|person| locations.coordinates()[person]);
        let distance = match locations.is_on_sphere() {
            false => (x - u).hypot(y - v),
            true => {
                let haversine = |angle: f64| (angle.to_radians() / 2.0).sin().powi(2);
                let sum = haversine(y - v)
                    + y.to_radians().cos() * v.to_radians().cos() * haversine(x - u);
                2.0 * 6371.0088 * sum.sqrt().asin()
            }
        };
        let (scaled, power) = (
            || distance / self.value("kernel_scale"),
            || self.value("kernel_power"),
        );
        self.value("spatial_rate")
            * match kernel {
                Kernel::Power => 1.0 / (1.0 + scaled().powf(power())),
                Kernel::Exponential => (-scaled()).exp(),
                _ => distance.powf(-power()),
            }
    }

    fn rate(&self, k: usize, j: usize, day: i32) -> f64 {
        let data = &self.study.data;
        if data.population().is_none() {
            return self.value("community_rate")
                * (data.records()[j].count() - usize::from(j == k)) as f64;
        }
        let others = |members: &mut dyn Iterator<Item = usize>| {
            let present =
                members.filter(|&member| !self.has_arrivals() || self.is_there(member, day));
            (present.count().max(2) - 1) as f64
        };
        let in_group = |groups: &epifit_events::Groups| {
            let shared = groups
                .group_of(k)
                .filter(|&group| groups.group_of(j) == Some(group));
            shared.map(|group| others(&mut groups.members(group).iter().map(|&it| it as usize)))
        };
        if j == k {
            return 0.0;
        } else if let Some(households) = data.households() {
            return in_group(households).map_or(0.0, |others| {
                self.value("rate") / others.powf(self.value("size_exponent"))
            });
        }
        let extra = data.structures().iter().map(|(name, structure)| {
            let weight = match structure {
                Structure::Groups(groups) => in_group(groups).map(f64::recip),
                Structure::Network(network) => (network
                    .neighbours(k)
                    .iter()
                    .position(|&other| other as usize == j))
                .map(|edge| network.weights(k).unwrap()[edge]),
                _ => None,
            };
            weight.map_or(0.0, |weight| {
                weight * self.value(&format!("within_rate[{name}]"))
            })
        });
        let community = match self.study.no_community {
            true => 0.0,
            false => self.value("community_rate") / others(&mut (0..self.people)),
        };
        community + extra.sum::<f64>() + self.kernel(k, j)
    }

    /// The hazard on a day from j, who has this onset, to k.
    fn pair(&self, k: usize, (j, onset): (usize, i32), day: i32) -> f64 {
        match self.unit(onset, day) {
            unit if unit > 0.0 && self.is_there(k, day) && self.is_there(j, day) => {
                unit * self.rate(k, j, day)
                    * self.multiplier(Multiplier::Susceptibility, k, Some(day))
                    * self.multiplier(Multiplier::Infectivity, j, Some(day))
            }
            _ => 0.0,
        }
    }

    fn outside(&self, k: usize, day: i32) -> f64 {
        match self.study.external && self.is_there(k, day) {
            true => {
                self.value("external_rate")
                    * self.multiplier(Multiplier::Susceptibility, k, Some(day))
                    * self.multiplier(Multiplier::Exposure, k, Some(day))
            }
            false => 0.0,
        }
    }

    /// The hazard of one illness of rate 1.
    fn unit(&self, onset: i32, day: i32) -> f64 {
        self.periods
            .iter()
            .rfind(|period| period.0 <= day)
            .map_or(1.0, |period| period.1)
            * self.profile.probability(day - onset)
    }

    /// For each day: the hazard, and the chance of infection then.
    fn infections(&self, k: usize, onsets: &[(usize, i32)], start: i32) -> Vec<(i32, f64, f64)> {
        let mut escaped = 1.0;
        let day = |day: i32| {
            let hazard = self.outside(k, day)
                + onsets
                    .iter()
                    .map(|&source| self.pair(k, source, day))
                    .sum::<f64>();
            if self.study.data.population().is_none() {
                return (day, hazard, hazard);
            }
            let infected = escaped * -(-hazard).exp_m1();
            escaped *= (-hazard).exp();
            (day, hazard, infected)
        };
        let last = self.study.data.records()[k].end().unwrap_or(start + REACH);
        (start - 10..=last).map(day).collect()
    }

    fn onset_chance(&self, infections: &[(i32, f64, f64)], onset: i32) -> f64 {
        infections
            .iter()
            .map(|(day, _, chance)| chance * self.incubation.probability(onset - day))
            .sum()
    }

    /// Each cluster's members and the start of their follow-up.
    fn clusters(&self) -> Vec<(Vec<usize>, i32)> {
        let (data, records) = (&self.study.data, self.study.data.records());
        match data.households() {
            Some(groups) => (0..groups.group_count())
                .map(|group| {
                    groups
                        .members(group)
                        .iter()
                        .map(|&k| k as usize)
                        .collect::<Vec<_>>()
                })
                .map(|members| (members.clone(), records[members[0]].onset().unwrap() + 1))
                .collect(),
            None => vec![(
                (0..records.len()).collect(),
                records
                    .iter()
                    .filter_map(|record| record.onset())
                    .min()
                    .unwrap()
                    + 1,
            )],
        }
    }

    /// All onsets of a cluster under each dating, and their probability.
    fn datings(&self, members: &[usize], start: i32) -> Vec<(Vec<(usize, i32)>, f64)> {
        let records = self.study.data.records();
        let mut all = vec![
            members
                .iter()
                .filter_map(|&k| Some((k, records[k].onset()?)))
                .collect::<Vec<_>>(),
        ];
        for &k in members
            .iter()
            .filter(|&&k| records[k].status() == OnsetStatus::Undated)
        {
            let days = start..=records[k].end().unwrap();
            all = all
                .iter()
                .flat_map(|known| days.clone().map(|day| [&known[..], &[(k, day)]].concat()))
                .collect();
        }
        let term = |k: usize, onsets: &[(usize, i32)]| {
            let infections = self.infections(k, onsets, start);
            let well = |last: i32| {
                1.0 - (start - 10..=last)
                    .map(|day| self.onset_chance(&infections, day))
                    .sum::<f64>()
            };
            match onsets.iter().find(|onset| onset.0 == k) {
                Some(&(_, day)) if day < start || records[k].is_index() => 1.0,
                Some(&(_, day)) => self.onset_chance(&infections, day) / well(start - 1),
                None => well(records[k].end().unwrap_or(start + REACH)) / well(start - 1),
            }
        };
        let with_chance = |onsets: Vec<(usize, i32)>| {
            let chance = members.iter().map(|&k| term(k, &onsets)).product();
            (onsets, chance)
        };
        all.into_iter().map(with_chance).collect()
    }

    pub fn log_likelihood(&self) -> f64 {
        if self.study.data.population().is_none() {
            return self.poisson();
        }
        let cluster = |(members, start): &(Vec<usize>, i32)| {
            self.datings(members, *start)
                .iter()
                .map(|dating| dating.1)
                .sum::<f64>()
                .ln()
        };
        self.clusters().iter().map(cluster).sum()
    }

    fn poisson(&self) -> f64 {
        let (records, (members, start)) = (self.study.data.records(), self.clusters().remove(0));
        let onsets: Vec<_> = members
            .iter()
            .map(|&k| (k, records[k].onset().unwrap()))
            .collect();
        let cases = onsets
            .iter()
            .filter(|onset| onset.1 >= start)
            .map(|&(k, day)| {
                let (mean, count) = (
                    self.onset_chance(&self.infections(k, &onsets, start), day),
                    records[k].count(),
                );
                (1..=count).map(|n| (mean / n as f64).ln()).sum::<f64>()
            });
        let rate = self.value("community_rate");
        let hazard = |day| {
            self.outside(0, day)
                + onsets
                    .iter()
                    .map(|&(j, onset)| rate * records[j].count() as f64 * self.unit(onset, day))
                    .sum::<f64>()
        };
        let days = start..=records[0].end().unwrap();
        let means = days.flat_map(|onset| {
            (onset - 10..=onset)
                .map(move |day| hazard(day) * self.incubation.probability(onset - day))
        });
        cases.sum::<f64>() - means.sum::<f64>()
    }

    /// Each person's own reproduction number, where an illness has so many days of weight 1.
    pub fn own_numbers(&self, illness: f64) -> Vec<f64> {
        let hazard = |k: usize, j: usize| {
            let whole = match self.study.data.records()[j].stay().0 {
                None => illness * self.rate(k, j, 0),
                Some(arrival) => (arrival..arrival + REACH)
                    .filter(|&day| self.is_there(j, day) && self.is_there(k, day))
                    .map(|day| self.profile.probability(day - arrival) * self.rate(k, j, day))
                    .sum(),
            };
            whole
                * self.multiplier(Multiplier::Susceptibility, k, None)
                * self.multiplier(Multiplier::Infectivity, j, None)
        };
        let own = |j| (0..self.people).map(|k| 1.0 - (-hazard(k, j)).exp()).sum();
        (0..self.people).map(own).collect()
    }

    pub fn r0(&self) -> f64 {
        self.own_numbers(1.0).iter().sum::<f64>() / self.people as f64
    }

    /// For one outbreak with all dates: each person's chance of infection up to their onset.
    pub fn chances_of_infection(&self) -> Vec<f64> {
        let (records, (members, start)) = (self.study.data.records(), self.clusters().remove(0));
        let onsets = self.datings(&members, start).remove(0).0;
        let chance = |k: usize| {
            let last = records[k].onset().or(records[k].end()).unwrap_or(i32::MAX);
            let days = start - self.incubation.last()..=last - self.incubation.first();
            let infections = self.infections(k, &onsets, start).into_iter();
            -(-infections
                .filter(|day| days.contains(&day.0))
                .map(|day| day.1)
                .sum::<f64>())
            .exp_m1()
        };
        members.into_iter().map(chance).collect()
    }

    /// The chance that each was the source of each, by case and then source.
    pub fn sources(&self) -> Vec<Vec<f64>> {
        let mut chances = vec![vec![0.0; self.people]; self.people];
        for (members, start) in self.clusters() {
            let datings = self.datings(&members, start);
            let total: f64 = datings.iter().map(|dating| dating.1).sum();
            for (onsets, chance) in datings.iter().filter(|dating| dating.1 > 0.0) {
                for &(k, own) in onsets.iter().filter(|onset| onset.1 >= start) {
                    let infections = self.infections(k, onsets, start);
                    let weight = chance / total / self.onset_chance(&infections, own);
                    for &(day, hazard, infected) in infections.iter().filter(|day| day.1 > 0.0) {
                        for &(j, onset) in onsets {
                            chances[k][j] += weight
                                * infected
                                * self.incubation.probability(own - day)
                                * self.pair(k, (j, onset), day)
                                / hazard;
                        }
                    }
                }
            }
        }
        chances
    }
}
