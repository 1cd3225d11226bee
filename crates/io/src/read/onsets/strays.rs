//! Days that lie far from the others of their household, though not from those of a long study.

use epifit_stats::WarningCode;

use super::illnesses::Illnesses;
use crate::table::{Audit, Column};
use crate::text::counted;
use crate::values::{Labels, SUSPICIOUS_PAUSE};

/// With fewer households than this, there is no usual span to depart from.
const FEWEST_HOUSEHOLDS: usize = 4;

/// An onset or an end of follow-up, with its row and column.
type Day<'a> = (i32, usize, &'a Column);

pub(super) fn warn_of_strays(illnesses: &Illnesses, households: &Labels, audit: &mut Audit) {
    // A cohort that is followed from set days may be infected twice, a year apart.
    let is_cohort = (illnesses.records.iter()).any(|record| record.start().is_some());
    if is_cohort || audit.has_warned(WarningCode::Outlier) {
        return;
    }
    let mut extremes = vec![None::<[Day; 2]>; households.names.len()];
    for row in illnesses.rows(audit) {
        let Some(household) = households.get(row) else {
            continue;
        };
        let record = &illnesses.records[row];
        let onset = record.onset().zip(Some(&illnesses.onset));
        let end = record.end().zip(illnesses.end.as_ref());
        for (day, column) in onset.into_iter().chain(end) {
            let [first, last] = extremes[household].get_or_insert([(day, row, column); 2]);
            if day < first.0 {
                *first = (day, row, column);
            } else if day > last.0 {
                *last = (day, row, column);
            }
        }
    }
    let span = |[first, last]: &[Day; 2]| last.0 - first.0;
    let mut spans: Vec<i32> = extremes.iter().flatten().map(span).collect();
    if spans.len() < FEWEST_HOUSEHOLDS {
        return;
    }
    let quartile = 3 * (spans.len() - 1) / 4;
    let usual = *spans.select_nth_unstable(quartile).1;
    let longest = SUSPICIOUS_PAUSE.max(3.0 * f64::from(usual));
    let mut strays = (extremes.iter().flatten()).filter(|days| f64::from(span(days)) > longest);
    let Some(days) = strays.next() else {
        return;
    };
    let [first, last] =
        days.map(|(_, row, column)| format!("{} under {column}", audit.cite(row, column)));
    let likewise = match strays.count() {
        0 => String::new(),
        others => format!(
            " The same is found in {}.",
            counted(others, "other household")
        ),
    };
    audit.warn(WarningCode::Outlier, format!(
        "In one household, {first} and {last} lie {} days apart, far more than in most.{likewise} The days were used as given. Check for a mistyped year, or name a code for unknown with `--missing`.",
        span(days)
    ));
}
