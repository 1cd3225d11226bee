//! What can be asked of any fit.

use super::Model;
use super::reported::{Reported, find};
use crate::error::FitError;
use crate::hypothesis::Test;
use crate::maximum::{Maximum, highest, maximise, plain_test};
use crate::progress::Progress;
use crate::quantity::Quantity;

/// A quantity may be approximated around the maximum, which moves when it is held. So often is it set up again.
const ROUNDS: usize = 8;

/// Estimates to hold or to compare, by their names in results, and whether intervals are robust.
///
/// ```
/// use epifit_stats::Tools;
///
/// let tools = Tools::default()
///     .with_fixed("serial_interval_sd", 1.5)
///     .with_contrast("relative_susceptibility[age=18+]", "relative_susceptibility[age=12-17]")
///     .with_robust(true);
/// ```
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Tools {
    pub(super) fixed: Vec<(String, f64)>,
    pub(super) contrasts: Vec<(String, String)>,
    robust: bool,
    pub(super) clusters: Option<Vec<usize>>,
}

impl Tools {
    /// Holds an estimate at a value. It then does not count as a parameter.
    #[must_use]
    pub fn with_fixed(mut self, name: impl Into<String>, value: f64) -> Self {
        self.fixed.push((name.into(), value));
        self
    }

    /// Adds the estimate `first:second`, their ratio, and under the same name the test that it is 1.
    #[must_use]
    pub fn with_contrast(mut self, first: impl Into<String>, second: impl Into<String>) -> Self {
        let contrast = (first.into(), second.into());
        if !self.contrasts.contains(&contrast) {
            self.contrasts.push(contrast);
        }
        self
    }

    /// Whether intervals and tests let households or pens differ more than the model allows.
    #[must_use]
    pub fn with_robust(self, robust: bool) -> Self {
        Self { robust, ..self }
    }

    /// Makes intervals robust to differences between larger units. Each household or pen, in the
    /// order of the data, has the number of its cluster.
    #[must_use]
    pub fn with_clusters(self, clusters: Vec<usize>) -> Self {
        Self {
            clusters: Some(clusters),
            ..self
        }
    }

    /// Whether intervals are to be robust.
    pub fn is_robust(&self) -> bool {
        self.robust || self.clusters.is_some()
    }

    /// The number of estimates that are held.
    pub fn fixed_count(&self) -> usize {
        self.fixed.len()
    }

    /// The cluster of each household or pen, if clusters were given.
    pub fn clusters(&self) -> Option<&[usize]> {
        self.clusters.as_deref()
    }

    /// For a method that has no use for any tool.
    ///
    /// # Errors
    ///
    /// [`FitError::Unsupported`] with this `reason`, if one was asked for.
    pub fn refuse(&self, reason: &str) -> Result<(), FitError> {
        let asked = [
            ("fix", !self.fixed.is_empty()),
            ("contrast", !self.contrasts.is_empty()),
            (self.robust_option(), self.is_robust()),
        ];
        let first = asked.into_iter().find(|tool| tool.1);
        first.map_or(Ok(()), |tool| Err(FitError::unsupported(tool.0, reason)))
    }

