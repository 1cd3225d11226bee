//! One outbreak day by day: each day's onsets are predicted from what the days before say of each z.
//!
//! A z is kept as a gamma, by its mean and its scale, which is its variance over its mean and over 1/k.
//! The pressure of a pool is one gamma too, so that a count is negative binomial. A pool also keeps the
//! correlation between the days of its sources, as a Kalman filter does, since an excess of cases that
//! one day explains is no longer another's to explain. An incubation period acts through the serial
//! interval that it implies. Nothing depends on the order of the people.

mod log;
mod pools;

use std::collections::BTreeMap;
use std::ops::Range;

use super::Inputs;
use super::schedule::{Class, Schedule};
use super::surroundings::Surroundings;
use super::tape::Var;
use crate::layout::Layout;
pub(super) use log::Log;
use pools::Pool;

/// How much of a day's cases falls to a source or a pool: the sum of their shares, and that of the squares.
#[derive(Clone, Copy)]
struct Credit<'t> {
    shares: Var<'t>,
    squares: Var<'t>,
    cases: f64,
}

impl<'t> Credit<'t> {
    #[inline(always)]
    fn add(credit: &mut Option<Self>, share: Var<'t>, cases: f64) {
        // At a rate of 0 a share must still have a ratio to its square.
        let share = share + 1e-20;
        let (tape, shares) = (share.tape(), share.value * cases);
        let old = credit.unwrap_or(Self {
            shares: tape.constant(0.0),
            squares: tape.constant(0.0),
            cases: 0.0,
        });
        *credit = Some(Self {
            shares: tape.record(
                old.shares.value + shares,
                [(old.shares, 1.0), (share, cases)],
            ),
            squares: tape.record(
                old.squares.value + shares * share.value,
                [(old.squares, 1.0), (share, 2.0 * shares)],
            ),
            cases: old.cases + cases,
        });
    }
}

#[derive(Clone, Copy)]
struct Belief<'t> {
    /// Of the sum of the z of all the source's cases.
    mean: Var<'t>,
    scale: Var<'t>,
    /// Today's i, and i m(t) w(t − onset) if it is listed anywhere.
    infectivity: Var<'t>,
    strength: Var<'t>,
    /// The mean of that strength times z, and its variance over its mean, once they are needed.
    shedding: Option<[Var<'t>; 2]>,
    credit: Option<Credit<'t>>,
}

impl<'t> Belief<'t> {
    #[inline(always)]
    fn shedding(&mut self, variance: Var<'t>) -> [Var<'t>; 2] {
        let found = || {
            [
                self.strength * self.mean,
                self.strength * self.scale * variance,
            ]
        };
        *self.shedding.get_or_insert_with(found)
    }
}

pub(super) struct Filter<'a, 't> {
    layout: &'a Layout,
    schedule: &'a Schedule,
    inputs: &'a Inputs<'t>,
    /// The serial interval from its first day, and for today that times m(t).
    first: i32,
    serial: Vec<Var<'t>>,
    /// The weight at which it has faded out.
    faint: Var<'t>,
    weights: Vec<Var<'t>>,
    day: i32,
    active: Range<usize>,
    beliefs: Vec<Belief<'t>>,
    /// By ring, the sum of the susceptibilities that escape today, and its place among the pools.
    escaping: Vec<Var<'t>>,
    pool_of: Vec<usize>,
    /// By ring, how many of each susceptibility that is, and the highest that the sum has been.
    present: Vec<(BTreeMap<u32, f64>, f64)>,
    pools: Vec<Pool<'t>>,
    around: Option<Surroundings<'a, 't>>,
    /// The listed sources of the person in hand, each with its rate to that person, times the susceptibility.
    contacts: Vec<(usize, Var<'t>)>,
    /// Today's part of the log-likelihood, and the same if every z were 1.
    value: Var<'t>,
    even: Var<'t>,
}

impl<'a, 't> Filter<'a, 't> {
    pub fn new(layout: &'a Layout, schedule: &'a Schedule, inputs: &'a Inputs<'t>) -> Self {
        let (zero, incubation) = (inputs.tape.constant(0.0), &layout.incubation);
        let (mut pools, mut pool_of) = (Vec::new(), Vec::new());
        for (place, ring) in schedule.rings.iter().enumerate() {
            pool_of.push(pools.len());
            pools.extend(
                ring.pooled
                    .map(|channel| Pool::new(place, channel as usize, zero)),
            );
        }
        let belief = |source: &super::schedule::Source| Belief {
            mean: zero + source.count,
            scale: zero + 1.0,
            infectivity: inputs.infectivity[source.infectivity as usize],
            strength: zero,
            shedding: None,
            credit: None,
        };
        let mut filter = Self {
            layout,
            schedule,
            inputs,
            first: inputs.first + incubation.first(),
            serial: Vec::new(),
            faint: schedule.faint / inputs.excess(layout),
            weights: Vec::new(),
            day: 0,
            active: 0..0,
            beliefs: schedule.sources.iter().map(belief).collect(),
            escaping: vec![zero; schedule.rings.len()],
            pool_of,
            present: vec![(BTreeMap::new(), 0.0); schedule.rings.len()],
            pools,
            around: (layout.routes.field.as_ref())
                .map(|it| Surroundings::new(&it.map, schedule, inputs)),
            contacts: Vec::new(),
            value: zero,
            even: zero,
        };
        let lags = 0..inputs.profile.len() + incubation.weights().len() - 1;
        filter.serial = lags
            .map(|lag| filter.serial_weight(lag, |_| zero + 1.0))
            .collect();
        let reach = filter.serial.iter().rposition(|weight| weight.value > 0.0);
        filter.serial.truncate(reach.map_or(0, |last| last + 1));
        filter
    }

