//! What rests on drawing a study again: new data, bands for plots of fit, and plans of later studies.

use rayon::prelude::*;
use statrs::statistics::{Data, OrderStatistics};

use super::fitted::Results;
use super::tools::{holds, needs_units};
use super::{Fitted, Model, Study};
use crate::error::FitError;
use crate::estimate::Estimate;
use crate::figure::{Figure, Mark};
use crate::summary::{Summary, Table, Value};
use crate::warning::{Warning, WarningCode};

/// The studies behind a band.
const BAND_REPLICATES: u64 = 200;
/// The most units in a planned study, and the most replicates.
const MOST: usize = 1_000_000;
/// With more failed fits than this share, a plan warns.
const MANY_FAILURES: f64 = 0.05;

/// Power and precision at each size of a study, from [`Fitted::plan`].
#[derive(Debug, Clone, PartialEq)]
pub struct Plan {
    rows: Vec<PlanRow>,
    units: String,
    replicates: usize,
    /// The significance level of the tests.
    alpha: f64,
    /// The estimates that stand for the parameters, or were assumed, with their true values.
    truth: Vec<(String, f64)>,
}

/// One estimate or test, in studies of one size.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct PlanRow {
    /// The number of households, or of pens a treatment.
    pub size: usize,
    /// The name of the estimate or test.
    pub name: String,
    /// The share of all studies in which the test rejects.
    pub power: Option<f64>,
    /// The share of the intervals that hold the true value.
    pub coverage: Option<f64>,
    /// Their median width.
    pub width: Option<f64>,
    /// The studies that gave no such interval or test.
    pub failed: usize,
    /// Of a test.
    label: Option<String>,
    hidden: bool,
}

impl<M: Study> Fitted<M> {
    /// The parameters at which the `assumed` estimates have these values, and the other parameters
    /// keep theirs. They are what [`Study::draw`] takes.
    ///
    /// # Errors
    ///
    /// If a name is unknown, a value is out of range or cannot be reached, or a parameter is neither
    /// identified nor assumed.
    pub fn assuming(&self, assumed: &[(String, f64)]) -> Result<Vec<f64>, FitError> {
        self.results
            .assuming(self.model(), &self.model().parameter_names(), assumed)
    }

    /// For each number that `measure` takes from a study, the range that holds it in the share of
    /// studies from the fitted model that the intervals have as their level.
    ///
    /// # Errors
    ///
    /// As [`Study::draw`].
    pub fn bands(
        &self,
        seed: u64,
        measure: impl Fn(&M::Data) -> Vec<f64> + Sync,
    ) -> Result<Vec<(f64, f64)>, FitError> {
        let (model, parameters, progress) = (
            self.model(),
            self.maximum().parameters(),
            &self.results.progress,
        );
        let draw = |replicate| {
            progress
                .check()
                .and_then(|()| Ok(measure(&model.draw(parameters, None, seed, replicate)?)))
        };
        let draws: Vec<Vec<f64>> = (0..BAND_REPLICATES)
            .into_par_iter()
            .map(draw)
            .collect::<Result<_, _>>()?;
        let tail = self.results.level.unwrap_or_default().tail();
        let band = |place: usize| {
            let mut values = Data::new(
                draws
                    .iter()
                    .map(|draw| draw.get(place).copied().unwrap_or(0.0))
                    .collect::<Vec<_>>(),
            );
            (values.quantile(tail), values.quantile(1.0 - tail))
        };
        Ok((0..draws.iter().map(Vec::len).max().unwrap_or(0))
            .map(band)
            .collect())
    }

    /// Resamples the study's units to each of the `sizes`, draws new outcomes under the `assumed`
    /// values, and fits them as this study was fitted.
    ///
    /// # Errors
    ///
    /// As [`assuming`](Self::assuming) and [`Study::draw`]. Also if the study has no separate units,
    /// or has clusters of them. A fit that fails is counted, and is no error.
    pub fn plan(
        &self,
        sizes: &[usize],
        replicates: usize,
        assumed: &[(String, f64)],
        seed: u64,
    ) -> Result<Plan, FitError> {
        let Results {
            tools,
            level,
            progress,
            ..
        } = &self.results;
        let (model, parameters) = (self.model(), self.assuming(assumed)?);
        let (level, silent) = (level.unwrap_or_default(), progress.silent());
        let refit = |size: usize, replicate: usize| {
            let data = model.draw(&parameters, Some(size), seed, replicate as u64)?;
            let fit = model
                .with_data(&data)
                .and_then(|model| Fitted::new(model, tools, Some(level), &silent));
            Ok(fit.ok().map(|fit| fit.results))
        };
        let mut names = model.parameter_names();
        names.retain(|name| assumed.iter().all(|(own, _)| own != name));
        names.splice(..0, assumed.iter().map(|(name, _)| name.clone()));
        self.results
            .plan(model, (&parameters, &names), sizes, replicates, &refit)
    }
}

