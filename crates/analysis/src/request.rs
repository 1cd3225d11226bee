//! A command with its options and tables, and the one call that runs it.

use std::path::PathBuf;

use epifit_io::{RowFormat, Source};
use epifit_stats::{Progress, Spelling};
use serde::{Deserialize, Deserializer};
use serde_json::{Map, Value as Json};

use crate::analysis::{Analysis, Record};
use crate::catalogue::{Command, shared_options};
use crate::context::Context;
use crate::error::Error;
use crate::formulas::Formulas;
use crate::options::{Arguments, Given, Group, Shared, check_files, mention};
use crate::table::Table;
use crate::worker::{Messenger, Monitor, Worker};

/// A command with its options and tables. Nothing is checked or read until it [runs](Self::run).
///
/// An option takes its command-line text, or the number, list or map that stands for it; null
/// leaves it at its default. serde reads a request from its `command` and its `options`:
///
/// ```
/// let request: epifit_analysis::Request = serde_json::from_str(
///     r#"{"command": "simulate multitype",
///         "options": {"population": {"child": 4, "adult": 6}, "infectivity": [2, 1], "seed": 1}}"#,
/// )?;
/// let outcome = request.run(&mut ())?;
/// assert_eq!(outcome.tables[0].row_count(), 10);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Request {
    command: String,
    options: Vec<(String, Given)>,
    spelling: Spelling,
    call: Option<String>,
    row_format: RowFormat,
    formulas: Option<Formulas>,
}

/// What a request gives.
#[derive(Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The result of an analysis; none for a simulator.
    pub analysis: Option<Analysis>,
    /// The tables that did not go to a file: a simulator's own, called `output`, and each one that
    /// an option such as `curve` asked for, under that option's name.
    pub tables: Vec<Table>,
    /// The seed that was given, fixed or drawn.
    pub seed: u64,
}

impl Request {
    /// The command of this name, such as `final-size` or `simulate network`; `_` may stand for the
    /// dash or the space.
    pub fn new(command: impl Into<String>) -> Self {
        Self {
            command: command.into(),
            options: Vec::new(),
            spelling: Spelling::default(),
            call: None,
            row_format: RowFormat::Csv,
            formulas: None,
        }
    }

    /// Sets an option, in place of any earlier value.
    pub fn with_option(self, name: &str, value: impl Into<Json>) -> Self {
        self.with(name, Given::Json(value.into()))
    }

    /// Sets an option to a table: `file` for the main one, or another such as `edges`.
    pub fn with_table(self, name: &str, table: Source) -> Self {
        self.with(name, Given::Table(table))
    }

    /// Sets an option to the path of a file to read or write, which need not be Unicode.
    pub fn with_path(self, name: &str, path: impl Into<PathBuf>) -> Self {
        self.with(name, Given::Path(path.into()))
    }

    /// Makes errors and results name options as this caller writes them.
    pub fn with_spelling(self, spelling: Spelling) -> Self {
        Self { spelling, ..self }
    }

    /// Records what the user typed, which the page shows.
    pub fn with_call(mut self, call: impl Into<String>) -> Self {
        self.call = Some(call.into());
        self
    }

    /// How a simulator writes the file `output`; CSV by default.
    pub fn with_row_format(self, row_format: RowFormat) -> Self {
        Self { row_format, ..self }
    }

    fn with(mut self, name: &str, value: Given) -> Self {
        let name = name.replace('-', "_");
        self.options.retain(|(earlier, _)| *earlier != name);
        self.options.push((name, value));
        self
    }

    /// Does the work on threads of its own, while the calling thread serves `monitor`; `&mut ()`
    /// is one that does nothing.
    ///
    /// # Errors
    ///
    /// An unknown command or option, a bad value, bad data, a failed fit, a stop that `monitor`
    /// asked for, or a panic, which is caught. [`Error::kind`] tells them apart.
    pub fn run(self, monitor: &mut dyn Monitor) -> Result<Outcome, Error> {
        let spelling = self.spelling;
        let (worker, work) = self.prepare().map_err(|error| error.spelt(spelling))?;
        worker.run(monitor, work)
    }

    /// Reads and checks the options.
    pub(crate) fn prepare(self) -> Result<(Worker, Work), Error> {
        let command = Command::named(&self.command)?;
        self.check_names(command)?;
        let mut arguments = Arguments::new(self.options);
        arguments.formulas = self.formulas.clone().unwrap_or_default();
        let shared = Shared::read_all(&mut arguments)?;
        let for_estimates = ["report", "all_rows"].into_iter();
        if let Some(name) = (for_estimates.filter(|_| command.is_simulator))
            .find(|name| arguments.given.contains(name))
        {
            return Err(Error::usage(format!(
                "{}: `epifit {}` has no estimates to report; leave it out",
                mention(name),
                command.name
            )));
        }
        // The JSON has the level and the seed at its top, and does not depend on the others.
        arguments.records.clear();
        let job = (command.prepare)(&mut arguments)?;
        check_files(&arguments.files, command.is_simulator)?;

        let worker = Worker::new(shared.threads.as_ref().map(|n| n.0), self.spelling);
        let own_worker = worker.clone();
        let work: Work = Box::new(move |progress, messenger| {
            let context = Context::new(&shared, arguments.given, progress, messenger)
                .with_row_format(self.row_format)
                .with_formulas(self.formulas);
            let findings = match job(&context) {
                Err(_) if context.has_prepared() => None,
                findings => findings?,
            };
            let (seed, tables) = context.finish();
            let record = Record {
                options: arguments.records,
                call: self.call,
                seed,
                all_rows: shared.all_rows,
                page: shared.report.map(|page| page.0),
            };
            Ok(Outcome {
                analysis: findings.map(|findings| Analysis::new(findings, record, own_worker)),
                tables,
                seed,
            })
        });
        Ok((worker, work))
    }

    fn check_names(&self, command: &Command) -> Result<(), Error> {
        let shared = shared_options();
        let known = || (command.options.iter().chain(&shared)).map(|option| option.name);
        let mut names = self.options.iter().map(|(name, _)| name);
        let Some(unknown) = names.find(|name| !known().any(|known| known == *name)) else {
            return Ok(());
        };
        let names: Vec<_> = command.options.iter().map(|option| option.name).collect();
        Err(Error::usage(format!(
            "`epifit {}` has no option '{unknown}'; its options are {}",
            command.name,
            names.join(", ")
        )))
    }
}

type Work = Box<dyn FnOnce(Progress, Messenger) -> Result<Outcome, Error> + Send>;

impl<'de> Deserialize<'de> for Request {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(deny_unknown_fields)]
        struct Written {
            command: String,
            #[serde(default)]
            options: Map<String, Json>,
            formulas: Option<Formulas>,
        }

        let Written {
            command,
            options,
            formulas,
        } = Written::deserialize(deserializer)?;
        let set = |request: Self, (name, value): (String, Json)| request.with_option(&name, value);
        Ok(options.into_iter().fold(
            Self {
                formulas,
                ..Self::new(command)
            },
            set,
        ))
    }
}
