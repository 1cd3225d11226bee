//! The one form of result that every output format renders.

use ndarray::Array2;

use crate::answer::Answer;
use crate::covariance::{Covariance, Dependence};
use crate::estimate::{ConfidenceLevel, Estimate, number};
use crate::hypothesis::Test;
use crate::unit::Unit;
use crate::warning::Warning;

/// `base[label]`, or `base` alone where there is only one label.
pub fn indexed_name(base: &str, labels: &[String], index: usize) -> String {
    match labels.get(index) {
        Some(label) if labels.len() > 1 => format!("{base}[{label}]"),
        _ => base.to_owned(),
    }
}

/// An analysis in words and numbers. Each fit has a `summary` method that makes one.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct Summary {
    /// A heading for people.
    pub title: String,
    /// The model's name for programs, such as `households`.
    pub model: String,
    /// The method's name for programs, such as `exact`.
    pub method: String,
    /// The result in one or two plain sentences.
    pub answer: Answer,
    /// What was read, in sentences.
    pub data: Vec<String>,
    /// Which model was fitted and how, in a few sentences.
    pub description: Vec<String>,
    /// What the model takes for granted, in plain sentences. The text shows the first three.
    pub assumptions: Vec<String>,
    /// The level of the intervals.
    pub level: ConfidenceLevel,
    /// The estimates, in reading order.
    pub estimates: Vec<EstimateRow>,
    /// The tests, in reading order.
    pub tests: Vec<TestRow>,
    /// The maximised log-likelihood.
    pub log_likelihood: Option<f64>,
    /// The number of free parameters behind the log-likelihood, as AIC counts them.
    pub parameters: Option<usize>,
    /// The number of observations, such as households, groups or cases, as BIC counts them.
    pub observations: Option<usize>,
    /// Further results.
    pub tables: Vec<Table>,
    /// Remarks on how to read the results.
    pub notes: Vec<String>,
    /// Cautions.
    pub warnings: Vec<Warning>,
    dependence: Dependence,
    /// The sentences that name the unit of time, each with its form for days.
    timed: Vec<(String, String)>,
}

impl Summary {
    /// A summary with nothing in it yet.
    pub fn new(
        title: impl Into<String>,
        model: impl Into<String>,
        method: impl Into<String>,
        level: ConfidenceLevel,
    ) -> Self {
        Self {
            title: title.into(),
            model: model.into(),
            method: method.into(),
            level,
            ..Self::default()
        }
    }

    /// Adds an estimate. The unit is empty for a pure number.
    pub fn add_estimate(
        &mut self,
        name: impl Into<String>,
        label: impl Into<String>,
        unit: &str,
        estimate: Estimate,
    ) {
        self.estimates.push(EstimateRow {
            name: name.into(),
            label: label.into(),
            unit: unit.to_owned(),
            estimate,
            hidden: false,
            fixed: false,
        });
    }

    /// A sentence for the description, the assumptions or the notes that names the data's unit of
    /// time, and so follows [`count_in_days`](Self::count_in_days). [`Unit`] has an example.
    pub fn timed(&mut self, sentence: impl Fn(Unit) -> String) -> String {
        self.timed
            .push((sentence(Unit::Time), sentence(Unit::Days)));
        sentence(Unit::Time)
    }

    /// Says that the data's unit of time is a day.
    pub fn count_in_days(&mut self) {
        for row in &mut self.estimates {
            if let Some(unit) = Unit::named(&row.unit) {
                row.unit = unit.in_days().to_string();
            }
        }
        let lists = [
            &mut self.description,
            &mut self.assumptions,
            &mut self.notes,
        ];
        for sentence in lists.into_iter().flatten() {
            if let Some((_, in_days)) = self.timed.iter().find(|(own, _)| own == sentence) {
                sentence.clone_from(in_days);
            }
        }
        self.warnings.iter_mut().for_each(Warning::count_in_days);
    }

    /// Keeps an estimate out of the tables for people, because it is fixed or repeats another.
    pub fn hide_estimate(&mut self, name: &str) {
        let row = self.estimates.iter_mut().rev().find(|row| row.name == name);
        if let Some(row) = row {
            row.hidden = true;
        }
    }

