//! Columns of ids, groups and other labels, which stay text.

use super::label_keys::without_spelling;
use crate::audit::Audit;
use crate::error::ReadError;
use crate::interner::Interner;
use crate::table::Column;
use crate::text::{fold, is_error_cell, unguarded};

/// The code of an empty cell.
pub(crate) const NO_LABEL: u32 = u32::MAX;

pub(crate) struct Labels {
    /// Each row's position in `names`, or [`NO_LABEL`].
    pub codes: Vec<u32>,
    pub names: Interner,
}

impl Labels {
    /// The labels exactly as they are spelt, without those for which `is_blank` holds.
    pub fn new(column: &Column, is_blank: impl Fn(&str) -> bool, audit: &mut Audit<'_>) -> Self {
        let mut names = Interner::default();
        let code = |(row, cell): (usize, &str)| {
            if cell.is_empty() || is_blank(cell) || audit.is_stopped() {
                NO_LABEL
            } else if is_error_cell(cell) {
                super::reject_unreadable_label(audit, row, column);
                NO_LABEL
            } else {
                names.intern(&unguarded(cell))
            }
        };
        let codes = column.cells().enumerate().map(code).collect();
        Self { codes, names }
    }

    /// The labels, without those that the user's words make blank.
    pub fn unless_blank(column: &Column, audit: &mut Audit<'_>) -> Self {
        let blank = &column.codes.blank;
        let code = |row| blank.find(column.cell(row), column.number(row));
        let coded: std::collections::HashSet<&str> = match column.is_numeric() && !blank.is_empty()
        {
            true => (0..column.len())
                .filter(|&row| code(row).is_some())
                .map(|row| column.cell(row))
                .collect(),
            false => Default::default(),
        };
        Self::new(
            column,
            |cell| blank.has(cell) || (!coded.is_empty() && coded.contains(cell)),
            audit,
        )
    }

    /// The checks of a column with a few levels.
    pub(super) fn settle_levels(
        &mut self,
        column: &Column,
        audit: &mut Audit<'_>,
    ) -> Result<(), ReadError> {
        self.refuse_dittos(column, true, audit)?;
        self.settle_cases(column, audit)?;
        self.check_doubtful(column, &[], audit);
        self.check_short_forms(column, audit);
        Ok(())
    }

    /// Makes the labels blank for which `is_blank` holds.
    pub(super) fn remove(&mut self, is_blank: impl Fn(&str) -> bool) {
        let mut names = Interner::default();
        let code = |name: &str| {
            if is_blank(name) {
                NO_LABEL
            } else {
                names.intern(name)
            }
        };
        let codes: Vec<u32> = self.names.names().iter().map(code).collect();
        for code in self.codes.iter_mut().filter(|code| **code != NO_LABEL) {
            *code = codes[*code as usize];
        }
        self.names = names;
    }

    /// The codes in the order of a frame's categories, or else in that of the rows.
    pub fn in_order(&self, column: &Column) -> Vec<usize> {
        let mut positions = vec![usize::MAX; self.names.len()];
        for (position, level) in column.levels().unwrap_or_default().iter().enumerate().rev() {
            if let Some(code) = self.names.find(&unguarded(level)) {
                positions[code as usize] = position;
            }
        }
        let mut order: Vec<usize> = (0..positions.len()).collect();
        order.sort_by_key(|&code| positions[code]);
        order
    }

    pub fn get(&self, row: usize) -> Option<usize> {
        Some(self.codes[row])
            .filter(|&code| code != NO_LABEL)
            .map(|code| code as usize)
    }

    pub fn first_row(&self, code: u32) -> usize {
        self.codes
            .iter()
            .position(|&other| other == code)
            .unwrap_or_default()
    }

    pub fn reject_blanks(&self, column: &Column, reason: &str, audit: &mut Audit<'_>) {
        for row in (0..self.codes.len()).filter(|&row| self.codes[row] == NO_LABEL) {
            audit.reject(row, column, reason);
        }
    }

    /// Each row's label as a number that does not depend on the order of the rows.
    pub fn ranks(&self) -> Vec<u32> {
        let sorted = self.names.sorted(0..self.names.len() as u32);
        let mut ranks = vec![0; sorted.len()];
        for (rank, code) in (0..).zip(sorted) {
            ranks[code as usize] = rank;
        }
        (0..self.codes.len())
            .map(|row| self.get(row).map_or(NO_LABEL, |code| ranks[code]))
            .collect()
    }

    /// Gives labels that differ only in case their most common spelling.
    pub fn merge_cases(&mut self) {
        self.merge_by(fold);
    }

    /// The same, and also for numbers such as `1` and `01`.
    pub fn merge_spellings(&mut self) {
        self.merge_by(without_spelling);
    }

    fn merge_by(&mut self, key: fn(&str) -> String) {
        let mut uses = vec![0usize; self.names.len()];
        (0..self.codes.len())
            .filter_map(|row| self.get(row))
            .for_each(|code| uses[code] += 1);
        let mut folded = Interner::default();
        let mut spellings: Vec<(usize, &str)> = Vec::new();
        let mut merged = Vec::new();
        for (name, uses) in self.names.names().iter().zip(uses) {
            let code = folded.intern(&key(name));
            merged.push(code);
            match spellings.get_mut(code as usize) {
                Some(best) => *best = (uses, name).max(*best),
                None => spellings.push((uses, name)),
            }
        }
        let mut names = Interner::default();
        for (_, name) in spellings {
            names.intern(name);
        }
        for code in self.codes.iter_mut().filter(|code| **code != NO_LABEL) {
            *code = merged[*code as usize];
        }
        self.names = names;
    }
}

/// Labels that rows share, where an empty cell means none.
pub(crate) fn groups(column: &Column, audit: &mut Audit<'_>) -> Result<Labels, ReadError> {
    group_labels(column, &["none", "no", "unknown"], audit)
}

fn group_labels(
    column: &Column,
    doubtful: &[&str],
    audit: &mut Audit<'_>,
) -> Result<Labels, ReadError> {
    let mut labels = Labels::unless_blank(column, audit);
    labels.refuse_dittos(column, false, audit)?;
    labels.settle_cases(column, audit)?;
    labels.refuse_headings(column, audit)?;
    labels.check_blank_codes(column, audit);
    labels.check_doubtful(column, doubtful, audit);
    Ok(labels)
}

const MISSING: &str = "the label is missing; fill it in on every row";

/// Labels of groups, where every row needs one.
pub(crate) fn required_labels(column: &Column, audit: &mut Audit<'_>) -> Result<Labels, ReadError> {
    let labels = group_labels(column, &[], audit)?;
    labels.reject_blanks(column, MISSING, audit);
    Ok(labels)
}

/// Treatments, numbered in the order of a frame's categories, or else in that of the rows.
pub(crate) fn treatments(column: &Column, audit: &mut Audit<'_>) -> Result<Labels, ReadError> {
    let mut labels = Labels::unless_blank(column, audit);
    labels.settle_levels(column, audit)?;
    labels.reject_blanks(column, MISSING, audit);
    let (mut names, mut codes) = (Interner::default(), vec![0; labels.names.len()]);
    for old in labels.in_order(column) {
        codes[old] = names.intern(labels.names.name(old as u32));
    }
    let code = |row| labels.get(row).map_or(NO_LABEL, |old| codes[old]);
    let codes = (0..column.len()).map(code).collect();
    Ok(Labels { codes, names })
}
