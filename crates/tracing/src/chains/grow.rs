//! Offspring, clusters and whole trees drawn from a branching process.

use epifit_events::{ChainRecords, Cluster, Continuous, Delay, TracedCase};
use epifit_simulate::Stream;
use epifit_stats::FitError;

use crate::delays::simulate::{draw_delay, window_of};
use crate::{MOST_DRAWN, MOST_TRIES, require};

/// The offspring of so many `cases` together.
pub(super) fn offspring(cases: usize, r: f64, variance: f64, stream: &mut Stream) -> usize {
    let infectiousness = match variance > 1e-12 {
        true => variance * stream.gamma(cases as f64 / variance),
        false => cases as f64,
    };
    stream.poisson((r * infectiousness).min(1e15)) as usize
}

/// A cluster of at least the `least` size. One that reaches the `most` is recorded as ongoing there.
pub(super) fn cluster(
    infectives: usize,
    (least, most): (usize, usize),
    r: f64,
    variance: f64,
    stream: &mut Stream,
) -> Result<Cluster, FitError> {
    for _ in 0..MOST_TRIES {
        let (mut size, mut generation) = (infectives, infectives);
        while generation > 0 && size < most {
            generation = offspring(generation, r, variance, stream);
            size += generation;
        }
        if size >= least {
            let mut cluster = Cluster::new(size.min(most).max(infectives), 1);
            (cluster.infectives, cluster.is_ongoing) = (infectives, size >= most);
            return Ok(cluster);
        }
    }
    Err(FitError::InvalidOption(
        "clusters hardly ever reach `--min-size`; give a smaller one, or a higher R".into(),
    ))
}

/// From one onset to the next.
pub(super) enum Interval<'a> {
    Unknown,
    Days(&'a Delay),
    Law(&'a Continuous),
}

/// An outbreak as it grows. Each case is of a kind, such as a row of the study that it is modelled on.
pub(super) struct Tree<'a> {
    variance: f64,
    interval: Interval<'a>,
    /// How long a recorded onset lasts, and when observation stops.
    step: f64,
    end: Option<f64>,
    cases: Vec<TracedCase>,
    links: Vec<(usize, usize)>,
    pub kinds: Vec<usize>,
}

impl<'a> Tree<'a> {
    pub fn new(variance: f64, interval: Interval<'a>, step: f64, end: Option<f64>) -> Self {
        Self {
            variance,
            interval,
            step,
            end,
            cases: Vec::new(),
            links: Vec::new(),
            kinds: Vec::new(),
        }
    }

    /// Adds the whole chain of one introduction. `r` is that of each kind, and `kind` draws that of a new case.
    pub fn grow(
        &mut self,
        (root, onset, is_index): (usize, Option<f64>, bool),
        r: impl Fn(usize) -> f64,
        kind: impl Fn(&mut Stream) -> usize,
        stream: &mut Stream,
    ) -> Result<(), FitError> {
        let (first, anchor) = (self.cases.len(), onset.unwrap_or(f64::NAN));
        // The exact times, which are NaN where there are none.
        let mut times = vec![anchor + self.step * stream.uniform()];
        self.add(root, onset, is_index);
        let mut infector = first;
        while infector < self.cases.len() {
            let count = offspring(1, r(self.kinds[infector]), self.variance, stream);
            require(
                self.cases.len() + count <= MOST_DRAWN,
                &format!(
                    "a simulated outbreak passed {MOST_DRAWN} cases, as it may unless R is below 1; end it earlier with `--until`"
                ),
            )?;
            for _ in 0..count {
                let time = times[infector - first] + self.delay(stream);
                if self.end.is_none_or(|end| time < end) {
                    self.links.push((infector, self.cases.len()));
                    let onset = window_of(time, anchor, self.step).0;
                    self.add(
                        kind(stream),
                        Some(onset).filter(|onset| onset.is_finite()),
                        false,
                    );
                    times.push(time);
                }
            }
            infector += 1;
        }
        Ok(())
    }

    fn add(&mut self, kind: usize, onset: Option<f64>, is_index: bool) {
        self.kinds.push(kind);
        self.cases.push(TracedCase::new(
            self.kinds.len().to_string(),
            onset,
            is_index,
        ));
    }

    fn delay(&self, stream: &mut Stream) -> f64 {
        match self.interval {
            Interval::Unknown => f64::NAN,
            Interval::Law(law) => draw_delay(law, stream),
            Interval::Days(delay) => {
                let mut left = stream.uniform();
                let day = delay.days().find(|(_, weight)| {
                    left -= weight;
                    left <= 0.0
                });
                day.map_or(delay.last(), |day| day.0).into()
            }
        }
    }

    pub fn finish(self) -> (ChainRecords, Vec<usize>) {
        (ChainRecords::Cases(self.cases, self.links), self.kinds)
    }
}
