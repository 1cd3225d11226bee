//! The example files of animals sampled during a trial.

use super::Example;

// From `epifit simulate samples --r0 3,0.4 --treatments control,vaccinated --groups 6 --latent 1
// --period "gamma:8,0.7;gamma:8,0.55" --until 21 --missed 0.02 --seed 1`. Each positive sample then got
// a random Ct between 19 and 33, and each negative one ">40" or, one time in twenty, 36 to 40.
pub(super) const FILES: &[Example] = &[Example {
    name: "swabs",
    description: "Simulated: daily Ct values of 120 animals in 12 pens, with R0 3 in controls and 0.4 after vaccination.",
    commands: &["epifit example swabs | epifit samples - --positive-below 35 --latent 1"],
    text: include_str!("../../data/swabs.csv"),
}];
