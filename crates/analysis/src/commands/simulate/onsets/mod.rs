//! `epifit simulate onsets`

mod people;
mod places;

use epifit_events::{Groups, OnsetData, OnsetRecord, OnsetStatus, Structure};
use epifit_io::{Field, NodeIds};
use epifit_onsets::OnsetModel;

use super::edge_reading::EdgeReading;
use super::replicates::Replicates;
use crate::commands::Run;
use crate::commands::onsets::{Delays, days};
use crate::context::Context;
use crate::error::{Error, ForOption};
use crate::options::{
    Group, GroupSizes, NonNegative, PositiveCount, Probability, mention, number, options,
};
use crate::rows::Rows;
use people::{Named, Outbreak, Traits};
use places::Places;

options! {
    pub(super) struct Onsets {
        /// Separate households: 4x500,2x100 is 500 of four people and 100 of two
        sizes: Option<GroupSizes>,
        /// In them, the whole hazard from one illness to each other member
        rate: Option<NonNegative> as "RATE",
        /// Divide that rate by (n - 1) to this power
        size_scaling: f64 as "RHO" = "0",
        /// Spread the onsets of their index cases over so many days from day 0
        enrolment: PositiveCount as "DAYS" = "1",
        /// The cases on day 0, in each household or in the outbreak
        initial: PositiveCount = "1",
        /// The record ends so many days after their onset [default: when the outbreak is over]
        follow_up: Option<PositiveCount> as "DAYS",
        /// Each person's daily hazard from outside; in an unlimited population, the infections a day
        external_rate: NonNegative as "RATE" = "0",
        /// From this day on, transmission is so many times that at first, as in 30=0.4
        change: Vec<Named<NonNegative>> as "DAY=RATIO",
        /// Superspreading: the shape of the gamma by which cases differ in infectiousness [default: none]
        dispersion: Option<f64> as "K",
        /// Hide the date of this share of the onsets
        undated: Probability as "FRACTION" = "0",
        /// Redraw outbreaks with fewer cases than this
        min_cases: usize = "0",
        delays: Delays,
        outbreak: Outbreak,
        places: Places,
        traits: Traits,
        replicates: Replicates,
        reading: EdgeReading,
    }
}

impl Run for Onsets {
    const NAME: &str = "simulate onsets";
    const ABOUT: &str = "Dates of onset, for `epifit onsets`";
    const EXAMPLES: &[&str] = &[
        "epifit simulate onsets --sizes 4x200 --rate 0.2 --serial-interval 3,1.5 --follow-up 14 --seed 1",
        "epifit simulate onsets --community-rate 1.2 --group household=4x100 --within-rate household=0.8 --incubation 4,1.5 --infectious 0:1,2,1 --min-attack 0.2 --seed 1",
    ];
    type Output = ();

    fn run(self, context: &Context) -> Result<(), Error> {
        let (model, ids) = self.model(context)?;
        let seed = context.seed_or_draw();
        let people = model.people().unwrap_or(10_000);
        if self.replicates.summary {
            return (self.replicates).write_summary_rows(context, 100 * people, |replicate| {
                Ok(summarise(&model.simulate(seed, replicate)?, self.initial.0))
            });
        }
        let columns = self.columns(model.people().is_some())?;
        (self.replicates).write(context, people, &columns, &model, |data, rows| {
            self.write(&data, ids.as_ref(), rows)
        })
    }
}

impl Onsets {
    fn model(&self, context: &Context) -> Result<(OnsetModel, Option<NodeIds>), Error> {
        let outbreak = [
            "community_rate",
            "population",
            "group",
            "edges",
            "within_rate",
            "scaling",
            "kernel",
        ];
        context.refuse_together("sizes", &outbreak)?;
        context.refuse_together("rate", &outbreak)?;
        context.refuse_together("summary", &["undated"])?;
        if let Some(option) = EdgeReading::options()
            .iter()
            .find(|option| context.is_given(option.name) && !context.is_given("edges"))
        {
            return Err(Error::usage(format!(
                "{} needs `--edges`",
                mention(option.name)
            )));
        }
        let incubation = self.delays.incubation(context)?;
        let serial_interval =
            (self.delays.serial_interval.clone()).or_else(|| Some(incubation.clone()?.1));
        let serial_interval = serial_interval.ok_or_else(|| {
            Error::usage("give `--serial-interval 3,1.5`, or `--incubation` with `--infectious`")
        })?;
        let (mut model, ids) = match (&self.sizes, &self.rate, &self.outbreak.community_rate) {
            (Some(sizes), Some(rate), _) => {
                let households = Groups::from_sizes(&sizes.0).for_option("`--sizes`")?;
                (
                    OnsetModel::in_households(households, rate.0, serial_interval),
                    None,
                )
            }
            (_, _, Some(rate)) => {
                self.outbreak
                    .model(rate.0, serial_interval, &self.reading, context)?
            }
            _ => {
                return Err(Error::usage(
                    "give `--sizes` and `--rate` for separate households, or `--community-rate` for one outbreak",
                ));
            }
        };
        if let Some((incubation, infectious)) = incubation {
            model = model.with_incubation(incubation, infectious);
        }
        if let Some(count) = self.follow_up {
            model = model.with_follow_up(days(count));
        }
        if let Some(shape) = self.dispersion {
            model = model.with_dispersion(shape);
        }
        for Named(day, ratio) in &self.change {
            let whole = number(day).ok().filter(|day| day.fract() == 0.0);
            let day = whole
                .ok_or_else(|| format!("'{day}' is no whole number of days"))
                .for_option("`--change`")?;
            model = model.with_change(day as i32, ratio.0);
        }
        let min_attack = self.replicates.min_attack.0;
        if min_attack > 0.0 && model.people().is_none() {
            return Err(Error::usage(
                "an unlimited population has no attack rate; give `--min-cases` in place of `--min-attack`",
            ));
        }
        let min_cases = (min_attack * model.people().unwrap_or(0) as f64).ceil() as usize;
        let model = (self.places.add_to(self.traits.add_to(model)?, context)?)
            .with_size_exponent(self.size_scaling)
            .with_enrolment(days(self.enrolment))
            .with_initial(self.initial.0)
            .with_external_rate(self.external_rate.0)
            .with_undated(self.undated.0)
            .with_min_cases(min_cases.max(self.min_cases))
            .with_progress(context.progress());
        Ok((model, ids))
    }

