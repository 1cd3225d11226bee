//! `epifit onsets`

use std::sync::Arc;

use epifit_events::GroupScaling;
use epifit_io::{OnsetColumns, OnsetStudy, ReadNotes, ReadOptions, read_onsets};
use epifit_onsets::{Delay, Kernel, OnsetOptions, fit_onsets};
use epifit_regression::Setting;

use super::Run;
use super::covariates::CovariateOptions;
use super::onset_tables::{write_risks, write_sources};
use super::reading::{Reading, with_each};
use super::studies::Studies;
use crate::OptionKind;
use crate::context::Context;
use crate::error::{Error, ForOption};
use crate::findings::Findings;
use crate::options::{
    Headcount, Input, PositiveCount, SideTable, Value, YesOrNo, choices, number, options,
};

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
        /// Write each person's own reproduction number, and their chance of infection so far, to this CSV file
        risks: Option<SideTable> as "FILE",
        outbreak: Outbreak,
        timetable: Timetable,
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
        /// Infectiousness by day from the onset, which may start before it, as in -1:1,2,2,1; or
        /// constant until the case's removal, as in 2:until-removal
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
        /// Spread by distance, from the columns x and y, or longitude and latitude
        kernel: Option<Kernel> as "KIND",
        /// Only the groups, edges and kernel carry infection
        no_community: bool,
        /// What the extra rate in a group is a rate of
        scaling: GroupScaling as "KIND" = "per-group",
        /// The number of people, cases included; those without a row escaped [default: the rows, or
        /// unlimited if they are all cases and there are no groups]
        population: Option<Headcount> as "N",
    }
}

options! {
    struct Timetable under "Who is there when" {
        /// Read the columns arrival and removal, or one of them: outside those days nobody infects or is infected
        presence: bool,
        /// A covariate whose column holds each person's date, or a blank for never. It counts as 1 from so
        /// many days after that, as in vaccinated=14
        switch: Vec<Switch> as "COLUMN[=DAYS]",
    }
}

choices!(Kernel {
    /// 1 / (1 + (d / scale)^power), the usual one for farms
    "power" => Self::Power,
    /// exp(-d / scale)
    "exponential" => Self::Exponential,
    /// d^-power
    "inverse" => Self::Inverse,
});

/// A column, and the days until it acts.
struct Switch(String, i32);

impl Value for Switch {
    fn parse(text: &str) -> Result<Self, String> {
        let (column, lag) = text.rsplit_once('=').unwrap_or((text, "0"));
        let is_lag = |lag: &f64| lag.fract() == 0.0 && lag.abs() <= 36_600.0;
        match number(lag).ok().filter(is_lag) {
            Some(lag) if !column.trim().is_empty() => Ok(Self(column.trim().into(), lag as i32)),
            _ => Err(
                "give the column, and any whole number of days after it, as in vaccinated=14"
                    .into(),
            ),
        }
    }
}

/// Only that of `onsets` may last until removal.
macro_rules! delay_value {
    ($($delay:ty),+) => {$(
        impl Value for $delay {
            const KIND: OptionKind = OptionKind::Compound;
            const PLACEHOLDER: &str = "DELAY";
            const BETWEEN_ENTRIES: Option<&str> = Some(",");
            const AFTER_NAME: Option<&str> = Some(":");

            fn parse(text: &str) -> Result<Self, String> {
                text.parse().map_err(|error| format!("{error}"))
            }
        }
    )+};
}

delay_value!(Delay, epifit_events::Delay);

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
        "epifit example farms | epifit onsets - --kernel power --no-community --presence --serial-interval 2:until-removal",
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
        if let Some(destination) = &self.risks {
            write_risks(&fit, &study, &notes, destination, context)?;
        }
        let findings = Findings::of_shared(fit.clone()).with_input(&notes);
        (self.studies).finish(fit.fitted(), (study.data(), &notes), findings, context)
    }
}

impl Onsets {
    fn fitting(&self, context: &Context) -> Result<OnsetOptions, Error> {
        let mut options = OnsetOptions::default()
            .with_external(self.external)
            .with_no_community(self.outbreak.no_community)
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
        options = self
            .outbreak
            .kernel
            .into_iter()
            .fold(options, OnsetOptions::with_kernel);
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
        let mut columns = OnsetColumns::default()
            .with_covariates(self.covariates.columns(&self.reading))
            .with_locations(outbreak.kernel.is_some())
            .with_presence(self.timetable.presence);
        columns.names_everyone = self.risks.is_some();
        for Switch(column, lag) in &self.timetable.switch {
            columns = columns.with_switch(column, *lag);
        }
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
