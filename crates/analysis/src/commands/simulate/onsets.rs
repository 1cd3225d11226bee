//! `epifit simulate onsets`

use epifit_events::{GroupScaling, Groups, OnsetData, OnsetRecord, OnsetStatus, Structure};
use epifit_io::{Field, NodeIds, read_edges};
use epifit_onsets::{Delay, OnsetModel};

use super::edge_reading::EdgeReading;
use super::replicates::Replicates;
use crate::commands::Run;
use crate::commands::onsets::{Delays, days};
use crate::context::Context;
use crate::error::{Error, ForOption};
use crate::options::{
    Group, GroupSizes, Input, NonNegative, PositiveCount, Probability, Value, mention, number,
    options,
};
use crate::rows::Rows;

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
        /// Hide the date of this share of the onsets
        undated: Probability as "FRACTION" = "0",
        /// Redraw outbreaks with fewer cases than this
        min_cases: usize = "0",
        delays: Delays,
        outbreak: Outbreak,
        traits: Traits,
        replicates: Replicates,
        reading: EdgeReading,
    }
}

options! {
    struct Outbreak under "One outbreak" {
        /// In place of `--sizes`: the whole hazard from one illness to everyone else together
        community_rate: Option<NonNegative> as "RATE",
        /// The number of people [default: those of the groups or edges, or else unlimited]
        population: Option<PositiveCount> as "N",
        /// Groups, as in household=4x250. The first grouping takes people in order, and later ones
        /// take evenly spaced people, so that they cut across it
        group: Vec<Named<GroupSizes>> as "NAME=SIZES",
        /// Contacts: two ids a line
        edges: Option<Input>,
        /// The extra rate in a grouping or along the edges, as in household=0.5 or edges=0.2
        within_rate: Vec<Named<NonNegative>> as "NAME=RATE",
        /// What the extra rate in a group is a rate of
        scaling: GroupScaling as "KIND" = "per-group",
    }
}

options! {
    struct Traits under "Covariates" {
        /// A column in which this share of the people have a 1 and the rest a 0, as in vaccinated=0.4
        covariate: Vec<Named<Probability>> as "NAME=SHARE",
        /// What a 1 does to all of a person's risk, as in vaccinated=0.3
        susceptibility: Vec<Named<NonNegative>> as "NAME=RATIO",
        /// What it does to how infectious they are
        infectivity: Vec<Named<NonNegative>> as "NAME=RATIO",
        /// What it does to their risk from outside
        exposure: Vec<Named<NonNegative>> as "NAME=RATIO",
    }
}

/// `NAME=VALUE`
struct Named<T>(String, T);

impl<T: Value> Value for Named<T> {
    fn parse(text: &str) -> Result<Self, String> {
        match text
            .split_once('=')
            .filter(|(name, _)| !name.trim().is_empty())
        {
            Some((name, value)) => Ok(Self(name.trim().into(), T::parse(value)?)),
            None => Err("give a name, then '=', then its value".into()),
        }
    }
}

/// The value for each of `names`, from a list that must hold no other name, and none twice.
fn by_name(
    flag: &str,
    given: &[Named<NonNegative>],
    names: &[&str],
    source: &str,
) -> Result<Vec<Option<f64>>, Error> {
    let mut values = vec![None; names.len()];
    for Named(name, value) in given {
        let place = names.iter().position(|known| known == name);
        let place = place
            .ok_or_else(|| format!("nothing is called '{name}'; add it with {source}"))
            .for_option(flag)?;
        if values[place].replace(value.0).is_some() {
            return Err(format!("'{name}' is named twice; name it once")).for_option(flag);
        }
    }
    Ok(values)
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
        let simulate = |replicate| model.simulate(seed, replicate);
        (self.replicates).write(context, people, &columns, simulate, |data, rows| {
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
        let model = (self.traits.add_to(model)?)
            .with_size_exponent(self.size_scaling)
            .with_enrolment(days(self.enrolment))
            .with_initial(self.initial.0)
            .with_external_rate(self.external_rate.0)
            .with_undated(self.undated.0)
            .with_min_cases(min_cases.max(self.min_cases))
            .with_progress(context.progress());
        Ok((model, ids))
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
        let mut covariates: Vec<_> = data
            .covariates()
            .terms()
            .iter()
            .map(|term| &term.1)
            .collect();
        covariates.dedup_by_key(|covariate| covariate.name());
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
            row.extend(
                covariates
                    .iter()
                    .map(|covariate| Field::from(covariate.values()[person] as usize)),
            );
            rows.write(&row)?;
        }
        Ok(())
    }
}

