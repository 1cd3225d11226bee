//! Cells to the results of samples, from words or from measured values.

use std::collections::{BTreeMap, BTreeSet};

use epifit_events::SampleResult::{self, Dead, Negative, Positive, Removed};

use super::reading::{SampleReading, Threshold};
use crate::error::Result;
use crate::interner::Strings;
use crate::literal::Numeral;
use crate::table::{Audit, Column, Words};
use crate::text::{option, quoted, quoted_list, trim};
use crate::values::{Status, number_columns, statuses};

/// The words that need no option, with the flag that gives more of them.
const USUAL: [(SampleResult, &str, &[&str]); 4] = [
    (Dead, "--dead", &["dead", "died"]),
    (Removed, "--removed", &["removed", "culled"]),
    (Positive, "--yes", &["positive", "pos", "+"]),
    (
        Negative,
        "--no",
        &[
            "negative",
            "neg",
            "undetermined",
            "undet",
            "no ct",
            "not detected",
        ],
    ),
];

/// With this many different numbers, the cells are measurements and not codes.
const MANY_NUMBERS: usize = 6;

/// By column and row. A missed sample or a rejected cell is `None`.
type Results = Vec<Vec<Option<SampleResult>>>;

/// How a cell relates to the number in it.
#[derive(Clone, Copy, PartialEq)]
enum Bound {
    Exact,
    Under,
    AtMost,
    Over,
    AtLeast,
}

impl Threshold {
    fn judge(self, value: f64, bound: Bound) -> Result<SampleResult, &'static str> {
        let is_positive = |value: f64| match self {
            Self::Below(threshold) => value < threshold,
            Self::Above(threshold) => value > threshold,
        };
        let (lowest, highest) = match bound {
            Bound::Exact => (value, value),
            Bound::Under => (f64::MIN, value.next_down()),
            Bound::AtMost => (f64::MIN, value),
            Bound::Over => (value.next_up(), f64::MAX),
            Bound::AtLeast => (value, f64::MAX),
        };
        match (is_positive(lowest), is_positive(highest), self) {
            (true, true, Self::Below(threshold)) if value <= 0.0 && threshold > 0.0 => Err(
                "this would be a strong positive, but often stands for no signal; say what it means with `--no` or `--yes`",
            ),
            (true, true, _) => Ok(Positive),
            (false, false, _) => Ok(Negative),
            _ => Err(
                "this could lie on either side of the threshold; say what it means with `--yes`, `--no` or `--missing`",
            ),
        }
    }
}

