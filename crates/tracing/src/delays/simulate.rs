//! Pairs of events drawn from a law.

use epifit_events::{Continuous, DelayData, DelayLaw, EventPair};
use epifit_simulate::{Simulate, Stream};
use epifit_stats::FitError;

use super::windows::Law;
use crate::{MOST_DRAWN, MOST_TRIES, require, unsuitable};

/// A study of a delay. By default the first events fall evenly on 30 days, every second event is
/// seen, and both are known to the day.
///
/// ```
/// use epifit_events::DelayLaw;
/// use epifit_simulate::Simulate;
/// use epifit_tracing::DelayModel;
///
/// let model = DelayModel::new(DelayLaw::Gamma, 5.0, 2.0, 100).with_growth_rate(0.1).with_truncation(true);
/// assert!(model.simulate(1, 0)?.pairs().iter().all(|pair| pair.second().1 <= 30.0));
/// # Ok::<(), epifit_stats::FitError>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct DelayModel {
    law: (DelayLaw, f64, f64),
    pairs: usize,
    days: usize,
    growth_rate: f64,
    is_truncated: bool,
    widths: [usize; 2],
}

impl DelayModel {
    /// So many `pairs`, with a delay of this mean and standard deviation.
    pub fn new(law: DelayLaw, mean: f64, sd: f64, pairs: usize) -> Self {
        Self {
            law: (law, mean, sd),
            pairs,
            days: 30,
            growth_rate: 0.0,
            is_truncated: false,
            widths: [1; 2],
        }
    }

    /// The first events fall on so many days, from day 0.
    #[must_use]
    pub fn with_days(self, days: usize) -> Self {
        Self { days, ..self }
    }

    /// They grow at this rate per day.
    #[must_use]
    pub fn with_growth_rate(mut self, rate: f64) -> Self {
        self.growth_rate = rate;
        self
    }

    /// Whether a pair is seen only if its second event falls on those days too.
    #[must_use]
    pub fn with_truncation(mut self, is_truncated: bool) -> Self {
        self.is_truncated = is_truncated;
        self
    }

    /// The days in the windows of the first and the second event. With 0 the time is exact.
    #[must_use]
    pub fn with_windows(mut self, first: usize, second: usize) -> Self {
        self.widths = [first, second];
        self
    }
}

impl Simulate for DelayModel {
    type Data = DelayData;
    type Error = FitError;

    fn simulate(&self, seed: u64, replicate: u64) -> Result<DelayData, FitError> {
        let law = Law::new(self.law.0, self.law.1, self.law.2).ok_or_else(|| {
            FitError::InvalidOption("`--sd` must be above 0. Unless the law is normal, so must `--mean`, and neither may be 10,000 times the other".into())
        })?;
        require(
            (1..=MOST_DRAWN).contains(&self.pairs),
            &format!("`--pairs` must lie between 1 and {MOST_DRAWN}"),
        )?;
        let (days, stream) = (self.days as f64, &mut Stream::new(seed, replicate));
        require(
            days > 0.0 && (self.growth_rate * days).abs() < 500.0,
            "the first events need at least one day, and `--growth-rate` times their days must lie within 500",
        )?;
        let [first_width, second_width] = self.widths.map(|width| width as f64);
        let pair = |_| {
            let first = |stream: &mut Stream| first_event((0.0, days), self.growth_rate, stream);
            let (first, second) =
                second_event(&law.own, first, self.is_truncated.then_some(days), stream)?;
            let (start, end) = window_of(first, 0.0, first_width);
            EventPair::new((start, end.min(days)), window_of(second, 0.0, second_width))
                .map_err(unsuitable)
        };
        let pairs = (0..self.pairs).map(pair).collect::<Result<_, _>>()?;
        let steps = [first_width, second_width].map(|width| width.min(1.0));
        (DelayData::new(pairs, Vec::new()).and_then(|data| data.with_steps(steps)))
            .map_err(unsuitable)
    }
}

pub(crate) fn draw_delay(law: &Continuous, stream: &mut Stream) -> f64 {
    law.draw(|shape| match shape {
        Some(shape) => stream.gamma(shape),
        None => stream.normal(),
    })
}

/// A time in the window, with a density that grows at this `rate`.
pub(super) fn first_event((start, end): (f64, f64), rate: f64, stream: &mut Stream) -> f64 {
    match rate {
        0.0 => start + stream.uniform() * (end - start),
        _ => start + libm::log1p(stream.uniform() * libm::expm1(rate * (end - start))) / rate,
    }
}

/// The times of both events, given that the second came before the `end`.
pub(super) fn second_event(
    law: &Continuous,
    first: impl Fn(&mut Stream) -> f64,
    end: Option<f64>,
    stream: &mut Stream,
) -> Result<(f64, f64), FitError> {
    let mut pairs = (0..MOST_TRIES).map(|_| {
        let first = first(stream);
        (first, first + draw_delay(law, stream))
    });
    pairs.find(|pair| end.is_none_or(|end| pair.1 < end)).ok_or_else(|| {
        FitError::InvalidOption("with this delay, a second event hardly ever comes by `--until`; give a later end, or a shorter delay".into())
    })
}

/// The window that holds a `time`, among those of this `width` of which one starts at the `anchor`.
pub(crate) fn window_of(time: f64, anchor: f64, width: f64) -> (f64, f64) {
    let start = match width {
        0.0 => time,
        _ => anchor + ((time - anchor) / width).floor() * width,
    };
    (start, start + width)
}
