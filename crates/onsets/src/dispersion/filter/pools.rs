//! The filter's pools: many sources whose pressure is one gamma.

use std::collections::VecDeque;
use std::ops::Range;

use super::{Credit, Filter, Log};
use crate::dispersion::tape::Var;

/// The most days of a pool that are correlated.
const MOST_CORRELATED: usize = 64;

pub(super) struct Pool<'t> {
    pub ring: usize,
    pub channel: usize,
    /// The places in the ring of each day's sources, for the days that are infectious.
    days: VecDeque<Range<usize>>,
    next: usize,
    /// The lower triangle of the correlations between the last of those days.
    correlations: VecDeque<VecDeque<Var<'t>>>,
    /// Today's Σ i m(t) w(t − onset) E z, and the sum of the susceptibilities that it met.
    pub pressure: Var<'t>,
    pub met: Var<'t>,
    /// The pressure if every z were 1.
    pub even: Var<'t>,
    pub credit: Option<Credit<'t>>,
}

impl<'t> Pool<'t> {
    pub fn new(ring: usize, channel: usize, zero: Var<'t>) -> Self {
        Self {
            ring,
            channel,
            days: VecDeque::new(),
            next: 0,
            correlations: VecDeque::new(),
            pressure: zero,
            met: zero,
            even: zero,
            credit: None,
        }
    }
}

impl<'a, 't> Filter<'a, 't> {
    /// Takes in the sources who have become infectious, and drops those who no longer are.
    pub(super) fn advance_pools(&mut self) {
        let (inputs, sources, day) = (self.inputs, &self.schedule.sources, self.day);
        for pool in &mut self.pools {
            let ring = &self.schedule.rings[pool.ring];
            let members = &ring.sources;
            pool.channel = ring.channel(pool.channel as u32, day);
            while let Some(&(next, _)) = members.get(pool.next).filter(|it| it.0 < self.active.end)
            {
                let same = |it: &(usize, u32)| sources[it.0].onset == sources[next].onset;
                let end = pool.next + members[pool.next..].partition_point(same);
                pool.days
                    .push_back(std::mem::replace(&mut pool.next, end)..end);
                let row = (0..=pool.correlations.len()).rev();
                let row = row.map(|back| inputs.tape.constant(f64::from(back == 0)));
                pool.correlations.push_back(row.collect());
            }
            while (pool.days.front()).is_some_and(|day| members[day.start].0 < self.active.start) {
                pool.days.pop_front();
            }
            while pool.correlations.len() > pool.days.len().min(MOST_CORRELATED) {
                pool.correlations.pop_front();
                for row in &mut pool.correlations {
                    row.pop_front();
                }
            }
        }
    }

