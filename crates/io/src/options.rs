//! What a file leaves open.

use epifit_events::Population;
use epifit_stats::Progress;

use crate::error::{ReadError, Result};
use crate::text::{fold, name_key, quoted, trim};

/// The order of the numbers in a date such as `01/02/03`. A year of four digits in front needs none.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum DateOrder {
    /// Day, month, year.
    DayFirst,
    /// Month, day, year.
    MonthFirst,
    /// Year, month, day.
    YearFirst,
}

/// What stands before the fraction in a number. The other mark may separate thousands.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum DecimalMark {
    /// `1,234.5`
    Point,
    /// `1.234,5`
    Comma,
}

/// What labels that differ only in case, such as `Child` and `child`, stand for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum LabelCase {
    /// The same thing.
    Merge,
    /// Different things.
    Distinct,
}

/// How much of an outbreak's record to use.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Observed {
    /// Infection and removal times.
    Complete,
    /// Removal times alone.
    Removals,
    /// The final counts alone.
    FinalState,
}

/// How to read a file. Messages call each option by its command-line flag, between backticks;
/// [`Spelling`](epifit_stats::Spelling) rewrites these for other callers.
#[derive(Debug, Clone, Default)]
pub struct ReadOptions {
    pub(crate) columns: Vec<(String, String)>,
    pub(crate) conditions: Vec<(String, String)>,
    pub(crate) yes: Vec<String>,
    pub(crate) no: Vec<String>,
    pub(crate) missing: Vec<String>,
    pub(crate) blank: Vec<String>,
    pub(crate) breaks: Vec<f64>,
    pub(crate) date_order: Option<DateOrder>,
    pub(crate) decimal_mark: Option<DecimalMark>,
    pub(crate) label_case: Option<LabelCase>,
    pub(crate) encoding: Option<String>,
    pub(crate) sheet: Option<String>,
    pub(crate) replicate: Option<u64>,
    pub(crate) skip_invalid: bool,
    pub(crate) no_community: bool,
    pub(crate) affected_only: bool,
    pub(crate) population: Option<Population>,
    pub(crate) observed: Option<Observed>,
    pub(crate) until: Option<String>,
    pub(crate) edges_header: Option<bool>,
    pub(crate) within_type: bool,
    pub(crate) weighted: bool,
    pub(crate) cluster: Option<String>,
    pub(crate) keeps_transcript: bool,
    pub(crate) progress: Progress,
}

/// Options for every table.
impl ReadOptions {
    /// The column with this role, such as `household`, is called `name` in the file. An empty name
    /// or `none` says that no column has the role, whatever its header. Several columns may name a group or
    /// an id together, as in `site+household`.
    pub fn with_column(mut self, role: &str, name: &str) -> Self {
        self.columns.push((trim(role).into(), trim(name).into()));
        self
    }

    /// Reads only the rows with this value in a column, which is named by its header or its role.
    /// A row needs any of the values of one column, and all of the columns.
    ///
    /// ```
    /// use epifit_io::{ReadOptions, Source, read_households};
    ///
    /// let file = Source::bytes("study.csv", "site,susceptible,infected\nA,3,1\nB,2,0\nA,4,4\n");
    /// let study = read_households(&file, &ReadOptions::default().with_where("site", "A"))?;
    /// assert_eq!(study.data().household_count(), 2);
    /// # Ok::<(), epifit_io::ReadError>(())
    /// ```
    pub fn with_where(mut self, column: &str, value: &str) -> Self {
        self.conditions
            .push((trim(column).into(), trim(value).into()));
        self
    }

    /// For households, onsets and samples: this column names larger units, such as villages, which
    /// [`ReadNotes::clusters`](crate::ReadNotes::clusters) then gives.
    ///
    /// ```
    /// use epifit_io::{ReadOptions, Source, read_households};
    ///
    /// let file = Source::bytes("study.csv", "village,susceptible,infected\nA,2,0\nB,2,1\nA,3,1\n");
    /// let study = read_households(&file, &ReadOptions::default().with_cluster("village"))?;
    /// assert_eq!(study.notes().clusters(), Some(&[0, 1, 0][..]));
    /// # Ok::<(), epifit_io::ReadError>(())
    /// ```
    pub fn with_cluster(mut self, column: &str) -> Self {
        self.cluster = Some(trim(column).into());
        self
    }

    #[doc(hidden)]
    pub fn with_transcript(mut self, keeps_transcript: bool) -> Self {
        self.keeps_transcript = keeps_transcript;
        self
    }

    /// One more word for yes. Words given here and below take precedence over the usual ones.
    /// `COLUMN=WORD` holds for one column, named by its role or its header.
    pub fn with_yes(mut self, word: &str) -> Self {
        self.yes.push(fold(word));
        self
    }

    /// One more word for no.
    pub fn with_no(mut self, word: &str) -> Self {
        self.no.push(fold(word));
        self
    }

    /// One more word for a missing answer, count or time. It applies to labels only as `COLUMN=WORD`.
    pub fn with_missing(mut self, word: &str) -> Self {
        self.missing.push(fold(word));
        self
    }

    /// A label that stands for an empty cell in a column of groups, types or treatments.
    pub fn with_blank(mut self, label: &str) -> Self {
        self.blank.push(fold(label));
        self
    }

    /// Cuts a numeric `type` column into classes. Each break is the first value of a class.
    pub fn with_breaks(self, breaks: Vec<f64>) -> Self {
        Self { breaks, ..self }
    }

