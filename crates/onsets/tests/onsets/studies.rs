//! Small studies that between them use every feature.

use epifit_events::{Groups, Network, OnsetData, OnsetRecord, OnsetStatus, Structure};
use epifit_onsets::{Delay, Kernel, OnsetModel, OnsetOptions};

pub fn delay(text: &str) -> Delay {
    text.parse().unwrap()
}

pub fn record(onset: Option<i32>) -> OnsetRecord {
    OnsetRecord::new(onset.map_or(OnsetStatus::Escaped, OnsetStatus::Onset)).unwrap()
}

/// Households from the onsets of their members.
pub fn households(onsets: &[&[Option<i32>]]) -> OnsetData {
    let sizes: Vec<_> = onsets.iter().map(|members| (members.len(), 1)).collect();
    let records = onsets.concat().into_iter().map(record).collect();
    OnsetData::in_households(records, Groups::from_sizes(&sizes).unwrap()).unwrap()
}

/// Cases by day from day 0.
pub fn counts(counts: &[usize]) -> Vec<OnsetRecord> {
    let days = (0..).zip(counts).filter(|(_, count)| **count > 0);
    days.map(|(day, &count)| record(Some(day)).with_count(count).unwrap())
        .collect()
}

/// The delays as the options give them: a serial interval, or an incubation period and infectiousness.
#[derive(Debug, Clone, Copy)]
pub enum Timing {
    Estimated,
    Serial(&'static str),
    Incubation(&'static str, &'static str),
}

pub const TIMINGS: [Timing; 4] = [
    Timing::Estimated,
    Timing::Serial("1:1,3,0,2"),
    Timing::Incubation("2:1,2,1", "-1:1,3,2"),
    Timing::Incubation("1:2,2,1", "-4:1,0,1,1,2,2,1"),
];

pub struct Study {
    pub data: OnsetData,
    pub timing: Timing,
    pub external: bool,
    pub changes: Vec<i32>,
    pub kernel: Option<Kernel>,
    pub no_community: bool,
}

impl Study {
    pub fn new(
        model: OnsetModel,
        timing: Timing,
        external: f64,
        (seed, replicate): (u64, u64),
    ) -> Self {
        let model = match timing {
            Timing::Estimated => model,
            Timing::Serial(serial) => model.with_incubation(delay("0:1"), delay(serial)),
            Timing::Incubation(incubation, infectious) => {
                model.with_incubation(delay(incubation), delay(infectious))
            }
        };
        let model = model
            .with_external_rate(external)
            .with_change(5, 0.7)
            .with_change(7, 1.2);
        Self {
            data: model.simulate(seed, replicate).unwrap(),
            timing,
            external: external > 0.0,
            changes: vec![5, 7],
            kernel: None,
            no_community: false,
        }
    }

    pub fn options(&self) -> OnsetOptions {
        let options = OnsetOptions::default()
            .with_external(self.external)
            .with_no_community(self.no_community);
        let options = self
            .kernel
            .into_iter()
            .fold(options, OnsetOptions::with_kernel);
        let options = (self.changes.iter()).fold(options, |options, &day| {
            options.with_change(day, day.to_string())
        });
        let options = if self.data.households().is_some() {
            options.with_estimated_size_exponent()
        } else {
            options
        };
        match self.timing {
            Timing::Estimated => options,
            Timing::Serial(serial) => options.with_serial_interval(delay(serial)),
            Timing::Incubation(incubation, infectious) => {
                options.with_incubation(delay(incubation), delay(infectious))
            }
        }
    }
}

/// Households, an outbreak with groups and a network, one with no end, and counts.
pub fn studies(timing: Timing) -> Vec<Study> {
    replicate_of_studies(timing, 0)
}

pub fn replicate_of_studies(timing: Timing, replicate: u64) -> Vec<Study> {
    let serial = || delay("3,1.5");
    let homes = Groups::from_sizes(&[(2, 20), (4, 40), (5, 20)]).unwrap();
    let separate = OnsetModel::in_households(homes, 0.5, serial())
        .with_covariate("x", 0.4, [Some(0.6), Some(1.5), Some(2.0)])
        .with_enrolment(8)
        .with_follow_up(8)
        .with_undated(0.15);

    let schools: Vec<_> = (0..120)
        .map(|person| (person % 5 != 0).then_some(person % 2))
        .collect();
    let edges: Vec<(u32, u32)> = (0..120).map(|node| (node, (node + 2) % 120)).collect();
    let weights: Vec<f64> = (0..120).map(|edge| f64::from(edge % 3)).collect();
    let outbreak = OnsetModel::in_outbreak(120, 1.0, serial())
        .with_structure(
            "home",
            Structure::Groups(Groups::from_sizes(&[(3, 20), (5, 12)]).unwrap()),
            1.5,
        )
        .with_structure(
            "school",
            Structure::Groups(Groups::new(&schools).unwrap()),
            2.0,
        )
        .with_structure(
            "edges",
            Structure::Network(Network::weighted(120, &edges, &weights).unwrap()),
            0.5,
        )
        .with_covariate("x", 0.5, [Some(0.5), Some(1.5), None])
        .with_initial(3)
        .with_min_cases(95);
    // Counts show a serial interval only if the first generation stands out.
    let unlimited = OnsetModel::in_unlimited_population(1.5, serial())
        .with_initial(100)
        .with_follow_up(14);
    vec![
        Study::new(separate, timing, 0.04, (1, replicate)),
        Study::new(
            outbreak.clone().with_follow_up(16),
            timing,
            0.01,
            (2, replicate),
        ),
        Study::new(outbreak, timing, 0.0, (3, replicate)),
        Study::new(unlimited, timing, 1.0, (4, replicate)),
    ]
}
