//! The cases by their days, and the events whose moments are hidden.

use epifit_events::Case;

use super::gaps::GapLaw;
use super::order::canonical_order;
use super::{NONE, Spread};
use crate::rates::EventCount;

/// Positions in the arrays of [`DatedCase`].
pub(super) const EXPOSURE: usize = 0;
pub(super) const INFECTION: usize = 1;
pub(super) const REMOVAL: usize = 2;

/// A case with its days.
#[derive(Debug, Clone, Copy)]
pub(super) struct DatedCase {
    pub person: usize,
    pub class: usize,
    pub days: [u32; 3],
    /// Without a latent period, exposure and infection are one event. Day 0 has no events.
    pub events: [u32; 3],
    pub has_exposure: bool,
    pub is_given: bool,
    pub removal_factor: f64,
}

/// An event with a hidden moment, which is a fraction of its day.
#[derive(Debug, Clone, Copy)]
pub(super) struct Event {
    pub day: u32,
    /// Whether it ends a susceptibility that the likelihood counts.
    pub is_target: bool,
    pub is_removal: bool,
    /// The same case's neighbouring events, if they fall on the same day.
    pub earlier: u32,
    pub later: u32,
    /// The latent and the infectious period that it starts or ends.
    pub gaps: [u32; 2],
}

/// A period of which both ends are events.
#[derive(Debug, Clone, Copy)]
pub(super) struct Gap {
    pub start: u32,
    pub end: u32,
    pub days: u32,
}

pub(super) struct Calendar {
    pub cases: Vec<DatedCase>,
    /// By day.
    pub events: Vec<Event>,
    /// By event: its case's class, and the derivative of the total infectious time in its moment.
    /// They stand apart, so that a sweep reads less.
    pub classes: Vec<u32>,
    pub lengthenings: Vec<f64>,
    /// Of the latent and the infectious period, where they are gammas.
    pub laws: [Option<GapLaw>; 2],
    /// The end of the last day observed.
    end: f64,
}

impl Calendar {
    pub fn new(spread: &Spread<'_>) -> Self {
        let day = |time: f64| match time.is_finite() {
            true => spread.grid.index(time) as u32,
            false => NONE,
        };
        let dated = |case: &Case| DatedCase {
            person: case.person(),
            class: (spread.class_of)(case),
            days: [
                case.susceptible_until(),
                case.infection(),
                case.removal().unwrap_or(f64::INFINITY),
            ]
            .map(day),
            events: [NONE; 3],
            has_exposure: case.exposure().is_some(),
            is_given: spread.given.contains(&(spread.class_of)(case)),
            removal_factor: (spread.removal_factor)(case.person()),
        };
        let mut cases: Vec<DatedCase> = spread.history.cases().iter().map(dated).collect();
        if cases
            .iter()
            .all(|case| case.days[EXPOSURE] == case.days[INFECTION])
        {
            cases.iter_mut().for_each(|case| case.has_exposure = false);
        }
        let mut cases = canonical_order(&cases, spread);
        let (mut events, classes, mut lengthenings) = number_events(&mut cases);
        let mut gaps = link_events(&cases, &mut events);
        match spread.has_gamma_period {
            true => lengthenings.fill(0.0),
            false => gaps[INFECTION].clear(),
        }
        Self {
            cases,
            events,
            classes,
            lengthenings,
            laws: gaps.map(GapLaw::fitted_to),
            end: spread.grid.index(spread.history.end()) as f64 + 1.0,
        }
    }

    /// The start of a day, within the time that the likelihood covers.
    pub fn start_of(&self, day: u32) -> f64 {
        match day {
            NONE => self.end,
            _ => f64::from(day.max(1)),
        }
    }

    /// The removals, and the infectious days if every event came at the start of its day.
    pub fn removals(&self) -> EventCount {
        let length = |case: &DatedCase| {
            case.removal_factor
                * (self.start_of(case.days[REMOVAL]) - self.start_of(case.days[INFECTION]))
        };
        EventCount {
            count: self.events.iter().filter(|event| event.is_removal).count() as f64,
            exposure: self.cases.iter().map(length).sum(),
        }
    }
}

/// The events, with their classes and lengthenings.
fn number_events(cases: &mut [DatedCase]) -> (Vec<Event>, Vec<u32>, Vec<f64>) {
    let mut hidden = Vec::with_capacity(2 * cases.len());
    for (index, case) in cases.iter().enumerate() {
        let first = if case.has_exposure {
            EXPOSURE
        } else {
            INFECTION
        };
        let stages = (first..=REMOVAL).filter(|&stage| (1..NONE).contains(&case.days[stage]));
        hidden.extend(stages.map(|stage| (case.days[stage], index, stage)));
    }
    hidden.sort_unstable();
    let event = |(number, (day, index, stage)): (u32, (u32, usize, usize))| {
        let case = &mut cases[index];
        case.events[stage] = number;
        if stage == INFECTION && !case.has_exposure {
            case.events[EXPOSURE] = number;
        }
        let event = Event {
            day,
            is_target: case.events[EXPOSURE] == number && !case.is_given,
            is_removal: stage == REMOVAL,
            earlier: NONE,
            later: NONE,
            gaps: [NONE; 2],
        };
        let lengthening = [0.0, -case.removal_factor, case.removal_factor][stage];
        (event, case.class as u32, lengthening)
    };
    (0..).zip(hidden).map(event).collect()
}

/// Joins the events of each case, and returns the latent and the infectious periods.
fn link_events(cases: &[DatedCase], events: &mut [Event]) -> [Vec<Gap>; 2] {
    let mut gaps = [Vec::new(), Vec::new()];
    for case in cases {
        for stage in [EXPOSURE, INFECTION] {
            let (first, second) = (case.events[stage], case.events[stage + 1]);
            if first == NONE || second == NONE || first == second {
                continue;
            }
            let days = case.days[stage + 1] - case.days[stage];
            if days == 0 {
                events[first as usize].later = second;
                events[second as usize].earlier = first;
            }
            for event in [first, second] {
                events[event as usize].gaps[stage] = gaps[stage].len() as u32;
            }
            gaps[stage].push(Gap {
                start: first,
                end: second,
                days,
            });
        }
    }
    gaps
}
