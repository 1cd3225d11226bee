//! When each person was there, and when their switches came on.

use std::ops::Range;

use epifit_events::{Covariate, Covariates, DataError, OnsetData, OnsetRecord};

use super::people::NO_END;

pub(crate) const ALWAYS: (i32, i32) = (-NO_END, NO_END);

/// A person has a row of covariates with all switches off, and a further one for each day on which any came on.
#[derive(Debug, Clone, Default)]
pub(crate) struct Timeline {
    /// By record, unless nobody has an arrival or a removal.
    stays: Vec<(i32, i32)>,
    /// The record and the day of each further row, in order.
    turns: Vec<(usize, i32)>,
    /// Where each record's turns start, and where the last one's end. It is empty without switches.
    starts: Vec<usize>,
    records: usize,
    pub has_arrivals: bool,
}

impl Timeline {
    pub fn new(data: &OnsetData) -> Self {
        let stays = || data.records().iter().map(OnsetRecord::stay);
        let mut timeline = Self {
            records: data.records().len(),
            has_arrivals: stays().any(|stay| stay.0.is_some()),
            ..Self::default()
        };
        if stays().any(|stay| stay != (None, None)) {
            let days = |stay: (Option<i32>, Option<i32>)| {
                (stay.0.unwrap_or(ALWAYS.0), stay.1.unwrap_or(ALWAYS.1))
            };
            timeline.stays = stays().map(days).collect();
        }
        for (_, _, days) in data.switches() {
            let turns = days.iter().enumerate();
            (timeline.turns).extend(turns.filter_map(|(record, day)| Some((record, (*day)?))));
        }
        if !timeline.turns.is_empty() {
            timeline.turns.sort_unstable();
            timeline.turns.dedup();
            let start = |record| timeline.turns.partition_point(|turn| turn.0 < record);
            timeline.starts = (0..=timeline.records).map(start).collect();
        }
        timeline
    }

    pub fn has_stays(&self) -> bool {
        !self.stays.is_empty()
    }

    /// Whether anyone differs from one day to another.
    pub fn varies(&self) -> bool {
        self.has_stays() || !self.turns.is_empty()
    }

    /// The covariates of all rows, with the switches as columns of 0 and 1.
    pub fn covariates(&self, data: &OnsetData) -> Result<Covariates, DataError> {
        let rows = 0..self.records + self.turns.len();
        let records: Vec<usize> = rows.map(|row| self.record_of(row)).collect();
        let mut covariates = data.covariates().select(&records)?;
        for (multiplier, name, days) in data.switches() {
            let is_on = |&(record, day): &(usize, i32)| days[record].is_some_and(|own| own <= day);
            let mut values = vec![0.0; self.records];
            values.extend(self.turns.iter().map(is_on).map(f64::from));
            covariates = covariates.with(*multiplier, Covariate::numeric(name, values)?)?;
        }
        Ok(covariates)
    }

    pub fn record_of(&self, row: usize) -> usize {
        (row.checked_sub(self.records)).map_or(row, |turn| self.turns[turn].0)
    }

    #[inline]
    pub fn stay(&self, person: usize) -> (i32, i32) {
        self.stays.get(person).copied().unwrap_or(ALWAYS)
    }

    /// The stretches of a person's stay between their switches, each as its first day, its last day and its row.
    #[inline]
    pub fn rows(&self, person: usize) -> impl Iterator<Item = (i32, i32, usize)> + '_ {
        let turns: Range<usize> = match self.starts.get(person..person + 2) {
            Some(&[from, to]) => from..to,
            _ => 0..0,
        };
        let (arrival, removal) = self.stay(person);
        (turns.start..turns.end + 1).filter_map(move |next| {
            let (first, row) = match next > turns.start {
                true => (self.turns[next - 1].1.max(arrival), self.records + next - 1),
                false => (arrival, person),
            };
            let last = match next < turns.end {
                true => removal.min(self.turns[next].1 - 1),
                false => removal,
            };
            (first <= last).then_some((first, last, row))
        })
    }

    /// How many of some people, each with their count, are there from each day on. Only arrivals make that change.
    pub fn census(&self, people: impl Iterator<Item = (usize, i64)>) -> Vec<(i32, usize)> {
        if !self.has_arrivals {
            return vec![(ALWAYS.0, people.map(|it| it.1).sum::<i64>() as usize)];
        }
        let mut moves = vec![(ALWAYS.0, 0)];
        for (person, count) in people {
            let (arrival, removal) = self.stay(person);
            moves.push((arrival, count));
            moves.extend((removal != NO_END).then_some((removal + 1, -count)));
        }
        moves.sort_unstable();
        let mut present = 0;
        let count = |day: &[(i32, i64)]| {
            present += day.iter().map(|it| it.1).sum::<i64>();
            (day[0].0, present as usize)
        };
        moves.chunk_by(|a, b| a.0 == b.0).map(count).collect()
    }
}
