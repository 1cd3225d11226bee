//! Signs that control measures, and not a lack of susceptibles, slowed an outbreak.

use epifit_events::EventHistory;
use epifit_stats::{Warning, WarningCode};

use crate::routes::Exposure;
use crate::wording::short;

/// An unchecked outbreak with R0 above 1.1 infects more than this share.
const LOW_ATTACK_RATE: f64 = 0.15;
/// Outbreaks that die out by chance seldom reach this size, or this many cases for each initial infective.
const FEWEST_CASES: usize = 30;
const CASES_PER_INITIAL: usize = 15;
/// A fall counts if the rate drops below this share, with this likelihood-ratio statistic at its best time.
const FALLEN_TO: f64 = 0.6;
const CLEAR_FALL: f64 = 12.0;

/// The warning for an outbreak that has ended, and was too large to die out by chance but too small
/// to run out of susceptibles. `cases` and `people` are by type, and include the `initial` infectives.
pub fn stopped_early(cases: &[usize], people: &[usize], initial: usize) -> Option<Warning> {
    let total: usize = cases.iter().sum();
    // The attack rate that a typical case saw, so that a large immune type does not dilute it.
    let by_type = cases.iter().zip(people).filter(|(_, people)| **people > 0);
    let seen = by_type.map(|(&cases, &people)| (cases as f64).powi(2) / people as f64);
    let is_early = seen.sum::<f64>() < LOW_ATTACK_RATE * total as f64;
    (is_early && total >= FEWEST_CASES.max(CASES_PER_INITIAL.saturating_mul(initial))).then(|| {
        let message = format!(
            "The outbreak ended after {total} cases among {} people, which the model can explain only by an R0 near 1. \
             If control measures or a change of behaviour ended it, or few of these people were at risk, R0 at the start was higher, perhaps by far. \
             `epifit onsets` with `--change` estimates the spread before and after a change.",
            people.iter().sum::<usize>()
        );
        Warning::new(WarningCode::Controlled, message)
    })
}

/// The time at which the rate of infection most clearly fell.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct ChangePoint {
    time: f64,
    /// The rate after, over the rate before.
    ratio: f64,
}

impl ChangePoint {
    /// `course` has the time of each infection with a source, and the infections that the fit expects
    /// until then. It expects `total` in all. On that clock, they come at a constant rate if the model holds.
    pub fn find(history: &EventHistory, course: &[(f64, f64)], total: f64) -> Option<Self> {
        let fall = Self::below(FALLEN_TO, course, total)?;
        let Some(grid) = history.time_grid() else {
            return Some(fall);
        };
        // Coarse times distort the expected infections, so only a deeper fall counts.
        let cases = history.cases();
        let infectious: f64 = cases.iter().map(|case| history.infectious_time(case)).sum();
        let units_a_period = infectious / cases.len() as f64 / grid.unit();
        Self::below(FALLEN_TO.powf(1.0 + 2.0 / units_a_period), course, total)
    }

    fn below(fallen_to: f64, course: &[(f64, f64)], total: f64) -> Option<Self> {
        let (count, mut earlier, mut best) = (course.len() as f64, 0.0, (CLEAR_FALL, None));
        for tied in course.chunk_by(|a, b| a.0 == b.0) {
            let ((time, expected), before) = (tied[0], earlier + tied.len() as f64 / 2.0);
            earlier += tied.len() as f64;
            let (after, share) = (count - before, expected / total);
            let (rate_before, rate_after) =
                (before / (count * share), after / (count * (1.0 - share)));
            let ratio = rate_after / rate_before;
            if ratio > 0.0 && ratio < fallen_to && before >= 10.0 {
                let statistic = 2.0 * (before * rate_before.ln() + after * rate_after.ln());
                if statistic > best.0 {
                    best = (statistic, Some(Self { time, ratio }));
                }
            }
        }
        best.1
    }

    /// For routes with their fitted rates.
    pub fn along(history: &EventHistory, routes: &[(f64, &Exposure)]) -> Option<Self> {
        let sum = |part: &dyn Fn(&Exposure) -> f64| -> f64 {
            routes.iter().map(|(rate, route)| rate * part(route)).sum()
        };
        let cases = history.cases().iter().enumerate();
        let course: Vec<(f64, f64)> = cases
            .filter(|&(index, _)| sum(&|route| route.pressures[index]) > 0.0)
            .map(|(index, case)| (case.susceptible_until(), sum(&|route| route.course[index])))
            .collect();
        Self::find(history, &course, sum(&|route| route.total))
    }

    pub fn warning(self) -> Warning {
        let message = format!(
            "The rate of infection fell by about {:.0}% at time {}, more than the loss of susceptibles explains. \
             The estimates average over both stretches, and so understate the spread at the start. \
             If control measures or a change of behaviour caused the fall, fit the time before them with `--until`. \
             People who were never at risk, or who differ much in their risk, have the same effect.",
            100.0 * (1.0 - self.ratio),
            short(self.time),
        );
        Warning::new(WarningCode::Controlled, message)
    }
}

/// One warning for both signs, in a mixing population. The fall says more.
pub(crate) fn controlled(
    fall: Option<ChangePoint>,
    history: &EventHistory,
    cases: &[usize],
    people: &[usize],
) -> Option<Warning> {
    fall.map(ChangePoint::warning).or_else(|| {
        stopped_early(cases, people, history.initial_infectives().len())
            .filter(|_| history.has_ended())
    })
}
