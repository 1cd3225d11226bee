//! The example file of cases over time.

use super::Example;

pub(super) const FILES: &[Example] = &[
    // epifit simulate trend --r 34=1.5,35=0.7,55=0.7,90=1.25 --serial-interval 5,2.5 --days 91 --initial 20
    //     --reported 0.6,0.4,0.4,0.7,0.6,0.6,0.6 --seed 1, with day 0 as 2024-03-01 and without the column 'true_r'
    Example {
        name: "two-waves",
        description: "Simulated: cases by day, fewer at weekends. R falls from 1.5 to 0.7 on 5 April, and creeps back to 1.25.",
        commands: &[
            "epifit example two-waves | epifit trend - --serial-interval 5,2.5 --forecast 7",
        ],
        text: include_str!("../../data/two-waves.csv"),
    },
];
