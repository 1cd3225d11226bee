//! Outbreaks as a register of dates would hold them.

use epifit_events::{Case, EventHistory};

/// The cases of an outbreak with a mean period of 1, stretched to three days and known only by the day.
pub fn by_day(history: &EventHistory) -> Vec<Case> {
    let day = |time: f64| (3.0 * time).floor();
    let dated = |case: &Case| {
        Case::new(
            case.person(),
            day(case.infection()),
            case.removal().map(day),
        )
        .unwrap()
    };
    history.cases().iter().map(dated).collect()
}
