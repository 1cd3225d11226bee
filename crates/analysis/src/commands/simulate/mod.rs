//! `epifit simulate`

mod edge_reading;
mod families;
mod households;
mod multitype;
mod network;
mod onsets;
mod replicates;
mod samples;

use epifit_events::{Case, EventHistory, InfectiousPeriod, InitialInfectives};
use epifit_io::Field;

use crate::catalogue::Command;
use crate::options::{PositiveCount, options};

pub(super) fn all() -> Vec<Command> {
    vec![
        Command::of::<multitype::Multitype>(),
        Command::of::<network::Network>(),
        Command::of::<families::Families>(),
        Command::of::<households::Households>(),
        Command::of::<onsets::Onsets>(),
        Command::of::<samples::Samples>(),
    ]
}

options! {
    /// The options that networks and families share.
    struct Cases {
        /// Infectious period: constant:MEAN, exponential:MEAN or gamma:SHAPE,SCALE
        period: InfectiousPeriod = "exponential:1",
        /// Initial infectives, drawn at random for each outbreak
        initial: PositiveCount = "1",
    }
}

impl Cases {
    fn initial(&self) -> InitialInfectives {
        InitialInfectives::Random(self.initial.0)
    }
}

/// A person's infection and removal times, which are blank for someone who escaped.
fn times(case: Option<&Case>) -> [Field<'static>; 2] {
    [
        case.map(Case::infection).into(),
        case.and_then(Case::removal).into(),
    ]
}

/// Everyone in order of number, with the times of those who were infected.
fn by_person(history: &EventHistory) -> impl Iterator<Item = (usize, [Field<'static>; 2])> {
    let mut cases = history.cases().to_vec();
    cases.sort_unstable_by_key(Case::person);
    let mut cases = cases.into_iter().peekable();
    (0..history.people()).map(move |person| {
        let case = cases.next_if(|case| case.person() == person);
        (person, times(case.as_ref()))
    })
}
