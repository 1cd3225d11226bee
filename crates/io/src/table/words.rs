//! The user's words for yes, no, missing and blank.

use crate::text::{fold, name_key, option, trim};

#[derive(Debug, Clone)]
pub(crate) struct Word {
    pub(super) flag: &'static str,
    /// As it was given, with its column if any.
    pub(super) given: String,
    /// The key of the role or header that it is meant for.
    pub(super) scope: Option<String>,
    pub(super) text: String,
    number: Option<f64>,
}

impl Word {
    pub(super) fn new(flag: &'static str, given: &str, is_column: impl Fn(&str) -> bool) -> Self {
        let (scope, text) = match given.split_once('=') {
            Some((name, word)) if is_column(&name_key(name)) => (Some(name_key(name)), trim(word)),
            _ => (None, given),
        };
        Self {
            flag,
            given: given.into(),
            scope,
            text: fold(text),
            number: number(text),
        }
    }

    /// Whether it was given for this column alone.
    pub fn is_scoped(&self) -> bool {
        self.scope.is_some()
    }

    /// The option as the user gave it, for a message.
    pub fn option(&self) -> String {
        option(self.flag, &self.given)
    }
}

fn number(text: &str) -> Option<f64> {
    text.replace(',', ".").parse().ok()
}

/// Words that mean one thing. Those for one column come first.
#[derive(Debug, Clone, Default)]
pub(crate) struct Words(pub(super) Vec<Word>);

impl Words {
    /// Words that hold for any column.
    pub fn new(flag: &'static str, words: &[String]) -> Self {
        let word = |given: &String| Word::new(flag, given, |_| false);
        Self(words.iter().map(word).collect())
    }

    /// The word for a cell, or for the number behind its label. Numbers match by value, so `9.0` is `9`.
    #[inline]
    pub fn find(&self, cell: &str, code: Option<f64>) -> Option<&Word> {
        if self.0.is_empty() {
            return None;
        }
        let cell = fold(cell);
        let value = code.or_else(|| number(&cell));
        (self.0.iter()).find(|word| word.text == cell || (value.is_some() && value == word.number))
    }

    #[inline]
    pub fn has(&self, cell: &str) -> bool {
        self.find(cell, None).is_some()
    }

    /// Whether the word for a cell was given for every column.
    pub fn is_general(&self, cell: &str) -> bool {
        self.find(cell, None).is_some_and(|word| !word.is_scoped())
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn options(&self) -> impl Iterator<Item = String> {
        self.0.iter().map(Word::option)
    }
}

/// The words that hold for one column.
#[derive(Debug, Clone, Default)]
pub(crate) struct Codes {
    pub yes: Words,
    pub no: Words,
    pub missing: Words,
    /// Labels that stand for an empty cell.
    pub blank: Words,
    /// What to put before `=` to give a word for this column alone.
    pub scope: String,
    /// Whether the table has several columns of yes and no.
    pub answers_are_several: bool,
    /// A column of yes and no in which a word for missing values occurs.
    pub missing_answers_in: Option<String>,
}

impl Codes {
    /// Whether a word for yes, no or missing names this cell.
    pub fn explain(&self, cell: &str) -> bool {
        self.yes.has(cell) || self.no.has(cell) || self.missing.has(cell)
    }

    /// The option that gives `word` a meaning in this column alone.
    pub fn option(&self, flag: &str, word: &str) -> String {
        option(flag, &format!("{}={word}", self.scope))
    }
}
