//! Columns of covariates, for every reader that has them.
//!
//! A reader puts [`CovariateColumns::for_schema`] in its schema, calls [`CovariateCells::read`]
//! beside its other columns, settles with `whole_groups`, and calls [`CovariateCells::finish`].

pub(super) mod cells;
pub(super) mod options;
mod variables;

use epifit_events::{Covariate, Covariates, MAX_RATIOS};

pub use options::CovariateColumns;
use options::same_name;

use crate::error::Result;
use crate::literal::Numeral;
use crate::table::{Audit, Column, Role, Table};
use crate::text::{counted, fold, is_word_separator, option, quoted, quoted_list};
use crate::transcript::Variable;
use cells::Cells;

/// With fewer rows than this, values that all differ are no sign of ids.
const ROWS_TO_TELL_IDS: usize = 12;

/// The covariates of every row of a table, before it is known which rows stay.
pub(super) struct CovariateCells<'a> {
    wanted: &'a CovariateColumns,
    /// Each column under the name that the user gave it.
    columns: Vec<(String, Column, Cells)>,
}

impl<'a> CovariateCells<'a> {
    /// Rejects each row in which a covariate is missing or unreadable.
    pub fn read(
        table: &mut Table,
        wanted: &'a CovariateColumns,
        audit: &mut Audit,
    ) -> Result<Self> {
        Self::read_from(wanted, audit, |name, audit| {
            table.require(Role::Covariate(name.into()), audit).map(Some)
        })
    }

    /// The same, with each column found by `take`. One that it does not give is not in the table,
    /// and must be supplied to [`finish_with`](Self::finish_with).
    pub fn read_from(
        wanted: &'a CovariateColumns,
        audit: &mut Audit,
        mut take: impl FnMut(&str, &Audit) -> Result<Option<Column>>,
    ) -> Result<Self> {
        wanted.check(&audit.options.breaks)?;
        let mut columns = Vec::new();
        for (_, name) in wanted.for_schema() {
            let Some(mut column) = take(&name, audit)? else {
                continue;
            };
            let is_term = wanted.terms.iter().any(|term| term.1 == name);
            if wanted.variables.iter().any(|it| same_name(&it.1, &name)) {
                let (variable, apart) = Variable::of(&name, &column, wanted, audit)?;
                audit.notes.variables.push(variable);
                (audit.notes.warnings)
                    .extend(apart.notes.warnings.into_iter().filter(|_| !is_term));
            }
            if wanted.derived.contains(&name) {
                column.codes = Default::default();
            }
            if is_term {
                let cells = Cells::read(&name, &column, wanted, audit)?;
                columns.push((name, column, cells));
            }
            audit.check_stop()?;
        }
        Ok(Self { wanted, columns })
    }

    /// Refuses a covariate that is this `other` column of the table, which holds `what`, such as "the outcome".
    pub fn refuse(&self, other: &Column, what: &str, audit: &Audit) -> Result<()> {
        match self.columns.iter().any(|(_, column, _)| column.name() == other.name()) {
            true => Err(audit.error(format!(
                "the column {other} holds {what}, so it cannot be a covariate; name a column that describes the members, such as their age"
            ))),
            false => Ok(()),
        }
    }

    /// Something that two valid rows share if and only if their covariates are the same.
    pub fn key(&self, row: usize) -> Vec<u64> {
        let key = |(.., cells): &(String, Column, Cells)| match cells {
            Cells::Numbers(values) => values[row].unwrap_or_default().to_bits(),
            Cells::Levels(levels) => levels.of(row) as u64,
        };
        self.columns.iter().map(key).collect()
    }

    /// The covariates of these valid rows, in this order. A row may be listed several times.
    pub fn finish(self, rows: &[usize], audit: &mut Audit) -> Result<Covariates> {
        self.finish_with(rows, None, audit)
    }

    /// The same, with a covariate that is `supplied` for each of the `rows` and not read.
    pub fn finish_with(
        self,
        rows: &[usize],
        supplied: Option<Covariate>,
        audit: &mut Audit,
    ) -> Result<Covariates> {
        audit.notes.covariate_lines = rows.iter().map(|&row| audit.line(row)).collect();
        let mut distinct_rows = rows.to_vec();
        distinct_rows.sort_unstable();
        distinct_rows.dedup();
        let mut read = Vec::new();
        for (name, column, cells) in self.columns {
            let covariate = match cells {
                Cells::Numbers(values) => {
                    let value = |&row: &usize| values[row].unwrap_or_default();
                    let distinct = distinct_rows.iter().map(value).collect();
                    refuse_numbered(&name, &column, distinct, audit)?;
                    Covariate::numeric(name, rows.iter().map(value).collect())
                }
                Cells::Levels(mut levels) => {
                    levels.retain_those_of(distinct_rows.iter().copied());
                    let is_sure = self.wanted.asks_for_levels(&name, audit.options);
                    let size = (distinct_rows.len(), is_sure);
                    refuse_many_levels((&name, &column), &levels.names, size, audit)?;
                    Covariate::labelled(name, &levels.names, rows.iter().map(|&row| levels.of(row)))
                }
            };
            read.push(audit.checked(covariate)?);
        }
        let mut settled = Vec::new();
        for covariate in read.into_iter().chain(supplied) {
            refuse_constant(&covariate, audit)?;
            settled.push(match self.wanted.baseline(covariate.name()) {
                Some(level) => with_baseline(&covariate, level, audit)?,
                None => covariate,
            });
        }
        let mut all = Covariates::new(rows.len());
        let cure = "use fewer covariates, or merge their levels";
        for (multiplier, name) in &self.wanted.terms {
            if let Some(covariate) = settled.iter().find(|it| it.name() == name) {
                let more = all.with(*multiplier, covariate.clone());
                all = more.map_err(|error| audit.error(format!("{error}; {cure}")))?;
            }
        }
        Ok(all)
    }
}

