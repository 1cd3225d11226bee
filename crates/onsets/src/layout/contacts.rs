//! What could have infected a person, and on which days.

use epifit_events::gamma::NEGLIGIBLE_WEIGHT;

use super::{ALWAYS, Dating, Lags, Layout, Pool};
use crate::delay::Delay;
use crate::effects::Phase;

/// One part of a person's hazard. Covariates appear as the number of their pattern.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Contact {
    Outside {
        exposure: u32,
    },
    Pool {
        pool: u32,
        channel: u32,
    },
    /// The dated cases on the map, as seen from this person.
    Field(u32),
    Case {
        channel: u32,
        infectivity: u32,
        onset: i32,
        lags: Lags,
    },
    /// Not a contact: those up to the next such mark hold on these days alone, at this susceptibility.
    /// Contacts without marks hold on all days.
    Part {
        first: i32,
        last: i32,
        susceptibility: u32,
    },
}

impl Contact {
    #[inline]
    pub fn is_mark(&self) -> bool {
        matches!(self, Self::Part { .. })
    }
}

impl Layout {
    /// The stretches of some days on which a person is there, and neither they nor the sizes of their groups change.
    pub fn runs(&self, person: usize, (first, last): (i32, i32)) -> impl Iterator<Item = Phase> {
        self.effects.phases(person).flat_map(move |phase| {
            let (mut next, last) = (phase.first.max(first), phase.last.min(last));
            std::iter::from_fn(move || {
                let circles = self.routes.circles(person);
                let circles = circles.take_while(|_| self.effects.timeline.has_arrivals);
                let ends = circles.filter_map(|circle| self.routes.step_on(circle, next));
                let (first, last) =
                    (next <= last).then(|| (next, ends.fold(last, |a, b| a.min(b.1))))?;
                next = last + 1;
                Some(Phase {
                    first,
                    last,
                    ..phase
                })
            })
        })
    }

    /// Fills `contacts` with all that could infect a person on some days. It returns their
    /// susceptibility, unless the contacts come in parts.
    pub fn gather(
        &self,
        (person, dating): (usize, &Dating),
        days: (i32, i32),
        contacts: &mut Vec<Contact>,
    ) -> u32 {
        contacts.clear();
        for run in self.runs(person, days) {
            let (first, last, susceptibility) = (run.first, run.last, run.patterns.susceptibility);
            if (first, last) == days {
                self.gather_run(person, dating, &run, contacts);
                return susceptibility;
            }
            contacts.push(Contact::Part {
                first,
                last,
                susceptibility,
            });
            self.gather_run(person, dating, &run, contacts);
            contacts.pop_if(|last| last.is_mark());
        }
        0
    }

    fn gather_run(&self, person: usize, dating: &Dating, run: &Phase, contacts: &mut Vec<Contact>) {
        let mut add = |contact: Contact| {
            let (first, last) = self.active_days(contact);
            if first.max(run.first) <= last.min(run.last) {
                contacts.push(contact);
            }
        };
        let case = |case: usize, channel: u32| {
            let onset = self.onset(case, dating).into_iter();
            let all =
                onset.flat_map(move |day| self.effects.sheddings(case, day, self.infectious_days));
            all.map(move |it| Contact::Case {
                channel,
                infectivity: it.infectivity,
                onset: it.onset,
                lags: it.lags,
            })
        };
        if self.options.external {
            add(Contact::Outside {
                exposure: run.patterns.exposure,
            });
        }
        for circle in self.routes.circles(person) {
            let step = self.routes.step_on(circle, run.first).map(|it| it.0);
            if let Some((pool, step)) = circle.pool.zip(step) {
                add(Contact::Pool {
                    pool,
                    channel: step.channel,
                });
                if self.is_approximate() && self.roster.people[person].onset().is_some() {
                    case(person, step.own_channel).for_each(&mut add);
                }
            }
            for &(other, channel) in self.routes.listed(circle) {
                if other as usize != person {
                    case(other as usize, step.map_or(channel, |it| it.channel)).for_each(&mut add);
                }
            }
        }
        if self.routes.field.is_some() {
            add(Contact::Field(person as u32));
        }
    }

