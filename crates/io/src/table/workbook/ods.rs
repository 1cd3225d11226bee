//! OpenDocument spreadsheets. The spreadsheet library would build a full grid for each sheet, and
//! reports neither merged cells nor formulas without a value.
//!
//! A file chooses its own namespace prefixes, so elements and attributes go by their local names.

use std::io::{BufRead, BufReader, Cursor};

use calamine::Dimensions;
use quick_xml::XmlVersion;
use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::{BytesStart, Event};

use super::sheet::{MAX_CELLS, Sheet, with_mark};
use crate::limits::MAX_COLUMNS;
use crate::options::ReadOptions;
use crate::text::{FAILED, UNCALCULATED, trim};

pub(super) enum Fault {
    Damaged,
    /// Repeated rows and columns come to this many filled cells, or more.
    TooManyCells(u64),
}

impl From<quick_xml::Error> for Fault {
    fn from(_: quick_xml::Error) -> Self {
        Self::Damaged
    }
}

/// All sheets, or `None` for another kind of file. They are incomplete if the reading is stopped.
pub(super) fn load(bytes: &[u8], options: &ReadOptions) -> Option<Result<Vec<Sheet>, Fault>> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).ok()?;
    let content = BufReader::new(archive.by_name("content.xml").ok()?);
    let mut reader = quick_xml::Reader::from_reader(content);
    reader.config_mut().expand_empty_elements = true;
    Some(sheets(&mut reader, options))
}

fn sheets(
    reader: &mut quick_xml::Reader<impl BufRead>,
    options: &ReadOptions,
) -> Result<Vec<Sheet>, Fault> {
    let (mut buffer, mut sheets) = (Vec::new(), Vec::<Sheet>::new());
    let (mut rows, mut column, mut total) = (0..0u32, 0u32, 0u64);
    let (mut is_spreadsheet, mut is_complete) = (false, false);
    let (mut style, mut hidden_styles) = (None, Vec::new());
    while !options.progress.is_stopped() {
        buffer.clear();
        let element = match reader.read_event_into(&mut buffer)? {
            Event::Start(element) => element,
            Event::End(end) if end.local_name().into_inner() == "spreadsheet" => {
                is_complete = true;
                continue;
            }
            Event::Eof if is_complete => break,
            Event::Eof => return Err(Fault::Damaged),
            _ => continue,
        };
        let repeats = |name| number(&element, name).unwrap_or(1u32);
        match (element.local_name().into_inner(), sheets.last_mut()) {
            ("style", _) => style = attribute(&element, "name"),
            ("table-properties", _) if has(&element, "display", "false") => {
                hidden_styles.extend(style.take());
            }
            ("spreadsheet", _) => is_spreadsheet = true,
            ("table", _) if is_spreadsheet => {
                let mut sheet = Sheet::new(&attribute(&element, "name").unwrap_or_default());
                sheet.is_hidden = (hidden_styles.iter()).any(|it| has(&element, "style-name", it));
                sheets.push(sheet);
                rows = 0..0;
            }
            // These hold tables and cells of their own.
            ("tracked-changes" | "dde-links" | "shapes", _) => {
                reader.read_to_end_into(element.name(), &mut Vec::new())?;
            }
            ("table-row", _) => {
                rows = rows.end..rows.end.saturating_add(repeats("number-rows-repeated"));
                column = 0;
            }
            (kind @ ("table-cell" | "covered-table-cell"), Some(sheet)) => {
                let columns = column..column.saturating_add(repeats("number-columns-repeated"));
                column = columns.end;
                let shown = paragraphs(reader)?;
                let text = cell_text(&element, shown, options);
                let stored = sheet.store(columns.start, &text);
                let Some(text) = stored.filter(|_| kind == "table-cell") else {
                    continue;
                };
                if attribute(&element, "time-value").is_some() {
                    sheet.note_duration(columns.start);
                }
                let columns = columns.start..columns.end.min(MAX_COLUMNS as u32);
                total += rows.len() as u64 * columns.len() as u64;
                if total > MAX_CELLS as u64 {
                    return Err(Fault::TooManyCells(total));
                }
                let [down, across] = ["number-rows-spanned", "number-columns-spanned"]
                    .map(|name| repeats(name).saturating_sub(1));
                for row in rows.clone() {
                    (sheet.cells).extend(columns.clone().map(|column| (row, column, text)));
                }
                if down > 0 || across > 0 {
                    let start = (rows.start, columns.start);
                    let end = (start.0.saturating_add(down), start.1.saturating_add(across));
                    sheet.merged.push(Dimensions::new(start, end));
                }
            }
            _ => {}
        }
    }
    Ok(sheets)
}

