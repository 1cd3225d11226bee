//! What is known of each person, and which of their multipliers it changes.

use crate::error::{DataError, at_most, distinct_labels, finite, same_length};

/// The most ratios in one analysis: one for each number, and one for each level but the baseline.
pub const MAX_RATIOS: usize = 200;

/// One of a person's multipliers. Each is the exponential of a linear predictor with no intercept.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Multiplier {
    /// Scales every hazard to the person.
    Susceptibility,
    /// Scales every hazard from the person.
    Infectivity,
    /// Scales only the hazard from outside.
    Exposure,
    /// Scales only the hazard from other cases.
    Contact,
}

impl Multiplier {
    /// The names in results, in the order of [`index`](Self::index).
    pub const ALL_NAMES: &'static [&'static str] =
        &["susceptibility", "infectivity", "exposure", "contact"];

    /// The first three of [`ALL_NAMES`](Self::ALL_NAMES).
    pub const NAMES: [&'static str; 3] = ["susceptibility", "infectivity", "exposure"];

    /// Its place among the names, from 0.
    pub const fn index(self) -> usize {
        self as usize
    }

    /// The name in results.
    pub const fn name(self) -> &'static str {
        Self::ALL_NAMES[self.index()]
    }
}

/// A column of numbers or of labels, with one value a row.
///
/// ```
/// let sex = epifit_events::Covariate::labelled("sex", ["F", "M"], [1, 0, 1])?;
/// assert_eq!(sex.values(), [1.0, 0.0, 1.0]);
/// # Ok::<(), epifit_events::DataError>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Covariate {
    name: String,
    levels: Vec<String>,
    values: Vec<f64>,
}

impl Covariate {
    /// A column whose ratio is per unit.
    ///
    /// # Errors
    ///
    /// If a value is not finite.
    pub fn numeric(name: impl Into<String>, values: Vec<f64>) -> Result<Self, DataError> {
        for &value in &values {
            finite("a covariate", value)?;
        }
        Ok(Self {
            name: name.into(),
            levels: Vec::new(),
            values,
        })
    }

    /// A column with one ratio for each of the `levels` but the first, which is the baseline. Each
    /// row's code is a position in `levels`.
    ///
    /// # Errors
    ///
    /// If there is no level, a level repeats, there are too many, or a code has no level.
    pub fn labelled(
        name: impl Into<String>,
        levels: impl IntoIterator<Item = impl Into<String>>,
        codes: impl IntoIterator<Item = usize>,
    ) -> Result<Self, DataError> {
        let (name, levels): (String, Vec<String>) =
            (name.into(), levels.into_iter().map(Into::into).collect());
        distinct_labels("levels of a covariate", MAX_RATIOS, &levels)?;
        let value = |code: usize| match code < levels.len() {
            true => Ok(code as f64),
            false => Err(DataError::Invalid(format!(
                "the covariate '{name}' has no level {code}; its {} levels count from 0",
                levels.len()
            ))),
        };
        let values = codes.into_iter().map(value).collect::<Result<_, _>>()?;
        Ok(Self {
            name,
            levels,
            values,
        })
    }

    /// The column's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The labels, with the baseline first; empty for numbers.
    pub fn levels(&self) -> &[String] {
        &self.levels
    }

    /// Each row's number, or the position of its level.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    fn ratios(&self) -> usize {
        self.levels.len().saturating_sub(1).max(1)
    }
}

/// The covariates of a study: which columns act on which multiplier.
///
/// ```
/// use epifit_events::{Covariate, Covariates, Multiplier};
///
/// let age = Covariate::numeric("age", vec![40.0, 8.0, 35.0])?;
/// let sex = Covariate::labelled("sex", ["F", "M"], [0, 1, 1])?;
/// let covariates = Covariates::new(3)
///     .with(Multiplier::Susceptibility, age)?
///     .with(Multiplier::Infectivity, sex)?;
/// assert_eq!(covariates.terms().len(), 2);
/// # Ok::<(), epifit_events::DataError>(())
/// ```
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Covariates {
    rows: usize,
    terms: Vec<(Multiplier, Covariate)>,
}

impl Covariates {
    /// No covariates yet, for this many people or rows.
    pub fn new(rows: usize) -> Self {
        Self {
            rows,
            terms: Vec::new(),
        }
    }

    /// Lets a column act on a multiplier.
    ///
    /// # Errors
    ///
    /// If the column has another number of rows or acts on that multiplier already, or there would
    /// be more than [`MAX_RATIOS`] ratios.
    pub fn with(mut self, multiplier: Multiplier, covariate: Covariate) -> Result<Self, DataError> {
        same_length("values of a covariate", self.rows, covariate.values.len())?;
        if (self.terms.iter()).any(|(on, old)| *on == multiplier && old.name == covariate.name) {
            return Err(DataError::Invalid(format!(
                "'{}' is given twice for {}; give it once",
                covariate.name,
                multiplier.name()
            )));
        }
        self.terms.push((multiplier, covariate));
        let ratios = self.terms.iter().map(|(_, column)| column.ratios()).sum();
        at_most("ratios of covariates", MAX_RATIOS, ratios)?;
        Ok(self)
    }

    /// The number of people or rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// Each column with the multiplier that it acts on, in the order given.
    pub fn terms(&self) -> &[(Multiplier, Covariate)] {
        &self.terms
    }

    /// Whether any column acts on this multiplier.
    pub fn acts_on(&self, multiplier: Multiplier) -> bool {
        self.terms.iter().any(|(on, _)| *on == multiplier)
    }

    /// The terms as `epifit_stats::Design` takes them: the multiplier's index, and the column's name,
    /// levels and values.
    pub fn columns(&self) -> impl Iterator<Item = (usize, &str, &[String], &[f64])> {
        (self.terms.iter())
            .map(|(on, column)| (on.index(), column.name(), column.levels(), column.values()))
    }

    /// The covariates of these rows, in this order. A row may be taken several times.
    ///
    /// # Errors
    ///
    /// If there is no such row.
    pub fn select(&self, rows: &[usize]) -> Result<Self, DataError> {
        let needed = rows.iter().max().map_or(0, |last| last.saturating_add(1));
        at_most("rows of covariates", self.rows, needed)?;
        let term = |(multiplier, column): &(Multiplier, Covariate)| {
            let chosen = Covariate {
                name: column.name.clone(),
                levels: column.levels.clone(),
                values: rows.iter().map(|&row| column.values[row]).collect(),
            };
            (*multiplier, chosen)
        };
        Ok(Self {
            rows: rows.len(),
            terms: self.terms.iter().map(term).collect(),
        })
    }
}
