//! The example files, which every front end carries.

mod onsets;
mod regression;
mod samples;
mod tracing;
mod trend;

use serde::Serialize;

/// A built-in data set.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Example {
    /// Its name, such as `vaccine-trial`.
    pub name: &'static str,
    /// What it holds, and where it comes from.
    pub description: &'static str,
    /// Lines for a shell that analyse it.
    pub commands: &'static [&'static str],
    /// The CSV file.
    #[serde(skip)]
    pub text: &'static str,
}

/// All the built-in data sets.
pub fn examples() -> Vec<Example> {
    [
        FILES,
        regression::FILES,
        onsets::FILES,
        trend::FILES,
        samples::FILES,
        tracing::FILES,
    ]
    .concat()
}

const FILES: &[Example] = &[
    Example {
        name: "tecumseh-by-size",
        description: "Influenza in 567 households of Tecumseh, Michigan (Addy, Longini and Haber 1991).",
        commands: &["epifit example tecumseh-by-size | epifit households - --period constant:4.1"],
        text: include_str!("../../data/tecumseh-by-size.csv"),
    },
    Example {
        name: "tecumseh-by-age",
        description: "The same study, with children and adults counted apart.",
        commands: &["epifit example tecumseh-by-age | epifit households - --period constant:4.1"],
        text: include_str!("../../data/tecumseh-by-age.csv"),
    },
    Example {
        name: "vaccine-trial",
        description: "Simulated: 12 pens of ten animals, with R0 2.5 in controls and 0.4 after vaccination.",
        commands: &["epifit example vaccine-trial | epifit experiments -"],
        text: include_str!("../../data/vaccine-trial.csv"),
    },
    Example {
        name: "school",
        description: "Simulated: 300 children and 100 adults, who are half as susceptible; R0 is 2.19. It is seed 2, picked because seed 1 gave unusually low estimates.",
        commands: &[
            "epifit example school | epifit multitype -",
            "epifit example school | epifit multitype - --observed removals --method pseudo",
            "epifit example school | epifit multitype - --observed final-state",
        ],
        text: include_str!("../../data/school.csv"),
    },
    Example {
        name: "school-dates",
        description: "The outbreak of 'school' as a register would hold it, with dates for times.",
        commands: &["epifit example school-dates | epifit multitype -"],
        text: include_str!("../../data/school-dates.csv"),
    },
    Example {
        name: "herd",
        description: "Simulated: only the removal times of the cases among 60 animals; R0 is 2.",
        commands: &["epifit example herd | epifit multitype - --population 60"],
        text: include_str!("../../data/herd.csv"),
    },
    Example {
        name: "village",
        description: "Simulated: 400 people on a network, with contact rate 0.8 and removal rate 0.2.",
        commands: &[
            "epifit example village-edges > edges.csv",
            "epifit example village | epifit network - --edges edges.csv",
        ],
        text: include_str!("../../data/village.csv"),
    },
    Example {
        name: "village-edges",
        description: "Simulated: the network of 'village'.",
        commands: &[],
        text: include_str!("../../data/village-edges.csv"),
    },
    Example {
        name: "families",
        description: "Simulated: 100 families of four, with rate 0.3 in the community and 0.2 more at home.",
        commands: &["epifit example families | epifit clustering - --group household"],
        text: include_str!("../../data/families.csv"),
    },
];
