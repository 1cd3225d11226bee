//! Exact epidemic simulators and their deterministic limit.
//!
//! A [`Simulation`] runs numbered replicates of a model of `epifit-events`. Replicate `r` of a seed
//! is the same on any number of threads, in any batch, and on any x86-64 or ARM machine.
//!
//! ```
//! use epifit_events::{InfectiousPeriod, MultitypeModel, Population};
//! use epifit_simulate::Simulation;
//!
//! let population = Population::new([("child", 500), ("adult", 500)])?;
//! let period = InfectiousPeriod::exponential(1.0)?;
//! let model = MultitypeModel::new(population, vec![1.0, 2.0], vec![1.0, 2.0], vec![period])?;
//!
//! // Outbreaks that reach fewer than a tenth of the people are redrawn.
//! let simulation = Simulation::new(&model, 7).with_min_attack(0.1)?;
//! let summaries = simulation.summaries(0..100)?;
//! assert!(summaries.iter().all(|outbreak| outbreak.cases() >= 100));
//!
//! // Any one of them again, with every event, ready for an estimator.
//! let outbreak = simulation.typed_history(42)?;
//! assert_eq!(outbreak.history().cases().len(), summaries[42].cases());
//! # Ok::<(), epifit_simulate::SimulationError>(())
//! ```

mod error;
mod families;
mod households;
mod limit;
mod model;
mod multitype;
mod network;
mod observer;
mod people;
mod queue;
pub mod random_graph;
mod simulate;
mod simulation;
mod stream;
mod variates;

pub use error::SimulationError;
pub use households::HouseholdStudy;
pub use limit::{DeterministicLimit, LimitInformation, LimitState, Peak, Trajectory};
pub use model::{Epidemic, Model};
pub use ndarray;
pub use observer::{Event, EventKind, Observer, OutbreakSummary};
pub use simulate::Simulate;
pub use simulation::{Simulation, map_replicates};
pub use stream::Stream;

#[cfg(test)]
fn seeded_cases(cases: u32) -> proptest::test_runner::Config {
    proptest::test_runner::Config {
        cases,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    }
}