pub(super) fn results(
    columns: &[&Column],
    reading: &SampleReading,
    audit: &mut Audit,
) -> Result<Results> {
    let own = [&reading.dead, &reading.removed].map(|words| Words::new("", words));
    let is_taken = |word: &str| {
        let of_columns = columns.iter().map(|column| &column.codes);
        let of_columns = of_columns.flat_map(|codes| [&codes.yes, &codes.no, &codes.missing]);
        own.iter().chain(of_columns).any(|words| words.has(word))
    };
    let mut words = USUAL.map(|(.., usual)| {
        let free = usual.iter().filter(|word| !is_taken(word));
        free.map(|&word| word.to_owned()).collect::<Vec<_>>()
    });
    words[0].extend_from_slice(&reading.dead);
    words[1].extend_from_slice(&reading.removed);
    let flagged: Vec<(&'static str, &[String])> = (USUAL.iter().zip(&words))
        .map(|((_, flag, _), words)| (*flag, words.as_slice()))
        .collect();
    if let Some(threshold) = reading.threshold {
        return measured(columns, &flagged, threshold, audit);
    }
    refuse_measurements(columns, &own, audit)?;
    let result = |status| match status {
        Status::Yes => Some(Positive),
        Status::No => Some(Negative),
        Status::Missing => None,
        Status::Other(position) => Some(USUAL[position].0),
    };
    let all = statuses(columns, &flagged, audit).into_iter();
    Ok(all
        .map(|column| column.into_iter().map(result).collect())
        .collect())
}

/// If no sample is negative, the commonest cell that gave no result probably means that.
pub(super) fn refuse_without_negatives(columns: &[Column], results: &Results, audit: &mut Audit) {
    let has = |wanted| results.iter().flatten().any(|it| *it == Some(wanted));
    if has(Negative) || !has(Positive) {
        return;
    }
    let mut unread = BTreeMap::<(bool, &str), usize>::new();
    for (column, results) in columns.iter().zip(results) {
        for row in (0..results.len()).filter(|&row| results[row].is_none()) {
            *unread
                .entry((!column.is_missing(row), column.cell(row)))
                .or_default() += 1;
        }
    }
    let likeliest = unread
        .into_iter()
        .max_by_key(|&((is_unknown, _), count)| (is_unknown, count));
    let Some(((is_unknown, cell), _)) = likeliest else {
        return;
    };
    let what = if cell.is_empty() {
        "an empty cell".into()
    } else {
        quoted(cell)
    };
    let reading = if is_unknown {
        "is not a known result"
    } else {
        "is a missed sample"
    };
    // A word such as -ve would be taken for a flag.
    let cure = match cell.len() > 1 && cell.starts_with('-') {
        true => columns[0].codes.option("--no", cell),
        false => option("--no", cell),
    };
    audit.refuse(audit.error(format!(
        "no sample is negative, and {what} {reading}; if it means negative, give {cure}"
    )));
}

fn refuse_measurements(columns: &[&Column], own: &[Words], audit: &Audit) -> Result<()> {
    let mut seen: Vec<&str> = Vec::new();
    for column in columns {
        let codes = &column.codes;
        let words = || own.iter().chain([&codes.yes, &codes.no, &codes.missing]);
        for (row, cell) in column.cells().enumerate().take(1000) {
            let is_new = !matches!(cell, "0" | "1") && !seen.contains(&cell);
            if is_new && Numeral::new(cell).is_number() && !words().any(|words| words.has(cell)) {
                seen.push(cell);
            }
            if seen.len() == MANY_NUMBERS {
                return Err(audit.error_at(row, column, "the samples are measured values; say which are positive, as with `--positive-below 35` for Ct or `--positive-above 2` for titres"));
            }
        }
    }
    Ok(())
}

/// Words are settled first. The numbers that are left share a decimal mark.
fn measured(
    columns: &[&Column],
    flagged: &[(&'static str, &[String])],
    threshold: Threshold,
    audit: &mut Audit,
) -> Result<Results> {
    let usual: Vec<Words> = flagged
        .iter()
        .map(|(flag, words)| Words::new(flag, words))
        .collect();
    let (mut results, mut bounds, mut numerals) = (Vec::new(), Vec::new(), Vec::new());
    let mut unknown = BTreeSet::new();
    for column in columns {
        let given = [(&column.codes.yes, Positive), (&column.codes.no, Negative)];
        let meanings: Vec<_> = given
            .into_iter()
            .chain(usual.iter().zip(USUAL.map(|it| it.0)))
            .collect();
        let (mut settled, mut signs, mut texts) = (Vec::new(), Vec::new(), Strings::default());
        for (row, cell) in column.cells().enumerate() {
            audit.check_stop()?;
            let word = meanings.iter().find(|(words, _)| words.has(cell));
            let (bound, number) = split_bound(cell);
            settled.push(word.map(|(_, result)| *result));
            signs.push(bound);
            texts.push(if word.is_some() || column.is_missing(row) {
                ""
            } else {
                number
            });
            if !texts.get(row).is_empty() && !Numeral::new(number).is_number() {
                unknown.insert(cell);
                audit.reject(row, column, "not a measured value; say what it means with `--no`, `--yes`, `--dead`, `--removed` or `--missing`");
            }
        }
        results.push(settled);
        bounds.push(signs);
        numerals.push(Column::of_text(column.name(), texts));
    }
    if unknown.len() > 1 {
        let words = quoted_list(unknown);
        audit.hint = Some(format!(
            "The words among the values are {words}. To pass over a row of verdicts, name its words with `--missing`, and that for a death with `--dead`."
        ));
    }
    let values = number_columns(
        &numerals.iter().collect::<Vec<_>>(),
        "a measured value",
        audit,
    )?;
    for (position, values) in values.into_iter().enumerate() {
        for (row, value) in values.into_iter().enumerate() {
            match value.map(|value| threshold.judge(value, bounds[position][row])) {
                Some(Ok(result)) => results[position][row] = Some(result),
                Some(Err(reason)) => audit.reject(row, columns[position], reason),
                None => {}
            }
        }
    }
    audit.describe(match threshold {
        Threshold::Below(value) => format!("A value below {value} is positive."),
        Threshold::Above(value) => format!("A value above {value} is positive."),
    });
    Ok(results)
}

fn split_bound(cell: &str) -> (Bound, &str) {
    let signs = [
        ("<=", Bound::AtMost),
        ("≤", Bound::AtMost),
        (">=", Bound::AtLeast),
        ("≥", Bound::AtLeast),
        ("<", Bound::Under),
        (">", Bound::Over),
    ];
    let split = |(sign, bound)| Some((bound, trim(cell.strip_prefix::<&str>(sign)?)));
    let found = signs.into_iter().find_map(split);
    found
        .filter(|(_, number)| !number.is_empty())
        .unwrap_or((Bound::Exact, cell))
}
