//! The options that every fit has, and estimates made by them.

use epifit_stats::{
    Applied, ConfidenceLevel, Estimate, FitError, Likelihood, Listed, Maximum, Model, Progress,
    Quantity, Tools,
};

use crate::timing::Ties;

/// The options that every fit has.
#[derive(Debug, Clone, Default)]
pub(crate) struct Inference {
    pub level: ConfidenceLevel,
    pub without_intervals: bool,
    pub progress: Progress,
    pub ties: Option<Ties>,
    pub seed: u64,
    pub tools: Tools,
}

impl Inference {
    pub fn interval_level(&self) -> Option<ConfidenceLevel> {
        (!self.without_intervals).then_some(self.level)
    }

    /// The maximum with the fixed estimates held.
    pub fn maximise(&self, model: &Listed) -> Result<Maximum, FitError> {
        self.tools
            .hold(model, model.maximise(&self.progress)?, &self.progress)
    }

    /// Whether something is fixed, so that closed forms no longer hold.
    pub fn holds(&self) -> bool {
        self.tools.fixed_count() > 0
    }

    pub fn apply(&self, model: &Listed, maximum: &Maximum) -> Result<Applied, FitError> {
        Applied::new(
            model,
            maximum,
            &self.tools,
            self.interval_level(),
            &self.progress,
        )
    }

    /// One estimate a quantity, where `None` stands for one known to be unidentifiable.
    pub fn estimates(
        &self,
        maximum: &mut Maximum,
        likelihood: &dyn Likelihood,
        quantities: &[Option<Quantity>],
    ) -> Result<Vec<Estimate>, FitError> {
        if self.without_intervals {
            let estimates = point_estimates(maximum, &self.progress.watch(likelihood), quantities);
            return self.progress.check().map(|()| estimates);
        }
        let known: Vec<Quantity> = quantities.iter().flatten().cloned().collect();
        let found = maximum.estimates(likelihood, &known, self.level, &self.progress)?;
        let mut found = found.into_iter();
        Ok(quantities
            .iter()
            .map(|quantity| {
                quantity
                    .as_ref()
                    .and_then(|_| found.next())
                    .unwrap_or_default()
            })
            .collect())
    }
}

/// As [`Inference::estimates`], without intervals.
pub(crate) fn point_estimates(
    maximum: &Maximum,
    likelihood: &dyn Likelihood,
    quantities: &[Option<Quantity>],
) -> Vec<Estimate> {
    let estimate = |quantity: &Quantity| maximum.point_estimate(likelihood, quantity);
    quantities
        .iter()
        .map(|quantity| quantity.as_ref().map_or(Estimate::UNIDENTIFIABLE, estimate))
        .collect()
}

/// Adds the builder methods of [`Inference`] to options that hold one in the field `inference`.
macro_rules! inference_options {
    () => {
        /// Sets the level of the intervals.
        #[must_use]
        pub fn with_level(mut self, level: epifit_stats::ConfidenceLevel) -> Self {
            self.inference.level = level;
            self
        }

        /// With `false`, gives values and standard errors only, which is several times faster.
        #[must_use]
        pub fn with_intervals(mut self, intervals: bool) -> Self {
            self.inference.without_intervals = !intervals;
            self
        }

        /// Sets how to read times that events share. By default they are [counted](crate::Ties::Counted) if all
        /// times are multiples of one unit, and events other than the initial infections share one.
        #[must_use]
        pub fn with_ties(mut self, ties: crate::Ties) -> Self {
            self.inference.ties = Some(ties);
            self
        }

        /// Sets the seed of all random draws. Results never depend on the number of threads.
        #[must_use]
        pub fn with_seed(mut self, seed: u64) -> Self {
            self.inference.seed = seed;
            self
        }

        /// Sets the estimates to hold or to compare. For counted times, a value far outside its interval
        /// is refused, since the likelihood is not accurate there. One outbreak has no robust intervals.
        #[must_use]
        pub fn with_tools(mut self, tools: epifit_stats::Tools) -> Self {
            self.inference.tools = tools;
            self
        }

        /// Sets where long work reports how far it has come, and learns that it should stop.
        #[must_use]
        pub fn with_progress(mut self, progress: epifit_stats::Progress) -> Self {
            self.inference.progress = progress;
            self
        }
    };
}
pub(crate) use inference_options;
