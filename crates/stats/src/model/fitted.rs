//! A model with its estimates and tests.

use super::found::Found;
use super::parts::estimate_apart;
use super::reported::Reported;
use super::{Model, Tools};
use crate::error::FitError;
use crate::estimate::{ConfidenceLevel, Estimate};
use crate::hypothesis::Test;
use crate::maximum::{Maximum, until_the_maximum_stays};
use crate::progress::Progress;
use crate::summary::{Summary, TestRow};
use crate::warning::{Warning, WarningCode};

/// A [`Model`] with its maximum, estimates and tests, under any [`Tools`]. The trait has an example.
#[derive(Debug, Clone)]
pub struct Fitted<M> {
    model: M,
    pub(super) results: Results,
}

/// The part that does not depend on the model's type.
#[derive(Debug, Clone)]
pub(super) struct Results {
    pub maximum: Maximum,
    pub rows: Vec<(Reported, Estimate)>,
    pub tests: Vec<TestRow>,
    pub tools: Tools,
    pub level: Option<ConfidenceLevel>,
    pub progress: Progress,
    /// The labels of the rows that had to keep their profile interval.
    not_robust: Vec<String>,
    /// The labels of the rows that have a limit from the intervals of their parts.
    widened: Vec<String>,
}

impl<M: Model> Fitted<M> {
    /// Fits the model, with intervals at `level` if there is one.
    ///
    /// # Errors
    ///
    /// If a tool does not suit the model, the search finds no maximum, or the work is cancelled.
    pub fn new(
        model: M,
        tools: &Tools,
        level: Option<ConfidenceLevel>,
        progress: &Progress,
    ) -> Result<Self, FitError> {
        let task = progress.task("fitting", 1);
        let maximum = tools.hold(&model, model.maximise(progress)?, progress)?;
        task.advance(1);
        Self::at(model, maximum, tools, level, progress)
    }

    /// As [`new`](Self::new), from a `maximum` that [`Tools::hold`] has given.
    ///
    /// # Errors
    ///
    /// As [`new`](Self::new).
    pub fn at(
        model: M,
        maximum: Maximum,
        tools: &Tools,
        level: Option<ConfidenceLevel>,
        progress: &Progress,
    ) -> Result<Self, FitError> {
        let results = Results::new(&model, maximum, tools, level, progress)?;
        Ok(Self { model, results })
    }

    /// The estimates of further rows, which were set up at this [`maximum`](Self::maximum).
    ///
    /// # Errors
    ///
    /// If the work is cancelled.
    pub fn estimates_of(&self, rows: &[Reported]) -> Result<Vec<Estimate>, FitError> {
        let Results {
            maximum,
            level,
            progress,
            ..
        } = &self.results;
        let mut found = Found::for_rows(rows);
        found.profile_the_rest(&self.model, &mut maximum.clone(), *level, progress)?;
        Ok(rows.iter().map(|row| row.estimate(found.of(row))).collect())
    }

    /// The profile of an estimate for [`Figure::profile`](crate::Figure::profile). It is empty if
    /// the estimate's interval does not come from one.
    ///
    /// # Errors
    ///
    /// If the profile cannot be followed, or the work is cancelled.
    pub fn profile_curve(&self, name: &str, points: usize) -> Result<Vec<(f64, f64)>, FitError> {
        let Results {
            maximum,
            level,
            progress,
            ..
        } = &self.results;
        let Some((row, Some(quantity))) =
            self.results.row(name).map(|(row, _)| (row, &row.quantity))
        else {
            return Ok(Vec::new());
        };
        let curve = maximum.profile_curve(
            &progress.watch(&self.model),
            quantity,
            level.unwrap_or_default(),
            points,
        )?;
        let shown =
            |(value, fall)| Some((row.estimate(Some(Estimate::point(value))).value()?, fall));
        let mut curve: Vec<(f64, f64)> = curve
            .into_iter()
            .filter_map(shown)
            .filter(|point| point.0.is_finite())
            .collect();
        curve.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(curve)
    }

    /// Adds the estimates and their covariance, the tests, the log-likelihood, the count of parameters,
    /// and what the tools did. The description of the model comes first, so set that before.
    pub fn add_to(&self, summary: &mut Summary) {
        self.results.add_to(
            summary,
            self.model.units().map_or("units", |units| units.noun()),
        );
    }
}

