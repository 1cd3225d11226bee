//! What an interval or a test promises, and whether it was kept.

use epifit_stats::{Summary, Warning, WarningCode};

use crate::entry::{Entry, Target};
use crate::sample::{Measured, Sample, proportion};

/// Monte Carlo errors by which a rate may lie outside its range. With some 250 rates, fewer would raise false alarms.
const ERRORS_ALLOWED: f64 = 3.0;

#[derive(Debug, Clone)]
pub(super) struct Promise {
    /// The name of the estimate, test or warning.
    name: String,
    kind: Kind,
    exact: bool,
    robust: bool,
    strict: bool,
    goal: Goal,
}

#[derive(Debug, Clone, Copy)]
enum Goal {
    Usual,
    Within((f64, f64)),
    None,
}

#[derive(Debug, Clone, Copy)]
enum Kind {
    Covers(f64),
    CoversShare,
    Unbiased(f64),
    FallsBelow(f64),
    KeepsLevel,
    Warns(WarningCode),
    StaysQuiet(WarningCode),
    StaysQuietOf(&'static [WarningCode]),
}

/// The interval holds the truth.
pub(super) fn covers(name: impl Into<String>, truth: f64) -> Promise {
    Promise::new(name, Kind::Covers(truth))
}

/// The estimate is the share of a fit's many intervals that hold the truth.
pub(super) fn covers_share(name: impl Into<String>) -> Promise {
    Promise::new(name, Kind::CoversShare)
}

/// The median estimate lies within 5% of the truth.
pub(super) fn unbiased(name: impl Into<String>, truth: f64) -> Promise {
    Promise::new(name, Kind::Unbiased(truth))
}

/// The share of the estimates that lie below a limit. Its goal is given with [`Promise::within`].
pub(super) fn falls_below(name: impl Into<String>, limit: f64) -> Promise {
    Promise::new(name, Kind::FallsBelow(limit))
}

/// The test of a true hypothesis rejects 5% of the time.
pub(super) fn keeps_level(name: impl Into<String>) -> Promise {
    Promise::new(name, Kind::KeepsLevel)
}

/// At least 80% of these studies, which break an assumption, get the warning.
pub(super) fn warns(code: WarningCode) -> Promise {
    Promise::new(code.name(), Kind::Warns(code))
}

/// At most 10% of these studies, which are sound, get the warning.
pub(super) fn stays_quiet(code: WarningCode) -> Promise {
    Promise::new(code.name(), Kind::StaysQuiet(code))
}

/// At most 10% of these studies get any of the warnings.
pub(super) fn stays_quiet_of(codes: &'static [WarningCode]) -> Promise {
    let names: Vec<&str> = codes.iter().map(|code| code.name()).collect();
    Promise::new(names.join(" or "), Kind::StaysQuietOf(codes))
}

/// Only the figure, where the model is wrong and promises nothing.
pub(super) fn measured(promise: Promise) -> Promise {
    let goal = Goal::None;
    Promise { goal, ..promise }
}

impl Promise {
    fn new(name: impl Into<String>, kind: Kind) -> Self {
        Self {
            name: name.into(),
            kind,
            exact: false,
            robust: false,
            strict: false,
            goal: Goal::Usual,
        }
    }

    /// An exact method may err on the safe side as far as it likes, and not at all on the other.
    pub fn exactly(self, exact: bool) -> Self {
        Self { exact, ..self }
    }

    /// A robust interval from few units covers at least 92%.
    pub fn robustly(mut self) -> Self {
        self.robust = true;
        self
    }

    /// The figure itself must lie in its range, with no allowance for Monte Carlo error.
    pub fn strictly(mut self) -> Self {
        self.strict = true;
        self
    }

    /// Another range for its figure than the usual one.
    pub fn within(mut self, range: (f64, f64)) -> Self {
        self.goal = Goal::Within(range);
        self
    }

