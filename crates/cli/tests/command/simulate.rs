//! `epifit simulate`

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use crate::common::{Scratch, epifit, estimate, warning_codes};
use serde_json::{Value, json};

const MULTITYPE: &str =
    "simulate multitype --population a=30,b=20 --susceptibility 1,2 --infectivity 1,2";
const NETWORK: &str = "simulate network --random-graph 50,4 --contact-rate 3";
const FAMILIES: &str = "simulate families --sizes 4x10,2x5 --community-rate 1.5 --within-rate 1";
const HOUSEHOLDS: &str =
    "simulate households --susceptibles 2,1 --rates '0.3,0.1;0.1,0.2' --escape 0.8 --households 30";
const MODELS: [&str; 4] = [MULTITYPE, NETWORK, FAMILIES, HOUSEHOLDS];

fn json_lines(arguments: &str) -> Vec<Value> {
    let text = epifit(&format!("{arguments} --json")).text();
    text.lines().flat_map(serde_json::from_str).collect()
}

/// Simulates, fits the output unchanged, and expects each true value within four standard errors.
#[track_caller]
fn assert_recovers(simulate: &str, fit: &str, truth: &[(&str, f64)]) {
    let scratch = Scratch::new();
    for (replicates, choice) in [("", ""), ("--replicates 2", "--replicate 1")] {
        let rows = scratch
            .run(&format!("simulate {simulate} {replicates} --seed 1"))
            .text();
        let result = scratch
            .pipe(rows, &format!("{fit} {choice} - --json"))
            .json();
        for code in ["introductions", "ties", "skipped_rows", "poor_fit"] {
            assert!(!warning_codes(&result).contains(&code), "{code} from {fit}");
        }
        for &(name, value) in truth {
            let se = result["estimates"][name]["se"].as_f64().unwrap();
            assert!(se < 0.2 * value, "{name} has the standard error {se}");
            assert!(
                (estimate(&result, name) - value).abs() < 4.0 * se,
                "{name} in {result}"
            );
        }
    }
}

#[test]
fn each_estimator_recovers_the_parameters() {
    // The second name must be quoted and guarded from spreadsheets.
    let typed = "multitype --population 'A=2000,=b; c=2000' --susceptibility 2,1 --infectivity 1,0.5 --period exponential:2 --min-attack 0.1";
    let ratio = ("relative_susceptibility[A]", 2.0);
    assert_recovers(
        typed,
        "multitype",
        &[("r0", 2.5), ("infectious_period", 2.0), ratio],
    );
    assert_recovers(typed, "multitype --observed final-state", &[ratio]);
    for contacts in ["per-node", "per-edge"] {
        assert_recovers(
            &format!(
                "network --random-graph 2000,4 --write-edges e.csv --contact-rate 3 --contacts {contacts} --initial 20"
            ),
            &format!("network --edges e.csv --contacts {contacts}"),
            &[("contact_rate", 3.0), ("removal_rate", 1.0)],
        );
    }
    for scaling in ["per-group", "per-pair"] {
        assert_recovers(
            &format!(
                "families --sizes 4x500,2x100,1x50 --community-rate 1.5 --within-rate 0.8 --scaling {scaling} --initial 20"
            ),
            &format!("clustering --group household --scaling {scaling} --permutations 0"),
            &[("community_rate", 1.5), ("within_rate[household]", 0.8)],
        );
    }
    assert_recovers(
        "households --susceptibles 4 --rates 0.05 --escape 0.85 --period gamma:2,2 --households 3000",
        "households --period gamma:2,2",
        &[("rate", 0.05), ("escape", 0.85)],
    );
    assert_recovers(
        "households --susceptibles 2,2 --infectives 1,0 --rates '0.4,0.1;0.2,0.3' --households 20000 --types child,adult",
        "households --no-community",
        &[("rate[adult<-child]", 0.2), ("rate[child<-adult]", 0.1)],
    );
}

#[test]
fn threads_and_splits_change_nothing() {
    for model in MODELS {
        for form in ["", "--summary", "--min-attack 0.2"] {
            let run = |flags: &str| epifit(&format!("{model} {form} --seed 3 {flags}")).text();
            let whole = run("--replicates 40 --threads 1");
            assert!(whole.starts_with("replicate,"));
            assert_eq!(run("--replicates 40 --threads 3"), whole);
            let rest = run("--first-replicate 1 --replicates 39");
            assert_eq!(
                run("--replicates 1") + rest.split_once('\n').unwrap().1,
                whole
            );
        }
    }
}

