//! The value of one term, and its derivatives in the factors.

use std::ops::Range;

use super::escapes::spans;
use super::factors::{Daily, Factors, dot};
use super::terms::{Kind, Stretch};
use crate::layout::map::{interpolate, share_out};
use crate::layout::{ALWAYS, Batch, Contact, Field, Lags, Layout, Pool};

/// What is passed back from each day's hazard λ(t).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Pass {
    /// The derivative of the log-likelihood.
    Score,
    /// P(infected on day t) / λ(t) for each case. A rate times its "derivative" is then the number of cases that it caused.
    Credit,
}

/// Evaluates terms one after another, with buffers that it keeps.
pub(crate) struct Evaluator<'a> {
    layout: &'a Layout,
    factors: &'a Factors,
    /// Day by day through a window: the chance that an infection then gives an onset on its day, or none by then.
    onset: Vec<f64>,
    quiet: Vec<f64>,
    /// The hazards of the last window, and the same at a susceptibility of 1.
    pub hazards: Vec<f64>,
    bare: Vec<f64>,
    /// What the last window passes back from each day, to the hazards at the person's own susceptibility.
    pub slopes: Vec<f64>,
    chances: Vec<f64>,
}

impl<'a> Evaluator<'a> {
    pub fn new(layout: &'a Layout, factors: &'a Factors) -> Self {
        let [onset, quiet] = window_weights(layout);
        Self {
            layout,
            factors,
            quiet,
            onset,
            hazards: Vec::new(),
            bare: Vec::new(),
            slopes: Vec::new(),
            chances: Vec::new(),
        }
    }

    /// A term's log-probability. With `back`, it also adds so many times what the pass asks for.
    #[inline]
    pub fn term(
        &mut self,
        (stretch, contacts): (&Stretch, &[Contact]),
        back: Option<(Pass, f64, &mut Factors)>,
    ) -> f64 {
        let susceptibility =
            self.factors.multipliers.susceptibility[stretch.susceptibility as usize];
        match (stretch.kind, back) {
            (Kind::Escape | Kind::Quiet, Some((Pass::Credit, ..))) => 0.0,
            (Kind::Escape, None) => -susceptibility * self.escape(stretch, contacts[0], None),
            (Kind::Escape, Some((_, count, slopes))) => {
                let hazard = self.escape(
                    stretch,
                    contacts[0],
                    Some((-count * susceptibility, slopes)),
                );
                slopes.multipliers.susceptibility[stretch.susceptibility as usize] -=
                    count * hazard;
                -susceptibility * hazard
            }
            (_, None) if !self.layout.is_unlimited() => self.chance(stretch, contacts).ln(),
            (_, back) => {
                let value = self.window(
                    stretch,
                    contacts,
                    back.as_ref().map_or(Pass::Score, |back| back.0),
                );
                if let Some((_, count, slopes)) = back.filter(|_| value.is_finite()) {
                    for (part, contacts) in stretch.parts(contacts) {
                        let (days, pattern) = (stretch.places(&part), part.susceptibility as usize);
                        let by_day = &mut self.slopes[days.clone()];
                        slopes.multipliers.susceptibility[pattern] +=
                            count * dot(by_day, &self.bare[days.clone()]);
                        let factor = count * self.factors.multipliers.susceptibility[pattern];
                        by_day.iter_mut().for_each(|slope| *slope *= factor);
                        self.pass_back((&part, contacts), &self.slopes[days], slopes);
                    }
                }
                value
            }
        }
    }

    /// The sum of a person's hazards over some days that are of the kind `Escape`.
    pub fn whole_hazard(&mut self, days: Stretch, contacts: &[Contact]) -> f64 {
        let (layout, mut total) = (self.layout, 0.0);
        for (part, contacts) in days.parts(contacts) {
            for &contact in contacts {
                super::split::escape(layout, part, contact, &mut |stretch, contacts, _| {
                    total -= self.term((&stretch, contacts), None)
                });
            }
        }
        total
    }

