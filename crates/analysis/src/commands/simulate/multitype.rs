//! `epifit simulate multitype`

use epifit_events::TypedHistory;
use epifit_io::Field;
use epifit_simulate::Model;
use epifit_stats::Progress;

use super::replicates::Replicates;
use super::{Record, Timing};
use crate::commands::Run;
use crate::commands::multitype_model::TypedPopulation;
use crate::context::Context;
use crate::error::Error;
use crate::options::options;
use crate::rows::Rows;

/// Many times the vector lanes, so that few stand idle at the end of a batch.
const LEAST_MARKOV_BATCH: usize = 128;

options! {
    pub(super) struct Multitype {
        model: TypedPopulation,
        /// Leave out the people who escape; the estimator then needs `--population`
        cases_only: bool,
        record: Record,
        replicates: Replicates,
    }
}

impl Run for Multitype {
    const NAME: &str = "simulate multitype";
    const ABOUT: &str = "A mixing population of one or more types, for `epifit multitype`";
    const EXAMPLES: &[&str] = &[
        "epifit simulate multitype --population 1000 --infectivity 2 --replicates 5 --summary --seed 1",
    ];
    type Output = ();

    fn run(self, context: &Context) -> Result<(), Error> {
        context.refuse_together("cases_only", &["summary"])?;
        let (model, notes) = self.model.model(context)?;
        context.announce(&notes);
        let timing = self.record.timing(context, model.latent_period())?;
        let simulation = self
            .replicates
            .simulation(&model, context.seed_or_draw(), context)?;
        if self.replicates.summary {
            let least_batch = if model.is_markov() {
                LEAST_MARKOV_BATCH
            } else {
                4
            };
            return self
                .replicates
                .write_summaries(context, &simulation, least_batch);
        }
        let progress = context.progress();
        self.replicates.write(
            context,
            model.people(),
            &timing.columns(&["id", "type"], &["index"]),
            &simulation,
            |outbreak, rows| write_people(&outbreak, self.cases_only, timing, &progress, rows),
        )
    }
}

/// The cases in order of infection, and then those who escaped.
fn write_people(
    outbreak: &TypedHistory,
    cases_only: bool,
    timing: Timing,
    progress: &Progress,
    rows: &mut Rows,
) -> Result<(), Error> {
    let (population, cases) = (outbreak.population(), outbreak.history().cases());
    let escaped = (outbreak.count_by_type(cases).into_iter().enumerate())
        .filter(|_| !cases_only)
        .flat_map(|(index, count)| {
            std::iter::repeat_n((index, None), population.sizes()[index] - count)
        });
    let infected = cases
        .iter()
        .map(|case| (outbreak.type_of(case), Some(case)));
    let initial = outbreak.history().initial_infectives().len() as u64;
    let mut row = Vec::new();
    for (id, (type_index, case)) in (1u64..).zip(infected.chain(escaped)) {
        progress.check()?;
        row.clear();
        row.extend([
            Field::from(id),
            population.names()[type_index].as_str().into(),
        ]);
        row.extend(timing.fields(case));
        row.push(u64::from(id <= initial).into());
        rows.write(&row)?;
    }
    Ok(())
}
