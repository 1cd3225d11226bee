//! Fixing and contrasts for a fit that finds its own intervals.

use super::fitted::{add_covariance, missing_limits, test_of_contrast, wide_limits};
use super::found::Found;
use super::reported::{Reported, ratio_label};
use super::tools::needs_units;
use super::{Model, Tools};
use crate::error::FitError;
use crate::estimate::{ConfidenceLevel, Estimate};
use crate::hypothesis::Test;
use crate::maximum::Maximum;
use crate::progress::Progress;
use crate::summary::Summary;
use crate::warning::{Warning, WarningCode};

/// What the [`Tools`] add to a fit whose own intervals are not plain profiles, so that it cannot be a
/// [`Fitted`](crate::Fitted). Such a fit calls [`Tools::hold`], estimates at that maximum, and then makes this.
///
/// Its model's rows need no labels or units, since those come from the summary.
///
/// ```
/// use epifit_stats::{Applied, Likelihood, Listed, Model, Progress, Quantity, Reported, Summary, Tools};
///
/// /// Two measurements, each with a standard error of 1.
/// struct Means;
///
/// impl Likelihood for Means {
///     fn bounds(&self) -> Vec<(f64, f64)> {
///         vec![(0.0, 100.0); 2]
///     }
///     fn log_likelihood(&self, x: &[f64]) -> f64 {
///         -((x[0] - 30.0).powi(2) + (x[1] - 12.0).powi(2)) / 2.0
///     }
///     fn score(&self, x: &[f64], score: &mut [f64]) -> f64 {
///         score.copy_from_slice(&[30.0 - x[0], 12.0 - x[1]]);
///         self.log_likelihood(x)
///     }
/// }
///
/// let rows = [("a", 0), ("b", 1)].map(|(name, j)| Reported::named(name, Quantity::parameter(j)));
/// let (model, progress) = (Listed::new(&Means, vec![vec![1.0, 1.0]], rows.to_vec()), Progress::default());
/// let tools = Tools::default().with_fixed("b", 10.0).with_contrast("a", "b");
/// let maximum = tools.hold(&model, model.maximise(&progress)?, &progress)?;
/// let mut summary = Summary::default();
/// Applied::new(&model, &maximum, &tools, None, &progress)?.add_to(&mut summary);
/// assert!(summary.estimate("a:b").and_then(|ratio| ratio.value()).is_some_and(|ratio| (ratio - 3.0).abs() < 1e-6));
/// # Ok::<(), epifit_stats::FitError>(())
/// ```
#[doc(hidden)]
#[derive(Debug, Clone)]
pub struct Applied {
    tools: Tools,
    maximum: Maximum,
    /// The model's rows, and then the contrasts.
    rows: Vec<Reported>,
    /// A test is absent where the likelihood is not accurate.
    contrasts: Vec<(Estimate, Option<Test>)>,
    has_limits: bool,
}

impl Applied {
    /// Estimates and tests the contrasts, with intervals at `level` if there is one.
    ///
    /// # Errors
    ///
    /// If a contrast does not suit the model, robust intervals were asked for, or the work is cancelled.
    pub fn new(
        model: &dyn Model,
        maximum: &Maximum,
        tools: &Tools,
        level: Option<ConfidenceLevel>,
        progress: &Progress,
    ) -> Result<Self, FitError> {
        if tools.is_robust() {
            return Err(needs_units(tools.robust_option()));
        }
        let rows = tools.rows(model, maximum)?;
        let contrast = |row: &Reported| {
            let mut found = Found::for_rows(std::slice::from_ref(row));
            found.profile_the_rest(model, &mut maximum.clone(), level, progress)?;
            let found = found.of(row).unwrap_or_default();
            Ok((
                found,
                test_of_contrast(model, maximum, row, found, progress)?,
            ))
        };
        let contrasts = rows[rows.len() - tools.contrasts.len()..]
            .iter()
            .map(contrast);
        Ok(Self {
            contrasts: contrasts.collect::<Result<_, FitError>>()?,
            tools: tools.clone(),
            maximum: maximum.clone(),
            has_limits: level.is_some(),
            rows,
        })
    }

    /// Whether the estimate of this name is fixed, or follows from those that are.
    pub fn is_held(&self, name: &str) -> bool {
        let is_held = |row: &Reported| row.name == name && self.tools.holds(row, &self.maximum);
        !self.tools.fixed.is_empty() && self.rows.iter().any(is_held)
    }

    /// To a summary with the fit's own estimates, adds the contrasts, the covariance, and what was held.
    pub fn add_to(&self, summary: &mut Summary) {
        let contrasts = &self.rows[self.rows.len() - self.contrasts.len()..];
        for ((row, &(found, test)), (first, second)) in contrasts
            .iter()
            .zip(&self.contrasts)
            .zip(&self.tools.contrasts)
        {
            let label = |name: &String| {
                summary
                    .estimates
                    .iter()
                    .find(|row| row.name == *name)
                    .map_or(name, |row| &row.label)
                    .clone()
            };
            let label = ratio_label(&label(first), &label(second));
            let of_part = |part: &Reported| {
                summary
                    .estimate(&part.name)
                    .unwrap_or_else(|| part.estimate(None))
            };
            let has_limits = self.has_limits && !self.is_held(&row.name);
            let (estimate, is_wide) = row.enclose(found, has_limits, &of_part);
            let is_lost = has_limits
                && estimate.value().is_some()
                && estimate.lower().and(estimate.upper()).is_none();
            summary
                .warnings
                .extend(missing_limits(is_lost.then_some(label.as_str()).as_slice()));
            summary
                .warnings
                .extend(test.is_none().then(|| Warning::out_of_reach(&row.name)));
            summary
                .warnings
                .extend(wide_limits(is_wide.then(|| label.clone()).as_slice()));
            summary.add_test(
                &row.name,
                format!("{label}, is 1"),
                test.unwrap_or(Test::UNAVAILABLE),
            );
            summary.add_estimate(&row.name, label, "", estimate);
        }
        for row in summary
            .estimates
            .iter_mut()
            .filter(|row| self.is_held(&row.name))
        {
            let value = self.tools.given(&row.name).or(row.estimate.value());
            row.estimate = value.map_or(row.estimate, Estimate::point);
            row.mark_fixed();
        }
        add_covariance(summary, &self.maximum, self.rows.iter());
        summary.description.extend(self.tools.description());
    }
}

impl Warning {
    /// That the test of this name is left out, because a simulated likelihood is not accurate at its hypothesis.
    #[doc(hidden)]
    pub fn out_of_reach(name: &str) -> Self {
        let message = format!(
            "There is no test {name}: the likelihood is simulated, and the hypothesis lies too far from the estimates for it to be accurate. Read the interval."
        );
        Self::new(WarningCode::Approximate, message)
    }
}
