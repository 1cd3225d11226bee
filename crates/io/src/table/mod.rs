//! The one table reader: any file or frame to the columns that a command knows.

mod account;
mod asides;
mod codes;
mod collect;
mod column;
mod delimited;
mod finder;
mod footnotes;
mod header;
mod replicates;
mod roles;
mod selection;
mod sums;
mod synonyms;
mod transcribe;
mod two_rows;
pub(crate) mod workbook;

use std::ops::ControlFlow;

pub(crate) use codes::{Word, Words};
pub(crate) use column::Column;
pub(crate) use roles::{Role, Schema, assignment};

use crate::audit::Audit;
use crate::decode::decode;
use crate::error::ReadError;
use crate::frame::{Frame, Outline};
use crate::options::ReadOptions;
use crate::source::Source;
use crate::text::quoted;
use codes::Codebook;
use header::Header;

/// A row of a file, whatever its format.
pub(crate) struct Row<'a> {
    /// Where the row starts, from 1.
    pub line: usize,
    /// Trimmed.
    pub cells: &'a [&'a str],
}

/// A text file with a given separator, or a sheet.
pub(crate) trait Rows {
    /// Visits the rows in order, until `visit` breaks.
    fn scan(&self, visit: &mut dyn FnMut(Row<'_>) -> ControlFlow<()>) -> Result<(), String>;

    /// Whether every row should have as many cells as the header.
    fn is_rectangular(&self) -> bool;
}

/// The columns that have a role. A reader takes those that it uses.
pub(crate) struct Table {
    header: Header,
    /// One for each of the header's bindings, until it is taken.
    columns: Vec<Option<Column>>,
    /// Columns without a role, by their position in the header, until they are taken.
    others: Vec<(usize, Option<Column>)>,
    codes: Codebook,
    /// Roles that a reader would have used, had they been there.
    absent: Vec<&'static str>,
    /// The column that `--cluster` names, until it is taken.
    pub cluster: Option<Column>,
}

impl Table {
    pub fn open<'a>(
        source: &Source,
        schema: &Schema<'_>,
        options: &'a ReadOptions,
    ) -> Result<(Self, Audit<'a>), ReadError> {
        options.check()?;
        let finder = finder::Finder::new(schema, options)?;
        let file = source.name();
        if let Some(frame) = source.as_frame() {
            frame.check(file)?;
            return Self::of_frame(frame, &finder, schema, Audit::of(source, options));
        }
        let bytes = source.load(options)?;
        if workbook::is_workbook(&bytes) {
            let (mut sheet, header) = workbook::choose_sheet(file, &bytes, &finder, options)?;
            let mut audit = Audit::new(format!("{file}, {}", sheet.title()), options);
            if sheet.is_hidden && options.sheet.is_none() {
                audit.assumed(format!("Only the {} has the columns, so it was read. Check that it is not an old copy, and name the right sheet with `--sheet`.", sheet.title()));
            }
            if !schema.keeps_others {
                sheet.drop_spare_formulas(&header);
            }
            if let Some(line) = sheet.fill_merged_cells(&header) {
                audit.assumed(format!("The count on line {line} is merged over several rows, and was read as the count of each. If it is their sum, give those rows a label in a column 'pool'."));
            }
            if sheet.has_durations(&header) {
                audit.describe("Cells that hold a duration were read in days.");
            }
            return Self::collect(&sheet, None, header, schema, audit);
        }
        let mut audit = Audit::new(file, options);
        if options.sheet.is_some() {
            return Err(audit
                .error("this is a text file, which has no sheets; leave out `--sheet`")
                .of_usage());
        }
        let decoded = decode(file, bytes, options.encoding.as_deref())?;
        let (rows, header) = delimited::choose_separator(&decoded.text, &finder);
        let header = header.map_err(|miss| audit.error(miss.explain(decoded.guessed)))?;
        audit.guessed_encoding = decoded.guessed;
        audit.separator = Some(rows.separator);
        Self::collect(&rows, None, header, schema, audit)
    }

    fn of_frame<'a>(
        frame: &Frame,
        finder: &finder::Finder<'_>,
        schema: &Schema<'_>,
        audit: Audit<'a>,
    ) -> Result<(Self, Audit<'a>), ReadError> {
        if audit.options.sheet.is_some() {
            let message = "this is a table in memory, which has no sheets; leave out `--sheet`";
            return Err(audit.error(message).of_usage());
        }
        let names: Vec<&str> = frame.names().iter().map(String::as_str).collect();
        let header = finder.try_row(&Row {
            line: 0,
            cells: &names,
        });
        let header = header.map_err(|miss| audit.error(miss.explain(None)))?;
        let times = header.bindings.iter().filter(|bound| bound.role.is_time());
        let times: Vec<usize> = times.map(|binding| binding.column).collect();
        let replicate = header.position(&"replicate".into());
        let outline = Outline::new(
            frame,
            replicate.map(|at| header.bindings[at].column),
            &times,
        );
        Self::collect(&outline, Some(frame), header, schema, audit)
    }

