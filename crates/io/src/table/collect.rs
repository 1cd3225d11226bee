//! Telling rows of data from totals, notes and other replicates, and storing them by column.

use epifit_stats::WarningCode;

use super::asides::{Asides, gives_units};
use super::audit::Audit;
use super::column::Column;
use super::footnotes::{Footnotes, Held};
use super::frame::Frame;
use super::header::Header;
use super::replicates::Replicates;
use super::roles::Schema;
use super::rows::{Row, Rows};
use super::selection::Selection;
use crate::error::Result;
use crate::interner::Strings;
use crate::limits::{MAX_FILE_BYTES, MAX_ROWS, too_large};
use crate::text::counted;

/// Columns without a role are kept up to this many cells, to see whether one of them holds counts or splits the groups.
pub(super) const SPARE_CELLS: usize = 4_000_000;

/// The column of each of the header's bindings, and then the others that were kept, with their
/// positions in the header. If `rows` outline a frame, the cells are taken from that.
pub(super) fn columns(
    rows: &dyn Rows,
    header: &Header,
    schema: &Schema,
    audit: &mut Audit,
) -> Result<(Vec<Column>, Vec<usize>)> {
    let bound = header.bindings.iter().map(|binding| binding.column);
    let others = (0..header.names.len()).filter(|&column| {
        (column == 0 || schema.keeps_unnamed || !header.names[column].is_empty())
            && !header.is_bound(column)
    });
    let mut collector = Collector {
        header,
        frame: rows.frame(),
        columns: Vec::from_iter(bound.chain(others).map(|at| (at, Strings::default()))),
        keeps_others: schema.keeps_others,
        is_rectangular: rows.is_rectangular(),
        selection: Selection::new(header, audit)?,
        replicates: Replicates::new(header, schema, audit)?,
        bytes: 0,
        asides: Asides::default(),
        footnotes: Footnotes::default(),
        last_line: header.line,
        empty_lines: Vec::new(),
        first_width: None,
        uneven_rows: Vec::new(),
    };
    collector.asides.chosen = collector.selection.columns();
    let mut outcome = Ok(());
    let scanned = rows.scan(&mut |row| {
        outcome = collector.visit(&row, audit);
        outcome.is_ok()
    });
    scanned.map_err(|message| audit.error(message))?;
    outcome?;
    collector.finish(audit)
}

struct Collector<'a> {
    header: &'a Header,
    frame: Option<&'a Frame>,
    /// The position of each column that is kept, and its cells unless they are a frame's.
    columns: Vec<(usize, Strings)>,
    keeps_others: bool,
    is_rectangular: bool,
    replicates: Option<Replicates>,
    selection: Selection,
    bytes: usize,
    asides: Asides,
    footnotes: Footnotes,
    /// The last line that is not empty, and the empty ones above it in a table of one column.
    last_line: usize,
    empty_lines: Vec<usize>,
    /// The number of cells in the first row of data.
    first_width: Option<usize>,
    /// Rows whose width is odd, though they have every column that is used.
    uneven_rows: Vec<usize>,
}

