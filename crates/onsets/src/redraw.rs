//! New onsets for the households of a study, from its fitted model.
//!
//! Index cases, and whoever fell ill before their own follow-up, stay as they were.

use epifit_events::{DataError, Groups, OnsetData, OnsetRecord, OnsetStatus};
use epifit_simulate::Stream;
use epifit_stats::FitError;

use crate::delay::Delay;
use crate::layout::{Cluster, Layout, NO_END, Person};
use crate::likelihood::{Factors, OnsetLikelihood};
use crate::options::SizeExponent;
use crate::simulate::infectiousness;

/// A household is drawn again until nobody falls ill before their follow-up starts.
const MOST_ATTEMPTS: usize = 10_000;

/// The same households in the same order of records, or so many `copies` of each.
pub(crate) fn households(
    likelihood: &OnsetLikelihood,
    parameters: &[f64],
    copies: Option<&[usize]>,
    stream: &mut Stream,
) -> Result<OnsetData, FitError> {
    let layout = &*likelihood.layout;
    let (roster, data) = (&layout.roster, &layout.data);
    let followed_cases = roster.followed_cases();
    let spread = Spread {
        layout,
        factors: likelihood.factors(parameters, Delay::MAX_DAYS),
        rate: parameters[0],
        variance: likelihood.variance(parameters),
        exponent: match layout.options.size_exponent {
            Some(SizeExponent::Given(exponent)) => exponent,
            Some(SizeExponent::Estimated) => parameters[layout.places.size_exponent.start],
            None => 0.0,
        },
        undated: roster.count(Person::is_undated) as f64 / followed_cases.max(1) as f64,
        windows: (data.records().iter().zip(&roster.people))
            .filter(|(_, person)| person.is_undated())
            .map(|(record, person)| match record.onset_between() {
                (None, None) => None,
                (earliest, latest) => Some(
                    (latest.unwrap_or(person.end) - earliest.unwrap_or(person.start))
                        .clamp(0, Delay::MAX_DAYS),
                ),
            })
            .collect(),
    };
    // Each record's row in the study, its household, and its new status.
    let (mut drawn, mut households) = (Vec::new(), 0);
    for (number, cluster) in roster.clusters.iter().enumerate() {
        layout.options.progress.check()?;
        for _ in 0..copies.map_or(1, |copies| copies[number]) {
            let statuses = spread.household(cluster, stream)?;
            drawn.extend(
                roster
                    .members(cluster)
                    .zip(statuses)
                    .map(|(row, status)| (row, households, status)),
            );
            households += 1;
        }
    }
    if copies.is_none() {
        drawn.sort_unstable_by_key(|entry| entry.0);
    }
    let assemble = || -> Result<OnsetData, DataError> {
        let record = |&(row, _, status): &(usize, usize, Option<Outcome>)| {
            let old = &data.records()[row];
            status.map_or(Ok(*old), |(status, window)| {
                let (earliest, latest) = window.unzip();
                (OnsetRecord::new(status)?.with_onset_between(earliest, latest)?)
                    .with_follow_up(old.start(), old.end())
            })
        };
        let (rows, membership): (Vec<usize>, Vec<_>) =
            drawn.iter().map(|entry| (entry.0, Some(entry.1))).unzip();
        OnsetData::in_households(
            drawn.iter().map(record).collect::<Result<_, _>>()?,
            Groups::new(&membership)?,
        )?
        .with_covariates(data.covariates().select(&rows)?)
    };
    assemble().map_err(|error| FitError::UnsuitableData(error.to_string()))
}

struct Spread<'a> {
    layout: &'a Layout,
    factors: Factors,
    rate: f64,
    /// Of the cases' infectiousness.
    variance: f64,
    exponent: f64,
    /// The share of the cases in follow-up that have no date.
    undated: f64,
    /// For each of those, the days from its earliest onset to its latest, if it has either.
    windows: Vec<Option<i32>>,
}

/// A status, and for an infection without a date perhaps its earliest and latest onset.
type Outcome = (OnsetStatus, Option<(i32, i32)>);

