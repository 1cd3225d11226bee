//! What every command is given while it runs.

use std::sync::{Mutex, OnceLock, PoisonError};

use epifit_io::{Field, ReadNotes, RowFormat};
use epifit_stats::{ConfidenceLevel, FitError, Progress, Value};

use crate::error::Error;
use crate::formulas::{self, Formulas};
use crate::options::{Shared, SideTable, mention};
use crate::rows::{Rows, Target};
use crate::table::Table;
use crate::worker::Messenger;

/// The seed of an estimator that is given none.
const FIXED_SEED: u64 = 0;

pub(crate) struct Context {
    level: ConfidenceLevel,
    seed: OnceLock<u64>,
    given: Vec<&'static str>,
    progress: Progress,
    messenger: Messenger,
    row_format: RowFormat,
    tables: Mutex<Vec<Table>>,
    formulas: Option<Formulas>,
    prepared: OnceLock<Vec<Table>>,
}

impl Context {
    pub fn new(
        shared: &Shared,
        given: Vec<&'static str>,
        progress: Progress,
        messenger: Messenger,
    ) -> Self {
        Self {
            level: shared.level,
            seed: (shared.seed.as_ref()).map_or_else(OnceLock::new, |seed| seed.0.into()),
            given,
            progress,
            messenger,
            row_format: RowFormat::Csv,
            tables: Mutex::default(),
            formulas: None,
            prepared: OnceLock::new(),
        }
    }

    pub fn with_row_format(self, row_format: RowFormat) -> Self {
        Self { row_format, ..self }
    }

    pub fn with_formulas(self, formulas: Option<Formulas>) -> Self {
        Self { formulas, ..self }
    }

    /// What R or Python said of the covariates. The command line says nothing.
    pub fn formulas(&self) -> Option<&Formulas> {
        self.formulas.as_ref()
    }

    /// Ends a command that was only to read the variables of its formulas, and keeps those.
    pub fn stop_if_preparing(&self, notes: &ReadNotes) -> Result<(), Error> {
        if !self.formulas().is_some_and(|formulas| formulas.prepare) {
            return Ok(());
        }
        let tables = formulas::tables(&formulas::settled(notes)?)?;
        self.prepared.get_or_init(|| tables);
        Err(FitError::Cancelled.into())
    }

    pub fn has_prepared(&self) -> bool {
        self.prepared.get().is_some()
    }

    /// The seed that was used, and the tables that were kept.
    pub fn finish(self) -> (u64, Vec<Table>) {
        let (seed, tables) = (self.seed(), self.tables.into_inner());
        let tables = tables.unwrap_or_else(PoisonError::into_inner);
        (seed, self.prepared.into_inner().unwrap_or(tables))
    }

    pub fn level(&self) -> ConfidenceLevel {
        self.level
    }

    /// The seed for an estimator: the one given, or a fixed one.
    pub fn seed(&self) -> u64 {
        self.seed.get().copied().unwrap_or(FIXED_SEED)
    }

    /// The seed for a simulation: the one given, or one drawn now and announced.
    pub fn seed_or_draw(&self) -> u64 {
        *self.seed.get_or_init(|| {
            // Short enough to retype, and exact as a number in R or JavaScript.
            let seed = rand::random_range(0..1_000_000_000_000);
            let note = format!("Seed {seed}; repeat this run with `--seed {seed}`.");
            self.messenger.note(&note);
            seed
        })
    }

    /// Where long work reports, and learns that it should stop.
    pub fn progress(&self) -> Progress {
        self.progress.clone()
    }

    pub fn row_format(&self) -> RowFormat {
        self.row_format
    }

    /// Whether the caller set the option of this field name, even if to its default.
    pub fn is_given(&self, name: &str) -> bool {
        self.given.contains(&name)
    }

    /// Refuses the option `name` beside any of the `others`, all by their field names.
    pub fn refuse_together(&self, name: &str, others: &[&str]) -> Result<(), Error> {
        match others.iter().find(|other| self.is_given(other)) {
            Some(other) if self.is_given(name) => Err(Error::usage(format!(
                "{} cannot be used with {}; leave one out",
                mention(name),
                mention(other)
            ))),
            _ => Ok(()),
        }
    }

    /// Tells the user how a simulator's input was read, since its rows have no place for that.
    pub fn announce(&self, notes: &ReadNotes) {
        (notes.description().iter()).for_each(|line| self.messenger.note(line));
        (notes.warnings().iter()).for_each(|warning| self.messenger.warning(warning));
    }

    /// Writes the further table of the option `name` as CSV, or keeps it for the outcome.
    pub fn side_table(
        &self,
        name: &'static str,
        destination: &SideTable,
        columns: &[impl AsRef<str>],
        write: impl FnOnce(&mut Rows) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let path = match destination {
            SideTable::File(path) => Some(path.as_path()),
            SideTable::Outcome => None,
        };
        let columns: Vec<&str> = columns.iter().map(AsRef::as_ref).collect();
        let mut target = Target::open(name, path, &columns)?;
        let mut rows = target.rows(RowFormat::Csv, &columns);
        rows.write_header()?;
        write(&mut rows)?;
        self.close(target)
    }

    /// As [`side_table`](Self::side_table), for a table of a summary.
    pub fn copy_table(
        &self,
        name: &'static str,
        destination: &SideTable,
        table: &epifit_stats::Table,
    ) -> Result<(), Error> {
        fn field(value: &Value) -> Field<'_> {
            match value {
                Value::Text(text) => Field::Label(text),
                Value::Count(count) => (*count).into(),
                Value::Number(number) => (*number).into(),
                _ => Field::Missing,
            }
        }
        let columns: Vec<&String> = table.columns.iter().map(|(name, _)| name).collect();
        self.side_table(name, destination, &columns, |rows| {
            (table.rows.iter())
                .try_for_each(|row| rows.write(&Vec::from_iter(row.iter().map(field))))
        })
    }

    /// Puts a file in place, or a table in the outcome.
    pub fn close(&self, target: Target) -> Result<(), Error> {
        self.progress.check()?;
        let table = target.finish()?;
        (self.tables.lock().unwrap_or_else(PoisonError::into_inner)).extend(table);
        Ok(())
    }
}
