//! Any record of chains as one list of outcomes.

use epifit_events::{ChainData, ChainRecords, Delay, DelayLaw, EventPair, TracedCase};
use epifit_stats::FitError;

use super::options::ChainOptions;
use crate::delays::sample::{Sample, is_seen};
use crate::{end_of, require, unsuitable};

/// The chance of reaching a size is a sum over all smaller ones.
pub(super) const MOST_ONGOING: usize = 100_000;

/// What was seen of a case or a cluster.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Outcome {
    /// Of a cluster; 0 for the offspring of one case.
    pub infectives: usize,
    pub is_ongoing: bool,
    /// The offspring, or the size.
    pub number: usize,
}

/// An outcome that a row of the data has, or may have.
#[derive(Debug, Clone, Copy)]
pub(super) struct Entry {
    pub row: usize,
    pub outcome: Outcome,
    /// The share of the serial interval that has passed, or if that is being estimated the time.
    pub elapsed: f64,
    pub chance: f64,
}

/// The pairs from which the serial interval is estimated.
#[derive(Debug)]
pub(super) struct Serial {
    pub law: DelayLaw,
    pub sample: Sample,
    /// Each link with its onsets, in the order of the infectors.
    pub pairs: Vec<((usize, usize), EventPair)>,
}

/// Rows of a traced outbreak that the output speaks of.
#[derive(Debug, Default)]
pub(super) struct Tracing {
    /// The cases who fell ill before the end, or on an unknown day.
    pub cases: usize,
    /// Those without an infector.
    pub roots: Vec<usize>,
    /// Those with several possible infectors.
    pub shared: Vec<usize>,
    /// Those whose offspring are left out, for want of an onset or since none could have come yet.
    pub undated: Vec<usize>,
    pub too_soon: Vec<usize>,
    /// The links between those cases, in the order of the infected.
    pub links: Vec<(usize, usize)>,
}

#[derive(Debug, Default)]
pub(super) struct Layout {
    /// In the order of the rows.
    pub entries: Vec<Entry>,
    /// How many cases or clusters in the fit each row stands for.
    pub counts: Vec<usize>,
    pub end: Option<f64>,
    pub serial: Option<Serial>,
    pub tracing: Tracing,
}

impl Layout {
    pub fn new(data: &ChainData, options: &ChainOptions) -> Result<Self, FitError> {
        let mut layout = Self {
            counts: vec![0; data.covariates().rows()],
            end: end_of(options.until, data.step())?,
            ..Self::default()
        };
        let is_dated = matches!(data.records(), ChainRecords::Cases(cases, _) if cases.iter().any(|it| it.onset.is_some()));
        for (flag, is_given) in [
            ("until", options.until.is_some()),
            ("serial-interval", options.serial_interval.is_some()),
            ("distribution", options.law.is_some()),
        ] {
            require(
                is_dated || !is_given,
                &format!(
                    "`--{flag}` needs one row a case, with its infector and its onset; leave it out. Mark clusters that may still grow in a column 'ongoing'"
                ),
            )?;
        }
        require(
            options.min_size.is_none() || matches!(data.records(), ChainRecords::Clusters(_)),
            "`--min-size` is for a file of cluster sizes, with a column 'size'; leave it out",
        )?;
        match data.records() {
            ChainRecords::Cases(cases, links) => {
                layout.trace(cases, links, data.step(), options)?
            }
            ChainRecords::Offspring(rows) => {
                for (row, &(number, count)) in rows.iter().enumerate() {
                    layout.push(row, count, (0, false, number), 1.0, 1.0);
                }
            }
            ChainRecords::Clusters(rows) => {
                let least = options.min_size.unwrap_or(1);
                let largest = rows
                    .iter()
                    .filter(|it| it.is_ongoing)
                    .map(|it| it.size)
                    .max();
                if largest.unwrap_or(0).max(least) > MOST_ONGOING {
                    return Err(FitError::TooLarge(format!(
                        "an ongoing cluster, and `--min-size`, can have at most {MOST_ONGOING} cases; give that size for a larger one, which says all but the same"
                    )));
                }
                for (row, it) in rows.iter().enumerate().filter(|it| it.1.size >= least) {
                    layout.push(
                        row,
                        it.count,
                        (it.infectives, it.is_ongoing, it.size),
                        1.0,
                        1.0,
                    );
                }
            }
            _ => {}
        }
        if layout.entries.is_empty() {
            let reason = match options.min_size {
                Some(_) => "no cluster is as large as `--min-size`; give a smaller one",
                None => {
                    "no case fell ill long enough before `--until` to have infected anyone; give a later end"
                }
            };
            return Err(FitError::UnsuitableData(reason.into()));
        }
        Ok(layout)
    }

