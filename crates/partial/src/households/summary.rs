//! A household fit in words.

use epifit_events::{HouseholdCell, HouseholdData};
use epifit_stats::{Answer, Summary};

use super::fit::HouseholdFit;
use super::options::{Community, Mixing};
use super::rows::{Kind, Row};
use super::tables::{add_comparison, cell_table};

pub(super) fn summarise(fit: &HouseholdFit) -> Summary {
    let mut summary = Summary::new(
        "Spread within households",
        "households",
        "maximum-likelihood",
        fit.model().options.level,
    );
    summary.data = describe_data(&fit.model().data);
    summary.description = describe_model(fit);
    summary.assumptions = assumptions(fit);
    summary.answer = answer(fit);
    fit.fitted().add_to(&mut summary);
    summary.observations = Some(fit.cells().iter().map(|cell| cell.observed).sum());
    let periods = &fit.model().layout.periods;
    if periods
        .iter()
        .all(|period| (period.mean() - 1.0).abs() < 1e-12)
    {
        summary.notes.push(
            "The infectious period has a mean of 1, so \"per unit time\" means per infectious period. For rates per day, \
             give its length in days, as in `--period constant:4`."
                .into(),
        );
    }
    summary.add_test(
        "goodness_of_fit",
        "Goodness of fit (Pearson)",
        fit.goodness_of_fit(),
    );
    if let Some(test) = fit.size_scaling() {
        summary.add_test("size_scaling", "No effect of household size", test);
    }
    if let Some(test) = fit.superspreading {
        let label = match periods.iter().all(|period| period.shape().is_none()) {
            true => "No superspreading",
            false => "No more superspreading than given",
        };
        summary.add_test("superspreading", label, test);
    }
    if fit.goodness_of_fit().p().is_none() {
        summary.notes.push(
            "The fit cannot be tested: too few outcomes expect five households or more.".into(),
        );
    }
    add_comparison(&mut summary, fit.comparison());
    summary.tables.push(cell_table(fit));
    summary.warnings = fit.warnings().to_vec();
    summary
}

fn answer(fit: &HouseholdFit) -> Answer {
    let subjects = [
        (
            Kind::AttackRate,
            "The secondary attack rate within a household",
            "from",
        ),
        (Kind::Risk, " The risk of infection from outside", "for"),
    ];
    let mut answer = Answer::default();
    for (kind, subject, preposition) in subjects {
        let shown = || fit.shown().filter(|(row, _)| row.kind == kind);
        let mut known: Vec<(f64, &Row)> = shown()
            .filter_map(|(row, estimate)| Some((estimate.value()?, row)))
            .collect();
        known.sort_by(|a, b| a.0.total_cmp(&b.0));
        let whom = |row: &Row| match row.whom.is_empty() || known.is_empty() {
            true => String::new(),
            false => format!(" {preposition} {}", row.whom),
        };
        answer = match (known.as_slice(), shown().next()) {
            ([(_, lowest), .., (_, highest)], _) => answer
                .text(format!("{subject} is highest{}, at ", whom(highest)))
                .estimate(&highest.name)
                .text(format!(", and lowest{}, at ", whom(lowest)))
                .estimate(&lowest.name)
                .text("."),
            (&[(_, only)], _) | (_, Some((only, _))) => answer
                .text(format!("{subject}{} is ", whom(only)))
                .estimate(&only.name)
                .text("."),
            _ => answer,
        };
    }
    answer
}

