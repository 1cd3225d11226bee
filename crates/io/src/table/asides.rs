//! Rows that are not data: totals, remarks and repeated headers.

use super::audit::Audit;
use super::column::Column;
use super::header::Header;
use super::rows::Row;
use super::sums::Sums;
use crate::error::Result;
use crate::text::{counted, is_among, is_remark, is_total, split_while};

/// The lines that were left out, by kind.
#[derive(Default)]
pub(super) struct Asides {
    totals: Vec<usize>,
    sums: Vec<usize>,
    pub remarks: Vec<usize>,
    /// The cells of a row of units below the header.
    pub units: Vec<String>,
    pub repeated_headers: Vec<usize>,
    /// The first rows that say `total` in a spare column, or `all` anywhere. Either may be data.
    possible_totals: Vec<usize>,
    /// The first row that has cells, all of them empty.
    first_empty: Option<usize>,
    /// The columns in which the user chose the values, so that none of them marks a total.
    pub chosen: Vec<usize>,
}

impl Asides {
    /// Whether a row holds data. If not, it is noted.
    #[inline]
    pub fn admit(&mut self, row: &Row, header: &Header, audit: &Audit) -> bool {
        let Some(first) = row.cells.iter().position(|cell| !cell.is_empty()) else {
            if row.cells.len() > 1 {
                self.first_empty.get_or_insert(row.line);
            }
            return false;
        };
        let is_alone = row.cells[first + 1..].iter().all(|cell| cell.is_empty());
        let is_name = |(cell, name): (&&str, &String)| cell.eq_ignore_ascii_case(name);
        let gives_units = gives_units(row, header);
        if gives_units {
            self.units = row.owned_cells();
        }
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
    fn is_total(&mut self, row: &Row, first: usize, header: &Header) -> bool {
        let is_word =
            |(_, cell): &(usize, &&str)| cell.len() > 2 && !cell.as_bytes()[0].is_ascii_digit();
        for (column, cell) in row.cells.iter().enumerate().filter(is_word) {
            if self.chosen.contains(&column) {
                continue;
            }
            let roles = || header.roles_of(column);
            let is_statistic =
                roles().any(|role| role.has_base("id")) && is_among(cell, "mean average median");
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

    /// Drops the rows that hold the sums of others: the only possible total, rows without a label, or the last.
    pub fn drop_sums(
        &mut self,
        columns: &mut [Column],
        positions: &[usize],
        header: &Header,
        audit: &mut Audit,
    ) -> Result<()> {
        let sums = Sums::new(columns, positions, header);
        let labelled = match self.possible_totals[..] {
            [line] => (0..audit.rows()).find(|&row| audit.line(row) == line),
            _ => None,
        };
        let (mut rows, lines) = match labelled.filter(|&row| sums.is_total(row)) {
            Some(row) => (vec![row], &mut self.totals),
            None => (sums.unlabelled(), &mut self.sums),
        };
        if rows.is_empty() && sums.ends_in_sums(audit)? {
            rows.push(audit.rows() - 1);
        }
        rows.retain(|&row| audit.is_valid(row));
        if !rows.is_empty() {
            lines.extend(rows.iter().map(|&row| audit.line(row)));
            let is_kept = |&row: &u32| !rows.contains(&(row as usize));
            let kept: Vec<u32> = (0..audit.rows() as u32).filter(is_kept).collect();
            columns.iter_mut().for_each(|column| column.select(&kept));
            audit.select(&kept);
        }
        Ok(())
    }

    /// Where no column is always filled, an empty row may be someone who escaped infection.
    pub fn check_empty_rows(&self, columns: &[Column], header: &Header, audit: &mut Audit) {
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

    pub fn report(&self, audit: &mut Audit) {
        let mut tell = |lines: &[usize], why: &str| {
            if !lines.is_empty() {
                let rows = counted(lines.len(), "row");
                audit.skipped(format!("Left out {rows} ({}) {why}.", audit.places(lines)));
            }
        };
        let why = "labelled as a total. If that is a real label, write an apostrophe before it";
        tell(&self.totals, why);
        let why = "holding the sums of other rows. If that is chance, label it like them or move it between them";
        tell(&self.sums, why);
        tell(&self.remarks, "with remarks or units, and no data");
        let why = "repeating the header. The rows above and below were read as one table";
        tell(&self.repeated_headers, why);
    }
}

pub(super) fn gives_units(row: &Row, header: &Header) -> bool {
    row.line == header.line + 1 && row.cells.iter().all(|cell| is_unit(cell))
}

/// A cell of a row of units below the header.
pub(super) fn is_unit(cell: &str) -> bool {
    let is_bracketed = cell.starts_with(['(', '[']) && cell.ends_with([')', ']']);
    is_bracketed
        || cell.is_empty()
        || is_among(cell, "- minutes hours hrs days weeks years date yes/no")
}

fn starts_with_all(cell: &str) -> bool {
    let (word, _) = split_while(cell, |c| c.is_ascii_alphabetic());
    is_among(word, "all overall combined")
}
