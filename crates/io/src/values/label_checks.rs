//! Labels that would split one group, or join several, if they were taken as they stand.

use std::hash::BuildHasher;

use super::label_keys::{parts, without_spelling};
use super::labels::{Labels, NO_LABEL};
use crate::error::Result;
use crate::interner::{Interner, Strings};
use crate::options::LabelCase;
use crate::table::{Audit, Column};
use crate::text::{fold, is_digits, is_ditto, is_usual_missing, option, quoted, usual_answer};

/// The first two names with the same key.
fn twins(names: &Strings, key: fn(&str) -> String, audit: &Audit) -> Option<(u32, u32)> {
    let mut keys = Interner::default();
    ((0..).zip(names.iter()))
        .take_while(|_| !audit.is_stopped())
        .map(|(code, name)| (keys.intern(&key(name)), code))
        .find(|(first, code)| first != code)
}

/// Whole numbers without leading zeros have one spelling each.
fn are_plain_numbers(names: &Strings) -> bool {
    is_digits(names.joined()) && !(names.iter()).any(|name| name.len() > 1 && name.starts_with('0'))
}

/// The first two names that differ only in case or spacing.
fn case_twins(names: &Strings, audit: &Audit) -> Option<(u32, u32)> {
    let all = names.joined();
    let has = |test: fn(&u8) -> bool| all.as_bytes().iter().any(test);
    let has_both_cases = || has(u8::is_ascii_lowercase) && has(u8::is_ascii_uppercase);
    if all.is_ascii() && !all.contains("  ") && !has_both_cases() {
        return None;
    }
    // Sorting hashes rules twins out much faster than a table finds them.
    let (hasher, mut lower) = (foldhash::fast::RandomState::default(), String::new());
    let hash = |name: &str| {
        if name.is_ascii() && !name.bytes().any(|byte| byte <= b' ') {
            name.clone_into(&mut lower);
            lower.make_ascii_lowercase();
        } else {
            lower = fold(name);
        }
        hasher.hash_one(&lower)
    };
    let names_read = names.iter().take_while(|_| !audit.is_stopped());
    let mut hashes: Vec<u64> = names_read.map(hash).collect();
    hashes.sort_unstable();
    match hashes.is_sorted_by(|a, b| a < b) {
        true => None,
        false => twins(names, fold, audit),
    }
}

/// Ids that differ only in case are different people, but may well be a slip.
pub(crate) fn warn_of_case_twins(ids: &Interner, audit: &mut Audit) {
    if audit.options.label_case.is_none()
        && let Some((first, second)) = case_twins(ids.names(), audit)
    {
        audit.assumed(format!(
            "The ids {} and {} differ only in case or typography, and were read as two people. Settle it with `--label-case merge` or `--label-case distinct`.",
            quoted(ids.name(first)),
            quoted(ids.name(second))
        ));
    }
}

impl Labels {
    /// The checks of a column with a few levels.
    pub(super) fn settle_levels(&mut self, column: &Column, audit: &mut Audit) -> Result<()> {
        self.refuse_dittos(column, true, audit)?;
        self.settle_cases(column, audit)?;
        self.check_doubtful(column, &[], audit);
        self.check_short_forms(column, audit);
        Ok(())
    }

    /// Applies the user's choice on labels that differ only in their spelling, or asks for one.
    pub fn settle_cases(&mut self, column: &Column, audit: &Audit) -> Result<()> {
        match audit.options.label_case {
            _ if are_plain_numbers(self.names.names()) => {}
            Some(LabelCase::Merge) => self.merge_spellings(),
            Some(LabelCase::Distinct) => {}
            None => {
                if let Some((first, second)) = twins(self.names.names(), without_spelling, audit) {
                    let other = audit.cite(self.first_row(first), column);
                    let names = [first, second].map(|code| fold(self.names.name(code)));
                    let fault = match names[0] == names[1] {
                        true => format!("differs from {other} only in case or typography"),
                        false => format!("is the same number as {other}"),
                    };
                    return Err(audit.error_at(self.first_row(second), column, format!(
                        "this {fault}; spell them alike, or give `--label-case merge` or `--label-case distinct`"
                    )));
                }
            }
        }
        Ok(())
    }

