//! What all simulators have in common.

use std::collections::BTreeMap;

use epifit_events::{EventHistory, FamilyModel, MultitypeModel, NetworkModel, TypedHistory};

use crate::error::SimulationError;
use crate::households::HouseholdStudy;
use crate::simulation::Simulation;

/// Anything that makes studies, for code that treats all simulators alike.
///
/// ```
/// use epifit_events::{HouseholdModel, InfectiousPeriod};
/// use epifit_simulate::{HouseholdStudy, Simulate, Simulation};
///
/// fn studies<S: Simulate>(simulator: &S, count: u64) -> Result<Vec<S::Data>, S::Error> {
///     (0..count).map(|replicate| simulator.simulate(1, replicate)).collect()
/// }
///
/// let household = HouseholdModel::new(vec![4], ndarray::array![[0.2]], vec![InfectiousPeriod::UNIT_CONSTANT])?;
/// let study = HouseholdStudy::new(household.with_escape(vec![0.9])?, 50)?;
/// let simulation = Simulation::new(&study, 1);
/// assert_eq!(studies(&simulation, 3)?[2], simulation.outcomes(2)?);
/// # Ok::<(), epifit_simulate::SimulationError>(())
/// ```
pub trait Simulate: Sync {
    /// What one study records.
    type Data;
    /// Why none could be made.
    type Error: std::error::Error;

    /// One replicate of a seed. It is the same on every machine, and whatever else is drawn.
    ///
    /// # Errors
    ///
    /// If the model cannot be drawn from, or the work is cancelled.
    fn simulate(&self, seed: u64, replicate: u64) -> Result<Self::Data, Self::Error>;
}

macro_rules! simulate_by {
    ($model:ty, $method:ident, $data:ty) => {
        /// The `seed` takes the place of the simulation's own.
        impl Simulate for Simulation<'_, $model> {
            type Data = $data;
            type Error = SimulationError;

            fn simulate(&self, seed: u64, replicate: u64) -> Result<$data, SimulationError> {
                self.reseeded(seed).$method(replicate)
            }
        }
    };
}

simulate_by!(MultitypeModel, typed_history, TypedHistory);
simulate_by!(NetworkModel, history, EventHistory);
simulate_by!(FamilyModel, history, EventHistory);
simulate_by!(HouseholdStudy, outcomes, BTreeMap<Vec<usize>, usize>);
