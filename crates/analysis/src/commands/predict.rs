//! `epifit predict`

use epifit_io::Field;
use epifit_likelihood::predict;
use epifit_simulate::{DeterministicLimit, LimitState};

use super::Run;
use super::multitype_model::TypedPopulation;
use crate::context::Context;
use crate::error::{Error, ForOption};
use crate::findings::Findings;
use crate::options::{SideTable, options};

const MOST_CURVE_ROWS: usize = 500;

type Shares = fn(&LimitState) -> &[f64];

options! {
    pub(super) struct Predict {
        model: TypedPopulation,
        /// Also write the numbers susceptible, infectious and removed over time; needs exponential
        /// periods
        curve: Option<SideTable>,
    }
}

impl Run for Predict {
    const NAME: &str = "predict";
    const ABOUT: &str = "Predict the size and course of an outbreak from given parameters";
    const DETAILS: &str =
        "Without `--initial` the prediction is that of a major outbreak, should there be one.";
    const EXAMPLES: &[&str] = &[
        "epifit predict --population child=400,adult=600 --susceptibility 2,1 --infectivity 1.5,1",
        "epifit predict --population 100000 --r0 2.5 --latent 2 --period exponential:4",
    ];
    type Output = Findings;

    fn run(self, context: &Context) -> Result<Findings, Error> {
        let (model, notes) = self.model.model(context)?;
        let limit = if self.model.has_initial() {
            DeterministicLimit::from_initial(&model)
        } else {
            DeterministicLimit::major_outbreak(&model)
        };
        if let Some(destination) = &self.curve {
            write_curve(&limit, destination, context)?;
        }
        let prediction = predict(&limit);
        Ok(Findings::new(prediction.summary())
            .with_input(&notes)
            .with_figures(move || Ok(prediction.figures())))
    }
}

/// One row a time, with the people in each state: all together, and then by type if there are several.
fn write_curve(
    limit: &DeterministicLimit,
    destination: &SideTable,
    context: &Context,
) -> Result<(), Error> {
    let curve = limit
        .trajectory()
        .for_option("`--curve`")?
        .curve(MOST_CURVE_ROWS);
    let population = limit.model().population();
    let names = match population.names() {
        [_] => &[],
        names => names,
    };
    let mut states: Vec<(&str, Shares)> = vec![
        ("susceptible", LimitState::susceptible),
        ("infectious", LimitState::infectious),
        ("removed", LimitState::removed),
    ];
    if limit.model().latent_period().is_some() {
        states.insert(1, ("exposed", LimitState::exposed));
    }
    let mut columns = vec!["time".to_owned()];
    columns.extend(states.iter().map(|(state, _)| (*state).to_owned()));
    for name in names {
        columns.extend(states.iter().map(|(state, _)| format!("{state}_{name}")));
    }

    let people = |share: f64| Field::from(share * population.total() as f64);
    context.side_table("curve", destination, &columns, |rows| {
        curve.iter().try_for_each(|state| {
            let shares = || states.iter().map(|(_, shares)| shares(state));
            let mut row = vec![state.time().into()];
            row.extend(shares().map(|by_type| people(by_type.iter().sum())));
            row.extend(
                (0..names.len()).flat_map(|i| shares().map(move |by_type| people(by_type[i]))),
            );
            rows.write(&row)
        })
    })
}
