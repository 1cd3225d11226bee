//! The days that infections without a date may have had.

use epifit_stats::FitError;

use super::Layout;
use super::people::{Cluster, NO_END};
use crate::wording::counted;

/// The most combinations of days in one household or outbreak, and the most of those times the records
/// over all households.
const LIMITS: [(f64, &str); 2] = [(1e6, "1,000,000"), (2e7, "20,000,000")];
/// The same for households with superspreading, where each combination is an integral.
const DISPERSED_LIMITS: [(f64, &str); 2] = [(5e4, "50,000"), (1e6, "1,000,000")];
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
        let days = |person: usize| {
            let (earliest, latest) = layout.data.records()[person].onset_between();
            let (start, end) = (layout.first_day_at_risk(person), people[person].end);
            (
                earliest.map_or(start, |day| day.max(start)),
                latest.map_or(end, |day| day.min(end)),
            )
        };
        let key = |&person: &usize| {
            let circles: Vec<u32> = layout.routes.numbers(person).collect();
            (
                days(person),
                people[person].start,
                layout.effects.phases(person).collect::<Vec<_>>(),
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
            let (start, mut end) = days(person);
            if end < start {
                return Err(FitError::UnsuitableData(format!(
                    "the latest onset of {} lies before its follow-up starts, which by default is the day after the index case's onset, or before its arrival; correct 'onset_latest', or give the case a day of onset",
                    layout.data.name(person)
                )));
            } else if end == NO_END {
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
        Ok(Self(slots))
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

/// The households that have too many datings to be summed, if they may be left out. Where all
/// together are too many, those with the most go first.
pub(super) fn beyond_limits(layout: &Layout) -> Result<Vec<usize>, FitError> {
    let (roster, is_separate) = (&layout.roster, layout.data.households().is_some());
    let [most, most_work] = match is_separate && layout.variance.is_some() {
        true => DISPERSED_LIMITS,
        false => LIMITS,
    };
    let mut sizes = Vec::new();
    for (number, cluster) in roster.clusters.iter().enumerate() {
        let undated = Undated::new(layout, cluster)?;
        if !undated.is_empty() {
            sizes.push((
                undated.datings() * roster.members(cluster).count() as f64,
                number,
                undated,
            ));
        }
    }
    sizes.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (mut work, mut beyond) = (0.0, Vec::new());
    // Households of the same size stay or go together.
    for alike in sizes.chunk_by(|a, b| a.0 == b.0) {
        let (fitting, large): (Vec<_>, Vec<_>) =
            alike.iter().partition(|it| it.2.datings() <= most.0);
        work += fitting.iter().map(|it| it.0).sum::<f64>();
        beyond.extend(
            large
                .into_iter()
                .chain(fitting.into_iter().filter(|_| work > most_work.0)),
        );
    }
    let Some((.., largest)) = beyond.last().filter(|_| {
        !(is_separate && layout.options.skips_uncertain && beyond.len() < roster.clusters.len())
    }) else {
        let mut numbers: Vec<usize> = beyond.iter().map(|it| it.1).collect();
        numbers.sort_unstable();
        return Ok(numbers);
    };
    let name = layout.data.name(largest.0[0].person);
    let what = match largest.datings() > most.0 {
        true => format!(
            "the {} infections without a date in {} {name} have more than {} combinations of days",
            largest.0.len(),
            if is_separate {
                "the household of"
            } else {
                "the outbreak, such as that of"
            },
            most.1
        ),
        false => format!(
            "the combinations of days for the infections without a date, such as that of {name}, times the people whom they could infect, exceed {}",
            most_work.1
        ),
    };
    let skip = match is_separate && beyond.len() < roster.clusters.len() {
        true => format!(
            " leave out {} with `--skip-invalid`,",
            counted(beyond.len(), "household", "households")
        ),
        false => String::new(),
    };
    Err(FitError::TooLarge(format!(
        "{what}, which is more than can be summed; narrow their days with the columns 'onset_earliest' and 'onset_latest' or a shorter `--follow-up`,{skip} or fit the final outcomes with `epifit households`"
    )))
}
