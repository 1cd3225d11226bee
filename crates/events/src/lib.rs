//! Checked outbreak data and model parameters, shared by every epifit crate.
//!
//! Constructors check their input once, so an estimator never sees a negative rate or a removal
//! before an infection.
//!
//! ```
//! use epifit_events::{Population, TypedHistory};
//!
//! let population = Population::new([("child", 40), ("adult", 80)])?;
//! // (type, infection time, removal time); the adult is still infectious.
//! let outbreak = TypedHistory::new(population, [(0, 0.0, Some(3.0)), (1, 2.0, None)])?;
//! assert!(!outbreak.history().has_ended());
//! # Ok::<(), epifit_events::DataError>(())
//! ```

mod chains;
mod clustering;
mod contacts;
mod covariates;
#[doc(hidden)]
pub mod dated;
mod delay;
mod error;
mod experiments;
#[doc(hidden)]
pub mod gamma;
mod groups;
mod history;
mod household_model;
mod households;
mod law;
mod members;
#[doc(hidden)]
pub mod memory;
mod models;
mod network;
mod onsets;
mod pairs;
mod period;
mod population;
mod removals;
mod samples;
mod series;

pub use chains::{ChainData, ChainRecords, Cluster, TracedCase};
pub use clustering::{ClusteredOutbreak, Observation, Outcome, Structure};
pub use contacts::{ContactMode, ContactNetwork};
pub use covariates::{Covariate, Covariates, MAX_RATIOS, Multiplier};
pub use delay::Delay;
pub use error::DataError;
pub use experiments::{Correction, Experiment, Pen};
pub use groups::{GroupScaling, Groups};
pub use history::{Case, EventHistory, Moment, TimeGrid, TypedHistory};
pub use household_model::HouseholdModel;
pub use households::{HouseholdCell, HouseholdData};
#[doc(hidden)]
pub use law::Continuous;
pub use law::DelayLaw;
pub use members::{CovariateValue, Household, HouseholdMembers, MemberStatus, Pair};
pub use models::{ContactMatrix, FamilyModel, InitialInfectives, MultitypeModel, NetworkModel};
pub use ndarray;
pub use network::Network;
pub use onsets::{Locations, OnsetData, OnsetRecord, OnsetStatus};
pub use pairs::{DelayData, EventPair};
pub use period::InfectiousPeriod;
pub use population::{FinalState, Population};
pub use removals::RemovalHistory;
pub use samples::{
    IntervalTable, SampleData, SampleResult, SampledAnimal, SampledPen, SampledTrial,
    SamplingInterval, Spell,
};
pub use series::{CaseReport, CaseSeries, RowCovers};

/// The most types in a population or a household.
pub const MAX_TYPES: usize = 200;
/// The most people in a population that is only counted.
pub const MAX_PEOPLE: usize = 4_000_000_000;
/// The most people who are stored one by one, as nodes or members of groups.
pub const MAX_INDIVIDUALS: usize = 100_000_000;
/// The most edges in a network, repeats included.
pub const MAX_EDGES: usize = 500_000_000;
/// The most contact structures in one analysis.
pub const MAX_STRUCTURES: usize = 20;
/// The most treatments in one experiment.
pub const MAX_TREATMENTS: usize = 200;

#[doc(hidden)]
#[deprecated = "it serves epifit's own crates; use `Vec::try_reserve`"]
pub fn require_memory(
    count: usize,
    what: &str,
    bytes_each: usize,
    cure: &str,
) -> Result<(), DataError> {
    memory::require_memory(count, what, bytes_each, cure)
}