/// Refuses numbers that are called ids, or that number the rows.
fn refuse_numbered(name: &str, column: &Column, mut values: Vec<f64>, audit: &Audit) -> Result<()> {
    values.sort_unstable_by(f64::total_cmp);
    let is_called_id = fold(column.name()).rsplit(is_word_separator).next() == Some("id");
    let steps = || values.windows(2).map(|pair| pair[1] - pair[0]);
    let counts_up = values.len() >= ROWS_TO_TELL_IDS
        && steps().all(|step| step >= 1.0 && step.fract() == 0.0)
        && 3 * steps().filter(|&step| step == 1.0).count() > 2 * values.len();
    match is_called_id || counts_up {
        true => Err(audit.error(format!(
            "the covariate {column} seems to hold ids, whose size means nothing; leave it out, or give {} if they name a few groups, or {} if they are measurements",
            option("--factor", name),
            option("--breaks", &format!("{name}={}", values[values.len() / 2]))
        ))),
        false => Ok(()),
    }
}

/// Refuses labels of which most rows have their own, or all rows if the user `is_sure` that they are levels.
fn refuse_many_levels(
    (name, column): (&str, &Column),
    levels: &[String],
    (rows, is_sure): (usize, bool),
    audit: &Audit,
) -> Result<()> {
    let count = levels.len();
    let are_few = 2 * count <= rows || (is_sure && count < rows);
    if count <= MAX_RATIOS && (rows < ROWS_TO_TELL_IDS || are_few) {
        return Ok(());
    }
    let breaks = option("--breaks", &format!("{name}={}", levels[count / 2]));
    let cure = match levels.iter().all(|level| Numeral::new(level).is_number()) {
        true => format!("cut it into classes, as with {breaks}"),
        false => "merge its labels into a few".to_owned(),
    };
    Err(audit.error(format!(
        "the covariate {column} has {count} different labels in {}, as a column of ids would, and each needs a ratio of its own; leave it out, or {cure}",
        counted(rows, "row")
    )))
}

fn refuse_constant(covariate: &Covariate, audit: &Audit) -> Result<()> {
    match covariate.values() {
        [first, others @ ..] if others.iter().all(|value| value == first) => {
            let level = covariate.levels().get(*first as usize);
            let value = level.map_or_else(|| first.to_string(), |level| quoted(level));
            Err(audit.error(format!(
                "the covariate {} is constant: it is {value} in every row that was used, so it has no effect to estimate; leave it out",
                quoted(covariate.name())
            )))
        }
        _ => Ok(()),
    }
}

/// The position of the level that the user means by `text`.
pub fn find_level(levels: &[String], text: &str) -> Option<usize> {
    let number = |text: &str| Numeral::new(text).plain_value();
    let find = |is_meant: &dyn Fn(&str) -> bool| levels.iter().position(|level| is_meant(level));
    find(&|level| level == text)
        .or_else(|| find(&|level| fold(level) == fold(text)))
        .or_else(|| find(&|level| number(level).is_some() && number(level) == number(text)))
}

/// Moves a level to the front.
fn with_baseline(covariate: &Covariate, level: &str, audit: &Audit) -> Result<Covariate> {
    let (name, mut levels) = (covariate.name(), covariate.levels().to_vec());
    let Some(baseline) = find_level(&levels, level) else {
        let given = option("--baseline", &format!("{name}={level}"));
        let (factor, name) = (option("--factor", name), quoted(name));
        let reason = match levels.is_empty() {
            true => {
                format!("holds numbers, which have no levels; give {factor} to read them as labels")
            }
            false => format!("has no such level; choose from {}", quoted_list(&levels)),
        };
        let message = format!("{given} names a level, but the covariate {name} {reason}");
        return Err(audit.error(message));
    };
    levels[..=baseline].rotate_right(1);
    let code = |&old: &f64| match old as usize {
        old if old == baseline => 0,
        old => old + usize::from(old < baseline),
    };
    let codes = covariate.values().iter().map(code);
    audit.checked(Covariate::labelled(name, levels, codes))
}
