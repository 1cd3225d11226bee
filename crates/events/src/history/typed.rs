//! An outbreak among several types of people.

use super::{Case, EventHistory};
use crate::error::DataError;
use crate::population::Population;

/// An event history in a population of several types.
///
/// ```
/// use epifit_events::{Case, Population, TypedHistory};
///
/// let population = Population::new([("child", 40), ("adult", 80)])?;
/// let child = Case::new(0, 1.5, Some(5.0))?.with_exposure(0.0)?;
/// let adult = Case::still_latent(1, 2.5)?;
/// let outbreak = TypedHistory::from_cases(population, [(0, child), (1, adult)])?;
/// assert_eq!(outbreak.count_by_type(outbreak.history().infections()), [1, 0]);
/// # Ok::<(), epifit_events::DataError>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct TypedHistory {
    population: Population,
    history: EventHistory,
    /// By person. Only cases are numbered, so a huge population costs nothing.
    types: Vec<u16>,
}

impl TypedHistory {
    /// Each case is (type, infection time, removal time), with the type's position in `population`.
    ///
    /// # Errors
    ///
    /// As [`Case::new`] and [`from_cases`](Self::from_cases).
    pub fn new(
        population: Population,
        cases: impl IntoIterator<Item = (usize, f64, Option<f64>)>,
    ) -> Result<Self, DataError> {
        let typed = |(type_index, infection, removal)| {
            Case::new(0, infection, removal).map(|case| (type_index, case))
        };
        let cases: Result<Vec<_>, _> = cases.into_iter().map(typed).collect();
        Self::from_cases(population, cases?)
    }

    /// From pairs (type, case), where a case may have a time of exposure. The people are numbered
    /// afresh, in this order.
    ///
    /// # Errors
    ///
    /// If there is no case, or a type does not exist or has more cases than people.
    pub fn from_cases(
        population: Population,
        cases: impl IntoIterator<Item = (usize, Case)>,
    ) -> Result<Self, DataError> {
        let (types, mut checked): (Vec<usize>, Vec<Case>) = cases.into_iter().unzip();
        for (person, case) in checked.iter_mut().enumerate() {
            case.person = person;
        }
        population.tally(types.iter().copied())?;
        let history = EventHistory::new(population.total(), checked)?;
        Ok(Self {
            population,
            history,
            types: types.into_iter().map(|index| index as u16).collect(),
        })
    }

    /// The outbreak as observed up to `time`.
    ///
    /// # Errors
    ///
    /// As [`EventHistory::until`].
    pub fn until(self, time: f64) -> Result<Self, DataError> {
        Ok(Self {
            history: self.history.until(time)?,
            ..self
        })
    }

    /// As [`EventHistory::with_time_unit`].
    #[must_use]
    pub fn with_time_unit(self, unit: f64) -> Self {
        Self {
            history: self.history.with_time_unit(unit),
            ..self
        }
    }

    /// The population.
    pub fn population(&self) -> &Population {
        &self.population
    }

    /// The events.
    pub fn history(&self) -> &EventHistory {
        &self.history
    }

    /// The type of a case of this history. A stranger counts as the first type.
    pub fn type_of(&self, case: &Case) -> usize {
        self.types
            .get(case.person)
            .map_or(0, |&index| usize::from(index))
    }

    /// How many of these cases are of each type.
    pub fn count_by_type(&self, cases: &[Case]) -> Vec<usize> {
        let mut counts = vec![0; self.population.type_count()];
        for case in cases {
            counts[self.type_of(case)] += 1;
        }
        counts
    }
}
