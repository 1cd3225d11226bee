//! One household's outbreak, by Sellke's (1983) construction.

use epifit_events::InfectiousPeriod;
use epifit_final_size::members::Group;
use epifit_simulate::Stream;

/// The number infected among each kind of `group`, which has this many `people`. The period has mean 1.
///
/// If `seeded`, the draw is conditional on an infection from outside, however rare that is.
pub(crate) fn draw(
    group: &Group,
    people: &[usize],
    period: &InfectiousPeriod,
    seeded: bool,
    stream: &mut Stream,
) -> Vec<usize> {
    let mut infected = vec![0; people.len()];
    let (mut pressure, mut outside_share) = (0.0, 1.0);
    for source in &group.sources {
        (0..source.count as usize)
            .for_each(|_| pressure += source.pressure * stream.period(period));
    }
    if seeded && let Some((first, time)) = first_from_outside(group, people, stream) {
        infected[first] = 1;
        pressure += group.kinds[first].pressure * stream.period(period);
        outside_share -= time;
    }
    // Each kind's least resistance, drawn in rising order, so that those who escape cost nothing.
    let mut resistance: Vec<f64> = people
        .iter()
        .zip(&infected)
        .map(|(n, infected)| stream.exponential() / (n - infected) as f64)
        .collect();
    loop {
        let before = pressure;
        for (k, kind) in group.kinds.iter().enumerate() {
            while resistance[k] < outside_share * kind.outside + kind.susceptibility * pressure {
                infected[k] += 1;
                resistance[k] += stream.exponential() / (people[k] - infected[k]) as f64;
                pressure += kind.pressure * stream.period(period);
            }
        }
        if pressure <= before || pressure.is_nan() {
            return infected;
        }
    }
}

/// The whole group's hazard from outside.
pub(crate) fn outside_hazard(group: &Group, people: &[usize]) -> f64 {
    group
        .kinds
        .iter()
        .zip(people)
        .map(|(kind, &n)| n as f64 * kind.outside)
        .sum()
}

/// The kind first infected from outside, and when, as a share of the study.
fn first_from_outside(
    group: &Group,
    people: &[usize],
    stream: &mut Stream,
) -> Option<(usize, f64)> {
    let total = outside_hazard(group, people);
    let time = -libm::log1p(stream.uniform() * libm::expm1(-total)) / total;
    let mut left = stream.uniform() * total;
    let exposed = (0..people.len()).filter(|&k| people[k] > 0 && group.kinds[k].outside > 0.0);
    let last = exposed.clone().next_back();
    let first = exposed.into_iter().find(|&k| {
        left -= people[k] as f64 * group.kinds[k].outside;
        left < 0.0
    });
    first.or(last).map(|first| (first, time))
}
