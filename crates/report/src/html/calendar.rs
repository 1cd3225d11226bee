//! The ticks of an axis of dates.

use jiff::civil::{Date, DateTime, Time};
use jiff::{SignedDuration, ToSpan};

/// More would collide on a phone.
const MOST_TICKS: usize = 6;
const HOUR_STEPS: [i64; 8] = [1, 3, 6, 12, 24, 48, 168, 336];
const MONTH_STEPS: [i32; 12] = [1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 6000, 60_000];

/// Round dates from `low` to `high` days after `zero`, with their labels, and a title with the years.
pub(super) fn ticks(zero: &str, low: f64, high: f64) -> Option<(Vec<(f64, String)>, String)> {
    let zero: DateTime = zero.parse().ok()?;
    let moment = |days: f64| {
        let since = SignedDuration::try_from_secs_f64(days * 86_400.0).ok()?;
        zero.checked_add(since).ok()
    };
    let (first, last) = (moment(low)?, moment(high)?);
    let few = |all: &mut dyn Iterator<Item = DateTime>| {
        let inside = all
            .skip_while(|&at| at < first)
            .take_while(|&at| at <= last);
        let ticks: Vec<DateTime> = inside.take(MOST_TICKS + 1).collect();
        (ticks.len() <= MOST_TICKS).then_some(ticks)
    };
    let weekday = first.weekday().to_monday_zero_offset();
    let monday = first.start_of_day().checked_sub(weekday.days()).ok()?;
    let by_hours = (HOUR_STEPS.iter()).find_map(|step| few(&mut monday.series(step.hours())));
    let by_months = |&step: &i32| {
        let year = i32::from(first.year()) - i32::from(first.year()) % (step / 12).max(1);
        let start = DateTime::from(Date::new(year as i16, 1, 1).ok()?);
        few(&mut start.series(step.months()))
    };
    let label = |at: DateTime| match by_hours {
        Some(_) if at.time() != Time::MIN => "%H:%M",
        Some(_) => "%-d %b",
        None if at.month() == 1 => "%Y",
        None => "%b",
    };
    let ticks = (by_hours.clone()).or_else(|| MONTH_STEPS.iter().find_map(by_months))?;
    let title = match (ticks.first()?, ticks.last()?) {
        (from, to) if from.date() == to.date() => format!("Time on {}", from.strftime("%-d %b %Y")),
        (from, to) if from.year() == to.year() => format!("Date in {}", from.year()),
        (from, to) => format!("Date, {} to {}", from.year(), to.year()),
    };
    let tick = |at: DateTime| {
        let days = at.duration_since(zero).as_secs_f64() / 86_400.0;
        (days, at.strftime(label(at)).to_string())
    };
    Some((ticks.into_iter().map(tick).collect(), title))
}

#[cfg(test)]
mod tests {
    use super::ticks;

    fn shown(low: f64, high: f64) -> Option<String> {
        let (ticks, title) = ticks("2024-02-26", low, high)?;
        let ticks = ticks.iter().map(|(at, label)| format!(" {at}={label}"));
        Some(title + ":" + &ticks.collect::<String>())
    }

    #[test]
    fn ticks_fall_on_hours_mondays_months_or_years() {
        for (low, high, expected) in [
            (
                0.2,
                1.3,
                "Date in 2024: 0.25=06:00 0.5=12:00 0.75=18:00 1=27 Feb 1.25=06:00",
            ),
            (-1.0, 20.0, "Date in 2024: 0=26 Feb 7=4 Mar 14=11 Mar"),
            (
                200.0,
                350.0,
                "Date, 2024 to 2025: 218=Oct 249=Nov 279=Dec 310=2025 341=Feb",
            ),
            (
                0.0,
                1400.0,
                "Date, 2025 to 2027: 310=2025 675=2026 1040=2027",
            ),
        ] {
            assert_eq!(shown(low, high).as_deref(), Some(expected));
        }
        assert_eq!(shown(0.0, 1e300), None);
    }
}
