//! Short notes below a table, which only their place tells from data.

use std::collections::VecDeque;

use super::header::Header;
use super::rows::Row;
use super::words::Words;
use crate::literal::is_date;
use crate::options::{LabelCase, ReadOptions};

/// The most lines of notes below a table.
const LINES: usize = 20;
/// So many rows of data show what a label looks like.
const MANY_ROWS: usize = 10;

/// A row that may be a footnote, if no row of data follows.
pub(super) struct Held {
    pub line: usize,
    pub cells: Vec<String>,
    column: usize,
    /// Whether an empty line is above it, or it lacks the separators of its empty cells.
    stands_apart: bool,
}

#[derive(Default)]
pub(super) struct Footnotes {
    held: VecDeque<Held>,
    /// For each column, the most words without digits in a cell of data that starts its row.
    words_above: Vec<usize>,
    rows_above: usize,
    last_line: usize,
    has_gaps: bool,
    /// Whether one of the first rows of data starts like a note.
    has_marks: bool,
}

/// As in `*estimated` or `n=40`.
fn has_note_mark(text: &str) -> bool {
    text.starts_with(['*', '†', '‡', '§']) || text.ends_with(':') || text.contains('=')
}

fn plain_words(text: &str) -> usize {
    let is_plain =
        |word: &&str| !word.is_empty() && !word.bytes().any(|byte| byte.is_ascii_digit());
    match text.as_bytes() {
        [b'0'..=b'9', ..] if !text.contains(' ') => 0,
        _ => text.split(' ').filter(is_plain).count(),
    }
}

impl Footnotes {
    /// Holds a row back if it may be a footnote. `is_short` says that it has fewer cells than it should.
    #[inline]
    pub fn hold(&mut self, row: &Row, is_short: bool) -> bool {
        let follows_gap = self.last_line > 0 && row.line > self.last_line + 1;
        self.last_line = row.line;
        let column = row.cells.iter().position(|it| !it.is_empty()).unwrap_or(0);
        let (text, rest) = (row.cells[column], &row.cells[column + 1..]);
        // A comma in a note splits it into cells.
        let is_held = (rest.iter().all(|cell| cell.is_empty()) || (is_short && text.contains(' ')))
            && text.contains(char::is_alphabetic);
        if is_held {
            let is_below_gap = (follows_gap && !self.has_gaps)
                || self.held.back().is_some_and(|held| held.stands_apart);
            self.held.push_back(Held {
                line: row.line,
                cells: row.owned_cells(),
                column,
                stands_apart: is_short || is_below_gap,
            });
        } else {
            self.has_gaps |= follows_gap;
            self.note_data(column, text);
        }
        is_held
    }

    #[inline]
    fn note_data(&mut self, column: usize, text: &str) {
        if column >= self.words_above.len() {
            self.words_above.resize(column + 1, 0);
        }
        self.words_above[column] = self.words_above[column].max(plain_words(text));
        self.has_marks |= self.rows_above < MANY_ROWS && has_note_mark(text);
        self.rows_above += 1;
    }

    /// The next row that has turned out to be data: because data follow it, or too many other rows.
    #[inline]
    pub fn release(&mut self, data_follow: bool) -> Option<Held> {
        if !data_follow && self.held.len() <= LINES {
            return None;
        }
        let held = self.held.pop_front()?;
        self.note_data(held.column, &held.cells[held.column]);
        Some(held)
    }

    /// At the end of the table: the next row, unless it is a footnote, as all below it then are.
    pub fn release_last(&mut self, header: &Header, options: &ReadOptions) -> Option<Held> {
        let is_data = !self.is_footnote(self.held.front()?, header, options);
        self.release(is_data)
    }

    pub fn lines(&self) -> impl Iterator<Item = usize> {
        self.held.iter().map(|held| held.line)
    }

    fn is_footnote(&self, held: &Held, header: &Header, options: &ReadOptions) -> bool {
        let text = &held.cells[held.column];
        let is_phrase = text.contains(' ') || has_note_mark(text);
        let bare = |word: &String| word.rsplit('=').next().unwrap_or(word).to_owned();
        let given = [&options.yes, &options.no, &options.missing];
        let given = Vec::from_iter(given.into_iter().flatten().map(bare));
        let is_given = Words::new("", &given).has(text);
        if self.rows_above == 0 || text.starts_with('\'') || is_date(text) || is_given {
            return false;
        }
        let words = plain_words(text);
        let above = *self.words_above.get(held.column).unwrap_or(&0);
        match header.roles_of(held.column).next() {
            Some(role) if role.is_time() || role.is_answer() => is_phrase,
            Some(role) if role.is_count() => is_phrase || header.named_width() > 1,
            // Here it could be the name of someone with nothing else recorded.
            _ if options.label_case == Some(LabelCase::Distinct) => false,
            _ if has_note_mark(text) && !self.has_marks => true,
            _ if held.stands_apart => words > above && (is_phrase || self.rows_above >= MANY_ROWS),
            _ if above == 0 => words > 2 || (words == 2 && self.rows_above >= MANY_ROWS),
            _ => words > above + 2,
        }
    }
}
