//! The plot of a final state.

use epifit_stats::{Figure, FitError, Mark};

use super::FinalStateFit;

epifit_stats::impl_fit!(FinalStateFit);

impl FinalStateFit {
    /// The share of each type that was infected.
    ///
    /// # Errors
    ///
    /// None so far; the result has the form that the other fits give.
    pub fn figures(&self) -> Result<Vec<Figure>, FitError> {
        let (population, cases) = (self.state.population(), self.state.cases());
        let share = |i: usize| {
            (
                i as f64,
                cases[i] as f64 / population.sizes()[i].max(1) as f64,
            )
        };
        let figure = Figure::new("Attack rates", "Type", "Share infected")
            .with_caption("A type with a higher attack rate is more susceptible. Who infected them does not show.")
            .with_categories(population.names().to_vec())
            .with_series("", Mark::Bars((0..cases.len()).map(share).collect()));
        Ok(vec![figure])
    }
}
