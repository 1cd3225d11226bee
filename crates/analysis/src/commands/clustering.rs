//! `epifit clustering`

use epifit_events::GroupScaling;
use epifit_io::{ReadOptions, read_clustering};
use epifit_likelihood::{ClusteringOptions, Ties, fit_clustering};
use epifit_stats::{Warning, WarningCode};

use super::Run;
use super::holding::Holding;
use super::reading::{Reading, with_each};
use crate::context::Context;
use crate::error::{Error, ForOption};
use crate::findings::Findings;
use crate::options::{Input, YesOrNo, choices, options};

const EVERYONE_INFECTED: &str = "Everyone was infected.";

options! {
    pub(super) struct Clustering {
        /// One row a person, case or not: the group columns, and infection_time with removal_time
        /// and optionally exposure_time, or only infected with index
        file: Input,
        /// The column that names each person's group, where a blank means none
        group: Vec<String> as "COLUMN",
        /// Contacts in place of, or beside, groups: two ids a line, and optionally a weight
        edges: Option<Input>,
        /// What the extra rate in a group is a rate of
        scaling: GroupScaling as "KIND" = "per-group",
        /// Also fit a constant rate of infection from outside
        external: bool,
        /// The number of permutations, or 0 for none; above 20,000 people they stop once the p-value
        /// is settled
        permutations: usize = "9999",
        /// Shuffle people only among those with the same value in the column type
        within_type: bool,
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

choices!(GroupScaling {
    /// An infective's contacts, shared among the rest of the group
    "per-group" => Self::PerGroup,
    /// The contacts of each pair in a group
    "per-pair" => Self::PerPair,
});

impl Run for Clustering {
    const NAME: &str = "clustering";
    const ABOUT: &str = "Test for extra spread inside families, classes or pens";
    const EXAMPLES: &[&str] = &["epifit example families | epifit clustering - --group household"];
    type Output = Findings;

    fn run(self, context: &Context) -> Result<Findings, Error> {
        let tools = self.holding.tools()?;
        self.check()?;
        let mut reading = with_each(
            self.reading.options(context)?,
            &self.until,
            ReadOptions::with_until,
        )
        .with_within_type(self.within_type);
        if let Some(YesOrNo(header)) = self.edges_header {
            reading = reading.with_edges_header(header);
        }
        let edges = self.edges.as_ref().map(|edges| &edges.0);
        let (outbreak, notes) =
            read_clustering(&self.file.0, &self.group, edges, &reading)?.into_parts();
        let options = ClusteringOptions::default()
            .with_scaling(self.scaling)
            .with_external(self.external)
            .with_permutations(self.permutations)
            .with_seed(context.seed())
            .with_tools(tools)
            .with_level(context.level())
            .with_progress(context.progress());
        let options = self
            .ties
            .into_iter()
            .fold(options, ClusteringOptions::with_ties);
        let fit = fit_clustering(&outbreak, &options)?.into_owned();
        let ties = fit.log_likelihood().map(|_| fit.ties().name());
        let mut findings = Findings::of(fit).with_input(&notes);
        if let Some(ties) = ties {
            findings = findings.with_option("ties", ties);
        }
        Ok(gather_everyone_infected(findings))
    }
}

/// The reader and the fit both remark on a file in which nobody escaped. One warning is enough.
pub(super) fn gather_everyone_infected(mut findings: Findings) -> Findings {
    let warnings = &mut findings.summary.warnings;
    let position =
        |start| (warnings.iter()).position(|warning| warning.message().starts_with(start));
    if let (Some(read), Some(fitted)) =
        (position("Every row is a case"), position(EVERYONE_INFECTED))
    {
        let consequence = &warnings[fitted].message()[EVERYONE_INFECTED.len()..];
        let message = format!("{}{consequence}", warnings[read].message());
        warnings[fitted] = Warning::new(WarningCode::Boundary, message);
        warnings.remove(read);
    }
    findings
}

impl Clustering {
    fn check(&self) -> Result<(), Error> {
        let most = ClusteringOptions::MAX_PERMUTATIONS;
        if self.permutations > most {
            return Err(format!("give at most {most}")).for_option("`--permutations`");
        }
        match (&self.edges, self.edges_header) {
            (None, _) if self.group.is_empty() => Err(Error::usage(
                "name a column of groups with `--group`, or give contacts with `--edges`",
            )),
            (None, Some(_)) => Err(Error::usage("`--edges-header` needs `--edges`")),
            _ => Ok(()),
        }
    }
}
