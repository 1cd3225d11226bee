//! The choices for analysing a sampled trial.

use epifit_events::InfectiousPeriod;
use epifit_stats::{ConfidenceLevel, FitError, Progress, Tools};

/// What is taken to happen between two samples.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Pressure {
    /// The share of infectious animals changes linearly.
    #[default]
    Linear,
    /// It keeps its value at the first of the two, as in the usual binomial GLM.
    Start,
    /// As [`Linear`](Self::Linear), but a whole spell may fall between two samples, and the fit
    /// estimates how early in their interval the inoculated animals became infectious.
    Sparse,
    /// As [`Linear`](Self::Linear), but each animal's share changes between its own two samples, so
    /// that a missed sample does not shorten its spell, and a whole spell may fall between them.
    Missed,
}

impl Pressure {
    /// The name in options and machine output: `linear`, `start`, `sparse` or `missed`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Linear => "linear",
            Self::Start => "start",
            Self::Sparse => "sparse",
            Self::Missed => "missed",
        }
    }

    /// Whether a contact animal that was never positive may have had a spell between two samples.
    pub(crate) fn allows_unseen(self) -> bool {
        matches!(self, Self::Sparse | Self::Missed)
    }
}

/// By default: linear pressure, no latent period, an estimated infectious period, the first
/// treatment as the reference, and 95% intervals.
///
/// ```
/// use epifit_samples::{Pressure, SampleOptions};
///
/// let options = SampleOptions::default()
///     .with_latent(2.0)
///     .with_pressure(Pressure::Sparse)
///     .with_reference("control");
/// ```
#[derive(Debug, Clone, Default)]
pub struct SampleOptions {
    pub(crate) latent: Option<f64>,
    pub(crate) pressure: Option<Pressure>,
    pub(crate) periods: Vec<InfectiousPeriod>,
    pub(crate) reference: Option<String>,
    pub(crate) between_pens: bool,
    pub(crate) skips_latent_table: bool,
    pub(crate) skips_departures: bool,
    pub(crate) level: ConfidenceLevel,
    pub(crate) tools: Tools,
    pub(crate) progress: Progress,
}

impl SampleOptions {
    /// The time from infection to the start of shedding. Giving 0 says that there is none.
    #[must_use]
    pub fn with_latent(mut self, latent: f64) -> Self {
        self.latent = Some(latent);
        self
    }

    /// What is taken to happen between two samples.
    #[must_use]
    pub fn with_pressure(mut self, pressure: Pressure) -> Self {
        self.pressure = Some(pressure);
        self
    }

    /// Takes the infectious period as known: one for all treatments, or one for each.
    /// A table of intervals gives no R0 without it.
    #[must_use]
    pub fn with_periods(self, periods: Vec<InfectiousPeriod>) -> Self {
        Self { periods, ..self }
    }

    /// The treatment with which the others are compared.
    #[must_use]
    pub fn with_reference(mut self, treatment: impl Into<String>) -> Self {
        self.reference = Some(treatment.into());
        self
    }

    /// Whether to fit R0 again for a few other latent periods, as is done by default.
    #[must_use]
    pub fn with_latent_table(mut self, wanted: bool) -> Self {
        self.skips_latent_table = !wanted;
        self
    }

    /// Whether infection also passes between the pens of a [room](epifit_events::SampledPen::with_room).
    /// Pens without one share a room with those of their treatment.
    #[must_use]
    pub fn with_between_pens(mut self, between_pens: bool) -> Self {
        self.between_pens = between_pens;
        self
    }

    /// Whether to test that pens are alike, and that inoculated animals are as infectious as contact
    /// animals, as is done by default.
    #[must_use]
    pub fn with_model_tests(mut self, wanted: bool) -> Self {
        self.skips_departures = !wanted;
        self
    }

    /// The level of the intervals.
    #[must_use]
    pub fn with_level(self, level: ConfidenceLevel) -> Self {
        Self { level, ..self }
    }

    /// Estimates to hold or to compare, and whether intervals let pens differ.
    #[must_use]
    pub fn with_tools(self, tools: Tools) -> Self {
        Self { tools, ..self }
    }

    /// Where to report progress.
    #[must_use]
    pub fn with_progress(self, progress: Progress) -> Self {
        Self { progress, ..self }
    }

    pub(crate) fn method(&self) -> Pressure {
        self.pressure.unwrap_or_default()
    }

    pub(crate) fn period_of(&self, treatment: usize) -> Option<InfectiousPeriod> {
        let own = self.periods.get(treatment);
        own.or(self.periods.first()).copied()
    }

    pub(crate) fn reference_among(&self, names: &[String]) -> Result<usize, FitError> {
        self.reference.as_ref().map_or(Ok(0), |wanted| {
            let position = names.iter().position(|name| name == wanted);
            position.ok_or_else(|| {
                FitError::InvalidOption(format!(
                    "`--reference`: there is no treatment '{wanted}'; choose from {}",
                    names.join(", ")
                ))
            })
        })
    }

    pub(crate) fn check(&self, treatments: usize, has_animals: bool) -> Result<(), FitError> {
        let refuse = |message: String| Err(FitError::InvalidOption(message));
        if let Some(latent) = self.latent.filter(|time| !(0.0..=1e30).contains(time)) {
            return refuse(format!(
                "`--latent` must be a time of 0 or more, got {latent}"
            ));
        }
        if self.periods.len() > 1 && self.periods.len() != treatments {
            return refuse(format!(
                "`--period` has {} periods; give one, or as many as there are treatments ({treatments})",
                self.periods.len()
            ));
        }
        let timed = [
            ("`--between-pens`", self.between_pens),
            ("`--latent`", self.latent.is_some_and(|time| time > 0.0)),
            (
                "`--pressure`",
                self.pressure
                    .is_some_and(|method| method != Pressure::Start),
            ),
        ];
        match timed.iter().find(|(_, given)| *given && !has_animals) {
            Some((option, _)) => refuse(format!(
                "a table of intervals has no times, so {option} cannot be applied to it; leave that out, or give each animal's samples"
            )),
            None => Ok(()),
        }
    }
}