    /// The days on which a contact can infect.
    #[inline]
    pub fn active_days(&self, contact: Contact) -> (i32, i32) {
        let (first, last) = match (contact, &self.routes.field) {
            (Contact::Pool { pool, .. }, _) => self.routes.pools[pool as usize].span(),
            (Contact::Field(_), Some(field)) => field.cases.span(),
            (Contact::Case { onset, lags, .. }, _) => {
                return (onset + i32::from(lags.0), onset + i32::from(lags.1));
            }
            _ => return ALWAYS,
        };
        (
            first + self.infectious_days.0,
            last + self.infectious_days.1,
        )
    }

    /// Whether a case can fall ill so many days after its source.
    pub fn is_possible_gap(&self, gap: i32) -> bool {
        match &self.given_serial_interval {
            Some(serial) => serial.probability(gap) > NEGLIGIBLE_WEIGHT,
            None => (1..Delay::MAX_DAYS).contains(&gap),
        }
    }

    /// Whether a person with this onset can have been infected on one of some days, while they were
    /// there. A day counts by its `weight`.
    fn is_open(
        &self,
        (person, onset): (usize, i32),
        (first, last): (i32, i32),
        weight: impl Fn(i32) -> f64,
    ) -> bool {
        let (timeline, incubation) = (&self.effects.timeline, &self.incubation);
        let (arrival, removal) = timeline.stay(person);
        let first = first.max(arrival).max(onset - incubation.last());
        let mut days = first..=last.min(removal).min(onset - incubation.first());
        !timeline.varies()
            || days.any(|day| incubation.probability(onset - day) * weight(day) > NEGLIGIBLE_WEIGHT)
    }

    /// Whether the outside can explain a person's onset.
    pub fn is_open_to_outside(&self, person: usize, onset: i32) -> bool {
        self.options.external && self.is_open((person, onset), ALWAYS, |_| 1.0)
    }

    /// Whether a person is a case whose onset anything can explain.
    pub fn has_source(&self, person: usize, dating: &Dating) -> bool {
        let gap = || self.least_gap(person, dating, |gap| self.is_possible_gap(gap));
        (self.onset(person, dating))
            .is_some_and(|onset| self.is_open_to_outside(person, onset) || gap().is_some())
    }

    /// The least gap that `accept` takes, from the onset of another case in contact to that of `person`.
    pub fn least_gap(
        &self,
        person: usize,
        dating: &Dating,
        accept: impl Fn(i32) -> bool,
    ) -> Option<i32> {
        let onset = self.onset(person, dating)?;
        let gap = |source: i32, lags: Lags| {
            let days = (source + i32::from(lags.0), source + i32::from(lags.1));
            let profile = self.illness.profile.as_ref();
            let weight = |day: i32| profile.map_or(1.0, |w| w.probability(day - source));
            Some(onset - source)
                .filter(|&gap| accept(gap) && self.is_open((person, onset), days, weight))
        };
        let pooled = |pool: &Pool| {
            let latest = onset - self.incubation.first() - self.infectious_days.0;
            let earliest = onset - self.incubation.last() - self.infectious_days.1;
            let mut batches = pool.between(earliest, latest).iter().rev();
            batches.find_map(|it| gap(it.onset, it.lags).filter(|_| pool.has_other(it, person)))
        };
        let mut least = self
            .routes
            .field
            .as_ref()
            .and_then(|field| pooled(&field.cases));
        let mut note = |gap: Option<i32>| least = least.into_iter().chain(gap).min();
        for circle in self.routes.circles(person) {
            note(
                circle
                    .pool
                    .and_then(|pool| pooled(&self.routes.pools[pool as usize])),
            );
            let others = self.routes.listed(circle).iter().map(|it| it.0 as usize);
            for other in others.filter(|&other| other != person) {
                if let Some(day) = self.onset(other, dating) {
                    (self.effects.sheddings(other, day, self.infectious_days))
                        .for_each(|it| note(gap(day, it.lags)));
                }
            }
        }
        least
    }
}
