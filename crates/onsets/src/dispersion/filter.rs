//! One outbreak day by day: each day's onsets are predicted from what the days before say of each z.
//!
//! A z is kept as a gamma, by its mean and its scale, which is its variance over its mean and over 1/k.
//! The pressure of a pool is one gamma too, so that a count is negative binomial. A pool also keeps the
//! correlation between the days of its sources, as a Kalman filter does, since an excess of cases that
//! one day explains is no longer another's to explain. An incubation period acts through the serial
//! interval that it implies. Nothing depends on the order of the people.

use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;

use super::Inputs;
use super::schedule::{Class, Schedule};
use super::surroundings::Surroundings;
use super::tape::{Var, damping};
use crate::layout::Layout;

/// The most days of a pool that are correlated.
const MOST_CORRELATED: usize = 64;

/// What the filter saw on its way.
#[derive(Default)]
pub(super) struct Log {
    /// Each day, with its expected onsets and the variance that the z add to them.
    pub days: Vec<(i32, f64, f64)>,
    /// By source, the hazard that one case put on others at a z of 1.
    pub exposures: Vec<f64>,
    /// The cases that came by each route, and then from outside.
    pub credits: Vec<f64>,
}

/// How much of a day's cases falls to a source or a pool: the sum of their shares, and that of the squares.
#[derive(Clone, Copy)]
struct Credit<'t> {
    shares: Var<'t>,
    squares: Var<'t>,
    cases: f64,
}

