//! The example files of households with covariates.

use super::Example;

pub(super) const FILES: &[Example] = &[Example {
    name: "household-vaccine",
    description: "Simulated: 400 households with an index case; a vaccine multiplies susceptibility by 0.4 and infectivity by 0.6.",
    commands: &[
        "epifit example household-vaccine | epifit households - --no-community --susceptibility vaccinated,age --infectivity vaccinated",
    ],
    // From `cargo run -p epifit-regression --example household_vaccine`.
    text: include_str!("../../data/household-vaccine.csv"),
}];
