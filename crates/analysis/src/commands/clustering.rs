//! `epifit clustering`

use epifit_events::GroupScaling;
use epifit_io::{ReadOptions, read_clustering};
use epifit_likelihood::{ClusteringOptions, fit_clustering};
use epifit_stats::FitError;

use super::Run;
use super::reading::{Reading, with_each};
use crate::context::Context;
use crate::error::{Error, ForOption};
use crate::findings::Findings;
use crate::options::{Input, YesOrNo, choices, options};

options! {
    pub(super) struct Clustering {
        /// One row a person, case or not: the group columns, and infection_time with removal_time,
        /// or only infected with index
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
        /// Whether the first line of the edges is a header [default: if neither name occurs again]
        edges_header: Option<YesOrNo> as "CHOICE",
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
            .with_level(context.level())
            .with_progress(context.progress());
        let summary = match fit_clustering(&outbreak, &options) {
            // The other options have been checked.
            refused @ Err(FitError::InvalidOption(_)) if self.external => {
                refused.for_option("`--external`")?.summary()
            }
            result => result?.summary(),
        };
        // The fit borrows the outbreak, so the figures make it again.
        Ok(Findings::new(summary)
            .with_input(&notes)
            .with_figures(move || fit_clustering(&outbreak, &options)?.figures()))
    }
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
