//! The pairs that share one delay, as terms of a likelihood. Both fits use it.

use epifit_events::gamma::Dual;
use epifit_events::{DelayLaw, EventPair};
use epifit_stats::{Quantity, Reported, Unit};

use super::windows::{Curve, LEAST_CHANCE, Law, Windows};
use crate::tally::{Cell, moments, tally};

/// The search reaches so many times beyond the observed delays, either way.
const REACH: f64 = 1e3;

#[derive(Debug, Clone)]
pub(crate) struct Sample {
    /// The widths of the two windows as bits, and the time from the start of the first to the end of the second.
    pub terms: Vec<Cell<[u64; 2]>>,
    /// The width of the first window, and the time from its start to the end of observation.
    pub divisors: Vec<Cell<u64>>,
    pub windows: Windows,
    pub end: Option<f64>,
    pub count: usize,
    /// Of the delays between the windows' midpoints.
    pub mean: f64,
}

/// Whether both events can have come before the `end` of observation.
pub(crate) fn is_seen(pair: &EventPair, end: Option<f64>) -> bool {
    let is_before = |(start, last): (f64, f64)| end.is_none_or(|end| start < end || last <= end);
    is_before(pair.first()) && is_before(pair.second())
}

/// The width without its last digits, in which those of equal windows differ by rounding.
fn width_bits((start, end): (f64, f64)) -> u64 {
    ((end - start + 0.0).to_bits() + (1 << 21)) & !((1 << 22) - 1)
}

fn term(pair: &EventPair, end: Option<f64>) -> Cell<[u64; 2]> {
    let (start, last) = pair.second();
    let last = last.min(end.unwrap_or(last));
    let widths = [pair.first(), (start, last)].map(width_bits);
    (widths, last - pair.first().0, pair.count() as f64)
}

pub(super) fn divisors<'a>(pairs: impl Iterator<Item = &'a EventPair>, end: f64) -> Vec<Cell<u64>> {
    let cell = |it: &EventPair| {
        (
            width_bits(it.first()),
            end - it.first().0,
            it.count() as f64,
        )
    };
    tally(pairs.map(cell).collect())
}

impl Sample {
    /// Of pairs that [are seen](is_seen). There is none unless it could have a spread.
    pub fn new<'a>(
        pairs: impl Iterator<Item = &'a EventPair> + Clone,
        end: Option<f64>,
        growth_rate: f64,
    ) -> Option<Self> {
        let terms = tally(pairs.clone().map(|pair| term(pair, end)).collect());
        let widths = |cell: &Cell<[u64; 2]>| cell.0.map(f64::from_bits);
        let middles = (terms.iter()).map(|it| (it.1 - 0.5 * (widths(it)[0] + widths(it)[1]), it.2));
        let [count, mean, variance, _] = moments(middles);
        let blurs = terms.iter().map(|it| widths(it)[0].hypot(widths(it)[1]));
        let spread = (variance + blurs.fold(f64::INFINITY, f64::min).powi(2) / 12.0).sqrt();
        (count > 1.5 && spread > 1e-9 * mean.abs()).then(|| Self {
            terms,
            divisors: end.map_or(Vec::new(), |end| divisors(pairs, end)),
            windows: Windows {
                growth_rate,
                spread,
            },
            end,
            count: count.round() as usize,
            mean,
        })
    }

    fn scale(&self) -> f64 {
        self.mean.abs().max(self.windows.spread)
    }

    /// Of the mean and the standard deviation.
    pub fn bounds(&self, law: DelayLaw) -> [(f64, f64); 2] {
        let (scale, spread) = (self.scale(), self.windows.spread);
        match law.allows_negative() {
            true => [
                (f64::NEG_INFINITY, f64::INFINITY),
                (spread / REACH, REACH * scale),
            ],
            false => [
                (scale / REACH, REACH * scale),
                ((spread / REACH).max(5e-4 * scale), REACH * scale),
            ],
        }
    }

    pub fn start(&self, law: DelayLaw) -> [f64; 2] {
        let (bounds, spread) = (self.bounds(law), self.windows.spread);
        let mean = if law.allows_negative() {
            self.mean
        } else {
            self.mean.max(0.3 * spread)
        };
        [mean, spread.max(2.0 * bounds[1].0)]
    }

    /// The log-likelihood.
    pub fn sum(&self, law: &Law) -> Dual {
        let term = |&(widths, reach, count): &Cell<[u64; 2]>| {
            (self.windows).log_chance(law, widths.map(f64::from_bits), reach) * count
        };
        let divisor =
            |&(width, elapsed, count): &Cell<u64>| self.log_divisor(law, width, elapsed) * -count;
        let terms = self
            .terms
            .iter()
            .map(term)
            .chain(self.divisors.iter().map(divisor));
        terms.fold(Dual::default(), |sum, term| sum + term)
    }

    /// The log-likelihood of one pair.
    pub fn of_pair(&self, law: &Law, pair: &EventPair) -> f64 {
        let (widths, reach, _) = term(pair, self.end);
        let divisor = |end: f64| self.log_divisor(law, widths[0], end - pair.first().0).value;
        let term = (self.windows).log_chance(law, widths.map(f64::from_bits), reach);
        term.value - self.end.map_or(0.0, divisor)
    }

    /// A chance that underflows must not make the data look certain, so it makes them impossible.
    fn log_divisor(&self, law: &impl Curve, width: u64, elapsed: f64) -> Dual {
        match self.windows.chance_by(law, f64::from_bits(width), elapsed) {
            chance if chance.value > 1e30 * LEAST_CHANCE => chance.ln(),
            _ => Dual::new(f64::INFINITY, 0.0, 0.0),
        }
    }

    /// A length of time under this name. Limits far beyond the data are none.
    pub fn reported(
        &self,
        law: DelayLaw,
        (name, label): (String, String),
        quantity: Quantity,
    ) -> Reported {
        let far = 0.1 * REACH * self.scale();
        let (searched, least) = match law.allows_negative() {
            true => (-far, f64::NEG_INFINITY),
            false => (0.0, 0.0),
        };
        Reported::new(name, label, Unit::Time.text(), quantity)
            .searched_within((searched, far), (least, f64::INFINITY))
    }

    /// The mean and the standard deviation, which are the parameters from `first` on.
    pub fn moments_reported(
        &self,
        law: DelayLaw,
        first: usize,
        [mean, sd]: [(String, String); 2],
    ) -> [Reported; 2] {
        let (bounds, far) = (self.bounds(law), 0.1 * REACH * self.scale());
        let row = |words, part: usize| {
            let row = self.reported(law, words, Quantity::parameter(first + part));
            match bounds[part].0 {
                f64::NEG_INFINITY => row,
                least => row.searched_within((least, far), (0.0, f64::INFINITY)),
            }
        };
        [row(mean, 0), row(sd, 1)]
    }
}
