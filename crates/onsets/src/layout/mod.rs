//! The data arranged for the model: who was followed, and who could have infected them when.

mod people;
mod places;
mod routes;
mod undated;

use epifit_events::OnsetData;
use epifit_events::gamma::NEGLIGIBLE_WEIGHT;
use epifit_stats::FitError;

use crate::delay::Delay;
use crate::dispersion::Variance;
use crate::effects::Effects;
use crate::options::{Dispersion, OnsetOptions};
pub(crate) use people::{Cluster, NO_END, Person, Roster};
pub(crate) use places::{Parameters, Places};
pub(crate) use routes::{Routes, community_weight, edges, group_weight};
pub(crate) use undated::{Dating, Undated};

/// One part of a person's hazard. Covariates appear as the number of their pattern.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Contact {
    Outside {
        exposure: u32,
    },
    Pool(u32),
    Case {
        channel: u32,
        infectivity: u32,
        onset: i32,
    },
}

#[derive(Debug, Clone)]
pub(crate) struct Layout {
    pub data: OnsetData,
    pub options: OnsetOptions,
    pub places: Places,
    pub roster: Roster,
    pub routes: Routes,
    pub effects: Effects,
    pub incubation: Delay,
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
        let effects = Effects::new(data, &roster, options, places.size_exponent.end)?;
        let (incubation, profile) = (options.timing.incubation(), options.timing.profile());
        options.progress.check()?;
        let routes = Routes::new(data, &roster.people, &effects, options)?;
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
            infectious_days: profile.map_or((1, Delay::MAX_DAYS), |w| (w.first(), w.last())),
            given_serial_interval: profile.map(|profile| profile.plus(&incubation)),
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

    /// Fills `contacts` with all parts of a person's hazard.
    pub fn gather(&self, person: usize, dating: &Dating, contacts: &mut Vec<Contact>) {
        let case = |case: usize, channel: u32| {
            let infectivity = self.effects.patterns(case).infectivity;
            Some(Contact::Case {
                channel,
                infectivity,
                onset: self.onset(case, dating)?,
            })
        };
        contacts.clear();
        if self.options.external {
            let exposure = self.effects.patterns(person).exposure;
            contacts.push(Contact::Outside { exposure });
        }
        for circle in self.routes.circles(person) {
            if let Some(pool) = circle.pool {
                contacts.push(Contact::Pool(pool));
                if self.is_approximate() && self.roster.people[person].onset().is_some() {
                    contacts.extend(case(person, self.routes.pools[pool as usize].own_channel));
                }
            }
            let others = self
                .routes
                .listed(circle)
                .iter()
                .filter(|entry| entry.0 as usize != person);
            contacts.extend(others.filter_map(|&(other, channel)| case(other as usize, channel)));
        }
    }

    /// The days on which a contact can infect.
    pub fn active_days(&self, contact: Contact) -> (i32, i32) {
        let (first, last) = match contact {
            Contact::Outside { .. } => return (-NO_END, NO_END),
            Contact::Pool(pool) => self.routes.pools[pool as usize].span(),
            Contact::Case { onset, .. } => (onset, onset),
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

    /// The least gap that `accept` takes, from the onset of another case in contact to that of `person`.
    pub fn least_gap(
        &self,
        person: usize,
        dating: &Dating,
        accept: impl Fn(i32) -> bool,
    ) -> Option<i32> {
        let (onset, own) = (
            self.onset(person, dating)?,
            self.roster.people[person].onset(),
        );
        let latest = onset - self.incubation.first() - self.infectious_days.0;
        let gaps = self.routes.circles(person).flat_map(|circle| {
            let pooled = circle.pool.and_then(|pool| {
                let pool = &self.routes.pools[pool as usize];
                let days = &pool.days;
                let earlier = days[..days.partition_point(|day| day.0 <= latest)]
                    .iter()
                    .rev();
                let others = earlier.filter(|(day, cases)| {
                    own != Some(*day) || !matches!(pool.sources(cases), [(_, 1.0)])
                });
                others.map(|(day, _)| onset - day).find(|&gap| accept(gap))
            });
            let others = self
                .routes
                .listed(circle)
                .iter()
                .filter(|entry| entry.0 as usize != person);
            let listed =
                others.filter_map(|entry| Some(onset - self.onset(entry.0 as usize, dating)?));
            listed.filter(|&gap| accept(gap)).chain(pooled)
        });
        gaps.min()
    }
}
