//! The one place where an option is written down.

use serde_json::Value as Json;

use super::{Arguments, Given, Value, mention};
use crate::catalogue::{OptionInfo, OptionKind};
use crate::error::Error;

/// Declares a struct whose fields are options: `name: Type as "PLACEHOLDER" = "default"`, where the
/// last two parts may be left out, under a doc comment that is the help.
///
/// | Type of the field | The option |
/// |---|---|
/// | `bool` | A switch |
/// | `T`, any [`Value`] | Required, unless it has a default |
/// | `Option<T>` | Optional |
/// | `Vec<T>` | Repeatable |
/// | Another such struct | Its options, in that place |
///
/// `struct Name under "Heading"` gives the options a heading in the help.
macro_rules! options {
    (
        $(#[$meta:meta])*
        $visibility:vis struct $name:ident $(under $heading:literal)? {
            $(
                $(#[doc = $help:literal])*
                $field_visibility:vis $field:ident: $type:ty $(as $placeholder:literal)? $(= $default:expr)?
            ),* $(,)?
        }
    ) => {
        $(#[$meta])*
        $visibility struct $name {
            $($field_visibility $field: $type),*
        }

        impl $crate::options::Group for $name {
            fn options() -> Vec<$crate::OptionInfo> {
                let lists = [$(
                    <$type as $crate::options::Setting>::describe($crate::OptionInfo::declared(
                        stringify!($field).trim_start_matches("r#"),
                        concat!($($help),*),
                        concat!($($placeholder)?),
                        None$(.or(Some($default.to_string())))?,
                    ))
                ),*];
                let options = lists.into_iter().flatten();
                options$(.map(|option| option.under($heading)))?.collect()
            }

            fn read_all(arguments: &mut $crate::options::Arguments) -> Result<Self, $crate::Error> {
                Ok(Self {$(
                    $field: $crate::options::Setting::read(
                        stringify!($field).trim_start_matches("r#"),
                        None$(.or(Some($default.to_string())))?,
                        arguments,
                    )?
                ),*})
            }
        }

        impl $crate::options::Setting for $name {
            fn describe(_: $crate::OptionInfo) -> Vec<$crate::OptionInfo> {
                <Self as $crate::options::Group>::options()
            }

            fn read(
                _: &'static str,
                _: Option<String>,
                arguments: &mut $crate::options::Arguments,
            ) -> Result<Self, $crate::Error> {
                <Self as $crate::options::Group>::read_all(arguments)
            }
        }
    };
}

/// Makes a type a [`Value`] that is one of a few words: `"word" | "alias" => value`, each under a
/// doc comment if it needs help.
macro_rules! choices {
    ($type:ty {
        $($(#[doc = $help:literal])* $word:literal $(| $alias:literal)* => $value:expr),+ $(,)?
    }) => {
        impl $crate::options::Value for $type {
            const KIND: $crate::OptionKind = $crate::OptionKind::Choice;
            const CHOICES: &[$crate::Choice] = &[$($crate::Choice {
                name: $word,
                aliases: &[$($alias),*],
                help: concat!($($help),*).trim_ascii(),
            }),+];

            fn parse(text: &str) -> Result<Self, String> {
                match text.to_ascii_lowercase().as_str() {
                    $($word $(| $alias)* => Ok($value),)+
                    _ => Err(format!("choose from {}", [$($word),+].join(", "))),
                }
            }
        }
    };
}

pub(crate) use {choices, options};

/// A struct of [`options!`].
pub(crate) trait Group: Sized {
    fn options() -> Vec<OptionInfo>;
    fn read_all(arguments: &mut Arguments) -> Result<Self, Error>;
}

/// What a field of [`options!`] may be.
pub(crate) trait Setting: Sized {
    fn describe(declared: OptionInfo) -> Vec<OptionInfo>;
    fn read(
        name: &'static str,
        default: Option<String>,
        arguments: &mut Arguments,
    ) -> Result<Self, Error>;
}

impl OptionInfo {
    /// A switch, until the type of its field says otherwise.
    pub(crate) fn declared(
        name: &'static str,
        help: &str,
        placeholder: &'static str,
        default: Option<String>,
    ) -> Self {
        Self {
            name,
            help: help.trim().to_owned(),
            kind: OptionKind::Switch,
            placeholder,
            default,
            choices: &[],
            is_required: false,
            is_repeatable: false,
            is_shared: false,
            heading: None,
        }
    }

    pub(crate) fn under(mut self, heading: &'static str) -> Self {
        self.heading.get_or_insert(heading);
        self
    }

    fn taking<T: Value>(mut self) -> Self {
        (self.kind, self.choices) = (T::KIND, T::CHOICES);
        if self.placeholder.is_empty() {
            self.placeholder = T::PLACEHOLDER;
        }
        self
    }
}

impl Setting for bool {
    fn describe(declared: OptionInfo) -> Vec<OptionInfo> {
        vec![declared]
    }

    fn read(
        name: &'static str,
        _: Option<String>,
        arguments: &mut Arguments,
    ) -> Result<Self, Error> {
        let is_on = match arguments.take(name) {
            None => false,
            Some(Given::Json(Json::Bool(is_on))) => is_on,
            Some(other) => return Err(other.invalid(name, "give true or false")),
        };
        arguments.record(name, is_on.into(), is_on);
        Ok(is_on)
    }
}

impl<T: Value> Setting for T {
    fn describe(declared: OptionInfo) -> Vec<OptionInfo> {
        vec![OptionInfo {
            is_required: declared.default.is_none(),
            ..declared.taking::<T>()
        }]
    }

    fn read(
        name: &'static str,
        default: Option<String>,
        arguments: &mut Arguments,
    ) -> Result<Self, Error> {
        if let Some(value) = Option::<T>::read(name, None, arguments)? {
            return Ok(value);
        }
        let default = default.ok_or_else(|| match name {
            "file" => Error::usage("the data are missing; give a table or the name of a file"),
            _ => Error::usage(format!("{} is required", mention(name))),
        })?;
        let (value, record) = arguments.convert(name, Given::Json(default.into()))?;
        arguments.record(name, record, false);
        Ok(value)
    }
}

impl<T: Value> Setting for Option<T> {
    fn describe(declared: OptionInfo) -> Vec<OptionInfo> {
        vec![declared.taking::<T>()]
    }

    fn read(
        name: &'static str,
        _: Option<String>,
        arguments: &mut Arguments,
    ) -> Result<Self, Error> {
        let declines = |given: &Given| {
            T::KIND == OptionKind::SideTable && matches!(given, Given::Json(Json::Bool(false)))
        };
        let Some(given) = arguments.take(name).filter(|given| !declines(given)) else {
            return Ok(None);
        };
        let (value, record) = arguments.convert(name, given)?;
        arguments.record(name, record, true);
        Ok(Some(value))
    }
}

impl<T: Value> Setting for Vec<T> {
    fn describe(declared: OptionInfo) -> Vec<OptionInfo> {
        vec![OptionInfo {
            is_repeatable: true,
            ..declared.taking::<T>()
        }]
    }

    fn read(
        name: &'static str,
        _: Option<String>,
        arguments: &mut Arguments,
    ) -> Result<Self, Error> {
        let entries = match arguments.take(name) {
            None => Vec::new(),
            Some(Given::Json(json)) => super::value::repeats::<T>(&json)
                .map_err(|reason| Given::Json(json).invalid(name, &reason))?
                .into_iter()
                .map(Given::Json)
                .collect(),
            Some(other) => vec![other],
        };
        let converted = (entries.into_iter()).map(|entry| arguments.convert::<T>(name, entry));
        let (values, records): (Vec<T>, Vec<Json>) = converted.collect::<Result<_, _>>()?;
        if !values.is_empty() {
            arguments.record(name, T::record_repeats(records), true);
        }
        Ok(values)
    }
}
