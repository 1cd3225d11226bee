//! An evenly mixing population of several types (Britton 1998).

use ndarray::Array2;

use super::checked_rate;
use super::contact_matrix::{ContactMatrix, spectral_radius};
use super::initial::require_some;
use crate::error::{DataError, non_negative, same_length};
use crate::period::InfectiousPeriod;
use crate::population::Population;

/// Among n people, an infective of type j meets a given susceptible of type i at rate α_j β_i / n,
/// where α is the infectivity and β the susceptibility. With a [`ContactMatrix`] C the rate is
/// α_j β_i C_ij / n_j.
///
/// ```
/// use epifit_events::{InfectiousPeriod, MultitypeModel, Population};
///
/// let population = Population::new([("child", 500), ("adult", 500)])?;
/// let period = InfectiousPeriod::exponential(1.0)?;
/// let model = MultitypeModel::new(population, vec![1.0, 2.0], vec![1.0, 2.0], vec![period])?;
/// assert_eq!(model.r0(), 2.5);
/// assert_eq!(model.initial(), [1, 0]);
/// # Ok::<(), epifit_events::DataError>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct MultitypeModel {
    population: Population,
    susceptibility: Vec<f64>,
    infectivity: Vec<f64>,
    periods: Vec<InfectiousPeriod>,
    latent_period: Option<InfectiousPeriod>,
    /// With the R0 that it gives, which is dear to compute.
    contacts: Option<(ContactMatrix, f64)>,
    initial: Vec<usize>,
}

impl MultitypeModel {
    /// Give one period for all types, or one a type.
    /// The outbreak starts with one person of the first type that has anyone in it.
    ///
    /// # Errors
    ///
    /// If a list does not have one entry a type, or a rate is out of range.
    pub fn new(
        population: Population,
        susceptibility: Vec<f64>,
        infectivity: Vec<f64>,
        mut periods: Vec<InfectiousPeriod>,
    ) -> Result<Self, DataError> {
        let types = population.type_count();
        same_length("susceptibilities, one a type", types, susceptibility.len())?;
        same_length("infectivities, one a type", types, infectivity.len())?;
        if let [period] = periods[..] {
            periods = vec![period; types];
        }
        same_length(
            "infectious periods, one a type (or one for all)",
            types,
            periods.len(),
        )?;
        let checked = |what, rates: Vec<f64>| -> Result<Vec<f64>, DataError> {
            rates
                .into_iter()
                .map(|rate| checked_rate(what, rate))
                .collect()
        };
        let first = population.sizes().iter().position(|&size| size > 0);
        Ok(Self {
            susceptibility: checked("a susceptibility", susceptibility)?,
            infectivity: checked("an infectivity", infectivity)?,
            initial: (0..types).map(|i| usize::from(Some(i) == first)).collect(),
            population,
            periods,
            latent_period: None,
            contacts: None,
        })
    }

    /// Sets the initial infectives of each type, who are counted in the population.
    ///
    /// # Errors
    ///
    /// If there are none, or they cannot be found among the people.
    pub fn with_initial(self, initial: Vec<usize>) -> Result<Self, DataError> {
        self.population
            .check_counts("initial infectives", &initial)?;
        require_some(initial.iter().sum())?;
        Ok(Self { initial, ..self })
    }

    /// Adds a latent period, between a person's exposure and the start of their infectiousness.
    /// The initial infectives are then exposed at time 0.
    #[must_use]
    pub fn with_latent_period(self, period: InfectiousPeriod) -> Self {
        Self {
            latent_period: Some(period),
            ..self
        }
    }

    /// The latent period, if there is one.
    #[inline]
    pub fn latent_period(&self) -> Option<InfectiousPeriod> {
        self.latent_period
    }

    /// Replaces even mixing by a matrix of contacts.
    ///
    /// # Errors
    ///
    /// If it does not have one row a type.
    pub fn with_contact_matrix(mut self, contacts: ContactMatrix) -> Result<Self, DataError> {
        let (sizes, types) = (
            self.population.sizes().to_vec(),
            self.population.type_count(),
        );
        same_length(
            "rows of contacts, one a type",
            types,
            contacts.entries().nrows(),
        )?;
        self.contacts = Some((contacts.clone(), 0.0));
        let offspring = |(i, j)| self.pair_rate(i, j) * sizes[i] as f64 * self.periods[j].mean();
        let r0 = spectral_radius(Array2::from_shape_fn((types, types), offspring));
        Ok(Self {
            contacts: Some((contacts, r0)),
            ..self
        })
    }

    /// Scales all infectivities by one factor, so that the model has this R0.
    ///
    /// # Errors
    ///
    /// If `r0` is negative, or no factor gives it.
    pub fn with_r0(mut self, r0: f64) -> Result<Self, DataError> {
        let factor = non_negative("R0", r0)? / self.r0();
        if !factor.is_finite() {
            return Err(DataError::Invalid(
                "these rates give an R0 of 0, which no scaling changes; let some type infect itself, directly or through others".into(),
            ));
        }
        for infectivity in &mut self.infectivity {
            *infectivity = checked_rate("an infectivity", *infectivity * factor)?;
        }
        let contacts = self.contacts.map(|(contacts, _)| (contacts, r0));
        Ok(Self { contacts, ..self })
    }

    /// The matrix of contacts, unless mixing is even.
    pub fn contact_matrix(&self) -> Option<&ContactMatrix> {
        self.contacts.as_ref().map(|(contacts, _)| contacts)
    }

    /// The rate at which one infective of type `source` infects one susceptible of type `target`; 0 if
    /// there is no such type, or nobody of the source's.
    pub fn pair_rate(&self, target: usize, source: usize) -> f64 {
        let sizes = self.population.sizes();
        if target.max(source) >= sizes.len() || sizes[source] == 0 {
            return 0.0;
        }
        let meetings = match self.contact_matrix() {
            Some(contacts) => contacts.entries()[[target, source]] / sizes[source] as f64,
            None => (self.population.total() as f64).recip(),
        };
        self.infectivity[source] * self.susceptibility[target] * meetings
    }

    /// The population.
    pub fn population(&self) -> &Population {
        &self.population
    }

    /// Each type's susceptibility β.
    pub fn susceptibility(&self) -> &[f64] {
        &self.susceptibility
    }

    /// Each type's infectivity α.
    pub fn infectivity(&self) -> &[f64] {
        &self.infectivity
    }

    /// Each type's infectious period.
    pub fn periods(&self) -> &[InfectiousPeriod] {
        &self.periods
    }

    /// The initial infectives of each type.
    pub fn initial(&self) -> &[usize] {
        &self.initial
    }

    /// Whether every period is exponential, mixing is even and there is no latent period, so that the
    /// counts form the Markov chain of Britton (1998).
    pub fn is_markov(&self) -> bool {
        self.latent_period.is_none()
            && self.contacts.is_none()
            && self.periods.iter().all(InfectiousPeriod::is_exponential)
    }

    /// The basic reproduction number Σ α_i β_i π_i × (mean period of type i). With a matrix of contacts
    /// it is the largest eigenvalue of the next-generation matrix.
    pub fn r0(&self) -> f64 {
        if let Some((_, r0)) = self.contacts {
            return r0;
        }
        let sizes = self.population.sizes();
        let cases_caused = |i: usize| {
            self.infectivity[i] * self.susceptibility[i] * self.periods[i].mean() * sizes[i] as f64
        };
        (0..sizes.len()).map(cases_caused).sum::<f64>() / self.population.total() as f64
    }
}
