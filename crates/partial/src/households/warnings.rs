//! What can make a household fit misleading.

use epifit_final_size::AscertainmentCheck;
use epifit_stats::{Estimate, Warning, WarningCode};

use super::fit::HouseholdFit;
use super::goodness::CellFit;
use super::options::Mixing;
use super::rows::{Kind, Row};
use super::study::any;

const CASES_A_PARAMETER: usize = 5;

pub(super) fn collect(fit: &HouseholdFit) -> Vec<Warning> {
    let names = |kinds: &[Kind], applies: fn(Estimate) -> bool| {
        let concerned = |(row, estimate): &(&Row, Estimate)| {
            kinds.contains(&row.kind) && applies(*estimate) && !fit.fitted().is_held(&row.name)
        };
        let names: Vec<&str> = fit
            .shown()
            .filter(concerned)
            .map(|(row, _)| &*row.name)
            .collect();
        (!names.is_empty()).then(|| names.join(", "))
    };
    let chances = [Kind::AttackRate, Kind::Risk];
    let unknown = names(
        &[
            Kind::AttackRate,
            Kind::Risk,
            Kind::Susceptibility,
            Kind::Infectivity,
        ],
        |estimate| estimate.value().is_none(),
    );
    let extreme = names(&chances, |estimate| {
        matches!(estimate.value(), Some(0.0 | 1.0))
    });
    let vague = names(&chances, |estimate| {
        (estimate.lower(), estimate.upper()) == (Some(0.0), Some(1.0))
    });
    let selected = ascertainment(fit);
    let poor_fit = poor_fit(fit, selected.is_some());
    // Selection distorts small households most, and has its own cure.
    let size_matters = size_matters(fit).filter(|_| selected.is_none());
    let warnings = [
        (WarningCode::Ascertainment, selected),
        (WarningCode::Unidentifiable, unknown.map(|names| format!(
            "The data cannot identify {names}: other values fit equally well. This happens when no household has such \
             a pair, or no case of that type."
        ))),
        (WarningCode::Boundary, extreme.map(|names| format!(
            "Estimated at exactly 0 or 1: {names}. Such an estimate has no standard error; report its one-sided interval."
        ))),
        (WarningCode::WeaklyIdentified, weakly_identified(fit, vague)),
        (WarningCode::Approximate, approximate(fit)),
        (WarningCode::SmallOutbreak, few_cases(fit)),
        (WarningCode::PoorFit, poor_fit),
        (WarningCode::PoorFit, size_matters),
    ];
    let warning = |(code, message): (_, Option<String>)| Some(Warning::new(code, message?));
    warnings
        .into_iter()
        .filter_map(warning)
        .chain(fit.fitted().warnings())
        .collect()
}

fn ascertainment(fit: &HouseholdFit) -> Option<String> {
    let mut check = AscertainmentCheck::default();
    for panel in fit.cells().chunk_by(CellFit::shares_panel) {
        // There is no such cell if only affected households were recorded, or if it is pooled.
        let unaffected = panel.iter().find(|cell| {
            !any(&cell.infectives) && cell.outcomes.iter().all(|outcome| !any(outcome))
        });
        if let Some(cell) = unaffected {
            let households: usize = panel.iter().map(|cell| cell.observed).sum();
            check.add(households, cell.observed, cell.expected / households as f64);
        }
    }
    check.concern()
}

fn poor_fit(fit: &HouseholdFit, selected: bool) -> Option<String> {
    let advice = match selected {
        true => "The way the households were recruited would explain that.",
        false => {
            "Compare the observed and expected households, and try other types or a more variable `--period`."
        }
    };
    (fit.goodness_of_fit().p()? < 0.01).then(|| {
        format!("The model fits poorly (p < 0.01), so its intervals are too narrow and its estimates may mislead. {advice}")
    })
}

fn size_matters(fit: &HouseholdFit) -> Option<String> {
    fit.size_scaling()?.p().filter(|&p| p < 0.01)?;
    let types = match fit.model().layout.types() {
        1 => "",
        _ => ", with `--susceptibility type` or `--infectivity type` for the types",
    };
    Some(format!(
        "The rate between two members is {} in larger households (p < 0.01), which this fit rules out. The attack rates then hold \
         for no one size. Give `--size-scaling estimate`{types}.",
        if fit.size_score? > 0.0 {
            "lower"
        } else {
            "higher"
        }
    ))
}

fn weakly_identified(fit: &HouseholdFit, vague: Option<String>) -> Option<String> {
    let lead = fit.fitted().maximum().lead();
    let rivalled = lead.is_some_and(|lead| 2.0 * lead < fit.model().options.level.z().powi(2));
    joined([
        vague.map(|names| format!("The data say very little about {names}: the interval runs from 0 to 1.")),
        rivalled.then(|| {
            "The likelihood has several maxima of nearly equal height, which put the cases down to different routes. \
             The intervals span those that were found; the standard errors do not. A simpler `--mixing` is safer."
                .into()
        }),
    ])
}

fn approximate(fit: &HouseholdFit) -> Option<String> {
    let infinite = |rate: &Estimate| rate.value() == Some(f64::INFINITY);
    let stand_in = fit.model().layout.mixing == Mixing::Proportional
        && fit.rates().diag().iter().any(infinite);
    stand_in.then(|| {
        "One type's factor is infinite, and the search stands a large number in for it. The rates within the other \
         types, and their lower limits, may therefore be too high. Another `--mixing` is safer."
            .into()
    })
}

fn joined(parts: [Option<String>; 2]) -> Option<String> {
    parts
        .into_iter()
        .flatten()
        .reduce(|first, second| first + " " + &second)
}

fn few_cases(fit: &HouseholdFit) -> Option<String> {
    let infected = |cell: &CellFit| cell.observed.saturating_mul(cell.outcomes[0].iter().sum());
    let cases = fit
        .cells()
        .iter()
        .map(infected)
        .fold(0, usize::saturating_add);
    let parameters = fit.fitted().maximum().dimension();
    (cases < CASES_A_PARAMETER * parameters).then(|| {
        format!(
            "Profile intervals are a large-sample method, and there are fewer than {CASES_A_PARAMETER} cases a parameter \
             (cases: {cases}; parameters: {parameters}). Read the intervals as rough."
        )
    })
}
