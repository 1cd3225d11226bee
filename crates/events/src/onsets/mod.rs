//! The days on which the cases of an outbreak, or of many households, fell ill.

mod locations;
mod record;

pub use locations::Locations;
pub use record::{OnsetRecord, OnsetStatus};

use crate::MAX_INDIVIDUALS;
use crate::clustering::Structure;
use crate::covariates::{Covariates, Multiplier};
use crate::error::{DataError, at_most, distinct_labels, head_count, same_length};
use crate::groups::Groups;

#[derive(Debug, Clone, PartialEq)]
enum Setting {
    Households(Groups),
    Outbreak(Vec<(String, Structure)>),
    Unlimited,
}

/// Dates of onset in separate households, in one outbreak, or in an unlimited population.
///
/// ```
/// use epifit_events::{Groups, OnsetData, OnsetRecord, OnsetStatus};
///
/// let records = vec![
///     OnsetRecord::index_case(0)?,
///     OnsetRecord::new(OnsetStatus::Onset(3))?,
///     OnsetRecord::new(OnsetStatus::Escaped)?,
/// ];
/// let data = OnsetData::in_households(records, Groups::from_sizes(&[(3, 1)])?)?;
/// assert_eq!(data.population(), Some(3));
/// # Ok::<(), epifit_events::DataError>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct OnsetData {
    records: Vec<OnsetRecord>,
    setting: Setting,
    /// Everyone, with a record or not.
    people: usize,
    covariates: Covariates,
    switches: Vec<Switch>,
    locations: Option<Locations>,
    names: Vec<String>,
    labels: Vec<String>,
    household_labels: Vec<String>,
}

/// What a switch acts on, its name, and the day from which it is on for each record.
type Switch = (Multiplier, String, Vec<Option<i32>>);

impl OnsetData {
    /// The most groupings and networks in one outbreak.
    pub const MAX_STRUCTURES: usize = 10;

    fn new(records: Vec<OnsetRecord>, setting: Setting) -> Result<Self, DataError> {
        at_most("records", MAX_INDIVIDUALS, records.len())?;
        if records.is_empty() {
            return Err(DataError::Invalid("there is nobody in the data".into()));
        }
        let people = head_count(records.iter().map(|record| &record.count))?;
        Ok(Self {
            covariates: Covariates::new(records.len()),
            records,
            setting,
            people,
            names: Vec::new(),
            labels: Vec::new(),
            household_labels: Vec::new(),
            switches: Vec::new(),
            locations: None,
        })
    }

    /// Households that do not infect each other.
    ///
    /// # Errors
    ///
    /// Unless each record is one person, who is in a household.
    pub fn in_households(records: Vec<OnsetRecord>, households: Groups) -> Result<Self, DataError> {
        check_one_each(&records, households.people())?;
        if let Some(person) = (0..records.len()).find(|&k| households.group_of(k).is_none()) {
            return Err(DataError::Invalid(format!(
                "person {person} is in no household; give everyone one"
            )));
        }
        Self::new(records, Setting::Households(households))
    }

    /// One outbreak in a closed population, with any named groupings and networks.
    ///
    /// # Errors
    ///
    /// If the structures are too many, share a name, have the name `community` or `external`, or
    /// do not have one person for each record.
    pub fn in_outbreak(
        records: Vec<OnsetRecord>,
        structures: Vec<(String, Structure)>,
    ) -> Result<Self, DataError> {
        let mut names = Vec::new();
        for (name, structure) in &structures {
            if ["community", "external"].contains(&name.as_str()) {
                return Err(DataError::Invalid(format!(
                    "results keep the name '{name}' for a route of their own; give the grouping another"
                )));
            }
            names.push(name.clone());
            match structure {
                Structure::Groups(groups) => check_one_each(&records, groups.people())?,
                Structure::Network(network) => check_one_each(&records, network.node_count())?,
            }
        }
        if !names.is_empty() {
            distinct_labels("contact structures", Self::MAX_STRUCTURES, &names)?;
        }
        Self::new(records, Setting::Outbreak(structures))
    }

    /// The cases of an outbreak that uses up no noticeable share of the susceptibles.
    ///
    /// # Errors
    ///
    /// If a record has no day of onset, or has another start or end than the others.
    pub fn in_unlimited_population(records: Vec<OnsetRecord>) -> Result<Self, DataError> {
        let fault = |record: &OnsetRecord| match record.onset() {
            None => Some("every record needs a day of onset"),
            Some(_) if record.start() != records[0].start() || record.end() != records[0].end() => {
                Some(
                    "nobody has a start or an end of their own (give all the same, or end it with `--until`)",
                )
            }
            Some(_) => None,
        };
        match records.iter().find_map(fault) {
            Some(fault) => Err(DataError::Invalid(format!(
                "in an unlimited population {fault}; correct that, or give the size of the population with `--population`"
            ))),
            None => Self::new(records, Setting::Unlimited),
        }
    }

    /// Adds people who escaped and are in no group, up to `size` in all. They are followed as long
    /// as any record is.
    ///
    /// # Errors
    ///
    /// If this is not one closed outbreak, or it lists more people than that.
    pub fn with_population(self, size: usize) -> Result<Self, DataError> {
        if !matches!(self.setting, Setting::Outbreak(_)) {
            return Err(DataError::Invalid(
                "only one outbreak in a closed population has a size".into(),
            ));
        }
        if size < self.listed() {
            return Err(DataError::Invalid(format!(
                "`--population {size}` is less than the {} people listed; give the size with all cases included",
                self.listed()
            )));
        }
        let people = head_count(&[size])?;
        Ok(Self { people, ..self })
    }

