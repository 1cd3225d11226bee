//! Reports that transmission cannot explain. They are found before the fit, which they would bend.

use std::ops::Range;

use crate::record::{Record, Row, median};

/// Zeros are an outage where their neighbours suggest so many cases in all, and in each report.
const OUTAGE: (f64, f64) = (20.0, 5.0);
const LONGEST_OUTAGE: usize = 21;
/// A backlog exceeds its neighbours by this factor, and by so many of their standard deviations.
const BACKLOG: (f64, f64) = (1.5, 6.0);
/// Below this daily pressure, a case is more likely to have come from elsewhere.
const NO_SOURCE: f64 = 0.02;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Oddity {
    /// A high report after low ones. They became one report.
    CatchUp,
    /// A high report alone. It became missing.
    Backlog,
    /// Zeros among busy days. They became missing.
    Outage,
    /// Zeros at the end, after busy days. They became missing.
    NotYetIn,
    /// Cases with no earlier one in reach. They became imported.
    Introduction,
}

#[derive(Debug, Clone)]
pub(crate) struct Irregular {
    pub oddity: Oddity,
    /// In the series' own numbers.
    pub days: Range<i32>,
    /// Those of the last report in these days.
    pub cases: f64,
}

/// Mends the record, and lists what was done in order of time. `weights` is the serial interval.
pub(crate) fn screen(record: &mut Record, weights: &[f64]) -> Vec<Irregular> {
    let mut screen = Screen {
        record,
        found: Vec::new(),
    };
    screen.outages();
    screen.introductions(weights);
    screen.backlogs();
    screen.found.sort_by_key(|it| it.days.start);
    screen.found
}

struct Screen<'a> {
    record: &'a mut Record,
    found: Vec<Irregular>,
}

impl Screen<'_> {
    /// Makes one row of several. Only a catch-up keeps its cases.
    fn mend(&mut self, rows: Range<usize>, oddity: Oddity) {
        let old = &self.record.rows[rows.clone()];
        let days = old[0].days.start..old[old.len() - 1].days.end;
        self.found.push(Irregular {
            oddity,
            days: self.record.number(days.start)..self.record.number(days.end),
            cases: old[old.len() - 1].cases.unwrap_or(0.0),
        });
        let cases =
            (oddity == Oddity::CatchUp).then(|| old.iter().filter_map(|row| row.cases).sum());
        self.record.rows.splice(rows, [Row { days, cases }]);
    }

    /// The days of some rows, each counted by the share of its cases that is known.
    fn exposure(&self, rows: &[Row]) -> f64 {
        (rows
            .iter()
            .flat_map(|row| &self.record.known[row.days.clone()]))
        .sum()
    }

    /// The cases a day in the first of these rows that have a count and cover so many days.
    fn level<'r>(&self, rows: impl Iterator<Item = &'r Row>, days: f64) -> Option<f64> {
        let (mut cases, mut exposure) = (0.0, 0.0);
        for row in rows.take(30) {
            if let Some(count) = row.cases.filter(|_| exposure < days) {
                cases += count;
                exposure += self.exposure(std::slice::from_ref(row));
            }
        }
        (exposure > 0.3).then(|| cases / exposure)
    }

    /// The level in the week before these rows, and in the week after them.
    fn levels_around(&self, rows: Range<usize>, days: f64) -> [Option<f64>; 2] {
        let all = &self.record.rows;
        [
            self.level(all[..rows.start].iter().rev(), days),
            self.level(all[rows.end..].iter(), days),
        ]
    }

    /// The mean of those two levels.
    fn typical(&self, rows: Range<usize>) -> f64 {
        let levels = self.levels_around(rows, 6.5);
        levels.iter().flatten().sum::<f64>() / levels.iter().flatten().count().max(1) as f64
    }

    fn outages(&mut self) {
        let (mut start, rates) = (1, self.record.rates());
        while start < self.record.rows.len() {
            let rows = &self.record.rows;
            let zeros = rows[start..]
                .iter()
                .take_while(|row| row.cases == Some(0.0))
                .count();
            let run = start..start + zeros;
            start += match self.outage(run.clone(), &rates) {
                Some(Oddity::CatchUp) => {
                    self.mend(run.start..run.end + 1, Oddity::CatchUp);
                    1
                }
                Some(oddity) => {
                    self.mend(run, oddity);
                    1
                }
                None => zeros.max(1),
            };
        }
    }

    /// What a run of zeros is, unless it is chance. `rates` are those of each day as reported.
    fn outage(&self, run: Range<usize>, rates: &[Option<f64>]) -> Option<Oddity> {
        let zeros = Some(&self.record.rows[run.clone()]).filter(|zeros| !zeros.is_empty())?;
        // In a steep rise or fall, the nearest report says more than the week.
        let nearest = self
            .levels_around(run.clone(), 0.5)
            .map(|it| Some(2.0 * it?));
        let levels = self
            .levels_around(run.clone(), 6.5)
            .into_iter()
            .chain(nearest);
        let days = self.exposure(zeros);
        let lost = days * levels.flatten().reduce(f64::min)?;
        if lost < OUTAGE.0.max(OUTAGE.1 * zeros.len() as f64) || days > LONGEST_OUTAGE as f64 {
            return None;
        }
        let Some(next) = self.record.rows.get(run.end) else {
            return Some(Oddity::NotYetIn);
        };
        // Zeros that come every week are days on which nobody reports.
        let day = zeros[0].days.start;
        let is_weekly = [day.wrapping_sub(7), day + 7]
            .iter()
            .any(|&it| rates.get(it) == Some(&Some(0.0)));
        // Otherwise the next report is nearer, as a ratio, either to its own days' cases or to those of all.
        let own = self.exposure(std::slice::from_ref(next));
        let between = self.typical(run.start..run.end + 1) * (own * (own + days)).sqrt();
        Some(match next.cases {
            Some(cases) if cases > between || (is_weekly && days < 7.0) => Oddity::CatchUp,
            _ => Oddity::Outage,
        })
    }

    /// Where nobody is infectious, a report says nothing of R, whether or not it has cases.
    fn introductions(&mut self, weights: &[f64]) {
        let rates = self.record.filled_rates();
        for at in 0..self.record.rows.len() {
            let row = self.record.rows[at].clone();
            // Until then, the sources may lie before the first day.
            if row.days.start < weights.len() {
                continue;
            }
            let cases_on = |day: usize| {
                let local = if day < row.days.start {
                    rates[day]
                } else {
                    0.0
                };
                local + self.record.imported[day]
            };
            let pressure = |day: usize| {
                (1..)
                    .zip(weights)
                    .map(|(lag, it)| it * cases_on(day - lag))
                    .sum::<f64>()
            };
            if row.days.clone().all(|day| pressure(day) < NO_SOURCE) {
                if let Some(rate) = row.rate().filter(|&rate| rate > 0.0) {
                    self.record.imported[row.days]
                        .iter_mut()
                        .for_each(|it| *it += rate);
                    self.mend(at..at + 1, Oddity::Introduction);
                }
                self.record.rows[at].cases = None;
            }
        }
    }

    fn backlogs(&mut self) {
        let rows = self.record.rows.iter().enumerate();
        let points = rows.filter_map(|(at, row)| {
            let exposure = self.exposure(std::slice::from_ref(row));
            let is_known = exposure > 0.3 * row.days.len() as f64;
            Some(Point {
                at,
                day: row.days.end,
                level: row.cases.filter(|_| is_known)? / exposure,
                exposure,
            })
        });
        let points: Vec<Point> = points.collect();
        let mut mended = usize::MAX;
        // From the end, since joining rows renumbers the later ones.
        for spike in (0..points.len()).rev().filter(|&it| is_spike(&points, it)) {
            let at = points[spike].at;
            if at >= mended {
                continue;
            }
            let (rows, typical) = (&self.record.rows, self.typical(at..at + 1));
            let is_low = |row: &&Row| row.rate().is_none_or(|rate| rate < 0.6 * typical);
            let start = at - rows[..at].iter().rev().take(7).take_while(is_low).count();
            let cases: f64 = rows[start..=at].iter().filter_map(|row| row.cases).sum();
            let evens_out = cases < BACKLOG.0 * typical * self.exposure(&rows[start..=at]);
            match start < at && evens_out {
                true => self.mend(start..at + 1, Oddity::CatchUp),
                false => self.mend(at..at + 1, Oddity::Backlog),
            }
            mended = if evens_out { start } else { at };
        }
    }
}

