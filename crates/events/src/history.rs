//! Who was infected and removed when.

mod case;
mod grid;
mod typed;

use std::sync::Arc;

use crate::MAX_PEOPLE;
use crate::error::{DataError, at_most, finite};
pub use case::Case;
pub use grid::TimeGrid;
pub use typed::TypedHistory;

/// Every infection and removal of one outbreak, up to the end of observation.
///
/// The cases who were the first to stop being susceptible are the initial infectives. Times may be tied.
///
/// ```
/// use epifit_events::{Case, EventHistory};
///
/// let cases = vec![Case::new(4, 0.0, Some(3.0))?, Case::new(1, 2.0, Some(6.0))?];
/// let history = EventHistory::new(10, cases)?.until(5.0)?;
/// assert_eq!(history.cases()[1].removal(), None);
/// assert_eq!(history.moments().count(), 3);
/// # Ok::<(), epifit_events::DataError>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct EventHistory {
    people: usize,
    /// Shared, like `removals`, so that a fit can keep the history at no cost.
    cases: Arc<Vec<Case>>,
    /// Those who became infectious, by that time. Without exposure times they are `cases`.
    infections: Option<Vec<Case>>,
    /// The removed cases, by removal time.
    removals: Arc<Vec<Case>>,
    end: f64,
    time_unit: Option<f64>,
}

impl EventHistory {
    /// At least one case, in any order, among this many people. Observation stops at the last event.
    ///
    /// # Errors
    ///
    /// If there is no case, or a person is listed twice or is not among the people.
    pub fn new(people: usize, mut cases: Vec<Case>) -> Result<Self, DataError> {
        at_most("people", MAX_PEOPLE, people)?;
        check_people(people, &cases)?;
        sort_by_time(&mut cases, Case::susceptible_until);
        let (Some(first), Some(last)) = (cases.first(), cases.last()) else {
            return Err(DataError::Invalid(
                "there are no cases; an outbreak needs at least one infection time".into(),
            ));
        };
        let seen = |time: fn(&Case) -> f64| {
            let mut seen = cases.clone();
            seen.retain(|case| time(case).is_finite());
            sort_by_time(&mut seen, time);
            seen
        };
        let has_exposures = cases.iter().any(|case| case.exposure().is_some());
        let infections = has_exposures.then(|| seen(Case::infection));
        let removals = seen(|case| case.removal);
        let last_infection = infections.as_ref().and_then(|cases| cases.last());
        let end = (last_infection.map(Case::infection).into_iter())
            .chain(removals.last().map(|case| case.removal))
            .fold(last.susceptible_until(), f64::max);
        finite(
            "the length of the outbreak",
            end - first.susceptible_until(),
        )?;
        Ok(Self {
            people,
            cases: Arc::new(cases),
            infections,
            removals: Arc::new(removals),
            end,
            time_unit: None,
        })
    }

    /// The outbreak as observed up to `time`: later events are dropped, and those at `time` kept.
    ///
    /// # Errors
    ///
    /// If the time is not finite, or comes before the first case.
    pub fn until(mut self, time: f64) -> Result<Self, DataError> {
        if finite("the end of observation", time)? < self.start() {
            return Err(DataError::Invalid(format!(
                "observation cannot stop at {time}, before the first infection at {}; give a later time",
                self.start()
            )));
        }
        finite("the length of the outbreak", time - self.start())?;
        let cases = Arc::make_mut(&mut self.cases);
        cases.retain(|case| case.susceptible_until() <= time);
        Arc::make_mut(&mut self.removals).retain(|case| case.removal <= time);
        if let Some(infections) = &mut self.infections {
            infections.retain(|case| case.infection <= time);
        }
        for case in (cases.iter_mut()).chain(self.infections.iter_mut().flatten()) {
            for event in [&mut case.infection, &mut case.removal] {
                if *event > time {
                    *event = f64::INFINITY;
                }
            }
        }
        self.end = time;
        Ok(self)
    }

    /// States the unit in which the times were recorded, such as 1 for dates, in place of the longest
    /// one that fits them. See [`TimeGrid::with_stated_unit`].
    #[must_use]
    pub fn with_time_unit(self, unit: f64) -> Self {
        Self {
            time_unit: Some(unit),
            ..self
        }
    }

    /// The number of people, cases or not.
    pub fn people(&self) -> usize {
        self.people
    }

