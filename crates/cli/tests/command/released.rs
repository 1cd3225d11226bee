//! What each release offered still works. The files in `released/first` were made with the binary of
//! commit 71ad76e, and those in `released/second` with that of 7ea794a. They are never regenerated.

use crate::common::{Scratch, epifit, root, warning_codes};
use approx::assert_relative_eq;
use serde_json::Value;

/// `--flag` is a switch, `--flag=` takes a value, and `--flag=word` takes that word.
const FLAGS: &str = concat!(
    include_str!("released/first/flags.txt"),
    include_str!("released/second/flags.txt")
);
/// For each command line, its record and the names in its JSON, as pointers.
const RESULTS: &str = concat!(
    include_str!("released/first/results.jsonl"),
    include_str!("released/second/results.jsonl")
);
const EDGES: &str = include_str!("released/first/edges.csv");

fn stored(name: &str) -> String {
    let folder = root().join("crates/cli/tests/command/released/second");
    std::fs::read_to_string(folder.join(name)).unwrap()
}

#[track_caller]
fn assert_read_whole(result: &Value, fit: &str) {
    assert!(result["log_likelihood"].is_f64(), "{fit}");
    for code in ["skipped_rows", "missing_times", "introductions"] {
        assert!(!warning_codes(result).contains(&code), "{code} from {fit}");
    }
}

#[test]
fn every_flag_and_word_is_still_accepted() {
    let scratch = Scratch::new();
    for (command, flags) in FLAGS.lines().map(|line| line.split_once(": ").unwrap()) {
        for flag in flags.split(' ') {
            // The help is printed only if all before it could be parsed.
            let value = if flag.ends_with('=') { "1" } else { "" };
            let help = scratch.run(&format!("{command} {flag}{value} -h")).text();
            let (name, word) = flag.split_once('=').unwrap_or((flag, ""));
            let entry = format!("{name}{}", if name == flag { "" } else { " <" });
            assert!(
                help.contains(&entry) && help.contains(word),
                "{command} {flag}"
            );
        }
    }
}

#[test]
fn every_json_name_and_recorded_option_stays() {
    let scratch = Scratch::new();
    scratch.write("edges.csv", epifit("example village-edges").text());
    for name in ["contacts.csv", "pairs.csv"] {
        scratch.write(name, stored(name));
    }
    for line in RESULTS.lines() {
        let released: Value = serde_json::from_str(line).unwrap();
        let line = released["line"].as_str().unwrap();
        let result = scratch.shell(line).json();
        for name in released["names"].as_array().unwrap() {
            assert!(
                result.pointer(name.as_str().unwrap()).is_some(),
                "{name} of {line}"
            );
        }
        for key in ["model", "method"] {
            assert_eq!(result[key], released[key], "{line}");
        }
        for (name, value) in released["options"].as_object().unwrap() {
            assert_eq!(&result["options"][name], value, "{name} of {line}");
        }
    }
}

#[test]
fn simulated_files_are_the_same_and_still_read_whole() {
    for (file, simulate, fit) in [
        (
            include_str!("released/first/multitype.csv"),
            "multitype --population a=8,b=6 --susceptibility 1,2 --infectivity 2,2 --min-attack 0.5",
            "multitype",
        ),
        (
            include_str!("released/first/network.csv"),
            "network --random-graph 15,2 --write-edges edges.csv --contact-rate 4 --min-attack 0.4",
            "network --edges edges.csv",
        ),
        (
            include_str!("released/first/families.csv"),
            "families --sizes 3x4,2x2 --community-rate 1.5 --within-rate 1 --min-attack 0.5 --replicates 2",
            "clustering --group household --replicate 1 --permutations 9",
        ),
        (
            include_str!("released/first/households.csv"),
            "households --susceptibles 1,1 --infectives 1,0 --rates '0.5,0.2;0.3,0.4' --escape 0.8 --households 40 --types child,adult",
            "households",
        ),
    ] {
        let scratch = Scratch::new();
        scratch.write("edges.csv", EDGES);
        assert_read_whole(&scratch.pipe(file, &format!("{fit} - --json")).json(), fit);
        assert_eq!(
            scratch.run(&format!("simulate {simulate} --seed 1")).text(),
            file
        );
        assert_eq!(scratch.read("edges.csv"), EDGES);
    }
}