impl<'t> Credit<'t> {
    fn add(credit: &mut Option<Self>, share: Var<'t>, cases: f64) {
        // At a rate of 0 a share must still have a ratio to its square.
        let share = share + 1e-20;
        let shares = share * cases;
        let squares = shares * share;
        *credit = Some(match *credit {
            None => Self {
                shares,
                squares,
                cases,
            },
            Some(old) => Self {
                shares: old.shares + shares,
                squares: old.squares + squares,
                cases: old.cases + cases,
            },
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
    credit: Option<Credit<'t>>,
}

struct Pool<'t> {
    ring: usize,
    channel: usize,
    /// The places in the ring of each day's sources, for the days that are infectious.
    days: VecDeque<Range<usize>>,
    next: usize,
    /// The lower triangle of the correlations between the last of those days.
    correlations: VecDeque<VecDeque<Var<'t>>>,
    /// Today's Σ i m(t) w(t − onset) E z, and the sum of the susceptibilities that it met.
    pressure: Var<'t>,
    met: Var<'t>,
    credit: Option<Credit<'t>>,
}

pub(super) struct Filter<'a, 't> {
    layout: &'a Layout,
    schedule: &'a Schedule,
    inputs: &'a Inputs<'t>,
    /// Without it every z stays at 1.
    learns: bool,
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
    /// The listed sources of the person in hand, each with its hazard at a z of 1.
    contacts: Vec<(usize, Var<'t>)>,
    /// Today's part of the log-likelihood.
    value: Var<'t>,
}

impl<'a, 't> Filter<'a, 't> {
    pub fn new(
        layout: &'a Layout,
        schedule: &'a Schedule,
        inputs: &'a Inputs<'t>,
        learns: bool,
    ) -> Self {
        let (zero, incubation) = (inputs.tape.constant(0.0), &layout.incubation);
        let (mut pools, mut pool_of) = (Vec::new(), Vec::new());
        for (place, ring) in schedule.rings.iter().enumerate() {
            pool_of.push(pools.len());
            pools.extend(ring.pooled.map(|channel| Pool {
                ring: place,
                channel: channel as usize,
                days: VecDeque::new(),
                next: 0,
                correlations: VecDeque::new(),
                pressure: zero,
                met: zero,
                credit: None,
            }));
        }
        let belief = |source: &super::schedule::Source| Belief {
            mean: zero + source.count,
            scale: zero + 1.0,
            infectivity: inputs.infectivity[source.infectivity as usize],
            strength: zero,
            credit: None,
        };
        let mut filter = Self {
            layout,
            schedule,
            inputs,
            learns,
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

    pub fn run(mut self, mut log: Option<&mut Log>) -> Var<'t> {
        let (schedule, zero) = (self.schedule, self.inputs.tape.constant(0.0));
        let (mut moves, mut classes, mut total) =
            (&schedule.moves[..], &schedule.classes[..], zero);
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
                return zero + f64::NEG_INFINITY;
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
        }
        total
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

    /// The infectious sources of a pool, day by day.
    fn days_of(&self, pool: usize) -> Vec<&'a [(usize, u32)]> {
        let members = &self.schedule.rings[self.pools[pool].ring].sources;
        (self.pools[pool].days.iter())
            .map(|day| &members[day.clone()])
            .collect()
    }

    fn find_pressures(&mut self) {
        let tape = self.inputs.tape;
        for pool in 0..self.pools.len() {
            let mut pressure = tape.constant(0.0);
            for day in self.days_of(pool) {
                let means = day
                    .iter()
                    .map(|it| (self.infectivity(it.0), self.beliefs[it.0].mean));
                pressure += tape.dot(means) * self.weight(day[0].0);
            }
            let pool = &mut self.pools[pool];
            (pool.pressure, pool.met) = (pressure, self.escaping[pool.ring]);
        }
    }

    /// −ln P(escape today). It leaves the `contacts`.
    fn hazard(&mut self, class: &Class) -> Var<'t> {
        let (inputs, rings) = (self.inputs, &self.schedule.rings);
        let susceptibility = inputs.susceptibility[class.susceptibility as usize];
        let mut steady = inputs.external * inputs.exposure[class.exposure as usize] + 1e-100;
        self.contacts.clear();
        self.contacts.extend(self.by_distance(class));
        for &ring in &class.rings {
            if rings[ring].pooled.is_some() {
                let Pool {
                    pressure, channel, ..
                } = self.pools[self.pool_of[ring]];
                // A case whose sources have all faded out must stay possible.
                steady += inputs.channels[channel] * (pressure + self.faint * 0.1);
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
        let mut hazard = steady * susceptibility;
        for (source, rate) in &mut self.contacts {
            let belief = &self.beliefs[*source];
            *rate = *rate * susceptibility * belief.strength;
            hazard += match self.learns {
                true => belief.mean * rate.damped(belief.scale * inputs.variance),
                false => *rate,
            };
        }
        hazard
    }

    fn expected(&mut self, classes: &[(Class, f64)]) -> f64 {
        self.find_pressures();
        let (day, is_unlimited) = (self.day, self.layout.is_unlimited());
        let at_risk =
            (classes.iter()).filter(|it| it.0.start <= day && !(is_unlimited && it.0.is_case));
        let onsets = at_risk.map(|(class, count)| match self.hazard(class) {
            hazard if is_unlimited => hazard.value,
            hazard => count * hazard.chance().value,
        });
        onsets.sum()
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
            if !self.learns {
                self.value = self.value - hazard;
                continue;
            }
            let scale = belief.scale * inputs.variance;
            self.value = self.value - belief.mean * hazard.damped(scale);
            let left = (hazard * scale).shrinkage();
            if let Some(log) = &mut log {
                log.add_variance((belief.mean * scale * hazard * hazard * left).value);
                log.exposures[place] += hazard.value;
            }
            (belief.mean, belief.scale) = (belief.mean * left, belief.scale * left);
        }
        self.find_pressures();
        for pool in &self.pools {
            self.value = self.value - pool.met * inputs.channels[pool.channel] * pool.pressure;
        }
    }

    /// Takes in so many cases, and credits their sources.
    fn fall_ill(&mut self, class: &Class, count: f64) {
        let (inputs, hazard) = (self.inputs, self.hazard(class));
        let chance = if self.layout.is_unlimited() {
            hazard
        } else {
            hazard.chance()
        };
        self.value += chance.ln() * count;
        if !self.learns {
            return;
        }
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
            let left = (rate * belief.scale * inputs.variance).shrinkage();
            Credit::add(&mut belief.credit, rate * belief.mean * left * slope, count);
        }
    }

    /// Notes by which routes some of today's cases came. Today's escapes alone would speak against their near sources, so this comes first.
    fn attribute(&self, class: &Class, count: f64, log: &mut Log) {
        let (inputs, mut parts) = (self.inputs, vec![0.0; log.credits.len()]);
        let susceptibility = inputs.susceptibility[class.susceptibility as usize].value;
        let from_source = |source: usize, rate: Var<'t>| {
            let belief = &self.beliefs[source];
            let rate = susceptibility * rate.value * belief.strength.value;
            belief.mean.value * rate * damping(rate * belief.scale.value * inputs.variance.value).0
        };
        let routes = &self.layout.routes;
        for &place in &class.rings {
            let ring = &self.schedule.rings[place];
            if ring.pooled.is_some() {
                let Pool {
                    pressure, channel, ..
                } = self.pools[self.pool_of[place]];
                parts[routes.channels[channel].route] +=
                    susceptibility * inputs.channels[channel].value * pressure.value;
                continue;
            }
            for &(source, usual) in ring
                .sources
                .iter()
                .filter(|it| self.can_infect(it.0, class))
            {
                let channel = ring.channel(usual, self.day);
                parts[routes.channels[channel].route] +=
                    from_source(source, inputs.channels[channel]);
            }
        }
        if let Some(field) = &routes.field {
            let near = self.by_distance(class).into_iter();
            parts[field.route] += near
                .map(|(source, rate)| from_source(source, rate))
                .sum::<f64>();
        }
        let outside = inputs.external.value * inputs.exposure[class.exposure as usize].value;
        parts[self.layout.places.routes] = susceptibility * outside + f64::MIN_POSITIVE;
        let total: f64 = parts.iter().sum();
        (log.credits.iter_mut().zip(parts)).for_each(|(sum, part)| *sum += count * (part / total));
        // They were at risk for about half of the day.
        (self.contacts.iter())
            .for_each(|(source, rate)| log.exposures[*source] += count * rate.value / 2.0);
    }

    fn can_infect(&self, source: usize, class: &Class) -> bool {
        self.active.contains(&source) && Some(source) != class.source
    }

    fn learn(&mut self, mut log: Option<&mut Log>) {
        if !self.learns {
            return;
        }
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

    fn learn_from_pool(&mut self, place: usize, credit: Option<Credit<'t>>, log: Option<&mut Log>) {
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

impl Log {
    fn add_variance(&mut self, variance: f64) {
        self.days
            .last_mut()
            .into_iter()
            .for_each(|day| day.2 += variance);
    }
}
