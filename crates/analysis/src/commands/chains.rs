//! `epifit chains`

use std::sync::Arc;

use epifit_events::Delay;
use epifit_events::DelayLaw;
use epifit_io::{ReadOptions, TracingColumns, read_chains};
use epifit_tracing::{ChainOptions, fit_chains};

use super::Run;
use super::covariates::CovariateOptions;
use super::reading::{Reading, with_each};
use super::studies::Studies;
use crate::OptionInfo;
use crate::context::Context;
use crate::error::Error;
use crate::findings::Findings;
use crate::options::{Arguments, Group, Input, PositiveCount, Setting, Value, number, options};

options! {
    pub(super) struct Chains {
        /// The table of cases, of offspring or of clusters
        file: Input,
        /// Who infected whom, with the columns from and to, in place of a column infector
        links: Option<Input>,
        /// Take k as known; inf means no superspreading [default: estimated]
        dispersion: Option<Shape> as "K",
        /// The outbreak was still running at the end of this day or date [default: it is over]
        until: Option<String> as "TIME",
        /// For `--until`: from a case's onset to that of someone it infects, as in 5,2.5 or
        /// lognormal:5,2.5 [default: estimated from the pairs]
        serial_interval: Option<Delay>,
        /// The law of the estimated serial interval [default: gamma, or normal if a case fell ill
        /// before its infector]
        distribution: Option<DelayLaw> as "LAW",
        /// Clusters are seen only from this size, and smaller ones are left out [default: 1]
        min_size: Option<PositiveCount>,
        covariates: Infectivity,
        studies: Studies,
        reading: Reading,
    }
}

/// The options of covariates, without those for people who may escape: chains record only cases.
struct Infectivity(CovariateOptions);

impl Setting for Infectivity {
    fn describe(_: OptionInfo) -> Vec<OptionInfo> {
        let mut options = CovariateOptions::options();
        options
            .retain(|it| !["susceptibility", "exposure", "contact", "switch"].contains(&it.name));
        options
    }

    fn read(_: &'static str, _: Option<String>, arguments: &mut Arguments) -> Result<Self, Error> {
        CovariateOptions::read_all(arguments).map(Self)
    }
}

/// The k of a negative binomial, unless it is to be estimated.
pub(super) struct Shape(pub Option<f64>);

impl Value for Shape {
    fn parse(text: &str) -> Result<Self, String> {
        match (text.trim().to_lowercase().as_str(), number(text)) {
            ("estimate", _) => Ok(Self(None)),
            ("inf" | "infinity", _) => Ok(Self(Some(f64::INFINITY))),
            (_, Ok(k)) if k > 0.0 => Ok(Self(Some(k))),
            _ => Err("give a number above 0, such as 0.2, or inf for no superspreading".into()),
        }
    }
}

impl Run for Chains {
    const NAME: &str = "chains";
    const ABOUT: &str =
        "Estimate R and superspreading from who infected whom, or from cluster sizes";
    const DETAILS: &str = "\
The file has one of three layouts, each with optional covariates:
  Cases: id, and infector or `--links`; optionally index and onset.
  Offspring: offspring, and optionally count.
  Clusters: size, and optionally count, infectives and ongoing.
For `--robust` and `--plan`, the units are the cases or the clusters.";
    const EXAMPLES: &[&str] = &[
        "epifit example traced-cases | epifit chains - --until 2024-04-09 --infectivity isolated",
        "epifit example cluster-sizes | epifit chains -",
    ];
    type Output = Findings;

    fn run(self, context: &Context) -> Result<Findings, Error> {
        if self.links.is_some() && context.is_given("simulate") {
            return Err(Error::usage(
                "`--simulate` writes one table, and `--links` is a second; give the infectors in a column 'infector'",
            ));
        }
        let reading = self.reading.options_beside_covariates(context)?;
        let reading = self.studies.reading(
            with_each(reading, &self.until, ReadOptions::with_until),
            context,
        )?;
        let mut columns = TracingColumns::default();
        columns.links = self.links.map(|links| links.0);
        columns.covariates = self.covariates.0.columns(&self.reading);
        columns.law = self.distribution;
        let ((data, until), notes) = read_chains(&self.file.0, &columns, &reading)?.into_parts();
        let mut options = ChainOptions::default()
            .with_tools(self.studies.tools(&notes, context)?)
            .with_level(context.level())
            .with_progress(context.progress());
        options = until.into_iter().fold(options, ChainOptions::with_until);
        options = (self.distribution.into_iter()).fold(options, ChainOptions::with_law);
        options = (self.dispersion.and_then(|k| k.0).into_iter())
            .fold(options, ChainOptions::with_dispersion);
        options = (self.min_size.iter()).fold(options, |all, size| all.with_min_size(size.0));
        options = (self.serial_interval.clone().into_iter())
            .fold(options, ChainOptions::with_serial_interval);
        let fit = Arc::new(fit_chains(&data, &options)?);
        let findings = (Findings::of_shared(fit.clone()).with_input(&notes))
            .with_field("delay", fit.delay_text().as_deref());
        (self.studies).finish(fit.fitted(), (&data, &notes), findings, context)
    }
}
