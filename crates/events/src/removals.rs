//! An outbreak known only by its removal times.

use crate::error::{DataError, finite};
use crate::population::{FinalState, Population};

/// When each case of a finished outbreak was removed.
///
/// ```
/// use epifit_events::{Population, RemovalHistory};
///
/// // Three cases among 20 people, of whom none is marked as the first.
/// let history = RemovalHistory::new(Population::single(20)?, vec![(0, 9.0), (0, 2.0), (0, 6.0)], None)?;
/// assert_eq!(history.removals()[0], (0, 2.0));
/// assert_eq!(history.final_state().infected(), [2]);
/// # Ok::<(), epifit_events::DataError>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct RemovalHistory {
    removals: Vec<(usize, f64)>,
    marked: bool,
    final_state: FinalState,
    time_unit: Option<f64>,
}

impl RemovalHistory {
    /// Each removal is (type, time), with the type's position in `population`.
    /// `infectives` counts the initial infectives of each type, where they are known.
    ///
    /// # Errors
    ///
    /// If there is no removal, a time is not finite, or a type is unknown, has more removals than
    /// people or fewer than initial infectives.
    pub fn new(
        population: Population,
        mut removals: Vec<(usize, f64)>,
        infectives: Option<Vec<usize>>,
    ) -> Result<Self, DataError> {
        for (_, time) in &mut removals {
            *time = finite("a removal time", *time)? + 0.0;
        }
        let mut cases = population.tally(removals.iter().map(|removal| removal.0))?;
        // Tied types go largest first, then by name, so that the order of the types changes nothing.
        let rank = |i: usize| {
            (
                std::cmp::Reverse(population.sizes()[i]),
                &population.names()[i],
            )
        };
        removals
            .sort_unstable_by(|a, b| a.1.total_cmp(&b.1).then_with(|| rank(a.0).cmp(&rank(b.0))));
        let (Some(first), Some(last)) = (removals.first(), removals.last()) else {
            return Err(DataError::Invalid(
                "there are no cases; an outbreak needs at least one removal time".into(),
            ));
        };
        finite("the length of the outbreak", last.1 - first.1)?;
        if let Some(infectives) = &infectives {
            population.check_counts("initial infectives", infectives)?;
        }
        let infectives = infectives.filter(|counts| counts.iter().any(|&count| count > 0));
        let marked = infectives.is_some();
        let infectives = infectives.unwrap_or_else(|| {
            (0..cases.len())
                .map(|i| usize::from(i == first.0))
                .collect()
        });
        for ((cases, initial), name) in cases.iter_mut().zip(&infectives).zip(population.names()) {
            *cases = cases.checked_sub(*initial).ok_or_else(|| {
                DataError::Invalid(format!(
                    "type '{name}' has {initial} initial infectives but {cases} removals; give every case a removal time"
                ))
            })?;
        }
        Ok(Self {
            removals,
            marked,
            final_state: FinalState::new(population, infectives, cases)?,
            time_unit: None,
        })
    }

    /// Says that the times are whole days, weeks or other units of this length. Otherwise the unit is
    /// the greatest that fits them, which is too long if a few dates all happen to be two days apart.
    /// A unit that does not fit the times is not kept.
    #[must_use]
    pub fn with_time_unit(self, unit: f64) -> Self {
        let is_whole = |pair: &[(usize, f64)]| {
            let units = (pair[1].1 - pair[0].1) / unit;
            (units - units.round()).abs() < 0.1
        };
        let fits = unit > 0.0 && unit.is_finite() && self.removals.windows(2).all(is_whole);
        Self {
            time_unit: fits.then_some(unit),
            ..self
        }
    }

    /// The unit of [`with_time_unit`](Self::with_time_unit).
    pub fn time_unit(&self) -> Option<f64> {
        self.time_unit
    }

    /// The population.
    pub fn population(&self) -> &Population {
        self.final_state.population()
    }

    /// The (type, time) of each removal, by time.
    pub fn removals(&self) -> &[(usize, f64)] {
        &self.removals
    }

    /// The initial infectives of each type, if they are known.
    pub fn marked_infectives(&self) -> Option<&[usize]> {
        self.marked.then(|| self.final_state.infectives())
    }

    /// The final counts. Unless others are marked, the initial infective is the first case removed:
    /// among tied types the largest, then the first by name.
    pub fn final_state(&self) -> &FinalState {
        &self.final_state
    }
}