    fn target(&self) -> Target {
        let (nominal, range) = match (self.kind, self.exact) {
            (Kind::Covers(_), _) if self.robust => (0.95, (0.92, 1.0)),
            (Kind::Covers(_), false) | (Kind::CoversShare, _) => (0.95, (0.93, 0.97)),
            (Kind::Covers(_), true) => (0.95, (0.95, 1.0)),
            (Kind::Unbiased(_), _) => (1.0, (0.95, 1.05)),
            (Kind::FallsBelow(_), _) => match self.goal {
                Goal::Within(range) if range.0 > 0.0 => (1.0, range),
                _ => (0.0, (0.0, 1.0)),
            },
            (Kind::KeepsLevel, false) => (0.05, (0.035, 0.065)),
            (Kind::KeepsLevel, true) => (0.05, (0.0, 0.05)),
            (Kind::Warns(_), _) => (1.0, (0.8, 1.0)),
            (Kind::StaysQuiet(_) | Kind::StaysQuietOf(_), _) => (0.0, (0.0, 0.1)),
        };
        let range = match self.goal {
            Goal::Within(own) => own,
            _ => range,
        };
        let errors = if self.strict { 0.0 } else { ERRORS_ALLOWED };
        Target::within(nominal, range).with_errors_allowed(errors)
    }

    fn quantity(&self) -> String {
        let measure = match self.kind {
            Kind::Covers(_) | Kind::CoversShare => "coverage",
            Kind::Unbiased(_) => "median over truth",
            Kind::FallsBelow(limit) => &format!("below {limit}"),
            Kind::KeepsLevel => "size",
            Kind::Warns(_) => "warned",
            Kind::StaysQuiet(_) | Kind::StaysQuietOf(_) => "warned needlessly",
        };
        format!("{} {measure}", self.name)
    }

    /// 1 or 0 for whether the interval covered, the test rejected or the warning came; or else the
    /// estimate over the truth, or the share that covered.
    fn outcome(&self, summary: &Summary) -> Option<f64> {
        let happened = match self.kind {
            Kind::Unbiased(truth) => return Some(summary.estimate(&self.name)?.value()? / truth),
            Kind::CoversShare => return summary.estimate(&self.name)?.value(),
            Kind::Covers(truth) => summary.estimate(&self.name)?.covers(truth)?,
            Kind::FallsBelow(limit) => summary.estimate(&self.name)?.value()? < limit,
            Kind::KeepsLevel => summary.test(&self.name)?.p()? <= 0.05,
            Kind::Warns(code) | Kind::StaysQuiet(code) => {
                (summary.warnings.iter()).any(|warning| warning.code() == code)
            }
            Kind::StaysQuietOf(codes) => {
                (summary.warnings.iter()).any(|warning| codes.contains(&warning.code()))
            }
        };
        Some(happened.into())
    }

    fn measure(&self, outcomes: impl Iterator<Item = f64>) -> Option<Measured> {
        match self.kind {
            Kind::Unbiased(_) => Some(outcomes.collect::<Sample>())
                .filter(|sample| !sample.0.is_empty())
                .map(|sample| sample.median()),
            Kind::CoversShare => Some(outcomes.collect::<Sample>().mean()),
            _ => proportion(outcomes.map(|outcome| outcome == 1.0)),
        }
    }

    fn is_broken_by(&self, outcome: f64) -> bool {
        match self.kind {
            Kind::Covers(_) | Kind::Warns(_) => outcome == 0.0,
            Kind::KeepsLevel | Kind::StaysQuiet(_) | Kind::StaysQuietOf(_) => outcome == 1.0,
            Kind::FallsBelow(_) => false,
            Kind::Unbiased(_) | Kind::CoversShare => (outcome - 1.0).abs() > 0.05,
        }
    }
}

/// A regime in which a promise is known to be missed.
pub(super) struct Excuse {
    /// How the names of the estimates or tests start.
    pub names: &'static [&'static str],
    /// The rates that the reason accounts for.
    pub range: (f64, f64),
    /// The excuse holds only if the errors made without one of these warnings are as rare as promised.
    /// With no warnings, it always does.
    pub warnings: &'static [WarningCode],
    pub reason: &'static str,
}

/// What happened in one replicate.
pub(super) struct Record {
    /// Each promise with its outcome, if there was one.
    events: Vec<(Promise, Option<f64>)>,
    warnings: Vec<WarningCode>,
}

impl Record {
    fn warns(&self, codes: &[WarningCode]) -> bool {
        self.warnings.iter().any(|code| codes.contains(code))
    }

