//! `epifit multitype`, from a file to its output.

use crate::common::{Scratch, estimate, warning_codes};
use approx::assert_relative_eq;

/// A folder holding `cases.csv`: one simulated outbreak of two types, with R0 2.5 and a period of 4.
fn outbreak(each: usize) -> (Scratch, String) {
    let (scratch, population) = (Scratch::new(), format!("--population a={each},b={each}"));
    let model = "--susceptibility 1,2 --infectivity 0.25,0.5 --period exponential:4";
    let rows = scratch
        .run(&format!(
            "simulate multitype {population} {model} --min-attack 0.3 --seed 1"
        ))
        .text();
    scratch.write("cases.csv", rows);
    (scratch, format!("multitype cases.csv {population}"))
}

#[test]
fn each_level_of_observation_names_its_method_and_finds_the_truth() {
    let (scratch, command) = outbreak(2000);
    for (flags, method) in [
        ("", "complete"),
        ("--observed removals --bootstrap 99", "pseudo"),
        ("--observed final-state", "final-state"),
    ] {
        let result = scratch.run(&format!("{command} {flags} --json")).json();
        assert_eq!(result["method"], method);
        let ratio = &result["estimates"]["relative_susceptibility[b]"];
        assert!(
            ratio["lower"].as_f64() < Some(2.0) && ratio["upper"].as_f64() > Some(2.0),
            "{ratio}"
        );
        if method == "final-state" {
            assert!(result["estimates"]["r0"]["value"].is_null());
            assert!(estimate(&result, "r0_min") < 2.5 && estimate(&result, "r0_max") > 2.5);
            assert_eq!(warning_codes(&result), ["unidentifiable"]);
        } else {
            assert_relative_eq!(
                estimate(&result, "infectious_period"),
                4.0,
                max_relative = 0.25
            );
        }
    }
}

#[test]
fn a_small_outbreak_gets_the_exact_likelihood_and_its_plots() {
    let (scratch, command) = outbreak(15);
    let text = scratch
        .run(&format!("{command} --observed removals --report page.html"))
        .text();
    assert!(text.contains("exact likelihood"), "{text}");
    let page = scratch.read("page.html");
    assert!(page.contains("Profile likelihood: R0") && page.contains("Cumulative removals"));

    let pseudo = scratch
        .run(&format!(
            "{command} --observed removals --method pseudo --bootstrap 0 --json"
        ))
        .json();
    assert!(warning_codes(&pseudo).contains(&"small_outbreak"));
    assert!(pseudo["estimates"]["r0"]["lower"].is_null());
}

#[test]
fn counts_by_type_give_the_same_as_one_row_a_person() {
    let scratch = Scratch::new();
    scratch.write(
        "counts.csv",
        "type,susceptible,infectives,infected\na,3,1,2\nb,2,0,1\n",
    );
    scratch.write(
        "people.csv",
        "type,infected,index\na,1,1\na,1,0\na,1,0\na,0,0\nb,1,0\nb,0,0\n",
    );
    let [counts, people] = ["counts", "people"].map(|name| {
        scratch
            .run(&format!("multitype {name}.csv --equal-infectivity --json"))
            .json()
    });
    assert_eq!(counts["estimates"], people["estimates"]);
    assert_relative_eq!(
        estimate(&counts, "r0"),
        (4.0 * (1.0 / 3.0 + 0.5) + 2.0 * 0.5) / 4.0
    );
}

#[test]
fn dates_are_counted_by_the_day_unless_another_rule_is_given() {
    let rows =
        "removal_time\n2024-03-01\n2024-03-09\n2024-03-12\n2024-03-12\n2024-03-13\n2024-03-20\n";
    let scratch = Scratch::new();
    assert!(
        scratch
            .pipe(rows, "multitype - --population 30")
            .text()
            .contains("days")
    );
    for (flag, rule) in [
        ("", "counted"),
        ("--ties simultaneous", "simultaneous"),
        ("--ties spread", "spread"),
    ] {
        let result = scratch
            .pipe(rows, &format!("multitype - --population 30 {flag} --json"))
            .json();
        assert_eq!(result["options"]["ties"], rule);
        assert_eq!(warning_codes(&result).contains(&"ties"), rule != "counted");
    }
}

#[test]
fn counts_by_week_give_the_fit_of_the_line_list_with_the_period_in_days() {
    let scratch = Scratch::new();
    let [weeks, list] = [
        "removal_time,count\n2024-W51,1\n2024-W52,3\n2025-W01,0\n2025-W02,2\n2025-W03,1\n",
        "removal_time\n0\n1\n1\n1\n3\n3\n4\n",
    ]
    .map(|rows| {
        scratch
            .pipe(rows, "multitype - --population 20 --json")
            .json()
    });
    for (name, factor) in [("r0", 1.0), ("infectious_period", 7.0)] {
        assert_relative_eq!(
            estimate(&weeks, name),
            factor * estimate(&list, name),
            max_relative = 1e-6
        );
    }
}

#[test]
fn complete_data_take_their_own_rules_for_ties() {
    let rows = "infection_time,removal_time\n0,4\n2,4\n2,7\n4,9\n5,6\n";
    for (flag, rule) in [("", "counted"), ("--ties simultaneous", "simultaneous")] {
        let result = Scratch::new()
            .pipe(rows, &format!("multitype - --population 20 {flag} --json"))
            .json();
        assert_eq!(result["options"]["ties"], rule);
    }
}

#[test]
fn what_cannot_be_done_is_refused_with_the_cure() {
    let (scratch, command) = outbreak(2000);
    for (flags, status, cure) in [
        ("--observed removals --method exact", 1, "--method pseudo"),
        ("--observed removals --until 5", 2, "--until"),
        ("--observed removals --bootstrap 2000000", 2, "at most"),
        ("--method exact", 2, "--observed removals"),
        ("--ties spread", 2, "--observed removals"),
        (
            "--observed removals --method pseudo --ties counted",
            2,
            "--ties spread",
        ),
        (
            "--observed final-state --ties spread",
            2,
            "--observed removals",
        ),
    ] {
        let message = scratch.run(&format!("{command} {flags}")).refusal(status);
        assert!(message.contains(cure), "{message}");
    }
    let message = scratch
        .pipe("removal_time\n3\n3\n", "multitype - --population 9")
        .refusal(1);
    assert!(message.contains("--observed final-state"), "{message}");
}
