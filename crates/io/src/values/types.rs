//! A column of types or other levels, as labels or as numbers cut into classes.

use std::cmp::Ordering;

use epifit_events::MAX_TYPES;

use super::labels::{Labels, NO_LABEL, renumber};
use super::numbers::label_numbers;
use crate::error::Result;
use crate::literal::Numeral;
use crate::options::LabelCase;
use crate::table::{Audit, Column};
use crate::text::{fold, is_usual_missing, quoted, quoted_list, unguarded};

pub(crate) struct Types {
    /// Each row's position in `names`. It means nothing for a rejected row.
    codes: Vec<u32>,
    pub names: Vec<String>,
}

impl Types {
    /// In the order of a frame's categories, or else in this one.
    fn sorted(mut labels: Labels, column: &Column, order: impl Fn(&str, &str) -> Ordering) -> Self {
        let mut kept = labels.in_order(column);
        if column.levels().is_none() {
            let name = |code: usize| labels.names.name(code as u32);
            kept.sort_by(|&a, &b| order(name(a), name(b)));
        }
        labels.reorder(&kept);
        let (codes, names) = (labels.codes, labels.names.iter().map(Into::into).collect());
        Self { codes, names }
    }

    #[inline]
    pub fn of(&self, row: usize) -> usize {
        self.codes[row] as usize
    }

    /// The sum of `count` over these rows, for each type.
    pub fn sum(
        &self,
        rows: impl IntoIterator<Item = usize>,
        count: impl Fn(usize) -> usize,
    ) -> Vec<usize> {
        let mut sums = vec![0; self.names.len()];
        (rows.into_iter()).for_each(|row| sums[self.of(row)] += count(row));
        sums
    }

    /// How many of these rows each type has.
    pub fn tally(&self, rows: impl IntoIterator<Item = usize>) -> Vec<usize> {
        self.sum(rows, |_| 1)
    }

    /// Forgets the types that none of these rows has.
    pub fn retain_those_of(&mut self, rows: impl Iterator<Item = usize>) {
        let counts = self.tally(rows);
        let kept = Vec::from_iter((0..counts.len()).filter(|&code| counts[code] > 0));
        renumber(&mut self.codes, &kept, counts.len());
        self.names = kept.iter().map(|&old| self.names[old].clone()).collect();
    }

    /// Gives everyone the first type.
    pub fn merge_all(&mut self) {
        self.codes.fill(0);
    }

    /// Renumbers the types as in `names`, and rejects the rows of any other.
    pub fn adopt(&mut self, names: &[String], column: &Column, audit: &mut Audit) {
        let ignores_case = audit.options.label_case != Some(LabelCase::Distinct);
        let position = |name: &String| {
            let is_exact = |other: &String| unguarded(other) == name.as_str() || other == name;
            let is_alike = |&at: &usize| ignores_case && fold(&names[at]) == fold(name);
            let alike: Vec<usize> = (0..names.len()).filter(is_alike).collect();
            (names.iter().position(is_exact)).or((alike.len() == 1).then(|| alike[0]))
        };
        let positions: Vec<_> = self.names.iter().map(position).collect();
        let known = quoted_list(names);
        for (row, code) in self.codes.iter_mut().enumerate() {
            match positions.get(*code as usize) {
                Some(Some(position)) => *code = *position as u32,
                Some(None) => audit.reject(row, column, format_args!(
                    "the type {} is not in `--population`, which has {known}; add it there, or correct it",
                    quoted(&self.names[*code as usize])
                )),
                None => {}
            }
        }
        self.names = names.to_vec();
    }
}

/// The types in sorted order or that of a frame's categories, or the single type `all`. With `listed`, the caller has a list of the
/// types that settles their spelling.
pub(crate) fn types(column: Option<&Column>, listed: bool, audit: &mut Audit) -> Result<Types> {
    let has_breaks = !audit.options.breaks.is_empty();
    let types = match column {
        None if has_breaks => {
            return Err(audit.error("`--breaks` cuts the column 'type', and there is none; name it with `--column type=NAME`"));
        }
        None => Types {
            codes: vec![0; audit.rows()],
            names: vec!["all".into()],
        },
        Some(column) if has_breaks => classes(column, &audit.options.breaks, audit)?,
        Some(column) => named(column, listed, audit)?,
    };
    audit.check_spelling(&types.names);
    Ok(types)
}

