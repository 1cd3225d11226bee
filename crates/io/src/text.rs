//! Comparing text as people mean it, and quoting it in messages.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;

/// Without the spaces around it, visible or not.
#[inline]
pub(crate) fn trim(text: &str) -> &str {
    match text.as_bytes() {
        [] | [b'!'..=b'~'] | [b'!'..=b'~', .., b'!'..=b'~'] => text,
        _ => text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}')),
    }
}

/// With full-width letters and digits, no-break spaces and the typographic minus made ordinary.
pub(crate) fn plain(text: &str) -> Cow<'_, str> {
    if text.is_ascii() {
        return Cow::Borrowed(text);
    }
    // Superscripts mark footnotes, and must not turn into digits.
    let ordinary = |c: char| match c {
        '\u{2212}' | '\u{2010}'..='\u{2013}' => '-',
        '\u{ff01}'..='\u{ff5e}' => char::from((u32::from(c) - 0xfee0) as u8),
        _ if c.is_whitespace() => ' ',
        _ => c,
    };
    Cow::Owned(text.trim_end_matches(FAILED).nfc().map(ordinary).collect())
}

/// What is left when case and runs of spaces are ignored.
pub(crate) fn fold(text: &str) -> String {
    let lower = plain(text).to_lowercase();
    if lower.contains(char::is_whitespace) {
        lower.split_whitespace().collect::<Vec<_>>().join(" ")
    } else {
        lower
    }
}

/// A column's name without case or word separators: `Infection time` is `infection_time`.
pub fn name_key(name: &str) -> String {
    fold(name).replace(is_word_separator, "")
}

pub(crate) fn is_word_separator(c: char) -> bool {
    c.is_whitespace() || matches!(c, '_' | '-' | '.')
}

/// What stands between the quotes that start and end `text`, trimmed.
pub(crate) fn within_quotes(text: &str) -> Option<&str> {
    text.strip_prefix('"')?.strip_suffix('"').map(trim)
}