#[test]
fn stored_onsets_and_samples_give_the_same_fit() {
    for (name, fit, log_likelihood) in [
        (
            "onsets-households.csv",
            "onsets --susceptibility child",
            -30.576695,
        ),
        ("onsets-outbreak.csv", "onsets", -19.783791),
        ("onsets-groups.csv", "onsets --group household", -47.286722),
        ("samples.csv", "samples --latent 1", -44.752048),
        ("intervals.csv", "samples", -17.559773),
    ] {
        let run = Scratch::new().pipe(stored(name), &format!("{fit} - --json"));
        let result = run.json();
        assert_read_whole(&result, name);
        let found = result["log_likelihood"].as_f64().unwrap();
        assert_relative_eq!(found, log_likelihood, epsilon = 1e-5);
    }
}

#[test]
fn a_seed_gives_the_same_onsets_and_samples() {
    for (name, simulate) in [
        (
            "onsets-households.csv",
            "onsets --sizes 4x8 --rate 0.4 --serial-interval 3,1.5 --follow-up 14 --enrolment 5 --covariate child=0.5 --susceptibility child=2 --undated 0.1",
        ),
        (
            "onsets-outbreak.csv",
            "onsets --community-rate 1.3 --serial-interval 3,1.5 --follow-up 15 --min-cases 15",
        ),
        (
            "onsets-groups.csv",
            "onsets --community-rate 1 --group household=3x8 --within-rate household=0.8 --serial-interval 3,1.5 --min-attack 0.4",
        ),
        (
            "samples.csv",
            "samples --r0 3,0.8 --groups 2 --infectives 2 --susceptibles 3 --latent 1 --until 12 --missed 0.05 --fatality 0.2",
        ),
    ] {
        let rows = epifit(&format!("simulate {simulate} --seed 1")).text();
        assert_eq!(rows, stored(name), "{name}");
    }
}

#[test]
fn further_tables_keep_their_columns() {
    for (input, line, released) in [
        (
            stored("samples.csv"),
            "samples - --latent 1 --intervals",
            stored("intervals.csv"),
        ),
        (
            stored("onsets-groups.csv"),
            "onsets - --group household --sources",
            stored("sources.csv"),
        ),
        (
            String::new(),
            "predict --population 100 --r0 2 --latent exponential:1 --curve",
            stored("curve.csv"),
        ),
    ] {
        let scratch = Scratch::new();
        scratch.pipe(input, &format!("{line} table.csv")).text();
        let table = scratch.read("table.csv");
        assert!(table.lines().count() >= released.lines().count(), "{line}");
        let (mut rows, old_rows): (Vec<&str>, Vec<&str>) =
            (table.lines().collect(), released.lines().collect());
        if line.ends_with("--sources") {
            // A row is known by its case and its source, wherever it stands.
            let pair = |row: &str| row.split(',').take(2).collect::<Vec<_>>().join(",");
            let place = |row: &&str| {
                old_rows
                    .iter()
                    .position(|old| pair(old) == pair(row))
                    .unwrap_or(usize::MAX)
            };
            rows.sort_by_key(place);
        }
        for (row, old) in rows.into_iter().zip(old_rows) {
            assert!(row.split(',').count() >= old.split(',').count(), "{row}");
            for (cell, old) in row.split(',').zip(old.split(',')) {
                match (cell.parse::<f64>(), old.parse::<f64>()) {
                    (Ok(number), Ok(old)) => assert_relative_eq!(number, old, epsilon = 1e-3),
                    _ => assert_eq!(cell, old, "{line}"),
                }
            }
        }
    }
}
