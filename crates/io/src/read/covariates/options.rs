//! Which columns are covariates, and how they are to be read.

use epifit_events::Multiplier;

use crate::error::{ReadError, Result};
use crate::options::{ReadOptions, are_increasing};
use crate::text::{name_key, option, quoted, trim};

/// The covariates to read from a table of people, animals or households.
///
/// A column of numbers has one ratio per unit. Any other has one for each level but the baseline,
/// which is the first of a frame's categories, else the lowest class or number, else the first
/// label in sorted order.
///
/// ```
/// use epifit_events::Multiplier;
/// use epifit_io::CovariateColumns;
///
/// let columns = CovariateColumns::default()
///     .with(Multiplier::Susceptibility, "age")
///     .with(Multiplier::Infectivity, "sex")
///     .with_breaks("age", vec![12.0, 18.0])
///     .with_baseline("sex", "M");
/// assert!(!columns.is_empty());
/// ```
#[derive(Debug, Clone, Default, PartialEq)]
pub struct CovariateColumns {
    pub(super) terms: Vec<(Multiplier, String)>,
    /// The columns that a formula uses.
    #[doc(hidden)]
    pub variables: Vec<(Multiplier, String)>,
    /// The columns that a formula gave, in which no code means missing.
    #[doc(hidden)]
    pub derived: Vec<String>,
    factors: Vec<String>,
    breaks: Vec<(String, Vec<f64>)>,
    baselines: Vec<(String, String)>,
    /// The columns of each person's sensitivity and specificity.
    pub(crate) of_test: [Option<String>; 2],
}

pub(crate) fn same_name(a: &str, b: &str) -> bool {
    a == b || (name_key(a) == name_key(b) && !name_key(a).is_empty())
}

impl CovariateColumns {
    /// Lets a column act on a multiplier. Saying so twice changes nothing.
    #[must_use]
    pub fn with(mut self, multiplier: Multiplier, column: &str) -> Self {
        let earlier = self.terms.iter().find(|(_, name)| same_name(name, column));
        let name = earlier.map_or(trim(column), |term| &term.1);
        let term = (multiplier, name.to_owned());
        if !self.terms.contains(&term) {
            self.terms.push(term);
        }
        self
    }

    /// Reads a column's numbers as labels.
    #[must_use]
    pub fn with_factor(mut self, column: &str) -> Self {
        self.factors.push(trim(column).into());
        self
    }

    /// Cuts a column of numbers into classes. Each break is the first value of a class.
    #[must_use]
    pub fn with_breaks(mut self, column: &str, breaks: Vec<f64>) -> Self {
        self.breaks.push((trim(column).into(), breaks));
        self
    }

    /// The level with which a column's others are compared.
    #[must_use]
    pub fn with_baseline(mut self, column: &str, level: &str) -> Self {
        self.baselines
            .push((trim(column).into(), trim(level).into()));
        self
    }

    /// For final outcomes in households: reads the sensitivity of each person's test from a column.
    #[must_use]
    pub fn with_sensitivity(mut self, column: &str) -> Self {
        self.of_test[0] = Some(trim(column).into());
        self
    }

    /// The same for the specificity.
    #[must_use]
    pub fn with_specificity(mut self, column: &str) -> Self {
        self.of_test[1] = Some(trim(column).into());
        self
    }

    /// Whether nothing was asked for.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// Each column once, after the first flag that names it, as a schema takes them.
    pub(crate) fn for_schema(&self) -> Vec<(&'static str, String)> {
        let mut columns: Vec<(&str, String)> = Vec::new();
        for (multiplier, name) in self.terms.iter().chain(&self.variables) {
            let flag = match multiplier {
                Multiplier::Susceptibility => "--susceptibility",
                Multiplier::Infectivity => "--infectivity",
                Multiplier::Contact => "--contact",
                _ => "--exposure",
            };
            if !columns.iter().any(|(_, earlier)| same_name(earlier, name)) {
                columns.push((flag, name.clone()));
            }
        }
        columns
    }

