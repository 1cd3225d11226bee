//! One outbreak, in order of the days of infection.
//!
//! A case's contacts along a route are a Poisson process at the highest rate that any could have,
//! thinned to the true one. Whoever is reached is infected by the earliest contact.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use epifit_events::{Groups, OnsetData, OnsetRecord, Structure};
use epifit_simulate::Stream;
use epifit_stats::FitError;

use super::days::Diary;
use super::{OnsetModel, Setting, infectiousness};
use crate::delay::Delay;
use crate::layout::{NO_END, edges};

/// The most cases in an unlimited population.
pub(super) const MAX_CASES: usize = 10_000_000;

/// Draws days from a delay.
pub(super) struct Days {
    first: i32,
    sums: Vec<f64>,
}

impl Days {
    pub fn new(delay: &Delay) -> Self {
        Self {
            first: delay.first(),
            sums: (delay.first()..delay.last())
                .map(|day| delay.up_to(day))
                .collect(),
        }
    }

    pub fn draw(&self, stream: &mut Stream) -> i32 {
        self.draw_from(self.first, stream)
    }

    /// Given that it is at least `least`.
    fn draw_from(&self, least: i32, stream: &mut Stream) -> i32 {
        let shorter = &self.sums[..(least - self.first).clamp(0, self.sums.len() as i32) as usize];
        let below = shorter.last().unwrap_or(&0.0);
        let uniform = below + (1.0 - below) * stream.uniform();
        self.first + self.sums.partition_point(|&sum| sum < uniform) as i32
    }
}

#[derive(Clone, Copy)]
pub(super) struct Person {
    /// s, i, e and c.
    pub multipliers: [f64; 4],
    /// The first cases' day of onset, in the household or the outbreak.
    pub origin: i32,
    /// The earliest contact so far, or one before all for a first case.
    pub infection: i32,
    pub onset: i32,
}

impl Person {
    /// The susceptibility to other cases.
    fn openness(&self) -> f64 {
        self.multipliers[0] * self.multipliers[3]
    }
}

pub(super) const UNTOUCHED: Person = Person {
    multipliers: [1.0; 4],
    origin: 0,
    infection: NO_END,
    onset: NO_END,
};
pub(super) const FIRST_CASE: i32 = -NO_END;

pub(super) struct Run<'a> {
    pub model: &'a OnsetModel,
    pub stream: &'a mut Stream,
    incubation: Days,
    profile: Days,
    pub people: Vec<Person>,
    /// The values of the covariates.
    pub columns: Vec<Vec<f64>>,
    pub diary: Diary,
    pub places: Vec<(f64, f64)>,
    /// The highest susceptibility, times the highest m(t) and all that switches can add.
    ceiling: f64,
    waiting: BinaryHeap<Reverse<(i32, u32)>>,
}

/// `None` if there are too few cases.
pub(super) fn draw(model: &OnsetModel, stream: &mut Stream) -> Result<Option<OnsetData>, FitError> {
    let mut people = vec![UNTOUCHED; model.people().unwrap_or(model.initial)];
    let mut columns = Vec::new();
    for own in &model.traits {
        let column: Vec<f64> = people
            .iter()
            .map(|_| f64::from(stream.uniform() < own.share))
            .collect();
        for (person, _) in people
            .iter_mut()
            .zip(&column)
            .filter(|(_, has)| **has == 1.0 && own.switch.is_none())
        {
            (person.multipliers.iter_mut().zip(own.ratios))
                .for_each(|(value, ratio)| *value *= ratio.unwrap_or(1.0));
        }
        columns.push(column);
    }
    let highest = |values: &mut dyn Iterator<Item = f64>| values.fold(1.0, f64::max);
    let switches = model.traits.iter().filter(|own| own.switch.is_some());
    let switched = switches
        .flat_map(|own| own.ratios)
        .flatten()
        .map(|ratio| ratio.max(1.0));
    let mut run = Run {
        model,
        stream,
        incubation: Days::new(&model.timing.incubation()),
        profile: Days::new(model.timing.profile().unwrap_or(&Delay::none())),
        ceiling: highest(&mut people.iter().map(Person::openness))
            * highest(&mut model.changes.iter().map(|change| change.1))
            * switched.product::<f64>(),
        people,
        columns,
        diary: Diary::default(),
        places: Vec::new(),
        waiting: BinaryHeap::new(),
    };
    run.start()?;
    while let Some(Reverse((day, person))) = run.waiting.pop() {
        if run.people[person as usize].infection == day {
            run.spread(person as usize, day)?;
        }
    }
    if run
        .people
        .iter()
        .filter(|person| run.is_seen(person))
        .count()
        < model.min_cases
    {
        return Ok(None);
    }
    run.record()
        .map(Some)
        .map_err(|error| FitError::InvalidOption(error.to_string()))
}

