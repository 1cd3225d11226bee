//! Options whose value has several parts.

use epifit_events::{InfectiousPeriod, MAX_INDIVIDUALS, MAX_TYPES, Population};
use ndarray::Array2;
use serde_json::Value as Json;

use super::{Given, Value, choices, count, list, non_negative, positive_count, value};
use crate::catalogue::OptionKind;

/// An answer that may also be left open, which a switch cannot.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct YesOrNo(pub bool);

choices!(YesOrNo {
    "yes" | "true" => Self(true),
    "no" | "false" => Self(false),
});

/// Names with commas between them: `age,sex`. A comma in brackets, as in `poly(age, 2)`, is part of
/// its name.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Names(pub Vec<String>);

impl Names {
    /// The names of a repeatable option, in one list.
    pub fn all(lists: &[Self]) -> Vec<String> {
        lists.iter().flat_map(|list| list.0.clone()).collect()
    }
}

impl Value for Names {
    const PLACEHOLDER: &str = "NAMES";

    fn parse(text: &str) -> Result<Self, String> {
        let mut depth = 0usize;
        let names = text.split(|character| {
            match character {
                '(' | '[' => depth += 1,
                ')' | ']' => depth = depth.saturating_sub(1),
                _ => {}
            }
            character == ',' && depth == 0
        });
        let names: Vec<String> = names.map(|name| name.trim().to_owned()).collect();
        match names.iter().any(String::is_empty) {
            true => Err("a name is missing".into()),
            false => Ok(Self(names)),
        }
    }
}

impl Value for InfectiousPeriod {
    const KIND: OptionKind = OptionKind::Compound;
    const PLACEHOLDER: &str = "PERIOD";
    const AFTER_NAME: Option<&str> = Some(":");

    fn parse(text: &str) -> Result<Self, String> {
        text.parse::<Self>().map_err(|error| error.to_string())
    }
}

/// Numbers that are at least 0: `0.82,0.89`.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Numbers(pub Vec<f64>);

impl Value for Numbers {
    const KIND: OptionKind = OptionKind::Compound;
    const PLACEHOLDER: &str = "NUMBERS";
    const BETWEEN_ENTRIES: Option<&str> = Some(",");

    fn parse(text: &str) -> Result<Self, String> {
        list(text, ',', non_negative).map(Self)
    }
}

/// Whole numbers: `3,2`.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Counts(pub Vec<usize>);

impl Value for Counts {
    const KIND: OptionKind = OptionKind::Compound;
    const PLACEHOLDER: &str = "COUNTS";
    const BETWEEN_ENTRIES: Option<&str> = Some(",");

    fn parse(text: &str) -> Result<Self, String> {
        list(text, ',', count).map(Self)
    }
}

/// One infectious period, or one a type: `constant:4;gamma:2,2.05`.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Periods(pub Vec<InfectiousPeriod>);

impl Value for Periods {
    const KIND: OptionKind = OptionKind::Compound;
    const PLACEHOLDER: &str = "PERIOD";
    const BETWEEN_ENTRIES: Option<&str> = Some(";");
    const AFTER_NAME: Option<&str> = Some(":");

    fn parse(text: &str) -> Result<Self, String> {
        list(text, ';', InfectiousPeriod::parse).map(Self)
    }
}

/// A square matrix of rates, row by row: `0.09,0.04;0.03,0.04`.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Rates(pub Array2<f64>);

impl Value for Rates {
    const KIND: OptionKind = OptionKind::Compound;
    const PLACEHOLDER: &str = "MATRIX";
    const BETWEEN_ENTRIES: Option<&str> = Some(",");

    fn parse(text: &str) -> Result<Self, String> {
        let rows = list(text, ';', |row| list(row, ',', non_negative))?;
        let types = rows.len();
        if let Some(index) = rows.iter().position(|row| row.len() != types) {
            return Err(format!(
                "the rates must form a square, but row {} of {types} has {}; in text, separate rows \
                 by ';' and put quotes around the whole, as in \"0.09,0.04;0.03,0.04\"",
                index + 1,
                rows[index].len()
            ));
        }
        Ok(Self(Array2::from_shape_fn((types, types), |(i, k)| {
            rows[i][k]
        })))
    }
}

