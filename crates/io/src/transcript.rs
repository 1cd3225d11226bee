//! The user's table as text, and where each outcome of the checked data stands in it.

use std::collections::BTreeMap;

/// What it takes to write a study again with other outcomes.
#[derive(Debug, Clone, PartialEq, Eq, Default)]
pub struct Transcript {
    /// The header.
    pub names: Vec<String>,
    /// The cells of each line.
    pub rows: BTreeMap<usize, Vec<String>>,
    /// The column of each role.
    pub roles: Vec<(String, usize)>,
    /// The columns that a frame has as text, however like numbers they look.
    pub text_columns: Vec<usize>,
    /// The names of the columns that were not read.
    pub unused: Vec<String>,
    /// Whether a row stands for whole households.
    pub has_counts: bool,
    /// For each household, cell or pen of the checked data, the entries that it was made from.
    pub units: Vec<Vec<Entry>>,
}

/// A household or an animal, with the number of copies that it stands for.
pub type Entry = (usize, Vec<Place>);

/// A row of an [`Entry`], or one outcome in it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Place {
    /// The key of the row.
    pub line: usize,
    /// The column of an outcome that may be drawn again.
    pub column: Option<usize>,
    /// Which member, type, record or sample of the checked data this is.
    pub part: usize,
    /// Whether the file says yes here.
    pub is_positive: bool,
}

/// A column that is read as a covariate is, except that values may be missing.
#[derive(Debug, Clone, PartialEq)]
pub struct Variable {
    /// What the user calls it.
    pub name: String,
    /// Empty for numbers.
    pub levels: Vec<String>,
    /// Each line, with its number or the position of its level.
    pub values: Vec<(usize, Option<f64>)>,
    /// The level that is to come first.
    pub baseline: Option<String>,
    /// Whether an option asks for levels.
    pub is_factor: bool,
}

// No value is NaN.
impl Eq for Variable {}
