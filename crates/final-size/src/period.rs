//! Any infectious period, through its Laplace transform.

use std::fmt;
use std::sync::Arc;

use epifit_events::InfectiousPeriod;

use crate::error::{FinalSizeError, check};

/// A constant or gamma period, or any other given by its Laplace transform.
///
/// ```
/// use epifit_events::HouseholdModel;
/// use epifit_final_size::{AnyPeriod, FinalSize};
///
/// // Three or five days, equally often.
/// let period = AnyPeriod::from_laplace(4.0, |s| ((-3.0 * s).exp() + (-5.0 * s).exp()) / 2.0)?;
/// let model = HouseholdModel::new(vec![4], ndarray::array![[0.05]], vec![period])?.with_infectives(vec![1])?;
/// assert!(FinalSize::new(&model)?.mean()[0] > 0.7);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct AnyPeriod(Form);

#[derive(Clone)]
enum Form {
    BuiltIn(InfectiousPeriod),
    Transform {
        mean: f64,
        laplace: Arc<dyn Fn(f64) -> f64 + Send + Sync>,
    },
}

impl AnyPeriod {
    /// The period T with this mean and the transform s ↦ E exp(−s T), which must be accurate to rounding.
    ///
    /// # Errors
    ///
    /// [`FinalSizeError::Invalid`] unless the mean is finite and above 0.
    pub fn from_laplace(
        mean: f64,
        laplace: impl Fn(f64) -> f64 + Send + Sync + 'static,
    ) -> Result<Self, FinalSizeError> {
        check(
            mean.is_finite() && mean > 0.0,
            "the mean infectious period",
            "be finite and above 0",
            mean,
        )?;
        Ok(Self(Form::Transform {
            mean,
            laplace: Arc::new(laplace),
        }))
    }

    pub(crate) fn built_in(&self) -> Option<InfectiousPeriod> {
        match self.0 {
            Form::BuiltIn(period) => Some(period),
            Form::Transform { .. } => None,
        }
    }

    pub(crate) fn mean(&self) -> f64 {
        match &self.0 {
            Form::BuiltIn(period) => period.mean(),
            Form::Transform { mean, .. } => *mean,
        }
    }

    /// The transform is never called at 0, where formulas often read 0/0.
    pub(crate) fn laplace(&self, rate: f64) -> Result<f64, FinalSizeError> {
        match &self.0 {
            Form::BuiltIn(period) => Ok(period.laplace(rate)),
            Form::Transform { .. } if rate == 0.0 => Ok(1.0),
            Form::Transform { mean, laplace } => {
                // The lower limit is Jensen's inequality.
                let value = laplace(rate);
                let possible = ((-rate * mean).exp() * (1.0 - 1e-9)..=1.0).contains(&value);
                check(
                    possible,
                    "a Laplace transform at s",
                    "lie between exp(−s × mean) and 1",
                    value,
                )
                .map(|()| value)
            }
        }
    }
}

impl From<InfectiousPeriod> for AnyPeriod {
    fn from(period: InfectiousPeriod) -> Self {
        Self(Form::BuiltIn(period))
    }
}

impl fmt::Debug for AnyPeriod {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Form::BuiltIn(period) => period.fmt(f),
            Form::Transform { mean, .. } => write!(f, "Transform {{ mean: {mean} }}"),
        }
    }
}
