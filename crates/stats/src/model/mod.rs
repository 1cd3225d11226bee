//! What an estimator supplies, so that fixing, contrasts, robust intervals, bands and plans are written once.

mod applied;
mod fitted;
mod found;
mod joint;
mod listed;
mod parts;
mod plan;
mod reported;
mod tools;
mod units;

pub use applied::Applied;
pub use fitted::Fitted;
pub use listed::Listed;
pub use parts::Part;
pub use plan::{Plan, PlanRow};
pub use reported::Reported;
pub use tools::Tools;
pub use units::Units;

use crate::error::FitError;
use crate::likelihood::Likelihood;
use crate::maximum::{Maximum, maximise};
use crate::progress::Progress;
use crate::summary::TestRow;

/// A likelihood that knows where to start, and what it reports. [`Fitted`] does the rest.
///
/// ```
/// use epifit_stats::{ConfidenceLevel, Fitted, Likelihood, Maximum, Model, Progress, Quantity, Reported, Tools};
///
/// /// Cases in two herds of the same size.
/// struct Herds([f64; 2]);
///
/// impl Likelihood for Herds {
///     fn bounds(&self) -> Vec<(f64, f64)> {
///         vec![(0.0, f64::INFINITY); 2]
///     }
///     fn log_likelihood(&self, means: &[f64]) -> f64 {
///         (0..2).map(|j| self.0[j] * means[j].ln() - means[j]).sum()
///     }
///     fn score(&self, means: &[f64], score: &mut [f64]) -> f64 {
///         (0..2).for_each(|j| score[j] = self.0[j] / means[j] - 1.0);
///         self.log_likelihood(means)
///     }
/// }
///
/// impl Model for Herds {
///     fn starts(&self) -> Vec<Vec<f64>> {
///         vec![vec![1.0, 1.0]]
///     }
///     fn reported(&self, _: &Maximum) -> Vec<Reported> {
///         let herd = |name, j| Reported::new(name, "Cases", "", Quantity::parameter(j));
///         vec![herd("north", 0), herd("south", 1)]
///     }
/// }
///
/// let tools = Tools::default().with_fixed("south", 10.0).with_contrast("north", "south");
/// let level = Some(ConfidenceLevel::default());
/// let fit = Fitted::new(Herds([30.0, 12.0]), &tools, level, &Progress::default())?;
/// assert!(fit.estimate("north:south").and_then(|ratio| ratio.value()).is_some_and(|ratio| (ratio - 3.0).abs() < 1e-6));
/// assert_eq!(fit.maximum().dimension(), 1);
/// # Ok::<(), epifit_stats::FitError>(())
/// ```
pub trait Model: Likelihood {
    /// Where the search begins.
    fn starts(&self) -> Vec<Vec<f64>>;

    /// The estimates to report, in reading order. The `maximum` may decide the scale on which each is
    /// profiled, but not what it means.
    fn reported(&self, maximum: &Maximum) -> Vec<Reported>;

    /// The highest maximum, by default from the [`starts`](Self::starts).
    ///
    /// # Errors
    ///
    /// As [`maximise`].
    fn maximise(&self, progress: &Progress) -> Result<Maximum, FitError>
    where
        Self: Sized,
    {
        maximise(&progress.watch(self), &self.starts())
    }

    /// The tests to report, most of them from [`Maximum::test`].
    ///
    /// # Errors
    ///
    /// If the work is cancelled.
    fn tests(&self, _maximum: &Maximum, _progress: &Progress) -> Result<Vec<TestRow>, FitError> {
        Ok(Vec::new())
    }

    /// Whether the likelihood can be trusted at these parameters. A simulated one holds only near its maximum.
    fn is_accurate_at(&self, _parameters: &[f64]) -> bool {
        true
    }

    /// Smaller models that give the same rows, by name, and all of the tests, with less work.
    /// They serve unless something is held.
    fn parts(&self) -> Vec<Part> {
        Vec::new()
    }

    /// The independent units of the study, such as households. Without them there are no robust
    /// intervals and no plans.
    fn units(&self) -> Option<Units> {
        None
    }

    /// The log-likelihood of one copy of each of these [`units`](Self::units), up to a constant.
    fn terms(&self, _parameters: &[f64], units: &[usize]) -> Vec<f64> {
        vec![0.0; units.len()]
    }
}

/// A model that can draw its study again.
pub trait Study: Model + Sized {
    /// What a study records.
    type Data;

    /// The names of the estimates that stand for the parameters. When another estimate is assumed,
    /// the first of these on which it depends gives way, so rates come before ratios and delays.
    fn parameter_names(&self) -> Vec<String>;

    /// New outcomes at these parameters, in a study of the same design. With a `size` its units are
    /// first [resampled](Units::copies). A replicate of a seed is the same on every machine.
    ///
    /// # Errors
    ///
    /// If the model cannot be drawn from, or the work is cancelled.
    fn draw(
        &self,
        parameters: &[f64],
        size: Option<usize>,
        seed: u64,
        replicate: u64,
    ) -> Result<Self::Data, FitError>;

    /// The same model of other data, which reports the same estimates.
    ///
    /// # Errors
    ///
    /// If the data do not suit the model.
    fn with_data(&self, data: &Self::Data) -> Result<Self, FitError>;
}
