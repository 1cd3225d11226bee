//! `epifit households`, as a user runs it.

use crate::common::{Scratch, epifit, estimate, warning_codes};
use approx::assert_relative_eq;

#[test]
fn tecumseh_gives_table_2_of_addy_longini_and_haber() {
    for (period, rate, escape, sar) in [
        ("constant:4.1", 0.0423, 0.8677, 0.1594),
        ("gamma:2,2.05", 0.0446, 0.8674, 0.1606),
    ] {
        let result = epifit(&format!(
            "households testdata/tecumseh-by-size.csv --period {period} --json"
        ))
        .json();
        for (name, printed) in [
            ("rate", rate),
            ("escape", escape),
            ("sar", sar),
            ("cpi", 1.0 - escape),
        ] {
            assert_relative_eq!(estimate(&result, name), printed, epsilon = 1e-4);
        }
        assert_relative_eq!(
            result["estimates"]["escape"]["se"].as_f64().unwrap(),
            0.0097,
            epsilon = 1e-4
        );
        assert!(warning_codes(&result).is_empty());
    }
}

#[test]
fn the_order_of_rows_and_the_threads_change_no_digit() {
    let scratch = Scratch::new();
    let table = std::fs::read_to_string(crate::common::root().join("testdata/tecumseh-by-age.csv"))
        .unwrap();
    let mut lines: Vec<&str> = table.lines().collect();
    lines[1..].reverse();
    let original = scratch
        .pipe(&table, "households - --compare --threads 1 --json")
        .json();
    let reversed = scratch
        .pipe(
            lines.join("\n"),
            "households - --compare --threads 3 --json",
        )
        .json();
    assert_eq!(
        (&original["estimates"], &original["tests"]),
        (&reversed["estimates"], &reversed["tests"])
    );
    assert_eq!(original["tests"]["general_vs_proportional"]["df"], 2);
}

#[test]
fn person_rows_give_the_fit_of_their_counts() {
    let scratch = Scratch::new();
    let people =
        "household,index,infected\na,1,1\na,0,1\na,0,0\nb,1,1\nb,0,0\nb,0,0\nc,1,1\nc,0,1\n";
    let counts = "susceptible,infectives,infected\n2,1,1\n2,1,0\n1,1,1\n";
    let [people, counts] = [people, counts].map(|table| {
        scratch
            .pipe(table, "households - --no-community --json")
            .json()
    });
    assert_eq!(people["estimates"], counts["estimates"]);
}

#[test]
fn a_case_without_a_source_is_refused_with_its_place() {
    let message = Scratch::new()
        .pipe(
            "susceptible,infectives,infected\n2,1,0\n2,0,1\n",
            "households - --no-community",
        )
        .refusal(1);
    assert!(
        ["line 3", "infected", "--no-community"]
            .iter()
            .all(|word| message.contains(word)),
        "{message}"
    );
}
