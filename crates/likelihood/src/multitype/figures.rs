//! A multitype fit in figures.

use epifit_events::{InfectiousPeriod, MultitypeModel};
use epifit_stats::{Figure, FitError};

use super::{MOST_PROFILED_TYPES, MultitypeFit};
use crate::curve::{infection_figure, profile_figures};
use crate::latent::latent_law;

/// The relative infectivities of at most this many types get a plot.
const MOST_PROFILES: usize = 4;

impl MultitypeFit<'_> {
    /// The epidemic curve beside simulations from the fit, and profile likelihoods.
    ///
    /// # Errors
    ///
    /// If a profile cannot be followed, or the work is cancelled.
    pub fn figures(&self, seed: u64) -> Result<Vec<Figure>, FitError> {
        let columns =
            Some(self.likelihood().columns()).filter(|&columns| columns <= MOST_PROFILED_TYPES);
        let relative = (1..columns.unwrap_or(0)).take(MOST_PROFILES).map(|j| {
            (
                format!(
                    "Infectivity of {} against {}",
                    self.names()[j],
                    self.names()[0]
                ),
                self.search.relative_infectivity(j),
            )
        });
        let quantities = [("R0".to_owned(), self.search.r0(self.outbreak.population()))]
            .into_iter()
            .chain(relative);
        let mut figures = vec![infection_figure(
            self.outbreak.history(),
            self.model().map(|model| {
                latent_law(self.outbreak.history())
                    .into_iter()
                    .fold(model, MultitypeModel::with_latent_period)
            }),
            seed,
            &self.inference.progress,
        )?];
        figures.extend(profile_figures(
            &self.maximum,
            &self.search,
            &self.inference,
            quantities,
        )?);
        Ok(figures)
    }

    fn model(&self) -> Option<MultitypeModel> {
        self.given.is_empty().then_some(())?;
        let (rates, of_period) = self.maximum.parameters().split_at(self.search.last());
        let (infectivity, susceptibility) = rates.split_at(self.likelihood().columns());
        let infectivity = (0..susceptibility.len())
            .map(|i| infectivity[self.search.column_of(i)])
            .collect();
        let period = match *of_period {
            [rate, cv] => InfectiousPeriod::gamma(cv.powi(-2), cv * cv / rate),
            _ => InfectiousPeriod::exponential(of_period[0].recip()),
        };
        let model = MultitypeModel::new(
            self.outbreak.population().clone(),
            susceptibility.to_vec(),
            infectivity,
            vec![period.ok()?],
        );
        model
            .ok()?
            .with_initial(
                self.outbreak
                    .count_by_type(self.outbreak.history().initial_infectives()),
            )
            .ok()
    }
}
