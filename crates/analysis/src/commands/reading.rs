//! The options that say how to read a table.

use epifit_io::{DateOrder, DecimalMark, LabelCase, ReadOptions, name_key, usual_answer};
use serde_json::Value as Json;

use crate::OptionKind;
use crate::context::Context;
use crate::error::Error;
use crate::options::{Value, choices, count, list, number, options};

options! {
    pub(super) struct Reading under "Reading the file" {
        /// The file calls a column something else, as in household=family_no; count=none says that
        /// no column has that role, and household=site+household that two name it together
        column: Vec<RoleAndName> as "ROLE=NAME",
        /// Read only the rows with this value, as in region=North: any of the values of one column,
        /// and all of the columns
        r#where: Vec<Condition> as "COLUMN=VALUE",
        /// One more word for yes, beside 1, yes and true; infected=2 holds for one column
        yes: Vec<String> as "WORD",
        /// One more word for no, beside 0, no and false; infected=1 holds for one column
        no: Vec<String> as "WORD",
        /// One more word for a missing value, beside NA, '.' and an empty cell; infected=9 holds
        /// for one column, and only so for labels
        missing: Vec<String> as "WORD",
        /// A label that stands for an empty cell among groups or types, such as NA or class=NA
        blank: Vec<String> as "LABEL",
        /// Cut a numeric type column into classes: 18,65 gives 0-17, 18-64 and 65+. With a name,
        /// as in age=18,65, it cuts that covariate
        breaks: Vec<Breaks> as "NUMBERS",
        /// The order in dates such as 01/02/2020 or 200102, where the file leaves it open
        date_order: Option<DateOrder> as "ORDER",
        /// The decimal mark in numbers such as 1,234, where the file leaves it open
        decimal: Option<DecimalMark> as "MARK",
        /// Whether labels that differ only in case, or as 1 and 01 do, are one label or several
        label_case: Option<LabelCase> as "CHOICE",
        /// The code page of text that is not Unicode, such as windows-1250 [default: guessed]
        encoding: Option<String> as "NAME",
        /// The sheet of a workbook [default: the only one with the columns]
        sheet: Option<String> as "NAME",
        /// Read one replicate of a file that holds several
        replicate: Option<Replicate> as "K",
        /// Drop impossible rows and warn, instead of refusing the file
        pub skip_invalid: bool,
    }
}

choices!(DateOrder {
    "dmy" => Self::DayFirst,
    "mdy" => Self::MonthFirst,
    "ymd" => Self::YearFirst,
});

choices!(DecimalMark {
    "point" | "." => Self::Point,
    "comma" | "," => Self::Comma,
});

choices!(LabelCase {
    "merge" => Self::Merge,
    "distinct" => Self::Distinct,
});

impl Reading {
    /// For a command without covariates.
    pub fn options(&self, context: &Context) -> Result<ReadOptions, Error> {
        match self.named_breaks().next() {
            None => self.options_beside_covariates(context),
            Some((column, _)) => Err(Error::usage(format!(
                "`--breaks` names the column '{column}', but this analysis has no covariates; give \
                 the numbers alone, with `--column type={column}`"
            ))),
        }
    }

