//! The tables of a summary as words, shared by the terminal and the page.

use epifit_stats::{EstimateRow, Table, TestRow, Value};

use crate::numbers::{estimate_value, interval, measurement, p_value, percent, significant};
use crate::report::Report;

/// `text` with every character that could steer a terminal, or reorder the text around it, spelt
/// as an escape such as `\u{1b}`.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        if is_unprintable(character) {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}

pub(crate) fn is_unprintable(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Printable text, with the middle of an absurdly long entry left out; `comfy-table` overflows on those.
fn fit_cell(text: &str) -> String {
    const KEPT: usize = 200;
    let text = printable(text);
    let starts = || text.char_indices().map(|(start, _)| start);
    match starts().nth(KEPT).zip(starts().nth_back(KEPT)) {
        Some((head, tail)) if head < tail => format!("{} ... {}", &text[..head], &text[tail..]),
        _ => text,
    }
}

/// How a column is laid out.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    /// Text that may wrap.
    Words,
    /// Text that stays on one line.
    Phrase,
    /// Numbers, aligned to the right.
    Numbers,
}

#[derive(Debug)]
pub(crate) struct Column {
    pub heading: String,
    pub kind: Kind,
    pub cells: Vec<String>,
}

impl Column {
    fn new<T>(heading: &str, kind: Kind, rows: &[&T], cell: impl Fn(&T) -> String) -> Self {
        Self {
            heading: fit_cell(heading),
            kind,
            cells: rows.iter().map(|row| fit_cell(&cell(row))).collect(),
        }
    }
}

/// A table whose cells are printable text, with at least one row and no empty column.
#[derive(Debug)]
pub(crate) struct Grid {
    pub title: String,
    pub columns: Vec<Column>,
    /// What was cut, if anything.
    pub footnote: Option<String>,
}

impl Grid {
    /// `choice` says which rows are shown, unless they are the first.
    fn new(title: &str, mut columns: Vec<Column>, total: usize, choice: &str) -> Option<Self> {
        columns.retain(|column| column.cells.iter().any(|cell| !cell.is_empty()));
        let shown = columns.first()?.cells.len();
        let which = match choice {
            "" => format!("The first {shown} of {total} rows"),
            _ => format!("Of {total} rows, these are {choice}"),
        };
        Some(Self {
            title: title.to_owned(),
            columns,
            footnote: (shown < total).then(|| format!("{which}; `--all-rows` shows them all.")),
        })
    }

    pub fn estimates(report: &Report, most_rows: usize) -> Option<Self> {
        let summary = &report.summary;
        let all: Vec<_> = summary.estimates.iter().filter(|row| !row.hidden).collect();
        let rows = first(&all, most_rows, report);
        let heading = format!("{} interval", percent(summary.level));
        let se = |row: &EstimateRow| optional(row.estimate.se(), |se| significant(se, 2));
        let columns = vec![
            Column::new("Quantity", Kind::Words, rows, |row| row.label.clone()),
            Column::new("Value", Kind::Numbers, rows, |row| {
                estimate_value(&row.estimate)
            }),
            Column::new(&heading, Kind::Phrase, rows, |row| interval(&row.estimate)),
            Column::new("SE", Kind::Numbers, rows, se),
            Column::new("Unit", Kind::Words, rows, |row| row.unit.clone()),
        ];
        Self::new("Estimates", columns, all.len(), "")
    }

    pub fn tests(report: &Report, most_rows: usize) -> Option<Self> {
        let all: Vec<_> = report.summary.tests.iter().collect();
        let rows = first(&all, most_rows, report);
        let statistic = |row: &TestRow| optional(row.test.statistic(), measurement);
        let df = |row: &TestRow| optional(row.test.df(), |df| df.to_string());
        let p = |row: &TestRow| row.test.p().map_or("not available".to_owned(), p_value);
        let columns = vec![
            Column::new("Test", Kind::Words, rows, |row| row.label.clone()),
            Column::new("Statistic", Kind::Numbers, rows, statistic),
            Column::new("df", Kind::Numbers, rows, df),
            Column::new("p", Kind::Numbers, rows, p),
        ];
        Self::new("Tests", columns, all.len(), "")
    }

    pub fn table(table: &Table, report: &Report, most_rows: usize) -> Option<Self> {
        let chosen = table.shown.as_ref().filter(|_| !report.all_rows);
        let wanted: Vec<_> = match chosen {
            Some(chosen) => chosen.iter().filter_map(|&at| table.rows.get(at)).collect(),
            None => table.rows.iter().collect(),
        };
        let rows = first(&wanted, most_rows, report);
        let choice = match chosen {
            Some(_) if rows.len() == wanted.len() => &table.shown_as,
            _ => "",
        };
        let column = |(index, (_, heading)): (usize, &(String, String))| {
            let has_words = rows
                .iter()
                .any(|row| matches!(row.get(index), Some(Value::Text(_) | Value::List(_))));
            let kind = if has_words {
                Kind::Words
            } else {
                Kind::Numbers
            };
            Column::new(heading, kind, rows, |row| optional(row.get(index), cell))
        };
        let columns = table.columns.iter().enumerate().map(column).collect();
        Self::new(&table.title, columns, table.rows.len(), choice)
    }

    /// Each row's cells.
    pub fn rows(&self) -> impl Iterator<Item = impl Iterator<Item = (&Column, &str)>> {
        let count = self.columns.first().map_or(0, |column| column.cells.len());
        (0..count).map(move |row| {
            let columns = self.columns.iter();
            columns.map(move |column| (column, column.cells[row].as_str()))
        })
    }
}

/// A table a little over the limit is shown whole, since cutting it would save nothing.
fn first<'a, T>(rows: &'a [T], most: usize, report: &Report) -> &'a [T] {
    if report.all_rows || rows.len() <= most + most / 4 {
        rows
    } else {
        &rows[..most]
    }
}

fn optional<T>(value: Option<T>, show: impl Fn(T) -> String) -> String {
    value.map(show).unwrap_or_default()
}

fn cell(value: &Value) -> String {
    match value {
        Value::Text(text) => text.clone(),
        Value::Count(count) => count.to_string(),
        Value::Number(number) if !number.is_nan() => measurement(*number),
        Value::List(values) => {
            let entry = |value: &Value| match value {
                Value::List(inner) if inner.len() > 1 => format!("({})", cell(value)),
                Value::Missing => "-".to_owned(),
                _ => cell(value),
            };
            values.iter().map(entry).collect::<Vec<_>>().join(", ")
        }
        _ => String::new(),
    }
}
