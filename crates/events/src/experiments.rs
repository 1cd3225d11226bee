//! Transmission experiments: pens of animals, some of them inoculated.

use crate::MAX_TREATMENTS;
use crate::error::{DataError, distinct_labels, head_count, require};

/// How much infectivity was spent before the last susceptible fell ill (Höhle 2003).
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Correction {
    /// The fraction c of all infectious time that passed while there were susceptibles.
    UsedInfectivity(f64),
    /// Becker's Z: how many were infectious when the last susceptible fell ill, that one included.
    LastGeneration(usize),
}

/// One group of an experiment, or several that ended alike.
///
/// ```
/// use epifit_events::Pen;
///
/// // In each of two pens, five inoculated animals infected three of five contacts.
/// let pen = Pen::new(5, 5, 3)?.with_count(2)?;
/// assert_eq!((pen.size(), pen.removed()), (10, 8));
/// # Ok::<(), epifit_events::DataError>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Pen {
    susceptibles: usize,
    infectives: usize,
    infected: usize,
    size: usize,
    count: usize,
    correction: Option<Correction>,
}

impl Pen {
    /// `susceptibles` and `infected` leave out the inoculated `infectives`.
    ///
    /// # Errors
    ///
    /// If more are infected than susceptible, or a count is absurdly large.
    pub fn new(susceptibles: usize, infectives: usize, infected: usize) -> Result<Self, DataError> {
        let size = head_count(&[susceptibles, infectives])?;
        if infected > susceptibles {
            return Err(DataError::Invalid(format!(
                "{infected} infected is more than the {susceptibles} susceptible; leave the inoculated animals out of both"
            )));
        }
        Ok(Self {
            susceptibles,
            infectives,
            infected,
            size,
            count: 1,
            correction: None,
        })
    }

    /// Sets the group's size, where it also held immune animals.
    ///
    /// # Errors
    ///
    /// If it is less than the susceptibles and infectives, or absurdly large.
    pub fn with_size(self, size: usize) -> Result<Self, DataError> {
        let counted = self.susceptibles + self.infectives;
        if head_count(&[size])? < counted {
            return Err(DataError::Invalid(format!(
                "a size of {size} is less than the {counted} animals counted; it includes susceptibles and infectives"
            )));
        }
        Ok(Self { size, ..self })
    }

    /// Lets this pen stand for `count` that ended alike.
    ///
    /// # Errors
    ///
    /// If the count is absurdly large.
    pub fn with_count(self, count: usize) -> Result<Self, DataError> {
        Ok(Self {
            count: head_count(&[count])?,
            ..self
        })
    }

    /// Records the correction for wasted infectivity. It is used only if everyone was infected.
    ///
    /// # Errors
    ///
    /// If c is not in (0, 1], or Z is more than the animals removed.
    pub fn with_correction(self, correction: Correction) -> Result<Self, DataError> {
        match correction {
            Correction::UsedInfectivity(c) => {
                require(
                    c > 0.0 && c <= 1.0,
                    "the used infectivity c",
                    "lie in (0, 1]",
                    c,
                )?;
            }
            Correction::LastGeneration(z) if z > self.removed() => {
                return Err(DataError::Invalid(format!(
                    "a last generation of {z} is more than the {} animals removed (infectives + infected); correct it",
                    self.removed()
                )));
            }
            Correction::LastGeneration(_) => {}
        }
        Ok(Self {
            correction: Some(correction),
            ..self
        })
    }

    /// The animals that could be infected.
    pub fn susceptibles(&self) -> usize {
        self.susceptibles
    }

    /// The inoculated animals.
    pub fn infectives(&self) -> usize {
        self.infectives
    }

    /// The susceptibles that were infected.
    pub fn infected(&self) -> usize {
        self.infected
    }

    /// Everyone who was ever infectious.
    pub fn removed(&self) -> usize {
        self.infectives + self.infected
    }

    /// The number of animals.
    pub fn size(&self) -> usize {
        self.size
    }

    /// The number of such pens.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The correction for wasted infectivity, if one is known.
    pub fn correction(&self) -> Option<Correction> {
        self.correction
    }
}

/// The pens of each treatment.
///
/// ```
/// use epifit_events::{Experiment, Pen};
///
/// let control = ("control".into(), vec![Pen::new(5, 5, 5)?, Pen::new(5, 5, 4)?]);
/// let vaccinated = ("vaccinated".into(), vec![Pen::new(5, 5, 0)?.with_count(2)?]);
/// assert_eq!(Experiment::new(vec![control, vaccinated])?.treatments().len(), 2);
/// # Ok::<(), epifit_events::DataError>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Experiment {
    treatments: Vec<(String, Vec<Pen>)>,
}

impl Experiment {
    /// The treatments, each with a name of its own.
    ///
    /// # Errors
    ///
    /// If the names repeat, or there are no treatments or too many.
    pub fn new(treatments: Vec<(String, Vec<Pen>)>) -> Result<Self, DataError> {
        let names: Vec<String> = treatments.iter().map(|(name, _)| name.clone()).collect();
        distinct_labels("treatments", MAX_TREATMENTS, &names)?;
        let animals: Vec<usize> = treatments
            .iter()
            .flat_map(|(_, pens)| pens)
            .map(|pen| pen.size.saturating_mul(pen.count))
            .collect();
        head_count(&animals)?;
        Ok(Self { treatments })
    }

    /// The treatments and their pens.
    pub fn treatments(&self) -> &[(String, Vec<Pen>)] {
        &self.treatments
    }
}
