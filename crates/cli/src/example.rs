//! `epifit example`

use std::io::{self, Write};

use clap::ArgMatches;
use epifit_analysis::{Example, examples};
use serde_json::json;

use crate::error::CliError;
use crate::terminal;

pub fn run(flags: &ArgMatches, wants_json: bool) -> Result<(), CliError> {
    let (files, name) = (examples(), flags.get_one::<String>("name"));
    let wanted = (files.iter()).find(|file| name.is_some_and(|name| name == file.name));
    let mut stdout = terminal::stdout();
    match wanted {
        Some(_) if wants_json => {
            return Err(CliError::usage(
                "--json: an example is printed as CSV; give the flag to the command that reads it",
            ));
        }
        Some(file) => stdout.write_all(file.text.as_bytes())?,
        None if wants_json => writeln!(stdout, "{:#}", json!({"examples": files}))?,
        None => list(&files, &mut stdout)?,
    }
    Ok(stdout.flush()?)
}

fn list(files: &[Example], out: &mut impl Write) -> io::Result<()> {
    for file in files {
        writeln!(out, "{}\n  {}", file.name, file.description)?;
        for command in file.commands {
            writeln!(out, "    {command}")?;
        }
        writeln!(out)?;
    }
    writeln!(
        out,
        "Add --report report.html to an analysis for a page with plots. final-size, power, predict\n\
         and simulate need no file; each has an example in its --help."
    )
}