type Refit<'a> = dyn Fn(usize, usize) -> Result<Option<Results>, FitError> + Sync + 'a;

impl Results {
    fn assuming(
        &self,
        model: &dyn Model,
        names: &[String],
        assumed: &[(String, f64)],
    ) -> Result<Vec<f64>, FitError> {
        let (mut maximum, bounds) = (self.maximum.released(), model.bounds());
        let mut kept = self.tools.fixed.clone();
        let mut unknown = Vec::new();
        for (row, estimate) in names.iter().rev().filter_map(|name| self.row(name)) {
            match estimate.value() {
                Some(value) => kept.push((row.name.clone(), value)),
                None => unknown.push(row),
            }
        }
        kept.retain(|(name, _)| assumed.iter().all(|(own, _)| own != name));
        // Each round sets the rows up again where the last one ended.
        for _ in 0..if assumed.is_empty() { 0 } else { 3 } {
            let rows = self.tools.rows(model, &maximum)?;
            let given = holds(&rows, assumed, &bounds, "assume")?;
            // An estimate that is infinite has no hold, and its parameter stays where it is.
            let kept: Vec<_> = kept
                .chunks(1)
                .flat_map(|one| holds(&rows, one, &bounds, "assume"))
                .flatten()
                .collect();
            let parameters = maximum.solve_for(&given, &kept).ok_or_else(|| {
                FitError::InvalidOption("the model cannot take the values of `--assume` together with the other estimates; assume fewer, or rates and ratios in their place".into())
            })?;
            maximum = maximum.moved_to(parameters);
        }
        let is_open = |row: &&&super::Reported| {
            row.quantity.is_some() && assumed.iter().all(|(name, _)| *name != row.name)
        };
        match unknown.iter().find(is_open) {
            Some(row) => Err(FitError::InvalidOption(format!(
                "these data do not identify '{0}', so no study can be drawn from the fit; give it a value with `--assume {0}=VALUE`",
                row.name
            ))),
            None => Ok(maximum.parameters().to_vec()),
        }
    }

    fn plan(
        &self,
        model: &dyn Model,
        (parameters, names): (&[f64], &[String]),
        sizes: &[usize],
        replicates: usize,
        refit: &Refit<'_>,
    ) -> Result<Plan, FitError> {
        let units = model
            .units()
            .ok_or_else(|| needs_units("plan"))?
            .size_in_words();
        let refusal = if self.tools.clusters.is_some() {
            "`--plan` resamples single households or pens, so it cannot be used with `--cluster`; use `--robust` in its place".into()
        } else if sizes.is_empty() || !sizes.iter().all(|size| (1..=MOST).contains(size)) {
            format!("`--plan` needs numbers of {units} between 1 and {MOST}")
        } else if !(1..=MOST).contains(&replicates) {
            format!("`--replicates` must lie between 1 and {MOST}")
        } else {
            String::new()
        };
        if !refusal.is_empty() {
            return Err(FitError::InvalidOption(refusal));
        }
        let truth = self.tools.rows(
            model,
            &self.maximum.released().moved_to(parameters.to_vec()),
        )?;
        let estimated: Vec<_> = truth
            .iter()
            .filter(|row| row.quantity.is_some() && !self.is_held(row))
            .collect();
        let alpha = 2.0 * self.level.unwrap_or_default().tail();
        let mut sizes = sizes.to_vec();
        sizes.sort_unstable();
        sizes.dedup();
        let (task, mut rows) = (
            self.progress.task("planning", sizes.len() * replicates),
            Vec::<PlanRow>::new(),
        );
        for size in sizes {
            let outcome = |replicate: usize| {
                let fit = refit(size, replicate)?;
                let estimate = |name: &str| Some(fit.as_ref()?.row(name)?.1);
                let p = |name: &str| {
                    fit.as_ref()?
                        .tests
                        .iter()
                        .find(|row| row.name == name)?
                        .test
                        .p()
                };
                let estimates: Vec<Estimate> = estimated
                    .iter()
                    .map(|row| estimate(&row.name).unwrap_or_default())
                    .collect();
                let p_values: Vec<Option<f64>> =
                    self.tests.iter().map(|row| p(&row.name)).collect();
                task.advance(1);
                task.check().map(|()| (estimates, p_values))
            };
            let outcomes: Vec<_> = (0..replicates)
                .into_par_iter()
                .map(outcome)
                .collect::<Result<_, FitError>>()?;
            let blank = |name: &str| PlanRow {
                size,
                name: name.into(),
                power: None,
                coverage: None,
                width: None,
                failed: 0,
                label: None,
                hidden: false,
            };
            let mut own = Vec::new();
            for (place, test) in self.tests.iter().enumerate() {
                let p_values = || outcomes.iter().filter_map(|outcome| outcome.1[place]);
                own.push(PlanRow {
                    power: Some(
                        p_values().filter(|&p| p <= alpha).count() as f64 / replicates as f64,
                    ),
                    failed: replicates - p_values().count(),
                    label: Some(test.label.clone()),
                    ..blank(&test.name)
                });
            }
            for (place, row) in estimated.iter().enumerate() {
                let limits = |outcome: &(Vec<Estimate>, _)| {
                    outcome.0[place].lower().zip(outcome.0[place].upper())
                };
                let (value, limits): (_, Vec<_>) = (
                    row.value(parameters),
                    outcomes.iter().filter_map(limits).collect(),
                );
                let covered = limits
                    .iter()
                    .filter(|(lower, upper)| (*lower..=*upper).contains(&value))
                    .count();
                let mut widths: Vec<f64> =
                    limits.iter().map(|(lower, upper)| upper - lower).collect();
                widths.sort_by(f64::total_cmp);
                // A contrast is both a test and an estimate.
                let at = own
                    .iter()
                    .position(|earlier| earlier.name == row.name)
                    .unwrap_or_else(|| {
                        own.push(PlanRow {
                            hidden: row.hidden,
                            ..blank(&row.name)
                        });
                        own.len() - 1
                    });
                own[at].coverage =
                    (!limits.is_empty()).then(|| covered as f64 / limits.len() as f64);
                own[at].width = widths.get(widths.len() / 2).copied();
                own[at].failed = own[at].failed.max(replicates - limits.len());
            }
            rows.append(&mut own);
        }
        let named = names
            .iter()
            .filter_map(|name| truth.iter().find(|row| row.name == *name));
        let truth = named
            .filter(|row| row.quantity.is_some())
            .map(|row| (row.name.clone(), row.value(parameters)))
            .collect();
        Ok(Plan {
            rows,
            units,
            replicates,
            alpha,
            truth,
        })
    }
}

