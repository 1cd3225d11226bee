//! Text whose cells are separated by commas, semicolons, tabs, bars or spaces.

use super::finder::Finder;
use super::header::{Header, Search, promise};
use super::rows::{Row, Rows};
use crate::limits::MAX_COLUMNS;
use crate::text::{trim, within_quotes};

pub(super) struct Delimited<'a> {
    /// Every line ends in `\n`.
    text: &'a str,
    pub separator: u8,
}

/// The separator is the one that gives the best header.
pub(super) fn choose_separator<'a>(text: &'a str, finder: &Finder) -> (Delimited<'a>, Search) {
    let attempt = |separator| {
        let rows = Delimited { text, separator };
        let search = finder.search(&rows);
        (rows, search)
    };
    let start = &text.as_bytes()[..text.len().min(1 << 16)];
    let mut best = attempt(b',');
    for &separator in b";\t| ".iter().filter(|it| start.contains(it)) {
        let other = attempt(separator);
        // Spaces also separate the words of a title, so they must earn their place.
        let is_table = || matches!(&other, (rows, Ok(header)) if rows.is_table(header));
        let is_credible = separator != b' ' || (best.1.is_err() && is_table());
        if is_credible && promise(&other.1) > promise(&best.1) {
            best = other;
        }
    }
    if let (rows, Ok(header)) = &mut best {
        if rows.has_row_names(header) {
            header.shift_right();
        } else if header.names.len() == 1 && rows.separator == b',' {
            // A single column needs no separator, so its commas belong to the values.
            rows.separator = b'\t';
        }
    }
    best
}

impl Delimited<'_> {
    /// Whether the first rows below the header all pass `test`.
    fn starts_with(&self, header: &Header, mut test: impl FnMut(&[&str]) -> bool) -> bool {
        let (mut seen, mut passed) = (0, true);
        let scanned = self.scan(&mut |row| {
            if row.line > header.line {
                seen += 1;
                passed = test(row.cells);
            }
            passed && seen < 20
        });
        scanned.is_ok() && passed && seen > 0
    }

    fn is_table(&self, header: &Header) -> bool {
        self.has_row_names(header)
            || self.starts_with(header, |cells| cells.len() == header.names.len())
    }

    /// R's `write.table` starts each row with its number, and gives that column no header at all.
    fn has_row_names(&self, header: &Header) -> bool {
        let first_row = self.text.lines().nth(header.line);
        let is_quoted = first_row.is_some_and(|line| line.starts_with('"'));
        let (mut previous, mut fills_last) = (0, false);
        let is_numbered = self.starts_with(header, |cells| {
            let number = cells[0].parse().unwrap_or(0u64);
            fills_last |= cells.last() != Some(&"");
            cells.len() == header.names.len() + 1
                && std::mem::replace(&mut previous, number) < number
        });
        // With bare commas, the extra cell is as likely to come from a decimal comma.
        is_numbered && fills_last && (is_quoted || self.separator != b',')
    }

    /// A quote that is never closed swallows the rows below it, as does one that a second stray
    /// quote closes. Then each line of the "cell" is as wide as a row.
    fn swallows_rows(&self, raw: &str, cells: usize) -> bool {
        let count = |text: &str, byte| memchr::memchr_iter(byte, text.as_bytes()).count();
        let is_wide = |line| count(line, self.separator) + 1 >= cells.max(2);
        count(raw, b'"') % 2 == 1 || raw.lines().all(is_wide)
    }
}

impl Rows for Delimited<'_> {
    fn scan(&self, visit: &mut dyn FnMut(Row) -> bool) -> Result<(), String> {
        let mut reader = csv::ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .delimiter(self.separator)
            .from_reader(self.text.as_bytes());
        let mut record = csv::StringRecord::new();
        let mut spare: Vec<&str> = Vec::new();
        let (mut start, mut line) = (0, 1);
        let explain = |error: csv::Error| error.to_string();
        while reader.read_record(&mut record).map_err(explain)? {
            let end = reader.position().byte() as usize;
            let next_line = reader.position().line() as usize;
            let raw = self.text[start..end].trim_start_matches('\n');
            line += end - start - raw.len();
            let has_line_break = (next_line > line + 1 || end == self.text.len())
                && record.as_slice().contains('\n');
            if has_line_break && self.swallows_rows(raw, record.len()) {
                return Err(format!(
                    "line {line} opens a quote (\") that is not closed on that line; close or delete it"
                ));
            }
            let mut cells = recycled(spare);
            cells.extend(record.iter().take(MAX_COLUMNS + 1).map(cell_text));
            if !visit(Row::new(line, &cells)) {
                break;
            }
            spare = recycled(cells);
            (start, line) = (end, next_line);
        }
        Ok(())
    }

    fn is_rectangular(&self) -> bool {
        true
    }
}

/// An empty vector that keeps the allocation but not the lifetime.
fn recycled<'a>(mut cells: Vec<&str>) -> Vec<&'a str> {
    cells.clear();
    cells.into_iter().map(|_| "").collect()
}

#[inline]
fn cell_text(field: &str) -> &str {
    let text = trim(field);
    // After `, ` the CSV parser takes quotes for part of the text.
    match field.starts_with(' ') {
        true => within_quotes(text).unwrap_or(text),
        false => text,
    }
}