/// A row with a count.
struct Point {
    at: usize,
    day: usize,
    level: f64,
    exposure: f64,
}

/// The level that the rows on either side lead up to, whichever is higher.
fn reference(points: &[Point], at: usize) -> f64 {
    let side = |points: &mut dyn Iterator<Item = &Point>| {
        let near = median((&mut *points).take(3).map(|it| it.level)).unwrap_or(0.0);
        let far = median(points.take(3).map(|it| it.level)).unwrap_or(near);
        near * ((near + 1.0) / (far + 1.0)).max(1.0).powf(2.0 / 3.0)
    };
    side(&mut points[..at].iter().rev()).max(side(&mut points[at + 1..].iter()))
}

fn is_spike(points: &[Point], at: usize) -> bool {
    let own = &points[at];
    // A Poisson count's root has the standard deviation ½.
    let root = |level: f64| 2.0 * (level * own.exposure + 0.375).sqrt();
    let stands_out = |level: f64, sd: f64| {
        own.level > BACKLOG.0 * level && root(own.level) - root(level) > BACKLOG.1 * sd
    };
    if points.len() < 7 || !stands_out(reference(points, at), 1.0) {
        return false;
    }
    // An epidemic can peak within a long report, or take off in the last one.
    let adjacent = [at.checked_sub(1), Some(at + 1)].map(|it| Some(points.get(it?)?.level));
    if own.exposure > 3.5
        && adjacent
            .iter()
            .any(|it| it.is_none_or(|level| own.level < 3.0 * level))
    {
        return false;
    }
    let near = |reach: usize| at.saturating_sub(reach)..points.len().min(at + reach + 1);
    let changes = points[near(10)]
        .windows(2)
        .map(|pair| (root(pair[0].level) - root(pair[1].level)).abs());
    // The median distance between two normal values is 0.954 standard deviations.
    let sd = median(changes).map_or(1.0, |change| (change / 0.954).max(1.0));
    let same_weekday = near(21).filter(|&it| it != at && points[it].day % 7 == own.day % 7);
    let usual =
        median(same_weekday.map(|it| (points[it].level + 1.0) / (reference(points, it) + 1.0)));
    stands_out(reference(points, at) * usual.unwrap_or(1.0).max(1.0), sd)
}
