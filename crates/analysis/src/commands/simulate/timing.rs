//! How a case's times are written.

use epifit_events::{Case, EventHistory};
use epifit_io::Field;

/// The columns of times in a simulated line list.
#[derive(Debug, Clone, Copy)]
pub(super) struct Timing {
    pub has_exposures: bool,
    pub whole_days: bool,
}

impl Timing {
    /// The columns of times, between others.
    pub fn columns<'a>(self, before: &[&'a str], after: &[&'a str]) -> Vec<&'a str> {
        let times = ["exposure_time", "infection_time", "removal_time"];
        [before, &times[usize::from(!self.has_exposures)..], after].concat()
    }

    /// A person's times, which are blank for someone who escaped.
    pub fn fields<'a>(self, case: Option<&Case>) -> impl Iterator<Item = Field<'a>> + use<'a> {
        let times = [
            case.and_then(Case::exposure),
            case.map(Case::infection),
            case.and_then(Case::removal),
        ];
        let field = move |time: Option<f64>| match time {
            Some(time @ ..1e15) if self.whole_days => Field::from(time as u64),
            _ => time.into(),
        };
        (times.into_iter().skip(usize::from(!self.has_exposures))).map(field)
    }
}

/// Everyone in order of number, with their case if they were infected.
pub(super) fn by_person(history: &EventHistory) -> impl Iterator<Item = (usize, Option<Case>)> {
    let mut cases = history.cases().to_vec();
    cases.sort_unstable_by_key(Case::person);
    let mut cases = cases.into_iter().peekable();
    (0..history.people()).map(move |person| (person, cases.next_if(|it| it.person() == person)))
}
