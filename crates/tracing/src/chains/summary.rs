//! A fit of chains in words and tables.

use epifit_events::ChainRecords;
use epifit_stats::{Answer, Summary, Table, Value};

use super::fit::ChainFit;
use super::likelihood::ChainLikelihood;
use crate::counted;
use crate::delays::summary::note_on_rounding;

pub(super) fn summarise(fit: &ChainFit) -> Summary {
    let model = fit.fitted().model();
    let is_of_clusters = model.noun() == "cluster";
    let method = if is_of_clusters {
        "cluster-sizes"
    } else {
        "offspring"
    };
    let mut summary = Summary::new(
        "Chains of transmission",
        "chains",
        method,
        model.options.level,
    );
    summary.answer = answer(fit);
    summary.data = data(model);
    summary.description = description(model);
    summary.assumptions = [
        match is_of_clusters {
            true => "Every case of a cluster was found, and each cluster began with its initial cases alone. Clusters that merge make R too high.",
            false => "Everyone whom a case infected was found and linked to it. Missed links make R too low.",
        },
        "R and k stay the same throughout: neither control nor immunity lowers R from one generation to the next.",
        "Cases infect independently, and were not chosen for having infected others.",
    ].map(String::from).into();
    fit.fitted().add_to(&mut summary);
    let is_given = |name: &str| {
        model.options.dispersion.is_some() && ["dispersion", "top_share"].contains(&name)
    };
    for row in summary
        .estimates
        .iter_mut()
        .filter(|row| is_given(&row.name))
    {
        row.fixed = true;
        row.label += " (fixed)";
    }
    summary.observations = Some(model.layout.counts.iter().sum());
    summary.add_test(
        "goodness_of_fit",
        "Goodness of fit (Pearson)",
        fit.checks.test,
    );
    summary.tables.push(counts(fit));
    summary.notes.extend(identity(model));
    if let Some((serial, text)) = model.layout.serial.as_ref().zip(fit.delay_text()) {
        summary.notes.push(format!("For `epifit onsets` and `epifit trend`, the serial interval is `--serial-interval {text}`."));
        summary.notes.extend(note_on_rounding(serial.law));
    }
    if model.has_covariates() {
        summary.notes.push("The baseline is a case with every number 0 and every label at its first level. The chance of dying out is that of a chain of such cases, and k is the spread that the covariates leave.".into());
    }
    summary.warnings = fit.warnings().to_vec();
    summary
}

fn answer(fit: &ChainFit) -> Answer {
    let model = fit.fitted().model();
    let answer = Answer::default().text(if model.has_covariates() {
        "At the baseline, R is "
    } else {
        "R is "
    });
    let answer = answer
        .estimate("r")
        .text(", and the dispersion k is ")
        .estimate("dispersion");
    match fit.dispersion().value() {
        Some(k) if k.is_finite() => answer
            .text(". The most infectious ")
            .estimate("top_share")
            .text(" of cases cause 80% of transmission."),
        _ => answer.text("."),
    }
}

fn data(model: &ChainLikelihood) -> Vec<String> {
    let (layout, tracing) = (&model.layout, &model.layout.tracing);
    let used: usize = layout.counts.iter().sum();
    let total = |part: fn(usize, bool) -> usize| -> usize {
        let entries = layout.entries.iter();
        entries
            .map(|it| {
                layout.counts[it.row].saturating_mul(part(it.outcome.number, it.outcome.is_ongoing))
            })
            .fold(0, usize::saturating_add)
    };
    let mut lines = Vec::new();
    let mut say = |count: usize, sentence: String| lines.extend((count > 0).then_some(sentence));
    match model.data.records() {
        ChainRecords::Cases(cases, _) => {
            let (roots, late, shared) = (
                tracing.roots.len(),
                cases.len() - tracing.cases,
                tracing.shared.len(),
            );
            say(
                1,
                format!(
                    "{}: {} with an infector, and {roots} without.",
                    counted(tracing.cases, "case"),
                    tracing.cases - roots
                ),
            );
            say(
                late,
                format!(
                    "That leaves out {} with an onset after `--until`.",
                    counted(late, "case")
                ),
            );
            say(
                shared,
                format!(
                    "For {} there are several possible infectors, who each get an equal chance.",
                    counted(shared, "case")
                ),
            );
            if let Some(serial) = &layout.serial {
                say(
                    1,
                    format!(
                        "The serial interval comes from the {} with both onsets and one infector.",
                        counted(serial.sample.count, "pair")
                    ),
                );
            } else if model.options.serial_interval.is_none()
                && cases.iter().any(|case| case.onset.is_some())
            {
                say(1, "There is no serial interval, which takes three pairs with both onsets and one infector, and exact intervals that differ.".into());
            }
        }
        ChainRecords::Clusters(all) => {
            let (ongoing, small) = (
                total(|_, is_ongoing| is_ongoing.into()),
                all.iter().map(|it| it.count).sum::<usize>() - used,
            );
            say(
                1,
                format!(
                    "{} with {}.",
                    counted(used, "cluster"),
                    counted(total(|size, _| size), "case")
                ),
            );
            say(
                ongoing,
                format!("{ongoing} of the clusters may still grow."),
            );
            say(
                small,
                format!(
                    "That leaves out {} below `--min-size`.",
                    counted(small, "cluster")
                ),
            );
        }
        _ => say(
            1,
            format!(
                "{} with {} offspring.",
                counted(used, "case"),
                total(|number, _| number)
            ),
        ),
    }
    lines
}

