//! The example files of traced contacts.

use super::Example;

pub(super) const FILES: &[Example] = &[
    // From `epifit simulate chains --r 1.8 --dispersion 0.4 --initial 10 --days 10 --serial-interval 6,3
    // --until 39 --isolated 0.4 --relative-infectivity 0.3 --seed 1`, with day 0 on 1 March 2024.
    Example {
        name: "traced-cases",
        description: "Simulated: a line list with infectors, drawn on 9 April 2024. R is 1.8, or 0.54 for isolated cases; k is 0.4, and the serial interval 6 days with SD 3.",
        commands: &[
            "epifit example traced-cases | epifit chains - --until 2024-04-09 --infectivity isolated",
        ],
        text: include_str!("../../data/traced-cases.csv"),
    },
    // From `epifit simulate chains --r 0.6 --dispersion 0.3 --initial 150 --layout clusters --seed 1`, counted by size.
    Example {
        name: "cluster-sizes",
        description: "Simulated: the sizes of 150 clusters that have ended; R is 0.6 and k is 0.3.",
        commands: &["epifit example cluster-sizes | epifit chains -"],
        text: include_str!("../../data/cluster-sizes.csv"),
    },
    // From `epifit simulate delays --mean 5.5 --sd 2.5 --distribution lognormal --pairs 120 --window 3
    // --seed 1`, with day 0 on 1 March 2024.
    Example {
        name: "incubation",
        description: "Simulated: windows of exposure and dates of onset of 120 cases; the incubation period is lognormal, with mean 5.5 days and SD 2.5.",
        commands: &["epifit example incubation | epifit delays - --distribution lognormal"],
        text: include_str!("../../data/incubation.csv"),
    },
];
