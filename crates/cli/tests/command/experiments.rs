//! `epifit experiments`, as a user runs it.

use crate::common::{Scratch, estimate};
use approx::assert_relative_eq;

#[test]
fn an_experiment_is_compared_with_the_chosen_reference() {
    let (scratch, table) = (
        Scratch::new(),
        "treatment,susceptible,infectives,infected\nvaccine,5,5,0\ncontrol,5,5,5\n",
    );
    let result = scratch
        .pipe(table, "experiments - --reference control --json")
        .json();
    assert_eq!(result["estimates"]["r0[control]"]["value"], "Inf");
    assert_eq!(estimate(&result, "r0_ratio[vaccine]"), 0.0);
    // Five infectives each miss five susceptibles with chance 2/3.
    assert_relative_eq!(
        result["tests"]["r0_below_1[vaccine]"]["p"]
            .as_f64()
            .unwrap(),
        1.5f64.powi(-5),
        max_relative = 1e-12
    );
    assert!(
        scratch
            .pipe(table, "experiments - --reference placebo")
            .refusal(2)
            .contains("vaccine, control")
    );
}

#[test]
fn a_minor_outbreak_has_the_wide_exact_interval_unless_the_profile_is_asked_for() {
    let upper = |flags: &str| {
        let table = "susceptible,infectives,infected\n99,1,0\n";
        let result = Scratch::new()
            .pipe(table, &format!("experiments - --json {flags}"))
            .json();
        result["estimates"]["r0"]["upper"].as_f64().unwrap()
    };
    // Nobody is infected with chance 1 / (1 + 0.99 R0), and half of qchisq(0.95, 1) is 1.920729.
    assert_relative_eq!(upper(""), 39.0 / 0.99, max_relative = 1e-6);
    assert_relative_eq!(
        upper("--interval profile"),
        1.920729f64.exp_m1() / 0.99,
        max_relative = 1e-6
    );
}
