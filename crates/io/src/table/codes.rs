//! The user's words for yes, no, missing and blank, and the columns that each holds for.

use super::Column;
use super::header::Header;
use super::roles::Schema;
use crate::audit::Audit;
use crate::error::ReadError;
use crate::options::ReadOptions;
use crate::text::{fold, name_key, option, quoted, quoted_list, trim};

#[derive(Debug, Clone)]
pub(crate) struct Word {
    flag: &'static str,
    /// As it was given, with its column if any.
    given: String,
    /// The key of the role or header that it is meant for.
    scope: Option<String>,
    text: String,
    number: Option<f64>,
}

impl Word {
    fn new(flag: &'static str, given: &str, is_column: impl Fn(&str) -> bool) -> Self {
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
pub(crate) struct Words(Vec<Word>);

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
    /// The option that gives `word` a meaning in this column alone.
    pub fn option(&self, flag: &str, word: &str) -> String {
        option(flag, &format!("{}={word}", self.scope))
    }
}

/// All the user's words, for handing out to the columns of one table.
pub(super) struct Codebook {
    /// With whether a column that it holds for was read.
    words: Vec<(Word, bool)>,
    shared: Codes,
}

impl Codebook {
    /// `columns` are those of the header's bindings.
    pub fn new(
        options: &ReadOptions,
        schema: &Schema<'_>,
        header: &Header,
        columns: &[Column],
    ) -> Self {
        let is_column = |key: &str| {
            let names = header.names.iter().map(String::as_str);
            let roles = header.bindings.iter().map(|bound| bound.role.to_string());
            !key.is_empty()
                && (names.chain(schema.roles.iter().copied()).map(name_key))
                    .chain(roles.map(|role| name_key(&role)))
                    .any(|other| other == key)
        };
        let lists = [
            ("--yes", &options.yes),
            ("--no", &options.no),
            ("--missing", &options.missing),
            ("--blank", &options.blank),
        ];
        let mut words: Vec<(Word, bool)> = (lists.into_iter())
            .flat_map(|(flag, words)| words.iter().map(move |word| (flag, word)))
            .map(|(flag, given)| (Word::new(flag, given, is_column), false))
            .collect();
        words.sort_by_key(|(word, _)| !word.is_scoped());
        let answers: Vec<&Column> = (columns.iter().zip(&header.bindings))
            .filter(|(_, binding)| binding.role.is_answer())
            .map(|(column, _)| column)
            .collect();
        let missing = Words::new("--missing", &options.missing);
        let has_code = |column: &&&Column| {
            !missing.is_empty()
                && (0..column.len())
                    .any(|row| missing.find(column.cell(row), column.number(row)).is_some())
        };
        let shared = Codes {
            answers_are_several: answers.len() + usize::from(schema.keeps_others) > 1,
            missing_answers_in: (answers.iter().find(has_code)).map(|column| column.name().into()),
            ..Codes::default()
        };
        Self { words, shared }
    }

    /// Refuses `NAME=WORD` where `NAME` is no column, unless a cell holds just that text.
    pub fn check<'a>(
        &self,
        header: &Header,
        columns: impl Iterator<Item = &'a Column> + Clone,
        audit: &Audit<'_>,
    ) -> Result<(), ReadError> {
        for (word, _) in self.words.iter().filter(|(word, _)| !word.is_scoped()) {
            let occurs = |column: &Column| column.cells().any(|cell| fold(cell) == word.text);
            if let Some((name, _)) = word.text.split_once('=')
                && name.starts_with(char::is_alphabetic)
                && !columns.clone().any(occurs)
            {
                let names = quoted_list(header.names.iter().filter(|name| !name.is_empty()));
                let (option, name) = (word.option(), quoted(name));
                return Err(audit
                    .error(format!(
                        "{option}: there is no column {name}. The columns found are {names}."
                    ))
                    .of_usage());
            }
        }
        Ok(())
    }

    /// Gives a column the words that hold for it under this role.
    pub fn attach(&self, column: &mut Column, role: &str) {
        let keys = [name_key(role), name_key(column.name())];
        let words = |is_wanted: &dyn Fn(&Word) -> bool| {
            let holds = |word: &&Word| match &word.scope {
                Some(scope) => keys.contains(scope),
                None => !column.has_typed_answers(),
            };
            let all = self.words.iter().map(|(word, _)| word);
            Words(
                all.filter(holds)
                    .filter(|word| is_wanted(word))
                    .cloned()
                    .collect(),
            )
        };
        column.codes = Codes {
            yes: words(&|word| word.flag == "--yes"),
            no: words(&|word| word.flag == "--no"),
            missing: words(&|word| word.flag == "--missing"),
            // Words for missing values reach a column of labels only by its name.
            blank: words(&|word| {
                word.flag == "--blank" || (word.flag == "--missing" && word.is_scoped())
            }),
            scope: role.into(),
            ..self.shared.clone()
        };
    }

    pub fn note_use(&mut self, column: &Column) {
        let Codes { missing, blank, .. } = &column.codes;
        for (word, is_used) in &mut self.words {
            let is_same = |other: &Word| (other.flag, &other.given) == (word.flag, &word.given);
            *is_used |= missing.0.iter().chain(&blank.0).any(is_same);
        }
    }

    /// The options that held for no column that was read.
    pub fn idle(&self, audit: &Audit<'_>) -> Vec<String> {
        let unused = self.words.iter().filter(|(_, is_used)| !is_used);
        (unused.map(|(word, _)| word.option()))
            .filter(|option| !audit.answer_options.contains(option))
            .collect()
    }
}