    fn collect<'a>(
        rows: &dyn Rows,
        frame: Option<&Frame>,
        header: Header,
        schema: &Schema<'_>,
        mut audit: Audit<'a>,
    ) -> Result<(Self, Audit<'a>), ReadError> {
        audit.header_line = header.line;
        let (mut columns, positions) = collect::columns(rows, frame, &header, schema, &mut audit)?;
        let bound = header.bindings.len();
        let codes = Codebook::new(audit.options, schema, &header, &columns[..bound]);
        codes.check(&header, columns.iter(), &audit)?;
        let others = columns.split_off(bound).into_iter().map(Some);
        for (column, binding) in columns.iter_mut().zip(&header.bindings) {
            codes.attach(column, &binding.role.to_string());
        }
        let mut cluster = (audit.options.cluster.as_ref())
            .map(|name| transcribe::cluster_column((rows, frame), &header, name, &audit))
            .transpose()?;
        if let Some(column) = &mut cluster {
            codes.attach(column, "cluster");
        }
        if audit.options.keeps_transcript {
            let transcript = transcribe::transcript((rows, frame), &header, &columns, &audit)?;
            audit.notes.transcript = Some(transcript.into());
        }
        let table = Self {
            header,
            columns: columns.into_iter().map(Some).collect(),
            others: positions[bound..].iter().copied().zip(others).collect(),
            codes,
            absent: Vec::new(),
            cluster,
        };
        Ok((table, audit))
    }

    /// The names of all columns.
    pub fn names(&self) -> &[String] {
        &self.header.names
    }

    pub fn has(&self, role: &'static str) -> bool {
        self.header.position(&role.into()).is_some()
    }

    /// Where in the header a role's column is.
    pub fn place_of(&self, role: &Role) -> Option<usize> {
        Some(self.header.bindings[self.header.position(role)?].column)
    }

    /// The names of the columns that have no role.
    pub fn unbound_names(&self) -> impl Iterator<Item = &str> {
        let is_bound = |place| {
            self.header
                .bindings
                .iter()
                .any(|bound| bound.column == place)
        };
        let names = self.header.names.iter().enumerate();
        names
            .filter(move |(place, _)| !is_bound(*place))
            .map(|(_, name)| name.as_str())
    }

    /// Whether the user named this role's column.
    pub fn is_named(&self, role: &'static str) -> bool {
        let position = self.header.position(&role.into());
        position.is_some_and(|position| self.header.bindings[position].named)
    }

    /// Whether the user said that no column has this role.
    pub fn is_denied(&self, role: &'static str) -> bool {
        !self.has(role) && self.header.named.iter().any(|other| other.is(&role.into()))
    }

    /// The types that have a column such as `susceptible_child`, in the file's order.
    pub fn types_of(&self, base: &str) -> Vec<String> {
        let roles = self.header.bindings.iter().map(|binding| &binding.role);
        roles
            .filter_map(|role| match role {
                Role::Typed(other, name) if *other == base => Some(name.clone()),
                _ => None,
            })
            .collect()
    }

    /// A column, without counting it as used.
    pub fn peek(&self, role: impl Into<Role>) -> Option<&Column> {
        self.columns[self.header.position(&role.into())?].as_ref()
    }

    pub fn take(&mut self, role: impl Into<Role>) -> Option<Column> {
        let role = role.into();
        let position = self.header.position(&role);
        if let (None, Role::Plain(name)) = (position, role)
            && !self.is_denied(name)
        {
            self.absent.push(name);
        }
        let column = self.columns[position?].take()?;
        self.codes.note_use(&column);
        Some(column)
    }

    /// The columns that have a name and no role, with their positions in the header. Unless the
    /// schema `keeps_others`, a large table has none.
    pub fn others(&self) -> Vec<(usize, String)> {
        let named = self
            .peek_others()
            .filter(|(_, column)| !column.name().is_empty());
        named
            .map(|(position, column)| (position, column.name().into()))
            .collect()
    }

    /// These, and the columns without a name that were kept.
    pub fn peek_others(&self) -> impl Iterator<Item = (usize, &Column)> + Clone {
        (self.others.iter()).filter_map(|(position, column)| Some((*position, column.as_ref()?)))
    }

    /// The named columns that have no role, or are `also_covariates`, and have not been taken.
    pub fn spare(&self, also_covariates: bool) -> impl Iterator<Item = &Column> {
        let bindings = &self.header.bindings;
        let has_no_role = |place| {
            bindings
                .iter()
                .all(|it| it.column != place || !it.is_exclusive())
        };
        let covariates = (bindings.iter().zip(&self.columns))
            .filter(move |(it, _)| {
                also_covariates && matches!(it.role, Role::Covariate(_)) && has_no_role(it.column)
            })
            .filter_map(|(_, column)| column.as_ref());
        (self
            .peek_others()
            .map(|(_, column)| column)
            .chain(covariates))
        .filter(|column| !column.name().is_empty())
    }

    /// Repeats each row so many times, in the columns that have not been taken. Returns the old row of each new one.
    pub fn repeat_rows(
        &mut self,
        counts: &[usize],
        audit: &mut Audit<'_>,
    ) -> Result<Vec<u32>, ReadError> {
        let rows: Vec<u32> = ((0..).zip(counts))
            .flat_map(|(row, &count)| std::iter::repeat_n(row, count))
            .collect();
        if rows.len() * self.others.len() > collect::SPARE_CELLS {
            self.others.retain(|(_, column)| column.is_none());
        }
        let others = self.others.iter_mut().map(|(_, column)| column);
        for column in self.columns.iter_mut().chain(others).flatten() {
            audit.check_stop()?;
            let bytes = |row| column.with_cell(row, str::len).saturating_mul(counts[row]);
            if (0..counts.len()).map(bytes).fold(0, usize::saturating_add) > crate::MAX_FILE_BYTES {
                return Err(crate::source::too_large(audit.file()));
            }
            column.select(&rows);
        }
        audit.select(&rows);
        Ok(rows)
    }

    /// One of the [`others`](Self::others). The user's words for `role` hold for it.
    pub fn take_other(&mut self, position: usize, role: &str) -> Option<Column> {
        let mut others = self.others.iter_mut();
        let mut column = others.find(|(other, _)| *other == position)?.1.take()?;
        self.codes.attach(&mut column, role);
        self.codes.note_use(&column);
        Some(column)
    }

    /// An optional column, which counts as absent if it is empty throughout.
    pub fn take_filled(&mut self, role: &'static str, audit: &mut Audit<'_>) -> Option<Column> {
        let column = self.take(role)?;
        if column.is_empty() {
            audit.assumed(format!(
                "The column {} is empty, and was left out.",
                quoted(column.name())
            ));
            return None;
        }
        Some(column)
    }

    pub fn require(
        &mut self,
        role: impl Into<Role>,
        audit: &Audit<'_>,
    ) -> Result<Column, ReadError> {
        let role = role.into();
        let message = |table: &Self| header::missing_column(&role.to_string(), &table.header.names);
        self.take(role.clone())
            .ok_or_else(|| audit.error(message(self)))
    }
}
