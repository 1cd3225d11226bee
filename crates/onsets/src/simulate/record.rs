//! What a study sees of a simulated outbreak.

use std::collections::BTreeMap;

use epifit_events::{
    Covariate, Covariates, DataError, Multiplier, OnsetData, OnsetRecord, OnsetStatus,
};

use super::Setting;
use super::run::{FIRST_CASE, Run, UNTOUCHED};

const MULTIPLIERS: [Multiplier; 4] = [
    Multiplier::Susceptibility,
    Multiplier::Infectivity,
    Multiplier::Exposure,
    Multiplier::Contact,
];

impl Run<'_> {
    /// `columns` are the values of the covariates.
    pub fn record(&mut self, columns: Vec<Vec<f64>>) -> Result<OnsetData, DataError> {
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
        for person in &self.people {
            let record = match self.is_seen(person) {
                false => OnsetRecord::new(OnsetStatus::Escaped),
                true if person.infection == FIRST_CASE => OnsetRecord::index_case(person.onset),
                true if person.onset > person.origin && self.stream.uniform() < model.undated => {
                    OnsetRecord::new(OnsetStatus::Undated)
                }
                true => OnsetRecord::new(OnsetStatus::Onset(person.onset)),
            };
            records.push(record?.with_follow_up(None, self.end(person))?);
        }
        let mut covariates = Covariates::new(records.len());
        for (own, column) in model.traits.iter().zip(columns) {
            for (multiplier, _) in MULTIPLIERS
                .into_iter()
                .zip(own.ratios)
                .filter(|entry| entry.1.is_some())
            {
                covariates =
                    covariates.with(multiplier, Covariate::numeric(&own.name, column.clone())?)?;
            }
        }
        match &model.setting {
            Setting::Households(households) => {
                OnsetData::in_households(records, households.clone())
            }
            _ => OnsetData::in_outbreak(records, model.structures.clone()),
        }?
        .with_covariates(covariates)
    }
}
