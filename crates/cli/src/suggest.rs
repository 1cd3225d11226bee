//! `epifit suggest`

use std::io::Write;
use std::path::{Path, PathBuf};

use clap::ArgMatches;
use epifit_analysis::{Source, Suggestion, commands, printable, suggest};
use serde_json::json;

use crate::error::CliError;
use crate::invocation::command_line;
use crate::terminal;

pub fn run(flags: &ArgMatches, wants_json: bool) -> Result<(), CliError> {
    let file = flags
        .get_one::<PathBuf>("file")
        .cloned()
        .unwrap_or_default();
    let sheet = flags.get_one::<String>("sheet").map(String::as_str);
    let found = suggest(&Source::new(&file), sheet)?;
    let mut out = terminal::stdout();
    if wants_json {
        writeln!(out, "{:#}", json!({"suggestions": found}))?;
        return Ok(out.flush()?);
    }
    let lead = match found.len() {
        0 => {
            "No analysis finds its columns in this file. 'epifit COMMAND --help' names the columns of each,\nand --column ROLE=NAME gives a role to a column with another name."
        }
        1 => "One analysis finds its columns in this file.",
        _ => "These analyses find their columns in this file. The likeliest comes first.",
    };
    writeln!(out, "{lead}")?;
    for suggestion in &found {
        let Suggestion {
            recorded, learn, ..
        } = suggestion;
        writeln!(
            out,
            "\n{}\n  For: {recorded}\n  You learn: {learn}",
            printable(&line(suggestion, &file))
        )?;
    }
    Ok(out.flush()?)
}

/// The command, with a placeholder for each value that the user must still give.
fn line(suggestion: &Suggestion, file: &Path) -> String {
    let own = commands()
        .iter()
        .filter(|command| command.name == suggestion.command);
    let required = own
        .flat_map(|command| &command.options)
        .filter(|it| it.is_required && it.name != "file");
    let open = required.map(|option| (option.name, option.placeholder.to_owned()));
    let mut words = vec!["epifit".into(), suggestion.command.into(), file.into()];
    for (name, value) in suggestion.options.iter().cloned().chain(open) {
        let value = if value.is_empty() {
            name.to_uppercase()
        } else {
            value
        };
        words.extend([format!("--{}", name.replace('_', "-")).into(), value.into()]);
    }
    command_line(&words)
}
