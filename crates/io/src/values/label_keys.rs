//! What labels have in common when they are spelt a little differently.

use crate::text::{fold, is_digits, is_word_separator};

/// What is left of a label without its case, and of a number without its spare zeros.
pub(super) fn without_spelling(label: &str) -> String {
    let label = fold(label);
    let (whole, fraction) = label.split_once(['.', ',']).unwrap_or((&label, ""));
    if whole.is_empty() || !is_digits(whole) || !is_digits(fraction) {
        return label;
    }
    let whole = whole.trim_start_matches('0');
    format!("0{whole}.{}", fraction.trim_end_matches('0'))
}

/// The words and numbers of a label, which `H-01` shares with `H1`.
pub(super) fn parts(label: &str) -> String {
    let label = fold(label);
    let (mut key, mut previous, mut has_gap) = (String::new(), None::<char>, false);
    let mut letters = label.chars().peekable();
    while let Some(c) = letters.next() {
        let follows_digit = previous.is_some_and(|c| c.is_ascii_digit());
        if is_word_separator(c) && previous.is_some() && letters.peek().is_some() {
            // A point between digits belongs to the number.
            if !(c == '.' && follows_digit) {
                has_gap = true;
                continue;
            }
        } else if c == '0'
            && (has_gap || !(follows_digit || previous == Some('.')))
            && letters.peek().is_some_and(char::is_ascii_digit)
        {
            continue;
        }
        if has_gap && follows_digit && c.is_ascii_digit() {
            key.push(' ');
        }
        key.push(c);
        (previous, has_gap) = (Some(c), false);
    }
    key
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spare_zeros_and_separators_do_not_tell_labels_apart() {
        for (a, b) in [("1", "01"), ("1", "1.0"), ("1,50", "1.5"), ("0", "00")] {
            assert_eq!(without_spelling(a), without_spelling(b));
        }
        for (a, b) in [("H1", "H-01"), ("pen 2", "Pen_2"), ("3-7", "03-007")] {
            assert_eq!(parts(a), parts(b));
        }
        let different = [
            ("1", "10"),
            ("1-12", "11-2"),
            ("A", "A-"),
            ("1", "-1"),
            ("1.5", "1.05"),
            ("H101", "H11"),
        ];
        for (a, b) in different {
            assert_ne!(without_spelling(a), without_spelling(b));
            assert_ne!(parts(a), parts(b));
        }
    }
}