    /// A contact's whole hazard over a stretch.
    #[inline]
    fn escape(
        &self,
        stretch: &Stretch,
        contact: Contact,
        back: Option<(f64, &mut Factors)>,
    ) -> f64 {
        let (factors, multipliers, Stretch { first, last, .. }) =
            (self.factors, &self.factors.multipliers, *stretch);
        match contact {
            Contact::Outside { exposure } => {
                let (days, multiplier) = (
                    f64::from(last - first + 1),
                    multipliers.exposure[exposure as usize],
                );
                if let Some((slope, slopes)) = back {
                    slopes.external += slope * days * multiplier;
                    slopes.multipliers.exposure[exposure as usize] +=
                        slope * days * factors.external;
                }
                days * multiplier * factors.external
            }
            Contact::Part { .. } => 0.0,
            Contact::Field(person) => self.escape_field(stretch, person as usize, back),
            Contact::Pool { pool, channel } => {
                let channel = channel as usize;
                let pressure = factors.pressures[pool as usize].sum(first, last);
                if let Some((slope, slopes)) = back {
                    slopes.channels[channel] += slope * pressure;
                    slopes.pressures[pool as usize].add_to_sum(
                        first,
                        last,
                        slope * factors.channels[channel],
                    );
                }
                factors.channels[channel] * pressure
            }
            Contact::Case {
                channel,
                infectivity,
                ..
            } => {
                let period = usize::from(stretch.period.unwrap_or(0));
                let (rate, i) = (
                    factors.channels[channel as usize],
                    multipliers.infectivity[infectivity as usize],
                );
                let (m, w) = (multipliers.period[period], factors.profile.sum(first, last));
                if let Some((slope, slopes)) = back {
                    slopes.channels[channel as usize] += slope * i * m * w;
                    slopes.multipliers.infectivity[infectivity as usize] += slope * rate * m * w;
                    slopes.multipliers.period[period] += slope * rate * i * w;
                    slopes.profile.add_to_sum(first, last, slope * rate * i * m);
                }
                rate * i * m * w
            }
        }
    }

    fn escape_field(
        &self,
        stretch: &Stretch,
        person: usize,
        mut back: Option<(f64, &mut Factors)>,
    ) -> f64 {
        let (factors, mut total) = (self.factors, 0.0);
        let Some(field) = &self.layout.routes.field else {
            return total;
        };
        for (batch, period, (first, last)) in spans((self.layout, field), stretch) {
            let (m, w) = (
                factors.multipliers.period[period],
                factors.profile.sum(first, last),
            );
            let own = back
                .as_mut()
                .map(|(slope, slopes)| (*slope * m * w, &mut **slopes));
            let strength = self.strength((field, batch), person, own);
            if let Some((slope, slopes)) = &mut back {
                slopes.multipliers.period[period] += *slope * strength * w;
                slopes
                    .profile
                    .add_to_sum(first, last, *slope * strength * m);
            }
            total += strength * m * w;
        }
        total
    }

    /// Σ i × the rate to a person, over the cases of a batch on the map.
    #[inline]
    fn strength(
        &self,
        (field, batch): (&Field, &Batch),
        person: usize,
        back: Option<(f64, &mut Factors)>,
    ) -> f64 {
        let (kernel, infectivity) = (
            &self.factors.kernel[..],
            &self.factors.multipliers.infectivity[..],
        );
        let cases = field.around(person, batch).map(|(case, distance)| {
            let pattern = case.infectivity as usize;
            (
                pattern,
                distance,
                infectivity[pattern],
                interpolate(kernel, distance),
            )
        });
        let Some((slope, slopes)) = back else {
            return cases.map(|(.., i, rate)| i * rate).sum();
        };
        let passed = cases.map(|(pattern, distance, i, rate)| {
            share_out(&mut slopes.kernel, distance, slope * i);
            slopes.multipliers.infectivity[pattern] += slope * rate;
            i * rate
        });
        passed.sum()
    }

