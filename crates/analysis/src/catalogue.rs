//! The commands and their options, from which each front end builds its own form.

use std::sync::LazyLock;

use serde::Serialize;

use crate::commands::{self, Output, Run};
use crate::context::Context;
use crate::error::Error;
use crate::findings::Findings;
use crate::options::{Arguments, Group, Shared};

/// A command whose options have been read.
pub(crate) type Job = Box<dyn FnOnce(&Context) -> Result<Option<Findings>, Error> + Send>;

/// An analysis or a simulator. Its texts mention options for [`Spelling`](crate::Spelling).
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Command {
    /// As on the command line, such as `final-size` or `simulate network`.
    pub name: &'static str,
    /// The data that it is for, as the heading under which help lists it. In [`commands`], those
    /// with one heading stand together.
    pub heading: &'static str,
    /// What it does, in one line.
    pub about: &'static str,
    /// More help, such as the layouts of its file; may be empty.
    pub details: &'static str,
    /// Lines for a shell, to be run in order.
    pub examples: &'static [&'static str],
    /// Whether it gives rows, and not an [`Analysis`](crate::Analysis).
    pub is_simulator: bool,
    /// Its own options, and then those of [`shared_options`] that apply to it.
    pub options: Vec<OptionInfo>,
    #[serde(skip)]
    pub(crate) prepare: fn(&mut Arguments) -> Result<Job, Error>,
}

/// One option of a [`Command`].
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct OptionInfo {
    /// The flag's name with `_` for `-`, such as `skip_invalid`. The main table is `file`.
    pub name: &'static str,
    /// What it means. A default that is no plain value is described at the end, in square brackets.
    pub help: String,
    /// What it takes, beside its command-line text.
    pub kind: OptionKind,
    /// A word in capitals that stands for its value, such as `SIZES`.
    pub placeholder: &'static str,
    /// The text that holds when it is not given.
    pub default: Option<String>,
    /// The words that a [`Choice`](OptionKind::Choice) takes.
    pub choices: &'static [Choice],
    /// Whether it must be given.
    pub is_required: bool,
    /// Whether it takes several values: a list, or a map for those written `NAME=VALUE`.
    pub is_repeatable: bool,
    /// Whether it is among the [`shared_options`].
    pub is_shared: bool,
    /// The heading under which help lists it, if any.
    pub heading: Option<&'static str>,
}

/// The kind of an option's value.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum OptionKind {
    /// True or false.
    Switch,
    /// A table to read: a path, or a [`Source`](crate::Source).
    Table,
    /// The path of a file to write.
    Path,
    /// The path of a file to write, or true for a [`Table`](crate::Table) of the outcome in its place.
    SideTable,
    /// A whole number.
    Integer,
    /// A number.
    Number,
    /// One word, label, number or date.
    Text,
    /// One of a few words.
    Choice,
    /// A value of several parts, such as a population, which may come as a list or a map.
    Compound,
}

/// A word that an option takes, in any case.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Choice {
    /// The word.
    pub name: &'static str,
    /// Other words for the same.
    pub aliases: &'static [&'static str],
    /// What it means; may be empty.
    pub help: &'static str,
}

/// Every analysis, and then every simulator.
pub fn commands() -> &'static [Command] {
    static ALL: LazyLock<Vec<Command>> = LazyLock::new(commands::all);
    &ALL
}

/// The options that every analysis takes. Simulators take the seed and the threads.
pub fn shared_options() -> Vec<OptionInfo> {
    let mut options = Shared::options();
    (options.iter_mut()).for_each(|option| option.is_shared = true);
    options
}

impl Command {
    pub(crate) fn of<R: Run>(heading: &'static str) -> Self {
        let is_simulator = R::NAME.starts_with("simulate ");
        let mut options = R::options();
        options.extend(
            (shared_options().into_iter())
                .filter(|option| !is_simulator || Shared::OF_SIMULATORS.contains(&option.name)),
        );
        Self {
            name: R::NAME,
            heading,
            about: R::ABOUT,
            details: R::DETAILS,
            examples: R::EXAMPLES,
            is_simulator,
            options,
            prepare: |arguments| {
                let request = R::read_all(arguments)?;
                Ok(Box::new(|context| {
                    Ok(request.run(context)?.into_findings())
                }))
            },
        }
    }

    /// The command of this name, in which a space, `-` and `_` are alike.
    pub(crate) fn named(name: &str) -> Result<&'static Self, Error> {
        let key = |name: &str| name.replace([' ', '-'], "_");
        let found = (commands().iter()).find(|command| key(command.name) == key(name));
        found.ok_or_else(|| {
            let names: Vec<_> = commands().iter().map(|command| command.name).collect();
            let names = names.join(", ");
            Error::usage(format!("there is no command '{name}'; choose from {names}"))
        })
    }
}
