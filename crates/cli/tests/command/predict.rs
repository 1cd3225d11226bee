//! `epifit predict`

use crate::common::{Scratch, epifit, estimate};
use approx::assert_relative_eq;

#[test]
fn one_type_has_its_closed_forms() {
    let result =
        epifit("predict --population 1000 --infectivity 0.5 --period exponential:4 --json").json();
    let attack = estimate(&result, "attack_rate");
    assert_relative_eq!(estimate(&result, "r0"), 2.0, max_relative = 1e-12);
    assert!(attack > 0.5);
    assert_relative_eq!(1.0 - attack, (-2.0 * attack).exp(), max_relative = 1e-12);
    assert_relative_eq!(
        estimate(&result, "major_outbreak_probability"),
        0.5,
        max_relative = 1e-12
    );
    assert_relative_eq!(
        estimate(&result, "peak_prevalence"),
        (1.0 - 2f64.ln()) / 2.0,
        max_relative = 1e-9
    );
    let se = result["estimates"]["infectious_period"]["se"]
        .as_f64()
        .unwrap();
    assert_relative_eq!(se, 4.0 / (1000.0 * attack).sqrt(), max_relative = 1e-6);
}

#[test]
fn below_the_threshold_only_initial_infectives_make_an_outbreak() {
    let attack = |flags| {
        let result = epifit(&format!(
            "predict --population 1000 --infectivity 0.9 {flags} --json"
        ))
        .json();
        assert_eq!(estimate(&result, "major_outbreak_probability"), 0.0);
        estimate(&result, "attack_rate")
    };
    assert_eq!(attack(""), 0.0);
    let seeded = attack("--initial 10");
    assert_relative_eq!(
        1.0 - seeded,
        0.99 * (-0.9 * seeded).exp(),
        max_relative = 1e-12
    );
}

#[test]
fn the_curve_keeps_everyone_and_passes_through_the_peak() {
    let scratch = Scratch::new();
    let flags = "--population a=400,b=600 --susceptibility 2,1 --infectivity 1.5,1 --initial b=5";
    let result = scratch
        .run(&format!("predict {flags} --curve curve.csv --json"))
        .json();
    let text = scratch.read("curve.csv");
    assert!(text.starts_with(
        "time,susceptible,infectious,removed,susceptible_a,infectious_a,removed_a,susceptible_b,"
    ));
    let numbers = |line: &str| {
        line.split(',')
            .map(|field| field.parse().unwrap())
            .collect()
    };
    let rows: Vec<Vec<f64>> = text.lines().skip(1).map(numbers).collect();
    assert_eq!([rows[0][0], rows[0][5], rows[0][8]], [0.0, 0.0, 5.0]);
    for row in &rows {
        for (states, people) in row[1..].chunks(3).zip([1000.0, 400.0, 600.0]) {
            assert_relative_eq!(states.iter().sum::<f64>(), people, max_relative = 1e-12);
        }
    }
    let peak = rows.iter().max_by(|a, b| a[2].total_cmp(&b[2])).unwrap();
    assert_relative_eq!(
        peak[0],
        estimate(&result, "peak_time"),
        epsilon = rows[1][0]
    );
    assert_relative_eq!(
        peak[2] / 1000.0,
        estimate(&result, "peak_prevalence"),
        max_relative = 1e-3
    );
    let last = &rows[rows.len() - 1];
    assert_relative_eq!(
        1.0 - last[4] / 400.0,
        estimate(&result, "attack_rate[a]"),
        max_relative = 1e-3
    );
}

#[test]
fn a_curve_that_does_not_exist_is_refused() {
    for (flags, words) in [
        ("--infectivity 2 --period constant:1", "exponential periods"),
        ("--infectivity 0.5", "no major outbreak"),
    ] {
        let scratch = Scratch::new();
        let message = scratch
            .run(&format!("predict --population 1000 {flags} --curve c.csv"))
            .refusal(2);
        assert!(
            message.contains("--curve") && message.contains(words),
            "{message}"
        );
        assert!(!scratch.path("c.csv").exists());
    }
}

#[test]
fn a_contact_matrix_gives_the_attack_rates_of_its_final_size_equation() {
    let scratch = Scratch::new();
    let predict = |matrix: &str| {
        let flags = "--population child=2000,adult=4000 --contact-matrix m.csv --r0 1.8";
        (scratch.write("m.csv", matrix)).run(&format!("predict {flags} --json"))
    };
    let result = predict(",child,adult\nchild,8,4\nadult,2,6\n").json();
    let [child, adult] =
        ["child", "adult"].map(|t| estimate(&result, &format!("attack_rate[{t}]")));
    // The largest eigenvalue is 10, so each contact counts 0.18.
    assert_relative_eq!(
        1.0 - child,
        (-1.44 * child - 0.72 * adult).exp(),
        epsilon = 1e-12
    );
    assert_relative_eq!(
        1.0 - adult,
        (-0.36 * child - 1.08 * adult).exp(),
        epsilon = 1e-12
    );
    assert!(child > 0.5 && crate::common::warning_codes(&result).is_empty());

    let transposed = predict(",child,adult\nchild,8,2\nadult,4,6\n").text();
    assert!(transposed.contains("transposed"), "{transposed}");
    assert!(
        predict(",child,old\nchild,8,4\nold,2,6\n")
            .refusal(1)
            .contains("adult")
    );
}

#[test]
fn a_latent_period_delays_the_peak_and_keeps_the_size() {
    let scratch = Scratch::new();
    let flags = "predict --population 10000 --r0 2.5 --curve curve.csv --json";
    let plain = scratch.run(flags).json();
    let delayed = scratch.run(&format!("{flags} --latent 2")).json();
    assert_eq!(
        estimate(&plain, "attack_rate"),
        estimate(&delayed, "attack_rate")
    );
    assert!(estimate(&delayed, "peak_time") > 2.0 * estimate(&plain, "peak_time"));
    let curve = scratch.read("curve.csv");
    assert!(curve.starts_with("time,susceptible,exposed,infectious,removed\n"));
    for line in curve.lines().skip(1) {
        let people: f64 = line.split(',').skip(1).flat_map(str::parse::<f64>).sum();
        assert_relative_eq!(people, 10_000.0, epsilon = 1e-6);
    }
}
