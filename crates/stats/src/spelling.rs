//! Options in messages, as each front end's user would type them.

use std::borrow::Cow;

/// How a caller writes options.
///
/// Every message of epifit names an option between backticks, as on the command line, and a command
/// likewise. [`apply`](Self::apply) rewrites these mentions.
///
/// ```
/// use epifit_stats::Spelling;
///
/// let message = "give `--date-order dmy` or `--skip-invalid`, or use `epifit final-size`";
/// assert_eq!(
///     Spelling::R.apply(message),
///     r#"give date_order = "dmy" or skip_invalid = TRUE, or use final_size()"#
/// );
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Spelling {
    /// `--date-order dmy`
    #[default]
    CommandLine,
    /// `date_order = "dmy"`
    R,
    /// `date_order="dmy"`
    Python,
    /// `“Date order: dmy”`, for the fields of a form
    Form,
}

/// What [`Spelling::apply`] has promised to treat as switches. It never grows: a front end learns its
/// switches from the commands, through [`Spelling::apply_with`].
const RELEASED_SWITCHES: &str = "affected-only all-rows cases-only common-escape compare \
    equal-infectivity external json no-community skip-invalid summary weighted whole-days within-type";

impl Spelling {
    /// The text with its mentions of options and commands in this spelling. Other backticks stay.
    ///
    /// Only the options of [`is_switch`](Self::is_switch) are set to true.
    pub fn apply(self, text: &str) -> Cow<'_, str> {
        self.apply_with(text, &Self::is_switch)
    }

    /// The same for a caller who knows which options, such as `skip-invalid`, take no value.
    ///
    /// ```
    /// let spelt = epifit_stats::Spelling::R.apply_with("give `--fast`", &|name| name == "fast");
    /// assert_eq!(spelt, "give fast = TRUE");
    /// ```
    pub fn apply_with<'a>(self, text: &'a str, is_switch: &dyn Fn(&str) -> bool) -> Cow<'a, str> {
        if !text.contains('`') {
            return Cow::Borrowed(text);
        }
        let (mut spelt, mut rest) = (String::with_capacity(text.len()), text);
        while let Some((before, after)) = rest.split_once('`') {
            spelt += before;
            let mention = after.split_once('`');
            match mention
                .and_then(|(inside, after)| Some((self.mention(inside, is_switch)?, after)))
            {
                Some((mention, after)) => {
                    spelt += &mention;
                    rest = after;
                }
                None => {
                    spelt.push('`');
                    rest = after;
                }
            }
        }
        Cow::Owned(spelt + rest)
    }

    /// Whether the option of this name, such as `skip-invalid`, is one that [`apply`](Self::apply)
    /// spells as taking no value. Later switches are not among them.
    pub fn is_switch(name: &str) -> bool {
        RELEASED_SWITCHES.split(' ').any(|known| known == name)
    }

    fn mention(self, inside: &str, is_switch: &dyn Fn(&str) -> bool) -> Option<String> {
        let command = inside.strip_prefix("epifit ");
        let options = inside.strip_prefix("--");
        if !command
            .or(options)?
            .starts_with(|c: char| c.is_ascii_lowercase())
        {
            return None;
        }
        if self == Self::CommandLine {
            return Some(match command {
                Some(_) => format!("'{inside}'"),
                None => inside.to_owned(),
            });
        }
        let mut parts = command.or(options)?.split(" --");
        let function = command.and_then(|_| parts.next());
        let arguments: Vec<String> = parts
            .map(|option| self.argument(option, is_switch))
            .collect();
        Some(match function {
            Some(name) if self == Self::Form && arguments.is_empty() => {
                format!("the analysis “{name}”")
            }
            Some(name) if self == Self::Form => {
                format!("the analysis “{name}” with {}", arguments.join(", "))
            }
            Some(name) => format!(
                "{}({})",
                name.replace([' ', '-'], "_"),
                arguments.join(", ")
            ),
            None => arguments.join(", "),
        })
    }

    fn argument(self, option: &str, is_switch: &dyn Fn(&str) -> bool) -> String {
        let (equals, yes) = match self {
            Self::R => (" = ", "TRUE"),
            _ => ("=", "True"),
        };
        let (flag, value) = option.split_once(' ').unwrap_or((option, ""));
        let name = flag.replace('-', "_");
        // A shell's quotes are not part of the value.
        let unquoted = (value.strip_prefix('\'')).and_then(|value| value.strip_suffix('\''));
        let value = unquoted.unwrap_or(value);
        if self == Self::Form {
            let mut label = flag.replace('-', " ");
            label
                .get_mut(..1)
                .into_iter()
                .for_each(str::make_ascii_uppercase);
            let colon = if value.is_empty() { "" } else { ": " };
            return format!("“{label}{colon}{value}”");
        }
        let is_number = value.parse::<f64>().is_ok_and(f64::is_finite);
        match value {
            "" if is_switch(flag) => format!("{name}{equals}{yes}"),
            "" => format!("'{name}'"),
            _ if is_number => format!("{name}{equals}{value}"),
            _ => format!("{name}{equals}{value:?}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_caller_reads_what_they_would_type() {
        let message = "give `--column 'index=first case'`, `--yes 2 --no 1` or `--until`; see `epifit simulate onsets --external`";
        assert_eq!(
            Spelling::CommandLine.apply(message),
            "give --column 'index=first case', --yes 2 --no 1 or --until; see 'epifit simulate onsets --external'"
        );
        assert_eq!(
            Spelling::Python.apply(message),
            r#"give column="index=first case", yes=2, no=1 or 'until'; see simulate_onsets(external=True)"#
        );
        assert_eq!(
            Spelling::Form.apply(message),
            "give “Column: index=first case”, “Yes: 2”, “No: 1” or “Until”; see the analysis “simulate onsets” with “External”"
        );
    }

    #[test]
    fn a_users_backticks_and_dashes_stay() {
        let message = "'a`b' and '--' and '`c`' need `--sheet x`";
        assert_eq!(
            Spelling::R.apply(message),
            r#"'a`b' and '--' and '`c`' need sheet = "x""#
        );
    }
}