    /// Refuses marks for "as above". Among a few levels, `-` may as well be the one without a
    /// treatment, and is taken so beside `+` or where no row is above it.
    pub fn refuse_dittos(&self, column: &Column, are_levels: bool, audit: &Audit) -> Result<()> {
        let is_level = |name: &str| {
            are_levels
                && (self.codes.first().copied() == self.names.find(name)
                    || (self.names.iter()).any(|other| other.starts_with('+')))
        };
        let is_ditto = |name: &str| is_ditto(name) && !is_level(name);
        match self.names.iter().position(is_ditto) {
            Some(code) if audit.options.label_case != Some(LabelCase::Distinct) => {
                let blank = column.codes.option("--blank", self.names.name(code as u32));
                Err(audit.error_at(self.first_row(code as u32), column, format!(
                    "this looks like a mark for 'as above', and as a label it would join all its rows; write the label on every row, or give {blank} if it means none, or `--label-case distinct` if it is a real label"
                )))
            }
            _ => Ok(()),
        }
    }

    /// Refuses groups that are named only on their first row, with empty cells below.
    pub(super) fn refuse_headings(&self, column: &Column, audit: &Audit) -> Result<()> {
        let named = self.codes.iter().filter(|&&code| code != NO_LABEL).count();
        let is_below_name = |row: &usize| self.get(row - 1).is_some() && column.is_blank(*row);
        let mut below = (1..self.codes.len()).filter(is_below_name);
        // Nearly every group would have one member, which no study is made for.
        if self.names.len() > 1
            && 10 * self.names.len() >= 9 * named
            && audit.options.label_case != Some(LabelCase::Distinct)
            && let Some(row) = below.next()
            && 5 * (1 + below.count()) >= named
        {
            let above = audit.cite(row - 1, column);
            return Err(audit.error_at(row, column, format!(
                "each group seems to be named only on its first row, like {above}; write the label on every row, or give `--label-case distinct` if an empty cell does mean no group"
            )));
        }
        Ok(())
    }

    /// A number that means none in another column may be one of the groups in this one.
    pub(super) fn check_blank_codes(&self, column: &Column, audit: &mut Audit) {
        let is_among_labels = |&row: &usize| {
            let cell = column.cell(row);
            let has = |number: i64| self.names.find(&number.to_string()).is_some();
            self.get(row).is_none()
                && column.codes.blank.is_general(cell)
                && (cell.parse::<i32>().map(i64::from)).is_ok_and(|it| has(it - 1) && has(it + 1))
        };
        if let Some(row) = (0..self.codes.len()).find(is_among_labels) {
            audit.assumed(format!(
                "In column {column}, {} was read as no group, although it is numbered like the groups. If that is right, give {}; if not, name the column that `--blank` is for.",
                audit.cite(row, column),
                column.codes.option("--blank", column.cell(row))
            ));
        }
    }

    /// Among a few levels, points out one that is short for another, as `M` is for `Male`.
    pub(super) fn check_short_forms(&self, column: &Column, audit: &mut Audit) {
        let names = || (0..).zip(self.names.iter().take(epifit_events::MAX_TYPES));
        let is_short_for = |short: &str, long: &str| {
            let short = fold(short.trim_end_matches('.'));
            // `AB` and `III` are codes of their own.
            let is_word = long.chars().all(char::is_alphabetic)
                && (long.len() > 4 || long.contains(char::is_lowercase) || long == "MALE");
            !short.is_empty()
                && short.len() < long.len()
                && ((is_word && fold(long).starts_with(&short))
                    || usual_answer(long)
                        .is_some_and(|answer| usual_answer(&short) == Some(answer)))
        };
        let mut pairs = names().flat_map(|short| names().map(move |long| (short, long)));
        if audit.options.label_case != Some(LabelCase::Distinct)
            && let Some((short, long)) =
                pairs.find(|(short, long)| short.0 != long.0 && is_short_for(short.1, long.1))
        {
            self.warn_of_twins((short.0, long.0), column, audit);
        }
    }

