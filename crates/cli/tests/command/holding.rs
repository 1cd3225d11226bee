//! `--fix`, `--contrast`, `--robust` and `--cluster`, by what must give the same answer.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use serde_json::Value;

use crate::common::{Scratch, estimate};

/// A command on a table of [`examples`], the role of its units, and two of its estimates.
pub const FITS: &[(&str, &str, [&str; 2])] = &[
    (
        "households homes.csv --no-community --susceptibility vaccinated",
        "household",
        ["relative_susceptibility[vaccinated=yes]", "sar"],
    ),
    (
        "households homes.csv --no-community --column type=vaccinated --mixing susceptibility",
        "household",
        ["relative_susceptibility[yes]", "sar[no<-no]"],
    ),
    (
        "onsets onsets.csv --serial-interval 3,1.5 --susceptibility child",
        "household",
        ["relative_susceptibility[child]", "sar"],
    ),
    (
        "samples swabs.csv --positive-below 35 --latent 1",
        "group",
        ["r0[control]", "r0[vaccinated]"],
    ),
];

pub fn examples() -> Scratch {
    let scratch = Scratch::new();
    for (file, name) in [
        ("homes.csv", "household-vaccine"),
        ("onsets.csv", "household-onsets"),
        ("swabs.csv", "swabs"),
    ] {
        scratch.write(file, scratch.run(&format!("example {name}")).text());
    }
    scratch
}

pub fn number(value: &Value) -> f64 {
    value
        .as_f64()
        .unwrap_or_else(|| panic!("{value} is no number"))
}

#[track_caller]
fn assert_same(first: &Value, second: &Value, names: &[&str], parts: &[&str]) {
    for name in names {
        for part in parts {
            let [first, second] = [first, second].map(|fit| number(&fit["estimates"][name][part]));
            assert_relative_eq!(first, second, max_relative = 1e-4);
        }
    }
}

const INTERVAL: &[&str] = &["value", "lower", "upper"];

#[test]
fn an_estimate_held_at_its_value_costs_nothing_and_at_a_limit_the_critical_fall() {
    let scratch = examples();
    for (command, _, names) in FITS {
        let free = scratch.run(&format!("{command} --json")).json();
        for name in names {
            for (part, fall) in [("value", 0.0), ("lower", 1.92073), ("upper", 1.92073)] {
                let value = number(&free["estimates"][name][part]);
                let held = scratch
                    .run(&format!("{command} --fix {name}={value} --json"))
                    .json();
                let [higher, lower] = [&free, &held].map(|fit| number(&fit["log_likelihood"]));
                assert_abs_diff_eq!(higher - lower, fall, epsilon = 1e-3);
                assert_eq!(
                    number(&held["parameters"]),
                    number(&free["parameters"]) - 1.0
                );
                assert_eq!(estimate(&held, name), value);
                if part == "value" {
                    assert_same(&free, &held, names, &["value"]);
                }
            }
        }
    }
}

#[test]
fn a_contrast_is_the_ratio_and_its_test_is_that_of_holding_it_at_one() {
    let scratch = examples();
    for (command, _, [first, second]) in FITS {
        let name = format!("{first}:{second}");
        let fit = |flags: &str| {
            scratch
                .run(&format!("{command} --contrast {name} {flags} --json"))
                .json()
        };
        let (free, held) = (fit(""), fit(&format!("--fix {name}=1")));
        let ratio = estimate(&free, first) / estimate(&free, second);
        assert_relative_eq!(estimate(&free, &name), ratio, max_relative = 1e-6);
        let fall = number(&free["log_likelihood"]) - number(&held["log_likelihood"]);
        assert_abs_diff_eq!(
            number(&free["tests"][&name]["statistic"]),
            2.0 * fall,
            epsilon = 1e-3
        );
    }
}

#[test]
fn a_held_size_exponent_is_a_given_one() {
    let scratch = examples();
    let has_sizes = |fit: &&(&str, _, _)| fit.0.contains("--susceptibility");
    for (command, _, names) in FITS.iter().filter(has_sizes) {
        let [given, held] = ["1", "estimate --fix size_exponent=1"].map(|flags| {
            scratch
                .run(&format!("{command} --size-scaling {flags} --json"))
                .json()
        });
        assert_same(&given, &held, names, INTERVAL);
        assert_eq!(given["parameters"], held["parameters"]);
        let [given, held] = [given, held].map(|fit| number(&fit["log_likelihood"]));
        assert_abs_diff_eq!(given, held, epsilon = 1e-6);
    }
}

#[test]
fn clusters_of_one_unit_are_robust_intervals() {
    let scratch = examples();
    for (command, unit, names) in FITS {
        let [plain, robust, clustered] = ["", "--robust", &format!("--cluster {unit}")]
            .map(|flags| scratch.run(&format!("{command} {flags} --json")).json());
        assert_same(&plain, &robust, names, &["value"]);
        assert_same(&robust, &clustered, names, INTERVAL);
        assert_ne!(plain["estimates"][names[0]], robust["estimates"][names[0]]);
    }
}

