//! The data arranged for the model: who was followed, and who could have infected them when.

mod contacts;
mod illness;
pub(crate) mod map;
mod people;
mod places;
mod pool;
mod routes;
mod timeline;
mod undated;

use epifit_events::OnsetData;
use epifit_stats::FitError;

use crate::delay::Delay;
use crate::dispersion::Variance;
use crate::effects::Effects;
use crate::options::{Dispersion, OnsetOptions};
pub(crate) use contacts::Contact;
use illness::Illness;
pub(crate) use people::{Cluster, NO_END, Person, Roster};
pub(crate) use places::{Parameters, Places};
pub(crate) use pool::{Batch, Lags, Pool, Shedding};
pub(crate) use routes::{Field, RouteKind, Routes, community_weight, edges, group_weight};
pub(crate) use timeline::{ALWAYS, Timeline};
pub(crate) use undated::{Dating, Undated};

#[derive(Debug, Clone)]
pub(crate) struct Layout {
    pub data: OnsetData,
    pub options: OnsetOptions,
    pub places: Places,
    pub roster: Roster,
    pub routes: Routes,
    pub effects: Effects,
    pub incubation: Delay,
    pub illness: Illness,
    /// The first and the last day of w, from the onset.
    pub infectious_days: (i32, i32),
    /// From onset to onset, unless that is estimated.
    pub given_serial_interval: Option<Delay>,
    /// That of the cases' infectiousness, with superspreading.
    pub variance: Option<Variance>,
}

impl Layout {
    pub fn new(data: &OnsetData, options: &OnsetOptions) -> Result<Self, FitError> {
        options.check(data)?;
        let layout = Self::of(data, options, Roster::new(data, options)?)?;
        match &undated::beyond_limits(&layout)?[..] {
            [] => Ok(layout),
            beyond => Self::of(data, options, layout.roster.without(beyond, options)?),
        }
    }

    fn of(data: &OnsetData, options: &OnsetOptions, roster: Roster) -> Result<Self, FitError> {
        let places = Places::new(data, options);
        let effects = Effects::new(data, &roster, options, places.kernel.end)?;
        let incubation = options.timing.incubation();
        let illness = Illness::new(data, &roster, &options.timing)?;
        options.progress.check()?;
        let routes = Routes::new(data, &roster.people, (&effects, illness.days()), options)?;
        let mut sizes = routes.channels.iter().map(|channel| channel.log_others);
        if !places.size_exponent.is_empty()
            && sizes
                .next()
                .is_none_or(|first| sizes.all(|other| other == first))
        {
            return Err(FitError::InvalidOption(
                "`--size-scaling estimate` needs cases in households of different sizes; give it a number, or leave it out".into(),
            ));
        }
        Ok(Self {
            variance: options.dispersion.map(|dispersion| match dispersion {
                Dispersion::Given(shape) => Variance::Given(shape.recip()),
                Dispersion::Estimated => Variance::At(effects.places().end),
            }),
            routes,
            effects,
            infectious_days: illness.days(),
            given_serial_interval: (illness.typical.as_ref()).map(|w| w.plus(&incubation)),
            illness,
            data: data.clone(),
            options: options.clone(),
            places,
            roster,
            incubation,
        })
    }

    /// The place of 1/k among the parameters, if it is estimated.
    pub fn variance_place(&self) -> Option<usize> {
        self.variance?.place()
    }

    pub fn is_unlimited(&self) -> bool {
        self.data.population().is_none()
    }

    /// Whether this is one outbreak in which a case is as likely to meet anyone.
    pub fn is_even(&self) -> bool {
        matches!(&self.routes.routes[..], [only] if only.kind == RouteKind::Community)
    }

    /// What separate households are called.
    pub fn household(&self) -> &'static str {
        if self.data.has_large_groups() {
            "group"
        } else {
            "household"
        }
    }

    /// The first day of a person's follow-up on which they could have fallen ill.
    pub fn first_day_at_risk(&self, person: usize) -> i32 {
        let arrival = self.effects.timeline.stay(person).0;
        (self.roster.people[person].start).max(arrival + self.incubation.first())
    }

    /// Whether a case can be infectious by the day of its own infection, and so seem to infect its source.
    pub fn is_approximate(&self) -> bool {
        self.incubation.first() + self.infectious_days.0 < 1
    }

    /// The number of changes up to this day.
    #[inline]
    pub fn period_of(&self, day: i32) -> usize {
        self.options
            .changes
            .partition_point(|change| change.0 <= day)
    }

    pub fn onset(&self, person: usize, dating: &Dating) -> Option<i32> {
        let dated = || {
            dating
                .iter()
                .find(|entry| entry.0 == person)
                .map(|entry| entry.1)
        };
        self.roster.people[person].onset().or_else(dated)
    }

    /// Some days, cut at the changes: each period with its first and its last of them.
    #[inline]
    pub fn periods(&self, first: i32, last: i32) -> impl Iterator<Item = (usize, i32, i32)> {
        let changes = &self.options.changes;
        let periods = self.period_of(first)..self.period_of(last) + usize::from(first <= last);
        periods.map(move |period| {
            let from = (period.checked_sub(1)).map_or(first, |before| changes[before].0.max(first));
            (
                period,
                from,
                changes
                    .get(period)
                    .map_or(last, |next| last.min(next.0 - 1)),
            )
        })
    }
}
