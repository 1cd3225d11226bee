//! `epifit power`, as a user runs it.

use crate::common::epifit;
use serde_json::json;

#[test]
fn a_perfect_vaccine_needs_two_pens() {
    // Nobody infected has p = 0.13 in one pen, and 0.017 in two.
    let result = epifit("power --susceptibles 5 --infectives 5 --groups 1,2 --r0 0 --json").json();
    assert_eq!(
        result["power"],
        json!([{"groups": 1, "r0_below_1": 0.0}, {"groups": 2, "r0_below_1": 1.0}])
    );
    assert!(
        epifit("power --susceptibles 5 --infectives 5 --groups 0 --r0 0")
            .refusal(2)
            .contains("--groups")
    );
}