/// A study that is listed twice holds no more than it did, if each unit is clustered with its copy.
#[test]
fn clusters_follow_their_units_whatever_the_order_of_the_rows() {
    let scratch = examples();
    for (command, unit, names) in FITS {
        let file = command.split(' ').nth(1).unwrap();
        let text = scratch.read(file);
        let (header, rows) = text.split_once('\n').unwrap();
        let names_at = |name: &str| header.split(',').position(|it| it == name);
        let copy = |row: &str, mark: &str| {
            let mut cells: Vec<String> = row.split(',').map(Into::into).collect();
            cells.push(cells[names_at(unit).unwrap()].clone());
            for column in [names_at(unit), names_at("id")].into_iter().flatten() {
                cells[column].insert_str(0, mark);
            }
            cells.join(",") + "\n"
        };
        let copies = (rows.lines().map(|row| copy(row, "b")))
            .chain(rows.lines().rev().map(|row| copy(row, "a")));
        scratch.write(
            "twice.csv",
            format!("{header},pair\n{}", copies.collect::<String>()),
        );
        let once = scratch.run(&format!("{command} --robust --json")).json();
        let twice = scratch
            .run(&format!(
                "{} --cluster pair --json",
                command.replace(file, "twice.csv")
            ))
            .json();
        assert_same(&once, &twice, names, INTERVAL);
    }
}

#[test]
fn counts_and_people_give_the_same_clusters() {
    let (mut counts, mut people) = (
        "village,susceptible,infectives,infected,count\n".to_owned(),
        "household,village,index,infected\n".to_owned(),
    );
    for village in 0..8 {
        for infected in 0..3 {
            let count = 1 + (village * (infected + 2)) % 5;
            counts += &format!("v{village},2,1,{infected},{count}\n");
            for copy in 0..count {
                for (index, outcome) in [(1, true), (0, infected > 0), (0, infected > 1)] {
                    people +=
                        &format!("{village}-{infected}-{copy},v{village},{index},{outcome}\n");
                }
            }
        }
    }
    for flags in ["--size-scaling 0", ""] {
        let command = format!("households - --no-community --cluster village {flags} --json");
        let [counts, people] =
            [&counts, &people].map(|table| Scratch::new().pipe(table, &command).json());
        assert_same(&counts, &people, &["sar"], INTERVAL);
    }
}

#[test]
fn what_cannot_be_honoured_is_refused_with_the_reason() {
    let scratch = examples();
    let study = "household,index,infected,village\n1,1,1,A\n1,0,0,A\n2,1,1,B\n2,0,1,LAST\n";
    for (file, last) in [("few.csv", "B"), ("two.csv", "C"), ("none.csv", "NA")] {
        scratch.write(file, study.replace("LAST", last));
    }
    let (homes, small) = (
        FITS[0].0,
        "households --no-community --size-scaling 0 --cluster",
    );
    for (command, flags, status, reason) in [
        (homes, "--fix sar", 2, "and then its value"),
        (homes, "--fix sra=0.2", 2, "nearest names are 'sar'"),
        (homes, "--fix sar=1.2", 2, "out of range"),
        (homes, "--fix sar=0.2 --fix sar=0.3", 2, "both 0.2 and 0.3"),
        (homes, "--contrast sar", 2, "two estimates"),
        (homes, "--assume sar=0.2", 2, "use --fix"),
        (homes, "--replicates 3", 2, "use --replicate"),
        (homes, "--plan 50 --cluster household", 2, "use --robust"),
        (homes, "--plan 1,000", 2, "size 0"),
        (homes, "--simulate homes.csv", 2, "overwritten"),
        (
            small,
            "town few.csv",
            2,
            "no column 'town', which --cluster names",
        ),
        (small, "village few.csv", 2, "at least 4"),
        (
            small,
            "village two.csv",
            1,
            "'B' on line 4 and 'C' on line 5",
        ),
        (small, "village none.csv", 1, "line 5"),
    ] {
        let message = scratch.run(&format!("{command} {flags}")).refusal(status);
        assert!(message.contains(reason), "{flags}: {message}");
    }
    scratch.write("days.csv", scratch.run("example daily-cases").text());
    scratch
        .run("samples swabs.csv --positive-below 35 --intervals intervals.csv")
        .text();
    for (command, reason) in [
        ("onsets days.csv --serial-interval 5,2.5", "one outbreak"),
        ("samples intervals.csv", "intervals"),
    ] {
        for flags in ["--robust", "--plan 10", "--simulate new.csv"] {
            let message = scratch.run(&format!("{command} {flags}")).refusal(2);
            assert!(message.contains(reason), "{flags}: {message}");
        }
    }
}