    /// The weight of a day of the serial interval, where `factor` is m(t) so many days before the onset.
    fn serial_weight(&self, lag: usize, factor: impl Fn(i32) -> Var<'t>) -> Var<'t> {
        let parts = self.layout.incubation.days().filter_map(|(delay, chance)| {
            Some(self.inputs.weight(self.first + lag as i32 - delay)? * factor(delay) * chance)
        });
        let weight = parts.fold(self.inputs.tape.constant(0.0), |sum, part| sum + part);
        let height = weight / self.faint;
        let x = (height.value - 1.0).clamp(0.0, 1.0);
        weight * height.map((x * x * (3.0 - 2.0 * x), 6.0 * x * (1.0 - x)))
    }

    /// The log-likelihood, and the same if every z were 1.
    pub fn run(mut self, mut log: Option<&mut Log>) -> [Var<'t>; 2] {
        let (schedule, zero) = (self.schedule, self.inputs.tape.constant(0.0));
        let (mut moves, mut classes) = (&schedule.moves[..], &schedule.classes[..]);
        let (mut total, mut even) = (zero, zero);
        let first = schedule.first_day().unwrap_or(0);
        let onsets = schedule.sources.last().map_or(first, |last| last.onset);
        let mut last = onsets + (self.first + self.serial.len() as i32 - 1).max(0);
        let end = classes.last().map_or(first - 1, |class| class.0.last);
        if let Some(log) = &mut log {
            log.exposures = vec![0.0; schedule.sources.len()];
            log.credits = vec![0.0; self.layout.places.routes + 1];
            last = if self.layout.options.external {
                end
            } else {
                last
            };
        }
        for day in first..=last.min(end) {
            if self.layout.options.progress.is_stopped() {
                return [zero + f64::NEG_INFINITY; 2];
            }
            let (due, later) = moves.split_at(moves.partition_point(|it| it.0 <= day));
            for &(_, ring, pattern, count) in due {
                self.add_escaping(ring, pattern, count);
            }
            moves = later;
            classes = &classes[classes.partition_point(|it| it.0.last < day)..];
            self.begin(day);
            let today = classes.iter().take_while(|it| it.0.last == day);
            let cases = today.filter(|it| it.0.is_case);
            if let Some(log) = &mut log {
                log.days.push((day, self.expected(classes), 0.0));
                for (class, count) in cases.clone() {
                    self.hazard(class);
                    self.attribute(class, *count, log);
                }
            }
            self.escape(log.as_deref_mut());
            for (class, count) in cases {
                self.fall_ill(class, *count);
            }
            self.learn(log.as_deref_mut());
            total += std::mem::replace(&mut self.value, zero);
            even += std::mem::replace(&mut self.even, zero);
        }
        [total, even]
    }

    /// Once most of a ring's sum has left, what remains is summed afresh, or it could be all rounding.
    fn add_escaping(&mut self, ring: usize, pattern: u32, count: f64) {
        let (inputs, (counts, peak)) = (self.inputs, &mut self.present[ring]);
        *counts.entry(pattern).or_insert(0.0) += count;
        let mut sum = self.escaping[ring] + inputs.susceptibility[pattern as usize] * count;
        if sum.value < 1e-3 * *peak {
            let parts = counts
                .iter()
                .map(|(&own, &count)| inputs.susceptibility[own as usize] * count);
            sum = parts.fold(inputs.tape.constant(0.0), |sum, part| sum + part);
            *peak = 0.0;
        }
        *peak = peak.max(sum.value);
        self.escaping[ring] = sum;
    }

    /// Finds who is infectious today, and how much.
    fn begin(&mut self, day: i32) {
        let (layout, inputs, sources) = (self.layout, self.inputs, &self.schedule.sources);
        let period = |delay: i32| layout.period_of(day - delay);
        let (early, late) = (
            period(layout.incubation.last()),
            period(layout.incubation.first()),
        );
        let weight = |(lag, &weight): (usize, &Var<'t>)| match early == late {
            _ if layout.options.changes.is_empty() => weight,
            true => weight * inputs.period[late],
            false => self.serial_weight(lag, |delay| inputs.period[period(delay)]),
        };
        self.weights = self.serial.iter().enumerate().map(weight).collect();
        let place = |onset: i32| sources.partition_point(|source| source.onset <= onset);
        let latest = day - self.first;
        (self.day, self.active) = (day, place(latest - self.serial.len() as i32)..place(latest));
        for source in self.active.clone() {
            self.beliefs[source].shedding = None;
            if layout.effects.timeline.varies() {
                self.beliefs[source].infectivity = self.mean_infectivity(source);
            }
            if self.is_listed(source) {
                self.beliefs[source].strength = self.infectivity(source) * self.weight(source);
            }
        }
        if let Some(around) = &mut self.around {
            around.advance(day, self.active.clone());
        }
        self.advance_pools();
    }

    #[inline]
    fn weight(&self, source: usize) -> Var<'t> {
        self.weights[(self.day - self.first - self.schedule.sources[source].onset) as usize]
    }

