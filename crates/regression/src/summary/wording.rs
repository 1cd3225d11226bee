//! The sentences of a regression's summary.

use epifit_events::{Household, HouseholdCell, HouseholdMembers, Multiplier};
use epifit_stats::Answer;

use crate::accuracy::Accuracy;
use crate::columns::Column;
use crate::fit::RegressionFit;
use crate::model::SUPERSPREADING;
use crate::options::Setting;
use crate::panels::Selection;

/// An answer names the first ratios only, so that it stays a sentence and picks none by its size.
pub(crate) const MOST_RATIOS_NAMED: usize = 3;

/// The susceptibles, and those of them who were tested.
pub(crate) fn head_counts(data: &HouseholdMembers) -> (usize, usize) {
    let total = |part: fn(&HouseholdCell) -> &[usize]| {
        let cells = data.households().iter().map(Household::cell);
        cells
            .map(|cell| cell.count() * part(cell).iter().sum::<usize>())
            .sum()
    };
    (
        total(HouseholdCell::susceptibles),
        total(HouseholdCell::tested),
    )
}

fn has_perfect_test(fit: &RegressionFit) -> bool {
    let data = fit.data();
    fit.options.accuracy == Accuracy::PERFECT
        && data.sensitivities().or(data.specificities()).is_none()
}

/// How the households without an initial infective were recorded; as a cohort if there are none.
fn selection(fit: &RegressionFit) -> Selection {
    let mut all = fit
        .fitted()
        .model()
        .panels()
        .iter()
        .map(|panel| panel.selection);
    all.find(|own| own.needs_a_positive())
        .unwrap_or(Selection::Cohort)
}

pub(super) fn answer(fit: &RegressionFit) -> Answer {
    let ratios = fit.effects().ratios().count();
    let lead = match ratios > 0 || fit.options.size_scaling.is_some() {
        true => "Averaged over this study's households, the",
        false => "The",
    };
    let mut answer = Answer::default()
        .text(format!(
            "{lead} chance that one case infects one member directly is "
        ))
        .estimate("mean_sar");
    for (position, (name, words)) in fit.effects().mentions().take(MOST_RATIOS_NAMED).enumerate() {
        let lead = if position == 0 { ". The" } else { "; the" };
        answer = answer
            .text(format!("{lead} relative {words} is "))
            .estimate(name);
    }
    answer = match (ratios, fit.size_exponent()) {
        (0, Some(_)) => answer
            .text(". It falls with the number of other members to the power ")
            .estimate("size_exponent"),
        (0, None) if fit.options.community => {
            answer.text(". The risk from outside is ").estimate("cpi")
        }
        (..=MOST_RATIOS_NAMED, _) => answer,
        (all, _) => answer.text(format!(". The table has all {all} ratios")),
    };
    let is_shown = || {
        fit.fitted()
            .test(SUPERSPREADING)
            .and_then(|test| test.p())
            .is_some_and(|p| p < fit.options.level.tail())
    };
    match fit.dispersion().and_then(|dispersion| dispersion.upper()) {
        None => answer.text("."),
        Some(_) if !is_shown() => answer.text(". The data do not show superspreading."),
        Some(_) => answer
            .text(". Cases differ in how much they spread, with a dispersion k of ")
            .estimate("dispersion")
            .text("."),
    }
}

pub(super) fn data(fit: &RegressionFit) -> Vec<String> {
    let total = |part: &dyn Fn(&HouseholdCell) -> usize| -> usize {
        let cells = fit.data().households().iter().map(Household::cell);
        cells.map(|cell| cell.count() * part(cell)).sum()
    };
    let sum = |counts: &[usize]| counts.iter().sum::<usize>();
    let (susceptibles, tested) = head_counts(fit.data());
    let positive = total(&|cell| {
        cell.outcomes()
            .iter()
            .map(|outcome| sum(outcome))
            .min()
            .unwrap_or(0)
    });
    let pooled = total(&|cell| usize::from(cell.outcomes().len() > 1));
    let at_least = if pooled > 0 { "at least " } else { "" };
    let found = if has_perfect_test(fit) {
        "were infected"
    } else {
        "tested positive"
    };
    let lines = [
        Some(format!(
            "Households: {}. Susceptibles: {susceptibles}, of whom {at_least}{positive} {found}. Initial infectives: {}.",
            fit.data().household_count(),
            total(&|cell| sum(cell.infectives()))
        )),
        (tested < susceptibles)
            .then(|| format!("Susceptibles not tested: {}.", susceptibles - tested)),
        (pooled > 0).then(|| format!("Households known only by a pooled outcome: {pooled}.")),
    ];
    lines.into_iter().flatten().collect()
}