    pub(super) fn robust_option(&self) -> &'static str {
        if self.clusters.is_some() {
            "cluster"
        } else {
            "robust"
        }
    }

    /// The value at which the estimate of this name is fixed.
    pub(super) fn given(&self, name: &str) -> Option<f64> {
        let fixed = self.fixed.iter().find(|fixed| fixed.0 == name);
        fixed.map(|fixed| fixed.1)
    }

    /// Whether a row is fixed, or follows from those that are.
    pub(super) fn holds(&self, row: &Reported, maximum: &Maximum) -> bool {
        self.given(&row.name).is_some()
            || row
                .quantity
                .iter()
                .any(|quantity| maximum.is_held(quantity))
    }

    /// What is held, for the description of a fit.
    pub(super) fn description(&self) -> Option<String> {
        let fixed: Vec<String> = (self.fixed.iter())
            .map(|(name, value)| format!("{name} at {value}"))
            .collect();
        (!fixed.is_empty()).then(|| {
            format!(
                "Held fixed: {}. The intervals take that as certain.",
                fixed.join(", ")
            )
        })
    }

    /// The model's rows, and then the contrasts.
    pub(super) fn rows(
        &self,
        model: &dyn Model,
        maximum: &Maximum,
    ) -> Result<Vec<Reported>, FitError> {
        let (mut rows, bounds) = (model.reported(maximum), model.bounds());
        for (first, second) in &self.contrasts {
            rows.push(
                find(&rows, first, "contrast")?.over(find(&rows, second, "contrast")?, &bounds)?,
            );
        }
        Ok(rows)
    }

    /// From a model's free `maximum` to that with the fixed estimates held.
    ///
    /// # Errors
    ///
    /// If a name is unknown, a value is out of range, or the data are impossible at those values.
    pub fn hold(
        &self,
        model: &dyn Model,
        mut maximum: Maximum,
        progress: &Progress,
    ) -> Result<Maximum, FitError> {
        if self.fixed.is_empty() {
            return Ok(maximum);
        }
        let mut starts = model.starts();
        for round in 0..ROUNDS {
            let rows = self.rows(model, &maximum)?;
            if round > 0 && have_values(&rows, &self.fixed, maximum.parameters()) {
                let reason = "the likelihood is simulated, and is not accurate so far from the estimates; give a value within or near the interval";
                return match model.is_accurate_at(maximum.parameters()) {
                    true => Ok(maximum),
                    false => Err(FitError::unsupported("fix", reason)),
                };
            }
            let held = holds(&rows, &self.fixed, &model.bounds(), "fix")?;
            starts.push(maximum.parameters().to_vec());
            maximum = (maximum.released().holding(&progress.watch(model), &held, &starts)).map_err(|error| match error {
                FitError::InvalidOption(_) => FitError::InvalidOption(
                    "`--fix` holds an estimate that the model, or another `--fix`, already settles; leave it out".into(),
                ),
                FitError::UnsuitableData(_) => FitError::UnsuitableData(
                    "the data are impossible at the values of `--fix`, or the model cannot take them all at once; give other values".into(),
                ),
                error => error,
            })?;
            starts.clear();
        }
        Err(FitError::NoConvergence("an estimate could not be held at the value of `--fix`; fix a rate or a ratio in its place".into()))
    }

    /// Tests a model against a `wider` one, which has one more parameter at this `place`, and is the
    /// same model where that has this `value`. Gives the best parameters of that too, or nothing if there are none.
    ///
    /// # Errors
    ///
    /// If the work is cancelled.
    pub fn test_within(
        &self,
        wider: &dyn Model,
        (place, value): (usize, f64),
        own: &Maximum,
        progress: &Progress,
    ) -> Result<Option<(Test, Vec<f64>)>, FitError> {
        let (mut start, silent) = (own.parameters().to_vec(), progress.silent());
        start.insert(place.min(start.len()), value);
        let (watched, null) = (silent.watch(wider), [(Quantity::parameter(place), value)]);
        let nearby = (!self.is_robust()).then(|| own.top_of_wider(&watched, &start, place));
        if let Some(top) = nearby.flatten() {
            let heights = (top.log_likelihood, own.log_likelihood());
            let test = plain_test(heights, &null, 1, &wider.bounds());
            return Ok(Some((test, top.parameters)));
        }
        let found = match self.is_robust() {
            true => maximise(&watched, &[start]),
            false => highest(&watched, &[start], None),
        };
        let found = found
            .and_then(|maximum| self.hold(wider, maximum, &silent))
            .and_then(|maximum| self.make_robust(wider, maximum, &silent));
        progress.check()?;
        Ok(found.ok().map(|maximum| {
            (
                maximum.test_against(own.log_likelihood(), &null, 1),
                maximum.parameters().to_vec(),
            )
        }))
    }

    /// The same `maximum`, with robust intervals and tests if those were asked for.
    pub(super) fn make_robust(
        &self,
        model: &dyn Model,
        maximum: Maximum,
        progress: &Progress,
    ) -> Result<Maximum, FitError> {
        if !self.is_robust() {
            return Ok(maximum);
        }
        let clusters = model
            .units()
            .ok_or_else(|| needs_units(self.robust_option()))?
            .clusters(self.clusters.as_deref())?;
        maximum.made_robust(
            &progress.watch(model),
            &|at, units| model.terms(at, units),
            &clusters,
            progress,
        )
    }
}

pub(super) fn needs_units(flag: &str) -> FitError {
    FitError::unsupported(
        flag,
        "it needs a study of separate households or pens, and this is one outbreak or a table without them; leave it out",
    )
}

/// The holds that give these names these values.
pub(super) fn holds(
    rows: &[Reported],
    values: &[(String, f64)],
    bounds: &[(f64, f64)],
    flag: &str,
) -> Result<Vec<(Quantity, f64)>, FitError> {
    values
        .iter()
        .map(|(name, value)| find(rows, name, flag)?.hold(*value, bounds, flag))
        .collect()
}

fn have_values(rows: &[Reported], values: &[(String, f64)], parameters: &[f64]) -> bool {
    values.iter().all(|(name, value)| {
        let is_met =
            |row: &Reported| (row.value(parameters) - value).abs() <= 1e-6 * value.abs() + 1e-12;
        rows.iter().any(|row| row.name == *name && is_met(row))
    })
}
