//! Households whose members have covariates.

use crate::covariates::{Covariates, Multiplier};
use crate::error::{DataError, head_count, same_length};
use crate::households::HouseholdCell;

/// What is known of one member when a household's outbreak is over.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum MemberStatus {
    /// An initial infective, who brought the infection in.
    Index,
    /// Found infected.
    Positive,
    /// Found not infected.
    Negative,
    /// Not tested.
    Untested,
}

/// One household, or several that were alike and ended alike.
///
/// Its members fall into parts, each of people with the same covariates.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Household {
    name: String,
    cell: HouseholdCell,
    lists_people: bool,
}

impl Household {
    /// A household in which each member is a part. Messages call it by its `name`, such as "household 17".
    ///
    /// # Errors
    ///
    /// If it has no members.
    pub fn of_people(name: impl Into<String>, members: &[MemberStatus]) -> Result<Self, DataError> {
        use MemberStatus::{Index, Negative, Positive, Untested};
        let marks = |wanted: &[MemberStatus]| -> Vec<usize> {
            members
                .iter()
                .map(|status| usize::from(wanted.contains(status)))
                .collect()
        };
        let cell = HouseholdCell::new(
            marks(&[Positive, Negative, Untested]),
            marks(&[Index]),
            marks(&[Positive]),
            1,
        )?;
        let household = Self::of_counts(name, cell.with_tested(marks(&[Positive, Negative]))?)?;
        Ok(Self {
            lists_people: true,
            ..household
        })
    }

    /// Households known by counts, in which each of the cell's types is a part.
    ///
    /// # Errors
    ///
    /// If they have no members.
    pub fn of_counts(name: impl Into<String>, cell: HouseholdCell) -> Result<Self, DataError> {
        let household = Self {
            name: name.into(),
            cell,
            lists_people: false,
        };
        if household.size() == 0 {
            return Err(DataError::Invalid(format!(
                "{} has no members; leave it out",
                household.name
            )));
        }
        Ok(household)
    }

    /// The same household with other counts or outcomes, as a simulator draws them.
    ///
    /// # Errors
    ///
    /// If the cell has another number of parts, or no members.
    pub fn with_cell(&self, cell: HouseholdCell) -> Result<Self, DataError> {
        same_length(
            "parts of a household",
            self.parts(),
            cell.susceptibles().len(),
        )?;
        Ok(Self {
            lists_people: self.lists_people,
            ..Self::of_counts(&self.name, cell)?
        })
    }

    /// The words by which messages call it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The members and outcomes, with one entry a part, and the number of such households.
    pub fn cell(&self) -> &HouseholdCell {
        &self.cell
    }

    /// Whether it was given person by person.
    pub fn lists_people(&self) -> bool {
        self.lists_people
    }

    /// The number of parts.
    pub fn parts(&self) -> usize {
        self.cell.susceptibles().len()
    }

    /// The number of members, initial infectives and the untested included.
    pub fn size(&self) -> usize {
        self.cell
            .susceptibles()
            .iter()
            .chain(self.cell.infectives())
            .sum()
    }
}

/// The final outcomes of a household study, with the covariates of the members.
///
/// ```
/// use epifit_events::MemberStatus::{Index, Negative, Positive, Untested};
/// use epifit_events::{Covariate, Covariates, Household, HouseholdMembers, Multiplier};
///
/// let households = vec![
///     Household::of_people("household A", &[Index, Positive, Negative])?,
///     Household::of_people("household B", &[Index, Untested])?,
/// ];
/// let age = Covariate::numeric("age", vec![41.0, 8.0, 39.0, 70.0, 66.0])?;
/// let covariates = Covariates::new(5).with(Multiplier::Susceptibility, age)?;
/// assert_eq!(HouseholdMembers::new(households, covariates)?.household_count(), 2);
/// # Ok::<(), epifit_events::DataError>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct HouseholdMembers {
    households: Vec<Household>,
    covariates: Covariates,
    sensitivities: Option<Vec<f64>>,
    specificities: Option<Vec<f64>>,
}

impl HouseholdMembers {
    /// The covariates have one row for each part of each household, in the same order.
    ///
    /// # Errors
    ///
    /// If there is no household, or the covariates have another number of rows.
    pub fn new(households: Vec<Household>, covariates: Covariates) -> Result<Self, DataError> {
        let parts = households.iter().map(Household::parts).sum();
        same_length(
            "rows of covariates, one a member or a part of a household",
            parts,
            covariates.rows(),
        )?;
        let people =
            |household: &Household| household.size().saturating_mul(household.cell.count());
        if head_count(&households.iter().map(people).collect::<Vec<_>>())? == 0 {
            return Err(DataError::Invalid(
                "there are no households; at least one count must be above 0".into(),
            ));
        }
        Ok(Self {
            households,
            covariates,
            sensitivities: None,
            specificities: None,
        })
    }

