//! From dated counts to reports that follow each other without a gap.

#![allow(missing_docs)]

use crate::series::{CaseReport, CaseSeries, RowCovers};

/// A row of a table, or all rows of one day. A negative count is a correction.
#[derive(Debug, Clone, Copy)]
pub struct Entry {
    pub day: i32,
    pub row: usize,
    pub cases: Option<i64>,
    pub imported: i64,
}

/// What the rows of a table mean.
#[derive(Debug, Clone, Copy)]
pub struct Dating {
    pub covers: RowCovers,
    pub is_cumulative: bool,
    /// The days that a date stands for, from itself on.
    pub unit: i32,
    /// Rows that end after this day are left out.
    pub until: Option<i32>,
    /// The days after the last row had no case, up to this one.
    pub zeros_until: Option<i32>,
}

/// Rows that a user should hear of.
#[derive(Debug, Default)]
pub struct Remarks {
    /// Negative counts and falling totals, which became missing reports.
    pub corrections: Vec<usize>,
    /// First totals that served only as a starting point.
    pub baselines: Vec<usize>,
    /// Second rows of a day, where few days have one.
    pub repeats: Vec<usize>,
    /// Reports that are longer than nearly all others.
    pub long_reports: Vec<usize>,
}

/// A row, and why the series cannot be made.
type Fault = (usize, String);
/// An entry with its first and last day.
type Span = (Entry, i32, i32);

impl Dating {
    /// The series of some rows, unless none ends in time.
    pub fn series(
        &self,
        rows: Vec<Entry>,
        remarks: &mut Remarks,
    ) -> Result<Option<CaseSeries>, Fault> {
        let mut spans = self.spans(&sum_by_day(rows, remarks), remarks);
        spans.retain(|span| self.until.is_none_or(|until| span.2 <= until));
        let (Some(&(Entry { row, .. }, first, _)), Some(&(.., last))) =
            (spans.first(), spans.last())
        else {
            return Ok(None);
        };
        let last = self.zeros_until.unwrap_or(last);
        if (last - first) as usize >= CaseSeries::MAX_DAYS {
            return Err((
                row,
                format!(
                    "the series runs for {} days from here, and at most {} are supported; look for a mistyped date, or choose a part with `--until` or `--where`",
                    last - first + 1,
                    CaseSeries::MAX_DAYS
                ),
            ));
        }
        if self.is_cumulative {
            spans = differences(&spans, remarks)?;
        }
        let (mut reports, mut next) = (Vec::new(), first);
        let none = CaseReport::new(self.unit as usize, Some(0));
        let zeros = |days: i32| std::iter::repeat_n(none, (days / self.unit) as usize);
        for (entry, start, end) in spans {
            let cases = entry.cases.and_then(|cases| usize::try_from(cases).ok());
            remarks
                .corrections
                .extend(is_correction(&entry).then_some(entry.row));
            reports.extend(zeros(start - next));
            let report = CaseReport::new((end - start + 1) as usize, cases);
            reports.push(report.with_imported(entry.imported as usize));
            next = end + 1;
        }
        reports.extend(zeros(last + 1 - next));
        (CaseSeries::new(first, reports).map(Some)).map_err(|error| (row, error.to_string()))
    }

    /// The entry at the open end is as long as its neighbour.
    fn spans(&self, entries: &[Entry], remarks: &mut Remarks) -> Vec<Span> {
        let steps = Vec::from_iter(entries.windows(2).map(|pair| pair[1].day - pair[0].day));
        let step = |at: usize| *steps.get(at).or(steps.last()).unwrap_or(&self.unit);
        let span = |(at, &entry): (usize, &Entry)| {
            let end = entry.day + self.unit - 1;
            match self.covers {
                RowCovers::Day => (entry, entry.day, end),
                RowCovers::SincePrevious => (entry, end + 1 - step(at.saturating_sub(1)), end),
                RowCovers::UntilNext => (entry, entry.day, entry.day + step(at) - 1),
            }
        };
        let spans: Vec<Span> = entries.iter().enumerate().map(span).collect();
        let shortest = steps.iter().copied().min().unwrap_or(1);
        let longer = spans.iter().filter(|span| span.2 - span.1 >= shortest);
        if shortest > 1 && 5 * longer.clone().count() <= spans.len() && !self.is_cumulative {
            remarks.long_reports.extend(longer.map(|span| span.0.row));
        }
        spans
    }
}

fn is_correction(entry: &Entry) -> bool {
    entry.cases.is_some_and(|cases| cases < 0)
}

/// A day is missing if any of its rows is, and otherwise a correction if any is.
fn sum_by_day(mut rows: Vec<Entry>, remarks: &mut Remarks) -> Vec<Entry> {
    rows.sort_by_key(|it| (it.day, it.cases.map(|cases| cases >= 0)));
    let days = || rows.chunk_by(|a, b| a.day == b.day);
    let repeats = days().filter_map(|day| day.iter().filter(|it| it.imported == 0).nth(1));
    if 10 * repeats.clone().count() <= days().count() {
        remarks.repeats.extend(repeats.map(|it| it.row));
    }
    let sum = |day: &[Entry]| Entry {
        cases: match is_correction(&day[0]) {
            true => day[0].cases,
            false => day.iter().map(|it| it.cases).sum(),
        },
        imported: day.iter().map(|it| it.imported).sum(),
        ..day[0]
    };
    days().map(sum).collect()
}

/// Turns totals into new cases. After a missing total, the next covers its days too.
fn differences(totals: &[Span], remarks: &mut Remarks) -> Result<Vec<Span>, Fault> {
    let (mut total, mut imported, mut start) = (0, 0, None);
    let mut spans: Vec<Span> = Vec::new();
    for (at, &(mut entry, first, last)) in totals.iter().enumerate() {
        let first = *start.get_or_insert(first);
        if entry.cases.is_some() || at + 1 == totals.len() {
            entry.cases = (entry.cases).map(|cases| cases - std::mem::replace(&mut total, cases));
            entry.imported = (entry.imported - imported).max(0);
            (imported, start) = (imported + entry.imported, None);
            spans.push((entry, first, last));
        }
    }
    let falls = Vec::from_iter(spans.iter().filter(|span| is_correction(&span.0)));
    if falls.len() > 2 + spans.len() / 5 {
        return Err((
            falls[0].0.row,
            format!(
                "the total falls on this day and {} more, as new cases do; leave out `--cumulative`",
                falls.len() - 1
            ),
        ));
    }
    // The first total is a report like the others only if it is no larger than they are.
    let next = spans.iter().skip(1).take(3).filter_map(|span| span.0.cases);
    let usual = next.fold(0, i64::max) as f64;
    let first = &mut spans[0].0;
    if first.cases > Some((1.25 * usual + 3.0 * (usual + 1.0).sqrt()) as i64) {
        (first.cases, first.imported) = (None, 0);
        remarks.baselines.push(first.row);
    }
    Ok(spans)
}
