//! `epifit simulate families`

use epifit_events::{FamilyModel, GroupScaling, Groups};
use epifit_io::Field;
use epifit_simulate::Model;

use super::replicates::Replicates;
use super::timing::by_person;
use super::{Cases, LatentPeriod, Record};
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
        record: Record,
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
        let mut model = FamilyModel::new(
            groups,
            self.community_rate.0,
            self.within_rate.0,
            self.scaling,
            self.cases.period,
        )
        .for_option("`--community-rate` or `--within-rate`")?
        .with_initial(self.cases.initial())
        .for_option("`--initial`")?;
        if let Some(latent) = LatentPeriod::of(self.cases.latent) {
            model = model.with_latent_period(latent);
        }
        let timing = self.record.timing(context, model.latent_period())?;
        let simulation = self
            .replicates
            .simulation(&model, context.seed_or_draw(), context)?;
        if self.replicates.summary {
            return self.replicates.write_summaries(context, &simulation, 4);
        }
        let progress = context.progress();
        self.replicates.write(
            context,
            model.people(),
            &timing.columns(&["id", "household"], &[]),
            &simulation,
            |history, rows| {
                let mut row = Vec::new();
                by_person(&history).try_for_each(|(person, case)| {
                    let household = model.groups().group_of(person).map_or(0, |group| group + 1);
                    progress.check()?;
                    row.clear();
                    row.extend([person + 1, household].map(Field::from));
                    row.extend(timing.fields(case.as_ref()));
                    rows.write(&row)
                })
            },
        )
    }
}