    /// The batches of a pool that w lets reach into a stretch.
    #[inline]
    pub fn reaching<'p>(&self, pool: &'p Pool, stretch: &Stretch) -> &'p [Batch] {
        let profile = &self.factors.profile;
        let last = profile.first + profile.values.len() as i32 - 1;
        pool.between(stretch.first - last, stretch.last - profile.first)
    }

    /// Those on the map whose cases are there on any of its days.
    #[inline]
    fn acting<'p>(
        &self,
        field: &'p Field,
        stretch: &'p Stretch,
    ) -> impl Iterator<Item = &'p Batch> {
        self.reaching(&field.cases, stretch).iter().filter(|batch| {
            batch.onset + i32::from(batch.lags.0) <= stretch.last
                && batch.onset + i32::from(batch.lags.1) >= stretch.first
        })
    }

    /// For a source with this onset, period by period: the places in a stretch of the days on which it acts, and those in w.
    #[inline(always)]
    fn each_period(
        &self,
        stretch: &Stretch,
        (onset, lags): (i32, Lags),
        mut visit: impl FnMut(usize, Range<usize>, Range<usize>),
    ) {
        let within = (lags.0.into(), lags.1.into());
        let (days, lags) = overlap(stretch, &self.factors.profile, onset, within);
        if stretch.period.is_some() || self.layout.options.changes.is_empty() {
            return visit(stretch.period.map_or(0, usize::from), days, lags);
        }
        let first = stretch.first + days.start as i32;
        for (period, from, to) in self.layout.periods(first, first + days.len() as i32 - 1) {
            let part = |all: &Range<usize>| {
                all.start + (from - first) as usize..all.start + (to + 1 - first) as usize
            };
            visit(period, part(&days), part(&lags));
        }
    }

    /// Σ m(t) w(t − onset) times the value of each day of a stretch.
    #[inline]
    pub fn weigh_days(&self, stretch: &Stretch, source: (i32, Lags), by_day: &[f64]) -> f64 {
        let (factors, mut total) = (self.factors, 0.0);
        self.each_period(stretch, source, |period, days, lags| {
            total += factors.multipliers.period[period]
                * dot(&by_day[days], &factors.profile.values[lags]);
        });
        total
    }

    /// Sets [`hazards`](Self::hazards) for each day of a stretch.
    #[inline]
    pub fn fill_hazards(&mut self, stretch: &Stretch, contacts: &[Contact]) {
        let (mut bare, length) = (
            std::mem::take(&mut self.bare),
            stretch.places(stretch).len(),
        );
        bare.clear();
        bare.resize(length, 0.0);
        self.hazards.clear();
        for (part, contacts) in stretch.parts(contacts) {
            let days = stretch.places(&part);
            self.add_hazards((&part, contacts), &mut bare[days.clone()]);
            let susceptibility =
                self.factors.multipliers.susceptibility[part.susceptibility as usize];
            // The parts are in order, and nothing happens between them.
            self.hazards.resize(days.start, 0.0);
            (self.hazards).extend(bare[days].iter().map(|bare| susceptibility * bare));
        }
        self.hazards.resize(length, 0.0);
        self.bare = bare;
    }

    #[inline]
    fn add_hazards(&self, (stretch, contacts): (&Stretch, &[Contact]), hazards: &mut [f64]) {
        let (factors, multipliers) = (self.factors, &self.factors.multipliers);
        let add_source = |hazards: &mut [f64], strength: f64, onset: i32, lags: Lags| {
            self.each_period(stretch, (onset, lags), |period, days, lags| {
                let strength = strength * multipliers.period[period];
                for (sum, w) in hazards[days].iter_mut().zip(&factors.profile.values[lags]) {
                    // Taking a case's own part out of a pool can leave a rounding error.
                    *sum = (*sum + strength * w).max(0.0);
                }
            });
        };
        for &contact in contacts {
            match (contact, &self.layout.routes.field) {
                (Contact::Outside { exposure }, _) => {
                    let hazard = factors.external * multipliers.exposure[exposure as usize];
                    hazards.iter_mut().for_each(|sum| *sum += hazard);
                }
                (Contact::Pool { pool, channel }, _) => {
                    let (rate, pressure) = (
                        factors.channels[channel as usize],
                        &factors.pressures[pool as usize],
                    );
                    let (days, own) = overlap(stretch, pressure, 0, ALWAYS);
                    for (sum, pressure) in hazards[days].iter_mut().zip(&pressure.values[own]) {
                        *sum += rate * pressure;
                    }
                }
                (Contact::Field(person), Some(field)) => {
                    for batch in self.acting(field, stretch) {
                        let strength = self.strength((field, batch), person as usize, None);
                        add_source(hazards, strength, batch.onset, batch.lags);
                    }
                }
                (
                    Contact::Case {
                        channel,
                        infectivity,
                        onset,
                        lags,
                    },
                    _,
                ) => {
                    let strength = factors.channels[channel as usize]
                        * multipliers.infectivity[infectivity as usize];
                    add_source(hazards, strength, onset, lags);
                }
                _ => {}
            }
        }
    }

    /// The sum of a [`window`](Self::window) in a closed population, with no derivatives.
    #[inline]
    fn chance(&mut self, stretch: &Stretch, contacts: &[Contact]) -> f64 {
        self.fill_hazards(stretch, contacts);
        let is_onset = stretch.kind == Kind::Onset;
        let days = (self.hazards.iter()).zip(if is_onset { &self.onset } else { &self.quiet });
        days.rev()
            .fold(f64::from(!is_onset), |chance, (&hazard, weight)| {
                let infected = chance_of_infection(hazard);
                infected * weight + (1.0 - infected) * chance
            })
    }

    /// The log of a sum over the day of infection. It leaves [`slopes`](Self::slopes) as the pass asks.
    #[inline]
    pub fn window(&mut self, stretch: &Stretch, contacts: &[Contact], pass: Pass) -> f64 {
        self.fill_hazards(stretch, contacts);
        let is_onset = stretch.kind == Kind::Onset;
        let (weights, hazards, slopes) = (
            if is_onset { &self.onset } else { &self.quiet },
            &self.hazards,
            &mut self.slopes,
        );
        slopes.clear();
        if self.layout.is_unlimited() {
            if !is_onset {
                slopes.extend(weights.iter().map(|weight| weight - 1.0));
                return dot(slopes, hazards);
            }
            let mean = dot(weights, hazards);
            slopes.extend(weights.iter().map(|weight| weight / mean));
            return mean.ln();
        }
        // Backwards, the chance of the record for someone who has escaped up to each day.
        let mut chance = f64::from(!is_onset);
        slopes.resize(hazards.len(), 0.0);
        self.chances.resize(hazards.len(), 0.0);
        for day in (0..hazards.len()).rev() {
            let hazard = hazards[day];
            let infected = chance_of_infection(hazard);
            slopes[day] = match pass {
                Pass::Score => (1.0 - infected) * (weights[day] - chance),
                Pass::Credit if hazard > 0.0 => weights[day] * infected / hazard,
                Pass::Credit => weights[day],
            };
            chance = infected * weights[day] + (1.0 - infected) * chance;
            self.chances[day] = infected;
        }
        let mut escaped = 1.0 / chance;
        for (slope, infected) in slopes.iter_mut().zip(&self.chances) {
            *slope *= escaped;
            escaped *= 1.0 - infected;
        }
        chance.ln()
    }

    /// The reverse of [`add_hazards`](Self::add_hazards).
    #[inline]
    fn pass_back(
        &self,
        (stretch, contacts): (&Stretch, &[Contact]),
        by_day: &[f64],
        slopes: &mut Factors,
    ) {
        let (factors, multipliers) = (self.factors, &self.factors.multipliers);
        // Returns the derivative in the strength.
        let pass_source = |slopes: &mut Factors, strength: f64, onset: i32, lags: Lags| {
            let mut total = 0.0;
            self.each_period(stretch, (onset, lags), |period, days, lags| {
                let (by_day, m) = (&by_day[days], multipliers.period[period]);
                let weighed = dot(by_day, &factors.profile.values[lags.clone()]);
                total += m * weighed;
                slopes.multipliers.period[period] += strength * weighed;
                if self.layout.illness.profile.is_none() {
                    for (sum, slope) in slopes.profile.values[lags].iter_mut().zip(by_day) {
                        *sum += slope * (m * strength);
                    }
                }
            });
            total
        };
        for &contact in contacts {
            match (contact, &self.layout.routes.field) {
                (Contact::Outside { exposure }, _) => {
                    let slope: f64 = by_day.iter().sum();
                    slopes.external += slope * multipliers.exposure[exposure as usize];
                    slopes.multipliers.exposure[exposure as usize] += slope * factors.external;
                }
                (Contact::Pool { pool, channel }, _) => {
                    let (channel, pressure) = (channel as usize, &factors.pressures[pool as usize]);
                    let (days, own) = overlap(stretch, pressure, 0, ALWAYS);
                    slopes.channels[channel] +=
                        dot(&by_day[days.clone()], &pressure.values[own.clone()]);
                    for (sum, slope) in slopes.pressures[pool as usize].values[own]
                        .iter_mut()
                        .zip(&by_day[days])
                    {
                        *sum += slope * factors.channels[channel];
                    }
                }
                (Contact::Field(person), Some(field)) => {
                    for batch in self.acting(field, stretch) {
                        let slope = self.weigh_days(stretch, (batch.onset, batch.lags), by_day);
                        let strength =
                            self.strength((field, batch), person as usize, Some((slope, slopes)));
                        pass_source(slopes, strength, batch.onset, batch.lags);
                    }
                }
                (
                    Contact::Case {
                        channel,
                        infectivity,
                        onset,
                        lags,
                    },
                    _,
                ) => {
                    let (rate, i) = (
                        factors.channels[channel as usize],
                        multipliers.infectivity[infectivity as usize],
                    );
                    let total = pass_source(slopes, rate * i, onset, lags);
                    slopes.channels[channel as usize] += total * i;
                    slopes.multipliers.infectivity[infectivity as usize] += total * rate;
                }
                _ => {}
            }
        }
    }
}

