//! How a delay is fitted.

use epifit_events::DelayLaw;
use epifit_stats::{ConfidenceLevel, Progress, Tools};

/// The options of [`fit_delays`](crate::fit_delays).
///
/// ```
/// use epifit_events::DelayLaw;
///
/// let options = epifit_tracing::DelayOptions::default().with_law(DelayLaw::Lognormal).with_until(30.0);
/// ```
#[derive(Debug, Clone, Default)]
pub struct DelayOptions {
    pub(super) law: DelayLaw,
    pub(super) until: Option<f64>,
    pub(super) growth_rate: f64,
    pub(super) quantiles: Vec<f64>,
    pub(super) tools: Tools,
    pub(super) level: ConfidenceLevel,
    pub(super) progress: Progress,
}

impl DelayOptions {
    /// The law to report; by default the gamma.
    #[must_use]
    pub fn with_law(self, law: DelayLaw) -> Self {
        Self { law, ..self }
    }

    /// A pair is in the data only if its second event came by this time. For a file of days, that is
    /// the end of this day.
    #[must_use]
    pub fn with_until(mut self, until: f64) -> Self {
        self.until = Some(until);
        self
    }

    /// Within its window, the first event has a density that grows at this rate.
    #[must_use]
    pub fn with_growth_rate(mut self, rate: f64) -> Self {
        self.growth_rate = rate;
        self
    }

    /// Also reports the delay below which this share of all lies, as it does for 0.5 and 0.95.
    #[must_use]
    pub fn with_quantile(mut self, share: f64) -> Self {
        self.quantiles.push(share);
        self
    }

    crate::common_options!();
}