    fn warn_of_twins(&self, (first, second): (u32, u32), column: &Column, audit: &mut Audit) {
        audit.assumed(format!(
            "In column {column}, {} and {} were read as different labels. If they are the same, spell them alike; if not, give `--label-case distinct`.",
            audit.cite(self.first_row(first), column),
            audit.cite(self.first_row(second), column)
        ));
    }

    /// Points out labels that were taken as they stand, but may be slips or mean nothing.
    /// `NA` is a real label in some files, and an empty cell in those from R.
    pub fn check_doubtful(&self, column: &Column, also: &[&str], audit: &mut Audit) {
        let names = self.names.names();
        if are_plain_numbers(names) {
            return;
        }
        let words = || ["n/a", "nan", "null", "?"].iter().chain(also);
        let is_joined = column.name().contains('+');
        let is_void =
            |part: &str| is_usual_missing(part) || words().any(|it| it.eq_ignore_ascii_case(part));
        let means_nothing = |name: &str| name.split(|c| is_joined && c == '+').any(is_void);
        let has_twin = |name: &str| {
            let ends = name
                .match_indices(['.', ',', ';'])
                .map(|(at, _)| (&name[..at], &name[at + 1..]));
            ends.filter(|(_, rest)| rest.is_empty() || (is_joined && rest.starts_with('+')))
                .any(|(start, rest)| self.names.find(&[start, rest].concat()).is_some())
        };
        if let Some(code) = names.iter().position(means_nothing) {
            audit.assumed(format!(
                "In column {column}, {} was read as a label like any other, so all its rows belong together. If it means none or unknown, give {}.",
                audit.cite(self.first_row(code as u32), column),
                option("--blank", self.names.name(code as u32))
            ));
        }
        if let Some(code) = names.iter().position(has_twin) {
            audit.assumed(format!(
                "In column {column}, {} differs from another label only by its last character, and was read as a label of its own.",
                audit.cite(self.first_row(code as u32), column)
            ));
        }
        if audit.options.label_case != Some(LabelCase::Distinct)
            && let Some(pair) = twins(names, parts, audit)
        {
            self.warn_of_twins(pair, column, audit);
        }
    }
}

/// Labels that rows share, where an empty cell means none.
pub(crate) fn groups(column: &Column, audit: &mut Audit) -> Result<Labels> {
    group_labels(column, &["none", "no", "unknown"], audit)
}

fn group_labels(column: &Column, doubtful: &[&str], audit: &mut Audit) -> Result<Labels> {
    let mut labels = Labels::unless_blank(column, audit);
    labels.refuse_dittos(column, false, audit)?;
    labels.settle_cases(column, audit)?;
    labels.refuse_headings(column, audit)?;
    labels.check_blank_codes(column, audit);
    labels.check_doubtful(column, doubtful, audit);
    Ok(labels)
}

/// Labels of pools or clusters. None is ever called `NA`, whereas R writes that in every row outside one.
pub(crate) fn sparse_labels(column: &Column, audit: &mut Audit) -> Result<Labels> {
    let is_blank = |cell: &str| is_usual_missing(cell) || column.codes.blank.has(cell);
    let mut labels = Labels::new(column, is_blank, audit);
    labels.refuse_dittos(column, false, audit)?;
    labels.settle_cases(column, audit)?;
    Ok(labels)
}

const MISSING: &str = "the label is missing; fill it in on every row";

/// Labels of groups, where every row needs one.
pub(crate) fn required_labels(column: &Column, audit: &mut Audit) -> Result<Labels> {
    let labels = group_labels(column, &[], audit)?;
    labels.reject_blanks(column, MISSING, audit);
    Ok(labels)
}

/// Treatments, numbered in the order of a frame's categories, or else in that of the rows.
pub(crate) fn treatments(column: &Column, audit: &mut Audit) -> Result<Labels> {
    let mut labels = Labels::unless_blank(column, audit);
    labels.settle_levels(column, audit)?;
    labels.reject_blanks(column, MISSING, audit);
    labels.reorder(&labels.in_order(column));
    Ok(labels)
}
