//! A summary together with the record of how it was made.

use std::borrow::Cow;
use std::sync::Arc;

use epifit_stats::{Figure, Spelling, Summary, Value};

use crate::grid::printable;

/// An analysis, ready to be rendered as text, JSON or an HTML page.
#[derive(Debug, Clone)]
pub struct Report {
    /// Shared among copies, since its tables may have millions of rows.
    pub(crate) summary: Arc<Summary>,
    pub(crate) command: Option<String>,
    pub(crate) seed: Option<u64>,
    pub(crate) options: serde_json::Map<String, serde_json::Value>,
    pub(crate) fields: Vec<(String, Value)>,
    pub(crate) figures: Vec<Figure>,
    pub(crate) all_rows: bool,
    pub(crate) spelling: Spelling,
}

impl Report {
    /// A report of this summary alone.
    pub fn new(summary: Summary) -> Self {
        Self {
            summary: Arc::new(summary),
            command: None,
            seed: None,
            options: serde_json::Map::new(),
            fields: Vec::new(),
            figures: Vec::new(),
            all_rows: false,
            spelling: Spelling::default(),
        }
    }

    /// Records the command that made the result, which the page shows.
    #[must_use]
    pub fn with_command(mut self, command: impl Into<String>) -> Self {
        self.command = Some(command.into());
        self
    }

    /// Records the seed of the random numbers.
    #[must_use]
    pub fn with_seed(mut self, seed: u64) -> Self {
        self.seed = Some(seed);
        self
    }

    /// Records an option, in place of any earlier one of that name.
    #[must_use]
    pub fn with_option(
        mut self,
        name: impl Into<String>,
        value: impl Into<serde_json::Value>,
    ) -> Self {
        self.options.insert(name.into(), value.into());
        self
    }

    /// Adds a result that only the JSON shows, at its top level.
    #[must_use]
    pub fn with_field(mut self, name: impl Into<String>, value: impl Into<Value>) -> Self {
        self.fields.push((name.into(), value.into()));
        self
    }

    /// Adds plots to the page.
    #[must_use]
    pub fn with_figures(mut self, figures: impl IntoIterator<Item = Figure>) -> Self {
        self.figures.extend(figures);
        self
    }

    /// Makes the text and the page show long tables in full. The JSON always does.
    #[must_use]
    pub fn with_all_rows(self, all_rows: bool) -> Self {
        Self { all_rows, ..self }
    }

    /// Names options as this caller would type them, and not as flags.
    #[must_use]
    pub fn with_spelling(self, spelling: Spelling) -> Self {
        Self { spelling, ..self }
    }

    /// Adds a remark to those of the summary.
    #[must_use]
    pub fn with_note(mut self, note: impl Into<String>) -> Self {
        Arc::make_mut(&mut self.summary).notes.push(note.into());
        self
    }

    /// The summary.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    /// The result in one or two plain sentences; empty if the summary has no answer.
    pub fn answer(&self) -> String {
        self.spelt(&crate::answer::sentences(&self.summary))
            .into_owned()
    }

    pub(crate) fn spelt<'a>(&self, text: &'a str) -> Cow<'a, str> {
        self.spelling.apply(text)
    }

    /// A sentence of the summary, as people see it.
    pub(crate) fn shown(&self, text: &str) -> String {
        printable(&self.spelt(text))
    }
}
