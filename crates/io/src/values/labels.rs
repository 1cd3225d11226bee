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
        let is_coded = |&row: &usize| column.word(row, blank).is_some();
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
        renumber(&mut self.codes, order, self.names.len());
        self.names = Interner::from_iter(order.iter().map(|&old| self.names.name(old as u32)));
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
        (self.codes[row] != NO_LABEL).then_some(self.codes[row] as usize)
    }

    pub fn name(&self, row: usize) -> Option<&str> {
        self.get(row).map(|_| self.names.name(self.codes[row]))
    }

    pub fn first_row(&self, code: u32) -> usize {
        self.codes.iter().position(|&it| it == code).unwrap_or(0)
    }

    /// The first row of each label, of labels that are still numbered in order of appearance.
    pub fn first_rows(&self) -> Vec<usize> {
        let mut rows = Vec::with_capacity(self.names.len());
        for row in 0..self.codes.len() {
            rows.extend((self.get(row) == Some(rows.len())).then_some(row));
        }
        rows
    }

    /// Each row that repeats such a label, with the first that has it.
    pub fn repeats(&self) -> impl Iterator<Item = (usize, usize)> {
        let firsts = self.first_rows();
        let pairs = (0..self.codes.len()).filter_map(move |it| Some((it, firsts[self.get(it)?])));
        pairs.filter(|(row, first)| row != first)
    }

    pub fn reject_blanks(&self, column: &Column, reason: &str, audit: &mut Audit) {
        audit.reject_each(column, reason, |row| self.codes[row] == NO_LABEL);
    }

    /// Each row's label as a number that does not depend on the order of the rows.
    pub fn ranks(&self) -> Vec<u32> {
        let sorted = self.names.sorted(0..self.names.len() as u32);
        let order = Vec::from_iter(sorted.into_iter().map(|code| code as usize));
        let mut ranks = self.codes.clone();
        renumber(&mut ranks, &order, order.len());
        ranks
    }

    /// Gives labels that differ only in case, or as `1` and `01` do, their most common spelling.
    pub fn merge_spellings(&mut self) {
        self.merge_by(without_spelling);
    }

    fn merge_by(&mut self, key: fn(&str) -> String) {
        let mut uses = vec![0usize; self.names.len()];
        let codes = (0..self.codes.len()).filter_map(|row| self.get(row));
        codes.for_each(|code| uses[code] += 1);
        let mut keys = Interner::default();
        let merged = Vec::from_iter(self.names.iter().map(|name| keys.intern(&key(name))));
        let mut spellings = vec![(0, ""); keys.len()];
        for (spelling, &code) in uses.into_iter().zip(self.names.iter()).zip(&merged) {
            spellings[code as usize] = spellings[code as usize].max(spelling);
        }
        self.names = spellings.into_iter().map(|(_, name)| name).collect();
        recode(&mut self.codes, &merged);
    }
}

/// Numbers the labels with the codes in `order` from 0. The others of the `count` become blank.
pub(super) fn renumber(codes: &mut [u32], order: &[usize], count: usize) {
    let mut new = vec![NO_LABEL; count];
    (0..).zip(order).for_each(|(code, &old)| new[old] = code);
    recode(codes, &new);
}

fn recode(codes: &mut [u32], new: &[u32]) {
    for code in codes {
        *code = new.get(*code as usize).copied().unwrap_or(NO_LABEL);
    }
}
