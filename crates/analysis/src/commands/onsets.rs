//! `epifit onsets`

use std::sync::Arc;

use epifit_events::GroupScaling;
use epifit_io::{Field, OnsetColumns, OnsetStudy, ReadNotes, ReadOptions, read_onsets};
use epifit_onsets::{Delay, OnsetFit, OnsetOptions, Origin, fit_onsets};
use epifit_regression::Setting;

use super::Run;
use super::covariates::CovariateOptions;
use super::reading::{Reading, with_each};
use super::studies::Studies;
use crate::OptionKind;
use crate::context::Context;
use crate::error::{Error, ForOption};
use crate::findings::Findings;
use crate::options::{Headcount, Input, PositiveCount, SideTable, Value, YesOrNo, options};

/// Up to so many records, sources are listed down to a chance of 0.001, and beyond that to 0.01.
const FEW_RECORDS: usize = 10_000;

options! {
    pub(super) struct Onsets {
        /// One row a person: onset (blank for none), and optionally id, household, index, infected,
        /// start, end, onset_earliest and onset_latest. Or one row a day: date and cases
        file: Input,
        delays: Delays,
        /// Follow-up ends so many days after the index case's onset [default: the outbreak is over]
        follow_up: Option<PositiveCount> as "DAYS",
        /// Follow-up ends with this day or date, for everyone [default: the outbreak is over]
        until: Option<String> as "TIME",
        /// Also fit a daily hazard from outside; follow-up then needs an end
        external: bool,
        /// Transmission changes from this day or date on
        change: Vec<String> as "TIME",
        /// For separate households: divide the rate by (n - 1) to this power, or estimate the power
        /// [default: 0]
        size_scaling: Option<Setting> as "RHO|estimate",
        /// Superspreading: the shape of the gamma by which cases differ in infectiousness, such as 0.3,
        /// or estimate it [default: none]
        dispersion: Option<Setting> as "K|estimate",
        /// Write each case's likely sources, with their probabilities, to this CSV file
        sources: Option<SideTable> as "FILE",
        outbreak: Outbreak,
        covariates: CovariateOptions,
        studies: Studies,
        reading: Reading,
    }
}

options! {
    pub(super) struct Delays under "Delays, each as MEAN,SD for a gamma, lognormal:MEAN,SD, weibull:MEAN,SD, or FIRST:W,W,... for weights by day" {
        /// From a case's onset to that of someone it infects, as in 3,1.5 or 1:0.2,0.5,0.3
        pub serial_interval: Option<Delay>,
        /// From infection to onset; with `--infectious`, in place of a serial interval
        incubation: Option<Delay>,
        /// Infectiousness by day from the onset, which may start before it, as in -1:1,2,2,1
        infectious: Option<Delay>,
    }
}

options! {
    struct Outbreak under "One outbreak" {
        /// A column that names each person's group, where a blank means none
        group: Vec<String> as "COLUMN",
        /// Contacts in place of, or beside, groups: two ids a line, and optionally a weight
        edges: Option<Input>,
        /// Whether the first line of the edges is a header [default: if neither name occurs again]
        edges_header: Option<YesOrNo> as "CHOICE",
        /// What the extra rate in a group is a rate of
        scaling: GroupScaling as "KIND" = "per-group",
        /// The number of people, cases included; those without a row escaped [default: the rows, or
        /// unlimited if they are all cases and there are no groups]
        population: Option<Headcount> as "N",
    }
}

impl Value for Delay {
    const KIND: OptionKind = OptionKind::Compound;
    const PLACEHOLDER: &str = "DELAY";
    const BETWEEN_ENTRIES: Option<&str> = Some(",");
    const AFTER_NAME: Option<&str> = Some(":");

    fn parse(text: &str) -> Result<Self, String> {
        text.parse().map_err(|error| format!("{error}"))
    }
}

impl Delays {
    /// The incubation period and the infectiousness, if they take the place of a serial interval.
    pub fn incubation(&self, context: &Context) -> Result<Option<(Delay, Delay)>, Error> {
        context.refuse_together("serial_interval", &["incubation", "infectious"])?;
        match (self.incubation.clone(), self.infectious.clone()) {
            (Some(_), None) | (None, Some(_)) => Err(Error::usage(
                "`--incubation` and `--infectious` go together; give both, or `--serial-interval` in their place",
            )),
            (incubation, infectious) => Ok(incubation.zip(infectious)),
        }
    }
}

/// A number of days, of which too many stay too many.
pub(super) fn days(count: PositiveCount) -> u32 {
    count.0.try_into().unwrap_or(u32::MAX)
}

impl Run for Onsets {
    const NAME: &str = "onsets";
    const ABOUT: &str = "Fit transmission to the days on which cases fell ill";
    const EXAMPLES: &[&str] = &[
        "epifit example household-onsets | epifit onsets - --external --susceptibility child",
        "epifit example daily-cases | epifit onsets - --serial-interval 5,2.5 --change 2024-04-05 --until 2024-04-30",
    ];
    type Output = Findings;