#[test]
fn replicates_stay_in_order_across_batches() {
    let tiny =
        "simulate multitype --population 1 --infectivity 1 --seed 1 --threads 2 --replicates 70000";
    for form in ["", "--summary"] {
        let text = epifit(&format!("{tiny} {form}")).text();
        let numbers = text
            .lines()
            .skip(1)
            .map(|row| row.split(',').next().unwrap().parse::<u32>().unwrap());
        assert!(numbers.eq(0..70_000));
    }
}

#[test]
fn a_summary_describes_the_rows() {
    for model in [MULTITYPE, NETWORK, FAMILIES] {
        let flags = format!("{model} --initial 3 --first-replicate 7 --seed 1");
        let rows = json_lines(&flags);
        assert_eq!(rows.len(), 50);
        let removals: Vec<f64> = rows
            .iter()
            .filter_map(|row| row["removal_time"].as_f64())
            .collect();
        let summary = &json_lines(&format!("{flags} --summary"))[0];
        assert_eq!(summary["replicate"], 7);
        assert_eq!(summary["infected"], removals.len() - 3);
        assert_eq!(
            summary["duration"],
            removals.into_iter().fold(0.0, f64::max)
        );
    }
    let certain =
        "simulate households --susceptibles 3 --infectives 1 --rates 0 --escape 0 --households 5";
    assert_eq!(
        json_lines(certain),
        [json!({"susceptible": 3, "infectives": 1, "infected": 3, "count": 5})]
    );
    assert_eq!(
        json_lines(&format!("{certain} --summary")),
        [json!({"replicate": 0, "infected": 15, "duration": null, "peak": null})]
    );
}

#[test]
fn cases_only_drops_those_who_escape() {
    for model in [MULTITYPE, NETWORK] {
        let mut rows = json_lines(&format!("{model} --seed 1 --min-attack 0.2"));
        rows.retain(|row| !row["infection_time"].is_null());
        assert_eq!(
            json_lines(&format!("{model} --seed 1 --min-attack 0.2 --cases-only")),
            rows
        );
    }
}

#[test]
fn a_drawn_seed_is_printed_and_repeats_the_run() {
    let first = epifit(NETWORK);
    let (_, seed) = first
        .stderr
        .trim()
        .trim_end_matches('.')
        .rsplit_once(' ')
        .unwrap();
    let again = epifit(&format!("{NETWORK} --seed {seed}"));
    assert_eq!((again.stdout, again.stderr), (first.stdout, String::new()));
}

#[test]
fn a_file_of_edges_keeps_its_ids() {
    let scratch = Scratch::new();
    scratch.write("edges.txt", "ann bob\nbob 007\ncat\n");
    let flags = "--contact-rate 1e6 --period constant:1 --min-attack 0.75 --seed 1";
    let text = scratch
        .run(&format!("simulate network --edges edges.txt {flags}"))
        .text();
    let mut rows: Vec<_> = text
        .lines()
        .skip(1)
        .filter_map(|row| row.split_once(','))
        .collect();
    rows.sort_unstable();
    let infected: Vec<_> = rows
        .into_iter()
        .map(|(id, times)| (id, times != ","))
        .collect();
    assert_eq!(
        infected,
        [("007", true), ("ann", true), ("bob", true), ("cat", false)]
    );
}

#[test]
fn a_closed_pipe_ends_an_endless_run_quietly() {
    let mut child = Command::new(env!("CARGO_BIN_EXE_epifit"))
        .args(format!("{MULTITYPE} --seed 1 --replicates 1e15").split(' '))
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let header = BufReader::new(child.stdout.take().unwrap()).lines().next();
    assert_eq!(
        header.unwrap().unwrap(),
        "replicate,id,type,infection_time,removal_time,index"
    );
    let end = child.wait_with_output().unwrap();
    assert_eq!((end.status.code(), end.stderr), (Some(0), Vec::new()));
}

#[test]
fn giving_up_leaves_the_old_file() {
    let scratch = Scratch::new();
    scratch.write("old.csv", "precious");
    let fading = "simulate multitype --population 1000 --infectivity 0.2 --min-attack 0.5 --seed 1";
    for form in ["", "--output old.csv", "--summary --replicates 1000"] {
        let message = scratch.run(&format!("{fading} {form}")).refusal(1);
        assert!(message.contains("--min-attack: gave up"), "{message}");
    }
    assert_eq!(scratch.read("old.csv"), "precious");
}