    /// Removes a column that is a switch, and gives its name and what it acts on.
    pub(crate) fn take_terms(&mut self, column: &str) -> Result<(String, Vec<Multiplier>)> {
        let is_own = |term: &mut (Multiplier, String)| same_name(&term.1, column);
        let own: Vec<_> = self.terms.extract_if(.., is_own).collect();
        let (given, name) = (option("--switch", column), quoted(column));
        match own.first() {
            _ if self.variables.iter().any(|it| same_name(&it.1, column)) => {
                Err(ReadError::usage(format!(
                    "{given} changes from day to day, so a formula cannot use {name}; give the covariates as a list of names"
                )))
            }
            Some((_, name)) => Ok((name.clone(), own.iter().map(|term| term.0).collect())),
            None => Err(ReadError::usage(format!(
                "{given} does not say what the switch acts on; also give {name} to `--susceptibility`, `--infectivity`, `--contact` or `--exposure`"
            ))),
        }
    }

    pub(crate) fn is_factor(&self, column: &str) -> bool {
        self.factors.iter().any(|name| same_name(name, column))
    }

    /// `of_type` are the breaks that name no column.
    pub(crate) fn breaks<'a>(&'a self, column: &str, of_type: &'a [f64]) -> Option<&'a [f64]> {
        let named = self.breaks.iter().find(|(name, _)| same_name(name, column));
        (named.map(|(_, breaks)| &breaks[..]))
            .or_else(|| (is_type(column) && !of_type.is_empty()).then_some(of_type))
    }

    /// Whether an option says that the column has levels, whatever its cells look like.
    pub(super) fn asks_for_levels(&self, column: &str, options: &ReadOptions) -> bool {
        self.is_factor(column) || self.breaks(column, &options.breaks).is_some()
    }

    pub(super) fn baseline(&self, column: &str) -> Option<&str> {
        let named = self.baselines.iter().find(|it| same_name(&it.0, column));
        named.map(|(_, level)| level.as_str())
    }

    /// Refuses options that would have no effect, or that contradict each other.
    pub(super) fn check(&self, of_type: &[f64]) -> Result<()> {
        let is_covariate =
            |column: &str| self.for_schema().iter().any(|it| same_name(&it.1, column));
        if !of_type.is_empty() && !is_covariate("type") {
            return Err(ReadError::usage(
                "`--breaks` with no name cuts the column 'type', which is not among the covariates; name the column, as in `--breaks age=18,65`",
            ));
        }
        let cut = self.breaks.iter().map(|it| &*it.0);
        let cut = cut.chain((!of_type.is_empty()).then_some("type")).collect();
        let factors: Vec<&str> = self.factors.iter().map(String::as_str).collect();
        let baselines = self.baselines.iter().map(|it| &*it.0).collect();
        let flags = ["--factor", "--breaks", "--baseline"];
        for (flag, columns) in flags.into_iter().zip([factors, cut, baselines]) {
            for (position, &column) in columns.iter().enumerate() {
                let name = quoted(column);
                if !is_covariate(column) {
                    return Err(ReadError::usage(format!(
                        "`{flag}` names {name}, which is not a covariate; also give it to `--susceptibility`, `--infectivity` or `--exposure`"
                    )));
                }
                let is_repeat = columns[..position].iter().any(|it| same_name(it, column));
                if is_repeat && flag != "--factor" {
                    return Err(ReadError::usage(format!(
                        "`{flag}` is given twice for {name}; give it once"
                    )));
                }
            }
        }
        let is_sound = |breaks: &[f64]| !breaks.is_empty() && are_increasing(breaks);
        match self.breaks.iter().find(|(_, breaks)| !is_sound(breaks)) {
            Some((column, _)) => Err(ReadError::usage(format!(
                "`--breaks` for {} must be finite numbers in increasing order, such as 18,65",
                quoted(column)
            ))),
            None => Ok(()),
        }
    }
}

pub(crate) fn is_type(column: &str) -> bool {
    same_name(column, "type")
}
