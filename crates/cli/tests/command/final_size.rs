//! `epifit final-size`, as a user runs it.

use crate::common::epifit;
use serde_json::json;

#[test]
fn the_final_size_of_a_pair_is_its_closed_form() {
    let result = epifit(
        "final-size --susceptibles 1 --infectives 1 --rates 1.5 --period exponential:2 --json",
    )
    .json();
    assert_eq!(
        result["probabilities"],
        json!([{"infected": [0], "probability": 0.25}, {"infected": [1], "probability": 0.75}])
    );
    assert_eq!(
        (&result["mean"], &result["covariance"], &result["mean_area"]),
        (&json!([0.75]), &json!([[0.1875]]), &json!([3.5]))
    );
    assert!(
        epifit("final-size --susceptibles 1000000 --rates 1")
            .refusal(2)
            .contains("5000")
    );
}
