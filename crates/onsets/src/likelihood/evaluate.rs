//! The value of one term, and its derivatives in the factors.

use std::ops::Range;

use super::factors::{Daily, Factors, dot};
use super::terms::{Kind, Stretch};
use crate::layout::{Contact, Layout};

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
    /// The hazards of the last window at a susceptibility of 1.
    pub hazards: Vec<f64>,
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
            (_, back) => {
                let value = self.window(
                    stretch,
                    contacts,
                    back.as_ref().map_or(Pass::Score, |back| back.0),
                );
                if let Some((_, count, slopes)) = back.filter(|_| value.is_finite()) {
                    slopes.multipliers.susceptibility[stretch.susceptibility as usize] +=
                        count * dot(&self.slopes, &self.hazards);
                    self.slopes
                        .iter_mut()
                        .for_each(|slope| *slope *= count * susceptibility);
                    self.pass_back(stretch, contacts, slopes);
                }
                value
            }
        }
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
            Contact::Pool(pool) => {
                let channel = self.layout.routes.pools[pool as usize].channel as usize;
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

    #[inline]
    fn period(&self, stretch: &Stretch, place: usize) -> usize {
        (stretch.period).map_or_else(
            || self.layout.period_of(stretch.first + place as i32),
            usize::from,
        )
    }

    /// Sets [`hazards`](Self::hazards) for each day of a stretch.
    #[inline]
    pub fn fill_hazards(&mut self, stretch: &Stretch, contacts: &[Contact]) {
        let (factors, multipliers) = (self.factors, &self.factors.multipliers);
        let mut hazards = std::mem::take(&mut self.hazards);
        hazards.clear();
        hazards.resize((stretch.last - stretch.first + 1) as usize, 0.0);
        for &contact in contacts {
            match contact {
                Contact::Outside { exposure } => {
                    let hazard = factors.external * multipliers.exposure[exposure as usize];
                    hazards.iter_mut().for_each(|sum| *sum += hazard);
                }
                Contact::Pool(pool) => {
                    let rate =
                        factors.channels[self.layout.routes.pools[pool as usize].channel as usize];
                    let pressure = &factors.pressures[pool as usize];
                    let (days, own) = overlap(stretch, pressure, 0);
                    for (sum, pressure) in hazards[days].iter_mut().zip(&pressure.values[own]) {
                        *sum += rate * pressure;
                    }
                }
                Contact::Case {
                    channel,
                    infectivity,
                    onset,
                } => {
                    let rate = factors.channels[channel as usize]
                        * multipliers.infectivity[infectivity as usize];
                    let (days, lags) = overlap(stretch, &factors.profile, onset);
                    for (day, w) in days.zip(&factors.profile.values[lags]) {
                        // Taking a case's own part out of a pool can leave a rounding error.
                        hazards[day] = (hazards[day]
                            + rate * multipliers.period[self.period(stretch, day)] * w)
                            .max(0.0);
                    }
                }
            }
        }
        self.hazards = hazards;
    }

    /// The log of a sum over the day of infection. It leaves [`slopes`](Self::slopes) as the pass asks.
    #[inline]
    pub fn window(&mut self, stretch: &Stretch, contacts: &[Contact], pass: Pass) -> f64 {
        self.fill_hazards(stretch, contacts);
        let susceptibility =
            self.factors.multipliers.susceptibility[stretch.susceptibility as usize];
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
                return susceptibility * dot(slopes, hazards);
            }
            let mean = susceptibility * dot(weights, hazards);
            slopes.extend(weights.iter().map(|weight| weight / mean));
            return mean.ln();
        }
        // Backwards, the chance of the record for someone who has escaped up to each day.
        let mut chance = f64::from(!is_onset);
        slopes.resize(hazards.len(), 0.0);
        self.chances.resize(hazards.len(), 0.0);
        for day in (0..hazards.len()).rev() {
            let hazard = susceptibility * hazards[day];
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

    /// The reverse of [`fill_hazards`](Self::fill_hazards).
    #[inline]
    fn pass_back(&mut self, stretch: &Stretch, contacts: &[Contact], slopes: &mut Factors) {
        let (factors, multipliers, by_day) =
            (self.factors, &self.factors.multipliers, &self.slopes);
        for &contact in contacts {
            match contact {
                Contact::Outside { exposure } => {
                    let slope: f64 = by_day.iter().sum();
                    slopes.external += slope * multipliers.exposure[exposure as usize];
                    slopes.multipliers.exposure[exposure as usize] += slope * factors.external;
                }
                Contact::Pool(pool) => {
                    let channel = self.layout.routes.pools[pool as usize].channel as usize;
                    let pressure = &factors.pressures[pool as usize];
                    let (days, own) = overlap(stretch, pressure, 0);
                    slopes.channels[channel] +=
                        dot(&by_day[days.clone()], &pressure.values[own.clone()]);
                    for (sum, slope) in slopes.pressures[pool as usize].values[own]
                        .iter_mut()
                        .zip(&by_day[days])
                    {
                        *sum += slope * factors.channels[channel];
                    }
                }
                Contact::Case {
                    channel,
                    infectivity,
                    onset,
                } => {
                    let (rate, i) = (
                        factors.channels[channel as usize],
                        multipliers.infectivity[infectivity as usize],
                    );
                    let (days, lags) = overlap(stretch, &factors.profile, onset);
                    let mut total = 0.0;
                    for (day, lag) in days.zip(lags) {
                        let (period, w) = (self.period(stretch, day), factors.profile.values[lag]);
                        let slope = by_day[day] * multipliers.period[period];
                        total += slope * w;
                        slopes.profile.values[lag] += slope * rate * i;
                        slopes.multipliers.period[period] += by_day[day] * rate * i * w;
                    }
                    slopes.channels[channel as usize] += total * i;
                    slopes.multipliers.infectivity[infectivity as usize] += total * rate;
                }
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

/// 1 − exp(−hazard). Most hazards are so small that four terms of the series give every digit.
#[inline]
pub(crate) fn chance_of_infection(hazard: f64) -> f64 {
    match hazard < 2e-4 {
        true => hazard * (1.0 - hazard * (0.5 - hazard * (1.0 / 6.0 - hazard * (1.0 / 24.0)))),
        false => -(-hazard).exp_m1(),
    }
}

/// The days that a stretch shares with some values that are put off by `shift`, as places in each.
#[inline]
pub(crate) fn overlap(
    stretch: &Stretch,
    daily: &Daily,
    shift: i32,
) -> (Range<usize>, Range<usize>) {
    let own = daily.place(stretch.first - shift)..daily.place(stretch.last + 1 - shift);
    let from = if own.is_empty() {
        0
    } else {
        (daily.first + shift - stretch.first).max(0) as usize
    };
    (from..from + own.len(), own)
}
