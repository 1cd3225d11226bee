//! Tiny studies with an irregular likelihood, each of a kind that is too rare to rely on drawing.

use serde_json::Value as Json;
use tempfile::TempDir;

use crate::checks::{Same, differences, intervals, is_doubtful};
use crate::study::{Row, Study};

/// The rows stand between spaces.
fn onsets(table: &'static str, options: &[(&'static str, &str)]) -> Json {
    let (header, rows) = table.split_once(' ').unwrap();
    let row = |row: &str| -> Row {
        header
            .split(',')
            .zip(row.split(',').map(String::from))
            .collect()
    };
    let study = Study {
        command: "onsets",
        rows: rows.split(' ').map(row).collect(),
        options: options.iter().map(|it| (it.0, it.1.into())).collect(),
        ..Study::default()
    };
    study.run(TempDir::new().unwrap().path()).unwrap()
}

fn lower_limit(result: &Json, name: &str) -> f64 {
    let found = intervals(result).into_iter().find(|it| it.0 == name);
    found.unwrap().1[0]
}

#[test]
fn r0_has_an_interval_when_everyone_fell_ill_at_once() {
    let options = [("group", "class"), ("serial_interval", "1:1,1")];
    let result = onsets("class,onset A,4 A,5 A,5 A,5", &options);
    // Each fell ill with the chance 1 − exp(−h/2), and R0 is 3 (1 − exp(−h)).
    let chance = (-3.841_458_8_f64 / 6.0).exp();
    let expected = 3.0 * (1.0 - (1.0 - chance).powi(2));
    assert!((lower_limit(&result, "r0") - expected).abs() < 1e-3);
}

#[test]
fn one_undated_contact_does_not_prove_certain_infection() {
    let result = onsets(
        "household,onset,age,index,infected a,1,30,1,1 a,,4,0,0 a,,4,0,0 a,,2,0,1 a,,65,0,0 b,0,2,1,1 c,2,4,1,1 c,,65,0,0",
        &[
            ("follow_up", "10"),
            ("susceptibility", "age"),
            ("serial_interval", "2,0.2"),
        ],
    );
    assert!(lower_limit(&result, "sar") < 0.99);
}

#[test]
fn certain_infection_by_the_tail_of_a_delay_is_called_doubtful() {
    let table = "household,onset a,0 a,1 a,1 b,0 b,1";
    assert!(is_doubtful(&onsets(table, &[("serial_interval", "2,0.2")])));
    assert!(!is_doubtful(&onsets(
        table,
        &[("serial_interval", "1:3,1")]
    )));
}

#[test]
fn cases_after_the_end_do_not_lend_r0_their_infectivity() {
    let options = [
        ("infectivity", "sex"),
        ("serial_interval", "1:1"),
        ("until", "3"),
    ];
    let [whole, cut] = [
        "onset,sex 0,F 1,M 1,F 2,M 2,M 2,M 3,F 3,M 4,F 4,F 4,F",
        "onset,sex 0,F 1,M 1,F 2,M 2,M 2,M 3,F 3,M",
    ]
    .map(|table| onsets(table, &options));
    assert_eq!(differences(&whole, &cut, Same::Estimates), [""; 0]);
}