    /// Gives each row of covariates its own chance of a positive test if infected.
    ///
    /// ```
    /// use epifit_events::MemberStatus::{Negative, Positive};
    /// use epifit_events::{Covariates, Household, HouseholdMembers};
    ///
    /// let couple = Household::of_people("a couple", &[Positive, Negative])?;
    /// let study = HouseholdMembers::new(vec![couple], Covariates::new(2))?.with_sensitivities(vec![0.9, 0.6])?;
    /// assert_eq!(study.sensitivities(), Some(&[0.9, 0.6][..]));
    /// # Ok::<(), epifit_events::DataError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Unless there is one value for each row, above 0 and at most 1.
    pub fn with_sensitivities(mut self, values: Vec<f64>) -> Result<Self, DataError> {
        self.sensitivities = Some(self.chances("the sensitivity of a test", values)?);
        Ok(self)
    }

    /// Gives each row of covariates its own chance of a negative test if not infected.
    ///
    /// # Errors
    ///
    /// As [`with_sensitivities`](Self::with_sensitivities).
    pub fn with_specificities(mut self, values: Vec<f64>) -> Result<Self, DataError> {
        self.specificities = Some(self.chances("the specificity of a test", values)?);
        Ok(self)
    }

    fn chances(&self, what: &'static str, values: Vec<f64>) -> Result<Vec<f64>, DataError> {
        same_length("values for the tests", self.covariates.rows(), values.len())?;
        match values.iter().find(|&&value| !(value > 0.0 && value <= 1.0)) {
            Some(&value) => Err(DataError::OutOfRange {
                what,
                allowed: "lie in (0, 1]",
                value,
            }),
            None => Ok(values),
        }
    }

    /// The sensitivity of each row's test, if they have their own.
    pub fn sensitivities(&self) -> Option<&[f64]> {
        self.sensitivities.as_deref()
    }

    /// The specificity of each row's test, if they have their own.
    pub fn specificities(&self) -> Option<&[f64]> {
        self.specificities.as_deref()
    }

    /// The households.
    pub fn households(&self) -> &[Household] {
        &self.households
    }

    /// Each household with the row of covariates of its first part. The other parts follow.
    pub fn with_first_rows(&self) -> impl Iterator<Item = (&Household, usize)> {
        self.households.iter().scan(0, |next, household| {
            Some((
                household,
                std::mem::replace(next, *next + household.parts()),
            ))
        })
    }

    /// The covariates.
    pub fn covariates(&self) -> &Covariates {
        &self.covariates
    }

    /// The number of households.
    pub fn household_count(&self) -> usize {
        self.households
            .iter()
            .map(|household| household.cell.count())
            .sum()
    }
}

/// One person's entry in a column of covariates.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum CovariateValue {
    /// In a column of numbers.
    Number(f64),
    /// In a column of labels or classes.
    Level(String),
}

impl From<f64> for CovariateValue {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<&str> for CovariateValue {
    fn from(level: &str) -> Self {
        Self::Level(level.to_owned())
    }
}

/// An infective and a susceptible who live together, for whom risks are to be predicted.
///
/// ```
/// use epifit_events::Pair;
///
/// let pair = Pair::default()
///     .with_susceptible("age", 8.0)
///     .with_infective("vaccinated", "yes")
///     .with_household_size(4);
/// assert_eq!(pair.household_size(), Some(4));
/// ```
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Pair {
    susceptible: Vec<(String, CovariateValue)>,
    infective: Vec<(String, CovariateValue)>,
    household_size: Option<usize>,
}

impl Pair {
    /// Sets a covariate of the susceptible.
    #[must_use]
    pub fn with_susceptible(mut self, column: &str, value: impl Into<CovariateValue>) -> Self {
        self.susceptible.push((column.to_owned(), value.into()));
        self
    }

    /// Sets a covariate of the infective.
    #[must_use]
    pub fn with_infective(mut self, column: &str, value: impl Into<CovariateValue>) -> Self {
        self.infective.push((column.to_owned(), value.into()));
        self
    }

    /// Sets the number of members of their household, these two included.
    #[must_use]
    pub fn with_household_size(self, size: usize) -> Self {
        Self {
            household_size: Some(size),
            ..self
        }
    }

    /// The value on which a multiplier depends: the infective's for infectivity, else the susceptible's.
    pub fn value(&self, multiplier: Multiplier, column: &str) -> Option<&CovariateValue> {
        let person = match multiplier {
            Multiplier::Infectivity => &self.infective,
            _ => &self.susceptible,
        };
        person
            .iter()
            .rev()
            .find(|(name, _)| name == column)
            .map(|(_, value)| value)
    }

    /// The number of members of their household.
    pub fn household_size(&self) -> Option<usize> {
        self.household_size
    }
}