/// A user's text for a message: in quotes, on one line, and of bounded length.
pub(crate) fn quoted(text: &str) -> String {
    const LONGEST: usize = 60;
    let mut shown = String::from("'");
    for c in text.trim_end_matches(FAILED).chars().take(LONGEST) {
        if c.is_control() {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    if text.chars().nth(LONGEST).is_some() {
        shown.push_str("...");
    }
    shown + "'"
}

/// `a, b and c`, cut short after twenty.
pub(crate) fn listed(items: impl IntoIterator<Item = impl ToString>) -> String {
    listed_up_to(20, items)
}

/// `a, b and 7 more`.
pub(crate) fn listed_up_to(most: usize, items: impl IntoIterator<Item = impl ToString>) -> String {
    let mut items = items.into_iter();
    let mut shown = Vec::from_iter(items.by_ref().take(most).map(|item| item.to_string()));
    let more = items.count();
    shown.extend((more > 0).then(|| format!("{more} more")));
    match shown.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => shown.concat(),
    }
}

/// [`listed`], with each item [`quoted`].
pub(crate) fn quoted_list(items: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    listed(items.into_iter().map(|item| quoted(item.as_ref())))
}

/// `1 row` or `3 rows`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// An option with its value for a message, as it is typed in a shell.
pub(crate) fn option(flag: &str, value: &str) -> String {
    let is_bare =
        |c: char| c.is_alphanumeric() || matches!(c, '_' | '.' | '-' | '=' | ',' | ':' | '/' | '+');
    match !value.is_empty() && value.chars().all(is_bare) && value.len() < 60 {
        true => format!("`{flag} {value}`"),
        false => format!("`{flag} {}`", quoted(&value.replace('`', "'"))),
    }
}

/// What stands for a formula whose value was never stored.
pub(crate) const UNCALCULATED: &str = "#FORMULA";

/// Follows the text of a cell that its workbook shows to be an error, whatever the language. It is
/// invisible, and no part of the text in comparisons and messages.
pub(crate) const FAILED: char = '\u{2063}';

/// What a spreadsheet shows where a formula failed.
#[inline]
pub(crate) fn is_error_cell(text: &str) -> bool {
    const ERRORS: [&str; 16] = [
        "#N/A", "#DIV/0!", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!", "#SPILL!", "#CALC!",
        "#DATA!", "#NV", "#WERT!", "#BEZUG!", "#VALEUR!", "#N/D", "#N/B",
    ];
    let is_known = || ERRORS.contains(&text) || text.starts_with("####") || text == UNCALCULATED;
    text.ends_with(FAILED) || (text.starts_with('#') && is_known())
}

/// `Total`, `Grand total`, `Total (n = 30)` and the like, in common languages.
#[inline]
pub(crate) fn is_total(text: &str) -> bool {
    // This runs on every id, and few of them are made of words.
    let is_break = |byte: &u8| matches!(byte, b' ' | b':' | b'(' | b')' | b'*');
    let could_be_word = || text.bytes().all(|byte| !byte.is_ascii_digit());
    if text.len() < 3
        || text.starts_with('\'')
        || !(could_be_word() || text.as_bytes().iter().any(is_break))
    {
        return false;
    }
    let lower = text.to_lowercase();
    let words = lower.split(|c: char| c.is_ascii() && is_break(&(c as u8)));
    let mut words = words.filter(|word| !word.is_empty());
    let ends = [words.next(), words.next_back()];
    ends.into_iter().flatten().any(|word| match word {
        "total" | "totals" | "subtotal" | "totaal" | "totale" | "totaux" | "totales" | "totalt"
        | "gesamt" | "insgesamt" | "toplam" | "razem" | "итого" | "всего" | "yhteensä"
        | "összesen" => true,
        "sum" | "summe" | "suma" | "summa" | "somme" | "sub-total" | "合計" | "合计" | "总计"
        | "總計" | "합계" => ends[1].is_none(),
        _ => false,
    })
}

/// A comment or a footnote, as opposed to the id of someone with nothing else recorded.
pub(crate) fn is_remark(text: &str) -> bool {
    let Some((first_word, _)) = text.split_once(' ').filter(|_| !text.starts_with('\'')) else {
        return text.starts_with("```");
    };
    let words = text.split_whitespace().count();
    first_word.starts_with(['#', '*', '†', '`'])
        || first_word.ends_with(':')
        || words >= if text.ends_with('.') { 4 } else { 8 }
        || ["note", "notes", "source", "exported", "generated"].contains(&fold(first_word).as_str())
}

/// Whether a label must be written after an apostrophe, since a spreadsheet would run it as a
/// formula or a reader would not take it for a label. Apostrophes that it starts with are skipped,
/// so that [`unguarded`] gives every label back.
pub(crate) fn needs_guard(label: &str) -> bool {
    let bare = label.trim_start_matches('\'');
    let is_formula = trim(bare).starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
        || bare.starts_with(['\t', '\r']);
    let is_negative_number = bare.strip_prefix('-').is_some_and(is_digits);
    (is_formula && !is_negative_number) || is_error_cell(bare) || is_total(bare) || is_remark(bare)
}

/// The label that a cell stands for. Accents typed as separate marks are joined to their letters.
#[inline]
pub(crate) fn unguarded(cell: &str) -> Cow<'_, str> {
    let bare = cell.strip_prefix('\'').filter(|rest| needs_guard(rest));
    let label = bare.unwrap_or(cell);
    if label.is_ascii() || unicode_normalization::is_nfc(label) {
        Cow::Borrowed(label)
    } else {
        Cow::Owned(label.nfc().collect())
    }
}

/// Whether this is one of the marks that people write for "as above".
pub(crate) fn is_ditto(text: &str) -> bool {
    const DITTOS: &str = "-|...|…|//|-//-|--|---|—|\"|''|\"\"|〃|„|”|“|″|»|,,|^|↑|-\"-|ditto|dito|do.|idem|same|as above|same as above";
    !text.starts_with(|c: char| c.is_ascii_digit()) && {
        let text = fold(text);
        DITTOS.split('|').any(|ditto| ditto == text)
    }
}

/// Yes or no, where a word says so without an option.
pub fn usual_answer(text: &str) -> Option<bool> {
    match fold(text).trim_end_matches('.') {
        "yes" | "y" | "true" | "t" | "1" => Some(true),
        "no" | "n" | "false" | "f" | "0" => Some(false),
        _ => None,
    }
}

/// The ways in which statistical packages write an empty cell.
#[inline]
pub(crate) fn is_usual_missing(cell: &str) -> bool {
    matches!(cell, "" | "." | "NA" | "na" | "Na" | "ＮＡ")
}

/// Whether a word is in a list with spaces between its words, in any case.
pub(crate) fn is_among(word: &str, list: &str) -> bool {
    let lower = (!word.is_ascii()).then(|| word.to_lowercase());
    let word = lower.as_deref().unwrap_or(word).as_bytes();
    let mut known = list.as_bytes().split(|&byte| byte == b' ');
    known.any(|known| known.eq_ignore_ascii_case(word))
}

/// Whether there is nothing but digits, if anything.
#[inline]
pub(crate) fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// The longest start of `text` whose characters all pass `test`, and the rest.
pub(crate) fn split_while(text: &str, test: impl Fn(char) -> bool) -> (&str, &str) {
    text.split_at(text.find(|c| !test(c)).unwrap_or(text.len()))
}
