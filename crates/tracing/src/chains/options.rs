//! How chains are fitted.

use epifit_events::{Delay, DelayLaw};
use epifit_stats::{ConfidenceLevel, Progress, Tools};

/// The options of [`fit_chains`](crate::fit_chains).
///
/// ```
/// use epifit_events::Delay;
///
/// let options = epifit_tracing::ChainOptions::default().with_serial_interval(Delay::gamma(5.0, 2.5)?).with_until(24.0);
/// # Ok::<(), epifit_events::DataError>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct ChainOptions {
    pub(super) dispersion: Option<f64>,
    pub(super) min_size: Option<usize>,
    pub(super) until: Option<f64>,
    pub(super) serial_interval: Option<Delay>,
    pub(super) law: Option<DelayLaw>,
    pub(super) tools: Tools,
    pub(super) level: ConfidenceLevel,
    pub(super) progress: Progress,
}

impl ChainOptions {
    /// Takes k as known. If it is infinite, offspring are Poisson.
    #[must_use]
    pub fn with_dispersion(mut self, dispersion: f64) -> Self {
        self.dispersion = Some(dispersion);
        self
    }

    /// Clusters are seen only from this size. Smaller ones are left out.
    #[must_use]
    pub fn with_min_size(mut self, size: usize) -> Self {
        self.min_size = Some(size);
        self
    }

    /// The outbreak was still running at the end of this day, or for exact onsets at this time.
    #[must_use]
    pub fn with_until(mut self, until: f64) -> Self {
        self.until = Some(until);
        self
    }

    /// Takes the serial interval as known, in place of estimating it from the pairs.
    #[must_use]
    pub fn with_serial_interval(mut self, serial_interval: Delay) -> Self {
        self.serial_interval = Some(serial_interval);
        self
    }

    /// The law of the estimated serial interval. By default it is the gamma, or the normal if a
    /// case fell ill before its infector.
    #[must_use]
    pub fn with_law(mut self, law: DelayLaw) -> Self {
        self.law = Some(law);
        self
    }

    crate::common_options!();
}