impl Plan {
    /// One row for each size, in rising order, and each test or estimate.
    pub fn rows(&self) -> &[PlanRow] {
        &self.rows
    }

    /// Adds the table `plan`, a note of what was taken as true, and a warning if many fits failed.
    pub fn add_to(&self, summary: &mut Summary) {
        let columns = [
            ("size", "Size"),
            ("name", "Test or estimate"),
            ("power", "Power"),
            ("coverage", "Coverage"),
            ("width", "Median width"),
            ("failed", "Failed"),
        ];
        let mut table = Table::new(
            "plan",
            format!("Power and precision, by the number of {}", self.units),
            &columns,
        );
        let cells = |row: &PlanRow| -> Vec<Value> {
            vec![
                row.size.into(),
                row.name.as_str().into(),
                row.power.into(),
                row.coverage.into(),
                row.width.into(),
                row.failed.into(),
            ]
        };
        table.rows = self.rows.iter().map(cells).collect();
        // People read each name's sizes together.
        let mut shown: Vec<usize> = (0..self.rows.len())
            .filter(|&row| !self.rows[row].hidden)
            .collect();
        shown.sort_by_key(|&row| {
            self.rows
                .iter()
                .position(|first| first.name == self.rows[row].name)
        });
        (table.shown, table.shown_as) = (
            Some(shown),
            "the tests, and the estimates shown above".into(),
        );
        summary.tables.insert(0, table);
        let rounded = |value: f64| format!("{value:.2e}").parse().unwrap_or(value);
        let truth: Vec<String> = self
            .truth
            .iter()
            .map(|(name, value)| format!("{name} = {}", rounded(*value)))
            .collect();
        summary.notes.push(format!(
            "The plan rests on {} simulated studies of each size, with {}. Power is the share in which p is at most {}, and a fit that failed does not count as one of those.",
            self.replicates, truth.join(", "), rounded(self.alpha)
        ));
        let worst = self.rows.iter().max_by_key(|row| row.failed);
        if let Some(row) =
            worst.filter(|row| row.failed as f64 > MANY_FAILURES * self.replicates as f64)
        {
            let message = format!(
                "With {} {}, {} of {} simulated studies gave no result for '{}'. Such a study is too small for this model, and the coverage and width are those of the rest.",
                row.size, self.units, row.failed, self.replicates, row.name
            );
            summary
                .warnings
                .push(Warning::new(WarningCode::SmallOutbreak, message));
        }
    }

    /// Each test's power against the size, if there are tests.
    pub fn figure(&self) -> Option<Figure> {
        let first = self.rows.first()?.size;
        let mut figure = Figure::new("Power by the size of the study", format!("Number of {}", self.units), "Power")
            .with_caption("The share of simulated studies in which each hypothesis is rejected. The dashed line marks 80%.");
        for test in self.rows.iter().filter(|row| row.size == first) {
            let Some(label) = &test.label else { continue };
            let own = self.rows.iter().filter(|row| row.name == test.name);
            let points: Vec<_> = own
                .filter_map(|row| Some((row.size as f64, row.power?)))
                .collect();
            figure = figure
                .with_series(label, Mark::Line(points.clone()))
                .with_series(label, Mark::Points(points));
        }
        (!figure.series.is_empty()).then(|| figure.with_series("", Mark::Horizontal(0.8)))
    }
}
