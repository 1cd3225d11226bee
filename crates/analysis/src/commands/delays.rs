//! `epifit delays`

use std::sync::Arc;

use epifit_events::DelayLaw;
use epifit_io::{ReadOptions, TracingColumns, read_delays};
use epifit_tracing::{DelayOptions, fit_delays};

use super::Run;
use super::reading::{Reading, with_each};
use super::studies::Studies;
use crate::context::Context;
use crate::error::Error;
use crate::findings::Findings;
use crate::options::{Input, Numbers, choices, options};

options! {
    pub(super) struct Delays {
        /// The table of pairs of events, or of delays
        file: Input,
        /// The law to report; all four are compared
        distribution: DelayLaw as "LAW" = "gamma",
        /// The data were drawn at the end of this day or date, so pairs whose second event came
        /// later are missing [default: none is missing]
        until: Option<String> as "TIME",
        /// The rate at which first events grow, per day or unit of time; it weights each within
        /// its window
        growth_rate: f64 as "RATE" = "0",
        /// A column of groups, each with a delay of its own
        by: Option<String> as "COLUMN",
        /// Further quantiles to report beside 0.95, as in 0.025,0.975
        quantiles: Option<Numbers> as "SHARES",
        /// What dates and whole numbers stand for
        ties: Ties as "RULE" = "counted",
        studies: Studies,
        reading: Reading,
    }
}

choices!(DelayLaw {
    "gamma" => Self::Gamma,
    "lognormal" => Self::Lognormal,
    "weibull" => Self::Weibull,
    /// It allows negative delays, as when a case falls ill before its infector
    "normal" => Self::Normal,
});

#[derive(Debug, Clone, Copy, PartialEq)]
enum Ties {
    Counted,
    Simultaneous,
}

choices!(Ties {
    /// Their whole day
    "counted" => Self::Counted,
    /// Exact moments
    "simultaneous" => Self::Simultaneous,
});

impl Run for Delays {
    const NAME: &str = "delays";
    const ABOUT: &str = "Estimate an incubation period, a serial interval or another delay";
    const DETAILS: &str = "\
One row a pair of events: from, or from_earliest and from_latest; and likewise to. Or just delay.
A column count is optional. For `--robust` and `--plan`, the units are the pairs.";
    const EXAMPLES: &[&str] =
        &["epifit example incubation | epifit delays - --distribution lognormal"];
    type Output = Findings;

    fn run(self, context: &Context) -> Result<Findings, Error> {
        let reading = with_each(
            self.reading.options(context)?,
            &self.until,
            ReadOptions::with_until,
        );
        let reading = self.studies.reading(reading, context)?;
        let mut columns = TracingColumns::default();
        (columns.by, columns.law) = (self.by, Some(self.distribution));
        columns.is_exact = self.ties == Ties::Simultaneous;
        let ((data, until), notes) = read_delays(&self.file.0, &columns, &reading)?.into_parts();
        let mut options = DelayOptions::default()
            .with_law(self.distribution)
            .with_growth_rate(self.growth_rate)
            .with_tools(self.studies.tools(&notes, context)?)
            .with_level(context.level())
            .with_progress(context.progress());
        options = until.into_iter().fold(options, DelayOptions::with_until);
        options = (self.quantiles.into_iter().flat_map(|all| all.0))
            .fold(options, DelayOptions::with_quantile);
        let fit = Arc::new(fit_delays(&data, &options)?);
        let mut findings = Findings::of_shared(fit.clone()).with_input(&notes);
        if data.groups().len() < 2 {
            findings = findings.with_field("delay", fit.delay_text(0).as_deref());
        }
        (self.studies).finish(fit.fitted(), (&data, &notes), findings, context)
    }
}