    /// The infectious sources of a pool, day by day.
    fn days_of(&self, pool: usize) -> Vec<&'a [(usize, u32)]> {
        let members = &self.schedule.rings[self.pools[pool].ring].sources;
        (self.pools[pool].days.iter())
            .map(|day| &members[day.clone()])
            .collect()
    }

    pub(super) fn find_pressures(&mut self) {
        let tape = self.inputs.tape;
        for pool in 0..self.pools.len() {
            let [mut pressure, mut even] = [tape.constant(0.0); 2];
            for day in self.days_of(pool) {
                let means = day
                    .iter()
                    .map(|it| (self.infectivity(it.0), self.beliefs[it.0].mean));
                pressure += tape.dot(means) * self.weight(day[0].0);
                let count = |source: usize| tape.constant(self.schedule.sources[source].count);
                let counts = day.iter().map(|it| (self.infectivity(it.0), count(it.0)));
                even += tape.dot(counts) * self.weight(day[0].0);
            }
            let pool = &mut self.pools[pool];
            (pool.pressure, pool.even, pool.met) = (pressure, even, self.escaping[pool.ring]);
        }
    }

    pub(super) fn learn_from_pool(
        &mut self,
        place: usize,
        credit: Option<Credit<'t>>,
        log: Option<&mut Log>,
    ) {
        let (inputs, days) = (self.inputs, self.days_of(place));
        let (tape, pool) = (inputs.tape, &self.pools[place]);
        // The covariance of each z with its day's sum; that sum's spread; and its part in today's pressure.
        let covariance = |it: &(usize, u32)| self.infectivity(it.0) * self.beliefs[it.0].scale;
        let (mut covariances, mut spreads, mut parts) = (Vec::new(), Vec::new(), Vec::new());
        for day in &days {
            let mut sum = tape.constant(1e-200);
            for member in *day {
                let own = covariance(member);
                sum += own * self.infectivity(member.0) * self.beliefs[member.0].mean;
                covariances.push(own);
            }
            let spread = sum.sqrt();
            spreads.push(spread);
            parts.push(spread * self.weight(day[0].0) / pool.pressure);
        }
        let (rows, old) = (&pool.correlations, days.len() - pool.correlations.len());
        let with_pressure = |day: usize| match day.checked_sub(old) {
            None => parts[day],
            Some(own) => {
                let row = rows[own]
                    .iter()
                    .chain(rows.range(own + 1..).map(|row| &row[own]));
                tape.dot(row.copied().zip(parts[old..].iter().copied()))
            }
        };
        let gains: Vec<Var<'t>> = (0..days.len()).map(with_pressure).collect();
        let variance = inputs.variance * tape.dot(parts.iter().copied().zip(gains.iter().copied()));
        let met = pool.met * inputs.channels[pool.channel];
        let mean = met * pool.pressure;
        let (value, score) = surprise(mean, variance, credit);
        self.value += value;
        if let Some(log) = log {
            log.add_variance((variance * mean * mean).value);
            for &(source, _) in days.iter().copied().flatten() {
                let hazard = met * self.infectivity(source) * self.weight(source);
                log.exposures[source] += hazard.value;
            }
        }

        let (step, mut covariances) = (inputs.variance * score, covariances.into_iter());
        for ((day, gain), spread) in days.iter().zip(&gains).zip(spreads) {
            let step = step * *gain / spread;
            for (member, covariance) in day.iter().zip(&mut covariances) {
                // A linear step could leave a mean below 0.
                let change = step * covariance;
                let factor = match change.value + 1.0 {
                    factor if factor >= 0.2 => (factor, 1.0),
                    factor => (0.04 / (0.4 - factor), 0.04 / (0.4 - factor).powi(2)),
                };
                self.beliefs[member.0].mean = self.beliefs[member.0].mean * change.map(factor);
            }
        }
        let information = credit.map_or(mean, |it| mean * (it.squares + 0.5) / (it.shares + 0.5));
        let learnt = inputs.variance * information * (variance * information).shrinkage();
        for (row, &own) in self.pools[place].correlations.iter_mut().zip(&gains[old..]) {
            let own = own * learnt;
            for (entry, &other) in row.iter_mut().zip(&gains[old..]) {
                let slopes = [(*entry, 1.0), (own, -other.value), (other, -own.value)];
                *entry = tape.result(entry.value - own.value * other.value, slopes);
            }
        }
    }
}

/// What it adds to a day's log-likelihood that a pool's pressure is a gamma with this relative `variance`,
/// and the relative change in its mean, over that variance. The pool was to cause a `mean` number of cases.
/// This is the negative binomial if it is their only source.
fn surprise<'t>(
    mean: Var<'t>,
    variance: Var<'t>,
    credit: Option<Credit<'t>>,
) -> (Var<'t>, Var<'t>) {
    // Taking the escapes first is exact for one case. With many they must balance the cases instead.
    let first = credit.map_or(mean, |it| mean * (it.shares * it.shares).shrinkage());
    let left = (first * variance).shrinkage();
    let (value, score) = (first - first.damped(variance), 0.0 - first * left);
    let Some(Credit {
        shares, squares, ..
    }) = credit
    else {
        return (value, score);
    };
    // The cases count as so many with one share each, whose whole hazard is a gamma.
    let (share, rest) = (squares / shares, mean - first);
    let (cases, fall) = (shares / share, share * first * variance * left);
    let (level, exposure) = (1.0 - fall, rest * (1.0 - fall) / share);
    let weight = share * left / level;
    let spread = variance * weight * weight;
    let value = value
        + rest * first * variance * left
        + cases * ((0.0 - fall).ln_1p() - (exposure * spread).ln_1p())
        + cases.log_moment(spread)
        + (exposure - exposure.damped(spread));
    (
        value,
        score + left * left * (shares / level - rest) * (exposure * spread).shrinkage(),
    )
}
