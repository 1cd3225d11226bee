//! What a study sees of a simulated outbreak.

use std::collections::BTreeMap;

use epifit_events::{
    Covariate, Covariates, DataError, Locations, Multiplier, OnsetData, OnsetRecord, OnsetStatus,
};

use super::run::{FIRST_CASE, Run, UNTOUCHED};
use super::{Setting, Trait};
use crate::layout::NO_END;

const MULTIPLIERS: [Multiplier; 4] = [
    Multiplier::Susceptibility,
    Multiplier::Infectivity,
    Multiplier::Exposure,
    Multiplier::Contact,
];

impl Trait {
    /// Those for which it has a ratio.
    fn multipliers(&self) -> impl Iterator<Item = Multiplier> {
        (MULTIPLIERS.into_iter().zip(self.ratios)).filter_map(|(which, ratio)| ratio.map(|_| which))
    }
}

impl Run<'_> {
    pub fn record(&mut self) -> Result<OnsetData, DataError> {
        let model = self.model;
        if model.people().is_none() {
            let mut counts = BTreeMap::new();
            (self.people.iter().filter(|person| self.is_seen(person)))
                .for_each(|person| *counts.entry(person.onset).or_insert(0) += 1);
            let record = |(day, count)| {
                OnsetRecord::new(OnsetStatus::Onset(day))?
                    .with_count(count)?
                    .with_follow_up(None, self.end(&UNTOUCHED))
            };
            return OnsetData::in_unlimited_population(
                counts.into_iter().map(record).collect::<Result<_, _>>()?,
            );
        }
        let mut records = Vec::with_capacity(self.people.len());
        for (number, person) in self.people.iter().enumerate() {
            let record = match self.is_seen(person) {
                false => OnsetRecord::new(OnsetStatus::Escaped),
                true if person.infection == FIRST_CASE => OnsetRecord::index_case(person.onset),
                true if person.onset > person.origin && self.stream.uniform() < model.undated => {
                    OnsetRecord::new(OnsetStatus::Undated)
                }
                true => OnsetRecord::new(OnsetStatus::Onset(person.onset)),
            };
            let (arrival, removal) = self.diary.stay(number);
            let record =
                record?.with_stay(self.known(number, arrival), self.known(number, removal))?;
            records.push(record.with_follow_up(None, self.end(person))?);
        }
        let mut covariates = Covariates::new(records.len());
        let steady = model
            .traits
            .iter()
            .zip(&self.columns)
            .filter(|it| it.0.switch.is_none());
        for (own, column) in steady {
            for multiplier in own.multipliers() {
                covariates =
                    covariates.with(multiplier, Covariate::numeric(&own.name, column.clone())?)?;
            }
        }
        let mut data = match &model.setting {
            Setting::Households(households) => {
                OnsetData::in_households(records, households.clone())
            }
            _ => OnsetData::in_outbreak(records, model.structures.clone()),
        }?
        .with_covariates(covariates)?;
        for (place, days) in &self.diary.switches {
            let (own, days) = (&model.traits[*place], days.iter().enumerate());
            let days: Vec<Option<i32>> =
                days.map(|(person, &day)| self.known(person, day)).collect();
            for multiplier in own.multipliers() {
                data = data.with_switch(multiplier, &own.name, days.clone())?;
            }
        }
        match model.kernel {
            Some(_) => data.with_locations(Locations::on_plane(self.places.clone())?),
            None => Ok(data),
        }
    }

    /// A day of a person's, unless it lies after the end of their record.
    fn known(&self, person: usize, day: i32) -> Option<i32> {
        Some(day).filter(|&day| {
            day > -NO_END && day <= self.end(&self.people[person]).unwrap_or(NO_END - 1)
        })
    }
}
