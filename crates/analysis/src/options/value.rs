//! One value of an option: from its command-line text, or from the typed value that stands for it.

use serde_json::Value as Json;

use super::Given;
use crate::catalogue::{Choice, OptionKind};

/// What an option may hold. Most types need only [`parse`](Self::parse): a number, list or map is
/// first written as the text that the command line would take.
pub(crate) trait Value: Sized {
    const KIND: OptionKind = OptionKind::Text;
    /// The word for the value in the help, unless the option gives its own.
    const PLACEHOLDER: &str = "";
    const CHOICES: &[Choice] = &[];
    /// What stands between the entries of a list. Rows of a list of lists are joined by `;`.
    const BETWEEN_ENTRIES: Option<&str> = None;
    /// What stands between a name and its value in a map.
    const AFTER_NAME: Option<&str> = None;

    /// The error follows "invalid value 'x' for the option: ".
    fn parse(text: &str) -> Result<Self, String>;

    /// The value, and its entry in the record: a plain number as such, and all else as text.
    fn from_given(given: Given) -> Result<(Self, Json), String> {
        let Given::Json(json) = given else {
            return Err("this option takes no table or file".into());
        };
        let text = text::<Self>(&json)?;
        let value = Self::parse(&text)?;
        let number = match Self::KIND {
            OptionKind::Integer => super::count(&text).ok().map(Json::from),
            OptionKind::Number => super::number(&text).ok().map(Json::from),
            _ => None,
        };
        Ok((value, number.unwrap_or(text.into())))
    }

    /// The record of a repeatable option.
    fn record_repeats(records: Vec<Json>) -> Json {
        records.into()
    }
}

impl Value for String {
    fn parse(text: &str) -> Result<Self, String> {
        Ok(text.to_owned())
    }
}

/// Reads each entry between the separators.
pub(crate) fn list<T>(
    text: &str,
    separator: char,
    entry: impl Fn(&str) -> Result<T, String>,
) -> Result<Vec<T>, String> {
    text.split(separator).map(entry).collect()
}

/// The command-line text of a typed value.
pub(super) fn text<T: Value>(json: &Json) -> Result<String, String> {
    match (json, T::BETWEEN_ENTRIES, T::AFTER_NAME) {
        (Json::Array(entries), _, _) if entries.is_empty() => Err("the list is empty".into()),
        (Json::Array(entries), _, _) if entries.len() == 1 => text::<T>(&entries[0]),
        (Json::Array(rows), Some(_), _) if rows.iter().any(Json::is_array) => {
            joined(rows.iter().map(flat), ";")
        }
        (Json::Array(entries), Some(between), _) => joined(entries.iter().map(text::<T>), between),
        (Json::Array(_), None, _) => Err("give one value, not several".into()),
        (Json::Object(map), between, Some(after)) if between.is_some() || map.len() == 1 => {
            let entry = |(name, value)| Ok(format!("{name}{after}{}", flat(value)?));
            joined(map.iter().map(entry), between.unwrap_or_default())
        }
        (Json::Object(_), _, Some(_)) => Err("give one value, not several".into()),
        _ => scalar(json),
    }
}

/// The values of a repeatable option. A map gives `NAME=VALUE` for each of its entries.
pub(super) fn repeats<T: Value>(json: &Json) -> Result<Vec<Json>, String> {
    let is_one_list = |entries: &[Json]| {
        T::BETWEEN_ENTRIES.is_some() && !entries.is_empty() && entries.iter().all(Json::is_number)
    };
    let mut values = Vec::new();
    match json {
        Json::Array(entries) if !is_one_list(entries) => {
            for entry in entries {
                values.extend(repeats::<T>(entry)?);
            }
        }
        Json::Object(map) => {
            for (name, value) in map {
                for entry in repeats::<T>(value)? {
                    values.push(format!("{name}={}", flat(&entry)?).into());
                }
            }
        }
        _ => values.push(json.clone()),
    }
    Ok(values)
}

fn joined(
    entries: impl Iterator<Item = Result<String, String>>,
    separator: &str,
) -> Result<String, String> {
    Ok(entries.collect::<Result<Vec<_>, _>>()?.join(separator))
}

/// One value, or a list of them with commas.
fn flat(json: &Json) -> Result<String, String> {
    match json {
        Json::Array(entries) => joined(entries.iter().map(scalar), ","),
        _ => scalar(json),
    }
}

pub(super) fn scalar(json: &Json) -> Result<String, String> {
    match json {
        Json::String(text) => Ok(text.clone()),
        Json::Bool(answer) => Ok(answer.to_string()),
        // R has no separate whole numbers, so 3.0 must read as 3.
        Json::Number(number) => Ok(match number.as_f64().filter(|_| number.is_f64()) {
            Some(value) if value.fract() == 0.0 && value.abs() < 1e19 => value.to_string(),
            _ => number.to_string(),
        }),
        Json::Null => Err("a value is missing".into()),
        Json::Array(_) => Err("the list is nested too deeply".into()),
        Json::Object(_) => Err("give the values without names".into()),
    }
}
