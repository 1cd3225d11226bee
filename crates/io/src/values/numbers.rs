//! Columns of numbers and counts.

use epifit_events::MAX_PEOPLE;

use super::unreadable::reject_unreadable;
use crate::error::Result;
use crate::literal::{Numeral, parse};
use crate::options::DecimalMark::{self, Comma, Point};
use crate::table::{Audit, Column};
use crate::text::option;

/// The decimal mark of columns that hold one kind of number.
fn decimal_mark(columns: &[&Column], whole: bool, audit: &mut Audit) -> Result<DecimalMark> {
    if let Some(mark) = audit.options.decimal_mark {
        return Ok(mark);
    }
    let columns = || columns.iter().filter(|column| !column.is_numeric());
    if !columns().any(|column| is_doubtful(column, whole, audit)) {
        return Ok(Point);
    }
    let (mut point, mut comma, mut either) = (None, None, None);
    let mut whole_under = [true, true];
    for &column in columns() {
        let has_mark = |&row: &usize| column.cell(row).contains(['.', ',', '．', '，']);
        for row in audit.valid_rows().filter(has_mark) {
            audit.check_stop()?;
            let numeral = Numeral::new(column.cell(row));
            // A workbook's own numbers come with a point.
            let is_stored = audit.separator.is_none() && !column.cell(row).contains(',');
            let evidence = match (numeral.point, numeral.comma) {
                _ if column.is_missing(row) => continue,
                (Some(_), None) => &mut point,
                (Some(_), Some(_)) if is_stored => &mut point,
                (None, Some(_)) => &mut comma,
                (Some(a), Some(b)) if a != b => {
                    whole_under[0] &= a.fract() == 0.0;
                    whole_under[1] &= b.fract() == 0.0;
                    &mut either
                }
                _ => continue,
            };
            evidence.get_or_insert((row, column));
        }
    }
    let reading = |row, column: &Column, mark| parse(column.cell(row), mark).unwrap_or_default();
    let mark = match (point, comma, either) {
        (Some((row, column)), Some(other), _) => {
            let other = audit.cite(other.0, other.1);
            return Err(audit.error_at(row, column, format!(
                "this has a decimal point, but {other} has a decimal comma; use one mark, or choose with `--decimal point` or `--decimal comma`"
            )));
        }
        (Some(_), None, _) => Point,
        (None, Some(_), _) => Comma,
        (None, None, None) => return Ok(Point),
        (None, None, Some((row, column))) => match (audit.decimal_mark, whole_under) {
            (Some(mark), _) => mark,
            (None, [point, comma]) if whole && point != comma => {
                let mark = if point { Point } else { Comma };
                audit.assumed(format!(
                    "In column {column}, {} was read as {}, since counts are whole numbers.",
                    audit.cite(row, column),
                    reading(row, column, mark)
                ));
                mark
            }
            _ => {
                let (point, comma) = (reading(row, column, Point), reading(row, column, Comma));
                return Err(audit.error_at(row, column, format!(
                    "no other value shows what this means; give `--decimal point` to read it as {point}, or `--decimal comma` for {comma}"
                )));
            }
        },
    };
    audit.decimal_mark = Some(mark);
    Ok(mark)
}

/// Without commas, a point is taken for granted, except between semicolons, and in a count such as
/// `1.000` among others that have no decimals.
fn is_doubtful(column: &Column, whole: bool, audit: &Audit) -> bool {
    let is_bare = |cell: &str| !cell.is_empty() && !cell.contains('.');
    let has_lone_thousand =
        || column.cells().any(|cell| cell.ends_with(".000")) && column.cells().any(is_bare);
    match audit.separator {
        _ if column.contains(',') || column.contains('，') => true,
        Some(b';') => column.contains('.'),
        Some(b'\t') => whole && has_lone_thousand(),
        _ => false,
    }
}

/// Columns of one kind of number, which share a decimal mark. A missing or rejected cell is `None`.
pub(crate) fn number_columns(
    columns: &[&Column],
    expected: &str,
    audit: &mut Audit,
) -> Result<Vec<Vec<Option<f64>>>> {
    let mark = decimal_mark(columns, false, audit)?;
    read(columns, mark, expected, audit)
}

/// Whether most of a column's cells are numbers, and it is not one of categories.
pub(crate) fn holds_numbers(column: &Column) -> bool {
    if column.is_numeric() || column.levels().is_some() {
        return column.levels().is_none();
    }
    let is_number = |&row: &usize| Numeral::new(column.cell(row)).is_number();
    2 * column.present().filter(is_number).count() > column.present().count()
}

pub(crate) fn numbers(column: &Column, audit: &mut Audit) -> Result<Vec<Option<f64>>> {
    Ok(number_columns(&[column], "a number", audit)?.concat())
}

/// The lowest and the highest of some values. Without any, the first is above the second.
pub(crate) fn extent(values: impl Iterator<Item = f64>) -> (f64, f64) {
    let widen = |(low, high): (f64, f64), value| (low.min(value), high.max(value));
    values.fold((f64::INFINITY, f64::NEG_INFINITY), widen)
}

/// Numbers that serve as labels, to which the user's words for missing values do not apply.
pub(super) fn label_numbers(column: &Column, audit: &mut Audit) -> Result<Vec<Option<f64>>> {
    let mark = decimal_mark(&[column], false, audit)?;
    let values = (0..column.len()).map(|row| value(column, row, mark));
    Ok(values.collect())
}