/// Day by day through a window: the chance that an infection then gives an onset on its day, and none by then.
pub(crate) fn window_weights(layout: &Layout) -> [Vec<f64>; 2] {
    let onset: Vec<f64> = layout.incubation.weights().iter().rev().copied().collect();
    let longer = onset.iter().scan(0.0, |sum, weight| {
        *sum += weight;
        Some(*sum)
    });
    let quiet = longer.take(onset.len() - 1).collect();
    [onset, quiet]
}

/// 1 − exp(−hazard). Most hazards are so small that four terms of the series give every digit, and most others twelve.
#[inline]
pub(crate) fn chance_of_infection(hazard: f64) -> f64 {
    const TERMS: [f64; 12] = {
        let (mut terms, mut n) = ([1.0; 12], 1);
        while n < terms.len() {
            terms[n] = terms[n - 1] / -((n + 1) as f64);
            n += 1;
        }
        terms
    };
    let series = |terms: &[f64]| {
        hazard
            * terms
                .iter()
                .rev()
                .fold(0.0, |sum, term| term + hazard * sum)
    };
    match hazard {
        ..2e-4 => series(&TERMS[..4]),
        ..0.25 => series(&TERMS),
        _ => -(-hazard).exp_m1(),
    }
}

/// The days that a stretch shares with some values that are put off by `shift`, as places in each.
/// Only the values on the days `within` count.
#[inline]
fn overlap(
    stretch: &Stretch,
    daily: &Daily,
    shift: i32,
    within: (i32, i32),
) -> (Range<usize>, Range<usize>) {
    let first = (stretch.first - shift).max(within.0).max(daily.first);
    let own = daily.place(first)..daily.place((stretch.last - shift).min(within.1) + 1);
    if own.is_empty() {
        return (0..0, 0..0);
    }
    let from = (first + shift - stretch.first) as usize;
    (from..from + own.len(), own)
}
