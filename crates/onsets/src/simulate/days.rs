//! Simulated stays, removals and switches.

use epifit_stats::FitError;

use super::OnsetModel;
use super::run::{Days, Run};
use crate::delay::Delay;
use crate::layout::{ALWAYS, NO_END};

/// When each person is there, and when each of their switches comes on. It is empty if nothing of that is simulated.
#[derive(Default)]
pub(super) struct Diary {
    pub stays: Vec<(i32, i32)>,
    /// For each covariate that is a switch: its place, and each person's day.
    pub switches: Vec<(usize, Vec<i32>)>,
    /// The days from an onset to the removal, and to each of those switches that follows it.
    to_removal: Option<Days>,
    to_switches: Vec<Option<Days>>,
}

impl Diary {
    pub fn stay(&self, person: usize) -> (i32, i32) {
        self.stays.get(person).copied().unwrap_or(ALWAYS)
    }
}

impl OnsetModel {
    fn delays(&self) -> impl Iterator<Item = &Delay> {
        let switches = self
            .traits
            .iter()
            .filter_map(|own| Some(&own.switch.as_ref()?.0));
        self.removal.iter().chain(&self.stay).chain(switches)
    }

    pub(super) fn has_diary(&self) -> bool {
        self.delays().next().is_some()
    }

    pub(super) fn check_days(&self) -> Result<(), FitError> {
        let message = if self.has_diary() && self.people().is_none() {
            "an unlimited population gives only counts by day, so `--removal`, `--stay` and switches need `--population`"
        } else if self.delays().any(Delay::is_until_removal) {
            "only `--serial-interval` and `--infectious` can last until removal; give the other delays in days"
        } else if self
            .removal
            .iter()
            .chain(&self.stay)
            .any(|delay| delay.first() < 0)
        {
            "`--removal` and `--stay` must start on day 0 or later"
        } else if self.timing.is_until_removal() && self.removal.is_none() && self.stay.is_none() {
            "a profile that lasts until removal needs the days from onset to removal, as in `--removal 8,2`"
        } else if self.stay.is_some() && self.follow_up.is_none() {
            "`--stay` spreads the arrivals over the record, so it needs `--follow-up`"
        } else {
            return Ok(());
        };
        Err(FitError::InvalidOption(message.into()))
    }
}

impl Run<'_> {
    /// Draws the days that do not depend on who falls ill, once the first cases are known.
    pub fn plan_days(&mut self) {
        let model = self.model;
        self.diary.to_removal = model.removal.as_ref().map(Days::new);
        if model.removal.is_some() || model.stay.is_some() {
            self.diary.stays = vec![ALWAYS; self.people.len()];
        }
        if let Some(lengths) = model.stay.as_ref().map(Days::new) {
            for (person, stay) in self.people.iter().zip(&mut self.diary.stays) {
                let days = if person.onset == NO_END {
                    model.follow_up.unwrap_or(0)
                } else {
                    0
                };
                let arrival = person.origin + self.stream.below(days as usize + 1) as i32;
                *stay = (arrival, arrival + lengths.draw(self.stream));
            }
        }
        for (place, own) in model.traits.iter().enumerate() {
            let Some((delay, after_onset)) = &own.switch else {
                continue;
            };
            let delays = Days::new(delay);
            let days = self
                .people
                .iter()
                .zip(&self.columns[place])
                .map(|(person, &has)| match has == 1.0 && !after_onset {
                    true => person.origin + delays.draw(self.stream),
                    false => NO_END,
                });
            self.diary.switches.push((place, days.collect()));
            self.diary.to_switches.push(after_onset.then_some(delays));
        }
    }

    /// Draws the days that follow from a case's onset.
    pub fn follow_onset(&mut self, case: usize) {
        let (diary, onset) = (&mut self.diary, self.people[case].onset);
        if let Some(delay) = &diary.to_removal {
            let stay = &mut diary.stays[case];
            stay.1 = stay.1.min(onset + delay.draw(self.stream));
        }
        for ((place, days), delay) in diary.switches.iter_mut().zip(&diary.to_switches) {
            if let (Some(delay), 1.0) = (delay, self.columns[*place][case]) {
                days[case] = onset + delay.draw(self.stream);
            }
        }
    }

    /// What a person's stay and switches do on a day to the product of some of their multipliers.
    pub fn factor_on(&self, person: usize, day: i32, multipliers: &[usize]) -> f64 {
        let (arrival, removal) = self.diary.stay(person);
        let on = self
            .diary
            .switches
            .iter()
            .filter(|(_, days)| days[person] <= day);
        let ratios = on.flat_map(|(place, _)| {
            multipliers
                .iter()
                .filter_map(|&which| self.model.traits[*place].ratios[which])
        });
        ratios.product::<f64>() * f64::from((arrival..=removal).contains(&day))
    }

    /// Where people arrive, a case meets those who are there each day. `pair_rate` depends on their number.
    pub fn meet_by_day(
        &mut self,
        (case, infection): (usize, i32),
        members: impl Iterator<Item = usize>,
        pair_rate: impl Fn(usize) -> Result<f64, FitError>,
    ) -> Result<(), FitError> {
        let (onset, (arrival, removal)) = (self.people[case].onset, self.diary.stay(case));
        let overlaps = |&other: &usize| {
            self.diary.stay(other).0 <= removal && self.diary.stay(other).1 >= arrival
        };
        let (around, model) = (members.filter(overlaps).collect::<Vec<_>>(), self.model);
        for (lag, weight) in model
            .timing
            .profile()
            .into_iter()
            .flat_map(|profile| profile.days())
        {
            let day = (onset + lag).max(infection + 1);
            if day > removal {
                break;
            }
            let is_there = |&other: &usize| {
                (self.diary.stay(other).0..=self.diary.stay(other).1).contains(&day)
            };
            let present: Vec<usize> = around.iter().copied().filter(is_there).collect();
            let rate = pair_rate(present.len().max(2))? * weight * present.len() as f64;
            self.meet((case, infection), (rate, Some(day)), |stream| {
                Some(present[stream.below(present.len())])
            })?;
        }
        Ok(())
    }
}
