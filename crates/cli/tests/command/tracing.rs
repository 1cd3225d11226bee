//! `epifit chains`, `epifit delays` and their simulators, as a user runs them.

use serde_json::Value;

use crate::common::{Scratch, epifit, estimate, warning_codes};

fn fit(table: &str, command: &str) -> Value {
    Scratch::new()
        .pipe(table, &format!("{command} --json"))
        .json()
}

#[track_caller]
fn assert_same(first: &Value, second: &Value, names: &[&str]) {
    for name in names {
        assert!(
            (estimate(first, name) / estimate(second, name) - 1.0).abs() < 1e-5,
            "{name}"
        );
    }
}

#[test]
fn a_column_of_infectors_a_table_of_links_and_counts_agree() {
    let scratch = Scratch::new();
    scratch.write(
        "links.csv",
        "source,Case,setting\n1,2,home\n1,3,home\n1,4,work\n1,4,work\n1,5,work\n",
    );
    let links = scratch
        .pipe(
            "id\n1\n2\n3\n4\n5\n6\n",
            "chains - --links links.csv --column to=Case --json",
        )
        .json();
    assert!(warning_codes(&links).contains(&"introductions"));
    assert!(links["notes"].to_string().contains("1 − 2/6"));
    for (table, flags) in [
        ("id,infector\n1,NA\n2,1.0\n3,1.0\n4,1.0\n5,1.0\n6,\n", ""),
        (
            "id,infector\nA,?\nB,a\nC,A\nD,A\nE,A\nF,?\n",
            "--missing infector=? --label-case merge",
        ),
        ("offspring,count\n0,5\n4,1\n", ""),
    ] {
        assert_same(
            &links,
            &fit(table, &format!("chains - {flags}")),
            &["r", "dispersion"],
        );
    }
    let shared = fit("id,infector\nA,\nB,A\nC,A; B\n", "chains -");
    assert_eq!(shared["offspring"][0]["observed"], 1.5);
}

#[test]
fn dates_numbers_and_bare_delays_agree() {
    let numbers = fit(
        "from,to,count\n0,3,2\n1,3,1\n2,9,1\n4,8,1\n4,,1\n",
        "delays -",
    );
    assert!(warning_codes(&numbers).contains(&"missing_times"));
    let dates = "from;to\n28/02/2024;02/03/2024\n28/02/2024;02/03/2024\n29/02/2024;02/03/2024\n01/03/2024;08/03/2024\n03/03/2024;07/03/2024\n";
    for table in [dates, "Delay (days)\n3\n3\n2\n7\n4\n"] {
        assert_same(&numbers, &fit(table, "delays -"), &["mean", "sd"]);
    }
    let exact = fit(
        "delay\n3\n3\n2\n7\n4\n",
        "delays - --ties simultaneous --quantiles 0.5",
    );
    assert!((estimate(&exact, "mean") - 3.8).abs() < 1e-5);
    assert_eq!(
        estimate(&exact, "median"),
        estimate(&exact, "quantile[0.5]")
    );
}

#[test]
fn bad_rows_are_refused_with_their_line_and_cure() {
    for (table, command, words) in [
        (
            "id,infector\nA,\nB,Z\n",
            "chains -",
            ["line 3", "'Z'", "give it a row"],
        ),
        (
            "id,infector\nA,\nB,B\n",
            "chains -",
            ["line 3", "its own infector", "correct"],
        ),
        (
            "id,infector\nA,B\nB,D\nC,B\nD,C\n",
            "chains -",
            ["cycle", "'D' infected 'B' on line 3", "Correct"],
        ),
        (
            "id,infector\nA,\nB,A\nB,A\n",
            "chains -",
            ["line 4", "same id", "one row"],
        ),
        (
            "id,infector,onset\nA,,5\nB,A,3\n",
            "chains - --distribution gamma",
            ["line 3", "gamma", "--distribution normal"],
        ),
        (
            "size,infectives\n3,1\n1,2\n",
            "chains -",
            ["line 3", "includes", "add"],
        ),
        (
            "from_earliest,from_latest,to\n1,2,5\n4,2,9\n",
            "delays -",
            ["line 3", "ends before it starts", "swap"],
        ),
        (
            "from,to\n1,5\n4,3\n",
            "delays - --distribution weibull",
            ["line 3", "Weibull", "--distribution normal"],
        ),
    ] {
        let message = Scratch::new().pipe(table, command).refusal(1);
        assert!(words.iter().all(|word| message.contains(word)), "{message}");
    }
    for (table, command) in [
        ("offspring\n1\n0\n", "chains - --min-size 2"),
        ("size\n1\n4\n", "chains - --until 5"),
        ("delay\n1\n4\n", "delays - --until 5"),
        ("delay\n1\n4\n", "delays - --quantiles 95"),
    ] {
        let flag = command.split(' ').nth(2).unwrap();
        assert!(
            Scratch::new()
                .pipe(table, command)
                .refusal(2)
                .contains(flag)
        );
    }
}

#[test]
fn the_fitted_delay_of_every_law_is_taken_by_onsets() {
    let (pairs, cases) = (
        epifit("example incubation").text(),
        epifit("example daily-cases").text(),
    );
    for law in ["gamma", "lognormal", "weibull", "normal"] {
        let delays = fit(&pairs, &format!("delays - --distribution {law}"));
        let delay = delays["delay"].as_str().unwrap();
        let onsets = fit(
            &cases,
            &format!("onsets - --until 2024-04-30 --serial-interval {delay}"),
        );
        assert!(estimate(&onsets, "r0") > 0.5);
        assert_eq!(delays["distributions"].as_array().unwrap().len(), 4);
    }
}

#[test]
fn a_study_drawn_from_a_fit_reads_back_with_the_assumed_value() {
    let offspring =
        "simulate chains --r 2 --dispersion 1 --initial 400 --layout offspring --seed 1";
    for (source, command, name, value) in [
        (
            "example traced-cases",
            "chains --until 2024-04-09 --infectivity isolated",
            "serial_interval",
            4.0,
        ),
        ("example cluster-sizes", "chains", "r", 0.3),
        (offspring, "chains --robust", "r", 4.0),
        (
            "example incubation",
            "delays --until 2024-04-02",
            "mean",
            4.0,
        ),
    ] {
        let scratch = Scratch::new();
        let drawing = format!("{command} - --simulate new.csv --assume {name}={value} --seed 1");
        scratch.pipe(epifit(source).text(), &drawing).text();
        let again = scratch.run(&format!("{command} new.csv --json")).json();
        let se = again["estimates"][name]["se"].as_f64().unwrap();
        assert!(
            (estimate(&again, name) - value).abs() < 4.0 * se,
            "{command}"
        );
    }
}

#[test]
fn ids_stay_text_in_the_tree() {
    let scratch = Scratch::new();
    let table = "id,infector,onset\n007,,2024-01-01\n<b>x</b>,007,2024-01-06\n1e3,007,2024-01-09\n";
    scratch.pipe(table, "chains - --report page.html").text();
    let page = scratch.read("page.html");
    assert!(
        [">007<", ">1e3<", "&lt;b&gt;x"]
            .iter()
            .all(|id| page.contains(id))
            && !page.contains("<b>x")
    );
}
