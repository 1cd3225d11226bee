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
const USUAL: [(SampleResult, &str, &str); 4] = [
    (Dead, "--dead", "dead|died"),
    (Removed, "--removed", "removed|culled"),
    (Positive, "--yes", "positive|pos|+"),
    (
        Negative,
        "--no",
        "negative|neg|undetermined|undet|no ct|not detected",
    ),
];

/// With this many different numbers, the cells are measurements and not codes.
const MANY_NUMBERS: usize = 6;

/// By column and row. A missed sample or a rejected cell is `None`.
type Results = Vec<Vec<Option<SampleResult>>>;

/// The least and the most that the number in a cell such as `31.2` or `<2` stands for.
type Bounds = fn(f64) -> (f64, f64);

fn split_bound(cell: &str) -> (Bounds, &str) {
    let signs: [(&[&str], Bounds); 4] = [
        (&["<=", "≤"], |value| (f64::MIN, value)),
        (&[">=", "≥"], |value| (value, f64::MAX)),
        (&["<"], |value| (f64::MIN, value.next_down())),
        (&[">"], |value| (value.next_up(), f64::MAX)),
    ];
    let found = signs.into_iter().find_map(|(spellings, bounds)| {
        let number = spellings.iter().find_map(|sign| cell.strip_prefix(sign))?;
        Some((bounds, trim(number)))
    });
    (found.filter(|(_, number)| !number.is_empty())).unwrap_or((|value| (value, value), cell))
}

impl Threshold {
    fn judge(self, value: f64, bounds: Bounds) -> Result<SampleResult, &'static str> {
        let is_positive = |value: f64| match self {
            Self::Below(threshold) => value < threshold,
            Self::Above(threshold) => value > threshold,
        };
        let (lowest, highest) = bounds(value);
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
        own.iter().any(|words| words.has(word)) || columns.iter().any(|it| it.codes.explain(word))
    };
    let mut words = USUAL.map(|(.., usual)| {
        let free = usual.split('|').filter(|word| !is_taken(word));
        free.map(String::from).collect::<Vec<_>>()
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
    let results = |column: Vec<Status>| column.into_iter().map(result).collect();
    let all = statuses(columns, &flagged, audit);
    Ok(all.into_iter().map(results).collect())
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
            let cell = (!column.is_missing(row), column.cell(row));
            *unread.entry(cell).or_default() += 1;
        }
    }
    let likeliest = unread.into_iter().max_by_key(|&(it, count)| (it.0, count));
    let Some(((is_unknown, cell), _)) = likeliest else {
        return;
    };
    let what = match cell {
        "" => "an empty cell".into(),
        _ => quoted(cell),
    };
    let reading = match is_unknown {
        true => "is not a known result",
        false => "is a missed sample",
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
        let is_word = |cell| own.iter().any(|it| it.has(cell)) || column.codes.explain(cell);
        for (row, cell) in column.cells().enumerate().take(1000) {
            let is_new = !matches!(cell, "0" | "1") && !seen.contains(&cell);
            if is_new && Numeral::new(cell).is_number() && !is_word(cell) {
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
    let usual = Vec::from_iter(flagged.iter().map(|(flag, words)| Words::new(flag, words)));
    let (mut results, mut numerals, mut unknown) = (Vec::new(), Vec::new(), BTreeSet::new());
    for column in columns {
        let mut meanings = vec![(&column.codes.yes, Positive), (&column.codes.no, Negative)];
        meanings.extend(usual.iter().zip(USUAL.map(|it| it.0)));
        let (mut settled, mut texts) = (Vec::new(), Strings::default());
        for (row, cell) in column.cells().enumerate() {
            audit.check_stop()?;
            let word = meanings.iter().find(|(words, _)| words.has(cell));
            let is_value = word.is_none() && !column.is_missing(row);
            let number = if is_value { split_bound(cell).1 } else { "" };
            settled.push(word.map(|(_, result)| *result));
            texts.push(number);
            if !number.is_empty() && !Numeral::new(number).is_number() {
                unknown.insert(cell);
                audit.reject(row, column, "not a measured value; say what it means with `--no`, `--yes`, `--dead`, `--removed` or `--missing`");
            }
        }
        results.push(settled);
        numerals.push(Column::of_text(column.name(), texts));
    }
    if unknown.len() > 1 {
        let words = quoted_list(unknown);
        audit.hint = Some(format!(
            "The words among the values are {words}. To pass over a row of verdicts, name its words with `--missing`, and that for a death with `--dead`."
        ));
    }
    let values = number_columns(&Vec::from_iter(&numerals), "a measured value", audit)?;
    for ((column, values), results) in columns.iter().zip(values).zip(&mut results) {
        for (row, value) in values.into_iter().enumerate() {
            match value.map(|value| threshold.judge(value, split_bound(column.cell(row)).0)) {
                Some(Ok(result)) => results[row] = Some(result),
                Some(Err(reason)) => audit.reject(row, column, reason),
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