    /// Says how estimates vary together, from the `covariance` of some parameters and each named
    /// estimate's gradient in them.
    ///
    /// Only a gradient's direction counts, since each estimate keeps its own standard error. So a
    /// rising function of a quantity takes that quantity's gradient, and a falling one its negative.
    /// Estimates of separate calls are independent.
    pub fn add_covariance<N: Into<String>>(
        &mut self,
        covariance: &Array2<f64>,
        gradients: impl IntoIterator<Item = (N, Vec<f64>)>,
    ) {
        let gradients = gradients.into_iter();
        let gradients = gradients.map(|(name, gradient)| (name.into(), gradient));
        self.dependence.add_block(covariance, gradients);
    }

    /// The covariance of the estimates that have a standard error.
    pub fn covariance(&self) -> Covariance {
        self.dependence.covariance(&self.estimates)
    }

    /// Adds a test.
    pub fn add_test(&mut self, name: impl Into<String>, label: impl Into<String>, test: Test) {
        self.tests.push(TestRow::new(name, label, test));
    }

    /// The estimate that machine output calls `name`.
    pub fn estimate(&self, name: &str) -> Option<Estimate> {
        self.estimates
            .iter()
            .find(|row| row.name == name)
            .map(|row| row.estimate)
    }

    /// The test that machine output calls `name`.
    pub fn test(&self, name: &str) -> Option<Test> {
        self.tests
            .iter()
            .find(|row| row.name == name)
            .map(|row| row.test)
    }
}

/// A named estimate.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct EstimateRow {
    /// The name for programs, such as `sar[child<-adult]`.
    pub name: String,
    /// What it is, in words.
    pub label: String,
    /// Its unit, such as `per unit time` or `probability`.
    pub unit: String,
    /// The numbers.
    pub estimate: Estimate,
    /// Whether tables for people leave it out, because it is fixed or repeats another.
    pub hidden: bool,
    /// Whether it was held at its value by [`Tools::with_fixed`](crate::Tools::with_fixed), or follows from those that were.
    pub fixed: bool,
}

impl EstimateRow {
    pub(crate) fn mark_fixed(&mut self) {
        self.fixed = true;
        self.label += " (fixed)";
    }
}

/// A named test.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct TestRow {
    /// The name for programs, such as `goodness_of_fit`.
    pub name: String,
    /// What it tests, in words.
    pub label: String,
    /// The numbers.
    pub test: Test,
}

impl TestRow {
    /// A test with its name for programs, and its hypothesis in words.
    pub fn new(name: impl Into<String>, label: impl Into<String>, test: Test) -> Self {
        Self {
            name: name.into(),
            label: label.into(),
            test,
        }
    }
}

/// A table of further results. Machine output lists its rows under `name`, keyed by column name.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Table {
    /// The name for programs.
    pub name: String,
    /// A heading for people.
    pub title: String,
    /// Each column's name for programs, and its heading for people.
    pub columns: Vec<(String, String)>,
    /// The rows.
    pub rows: Vec<Vec<Value>>,
    /// The rows that people see unless they ask for all, in that order; `None` for all. If it is
    /// empty, they see no table.
    pub shown: Option<Vec<usize>>,
    /// Which rows those are, as in "the 12 cells that fit worst".
    pub shown_as: String,
}

impl Table {
    /// A table with no rows yet.
    pub fn new(name: &str, title: impl Into<String>, columns: &[(&str, &str)]) -> Self {
        let columns = columns
            .iter()
            .map(|&(name, heading)| (name.to_owned(), heading.to_owned()))
            .collect();
        Self {
            name: name.to_owned(),
            title: title.into(),
            columns,
            rows: Vec::new(),
            shown: None,
            shown_as: String::new(),
        }
    }
}

/// An entry of a [`Table`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// Not available.
    Missing,
    /// Words, or a user's label.
    Text(String),
    /// A count.
    Count(usize),
    /// A measurement.
    Number(f64),
    /// Several values, such as one count a type.
    List(Vec<Value>),
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl From<usize> for Value {
    fn from(count: usize) -> Self {
        Self::Count(count)
    }
}

impl From<f64> for Value {
    fn from(value: f64) -> Self {
        number(value).map_or(Self::Missing, Self::Number)
    }
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Missing, Into::into)
    }
}

impl<T: Into<Value>> FromIterator<T> for Value {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        Self::List(values.into_iter().map(Into::into).collect())
    }
}
