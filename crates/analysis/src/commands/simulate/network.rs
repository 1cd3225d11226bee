//! `epifit simulate network`

use epifit_events::{self as events, ContactMode, ContactNetwork, NetworkModel};
use epifit_io::{Field, NodeIds, read_edges};
use epifit_simulate::{Model, random_graph};

use super::edge_reading::EdgeReading;
use super::replicates::Replicates;
use super::{Cases, by_person};
use crate::OptionKind;
use crate::commands::Run;
use crate::context::Context;
use crate::error::{Error, ForOption};
use crate::options::{
    Group, Input, NonNegative, SideTable, Value, non_negative, options, positive_count,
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
        /// Leave out the nodes that escape
        cases_only: bool,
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
        let contacts = ContactNetwork::new(network, self.contacts);
        let model = NetworkModel::new(contacts, self.contact_rate.0, self.cases.period)
            .for_option("`--contact-rate`")?
            .with_initial(self.cases.initial())
            .for_option("`--initial`")?;
        let simulation = self.replicates.simulation(&model, seed)?;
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
        self.replicates.write(
            context,
            model.people(),
            &["id", "infection_time", "removal_time"],
            |replicate| simulation.history(replicate),
            |history, rows| {
                by_person(&history)
                    .filter(|(_, [infection, _])| {
                        !(self.cases_only && matches!(infection, Field::Missing))
                    })
                    .try_for_each(|(node, [infection, removal])| {
                        rows.write(&[id(node), infection, removal])
                    })
            },
        )
    }
}

impl Network {
    fn check(&self, context: &Context) -> Result<(), Error> {
        context.refuse_together("cases_only", &["summary"])?;
        context.refuse_together("edges", &["random_graph", "write_edges"])?;
        (EdgeReading::options().iter())
            .try_for_each(|option| context.refuse_together(option.name, &["random_graph"]))
    }

    fn network(
        &self,
        seed: u64,
        context: &Context,
    ) -> Result<(events::Network, Option<NodeIds>), Error> {
        match (&self.edges, &self.random_graph) {
            (Some(Input(source)), _) => {
                let (edges, notes) = read_edges(source, &self.reading.read_options())?.into_parts();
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
