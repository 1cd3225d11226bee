//! Columns of yes and no.

use std::collections::BTreeSet;

use super::unreadable::reject_unreadable;
use crate::interner::Interner;
use crate::table::{Audit, Column, Word, Words};
use crate::text::{fold, is_error_cell, is_usual_missing, listed, option, quoted, usual_answer};

/// What a cell says of a person or a sample.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Status {
    Yes,
    No,
    /// Also the status of a rejected cell.
    Missing,
    /// A word from the caller's list at this position.
    Other(usize),
}

/// One of the different cells of a column.
struct Code<'a> {
    column: &'a Column,
    /// Where it first occurs.
    row: usize,
    /// What it was read as, unless it is unknown.
    status: Option<Status>,
    /// The user's word that gave it its meaning.
    word: Option<&'a Word>,
    /// What it means without options.
    usual: Option<Status>,
    is_number: bool,
}

impl<'a> Code<'a> {
    fn new(column: &'a Column, row: usize, others: &'a [Words]) -> Self {
        let (cell, codes) = (column.cell(row), &column.codes);
        let text = fold(cell);
        let number = (column.number(row)).or_else(|| text.replace(',', ".").parse().ok());
        let usual = match (usual_answer(cell), number) {
            _ if is_usual_missing(cell) => Some(Status::Missing),
            (Some(false), _) | (None, Some(0.0)) => Some(Status::No),
            (Some(true), _) | (None, Some(1.0)) => Some(Status::Yes),
            _ => None,
        };
        let own = [
            (Status::Yes, &codes.yes),
            (Status::No, &codes.no),
            (Status::Missing, &codes.missing),
        ];
        let given = ((0..).map(Status::Other).zip(others).chain(own))
            .filter_map(|(status, words)| Some((status, column.word(row, words)?)))
            .min_by_key(|(_, word)| !word.is_scoped());
        Self {
            column,
            row,
            status: given.map(|(status, _)| status).or(usual),
            word: given.map(|(_, word)| word),
            usual,
            is_number: number.is_some_and(f64::is_finite),
        }
    }

    fn text(&self) -> &str {
        self.column.cell(self.row)
    }

    /// The word that changed what a usual code for yes or no means.
    fn overruled_by(&self) -> Option<&Word> {
        let is_answer = matches!(self.usual, Some(Status::Yes | Status::No));
        self.word.filter(|_| is_answer && self.status != self.usual)
    }
}

