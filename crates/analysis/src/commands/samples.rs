//! `epifit samples`

use std::sync::Arc;

use epifit_events::{Experiment, InfectiousPeriod, SampleData, SampledPen, SampledTrial};
use epifit_io::{Combine, SampleReading, read_samples};
use epifit_partial::experiments::{ExperimentOptions, fit_experiment};
use epifit_samples::{Pressure, SampleOptions, fit_samples};
use epifit_stats::{Estimate, FitError, Summary, indexed_name};

use super::Run;
use super::covariates::CovariateOptions;
use super::reading::Reading;
use super::studies::Studies;
use crate::context::Context;
use crate::error::Error;
use crate::findings::Findings;
use crate::options::{Input, NonNegative, Periods, PositiveCount, SideTable, choices, options};

options! {
    pub(super) struct Samples {
        /// The table of animals, of samples or of intervals
        file: Input,
        /// Time from infection to the start of shedding [default: none, with a warning]
        latent: Option<NonNegative> as "TIME",
        /// What is taken to happen between two samples [default: linear]
        pressure: Option<Pressure> as "METHOD",
        /// Take the infectious period as known: one for all treatments, or one for each with ';'
        /// between them [default: estimated from the samples]
        period: Option<Periods>,
        /// The treatment with which the others are compared [default: the first in the file]
        reference: Option<String> as "TREATMENT",
        /// Also fit spread between the pens of one room, or without a column room of one treatment
        between_pens: bool,
        /// Also write the table of intervals that the samples imply
        intervals: Option<SideTable>,
        results: Results,
        covariates: CovariateOptions,
        studies: Studies,
        reading: Reading,
    }
}

options! {
    struct Results under "Reading the samples" {
        /// Samples are measured values, and those below this are positive, as for Ct
        positive_below: Option<f64> as "VALUE",
        /// Samples are measured values, and those above this are positive, as for titres
        positive_above: Option<f64> as "VALUE",
        /// One more word for a dead animal, beside dead and died
        dead: Vec<String> as "WORD",
        /// One more word for an animal that was taken out alive, beside removed and culled
        removed: Vec<String> as "WORD",
        /// The headers of the samples, with * for the time, as in 'throat_*' [default: all that
        /// hold a number or a date]
        sample_columns: Option<String> as "PATTERN",
        /// Join several rows or samples of one animal and time, such as two kinds of swab
        combine: Option<Combine> as "RULE",
        /// A positive sample counts only in a run of so many, missed samples aside
        confirm: Option<PositiveCount>,
    }
}

choices!(Combine {
    /// The animal is positive if any of them is
    "any" => Self::Any,
    /// It is positive if all that were taken are
    "all" => Self::All,
});

choices!(Pressure {
    /// The share of infectious animals changes linearly
    "linear" => Self::Linear,
    /// It keeps its value at the first sample, as in the usual GLM
    "start" => Self::Start,
    /// Also allows for missed spells, and for when the inoculated animals started to shed
    "sparse" => Self::Sparse,
    /// As linear, but between each animal's own samples, for when many were missed
    "missed" => Self::Missed,
});

impl Run for Samples {
    const NAME: &str = "samples";
    const ABOUT: &str = "Estimate R0 from animals that were sampled again and again in a trial";
    const DETAILS: &str = "\
The file has one of three layouts, each with an optional treatment, and the first two with a room:
  Animals: group, index, optionally id, and a column for each sampling time, such as day3.
  Samples: group, id, index, time, status.
  Intervals: susceptible, infectious, cases, size (or S, I, C, N), and optionally duration.";
    const EXAMPLES: &[&str] =
        &["epifit example swabs | epifit samples - --positive-below 35 --latent 1"];
    type Output = Findings;

