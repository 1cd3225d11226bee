//! Finding the header among title rows, and the column of each role in it.

use super::header::{
    Binding, Header, Miss, Search, missing_column, promise, repeated, unknown_name, unknown_role,
};
use super::roles::{Role, Schema, assignment, resembles};
use super::rows::{Row, Rows};
use super::two_rows;
use crate::error::Result;
use crate::limits::MAX_COLUMNS;
use crate::literal::is_value;
use crate::options::ReadOptions;
use crate::text::{fold, name_key, trim};

/// How many rows that are not empty may stand above the header.
const TITLE_ROWS: usize = 1000;
/// How many rows are searched for a better header than one with a single role.
const ROWS_BELOW_ONE_ROLE: usize = 100;

pub(crate) struct Finder<'a> {
    pub schema: &'a Schema<'a>,
    /// The roles whose columns the user named.
    named: Vec<(Role, &'a str)>,
}

impl<'a> Finder<'a> {
    pub fn new(schema: &'a Schema<'a>, options: &'a ReadOptions) -> Result<Self> {
        let mut named: Vec<(Role, &str)> = Vec::new();
        let mut add = |role: Role, name: &'a str| {
            if !named.iter().any(|(other, _)| other.is(&role)) {
                named.push((role, name));
            }
        };
        for (role, name) in &options.columns {
            let known = schema.role_of(role);
            add(known.ok_or_else(|| unknown_role(schema, role, name))?, name);
        }
        (schema.groups.iter()).for_each(|name| add(Role::Group(name.clone()), name));
        (schema.covariates.iter()).for_each(|(_, name)| add(Role::Covariate(name.clone()), name));
        Ok(Self { schema, named })
    }

    /// The first of the rows with the most roles.
    pub fn search(&self, rows: &dyn Rows) -> Search {
        let mut best = Err(Miss::empty());
        let (mut seen, mut width, mut widest) = (0, 0, 0);
        // The line and cells of the last row, and whether it is a header by itself.
        let mut above: (usize, Vec<String>, bool) = Default::default();
        let scanned = rows.scan(&mut |row| {
            let filled = row.filled();
            if filled == 0 {
                return true;
            }
            // One role may be a word in a title. Below two, a header belongs to another table.
            let is_settled = best.as_ref().is_ok_and(|header: &Header| {
                row.line > header.line + if header.bindings.len() > 1 { 1 } else { ROWS_BELOW_ONE_ROLE }
            });
            if seen > TITLE_ROWS || is_settled {
                return false;
            }
            // Below a row as wide as itself, one with numbers or dates is data, whatever words it has.
            let is_data = widest > 1 && widest + 1 >= filled && !self.schema.keeps_others && row.cells.iter().any(|cell| is_value(cell));
            widest = widest.max(filled);
            let alone = match self.try_row(&row) {
                Ok(header) if is_data && (2 * header.bindings.len() <= filled || promise(&best).1.0 > 0) => Err(Miss::empty()),
                alone => alone,
            };
            let is_header = alone.is_ok();
            let together = (seen > 0 && above.0 + 1 == row.line && row.cells.len() <= MAX_COLUMNS)
                .then(|| self.try_rows(&above.1, &row, above.2))
                .flatten();
            let continues_best = |search: &Search| {
                matches!((&best, search), (Ok(upper), Ok(_)) if self.schema.keeps_others
                    && upper.line + 1 == row.line
                    && (upper.bindings.iter()).all(|bound| row.cells.get(bound.column).is_none_or(|cell| cell.is_empty())))
            };
            let candidate = together.filter(|together| !is_header || promise(together) >= promise(&alone)).unwrap_or(alone);
            if seen == 0 || promise(&candidate) > promise(&best) || continues_best(&candidate) {
                best = candidate;
            }
            above = (row.line, row.owned_cells(), is_header);
            (seen, width) = (seen + 1, row.cells.len());
            true
        });
        match (scanned, best) {
            (Err(message), best) if promise(&best).1.0 == 0 => Err(Miss::new(message)),
            (_, Err(mut miss))
                if seen > TITLE_ROWS && (miss.rank.0 == 0 || miss.rank.1 < width) =>
            {
                miss.message += &format!(
                    "\nThe header must be among the first {TITLE_ROWS} rows that are not empty; if more stand above it, delete them."
                );
                Err(miss)
            }
            (_, best) => best,
        }
    }

    /// The header that a row makes together with the one above it.
    fn try_rows(&self, upper: &[String], lower: &Row, upper_is_header: bool) -> Option<Search> {
        let is_known = |name: &str| self.knows(name);
        let names = two_rows::names(upper, lower.cells, upper_is_header, self.schema, is_known)?;
        let cells: Vec<&str> = names.iter().map(String::as_str).collect();
        let header = self.try_row(&Row::new(lower.line, &cells));
        header.is_ok().then_some(header)
    }

    /// Whether a header has a role, by default or by the user's word.
    pub fn knows(&self, name: &str) -> bool {
        let is_called = |(_, other): &(Role, &str)| !columns_called(&[name], other).is_empty();
        self.schema.has_role(name, true) || self.named.iter().any(is_called)
    }

    pub fn try_row(&self, row: &Row) -> Search {
        if row.cells.len() > MAX_COLUMNS {
            let line = row.line;
            let message = format!("line {line} has more than the limit of {MAX_COLUMNS} columns");
            let mut miss = Miss::new(message);
            miss.rank.1 = row.cells.len();
            return Err(miss);
        }
        let header = self.bind(row);
        let lacking = self.lacking(&header);
        let has_columns = lacking.is_none();
        // A row of data such as S, S, I, I has the names of roles, but has them again and again.
        let is_name = |bound: &&Binding| {
            let is_alike = |cell: &&&str| **cell == row.cells[bound.column];
            has_columns || bound.named || row.cells.iter().filter(is_alike).count() == 1
        };
        match lacking.or_else(|| repeated(&header)) {
            None => Ok(header),
            Some(message) => Err(Miss {
                message,
                has_columns,
                rank: (header.bindings.iter().filter(is_name).count(), row.filled()),
            }),
        }
    }

    pub(super) fn bind(&self, row: &Row) -> Header {
        let mut bindings = Vec::new();
        let mut claimed = vec![false; row.cells.len()];
        for (role, name) in &self.named {
            let mut columns = columns_called(row.cells, name);
            // A covariate may be called by the role that the user gave it.
            let is_its_role =
                |(other, _): &&(Role, &str)| !other.is_by_name() && other.to_string() == *name;
            if let (Role::Covariate(_), [], Some((_, header))) =
                (role, &columns[..], self.named.iter().find(is_its_role))
            {
                columns = columns_called(row.cells, header);
            }
            let part = |name| columns_called(row.cells, trim(name)).first().copied();
            if columns.is_empty()
                && role.is_joinable()
                && let Some(parts) = name.split('+').map(part).collect::<Option<Vec<_>>>()
                && let Some(&last) = parts.iter().max()
            {
                // As part of a name, a replicate no longer sets data sets apart.
                for &part in &parts {
                    claimed[part] |= name_key(row.cells[part]) == "replicate";
                }
                let binding = Binding::new(role.clone(), last, true);
                bindings.push(Binding { parts, ..binding });
            }
            for column in columns {
                claimed[column] |= !role.is_by_name();
                bindings.push(Binding::new(role.clone(), column, true));
            }
        }
        for (column, name) in row.cells.iter().enumerate() {
            if !claimed[column]
                && let Some(role) = self.schema.role_of(name)
                && !self.named.iter().any(|(other, _)| other.is(&role))
            {
                bindings.push(Binding::new(role, column, false));
            }
        }
        for &(alias, role) in self.schema.aliases {
            let role = Role::Plain(role);
            let is_free = |column: &usize| {
                (bindings.iter()).all(|other| other.column != *column || !other.is_exclusive())
            };
            if !bindings.iter().any(|other| other.role.is(&role))
                && !self.named.iter().any(|(other, _)| other.is(&role))
                && let Some(column) = columns_called(row.cells, alias).into_iter().find(is_free)
            {
                bindings.push(Binding::new(role, column, false));
            }
        }
        bindings.sort_by_key(|binding| binding.column);
        Header {
            line: row.line,
            names: row.owned_cells(),
            named: self.named.iter().map(|(role, _)| role.clone()).collect(),
            bindings,
        }
    }

    /// What the header lacks, as a message.
    fn lacking(&self, header: &Header) -> Option<String> {
        if let Some((role, name)) = self.named.iter().find(|(role, name)| {
            header.position(role).is_none() && (role.is_by_name() || !matches!(*name, "" | "none"))
        }) {
            let flag = match role {
                Role::Group(_) => "`--group`".into(),
                Role::Covariate(name) => {
                    let mut flags = self.schema.covariates.iter();
                    format!("`{}`", flags.find(|(_, other)| other == name)?.0)
                }
                _ => assignment(&role.to_string(), name),
            };
            let mut parts = name.split('+').map(trim).filter(|_| role.is_joinable());
            let absent = parts.find(|part| columns_called(&header.names, part).is_empty());
            return Some(unknown_name(absent.unwrap_or(name), &flag, header));
        }
        let has = |base: &str| header.has_base(base);
        let present = |layout: &[&str]| layout.iter().filter(|role| has(role)).count();
        let layouts = self.schema.layouts;
        if layouts.iter().any(|layout| present(layout) == layout.len()) {
            return None;
        }
        let near = |layout: &[&str]| {
            let is_near = |role: &&&str| header.names.iter().any(|name| resembles(name, role));
            layout.iter().filter(is_near).count()
        };
        let nearest = (layouts.iter().rev()).max_by_key(|it| (present(it), near(it)))?;
        let mut message = missing_column(nearest.iter().find(|role| !has(role))?, &header.names);
        if layouts.len() > 1 {
            let each: Vec<String> = layouts.iter().map(|layout| layout.join(" + ")).collect();
            message += &format!("\nThe file needs one of: {}.", each.join("; "));
        }
        Some(message)
    }
}

/// The columns that match a name most closely.
pub(super) fn columns_called(cells: &[impl AsRef<str>], name: &str) -> Vec<usize> {
    let spellings: [fn(&str) -> String; 3] = [str::to_owned, fold, name_key];
    for spell in spellings {
        let wanted = spell(name);
        let is_match = |cell: &str| !cell.is_empty() && spell(cell) == wanted;
        let columns = Vec::from_iter((0..cells.len()).filter(|&at| is_match(cells[at].as_ref())));
        if !columns.is_empty() {
            return columns;
        }
    }
    Vec::new()
}
