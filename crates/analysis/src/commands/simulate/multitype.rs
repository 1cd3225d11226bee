//! `epifit simulate multitype`

use epifit_events::TypedHistory;
use epifit_simulate::Model;

use super::replicates::Replicates;
use super::times;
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
        replicates: Replicates,
    }
}

impl Run for Multitype {
    const NAME: &str = "simulate multitype";
    const ABOUT: &str = "An evenly mixing population of one or more types, for `epifit multitype`";
    const EXAMPLES: &[&str] = &[
        "epifit simulate multitype --population 1000 --infectivity 2 --replicates 5 --summary --seed 1",
    ];
    type Output = ();

    fn run(self, context: &Context) -> Result<(), Error> {
        context.refuse_together("cases_only", &["summary"])?;
        let model = self.model.model()?;
        let simulation = self.replicates.simulation(&model, context.seed_or_draw())?;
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
        self.replicates.write(
            context,
            model.people(),
            &["id", "type", "infection_time", "removal_time", "index"],
            |replicate| simulation.typed_history(replicate),
            |outbreak, rows| write_people(&outbreak, self.cases_only, rows),
        )
    }
}

/// The cases in order of infection, and then those who escaped.
fn write_people(outbreak: &TypedHistory, cases_only: bool, rows: &mut Rows) -> Result<(), Error> {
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
    for (id, (type_index, case)) in (1u64..).zip(infected.chain(escaped)) {
        let [infection, removal] = times(case);
        let (name, index) = (
            population.names()[type_index].as_str(),
            u64::from(id <= initial),
        );
        rows.write(&[id.into(), name.into(), infection, removal, index.into()])?;
    }
    Ok(())
}
