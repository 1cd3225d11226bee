//! The record of one file's reading: rows that cannot be used, and what was assumed.

use std::fmt::{Display, Write};

use epifit_events::DataError;
use epifit_stats::{Warning, WarningCode};

use super::column::Column;
use crate::error::{Problem, ReadError, Result};
use crate::loaded::ReadNotes;
use crate::options::{DecimalMark, ReadOptions};
use crate::text::{counted, listed, quoted};

/// How many problems a refusal lists.
const LISTED: usize = 20;
/// How many problems a warning lists.
const EXAMPLES: usize = 3;

pub(crate) struct Audit<'a> {
    pub options: &'a ReadOptions,
    pub notes: ReadNotes,
    /// Those on the edges that go with this file, which are shown after its own.
    pub notes_on_edges: ReadNotes,
    /// The code page, if it had to be guessed.
    pub guessed_encoding: Option<&'static str>,
    /// What separates the cells, unless this is a workbook. It hints at the decimal mark.
    pub separator: Option<u8>,
    /// The decimal mark that a column read earlier turned out to have.
    pub decimal_mark: Option<DecimalMark>,
    /// The user's words for yes and no that held for a column of answers.
    pub answer_options: Vec<String>,
    /// The line of the header, which is 0 in a frame.
    pub header_line: usize,
    /// Whether no row can be skipped, as in a matrix.
    pub needs_every_row: bool,
    /// A likely cause of any rows that are refused.
    pub hint: Option<String>,
    file: String,
    /// What the place of a row is called.
    pub(super) noun: &'static str,
    /// A refusal of the whole file, which waits for [`settle`](Self::settle).
    refusal: Option<ReadError>,
    lines: Vec<u32>,
    rejected: Vec<bool>,
    /// The first problems, by line.
    problems: Vec<Problem>,
    problem_count: usize,
}

impl<'a> Audit<'a> {
    pub fn new(file: impl Into<String>, options: &'a ReadOptions) -> Self {
        Self {
            options,
            notes: ReadNotes::default(),
            notes_on_edges: ReadNotes::default(),
            guessed_encoding: None,
            separator: None,
            decimal_mark: None,
            answer_options: Vec::new(),
            header_line: 0,
            needs_every_row: false,
            hint: None,
            file: file.into(),
            noun: "line",
            refusal: None,
            lines: Vec::new(),
            rejected: Vec::new(),
            problems: Vec::new(),
            problem_count: 0,
        }
    }

    /// One of the same file, with rows on these lines and nothing noted.
    fn of_lines(&self, lines: impl Iterator<Item = usize>) -> Self {
        let mut other = Self::new(&self.file, self.options);
        (other.noun, other.separator) = (self.noun, self.separator);
        lines.for_each(|line| other.push_row(line));
        other
    }

    /// One of the same rows, with none rejected.
    pub fn apart(&self) -> Self {
        self.of_lines((0..self.rows()).map(|row| self.line(row)))
    }

    /// Reads so many cells of the header as if they were a column. None of them can be skipped.
    pub fn of_header<T>(
        &mut self,
        cells: usize,
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let mut audit = self.of_lines(std::iter::repeat_n(self.header_line, cells));
        audit.notes = self.notes.clone();
        let value = read(&mut audit)?;
        if let Some(problem) = audit.problems.first() {
            return Err(self.error(format!("in the header, {problem}")));
        }
        self.notes = audit.notes;
        Ok(value)
    }

    /// A loop that cannot fail ends early on this, and leaves the error to [`settle`](Self::settle).
    #[inline]
    pub fn is_stopped(&self) -> bool {
        self.options.progress.is_stopped()
    }

    #[inline]
    pub fn check_stop(&self) -> Result<()> {
        self.options.check_stop()
    }

    pub fn file(&self) -> &str {
        &self.file
    }

    pub fn push_row(&mut self, line: usize) {
        self.lines.push(line as u32);
        self.rejected.push(false);
    }

    /// Keeps these rows, each as often as it is listed.
    pub fn select(&mut self, rows: &[u32]) {
        self.lines = rows.iter().map(|&row| self.lines[row as usize]).collect();
        self.rejected = Vec::from_iter(rows.iter().map(|&row| self.rejected[row as usize]));
    }

