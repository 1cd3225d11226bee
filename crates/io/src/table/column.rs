//! One column of a table, from a file or a frame.

use std::cell::OnceCell;
use std::fmt;
use std::sync::Arc;

use super::frame::values::{Values, number_text};
use super::words::{Codes, Word, Words};
use crate::interner::Strings;
use crate::literal::Numeral;
use crate::text::{is_usual_missing, quoted};

/// The cells of one column, trimmed.
pub(crate) struct Column {
    name: String,
    /// A frame's cells are written out only when they are needed as text.
    text: OnceCell<Strings>,
    typed: Option<Typed>,
    /// What the user's words mean here.
    pub codes: Codes,
    /// What a row below the header says of its unit.
    pub unit: String,
}

struct Typed {
    values: Arc<Values>,
    /// The frame's row for each of the table's.
    rows: Vec<u32>,
    /// Whether `rows` are all of the frame's, in order, so that its text needs no copy.
    is_whole: bool,
    levels: Option<Vec<String>>,
}

/// Its name in quotes, for a message.
impl fmt::Display for Column {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&quoted(&self.name))
    }
}

impl Column {
    pub fn of_text(name: &str, cells: Strings) -> Self {
        Self {
            name: name.into(),
            text: cells.into(),
            typed: None,
            codes: Codes::default(),
            unit: String::new(),
        }
    }

    pub(super) fn of_frame(name: &str, values: &Arc<Values>, rows: Vec<u32>) -> Self {
        Self {
            text: OnceCell::new(),
            typed: Some(Typed {
                values: values.clone(),
                is_whole: rows.iter().copied().eq(0..values.len() as u32),
                rows,
                levels: values.levels(),
            }),
            ..Self::of_text(name, Strings::default())
        }
    }

    /// Keeps these rows, each as often as it is listed.
    pub fn select(&mut self, rows: &[u32]) {
        let text = self.text.take();
        if let Some(typed) = &mut self.typed {
            typed.is_whole = false;
            typed.rows = rows.iter().map(|&row| typed.rows[row as usize]).collect();
        } else if let Some(text) = text {
            let cells = rows.iter().map(|&row| text.get(row as usize));
            self.text = cells.collect::<Strings>().into();
        }
    }

    /// As the file spells it.
    pub fn name(&self) -> &str {
        &self.name
    }

    #[inline]
    fn text(&self) -> &Strings {
        if let Some(typed) = &self.typed
            && typed.is_whole
            && let Values::Text(cells) = &*typed.values
        {
            return cells;
        }
        self.text.get_or_init(|| {
            let mut texts = Strings::default();
            if let Some(Typed { values, rows, .. }) = &self.typed {
                (rows.iter()).for_each(|&row| values.with_text(row as usize, |it| texts.push(it)));
            }
            texts
        })
    }

    pub fn len(&self) -> usize {
        (self.typed.as_ref()).map_or_else(|| self.text().len(), |typed| typed.rows.len())
    }

    #[inline]
    pub fn cell(&self, row: usize) -> &str {
        self.text().get(row)
    }

    pub fn cells(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        self.text().iter()
    }

    /// A frame's column, and the place of a row in it.
    #[inline]
    fn typed(&self, row: usize) -> Option<(&Values, usize)> {
        let typed = self.typed.as_ref()?;
        Some((&typed.values, typed.rows[row] as usize))
    }

    /// Looks at one cell, without writing out a frame's whole column.
    pub fn with_cell<T>(&self, row: usize, look: impl FnOnce(&str) -> T) -> T {
        match self.typed(row) {
            Some((values, at)) => values.with_text(at, look),
            None => look(self.cell(row)),
        }
    }

    pub fn contains(&self, character: char) -> bool {
        self.text().joined().contains(character)
    }

    /// Whether a cell holds nothing at all.
    #[inline]
    pub fn is_blank(&self, row: usize) -> bool {
        match self.typed(row) {
            Some((values, at)) => values.plain_text(at) == Some(""),
            None => self.cell(row).is_empty(),
        }
    }

    pub fn is_empty(&self) -> bool {
        (0..self.len()).all(|row| self.is_blank(row))
    }

    /// Whether an answer, count or time is missing, in a usual way or by one of the user's words.
    #[inline]
    pub fn is_missing(&self, row: usize) -> bool {
        let words = &self.codes.missing;
        match (self.number(row), self.moment(row)) {
            (_, Some(millis)) => millis.is_nan(),
            (Some(value), _) if self.has_typed_numbers() => {
                value.is_nan() || (!words.is_empty() && number_text(value, |text| words.has(text)))
            }
            _ => is_usual_missing(self.cell(row)) || self.word(row, words).is_some(),
        }
    }

    /// The one of these words that names a cell, or the number behind its label.
    #[inline]
    pub fn word<'a>(&self, row: usize, words: &'a Words) -> Option<&'a Word> {
        (!words.is_empty()).then(|| words.find(self.cell(row), self.number(row)))?
    }

    /// The rows that are not missing.
    pub fn present(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.len()).filter(|&row| !self.is_missing(row))
    }

    /// A cell's number, where it can have only one.
    pub fn plain_number(&self, row: usize) -> Option<f64> {
        let typed = self.number(row).or(self.moment(row).map(|_| f64::NAN));
        (typed.or_else(|| Numeral::new(self.cell(row)).plain_value())).filter(|it| it.is_finite())
    }

    /// The order of a frame's categories.
    pub fn levels(&self) -> Option<&[String]> {
        self.typed.as_ref()?.levels.as_deref()
    }

    fn values(&self) -> Option<&Values> {
        Some(&self.typed.as_ref()?.values)
    }

    /// Whether this is a frame's column of numbers without labels.
    #[inline]
    pub fn has_typed_numbers(&self) -> bool {
        matches!(self.values(), Some(Values::Numbers(_)))
    }

    pub(super) fn has_typed_answers(&self) -> bool {
        matches!(self.values(), Some(Values::Booleans(_)))
    }

    /// Whether the column's numbers are a frame's, which have no decimal mark to work out.
    pub fn is_numeric(&self) -> bool {
        self.has_typed_numbers() || matches!(self.values(), Some(Values::Labelled { .. }))
    }

    /// A frame's number, with or without a label. It is NaN if it is missing.
    #[inline]
    pub fn number(&self, row: usize) -> Option<f64> {
        match self.typed(row)? {
            (Values::Numbers(values) | Values::Labelled { values, .. }, at) => Some(values[at]),
            _ => None,
        }
    }

    /// A frame's date in milliseconds since 1970. It is NaN if it is missing.
    #[inline]
    pub fn moment(&self, row: usize) -> Option<f64> {
        match self.typed(row)? {
            (Values::Moments(millis, _), at) => Some(millis[at]),
            _ => None,
        }
    }

    /// The time zone of a frame's date-time, and its minutes ahead of UTC.
    pub fn zone(&self, row: usize) -> Option<(Option<&str>, i16)> {
        match self.typed(row)? {
            (Values::Moments(_, Some(zone)), at) => Some((zone.name.as_deref(), zone.offsets[at]?)),
            _ => None,
        }
    }
}
