//! Options that take one number.

use super::Value;
use crate::catalogue::OptionKind;

/// A finite number.
pub(crate) fn number(text: &str) -> Result<f64, String> {
    match text.trim().parse::<f64>() {
        Ok(value) if value.is_finite() => Ok(value + 0.0),
        _ if text.trim().is_empty() => Err("a number is missing".to_owned()),
        _ => Err(format!(
            "'{}' is not a finite number; write it like 0.25 or 1e-3",
            text.trim()
        )),
    }
}

/// A finite number that is at least 0.
pub(crate) fn non_negative(text: &str) -> Result<f64, String> {
    match number(text)? {
        ..0.0 => Err(format!("{} is negative; give 0 or more", text.trim())),
        value => Ok(value),
    }
}

/// A number from 0 to 1.
pub(crate) fn probability(text: &str) -> Result<f64, String> {
    match number(text)? {
        value @ 0.0..=1.0 => Ok(value),
        _ => Err(format!("{} does not lie between 0 and 1", text.trim())),
    }
}

/// A whole number that is at least 0. R writes 100000 as `1e+05`, so that form counts too.
pub(crate) fn count(text: &str) -> Result<usize, String> {
    let text = text.trim();
    if let Ok(count) = text.parse() {
        return Ok(count);
    }
    match text.parse::<f64>() {
        Ok(9e15..) => Err(format!("{text} is too large")),
        Ok(value @ 0.0..) if value.fract() == 0.0 => Ok(value as usize),
        _ if text.is_empty() => Err("a whole number is missing".to_owned()),
        _ => Err(format!("'{text}' is not a whole number of 0 or more")),
    }
}

/// A whole number that is at least 1.
pub(crate) fn positive_count(text: &str) -> Result<usize, String> {
    match count(text) {
        Ok(0) => Err("give at least 1".to_owned()),
        other => other,
    }
}

/// A finite number that is at least 0.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct NonNegative(pub f64);

/// A number from 0 to 1.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Probability(pub f64);

/// A whole number that is at least 1.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct PositiveCount(pub usize);

impl Value for f64 {
    const KIND: OptionKind = OptionKind::Number;

    fn parse(text: &str) -> Result<Self, String> {
        number(text)
    }
}

impl Value for NonNegative {
    const KIND: OptionKind = OptionKind::Number;

    fn parse(text: &str) -> Result<Self, String> {
        non_negative(text).map(Self)
    }
}

impl Value for Probability {
    const KIND: OptionKind = OptionKind::Number;
    const PLACEHOLDER: &str = "P";

    fn parse(text: &str) -> Result<Self, String> {
        probability(text).map(Self)
    }
}

impl Value for usize {
    const KIND: OptionKind = OptionKind::Integer;
    const PLACEHOLDER: &str = "N";

    fn parse(text: &str) -> Result<Self, String> {
        count(text)
    }
}

impl Value for PositiveCount {
    const KIND: OptionKind = OptionKind::Integer;
    const PLACEHOLDER: &str = "N";

    fn parse(text: &str) -> Result<Self, String> {
        positive_count(text).map(Self)
    }
}
