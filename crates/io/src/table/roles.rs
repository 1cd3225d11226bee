//! What a command's columns are for, and what files call them.

use std::fmt;

use super::synonyms::synonyms;
use crate::text::{
    fold, is_among, is_total, is_word_separator, name_key, option, plain, quoted, trim,
};

/// The roles that can have one column a type.
const TYPED: [&str; 3] = ["susceptible", "infectives", "infected"];

/// The columns that one command knows.
pub(crate) struct Schema<'a> {
    pub roles: &'static [&'static str],
    /// A header must have all the roles of one of these.
    pub layouts: &'static [&'static [&'static str]],
    /// Whether there may be columns such as `susceptible_child`.
    pub typed: bool,
    /// Columns of groups, which the user names.
    pub groups: &'a [String],
    /// Whether `replicate` numbers separate data sets, as it does in simulated files.
    pub replicates_are_apart: bool,
    /// Other headers and their roles. One holds only if no earlier one, nor the role's own, is there.
    pub aliases: &'static [(&'static str, &'static str)],
    /// Further columns that the user names, each after the flag that does so.
    pub covariates: &'a [(&'static str, String)],
    /// Whether the reader needs the columns that have no role.
    pub keeps_others: bool,
    /// Columns without a header are kept wherever they stand, not only in front.
    pub keeps_unnamed: bool,
}

#[derive(Debug, Clone)]
pub(crate) enum Role {
    Plain(&'static str),
    /// A count of the named type.
    Typed(&'static str, String),
    Group(String),
    Covariate(String),
}

impl Role {
    pub fn is(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Plain(a), Self::Plain(b)) => a == b,
            (Self::Typed(a, x), Self::Typed(b, y)) => a == b && fold(x) == fold(y),
            (Self::Group(a), Self::Group(b)) | (Self::Covariate(a), Self::Covariate(b)) => a == b,
            _ => false,
        }
    }

    pub fn has_base(&self, base: &str) -> bool {
        matches!(self, Self::Plain(name) | Self::Typed(name, _) if *name == base)
    }

    /// Whether the user names the column by its header, so that it may have another role too.
    pub fn is_by_name(&self) -> bool {
        matches!(self, Self::Group(_) | Self::Covariate(_))
    }

    /// Whether the column may hold yes and no.
    pub fn is_answer(&self) -> bool {
        matches!(
            self,
            Self::Plain("infected" | "index" | "immune" | "status" | "imported" | "ongoing")
        )
    }

    pub fn is_time(&self) -> bool {
        matches!(self, Self::Plain(name) if is_time(name))
    }

    pub fn is_count(&self) -> bool {
        let counts = "susceptible infectives infected infectious cases count size offspring";
        counts.split(' ').any(|base| self.has_base(base))
    }

    /// Whether the column names households, pens or other groups.
    pub fn is_group(&self) -> bool {
        matches!(self, Self::Plain("household" | "group") | Self::Group(_))
    }

    /// Whether several columns may fill the role together.
    pub fn is_joinable(&self) -> bool {
        self.is_label() || self.is_group()
    }

    pub fn is_label(&self) -> bool {
        matches!(
            self,
            Self::Plain("id" | "household" | "group" | "treatment" | "type" | "infector")
        )
    }
}

impl From<&'static str> for Role {
    fn from(name: &'static str) -> Self {
        Self::Plain(name)
    }
}

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Plain(name) => f.write_str(name),
            Self::Typed(base, name) => write!(f, "{base}_{name}"),
            Self::Group(name) | Self::Covariate(name) => f.write_str(name),
        }
    }
}

impl Schema<'static> {
    /// What a schema has unless it says otherwise.
    pub const BASIC: Self = Self {
        roles: &[],
        layouts: &[],
        typed: false,
        groups: &[],
        replicates_are_apart: true,
        aliases: &[],
        covariates: &[],
        keeps_others: false,
        keeps_unnamed: false,
    };
}

impl Schema<'_> {
    /// Whether a header has a role by default.
    pub fn has_role(&self, name: &str, may_be_typed: bool) -> bool {
        (self.role_of(name)).is_some_and(|role| may_be_typed || !matches!(role, Role::Typed(..)))
    }

    /// The role that a column of this name has by default.
    pub fn role_of(&self, name: &str) -> Option<Role> {
        let name = plain(name);
        let key = name_key(without_unit(&name));
        let mut roles = self.roles.iter();
        let plain_role = roles.find(|role| is_spelling(&key, role)).copied();
        (plain_role.map(Role::Plain)).or_else(|| self.typed.then(|| typed_role(&name))?)
    }
}

fn is_time(key: &str) -> bool {
    key.ends_with("time")
        || matches!(
            key,
            "onset" | "start" | "end" | "duration" | "arrival" | "removal"
        )
}

/// `infection time (days)` without the brackets. Only times and places have units: `infected (%)` is no count.
fn without_unit(name: &str) -> &str {
    let is_event = |key: &str| {
        let stem = key.trim_end_matches("earliest").trim_end_matches("latest");
        is_time(key)
            || matches!(
                stem,
                "from" | "to" | "delay" | "x" | "y" | "longitude" | "latitude"
            )
    };
    match name.split_once(['(', '[']) {
        Some((bare, _)) if name.ends_with([')', ']']) && is_event(&name_key(bare)) => bare,
        _ => name,
    }
}

fn is_spelling(key: &str, role: &str) -> bool {
    key.bytes().eq(role.bytes().filter(|&byte| byte != b'_'))
        || (role, key) == ("susceptible", "susceptibles")
}

fn typed_role(name: &str) -> Option<Role> {
    let (prefix, rest) = name.split_once(is_word_separator)?;
    let is_named = |base: &&str| is_spelling(&fold(prefix), base);
    let base = TYPED.into_iter().find(is_named)?;
    let kind = rest.trim_start_matches(is_word_separator);
    let kind = trim(kind.trim_matches(['(', ')']));
    // In `susceptible_A` the capital is meant; in `SUSCEPTIBLE_CHILD` it is the header's style.
    let kind = match prefix.starts_with(char::is_lowercase) {
        true => kind.to_owned(),
        false => kind.to_lowercase(),
    };
    let is_type = kind.contains(char::is_alphanumeric) && !is_total(&kind);
    is_type.then_some(Role::Typed(base, kind))
}

/// Whether a column of this name was probably meant to have the role.
pub(super) fn resembles(name: &str, role: &str) -> bool {
    let key = name_key(name.split(['(', '[']).next().unwrap_or(name));
    let wanted = name_key(role);
    (!key.is_empty() && is_among(&key, synonyms(role)))
        || key.strip_suffix('s') == Some(&wanted)
        || (wanted.len() > 4
            && key != "county"
            && strsim::osa_distance(&key, &wanted) <= 1 + wanted.len() / 12)
}

/// Warnings about unused columns that look like an optional one, whose absence changes the result.
pub(super) fn overlooked(absent: &[&str], unused: &[&str]) -> Vec<String> {
    let warning = |role: &&str| {
        let name = unused.iter().find(|name| resembles(name, role))?;
        Some(format!(
            "There is no column '{role}', and {} was not used. If that is the same thing, give {}.",
            quoted(name),
            assignment(role, name)
        ))
    };
    absent.iter().filter_map(warning).collect()
}

/// The option that gives a column a role.
pub(crate) fn assignment(role: &str, name: &str) -> String {
    option("--column", &format!("{role}={name}"))
}