    fn has_removals(&self) -> bool {
        self.places.stay.is_some() || self.places.removal.is_some()
    }

    fn columns(&self, lists_people: bool) -> Result<Vec<&str>, Error> {
        let mut columns = vec![];
        if lists_people {
            columns.push("id");
            columns.extend(self.sizes.iter().map(|_| "household"));
            columns.extend(self.outbreak.group.iter().map(|group| group.0.as_str()));
            columns.extend(["index", "onset"]);
            columns.extend((self.undated.0 > 0.0).then_some("infected"));
        } else {
            columns.extend(["onset", "count"]);
        }
        columns.extend(self.follow_up.map(|_| "end"));
        columns.extend(self.places.kernel.iter().flat_map(|_| ["x", "y"]));
        columns.extend(self.places.stay.iter().map(|_| "arrival"));
        columns.extend(self.has_removals().then_some("removal"));
        columns.extend(
            self.traits
                .covariate
                .iter()
                .map(|covariate| covariate.0.as_str()),
        );
        let mut given = (self.outbreak.group.iter().map(|group| &group.0))
            .chain(self.traits.covariate.iter().map(|covariate| &covariate.0));
        let is_taken = |name: &&String| {
            ["infected", "start", "end", "count", "replicate"].contains(&name.as_str())
                || columns
                    .iter()
                    .filter(|column| column.eq_ignore_ascii_case(name))
                    .count()
                    > 1
        };
        match given.find(is_taken) {
            Some(name) => Err(Error::usage(format!(
                "the name '{name}' belongs to another column; give each `--group` and `--covariate` its own"
            ))),
            None => Ok(columns),
        }
    }

    fn write(&self, data: &OnsetData, ids: Option<&NodeIds>, rows: &mut Rows) -> Result<(), Error> {
        let groupings = data
            .structures()
            .iter()
            .filter_map(|(_, structure)| match structure {
                Structure::Groups(groups) => Some(groups),
                _ => None,
            });
        let groupings: Vec<&Groups> = data.households().into_iter().chain(groupings).collect();
        let traits = self.traits.covariate.iter().map(|Named(name, _)| {
            let steady = data
                .covariates()
                .terms()
                .iter()
                .find(|term| term.1.name() == name);
            let switch = data.switches().iter().find(|switch| switch.1 == *name);
            (
                steady.map(|term| term.1.values()),
                switch.map(|switch| &switch.2),
            )
        });
        let traits: Vec<_> = traits.collect();
        let day = |day: Option<i32>| match day.map(u64::try_from) {
            Some(Ok(day)) => Field::Count(day),
            _ => Field::from(day.map(f64::from)),
        };
        let mut row = Vec::new();
        for (person, record) in data.records().iter().enumerate() {
            row.clear();
            if data.population().is_some() {
                row.push(
                    ids.and_then(|ids| ids.get(person))
                        .map_or(Field::from(person + 1), Field::from),
                );
                row.extend(
                    groupings
                        .iter()
                        .map(|groups| Field::from(groups.group_of(person).map(|group| group + 1))),
                );
                row.extend([usize::from(record.is_index()).into(), day(record.onset())]);
                row.extend(
                    (self.undated.0 > 0.0)
                        .then(|| Field::from(usize::from(record.status() != OnsetStatus::Escaped))),
                );
            } else {
                row.extend([day(record.onset()), record.count().into()]);
            }
            row.extend(record.end().map(|end| day(Some(end))));
            if let Some((x, y)) = data.locations().map(|it| it.coordinates()[person]) {
                row.extend([x, y].map(Field::from));
            }
            row.extend(self.places.stay.iter().map(|_| day(record.stay().0)));
            row.extend(self.has_removals().then(|| day(record.stay().1)));
            row.extend(traits.iter().map(|(steady, switch)| match steady {
                Some(values) => Field::from(values[person] as usize),
                None => day(switch.and_then(|days| days[person])),
            }));
            rows.write(&row)?;
        }
        Ok(())
    }
}

/// The cases but the first, the days from the first onset to the last, and the most onsets on one day.
fn summarise(data: &OnsetData, initial: usize) -> [Field<'static>; 3] {
    let mut cases: Vec<&OnsetRecord> = data
        .records()
        .iter()
        .filter(|record| record.onset().is_some())
        .collect();
    cases.sort_unstable();
    let by_day = || {
        cases
            .chunk_by(|a, b| a.onset() == b.onset())
            .map(|day| day.iter().map(|record| record.count()).sum::<usize>())
    };
    let days = || cases.iter().filter_map(|case| case.onset());
    let first_cases = initial * data.households().map_or(1, Groups::group_count);
    let duration = days()
        .max()
        .zip(days().min())
        .map(|(last, first)| f64::from(last - first));
    [
        (by_day().sum::<usize>() - first_cases).into(),
        duration.into(),
        by_day().max().into(),
    ]
}