    fn run(self, context: &Context) -> Result<Findings, Error> {
        let mut options = self.fitting(context)?;
        let (study, notes) = self.read(context)?;
        for (day, text) in study.changes() {
            options = options.with_change(*day, text);
        }
        if let Some(day) = study.until() {
            options = options.with_until(day);
        }
        if study.data().households().is_none() {
            Studies::refuse_without_units(
                "needs separate households, and this is one outbreak; leave it out. `epifit simulate onsets` draws outbreaks from given values",
                context,
            )?;
        }
        let options = options.with_tools(self.studies.tools(&notes, context)?);
        let fit = Arc::new(fit_onsets(study.data(), &options)?);
        if let Some(destination) = &self.sources {
            write_sources(&fit, &study, &notes, destination, context)?;
        }
        let findings = Findings::of_shared(fit.clone()).with_input(&notes);
        (self.studies).finish(fit.fitted(), (study.data(), &notes), findings, context)
    }
}

impl Onsets {
    fn fitting(&self, context: &Context) -> Result<OnsetOptions, Error> {
        let mut options = OnsetOptions::default()
            .with_external(self.external)
            .with_skip_invalid(self.reading.skip_invalid)
            .with_level(context.level())
            .with_progress(context.progress());
        if let Some((incubation, infectious)) = self.delays.incubation(context)? {
            options = options.with_incubation(incubation, infectious);
        } else if let Some(serial_interval) = &self.delays.serial_interval {
            options = options.with_serial_interval(serial_interval.clone());
        }
        if let Some(count) = self.follow_up {
            options = options.with_follow_up(days(count));
        }
        if context.is_given("scaling") {
            options = options.with_scaling(self.outbreak.scaling.clone());
        }
        options = match self.dispersion {
            Some(Setting::Given(shape)) => options.with_dispersion(shape),
            Some(_) => options.with_estimated_dispersion(),
            None => options,
        };
        Ok(match self.size_scaling {
            Some(Setting::Given(exponent)) => options.with_size_exponent(exponent),
            Some(_) => options.with_estimated_size_exponent(),
            None => options,
        })
    }

    fn read(&self, context: &Context) -> Result<(OnsetStudy, ReadNotes), Error> {
        let outbreak = &self.outbreak;
        let mut reading = with_each(
            self.reading.options_beside_covariates(context)?,
            &self.until,
            ReadOptions::with_until,
        );
        let mut columns =
            OnsetColumns::default().with_covariates(self.covariates.columns(&self.reading));
        columns = outbreak
            .group
            .iter()
            .fold(columns, |columns, name| columns.with_group(name));
        columns = self
            .change
            .iter()
            .fold(columns, |columns, time| columns.with_change(time));
        if let Some(Input(edges)) = &outbreak.edges {
            columns = columns.with_edges(edges.clone());
        }
        match (&outbreak.edges, outbreak.edges_header) {
            (None, Some(_)) => return Err(Error::usage("`--edges-header` needs `--edges`")),
            (_, Some(YesOrNo(header))) => reading = reading.with_edges_header(header),
            _ => {}
        }
        match &outbreak.population {
            Some(Headcount::ByType(_)) => {
                return Err(Error::usage(
                    "`--population` takes one number here; for types, add a row for those of each type who escaped, with a blank onset and their number under 'count'",
                ));
            }
            Some(total) => {
                reading = reading.with_population(total.population().for_option("`--population`")?)
            }
            None => {}
        }
        let reading = self.studies.reading(reading, context)?;
        Ok(read_onsets(&self.file.0, &columns, &reading)?.into_parts())
    }
}

fn write_sources(
    fit: &OnsetFit,
    study: &OnsetStudy,
    notes: &ReadNotes,
    destination: &SideTable,
    context: &Context,
) -> Result<(), Error> {
    let (records, routes) = (fit.data().records(), fit.likelihood().routes());
    let mut sources = fit.sources(if records.len() <= FEW_RECORDS {
        0.001
    } else {
        0.01
    })?;
    // The records of a small study go by their contents, and a reader looks for names.
    sources.sort_by_key(|found| {
        let name = study.household(found.case).or(study.id(found.case));
        name.map(|name| (name.len(), name))
    });
    let columns = [
        "case",
        "source",
        "probability",
        "route",
        "onset",
        "source_onset",
        "household",
    ];
    let width = columns.len() - usize::from(fit.data().households().is_none());
    context.side_table("sources", destination, &columns[..width], |rows| {
        sources.iter().try_for_each(|found| {
            let (source, route) = match found.origin {
                Origin::Case { source, route } => (Some(source), routes[route]),
                Origin::Outside => (None, "external"),
                _ => (None, "other"),
            };
            let days =
                [Some(found.case), source].map(|record| records[record?].onset().map(f64::from));
            let dates = days.map(|day| notes.date_of(day?));
            let onset = |which: usize| {
                dates[which]
                    .as_deref()
                    .map_or(Field::from(days[which]), Field::from)
            };
            let row = [
                study.id(found.case).into(),
                source.and_then(|source| study.id(source)).into(),
                found.probability.into(),
                route.into(),
                onset(0),
                onset(1),
                study.household(found.case).into(),
            ];
            rows.write(&row[..width])
        })
    })
}
