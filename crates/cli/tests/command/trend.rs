//! `epifit trend` and `epifit simulate trend`, as a user runs them.

use serde_json::Value;

use crate::common::{Run, Scratch, epifit, estimate, warning_codes};

const CASES: [i32; 21] = [
    21, 25, 19, 30, 28, 35, 33, 41, 38, 47, 52, 49, 60, 58, 55, 61, 57, 50, 53, 46, 48,
];

fn run(file: &str, flags: &str) -> Run {
    Scratch::new().pipe(
        file,
        &format!("trend - --serial-interval 5,2.5 --json {flags}"),
    )
}

/// A header, and the rows that each day from 1 March has with its count.
fn file(header: &str, mut rows: impl FnMut(String, usize, i32) -> String) -> String {
    let days = CASES.iter().enumerate();
    days.fold(format!("{header}\n"), |text, (day, &cases)| {
        text + &rows(format!("2024-03-{:02}", day + 1), day, cases)
    })
}

fn daily() -> String {
    file("date,cases", |date, _, cases| format!("{date},{cases}\n"))
}

/// The daily file with other text for the count of 10 March.
fn with_cell(cell: &str) -> String {
    daily().replace("03-10,47", &format!("03-10,{cell}"))
}

fn totals(start: i32) -> String {
    file("date,cases", |date, day, _| {
        format!("{date},{}\n", start + CASES[..=day].iter().sum::<i32>())
    })
}

#[track_caller]
fn assert_same(a: &Value, b: &Value) {
    assert!(
        (estimate(a, "r") - estimate(b, "r")).abs() < 1e-9,
        "{} and {}",
        a["estimates"]["r"],
        b["estimates"]["r"]
    );
}

#[track_caller]
fn assert_warns(result: &Value, words: &str) {
    assert!(
        result["warnings"].to_string().contains(words),
        "{}",
        result["warnings"]
    );
}

#[test]
fn lists_totals_and_strata_give_the_curve_of_the_counts() {
    let plain = run(&daily(), "").json();
    assert!(warning_codes(&plain).is_empty());
    assert_eq!(plain["curve"][20]["date"], "2024-03-21");
    let list = file("onset", |date, _, cases| {
        format!("{date}\n").repeat(cases as usize)
    });
    let strata = file("age,date,n", |date, _, cases| {
        format!("old,{date},7\nyoung,{date},{}\n", cases - 7)
    });
    for (file, flags) in [
        (list, ""),
        (totals(0), "--cumulative"),
        (strata, "--column cases=n"),
    ] {
        let other = run(&file, flags).json();
        assert_eq!(
            (&other["curve"], &other["warnings"]),
            (&plain["curve"], &plain["warnings"])
        );
    }
    assert_warns(&run(&totals(0), "").json(), "--cumulative");
    assert!(
        run(&daily(), "--cumulative")
            .refusal(1)
            .contains("leave out")
    );
    let later = run(&daily().replace("2024-03-01,21\n", ""), "").json();
    assert_same(&run(&totals(9000), "--cumulative").json(), &later);
}

#[test]
fn imports_are_counted_or_marked() {
    let counted = file("date,cases,imported", |date, day, cases| {
        format!("{date},{cases},{}\n", day % 3)
    });
    let marked = file("date,imported", |date, day, cases| {
        format!("{date},no\n").repeat(cases as usize) + &format!("{date},yes\n").repeat(day % 3)
    });
    let fit = run(&counted, "").json();
    assert_eq!(fit["curve"], run(&marked, "").json()["curve"]);
    assert!(estimate(&fit, "r") < estimate(&run(&daily(), "").json(), "r"));
}