fn named(column: &Column, listed: bool, audit: &mut Audit) -> Result<Types> {
    let mut labels = Labels::unless_blank(column, audit);
    if !listed {
        labels.settle_levels(column, audit)?;
    }
    let reason = "the type is missing; fill it in, if need be with a label such as 'unknown'";
    labels.reject_blanks(column, reason, audit);
    let count = labels.names.len();
    if count > MAX_TYPES {
        return Err(audit.error(format!(
            "column {column} has {count} different values, and the limit is {MAX_TYPES} types; if they are ages, cut them into classes with `--breaks 18,65`"
        )));
    }
    Ok(Types::sorted(labels, column, str::cmp))
}

/// The levels of a covariate: in the order of a frame's categories, else by value if all are
/// numbers, else sorted. A row without one is rejected.
pub(crate) fn factor(column: &Column, audit: &mut Audit) -> Result<Types> {
    let mut labels = Labels::unless_blank(column, audit);
    // A number that is missing in other columns is as likely to be a level in this one.
    let is_missing = |name: &str| {
        (is_usual_missing(name) && column.levels().is_none())
            || (column.codes.missing.has(name) && !Numeral::new(name).is_number())
    };
    labels.remove(is_missing);
    labels.settle_levels(column, audit)?;
    let reason = "the value is missing; fill it in, if need be with a label such as 'unknown'";
    labels.reject_blanks(column, reason, audit);
    warn_of_codes(column, audit);
    let value = |name: &str| Numeral::new(name).plain_value();
    let are_numbers = (labels.names.iter()).all(|name| value(name).is_some());
    let types = Types::sorted(labels, column, |a, b| {
        match (are_numbers, value(a), value(b)) {
            (true, Some(x), Some(y)) => x.total_cmp(&y).then(a.cmp(b)),
            _ => a.cmp(b),
        }
    });
    audit.check_spelling(&types.names);
    Ok(types)
}

/// Numbers cut into classes. Each of the increasing `breaks`, at least one, starts a class.
pub(crate) fn classes(column: &Column, breaks: &[f64], audit: &mut Audit) -> Result<Types> {
    let values = label_numbers(column, audit)?;
    // The first class starts at 0 anyway.
    let breaks = match breaks {
        [0.0, rest @ ..] if !rest.is_empty() => rest,
        all => all,
    };
    let code = |(row, value): (usize, Option<f64>)| {
        let reason = match value.filter(|_| column.word(row, &column.codes.blank).is_none()) {
            Some(value) if value < 0.0 && breaks[0] > 0.0 => {
                "below the first class of `--breaks`, which starts at 0; correct it"
            }
            Some(value) => return breaks.partition_point(|&start| start <= value) as u32,
            None => "`--breaks` needs a number here; fill it in",
        };
        audit.reject(row, column, reason);
        NO_LABEL
    };
    let codes = values.into_iter().enumerate().map(code).collect();
    warn_of_codes(column, audit);
    let names = class_names(breaks);
    Ok(Types { codes, names })
}

fn warn_of_codes(column: &Column, audit: &mut Audit) {
    let is_code = |&row: &usize| column.word(row, &column.codes.missing).is_some();
    let coded = audit.valid_rows().find(is_code);
    if let Some(row) = coded {
        audit.assumed(format!(
            "`--missing` does not apply to types and levels, so {} in column {column} was read as a real value. If it means unknown, give {}.",
            audit.cite(row, column),
            column.codes.option("--missing", column.cell(row))
        ));
    }
}

/// `0-17`, `18-64` and `65+`, as for ages in whole years. Other breaks give `<0.5`, `0.5-<2` and `2+`.
fn class_names(breaks: &[f64]) -> Vec<String> {
    let are_ages = breaks.iter().all(|&it| it >= 1.0 && it.fract() == 0.0);
    let name = |class: usize| match (breaks[..class].last().copied(), breaks.get(class)) {
        (start, None) => format!("{}+", start.unwrap_or_default()),
        (start, Some(end)) if are_ages => format!("{}-{}", start.unwrap_or_default(), end - 1.0),
        (Some(start), Some(end)) => format!("{start}-<{end}"),
        (None, Some(end)) => format!("<{end}"),
    };
    (0..=breaks.len()).map(name).collect()
}

/// Refuses `--breaks` where there is no column of numbers for it to cut.
pub(crate) fn refuse_breaks(layout: &str, audit: &Audit) -> Result<()> {
    match audit.options.breaks.is_empty() {
        true => Ok(()),
        false => Err(audit.misuse(format!(
            "`--breaks` does not apply to this analysis of a file with {layout}; leave it out"
        ))),
    }
}
