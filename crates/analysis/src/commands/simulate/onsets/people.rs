//! The options that say who there is: their groups, contacts and covariates.

use epifit_events::{GroupScaling, Groups, Structure};
use epifit_io::{NodeIds, read_edges};
use epifit_onsets::{Delay, OnsetModel};

use crate::commands::simulate::edge_reading::EdgeReading;
use crate::context::Context;
use crate::error::{Error, ForOption};
use crate::options::{GroupSizes, Input, NonNegative, PositiveCount, Probability, Value, options};

options! {
    pub(super) struct Outbreak under "One outbreak" {
        /// In place of `--sizes`: the whole hazard from one illness to everyone else together
        pub community_rate: Option<NonNegative> as "RATE",
        /// The number of people [default: those of the groups or edges, or else unlimited]
        population: Option<PositiveCount> as "N",
        /// Groups, as in household=4x250. The first grouping takes people in order, and later ones
        /// take evenly spaced people, so that they cut across it
        pub group: Vec<Named<GroupSizes>> as "NAME=SIZES",
        /// Contacts: two ids a line
        edges: Option<Input>,
        /// The extra rate in a grouping or along the edges, as in household=0.5 or edges=0.2
        within_rate: Vec<Named<NonNegative>> as "NAME=RATE",
        /// What the extra rate in a group is a rate of
        scaling: GroupScaling as "KIND" = "per-group",
    }
}

options! {
    pub(super) struct Traits under "Covariates" {
        /// A column in which this share of the people have a 1 and the rest a 0, as in vaccinated=0.4
        pub covariate: Vec<Named<Probability>> as "NAME=SHARE",
        /// What a 1 does to all of a person's risk, as in vaccinated=0.3
        susceptibility: Vec<Named<NonNegative>> as "NAME=RATIO",
        /// What it does to how infectious they are
        infectivity: Vec<Named<NonNegative>> as "NAME=RATIO",
        /// What it does to their risk from outside
        exposure: Vec<Named<NonNegative>> as "NAME=RATIO",
        /// What it does to their risk from other cases
        contact: Vec<Named<NonNegative>> as "NAME=RATIO",
        /// The 1 comes on so long after the first cases' onset, and the column holds that day, as in vaccinated=5,2
        switch: Vec<Named<Delay>> as "NAME=DELAY",
        /// The same, from the person's own onset, as in isolated=2,1
        switch_after_onset: Vec<Named<Delay>> as "NAME=DELAY",
    }
}

/// `NAME=VALUE`
pub(super) struct Named<T>(pub String, pub T);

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
fn by_name<'a, T>(
    flag: &str,
    given: &'a [Named<T>],
    names: &[&str],
    source: &str,
) -> Result<Vec<Option<&'a T>>, Error> {
    let mut values = vec![None; names.len()];
    for Named(name, value) in given {
        let place = names.iter().position(|known| known == name);
        let place = place
            .ok_or_else(|| format!("nothing is called '{name}'; add it with {source}"))
            .for_option(flag)?;
        if values[place].replace(value).is_some() {
            return Err(format!("'{name}' is named twice; name it once")).for_option(flag);
        }
    }
    Ok(values)
}

impl Outbreak {
    pub fn model(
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
            model = model.with_structure(name, structure, rate.0);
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
    pub fn add_to(&self, model: OnsetModel) -> Result<OnsetModel, Error> {
        let names: Vec<&str> = self
            .covariate
            .iter()
            .map(|covariate| covariate.0.as_str())
            .collect();
        let ratios = |flag, given: &[Named<NonNegative>]| -> Result<Vec<_>, Error> {
            let found = by_name(flag, given, &names, "`--covariate`")?;
            Ok(found.into_iter().map(|ratio| Some(ratio?.0)).collect())
        };
        let planned = by_name("`--switch`", &self.switch, &names, "`--covariate`")?;
        let after_onset = by_name(
            "`--switch-after-onset`",
            &self.switch_after_onset,
            &names,
            "`--covariate`",
        )?;
        if let Some(both) = (0..names.len()).find(|&at| planned[at].and(after_onset[at]).is_some())
        {
            return Err(Error::usage(format!(
                "'{}' is in both `--switch` and `--switch-after-onset`; choose one",
                names[both]
            )));
        }
        let susceptibility = ratios("`--susceptibility`", &self.susceptibility)?;
        let (infectivity, exposure) = (
            ratios("`--infectivity`", &self.infectivity)?,
            ratios("`--exposure`", &self.exposure)?,
        );
        let contact = ratios("`--contact`", &self.contact)?;
        Ok(self
            .covariate
            .iter()
            .enumerate()
            .fold(model, |model, (place, Named(name, share))| {
                // Even a covariate without an effect must reach the data.
                let model = model.with_covariate(
                    name,
                    share.0,
                    [
                        susceptibility[place].or(Some(1.0)),
                        infectivity[place],
                        exposure[place],
                    ],
                );
                let model = contact[place]
                    .into_iter()
                    .fold(model, OnsetModel::with_contact);
                match planned[place].or(after_onset[place]) {
                    Some(delay) => model.with_switch(delay.clone(), planned[place].is_none()),
                    None => model,
                }
            }))
    }
}
