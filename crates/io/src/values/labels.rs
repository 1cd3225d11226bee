//! Columns of ids, groups and other labels, which stay text.

use std::collections::HashSet;

use super::label_keys::without_spelling;
use super::unreadable::reject_unreadable_label;
use crate::interner::Interner;
use crate::options::LabelCase;
use crate::table::{Audit, Column};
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
    pub fn new(column: &Column, is_blank: impl Fn(&str) -> bool, audit: &mut Audit) -> Self {
        let mut names = Interner::default();
        let code = |(row, cell): (usize, &str)| {
            if cell.is_empty() || is_blank(cell) || audit.is_stopped() {
                NO_LABEL
            } else if is_error_cell(cell) {
                reject_unreadable_label(audit, row, column);
                NO_LABEL
            } else {
                names.intern(&unguarded(cell))
            }
        };
        let codes = column.cells().enumerate().map(code).collect();
        Self { codes, names }
    }

    /// The labels, without those that the user's words make blank.
    pub fn unless_blank(column: &Column, audit: &mut Audit) -> Self {
        let blank = &column.codes.blank;
        let is_coded = |&row: &usize| blank.find(column.cell(row), column.number(row)).is_some();
        let rows = (0..column.len()).take_while(|_| column.is_numeric() && !blank.is_empty());
        let coded: HashSet<&str> = rows.filter(is_coded).map(|row| column.cell(row)).collect();
        let is_blank = |cell: &str| blank.has(cell) || (!coded.is_empty() && coded.contains(cell));
        Self::new(column, is_blank, audit)
    }

    /// Ids, which are told apart as they are spelt unless the user merges cases.
    pub fn of_ids(column: &Column, are_required: bool, audit: &mut Audit) -> Self {
        let mut ids = Self::new(column, |_| false, audit);
        if audit.options.label_case == Some(LabelCase::Merge) {
            ids.merge_by(fold);
        }
        if are_required {
            ids.reject_blanks(column, "the id is missing; fill it in", audit);
        }
        ids
    }

    /// Makes the labels blank for which `is_blank` holds.
    pub(super) fn remove(&mut self, is_blank: impl Fn(&str) -> bool) {
        let kept = (0..self.names.len()).filter(|&code| !is_blank(self.names.name(code as u32)));
        self.reorder(&kept.collect::<Vec<_>>());
    }

    /// Keeps the labels with these codes, in this order.
    pub(super) fn reorder(&mut self, order: &[usize]) {
        let (mut names, mut codes) = (Interner::default(), vec![NO_LABEL; self.names.len()]);
        for &old in order {
            codes[old] = names.intern(self.names.name(old as u32));
        }
        self.recode(&codes, names);
    }

    fn recode(&mut self, codes: &[u32], names: Interner) {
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
        self.codes.iter().position(|&it| it == code).unwrap_or(0)
    }

    pub fn reject_blanks(&self, column: &Column, reason: &str, audit: &mut Audit) {
        audit.reject_each(column, reason, |row| self.codes[row] == NO_LABEL);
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

    /// Gives labels that differ only in case, or as `1` and `01` do, their most common spelling.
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
        self.recode(&merged, names);
    }
}
