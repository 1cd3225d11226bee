//! The example files of dates of onset.

use super::Example;

pub(super) const FILES: &[Example] = &[
    // epifit simulate onsets --sizes 3x80,4x80,5x40 --rate 0.12 --serial-interval 3,1.5 --external-rate 0.002
    //     --follow-up 14 --covariate child=0.4 --susceptibility child=2 --seed 1
    Example {
        name: "household-onsets",
        description: "Simulated: days of onset in 200 households, with a rate of 0.12 and children twice as susceptible.",
        commands: &[
            "epifit example household-onsets | epifit onsets - --external --susceptibility child",
        ],
        text: include_str!("../../data/household-onsets.csv"),
    },
    // epifit simulate onsets --community-rate 2 --serial-interval 5,2.5 --initial 3 --change 35=0.35 --follow-up 60
    //     --min-cases 100 --seed 1, with day 0 as 2024-03-01 and without the column 'end'
    Example {
        name: "daily-cases",
        description: "Simulated: cases by day, with an R0 of 2 and transmission cut to 0.35 from 5 April.",
        commands: &[
            "epifit example daily-cases | epifit onsets - --serial-interval 5,2.5 --change 2024-04-05 --until 2024-04-30",
        ],
        text: include_str!("../../data/daily-cases.csv"),
    },
    // epifit simulate onsets --population 600 --community-rate 0 --kernel power --map-side 40 --spatial-rate 0.03 --kernel-scale 2
    //     --kernel-power 3 --serial-interval 2:until-removal --removal 8,2 --min-attack 0.2 --seed 1,
    //     with day 0 as 2024-02-01, and x and y as km from 5.2 degrees east and 52 north
    Example {
        name: "farms",
        description: "Simulated: 600 farms on 40 by 40 km, each infectious until it is culled. The kernel has a scale of 2 km and a power of 3.",
        commands: &[
            "epifit example farms | epifit onsets - --kernel power --no-community --presence --serial-interval 2:until-removal",
        ],
        text: include_str!("../../data/farms.csv"),
    },
    // epifit simulate onsets --sizes 3x100,4x100,5x50 --rate 0.5 --incubation 3,1 --infectious 0:1,1,1,1,1,1 --follow-up 28
    //     --covariate isolated=0.6 --switch-after-onset isolated=0:1,2,1 --infectivity isolated=0.3 --seed 1,
    //     with five households starting on each day from 2024-03-01
    Example {
        name: "isolation",
        description: "Simulated: 250 households in which some cases were isolated, which cut their infectiousness to 0.3.",
        commands: &[
            "epifit example isolation | epifit onsets - --incubation 3,1 --infectious 0:1,1,1,1,1,1 --follow-up 28 --infectivity isolated --switch isolated",
        ],
        text: include_str!("../../data/isolation.csv"),
    },
];
