//! What can make a regression misleading.

use epifit_stats::{Estimate, Warning, WarningCode};

use crate::fit::RegressionFit;
use crate::options::{LEAST_DISPERSION, MAX_PERIOD_CV, MAX_SIZE_EXPONENT};

const CASES_A_PARAMETER: usize = 5;

pub(crate) fn collect(fit: &RegressionFit) -> Vec<Warning> {
    let mut warnings = [fit.effects().warnings(), fit.fitted().warnings()].concat();
    let ascertainment = fit.checks.ascertainment.as_ref();
    let own = [
        boundary(fit),
        unbounded_dispersion(fit),
        unidentifiable(fit),
        weakly_identified(fit),
        several_maxima(fit),
        wrong_exponent(fit),
        few_cases(fit),
        ascertainment.map(|message| Warning::new(WarningCode::Ascertainment, message)),
        poor_fit(fit).filter(|_| ascertainment.is_none()),
    ];
    warnings.extend(own.into_iter().flatten());
    warnings
}

/// The chances of the baseline that were estimated.
fn chances(fit: &RegressionFit) -> impl Iterator<Item = (&'static str, Estimate)> {
    let community = fit
        .options
        .community
        .then_some(("the community risk", "cpi"));
    let all = [("the secondary attack rate", "sar")]
        .into_iter()
        .chain(community);
    all.filter(|(_, name)| !fit.fitted().is_held(name))
        .filter_map(|(words, name)| Some((words, fit.fitted().estimate(name)?)))
}

fn about(
    code: WarningCode,
    subjects: impl Iterator<Item = String>,
    message: impl Fn(String) -> String,
) -> Option<Warning> {
    let subjects: Vec<String> = subjects.collect();
    (!subjects.is_empty()).then(|| Warning::new(code, message(subjects.join(" and "))))
}

fn boundary(fit: &RegressionFit) -> Option<Warning> {
    // A baseline far from the data can have a chance that only rounds to 0 or 1, and keeps its standard error.
    let is_exact = |estimate: &Estimate| estimate.se().is_none();
    let chances = chances(fit)
        .filter(|chance| is_exact(&chance.1))
        .filter_map(|(name, chance)| {
            chance
                .value()
                .filter(|&value| value == 0.0 || value == 1.0)
                .map(|value| format!("{name} is {value}"))
        });
    let cv = fit
        .period_cv()
        .filter(|_| !fit.fitted().is_held("period_cv"))
        .and_then(|cv| match cv.value()? {
            0.0 => Some("the period's coefficient of variation is 0, a constant period".to_owned()),
            MAX_PERIOD_CV => Some(format!(
                "the period's coefficient of variation is {MAX_PERIOD_CV}, the most allowed"
            )),
            _ => None,
        });
    let exponent = fit
        .size_exponent()
        .and_then(|exponent| exponent.value())
        .filter(|value| value.abs() == MAX_SIZE_EXPONENT);
    let all = chances
        .chain(cv)
        .chain(exponent.map(|value| format!("the size exponent is {value}, the furthest allowed")));
    about(WarningCode::Boundary, all, |all| {
        format!(
            "At the best fit {all}. An estimate at the end of its range has no standard error; report its one-sided interval."
        )
    })
}

fn unbounded_dispersion(fit: &RegressionFit) -> Option<Warning> {
    let dispersion = fit
        .dispersion()
        .filter(|_| !fit.fitted().is_held("dispersion"))?;
    let (code, finding) = match (
        dispersion.value()?,
        dispersion.lower()?,
        dispersion.upper()?,
    ) {
        (_, 0.0, f64::INFINITY) => (
            WarningCode::WeaklyIdentified,
            "The data cannot bound the dispersion k on either side. Give it a value from other studies, as in `--dispersion 0.5`.",
        ),
        (f64::INFINITY, ..) => (
            WarningCode::Boundary,
            "The dispersion k is estimated as infinite: cases do not seem to differ. Report its lower limit.",
        ),
        (LEAST_DISPERSION, ..) => (
            WarningCode::Boundary,
            "The dispersion k is the least allowed: outcomes are nearly all or nothing. Report its upper limit.",
        ),
        (.., f64::INFINITY) => (
            WarningCode::WeaklyIdentified,
            "The data cannot bound the dispersion k from above: they also suit cases that do not differ. Report its lower limit, not its value.",
        ),
        (_, 0.0, _) => (
            WarningCode::WeaklyIdentified,
            "The data cannot bound the dispersion k from below. Report its upper limit, not its value.",
        ),
        _ => return None,
    };
    Some(Warning::new(code, finding))
}

