//! The times of one case.

use crate::error::{DataError, finite};

/// One person's infection and, if they were seen, removal and exposure.
///
/// A case is infectious from its infection time on. It stops being susceptible then too, unless it
/// has an earlier time of exposure.
///
/// ```
/// let case = epifit_events::Case::new(4, 2.0, Some(5.0))?.with_exposure(0.5)?;
/// assert_eq!(case.susceptible_until(), 0.5);
/// assert!(!case.is_infectious_at(1.0) && case.is_infectious_at(3.0));
/// # Ok::<(), epifit_events::DataError>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Case {
    pub(super) person: usize,
    /// Infinite if it is not known.
    exposure: f64,
    /// Infinite while the case is still latent.
    pub(super) infection: f64,
    /// Infinite until the case is removed.
    pub(super) removal: f64,
}

impl Case {
    /// People are numbered from 0. Without a removal, the case was infectious when observation stopped.
    ///
    /// # Errors
    ///
    /// If a time is not finite, or the removal comes before the infection.
    pub fn new(person: usize, infection: f64, removal: Option<f64>) -> Result<Self, DataError> {
        finite("an infection time", infection)?;
        if let Some(removal) = removal
            && finite("a removal time", removal)? < infection
        {
            return Err(DataError::Invalid(format!(
                "the removal at {removal} comes before the infection at {infection}; correct one of the times"
            )));
        }
        // Adding 0 turns −0 into 0, so that equal times sort together.
        Ok(Self {
            person,
            exposure: f64::INFINITY,
            infection: infection + 0.0,
            removal: removal.unwrap_or(f64::INFINITY) + 0.0,
        })
    }

    /// Someone who was exposed, but was not yet infectious when observation stopped.
    ///
    /// # Errors
    ///
    /// If the time is not finite.
    pub fn still_latent(person: usize, exposure: f64) -> Result<Self, DataError> {
        Ok(Self {
            person,
            exposure: finite("an exposure time", exposure)? + 0.0,
            infection: f64::INFINITY,
            removal: f64::INFINITY,
        })
    }

    /// Sets when the person caught the infection, and so stopped being susceptible.
    ///
    /// # Errors
    ///
    /// If the time is not finite, or comes after the infection time.
    pub fn with_exposure(self, exposure: f64) -> Result<Self, DataError> {
        if finite("an exposure time", exposure)? > self.infection {
            return Err(DataError::Invalid(format!(
                "the exposure at {exposure} comes after the infection time, {}, at which the case became infectious; correct one of the times",
                self.infection
            )));
        }
        Ok(Self {
            exposure: exposure + 0.0,
            ..self
        })
    }

    /// The person's number.
    pub fn person(&self) -> usize {
        self.person
    }

    /// The time of exposure, if it is known.
    pub fn exposure(&self) -> Option<f64> {
        self.exposure.is_finite().then_some(self.exposure)
    }

    /// The time of exposure if it is known, and else that of infection.
    pub fn susceptible_until(&self) -> f64 {
        self.exposure.min(self.infection)
    }

    /// When the case became infectious. It is infinite for one that is [still latent](Self::still_latent).
    pub fn infection(&self) -> f64 {
        self.infection
    }

    /// The time of removal, if it was seen.
    pub fn removal(&self) -> Option<f64> {
        self.removal.is_finite().then_some(self.removal)
    }

    /// Whether the case can infect someone at `time`: infection < time ≤ removal.
    pub fn is_infectious_at(&self, time: f64) -> bool {
        self.infection < time && time <= self.removal
    }
}