impl<M> Fitted<M> {
    /// The model.
    pub fn model(&self) -> &M {
        &self.model
    }

    /// Its maximum, which allows for the tools.
    pub fn maximum(&self) -> &Maximum {
        &self.results.maximum
    }

    /// The estimate of this name.
    pub fn estimate(&self, name: &str) -> Option<Estimate> {
        self.results.row(name).map(|row| row.1)
    }

    /// The test of this name.
    pub fn test(&self, name: &str) -> Option<Test> {
        self.results
            .tests
            .iter()
            .find(|row| row.name == name)
            .map(|row| row.test)
    }

    /// Whether the estimate of this name is fixed, or follows from those that are.
    pub fn is_held(&self, name: &str) -> bool {
        self.results
            .row(name)
            .is_some_and(|(row, _)| self.results.is_held(row))
    }

    /// That some intervals could not be found, or could not be made robust.
    pub fn warnings(&self) -> Vec<Warning> {
        let Results {
            rows,
            level,
            not_robust,
            widened,
            ..
        } = &self.results;
        let is_lost = |(row, found): &&(Reported, Estimate)| {
            let lacks_a_limit =
                found.value().is_some() && found.lower().and(found.upper()).is_none();
            lacks_a_limit && level.is_some() && row.quantity.is_some() && !self.results.is_held(row)
        };
        let lost: Vec<&str> = rows
            .iter()
            .filter(is_lost)
            .map(|(row, _)| row.label.as_str())
            .collect();
        let lost = missing_limits(&lost);
        let not_robust = (!not_robust.is_empty()).then(|| {
            let message = format!(
                "An estimate at the end of its range cannot have a robust interval, so these keep that of the model, which may be too narrow: {}.",
                not_robust.join("; ")
            );
            Warning::new(WarningCode::Approximate, message)
        });
        [lost, wide_limits(widened), not_robust]
            .into_iter()
            .flatten()
            .collect()
    }
}

impl Results {
    fn new(
        model: &dyn Model,
        mut maximum: Maximum,
        tools: &Tools,
        level: Option<ConfidenceLevel>,
        progress: &Progress,
    ) -> Result<Self, FitError> {
        let (rows, mut found, tests) = until_the_maximum_stays(|| {
            let (height, rows) = (maximum.log_likelihood(), tools.rows(model, &maximum)?);
            let (mut found, tests) = estimate_apart(model, &mut maximum, &rows, level, progress)?;
            let is_done = found.try_the_rest(model, &mut maximum, level, progress)?;
            // The rows were set up around the maximum, so they hold only if it has stayed.
            let has_moved = !is_done || maximum.log_likelihood() > height + 1e-6;
            Ok((!has_moved).then_some((rows, found, tests)))
        })?;
        if let Some(level) = level {
            found.mark_infinite(model, &maximum, &rows, level, progress)?;
        }
        let mut results = Self {
            maximum: tools.make_robust(model, maximum, progress)?,
            rows: Vec::new(),
            tests: Vec::new(),
            tools: tools.clone(),
            level,
            progress: progress.clone(),
            not_robust: Vec::new(),
            widened: Vec::new(),
        };
        rows.into_iter()
            .for_each(|row| results.add_row(row, &found));
        results.add_tests(model, tests.filter(|_| !tools.is_robust()))?;
        Ok(results)
    }

    fn add_row(&mut self, row: Reported, found: &Found) {
        let estimate = found
            .of(&row)
            .zip(row.quantity.as_ref())
            .map(|(profile, quantity)| {
                let of_part = |part: &Reported| part.estimate(found.of(part));
                let (profile, is_wide) = match self.maximum.is_held(quantity) {
                    true => (profile, false),
                    false => row.enclose(profile, self.level.is_some(), &of_part),
                };
                let robust = (self.maximum).robust_estimate(
                    quantity,
                    profile,
                    self.level.unwrap_or_default(),
                );
                let is_plain =
                    self.tools.is_robust() && robust.is_none() && profile.lower().is_some();
                let label = |applies: bool| (applies && !row.hidden).then(|| row.label.clone());
                self.widened.extend(label(is_wide));
                self.not_robust.extend(label(is_plain));
                robust.unwrap_or(profile)
            });
        let given = self.tools.given(&row.name).map(Estimate::point);
        let estimate = given.unwrap_or_else(|| row.estimate(estimate));
        self.rows.push((row, estimate));
    }

