//! The `epifit` command: flags to a request of `epifit-analysis`, and its result to the terminal.

mod definition;
mod error;
mod example;
mod invocation;
mod overview;
mod suggest;
mod terminal;

use std::io::Write;
use std::process::ExitCode;

use clap::ArgMatches;
use clap_complete::Shell;
use epifit_analysis::Command;

use crate::error::CliError;
use crate::invocation::Invocation;
use crate::terminal::Terminal;

fn main() -> ExitCode {
    match run(&Invocation::parse(std::env::args_os())) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => error.announce(),
    }
}

fn run(invocation: &Invocation) -> Result<(), CliError> {
    if let Some(command) = invocation.command() {
        return run_request(invocation, command);
    }
    invocation.refuse_report()?;
    match invocation.name.as_str() {
        "example" => example::run(&invocation.flags, invocation.wants_json()),
        "suggest" => suggest::run(&invocation.flags, invocation.wants_json()),
        _ => print_completions(&invocation.flags),
    }
}

fn run_request(invocation: &Invocation, command: &Command) -> Result<(), CliError> {
    let mut terminal = Terminal::new(invocation.prints_rows(command));
    let outcome = invocation.request(command).run(&mut terminal)?;
    let Some(analysis) = outcome.analysis else {
        return Ok(());
    };
    // The page can take long, so the result comes first; a closed pipe must not cost the page.
    let printed = terminal.print(&analysis, invocation.wants_json());
    analysis.write_report(&mut terminal)?;
    Ok(printed?)
}

fn print_completions(flags: &ArgMatches) -> Result<(), CliError> {
    // The generator panics on a closed pipe, so it writes to memory.
    let mut script = Vec::new();
    if let Some(&shell) = flags.get_one::<Shell>("shell") {
        clap_complete::generate(shell, &mut definition::epifit(), "epifit", &mut script);
    }
    let mut stdout = terminal::stdout();
    stdout.write_all(&script)?;
    Ok(stdout.flush()?)
}
