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
];
