//! Whether the removals look like the start of an outbreak, and not the whole of one.
//!
//! An outbreak ends as its last few infectives are removed, so its last removals come slowly. One that
//! is cut short ends near its greatest pace, and has most of its removals late. A fit cannot tell,
//! since it explains any sudden end by an R0 near 1 and a short period.

use epifit_events::RemovalHistory;
use epifit_stats::{Warning, WarningCode};

use super::ties::Ties;

/// Fewer removals have no shape to speak of.
const FEWEST_CASES: usize = 20;
/// The removals that make up the end.
const LAST_FEW: usize = 10;
/// The end of an outbreak of n cases is slower than its height by about n to this power.
const GROWTH: f64 = 0.4;
/// A tail below this is too short. `cargo xtask calibrate --only removals-tails` shows the errors on
/// either side of it, at each size.
const SHORTEST_TAIL: f64 = 0.115;

pub(super) fn unfinished(history: &RemovalHistory) -> Option<Warning> {
    (relative_tail(history)? < 1.0).then(|| {
        Warning::new(
            WarningCode::Unfinished,
            "The removals stop without slowing down, as if the outbreak were still running. This method needs one that has ended, and otherwise gives an R0 and an infectious period that are far too low. For an outbreak that is still running, use `epifit onsets` with `--until`.",
        )
    })
}

/// The tail of the removals over the shortest that looks finished, if they have a shape.
#[doc(hidden)]
pub fn relative_tail(history: &RemovalHistory) -> Option<f64> {
    let times = distinct_times(history);
    let tail = (times.len() >= FEWEST_CASES).then(|| tail(&times) / SHORTEST_TAIL);
    tail.filter(|tail| !tail.is_nan())
}

/// How slow the last few removals are beside the busiest half, times the share of the whole span that
/// a typical removal has left.
fn tail(times: &[f64]) -> f64 {
    let (cases, first, last) = (times.len(), times[0], times[times.len() - 1]);
    let (few, half) = (LAST_FEW.min(cases / 4), cases / 2);
    let last_gap = (last - times[cases - 1 - few]) / few as f64;
    let spans = times.iter().zip(&times[half..]).map(|(from, to)| to - from);
    let least_gap = spans.fold(f64::INFINITY, f64::min) / half as f64;
    let left = times.iter().map(|time| last - time).sum::<f64>() / cases as f64 / (last - first);
    left * last_gap / least_gap / (cases as f64).powf(GROWTH)
}

/// The times, with ties spaced over their unit. The records may stop partway through the last unit,
/// so its removals keep the pace of the unit before, but fill at least half of their own. Without
/// that floor, the end of any quick outbreak counted by the week would look sudden.
fn distinct_times(history: &RemovalHistory) -> Vec<f64> {
    let unit = Ties::of(history).map_or(0.0, |ties| ties.unit);
    let moments: Vec<&[(usize, f64)]> = history.removals().chunk_by(|a, b| a.1 == b.1).collect();
    let mut times = Vec::with_capacity(history.removals().len());
    for (index, tied) in moments.iter().enumerate() {
        let places = match moments[..index].last() {
            Some(before) if index + 1 == moments.len() && tied[0].1 - before[0].1 < 1.5 * unit => {
                before.len().clamp(tied.len(), 2 * tied.len())
            }
            _ => tied.len(),
        };
        times.extend(
            (0..tied.len()).map(|rank| tied[0].1 + unit * (rank as f64 + 0.5) / places as f64),
        );
    }
    times.sort_unstable_by(f64::total_cmp);
    times
}