    fn run(self, context: &Context) -> Result<Findings, Error> {
        context.refuse_together("positive_below", &["positive_above"])?;
        let reading = self.reading.options_beside_covariates(context)?;
        let reading = self.studies.reading(reading, context)?;
        let results = self
            .results
            .reading()
            .with_rooms(self.between_pens)
            .with_covariates(self.covariates.columns(&self.reading));
        let (data, notes) = read_samples(&self.file.0, &reading, &results)?.into_parts();
        if !matches!(data, SampleData::Animals(_)) {
            Studies::refuse_without_units(
                "needs the samples of each animal in each pen, and this is a table of intervals; give those, or leave it out",
                context,
            )?;
        }
        let periods = self.period.map(|periods| periods.0).unwrap_or_default();
        let mut options = SampleOptions::default()
            .with_periods(periods.clone())
            .with_between_pens(self.between_pens)
            .with_tools(self.studies.tools(&notes, context)?)
            .with_level(context.level())
            .with_progress(context.progress());
        if let Some(latent) = self.latent {
            options = options.with_latent(latent.0);
        }
        if let Some(pressure) = self.pressure {
            options = options.with_pressure(pressure);
        }
        if let Some(reference) = self.reference {
            options = options.with_reference(reference);
        }
        let fit = Arc::new(fit_samples(&data, &options)?);
        let mut findings = Findings::of_shared(fit.clone()).with_input(&notes);
        if let SampleData::Animals(trial) = &data
            && trial.covariates().is_none()
            && !self.between_pens
        {
            add_final_sizes(&mut findings.summary, trial, &periods, context)?;
        }
        if let Some(destination) = &self.intervals {
            context.copy_table("intervals", destination, &fit.intervals()?)?;
        }
        match &data {
            SampleData::Animals(trial) => {
                (self.studies).finish(fit.fitted(), (trial, &notes), findings, context)
            }
            _ => Ok(findings),
        }
    }
}

impl Results {
    fn reading(&self) -> SampleReading {
        let mut reading = SampleReading::default();
        reading = (self.dead.iter()).fold(reading, |all, word| all.with_dead(word));
        reading = (self.removed.iter()).fold(reading, |all, word| all.with_removed(word));
        reading = (self.sample_columns.iter()).fold(reading, |all, it| all.with_sample_columns(it));
        reading = (self.combine.into_iter()).fold(reading, SampleReading::with_combine);
        reading = (self.confirm.iter()).fold(reading, |all, run| all.with_confirm(run.0));
        reading =
            (self.positive_below.into_iter()).fold(reading, SampleReading::with_positive_below);
        (self.positive_above.into_iter()).fold(reading, SampleReading::with_positive_above)
    }
}

/// Puts the R0 of `epifit experiments` after the others, for each treatment whose outbreaks are over.
fn add_final_sizes(
    summary: &mut Summary,
    trial: &SampledTrial,
    periods: &[InfectiousPeriod],
    context: &Context,
) -> Result<(), Error> {
    let names: Vec<String> = trial.treatments().iter().map(|it| it.0.clone()).collect();
    let mut unfinished = Vec::new();
    for (t, (name, pens)) in trial.treatments().iter().enumerate() {
        let period = periods.get(t).or(periods.first());
        let options = ExperimentOptions::default()
            .with_period(*period.unwrap_or(&InfectiousPeriod::UNIT_EXPONENTIAL))
            .with_level(context.level())
            .with_progress(context.progress());
        let r0 = match pens.iter().map(SampledPen::final_size).collect() {
            Some(pens) => {
                match fit_experiment(&Experiment::new(vec![(name.clone(), pens)])?, &options) {
                    Ok(fit) => fit.treatments()[0].r0(),
                    Err(FitError::Cancelled) => return Err(FitError::Cancelled.into()),
                    Err(error) => {
                        summary
                            .notes
                            .push(format!("There is no R0 by final size for {name}: {error}."));
                        Estimate::UNIDENTIFIABLE
                    }
                }
            }
            None => {
                unfinished.push(name.as_str());
                Estimate::UNIDENTIFIABLE
            }
        };
        let label = match names.len() {
            1 => "R0 by final size".to_owned(),
            _ => format!("R0 by final size, {name}"),
        };
        let row = indexed_name("r0_final_size", &names, t);
        summary.add_estimate(&row, label, "", r0);
        if r0.value().is_none() {
            summary.hide_estimate(&row);
        }
    }
    if unfinished.len() < names.len() {
        summary.notes.push("R0 by final size is what `epifit experiments` gives from the final counts alone. It needs no latent period, but is less precise.".into());
        if ["fix", "robust", "cluster"]
            .into_iter()
            .any(|name| context.is_given(name))
        {
            summary.notes.push("R0 by final size is a separate fit, in which nothing is held and the interval is not robust.".into());
        }
    }
    if !unfinished.is_empty() {
        let concerned = match names.len() {
            1 => String::new(),
            _ => format!(" for {}", unfinished.join(", ")),
        };
        summary.notes.push(format!("There is no R0 by final size{concerned}, since an outbreak was still running when a contact animal was last sampled."));
    }
    Ok(())
}
