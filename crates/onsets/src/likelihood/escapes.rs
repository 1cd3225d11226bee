//! The sure escapes from the cases on a map, gathered by distance once.
//!
//! The escaped hazard is linear in the kernel. So the pairs that share their multipliers are one row,
//! which says how much of them lies at each rung, and an evaluation need not visit them again.

use foldhash::{HashMap, HashSet};
use ndarray::{ArrayView1, ArrayViewMut1};

use super::factors::Factors;
use super::terms::Stretch;
use crate::delay::Delay;
use crate::layout::map::share_out;
use crate::layout::{Batch, Field, Layout, NO_END};

/// The most numbers in all rows.
const MOST_CELLS: usize = 30_000_000;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
struct Key {
    susceptibility: u32,
    infectivity: u32,
    period: usize,
    /// The row is multiplied by an estimated w, summed up to this day. A given w is part of the row.
    lag: Option<i32>,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Escapes {
    rows: Vec<(Key, Vec<f64>)>,
    row_of: HashMap<Key, usize>,
    /// The sums of the first 0, 1, 2 and more days of a given w.
    sums: Vec<f64>,
    /// The last day of w that is told apart from later ones.
    pub longest_lag: i32,
}

/// Each batch on a map that can infect on some days, period by period, with the first and the last of them from its onset.
pub(super) fn spans<'a>(
    (layout, field): (&'a Layout, &'a Field),
    days: &Stretch,
) -> impl Iterator<Item = (&'a Batch, usize, (i32, i32))> + use<'a> {
    let ((least, most), first, last) = (layout.infectious_days, days.first, days.last);
    let batches = field.cases.between(first - most, last - least).iter();
    batches.flat_map(move |batch| {
        let (onset, lags) = (batch.onset, batch.lags);
        let periods = layout.periods(
            first.max(onset + i32::from(lags.0)),
            last.min(onset + i32::from(lags.1)),
        );
        periods.map(move |(period, from, to)| (batch, period, (from - onset, to - onset)))
    })
}

impl Escapes {
    /// There are none where the rows could be larger than the pairs, as with a numeric covariate.
    pub fn new(layout: &Layout) -> Option<Self> {
        let (field, people) = (layout.routes.field.as_ref()?, &layout.roster.people);
        let phases = (0..people.len()).flat_map(|person| layout.effects.phases(person));
        let targets: HashSet<u32> = phases.map(|it| it.patterns.susceptibility).collect();
        let sources: HashSet<u32> = field
            .cases
            .sheddings
            .iter()
            .map(|it| it.infectivity)
            .collect();
        let (profile, (first, last)) = (layout.illness.profile.as_ref(), field.cases.span());
        let ends = people.iter().map(|it| it.end).filter(|&end| end != NO_END);
        let lags = (ends.fold(last, i32::max) - first + 2).min(Delay::MAX_DAYS) as usize;
        let rows = targets.len() * sources.len() * (layout.options.changes.len() + 1);
        let cells =
            rows.saturating_mul(field.map.rungs() * if profile.is_some() { 1 } else { lags });
        let pairs = people.len() * field.cases.sheddings.len();
        let sums = |w: &Delay| (w.first() - 1..=w.last()).map(|day| w.up_to(day)).collect();
        (cells <= MOST_CELLS.min(4 * pairs)).then(|| Self {
            sums: profile.map_or_else(Vec::new, sums),
            ..Self::default()
        })
    }

    /// Notes that a person escaped on these days.
    pub fn add(&mut self, layout: &Layout, person: usize, days: &Stretch) {
        let Some(field) = &layout.routes.field else {
            return;
        };
        let (least, most) = layout.infectious_days;
        // Most batches go to the same row as the last.
        let mut last = None;
        for (batch, period, (from, to)) in spans((layout, field), days) {
            self.longest_lag = self.longest_lag.max(if to == most { from } else { to });
            let parts = match &self.sums[..] {
                [] => [
                    Some((Some(to), 1.0)),
                    (from > least).then_some((Some(from - 1), -1.0)),
                ],
                sums => [
                    Some((
                        None,
                        sums[(to + 1 - least) as usize] - sums[(from - least) as usize],
                    )),
                    None,
                ],
            };
            for (lag, amount) in parts.into_iter().flatten() {
                for (case, distance) in field.around(person, batch) {
                    let key = Key {
                        susceptibility: days.susceptibility,
                        infectivity: case.infectivity,
                        period,
                        lag,
                    };
                    let row = match last {
                        Some((same, row)) if same == key => row,
                        _ => last.insert((key, self.row(key, field.map.rungs()))).1,
                    };
                    share_out(&mut self.rows[row].1, distance, amount);
                }
            }
        }
    }

    fn row(&mut self, key: Key, rungs: usize) -> usize {
        *self.row_of.entry(key).or_insert_with(|| {
            self.rows.push((key, vec![0.0; rungs]));
            self.rows.len() - 1
        })
    }

    /// The log-probability of them all. Its derivatives are added to any `slopes`.
    pub fn log_chance(&self, factors: &Factors, mut slopes: Option<&mut Factors>) -> f64 {
        let (multipliers, profile, mut total) = (&factors.multipliers, &factors.profile, 0.0);
        for (key, row) in &self.rows {
            let (s, i) = (key.susceptibility as usize, key.infectivity as usize);
            let (row, w) = (
                ArrayView1::from(row),
                key.lag.map_or(1.0, |lag| profile.sum(1, lag)),
            );
            let rate = row.dot(&ArrayView1::from(&factors.kernel));
            let (susceptibility, infectivity, m) = (
                multipliers.susceptibility[s],
                multipliers.infectivity[i],
                multipliers.period[key.period],
            );
            total -= susceptibility * infectivity * m * w * rate;
            if let Some(slopes) = &mut slopes {
                slopes.multipliers.susceptibility[s] -= infectivity * m * w * rate;
                slopes.multipliers.infectivity[i] -= susceptibility * m * w * rate;
                slopes.multipliers.period[key.period] -= susceptibility * infectivity * w * rate;
                let pair = susceptibility * infectivity * m;
                if let Some(lag) = key.lag {
                    slopes.profile.add_to_sum(1, lag, -pair * rate);
                }
                ArrayViewMut1::from(&mut slopes.kernel).scaled_add(-pair * w, &row);
            }
        }
        total
    }
}
