//! `epifit experiments`

use epifit_events::InfectiousPeriod;
use epifit_io::read_experiment;
use epifit_partial::experiments::{ExperimentOptions, fit_experiment};

use super::Run;
use super::reading::Reading;
use crate::context::Context;
use crate::error::Error;
use crate::findings::Findings;
use crate::options::{Input, options};

options! {
    pub(super) struct Experiments {
        /// The table of groups or of animals
        file: Input,
        /// Infectious period: constant:MEAN, exponential:MEAN or gamma:SHAPE,SCALE
        period: InfectiousPeriod = "exponential:1",
        /// The treatment with which the others are compared [default: the first in the file]
        reference: Option<String> as "TREATMENT",
        reading: Reading,
    }
}

impl Run for Experiments {
    const NAME: &str = "experiments";
    const ABOUT: &str = "Estimate R0 from a transmission experiment, and compare treatments";
    const DETAILS: &str = "\
The file has one of two layouts:
  Groups: susceptible, infectives, infected, and optionally treatment, count, size, and
  used_infectivity or last_generation.
  Animals: group, index, infected, and optionally treatment.";
    const EXAMPLES: &[&str] = &["epifit example vaccine-trial | epifit experiments -"];
    type Output = Findings;

    fn run(self, context: &Context) -> Result<Findings, Error> {
        let reading = self.reading.options(context)?;
        let (experiment, notes) = read_experiment(&self.file.0, &reading)?.into_parts();
        let mut options = ExperimentOptions::default()
            .with_period(self.period)
            .with_level(context.level())
            .with_progress(context.progress());
        if let Some(reference) = self.reference {
            options = options.with_reference(reference);
        }
        let fit = fit_experiment(&experiment, &options)?;
        Ok(Findings::new(fit.summary())
            .with_input(&notes)
            .with_figures(move || fit.figures()))
    }
}
