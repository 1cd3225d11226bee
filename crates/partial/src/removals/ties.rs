//! Removals that share a time.
//!
//! Taken as simultaneous, rounded times look like bursts with nothing between them. The exact
//! likelihood explains those by a short infectious period, and once the unit of rounding is a third
//! of the true period its estimate can be many times too short. So such removals are counted by their
//! unit of time, or where that costs too much, spread over it.

use epifit_events::{RemovalHistory, TimeGrid};
use epifit_stats::FitError;

use super::{RemovalMethod, RemovalOptions};

/// For one, two and three types with cases: the most cases that can be counted, and the most in one unit.
const COUNTED_LIMITS: [(usize, usize); 3] = [(5_000, 2_000), (150, 30), (45, 12)];

/// How to treat removals that share a time.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum TieRule {
    /// No time passed between them.
    Simultaneous,
    /// The times were rounded, so the removals are spaced evenly over one unit of rounding, such as
    /// a day. That unit is read from the distances between neighbouring times.
    Spread,
    /// Each time stands for its whole unit, such as a day or a week, and the likelihood is that of
    /// the numbers removed in each. This needs the exact method.
    Counted,
}

impl TieRule {
    /// The name in machine output: `simultaneous`, `spread` or `counted`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Simultaneous => "simultaneous",
            Self::Spread => "spread",
            Self::Counted => "counted",
        }
    }

    /// The most cases, and the most in one unit of time, that [`Counted`](Self::Counted) takes when
    /// this many types have cases; 0 beyond three. Above either, [`Spread`](Self::Spread) stands in.
    pub fn counted_limits(types_with_cases: usize) -> (usize, usize) {
        let limits = COUNTED_LIMITS.get(types_with_cases.saturating_sub(1));
        limits.copied().unwrap_or((0, 0))
    }
}

/// How a fit reads the times.
#[derive(Debug, Clone)]
pub(super) enum Timing {
    Simultaneous,
    /// With the reason why they were not counted, unless this rule was asked for.
    Spread(Option<String>),
    /// By this unit.
    Counted(f64),
}

impl Timing {
    pub fn choose(
        history: &RemovalHistory,
        options: &RemovalOptions,
        method: RemovalMethod,
    ) -> Result<Self, FitError> {
        let is_asked = match (options.ties, options.method, method) {
            (Some(TieRule::Simultaneous), ..) | (None, _, RemovalMethod::Pseudo) => {
                return Ok(Self::Simultaneous);
            }
            (Some(TieRule::Spread), ..) => return Ok(Self::Spread(None)),
            (Some(TieRule::Counted), Some(RemovalMethod::Pseudo), _) => {
                return Err(FitError::InvalidOption(
                    "`--ties counted` needs the exact likelihood; leave out `--method pseudo`, or give `--ties spread`".into(),
                ));
            }
            (ties, ..) => ties.is_some(),
        };
        let times = history.removals().iter().map(|&(_, time)| time);
        match TimeGrid::find([], times) {
            Some(grid) if is_asked || grid.has_ties() => Ok(beyond_counted_limits(history, &grid)
                .map_or(Self::Counted(history.time_unit().unwrap_or(grid.unit())), |reason| Self::Spread(Some(reason)))),
            None if is_asked => Err(FitError::InvalidOption(
                "`--ties counted` needs times that are whole days, weeks or other units apart, and these are not; round them, or leave out `--ties`".into(),
            )),
            None if Ties::of(history).is_some() => Ok(Self::Spread(Some(
                "counting them needs times that are all whole units apart".into(),
            ))),
            _ => Ok(Self::Simultaneous),
        }
    }

    pub fn rule(&self) -> TieRule {
        match self {
            Self::Simultaneous => TieRule::Simultaneous,
            Self::Spread(_) => TieRule::Spread,
            Self::Counted(_) => TieRule::Counted,
        }
    }
}

/// Why the removals cannot be counted, if they cannot.
fn beyond_counted_limits(history: &RemovalHistory, grid: &TimeGrid) -> Option<String> {
    let (removals, types) = (
        history.removals(),
        super::options::types_with_cases(history),
    );
    let units = removals.chunk_by(|a, b| grid.index(a.1) == grid.index(b.1));
    let busiest = units.map(<[_]>::len).max().unwrap_or(0);
    let (cases, (most_cases, most_in_unit)) = (removals.len(), TieRule::counted_limits(types));
    let of_types = if types > 1 {
        format!(" of {types} types")
    } else {
        String::new()
    };
    let limit = if most_cases == 0 {
        format!(
            "{} types with cases, and there are {types}",
            COUNTED_LIMITS.len()
        )
    } else if cases > most_cases {
        format!("{most_cases} cases{of_types}, and there are {cases}")
    } else if busiest > most_in_unit {
        format!("{most_in_unit} removals{of_types} at one time, and there are {busiest}")
    } else {
        return None;
    };
    Some(format!("`--ties counted` takes at most {limit}"))
}

/// A unit of time to three digits, since differences of rounded times are not round themselves.
pub(super) fn tidy(unit: f64) -> f64 {
    format!("{unit:.2e}").parse().unwrap_or(unit)
}

/// The ties of a history that has some, and at least two distinct times.
#[derive(Debug, Clone, Copy)]
pub(super) struct Ties {
    /// The removals that share their time with another.
    pub count: usize,
    /// The unit to which the times seem to be rounded.
    pub unit: f64,
}

fn moments(history: &RemovalHistory) -> impl Iterator<Item = &[(usize, f64)]> {
    history.removals().chunk_by(|a, b| a.1 == b.1)
}

impl Ties {
    pub fn of(history: &RemovalHistory) -> Option<Self> {
        let count = moments(history)
            .map(<[_]>::len)
            .filter(|&tied| tied > 1)
            .sum();
        if count == 0 {
            return None;
        }
        let times: Vec<f64> = moments(history).map(|tied| tied[0].1).collect();
        let mut gaps: Vec<f64> = times.windows(2).map(|pair| pair[1] - pair[0]).collect();
        gaps.sort_unstable_by(f64::total_cmp);
        // Not the least gap, which one precise time among many dates would decide.
        let unit = *gaps.get(gaps.len() / 10)?;
        Some(Self { count, unit })
    }

    /// The history with each moment's removals spaced evenly over a unit, and the types interleaved.
    pub fn spread(&self, history: &RemovalHistory) -> Result<RemovalHistory, FitError> {
        let mut removals = Vec::with_capacity(history.removals().len());
        let origin = history.removals()[0].1;
        for tied in moments(history) {
            let place = |rank: usize, count: usize| (rank as f64 + 0.5) / count as f64;
            let of_one_type = tied.chunk_by(|a, b| a.0 == b.0);
            let mut order: Vec<(f64, usize)> = of_one_type
                .flat_map(|run| (0..run.len()).map(move |rank| (place(rank, run.len()), run[0].0)))
                .collect();
            order.sort_by(|a, b| a.0.total_cmp(&b.0));
            let time = |rank: usize| tied[0].1 - origin + self.unit * place(rank, tied.len());
            removals.extend(
                order
                    .iter()
                    .enumerate()
                    .map(|(rank, &(_, i))| (i, time(rank))),
            );
        }
        let marked = history.marked_infectives().map(<[usize]>::to_vec);
        RemovalHistory::new(history.population().clone(), removals, marked)
            .map_err(|error| FitError::UnsuitableData(error.to_string()))
    }
}