pub(super) fn model(fit: &RegressionFit) -> Vec<String> {
    let options = &fit.options;
    let mean = format!("{:.11e}", options.period.mean())
        .parse()
        .unwrap_or(options.period.mean());
    let period = match options.period_cv {
        None if options.dispersion.is_some() => {
            format!("mean {mean}; any spread in it is part of the dispersion")
        }
        None => options.period.in_words(),
        Some(Setting::Given(cv)) => {
            format!("gamma with mean {mean} and coefficient of variation {cv}")
        }
        Some(_) => format!("gamma with mean {mean} and an estimated spread"),
    };
    let scaling = options.size_scaling.map(|exponent| match exponent {
        Setting::Given(exponent) => {
            format!("In a household of n the rate is divided by (n − 1)^{exponent}.")
        }
        Setting::Estimated => {
            "In a household of n the rate is divided by n − 1 to the power of the size exponent."
                .to_owned()
        }
    });
    let dispersion = options.dispersion.map(|k| {
        let k = match k {
            Setting::Given(k) => format!("the dispersion k = {k}"),
            Setting::Estimated => "an estimated dispersion k".into(),
        };
        format!("Superspreading: each case's infectiousness is gamma with {k}. A rate is the mean over cases.")
    });
    let [sensitivity, specificity] = [
        (fit.data().sensitivities(), options.accuracy.sensitivity),
        (fit.data().specificities(), options.accuracy.specificity),
    ]
    .map(|(own, common)| own.map_or(common.to_string(), |_| "as given for each person".into()));
    let recruitment = match selection(fit) {
        Selection::Primary => {
            Some("A household with no marked index case had one primary case, who is not known.")
        }
        Selection::AnyCase(_) => Some(
            "Households were found through any of their cases. Each had one primary case, who is not known; a marked index case counts as any other.",
        ),
        _ => options
            .affected_only
            .then_some("Households were recorded only if they had a case."),
    };
    let lines = [
        Some(
            "Exact final-size likelihood (Addy, Longini and Haber 1991) with profile intervals."
                .to_owned(),
        ),
        Some(format!("Infectious period: {period}.")),
        dispersion,
        scaling,
        (!has_perfect_test(fit)).then(|| {
            format!("The test has sensitivity {sensitivity} and specificity {specificity}.")
        }),
        (!options.community).then(|| "The community risk is fixed at 0.".to_owned()),
        recruitment.map(String::from),
        people(fit, |_| 0.0, options.size_scaling.map(|_| 2))
            .map(|baseline| format!("Baseline: {baseline}.")),
    ];
    lines.into_iter().flatten().collect()
}

/// Such as "age 30, sex F, a household of 4".
fn people(fit: &RegressionFit, value: fn(&Column) -> f64, size: Option<usize>) -> Option<String> {
    let columns = Column::all(fit.data());
    let values = columns
        .iter()
        .map(|column| format!("{} {}", column.name(), column.show(value(column))));
    let parts: Vec<String> = values
        .chain(size.map(|size| format!("a household of {size}")))
        .collect();
    (!parts.is_empty()).then(|| parts.join(", "))
}

