//! The commands and flags as clap knows them, built from the catalogue of `epifit-analysis`.

use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser};
use clap::{Arg, ArgAction, value_parser};
use clap_complete::Shell;
use epifit_analysis::{
    Choice, Command, OptionInfo, OptionKind, Spelling, commands, examples, shared_options,
};

use crate::overview;

const AFTER_HELP: &str = "\
Example:
  epifit example tecumseh-by-size | epifit households -

'epifit example' lists an example for each analysis, and 'epifit COMMAND --help' explains one.";

const SIMULATE_HELP: &str = "\
Example:
  epifit simulate families --sizes 4x50 --community-rate 1.2 --within-rate 1 --seed 1";

const SUGGEST_HELP: &str = "\
Example:
  epifit example families | epifit suggest -";

const EXAMPLE_HELP: &str = "\
Example:
  epifit example
  epifit example tecumseh-by-size > households.csv";

const COMPLETIONS_HELP: &str = "\
Example:
  epifit completions bash > epifit.bash

Then add 'source /path/to/epifit.bash' to ~/.bashrc. For zsh, save the script as _epifit in a folder
of $fpath; for fish, as ~/.config/fish/completions/epifit.fish.";

/// Puts the shared flags after a command's own.
const FIRST_SHARED_PLACE: usize = 900;

pub fn epifit() -> clap::Command {
    let of_kind = |is_simulator| {
        (commands().iter()).filter(move |command| command.is_simulator == is_simulator)
    };
    let simulate = group("simulate", SIMULATE_HELP)
        .about("Simulate outbreaks, as files that the other commands read")
        .subcommand_value_name("MODEL")
        .subcommand_help_heading("Models")
        .subcommands(of_kind(true).map(subcommand));
    let analyses = of_kind(false).map(|command| (command.heading, subcommand(command)));
    let simulators = of_kind(true).next().map(|first| (first.heading, simulate));
    let others = [suggest(), example(), completions()].map(|command| ("Other commands", command));
    let listed: Vec<_> = analyses.chain(simulators).chain(others).collect();
    group("epifit", AFTER_HELP)
        .about("Estimates how an infection spreads from outbreak data")
        .bin_name("epifit")
        .version(env!("CARGO_PKG_VERSION"))
        .max_term_width(overview::MAX_WIDTH)
        .help_template(overview::template(&listed))
        .args(shared_flags())
        .subcommands(listed.into_iter().map(|(_, command)| command))
}

fn group(name: &'static str, after_help: &'static str) -> clap::Command {
    clap::Command::new(name)
        .after_help(after_help)
        .subcommand_required(true)
        .arg_required_else_help(true)
}

fn shared_flags() -> impl Iterator<Item = Arg> {
    let options = shared_options();
    let json = Arg::new("json")
        .long("json")
        .action(ArgAction::SetTrue)
        .help("Print JSON in place of the table")
        .help_heading(options.first().and_then(|option| option.heading));
    let flags: Vec<Arg> = options.iter().map(flag).collect();
    let flags = [json].into_iter().chain(flags).zip(FIRST_SHARED_PLACE..);
    flags.map(|(flag, place)| flag.global(true).display_order(place))
}

/// A command on lines that the shell joins again, so that it can be copied from a help of 80 columns.
fn continued(command: &str) -> String {
    let mut lines: Vec<String> = Vec::new();
    for (place, part) in command.split(" --").enumerate() {
        match lines.last_mut() {
            Some(line) if line.len() + part.len() < 72 => *line += &format!(" --{part}"),
            _ if place == 0 => lines.push(part.into()),
            _ => lines.push(format!("    --{part}")),
        }
    }
    lines.join(" \\\n")
}

fn subcommand(command: &Command) -> clap::Command {
    let examples: Vec<String> = command.examples.iter().map(|it| continued(it)).collect();
    let examples = format!("Example:\n  {}", examples.join("\n  "));
    let after_help = match command.details {
        "" => examples,
        details => format!("{}\n\n{examples}", spelt(details)),
    };
    let own = command.options.iter().filter(|option| !option.is_shared);
    clap::Command::new(command.name.trim_start_matches("simulate "))
        .about(spelt(command.about))
        .after_help(after_help)
        .args(own.map(flag))
}

/// Values stay text, since the request reads and checks them.
fn flag(option: &OptionInfo) -> Arg {
    let mut arg = Arg::new(option.name)
        .help(help(option))
        .help_heading(option.heading)
        .required(option.is_required);
    if option.name != "file" {
        arg = arg.long(lasting(option.name.replace('_', "-")));
    }
    if option.kind == OptionKind::Switch {
        return arg.action(ArgAction::SetTrue);
    }
    arg = arg.value_name(match option.placeholder {
        "" => lasting(option.name.to_uppercase()),
        placeholder => placeholder,
    });
    if option.is_repeatable {
        arg = arg.action(ArgAction::Append);
    }
    if let Some(default) = &option.default {
        arg = arg.default_value(lasting(default.clone()));
    }
    match option.kind {
        OptionKind::Choice => arg
            .ignore_case(true)
            .value_parser(PossibleValuesParser::new(option.choices.iter().map(choice))),
        _ if names_a_file(option) => arg.value_parser(value_parser!(PathBuf)),
        _ => arg,
    }
}

pub fn names_a_file(option: &OptionInfo) -> bool {
    matches!(
        option.kind,
        OptionKind::Table | OptionKind::Path | OptionKind::SideTable
    )
}

fn help(option: &OptionInfo) -> String {
    let mut help = spelt(&option.help);
    let end = help.rfind(" [default:").unwrap_or(help.len());
    if option.name == "file" {
        help.insert_str(end, "; - for standard input");
    } else if option.is_repeatable {
        help.insert_str(end, "; repeatable");
    }
    help
}

fn choice(choice: &Choice) -> PossibleValue {
    let value = PossibleValue::new(choice.name).aliases(choice.aliases);
    match choice.help {
        "" => value,
        help => value.help(spelt(help)),
    }
}

/// clap keeps its names for the life of the process.
fn lasting(text: String) -> &'static str {
    text.leak()
}

fn spelt(text: &str) -> String {
    Spelling::CommandLine.apply(text).into_owned()
}

fn suggest() -> clap::Command {
    let file = Arg::new("file")
        .value_name("FILE")
        .help("A CSV file or a workbook; - for standard input")
        .required(true)
        .value_parser(value_parser!(PathBuf));
    let sheet = Arg::new("sheet")
        .long("sheet")
        .value_name("NAME")
        .help("The sheet of a workbook [default: for each analysis, the one that suits it best]");
    clap::Command::new("suggest")
        .about("Say which analyses suit a file")
        .after_help(SUGGEST_HELP)
        .args([file, sheet])
}

fn example() -> clap::Command {
    let names = examples().into_iter().map(|example| example.name);
    let name = Arg::new("name")
        .value_name("NAME")
        .help("The file to print; without it, all are listed with the commands to run on them")
        .value_parser(PossibleValuesParser::new(names));
    clap::Command::new("example")
        .about("List the built-in example files, or print one")
        .after_help(EXAMPLE_HELP)
        .arg(name)
}

fn completions() -> clap::Command {
    let shell = Arg::new("shell")
        .value_name("SHELL")
        .help("The shell")
        .required(true)
        .value_parser(value_parser!(Shell));
    clap::Command::new("completions")
        .about("Print the script that lets a shell complete commands and flags")
        .after_help(COMPLETIONS_HELP)
        .arg(shell)
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_definition_is_consistent() {
        super::epifit().debug_assert();
    }
}