#[test]
fn bad_flags_are_named() {
    let one_type = "simulate multitype --population 10";
    for (start, flags, words) in [
        (
            one_type,
            "--infectivity 1,2",
            "--infectivity: give one value",
        ),
        (one_type, "--infectivity -1", "negative"),
        (one_type, "--infectivity nan", "not a finite number"),
        (one_type, "--infectivity 1e99", "an infectivity must"),
        (MULTITYPE, "--initial b=21", "--initial: there are 21"),
        (MULTITYPE, "--initial c=1", "no type 'c'"),
        (MULTITYPE, "--initial 0", "at least one initial infective"),
        (MULTITYPE, "--min-attack 10", "between 0 and 1"),
        (
            MULTITYPE,
            "--first-replicate 18446744073709551615",
            "too large",
        ),
        (NETWORK, "--initial 51", "only 50 people"),
        (
            NETWORK,
            "--write-edges x.csv --output ./x.csv",
            "another file",
        ),
        (NETWORK, "--write-edges -", "another file"),
        (NETWORK, "--edges-header no", "cannot be used with"),
        (NETWORK, "--replicate 5", "--replicates"),
        (FAMILIES, "--replicates 0", "at least 1"),
        (HOUSEHOLDS, "--types child", "--types: give one name"),
        (HOUSEHOLDS, "--types child,Child", "its own name"),
        ("simulate network", "--contact-rate 1", "--random-graph"),
        (
            "simulate network",
            "--contact-rate 1 --random-graph 5,9",
            "--random-graph: the degree",
        ),
        (
            "simulate network",
            "--contact-rate 1 --random-graph 1e8,100",
            "at most",
        ),
        (
            "simulate multitype",
            "--population 1e9 --infectivity 2",
            "at most 100000000",
        ),
    ] {
        let message = epifit(&format!("{start} {flags} --seed 1")).refusal(2);
        assert!(message.contains(words), "{flags}: {message}");
    }
}

#[test]
fn whole_days_are_the_same_outbreak_rounded_down() {
    for model in [MULTITYPE, NETWORK, FAMILIES] {
        let flags = format!("{model} --latent exponential:2 --min-attack 0.2 --seed 1");
        let (exact, days) = (
            json_lines(&flags),
            json_lines(&format!("{flags} --whole-days")),
        );
        assert!(!exact.is_empty() && exact.len() == days.len());
        for (exact, days) in exact.iter().zip(&days) {
            for column in ["exposure_time", "infection_time", "removal_time"] {
                let expected = exact.get(column).unwrap().as_f64().map(|time| time as u64);
                assert_eq!(days[column].as_u64(), expected);
            }
        }
    }
}

#[test]
fn latent_periods_weights_and_immunity_come_back_from_the_fit() {
    assert_recovers(
        "multitype --population 2000 --r0 2 --latent gamma:4,0.5 --min-attack 0.1",
        "multitype",
        &[("r0", 2.0), ("latent_period", 2.0)],
    );
    let scratch = Scratch::new();
    let edge = |k: usize| {
        format!(
            "{},{},{}\n",
            k / 4,
            (k / 4 + 1 + 37 * (k % 4)) % 900,
            1 + k % 4
        )
    };
    scratch.write("edges.csv", (0..3600).map(edge).collect::<String>());
    let network = "--edges edges.csv --weighted --contacts per-edge";
    let flags = "--contact-rate 0.3 --immune 0.25 --min-attack 0.2 --cases-only --seed 1";
    let rows = scratch
        .run(&format!("simulate network {network} {flags}"))
        .text();
    assert_eq!(
        rows.lines().filter(|row| row.ends_with(",,,1")).count(),
        225
    );
    let result = scratch
        .pipe(rows, &format!("network - {network} --json"))
        .json();
    let se = result["estimates"]["contact_rate"]["se"].as_f64().unwrap();
    assert!((estimate(&result, "contact_rate") - 0.3).abs() < 4.0 * se);
}

#[test]
fn a_vast_matrix_costs_a_fit_only_its_edges() {
    let scratch = Scratch::new();
    let banner = "%%MatrixMarket matrix coordinate pattern symmetric";
    scratch.write("vast.mtx", format!("{banner}\n50000000 50000000 1\n2 1\n"));
    let cases = "id,infection_time,removal_time\n1,0,2.5\n2,0.5,1.25\n49999999,,\n";
    let result = scratch
        .pipe(cases, "network - --edges vast.mtx --json")
        .json();
    assert!((estimate(&result, "contact_rate") - 2.0).abs() < 1e-9);
    assert!(result["data"].to_string().contains("50000000 nodes"));
}
