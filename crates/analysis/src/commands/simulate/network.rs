//! `epifit simulate network`

use epifit_events::{self as events, ContactMode, ContactNetwork, NetworkModel};
use epifit_io::{Field, NodeIds, ReadOptions, read_edges, read_immune};
use epifit_simulate::{Model, Stream, random_graph};

use super::edge_reading::EdgeReading;
use super::replicates::Replicates;
use super::timing::by_person;
use super::{Cases, LatentPeriod, Record};
use crate::OptionKind;
use crate::commands::Run;
use crate::context::Context;
use crate::error::{Error, ForOption};
use crate::options::{
    Group, Input, NonNegative, Probability, SideTable, Value, non_negative, options, positive_count,
};

options! {
    pub(super) struct Network {
        /// The network, as a list of edges or a Matrix Market file; or give `--random-graph`
        edges: Option<Input>,
        /// Draw one Erdős–Rényi graph from the seed, which all replicates share
        random_graph: Option<GraphSize> as "NODES,MEAN_DEGREE",
        /// Save the random graph, which the estimator needs
        write_edges: Option<SideTable> as "FILE",
        /// Rate of contacts, per unit of time
        contact_rate: NonNegative as "RATE",
        /// What `--contact-rate` is a rate of
        contacts: ContactMode = "per-node",
        cases: Cases,
        /// Make this fraction of the nodes immune, drawn once for all replicates
        immune: Option<Probability> as "FRACTION",
        /// Who is immune: a table with the columns id and immune
        people: Option<Input>,
        /// Leave out the nodes that escape, unless they are immune
        cases_only: bool,
        record: Record,
        replicates: Replicates,
        reading: EdgeReading,
    }
}

struct GraphSize(usize, f64);

impl Value for GraphSize {
    const KIND: OptionKind = OptionKind::Compound;
    const BETWEEN_ENTRIES: Option<&str> = Some(",");

    fn parse(text: &str) -> Result<Self, String> {
        let (nodes, degree) = (text.split_once(','))
            .ok_or("give the number of nodes and the mean degree, as in 1000,8")?;
        Ok(Self(positive_count(nodes)?, non_negative(degree)?))
    }
}

impl Run for Network {
    const NAME: &str = "simulate network";
    const ABOUT: &str = "A contact network, for `epifit network`";
    const EXAMPLES: &[&str] = &[
        "epifit simulate network --random-graph 500,6 --write-edges edges.csv --contact-rate 3 --seed 1",
    ];
    type Output = ();

    fn run(self, context: &Context) -> Result<(), Error> {
        self.check(context)?;
        let seed = context.seed_or_draw();
        let (network, ids) = self.network(seed, context)?;
        let immune = self.immune(network.node_count(), ids.as_ref(), seed, context)?;
        let has_immune = immune.is_some();
        let mut contacts = ContactNetwork::new(network, self.contacts);
        if let Some(immune) = immune {
            if !immune.contains(&false) {
                return Err(Error::usage("every node is immune; leave some susceptible"));
            }
            contacts = contacts.with_immune(immune)?;
        }
        let mut model = NetworkModel::new(contacts, self.contact_rate.0, self.cases.period)
            .for_option("`--contact-rate`")?
            .with_initial(self.cases.initial())
            .for_option("`--initial`")?;
        if let Some(latent) = LatentPeriod::of(self.cases.latent) {
            model = model.with_latent_period(latent);
        }
        let timing = self.record.timing(context, model.latent_period())?;
        let simulation = self.replicates.simulation(&model, seed, context)?;
        let id = |node: usize| match ids.as_ref().and_then(|ids| ids.get(node)) {
            Some(label) => Field::from(label),
            None => Field::from(node + 1),
        };
        // The edges come first, so that they are there for whoever reads the rows from a pipe.
        if let Some(destination) = &self.write_edges {
            write_edges(model.contacts().network(), destination, context)?;
        }
        if self.replicates.summary {
            return self.replicates.write_summaries(context, &simulation, 4);
        }
        let progress = context.progress();
        self.replicates.write(
            context,
            model.people(),
            &timing.columns(&["id"], if has_immune { &["immune"] } else { &[] }),
            &simulation,
            |history, rows| {
                let mut row = Vec::new();
                for (node, case) in by_person(&history) {
                    let is_immune = model.contacts().is_immune(node);
                    if case.is_some() || is_immune || !self.cases_only {
                        progress.check()?;
                        row.clear();
                        row.push(id(node));
                        row.extend(timing.fields(case.as_ref()));
                        row.extend(has_immune.then(|| Field::from(u64::from(is_immune))));
                        rows.write(&row)?;
                    }
                }
                Ok(())
            },
        )
    }
}

impl Network {
    fn check(&self, context: &Context) -> Result<(), Error> {
        context.refuse_together("cases_only", &["summary"])?;
        context.refuse_together("edges", &["random_graph", "write_edges"])?;
        context.refuse_together("people", &["random_graph", "immune"])?;
        (EdgeReading::options().iter())
            .try_for_each(|option| context.refuse_together(option.name, &["random_graph"]))
    }

    /// Whether each node is immune, if an option says so.
    fn immune(
        &self,
        nodes: usize,
        ids: Option<&NodeIds>,
        seed: u64,
        context: &Context,
    ) -> Result<Option<Vec<bool>>, Error> {
        if let Some((Input(source), ids)) = self.people.as_ref().zip(ids) {
            let options = ReadOptions::default().with_progress(context.progress());
            let (immune, notes) = read_immune(source, ids, &options)?.into_parts();
            context.announce(&notes);
            return Ok(Some(immune));
        }
        Ok(self.immune.map(|Probability(fraction)| {
            let count = (fraction * nodes as f64).round() as usize;
            let mut immune: Vec<bool> = (0..nodes).map(|node| node < count).collect();
            Stream::new(seed, 0).shuffle(&mut immune);
            immune
        }))
    }

    fn network(
        &self,
        seed: u64,
        context: &Context,
    ) -> Result<(events::Network, Option<NodeIds>), Error> {
        match (&self.edges, &self.random_graph) {
            (Some(Input(source)), _) => {
                let options = self
                    .reading
                    .read_options()
                    .with_progress(context.progress());
                let (edges, notes) = read_edges(source, &options)?.into_parts();
                context.announce(&notes);
                let (network, ids) = edges.into_parts();
                Ok((network, Some(ids)))
            }
            (None, &Some(GraphSize(nodes, degree))) => {
                let network = random_graph::erdos_renyi(nodes, degree, seed);
                Ok((network.for_option("`--random-graph`")?, None))
            }
            (None, None) => Err(Error::usage(
                "give a network with `--edges`, or draw one with `--random-graph 1000,8`",
            )),
        }
    }
}

/// A node without edges gets a row of its own.
fn write_edges(
    network: &events::Network,
    destination: &SideTable,
    context: &Context,
) -> Result<(), Error> {
    context.side_table("write_edges", destination, &["from", "to"], |rows| {
        for node in 0..network.node_count() {
            let neighbours = network.neighbours(node);
            if neighbours.is_empty() {
                rows.write(&[(node + 1).into(), Field::Missing])?;
            }
            for other in neighbours
                .iter()
                .map(|&other| other as usize)
                .filter(|&other| other > node)
            {
                rows.write(&[(node + 1).into(), (other + 1).into()])?;
            }
        }
        Ok(())
    })
}
