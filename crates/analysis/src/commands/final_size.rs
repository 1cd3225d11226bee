//! `epifit final-size`

use epifit_events::HouseholdModel;
use epifit_final_size::{FinalSize as Distribution, FinalSizeError};
use epifit_stats::{Answer, Figure, FitError, Mark, Summary, Table, Value};

use super::Run;
use super::household_model::Household;
use crate::context::Context;
use crate::error::{Error, ForOption};
use crate::findings::Findings;
use crate::options::options;

/// People see a table up to this long in full, and otherwise this many of its likeliest outcomes.
const MOST_OUTCOMES_SHOWN: usize = 30;

options! {
    pub(super) struct FinalSize {
        household: Household,
    }
}

impl Run for FinalSize {
    const NAME: &str = "final-size";
    const ABOUT: &str = "Compute the exact distribution of the number infected in a small group";
    const EXAMPLES: &[&str] =
        &["epifit final-size --susceptibles 3,2 --infectives 0,1 --rates \"0.09,0.04;0.03,0.04\""];
    type Output = Findings;

    fn run(self, context: &Context) -> Result<Findings, Error> {
        let model = self.household.model()?;
        let stop = context.progress().stop_flag().cloned();
        let final_size = match Distribution::stoppable(&model, stop) {
            Err(FinalSizeError::Cancelled) => return Err(FitError::Cancelled.into()),
            refused @ Err(FinalSizeError::TooLarge { .. }) => {
                refused.for_option("`--susceptibles`")
            }
            result => result.for_option("`--rates`"),
        }?;
        let list = |numbers: Vec<f64>| numbers.into_iter().collect::<Value>();
        let covariance: Value = final_size
            .covariance()
            .rows()
            .into_iter()
            .map(|row| list(row.to_vec()))
            .collect();
        Ok(Findings::new(summary(&model, &final_size, context))
            .with_field("mean", list(final_size.mean()))
            .with_field("covariance", covariance)
            .with_field("mean_area", list(final_size.mean_area()))
            .with_figures(move || Ok(vec![figure(&final_size)])))
    }
}

fn summary(model: &HouseholdModel, final_size: &Distribution, context: &Context) -> Summary {
    let mut summary = Summary::new(
        "Final size of an outbreak in one group",
        "final-size",
        "exact",
        context.level(),
    );
    summary
        .description
        .push("The exact distribution of Addy, Longini and Haber (1991).".into());
    for (i, rates) in model.rates().rows().into_iter().enumerate() {
        let rates: Vec<String> = rates.iter().map(ToString::to_string).collect();
        summary.data.push(format!(
            "Type {}: infected at rates {} by the types in turn; escapes outside infection with probability {}; infectious period {}.",
            i + 1,
            rates.join(", "),
            model.escape()[i],
            model.periods()[i].in_words()
        ));
    }
    summary.assumptions.push("Members are infected independently from outside, and each case meets each member at the rate given.".into());
    summary.assumptions.push(
        "The numbers infected leave out the initial infectives; the infectious time includes them."
            .into(),
    );

    let columns = [
        ("type", "Type"),
        ("susceptible", "Susceptible"),
        ("infectives", "Infectives"),
        ("mean", "Mean infected"),
        ("sd", "SD"),
        ("mean_area", "Mean infectious time"),
    ];
    let mut types = Table::new("types", "By type", &columns);
    let (mean, covariance, area) = (
        final_size.mean(),
        final_size.covariance(),
        final_size.mean_area(),
    );
    for i in 0..model.type_count() {
        let counts = [i + 1, model.susceptibles()[i], model.infectives()[i]].map(Value::from);
        types.rows.push(
            [
                counts,
                [mean[i], covariance[[i, i]].sqrt(), area[i]].map(Value::from),
            ]
            .concat(),
        );
    }
    let mut outcomes = Table::new(
        "probabilities",
        "Outcomes",
        &[
            ("infected", "Infected, by type"),
            ("probability", "Probability"),
        ],
    );
    outcomes.rows = final_size
        .iter()
        .map(|(infected, probability)| vec![infected.into_iter().collect(), probability.into()])
        .collect();
    let chances = final_size.probabilities();
    if chances.len() > MOST_OUTCOMES_SHOWN {
        let mut likeliest: Vec<usize> = (0..chances.len()).collect();
        likeliest.sort_by(|&a, &b| chances[b].total_cmp(&chances[a]));
        likeliest.truncate(MOST_OUTCOMES_SHOWN);
        likeliest.sort_unstable();
        outcomes.shown = Some(likeliest);
        outcomes.shown_as = format!("the {MOST_OUTCOMES_SHOWN} likeliest outcomes");
    }
    summary.tables = vec![types, outcomes];
    summary.answer = Answer::default().text(format!(
        "On average {} of the {} susceptibles are infected. The chance that none is infected is {}.",
        rounded(mean.iter().sum()),
        model.susceptibles().iter().sum::<usize>(),
        rounded(chances[0])
    ));
    summary
}

fn figure(final_size: &Distribution) -> Figure {
    let mut bars: Vec<(f64, f64)> = Vec::new();
    for (infected, probability) in final_size.iter() {
        let total: usize = infected.iter().sum();
        bars.extend((bars.len()..=total).map(|total| (total as f64, 0.0)));
        bars[total].1 += probability;
    }
    Figure::new(
        "Distribution of the final size",
        "Susceptibles infected, all types",
        "Probability",
    )
    .with_series("", Mark::Bars(bars))
}

/// To three digits.
fn rounded(value: f64) -> String {
    let scientific = format!("{value:.2e}");
    match scientific.parse::<f64>() {
        Ok(plain) if plain == 0.0 || plain >= 1e-4 => plain.to_string(),
        _ => scientific,
    }
}