    /// Settles dates that read both ways.
    pub fn with_date_order(mut self, order: DateOrder) -> Self {
        self.date_order = Some(order);
        self
    }

    /// Settles numbers that read both ways.
    pub fn with_decimal_mark(mut self, mark: DecimalMark) -> Self {
        self.decimal_mark = Some(mark);
        self
    }

    /// Settles labels that differ only in case, or as `1` and `1.0` do. With
    /// [`Distinct`](LabelCase::Distinct), every label is taken as it stands.
    pub fn with_label_case(mut self, case: LabelCase) -> Self {
        self.label_case = Some(case);
        self
    }

    /// Names the encoding, such as `windows-1250`, of text that is not Unicode.
    pub fn with_encoding(mut self, label: &str) -> Self {
        self.encoding = Some(label.into());
        self
    }

    /// Names the sheet of a workbook, where several have the columns.
    pub fn with_sheet(mut self, name: &str) -> Self {
        self.sheet = Some(name.into());
        self
    }

    /// Reads only the rows with this number in the column `replicate`.
    pub fn with_replicate(mut self, replicate: u64) -> Self {
        self.replicate = Some(replicate);
        self
    }

    /// Drops rows that cannot be used, with a warning, instead of refusing the file.
    pub fn with_skip_invalid(mut self, skip: bool) -> Self {
        self.skip_invalid = skip;
        self
    }

    /// Lets the reading be stopped, which gives an error that [`is_cancelled`](ReadError::is_cancelled).
    pub fn with_progress(self, progress: Progress) -> Self {
        Self { progress, ..self }
    }
}

/// Options for some readers, which the others ignore.
impl ReadOptions {
    /// For households: nobody is infected from outside, so cases without an index case are impossible.
    pub fn with_no_community(mut self, no_community: bool) -> Self {
        self.no_community = no_community;
        self
    }

    /// For households: only those with a case were recorded, so one without is impossible.
    pub fn with_affected_only(mut self, affected_only: bool) -> Self {
        self.affected_only = affected_only;
        self
    }

    /// For multitype data: the size of each type, so that the file need list only the cases.
    pub fn with_population(mut self, population: Population) -> Self {
        self.population = Some(population);
        self
    }

    /// For multitype data: what to use. The default is the most that the columns allow.
    pub fn with_observed(mut self, observed: Observed) -> Self {
        self.observed = Some(observed);
        self
    }

    /// For infection and removal times: when observation stopped, as a number or a date like the file's.
    pub fn with_until(mut self, time: &str) -> Self {
        self.until = Some(trim(time).into());
        self
    }

    /// For edge lists: whether the first line is a header.
    pub fn with_edges_header(mut self, header: bool) -> Self {
        self.edges_header = Some(header);
        self
    }

    /// For a network: read a third column of the edges as their weights.
    pub fn with_weighted(self, weighted: bool) -> Self {
        Self { weighted, ..self }
    }

    /// For clustering: read the column `type`, within which people will be shuffled.
    pub fn with_within_type(mut self, within_type: bool) -> Self {
        self.within_type = within_type;
        self
    }
}

impl ReadOptions {
    #[inline]
    pub(crate) fn check_stop(&self) -> Result<()> {
        match self.progress.is_stopped() {
            true => Err(ReadError::cancelled()),
            false => Ok(()),
        }
    }

    /// Refuses a word with two meanings, among those for answers and those of `more` flags.
    pub(crate) fn check_words(&self, more: &[(&str, &Vec<String>)]) -> Result<()> {
        let own = [
            ("--yes", &self.yes),
            ("--no", &self.no),
            ("--missing", &self.missing),
        ];
        let lists = [more, &own].concat();
        for (position, (flag, words)) in lists.iter().enumerate() {
            for (other, theirs) in &lists[position + 1..] {
                let is_shared = |word: &&String| theirs.iter().any(|it| fold(it) == fold(word));
                if let Some(word) = words.iter().find(is_shared).map(|word| quoted(word)) {
                    return Err(ReadError::usage(format!(
                        "{word} is given to both `{flag}` and `{other}`; choose one"
                    )));
                }
            }
        }
        Ok(())
    }

    /// Whether `--where` names this header.
    pub(crate) fn chooses_by(&self, header: &str) -> bool {
        (self.conditions.iter()).any(|(name, _)| name_key(name) == name_key(header))
    }

    /// Refuses options that contradict each other.
    pub(crate) fn check(&self) -> Result<()> {
        self.check_words(&[])?;
        for (i, (role, name)) in self.columns.iter().enumerate() {
            let clashes =
                |other: &(String, String)| name_key(&other.0) == name_key(role) && other.1 != *name;
            if self.columns[..i].iter().any(clashes) {
                return Err(ReadError::usage(format!(
                    "`--column` gives the role {} twice; choose one column",
                    quoted(role)
                )));
            }
        }
        if !are_increasing(&self.breaks) {
            return Err(ReadError::usage(
                "`--breaks` must be finite numbers in increasing order, such as 18,65",
            ));
        }
        Ok(())
    }
}

/// Whether these can be the breaks between classes.
pub(crate) fn are_increasing(breaks: &[f64]) -> bool {
    breaks.iter().all(|value| value.is_finite()) && breaks.is_sorted_by(|a, b| a < b)
}
