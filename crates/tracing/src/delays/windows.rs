//! The chance of a delay, averaged over the window of its first event (Reich and others 2009).

use std::cell::Cell;

use epifit_events::gamma::{Dual, Tails};
use epifit_events::{Continuous, DelayLaw};

/// A window this narrow, beside the delays, counts as its midpoint: differences across it are mostly rounding.
const NARROW: f64 = 1e-3;
/// A smaller chance is about to underflow.
pub(crate) const LEAST_CHANCE: f64 = 1e-280;
/// Gauss and Legendre's four nodes on (0, 1), with their weights.
const NODES: [(f64, f64); 4] = [
    (0.069_431_844_202_973_71, 0.173_927_422_568_726_93),
    (0.330_009_478_207_571_87, 0.326_072_577_431_273_07),
    (0.669_990_521_792_428_1, 0.326_072_577_431_273_07),
    (0.930_568_155_797_026_3, 0.173_927_422_568_726_93),
];

/// A distribution of delays.
pub(crate) trait Curve {
    fn mean(&self) -> f64;
    fn tails(&self, x: f64) -> Tails;
    fn log_density(&self, x: f64) -> Dual;
}

/// A law that remembers its tails, since pairs of whole days keep asking for the same few.
pub(crate) struct Law {
    pub own: Continuous,
    mean: f64,
    known: Vec<Cell<Option<(f64, Tails)>>>,
}

impl Law {
    /// Nothing where the law cannot be computed.
    pub fn new(law: DelayLaw, mean: f64, sd: f64) -> Option<Self> {
        let is_in_reach = law.allows_negative() || (1e-4..1e4).contains(&(sd / mean));
        (is_in_reach && mean.is_finite() && sd.is_finite() && sd > 0.0).then(|| Self {
            own: law.with(mean, sd),
            mean,
            known: vec![Cell::new(None); 64],
        })
    }
}

impl Curve for Law {
    fn mean(&self) -> f64 {
        self.mean
    }

    fn tails(&self, x: f64) -> Tails {
        let slot = &self.known[(x.to_bits().wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 58) as usize];
        match slot.get() {
            Some((at, tails)) if at == x => tails,
            _ => {
                let tails = self.own.tails(x);
                slot.set(Some((x, tails)));
                tails
            }
        }
    }

    fn log_density(&self, x: f64) -> Dual {
        self.own.log_density(x)
    }
}

/// How first events lie in their windows. Times count from the start of the first window.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Windows {
    pub growth_rate: f64,
    /// A rough standard deviation of the delays.
    pub spread: f64,
}

impl Windows {
    /// The log of the chance that the second event lies in the window that ends at `reach`, or of
    /// its density if that has no width.
    pub fn log_chance(&self, law: &impl Curve, widths: [f64; 2], reach: f64) -> Dual {
        let [first, second] = widths.map(|width| self.unless_narrow(width, reach));
        let x = reach - 0.5 * (widths[0] - first + widths[1] - second);
        let log_density = |x: f64| law.log_density(x) + log_width(widths[1]);
        if first + second == 0.0 {
            return log_density(x);
        }
        // Only the nearer tail keeps its digits in a difference.
        let is_late = x - 0.5 * (first + second) > law.mean();
        let by = |x: f64| self.below(law, first, x, is_late);
        let chance = match second {
            0.0 => self.averaged(first, x, |x| signed_tail(law.tails(x), is_late)),
            _ => by(x) - by(x - second),
        };
        match chance.value > LEAST_CHANCE {
            true => chance.ln() + log_width(widths[1] - second),
            // So far out, the density at the nearest point has the same slope.
            false => log_density(if is_late { x - first - second } else { x }),
        }
    }

    /// The chance that the second event has come when so much time has `elapsed`.
    pub fn chance_by(&self, law: &impl Curve, width: f64, elapsed: f64) -> Dual {
        let first = self.unless_narrow(width, elapsed);
        let x = elapsed - 0.5 * (width - first);
        let is_late = x - 0.5 * first > law.mean();
        self.below(law, first, x, is_late) + Dual::ONE * f64::from(is_late)
    }

    fn unless_narrow(&self, width: f64, reach: f64) -> f64 {
        width * f64::from(width > NARROW * self.spread.min(reach.abs()))
    }

    /// The chance of a second event by `x`, less 1 if that `is_late`.
    fn below(&self, law: &impl Curve, width: f64, x: f64, is_late: bool) -> Dual {
        match (width, is_late) {
            (0.0, _) => signed_tail(law.tails(x), is_late),
            (_, true) => self.averaged(width, x, |x| law.tails(x).excess),
            (_, false) => self.averaged(width, x, |x| law.tails(x).shortfall),
        }
    }

    /// The mean of f(x − first event), from a `primitive` of f. Integration by parts leaves to
    /// quadrature only a smoother term that vanishes with the growth.
    fn averaged(&self, width: f64, x: f64, primitive: impl Fn(f64) -> Dual) -> Dual {
        let rate = self.growth_rate;
        if rate == 0.0 {
            return (primitive(x) - primitive(x - width)) * width.recip();
        }
        let mut sum = primitive(x) - primitive(x - width) * (rate * width).exp();
        // A positive law has a kink at no delay.
        let kink = x.clamp(0.0, width);
        for (start, length) in [(0.0, kink), (kink, width - kink)] {
            let pieces = (length * rate.abs().max(self.spread.recip()))
                .ceil()
                .min(64.0);
            for piece in (0..pieces as u32).map(f64::from) {
                for (node, weight) in NODES {
                    let at = start + length * (piece + node) / pieces;
                    let weight = rate * weight * length / pieces * (rate * at).exp();
                    sum = sum + primitive(x - at) * weight;
                }
            }
        }
        sum * (rate / (rate * width).exp_m1())
    }
}

/// The lower tail, or that less 1.
fn signed_tail(tails: Tails, is_late: bool) -> Dual {
    if is_late {
        tails.above * -1.0
    } else {
        tails.below
    }
}

fn log_width(width: f64) -> Dual {
    Dual::ONE * if width > 0.0 { width.ln() } else { 0.0 }
}
