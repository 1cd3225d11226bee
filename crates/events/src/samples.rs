//! Transmission trials in which animals are sampled again and again.

mod animal;
mod intervals;
mod trial;

pub use animal::{SampleResult, SampledAnimal, Spell};
pub use intervals::{IntervalTable, SamplingInterval};
pub use trial::{SampledPen, SampledTrial};

/// The record of a sampled trial, in either form.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum SampleData {
    /// Each animal's own results.
    Animals(SampledTrial),
    /// Counts for each interval between two samples.
    Intervals(IntervalTable),
}

impl SampleData {
    /// The names of the treatments, in order.
    pub fn treatment_names(&self) -> Vec<String> {
        match self {
            Self::Animals(trial) => names(trial.treatments()),
            Self::Intervals(table) => names(table.treatments()),
        }
    }
}

impl From<SampledTrial> for SampleData {
    fn from(trial: SampledTrial) -> Self {
        Self::Animals(trial)
    }
}

impl From<IntervalTable> for SampleData {
    fn from(table: IntervalTable) -> Self {
        Self::Intervals(table)
    }
}

fn names<T>(treatments: &[(String, T)]) -> Vec<String> {
    treatments.iter().map(|(name, _)| name.clone()).collect()
}
