//! The days on which the cases of an outbreak, or of many households, fell ill.

use crate::MAX_INDIVIDUALS;
use crate::clustering::Structure;
use crate::covariates::Covariates;
use crate::error::{DataError, at_most, distinct_labels, head_count, require, same_length};
use crate::groups::Groups;

/// What is known of a person's illness.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum OnsetStatus {
    /// Fell ill on this day.
    Onset(i32),
    /// Was infected during follow-up, on a day that is not known.
    Undated,
    /// Had not fallen ill by the end of follow-up.
    Escaped,
    /// Nothing is known. Such a person counts only in the sizes of their groups.
    Unknown,
}

/// One person, or several alike.
///
/// ```
/// use epifit_events::{OnsetRecord, OnsetStatus};
///
/// let contact = OnsetRecord::new(OnsetStatus::Escaped)?.with_follow_up(None, Some(14))?;
/// assert_eq!((contact.onset(), contact.end()), (None, Some(14)));
/// # Ok::<(), epifit_events::DataError>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct OnsetRecord {
    status: OnsetStatus,
    index: bool,
    start: Option<i32>,
    end: Option<i32>,
    count: usize,
}

impl OnsetRecord {
    /// The furthest that a day may lie from day 0.
    pub const MAX_DAY: i32 = 100_000_000;

    /// A person with the default follow-up.
    ///
    /// # Errors
    ///
    /// If the day of onset is beyond [`MAX_DAY`](Self::MAX_DAY).
    pub fn new(status: OnsetStatus) -> Result<Self, DataError> {
        let record = Self {
            status,
            index: false,
            start: None,
            end: None,
            count: 1,
        };
        check_day(record.onset()).map(|()| record)
    }

    /// An index case, or one that was imported: it infects others, but its own infection is not explained.
    ///
    /// # Errors
    ///
    /// As [`new`](Self::new).
    pub fn index_case(onset: i32) -> Result<Self, DataError> {
        Ok(Self {
            index: true,
            ..Self::new(OnsetStatus::Onset(onset))?
        })
    }

    /// Sets the first and the last day of follow-up, both included. By default it starts on the
    /// day after the index case fell ill, and has no end.
    ///
    /// # Errors
    ///
    /// If the end is before the start, or a day is beyond [`MAX_DAY`](Self::MAX_DAY).
    pub fn with_follow_up(self, start: Option<i32>, end: Option<i32>) -> Result<Self, DataError> {
        check_day(start).and(check_day(end))?;
        match (start, end) {
            (Some(start), Some(end)) if end < start => Err(DataError::Invalid(format!(
                "follow-up ends on day {end}, before its start on day {start}; correct one of them"
            ))),
            _ => Ok(Self { start, end, ..self }),
        }
    }

    /// Lets this record stand for `count` people, where there are no households, groups or network.
    ///
    /// # Errors
    ///
    /// If the count is 0 or too large, or several undated infections would share a record.
    pub fn with_count(self, count: usize) -> Result<Self, DataError> {
        require(count > 0, "a record's count", "be at least 1", 0.0)?;
        if count > 1 && self.status == OnsetStatus::Undated {
            return Err(DataError::Invalid(
                "each infection without a date needs a record of its own".into(),
            ));
        }
        let count = head_count(&[count])?;
        Ok(Self { count, ..self })
    }

    /// What is known of the illness.
    pub fn status(&self) -> OnsetStatus {
        self.status
    }

    /// The day of onset, if there is one.
    pub fn onset(&self) -> Option<i32> {
        match self.status {
            OnsetStatus::Onset(day) => Some(day),
            _ => None,
        }
    }

    /// Whether this is marked as an index case.
    pub fn is_index(&self) -> bool {
        self.index
    }

    /// The first day of follow-up, if one was given.
    pub fn start(&self) -> Option<i32> {
        self.start
    }

    /// The last day of follow-up, if one was given.
    pub fn end(&self) -> Option<i32> {
        self.end
    }

    /// The number of people.
    pub fn count(&self) -> usize {
        self.count
    }
}

fn check_day(day: Option<i32>) -> Result<(), DataError> {
    let day = f64::from(day.unwrap_or(0));
    let is_near = day.abs() <= f64::from(OnsetRecord::MAX_DAY);
    require(is_near, "a day", "lie within 100,000,000 of day 0", day).map(drop)
}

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
    names: Vec<String>,
}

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
    /// If a record has no day of onset, has a start, or has another end than the others.
    pub fn in_unlimited_population(records: Vec<OnsetRecord>) -> Result<Self, DataError> {
        let fault = |record: &OnsetRecord| match record.onset() {
            None => Some("every record needs a day of onset"),
            Some(_) if record.start.is_some() || record.end != records[0].end => {
                Some("nobody has a start or an end of their own (`--until` ends it for all)")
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

    /// Sets what results and messages call each record. Only cases are ever named.
    ///
    /// # Errors
    ///
    /// Unless there is one name a record.
    pub fn with_names(self, names: Vec<String>) -> Result<Self, DataError> {
        same_length("names, one a record", self.records.len(), names.len())?;
        Ok(Self { names, ..self })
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
            "with households, groups or a network, each person needs a record of their own".into(),
        )),
    }
}
