//! The days that infections without a date may have had.

use epifit_stats::FitError;

use super::Layout;
use super::people::{Cluster, NO_END};

/// The most combinations of days in one household or outbreak.
const MAX_DATINGS: f64 = 100_000.0;
/// The most of those combinations times the records, over all households.
pub(crate) const MAX_WORK: f64 = 10_000_000.0;
/// With no end of follow-up, the days stop where less than this of a serial interval is left.
const TAIL: f64 = 1e-8;

/// A day for each undated infection of a cluster, as (person, day).
pub(crate) type Dating = [(usize, i32)];

#[derive(Debug, Clone, Copy)]
struct Slot {
    person: usize,
    days: (i32, i32),
    /// How many twins come before. Twins differ in nothing, so their days are taken in one order only.
    rank: usize,
}

/// The undated infections of one cluster.
#[derive(Debug, Clone)]
pub(crate) struct Undated(Vec<Slot>);

impl Undated {
    pub fn new(layout: &Layout, cluster: &Cluster) -> Result<Self, FitError> {
        let (members, people) = (layout.roster.members(cluster), &layout.roster.people);
        let key = |&person: &usize| {
            let circles: Vec<u32> = layout.routes.numbers(person).collect();
            (
                people[person].start,
                people[person].end,
                layout.effects.patterns(person),
                circles,
            )
        };
        let mut undated: Vec<usize> = members
            .clone()
            .filter(|&k| people[k].is_undated())
            .collect();
        undated.sort_by_cached_key(key);
        let mut slots: Vec<Slot> = Vec::new();
        let latest = members.filter_map(|member| people[member].onset()).max();
        for &person in &undated {
            let (start, mut end) = (people[person].start, people[person].end);
            if end == NO_END {
                let serial = layout.given_serial_interval.as_ref().ok_or_else(|| {
                    FitError::InvalidOption(format!(
                        "the infection of {} has no date and its follow-up has no end, so an estimated serial interval could put it on any day; give `--follow-up`, `--until` or `--serial-interval`",
                        layout.data.name(person)
                    ))
                })?;
                // Each could have infected the next.
                let chain = serial.bulk(TAIL).1.max(0) * undated.len().min(100) as i32;
                end = latest.unwrap_or(start).max(start) + chain;
            }
            let twin = slots
                .last()
                .filter(|last| key(&last.person) == key(&person));
            let rank = twin.map_or(0, |twin| twin.rank + 1);
            slots.push(Slot {
                person,
                days: (start, end),
                rank,
            });
        }
        let undated = Self(slots);
        match undated.datings() <= MAX_DATINGS {
            true => Ok(undated),
            false => Err(too_many(&format!(
                "the {} infections without a date in {} {} have more than 100,000 combinations of days",
                undated.0.len(),
                if layout.data.households().is_some() {
                    "the household of"
                } else {
                    "the outbreak, such as that of"
                },
                layout.data.name(undated.0[0].person),
            ))),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The number of datings that [`visit`](Self::visit) goes through.
    pub fn datings(&self) -> f64 {
        let choices = |slot: &Slot| {
            (f64::from(slot.days.1 - slot.days.0 + 1) + slot.rank as f64) / (slot.rank + 1) as f64
        };
        self.0.iter().map(choices).product()
    }

    /// A person and all of their twins.
    pub fn twins(&self, person: usize) -> Vec<usize> {
        let mut classes = self.0.chunk_by(|_, next| next.rank > 0);
        let class = classes.find(|class| class.iter().any(|slot| slot.person == person));
        class.map_or(vec![person], |class| {
            class.iter().map(|slot| slot.person).collect()
        })
    }

    /// Shows each dating, with the log of the number of orders of twins that it stands for.
    /// With no undated infection there is one, which is empty.
    pub fn visit(
        &self,
        mut visit: impl FnMut(&Dating, f64) -> Result<(), FitError>,
    ) -> Result<(), FitError> {
        let slots = &self.0;
        let mut dating: Vec<_> = slots
            .iter()
            .map(|slot| (slot.person, slot.days.0))
            .collect();
        loop {
            let (mut log_orders, mut run) = (0.0, 0.0);
            for (place, slot) in slots.iter().enumerate() {
                let is_tied = slot.rank > 0 && dating[place].1 == dating[place - 1].1;
                run = if is_tied { run + 1.0 } else { 1.0 };
                log_orders += f64::ln((slot.rank + 1) as f64 / run);
            }
            visit(&dating, log_orders)?;
            let Some(moved) =
                (0..slots.len()).rfind(|&place| dating[place].1 < slots[place].days.1)
            else {
                return Ok(());
            };
            dating[moved].1 += 1;
            for place in moved + 1..slots.len() {
                let slot = &slots[place];
                dating[place].1 = if slot.rank > 0 {
                    dating[place - 1].1
                } else {
                    slot.days.0
                };
            }
        }
    }
}

pub(crate) fn too_many(what: &str) -> FitError {
    FitError::TooLarge(format!(
        "{what}, which is more than can be summed; narrow their days with the columns 'start' and 'end' or a shorter `--follow-up`, give some a date, or fit the final outcomes with `epifit households`"
    ))
}
