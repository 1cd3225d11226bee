//! The cells of one typed column.

use crate::interner::Strings;
use crate::literal::moment_text;

/// Among floats, NaN is a missing value.
#[derive(Debug)]
pub(crate) enum Values {
    Numbers(Vec<f64>),
    Text(Strings),
    Booleans(Vec<Option<bool>>),
    /// Whole milliseconds since 1970 on the local clock.
    Moments(Vec<f64>, Option<Zone>),
    Categories {
        levels: Vec<String>,
        positions: Vec<Option<u32>>,
    },
    Labelled {
        values: Vec<f64>,
        /// In the order of their values.
        labels: Vec<(f64, String)>,
    },
}

/// The time zone in which a column of date-times is shown.
#[derive(Debug)]
pub(crate) struct Zone {
    /// Absent if each row has its own.
    pub name: Option<String>,
    /// Each row's minutes ahead of UTC.
    pub offsets: Vec<Option<i16>>,
}

impl Values {
    pub fn len(&self) -> usize {
        match self {
            Self::Numbers(values) | Self::Moments(values, _) | Self::Labelled { values, .. } => {
                values.len()
            }
            Self::Text(cells) => cells.len(),
            Self::Booleans(values) => values.len(),
            Self::Categories { positions, .. } => positions.len(),
        }
    }

    /// The text of a cell that is text to begin with, and "" for any missing one.
    #[inline]
    pub fn plain_text(&self, row: usize) -> Option<&str> {
        match self {
            Self::Numbers(values) | Self::Moments(values, _) => values[row].is_nan().then_some(""),
            Self::Text(cells) => Some(cells.get(row)),
            Self::Booleans(values) => Some(match values[row] {
                Some(true) => "true",
                Some(false) => "false",
                None => "",
            }),
            Self::Categories { levels, positions } => {
                Some(positions[row].map_or("", |position| &levels[position as usize]))
            }
            Self::Labelled { values, labels } => {
                label_of(labels, values[row]).or(values[row].is_nan().then_some(""))
            }
        }
    }

    /// Looks at a cell, as a file would show it.
    #[inline]
    pub fn with_text<T>(&self, row: usize, look: impl FnOnce(&str) -> T) -> T {
        match (self.plain_text(row), self) {
            (None, Self::Moments(millis, _)) => look(&moment_text(millis[row])),
            (None, Self::Numbers(values) | Self::Labelled { values, .. }) => {
                number_text(values[row], look)
            }
            (text, _) => look(text.unwrap_or_default()),
        }
    }

    /// The labels in their order, if every cell that is not missing has one.
    pub fn levels(&self) -> Option<Vec<String>> {
        match self {
            Self::Categories { levels, .. } => Some(levels.clone()),
            Self::Booleans(_) => Some(vec!["false".into(), "true".into()]),
            Self::Labelled { labels, .. } => (0..self.len())
                .all(|row| self.plain_text(row).is_some())
                .then(|| labels.iter().map(|(_, label)| label.clone()).collect()),
            _ => None,
        }
    }

    /// How much text the cells' labels come to.
    pub fn label_bytes(&self) -> usize {
        match self {
            Self::Categories { levels, positions } => (positions.iter().flatten())
                .filter_map(|&position| Some(levels.get(position as usize)?.len()))
                .sum(),
            Self::Labelled { values, labels } => (values.iter())
                .filter_map(|&value| Some(label_of(labels, value)?.len()))
                .sum(),
            _ => 0,
        }
    }
}

pub(super) fn label_of(labels: &[(f64, String)], value: f64) -> Option<&str> {
    let position = labels.binary_search_by(|(other, _)| other.total_cmp(&value));
    Some(&labels[position.ok()?].1)
}

/// The shortest text that gives the number back. A whole one has no fraction, so that it serves as an id.
#[inline]
pub(crate) fn number_text<T>(value: f64, then: impl FnOnce(&str) -> T) -> T {
    match value as i64 {
        whole if whole as f64 == value && whole < i64::MAX => {
            then(itoa::Buffer::new().format(whole))
        }
        _ => then(zmij::Buffer::new().format(value)),
    }
}