#[test]
fn a_correction_is_named_and_read_as_a_missing_report() {
    let missing = run(&with_cell("NA"), "").json();
    assert!(warning_codes(&missing).is_empty() && missing["curve"][9]["cases"].is_null());
    let falling = file("date,cases", |date, day, _| {
        format!(
            "{date},{}\n",
            CASES[..=day].iter().sum::<i32>() - if day < 9 { 0 } else { 50 }
        )
    });
    for (file, flags) in [
        (with_cell("-3"), ""),
        (falling, "--cumulative"),
        (with_cell("x"), "--skip-invalid"),
    ] {
        let fit = run(&file, flags).json();
        assert_same(&fit, &missing);
        assert_warns(&fit, "line 11");
    }
    assert_warns(&run(&with_cell("900"), "").json(), "2024-03-10 (900 cases)");
    assert_warns(
        &run(&with_cell(""), "--window 7").json(),
        "no count for 2024-03-10",
    );
}

#[test]
fn weekly_dates_are_asked_about_and_iso_weeks_are_not() {
    let weeks = |label: &dyn Fn(usize) -> String| {
        let rows = [20, 31, 55, 90].iter().enumerate();
        rows.fold("date,cases\n".to_owned(), |text, (week, cases)| {
            text + &format!("{},{cases}\n", label(week))
        })
    };
    let iso = run(
        &weeks(&|week| format!("2024-W0{}", week + 1)),
        "--forecast 10",
    )
    .json();
    assert_eq!(
        (&iso["forecast"][1]["date"], &iso["forecast"][1]["days"]),
        (&"2024-02-11".into(), &7.into())
    );
    for (first, covers) in [(1, "until-next"), (7, "since-previous")] {
        let file = weeks(&|week| format!("2024-01-{:02}", first + 7 * week));
        assert!(run(&file, "").refusal(1).contains("--row-covers"));
        let fit = run(&file, &format!("--row-covers {covers}")).json();
        assert_same(&fit, &iso);
        assert_eq!(fit["curve"][0]["date"], "2024-01-01");
    }
    let cut = run(
        &weeks(&|week| format!("2024-W0{}", week + 1)),
        "--until 2024-W03",
    )
    .json();
    assert_eq!(cut["curve"].as_array().unwrap().len(), 21);
}

#[test]
fn regions_have_their_own_curves_a_sorted_table_and_panels() {
    let scratch = Scratch::new();
    let both = file("region,date,cases", |date, day, cases| {
        format!(
            "East,{date},{cases}\n<b>,{date},{}\n",
            90 - 4 * day + day % 2 * 9
        )
    });
    let command =
        "trend - --serial-interval 5,2.5 --by region --json --curve r.csv --report r.html";
    let fit = scratch.pipe(&both, command).json();
    assert_eq!(
        estimate(&fit, "r[East]"),
        estimate(&run(&daily(), "").json(), "r")
    );
    assert_eq!(
        (&fit["regions"][0]["region"], &fit["regions"][1]["trend"]),
        (&"East".into(), &"shrinking".into())
    );
    let curve = scratch.read("r.csv");
    assert!(
        curve.starts_with(
            "region,day,date,r,lower,upper,p_above_1,cases,expected\n<b>,0,2024-03-01,"
        )
    );
    assert_eq!(curve.lines().count(), 43);
    let page = scratch.read("r.html");
    assert!(
        page.contains("paired panels") && page.contains("Date in 2024") && !page.contains("<b>")
    );
}

#[test]
fn simulated_counts_are_read_back() {
    let simulate = "simulate trend --r 0=1.3,40=1.3,41=0.8 --serial-interval 5,2.5 --days 70 --initial 50 --seed 1";
    let weekly = epifit(&format!(
        "{simulate} --every 7 --import-rate 2 --replicates 2"
    ))
    .text();
    let fit = run(&weekly, "--row-covers since-previous --by replicate").json();
    assert!((estimate(&fit, "r[1]") - 0.8).abs() < 0.1);
    let fit = run(&epifit(simulate).text(), "").json();
    assert_eq!(fit["steps"][0]["day"], 41);
    assert!(
        fit["answer"]
            .as_str()
            .unwrap()
            .contains("The epidemic is shrinking")
    );
    assert!(estimate(&fit, "doubling_time") < 0.0);
    assert!(
        epifit(&format!("{simulate} --reported 1,1"))
            .refusal(2)
            .contains("seven")
    );
}