impl Outbreak {
    fn model(
        &self,
        rate: f64,
        serial_interval: Delay,
        reading: &EdgeReading,
        context: &Context,
    ) -> Result<(OnsetModel, Option<NodeIds>), Error> {
        if context.is_given("scaling") && self.group.is_empty() {
            return Err(Error::usage("`--scaling` needs `--group`"));
        }
        let mut edges = None;
        if let Some(Input(source)) = &self.edges {
            context.refuse_together("edges", &["population"])?;
            let (found, notes) = read_edges(source, &reading.read_options())?.into_parts();
            context.announce(&notes);
            edges = Some(found.into_parts());
        }
        let (network, ids) = edges.unzip();
        let held = |sizes: &GroupSizes| {
            sizes
                .0
                .iter()
                .map(|(size, count)| size * count)
                .sum::<usize>()
        };
        let people = (self.population.map(|people| people.0))
            .or(network.as_ref().map(|network| network.node_count()))
            .or(self.group.iter().map(|group| held(&group.1)).max());
        let mut structures = Vec::new();
        for (Named(name, sizes), people) in self
            .group
            .iter()
            .zip(std::iter::repeat(people.unwrap_or(0)))
        {
            let groups =
                place(sizes, held(sizes), people, structures.is_empty()).for_option("`--group`")?;
            structures.push((name.as_str(), Structure::Groups(groups)));
        }
        structures.extend(network.map(|network| ("edges", Structure::Network(network))));
        let names: Vec<&str> = structures.iter().map(|structure| structure.0).collect();
        let rates = by_name(
            "`--within-rate`",
            &self.within_rate,
            &names,
            "`--group` or `--edges`",
        )?;
        let mut model = match people {
            Some(people) => OnsetModel::in_outbreak(people, rate, serial_interval),
            None => OnsetModel::in_unlimited_population(rate, serial_interval),
        };
        for ((name, structure), rate) in structures.into_iter().zip(rates) {
            let rate = rate.ok_or_else(|| {
                Error::usage(format!(
                    "give the extra rate in {name}, as in `--within-rate {name}=0.5`"
                ))
            })?;
            model = model.with_structure(name, structure, rate);
        }
        Ok((model.with_scaling(self.scaling.clone()), ids))
    }
}

/// Groups that hold `held` of the `people`: the first of them in order, or else evenly spaced ones, dealt out in turn.
fn place(sizes: &GroupSizes, held: usize, people: usize, in_order: bool) -> Result<Groups, String> {
    if held > people || people > epifit_events::MAX_INDIVIDUALS {
        return Err(format!(
            "groups of {held} people do not fit a population of {people}, which may be at most 100,000,000"
        ));
    }
    let each = sizes
        .0
        .iter()
        .flat_map(|&(size, count)| std::iter::repeat_n(size, count));
    let mut seats: Vec<(usize, usize)> = each
        .enumerate()
        .flat_map(|(group, size)| (0..size).map(move |turn| (turn, group)))
        .collect();
    if !in_order {
        seats.sort_unstable();
    }
    let mut membership = vec![None; people];
    for (seat, (_, group)) in seats.into_iter().enumerate() {
        membership[if in_order { seat } else { seat * people / held }] = Some(group);
    }
    Groups::new(&membership).map_err(|error| error.to_string())
}

impl Traits {
    fn add_to(&self, model: OnsetModel) -> Result<OnsetModel, Error> {
        let names: Vec<&str> = self
            .covariate
            .iter()
            .map(|covariate| covariate.0.as_str())
            .collect();
        let ratios = |flag, given| by_name(flag, given, &names, "`--covariate`");
        let susceptibility = ratios("`--susceptibility`", &self.susceptibility)?;
        let (infectivity, exposure) = (
            ratios("`--infectivity`", &self.infectivity)?,
            ratios("`--exposure`", &self.exposure)?,
        );
        Ok(self
            .covariate
            .iter()
            .enumerate()
            .fold(model, |model, (place, Named(name, share))| {
                // Even a covariate without an effect must reach the data.
                model.with_covariate(
                    name,
                    share.0,
                    [
                        susceptibility[place].or(Some(1.0)),
                        infectivity[place],
                        exposure[place],
                    ],
                )
            }))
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
