//! The tests that every fit makes of its own model: that pens are alike, and that inoculated animals
//! are as infectious as contact animals.

use std::sync::Arc;

use epifit_events::{Covariate, Covariates, Multiplier, SampledAnimal, SampledPen, SampledTrial};
use epifit_stats::{Estimate, FitError, Fitted, Test, TestRow, Tools, Warning, WarningCode};

use crate::covariates::MOST_TREATMENTS;
use crate::frailty::equal_pens;
use crate::latent::refit;
use crate::likelihood::SampleLikelihood;

/// The p-values below which a fit warns. Together they are to alarm fewer than a tenth of sound trials.
const PENS_DIFFER: f64 = 0.05;
/// With one contact a pen, a latent period or spell of another shape passes for a difference between pens.
const PAIRS_DIFFER: f64 = 0.02;
const MORE_INFECTIOUS: f64 = 0.03;
const LESS_INFECTIOUS: f64 = 0.005;
/// The pens a treatment that robust intervals take.
const LEAST_PENS: usize = 4;

#[derive(Debug, Clone, Default)]
pub(crate) struct Departures {
    pub tests: Vec<TestRow>,
    pub warnings: Vec<Warning>,
}

impl Departures {
    pub fn find(fit: &Fitted<SampleLikelihood>) -> Result<Self, FitError> {
        let (mut found, model) = (Self::default(), fit.model());
        if let Some(trial) = model.trial().filter(|_| !model.options.skips_departures) {
            found.test_pens(fit, trial)?;
            found.test_inoculated(fit, trial)?;
        }
        model.options.progress.check().map(|()| found)
    }

    fn test_pens(
        &mut self,
        fit: &Fitted<SampleLikelihood>,
        trial: &SampledTrial,
    ) -> Result<(), FitError> {
        let (model, tools) = (fit.model(), &fit.model().options.tools);
        let Some(test) = equal_pens(model, fit.maximum().parameters()) else {
            return Ok(());
        };
        let label = "Hypothesis that a treatment's pens are alike";
        self.tests.push(TestRow::new("equal_pens", label, test));
        let mut pens = trial.treatments().iter().flat_map(|it| &it.1);
        let are_pairs = pens.all(|pen| pen.animals().len() <= 2);
        if !is_below(test, if are_pairs { PAIRS_DIFFER } else { PENS_DIFFER }) || tools.is_robust()
        {
            return Ok(());
        }
        let cure = match trial.treatments().iter().all(|it| it.1.len() >= LEAST_PENS) {
            true => format!(
                "Give `--robust`, which allows for that{}",
                r0_in_words(model, &tools.clone().with_robust(true))?
            ),
            false => format!(
                "`--robust` would allow for that, but needs {LEAST_PENS} pens a treatment. The result holds for these pens, and may not for others"
            ),
        };
        self.warnings.push(Warning::new(WarningCode::Overdispersed, format!(
            "Pens of one treatment differ more than chance allows ({}), so the intervals are too narrow and the other p-values too small. {cure}.",
            p_in_words(test)
        )));
        Ok(())
    }

    fn test_inoculated(
        &mut self,
        fit: &Fitted<SampleLikelihood>,
        trial: &SampledTrial,
    ) -> Result<(), FitError> {
        let (model, options) = (fit.model(), &*fit.model().options);
        let Some(wider) = with_index(model, trial) else {
            return Ok(());
        };
        let place = model.bounds.len();
        let found =
            (options.tools).test_within(&wider, (place, 0.0), fit.maximum(), &options.progress)?;
        let Some((test, best)) = found else {
            return Ok(());
        };
        let label = "Hypothesis that inoculated and contact animals are as infectious";
        self.tests
            .push(TestRow::new("infectivity[index]", label, test));
        let (level, more, high, long) = match best[place] > 0.0 {
            true => (MORE_INFECTIOUS, "more", "high", "long"),
            false => (LESS_INFECTIOUS, "less", "low", "short"),
        };
        if is_below(test, level) {
            self.warnings.push(Warning::new(WarningCode::Biased, format!(
                "Inoculated animals seem {more} infectious than contact animals ({}). Either they are, or the latent period is too {long}, and both make R0 too {high}. If `--latent` is right, give `--infectivity index`, which estimates it for contact animals{}.",
                p_in_words(test),
                r0_in_words(&wider, &options.tools)?
            )));
        }
        Ok(())
    }
}

/// The model with one more ratio, for the infectivity of inoculated animals. There is none if it has
/// that already, or if the two kinds were not both sources.
fn with_index(model: &SampleLikelihood, trial: &SampledTrial) -> Option<SampleLikelihood> {
    let sheds = |animal: &SampledAnimal, is_index| {
        animal.is_inoculated() == is_index && animal.spell().is_some()
    };
    let has_contact_source = |pen: &SampledPen| {
        let contacts = pen.animals().iter().filter(|it| !it.is_inoculated());
        (contacts.count() > 1 || model.options.between_pens)
            && pen.animals().iter().any(|it| sheds(it, false))
    };
    let has_both =
        trial.pens().any(has_contact_source) && trial.animals().any(|it| sheds(it, true));
    let marks: Vec<f64> = trial
        .animals()
        .map(|it| it.is_inoculated().into())
        .collect();
    let covariates = (trial.covariates().cloned()).unwrap_or_else(|| Covariates::new(marks.len()));
    let is_index = |(multiplier, column): &(Multiplier, Covariate)| {
        let values = column.values();
        *multiplier == Multiplier::Infectivity
            && (values.iter().zip(&marks))
                .all(|(value, mark)| (*value == values[0]) == (*mark == marks[0]))
    };
    if !has_both
        || model.treatments.len() > MOST_TREATMENTS
        || covariates.terms().iter().any(is_index)
    {
        return None;
    }
    let covariates = covariates.with(
        Multiplier::Infectivity,
        Covariate::numeric("index", marks).ok()?,
    );
    let data = trial.clone().with_covariates(covariates.ok()?).ok()?;
    SampleLikelihood::sharing(Arc::new(data.into()), (*model.options).clone()).ok()
}

fn is_below(test: Test, level: f64) -> bool {
    test.p().is_some_and(|p| p < level)
}

fn p_in_words(test: Test) -> String {
    match test.p().unwrap_or(1.0) {
        ..0.001 => "p < 0.001".into(),
        p => format!("p = {p:.3}"),
    }
}

/// The end of a sentence, with the R0 that this model gives under these `tools`; empty if there is none.
fn r0_in_words(model: &SampleLikelihood, tools: &Tools) -> Result<String, FitError> {
    let number = |value: f64| match value {
        0.0 => "0".into(),
        1e-6..1e6 => format!(
            "{value:.*}",
            (2.0 - value.log10().floor()).max(0.0) as usize
        ),
        f64::INFINITY => "infinity".into(),
        _ => format!("{value:.2e}"),
    };
    let words = |(&t, r0): (&usize, Estimate)| {
        let mut words = number(r0.value()?);
        if let Some((lower, upper)) = r0.lower().zip(r0.upper()) {
            words += &format!(" ({} to {})", number(lower), number(upper));
        }
        if model.treatments.len() > 1 {
            words += &format!(" for {}", model.treatment_name(t));
        }
        Some(words)
    };
    let listed = model.headline();
    let found = listed.iter().zip(refit(model, tools, &listed)?);
    let found: Vec<String> = found.filter_map(words).collect();
    Ok(match found.is_empty() {
        true => String::new(),
        false => format!(": R0 is then {}", found.join(" and ")),
    })
}
