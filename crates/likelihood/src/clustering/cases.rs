//! The cases and their events, apart from who they happened to.

use epifit_events::{EventHistory, Outcome};

use super::score::EvenMixing;
use crate::timing::Ties;

/// The moment of an event that was not seen.
const UNSEEN: u32 = u32::MAX;

/// The cases, in an order that does not depend on how people are numbered. Initial infectives come first.
#[derive(Debug, Clone)]
pub(super) struct Cases {
    pub list: Vec<TimedCase>,
    pub initial: usize,
    pub people: usize,
    /// Counted times give each case the mean of the pressures before and after its unit. That uses no
    /// order within the unit, so the statistic stays blind to who lives with whom.
    pub ties: Ties,
}

/// Times count from the first infection and are multiplied by λ. Without times, all are 0.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct TimedCase {
    pub person: usize,
    pub exposure: f64,
    pub infection: f64,
    pub removal: f64,
    pub jump: f64,
    /// Counts the distinct times of events, so that rounding in the scaled times makes no ties.
    pub exposure_moment: u32,
    pub infection_moment: u32,
    pub removal_moment: u32,
}

impl Cases {
    pub fn timed(history: &EventHistory, even: &EvenMixing, ties: Ties) -> Self {
        let scaled = |time: f64| even.rate() * (time.min(history.end()) - history.start());
        let mut later_moments = vec![[UNSEEN; 2]; history.people()];
        let mut list = Vec::with_capacity(history.cases().len());
        for (number, moment) in (0..).zip(history.moments()) {
            for case in moment.exposures {
                list.push(TimedCase {
                    person: case.person(),
                    exposure: scaled(moment.time),
                    infection: scaled(case.infection()),
                    removal: scaled(history.infectious_until(case)),
                    jump: even.jump(list.len()),
                    exposure_moment: number,
                    ..TimedCase::default()
                });
            }
            for (stage, cases) in [moment.infections, moment.removals].into_iter().enumerate() {
                cases
                    .iter()
                    .for_each(|case| later_moments[case.person()][stage] = number);
            }
        }
        for case in &mut list {
            [case.infection_moment, case.removal_moment] = later_moments[case.person];
        }
        list.sort_by_key(|case| {
            (
                case.exposure_moment,
                case.infection_moment,
                case.removal_moment,
            )
        });
        Self {
            list,
            initial: history.initial_infectives().len(),
            people: history.people(),
            ties,
        }
    }

    pub fn untimed(outcomes: &[Outcome]) -> Self {
        let with = |wanted: Outcome| {
            let people = (0..outcomes.len()).filter(move |&person| outcomes[person] == wanted);
            people.map(|person| TimedCase {
                person,
                ..TimedCase::default()
            })
        };
        let list = with(Outcome::Index)
            .chain(with(Outcome::Infected))
            .collect();
        Self {
            list,
            initial: with(Outcome::Index).count(),
            people: outcomes.len(),
            ties: Ties::Simultaneous,
        }
    }

    /// p̃, with the initial infectives.
    pub fn attack_rate(&self) -> f64 {
        self.list.len() as f64 / self.people.max(1) as f64
    }

    /// The events in order. The integral of I·S in a group is summed by parts, so each event adds a
    /// multiple of its group's I and of its S. Tied cases all feel their pressure before any of them counts.
    pub fn steps(&self) -> Vec<Step> {
        // Each step comes with its moment, and its turn within that moment.
        let (mut steps, mut numbers) = (Vec::with_capacity(2 * self.list.len()), 0..);
        for tied in self
            .list
            .chunk_by(|a, b| a.exposure_moment == b.exposure_moment)
        {
            for (timed, case) in tied.iter().zip(&mut numbers) {
                let (moment, blank) = (
                    timed.exposure_moment,
                    Step {
                        case,
                        ..Step::default()
                    },
                );
                let mut jump = self.share_before() * timed.jump;
                if jump < timed.jump {
                    let is_infectious =
                        timed.infection_moment == moment && timed.removal_moment > moment;
                    let own = u8::from(is_infectious);
                    steps.push((
                        moment,
                        4,
                        Step {
                            per_infective: timed.jump - jump,
                            own,
                            ..blank
                        },
                    ));
                }
                if tied.len() > 1 && jump > 0.0 {
                    steps.push((
                        moment,
                        0,
                        Step {
                            per_infective: std::mem::take(&mut jump),
                            ..blank
                        },
                    ));
                }
                let exposure = Step {
                    exposed: 1,
                    per_infective: jump - timed.exposure,
                    ..blank
                };
                let infection = |step: Step| Step {
                    change: 1,
                    per_susceptible: timed.infection,
                    ..step
                };
                if timed.infection_moment == moment {
                    steps.push((moment, 1, infection(exposure)));
                } else {
                    steps.extend([
                        (moment, 1, exposure),
                        (timed.infection_moment, 2, infection(blank)),
                    ]);
                }
                steps.push((
                    timed.removal_moment,
                    3,
                    Step {
                        change: -1,
                        per_susceptible: -timed.removal,
                        ..blank
                    },
                ));
            }
        }
        steps.sort_by_key(|&(moment, turn, _)| (moment, turn));
        steps.into_iter().map(|(_, _, step)| step).collect()
    }

    /// The share of a case's pressure that is taken before the events of its time.
    pub fn share_before(&self) -> f64 {
        if self.ties == Ties::Counted { 0.5 } else { 1.0 }
    }
}

/// One event's effect on its group and on the score.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Step {
    pub case: u32,
    /// The fall in the number of susceptibles.
    pub exposed: u8,
    /// The change in the number of infectives.
    pub change: i8,
    /// 1 if the case itself is among the infectives, and must not count.
    pub own: u8,
    pub per_infective: f64,
    pub per_susceptible: f64,
}
