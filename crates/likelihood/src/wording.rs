//! The sentences and warnings that the fits of an event history share.

use epifit_events::{EventHistory, Network};
use epifit_stats::{EstimateRow, Warning, WarningCode};

/// Large-sample methods warn below this many cases.
pub(crate) const SMALL_OUTBREAK: usize = 200;

/// "1 case" or "2 cases".
pub(crate) fn counted(count: usize, one: &str, several: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { several })
}

/// A time to six significant digits.
pub(crate) fn short(time: f64) -> f64 {
    format!("{time:.5e}").parse().unwrap_or(time)
}

/// "a, b and c", with a long list cut short.
pub(crate) fn listed(items: &[impl AsRef<str>]) -> String {
    const MOST: usize = 8;
    let mut words: Vec<String> = items
        .iter()
        .take(MOST)
        .map(|item| item.as_ref().to_owned())
        .collect();
    if items.len() > MOST {
        words.push(format!("{} more", items.len() - MOST));
    }
    match words.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => words.concat(),
    }
}

/// What was observed, in a sentence.
pub(crate) fn describe(history: &EventHistory) -> String {
    let infectious = history.cases().len() - history.removals().len();
    let state = match infectious {
        0 => "The outbreak had ended.".to_owned(),
        _ => format!(
            "{} still {} when observation stopped.",
            counted(infectious, "was", "were"),
            if history.infections().len() < history.cases().len() {
                "latent or infectious"
            } else {
                "infectious"
            }
        ),
    };
    let counts = describe_counts(
        history.cases().len(),
        history.people(),
        history.initial_infectives().len(),
    );
    format!("{counts} {state}")
}

pub(crate) fn describe_counts(cases: usize, people: usize, initial: usize) -> String {
    format!(
        "{} among {}, including {}.",
        counted(cases, "case", "cases"),
        counted(people, "person", "people"),
        counted(initial, "initial infective", "initial infectives"),
    )
}

pub(crate) fn describe_edges(network: &Network) -> String {
    format!(
        "{}{}, with a mean degree of {:.1}",
        counted(network.edge_count(), "edge", "edges"),
        if network.is_weighted() {
            " and their weights"
        } else {
            ""
        },
        2.0 * network.edge_count() as f64 / network.node_count() as f64
    )
}

/// `sourceless` of the later cases had no possible source.
pub(crate) fn introductions(sourceless: usize, cure: &str) -> Option<Warning> {
    (sourceless > 0).then(|| {
        let message = format!(
            "{} after the first had no possible source. Such a case counts as an introduction: it infects others, but its own infection adds nothing to the rates. {cure}",
            counted(sourceless, "case", "cases"),
        );
        Warning::new(WarningCode::Introductions, message)
    })
}

/// `what` is the subject of "rest on large-sample theory".
pub(crate) fn small_outbreak(cases: usize, what: &str) -> Option<Warning> {
    (cases < SMALL_OUTBREAK).then(|| {
        let message = format!(
            "{what} rest on large-sample theory, so with {} they are approximate.",
            counted(cases, "case", "cases")
        );
        Warning::new(WarningCode::SmallOutbreak, message)
    })
}

/// `consequence` says what follows for this analysis.
pub(crate) fn everyone_infected(cases: usize, people: usize, consequence: &str) -> Option<Warning> {
    (cases == people).then(|| {
        Warning::new(
            WarningCode::Boundary,
            format!("Everyone was infected. {consequence}"),
        )
    })
}

/// Names the estimates that are 0 or infinite.
pub(crate) fn on_boundary(rows: &[EstimateRow]) -> Option<Warning> {
    let at = |bound: f64, word: &str| {
        let names: Vec<&str> = rows
            .iter()
            .filter(|row| row.estimate.value() == Some(bound) && !row.fixed)
            .map(|row| row.name.as_str())
            .collect();
        (!names.is_empty())
            .then(|| format!("The data are fitted best with {} {word}. ", listed(&names)))
    };
    let found: String = [at(0.0, "at 0"), at(f64::INFINITY, "infinite")]
        .into_iter()
        .flatten()
        .collect();
    (!found.is_empty()).then(|| {
        Warning::new(
            WarningCode::Boundary,
            found + "Such an estimate has no standard error, and its interval is one-sided.",
        )
    })
}

/// Names the estimates without a value, after the reasons that are known.
pub(crate) fn unidentifiable(rows: &[EstimateRow], reasons: &[String]) -> Option<Warning> {
    let names: Vec<&str> = rows
        .iter()
        .filter(|row| row.estimate.value().is_none())
        .map(|row| row.name.as_str())
        .collect();
    let finding =
        (!names.is_empty()).then(|| format!("The data do not determine {}.", listed(&names)));
    let sentences: Vec<String> = finding.into_iter().chain(reasons.iter().cloned()).collect();
    (!sentences.is_empty()).then(|| Warning::new(WarningCode::Unidentifiable, sentences.join(" ")))
}
