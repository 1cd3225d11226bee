//! The columns that each of the user's words holds for.

use super::audit::Audit;
use super::column::Column;
use super::header::{Header, found};
use super::roles::Schema;
use super::words::{Codes, Word, Words};
use crate::error::Result;
use crate::options::ReadOptions;
use crate::text::{fold, name_key, quoted};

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
        schema: &Schema,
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
        let flags = ["--yes", "--no", "--missing", "--blank"].into_iter();
        let lists = [&options.yes, &options.no, &options.missing, &options.blank];
        let mut words: Vec<(Word, bool)> = (flags.zip(lists))
            .flat_map(|(flag, words)| words.iter().map(move |word| (flag, word)))
            .map(|(flag, given)| (Word::new(flag, given, is_column), false))
            .collect();
        words.sort_by_key(|(word, _)| !word.is_scoped());
        let bound = columns.iter().zip(&header.bindings);
        let answers = Vec::from_iter(bound.filter(|it| it.1.role.is_answer()).map(|it| it.0));
        let missing = Words::new("--missing", &options.missing);
        let has_code = |it: &&&Column| (0..it.len()).any(|row| it.word(row, &missing).is_some());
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
        audit: &Audit,
    ) -> Result<()> {
        for (word, _) in self.words.iter().filter(|(word, _)| !word.is_scoped()) {
            let occurs = |column: &Column| column.cells().any(|cell| fold(cell) == word.text);
            if let Some((name, _)) = word.text.split_once('=')
                && name.starts_with(char::is_alphabetic)
                && !columns.clone().any(occurs)
            {
                let (option, name, found) = (word.option(), quoted(name), found(&header.names));
                return Err(audit.misuse(format!("{option}: there is no column {name}. {found}")));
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
            let wanted = all.filter(holds).filter(|word| is_wanted(word));
            Words(wanted.cloned().collect())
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
    pub fn idle(&self, audit: &Audit) -> Vec<String> {
        let unused = self.words.iter().filter(|(_, is_used)| !is_used);
        (unused.map(|(word, _)| word.option()))
            .filter(|option| !audit.answer_options.contains(option))
            .collect()
    }
}