fn attributes(element: &BytesStart, name: &str) -> impl Iterator<Item = String> {
    let mut all = element.attributes();
    all.with_checks(false);
    let named = all.flatten().filter(move |it| {
        it.key.local_name().into_inner() == name && it.key.as_namespace_binding().is_none()
    });
    named.filter_map(|it| Some(it.normalized_value(XmlVersion::Implicit1_0).ok()?.into()))
}

fn attribute(element: &BytesStart, name: &str) -> Option<String> {
    attributes(element, name).next()
}

fn number<T: std::str::FromStr>(element: &BytesStart, name: &str) -> Option<T> {
    attribute(element, name)?.parse().ok()
}

fn has(element: &BytesStart, name: &str, value: &str) -> bool {
    attributes(element, name).any(|other| other == value)
}

/// The text up to the end of a cell, without its comments and drawings. `None` if it has no paragraph.
fn paragraphs(reader: &mut quick_xml::Reader<impl BufRead>) -> Result<Option<String>, Fault> {
    let (mut buffer, mut text, mut depth) = (Vec::new(), None::<String>, 0);
    let is_text = |name: &str, depth| match depth {
        0 => matches!(name, "p" | "h" | "list"),
        _ => !matches!(name, "annotation" | "frame"),
    };
    loop {
        buffer.clear();
        match (reader.read_event_into(&mut buffer)?, &mut text) {
            (Event::Start(element), _) if !is_text(element.local_name().into_inner(), depth) => {
                reader.read_to_end_into(element.name(), &mut Vec::new())?;
            }
            (Event::Start(_), None) => (text, depth) = (Some(String::new()), 1),
            (Event::Start(element), Some(text)) => {
                depth += 1;
                match element.local_name().into_inner() {
                    "p" | "line-break" => text.push('\n'),
                    "s" | "tab" => {
                        let spaces = number(&element, "c").unwrap_or(1u8);
                        text.push_str(&" ".repeat(spaces.min(16).into()));
                    }
                    _ => {}
                }
            }
            (Event::Text(part), Some(text)) if depth > 0 => text.push_str(&part.xml10_content()),
            (Event::CData(part), Some(text)) => text.push_str(&part.xml10_content()),
            (Event::GeneralRef(entity), Some(text)) => match entity.resolve_char_ref()? {
                Some(character) => text.push(character),
                None => text
                    .push_str(resolve_xml_entity(&entity.xml10_content()).ok_or(Fault::Damaged)?),
            },
            (Event::End(_), _) if depth == 0 => return Ok(text),
            (Event::End(_), _) => depth -= 1,
            (Event::Eof, _) => return Err(Fault::Damaged),
            _ => {}
        }
    }
}

fn cell_text(cell: &BytesStart, shown: Option<String>, options: &ReadOptions) -> String {
    let value = |name| attribute(cell, name);
    // What an error stores as its value, often 0 or "", means nothing.
    let is_error = |shown: &&str| {
        let looks_failed = shown.starts_with('#') || shown.starts_with("Err:");
        (looks_failed && value("formula").is_some()) || has(cell, "value-type", "error")
    };
    if let Some(error) = shown.as_deref().map(trim).filter(is_error) {
        return format!("{error}{FAILED}");
    }
    let number = number(cell, "value").or_else(|| duration_in_days(&value("time-value")?));
    let others = ["date-value", "boolean-value", "string-value"];
    (number.map(|number| with_mark(number, options.decimal_mark)))
        .or_else(|| others.into_iter().find_map(value))
        .filter(|_| !has(cell, "value-type", "error"))
        .or(shown)
        .unwrap_or_else(|| value("formula").map_or(String::new(), |_| UNCALCULATED.into()))
}

/// `PT36H30M00S` or `P1DT12H`.
fn duration_in_days(text: &str) -> Option<f64> {
    let span: jiff::Span = text.parse().ok()?;
    let duration = span.to_duration(jiff::SpanRelativeTo::days_are_24_hours());
    Some(duration.ok()?.as_secs_f64() / 86_400.0)
}
