//! Every analysis, on small random studies with random options, gives one answer however the study
//! is given, and sound intervals.
//!
//! A new command needs a line in [`designs`], and a new option one in [`options`]. To hunt further,
//! set `EPIFIT_CASES` to a range of cases such as `100..400`, and `EPIFIT_DESIGN` to the start of a
//! design's name such as `onsets`.
#![cfg(test)]

mod cases;
mod changes;
mod checks;
mod designs;
mod options;
mod study;
mod tiny;
mod tracing;

use std::collections::BTreeSet;

use rayon::prelude::*;
use serde_json::Value as Json;
use tempfile::TempDir;

use cases::{analyses, is_refusal};
use changes::CHANGES;
use checks::Same;
use designs::{DESIGNS, Design};
use options::Use;
use study::{Study, random};

#[test]
fn every_analysis_and_option_takes_part() {
    let mut absent = BTreeSet::new();
    for command in analyses() {
        if !DESIGNS.iter().any(|design| design.0 == command.name) {
            absent.insert(format!("{} needs a line in designs.rs", command.name));
        }
        let unknown = (command.options.iter()).filter(|it| options::values(command, it).is_none());
        absent.extend(unknown.map(|it| format!("{} needs a line in options.rs", it.name)));
    }
    assert!(absent.is_empty(), "{absent:#?}");
}

/// What one case showed.
#[derive(Default)]
struct Findings {
    has_interval: bool,
    /// The options and the changes that had a result.
    tried: Vec<&'static str>,
    faults: Vec<String>,
    /// Where the likelihood has no single top, a search may end elsewhere on other numbers. That is no
    /// fault if the result says so, and if it is rare.
    warned_differences: Vec<String>,
}

fn examine(design: &Design, number: u32) -> Findings {
    let folder = TempDir::new().unwrap();
    let (case, study, result) = cases::run(design, (number, false), folder.path());
    let mut findings = Findings::default();
    let codes = result
        .as_ref()
        .map_or(String::new(), |it| checks::warnings(it).join(" "));
    let mut note = |name: &'static str, other: &Study, mut faults: Vec<String>, is_warned| {
        findings.tried.push(name);
        if !faults.is_empty() {
            faults.truncate(5);
            let mut lines = vec![study.save(&case)];
            lines.extend((*other != study).then(|| other.save(&format!("{case} {name}"))));
            let lines = [faults, lines].concat().join("\n    ");
            let list = match is_warned {
                true => &mut findings.warned_differences,
                false => &mut findings.faults,
            };
            list.push(format!("{case}, {name} ({codes}):\n    {lines}"));
        }
    };
    match result {
        Err(error) if is_refusal(&error) => {}
        Err(error) => note("failure", &study, vec![error.to_string()], false),
        Ok(result) => {
            let is_doubtful = checks::is_doubtful(&result);
            note("order", &study, checks::missed_estimates(&result), false);
            note(
                "width",
                &study,
                checks::unsound_intervals(&result),
                is_doubtful,
            );
            let mut compare =
                |name, other: Study, is_exact: bool, check: &dyn Fn(&Json) -> Vec<String>| {
                    match other.run(folder.path()) {
                        Ok(found) => note(
                            name,
                            &other,
                            check(&found),
                            !is_exact && (is_doubtful || checks::is_doubtful(&found)),
                        ),
                        Err(error) => note(name, &other, vec![error.to_string()], false),
                    }
                };
            compare(
                "narrower",
                study.clone().with("level", 0.7),
                false,
                &|narrow| checks::unnarrowed(&result, narrow),
            );
            for &(name, same, change) in CHANGES {
                if let Some(other) = change(study.clone(), &mut random(&format!("{case} {name}"))) {
                    // Equal people in a network are told apart by their ids alone, which thus set the order of sums.
                    let is_exact =
                        same == Same::Everything && (name != "renamed" || study.edges.is_empty());
                    compare(name, other, is_exact, &|it| match name {
                        "moved map" => checks::differences(
                            &changes::in_first_unit(result.clone(), 1.0),
                            &changes::in_first_unit(it.clone(), changes::LONGER),
                            same,
                        ),
                        _ => checks::differences(&result, it, same),
                    });
                }
            }
            findings.has_interval = !checks::intervals(&result).is_empty();
            findings.tried.extend(study.options.keys());
        }
    }
    findings
}

#[test]
fn equivalent_studies_give_one_answer_with_sound_intervals() {
    let (mut faults, mut tried) = (Vec::new(), BTreeSet::new());
    let (mut studies, mut all_warned) = (0, 0);
    let designs = cases::chosen_designs();
    for (name, design) in &designs {
        let numbers = cases::chosen_numbers(design.2).into_par_iter();
        let all: Vec<Findings> = numbers.map(|number| examine(design, number)).collect();
        let results = all.iter().filter(|it| it.has_interval).count();
        let faulty = all.iter().filter(|it| !it.faults.is_empty()).count();
        let warned = all.iter().filter(|it| !it.warned_differences.is_empty());
        let (total, warned) = (all.len(), warned.count());
        (studies, all_warned) = (studies + total, all_warned + warned);
        println!(
            "{name}: {total} studies, {results} with an interval, {faulty} with a fault, {warned} with a warned difference"
        );
        if 4 * results < 3 * total {
            faults.push(format!("{name}: too few studies gave an interval"));
        }
        for findings in all {
            (findings.warned_differences.iter()).for_each(|it| println!("warned: {it}"));
            faults.extend(findings.faults);
            tried.extend(findings.tried);
        }
    }
    if 20 * all_warned > studies {
        faults.push(format!(
            "{all_warned} of {studies} have a warned difference"
        ));
    }
    let drawn = analyses().flat_map(|command| {
        let is_drawn = |name: &&str| {
            let line = options::line(command.name, name);
            !matches!(line, Some(Use::Exempt(_) | Use::OfDesign))
        };
        (command.options.iter().map(|it| it.name)).filter(is_drawn)
    });
    let expected: BTreeSet<_> = drawn.chain(CHANGES.iter().map(|it| it.0)).collect();
    let is_whole = designs.len() == DESIGNS.len();
    let untried = expected.difference(&tried).filter(|_| is_whole);
    faults.extend(untried.map(|name| format!("no study with {name} gave a result")));
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}
