//! A closed population divided into types, and what is left of it after an outbreak.

use crate::MAX_TYPES;
use crate::error::{DataError, distinct_labels, head_count, same_length};

/// The number of people of each type, initial infectives included. The first type is the reference.
///
/// ```
/// let school = epifit_events::Population::new([("teacher", 20), ("pupil", 380)])?;
/// assert_eq!((school.total(), school.proportions()[0]), (400, 0.05));
/// # Ok::<(), epifit_events::DataError>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Population {
    names: Vec<String>,
    sizes: Vec<usize>,
}

impl Population {
    /// Named types. A type may be empty, but not all of them.
    ///
    /// # Errors
    ///
    /// If names repeat, there are too many types or people, or there is nobody.
    pub fn new<S: Into<String>>(
        types: impl IntoIterator<Item = (S, usize)>,
    ) -> Result<Self, DataError> {
        let (names, sizes): (Vec<String>, Vec<usize>) = types
            .into_iter()
            .map(|(name, size)| (name.into(), size))
            .unzip();
        distinct_labels("types", MAX_TYPES, &names)?;
        if head_count(&sizes)? == 0 {
            return Err(DataError::Invalid(
                "the population is empty; it needs at least one person".into(),
            ));
        }
        Ok(Self { names, sizes })
    }

    /// One type, called `all`.
    ///
    /// # Errors
    ///
    /// If `size` is 0 or too large.
    pub fn single(size: usize) -> Result<Self, DataError> {
        Self::new([("all", size)])
    }

    /// The names of the types.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The size of each type.
    pub fn sizes(&self) -> &[usize] {
        &self.sizes
    }

    /// The number of types.
    pub fn type_count(&self) -> usize {
        self.sizes.len()
    }

    /// The number of people.
    pub fn total(&self) -> usize {
        self.sizes.iter().sum()
    }

    /// Each type's share π of the population.
    pub fn proportions(&self) -> Vec<f64> {
        let total = self.total() as f64;
        self.sizes.iter().map(|&size| size as f64 / total).collect()
    }

    /// Checks that there is one count a type, and that none exceeds its type's size.
    pub(crate) fn check_counts(
        &self,
        what: &'static str,
        counts: &[usize],
    ) -> Result<(), DataError> {
        same_length("counts, one a type", self.type_count(), counts.len())?;
        match (0..counts.len()).find(|&i| counts[i] > self.sizes[i]) {
            Some(i) => Err(DataError::Invalid(format!(
                "there are {} {what} of type '{}', but only {} people; correct the population size",
                counts[i], self.names[i], self.sizes[i]
            ))),
            None => Ok(()),
        }
    }

    /// Counts cases by type, and checks that they fit.
    pub(crate) fn tally(
        &self,
        types: impl IntoIterator<Item = usize>,
    ) -> Result<Vec<usize>, DataError> {
        let mut counts = vec![0; self.type_count()];
        for index in types {
            *counts.get_mut(index).ok_or_else(|| {
                DataError::Invalid(format!(
                    "a case has type {index}, but the types are numbered 0 to {}",
                    self.type_count() - 1
                ))
            })? += 1;
        }
        self.check_counts("cases", &counts)?;
        Ok(counts)
    }
}

/// How many of each type had been infected when an outbreak ended.
///
/// ```
/// use epifit_events::{FinalState, Population};
///
/// // One case among 120 people led to 29 more.
/// let state = FinalState::new(Population::single(120)?, vec![1], vec![29])?;
/// assert_eq!(state.cases(), [30]);
/// # Ok::<(), epifit_events::DataError>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct FinalState {
    population: Population,
    infectives: Vec<usize>,
    infected: Vec<usize>,
}

impl FinalState {
    /// `infected` leaves out the initial `infectives`, which are all 0 where none is known.
    ///
    /// # Errors
    ///
    /// If a list does not have one count a type, or a type has more cases than people.
    pub fn new(
        population: Population,
        infectives: Vec<usize>,
        infected: Vec<usize>,
    ) -> Result<Self, DataError> {
        population.check_counts("initial infectives", &infectives)?;
        population.check_counts("cases", &infected)?;
        let state = Self {
            population,
            infectives,
            infected,
        };
        state.population.check_counts("cases", &state.cases())?;
        Ok(state)
    }

    /// The population.
    pub fn population(&self) -> &Population {
        &self.population
    }

    /// The initial infectives of each type.
    pub fn infectives(&self) -> &[usize] {
        &self.infectives
    }

    /// The initial susceptibles of each type who were infected.
    pub fn infected(&self) -> &[usize] {
        &self.infected
    }

    /// All cases of each type, initial infectives included.
    pub fn cases(&self) -> Vec<usize> {
        self.infectives
            .iter()
            .zip(&self.infected)
            .map(|(a, b)| a + b)
            .collect()
    }
}