    #[inline]
    fn infectivity(&self, source: usize) -> Var<'t> {
        self.beliefs[source].infectivity
    }

    /// With stays or switches: over the days on which today's cases may have been infected.
    fn mean_infectivity(&self, source: usize) -> Var<'t> {
        let (inputs, source) = (self.inputs, &self.schedule.sources[source]);
        // With several delays the profile is given, and so has no derivative.
        let days = || {
            self.layout.incubation.days().filter_map(|(delay, chance)| {
                let weight = chance * inputs.weight(self.day - delay - source.onset)?.value;
                (weight > 0.0).then_some((self.day - delay, weight))
            })
        };
        let total: f64 = days().map(|day| day.1).sum();
        let part = |(day, weight): (i32, f64)| {
            let phase = source
                .phases
                .iter()
                .find(|it| (it.0..=it.1).contains(&day))?;
            Some(inputs.infectivity[phase.2 as usize] * (weight / total))
        };
        (days().filter_map(part)).fold(inputs.tape.constant(0.0), |sum, part| sum + part)
    }

    fn is_listed(&self, source: usize) -> bool {
        self.around.is_some() || !self.schedule.sources[source].links.is_empty()
    }

    /// The sources that reach a class today by distance, each with its rate.
    fn by_distance(&self, class: &Class) -> Vec<(usize, Var<'t>)> {
        let Some((around, person)) = self.around.as_ref().zip(class.person) else {
            return Vec::new();
        };
        let reaches =
            |&at: &usize| self.can_infect(at, class) && self.beliefs[at].strength.value > 0.0;
        let sources = self.active.clone().filter(reaches);
        sources
            .map(|source| (source, around.rate(source, person)))
            .collect()
    }

    /// −ln P(escape today), and the same if every z were 1. It leaves the `contacts`.
    fn hazard(&mut self, class: &Class) -> [Var<'t>; 2] {
        let (inputs, rings) = (self.inputs, &self.schedule.rings);
        let susceptibility = inputs.susceptibility[class.susceptibility as usize];
        let mut steady = [inputs.external * inputs.exposure[class.exposure as usize] + 1e-100; 2];
        self.contacts.clear();
        self.contacts.extend(self.by_distance(class));
        for &ring in &class.rings {
            if rings[ring].pooled.is_some() {
                let pool = &self.pools[self.pool_of[ring]];
                for (sum, pressure) in steady.iter_mut().zip([pool.pressure, pool.even]) {
                    // A case whose sources have all faded out must stay possible.
                    *sum += inputs.channels[pool.channel] * (pressure + self.faint * 0.1);
                }
                continue;
            }
            for &(source, channel) in &rings[ring].sources {
                if self.can_infect(source, class) {
                    self.contacts.push((
                        source,
                        inputs.channels[rings[ring].channel(channel, self.day)],
                    ));
                }
            }
        }
        self.contacts.sort_by_key(|contact| contact.0);
        self.contacts.dedup_by(|next, kept| {
            let is_same = next.0 == kept.0;
            if is_same {
                kept.1 += next.1;
            }
            is_same
        });
        let [mut hazard, even] = steady.map(|steady| steady * susceptibility);
        for (source, rate) in &mut self.contacts {
            *rate = *rate * susceptibility;
            let [mean, scale] = self.beliefs[*source].shedding(inputs.variance);
            hazard.add_damped(*rate, mean, scale);
        }
        let listed = self
            .contacts
            .iter()
            .map(|&(source, rate)| (rate, self.beliefs[source].strength));
        [hazard, even + inputs.tape.dot(listed)]
    }

    /// Takes in those who escape the listed sources today, which is exact for a gamma.
    fn escape(&mut self, mut log: Option<&mut Log>) {
        let (inputs, schedule, mut pairs) = (self.inputs, self.schedule, Vec::new());
        for place in self.active.clone() {
            if !self.is_listed(place) {
                continue;
            }
            let (source, belief) = (&schedule.sources[place], &mut self.beliefs[place]);
            // Before its onset a source may be at risk, though not from itself.
            let mut own = source
                .classes
                .iter()
                .map(|&class| &schedule.classes[class].0);
            let own = own.find(|own| own.escapes().contains(&self.day));
            let met = |&(ring, channel): &(usize, u32)| {
                let own = own.filter(|own| own.rings.contains(&ring));
                let all = self.escaping[ring];
                let others = own.map_or(all, |own| {
                    all - inputs.susceptibility[own.susceptibility as usize]
                });
                (
                    others,
                    inputs.channels[schedule.rings[ring].channel(channel, self.day)],
                )
            };
            pairs.clear();
            pairs.extend(source.links.iter().map(met));
            pairs.extend(
                self.around
                    .as_ref()
                    .map(|it| (it.met[place], inputs.tape.constant(1.0))),
            );
            let hazard = belief.strength * inputs.tape.dot(pairs.iter().copied());
            self.even = self.even - hazard;
            let scale = belief.scale * inputs.variance;
            self.value = self.value - belief.mean * hazard.damped(scale);
            let left = (hazard * scale).shrinkage();
            if let Some(log) = &mut log {
                log.add_variance((belief.mean * scale * hazard * hazard * left).value);
                log.exposures[place] += hazard.value;
            }
            (belief.mean, belief.scale) = (belief.mean * left, belief.scale * left);
            belief.shedding = None;
        }
        self.find_pressures();
        for pool in &self.pools {
            let met = pool.met * inputs.channels[pool.channel];
            self.value = self.value - met * pool.pressure;
            self.even = self.even - met * pool.even;
        }
    }

    /// Takes in so many cases, and credits their sources.
    fn fall_ill(&mut self, class: &Class, count: f64) {
        let (inputs, hazards @ [hazard, _]) = (self.inputs, self.hazard(class));
        let [chance, even] = match self.layout.is_unlimited() {
            true => hazards,
            false => hazards.map(Var::chance),
        };
        self.value += chance.ln() * count;
        self.even += even.ln() * count;
        // The derivative of the log of the chance.
        let slope = 1.0 / chance - f64::from(!self.layout.is_unlimited());
        let susceptibility = inputs.susceptibility[class.susceptibility as usize];
        for &ring in class
            .rings
            .iter()
            .filter(|&&at| self.schedule.rings[at].pooled.is_some())
        {
            let pool = &mut self.pools[self.pool_of[ring]];
            let share = susceptibility * inputs.channels[pool.channel] * pool.pressure / hazard;
            Credit::add(&mut pool.credit, share, count);
            // A case was at risk for part of the day. Written so, a hazard far below 1 loses no digits.
            let part = match hazard.value < 1e-4 {
                _ if self.layout.is_unlimited() => continue,
                true => 0.5 - hazard / 12.0,
                false => 1.0 / hazard - slope,
            };
            pool.met += susceptibility * part * count;
        }
        for &(source, rate) in &self.contacts {
            let belief = &mut self.beliefs[source];
            let [mean, scale] = belief.shedding(inputs.variance);
            let left = (1.0 + rate.value * scale.value).recip();
            let (reach, pull) = (rate.value * left, mean.value * slope.value);
            let slopes = [
                (rate, pull * left * left),
                (scale, -pull * reach * reach),
                (mean, reach * slope.value),
                (slope, reach * mean.value),
            ];
            Credit::add(
                &mut belief.credit,
                inputs.tape.record(reach * pull, slopes),
                count,
            );
        }
    }

    fn can_infect(&self, source: usize, class: &Class) -> bool {
        self.active.contains(&source) && Some(source) != class.source
    }

    fn learn(&mut self, mut log: Option<&mut Log>) {
        for pool in 0..self.pools.len() {
            let credit = self.pools[pool].credit.take();
            if self.pools[pool].pressure.value > 1e-50 {
                self.learn_from_pool(pool, credit, log.as_deref_mut());
            }
        }
        for belief in &mut self.beliefs[self.active.clone()] {
            let Some(credit) = belief.credit.take() else {
                continue;
            };
            let variance = self.inputs.variance * belief.scale / belief.mean;
            let (share, rise) = (credit.squares / credit.shares, variance * credit.shares);
            if credit.cases > 1.0 {
                self.value += (credit.shares / share).log_moment(variance * share * share);
            }
            belief.mean = belief.mean * (rise + 1.0);
            belief.scale = belief.scale * (rise + 1.0) * (rise * share).shrinkage();
        }
    }
}
