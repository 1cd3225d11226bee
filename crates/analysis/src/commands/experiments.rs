//! `epifit experiments`

use epifit_events::InfectiousPeriod;
use epifit_io::read_experiment;
use epifit_partial::experiments::{ExperimentOptions, R0Interval, fit_experiment};

use super::Run;
use super::holding::Holding;
use super::reading::Reading;
use crate::context::Context;
use crate::error::Error;
use crate::findings::Findings;
use crate::options::{Input, choices, options};

options! {
    pub(super) struct Experiments {
        /// The table of groups or of animals
        file: Input,
        /// Infectious period: constant:MEAN, exponential:MEAN or gamma:SHAPE,SCALE
        period: InfectiousPeriod = "exponential:1",
        /// The treatment with which the others are compared [default: the first in the file]
        reference: Option<String> as "TREATMENT",
        /// The interval of each R0
        interval: R0Interval as "KIND" = "auto",
        holding: Holding,
        reading: Reading,
    }
}

choices!(R0Interval {
    /// Exact, unless an outbreak took off in a group of more than 50 susceptibles
    "auto" => Self::Automatic,
    /// The tail interval on the total infected: always valid, but wide in a large group with few infectives
    "exact" => Self::Exact,
    /// The profile likelihood: too narrow after a minor outbreak
    "profile" => Self::Profile,
});

impl Run for Experiments {
    const NAME: &str = "experiments";
    const ABOUT: &str = "Estimate R0 from a transmission experiment, and compare treatments";
    const DETAILS: &str = "\
The file has one of two layouts:
  Groups: susceptible, infectives, infected, and optionally treatment, count, size, and
  used_infectivity or last_generation.
  Animals: group, index, infected, and optionally treatment.

If the animals were sampled during the trial, `epifit samples` can use those times.";
    const EXAMPLES: &[&str] = &["epifit example vaccine-trial | epifit experiments -"];
    type Output = Findings;

    fn run(self, context: &Context) -> Result<Findings, Error> {
        let tools = self.holding.tools()?;
        let reading = self.reading.options(context)?;
        let (experiment, notes) = read_experiment(&self.file.0, &reading)?.into_parts();
        let mut options = ExperimentOptions::default()
            .with_period(self.period)
            .with_interval(self.interval)
            .with_tools(tools)
            .with_level(context.level())
            .with_progress(context.progress());
        if let Some(reference) = self.reference {
            options = options.with_reference(reference);
        }
        Ok(Findings::of(fit_experiment(&experiment, &options)?).with_input(&notes))
    }
}