/// A number with a label stands for that label, such as "unknown".
#[inline]
fn value(column: &Column, row: usize, mark: DecimalMark) -> Option<f64> {
    match column.number(row) {
        Some(value) if column.has_typed_numbers() => Some(value).filter(|value| value.is_finite()),
        Some(_) => parse(column.cell(row), Point),
        None => parse(column.cell(row), mark),
    }
}

fn read(
    columns: &[&Column],
    mark: DecimalMark,
    expected: &str,
    audit: &mut Audit,
) -> Result<Vec<Vec<Option<f64>>>> {
    let (mut all, mut coded) = (Vec::new(), Vec::new());
    for &column in columns {
        let mut values = vec![None; column.len()];
        let is_general = |cell: &str| column.codes.missing.is_general(cell);
        for (row, slot) in values.iter_mut().enumerate() {
            audit.check_stop()?;
            if !column.is_missing(row) {
                *slot = value(column, row, mark);
                if slot.is_none() {
                    reject_unreadable(audit, row, column, expected);
                }
            } else if !column.codes.missing.is_empty()
                && let Some(code) = value(column, row, mark)
                && !coded.iter().any(|&(_, _, other)| other == code)
                && column.with_cell(row, is_general)
            {
                coded.push((row, column, code));
            }
        }
        all.push(values);
    }
    for (row, column, code) in coded {
        let others = extent(all.iter().flatten().flatten().copied());
        check_code((row, column), code, others, audit)?;
    }
    Ok(all)
}

/// A code for missing values that was meant for another column, such as 9, may be a real value in this one.
fn check_code(
    (row, column): (usize, &Column),
    code: f64,
    (low, high): (f64, f64),
    audit: &mut Audit,
) -> Result<()> {
    let reach = (high - low).max(10.0);
    let is_near = ((low - reach).max(low.min(0.0))..=high + reach).contains(&code);
    let word = column.with_cell(row, str::to_owned);
    let here = column.codes.option("--missing", &word);
    let elsewhere = column.codes.missing_answers_in.as_ref();
    if (low..=high).contains(&code) || (is_near && elsewhere.is_some()) {
        let other = elsewhere.map_or("COLUMN", String::as_str);
        let there = option("--missing", &format!("{other}={word}"));
        return Err(audit.error_at(row, column, format!(
            "`--missing` holds for every column, but here this could be a real value; name the column that it is for, as in {there}, or {here} if it is missing here too"
        )));
    } else if is_near {
        audit.assumed(format!(
            "In column {column}, {} was read as missing, although it could be a real value. If it is missing, give {here}; if not, name the column that `--missing` is for.",
            audit.cite(row, column)
        ));
    }
    Ok(())
}

/// Whole numbers from 0. A missing or rejected cell is `None`.
pub(crate) fn counts(column: &Column, audit: &mut Audit) -> Result<Vec<Option<usize>>> {
    let counts = whole_numbers(column, 0.0, audit)?.into_iter();
    Ok(counts.map(|count| Some(count? as usize)).collect())
}

/// Counts among which a negative one is a correction.
pub(crate) fn signed_counts(column: &Column, audit: &mut Audit) -> Result<Vec<Option<i64>>> {
    whole_numbers(column, -(MAX_PEOPLE as f64), audit)
}

fn whole_numbers(column: &Column, least: f64, audit: &mut Audit) -> Result<Vec<Option<i64>>> {
    let mark = decimal_mark(&[column], true, audit)?;
    let values = read(&[column], mark, "a count", audit)?.concat();
    let count = |(row, value): (usize, Option<f64>)| {
        let value = value?;
        // A spreadsheet's formula can miss a whole number by a rounding error.
        if value < least || (value - value.round()).abs() > 1e-9 {
            audit.reject(row, column, "a count must be a whole number, 0 or more");
        } else if value > MAX_PEOPLE as f64 {
            let reason = format!("a count can be at most {MAX_PEOPLE}");
            audit.reject(row, column, reason);
        } else {
            return Some(value.round() as i64);
        }
        None
    };
    Ok(values.into_iter().enumerate().map(count).collect())
}

/// Counts that must all be there. A rejected cell is 0.
pub(crate) fn required_counts(column: &Column, audit: &mut Audit) -> Result<Vec<usize>> {
    let reason = "the count is missing; fill it in, with 0 for none";
    counts_or(column, reason, |_| false, audit)
}

/// Counts, of which a missing one rejects its row for this `reason` unless the row `may_lack` it. It is then 0.
pub(crate) fn counts_or(
    column: &Column,
    reason: &str,
    may_lack: impl Fn(usize) -> bool,
    audit: &mut Audit,
) -> Result<Vec<usize>> {
    let counts = counts(column, audit)?;
    let is_lacking = |row: usize| counts[row].is_none() && !may_lack(row);
    audit.reject_each(column, reason, is_lacking);
    Ok(counts.into_iter().map(Option::unwrap_or_default).collect())
}

/// A column of counts that may be left out, in which case every row has `default`.
pub(crate) fn optional_counts(
    column: Option<&Column>,
    default: usize,
    audit: &mut Audit,
) -> Result<Vec<usize>> {
    if let Some(column) = column {
        if !column.is_empty() {
            return required_counts(column, audit);
        }
        let warning = format!("The column {column} is empty, so every row was given {default}.");
        audit.assumed(warning);
    }
    Ok(vec![default; audit.rows()])
}
