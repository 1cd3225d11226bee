//! Final outcomes in many small groups.

use crate::MAX_TYPES;
use crate::error::{DataError, distinct_labels, head_count, same_length};

/// Households of one composition that were seen to end the same way.
///
/// Every list has one entry a type. `susceptibles` and `infected` leave out the initial infectives.
///
/// ```
/// use epifit_events::HouseholdCell;
///
/// // Twelve homes with an index case and three contacts, of whom two were tested and one was positive.
/// let cell = HouseholdCell::new(vec![3], vec![1], vec![1], 12)?.with_tested(vec![2])?;
/// assert_eq!(cell.outcomes(), [[1]]);
/// # Ok::<(), epifit_events::DataError>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct HouseholdCell {
    susceptibles: Vec<usize>,
    infectives: Vec<usize>,
    tested: Vec<usize>,
    outcomes: Vec<Vec<usize>>,
    count: usize,
}

impl HouseholdCell {
    /// `count` households, in each of which everyone was tested.
    ///
    /// # Errors
    ///
    /// If the lists differ in length, more are infected than susceptible, or a count is absurdly large.
    pub fn new(
        susceptibles: Vec<usize>,
        infectives: Vec<usize>,
        infected: Vec<usize>,
        count: usize,
    ) -> Result<Self, DataError> {
        Self::pooled(susceptibles, infectives, vec![infected], count)
    }

    /// `count` households, each known only to have had one of these outcomes.
    ///
    /// # Errors
    ///
    /// Those of [`new`](Self::new), or if there is no outcome.
    pub fn pooled(
        susceptibles: Vec<usize>,
        infectives: Vec<usize>,
        mut outcomes: Vec<Vec<usize>>,
        count: usize,
    ) -> Result<Self, DataError> {
        same_length(
            "counts of initial infectives, one a type",
            susceptibles.len(),
            infectives.len(),
        )?;
        head_count(susceptibles.iter().chain(&infectives))?;
        head_count(&[count])?;
        if outcomes.is_empty() {
            return Err(DataError::Invalid(
                "a pooled cell needs at least one outcome".into(),
            ));
        }
        for infected in &outcomes {
            check_within(infected, "infected", &susceptibles, "susceptible")?;
        }
        outcomes.sort_unstable();
        outcomes.dedup();
        Ok(Self {
            tested: susceptibles.clone(),
            susceptibles,
            infectives,
            outcomes,
            count,
        })
    }

    /// Only this many of the susceptibles were tested, and the outcomes count the positives among them.
    ///
    /// # Errors
    ///
    /// Unless each type's count lies between its infected and its susceptibles.
    pub fn with_tested(self, tested: Vec<usize>) -> Result<Self, DataError> {
        check_within(&tested, "tested", &self.susceptibles, "susceptible")?;
        for infected in &self.outcomes {
            check_within(infected, "infected", &tested, "tested")?;
        }
        Ok(Self { tested, ..self })
    }

    /// The initial susceptibles, tested or not.
    pub fn susceptibles(&self) -> &[usize] {
        &self.susceptibles
    }

    /// The initial infectives.
    pub fn infectives(&self) -> &[usize] {
        &self.infectives
    }

    /// The susceptibles who were tested.
    pub fn tested(&self) -> &[usize] {
        &self.tested
    }

    /// The numbers found infected: one outcome, or several for a pooled cell.
    pub fn outcomes(&self) -> &[Vec<usize>] {
        &self.outcomes
    }

    /// The number of such households.
    pub fn count(&self) -> usize {
        self.count
    }
}

fn check_within(
    part: &[usize],
    part_name: &str,
    whole: &[usize],
    whole_name: &str,
) -> Result<(), DataError> {
    same_length("counts, one a type", whole.len(), part.len())?;
    match part.iter().zip(whole).find(|(part, whole)| part > whole) {
        Some((part, whole)) => Err(DataError::Invalid(format!(
            "{part} {part_name} is more than the {whole} {whole_name}; correct one of the counts"
        ))),
        None => Ok(()),
    }
}

/// The outcome of a household study.
///
/// ```
/// use epifit_events::{HouseholdCell, HouseholdData};
///
/// // Two children and an adult: nobody was infected in 14 such homes, and one child in 2.
/// let homes = |infected, count| HouseholdCell::new(vec![2, 1], vec![0, 0], infected, count);
/// let types = vec!["child".into(), "adult".into()];
/// let data = HouseholdData::new(types, vec![homes(vec![0, 0], 14)?, homes(vec![1, 0], 2)?])?;
/// assert_eq!(data.household_count(), 16);
/// # Ok::<(), epifit_events::DataError>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct HouseholdData {
    types: Vec<String>,
    cells: Vec<HouseholdCell>,
    lists_people: bool,
}

impl HouseholdData {
    /// Cells may repeat, and may have a count of 0, but there must be a household.
    ///
    /// # Errors
    ///
    /// If there is none, the types repeat or are too many, or a cell has not one count a type.
    pub fn new(types: Vec<String>, cells: Vec<HouseholdCell>) -> Result<Self, DataError> {
        distinct_labels("types", MAX_TYPES, &types)?;
        for cell in &cells {
            same_length(
                "counts of susceptibles, one a type",
                types.len(),
                cell.susceptibles.len(),
            )?;
        }
        if head_count(cells.iter().map(|cell| &cell.count))? == 0 {
            return Err(DataError::Invalid(
                "there are no households; at least one count must be above 0".into(),
            ));
        }
        Ok(Self {
            types,
            cells,
            lists_people: false,
        })
    }

    /// Marks the cells as tallied from a list of people. Fits of such a list count each household's
    /// outcome in the same way, whatever their types or covariates, so that their AICs compare.
    #[doc(hidden)]
    #[must_use]
    pub fn tallied_from_people(self) -> Self {
        // With one type the two ways of counting are the same.
        Self {
            lists_people: self.types.len() > 1,
            ..self
        }
    }

    #[doc(hidden)]
    pub fn lists_people(&self) -> bool {
        self.lists_people
    }

    /// The names of the types. The first is the reference.
    pub fn types(&self) -> &[String] {
        &self.types
    }

    /// The cells.
    pub fn cells(&self) -> &[HouseholdCell] {
        &self.cells
    }

    /// The number of households.
    pub fn household_count(&self) -> usize {
        self.cells.iter().map(HouseholdCell::count).sum()
    }
}
