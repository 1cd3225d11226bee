//! `epifit network` from files to results.

use crate::common::{Scratch, estimate, warning_codes};
use approx::assert_relative_eq;

/// The hub meets its three leaves for 1, 2 and 2 days.
const STAR: &str = "id,infection_time,removal_time\nhub,0,2\nann,1,4\nbob,2,3\n";

fn star(people: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch
        .write("people.csv", people)
        .write("edges.txt", "hub ann\nhub bob\nhub cy\nloner\n");
    scratch
}

#[test]
fn flags_and_factors_enter_the_closed_forms() {
    let factors = "id,infection_time,removal_time,contact_factor,removal_factor\nhub,0,2,2,1\nann,1,4,1,3\nbob,2,3,1,1\n";
    for (people, flags, contact_rate, removal_rate) in [
        (STAR, "", 1.2, 0.5),
        (STAR, "--contacts per-edge", 0.4, 0.5),
        (STAR, "--until 1.5", 0.75, 0.0),
        (factors, "", 0.6, 0.25),
    ] {
        let result = star(people)
            .run(&format!(
                "network people.csv --edges edges.txt --ties simultaneous --json {flags}"
            ))
            .json();
        assert_relative_eq!(
            estimate(&result, "contact_rate"),
            contact_rate,
            epsilon = 1e-12
        );
        assert_relative_eq!(
            estimate(&result, "removal_rate"),
            removal_rate,
            epsilon = 1e-12
        );
        assert_eq!(
            warning_codes(&result).contains(&"boundary"),
            removal_rate == 0.0
        );
    }
}

#[test]
fn tied_days_are_counted_unless_they_are_said_to_be_simultaneous() {
    for (flags, rule) in [("", "counted"), ("--ties simultaneous", "simultaneous")] {
        let result = star("id,infection_time,removal_time\nhub,0,5\nann,2,4\nbob,4,7\n")
            .run(&format!(
                "network people.csv --edges edges.txt --json {flags}"
            ))
            .json();
        assert_eq!(result["options"]["ties"], rule);
        assert_eq!(warning_codes(&result).contains(&"ties"), !flags.is_empty());
    }
}

#[test]
fn weights_scale_an_edge_and_the_immune_are_not_at_risk() {
    let scratch = Scratch::new();
    scratch
        .write(
            "people.csv",
            "id,infection_time,removal_time,immune\nhub,0,3,0\nann,1,4,0\nbob,,,1\n",
        )
        .write("edges.txt", "hub ann 2\nhub bob 5\nhub cy 1\n");
    let result = scratch
        .run("network people.csv --edges edges.txt --weighted --contacts per-edge --json")
        .json();
    assert_relative_eq!(estimate(&result, "contact_rate"), 0.2, epsilon = 1e-12);
}

#[test]
fn a_simulated_outbreak_gives_its_rates_back() {
    let scratch = Scratch::new();
    let flags =
        "--contact-rate 0.1 --contacts per-edge --period exponential:4 --min-attack 0.2 --seed 1";
    let people = scratch
        .run(&format!(
            "simulate network --random-graph 3000,8 --write-edges edges.csv {flags}"
        ))
        .text();
    let result = scratch
        .pipe(
            people,
            "network - --edges edges.csv --contacts per-edge --json --report page.html",
        )
        .json();
    for (name, truth) in [
        ("contact_rate", 0.1),
        ("infectious_period", 4.0),
        ("transmission_probability", 0.1 / 0.35),
    ] {
        let se = result["estimates"][name]["se"].as_f64().unwrap();
        assert!(
            (estimate(&result, name) - truth).abs() < 4.0 * se && se < 0.03 * truth,
            "{name}"
        );
    }
    assert!(warning_codes(&result).is_empty());
    assert!(scratch.read("page.html").contains("Simulated from the fit"));
}

#[test]
fn impossible_rows_are_named() {
    for (row, words) in [
        ("dee,1,2", "dee"),
        ("ann,1,2", "ann"),
        ("cy,3,2", "removal_time"),
        ("cy,inf,2", "infection_time"),
    ] {
        let message = star(&format!("{STAR}{row}\n"))
            .run("network people.csv --edges edges.txt")
            .refusal(1);
        assert!(
            message.contains(words) && message.contains("people.csv") && message.contains('5'),
            "{message}"
        );
    }
}

#[test]
fn bad_flags_are_named() {
    for (flags, flag) in [
        ("", "--edges"),
        ("--edges edges.txt --contacts each", "--contacts"),
        ("--edges edges.txt --until soon", "--until"),
    ] {
        let message = star(STAR)
            .run(&format!("network people.csv {flags}"))
            .refusal(2);
        assert!(message.contains(flag), "{message}");
    }
}
