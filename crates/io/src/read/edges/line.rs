//! The cells of one line of an edge list.
//!
//! A CSV parser would fail on lists that are read today: their separator may change from line to line
//! or be a run of spaces, padding may stand before a quote, and a remark may follow the edge.

use std::borrow::Cow;

use crate::text::{is_digits, is_error_cell, trim, within_quotes};

const SEPARATORS: [char; 4] = [' ', '\t', ',', ';'];

/// Whether a line is empty, a comment, or the fence around text copied from Markdown.
#[inline]
pub(super) fn is_comment(line: &str) -> bool {
    let line = trim(line);
    match line.as_bytes() {
        [b'#', b'A'..=b'Z', ..] => !line.split(SEPARATORS).next().is_some_and(is_error_cell),
        [] | [b'#' | b'%', ..] | [b'`', b'`', b'`', ..] => true,
        _ => false,
    }
}

/// The two ids and the separator of a line that has nothing else: no quotes, padding or remarks.
/// Nearly every line of a large file is like that.
#[inline]
pub(super) fn plain_pair(line: &str) -> Option<(&str, u8, &str)> {
    let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'_' | b'.');
    let bytes = line.as_bytes();
    let at = bytes.iter().position(|byte| !is_plain(byte))?;
    let (first, rest) = (&bytes[..at], &bytes[at + 1..]);
    // An id without a digit could be a word such as `Total`.
    let is_pair = matches!(bytes[at], b',' | b'\t' | b' ' | b';')
        && first.last().is_some_and(u8::is_ascii_digit)
        && !rest.is_empty()
        && rest.iter().all(is_plain);
    is_pair.then(|| (&line[..at], bytes[at], &line[at + 1..]))
}

/// A line without its comment or the attributes that networkx writes, and its separator: a tab,
/// else a semicolon, else a comma, else spaces. `None` if a quote is left open.
#[inline]
pub(super) fn analyse(line: &str) -> Option<(&str, char)> {
    let bytes = line.as_bytes();
    let (mut tab, mut semicolon, mut comma) = (false, false, false);
    let (mut in_quotes, mut end) = (false, bytes.len());
    for (i, &byte) in bytes.iter().enumerate() {
        match byte {
            b'"' => in_quotes = !in_quotes,
            _ if in_quotes => {}
            b'\t' => tab |= i > 0 && bytes[i - 1] != b',' && !trim(&line[i..]).is_empty(),
            b';' => semicolon = true,
            b',' => comma = true,
            b'#' | b'%' | b'{' if i > 0 && starts_remark(&line[..i], &line[i..]) => {
                end = i;
                break;
            }
            _ => {}
        }
    }
    let line = &line[..end];
    let separator = match (tab, semicolon, comma) {
        (true, ..) => '\t',
        (_, true, _) => ';',
        (.., true) if !ends_in_decimal_comma(line) => ',',
        _ => ' ',
    };
    (!in_quotes).then_some((line, separator))
}

/// `a b # met twice` and `a b #twice` have comments, but `Pen #4` and `a #N/A` end in ids.
fn starts_remark(before: &str, from_mark: &str) -> bool {
    before.ends_with([' ', '\t'])
        && match from_mark.as_bytes() {
            [b'#' | b'%'] | [b'#' | b'%', b' ', ..] | [b'{', b'}' | b'\'', ..] => true,
            [b'#' | b'%', next, ..] => {
                next.is_ascii_alphabetic()
                    && trim(before).contains(SEPARATORS)
                    && !from_mark.contains(&SEPARATORS[1..])
            }
            _ => false,
        }
}

/// As in `a b 0,5`.
fn ends_in_decimal_comma(line: &str) -> bool {
    let is_digits = |text: &str| !text.is_empty() && is_digits(text);
    line.split_once(',').is_some_and(|(before, after)| {
        let mut words = before.split_whitespace().skip(2);
        is_digits(trim(after)) && words.next().is_some_and(is_digits) && words.next().is_none()
    })
}

/// Replaces `cells` by those of a line, without quotes and without empty ones at the end.
#[inline]
pub(super) fn split<'a>(line: &'a str, mark: char, cells: &mut Vec<Cow<'a, str>>) {
    cells.clear();
    let mut in_quotes = false;
    let ends_cell = |c| {
        in_quotes ^= c == '"';
        c == mark && !in_quotes
    };
    for text in line.split(ends_cell).map(trim) {
        // Spaces and tabs are also used to line up columns.
        if !(text.is_empty() && (mark == ' ' || (mark == '\t' && !cells.is_empty()))) {
            cells.push(unquoted(text));
        }
    }
    while cells.last().is_some_and(|cell| cell.is_empty()) {
        cells.pop();
    }
}

fn unquoted(text: &str) -> Cow<'_, str> {
    match within_quotes(text) {
        Some(inner) if inner.contains('"') => Cow::Owned(inner.replace("\"\"", "\"")),
        Some(inner) => Cow::Borrowed(inner),
        None => Cow::Borrowed(text),
    }
}

/// The weight among networkx's attributes: `a b {'weight': 2.5}`.
pub(super) fn attribute_weight(attributes: &str) -> Option<&str> {
    let (_, rest) = attributes.strip_prefix('{')?.split_once("'weight':")?;
    rest.split([',', '}']).next().map(trim)
}
