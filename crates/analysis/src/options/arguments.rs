//! What a caller gave, and the record of what was made of it.

use std::path::PathBuf;

use epifit_io::Source;
use serde_json::Value as Json;

use super::Value;
use super::files::NamedFile;
use crate::catalogue::OptionKind;
use crate::error::Error;
use crate::formulas::Formulas;

const LONGEST_QUOTE: usize = 60;

/// The value of one option, not yet read.
#[derive(Debug, Clone)]
pub(crate) enum Given {
    Json(Json),
    /// It need not be Unicode.
    Path(PathBuf),
    Table(Source),
}

impl Given {
    pub fn path(&self) -> Option<PathBuf> {
        match self {
            Self::Json(Json::String(path)) => Some(path.into()),
            Self::Path(path) => Some(path.clone()),
            _ => None,
        }
    }

    /// The value as a message or the record shows it.
    pub fn shown(&self) -> String {
        match self {
            Self::Json(Json::String(text)) => text.clone(),
            Self::Json(json) => json.to_string(),
            Self::Path(path) => path.display().to_string(),
            Self::Table(source) => source.name().to_owned(),
        }
    }

    pub fn invalid(&self, name: &str, reason: &str) -> Error {
        let mut shown = self.shown();
        if let Some((end, _)) = shown.char_indices().nth(LONGEST_QUOTE) {
            shown.replace_range(end.., "...");
        }
        let option = mention(name);
        Error::usage(format!("invalid value '{shown}' for {option}: {reason}"))
    }
}

/// An option's name as messages write it.
pub(crate) fn mention(name: &str) -> String {
    match name {
        "file" => "the data".to_owned(),
        _ => format!("`--{}`", name.replace('_', "-")),
    }
}

/// The options of a request, while they are read.
#[derive(Debug, Default)]
pub(crate) struct Arguments {
    unread: Vec<(String, Given)>,
    /// Each option that holds, defaults included, in the order of their declaration.
    pub records: Vec<(&'static str, Json)>,
    /// The options that the caller set.
    pub given: Vec<&'static str>,
    pub files: Vec<NamedFile>,
    pub formulas: Formulas,
}

impl Arguments {
    pub fn new(unread: Vec<(String, Given)>) -> Self {
        Self {
            unread,
            ..Self::default()
        }
    }

    /// A null counts as not given.
    pub(super) fn take(&mut self, name: &str) -> Option<Given> {
        let index = self.unread.iter().position(|(known, _)| known == name)?;
        let (_, given) = self.unread.remove(index);
        Some(given).filter(|given| !matches!(given, Given::Json(Json::Null)))
    }

    /// The value, and its entry in the record.
    pub(super) fn convert<T: Value>(
        &mut self,
        name: &'static str,
        given: Given,
    ) -> Result<(T, Json), Error> {
        let is_written = matches!(T::KIND, OptionKind::Path | OptionKind::SideTable);
        if let Some(path) = given.path()
            && (is_written || T::KIND == OptionKind::Table)
        {
            (self.files).push(NamedFile::new(name, path, is_written));
        }
        match given {
            // A table in memory may be large, so it is not kept for a message.
            Given::Table(source) => {
                let shown = Given::Json(source.name().into());
                T::from_given(Given::Table(source)).map_err(|reason| shown.invalid(name, &reason))
            }
            _ => T::from_given(given.clone()).map_err(|reason| given.invalid(name, &reason)),
        }
    }

    pub(super) fn record(&mut self, name: &'static str, value: Json, is_given: bool) {
        self.records.push((name, value));
        self.given.extend(is_given.then_some(name));
    }
}
