//! A second look at the rows of data, for what only `--cluster` and `--simulate` need.

use super::audit::Audit;
use super::column::Column;
use super::finder::columns_called;
use super::frame::values::{Values, number_text};
use super::header::{Header, unknown_name};
use super::rows::{Row, Rows};
use crate::error::Result;
use crate::interner::Strings;
use crate::text::{name_key, trim, usual_answer};
use crate::transcript::Transcript;

fn visit_data(rows: &dyn Rows, audit: &Audit, mut visit: impl FnMut(&Row)) -> Result<()> {
    let mut next = 0;
    let scanned = rows.scan(&mut |row| {
        if next == audit.rows() || audit.is_stopped() {
            return false;
        } else if row.line == audit.line(next) {
            visit(&row);
            next += 1;
        }
        true
    });
    scanned.map_err(|message| audit.error(message))?;
    audit.check_stop()
}

/// The column that `--cluster` names by its header or its role, or several joined by `+`.
pub(super) fn cluster_column(
    rows: &dyn Rows,
    header: &Header,
    name: &str,
    audit: &Audit,
) -> Result<Column> {
    let find = |name: &str| {
        let mut bindings = header.bindings.iter();
        let bound = bindings.find(|it| name_key(&it.role.to_string()) == name_key(name));
        match (columns_called(&header.names, trim(name)).first(), bound) {
            (_, Some(bound)) if !bound.parts.is_empty() => Some(bound.parts.clone()),
            (called, bound) => Some(vec![called.copied().or(bound.map(|it| it.column))?]),
        }
    };
    let all = || Some((name.split('+').map(find).collect::<Option<Vec<_>>>()?).concat());
    let Some(parts) = find(name).or_else(all) else {
        return Err(audit.misuse(unknown_name(name, "`--cluster`", header)));
    };
    let mut cells = Strings::default();
    visit_data(rows, audit, |row| match parts[..] {
        [column] => cells.push(&row.text(column)),
        _ => cells.push(&row.joined(&parts, audit.options)),
    })?;
    let names: Vec<&str> = parts.iter().map(|&at| &*header.names[at]).collect();
    Ok(Column::of_text(&names.join("+"), cells))
}

/// `bound` are the columns of the header's bindings.
pub(super) fn transcript(
    rows: &dyn Rows,
    header: &Header,
    bound: &[Column],
    audit: &Audit,
) -> Result<Transcript> {
    let columns = 0..header.names.len();
    let is_text = |&column: &usize| {
        let values = rows.frame().map(|frame| &**frame.values(column));
        matches!(values, Some(Values::Text(_) | Values::Categories { .. }))
    };
    let bindings = header.bindings.iter().filter(|it| it.is_exclusive());
    let mut transcript = Transcript {
        names: header.names.clone(),
        roles: (bindings.map(|it| (it.role.to_string(), it.column))).collect(),
        text_columns: columns.clone().filter(is_text).collect(),
        ..Transcript::default()
    };
    visit_data(rows, audit, |row| {
        let cells = columns.clone().map(|at| row.text(at).into_owned());
        transcript.rows.insert(row.line, cells.collect());
    })?;
    // Text cannot hold both a label and its number, so keep the one that gave the answer.
    let pairs = header.bindings.iter().zip(bound);
    for (binding, column) in pairs.filter(|it| it.0.role.is_answer()) {
        for (row, cells) in transcript.rows.values_mut().enumerate() {
            let text = &mut cells[binding.column];
            if let Some(number) = column.number(row).filter(|number| !number.is_nan())
                && !column.codes.explain(text)
                && usual_answer(text).is_none()
            {
                *text = number_text(number, str::to_owned);
            }
        }
    }
    Ok(transcript)
}
