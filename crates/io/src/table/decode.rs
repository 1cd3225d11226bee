//! Bytes in any encoding and with any line ends, as text whose lines end in `\n`.
//!
//! `encoding_rs` converts, and `chardetng` guesses. What stands around them serves files that have
//! always been read: UTF-16 without a mark, Windows' names of code pages, and old line ends.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::audit::Audit;
use crate::error::{ReadError, Result};
use crate::limits::{MAX_FILE_BYTES, too_large};
use crate::text::quoted;

/// Guessing a code page is slow, and this much text settles it.
const GUESS_FROM_BYTES: usize = 1 << 18;

/// Notes the code page in the `audit`, if the file does not mark it and the user did not name it.
pub(crate) fn decode(bytes: Cow<'_, [u8]>, audit: &mut Audit) -> Result<String> {
    if let Some(message) = other_format(&bytes) {
        return Err(audit.error(message));
    }
    let label = audit.options.encoding.as_deref();
    let named = label.map(named_encoding).transpose()?;
    let marked = Encoding::for_bom(&bytes)
        .map(|(encoding, _)| encoding)
        .or_else(|| unmarked_utf16(&bytes))
        .or(named.filter(|encoding| !encoding.is_ascii_compatible()));
    let text = match marked {
        Some(encoding) => convert(&bytes, encoding, audit)?,
        // Text in a code page is almost never valid UTF-8 by chance.
        None => String::from_utf8(bytes.into_owned()).or_else(|error| {
            let encoding = named.unwrap_or_else(|| guess(error.as_bytes()));
            audit.guessed_encoding = named.is_none().then(|| encoding.name());
            convert(error.as_bytes(), encoding, audit)
        })?,
    };
    if text.len() > MAX_FILE_BYTES {
        return Err(too_large(audit.file()));
    }
    if text.contains('\0') {
        let cure = "save the table as CSV (UTF-8), xlsx or ods";
        return Err(audit.error(format!("this is neither text nor a workbook; {cure}")));
    }
    Ok(with_plain_line_ends(text))
}

/// The message for a file that starts as no table does.
fn other_format(bytes: &[u8]) -> Option<&'static str> {
    Some(match bytes {
        [0x1f, 0x8b, ..] => {
            "the file is compressed; unpack it, or pipe it in with 'gunzip -c' and give - as the file"
        }
        [b'%', b'P', b'D', b'F', ..] => "this is a PDF; save the table as CSV, xlsx or ods",
        [b'{', b'"', ..] | [b'[', b'{', ..] => {
            "this is JSON; give the table as CSV, which `epifit simulate` writes without `--json`"
        }
        _ => return None,
    })
}

fn named_encoding(label: &str) -> Result<&'static Encoding> {
    let standard = match label.to_ascii_lowercase().as_str() {
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        "latin-1" => "latin1",
        _ => label,
    };
    Encoding::for_label_no_replacement(standard.as_bytes()).ok_or_else(|| {
        ReadError::usage(format!(
            "`--encoding {}` is not known; give a name such as windows-1252, shift_jis or utf-16le",
            quoted(label)
        ))
    })
}

/// Tables are mostly ASCII, so in UTF-16 every other byte is mostly zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let (pairs, _) = bytes[..bytes.len().min(4096)].as_chunks::<2>();
    let zeros = |side: usize| pairs.iter().filter(|pair| pair[side] == 0).count();
    match (zeros(0) * 3 > pairs.len(), zeros(1) * 3 > pairs.len()) {
        (false, true) => Some(UTF_16LE),
        (true, false) => Some(UTF_16BE),
        _ => None,
    }
}

fn guess(bytes: &[u8]) -> &'static Encoding {
    let start = Encoding::ascii_valid_up_to(bytes).saturating_sub(16);
    let end = bytes.len().min(start + GUESS_FROM_BYTES);
    if is_mostly_utf8(&bytes[start..end]) {
        return UTF_8;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&bytes[start..end], end == bytes.len());
    detector.guess(None, Utf8Detection::Deny)
}

/// UTF-8 with a few stray bytes, which is refused. A code page would garble the rest, and so split
/// a label that is spelt both ways.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let (mut valid, mut stray) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        valid += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        stray += chunk.invalid().len();
    }
    valid > 3 * stray
}

fn convert(bytes: &[u8], encoding: &'static Encoding, audit: &Audit) -> Result<String> {
    let (text, damaged) = encoding.decode_with_bom_removal(bytes);
    if !damaged {
        return Ok(text.into_owned());
    }
    let before = text.split(char::REPLACEMENT_CHARACTER).next();
    let line = before.map_or(1, |text| text.split('\n').count());
    let name = encoding.name();
    let cure = "correct it, or name the file's encoding with `--encoding`";
    Err(audit.error(format!("line {line} is not valid {name} text; {cure}")))
}

fn with_plain_line_ends(mut text: String) -> String {
    // DOS programs end a file with Ctrl-Z.
    text.truncate(text.trim_end_matches('\u{1a}').len());
    // Converting twice from Unix to Windows gives \r\r\n, which is still one line end.
    for line_end in ["\r\r\n", "\r\n", "\r"] {
        if text.contains('\r') && text.contains(line_end) {
            text = text.replace(line_end, "\n");
        }
    }
    if !text.ends_with('\n') {
        text.push('\n');
    }
    text
}
