//! `epifit clustering` from files to results.

use crate::common::{Scratch, epifit, estimate, warning_codes};
use approx::assert_relative_eq;
use serde_json::Value;

/// Everyone in a pair is of one type, so that shuffling within types moves nobody between pairs.
const PAIRS: &str = "\
id,pen,type,all,infection_time,removal_time
1,a,x,1,0,3
2,a,x,1,1,2.5
3,b,y,1,2,5
4,b,y,1,4,4.5
5,c,z,1,,
6,c,z,1,,
";

fn pairs(flags: &str) -> Value {
    let scratch = Scratch::new();
    scratch.write("edges.txt", "1 2 0.5\n3 4 0.5\n5 6 0.5\n");
    scratch
        .pipe(PAIRS, &format!("clustering - --json {flags}"))
        .json()
}

fn test(result: &Value, name: &str, part: &str) -> Option<f64> {
    result["tests"].get(name).unwrap()[part].as_f64()
}

#[test]
fn the_statistic_is_equation_3_1() {
    // Two jumps of 5, three infections in 26.5 pair-days among six people, and 3 pair-days inside the pens.
    let score = 10.0 - 3.0 / (26.5 / 5.0) * 3.0;
    assert_relative_eq!(
        test(&pairs("--group pen"), "score[pen]", "statistic").unwrap(),
        score,
        epsilon = 1e-12
    );
    assert_relative_eq!(
        test(&pairs("--edges edges.txt"), "score[edges]", "statistic").unwrap(),
        score / 2.0,
        epsilon = 1e-12
    );
    let early = 5.0 - 1.0 / (9.0 / 5.0);
    assert_relative_eq!(
        test(&pairs("--group pen --until 1.5"), "score[pen]", "statistic").unwrap(),
        early,
        epsilon = 1e-12
    );
}

#[test]
fn flags_choose_the_tests_and_the_routes() {
    assert!(test(&pairs("--group pen"), "score[pen]", "p").unwrap() < 0.2);
    assert_eq!(
        test(&pairs("--group pen --within-type"), "score[pen]", "p"),
        Some(1.0)
    );
    assert_eq!(
        test(&pairs("--group pen --permutations 0"), "score[pen]", "p"),
        None
    );
    assert_eq!(pairs("--group pen")["estimates"].get("external_rate"), None);
    let external = pairs("--group pen --external");
    let shares = ["community_share", "within_share[pen]", "external_share"]
        .map(|name| estimate(&external, name));
    assert_relative_eq!(shares.iter().sum::<f64>(), 1.0, epsilon = 1e-9);
}

#[test]
fn useless_groupings_are_unidentifiable() {
    for (flags, name) in [
        ("--group id", "id"),
        ("--group all", "all"),
        ("--group pen --group type", "pen"),
        ("--group pen --edges edges.txt", "edges"),
    ] {
        let result = pairs(flags);
        assert_eq!(
            result["estimates"][format!("within_rate[{name}]")].get("value"),
            Some(&Value::Null),
            "{flags}"
        );
        assert!(warning_codes(&result).contains(&"unidentifiable"));
    }
}

#[test]
fn a_simulated_outbreak_gives_its_rates_back_on_any_number_of_threads() {
    let people = epifit("simulate families --sizes 4x300,2x100,1x50 --community-rate 1.5 --within-rate 0.3 --scaling per-pair --min-attack 0.2 --seed 1").text();
    let scratch = Scratch::new();
    let run = |flags: &str| {
        scratch.pipe(&people, &format!("clustering - --group household --scaling per-pair --permutations 999 --json {flags}")).json()
    };
    let (result, other) = (run("--threads 1 --report page.html"), run("--threads 3"));
    assert_eq!(
        (&result["tests"], &result["estimates"]),
        (&other["tests"], &other["estimates"])
    );
    for (name, truth) in [
        ("community_rate", 1.5),
        ("within_rate[household]", 0.3),
        ("infectious_period", 1.0),
    ] {
        let se = result["estimates"][name]["se"].as_f64().unwrap();
        assert!(
            (estimate(&result, name) - truth).abs() < 4.0 * se && se < 0.15 * truth,
            "{name}"
        );
    }
    assert_eq!(test(&result, "score[household]", "p"), Some(0.001));
    assert!(
        scratch
            .read("page.html")
            .contains("Score process for household")
    );
}

#[test]
fn outcomes_allow_only_the_final_outcome() {
    let scratch = Scratch::new();
    scratch.write(
        "pens.csv",
        "pen,infected,index\na,1,1\na,1,0\nb,0,0\nb,0,0\nc,0,0\nc,0,0\n",
    );
    let result = scratch.run("clustering pens.csv --group pen --json").json();
    assert_eq!(test(&result, "final_outcome[pen]", "statistic"), Some(2.0));
    // The one later case shares a pen with the first by a chance of one in five.
    assert_relative_eq!(
        test(&result, "final_outcome[pen]", "p").unwrap(),
        0.2,
        epsilon = 0.016
    );
    assert_eq!(result["tests"].get("score[pen]"), None);
    assert!(
        scratch
            .run("clustering pens.csv --group pen --external")
            .refusal(2)
            .contains("--external")
    );
}

#[test]
fn bad_input_is_named() {
    let refusal = |people: &str, flags: &str, status| {
        Scratch::new()
            .pipe(people, &format!("clustering - {flags}"))
            .refusal(status)
    };
    assert!(refusal(PAIRS, "", 2).contains("--group"));
    assert!(refusal(PAIRS, "--group pen --permutations -1", 2).contains("--permutations"));
    assert!(refusal(PAIRS, "--group pen --permutations 99999999", 2).contains("at most 10000000"));
    assert!(refusal(PAIRS, "--group stable", 1).contains("stable"));
    assert!(refusal(&format!("{PAIRS}7,c,z,1,3,2\n"), "--group pen", 1).contains("removal_time"));
}