fn description(model: &ChainLikelihood) -> Vec<String> {
    let (options, layout) = (&model.options, &model.layout);
    let mut lines = vec!["A case's offspring are negative binomial, with mean R and shape k: the smaller k, the more superspreading. The fit is by maximum likelihood, with profile intervals.".to_owned()];
    lines.extend(
        options
            .min_size
            .filter(|&size| size > 1)
            .map(|size| format!("Clusters are seen only from a size of {size}.")),
    );
    lines.extend(layout.end.map(|_| "Each case's mean is scaled by the share of the serial interval that had passed by `--until`.".into()));
    lines.extend(options.serial_interval.as_ref().map(|delay| match layout.end {
        Some(_) => format!("The serial interval is taken to be {delay}."),
        None => "Without `--until`, the serial interval serves only to check that the outbreak is over.".into(),
    }));
    lines.extend(layout.serial.as_ref().map(|serial| match layout.end {
        Some(_) => format!("The serial interval is {}. It is fitted together with R and k, so their intervals allow for its uncertainty.", serial.law.noun()),
        None => format!("The serial interval is {}, fitted as in `epifit delays`; the log-likelihood includes it.", serial.law.noun()),
    }));
    lines
}

/// What R is bound to be when all chains are taken to have ended.
fn identity(model: &ChainLikelihood) -> Option<String> {
    let (layout, tracing) = (&model.layout, &model.layout.tracing);
    let (introductions, cases) = match model.data.records() {
        ChainRecords::Cases(..) if layout.end.is_none() => {
            (tracing.roots.len() as f64, tracing.cases as f64)
        }
        ChainRecords::Clusters(_)
            if model.min_size() == 1 && !model.cells.iter().any(|cell| cell.0.1.is_ongoing) =>
        {
            (model.cells.iter()).fold((0.0, 0.0), |sums, &((_, it), _, count)| {
                (
                    sums.0 + count * it.infectives as f64,
                    sums.1 + count * it.number as f64,
                )
            })
        }
        _ => return None,
    };
    Some(format!(
        "Every chain is taken to have ended. The mean number of offspring is then 1 − introductions/cases = 1 − {introductions}/{cases} whatever the truth, so it is below 1 even for an outbreak that grew until it was controlled."
    ))
}

fn counts(fit: &ChainFit) -> Table {
    let (name, title, column) = match fit.fitted().model().noun() {
        "cluster" => ("sizes", "Clusters by their size", ("size", "Size")),
        _ => (
            "offspring",
            "Cases by their number of offspring",
            ("offspring", "Offspring"),
        ),
    };
    let mut table = Table::new(
        name,
        title,
        &[column, ("observed", "Observed"), ("expected", "Expected")],
    );
    let checks = &fit.checks;
    let are_whole = checks.observed.iter().all(|count| count.fract() == 0.0);
    let row = |((label, &observed), &expected): ((String, &f64), &f64)| {
        let observed = if are_whole {
            Value::Count(observed as usize)
        } else {
            observed.into()
        };
        vec![Value::Text(label), observed, expected.into()]
    };
    table.rows = checks
        .labels()
        .zip(&checks.observed)
        .zip(&checks.expected)
        .map(row)
        .collect();
    table
}
