//! What the spells of one treatment say about its infectious period.

use std::collections::BTreeMap;

use epifit_events::Spell;
use epifit_events::gamma::{Dual, Gamma, Tails};

/// A spell that started in (a, b] and ended in (c, d], as positions in the list of lengths.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Brackets {
    /// b − a.
    width: usize,
    /// c − b and c − a.
    outlasted: [usize; 2],
    /// d − b and d − a, if it ended.
    ended_within: Option<[usize; 2]>,
    inoculated: bool,
}

/// Whether a spell started at a, uniformly between a and b, or at b.
#[derive(Clone, Copy)]
enum Start {
    Earliest,
    Anywhere,
    Latest,
}

/// Spells with equal brackets are counted together, and each length is evaluated once.
#[derive(Debug, Clone, Default)]
pub(crate) struct Spells {
    lengths: Vec<f64>,
    positions: BTreeMap<u64, usize>,
    counts: BTreeMap<Brackets, f64>,
}

impl Spells {
    /// The position of a length in [`tails`](Self::tails).
    pub fn position(&mut self, length: f64) -> usize {
        *self.positions.entry(length.to_bits()).or_insert_with(|| {
            self.lengths.push(length);
            self.lengths.len() - 1
        })
    }

    /// Adds a spell that started after `earliest`.
    pub fn add(&mut self, spell: &Spell, earliest: f64, inoculated: bool) {
        let width = self.position(spell.first_positive - earliest);
        let mut lengths =
            |end: f64| [spell.first_positive, earliest].map(|start| self.position(end - start));
        let brackets = Brackets {
            width,
            outlasted: lengths(spell.last_positive),
            ended_within: spell.over_by.map(lengths),
            inoculated,
        };
        *self.counts.entry(brackets).or_default() += 1.0;
    }

    pub fn is_empty(&self) -> bool {
        self.counts.is_empty()
    }

    pub fn any_ended(&self) -> bool {
        self.counts.keys().any(|spell| spell.ended_within.is_some())
    }

    /// Whether one length fits all spells. The likelihood is then flat for small spreads.
    pub fn allow_constant(&self) -> bool {
        let longest = self.counts.keys().filter_map(|spell| spell.ended_within);
        let longest = longest.map(|[_, longest]| self.lengths[longest]);
        let longest = longest.fold(f64::INFINITY, f64::min);
        (self.counts.keys()).all(|spell| self.lengths[spell.outlasted[0]] < longest)
    }

    /// Whether other lengths near this `period` fit the spells just as well.
    pub fn is_flat_at(&self, period: f64, cv: f64) -> bool {
        let height = |mean: f64| {
            let tails = self.tails(&Gamma::new(mean, cv));
            self.log_likelihood(&tails, mean, None).0.value
        };
        [0.99, 1.01]
            .iter()
            .any(|factor| (height(factor * period) - height(period)).abs() < 1e-5)
    }

    /// The mean time in which a spell may have started.
    pub fn mean_width(&self) -> f64 {
        self.mean_of(|spell| self.lengths[spell.width])
    }

    /// The mean time from the negative sample before a spell to its last positive one.
    pub fn mean_span(&self) -> f64 {
        self.mean_of(|spell| self.lengths[spell.outlasted[1]])
    }

    pub fn longest(&self) -> f64 {
        self.lengths.iter().copied().fold(0.0, f64::max)
    }

    /// The share of all spells that would fall between two samples.
    pub fn missed_share(&self, period: &Gamma) -> f64 {
        let tails = self.tails(period);
        self.mean_of(|spell| self.missed(&tails, spell.width).value)
    }

    fn mean_of(&self, measure: impl Fn(&Brackets) -> f64) -> f64 {
        let spells = self.counts.iter();
        let total: f64 = spells.map(|(spell, count)| count * measure(spell)).sum();
        total / self.counts.values().sum::<f64>().max(1.0)
    }

    pub fn tails(&self, period: &Gamma) -> Vec<Tails> {
        self.lengths.iter().map(|&x| period.tails(x)).collect()
    }

    /// The chance that a spell which starts anywhere in an interval is over by its end.
    pub fn missed(&self, tails: &[Tails], width: usize) -> Dual {
        tails[width].shortfall * self.lengths[width].recip()
    }

    /// The log-likelihood, and its derivative in `early`.
    ///
    /// With `early`, an inoculated animal's spell counts given that it was seen, since an inoculation
    /// can also fail. It starts at the beginning of its interval, anywhere, or at the end, with
    /// binomial weights that leave it infectious for the share `early` of that interval on average.
    pub fn log_likelihood(&self, tails: &[Tails], mean: f64, early: Option<f64>) -> (Dual, f64) {
        let (mut total, mut by_early) = (Dual::default(), 0.0);
        for (spell, &count) in &self.counts {
            let chance = |start| self.chance(spell, start, tails, mean);
            let Some(early) = early.filter(|_| spell.inoculated) else {
                total = total + chance(Start::Anywhere).ln() * count;
                continue;
            };
            let chances = [Start::Earliest, Start::Anywhere, Start::Latest].map(chance);
            let anywhere = Dual::ONE - self.missed(tails, spell.width);
            let seen = [tails[spell.width].above, anywhere, Dual::ONE];
            for (chances, weight) in [(chances, count), (seen, -count)] {
                let (chance, slope) = mix(chances, early);
                total = total + chance.ln() * weight;
                by_early += weight * slope / chance.value;
            }
        }
        (total, by_early)
    }

    /// The chance of a spell's end, given its start.
    fn chance(&self, spell: &Brackets, start: Start, tails: &[Tails], mean: f64) -> Dual {
        let scale = self.lengths[spell.width].recip();
        let over = |[short, long]: [usize; 2]| match start {
            Start::Earliest => tails[long].below,
            Start::Anywhere => (tails[long].shortfall - tails[short].shortfall) * scale,
            Start::Latest => tails[short].below,
        };
        let going = |[short, long]: [usize; 2]| match start {
            Start::Earliest => tails[long].above,
            Start::Anywhere => (tails[short].excess - tails[long].excess) * scale,
            Start::Latest => tails[short].above,
        };
        // Differences within the smaller tail keep their accuracy.
        let is_short = |[_, long]: [usize; 2]| self.lengths[long] < mean;
        match spell.ended_within {
            Some(end) if is_short(end) => over(end) - over(spell.outlasted),
            Some(end) => going(spell.outlasted) - going(end),
            None if is_short(spell.outlasted) => Dual::ONE - over(spell.outlasted),
            None => going(spell.outlasted),
        }
    }
}

/// Three chances with binomial weights, and the derivative in `early`.
fn mix(chances: [Dual; 3], early: f64) -> (Dual, f64) {
    let between = |first: Dual, second: Dual| first * early + second * (1.0 - early);
    let [first, second] = [0, 1].map(|i| between(chances[i], chances[i + 1]));
    (between(first, second), 2.0 * (first.value - second.value))
}
