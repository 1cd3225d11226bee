//! A numbered case of a design: its study, options and result. The benchmark `tiny` times the same cases.

use std::env;
use std::ops::Range;
use std::path::Path;

use epifit_analysis::{Command, Error, ErrorKind, commands};
use serde_json::Value as Json;

use crate::designs::{DESIGNS, Design};
use crate::options;
use crate::study::{Study, random};

/// The commands that analyse a study.
pub fn analyses() -> impl Iterator<Item = &'static Command> {
    let reads_a_study = |it: &&Command| it.options.iter().any(|option| option.name == "file");
    (commands().iter().filter(|it| !it.is_simulator)).filter(reads_a_study)
}

/// With their names, the designs that `EPIFIT_DESIGN` leaves.
pub fn chosen_designs() -> Vec<(String, &'static Design)> {
    let only = env::var("EPIFIT_DESIGN").unwrap_or_default();
    let named = (DESIGNS.iter()).map(|design| (format!("{} {}", design.0, design.1), design));
    named.filter(|it| it.0.starts_with(&only)).collect()
}

/// Those of `EPIFIT_CASES`, or else the `first` so many.
pub fn chosen_numbers(first: u32) -> Range<u32> {
    env::var("EPIFIT_CASES").map_or(0..first, |range| {
        let ends = range.split_once("..").expect("a range, such as 100..400");
        ends.0.parse().unwrap()..ends.1.parse().unwrap()
    })
}

/// A refusal names a fault of the study or the options. Anything else is one of epifit.
pub fn is_refusal(error: &Error) -> bool {
    error.kind() != ErrorKind::Internal && !error.to_string().contains("did not converge")
}

/// The case's name, its study with those of its random options that it takes, and its result.
pub fn run(
    &(command, kind, _, draw): &Design,
    (number, may_be_slow): (u32, bool),
    folder: &Path,
) -> (String, Study, Result<Json, Error>) {
    let case = format!("{command} {kind} {number}");
    let study = Study {
        command,
        ..draw(&mut random(&case))
    };
    let command = analyses().find(|it| it.name == command).unwrap();
    let mut drawn = options::draw(command, &study, &case);
    drawn.retain(|option| may_be_slow || !study.slow.contains(&option.0));
    loop {
        let study = study.with_all(&drawn);
        match study.run(folder) {
            Err(error) if is_refusal(&error) && !drawn.is_empty() => {
                let message = error.to_string().replace('-', "_");
                let named = (drawn.iter()).rposition(|it| message.contains(&format!("__{}", it.0)));
                drawn.remove(named.unwrap_or(drawn.len() - 1));
            }
            result => return (case, study, result),
        }
    }
}
