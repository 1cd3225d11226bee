//! Cases who were infected elsewhere. They infect others, but their own infection is not explained.

use std::collections::HashSet;

use crate::error::Result;
use crate::literal::Numeral;
use crate::table::{Audit, Column, Table};
use crate::text::{fold, quoted, usual_answer};
use crate::values::{Status, counts, statuses};

const UNDO: &str = "To leave the column out, give `--column imported=none`.";

/// The column `imported`, and whether each row is of imported cases. Where it counts them beside the
/// `local` cases of each day, they get rows of their own.
pub(crate) fn read(
    table: &mut Table,
    local: Option<&mut (Column, Vec<usize>)>,
    audit: &mut Audit,
) -> Result<Option<(Column, Vec<bool>)>> {
    let Some(mut column) = table.take("imported").filter(|column| !column.is_empty()) else {
        return Ok(None);
    };
    let name = quoted(column.name());
    let rejected = |audit: &Audit| audit.rows() - audit.valid_rows().count();
    let before = rejected(audit);
    let marks = match local {
        Some(local) if holds_counts(&column, table, audit) => {
            split_rows(table, &mut column, local, audit)?
        }
        _ => marks(&column, table, audit),
    };
    if rejected(audit) > before {
        audit.hint = Some(format!(
            "The column {name} is read as marking or counting imported cases. {UNDO}"
        ));
    }
    if marks.contains(&true) {
        audit.describe(format!(
            "The column {name} was read: imported cases infect others, but do not count as infected here. {UNDO}"
        ));
    }
    Ok(Some((column, marks)))
}

/// Whether the cells are numbers of cases, and not the marks of a table with a row for each day and origin.
fn holds_counts(column: &Column, table: &Table, audit: &mut Audit) -> bool {
    let filled = || column.present();
    if !column.codes.yes.is_empty()
        || !filled().any(|row| Numeral::new(column.cell(row)).is_number())
    {
        return false;
    }
    let Some(days) = table.peek("onset") else {
        return true;
    };
    let different = days.cells().collect::<HashSet<_>>().len();

    if different == days.len() || filled().any(|row| column.plain_number(row) > Some(1.0)) {
        return true;
    }
    let are_marks = days
        .cells()
        .zip(column.cells())
        .collect::<HashSet<_>>()
        .len()
        == days.len();
    if !are_marks {
        audit.assumed(format!(
            "The column {column} was read as the number of imported cases beside the local ones. If 1 marks a whole row as imported, give `--yes imported=1`."
        ));
    }
    !are_marks
}

fn marks(column: &Column, table: &Table, audit: &mut Audit) -> Vec<bool> {
    let is_yes = |cell: &str| {
        column.codes.yes.has(cell)
            || usual_answer(cell) == Some(true)
            || fold(cell) == "imported"
            || Numeral::new(cell).is_number()
    };
    let is_other = |(row, cell): &(usize, &str)| {
        !column.is_missing(*row)
            && usual_answer(cell).is_none()
            && fold(cell) != "local"
            && !column.codes.no.has(cell)
    };
    // Names of countries, say, are a covariate at most.
    if let Some((row, cell)) = column.cells().enumerate().find(is_other)
        && !table.is_named("imported")
        && !column.is_numeric()
        && !column.cells().any(is_yes)
    {
        audit.assumed(format!(
            "The column {column} has words such as {}, so no case was read as imported. Name each word for an imported case, as with {}. {UNDO}",
            audit.cite(row, column),
            column.codes.option("--yes", cell)
        ));
        return vec![false; column.len()];
    }
    let words = [["imported".to_owned()], ["local".to_owned()]];
    let all = statuses(
        &[column],
        &[("--yes", &words[0]), ("--no", &words[1])],
        audit,
    )
    .concat();
    let has_onset = |row| {
        table
            .peek("onset")
            .is_some_and(|onset| !onset.is_missing(row))
    };
    if all
        .iter()
        .any(|status| matches!(status, Status::No | Status::Other(1)))
        && let Some(row) = (0..all.len())
            .find(|&row| audit.is_valid(row) && all[row] == Status::Missing && has_onset(row))
    {
        audit.assumed(format!(
            "Cases with nothing under {column}, as on {}, were read as infected here.",
            audit.place(row)
        ));
    }
    (all.iter()
        .map(|status| matches!(status, Status::Yes | Status::Other(0))))
    .collect()
}

fn split_rows(
    table: &mut Table,
    column: &mut Column,
    (of_local, local): &mut (Column, Vec<usize>),
    audit: &mut Audit,
) -> Result<Vec<bool>> {
    let imported: Vec<usize> = (counts(column, audit)?
        .into_iter()
        .map(Option::unwrap_or_default))
    .collect();
    let days = || imported.iter().zip(&*local).filter(|day| *day.0 > 0);
    if days().all(|(imported, local)| imported <= local)
        && days().filter(|(imported, local)| imported == local).count() >= 3
    {
        audit.assumed(format!(
            "The counts under {column} never exceed those under {of_local}, and were added to them. If they are among them, subtract them first, or name the local cases with `--column count=NAME`."
        ));
    }
    let copies: Vec<usize> = imported
        .iter()
        .map(|&count| 1 + usize::from(count > 0))
        .collect();
    let rows = table.repeat_rows(&copies, audit)?;
    let marks: Vec<bool> = (0..rows.len())
        .map(|at| at > 0 && rows[at - 1] == rows[at])
        .collect();
    let count = |(&row, &is_imported): (&u32, &bool)| {
        if is_imported {
            imported[row as usize]
        } else {
            local[row as usize]
        }
    };
    *local = rows.iter().zip(&marks).map(count).collect();
    column.select(&rows);
    of_local.select(&rows);
    Ok(marks)
}
