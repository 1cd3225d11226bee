//! A network fit in figures.

use epifit_events::{Case, InfectiousPeriod, InitialInfectives, NetworkModel};
use epifit_stats::{Figure, FitError, Quantity};

use super::NetworkFit;
use crate::curve::{infection_figure, profile_figures};
use crate::latent::latent_law;

impl NetworkFit<'_> {
    /// The epidemic curve beside simulations from the fit, and profile likelihoods.
    ///
    /// # Errors
    ///
    /// If a profile cannot be followed, or the work is cancelled.
    pub fn figures(&self, seed: u64) -> Result<Vec<Figure>, FitError> {
        let mut figures = vec![infection_figure(
            &self.history,
            self.model().map(|model| {
                latent_law(&self.history)
                    .into_iter()
                    .fold(model, NetworkModel::with_latent_period)
            }),
            seed,
            &self.inference.progress,
        )?];
        if let Some(maximum) = &self.maximum {
            let rates = ["Contact rate", "Removal rate"].into_iter().enumerate();
            let quantities =
                rates.map(|(index, name)| (name.to_owned(), Some(Quantity::parameter(index))));
            figures.extend(profile_figures(
                maximum,
                self.likelihood(),
                &self.inference,
                quantities,
            )?);
        }
        Ok(figures)
    }

    fn model(&self) -> Option<NetworkModel> {
        let period = InfectiousPeriod::exponential(self.infectious_period().value()?).ok()?;
        let initial = InitialInfectives::People(
            self.history
                .initial_infectives()
                .iter()
                .map(Case::person)
                .collect(),
        );
        NetworkModel::new(
            self.contacts.as_ref().clone(),
            self.contact_rate().value()?,
            period,
        )
        .ok()?
        .with_initial(initial)
        .ok()
    }
}
