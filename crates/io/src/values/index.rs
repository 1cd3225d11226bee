//! The column that marks the initial infectives.

use super::answers::answers;
use crate::table::{Audit, Column};

/// Each row's answer under `infected`, and whether it is an initial infective, who then counts as infected.
pub(crate) fn outcomes(
    infected: Option<&Column>,
    index: Option<Column>,
    audit: &mut Audit,
) -> (Vec<Option<bool>>, Vec<bool>) {
    let Some(column) = infected else {
        return (vec![None; audit.rows()], index_cases(index.as_ref(), audit));
    };
    let mut infected = answers(column, audit);
    let index = index_cases(index.as_ref(), audit);
    let cases = || (0..index.len()).filter(|&row| index[row]);
    let denied = Vec::from_iter(cases().filter(|&row| infected[row] == Some(false)));
    if cases().any(|row| infected[row] == Some(true)) {
        for &row in &denied {
            audit.reject(row, column, "an index case who was not infected, unlike other index cases; correct one of the two cells");
        }
    } else if let Some(&row) = denied.first() {
        audit.assumed(format!(
            "No index case is marked as infected ({}), so the column {column} was taken to mean infected by others. The index cases count as infectious from the start.",
            audit.cite(row, column)
        ));
    }
    cases().for_each(|row| infected[row] = Some(true));
    (infected, index)
}

/// Who is an initial infective.
pub(crate) fn index_cases(column: Option<&Column>, audit: &mut Audit) -> Vec<bool> {
    let Some(column) = column.filter(|column| !numbers_the_rows(column, audit)) else {
        return vec![false; audit.rows()];
    };
    let marks = answers(column, audit);
    // Many files mark the index cases and leave the rest empty. Beside a "no", empty is unknown.
    if marks.contains(&Some(false)) {
        let reason = "missing, where other rows say yes or no; say whether this is an index case";
        audit.reject_each(column, reason, |row| marks[row].is_none());
    }
    marks.into_iter().map(|mark| mark == Some(true)).collect()
}

/// pandas calls its row numbers `index`.
fn numbers_the_rows(column: &Column, audit: &mut Audit) -> bool {
    let mut seen = std::collections::HashSet::new();
    let is_new_number = |cell: &str| cell.parse::<u64>().is_ok_and(|number| seen.insert(number));
    let is_numbering = audit.rows() > 3 && column.cells().all(is_new_number);
    if is_numbering {
        audit.assumed(format!(
            "The column {column} numbers the rows, so it was not taken to mark index cases. If another one does, give `--column index=NAME`."
        ));
    }
    is_numbering
}
