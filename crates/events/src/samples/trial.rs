//! Pens of sampled animals.

use super::animal::{SampleResult, SampledAnimal};
use crate::error::{DataError, at_most, distinct_labels, same_length};
use crate::{Covariates, MAX_INDIVIDUALS, MAX_TREATMENTS, Pen};

/// Animals that were housed together.
#[derive(Debug, Clone, PartialEq)]
pub struct SampledPen {
    name: String,
    room: Option<String>,
    animals: Vec<SampledAnimal>,
    times: Vec<f64>,
}

impl SampledPen {
    /// A pen of these animals.
    ///
    /// # Errors
    ///
    /// If it has fewer than two [`times`](Self::times).
    pub fn new(name: impl Into<String>, animals: Vec<SampledAnimal>) -> Result<Self, DataError> {
        let name = name.into();
        let samples = animals.iter().flat_map(SampledAnimal::samples);
        let swabs = samples.filter(|(_, result)| !result.is_final());
        let mut times: Vec<f64> = swabs.map(|(time, _)| *time).collect();
        let mut exits = animals.iter().map(|animal| Some(animal.exit()?.0));
        let emptied = exits.try_fold(f64::NEG_INFINITY, |last, exit| Some(last.max(exit?)));
        times.extend(emptied.filter(|time| time.is_finite()));
        times.sort_by(f64::total_cmp);
        times.dedup();
        times.shrink_to_fit();
        if times.len() < 2 {
            return Err(DataError::Invalid(format!(
                "group '{name}' has results at fewer than two times; give its other samples, or leave it out"
            )));
        }
        Ok(Self {
            name,
            room: None,
            animals,
            times,
        })
    }

    /// Puts it into a room. Infection may pass between the pens of one room.
    #[must_use]
    pub fn with_room(mut self, room: impl Into<String>) -> Self {
        self.room = Some(room.into());
        self
    }

    /// Its room, if one was given.
    pub fn room(&self) -> Option<&str> {
        self.room.as_deref()
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its animals.
    pub fn animals(&self) -> &[SampledAnimal] {
        &self.animals
    }

    /// Its sampling times, in order: those at which any animal was tested, or the pen was found empty.
    pub fn times(&self) -> &[f64] {
        &self.times
    }

    /// The final counts, if the outbreak in this pen is over: every spell has ended or no contact
    /// animal is left to infect, and none left the pen before then without a positive sample.
    ///
    /// Inoculated animals that were never positive count towards the size only.
    pub fn final_size(&self) -> Option<Pen> {
        let (mut infectives, mut infected, mut escaped) = (0, 0, 0);
        let (mut last_positive, mut watched_until) = (f64::NEG_INFINITY, f64::INFINITY);
        let mut all_ended = true;
        for animal in &self.animals {
            let Some(spell) = animal.spell() else {
                if !animal.is_inoculated() {
                    escaped += 1;
                    let last = animal.escapes().last().unwrap_or(f64::NEG_INFINITY);
                    watched_until = watched_until.min(last);
                }
                continue;
            };
            match animal.is_inoculated() || spell.negative_before.is_none() {
                true => infectives += 1,
                false => infected += 1,
            }
            last_positive = last_positive.max(spell.last_positive);
            all_ended &= spell.over_by.is_some();
        }
        let is_over = escaped == 0 || (all_ended && watched_until >= last_positive);
        let pen = Pen::new(infected + escaped, infectives, infected);
        let pen = pen.and_then(|pen| pen.with_size(self.animals.len()));
        pen.ok().filter(|_| is_over)
    }

    /// The number of animals that were neither dead nor removed at a time.
    pub fn size_at(&self, time: f64) -> usize {
        let has_left = |(exit, _): (f64, SampleResult)| exit <= time;
        let animals = self.animals.iter();
        animals
            .filter(|animal| !animal.exit().is_some_and(has_left))
            .count()
    }
}

/// The pens of each treatment.
///
/// ```
/// use epifit_events::SampleResult::{Negative, Positive};
/// use epifit_events::{SampledAnimal, SampledPen, SampledTrial};
///
/// let pair = SampledPen::new("A", vec![
///     SampledAnimal::inoculated("1", [(1.0, Positive), (2.0, Positive), (3.0, Negative)])?,
///     SampledAnimal::contact("2", [(1.0, Negative), (2.0, Negative), (3.0, Positive)])?,
/// ])?;
/// let trial = SampledTrial::new(vec![("control".into(), vec![pair])])?;
/// assert_eq!(trial.animals().count(), 2);
/// # Ok::<(), epifit_events::DataError>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct SampledTrial {
    treatments: Vec<(String, Vec<SampledPen>)>,
    covariates: Option<Covariates>,
}

impl SampledTrial {
    /// The treatments, each with a name of its own.
    ///
    /// # Errors
    ///
    /// If there are no treatments, two of one name, or too many treatments or animals.
    pub fn new(treatments: Vec<(String, Vec<SampledPen>)>) -> Result<Self, DataError> {
        distinct_labels("treatments", MAX_TREATMENTS, &super::names(&treatments))?;
        let trial = Self {
            treatments,
            covariates: None,
        };
        at_most("animals", MAX_INDIVIDUALS, trial.animals().count())?;
        Ok(trial)
    }

    /// Adds what sets animals apart, with one row for each of [`animals`](Self::animals).
    ///
    /// # Errors
    ///
    /// If the number of rows is another.
    pub fn with_covariates(self, covariates: Covariates) -> Result<Self, DataError> {
        same_length(
            "rows of covariates",
            self.animals().count(),
            covariates.rows(),
        )?;
        Ok(Self {
            covariates: Some(covariates),
            ..self
        })
    }

    /// The treatments and their pens.
    pub fn treatments(&self) -> &[(String, Vec<SampledPen>)] {
        &self.treatments
    }

    /// All pens, treatment by treatment.
    pub fn pens(&self) -> impl Iterator<Item = &SampledPen> {
        self.treatments.iter().flat_map(|(_, pens)| pens)
    }

    /// All animals, pen by pen.
    pub fn animals(&self) -> impl Iterator<Item = &SampledAnimal> {
        self.pens().flat_map(SampledPen::animals)
    }

    /// The covariates, if there are any.
    pub fn covariates(&self) -> Option<&Covariates> {
        self.covariates.as_ref()
    }
}
