//! One outbreak, in order of the days of infection.
//!
//! A case's contacts along a route are a Poisson process at the highest rate that any could have,
//! thinned to the true one. Whoever is reached is infected by the earliest contact.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use epifit_events::{OnsetData, OnsetRecord, Structure};
use epifit_simulate::Stream;
use epifit_stats::FitError;

use super::{OnsetModel, Setting, infectiousness};
use crate::delay::Delay;
use crate::layout::{NO_END, edges};

/// The most cases in an unlimited population.
pub(super) const MAX_CASES: usize = 10_000_000;

/// Draws days from a delay.
struct Days {
    first: i32,
    sums: Vec<f64>,
}

impl Days {
    fn new(delay: &Delay) -> Self {
        Self {
            first: delay.first(),
            sums: (delay.first()..delay.last())
                .map(|day| delay.up_to(day))
                .collect(),
        }
    }

    fn draw(&self, stream: &mut Stream) -> i32 {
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
    multipliers: [f64; 4],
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
    /// The highest susceptibility, times the highest m(t).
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
            .filter(|(_, has)| **has == 1.0)
        {
            (person.multipliers.iter_mut().zip(own.ratios))
                .for_each(|(value, ratio)| *value *= ratio.unwrap_or(1.0));
        }
        columns.push(column);
    }
    let highest = |values: &mut dyn Iterator<Item = f64>| values.fold(1.0, f64::max);
    let mut run = Run {
        model,
        stream,
        incubation: Days::new(&model.timing.incubation()),
        profile: Days::new(model.timing.profile().unwrap_or(&Delay::none())),
        ceiling: highest(&mut people.iter().map(Person::openness))
            * highest(&mut model.changes.iter().map(|change| change.1)),
        people,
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
    run.record(columns)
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

    /// The outside also acts before day 0, but the first cases are the first to fall ill.
    fn infect_from_outside(&mut self) -> Result<(), FitError> {
        let (model, incubation) = (self.model, self.model.timing.incubation());
        let (lead, days) = (
            1 - incubation.last(),
            f64::from(model.follow_up.unwrap_or(0)),
        );
        // For each day from `lead` to 0, the chance that an infection then shows after day 0.
        let late: Vec<f64> = (lead..=0)
            .map(|day| (1.0 - incubation.up_to(-day)).max(0.0))
            .collect();
        if model.people().is_none() {
            let days = days + late.len() as f64;
            return self.poisson(model.external_rate * days, |run| {
                let place = run.stream.below(days as usize);
                match run.stream.uniform() < *late.get(place).unwrap_or(&1.0) {
                    true => run.reach(None, lead + place as i32, 1),
                    false => Ok(()),
                }
            });
        }
        for number in 0..self.people.len() {
            model.progress.check()?;
            let Person {
                multipliers: [susceptibility, _, exposure, _],
                origin,
                ..
            } = self.people[number];
            let hazard = model.external_rate * susceptibility * exposure;
            let (escape, mut escaped, mut total, mut day) = (libm::exp(-hazard), 1.0, 0.0, None);
            // Each day replaces the one chosen so far in proportion to its chance, and so does an escape.
            for (early, late) in (lead..).zip(&late) {
                let chance = escaped * (1.0 - escape) * late;
                (escaped, total) = (escaped * escape, total + chance);
                day = if self.stream.uniform() * total < chance {
                    Some(early)
                } else {
                    day
                };
            }
            if self.stream.uniform() * (total + escaped) < escaped {
                let wait = self.stream.exponential() / hazard;
                day = (wait < days).then(|| 1 + wait as i32);
            }
            if let Some(day) = day {
                self.reach(Some(number), origin + day, origin + 1)?;
            }
        }
        Ok(())
    }

    /// Does something a Poisson number of times.
    fn poisson(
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
        match &model.setting {
            Setting::Households(households) => {
                let members = households
                    .group_of(case)
                    .map_or(&[][..], |group| households.members(group));
                let others = members.len().saturating_sub(1) as f64;
                self.meet_group(
                    case,
                    infection,
                    model.rate * libm::pow(others, -model.size_exponent),
                    members,
                )?;
            }
            Setting::Outbreak(_) if people < 2 => {}
            Setting::Outbreak(_) => self.meet(case, infection, model.rate, |stream| {
                Some((case + 1 + stream.below(people - 1)) % people)
            })?,
            Setting::Unlimited => self.meet(case, infection, model.rate, |_| None)?,
        }
        for ((_, structure), &rate) in model.structures.iter().zip(&model.within_rates) {
            match structure {
                Structure::Groups(groups) => {
                    let members = groups
                        .group_of(case)
                        .map_or(&[][..], |group| groups.members(group));
                    let weight = model
                        .scaling
                        .weight(members.len())
                        .map_err(|error| FitError::InvalidOption(error.to_string()))?;
                    self.meet_group(case, infection, rate * weight, members)?;
                }
                Structure::Network(network) => {
                    for (other, weight) in edges(network, case) {
                        self.meet(case, infection, rate * weight, |_| Some(other as usize))?;
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// A contact with oneself does nothing, so the case may stand among the `members`.
    fn meet_group(
        &mut self,
        case: usize,
        infection: i32,
        pair_rate: f64,
        members: &[u32],
    ) -> Result<(), FitError> {
        let rate = if members.len() > 1 {
            pair_rate * members.len() as f64
        } else {
            0.0
        };
        self.meet(case, infection, rate, |stream| {
            Some(members[stream.below(members.len())] as usize)
        })
    }

    /// `choose` gives the other person, or `None` for someone new.
    fn meet(
        &mut self,
        case: usize,
        infection: i32,
        rate: f64,
        choose: impl Fn(&mut Stream) -> Option<usize>,
    ) -> Result<(), FitError> {
        let Person {
            multipliers: [_, infectivity, ..],
            onset,
            ..
        } = self.people[case];
        let contacts = rate * infectivity * self.ceiling;
        if contacts > 1e7 {
            return Err(FitError::TooLarge(
                "a case would make more than ten million contacts; lower the rates or the ratios"
                    .into(),
            ));
        }
        self.poisson(contacts, |run| {
            let (other, day) = (
                choose(run.stream),
                (onset + run.profile.draw(run.stream)).max(infection + 1),
            );
            let change = run.model.changes.iter().rfind(|change| change.0 <= day);
            let susceptibility = other.map_or(1.0, |other| run.people[other].openness());
            match run.stream.uniform() * run.ceiling
                < susceptibility * change.map_or(1.0, |change| change.1)
            {
                true => run.reach(other, day, day),
                false => Ok(()),
            }
        })
    }

    /// A contact on `day`, which leads to no onset before `earliest`.
    fn reach(&mut self, person: Option<usize>, day: i32, earliest: i32) -> Result<(), FitError> {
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
