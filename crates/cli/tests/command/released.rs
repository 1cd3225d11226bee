//! What version 0.1.0 offered still works. The files in `released/` were made with its binary, and
//! are never regenerated.

use crate::common::{Scratch, epifit, warning_codes};
use serde_json::Value;

/// `--flag` is a switch, `--flag=` takes a value, and `--flag=word` takes that word.
const FLAGS: &str = include_str!("released/flags.txt");
/// For each command line, its record and the names in its JSON, as pointers.
const RESULTS: &str = include_str!("released/results.jsonl");
const EDGES: &str = include_str!("released/edges.csv");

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
            include_str!("released/multitype.csv"),
            "multitype --population a=8,b=6 --susceptibility 1,2 --infectivity 2,2 --min-attack 0.5",
            "multitype",
        ),
        (
            include_str!("released/network.csv"),
            "network --random-graph 15,2 --write-edges edges.csv --contact-rate 4 --min-attack 0.4",
            "network --edges edges.csv",
        ),
        (
            include_str!("released/families.csv"),
            "families --sizes 3x4,2x2 --community-rate 1.5 --within-rate 1 --min-attack 0.5 --replicates 2",
            "clustering --group household --replicate 1 --permutations 9",
        ),
        (
            include_str!("released/households.csv"),
            "households --susceptibles 1,1 --infectives 1,0 --rates '0.5,0.2;0.3,0.4' --escape 0.8 --households 40 --types child,adult",
            "households",
        ),
    ] {
        let scratch = Scratch::new();
        scratch.write("edges.csv", EDGES);
        let result = scratch.pipe(file, &format!("{fit} - --json")).json();
        assert!(result["log_likelihood"].is_f64(), "{fit}");
        for code in ["skipped_rows", "missing_times", "introductions"] {
            assert!(!warning_codes(&result).contains(&code), "{code} from {fit}");
        }
        assert_eq!(
            scratch.run(&format!("simulate {simulate} --seed 1")).text(),
            file
        );
        assert_eq!(scratch.read("edges.csv"), EDGES);
    }
}