    pub fn new(summary: &Summary, promises: Vec<Promise>) -> Self {
        let events = promises
            .into_iter()
            .map(|promise| (promise.outcome(summary), promise))
            .map(|(event, promise)| (promise, event))
            .collect();
        Self {
            events,
            warnings: summary.warnings.iter().map(Warning::code).collect(),
        }
    }
}

pub(super) fn entries(row: &str, records: &[Record], excuses: &[Excuse]) -> Vec<Entry> {
    let mut entries = Vec::new();
    for (column, (promise, _)) in records
        .iter()
        .take(1)
        .flat_map(|record| record.events.iter().enumerate())
    {
        let events = || records.iter().map(|record| record.events[column].1);
        let measured = promise.measure(events().flatten());
        let entry = Entry::new(row, &promise.quantity(), measured);
        let entry = match promise.goal {
            Goal::None => entry,
            _ => entry.against(promise.target()),
        };
        let unwarned_errors = |codes: &[WarningCode]| {
            let erred = |record: &&Record| {
                (record.events[column].1).is_some_and(|outcome| promise.is_broken_by(outcome))
            };
            records
                .iter()
                .filter(erred)
                .filter(|record| !record.warns(codes))
                .count()
        };
        let applies = |excuse: &&Excuse| {
            excuse
                .names
                .iter()
                .any(|name| promise.name.starts_with(name))
                && (excuse.warnings.is_empty()
                    || 20 * unwarned_errors(excuse.warnings) <= records.len())
        };
        entries.push(excuses.iter().filter(applies).fold(entry, |entry, excuse| {
            entry.or_explained(
                excuse.reason,
                Target::within(excuse.range.0, excuse.range).with_errors_allowed(ERRORS_ALLOWED),
            )
        }));
        let missing = events().filter(Option::is_none).count();
        entries.extend(
            (missing > 0)
                .then(|| Entry::count(row, &format!("{} unavailable", promise.name), missing)),
        );
    }
    entries.push(Entry::count(row, "fits", records.len()));
    entries.push(Entry::count(
        row,
        "boundary_fits",
        records
            .iter()
            .filter(|record| record.warns(&[WarningCode::Boundary]))
            .count(),
    ));
    entries
}

#[cfg(test)]
mod tests {
    use epifit_stats::Estimate;

    use super::*;
    use crate::entry::Verdict;

    #[test]
    fn a_strict_goal_makes_no_allowance_for_monte_carlo_error() {
        let verdict = |promise: Promise| {
            let record = |share: f64| {
                let mut summary = Summary::default();
                summary.add_estimate("r", "", "", Estimate::point(share));
                Record::new(&summary, vec![promise.clone()])
            };
            entries("", &[0.75, 1.0, 0.9].map(record), &[])[0].verdict
        };
        let goal = |least: f64| covers_share("r").within((least, 1.0));
        assert_eq!(verdict(goal(0.9)), Verdict::Agrees);
        assert_eq!(verdict(goal(0.9).strictly()), Verdict::Disagrees);
        assert_eq!(verdict(goal(0.88).strictly()), Verdict::Agrees);
    }

    #[test]
    fn poor_coverage_fails_unless_the_fits_warned_of_it() {
        let excuse = [Excuse {
            names: &["r0"],
            range: (0.7, 0.95),
            warnings: &[WarningCode::SmallOutbreak],
            reason: "small",
        }];
        let verdict = |one_miss_in: usize, warns: bool| {
            let record = |replicate: usize| {
                let mut summary = Summary::default();
                summary.add_estimate(
                    "r0",
                    "",
                    "",
                    Estimate::point(1.0).with_interval(
                        0.0,
                        if replicate.is_multiple_of(one_miss_in) {
                            1.5
                        } else {
                            3.0
                        },
                    ),
                );
                summary
                    .warnings
                    .extend(warns.then(|| Warning::new(WarningCode::SmallOutbreak, "")));
                Record::new(&summary, vec![covers("r0", 2.0)])
            };
            entries("", &(0..1000).map(record).collect::<Vec<_>>(), &excuse)[0].verdict
        };
        assert_eq!(verdict(20, false), Verdict::Agrees);
        assert_eq!(verdict(5, false), Verdict::Disagrees);
        assert_eq!(verdict(5, true), Verdict::Explained("small"));
        assert_eq!(verdict(2, true), Verdict::Disagrees);
    }
}