impl Collector<'_> {
    fn visit(&mut self, row: &Row, audit: &mut Audit) -> Result<()> {
        audit.check_stop()?;
        if row.line <= self.header.line {
            return Ok(());
        }
        let above = match row.cells.iter().any(|cell| !cell.is_empty()) {
            true => std::mem::replace(&mut self.last_line, row.line),
            false => self.last_line,
        };
        let is_data = self.last_line == row.line && !gives_units(row, self.header);
        if (is_data && !self.selection.admit(row, audit))
            || !self.asides.admit(row, self.header, audit)
        {
            return Ok(());
        }
        let is_short = self.is_rectangular && row.cells.len() < self.header.named_width();
        let is_held = self.footnotes.hold(row, is_short);
        if !is_held && self.header.names.len() == 1 && audit.rows() > 0 {
            self.empty_lines.extend(above + 1..row.line);
        }
        while let Some(held) = self.footnotes.release(!is_held) {
            self.store_held(&held, audit)?;
        }
        match is_held {
            true => Ok(()),
            false => self.store(row, audit),
        }
    }

    fn store_held(&mut self, held: &Held, audit: &mut Audit) -> Result<()> {
        let cells: Vec<&str> = held.cells.iter().map(String::as_str).collect();
        let mut row = Row::new(held.line, &cells);
        row.frame = self.frame;
        self.store(&row, audit)
    }

    #[inline]
    fn store(&mut self, row: &Row, audit: &mut Audit) -> Result<()> {
        if let Some(replicates) = &mut self.replicates
            && !replicates.admit(row, audit)?
        {
            return Ok(());
        }
        if audit.rows() == MAX_ROWS {
            return Err(audit.error(format!("there are more rows than the limit of {MAX_ROWS}")));
        }
        let bound = self.header.bindings.len();
        if !self.keeps_others && (self.columns.len() - bound) * audit.rows() > SPARE_CELLS {
            self.columns.truncate(bound);
        }
        for (at, (column, cells)) in self.columns.iter_mut().enumerate() {
            let parts = self.header.bindings.get(at).map_or(&[][..], |it| &it.parts);
            let text = match parts {
                [_, ..] => row.joined(parts, audit.options).into(),
                [] if self.frame.is_some() => continue,
                [] => row.text(*column),
            };
            self.bytes += text.len() + 1;
            cells.push(&text);
        }
        if self.bytes > MAX_FILE_BYTES {
            return Err(too_large(audit.file()));
        }
        audit.push_row(row.line);
        if self.is_rectangular {
            self.check_width(row, audit);
        }
        Ok(())
    }

    /// A cell too many or too few shifts the others into the wrong columns.
    fn check_width(&mut self, row: &Row, audit: &mut Audit) {
        let (cells, expected) = (row.cells.len(), self.header.names.len());
        let cure = if row.cells.iter().skip(expected).any(|cell| !cell.is_empty()) {
            "put quotes around a value that contains the separator, such as a decimal comma"
        } else if (self.header.bindings.last()).is_some_and(|last| cells <= last.column) {
            "add the missing values, or the separators of empty cells"
        } else {
            let first_width = *self.first_width.get_or_insert(cells);
            if cells < self.header.named_width()
                || (cells.max(first_width) > expected && cells != first_width)
            {
                self.uneven_rows.push(row.line);
            }
            return;
        };
        let cells = counted(cells, "cell");
        let reason = format!("{cells} where the header has {expected}; {cure}");
        audit.reject_row(audit.rows() - 1, None, reason);
    }

    fn finish(mut self, audit: &mut Audit) -> Result<(Vec<Column>, Vec<usize>)> {
        while let Some(held) = self.footnotes.release_last(self.header, audit.options) {
            self.store_held(&held, audit)?;
        }
        self.asides.remarks.extend(self.footnotes.lines());
        self.asides.remarks.sort_unstable();
        self.selection.report(self.header, audit)?;
        if audit.rows() == 0 {
            let absent = self.replicates.and_then(|replicates| replicates.absent());
            let empty = || match self.header.line {
                0 => "there are no rows of data".into(),
                line => format!("there are no rows of data below the header on line {line}"),
            };
            return Err(audit.error(absent.unwrap_or_else(empty)));
        }
        let column = |(at, (position, cells)): (usize, (usize, Strings))| {
            let joint = (self.header.bindings.get(at)).filter(|it| !it.parts.is_empty());
            let joint = joint.map(|binding| self.header.name_of(binding));
            let name = joint.as_ref().unwrap_or(&self.header.names[position]);
            let mut column = match self.frame.filter(|_| joint.is_none()) {
                Some(frame) => {
                    let rows = (0..audit.rows()).map(|row| audit.line(row) as u32 - 1);
                    Column::of_frame(name, frame.values(position), rows.collect())
                }
                None => Column::of_text(name, cells),
            };
            column.unit = self.asides.units.get(position).cloned().unwrap_or_default();
            (column, position)
        };
        let (mut columns, positions): (Vec<_>, Vec<_>) =
            self.columns.into_iter().enumerate().map(column).unzip();
        self.asides
            .drop_sums(&mut columns, &positions, self.header, audit)?;
        if self.replicates.is_some() {
            // The parts of a simulation study are often joined end to end.
            self.asides.repeated_headers.clear();
        }
        self.asides.report(audit);
        self.asides.check_empty_rows(&columns, self.header, audit);
        if !self.empty_lines.is_empty() && self.header.bindings[0].role.is_time() {
            audit.warn(WarningCode::MissingTimes, format!(
                "Left out the empty {} between the times. If they stand for cases whose time is unknown, the estimates are too low: fill them in. If not, delete them.",
                audit.places(&self.empty_lines)
            ));
        }
        if !self.uneven_rows.is_empty() {
            audit.assumed(format!(
                "The number of cells on {} differs from the header or the first row. Cells were matched to columns from the left: check that none is shifted.",
                audit.places(&self.uneven_rows)
            ));
        }
        Ok((columns, positions))
    }
}
