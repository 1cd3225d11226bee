//! The columns of a table, which a reader takes by their roles.

use super::audit::Audit;
use super::codes::Codebook;
use super::collect::SPARE_CELLS;
use super::column::Column;
use super::header::{Binding, Header, missing_column};
use super::roles::Role;
use crate::error::Result;
use crate::limits::{MAX_FILE_BYTES, too_large};

/// The columns that have a role. A reader takes those that it uses.
pub(crate) struct Table {
    pub(super) header: Header,
    /// One for each of the header's bindings, until it is taken.
    pub(super) columns: Vec<Option<Column>>,
    /// Columns without a role, by their position in the header, until they are taken.
    pub(super) others: Vec<(usize, Option<Column>)>,
    pub(super) codes: Codebook,
    /// Roles that a reader would have used, had they been there.
    pub(super) absent: Vec<&'static str>,
    /// The column that `--cluster` names, until it is taken.
    pub cluster: Option<Column>,
}

impl Table {
    /// The names of all columns.
    pub fn names(&self) -> &[String] {
        &self.header.names
    }

    pub fn has(&self, role: &'static str) -> bool {
        self.header.position(&role.into()).is_some()
    }

    /// Where in the header a role's column is.
    pub fn place_of(&self, role: &Role) -> Option<usize> {
        self.header.column_of(role)
    }

    /// The names of the columns that have no role.
    pub fn unbound_names(&self) -> impl Iterator<Item = &str> {
        let names = self.header.names.iter().enumerate();
        names.filter_map(|(place, name)| (!self.header.is_bound(place)).then_some(name.as_str()))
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
        let type_of = |binding: &Binding| match &binding.role {
            Role::Typed(other, name) if *other == base => Some(name.clone()),
            _ => None,
        };
        self.header.bindings.iter().filter_map(type_of).collect()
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
        let entry = |(position, column): (usize, &Column)| (position, column.name().into());
        self.named_others().map(entry).collect()
    }

    pub fn named_others(&self) -> impl Iterator<Item = (usize, &Column)> + Clone {
        (self.peek_others()).filter(|(_, column)| !column.name().is_empty())
    }

    /// These, and the columns without a name that were kept.
    pub fn peek_others(&self) -> impl Iterator<Item = (usize, &Column)> + Clone {
        (self.others.iter()).filter_map(|(position, column)| Some((*position, column.as_ref()?)))
    }

    /// The named columns that have no role, or are `also_covariates`, and have not been taken.
    pub fn spare(&self, also_covariates: bool) -> impl Iterator<Item = &Column> {
        let bindings = &self.header.bindings;
        let has_role = |place| (bindings.iter()).any(|it| it.column == place && it.is_exclusive());
        let is_spare = move |it: &Binding| {
            also_covariates && matches!(it.role, Role::Covariate(_)) && !has_role(it.column)
        };
        let covariates = (bindings.iter().zip(&self.columns))
            .filter_map(move |(it, column)| column.as_ref().filter(|_| is_spare(it)));
        self.named_others().map(|it| it.1).chain(covariates)
    }

    /// Repeats each row so many times, in the columns that have not been taken. Returns the old row of each new one.
    pub fn repeat_rows(&mut self, counts: &[usize], audit: &mut Audit) -> Result<Vec<u32>> {
        let rows: Vec<u32> = ((0..).zip(counts))
            .flat_map(|(row, &count)| std::iter::repeat_n(row, count))
            .collect();
        if rows.len() * self.others.len() > SPARE_CELLS {
            self.others.retain(|(_, column)| column.is_none());
        }
        let others = self.others.iter_mut().map(|(_, column)| column);
        for column in self.columns.iter_mut().chain(others).flatten() {
            audit.check_stop()?;
            let bytes = |row| column.with_cell(row, str::len).saturating_mul(counts[row]);
            if (0..counts.len()).map(bytes).fold(0, usize::saturating_add) > MAX_FILE_BYTES {
                return Err(too_large(audit.file()));
            }
            column.select(&rows);
        }
        audit.select(&rows);
        Ok(rows)
    }

    /// Gives each row that is empty under `role` the cells above it, where its own are empty, in the
    /// columns that have a role and have not been taken. Returns whether there was such a row.
    pub fn fill_down(&mut self, role: &'static str) -> bool {
        let Some(key) = self.peek(role).filter(|column| !column.is_empty()) else {
            return false;
        };
        let follows: Vec<bool> = (0..key.len()).map(|row| key.is_blank(row)).collect();
        for column in self.columns.iter_mut().flatten() {
            let mut rows: Vec<u32> = (0..follows.len() as u32).collect();
            for row in (1..rows.len()).filter(|&row| follows[row] && column.is_blank(row)) {
                rows[row] = rows[row - 1];
            }
            column.select(&rows);
        }
        follows.contains(&true)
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
    pub fn take_filled(&mut self, role: &'static str, audit: &mut Audit) -> Option<Column> {
        let column = self.take(role)?;
        if column.is_empty() {
            audit.assumed(format!("The column {column} is empty, and was left out."));
            return None;
        }
        Some(column)
    }

    pub fn require(&mut self, role: impl Into<Role>, audit: &Audit) -> Result<Column> {
        let role = role.into();
        let column = self.take(role.clone());
        column.ok_or_else(|| audit.error(missing_column(&role.to_string(), self.names())))
    }
}
