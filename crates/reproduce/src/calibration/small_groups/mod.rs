//! Households and transmission experiments.

mod experiments;
mod households;

use super::Scenario;
use experiments::{large_group, pens, ratio};
use households::{
    affected_as_cohort, general_mixing, heavy_season, mixing_structures, one_type_of_member,
    unmarked_index,
};

pub(super) const SCENARIOS: &[Scenario] = &[
    Scenario {
        name: "households",
        title: "Households of one type",
        description: "Equal numbers of sizes 2 to 5, with a secondary attack rate of 0.16 and a community risk of 0.13, as in Tecumseh.",
        unit: "households",
        sizes: &[(60, 1), (600, 1)],
        analyse: |households, seed, replicate| {
            one_type_of_member(households, seed, replicate, false)
        },
        excuses: &[],
    },
    Scenario {
        name: "households-affected",
        title: "Affected households only",
        description: "As above, but only the households with a case, about 38%, are recorded.",
        unit: "households",
        sizes: &[(200, 1), (2000, 1)],
        analyse: |households, seed, replicate| {
            one_type_of_member(households, seed, replicate, true)
        },
        excuses: &[],
    },
    Scenario {
        name: "households-ascertainment-index",
        title: "Households recruited through a case, with the index column forgotten",
        description: "Equal numbers of sizes 2 to 5, each with one index case, a secondary attack rate of 0.2 and no community risk.",
        unit: "households",
        sizes: &[(20, 1), (200, 1)],
        analyse: unmarked_index,
        excuses: &[],
    },
    Scenario {
        name: "households-ascertainment-affected",
        title: "Affected households only, but fitted as a cohort",
        description: "The same sizes and attack rate with a community risk of 0.13. Only the households with a case, about 38%, are recorded.",
        unit: "households",
        sizes: &[(60, 1), (600, 1)],
        analyse: affected_as_cohort,
        excuses: &[],
    },
    Scenario {
        name: "households-ascertainment-sound",
        title: "A true cohort in which few households escape",
        description: "The same sizes and attack rate with a community risk of 0.5, so that only one household in eight has no case.",
        unit: "households",
        sizes: &[(20, 1), (200, 1)],
        analyse: heavy_season,
        excuses: &[],
    },
    Scenario {
        name: "households-general",
        title: "Households with children and adults, general mixing",
        description: "Five compositions of up to five members, with the rates and risks that Tecumseh gives.",
        unit: "households",
        sizes: &[(150, 1), (1500, 1)],
        analyse: general_mixing,
        excuses: &[],
    },
    Scenario {
        name: "households-structures",
        title: "Households: ratios, and the comparison of mixing structures",
        description: "The same compositions with one attack rate of 0.2 for all pairs, fitted with proportional mixing and compared with the rest.",
        unit: "households",
        sizes: &[(150, 1), (1500, 1)],
        analyse: mixing_structures,
        excuses: &[],
    },
    Scenario {
        name: "experiments",
        title: "Transmission experiments",
        description: "Two treatments with R0 = 1, in pens of five susceptibles and five infectives, with Z recorded. The larger trial compares them by χ².",
        unit: "pens a treatment",
        sizes: &[(3, 1), (30, 1)],
        analyse: pens,
        excuses: &[],
    },
    Scenario {
        name: "experiments-ratio-one-infective",
        title: "The ratio of R0 in the smallest trials",
        description: "Two treatments with R0 = 3, in pens of nine susceptibles and one infective.",
        unit: "pens a treatment",
        sizes: &[(1, 1), (2, 1)],
        analyse: |count, seed, replicate| ratio((count, 10, 1), 3.0, 1.0, seed, replicate),
        excuses: &[],
    },
    Scenario {
        name: "experiments-ratio-five-infectives",
        title: "The ratio of R0 in a small trial",
        description: "Two treatments with R0 = 3, in pens of five susceptibles and five infectives.",
        unit: "pens a treatment",
        sizes: &[(2, 1)],
        analyse: |count, seed, replicate| ratio((count, 10, 5), 3.0, 1.0, seed, replicate),
        excuses: &[],
    },
    Scenario {
        name: "experiments-ratio-vaccine",
        title: "The ratio of R0 under a vaccine that works",
        description: "The same pens, with R0 = 3 under the reference and a fifth of that under the vaccine.",
        unit: "pens a treatment",
        sizes: &[(2, 1)],
        analyse: |count, seed, replicate| ratio((count, 10, 5), 3.0, 0.2, seed, replicate),
        excuses: &[],
    },
    Scenario {
        name: "experiments-large",
        title: "One large group",
        description: "R0 = 1.5 and five infectives. Minor outbreaks are kept: they get the exact interval, and none for the martingale estimate.",
        unit: "animals",
        sizes: &[(100, 1), (500, 1)],
        analyse: large_group,
        excuses: &[],
    },
];
