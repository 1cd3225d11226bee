//! `epifit simulate households`

use std::collections::BTreeMap;

use epifit_events::Population;
use epifit_io::Field;
use epifit_simulate::{HouseholdStudy, Model};

use super::replicates::Replicates;
use crate::commands::Run;
use crate::commands::household_model::Household;
use crate::context::Context;
use crate::error::{Error, ForOption};
use crate::options::{Names, PositiveCount, options};

options! {
    pub(super) struct Households {
        household: Household,
        /// Households in the study, which is one replicate
        households: PositiveCount,
        /// Names of the types in the columns, such as child,adult [default: 1,2,...]
        types: Vec<Names>,
        replicates: Replicates,
    }
}

impl Run for Households {
    const NAME: &str = "simulate households";
    const ABOUT: &str =
        "Final outcomes in many households of one composition, for `epifit households`";
    const EXAMPLES: &[&str] = &[
        "epifit simulate households --susceptibles 4 --rates 0.2 --escape 0.85 --households 500 --seed 1",
    ];
    type Output = ();

    fn run(self, context: &Context) -> Result<(), Error> {
        let study = HouseholdStudy::new(self.household.model()?, self.households.0)
            .for_option("`--households`")?;
        let household = study.household();
        let columns =
            columns(&Names::all(&self.types), household.type_count()).for_option("`--types`")?;
        let simulation = self
            .replicates
            .simulation(&study, context.seed_or_draw(), context)?;
        if self.replicates.summary {
            // Final outcomes have no times, and so no duration or peak.
            return self
                .replicates
                .write_summary_rows(context, study.people(), |replicate| {
                    let infected = total_infected(&simulation.outcomes(replicate)?);
                    Ok([infected.into(), Field::Missing, Field::Missing])
                });
        }
        self.replicates.write(
            context,
            study.people().min(study.count() * household.type_count()),
            &columns.iter().map(String::as_str).collect::<Vec<_>>(),
            &simulation,
            |outcomes, rows| {
                outcomes.into_iter().try_for_each(|(infected, count)| {
                    let counts = [
                        household.susceptibles(),
                        household.infectives(),
                        &infected,
                        &[count],
                    ];
                    rows.write(
                        &counts
                            .concat()
                            .into_iter()
                            .map(Field::from)
                            .collect::<Vec<_>>(),
                    )
                })
            },
        )
    }
}

fn total_infected(outcomes: &BTreeMap<Vec<usize>, usize>) -> usize {
    let in_all = |(infected, count): (&Vec<usize>, &usize)| count * infected.iter().sum::<usize>();
    outcomes.iter().map(in_all).sum()
}

fn columns(names: &[String], types: usize) -> Result<Vec<String>, String> {
    let suffixes: Vec<String> = match names.len() {
        0 if types == 1 => vec![String::new()],
        0 => (1..=types).map(|number| format!("_{number}")).collect(),
        found if found != types => {
            return Err(format!(
                "give one name for each type of `--susceptibles`, which has {types}"
            ));
        }
        _ => {
            // The reader of column names ignores their case.
            let folded = names.iter().map(|name| (name.to_lowercase(), 1));
            Population::new(folded).map_err(|error| error.to_string())?;
            names.iter().map(|name| format!("_{}", name)).collect()
        }
    };
    let roles = ["susceptible", "infectives", "infected"].into_iter();
    let typed = roles.flat_map(|role| suffixes.iter().map(move |suffix| format!("{role}{suffix}")));
    Ok(typed.chain(["count".to_owned()]).collect())
}