    /// Adds covariates. Those of people of unknown status are not used.
    ///
    /// # Errors
    ///
    /// Unless they have one row a record.
    pub fn with_covariates(self, covariates: Covariates) -> Result<Self, DataError> {
        same_length("rows of covariates", self.records.len(), covariates.rows())?;
        Ok(Self { covariates, ..self })
    }

    /// Adds a covariate that is 0 before each record's day, and 1 from that day on. `None` is never.
    ///
    /// ```
    /// use epifit_events::{Multiplier, OnsetData, OnsetRecord, OnsetStatus};
    ///
    /// let pair = vec![OnsetRecord::index_case(0)?, OnsetRecord::new(OnsetStatus::Escaped)?];
    /// let data = OnsetData::in_outbreak(pair, Vec::new())?
    ///     .with_switch(Multiplier::Infectivity, "isolated", vec![Some(2), None])?;
    /// assert_eq!(data.switches().len(), 1);
    /// # Ok::<(), epifit_events::DataError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Unless there is one day a record, within [`OnsetRecord::MAX_DAY`].
    pub fn with_switch(
        mut self,
        multiplier: Multiplier,
        name: impl Into<String>,
        days: Vec<Option<i32>>,
    ) -> Result<Self, DataError> {
        same_length("days of a switch", self.records.len(), days.len())?;
        days.iter().copied().try_for_each(record::check_day)?;
        self.switches.push((multiplier, name.into(), days));
        Ok(self)
    }

    /// Says where everyone is, for a kernel of distance.
    ///
    /// # Errors
    ///
    /// Unless this is one closed outbreak, and each record is one person with a place.
    pub fn with_locations(self, locations: Locations) -> Result<Self, DataError> {
        if !matches!(self.setting, Setting::Outbreak(_)) {
            return Err(DataError::Invalid(
                "only one outbreak in a closed population has a map".into(),
            ));
        }
        check_one_each(&self.records, locations.coordinates().len())?;
        let locations = Some(locations);
        Ok(Self { locations, ..self })
    }

    /// Sets what results and messages call each record. Only cases are ever named.
    ///
    /// # Errors
    ///
    /// Unless there is one name a record.
    pub fn with_names(self, names: Vec<String>) -> Result<Self, DataError> {
        same_length("names, one a record", self.records.len(), names.len())?;
        Ok(Self { names, ..self })
    }

    /// Sets shorter names for plots, such as bare ids.
    ///
    /// # Errors
    ///
    /// Unless there is one label a record.
    #[doc(hidden)]
    pub fn with_labels(self, labels: Vec<String>) -> Result<Self, DataError> {
        same_length("labels, one a record", self.records.len(), labels.len())?;
        Ok(Self { labels, ..self })
    }

    /// A record's label, which by default is its name.
    #[doc(hidden)]
    pub fn label(&self, record: usize) -> String {
        (self.labels.get(record).cloned()).unwrap_or_else(|| self.name(record))
    }

    /// Whether the separate households are so large that they must be care homes, farms or the like.
    #[doc(hidden)]
    pub fn has_large_groups(&self) -> bool {
        (self.households()).is_some_and(|groups| groups.people() > 10 * groups.group_count())
    }

    /// Labels each of those by what `label` says of one of its records.
    #[doc(hidden)]
    #[must_use]
    pub fn with_group_labels(self, label: impl Fn(usize) -> String) -> Self {
        let groups = self.households().filter(|_| self.has_large_groups());
        let members = groups
            .iter()
            .flat_map(|it| (0..it.group_count()).map(|at| it.members(at)));
        let household_labels = members
            .map(|members| {
                members
                    .first()
                    .map_or_else(String::new, |&k| label(k as usize))
            })
            .collect();
        Self {
            household_labels,
            ..self
        }
    }

    /// The label of such a group, which by default is its number from 1.
    #[doc(hidden)]
    pub fn group_label(&self, group: usize) -> String {
        let given = self.household_labels.get(group).cloned();
        given.unwrap_or_else(|| group.saturating_add(1).to_string())
    }

    /// Each switch's multiplier, its name, and its days by record.
    pub fn switches(&self) -> &[(Multiplier, String, Vec<Option<i32>>)] {
        &self.switches
    }

    /// Where everyone is, if that was given.
    pub fn locations(&self) -> Option<&Locations> {
        self.locations.as_ref()
    }

    /// The records.
    pub fn records(&self) -> &[OnsetRecord] {
        &self.records
    }

    /// The households, if they are separate.
    pub fn households(&self) -> Option<&Groups> {
        match &self.setting {
            Setting::Households(households) => Some(households),
            _ => None,
        }
    }

    /// The groupings and networks of one outbreak.
    pub fn structures(&self) -> &[(String, Structure)] {
        match &self.setting {
            Setting::Outbreak(structures) => structures,
            _ => &[],
        }
    }

    /// The number of people that the records stand for.
    pub fn listed(&self) -> usize {
        self.records.iter().map(OnsetRecord::count).sum()
    }

    /// The number of people, listed or not; `None` if it is unlimited.
    pub fn population(&self) -> Option<usize> {
        (!matches!(self.setting, Setting::Unlimited)).then_some(self.people)
    }

    /// The covariates.
    pub fn covariates(&self) -> &Covariates {
        &self.covariates
    }

    /// A record's name, which by default is its number from 1.
    pub fn name(&self, record: usize) -> String {
        let given = self.names.get(record).cloned();
        given.unwrap_or_else(|| record.saturating_add(1).to_string())
    }
}

fn check_one_each(records: &[OnsetRecord], people: usize) -> Result<(), DataError> {
    same_length("people in each contact structure", records.len(), people)?;
    match records.iter().all(|record| record.count == 1) {
        true => Ok(()),
        false => Err(DataError::Invalid(
            "with households, groups, a network or a map, each person needs a record of their own"
                .into(),
        )),
    }
}