    /// For a command that itself uses the [`named_breaks`](Self::named_breaks).
    pub fn options_beside_covariates(&self, context: &Context) -> Result<ReadOptions, Error> {
        let mut options = ReadOptions::default()
            .with_skip_invalid(self.skip_invalid)
            .with_progress(context.progress());
        for RoleAndName(role, name) in &self.column {
            options = options.with_column(role, name);
        }
        for Condition(column, value) in &self.r#where {
            options = options.with_where(column, value);
        }
        options = with_each(options, &self.yes, ReadOptions::with_yes);
        options = with_each(options, &self.no, ReadOptions::with_no);
        options = with_each(options, &self.missing, ReadOptions::with_missing);
        options = with_each(options, &self.blank, ReadOptions::with_blank);
        options = with_each(options, &self.encoding, ReadOptions::with_encoding);
        options = with_each(options, &self.sheet, ReadOptions::with_sheet);
        let mut of_type = self.breaks.iter().filter(|breaks| breaks.column.is_none());
        if let Some(breaks) = of_type.next() {
            options = options.with_breaks(breaks.at.clone());
        }
        if of_type.next().is_some() {
            return Err(Error::usage(
                "`--breaks` is given twice for the type; give one list, as in `--breaks 18,65`",
            ));
        }
        if let Some(Replicate(replicate)) = self.replicate {
            options = options.with_replicate(replicate);
        }
        if let Some(order) = self.date_order {
            options = options.with_date_order(order);
        }
        if let Some(mark) = self.decimal {
            options = options.with_decimal_mark(mark);
        }
        if let Some(case) = self.label_case {
            options = options.with_label_case(case);
        }
        Ok(options)
    }

    /// For the column `header` of a further table, which holds what the study has under `name`.
    pub fn options_for(&self, name: &str, header: &str) -> ReadOptions {
        let own = |words: &[String]| -> Vec<String> {
            let rename = |word: &String| match word.split_once('=') {
                None => Some(word.clone()),
                Some((column, word)) => {
                    (name_key(column) == name_key(name)).then(|| format!("{header}={word}"))
                }
            };
            words.iter().filter_map(rename).collect()
        };
        let mut options = ReadOptions::default();
        options = with_each(options, &own(&self.missing), ReadOptions::with_missing);
        options = with_each(options, &own(&self.blank), ReadOptions::with_blank);
        let of_type = self.breaks.iter().filter(|it| it.column.is_none());
        options = of_type.fold(options, |all, it| all.with_breaks(it.at.clone()));
        options = (self.decimal.into_iter()).fold(options, ReadOptions::with_decimal_mark);
        (self.label_case.into_iter()).fold(options, ReadOptions::with_label_case)
    }

    /// What the study calls the column of a role.
    pub fn header<'a>(&'a self, role: &'a str) -> &'a str {
        let named = (self.column.iter()).find(|it| name_key(&it.0) == name_key(role));
        named.map_or(role, |it| it.1.trim())
    }

    /// Whether a label in the column of this role means yes.
    pub fn answer(&self, role: &str, label: &str) -> Option<bool> {
        let has = |words: &[String]| {
            let spellings = [role, self.header(role)].map(|name| format!("{name}={label}"));
            let is_it = |word: &String| {
                word.eq_ignore_ascii_case(label)
                    || spellings.iter().any(|it| word.eq_ignore_ascii_case(it))
            };
            words.iter().any(is_it)
        };
        let given = [(&self.yes, true), (&self.no, false)].into_iter();
        (given.filter(|it| has(it.0)).map(|it| it.1).next()).or(usual_answer(label))
    }

    /// The covariates to cut into classes, each with its breaks.
    pub fn named_breaks(&self) -> impl Iterator<Item = (&str, &[f64])> {
        (self.breaks.iter()).filter_map(|breaks| Some((breaks.column.as_deref()?, &breaks.at[..])))
    }
}

/// Applies a builder once for each word, of a list or an `Option`.
pub(super) fn with_each<'a>(
    options: ReadOptions,
    words: impl IntoIterator<Item = &'a String>,
    with: fn(ReadOptions, &str) -> ReadOptions,
) -> ReadOptions {
    (words.into_iter()).fold(options, |options, word| with(options, word))
}

struct RoleAndName(String, String);

impl Value for RoleAndName {
    fn parse(text: &str) -> Result<Self, String> {
        match text.split_once('=') {
            Some((role, name)) if !role.trim().is_empty() && !name.trim().is_empty() => {
                Ok(Self(role.into(), name.into()))
            }
            _ => Err(
                "give the role and then the file's name for it, as in household=family_no".into(),
            ),
        }
    }
}

struct Condition(String, String);

impl Value for Condition {
    fn parse(text: &str) -> Result<Self, String> {
        match text.split_once('=') {
            Some((column, value)) if !column.trim().is_empty() => {
                Ok(Self(column.into(), value.into()))
            }
            _ => Err("give the column and then its value, as in region=North".into()),
        }
    }
}

/// `18,65`, or `age=18,65`.
struct Breaks {
    column: Option<String>,
    at: Vec<f64>,
}

impl Value for Breaks {
    const KIND: OptionKind = OptionKind::Compound;
    const BETWEEN_ENTRIES: Option<&str> = Some(",");

    fn parse(text: &str) -> Result<Self, String> {
        let (column, numbers) = match text.rsplit_once('=') {
            Some((column, numbers)) => (Some(column.trim().to_owned()), numbers),
            None => (None, text),
        };
        let at = list(numbers, ',', number)?;
        Ok(Self { column, at })
    }

    /// One text, with `;` between the columns.
    fn record_repeats(records: Vec<Json>) -> Json {
        let texts: Vec<&str> = records.iter().filter_map(Json::as_str).collect();
        texts.join(";").into()
    }
}

struct Replicate(u64);

impl Value for Replicate {
    const KIND: OptionKind = OptionKind::Integer;

    fn parse(text: &str) -> Result<Self, String> {
        (count(text).map(|number| Self(number as u64)))
            .map_err(|_| "give a whole number from the column 'replicate'".into())
    }
}