    fn push(
        &mut self,
        row: usize,
        count: usize,
        (infectives, is_ongoing, number): (usize, bool, usize),
        elapsed: f64,
        chance: f64,
    ) {
        self.counts[row] = count;
        let outcome = Outcome {
            infectives,
            is_ongoing,
            number,
        };
        self.entries.extend((count > 0).then_some(Entry {
            row,
            outcome,
            elapsed,
            chance,
        }));
    }

    fn trace(
        &mut self,
        cases: &[TracedCase],
        links: &[(usize, usize)],
        step: f64,
        options: &ChainOptions,
    ) -> Result<(), FitError> {
        let end = self.end;
        let is_in = |case: usize| {
            let times = cases[case].onset.zip(end);
            times.is_none_or(|(onset, end)| onset < end || onset + step <= end)
        };
        let mut tracing = Tracing::default();
        tracing
            .links
            .extend(links.iter().filter(|link| is_in(link.0) && is_in(link.1)));
        let (mut certain, mut has_infector) = (vec![0; cases.len()], vec![false; cases.len()]);
        let (mut possible, mut pairs) = (Vec::new(), Vec::new());
        for own in tracing.links.chunk_by(|a, b| a.1 == b.1) {
            has_infector[own[0].1] = true;
            if let &[(from, to)] = own {
                certain[from] += 1;
                if let (Some(first), Some(second), None) =
                    (cases[from].onset, cases[to].onset, &options.serial_interval)
                {
                    let pair = EventPair::new((first, first + step), (second, second + step));
                    pairs.push(((from, to), pair.map_err(unsuitable)?));
                }
            } else {
                tracing.shared.push(own[0].1);
                possible.extend(own.iter().map(|link| (link.0, own.len())));
            }
        }
        possible.sort_unstable();
        self.serial = Serial::new(pairs, cases, end, options.law)?;
        let passed = options
            .serial_interval
            .as_ref()
            .map(|delay| passed_share(delay, step));
        if end.is_some() && passed.is_none() && self.serial.is_none() {
            return Err(FitError::InvalidOption(
                "`--until` needs the serial interval, and too few pairs have both onsets to estimate it; give `--serial-interval`".into(),
            ));
        }
        let mut later = &possible[..];
        for row in (0..cases.len()).filter(|&row| is_in(row)) {
            let own;
            (own, later) = later.split_at(later.iter().take_while(|link| link.0 == row).count());
            tracing.cases += 1;
            tracing.roots.extend((!has_infector[row]).then_some(row));
            let elapsed = match (end, cases[row].onset, &passed) {
                (None, ..) => 1.0,
                (Some(end), Some(onset), Some(passed)) => passed(end - onset),
                (Some(end), Some(onset), None) => end - onset,
                (_, None, _) => {
                    tracing.undated.push(row);
                    continue;
                }
            };
            if elapsed <= 0.0 && certain[row] + own.len() > 0 {
                tracing.too_soon.push(row);
                continue;
            }
            if own.is_empty() {
                self.push(row, 1, (0, false, certain[row]), elapsed, 1.0);
                continue;
            }
            let (least, chances) = shared_offspring(own.iter().map(|link| link.1));
            for (number, chance) in (certain[row] + least..).zip(chances) {
                self.push(row, 1, (0, false, number), elapsed, chance);
            }
        }
        if self.entries.iter().all(|entry| entry.elapsed <= 0.0) {
            self.entries.clear();
        }
        self.tracing = tracing;
        Ok(())
    }