    pub fn rows(&self) -> usize {
        self.lines.len()
    }

    pub fn line(&self, row: usize) -> usize {
        self.lines[row] as usize
    }

    /// `line 3`, or `row 3` in a frame.
    pub fn place(&self, row: usize) -> String {
        self.places(&[self.line(row)])
    }

    /// `line 3` or `lines 3 and 7`.
    pub fn places(&self, lines: &[usize]) -> String {
        let plural = if lines.len() == 1 { "" } else { "s" };
        format!("{}{plural} {}", self.noun, listed(lines))
    }

    /// The number of the file's rows that are in use, however many people each stands for.
    pub fn valid_lines(&self) -> usize {
        self.valid_rows().filter(|&row| !self.repeats(row)).count()
    }

    /// Whether a row is a copy of the one before, made for a column of counts.
    fn repeats(&self, row: usize) -> bool {
        row > 0 && self.lines[row] == self.lines[row - 1]
    }

    #[inline]
    pub fn is_valid(&self, row: usize) -> bool {
        !self.rejected[row]
    }

    pub fn valid_rows(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.rows()).filter(|&row| self.is_valid(row))
    }

    /// Rejects a row for one of its cells. Only a row's first problem is kept, as others follow from it.
    pub fn reject(&mut self, row: usize, column: &Column, reason: impl Display) {
        self.reject_row(row, Some(column), reason);
    }

    /// Rejects each row for which `is_bad` holds.
    pub fn reject_each(&mut self, column: &Column, reason: &str, is_bad: impl Fn(usize) -> bool) {
        for row in (0..self.rows()).filter(|&row| is_bad(row)) {
            self.reject(row, column, reason);
        }
    }

    /// Rejects a row for its cell in a `column`, or as a whole.
    pub fn reject_row(&mut self, row: usize, column: Option<&Column>, reason: impl Display) {
        let is_told = self.repeats(row) && self.rejected[row - 1];
        if !std::mem::replace(&mut self.rejected[row], true) && !is_told {
            self.record(self.line(row), column.map(|column| (row, column)), reason);
        }
    }

    /// Makes something of each row, rejects those where that fails, and settles.
    pub fn build_rows<'c, T>(
        &mut self,
        build: impl Fn(usize) -> Result<T, (&'c Column, DataError)>,
    ) -> Result<Vec<(usize, T)>> {
        let mut built = Vec::new();
        for row in 0..self.rows() {
            self.check_stop()?;
            match build(row) {
                Ok(item) => built.extend(self.is_valid(row).then_some((row, item))),
                Err((column, error)) => self.reject(row, column, error),
            }
        }
        self.settle("").map(|()| built)
    }

    /// Drops all other rows, which have gone with a rejected one.
    pub fn keep_only(&mut self, rows: &[usize]) {
        self.rejected.fill(true);
        rows.iter().for_each(|&row| self.rejected[row] = false);
    }

    /// Rejects a line of a file that has no rows, such as an edge list.
    pub fn reject_line(&mut self, line: usize, reason: impl Display) {
        self.record(line, None, reason);
    }

    /// A problem is put into words only if it will be shown.
    fn record(&mut self, line: usize, cell: Option<(usize, &Column)>, reason: impl Display) {
        self.problem_count += 1;
        let position = self.problems.partition_point(|other| other.line() <= line);
        if position < LISTED {
            let cell = cell.map(|(row, it)| (it.name(), it.with_cell(row, str::to_owned)));
            let problem = self.problem(line, cell, reason);
            self.problems.insert(position, problem);
            self.problems.truncate(LISTED);
        }
    }

    /// `cell` is a column's name and its text on that line.
    pub fn problem(&self, line: usize, cell: Option<(&str, String)>, why: impl Display) -> Problem {
        Problem {
            line,
            noun: self.noun,
            cell: cell.map(|(name, text)| (name.into(), text)),
            reason: why.to_string(),
        }
    }

    /// Refuses the whole file at the next [`settle`](Self::settle), even if rows may be skipped.
    pub fn refuse(&mut self, error: ReadError) {
        self.refusal.get_or_insert(error);
    }

    /// Refuses the file if a row cannot be used, or warns if such rows are to be skipped.
    /// `consequence` says in a sentence what else skipping them does, or is empty.
    pub fn settle(&mut self, consequence: &str) -> Result<()> {
        self.check_stop()?;
        self.refusal.take().map_or(Ok(()), Err)?;
        let problems = std::mem::take(&mut self.problems);
        let count = std::mem::take(&mut self.problem_count);
        if count == 0 {
            return Ok(());
        }
        let rows = counted(count, "row");
        let some_remain =
            !self.needs_every_row && (self.rows() == 0 || self.rejected.contains(&false));
        if self.options.skip_invalid && some_remain {
            let examples: Vec<_> = problems.iter().take(EXAMPLES).map(Problem::brief).collect();
            let lead = if count > EXAMPLES { ", first" } else { ":" };
            let (file, examples) = (&self.file, examples.join("; "));
            let message = format!(
                "Dropped {rows} of {file} that cannot be used{lead} {examples}. {consequence}"
            );
            self.skipped(message.trim_end());
            return Ok(());
        }
        let mut message = format!("{rows} cannot be used");
        for (position, problem) in problems.iter().enumerate() {
            let mut above = problems[..position].iter();
            let shown = match above.find(|other| other.reason() == problem.reason()) {
                Some(it) => problem.with_reason(&format!("as on {}", self.places(&[it.line()]))),
                None => problem.to_string(),
            };
            let _ = write!(message, "\n  {shown}");
        }
        if count > LISTED {
            let _ = write!(message, "\n  and {} more", count - LISTED);
        }
        if let Some(hint) = &self.hint {
            let _ = write!(message, "\n{hint}");
        }
        if some_remain {
            message.push_str("\nTo drop such rows and go on, give `--skip-invalid`.");
        }
        Err(self.error(message).with_problems(problems))
    }

    /// A refusal of the whole file.
    pub fn error(&self, message: impl Display) -> ReadError {
        // What was read after the stop is incomplete, and so is no fault of the file.
        (self.check_stop().err()).unwrap_or_else(|| ReadError::in_file(&self.file, message))
    }

    /// Refuses the whole file if the data that were made of it do not pass their own checks.
    pub fn checked<T>(&self, data: Result<T, DataError>) -> Result<T> {
        data.map_err(|error| self.error(error))
    }

    /// A refusal of an option that does not apply to the file at all.
    pub fn misuse(&self, message: impl Display) -> ReadError {
        ReadError::usage(format!("{}: {message}", self.file))
    }

    /// A refusal of the whole file, with the cell that shows the cause.
    pub fn error_at(&self, row: usize, column: &Column, reason: impl Display) -> ReadError {
        let cell = (column.name(), column.with_cell(row, str::to_owned));
        self.error(self.problem(self.line(row), Some(cell), reason))
    }

    /// `'7' on line 3`.
    pub fn cite(&self, row: usize, column: &Column) -> String {
        format!("{} on {}", column.with_cell(row, quoted), self.place(row))
    }

    pub fn describe(&mut self, sentence: impl Into<String>) {
        self.notes.description.push(sentence.into());
    }

    pub fn warn(&mut self, code: WarningCode, message: impl Into<String>) {
        self.notes.warnings.push(Warning::new(code, message));
    }

    pub fn has_warned(&self, code: WarningCode) -> bool {
        (self.notes.warnings.iter()).any(|warning| warning.code() == code)
    }

    pub fn assumed(&mut self, message: impl Into<String>) {
        self.warn(WarningCode::Assumed, message);
    }

    pub fn skipped(&mut self, message: impl Into<String>) {
        self.warn(WarningCode::SkippedRows, message);
    }

    /// Names that will be printed are wrong if the code page was guessed wrongly.
    pub fn check_spelling(&mut self, names: &[String]) {
        if let Some(name) = names.iter().find(|name| !name.is_ascii())
            && let Some(encoding) = self.guessed_encoding
        {
            self.assumed(format!(
                "The file is not Unicode, and was read as {encoding}. If {} is misspelt, name the right code page with `--encoding`.",
                quoted(name)
            ));
        }
    }
}
