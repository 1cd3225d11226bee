//! Options that name a file, and the rule that no file is written over another of the same request.

use std::path::{Path, PathBuf};

use epifit_io::Source;
use serde_json::Value as Json;

use super::{Given, Value, mention};
use crate::catalogue::OptionKind;
use crate::error::{Error, ForOption};

/// A table to read.
#[derive(Debug)]
pub(crate) struct Input(pub Source);

/// A file to write.
#[derive(Debug)]
pub(crate) struct Destination(pub PathBuf);

/// Where a further table goes, for [`Context::side_table`](crate::context::Context::side_table).
#[derive(Debug)]
pub(crate) enum SideTable {
    File(PathBuf),
    Outcome,
}

impl Value for Input {
    const KIND: OptionKind = OptionKind::Table;
    const PLACEHOLDER: &str = "FILE";

    fn parse(path: &str) -> Result<Self, String> {
        Ok(Self(Source::new(path)))
    }

    fn from_given(given: Given) -> Result<(Self, Json), String> {
        let record = given.shown().into();
        let source = match given {
            Given::Table(source) => source,
            _ => Source::new(given.path().ok_or("give a table or the name of a file")?),
        };
        Ok((Self(source), record))
    }
}

impl Value for Destination {
    const KIND: OptionKind = OptionKind::Path;
    const PLACEHOLDER: &str = "FILE";

    fn parse(path: &str) -> Result<Self, String> {
        Ok(Self(path.into()))
    }

    fn from_given(given: Given) -> Result<(Self, Json), String> {
        let path = given.path().ok_or("give the name of a file")?;
        Ok((Self(path), given.shown().into()))
    }
}

impl Value for SideTable {
    const KIND: OptionKind = OptionKind::SideTable;
    const PLACEHOLDER: &str = "FILE.csv";

    fn parse(path: &str) -> Result<Self, String> {
        Ok(Self::File(path.into()))
    }

    fn from_given(given: Given) -> Result<(Self, Json), String> {
        match (given.path(), &given) {
            (Some(path), _) => Ok((Self::File(path), given.shown().into())),
            (_, Given::Json(Json::Bool(true))) => Ok((Self::Outcome, true.into())),
            _ => Err("give the name of a file, or true for a table in the result".into()),
        }
    }
}

/// A file that an option names.
#[derive(Debug)]
pub(crate) struct NamedFile {
    option: &'static str,
    path: PathBuf,
    is_written: bool,
}

impl NamedFile {
    pub(super) fn new(option: &'static str, path: PathBuf, is_written: bool) -> Self {
        Self {
            option,
            path,
            is_written,
        }
    }

    fn is_standard(&self) -> bool {
        self.path == Path::new("-")
    }

    /// Where the file is or would be, however its path is spelt.
    fn location(&self) -> PathBuf {
        let absolute = |_| std::path::absolute(&self.path);
        (self.path.canonicalize().or_else(absolute)).unwrap_or_else(|_| self.path.clone())
    }

    fn clashes_with(&self, other: &Self) -> bool {
        other.option != self.option
            && (other.is_written || !other.is_standard())
            && other.location() == self.location()
    }

    fn fault(&self, files: &[Self], is_simulator: bool) -> Option<String> {
        let (name, is_page) = (self.path.display(), self.option == "report");
        let folder = self.path.parent().filter(|folder| *folder != Path::new(""));
        if self.is_standard() && !is_simulator {
            Some("standard output holds the result; name a file".into())
        } else if is_page && self.path.is_dir() {
            Some(format!(
                "'{name}' is not a file; give a name such as report.html"
            ))
        } else if let Some(folder) = folder.filter(|folder| is_page && !folder.is_dir()) {
            Some(format!(
                "there is no folder '{}'; create it first",
                folder.display()
            ))
        } else if files.iter().any(|other| self.clashes_with(other)) {
            Some(format!(
                "this command already uses '{name}', which would be overwritten; give another file"
            ))
        } else {
            None
        }
    }
}

/// Finds a mistaken path before long work, and before it costs the user a file.
pub(crate) fn check_files(files: &[NamedFile], is_simulator: bool) -> Result<(), Error> {
    for file in files.iter().filter(|file| file.is_written) {
        if let Some(fault) = file.fault(files, is_simulator) {
            return Err(fault).for_option(&mention(file.option));
        }
    }
    Ok(())
}
