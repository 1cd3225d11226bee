//! The simulators for a mixing population of several types.

mod foresight;
mod general;
pub(crate) mod lanes;
mod markov;

use epifit_events::MultitypeModel;

use crate::limit::DeterministicLimit;
use crate::model::sealed::{Sealed, Simulator};
use crate::model::{Epidemic, Model};
use crate::observer::Observer;
use crate::stream::Draw;

impl Sealed for MultitypeModel {}
impl Epidemic for MultitypeModel {}

impl Model for MultitypeModel {
    fn people(&self) -> usize {
        self.population().total()
    }
}

impl Simulator for MultitypeModel {
    fn initial_count(&self) -> usize {
        self.initial().iter().sum()
    }

    fn run<O: Observer>(&self, draw: Draw, observer: &mut O) -> usize {
        if self.is_markov() {
            markov::run(self, draw, observer)
        } else {
            general::run(self, draw, observer)
        }
    }

    fn likely_cases(&self) -> usize {
        (DeterministicLimit::from_initial(self).attack_rate() * self.people() as f64) as usize
    }

    fn as_markov(&self) -> Option<&MultitypeModel> {
        self.is_markov().then_some(self)
    }
}

/// One type's rates and current counts, which floating-point numbers hold exactly.
#[derive(Debug, Clone, Copy, Default)]
struct Compartment {
    /// β/n.
    susceptibility: f64,
    infectivity: f64,
    /// γ, where the period is exponential.
    removal_rate: f64,
    susceptible: f64,
    infectious: f64,
}

impl Compartment {
    /// The type at time 0.
    fn initial(model: &MultitypeModel, index: usize) -> Self {
        let infectious = model.initial()[index] as f64;
        Self {
            susceptibility: model.susceptibility()[index] / model.people() as f64,
            infectivity: model.infectivity()[index],
            removal_rate: 1.0 / model.periods()[index].mean(),
            susceptible: model.population().sizes()[index] as f64 - infectious,
            infectious,
        }
    }

    fn all_initial(model: &MultitypeModel) -> Vec<Self> {
        (0..model.population().type_count())
            .map(|index| Self::initial(model, index))
            .collect()
    }

    /// β S/n.
    #[inline(always)]
    fn exposure(&self) -> f64 {
        self.susceptibility * self.susceptible
    }

    /// α I.
    #[inline(always)]
    fn force(&self) -> f64 {
        self.infectivity * self.infectious
    }

    /// γ I.
    #[inline(always)]
    fn removal(&self) -> f64 {
        self.removal_rate * self.infectious
    }
}

/// The type of each initial infective.
fn initial_types(model: &MultitypeModel) -> impl Iterator<Item = usize> {
    let counts = model.initial().iter().enumerate();
    counts.flat_map(|(index, &count)| std::iter::repeat_n(index, count))
}

/// Compiles to a mask, not a branch.
#[inline(always)]
fn one_if(condition: bool) -> f64 {
    if condition { 1.0 } else { 0.0 }
}