fn unidentifiable(fit: &RegressionFit) -> Option<Warning> {
    let others = [
        (
            "the size exponent, which needs households of different sizes",
            fit.size_exponent(),
        ),
        (
            "the period's coefficient of variation, which needs cases with two or more to infect",
            fit.period_cv(),
        ),
        (
            "the dispersion, which needs cases with two or more to infect",
            fit.dispersion(),
        ),
    ];
    let all = chances(fit).chain(
        others
            .into_iter()
            .filter_map(|(name, estimate)| Some((name, estimate?))),
    );
    let absent = all
        .filter(|(_, estimate)| estimate.value().is_none())
        .map(|(name, _)| name.to_owned());
    about(WarningCode::Unidentifiable, absent, |names| {
        format!(
            "The data cannot identify {names}: other values fit equally well. The other estimates stand."
        )
    })
}

/// Only a chance that is vague at every level is: the baseline alone may just lie far from the data.
fn weakly_identified(fit: &RegressionFit) -> Option<Warning> {
    let is_vague = |chance: &Estimate| {
        chance.lower().is_some_and(|lower| lower < 1e-9)
            && chance.upper().is_some_and(|upper| upper > 1.0 - 1e-9)
    };
    let levels = fit.risks_by_level();
    if !levels.is_empty() && !levels.iter().any(|level| is_vague(&level.estimate)) {
        return None;
    }
    let vague = chances(fit)
        .filter(|chance| is_vague(&chance.1))
        .map(|(name, _)| name.to_owned());
    about(WarningCode::WeaklyIdentified, vague, |names| {
        format!("The data say very little about {names}: the interval runs from 0 to 1.")
    })
}

fn several_maxima(fit: &RegressionFit) -> Option<Warning> {
    fit.fitted().maximum().lead().filter(|&lead| 2.0 * lead < fit.options.level.z().powi(2)).map(|_| {
        let message = "The likelihood has several maxima of nearly equal height, which put the cases down to different routes. \
                       The intervals span those that were found; the standard errors do not. Fewer covariates are safer.";
        Warning::new(WarningCode::WeaklyIdentified, message)
    })
}

fn wrong_exponent(fit: &RegressionFit) -> Option<Warning> {
    let (test, best) = fit.given_exponent?;
    test.p().filter(|&p| p < 0.01)?;
    let message = format!(
        "The rate depends on the size of the household in another way than this fit assumes (p < 0.01): the data favour a size \
         exponent of {best:.2}. The attack rates then hold for no one size, and a ratio may be biased. Give `--size-scaling estimate`."
    );
    Some(Warning::new(WarningCode::PoorFit, message))
}

fn few_cases(fit: &RegressionFit) -> Option<Warning> {
    let total = |part: fn(&crate::CaseCheck) -> f64| {
        fit.cases_by_size().iter().map(part).sum::<f64>().round() as usize
    };
    let panels = fit.fitted().model().panels().iter();
    let primaries = panels.filter(|panel| panel.selection.has_one_primary());
    let (cases, parameters) = (
        total(|check| check.observed)
            .saturating_sub(primaries.map(|panel| panel.households()).sum()),
        fit.fitted().maximum().dimension(),
    );
    (cases < CASES_A_PARAMETER * parameters).then(|| {
        let message = format!(
            "Profile intervals and likelihood-ratio tests are large-sample methods, and there are fewer than {CASES_A_PARAMETER} cases \
             a parameter (cases: {cases}; parameters: {parameters}). Read them as rough, or use fewer covariates."
        );
        Warning::new(WarningCode::SmallOutbreak, message)
    })
}

fn poor_fit(fit: &RegressionFit) -> Option<Warning> {
    fit.goodness_of_fit().p().filter(|&p| p < 0.01)?;
    let untried = [
        (fit.size_exponent().is_none(), "`--size-scaling estimate`"),
        (
            fit.period_cv().or(fit.dispersion()).is_none(),
            "`--dispersion estimate`",
        ),
    ];
    let cures: Vec<&str> = untried
        .into_iter()
        .filter(|cure| cure.0)
        .map(|cure| cure.1)
        .chain(["other covariates"])
        .collect();
    let message = format!(
        "The model fits poorly (p < 0.01), so its intervals are too narrow and its estimates may mislead. Check how the households \
         were recruited, compare the observed and expected cases, and try {}.",
        cures.join(" or ")
    );
    Some(Warning::new(WarningCode::PoorFit, message))
}
