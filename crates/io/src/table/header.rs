//! A table's header, and why a row is none.

use super::roles::{Role, Schema, assignment, resembles};
use crate::error::ReadError;
use crate::text::{listed, name_key, quoted, quoted_list};

pub(crate) struct Header {
    pub line: usize,
    pub names: Vec<String>,
    pub bindings: Vec<Binding>,
    /// The roles for which the user named a column, or none.
    pub named: Vec<Role>,
}

pub(crate) struct Binding {
    pub role: Role,
    pub column: usize,
    /// Whether the user named the column.
    pub named: bool,
    /// The columns that name a group or id together, if several do. `column` is the last.
    pub parts: Vec<usize>,
}

impl Binding {
    pub fn new(role: Role, column: usize, named: bool) -> Self {
        Self {
            role,
            column,
            named,
            parts: Vec::new(),
        }
    }

    /// Whether its column can have no other role.
    pub fn is_exclusive(&self) -> bool {
        self.parts.is_empty() && !self.role.is_by_name()
    }
}

impl Header {
    /// Which binding has this role.
    pub fn position(&self, role: &Role) -> Option<usize> {
        self.bindings.iter().position(|it| it.role.is(role))
    }

    /// Where in the header a role's column is.
    pub fn column_of(&self, role: &Role) -> Option<usize> {
        Some(self.bindings[self.position(role)?].column)
    }

    /// Whether a column has this role, for any type.
    pub fn has_base(&self, base: &str) -> bool {
        self.bindings.iter().any(|it| it.role.has_base(base))
    }

    pub fn is_bound(&self, column: usize) -> bool {
        self.roles_of(column).next().is_some()
    }

    /// What the file calls a binding's column or columns.
    pub fn name_of(&self, binding: &Binding) -> String {
        match &binding.parts[..] {
            [] => self.names[binding.column].clone(),
            parts => Vec::from_iter(parts.iter().map(|&part| &*self.names[part])).join("+"),
        }
    }

    /// The roles of a column.
    pub fn roles_of(&self, column: usize) -> impl Iterator<Item = &Role> {
        (self.bindings.iter()).filter_map(move |it| (it.column == column).then_some(&it.role))
    }

    /// The number of columns up to the last with a name.
    #[inline]
    pub fn named_width(&self) -> usize {
        let last = self.names.iter().rposition(|name| !name.is_empty());
        last.map_or(0, |last| last + 1)
    }

    /// Makes room for a first column that the header leaves out.
    pub fn shift_right(&mut self) {
        self.names.insert(0, String::new());
        for binding in &mut self.bindings {
            binding.column += 1;
            binding.parts.iter_mut().for_each(|part| *part += 1);
        }
    }
}

/// Why the row that looks most like a header is none.
pub(crate) struct Miss {
    pub message: String,
    /// Whether the row has the columns, and fails for another reason.
    pub has_columns: bool,
    pub rank: Rank,
}

/// How much a row looks like the header: by its roles, then by its names.
pub(crate) type Rank = (usize, usize);

impl Miss {
    pub fn empty() -> Self {
        Self::new("there is nothing in it; it needs a header and at least one row".into())
    }

    pub fn new(message: String) -> Self {
        Self {
            message,
            has_columns: false,
            rank: (0, 0),
        }
    }
}

pub(crate) type Search = Result<Header, Miss>;

/// Orders the outcomes of several searches, the most promising last.
pub(crate) fn promise(search: &Search) -> (bool, Rank) {
    match search {
        Ok(header) => (true, (header.bindings.len(), 0)),
        Err(miss) => (miss.has_columns, miss.rank),
    }
}

pub(super) fn found(names: &[String]) -> String {
    let names = quoted_list(names.iter().filter(|name| !name.is_empty()));
    format!("The columns found are {names}.")
}

/// The message for a column that an `option` names, and that is not there.
pub(super) fn unknown_name(name: &str, option: &str, header: &Header) -> String {
    let (name, found) = (quoted(name), found(&header.names));
    format!("there is no column {name}, which {option} names. {found}")
}

pub(super) fn missing_column(role: &str, names: &[String]) -> String {
    let is_likely = |name: &&String| resembles(name, role) && name_key(name) != name_key(role);
    let likely = names.iter().find(is_likely);
    format!(
        "there is no column '{role}'. {}\nIf it has another name, give {}.",
        found(names),
        assignment(role, likely.map_or("NAME", String::as_str))
    )
}

/// Two columns with one role, as a message.
pub(super) fn repeated(header: &Header) -> Option<String> {
    // Past the limit on types the file is refused anyway.
    let mut bindings = (header.bindings.iter().enumerate()).take(4 * epifit_events::MAX_TYPES);
    bindings.find_map(|(position, second)| {
        let first = header.position(&second.role).filter(|&at| at < position)?;
        let place = match header.line {
            0 => String::new(),
            line => format!("line {line}: "),
        };
        let [first, other] = [header.bindings[first].column, second.column]
            .map(|at| format!("{} ({})", at + 1, quoted(&header.names[at])));
        let role = &second.role;
        Some(format!(
            "{place}columns {first} and {other} could both be '{role}'; rename or delete one"
        ))
    })
}

pub(super) fn unknown_role(schema: &Schema, role: &str, name: &str) -> ReadError {
    let cure = if schema.role_of(name).is_some() {
        format!("the role comes first, as in {}", assignment(name, role))
    } else {
        let typed = (schema.typed).then_some("counts by type such as infected_child");
        let roles = listed(schema.roles.iter().copied().chain(typed));
        format!("the roles are {roles}")
    };
    ReadError::usage(format!(
        "`--column`: {} is not a role in this analysis; {cure}",
        quoted(role)
    ))
}
