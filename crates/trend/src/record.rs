//! The reports as the model reads them, with days counted from the first.

use std::ops::Range;

use epifit_events::{CaseSeries, Delay};

/// Imports are expected to go on at the rate of so many days.
const RECENT_DAYS: usize = 14;

#[derive(Debug, Clone)]
pub(crate) struct Row {
    pub days: Range<usize>,
    pub cases: Option<f64>,
}

#[derive(Debug, Clone)]
pub(crate) struct Record {
    /// The series' own number for day 0.
    pub first_day: i32,
    pub rows: Vec<Row>,
    /// By day, the imported cases, and the share of the cases that is known so far.
    pub imported: Vec<f64>,
    pub known: Vec<f64>,
    /// The daily imports that are expected after the last day.
    pub import_rate: f64,
    pub has_weekdays: bool,
}

impl Row {
    /// Cases a day.
    pub fn rate(&self) -> Option<f64> {
        Some(self.cases? / self.days.len() as f64)
    }
}

/// The share of a day's cases that is known at the end of the day so many days later.
pub(crate) fn share_known(delay: &Delay, days: i32) -> f64 {
    // A case falls at any time of its day, so one with a short delay is known on that same day.
    let below = |part: i32| delay.below(f64::from(days) + (f64::from(part) + 0.5) / 16.0);
    let sum: Option<f64> = (0..16).map(below).sum();
    sum.map_or_else(|| delay.up_to(days), |sum| sum / 16.0)
        .min(1.0)
}

impl Record {
    /// With a `delay`, the data were drawn at the end of the day beside it.
    pub fn new(series: &CaseSeries, delay: Option<(&Delay, i32)>) -> Self {
        let (mut rows, mut imported) = (Vec::new(), Vec::new());
        for report in series.reports() {
            let days = imported.len()..imported.len() + report.days();
            imported.resize(days.end, report.imported() as f64 / report.days() as f64);
            let cases = report.cases().map(|cases| cases as f64);
            rows.push(Row { days, cases });
        }
        let known = |day: i32| match delay {
            Some((delay, drawn)) if drawn - day <= delay.last() => share_known(delay, drawn - day),
            _ => 1.0,
        };
        let known: Vec<f64> = (series.first_day()..=series.last_day())
            .map(known)
            .collect();
        let recent = |values: &[f64]| values.iter().rev().take(RECENT_DAYS).sum::<f64>();
        let import_rate = recent(&imported) / recent(&known).max(1.0);
        for (imported, known) in imported.iter_mut().zip(&known) {
            *imported += (1.0 - known) * import_rate;
        }
        Self {
            first_day: series.first_day(),
            has_weekdays: usual_length(&rows) < 7,
            rows,
            imported,
            known,
            import_rate,
        }
    }

    pub fn days(&self) -> usize {
        self.known.len()
    }

    /// The series' own number for a day.
    pub fn number(&self, day: usize) -> i32 {
        self.first_day + day as i32
    }

    /// These rows alone, of which there must be one.
    pub fn part(&self, rows: Range<usize>) -> Self {
        let days = self.rows[rows.start].days.start..self.rows[rows.end - 1].days.end;
        let moved = |row: &Row| Row {
            days: row.days.start - days.start..row.days.end - days.start,
            cases: row.cases,
        };
        Self {
            first_day: self.number(days.start),
            rows: self.rows[rows].iter().map(moved).collect(),
            imported: self.imported[days.clone()].to_vec(),
            known: self.known[days].to_vec(),
            ..*self
        }
    }

    /// Each day's part of its report.
    pub fn rates(&self) -> Vec<Option<f64>> {
        let spread = |row: &Row| std::iter::repeat_n(row.rate(), row.days.len());
        self.rows.iter().flat_map(spread).collect()
    }

    /// The cases a day, with a straight line across missing reports.
    pub fn filled_rates(&self) -> Vec<f64> {
        let rates = self.rates();
        let present: Vec<(usize, f64)> = (0..)
            .zip(&rates)
            .filter_map(|(day, it)| Some((day, (*it)?)))
            .collect();
        let fill = |day: usize| {
            let next = present.partition_point(|other| other.0 <= day);
            match (present[..next].last(), present.get(next)) {
                (Some(a), Some(b)) => a.1 + (b.1 - a.1) * (day - a.0) as f64 / (b.0 - a.0) as f64,
                (a, b) => a.or(b).map_or(0.0, |only| only.1),
            }
        };
        (0..rates.len()).map(fill).collect()
    }

    /// The cases a day over two weeks, with more weight in the middle. It is above 0.
    pub fn moving_average(&self) -> Vec<f64> {
        let rates = self.filled_rates();
        let average = |day: usize| {
            let (mut cases, mut days) = (0.5, 0.05);
            for (other, rate) in rates
                .iter()
                .enumerate()
                .take(day + 7)
                .skip(day.saturating_sub(6))
            {
                let weight = (7 - day.abs_diff(other)) as f64;
                cases += weight * rate;
                days += weight * self.known[other];
            }
            cases / days
        };
        (0..rates.len()).map(average).collect()
    }
}

/// The median number of days in the rows.
pub(crate) fn usual_length(rows: &[Row]) -> usize {
    median(rows.iter().map(|row| row.days.len() as f64)).map_or(1, |days| days as usize)
}

/// The upper one, of an even number.
pub(crate) fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied()
}
