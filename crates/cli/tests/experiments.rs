//! `epifit experiments`, as a user runs it.
#![cfg(test)]

mod common;

use approx::assert_relative_eq;
use common::{Scratch, estimate};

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
