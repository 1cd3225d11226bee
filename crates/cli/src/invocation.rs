//! What the user typed, and the request that it stands for.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::parser::ValueSource;
use clap::{Arg, ArgMatches};
use epifit_analysis::{
    Command, OptionInfo, OptionKind, Request, RowFormat, commands, shared_options,
};

use crate::definition;
use crate::error::CliError;

#[derive(Debug)]
pub struct Invocation {
    /// The command, such as `simulate network`.
    pub name: String,
    /// Its own flags and the shared ones.
    pub flags: ArgMatches,
    /// The whole, quoted for a shell.
    line: String,
}

impl Invocation {
    /// Ends the process after `--help`, or with status 2 on a bad flag.
    pub fn parse(words: impl IntoIterator<Item = OsString>) -> Self {
        let words: Vec<OsString> = words.into_iter().collect();
        let definition = definition::epifit();
        let attached = attach_negative_values(&definition, &words);
        let (mut flags, mut names) = (definition.get_matches_from(attached), Vec::new());
        while let Some((name, inner)) = flags.remove_subcommand() {
            names.push(name);
            flags = inner;
        }
        Self {
            name: names.join(" "),
            flags,
            line: command_line(&words),
        }
    }

    /// None for the commands that only the terminal has.
    pub fn command(&self) -> Option<&'static Command> {
        commands().iter().find(|command| command.name == self.name)
    }

    pub fn wants_json(&self) -> bool {
        self.flags.get_flag("json")
    }

    /// Whether a simulator writes to standard output.
    pub fn prints_rows(&self, command: &Command) -> bool {
        let output = || self.flags.get_one::<PathBuf>("output");
        command.is_simulator && output().is_none_or(|path| path == Path::new("-"))
    }

    /// Refuses the flags of a report, for a command that makes none.
    pub fn refuse_report(&self) -> Result<(), CliError> {
        match ["report", "all_rows"]
            .into_iter()
            .find(|name| self.is_typed(name))
        {
            None => Ok(()),
            Some(name) => Err(CliError::usage(format!(
                "--{}: 'epifit {}' has no estimates to report; leave it out",
                name.replace('_', "-"),
                self.name
            ))),
        }
    }

    pub fn request(&self, command: &Command) -> Request {
        let mut request = Request::new(command.name).with_call(&self.line);
        if self.prints_rows(command) {
            request = request.with_path("output", "-");
        }
        if self.wants_json() {
            request = request.with_row_format(RowFormat::JsonLines);
        }
        (command.options.iter().chain(&shared_options()))
            .filter(|option| self.is_typed(option.name))
            .fold(request, |request, option| self.pass_on(option, request))
    }

    fn is_typed(&self, name: &str) -> bool {
        self.flags.value_source(name) == Some(ValueSource::CommandLine)
    }

    fn pass_on(&self, option: &OptionInfo, request: Request) -> Request {
        let name = option.name;
        if option.kind == OptionKind::Switch {
            return request.with_option(name, true);
        }
        if definition::names_a_file(option) {
            let paths = self.flags.get_one::<PathBuf>(name).into_iter();
            return paths.fold(request, |request, path| request.with_path(name, path));
        }
        let texts = self.flags.get_many::<String>(name).into_iter().flatten();
        let mut texts: Vec<String> = texts.cloned().collect();
        match option.is_repeatable {
            true => request.with_option(name, texts),
            false => request.with_option(name, texts.pop()),
        }
    }
}

/// Turns `--rates -1,2` into `--rates=-1,2`, so that the value is judged by its own parser and
/// not taken for an unknown flag. A forgotten value, as in `--report --json`, stays an error.
fn attach_negative_values(definition: &clap::Command, words: &[OsString]) -> Vec<OsString> {
    let mut attached: Vec<OsString> = Vec::new();
    for word in words {
        let is_negative = matches!(
            word.as_encoded_bytes(),
            [b'-', b'0'..=b'9' | b'.', ..] | [b'-', b'i' | b'I', b'n', b'f', ..]
        );
        match attached.last_mut() {
            Some(flag) if is_negative && takes_value(definition, flag) => {
                flag.push("=");
                flag.push(word);
            }
            _ => attached.push(word.clone()),
        }
    }
    attached
}

fn takes_value(command: &clap::Command, flag: &OsString) -> bool {
    let long = flag.to_str().and_then(|flag| flag.strip_prefix("--"));
    let is_it = |arg: &Arg| arg.get_long() == long && arg.get_action().takes_values();
    long.is_some()
        && (command.get_arguments().any(is_it)
            || (command.get_subcommands()).any(|inner| takes_value(inner, flag)))
}

pub fn command_line(words: &[OsString]) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || "-_=+.,:/@%".contains(c);
    let mut line = "epifit".to_owned();
    for word in words.iter().skip(1).map(|word| word.to_string_lossy()) {
        line.push(' ');
        if !word.is_empty() && word.chars().all(is_plain) {
            line += &word;
        } else {
            line += &format!("'{}'", word.replace('\'', r"'\''"));
        }
    }
    line
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words(line: &str) -> Vec<OsString> {
        line.split(' ').map(OsString::from).collect()
    }

    #[test]
    fn only_negative_values_are_attached() {
        let typed = words("epifit --level -1,2 --json -3 --report --json");
        assert_eq!(
            attach_negative_values(&definition::epifit(), &typed),
            words("epifit --level=-1,2 --json -3 --report --json")
        );
    }

    #[test]
    fn the_recorded_command_can_be_pasted_into_a_shell() {
        let typed = ["epifit", "it's.csv", "1,2;3,4", "", "$HOME", "a=1"];
        let line = command_line(&typed.map(OsString::from));
        assert_eq!(shlex::split(&line).unwrap(), typed);
        assert!(line.ends_with("'$HOME' a=1"));
    }
}
