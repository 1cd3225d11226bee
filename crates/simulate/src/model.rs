//! What can be simulated.

/// A model that a [`Simulation`](crate::Simulation) can run: an [`Epidemic`] or a
/// [`HouseholdStudy`](crate::HouseholdStudy).
pub trait Model: sealed::Sealed + Sync {
    /// The number of people, initial infectives included.
    fn people(&self) -> usize;
}

/// A model whose events have times: a multitype, network or family model of `epifit-events`.
pub trait Epidemic: Model + sealed::Simulator {}

pub(crate) mod sealed {
    use epifit_events::MultitypeModel;

    use crate::observer::Observer;
    use crate::stream::Draw;

    pub trait Sealed {}

    pub trait Simulator {
        fn initial_count(&self) -> usize;

        /// Runs one outbreak to its end, and returns the number of cases.
        fn run<O: Observer>(&self, draw: Draw, observer: &mut O) -> usize;

        /// How many cases to allow memory for.
        fn likely_cases(&self) -> usize;

        /// The model, if counts alone describe its state.
        fn as_markov(&self) -> Option<&MultitypeModel> {
            None
        }
    }
}
