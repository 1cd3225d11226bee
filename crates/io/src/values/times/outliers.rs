//! Times that lie far from all the others, such as a mistyped year.

use epifit_stats::WarningCode;

use crate::table::{Audit, Column};
use crate::text::listed_up_to;

/// How often the last of a sound sample from an exponential tail lies so far out.
const FALSE_ALARMS: f64 = 0.002;
/// A pause of this many days, and longer than the rest of the outbreak, suggests a mistyped year.
pub(crate) const SUSPICIOUS_PAUSE: f64 = 250.0;

fn all_times(values: &[Vec<Option<f64>>]) -> Vec<f64> {
    values.iter().flatten().flatten().copied().collect()
}

/// Columns of times, and the times in each.
type Cells<'a> = (&'a [&'a Column], &'a [Vec<Option<f64>>]);

/// `'7' on line 3` for each cell whose time passes `test`.
fn cite(cells: Cells, test: impl Fn(f64) -> bool, audit: &Audit) -> impl Iterator<Item = String> {
    let (columns, values) = cells;
    let all = (0..audit.rows()).flat_map(move |row| (0..columns.len()).map(move |at| (row, at)));
    all.filter(move |&(row, at)| values[at][row].is_some_and(&test))
        .map(move |(row, at)| audit.cite(row, columns[at]))
}

/// The first cell with each of these two times.
fn cite_both(cells: Cells, times: [f64; 2], audit: &Audit) -> [String; 2] {
    times.map(|own| String::from_iter(cite(cells, move |time| time == own, audit).take(1)))
}

pub(super) fn warn(cells: Cells, are_dates: bool, audit: &mut Audit) {
    let times = all_times(cells.1);
    let Some((low, high)) = main_range(times.clone(), are_dates, audit) else {
        return;
    };
    let is_stray = |time: f64| time < low || time > high;
    let count = times.iter().filter(|&&time| is_stray(time)).count();
    if count == 0 {
        return;
    }
    let strays = listed_up_to(3, cite(cells, is_stray, audit));
    let [first, last] = cite_both(cells, [low, high], audit);
    let (lie, they) = match count {
        1 => ("lies", "It was"),
        _ => ("lie", "They were"),
    };
    let cause = if are_dates { "year" } else { "number" };
    audit.warn(WarningCode::Outlier, format!(
        "{strays} {lie} far from the other times, which run from {first} to {last}. {they} used as given, and one such time can change every estimate. Check for a mistyped {cause}, or name a code for unknown with `--missing`."
    ));
}

/// The range of the times that hang together. It grows from the middle four fifths, by the shorter
/// step first, until a step is too long for the range so far.
fn main_range(mut times: Vec<f64>, are_dates: bool, audit: &Audit) -> Option<(f64, f64)> {
    let count = times.len();
    if count < 3 || audit.is_stopped() {
        return None;
    }
    let spare = (count / 10).max(1 + usize::from(count >= 8));
    let (mut low, mut high) = (spare, count - 1 - spare);
    // Only the ends need to be in order.
    (times.select_nth_unstable_by(high, f64::total_cmp).2).sort_unstable_by(f64::total_cmp);
    if low < high {
        let (start, ..) = times[..high].select_nth_unstable_by(low, f64::total_cmp);
        start.sort_unstable_by(f64::total_cmp);
    }
    // Whole numbers that are equal may be up to one apart.
    let slack = f64::from(times.iter().all(|time| time.fract() == 0.0));
    while low > 0 || high + 1 < count {
        let below = (low.checked_sub(1)).map_or(f64::INFINITY, |next| times[low] - times[next]);
        let above = (times.get(high + 1)).map_or(f64::INFINITY, |next| next - times[high]);
        let (step, range) = (below.min(above), times[high] - times[low] + slack);
        let is_a_year = are_dates && step > SUSPICIOUS_PAUSE && high > low;
        if step > range
            && (is_a_year
                || (range > 0.0 && chance_of(step / range, high - low + 2) < FALSE_ALARMS))
        {
            break;
        } else if high + 1 == count || (low > 0 && below <= above) {
            low -= 1;
        } else {
            high += 1;
        }
    }
    Some((times[low], times[high]))
}

/// The chance that the last of `count` exponential times lies `ratio` times the others' range beyond them.
fn chance_of(ratio: f64, count: usize) -> f64 {
    (2..count).map(|j| j as f64 / (j as f64 + ratio)).product()
}

/// In one outbreak, a long pause is suspect however many dates lie beyond it.
pub(crate) fn warn_of_pause(columns: &[&Column], values: &[Vec<Option<f64>>], audit: &mut Audit) {
    let days = all_times(values);
    let span = days.iter().copied().fold(0.0, f64::max);
    if span < SUSPICIOUS_PAUSE || audit.has_warned(WarningCode::Outlier) {
        return;
    }
    // A pause of more than half the span must cover its middle.
    let before = (days.iter().copied().filter(|&day| day <= span / 2.0)).fold(0.0, f64::max);
    let after = (days.iter().copied().filter(|&day| day > span / 2.0)).fold(span, f64::min);
    if after - before > SUSPICIOUS_PAUSE.max(span / 2.0) {
        let [first, last] = cite_both((columns, values), [before, after], audit);
        audit.warn(WarningCode::Outlier, format!(
            "Nothing happens in the {:.0} days between {first} and {last}. The dates were used as they stand: check for a mistyped year.",
            after - before
        ));
    }
}