    /// The cases by the time when they stopped being susceptible, and tied ones by person.
    pub fn cases(&self) -> &[Case] {
        &self.cases
    }

    /// The cases at the [`start`](Self::start), with which [`cases`](Self::cases) starts.
    pub fn initial_infectives(&self) -> &[Case] {
        &self.cases[..self
            .cases
            .partition_point(|case| case.susceptible_until() == self.start())]
    }

    /// The cases who were seen to become infectious, by infection time.
    pub fn infections(&self) -> &[Case] {
        self.infections.as_ref().unwrap_or(&self.cases)
    }

    /// Whether any case has a time of exposure.
    pub fn has_exposures(&self) -> bool {
        self.infections.is_some()
    }

    /// The cases whose removal was seen, by removal time.
    pub fn removals(&self) -> &[Case] {
        &self.removals
    }

    /// The earliest time of exposure or infection.
    pub fn start(&self) -> f64 {
        self.cases[0].susceptible_until()
    }

    /// When observation stopped.
    pub fn end(&self) -> f64 {
        self.end
    }

    /// Whether nobody was infectious or latent when observation stopped.
    pub fn has_ended(&self) -> bool {
        self.removals.len() == self.cases.len()
    }

    /// When a case stopped being infectious, as far as was observed.
    pub fn infectious_until(&self, case: &Case) -> f64 {
        case.removal.min(self.end)
    }

    /// How long a case was seen to be infectious.
    pub fn infectious_time(&self, case: &Case) -> f64 {
        (self.infectious_until(case) - case.infection).max(0.0)
    }

    /// The events grouped by time, in order. Intensities use the state before a moment.
    pub fn moments(&self) -> impl Iterator<Item = Moment<'_>> {
        let (mut exposed, mut infected, mut removed) =
            (self.cases(), self.infections(), self.removals());
        std::iter::from_fn(move || {
            let time = (exposed.first().map(Case::susceptible_until).into_iter())
                .chain(infected.first().map(Case::infection))
                .chain(removed.first().map(|case| case.removal))
                .reduce(f64::min)?;
            Some(Moment {
                time,
                exposures: take_while(&mut exposed, |case| case.susceptible_until() == time),
                infections: take_while(&mut infected, |case| case.infection == time),
                removals: take_while(&mut removed, |case| case.removal == time),
            })
        })
    }

    /// The unit in which the times were recorded, if they have one.
    pub fn time_grid(&self) -> Option<TimeGrid> {
        let (initial, later) = self.cases.split_at(self.initial_infectives().len());
        // An exposure at the infection time is no event of its own.
        let onset = |case: &Case| {
            let exposure = case.exposure().filter(|&time| time < case.infection);
            exposure.into_iter().chain([case.infection])
        };
        let removals = self.removals.iter().map(|case| case.removal);
        TimeGrid::with_stated_unit(
            self.time_unit,
            initial.iter().flat_map(onset),
            later.iter().flat_map(onset).chain(removals),
        )
    }
}

fn sort_by_time(cases: &mut [Case], time: impl Fn(&Case) -> f64) {
    cases.sort_unstable_by(|a, b| time(a).total_cmp(&time(b)).then(a.person.cmp(&b.person)));
}

fn take_while<'a>(cases: &mut &'a [Case], holds: impl Fn(&Case) -> bool) -> &'a [Case] {
    let taken;
    (taken, *cases) = cases.split_at(cases.iter().take_while(|case| holds(case)).count());
    taken
}

fn check_people(people: usize, cases: &[Case]) -> Result<(), DataError> {
    let mut numbers: Vec<usize> = cases.iter().map(Case::person).collect();
    numbers.sort_unstable();
    if let Some(pair) = numbers.windows(2).find(|pair| pair[0] == pair[1]) {
        return Err(DataError::Invalid(format!(
            "person {} is infected twice; keep one case a person",
            pair[0]
        )));
    }
    match numbers.last() {
        Some(last) if *last >= people => Err(DataError::Invalid(format!(
            "person {last} is a case, but there are only {people} people, numbered from 0"
        ))),
        _ => Ok(()),
    }
}

/// Everything that happened at one time. A case of zero length is in several lists.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Moment<'a> {
    /// The time.
    pub time: f64,
    /// The cases who stopped being susceptible then. Without exposure times, these are `infections`.
    pub exposures: &'a [Case],
    /// The cases who became infectious then.
    pub infections: &'a [Case],
    /// The cases removed then.
    pub removals: &'a [Case],
}
