//! `epifit network`

use epifit_events::ContactMode;
use epifit_io::{ReadOptions, read_network};
use epifit_likelihood::{NetworkOptions, Ties, fit_network};

use super::Run;
use super::holding::Holding;
use super::reading::{Reading, with_each};
use crate::context::Context;
use crate::error::Error;
use crate::findings::Findings;
use crate::options::{Input, YesOrNo, choices, options};

options! {
    pub(super) struct Network {
        /// One row a case: id, infection_time, removal_time, and optionally exposure_time,
        /// contact_factor, removal_factor and immune
        file: Input,
        /// The contacts: two ids a line, or a Matrix Market file
        edges: Input,
        /// A third column of the edges scales each edge's rate
        weighted: bool,
        /// What the contact rate is a rate of
        contacts: ContactMode as "KIND" = "per-node",
        /// Observation stopped at this time or date; later events are ignored [default: the last event]
        until: Option<String> as "TIME",
        /// For events that share a time [default: counted, where the times are whole days or other units]
        ties: Option<Ties> as "RULE",
        /// Whether the first line of the edges is a header [default: if neither name occurs again]
        edges_header: Option<YesOrNo> as "CHOICE",
        holding: Holding,
        reading: Reading,
    }
}

choices!(ContactMode {
    /// An infective's contacts, shared among its neighbours
    "per-node" => Self::PerNode,
    /// The contacts along each edge
    "per-edge" => Self::PerEdge,
});

choices!(Ties {
    /// Each time stands for its whole day, week or other unit
    "counted" => Self::Counted,
    /// No time passed between them
    "simultaneous" => Self::Simultaneous,
});

impl Run for Network {
    const NAME: &str = "network";
    const ABOUT: &str = "Fit one outbreak on a known contact network";
    const EXAMPLES: &[&str] = &[
        "epifit example village-edges > edges.txt",
        "epifit example village | epifit network - --edges edges.txt",
    ];
    type Output = Findings;

    fn run(self, context: &Context) -> Result<Findings, Error> {
        let tools = self.holding.tools()?;
        let mut reading = with_each(
            self.reading.options(context)?,
            &self.until,
            ReadOptions::with_until,
        )
        .with_weighted(self.weighted);
        if let Some(YesOrNo(header)) = self.edges_header {
            reading = reading.with_edges_header(header);
        }
        let (outbreak, notes) =
            read_network(&self.file.0, &self.edges.0, self.contacts, &reading)?.into_parts();
        let options = NetworkOptions::default()
            .with_seed(context.seed())
            .with_tools(tools)
            .with_level(context.level())
            .with_progress(context.progress());
        let options = self
            .ties
            .into_iter()
            .fold(options, NetworkOptions::with_ties);
        let fit = fit_network(outbreak.contacts(), outbreak.history(), &options)?.into_owned();
        let ties = fit.ties().name();
        Ok(Findings::of(fit)
            .with_option("ties", ties)
            .with_input(&notes))
    }
}
