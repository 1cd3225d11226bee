//! The parameters of an epidemic in one small group (Addy, Longini and Haber 1991).

use ndarray::Array2;

use crate::MAX_TYPES;
use crate::error::{DataError, at_most, head_count, non_negative, probability, same_length};
use crate::period::InfectiousPeriod;

/// A group's members, and the rates at which they infect each other and are infected from outside.
///
/// `P` is the kind of infectious period; only exact final sizes can use another than the default.
///
/// ```
/// use epifit_events::{HouseholdModel, InfectiousPeriod};
/// use ndarray::array;
///
/// // Three children and two adults. A row of the rates is a susceptible type.
/// let model = HouseholdModel::new(vec![3, 2], array![[0.09, 0.04], [0.03, 0.04]], vec![InfectiousPeriod::constant(4.1)?])?
///     .with_escape(vec![0.82, 0.89])?;
/// assert_eq!(model.infectives(), [0, 0]);
/// # Ok::<(), epifit_events::DataError>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct HouseholdModel<P = InfectiousPeriod> {
    susceptibles: Vec<usize>,
    infectives: Vec<usize>,
    rates: Array2<f64>,
    escape: Vec<f64>,
    periods: Vec<P>,
}

impl<P: Clone> HouseholdModel<P> {
    /// A group with no initial infectives and no infection from outside, until those are added.
    ///
    /// `rates[[i, k]]` is the rate from one infective of type `k` to one susceptible of type `i`.
    /// Give one period for all types, or one a type.
    ///
    /// # Errors
    ///
    /// If there is no type or too many, the rates or periods do not match the types, or a rate is negative or not finite.
    pub fn new(
        susceptibles: Vec<usize>,
        rates: Array2<f64>,
        mut periods: Vec<P>,
    ) -> Result<Self, DataError> {
        let types = susceptibles.len();
        if types == 0 {
            return Err(DataError::Invalid(
                "no types were given; give at least one count of susceptibles".into(),
            ));
        }
        at_most("types", MAX_TYPES, types)?;
        head_count(&susceptibles)?;
        same_length(
            "rows of rates, one a susceptible type",
            types,
            rates.nrows(),
        )?;
        same_length(
            "rates in a row, one an infective type",
            types,
            rates.ncols(),
        )?;
        rates
            .iter()
            .try_for_each(|&rate| non_negative("a rate", rate).map(drop))?;
        if let [period] = periods.as_slice() {
            periods = vec![period.clone(); types];
        }
        same_length(
            "infectious periods, one a type (or one for all)",
            types,
            periods.len(),
        )?;
        Ok(Self {
            susceptibles,
            infectives: vec![0; types],
            rates,
            escape: vec![1.0; types],
            periods,
        })
    }

    /// Sets the initial infectives of each type, who are not among the susceptibles.
    ///
    /// # Errors
    ///
    /// Unless there is one count a type.
    pub fn with_infectives(self, infectives: Vec<usize>) -> Result<Self, DataError> {
        same_length(
            "counts of initial infectives, one a type",
            self.type_count(),
            infectives.len(),
        )?;
        head_count(self.susceptibles.iter().chain(&infectives))?;
        Ok(Self { infectives, ..self })
    }

    /// Sets each type's probability of escaping infection from outside.
    ///
    /// # Errors
    ///
    /// Unless there is one probability a type.
    pub fn with_escape(self, escape: Vec<f64>) -> Result<Self, DataError> {
        same_length(
            "escape probabilities, one a type",
            self.type_count(),
            escape.len(),
        )?;
        escape
            .iter()
            .try_for_each(|&escape| probability("an escape probability", escape).map(drop))?;
        Ok(Self { escape, ..self })
    }

    /// The number of types.
    pub fn type_count(&self) -> usize {
        self.susceptibles.len()
    }

    /// The initial susceptibles of each type.
    pub fn susceptibles(&self) -> &[usize] {
        &self.susceptibles
    }

    /// The initial infectives of each type.
    pub fn infectives(&self) -> &[usize] {
        &self.infectives
    }

    /// The rates; a row is a susceptible type and a column an infective type.
    pub fn rates(&self) -> &Array2<f64> {
        &self.rates
    }

    /// Each type's probability of escaping infection from outside.
    pub fn escape(&self) -> &[f64] {
        &self.escape
    }

    /// Each type's infectious period.
    pub fn periods(&self) -> &[P] {
        &self.periods
    }
}
