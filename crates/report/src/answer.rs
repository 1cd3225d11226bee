//! The opening sentences, with their numbers filled in.

use epifit_stats::{Estimate, EstimateRow, Phrase, Summary, Unit};

use crate::numbers::{digits_for, estimate_value, p_value, percent, significant};

/// How other units start that read well straight after a number.
const SPOKEN_UNITS: [&str; 5] = ["per ", "days", "infectious periods", "km", "map units"];

pub(crate) fn sentences(summary: &Summary) -> String {
    let words = |phrase: &Phrase| match phrase {
        Phrase::Text(text) => text.clone(),
        Phrase::Estimate(name) => (summary.estimates.iter())
            .find(|row| row.name == *name && row.estimate.value().is_some())
            .map_or("not identified by these data".to_owned(), |row| {
                estimate(row, summary)
            }),
        Phrase::PValue(name) => match summary.test(name).and_then(|test| test.p()) {
            None => "no p-value is available".to_owned(),
            Some(..0.001) => "p < 0.001".to_owned(),
            Some(0.9995..1.0) => "p > 0.999".to_owned(),
            Some(p) => format!("p = {}", p_value(p)),
        },
        _ => String::new(),
    };
    summary.answer.phrases().iter().map(words).collect()
}

fn estimate(row: &EstimateRow, summary: &Summary) -> String {
    let unit = Unit::named(&row.unit);
    let (estimate, sign): (Estimate, _) = match unit {
        Some(Unit::Probability | Unit::Share) => (row.estimate.scaled(100.0), "%"),
        _ => (row.estimate, ""),
    };
    let mut words = estimate_value(&estimate) + sign;
    let is_spoken =
        unit == Some(Unit::Time) || SPOKEN_UNITS.iter().any(|it| row.unit.starts_with(it));
    if is_spoken && estimate.value().is_some_and(f64::is_finite) {
        words = format!("{words} {}", row.unit);
    }
    let show = |limit| significant(limit, digits_for(&estimate)) + sign;
    let limits = match (estimate.lower(), estimate.upper()) {
        (Some(lower), Some(upper)) => format!("{} to {}", show(lower), show(upper)),
        (Some(lower), None) => format!("from {}", show(lower)),
        (None, Some(upper)) => format!("up to {}", show(upper)),
        (None, None) => return words,
    };
    format!("{words} ({} interval {limits})", percent(summary.level))
}
