//! Rows as CSV or JSON Lines.

use std::io::{self, Write};

use epifit_events::Network;

use crate::text::needs_guard;

/// How rows are written.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum RowFormat {
    /// Comma-separated values under a header.
    Csv,
    /// One JSON object a line.
    JsonLines,
}

/// One value of a row.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Field<'a> {
    /// Text. In CSV, one that a spreadsheet would run as a formula gets an apostrophe in front,
    /// which the readers of this crate take off again.
    Label(&'a str),
    /// A whole number.
    Count(u64),
    /// A number, with as many digits as give it back exactly. Infinity is `Inf`, and NaN is missing.
    Number(f64),
    /// An empty cell, or `null`.
    Missing,
    /// A cell of the user's own table. Text such as `-1,5` or `+ve` can run nothing, and stays bare.
    #[doc(hidden)]
    Cell(&'a str),
}

impl<'a> From<&'a str> for Field<'a> {
    fn from(label: &'a str) -> Self {
        Self::Label(label)
    }
}

impl From<u64> for Field<'_> {
    fn from(count: u64) -> Self {
        Self::Count(count)
    }
}

impl From<usize> for Field<'_> {
    fn from(count: usize) -> Self {
        Self::Count(count as u64)
    }
}

impl From<f64> for Field<'_> {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl<T: Into<Self>> From<Option<T>> for Field<'_> {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Missing, Into::into)
    }
}

/// Writes rows, each with one call to `out`, which should therefore be buffered.
///
/// ```
/// use epifit_io::{Field, RowFormat, RowWriter};
///
/// let mut writer = RowWriter::new(Vec::new(), RowFormat::Csv, &["id", "removal_time"]);
/// writer.write_header()?;
/// writer.write_row(&[Field::Label("=1+1"), Field::Number(2.5)])?;
/// assert_eq!(writer.into_inner(), b"id,removal_time\n'=1+1,2.5\n");
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct RowWriter<W> {
    out: W,
    format: RowFormat,
    columns: Vec<String>,
    /// What stands before each field.
    prefixes: Vec<String>,
    line: Vec<u8>,
}

impl<W: Write> RowWriter<W> {
    /// Writes nothing yet.
    pub fn new(out: W, format: RowFormat, columns: &[impl AsRef<str>]) -> Self {
        let columns: Vec<String> = columns.iter().map(|name| name.as_ref().into()).collect();
        let prefix = |(position, name): (usize, &String)| {
            let comma = if position == 0 { "" } else { "," };
            match format {
                RowFormat::Csv => comma.into(),
                RowFormat::JsonLines => {
                    format!("{comma}{}:", serde_json::Value::from(name.as_str()))
                }
            }
        };
        Self {
            out,
            format,
            prefixes: columns.iter().enumerate().map(prefix).collect(),
            columns,
            line: Vec::new(),
        }
    }

    /// Writes the names of the columns. JSON Lines has no header, so there it does nothing.
    pub fn write_header(&mut self) -> io::Result<()> {
        let names = self.columns.clone();
        let fields = Vec::from_iter(names.iter().map(|name| Field::Label(name)));
        match self.format {
            RowFormat::Csv => self.write_row(&fields),
            RowFormat::JsonLines => Ok(()),
        }
    }

    /// Writes one row, which must have a field for each column.
    pub fn write_row(&mut self, fields: &[Field<'_>]) -> io::Result<()> {
        let (count, width) = (fields.len(), self.columns.len());
        if count != width {
            let message = format!("a row has {count} fields for {width} columns");
            return Err(io::Error::new(io::ErrorKind::InvalidInput, message));
        }
        let is_json = self.format == RowFormat::JsonLines;
        self.line.clear();
        self.line.extend(is_json.then_some(b'{'));
        for (prefix, &field) in self.prefixes.iter().zip(fields) {
            self.line.extend_from_slice(prefix.as_bytes());
            push_field(&mut self.line, field, is_json)?;
        }
        self.line.extend(is_json.then_some(b'}'));
        self.line.push(b'\n');
        self.out.write_all(&self.line)
    }

    /// The destination, which is not flushed.
    pub fn into_inner(self) -> W {
        self.out
    }
}

#[inline]
fn push_field(line: &mut Vec<u8>, field: Field<'_>, is_json: bool) -> io::Result<()> {
    match field {
        Field::Label(label) | Field::Cell(label) if is_json => serde_json::to_writer(line, label)?,
        Field::Label(label) => push_label(line, label, needs_guard(label)),
        Field::Cell(cell) => {
            let is_inert = |c: char| c.is_alphanumeric() || "+-.,#/".contains(c);
            let may_run = !cell.starts_with('\'') && !cell.chars().all(is_inert);
            push_label(line, cell, may_run && needs_guard(cell));
        }
        Field::Count(count) => line.extend_from_slice(itoa::Buffer::new().format(count).as_bytes()),
        Field::Number(number) if number.is_finite() => {
            line.extend_from_slice(zmij::Buffer::new().format_finite(number).as_bytes())
        }
        Field::Number(number) if number.is_infinite() => {
            let quote = if is_json { "\"" } else { "" };
            let sign = if number < 0.0 { "-" } else { "" };
            write!(line, "{quote}{sign}Inf{quote}")?;
        }
        _ if is_json => line.extend_from_slice(b"null"),
        _ => {}
    }
    Ok(())
}

/// The `csv` crate cannot be told to quote for these characters alone, and without those quotes a
/// label such as `x;=A1` would run as a formula, and an edge list would not read back.
fn push_label(line: &mut Vec<u8>, label: &str, is_guarded: bool) {
    // Beside the comma, whatever a spreadsheet or the edge-list reader could take for a separator or a comment.
    let is_special = |byte| matches!(byte, b',' | b';' | b'"' | b'#' | b'%' | b'{' | ..=b' ');
    let quote = label.bytes().any(is_special).then_some(b'"');
    line.extend(quote);
    line.extend(is_guarded.then_some(b'\''));
    match quote {
        Some(_) => line.extend_from_slice(label.replace('"', "\"\"").as_bytes()),
        None => line.extend_from_slice(label.as_bytes()),
    }
    line.extend(quote);
}

/// Writes a network as a CSV edge list with a header, and with `id` for each node's name.
/// A node without edges gets a line of its own.
pub fn write_edges<'a>(
    out: impl Write,
    network: &Network,
    id: impl Fn(usize) -> Field<'a>,
) -> io::Result<()> {
    let columns = &["from", "to", "weight"][..2 + usize::from(network.is_weighted())];
    let mut writer = RowWriter::new(out, RowFormat::Csv, columns);
    writer.write_header()?;
    for node in 0..network.node_count() {
        let neighbours = network.neighbours(node);
        if neighbours.is_empty() {
            writer.write_row(&[id(node), Field::Missing, Field::Missing][..columns.len()])?;
        }
        let all = neighbours.iter().enumerate();
        for (position, &other) in all.filter(|(_, other)| **other as usize > node) {
            let weight = network.weights(node).map(|weights| weights[position]);
            writer.write_row(&[id(node), id(other as usize), weight.into()][..columns.len()])?;
        }
    }
    Ok(())
}