    /// The model's tests, unless they are `known`, and then those of the contrasts.
    fn add_tests(
        &mut self,
        model: &dyn Model,
        known: Option<Vec<TestRow>>,
    ) -> Result<(), FitError> {
        let (maximum, progress) = (&self.maximum, &self.progress);
        self.tests = known.map_or_else(|| model.tests(maximum, progress), Ok)?;
        for (row, estimate) in &self.rows[self.rows.len() - self.tools.contrasts.len()..] {
            let test = test_of_contrast(model, maximum, row, *estimate, progress)?;
            let label = format!("{}, is 1", row.label);
            (self.tests).push(TestRow::new(
                &row.name,
                label,
                test.unwrap_or(Test::UNAVAILABLE),
            ));
        }
        Ok(())
    }

    pub fn row(&self, name: &str) -> Option<&(Reported, Estimate)> {
        self.rows.iter().find(|(row, _)| row.name == name)
    }

    pub fn is_held(&self, row: &Reported) -> bool {
        self.tools.holds(row, &self.maximum)
    }

    fn add_to(&self, summary: &mut Summary, units: &str) {
        for (row, estimate) in &self.rows {
            summary.add_estimate(&row.name, &row.label, &row.unit, *estimate);
            if let Some(added) = summary.estimates.last_mut().filter(|_| self.is_held(row)) {
                added.mark_fixed();
            }
            if row.hidden {
                summary.hide_estimate(&row.name);
            }
        }
        add_covariance(summary, &self.maximum, self.rows.iter().map(|row| &row.0));
        summary.tests.extend_from_slice(&self.tests);
        summary.log_likelihood = Some(self.maximum.log_likelihood());
        summary.parameters = Some(self.maximum.dimension());
        summary.description.extend(self.tools.description());
        if let Some(method) = self.maximum.robust_method() {
            let units = if self.tools.clusters.is_some() {
                "clusters"
            } else {
                units
            };
            summary.description.push(format!(
                "Robust intervals and tests take the place of the likelihood's own. They let {units} differ, by {method}, but do not cure a biased estimate."
            ));
        }
    }
}

pub(super) fn missing_limits(labels: &[&str]) -> Option<Warning> {
    (!labels.is_empty()).then(|| {
        let message = format!(
            "Some limits are missing, because the likelihood is too flat or uneven to follow: {}. The data say little about those, \
             and their standard errors are no substitute. Fit fewer parameters.",
            labels.join("; ")
        );
        Warning::new(WarningCode::WeaklyIdentified, message)
    })
}

pub(super) fn wide_limits(widened: &[String]) -> Option<Warning> {
    (!widened.is_empty()).then(|| {
            let message = format!(
                "The profile of a ratio or product could not be followed, so its interval was formed from the limits of its two parts, and is wider than need be: {}.",
                widened.join("; ")
            );
            Warning::new(WarningCode::Approximate, message)
        })
}

/// The test that a ratio is 1, or `None` if the likelihood is not accurate there.
pub(super) fn test_of_contrast(
    model: &dyn Model,
    maximum: &Maximum,
    row: &Reported,
    estimate: Estimate,
    progress: &Progress,
) -> Result<Option<Test>, FitError> {
    let (Ok(null), Some(_)) = (row.hold(1.0, &model.bounds(), "contrast"), estimate.value()) else {
        return Ok(Some(Test::UNAVAILABLE));
    };
    if maximum.is_held(&null.0) {
        return Ok(Some(Test::UNAVAILABLE));
    }
    let (null, watched) = ([null], progress.watch(model));
    let starts = [vec![maximum.parameters().to_vec()], model.starts()].concat();
    match maximum.holding(&watched, &null, &starts) {
        Ok(top) => Ok(model
            .is_accurate_at(top.parameters())
            .then(|| maximum.test_against(top.log_likelihood(), &null, 1))),
        // A search that fails is no evidence against the hypothesis.
        Err(_) => progress.check().map(|()| Some(Test::UNAVAILABLE)),
    }
}

pub(super) fn add_covariance<'a>(
    summary: &mut Summary,
    maximum: &Maximum,
    rows: impl Iterator<Item = &'a Reported>,
) {
    let directions = rows.filter_map(|row| Some((&row.name, row.direction(maximum)?)));
    summary.add_covariance(&maximum.covariance(), directions);
}