impl Run<'_> {
    pub fn end(&self, person: &Person) -> Option<i32> {
        self.model.follow_up.map(|days| person.origin + days as i32)
    }

    pub fn is_seen(&self, person: &Person) -> bool {
        person.onset <= self.end(person).unwrap_or(NO_END - 1)
    }

    fn start(&mut self) -> Result<(), FitError> {
        let (model, mut first_cases) = (self.model, Vec::new());
        if let Setting::Households(households) = &model.setting {
            for members in (0..households.group_count()).map(|group| households.members(group)) {
                let origin = self.stream.below(model.enrolment as usize) as i32;
                members
                    .iter()
                    .for_each(|&member| self.people[member as usize].origin = origin);
                first_cases.extend(
                    members[..model.initial]
                        .iter()
                        .map(|&member| member as usize),
                );
            }
        } else {
            first_cases.extend(0..self.people.len());
            for place in 0..model.initial {
                first_cases.swap(place, place + self.stream.below(self.people.len() - place));
            }
            first_cases.truncate(model.initial);
        }
        for &case in &first_cases {
            self.people[case] = Person {
                infection: FIRST_CASE,
                onset: self.people[case].origin,
                ..self.people[case]
            };
        }
        self.scatter();
        self.plan_days();
        for case in first_cases {
            let infection = self.people[case].onset - self.incubation.draw(self.stream);
            self.spread(case, infection)?;
        }
        if model.external_rate > 0.0 {
            self.infect_from_outside()
        } else {
            Ok(())
        }
    }

    /// Does something a Poisson number of times.
    pub fn poisson(
        &mut self,
        mut mean: f64,
        mut act: impl FnMut(&mut Self) -> Result<(), FitError>,
    ) -> Result<(), FitError> {
        while mean > 0.0 {
            self.model.progress.check()?;
            mean -= self.stream.exponential();
            if mean > 0.0 {
                act(self)?;
            }
        }
        Ok(())
    }

    fn spread(&mut self, case: usize, infection: i32) -> Result<(), FitError> {
        let (model, people) = (self.model, self.people.len());
        self.people[case].multipliers[1] *=
            infectiousness(model.dispersion.map_or(0.0, f64::recip), self.stream);
        self.follow_onset(case);
        let source = (case, infection);
        match &model.setting {
            Setting::Households(households) => {
                let rate = |size: usize| {
                    Ok(model.rate * libm::pow(size.saturating_sub(1) as f64, -model.size_exponent))
                };
                self.meet_group(source, households, rate)?;
            }
            Setting::Outbreak(_) if people < 2 => {}
            Setting::Outbreak(_) if model.stay.is_some() => {
                self.meet_by_day(source, 0..people, |size| Ok(model.rate / (size - 1) as f64))?
            }
            Setting::Outbreak(_) => self.meet(source, (model.rate, None), |stream| {
                Some((case + 1 + stream.below(people - 1)) % people)
            })?,
            Setting::Unlimited => self.meet(source, (model.rate, None), |_| None)?,
        }
        for ((_, structure), &rate) in model.structures.iter().zip(&model.within_rates) {
            match structure {
                Structure::Groups(groups) => {
                    self.meet_group(source, groups, |size| {
                        let weight = model.scaling.weight(size);
                        Ok(rate
                            * weight.map_err(|error| FitError::InvalidOption(error.to_string()))?)
                    })?
                }
                Structure::Network(network) => {
                    for (other, weight) in edges(network, case) {
                        self.meet(source, (rate * weight, None), |_| Some(other as usize))?;
                    }
                }
                _ => {}
            }
        }
        self.spread_over_map(case, infection)
    }

    /// A contact with oneself does nothing, so the case may stand among the members of its group.
    fn meet_group(
        &mut self,
        source: (usize, i32),
        groups: &Groups,
        pair_rate: impl Fn(usize) -> Result<f64, FitError>,
    ) -> Result<(), FitError> {
        let members = (groups.group_of(source.0)).map_or(&[][..], |group| groups.members(group));
        if self.model.stay.is_some() {
            return self.meet_by_day(source, members.iter().map(|&k| k as usize), pair_rate);
        }
        let rate = match (pair_rate(members.len())?, members.len()) {
            (_, 0 | 1) => 0.0,
            (rate, size) => rate * size as f64,
        };
        self.meet(source, (rate, None), |stream| {
            Some(members[stream.below(members.len())] as usize)
        })
    }

    /// The contacts of a case with its day of infection, at a rate for the whole illness or for one
    /// day. `choose` gives the other person, or `None` for someone new.
    pub fn meet(
        &mut self,
        (case, infection): (usize, i32),
        (rate, day): (f64, Option<i32>),
        choose: impl Fn(&mut Stream) -> Option<usize>,
    ) -> Result<(), FitError> {
        let Person {
            multipliers: [_, infectivity, ..],
            onset,
            ..
        } = self.people[case];
        let first = onset + self.profile.first;
        let days = (day.is_none() && self.model.timing.is_until_removal())
            .then(|| (self.diary.stay(case).1 - first + 1).max(0));
        let contacts = rate * infectivity * self.ceiling * days.map_or(1.0, f64::from);
        if contacts > 1e7 {
            return Err(FitError::TooLarge(
                "a case would make more than ten million contacts; lower the rates or the ratios"
                    .into(),
            ));
        }
        self.poisson(contacts, |run| {
            let other = choose(run.stream);
            let day = day.unwrap_or_else(|| match days {
                Some(days) => first + run.stream.below(days as usize) as i32,
                None => onset + run.profile.draw(run.stream),
            });
            let day = day.max(infection + 1);
            let change = run.model.changes.iter().rfind(|change| change.0 <= day);
            let susceptibility = other.map_or(1.0, |other| {
                run.people[other].openness()
                    * run.factor_on(other, day, &[0, 3])
                    * run.factor_on(case, day, &[1])
            });
            match run.stream.uniform() * run.ceiling
                < susceptibility * change.map_or(1.0, |change| change.1)
            {
                true => run.reach(other, day, day),
                false => Ok(()),
            }
        })
    }

    /// A contact on `day`, which leads to no onset before `earliest`.
    pub fn reach(
        &mut self,
        person: Option<usize>,
        day: i32,
        earliest: i32,
    ) -> Result<(), FitError> {
        let before = person.map_or(UNTOUCHED, |person| self.people[person]);
        if day >= before.infection || day > self.end(&before).unwrap_or(OnsetRecord::MAX_DAY) {
            return Ok(());
        }
        if person.is_none() {
            if self.people.len() >= MAX_CASES {
                return Err(FitError::TooLarge("the outbreak passed ten million cases; end it sooner with `--follow-up` or `--change`, or give `--population`".into()));
            }
            self.people.push(UNTOUCHED);
        }
        let person = person.unwrap_or(self.people.len() - 1);
        self.people[person].infection = day;
        self.people[person].onset = day + self.incubation.draw_from(earliest - day, self.stream);
        self.waiting.push(Reverse((day, person as u32)));
        Ok(())
    }
}
