//! Rows that hold the sums of others, without a label that says so for certain.

use super::audit::Audit;
use super::column::Column;
use super::header::Header;
use super::roles::Role;
use crate::error::Result;
use crate::literal::is_date;

/// Subtotals are looked for in tables of up to this many rows.
const ROWS_WITH_SUBTOTALS: usize = 2000;

/// The columns of a table, by what a row of sums would hold in them.
pub(super) struct Sums<'a> {
    counts: Vec<&'a Column>,
    times: Vec<&'a Column>,
    labels: Vec<&'a Column>,
    /// The column `count`, by which the others may have been weighted.
    weights: Option<&'a Column>,
    rows: usize,
}

/// How well a row fits as a sum.
#[derive(Default)]
struct Fit {
    /// The columns in which it is the sum of several values above 0.
    columns: usize,
    /// The most such values in a column.
    terms: usize,
    largest: f64,
}

impl<'a> Sums<'a> {
    /// `columns` start with those of the header's bindings, and have these `positions` in it.
    pub fn new(columns: &'a [Column], positions: &[usize], header: &Header) -> Self {
        let with = |test: fn(&Role) -> bool| {
            let bound = columns.iter().zip(&header.bindings);
            bound.filter_map(move |(column, binding)| test(&binding.role).then_some(column))
        };
        let first_value = (header.bindings.iter()).find(|bound| !bound.role.is_label());
        let leading = (columns.iter().zip(positions).skip(header.bindings.len()))
            .filter(|(_, position)| first_value.is_some_and(|bound| **position < bound.column));
        Self {
            counts: with(|role| role.is_count() || role.has_base("index")).collect(),
            times: with(Role::is_time).collect(),
            labels: with(Role::is_label)
                .chain(leading.map(|(column, _)| column))
                .collect(),
            weights: with(|role| role.has_base("count")).next(),
            rows: columns.first().map_or(0, Column::len),
        }
    }

    /// `None` unless each count and time that the row has is the sum of those in `others`.
    fn fit(&self, row: usize, others: impl Iterator<Item = usize> + Clone) -> Option<Fit> {
        let mut fit = Fit::default();
        for (at, &column) in self.counts.iter().chain(&self.times).enumerate() {
            let Some(own) = column.plain_number(row) else {
                // A date is no sum, whereas a label may stand under counts.
                let is_time = at >= self.counts.len();
                if is_time && !column.is_missing(row) && column.with_cell(row, is_date) {
                    return None;
                }
                continue;
            };
            // A spreadsheet shows sums of fractions rounded.
            let is_whole = own.fract() == 0.0;
            let slack = if is_whole { 1e-9 } else { 1e-4 * own.abs() };
            let terms = |weights: Option<&Column>| {
                let (mut sum, mut terms) = (0.0, 0);
                for other in others.clone() {
                    let weight = weights.map_or(Some(1.0), |weights| weights.plain_number(other));
                    let term = column.plain_number(other).unwrap_or(0.0) * weight.unwrap_or(0.0);
                    (sum, terms) = (sum + term, terms + usize::from(term > 0.0));
                    if sum > own + slack {
                        return None;
                    }
                }
                (sum >= own - slack).then_some(terms)
            };
            let terms = terms(None).or_else(|| terms(Some(self.weights?)))?;
            fit.columns += usize::from(terms > 1);
            fit.terms = fit.terms.max(terms);
            fit.largest = fit.largest.max(own);
        }
        Some(fit)
    }

    fn fit_to_all(&self, row: usize) -> Option<Fit> {
        self.fit(row, (0..self.rows).filter(move |&other| other != row))
    }

    /// Whether a row that says `all` or the like holds the sums of all others.
    pub fn is_total(&self, row: usize) -> bool {
        self.rows >= 3 && self.fit_to_all(row).is_some_and(|fit| fit.largest > 1.0)
    }

    /// Rows that lack a label which most others have, and hold the sums of the rows since the last
    /// such one, or of all.
    pub fn unlabelled(&self) -> Vec<usize> {
        let last = self.rows.saturating_sub(1);
        let rows = match self.rows <= ROWS_WITH_SUBTOTALS && !self.counts.is_empty() {
            true => 0..self.rows,
            false => last..self.rows,
        };
        let is_usually_filled = |column: &&&Column| {
            3 * (0..self.rows).filter(|&row| column.is_blank(row)).count() <= self.rows + 2
        };
        let dates = self.times.iter().filter(|_| self.weights.is_some());
        let marks: Vec<_> = (self.labels.iter().chain(dates).chain(&self.counts))
            .filter(|column| rows.clone().any(|row| column.is_blank(row)))
            .filter(is_usually_filled)
            .collect();
        let (mut sums, mut start) = (Vec::new(), 0);
        for row in rows.filter(|&row| marks.iter().any(|column| column.is_blank(row))) {
            let data = (0..self.rows).filter(|other| *other != row && !sums.contains(other));
            let is_sum =
                |fit: Option<Fit>| fit.is_some_and(|fit| fit.columns > 0 && fit.largest > 1.0);
            // Within a table, one column of small numbers adds up by chance too often.
            let block = self.fit(row, start..row);
            let block = block.filter(|fit| fit.columns > 1 && fit.largest > 5.0);
            if is_sum(block) || (row == 0 || row == last) && is_sum(self.fit(row, data)) {
                sums.push(row);
                start = row + 1;
            }
        }
        sums
    }

    /// Whether the last row is one of sums, though its label does not say so or it has none.
    pub fn ends_in_sums(&self, audit: &mut Audit) -> Result<bool> {
        let last = self.rows.saturating_sub(1);
        let Some(fit) = (self.rows > 0).then(|| self.fit_to_all(last)).flatten() else {
            return Ok(false);
        };
        let is_clear = (fit.columns > 1 && last > 2) || fit.terms >= 8;
        let is_continued = |column: &&Column| last > 0 && continues(column, last);
        let goes_on = !self.labels.is_empty() && self.labels.iter().all(is_continued);
        if is_clear && goes_on {
            audit.assumed(format!(
                "The last row ({}) holds the sums of those above it, but is labelled like them and was read as data. If it is a total, delete it.",
                audit.place(last)
            ));
        } else if !is_clear && !goes_on && fit.columns > 1 && fit.largest > 5.0 {
            let reason = "this row holds the sums of those above it; delete it if it is a total, or else move it above them";
            return Err(audit.error(audit.problem(audit.line(last), None, reason)));
        }
        Ok(is_clear && !goes_on)
    }
}

/// Whether a row's label occurs above it, or is numbered like the one before.
fn continues(column: &Column, row: usize) -> bool {
    let stem = |row| column.cell(row).replace(|c: char| c.is_ascii_digit(), "");
    let above = || (0..row).filter_map(|other| column.plain_number(other));
    let is_summed = row > 2 && column.plain_number(row) == Some(above().sum());
    let is_initial = |row| column.cell(row).chars().count() == 1;
    !is_summed
        && ((0..row).any(|other| column.cell(other) == column.cell(row))
            || stem(row) == stem(row - 1)
            || (is_initial(row) && is_initial(row - 1)))
}
