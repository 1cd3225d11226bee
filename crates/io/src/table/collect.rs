//! Telling rows of data from totals, notes and other replicates, and storing them by column.

use std::borrow::Cow;

use epifit_stats::WarningCode;

use super::asides::{Asides, gives_units};
use super::audit::Audit;
use super::column::Column;
use super::footnotes::{Footnotes, Held};
use super::frame::Frame;
use super::frame::rows::cell_of;
use super::header::Header;
use super::replicates::Replicates;
use super::roles::Schema;
use super::rows::{Row, Rows};
use super::selection::Selection;
use crate::error::{Problem, Result};
use crate::interner::Strings;
use crate::limits::{MAX_FILE_BYTES, MAX_ROWS, too_large};
use crate::options::{LabelCase, ReadOptions};
use crate::text::{counted, fold, is_ditto, is_error_cell};

/// Columns without a role are kept up to this many cells, to see whether one of them holds counts or splits the groups.
pub(super) const SPARE_CELLS: usize = 4_000_000;

/// The column of each of the header's bindings, and then the others that were kept, with their
/// positions in the header. If `rows` outline a frame, the cells are taken from that.
pub(super) fn columns(
    rows: &dyn Rows,
    frame: Option<&Frame>,
    header: &Header,
    schema: &Schema,
    audit: &mut Audit,
) -> Result<(Vec<Column>, Vec<usize>)> {
    let mut collector = Collector::new(header, rows.is_rectangular(), frame, schema, audit)?;
    let mut outcome = Ok(());
    let scanned = rows.scan(&mut |row| {
        outcome = collector.visit(&row, audit);
        outcome.is_ok()
    });
    scanned.map_err(|message| audit.error(message))?;
    outcome?;
    collector.finish(audit)
}

/// The label that several cells give together. One that is no label stands for all, and so is noticed.
pub(super) fn joined(parts: Vec<Cow<'_, str>>, options: &ReadOptions) -> String {
    let is_blank = |part: &str| {
        (options.blank.iter()).any(|word| word.rsplit('=').next() == Some(&fold(part)))
    };
    let is_odd = |part: &&Cow<'_, str>| {
        part.is_empty()
            || is_error_cell(part)
            || (options.label_case != Some(LabelCase::Distinct) && is_ditto(part))
    };
    match parts.iter().find(is_odd) {
        _ if parts.iter().any(|part| is_blank(part)) => String::new(),
        Some(part) => part.to_string(),
        None => Vec::from_iter(parts.iter().map(|part| part.replace('+', "\\+"))).join("+"),
    }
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

impl<'a> Collector<'a> {
    fn new(
        header: &'a Header,
        is_rectangular: bool,
        frame: Option<&'a Frame>,
        schema: &Schema,
        audit: &Audit,
    ) -> Result<Self> {
        let bound = header.bindings.iter().map(|binding| binding.column);
        let others = (0..header.names.len()).filter(|&column| {
            (column == 0 || schema.keeps_unnamed || !header.names[column].is_empty())
                && !bound.clone().any(|other| other == column)
        });
        let selection = Selection::new(header, audit)?;
        let mut asides = Asides::default();
        asides.chosen = selection.columns();
        Ok(Self {
            header,
            frame,
            columns: (bound.clone().chain(others))
                .map(|column| (column, Strings::default()))
                .collect(),
            keeps_others: schema.keeps_others,

            is_rectangular,
            replicates: Replicates::new(header, schema, audit)?,
            bytes: 0,
            asides,
            selection,
            footnotes: Footnotes::default(),
            last_line: header.line,
            empty_lines: Vec::new(),
            first_width: None,
            uneven_rows: Vec::new(),
        })
    }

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
        if (is_data && !self.selection.admit(row, self.frame, audit))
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
        self.store(&Row::new(held.line, &cells), audit)
    }

    #[inline]
    fn store(&mut self, row: &Row, audit: &mut Audit) -> Result<()> {
        if let Some(replicates) = &mut self.replicates
            && !replicates.admit(row, self.frame, audit)?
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
                [_, ..] => {
                    let cells = parts.iter().map(|&part| cell_of(row, part, self.frame));
                    joined(cells.collect(), audit.options).into()
                }
                [] if self.frame.is_some() => continue,
                [] => cell_of(row, *column, None),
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
        audit.reject_row(audit.rows() - 1, |line| {
            let cells = counted(cells, "cell");
            Problem::in_line(
                line,
                format!("{cells} where the header has {expected}; {cure}"),
            )
        });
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
