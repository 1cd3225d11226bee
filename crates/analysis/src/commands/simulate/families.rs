//! `epifit simulate families`

use epifit_events::{FamilyModel, GroupScaling, Groups};
use epifit_simulate::Model;

use super::replicates::Replicates;
use super::{Cases, by_person};
use crate::commands::Run;
use crate::context::Context;
use crate::error::{Error, ForOption};
use crate::options::{GroupSizes, NonNegative, options};

options! {
    pub(super) struct Families {
        /// The families: 4x500,2x100 is 500 of four people and 100 of two
        sizes: GroupSizes,
        /// Rate at which an infective makes contacts in the whole population
        community_rate: NonNegative as "RATE",
        /// Extra rate of contacts within a family
        within_rate: NonNegative as "RATE",
        /// What `--within-rate` is a rate of
        scaling: GroupScaling = "per-group",
        cases: Cases,
        replicates: Replicates,
    }
}

impl Run for Families {
    const NAME: &str = "simulate families";
    const ABOUT: &str = "Families within a community, for `epifit clustering --group household`";
    const EXAMPLES: &[&str] =
        &["epifit simulate families --sizes 4x50 --community-rate 1.2 --within-rate 1 --seed 1"];
    type Output = ();

    fn run(self, context: &Context) -> Result<(), Error> {
        let groups = Groups::from_sizes(&self.sizes.0).for_option("`--sizes`")?;
        let model = FamilyModel::new(
            groups,
            self.community_rate.0,
            self.within_rate.0,
            self.scaling,
            self.cases.period,
        )
        .for_option("`--community-rate` or `--within-rate`")?
        .with_initial(self.cases.initial())
        .for_option("`--initial`")?;
        let simulation = self.replicates.simulation(&model, context.seed_or_draw())?;
        if self.replicates.summary {
            return self.replicates.write_summaries(context, &simulation, 4);
        }
        self.replicates.write(
            context,
            model.people(),
            &["id", "household", "infection_time", "removal_time"],
            |replicate| simulation.history(replicate),
            |history, rows| {
                by_person(&history).try_for_each(|(person, [infection, removal])| {
                    let household = model.groups().group_of(person).map_or(0, |group| group + 1);
                    rows.write(&[(person + 1).into(), household.into(), infection, removal])
                })
            },
        )
    }
}
