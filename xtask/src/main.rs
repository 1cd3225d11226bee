//! `cargo xtask`: the chores of the workspace.

mod web;

use std::error::Error;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use clap::Parser;
use epifit_io::{OutputFile, ReadOptions, Source, read_households};
use epifit_reproduce::{Findings, Settings, calibrate, reproduce_tables};
use epifit_stats::Progress;
use indicatif::{ProgressBar, ProgressStyle};

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

#[derive(Debug, Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Regenerate the papers' tables, and fail if a figure disagrees for no known reason
    ReproduceTables(StudyFlags),
    /// Measure the coverage of the intervals and the size of the tests, and fail if one misses
    Calibrate {
        /// Run only the studies whose names start with this, such as households; repeatable
        #[arg(long, value_name = "NAME")]
        only: Vec<String>,
        #[command(flatten)]
        flags: StudyFlags,
    },
    /// Build the page that runs epifit in a browser (needs Node.js)
    Web {
        /// The HTML file to write
        #[arg(long, value_name = "FILE")]
        out: PathBuf,
    },
    /// Run every check that a change must pass (needs bash)
    Ci,
}

#[derive(Debug, clap::Args)]
struct StudyFlags {
    /// Simulated data sets for each setting
    #[arg(long, value_name = "N", default_value_t = 1000)]
    replicates: usize,
    /// Seed of the simulations
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,
    /// Folder for the Markdown, CSV and SVG files [default: target/tables]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

fn main() -> ExitCode {
    match run(Task::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run(task: Task) -> Outcome {
    match task {
        Task::ReproduceTables(flags) => study("tables", &flags, |settings| {
            let read = |name: &str| {
                read_households(
                    &Source::new(root().join("testdata").join(name)),
                    &ReadOptions::default(),
                )
            };
            Ok(reproduce_tables(
                read("tecumseh-by-size.csv")?.data(),
                read("tecumseh-by-age.csv")?.data(),
                settings,
            )?)
        }),
        Task::Calibrate { only, flags } => study("calibration", &flags, |settings| {
            Ok(calibrate(&only, settings)?)
        }),
        Task::Web { out } => web::build(&out),
        Task::Ci => {
            let status = Command::new("bash").arg(root().join(".ci/run")).status()?;
            status
                .success()
                .then_some(())
                .ok_or_else(|| "a check failed".into())
        }
    }
}

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .parent()
        .unwrap_or(Path::new("."))
}

fn study(
    name: &str,
    flags: &StudyFlags,
    work: impl FnOnce(&Settings) -> Outcome<Findings>,
) -> Outcome {
    let bar = ProgressBar::new(0).with_style(ProgressStyle::with_template(
        "{msg:50} {wide_bar} {pos}/{len}",
    )?);
    let settings =
        Settings::new(flags.replicates, flags.seed)?.with_progress(progress(bar.clone()));
    let folder = flags
        .out
        .clone()
        .unwrap_or_else(|| root().join("target/tables"));
    std::fs::create_dir_all(&folder)
        .map_err(|error| format!("--out: cannot create {}: {error}", folder.display()))?;
    let findings = work(&settings)?;
    bar.finish_and_clear();

    let tables = [
        (format!("{name}.md"), findings.to_markdown()),
        (format!("{name}.csv"), findings.to_csv()?),
    ];
    for (file_name, text) in tables.into_iter().chain(findings.figures()?) {
        let mut file = OutputFile::create(folder.join(file_name))?;
        file.write_all(text.as_bytes())?;
        file.finish()?;
    }
    match io::stdout().write_all(findings.to_text().as_bytes()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => return Err(error.into()),
        _ => eprintln!("Wrote {name}.md and {name}.csv in {}", folder.display()),
    }
    let wrong: Vec<String> = findings
        .disagreements()
        .map(|(section, entry)| format!("  {}, {}: {}", section.name, entry.row, entry.quantity))
        .collect();
    wrong
        .is_empty()
        .then_some(())
        .ok_or_else(|| format!("these figures disagree:\n{}", wrong.join("\n")).into())
}

/// A bar on a terminal, and a line for each setting in a log.
fn progress(bar: ProgressBar) -> Progress {
    Progress::new(move |name, done, total| {
        if done == 0 {
            if bar.is_hidden() {
                eprintln!("Simulating {name}");
            }
            bar.set_message(name.to_owned());
            bar.set_length(total as u64);
        }
        bar.set_position(done as u64);
    })
}
