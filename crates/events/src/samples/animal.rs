//! The results of one animal.

use crate::error::{DataError, require};

/// What was found at one sampling time. A missed sample has no result.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum SampleResult {
    /// Not shedding.
    Negative,
    /// Shedding, and so infectious.
    Positive,
    /// Dead, from now on.
    Dead,
    /// Taken out alive, from now on.
    Removed,
}

impl SampleResult {
    /// Whether the animal has left its pen for good.
    pub fn is_final(self) -> bool {
        matches!(self, Self::Dead | Self::Removed)
    }
}

/// The sampling times that enclose an animal's spell of infectiousness.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Spell {
    /// The last negative sample before the first positive one.
    pub negative_before: Option<f64>,
    /// The first positive sample.
    pub first_positive: f64,
    /// The last positive sample.
    pub last_positive: f64,
    /// The next time at which the animal was found negative or dead.
    pub over_by: Option<f64>,
}

/// One animal and its results.
///
/// ```
/// use epifit_events::SampleResult::{Dead, Negative, Positive};
/// use epifit_events::SampledAnimal;
///
/// let bird = SampledAnimal::contact("817", [(1.0, Negative), (2.0, Positive), (4.0, Dead)])?;
/// assert_eq!(bird.spell().and_then(|spell| spell.over_by), Some(4.0));
/// # Ok::<(), epifit_events::DataError>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct SampledAnimal {
    id: String,
    inoculated: bool,
    samples: Vec<(f64, SampleResult)>,
}

impl SampledAnimal {
    /// An animal that can be infected only by its penmates. The results may come in any order.
    ///
    /// # Errors
    ///
    /// If a time is not finite or has two results, or a positive result follows a death or removal.
    pub fn contact(
        id: impl Into<String>,
        samples: impl IntoIterator<Item = (f64, SampleResult)>,
    ) -> Result<Self, DataError> {
        let id = id.into();
        let mut samples: Vec<_> = samples.into_iter().collect();
        for (time, _) in &mut samples {
            let rule = "lie between -1e30 and 1e30";
            // Adding 0 turns −0 into 0, which must not sort apart.
            *time = require(time.abs() <= 1e30, "a sampling time", rule, *time)? + 0.0;
        }
        samples.sort_by(|a, b| a.0.total_cmp(&b.0));
        if let Some(pair) = samples.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            return Err(DataError::Invalid(format!(
                "animal '{id}' has two results at time {}; keep one",
                pair[0].0
            )));
        }
        if let Some(exit) = samples.iter().position(|(_, result)| result.is_final()) {
            let mut later = samples[exit..].iter();
            if let Some((time, _)) = later.find(|(_, result)| *result == SampleResult::Positive) {
                return Err(DataError::Invalid(format!(
                    "animal '{id}' is positive at time {time}, but had died or been removed by time {}; correct one of them",
                    samples[exit].0
                )));
            }
            samples.truncate(exit + 1);
        }
        Ok(Self {
            id,
            inoculated: false,
            samples,
        })
    }

    /// An animal that was infected on purpose.
    ///
    /// # Errors
    ///
    /// As [`contact`](Self::contact).
    pub fn inoculated(
        id: impl Into<String>,
        samples: impl IntoIterator<Item = (f64, SampleResult)>,
    ) -> Result<Self, DataError> {
        Ok(Self {
            inoculated: true,
            ..Self::contact(id, samples)?
        })
    }

    /// Makes each positive sample negative that is not in a run of so many, missed samples aside.
    /// Returns how many there were.
    ///
    /// ```
    /// use epifit_events::SampleResult::{Negative, Positive};
    /// use epifit_events::SampledAnimal;
    ///
    /// let mut bird = SampledAnimal::contact("7", [(1.0, Negative), (2.0, Positive), (3.0, Negative)])?;
    /// assert_eq!(bird.confirm(2), 1);
    /// assert!(bird.spell().is_none());
    /// # Ok::<(), epifit_events::DataError>(())
    /// ```
    pub fn confirm(&mut self, run: usize) -> usize {
        let runs = self.samples.chunk_by_mut(|a, b| a.1 == b.1);
        let short = runs.filter(|own| own[0].1 == SampleResult::Positive && own.len() < run);
        let results = short.flatten().map(|(_, result)| result);
        results.map(|it| *it = SampleResult::Negative).count()
    }

    /// Its name.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// Whether it was infected on purpose.
    pub fn is_inoculated(&self) -> bool {
        self.inoculated
    }

    /// Its results in order of time, up to its death or removal.
    pub fn samples(&self) -> &[(f64, SampleResult)] {
        &self.samples
    }

    /// When it was first found dead or removed, and which.
    pub fn exit(&self) -> Option<(f64, SampleResult)> {
        let last = self.samples.last().copied();
        last.filter(|(_, result)| result.is_final())
    }

    /// Its spell, from its first positive sample to its last, whatever lies between.
    pub fn spell(&self) -> Option<Spell> {
        let (first, last) = self.positive_range()?;
        let next = self.samples.get(last + 1);
        Some(Spell {
            negative_before: self.samples[..first].last().map(|(time, _)| *time),
            first_positive: self.samples[first].0,
            last_positive: self.samples[last].0,
            over_by: (next.filter(|(_, result)| *result != SampleResult::Removed))
                .map(|(time, _)| *time),
        })
    }

    /// The times of the negative samples before any positive one.
    pub fn escapes(&self) -> impl Iterator<Item = f64> + '_ {
        let samples = self.samples.iter();
        samples.map_while(|&(time, result)| (result == SampleResult::Negative).then_some(time))
    }

    /// The number of negative samples between positive ones.
    pub fn gaps(&self) -> usize {
        self.positive_range().map_or(0, |(first, last)| {
            let inside = self.samples[first..last].iter();
            inside
                .filter(|(_, result)| *result == SampleResult::Negative)
                .count()
        })
    }

    fn positive_range(&self) -> Option<(usize, usize)> {
        let positive = |(_, result): &(f64, SampleResult)| *result == SampleResult::Positive;
        let first = self.samples.iter().position(positive)?;
        Some((first, self.samples.iter().rposition(positive)?))
    }
}
