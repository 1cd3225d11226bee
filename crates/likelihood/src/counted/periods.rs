//! The likelihood of the infectious periods alone.

use epifit_events::{Case, EventHistory, TimeGrid};

/// The log-likelihood of the days of removal, if each case became infectious at a uniform moment of
/// its day. Like that of the whole outbreak, it is a density in time.
pub(crate) fn periods_log_likelihood(
    history: &EventHistory,
    grid: TimeGrid,
    removal_rate: f64,
) -> f64 {
    let rate = removal_rate * grid.unit();
    if rate == 0.0 {
        return 0.0;
    }
    let (ends_in_a_day, end) = (-(-rate).exp_m1(), grid.index(history.end()) + 1);
    let term = |case: &Case| {
        let (first, removal) = (
            grid.index(case.infection()),
            case.removal().map(|time| grid.index(time)),
        );
        // The likelihood starts after day 0.
        let outlasts_first = if first == 0 {
            1.0
        } else {
            ends_in_a_day / rate
        };
        let lasts_until = |day: u64| outlasts_first.ln() - rate * (day - first - 1) as f64;
        match removal {
            None => lasts_until(end),
            Some(0) => 0.0,
            Some(day) if day == first => ((1.0 - outlasts_first) / grid.unit()).ln(),
            Some(day) => lasts_until(day) + (ends_in_a_day / grid.unit()).ln(),
        }
    };
    history.infections().iter().map(term).sum()
}