    /// The entries of one row.
    pub fn entries_of(&self, row: usize) -> &[Entry] {
        let [start, end] =
            [row, row + 1].map(|row| self.entries.partition_point(|it| it.row < row));
        &self.entries[start..end]
    }
}

impl Serial {
    /// Nothing with fewer than three pairs, or with exact ones that are all equal.
    fn new(
        mut pairs: Vec<((usize, usize), EventPair)>,
        cases: &[TracedCase],
        end: Option<f64>,
        law: Option<DelayLaw>,
    ) -> Result<Option<Self>, FitError> {
        pairs.retain(|pair| is_seen(&pair.1, end));
        pairs.sort_unstable_by_key(|pair| pair.0);
        let law = match (law, pairs.iter().find(|pair| !pair.1.may_be_positive())) {
            (Some(law), Some(&((from, to), _))) if !law.allows_negative() => {
                return Err(FitError::UnsuitableData(format!(
                    "'{}' did not fall ill after its infector '{}', which a {} serial interval rules out; correct it, or give `--distribution normal`",
                    cases[to].id,
                    cases[from].id,
                    law.noun()
                )));
            }
            (None, Some(_)) => DelayLaw::Normal,
            _ => law.unwrap_or_default(),
        };
        let sample =
            Sample::new(pairs.iter().map(|pair| &pair.1), end, 0.0).filter(|it| it.count > 2);
        Ok(sample.map(|sample| Self { law, sample, pairs }))
    }
}

/// The share of a serial interval that has passed so long after the start of an onset, which lasts a `step`.
pub(super) fn passed_share(delay: &Delay, step: f64) -> impl Fn(f64) -> f64 + use<> {
    let sums = delay.weights().iter().scan(0.0, |sum, weight| {
        *sum += weight;
        Some(*sum)
    });
    let (sums, first) = (
        [0.0].into_iter().chain(sums).collect::<Vec<f64>>(),
        f64::from(delay.first()),
    );
    let law = delay.law().map(|(law, mean, sd)| law.with(mean, sd));
    move |elapsed: f64| {
        let up_to = |day: f64| sums[((day - first + 1.0) as usize).min(sums.len() - 1)];
        if step > 0.0 {
            let days = step.ceil().min(1000.0);
            return (1..=days as u32)
                .map(|day| up_to(elapsed - f64::from(day)))
                .sum::<f64>()
                / days;
        }
        // Between exact times, a weight of a day spreads over the half days on both sides.
        let day = (elapsed - 0.5).floor();
        let spread = || up_to(day) + (elapsed - 0.5 - day) * (up_to(day + 1.0) - up_to(day));
        law.as_ref()
            .map_or_else(spread, |law| law.tails(elapsed).below.value)
    }
}

/// The least number of offspring among shared cases that is not negligible, and the chances from
/// there on. Each case goes to one of its so many `infectors` at random.
fn shared_offspring(infectors: impl Iterator<Item = usize>) -> (usize, Vec<f64>) {
    let (mut least, mut chances) = (0, vec![1.0]);
    for share in infectors.map(|count| (count as f64).recip()) {
        chances.push(0.0);
        for at in (1..chances.len()).rev() {
            chances[at] += share * (chances[at - 1] - chances[at]);
        }
        chances[0] *= 1.0 - share;
        chances.pop_if(|chance| *chance < 1e-14);
        if chances[0] < 1e-14 {
            chances.remove(0);
            least += 1;
        }
    }
    (least, chances)
}
