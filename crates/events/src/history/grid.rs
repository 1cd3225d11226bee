//! The unit, such as a day or a week, in which times were recorded.

/// The unit is sought among the fractions of the least gap between times, down to this one.
const MOST_DIVISIONS: usize = 1000;
/// How far a time may lie from a multiple of the unit, in units.
const SLACK: f64 = 1e-6;
/// Sevenths of a week, written to three decimals, lie further off. Chance cannot put this many
/// different times that close to a grid.
const ROUNDED_SLACK: f64 = 0.02;
const MANY_TIMES: usize = 12;

/// The longest unit of which all recorded times are multiples, counted from the first.
///
/// If there is one and it [has ties](Self::has_ties), each time stands for its whole unit. Whole
/// numbers without ties are taken as exact. Neither depends on the origin or the scale of time.
///
/// ```
/// use epifit_events::TimeGrid;
///
/// let weekly = TimeGrid::find([], [3.0, 17.0, 17.0, 38.0]).ok_or("no unit")?;
/// assert_eq!((weekly.unit(), weekly.has_ties()), (7.0, true));
/// assert_eq!(weekly.index(38.0), 5);
/// assert_eq!(TimeGrid::find([], [0.0, 1.0, std::f64::consts::PI]), None);
/// # Ok::<(), &str>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct TimeGrid {
    origin: f64,
    unit: f64,
    has_ties: bool,
}

impl TimeGrid {
    /// From the times of the `initial` infections, whose ties do not count, and of all `other` events,
    /// in any order. Times that are not finite are passed over.
    ///
    /// There is no unit with fewer than two different times, or if it would be less than a thousandth
    /// of the least gap between them.
    pub fn find(
        initial: impl IntoIterator<Item = f64>,
        other: impl IntoIterator<Item = f64>,
    ) -> Option<Self> {
        Self::with_stated_unit(None, initial, other)
    }

    /// As [`find`](Self::find), but a unit that is known, such as the day for dates, comes first. It
    /// is passed over if the times are no multiples of it.
    pub fn with_stated_unit(
        stated: Option<f64>,
        initial: impl IntoIterator<Item = f64>,
        other: impl IntoIterator<Item = f64>,
    ) -> Option<Self> {
        let mut times: Vec<f64> = other.into_iter().filter(|time| time.is_finite()).collect();
        let events = times.len();
        keep_distinct(&mut times);
        let has_ties = times.len() < events;
        times.extend(initial.into_iter().filter(|time| time.is_finite()));
        keep_distinct(&mut times);
        let origin = *times.first()?;
        let stated = stated.filter(|&unit| {
            unit > 0.0 && unit.is_finite() && unit_near(unit, SLACK, &times).is_some()
        });
        let unit = stated.or_else(|| longest_unit(&times))?;
        Some(Self {
            origin,
            unit,
            has_ties,
        })
    }

    /// The length of the unit.
    pub fn unit(&self) -> f64 {
        self.unit
    }

    /// The first time.
    pub fn origin(&self) -> f64 {
        self.origin
    }

    /// Whether events other than the initial infections share a time.
    pub fn has_ties(&self) -> bool {
        self.has_ties
    }

    /// The number of the unit that holds a time, counted from 0. Each unit starts at its recorded time.
    pub fn index(&self, time: f64) -> u64 {
        ((time - self.origin) / self.unit + 2.0 * ROUNDED_SLACK) as u64
    }
}

/// Sorts the times, and merges those that differ only by the rounding of arithmetic.
fn keep_distinct(times: &mut Vec<f64>) {
    times.sort_by(f64::total_cmp);
    let ends = times.first().into_iter().chain(times.last());
    let noise = 4.0 * f64::EPSILON * ends.fold(0.0, |most, time| time.abs().max(most));
    times.dedup_by(|later, kept| *later - *kept <= noise);
}

fn longest_unit(times: &[f64]) -> Option<f64> {
    let gaps = times.windows(2).map(|pair| pair[1] - pair[0]);
    let least_gap = gaps.reduce(f64::min)?;
    let rounded = (times.len() >= MANY_TIMES).then_some((least_gap, ROUNDED_SLACK));
    let fractions = (1..=MOST_DIVISIONS).map(|parts| (least_gap / parts as f64, SLACK));
    (rounded.into_iter().chain(fractions)).find_map(|(guess, slack)| unit_near(guess, slack, times))
}

/// The unit, refined from time to time, if every time lies within `slack` units of a multiple.
fn unit_near(guess: f64, slack: f64, times: &[f64]) -> Option<f64> {
    // Beyond this many units, a float cannot tell a multiple from any other time.
    const MOST_UNITS: f64 = 1e9;
    times[1..].iter().try_fold(guess, |unit, time| {
        let (offset, units) = (time - times[0], (time - times[0]) / unit);
        let whole = units.round();
        ((units - whole).abs() <= slack && (1.0..MOST_UNITS).contains(&whole))
            .then(|| offset / whole)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Case, EventHistory};

    #[test]
    fn the_unit_follows_the_scale_of_time_and_ignores_its_origin() {
        let days = [0u32, 6, 6, 16, 31, 400];
        for (unit, origin) in [(1.0, 0.0), (7.0, -3.0), (0.1, 45_000.3), (86_400.0, 1.7e9)] {
            let times = days.map(|day| origin + unit * f64::from(day));
            let grid = TimeGrid::find([], times).unwrap();
            assert!((grid.unit() / unit - 1.0).abs() < 1e-9 && grid.has_ties());
            assert_eq!(times.map(|time| grid.index(time)), days.map(u64::from));
            assert_eq!(grid.index(origin + 2.7 * unit), 2);
        }
    }

    #[test]
    fn days_written_as_rounded_weeks_are_found() {
        let weeks = |day: u32| (f64::from(day) / 7.0 * 1000.0).round() / 1000.0;
        let grid = TimeGrid::find([], (0..60).map(weeks)).unwrap();
        assert!((0..60).all(|day| grid.index(weeks(day)) == u64::from(day)));
    }

    #[test]
    fn a_stated_unit_holds_if_the_times_fit_it() {
        let unit = |stated| {
            TimeGrid::with_stated_unit(Some(stated), [], [0.0, 2.0, 6.0])
                .unwrap()
                .unit()
        };
        assert_eq!([1.0, 7.0, f64::NAN, -1.0].map(unit), [1.0, 2.0, 2.0, 2.0]);
    }

    #[test]
    fn precise_or_single_times_have_no_unit() {
        assert_eq!(TimeGrid::find([1.0], [1.0, 1.0]), None);
        assert_eq!(TimeGrid::find([], []), None);
        let roots = (1..500).map(|count| f64::from(count).sqrt());
        assert_eq!(TimeGrid::find([], roots), None);
    }

    #[test]
    fn initial_infections_and_latent_periods_of_zero_make_no_ties() {
        let has_ties = |last_removal: f64| {
            let times = [(0.0, 3.0), (0.0, 4.0), (2.0, last_removal)];
            let cases = (0..).zip(times).map(|(person, (infection, removal))| {
                let case = Case::new(person, infection, Some(removal)).unwrap();
                case.with_exposure(infection).unwrap()
            });
            let history = EventHistory::new(9, cases.collect()).unwrap();
            history.time_grid().unwrap().has_ties()
        };
        assert_eq!([5.0, 4.0, 2.0].map(has_ties), [false, true, true]);
    }
}