fn describe_data(data: &HouseholdData) -> Vec<String> {
    let total = |part: &dyn Fn(&HouseholdCell) -> usize| {
        data.cells()
            .iter()
            .map(|cell| cell.count().saturating_mul(part(cell)))
            .fold(0, usize::saturating_add)
    };
    let sum = |counts: &[usize]| counts.iter().sum::<usize>();
    let (susceptibles, tested) = (
        total(&|cell| sum(cell.susceptibles())),
        total(&|cell| sum(cell.tested())),
    );
    let infected = total(&|cell| {
        cell.outcomes()
            .iter()
            .map(|outcome| sum(outcome))
            .min()
            .unwrap_or(0)
    });
    let pooled = total(&|cell| usize::from(cell.outcomes().len() > 1));
    let at_least = if pooled > 0 { "at least " } else { "" };
    let mut lines = vec![format!(
        "Households: {}. Susceptibles: {susceptibles}, of whom {at_least}{infected} were infected. Initial infectives: {}.",
        data.household_count(),
        total(&|cell| sum(cell.infectives()))
    )];
    lines.extend(
        (tested < susceptibles)
            .then(|| format!("Susceptibles not tested: {}.", susceptibles - tested)),
    );
    lines.extend(
        (pooled > 0).then(|| format!("Households known only by a pooled outcome: {pooled}.")),
    );
    lines.extend((data.types().len() > 1).then(|| format!("Types: {}.", data.types().join(", "))));
    lines
}

fn describe_model(fit: &HouseholdFit) -> Vec<String> {
    let (layout, types) = (&fit.model().layout, fit.model().data.types());
    let periods = if layout.has_one_period() {
        layout.periods[0].in_words()
    } else {
        layout
            .periods
            .iter()
            .zip(types)
            .map(|(period, name)| format!("{} ({name})", period.in_words()))
            .collect::<Vec<_>>()
            .join(", ")
    };
    let mut lines = vec![
        "Exact final-size likelihood (Addy, Longini and Haber 1991) with profile intervals."
            .to_owned(),
        format!("Infectious period: {periods}."),
    ];
    let mixing = match layout.mixing {
        Mixing::General => "General mixing: each pair of types has its own rate.",
        Mixing::Susceptibility => "Types differ in susceptibility, and are equally infectious.",
        Mixing::Infectivity => "Types differ in infectivity, and are equally susceptible.",
        Mixing::Proportional => {
            "Proportional mixing: one factor a type scales its susceptibility and its infectivity."
        }
        Mixing::Homogeneous => "Homogeneous mixing: all pairs have the same rate.",
    };
    lines.extend((types.len() > 1).then(|| mixing.into()));
    lines.extend(match fit.model().options.community {
        Community::ByType => None,
        Community::Common => Some("All types share one community risk.".into()),
        Community::Absent if layout.community.has_primary => Some(format!(
            "The community risk is fixed at 0. A household with no marked index case had one primary case, who is not known{}.",
            if types.len() > 1 { "; each type has its own chance of being that one" } else { "" }
        )),
        Community::Absent => Some("The community risk is fixed at 0.".into()),
    });
    lines.extend(
        fit.model()
            .options
            .affected_only
            .then(|| "Households were recorded only if they had a case.".into()),
    );
    lines
}

fn assumptions(fit: &HouseholdFit) -> Vec<String> {
    let untested = fit
        .cells()
        .iter()
        .any(|cell| cell.tested != cell.susceptibles);
    let recruitment = match fit.model().options.affected_only {
        true => {
            "A household with several cases was no likelier to be recorded than one with a single case."
        }
        false => {
            "Whether a household was recorded does not depend on how many of its susceptibles were infected."
        }
    };
    let outside = match fit.model().options.community {
        _ if fit.model().layout.community.has_primary => {
            "The infection entered each household once."
        }
        Community::Absent => {
            "Nobody was infected from outside the household after its initial infectives."
        }
        _ => "The community risk is the chance of infection from outside over the whole study.",
    };
    let main = [
        recruitment,
        "Each household was followed until its outbreak was over, and nobody was infected twice.",
        "The rate between two members does not depend on the size of their household.",
        "Households are independent of each other, and people of one type are alike.",
        outside,
        "The infectious period has the distribution given. Its mean sets only the unit of the rates.",
        "The secondary attack rate is the chance that one case infects one member directly; chains of cases infect more.",
    ];
    let testing = untested.then_some("Who went untested does not depend on who was infected.");
    main.into_iter().chain(testing).map(String::from).collect()
}
