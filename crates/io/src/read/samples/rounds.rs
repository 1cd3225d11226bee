//! The rounds in which a pen was sampled, and the animals that drop out of them.

use std::collections::HashSet;

use epifit_events::SampleResult;

use crate::table::Audit;
use crate::text::counted;

/// The pauses before and after a round are at least this many times as long as the round.
const PAUSE: f64 = 5.0;
/// The same for a round of well under half a day, so that daily rounds may take a working day.
const SHORT_PAUSE: f64 = 1.5;
/// Samples have stopped if a trial would miss so many in a row less often than this.
const CHANCE: f64 = 0.05;

/// A result and its place in the sheet.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub time: f64,
    pub result: SampleResult,
    pub row: usize,
    pub column: usize,
}

/// What the rounds of all pens have shown.
#[derive(Default)]
pub(super) struct Rounds {
    /// The rounds whose samples had different times.
    joined: usize,
    /// The rounds after an animal's first sample and up to its last, and how many of them it missed.
    due: usize,
    missed: usize,
    shedders: usize,
    /// The last sample of each animal that was positive then and has no exit, with the rounds after it.
    unfinished: Vec<(Entry, usize)>,
}

impl Rounds {
    /// Gives the samples of each round its first time. `animals` are a pen's, with their results in order.
    pub fn align(&mut self, animals: &mut [Vec<Entry>]) {
        let rounds = rounds(animals);
        self.joined += rounds.iter().filter(|(start, end)| start < end).count();
        // A death or removal may be noted just before or after the swabs of its round.
        let slack = (rounds.iter()).fold(0.0, |most: f64, (start, end)| most.max(end - start));
        for entries in animals {
            let mut previous = f64::NEG_INFINITY;
            for entry in entries.iter_mut() {
                let slack = if entry.result.is_final() { slack } else { 0.0 };
                let round = rounds.get(rounds.partition_point(|it| it.1 + slack < entry.time));
                if let Some(&(start, _)) =
                    round.filter(|it| it.0 - slack <= entry.time && previous < it.0)
                {
                    entry.time = start;
                }
                previous = entry.time;
            }
            self.count(entries, &rounds);
        }
    }

    fn count(&mut self, entries: &[Entry], rounds: &[(f64, f64)]) {
        let swabs = &entries[..entries.partition_point(|entry| !entry.result.is_final())];
        let (Some(first), Some(last)) = (swabs.first(), swabs.last()) else {
            return;
        };
        let place = |entry: &Entry| rounds.partition_point(|round| round.0 <= entry.time);
        let is_positive = |entry: &Entry| entry.result == SampleResult::Positive;
        self.due += place(last) - place(first);
        self.missed += (place(last) - place(first) + 1).saturating_sub(swabs.len());
        self.shedders += usize::from(swabs.iter().any(is_positive));
        if is_positive(last) && swabs.len() == entries.len() {
            self.unfinished.push((*last, rounds.len() - place(last)));
        }
    }

    /// `cite` says where a sample is.
    pub fn report(mut self, cite: impl Fn(&Entry, &Audit) -> String, audit: &mut Audit) {
        if self.joined > 0 {
            audit.describe(format!(
                "Penmates that were sampled one after another count as sampled together, at the first of their times ({}).",
                counted(self.joined, "round")
            ));
        }
        let missing = (self.missed + 1) as f64 / (self.due + 2) as f64;
        self.unfinished.retain(|&(last, rounds)| {
            audit.is_valid(last.row) && self.shedders as f64 * missing.powf(rounds as f64) < CHANCE
        });
        if let Some((first, _)) = self.unfinished.iter().min_by_key(|(last, _)| last.row) {
            audit.assumed(format!(
                "The samples of {} stop at a positive one while those of penmates go on, first {}. Such an animal was taken to stay in its pen, and to shed for an unknown time longer, which makes R0 too high if it died. Give its next sample as 'dead', or as 'removed' if it was taken out alive.",
                counted(self.unfinished.len(), "animal"),
                cite(first, audit)
            ));
        }
    }
}

/// The first and last time of each round: a run of samples that has no animal twice, and is short
/// beside the pauses around it.
fn rounds(animals: &[Vec<Entry>]) -> Vec<(f64, f64)> {
    let mut swabs = Vec::new();
    for (animal, entries) in animals.iter().enumerate() {
        let taken = entries.iter().filter(|entry| !entry.result.is_final());
        swabs.extend(taken.map(|entry| (entry.time, animal)));
    }
    swabs.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (mut rounds, mut rest) = (Vec::<(f64, f64)>::new(), swabs.as_slice());
    while let Some(&(start, _)) = rest.first() {
        let before = rounds.last().map_or(f64::INFINITY, |last| start - last.1);
        let (mut end, mut seen) = (start, HashSet::new());
        for (position, &(time, animal)) in rest.iter().enumerate() {
            let length = time - start;
            let pause = length * if length < 0.42 { SHORT_PAUSE } else { PAUSE };
            if pause > before || !seen.insert(animal) {
                break;
            }
            let after = rest.get(position + 1).map_or(before, |next| next.0 - time);
            if pause <= after && after.is_finite() {
                end = time;
            }
        }
        rounds.push((start, end));
        rest = &rest[rest.partition_point(|swab| swab.0 <= end)..];
    }
    rounds
}