/// People counted as a whole or by type, for `--population` and `--initial`.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Headcount {
    /// `120`
    Total(usize),
    /// `child=40,adult=80`
    ByType(Vec<(String, usize)>),
}

impl Headcount {
    fn of_types(types: Vec<(String, usize)>) -> Result<Self, String> {
        if types.len() > MAX_TYPES {
            return Err(format!("at most {MAX_TYPES} types are supported"));
        }
        for (index, (name, _)) in types.iter().enumerate() {
            if types[..index].iter().any(|(earlier, _)| earlier == name) {
                return Err(format!("the type '{name}' is named twice; name it once"));
            }
        }
        Ok(Self::ByType(types))
    }

    /// These people as a population. A bare number is one type, called `all`.
    pub fn population(&self) -> Result<Population, String> {
        match self {
            Self::Total(size) => Population::single(*size),
            Self::ByType(types) => Population::new(types.iter().cloned()),
        }
        .map_err(|error| error.to_string())
    }

    /// One count for each type of `population`. A bare number belongs to the first type, and a
    /// type that is not named has 0.
    pub fn by_type(&self, population: &Population) -> Result<Vec<usize>, String> {
        let names = population.names();
        let mut counts = vec![0; names.len()];
        match self {
            Self::Total(count) => counts[0] = *count,
            Self::ByType(types) => {
                for (name, count) in types {
                    let index = names.iter().position(|known| known == name);
                    counts[index.ok_or_else(|| {
                        let known = names.join(", ");
                        format!("the population has no type '{name}'; its types are {known}")
                    })?] = *count;
                }
            }
        }
        Ok(counts)
    }
}

impl Value for Headcount {
    const KIND: OptionKind = OptionKind::Compound;
    const PLACEHOLDER: &str = "SIZES";
    const BETWEEN_ENTRIES: Option<&str> = Some(",");
    const AFTER_NAME: Option<&str> = Some("=");

    fn parse(text: &str) -> Result<Self, String> {
        if !text.contains(['=', ',']) {
            return count(text).map(Self::Total);
        }
        // The last '=' splits, since a type may be called '>=65'.
        let types = list(text, ',', |entry| match entry.rsplit_once('=') {
            Some((name, size)) if !name.trim().is_empty() => {
                Ok((name.trim().to_owned(), count(size)?))
            }
            _ => Err(
                "write one number without separators, such as 1200, or name each type, as in \
                 child=40,adult=80"
                    .to_owned(),
            ),
        })?;
        Self::of_types(types)
    }

    /// The names in a map may hold commas.
    fn from_given(given: Given) -> Result<(Self, Json), String> {
        let Given::Json(json) = given else {
            return Err("give numbers of people, not a table".into());
        };
        let text = value::text::<Self>(&json)?;
        let entry =
            |(name, size): (&String, _)| Ok((name.trim().into(), count(&value::scalar(size)?)?));
        let people = match json.as_object().filter(|map| !map.is_empty()) {
            Some(map) => Self::of_types(map.iter().map(entry).collect::<Result<_, String>>()?),
            None => Self::parse(&text),
        };
        Ok((people?, text.into()))
    }
}

/// Groups as (size, how many): `4x500,2x100`. A bare size is one group.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct GroupSizes(pub Vec<(usize, usize)>);

impl Value for GroupSizes {
    const KIND: OptionKind = OptionKind::Compound;
    const PLACEHOLDER: &str = "SIZES";
    const BETWEEN_ENTRIES: Option<&str> = Some(",");
    const AFTER_NAME: Option<&str> = Some("x");

    fn parse(text: &str) -> Result<Self, String> {
        let groups = list(text, ',', |entry| {
            let (size, number) = entry.split_once(['x', 'X', '×']).unwrap_or((entry, "1"));
            positive_count(size)
                .and_then(|size| Ok((size, positive_count(number)?)))
                .map_err(|error| format!("{error}; write 4x500 for 500 groups of four"))
        })?;
        let people = (groups.iter()).fold(0usize, |people, &(size, number)| {
            people.saturating_add(size.saturating_mul(number))
        });
        if people > MAX_INDIVIDUALS {
            return Err(format!("at most {MAX_INDIVIDUALS} people are supported"));
        }
        Ok(Self(groups))
    }
}
