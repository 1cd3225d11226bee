//! Edge lists in workbooks.

use super::list::is_known_header;
use crate::error::Result;
use crate::limits::{MAX_FILE_BYTES, too_large};
use crate::table::{Audit, Rows, Workbook};
use crate::text::{fold, quoted_list};

/// The edges of a workbook, as lines of text. They are on its only sheet, on the sheet called
/// `edges`, or on the only one with a header such as `from`, `to`.
pub(super) fn as_text(file: &str, bytes: &[u8], audit: &mut Audit) -> Result<String> {
    let mut workbook = Workbook::open(file, bytes, audit.options)?;
    let all = workbook.sheet_names();
    let mut candidates = Vec::new();
    for name in &all {
        let (mut text, mut lines, mut has_header) = (String::new(), 0, false);
        let sheet = workbook.sheet(name)?;
        // Only text can fail to be scanned.
        let _ = sheet.scan(&mut |row| {
            has_header |= is_known_header(row.line, row.cells);
            text.extend(std::iter::repeat_n('\n', row.line - 1 - lines));
            let is_comment = row.cells.first().is_some_and(|cell| cell.starts_with("# "));
            // Quotes keep each cell whole, and a line feed in one would shift the numbers of the rows.
            for cell in row.cells.iter().take_while(|_| !is_comment) {
                text += &format!("\"{}\",", cell.replace('"', "\"\"").replace('\n', " "));
            }
            text.push('\n');
            lines = row.line;
            text.len() <= MAX_FILE_BYTES
        });
        if text.len() > MAX_FILE_BYTES {
            return Err(too_large(file));
        }
        let fit = (fold(name) == "edges", has_header, !text.is_empty());
        candidates.push((fit, text, sheet.is_hidden.then(|| sheet.title())));
    }
    candidates.sort_by_key(|(fit, ..)| *fit);
    match (candidates.pop(), candidates.last()) {
        (Some((fit, text, hidden)), next) if next.is_none_or(|next| next.0 < fit) => {
            if let Some(sheet) = hidden {
                audit.assumed(format!("The edges were read from the {sheet} of {file}. Check that it is not an old copy; then show it, or call the right sheet 'edges'."));
            }
            Ok(text)
        }
        _ => Err(audit.error(format!(
            "it is not clear which of the sheets {} holds the edges; call that one 'edges'",
            quoted_list(all)
        ))),
    }
}