/// The status in each column and row, of columns that share their codes. `others` are further flags
/// with their words. Any other code rejects its row.
pub(crate) fn statuses(
    columns: &[&Column],
    others: &[(&'static str, &[String])],
    audit: &mut Audit,
) -> Vec<Vec<Status>> {
    let mut flags = vec!["--yes", "--no"];
    let is_more = |flag: &&str| !["--yes", "--no", "--missing"].contains(flag);
    flags.extend(others.iter().map(|other| other.0).filter(is_more));
    let flags = flags.join("`, `");
    let unknown = format!("neither yes nor no; say what it means with `{flags}` or `--missing`");
    let others = Vec::from_iter(others.iter().map(|(flag, words)| Words::new(flag, words)));
    let (mut codes, mut all) = (Vec::new(), Vec::new());
    for &column in columns {
        let options = column.codes.yes.options().chain(column.codes.no.options());
        audit.answer_options.extend(options);
        let (first, mut cells) = (codes.len(), Interner::default());
        let status = |(row, cell): (usize, &str)| {
            if audit.is_stopped() {
                return Status::Missing;
            }
            let position = first + cells.intern(cell) as usize;
            if position == codes.len() {
                codes.push(Code::new(column, row, &others));
            }
            codes[position].status.unwrap_or_else(|| {
                match is_error_cell(cell) {
                    true => reject_unreadable(audit, row, column, "yes or no"),
                    false => audit.reject(row, column, &unknown),
                }
                Status::Missing
            })
        };
        all.push(column.cells().enumerate().map(status).collect());
    }
    check_spill(&codes, audit);
    check_same_meaning(&codes, audit);
    describe_labels(&codes, audit);
    all
}

/// Each row's answer, or `None` where it is missing. Any other code rejects its row.
pub(crate) fn answers(column: &Column, audit: &mut Audit) -> Vec<Option<bool>> {
    let answer = |status| match status {
        Status::Yes => Some(true),
        Status::No => Some(false),
        _ => None,
    };
    let all = statuses(&[column], &[], audit);
    all.into_iter().flatten().map(answer).collect()
}

/// A word for all columns may have been meant for another, if this one reads well without it.
fn check_spill(codes: &[Code], audit: &mut Audit) {
    let needs_words = |code: &Code| code.usual.is_none() && code.status != Some(Status::Missing);
    if codes.iter().any(needs_words) {
        return;
    }
    for code in codes {
        let Some(word) = code.overruled_by().filter(|word| !word.is_scoped()) else {
            continue;
        };
        let (flag, meaning) = match code.status {
            Some(Status::Missing) => ("--missing", "missing"),
            Some(Status::Yes) if code.column.codes.answers_are_several => ("--yes", "yes"),
            Some(Status::No) if code.column.codes.answers_are_several => ("--no", "no"),
            _ => continue,
        };
        audit.refuse(audit.error_at(code.row, code.column, format!(
            "{} holds for every column, and turns this into {meaning} although the column has the usual codes; give each word with the column that it is for, in the form {}",
            word.option(),
            option(flag, &format!("COLUMN={}", code.text()))
        )));
    }
}

/// A given word and a usual code that mean the same, though the user listed only one of them.
fn check_same_meaning(codes: &[Code], audit: &mut Audit) {
    let sides = [
        (Status::Yes, "--yes", "--no"),
        (Status::No, "--no", "--yes"),
    ];
    for (status, flag, opposite) in sides {
        let alike = || codes.iter().filter(|code| code.status == Some(status));
        let is_grave = |given: &Code, usual: &Code| {
            given.overruled_by().is_some() || (given.is_number && usual.is_number)
        };
        let given = alike().filter(|code| code.usual != code.status && !code.text().is_empty());
        let pairs = given.flat_map(|given| {
            let usual = alike().filter(|code| code.word.is_none());
            usual.map(move |usual| (given, usual))
        });
        let Some((given, usual)) = pairs.min_by_key(|(given, usual)| !is_grave(given, usual))
        else {
            continue;
        };
        let [same, other] =
            [flag, opposite].map(|flag| usual.column.codes.option(flag, usual.text()));
        let both = format!(
            "{} mean {} because of {}",
            audit.cite(given.row, given.column),
            &flag[2..],
            given.word.map(Word::option).unwrap_or_default()
        );
        if is_grave(given, usual) {
            let reason =
                format!("both this and {both}; say what this means with {other} or {same}");
            audit.refuse(audit.error_at(usual.row, usual.column, reason));
        } else {
            let (column, cell) = (usual.column, audit.cite(usual.row, usual.column));
            audit.assumed(format!(
                "In column {column}, both {cell} and {both}. If that is right, also give {same}."
            ));
        }
    }
}

/// A label that is no known word leaves the answer to its number.
fn describe_labels(codes: &[Code], audit: &mut Audit) {
    let readings: BTreeSet<String> = (codes.iter())
        .filter(|code| code.word.is_none() && !code.column.has_typed_numbers())
        .filter_map(|code| match (code.column.number(code.row)?, code.status?) {
            (0.0, Status::No) => Some(format!("{} (0) as no", quoted(code.text()))),
            (1.0, Status::Yes) => Some(format!("{} (1) as yes", quoted(code.text()))),
            _ => None,
        })
        .collect();
    if !readings.is_empty() {
        let (name, all) = (codes[0].column, listed(readings));
        audit.describe(format!("The labels of column {name} were read: {all}."));
    }
}