impl Spread<'_> {
    /// The new status of each member who is followed.
    fn household(
        &self,
        cluster: &Cluster,
        stream: &mut Stream,
    ) -> Result<Vec<Option<Outcome>>, FitError> {
        let (layout, people) = (self.layout, &self.layout.roster.people);
        let members: Vec<usize> = layout.roster.members(cluster).collect();
        let is_early = |(&member, onset): (&usize, &i32)| {
            people[member].is_followed && *onset < people[member].start
        };
        let mut attempts = (0..MOST_ATTEMPTS).map(|_| self.onsets(&members, stream));
        let onsets = attempts.find(|onsets| !members.iter().zip(onsets).any(is_early)).ok_or_else(|| {
            FitError::UnsuitableData(format!(
                "at these values someone in the household of {} always falls ill before their follow-up starts, so it cannot be drawn; assume lower rates",
                layout.data.name(members[0])
            ))
        })?;
        let status = |(&member, onset): (&usize, i32)| {
            people[member].is_followed.then(|| {
                match onset == NO_END || onset > people[member].end {
                    true => (OnsetStatus::Escaped, None),
                    false if stream.uniform() < self.undated => {
                        (OnsetStatus::Undated, self.window(onset, stream))
                    }
                    false => (OnsetStatus::Onset(onset), None),
                }
            })
        };
        Ok(members.iter().zip(onsets).map(status).collect())
    }

    /// A window as wide as one of the study's, anywhere around the onset.
    fn window(&self, onset: i32, stream: &mut Stream) -> Option<(i32, i32)> {
        self.windows.iter().flatten().next()?;
        let width = self.windows[stream.below(self.windows.len())]?;
        let earliest = onset - stream.below(width as usize + 1) as i32;
        Some((earliest, earliest + width))
    }

    /// Each member's day of onset. The earliest contact infects, and cases act in the order of their infections.
    fn onsets(&self, members: &[usize], stream: &mut Stream) -> Vec<i32> {
        let (layout, multipliers) = (self.layout, &self.factors.multipliers);
        let person = |place: usize| &layout.roster.people[members[place]];
        let patterns = |place: usize| layout.effects.patterns(members[place]);
        let susceptibility =
            |place: usize| multipliers.susceptibility[patterns(place).susceptibility as usize];
        let mut onsets = vec![NO_END; members.len()];
        let mut infections = onsets.clone();
        for place in 0..members.len() {
            if person(place).is_followed {
                let hazard = self.factors.external
                    * susceptibility(place)
                    * multipliers.exposure[patterns(place).exposure as usize];
                let day = f64::from(person(place).start - layout.incubation.last())
                    + stream.exponential() / hazard;
                infections[place] = day.floor().min(f64::from(NO_END)) as i32;
            } else if let Some(onset) = person(place).onset() {
                (infections[place], onsets[place]) = (-NO_END, onset);
            }
        }
        let pair_rate = self.rate * libm::pow((members.len().max(2) - 1) as f64, -self.exponent);
        let mut waiting: Vec<usize> = (0..members.len()).collect();
        while let Some(next) = (0..waiting.len()).min_by_key(|&at| infections[waiting[at]]) {
            let case = waiting.swap_remove(next);
            if infections[case] == NO_END {
                break;
            } else if person(case).is_followed {
                let uniform = stream.uniform();
                let delay = (layout.incubation.first()..layout.incubation.last())
                    .find(|&day| layout.incubation.up_to(day) >= uniform);
                onsets[case] = infections[case] + delay.unwrap_or(layout.incubation.last());
            }
            let rate = pair_rate
                * multipliers.infectivity[patterns(case).infectivity as usize]
                * infectiousness(self.variance, stream);
            for &other in waiting.iter().filter(|&&other| person(other).is_followed) {
                let mut resistance = stream.exponential() / (rate * susceptibility(other));
                let profile = &self.factors.profile;
                let contact =
                    (onsets[case] + profile.first..)
                        .zip(&profile.values)
                        .find(|&(day, weight)| {
                            resistance -= weight * multipliers.period[layout.period_of(day)];
                            resistance < 0.0
                        });
                if let Some((day, _)) = contact {
                    infections[other] = infections[other].min(day.max(infections[case] + 1));
                }
            }
        }
        onsets
    }
}