pub(super) fn notes(fit: &RegressionFit) -> Vec<String> {
    let (covariates, simulated) = (fit.data().covariates(), fit.checks.simulated);
    let reference = people(
        fit,
        |column| column.reference(),
        fit.fitted().model().levels().median_size,
    )
    .filter(|_| !covariates.terms().is_empty() && fit.options.risks_by_level);
    let notes = [
        (!fit.options.risks_by_level).then(|| {
            "There are no risks by level, since the columns of a formula cannot change one at a time. Predict those of real people instead.".to_owned()
        }),
        (!fit.risks_by_level().is_empty() || !fit.options.risks_by_level).then(|| {
            "A mean attack rate averages over the study's own pairs: from each initial infective to each other member, \
             or between all members where there is none.".to_owned()
        }),
        reference.map(|reference| format!("Each risk by level changes one thing in one person, and keeps all else at: {reference}.")),
        (simulated > 0).then(|| {
            format!("Households too large to list every outcome: {simulated}. Their expected cases are simulated, and the test of fit leaves them out; the estimates are exact.")
        }),
        fit.goodness_of_fit().p().is_none().then(|| "The fit cannot be tested: too few outcomes expect five households or more.".to_owned()),
    ];
    notes.into_iter().flatten().collect()
}

pub(super) fn assumptions(fit: &RegressionFit) -> Vec<String> {
    let (options, covariates) = (&fit.options, fit.data().covariates());
    let untested = fit
        .data()
        .households()
        .iter()
        .map(Household::cell)
        .any(|cell| cell.tested() != cell.susceptibles());
    let is_numeric = covariates
        .terms()
        .iter()
        .any(|(_, column)| column.levels().is_empty());
    let (selection, any_case) = (selection(fit), selection(fit).is_any_case());
    let columns = Column::all(fit.data());
    let acts_outside_too = |column: &&Column| {
        column.multipliers.contains(&Multiplier::Susceptibility)
            && !column
                .multipliers
                .iter()
                .any(|on| [Multiplier::Exposure, Multiplier::Contact].contains(on))
    };
    let tied: Vec<&str> = columns
        .iter()
        .filter(acts_outside_too)
        .map(Column::name)
        .collect();
    let primary = format!(
        "Who brings the infection home is assumed to follow susceptibility, and so informs the ratios of {}. If some people meet more infection outside, give `--exposure {}` too.",
        tied.join(" and "),
        tied.join(",")
    );
    let found = match options.sought_care.filter(|&share| share > 0.0) {
        Some(share) => format!("Every case had the same chance, {share}, of bringing its household into the study."),
        None => "Every case had the same small chance of bringing its household into the study. If more than one case in twenty came forward, the attack rate is too low: give that share with `--sought-care`.".into(),
    };
    let all = [
        (
            selection.needs_a_positive() && !tied.is_empty(),
            primary.as_str(),
        ),
        (
            true,
            "Each household was followed until its outbreak was over, and nobody was infected twice.",
        ),
        (
            !options.affected_only && !any_case,
            "Whether a household was recorded does not depend on how many of its susceptibles were infected.",
        ),
        (any_case, found.as_str()),
        (
            selection.has_one_primary(),
            "The infection entered each household once.",
        ),
        (
            options.affected_only && !any_case,
            "A household with several cases was no likelier to be recorded than one with a single case.",
        ),
        (
            !covariates.terms().is_empty(),
            "Covariates multiply the hazards, and nothing left out goes with both a covariate and the risk.",
        ),
        (
            !has_perfect_test(fit),
            "The test's sensitivity and specificity are known exactly, and its errors are independent.",
        ),
        (
            untested,
            "Who went untested does not depend on who was infected.",
        ),
        (
            covariates.acts_on(Multiplier::Infectivity) && !any_case,
            "The initial infectives are marked rightly, and are as infectious as later cases like them.",
        ),
        (
            is_numeric,
            "Each unit of a number multiplies the hazard by the same ratio.",
        ),
        (
            true,
            "Households are independent of each other, and people with the same covariates are alike.",
        ),
        (
            options.community,
            "The community risk is the chance of infection from outside over the whole study.",
        ),
        (
            options.size_scaling.is_none(),
            "The rate between two members does not depend on the size of their household.",
        ),
        (
            true,
            "The infectious period has the same distribution for everyone. Its mean sets only the unit of the rate.",
        ),
        (
            true,
            "The secondary attack rate is the chance that one case infects one member directly; chains of cases infect more.",
        ),
    ];
    all.into_iter()
        .filter(|(applies, _)| *applies)
        .map(|(_, text)| text.to_owned())
        .collect()
}
