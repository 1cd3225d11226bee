//! One number, with either decimal mark.

use crate::options::DecimalMark::{self, Comma, Point};
use crate::text::{is_digits, plain};

/// The finite value of some text under each decimal mark.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Numeral {
    pub point: Option<f64>,
    pub comma: Option<f64>,
}

impl Numeral {
    pub fn new(text: &str) -> Self {
        Self {
            point: parse(text, Point),
            comma: parse(text, Comma),
        }
    }

    /// The value, where the text can have only one. `1.234` is taken as it is typed in a flag.
    pub fn plain_value(self) -> Option<f64> {
        match (self.point, self.comma) {
            (Some(point), Some(comma)) if point.abs() > comma.abs() => None,
            _ => self.point.or(self.comma),
        }
    }

    pub fn with_mark(self, mark: Option<DecimalMark>) -> Option<f64> {
        match mark {
            Some(Point) => self.point,
            Some(Comma) => self.comma,
            None => self.plain_value(),
        }
    }

    /// The mark without which the text is no number.
    pub fn mark(self) -> Option<DecimalMark> {
        match (self.point, self.comma) {
            (Some(_), None) => Some(Point),
            (None, Some(_)) => Some(Comma),
            _ => None,
        }
    }

    pub fn is_number(self) -> bool {
        self.point.or(self.comma).is_some()
    }
}

#[inline]
pub(crate) fn parse(text: &str, mark: DecimalMark) -> Option<f64> {
    let simple = (mark == Point || !text.contains('.')).then(|| text.parse::<f64>().ok());
    let value = simple.flatten().or_else(|| parse_written_out(text, mark));
    value.filter(|value| value.is_finite())
}

/// The two parts of a date that a number such as `28.02` or `0228` may be.
pub(crate) fn split_halves(text: &str) -> Option<(&str, &str)> {
    (text.split_once(['.', ','])).or_else(|| text.split_at_checked(text.len().checked_sub(2)?))
}

/// Reads `−1 234,5` and the like. Thousands must come in proper groups of three.
fn parse_written_out(text: &str, mark: DecimalMark) -> Option<f64> {
    let (mark, other) = match mark {
        Point => ('.', ','),
        Comma => (',', '.'),
    };
    let text = plain(text);
    let (whole, fraction) = text.split_once(mark).unwrap_or((&text, ""));
    let digits = whole.trim_start_matches(['-', '+']);
    let is_separator = |c: char| c == other || matches!(c, ' ' | '\'' | '’');
    if let Some(separator) = digits.chars().find(|&c| is_separator(c)) {
        let mut groups = digits.split(separator);
        let first = groups.next()?;
        let leads = is_digits(first) && (1..=3).contains(&first.len()) && !first.starts_with('0');
        if !leads || !groups.all(|group| is_digits(group) && group.len() == 3) {
            return None;
        }
    }
    let mut bare = whole.replace(is_separator, "");
    if text.contains(mark) {
        bare.push('.');
        bare.push_str(fraction);
    }
    bare.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_mark_gives_its_own_reading() {
        let cases = [
            ("1,234", Some(1234.0), Some(1.234)),
            ("0,234", None, Some(0.234)),
            ("1234.567", Some(1234.567), None),
            ("1.234,5", None, Some(1234.5)),
            ("1,234,567.5", Some(1_234_567.5), None),
            ("−1\u{a0}234,5", None, Some(-1234.5)),
            ("1'234.5", Some(1234.5), None),
            ("1,5E-3", None, Some(0.0015)),
            ("１２", Some(12.0), Some(12.0)),
            ("12²", None, None),
            ("1 2", None, None),
            ("1.2.3", None, None),
            ("NaN", None, None),
            ("inf", None, None),
            ("1e999", None, None),
        ];
        for (text, point, comma) in cases {
            assert_eq!(Numeral::new(text), Numeral { point, comma }, "{text}");
        }
    }
}
