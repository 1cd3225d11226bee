//! Rows that are not data: totals, remarks and repeated headers.

use super::header::Header;
use super::{Column, Row};
use crate::audit::Audit;
use crate::text::{counted, is_remark, is_total};

/// The lines that were left out, by kind.
#[derive(Default)]
pub(super) struct Asides {
    totals: Vec<usize>,
    remarks: Vec<usize>,
    pub repeated_headers: Vec<usize>,
    /// The first rows that say `total` in a spare column, or `all` anywhere. Either may be data.
    possible_totals: Vec<usize>,
    /// The first row that has cells, all of them empty.
    first_empty: Option<usize>,
}

impl Asides {
    /// Whether a row holds data. If not, it is noted.
    #[inline]
    pub fn admit(&mut self, row: &Row<'_>, header: &Header, audit: &Audit<'_>) -> bool {
        let Some(first) = row.cells.iter().position(|cell| !cell.is_empty()) else {
            if row.cells.len() > 1 {
                self.first_empty.get_or_insert(row.line);
            }
            return false;
        };
        let is_alone = row.cells[first + 1..].iter().all(|cell| cell.is_empty());
        let is_name = |(cell, name): (&&str, &String)| cell.eq_ignore_ascii_case(name);
        let gives_units = row.line == header.line + 1 && row.cells.iter().all(|cell| is_unit(cell));
        let kind = if gives_units
            || first >= header.named_width()
            || (is_alone && is_remark(row.cells[first]))
        {
            &mut self.remarks
        } else if row.cells.iter().zip(&header.names).all(is_name)
            && !(is_alone && audit.options.yes.contains(&row.cells[first].to_lowercase()))
        {
            &mut self.repeated_headers
        } else if self.is_total(row, first, header) {
            &mut self.totals
        } else {
            return true;
        };
        kind.push(row.line);
        false
    }

    #[inline]
    fn is_total(&mut self, row: &Row<'_>, first: usize, header: &Header) -> bool {
        let is_word =
            |(_, cell): &(usize, &&str)| cell.len() > 2 && !cell.as_bytes()[0].is_ascii_digit();
        for (column, cell) in row.cells.iter().enumerate().filter(is_word) {
            let roles = || {
                header
                    .bindings
                    .iter()
                    .filter(move |binding| binding.column == column)
            };
            let is_statistic = is_one_of(cell, &["mean", "average", "median"])
                && roles().any(|binding| binding.role.has_base("id"));
            let says_total = is_total(cell);
            if is_statistic || (says_total && (column == first || roles().next().is_some())) {
                return true;
            }
            if self.possible_totals.len() < 2
                && self.possible_totals.last() != Some(&row.line)
                && (says_total || starts_with_all(cell))
            {
                self.possible_totals.push(row.line);
            }
        }
        false
    }

    /// Drops the only possible total, if its counts are the sums of all other rows.
    pub fn drop_sum(&mut self, columns: &mut [Column], header: &Header, audit: &mut Audit<'_>) {
        let ([line], 3..) = (&self.possible_totals[..], audit.rows()) else {
            return;
        };
        let Some(row) = audit.valid_rows().find(|&row| audit.line(row) == *line) else {
            return;
        };
        let mut largest: f64 = 0.0;
        for (column, binding) in columns.iter().zip(&header.bindings) {
            let is_count = ["susceptible", "infectives", "infected", "count"]
                .iter()
                .any(|base| binding.role.has_base(base));
            if let (true, Ok(own)) = (is_count, column.cell(row).parse::<f64>()) {
                if column
                    .cells()
                    .filter_map(|cell| cell.parse::<f64>().ok())
                    .sum::<f64>()
                    != 2.0 * own
                {
                    return;
                }
                largest = largest.max(own);
            }
        }
        if largest > 1.0 {
            let kept: Vec<u32> = (0..audit.rows() as u32)
                .filter(|&other| other as usize != row)
                .collect();
            columns.iter_mut().for_each(|column| column.select(&kept));
            audit.select(&kept);
            self.totals.push(*line);
        }
    }

    /// Where no column is always filled, an empty row may be someone who escaped infection.
    pub fn check_empty_rows(&self, columns: &[Column], header: &Header, audit: &mut Audit<'_>) {
        let may_be_empty = |column: &Column| (0..column.len()).any(|row| column.is_blank(row));
        if let Some(line) = self.first_empty
            && header.bindings.len() >= header.names.len()
            && columns.iter().all(may_be_empty)
        {
            audit.skipped(format!(
                "Left out the rows with only empty cells, such as {}. If they stand for people, add a column 'id' so that they count.", audit.places(&[line])
            ));
        }
    }

    pub fn report(&self, audit: &mut Audit<'_>) {
        let kinds = [
            (
                &self.totals,
                "labelled as a total. If that is a real label, write an apostrophe before it",
            ),
            (&self.remarks, "with remarks or units, and no data"),
            (
                &self.repeated_headers,
                "repeating the header. The rows above and below were read as one table",
            ),
        ];
        for (lines, why) in kinds.into_iter().filter(|(lines, _)| !lines.is_empty()) {
            let rows = counted(lines.len(), "row");
            audit.skipped(format!("Left out {rows} ({}) {why}.", audit.places(lines)));
        }
    }
}

fn is_one_of(cell: &str, words: &[&str]) -> bool {
    words.iter().any(|word| word.eq_ignore_ascii_case(cell))
}

/// A cell of a row of units below the header.
fn is_unit(cell: &str) -> bool {
    let is_bracketed = cell.starts_with(['(', '[']) && cell.ends_with([')', ']']);
    is_bracketed
        || is_one_of(
            cell,
            &["", "-", "hours", "days", "weeks", "years", "date", "yes/no"],
        )
}

fn starts_with_all(cell: &str) -> bool {
    let length = cell.bytes().take_while(u8::is_ascii_alphabetic).count();
    is_one_of(&cell[..length], &["all", "overall", "combined"])
}
