//! The choices in a multitype fit.

use epifit_stats::FitError;

use crate::inference::{Inference, inference_options};
use crate::periods::SPREADS;

/// How [`fit_multitype`](crate::fit_multitype) works. By default each type has its own infectivity,
/// the infectious period is exponential, and intervals are at 95%.
#[derive(Debug, Clone, Default)]
pub struct MultitypeOptions {
    pub(super) inference: Inference,
    pub(super) equal_infectivity: bool,
    /// For a gamma period, the range of its coefficient of variation.
    spreads: Option<(f64, f64)>,
}

impl MultitypeOptions {
    inference_options!();

    /// With `true`, all types are equally infectious.
    #[must_use]
    pub fn with_equal_infectivity(self, equal_infectivity: bool) -> Self {
        Self {
            equal_infectivity,
            ..self
        }
    }

    /// Takes the infectious period to be a gamma with this coefficient of variation, from 0.02 to 5.
    #[must_use]
    pub fn with_period_cv(self, cv: f64) -> Self {
        Self {
            spreads: Some((cv, cv)),
            ..self
        }
    }

    /// Takes the infectious period to be a gamma, and estimates its coefficient of variation. While
    /// cases are still infectious, R0 rests on that shape.
    ///
    /// ```
    /// use epifit_events::{Population, TypedHistory};
    /// use epifit_likelihood::{MultitypeOptions, fit_multitype};
    ///
    /// // Three periods of about four days, and three that have only begun.
    /// let ended = [(0.0, 3.9), (1.1, 5.3), (2.3, 6.2)].map(|(from, to)| (0, from, Some(to)));
    /// let running = [3.6, 4.5, 5.7].map(|from| (0, from, None));
    /// let outbreak = TypedHistory::new(Population::single(50)?, [ended, running].concat())?;
    /// let fit = fit_multitype(&outbreak, &MultitypeOptions::default().with_estimated_period_cv())?;
    /// assert!(fit.infectious_period().value().is_some_and(|mean| (mean - 4.0).abs() < 0.01));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn with_estimated_period_cv(self) -> Self {
        Self {
            spreads: Some(SPREADS),
            ..self
        }
    }

    pub(super) fn spreads(&self) -> Result<Option<(f64, f64)>, FitError> {
        match self.spreads {
            Some((cv, _)) if !(SPREADS.0..=SPREADS.1).contains(&cv) => {
                Err(FitError::InvalidOption(format!(
                    "`--period-cv` must lie between {}, for a nearly constant period, and {}, got {cv}",
                    SPREADS.0, SPREADS.1
                )))
            }
            spreads => Ok(spreads),
        }
    }
}
