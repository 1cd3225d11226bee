//! The hidden renewal process, as a linear model around a guess at its course.
//!
//! With N(mean, variance), and on each day:
//!
//! - log R gains a slope, which keeps [`PERSISTENCE`] of itself and gains noise. It may also jump.
//! - The pressure Λ is the infectiousness of earlier days, weighted by the serial interval.
//! - The local cases are N(μ, αμ), with μ = RΛ.
//! - The day's infectiousness is its local and imported cases, with variance (μ + imports)/k.
//! - A report sums its days' local cases, each times a weekday factor and the share known so far.
//!   Around that sum m it has the variance βm + κm², and that of the cases still to come.

use crate::kalman::{Filtered, Model, Smoothed, Watched};
use crate::record::Record;

pub(crate) const PERSISTENCE: f64 = 0.85;
/// Before the data are seen, the daily chance of a jump in log R, and its standard deviation.
pub(crate) const JUMP_CHANCE: f64 = 0.001;
pub(crate) const JUMP_SD: f64 = 0.5;
/// The least pressure, and the least variance of a report.
const LEAST: f64 = 0.01;
/// After so many spans of the serial interval, the history no longer matters.
const MEMORY: usize = 3;
/// No guess at log R, or at a log weekday factor, lies further from 0.
pub(crate) const FURTHEST: f64 = 6.0;

/// The slots of the state. After the seven weekdays comes a ring with the infectiousness of past days.
pub(crate) mod slot {
    pub const LOG_R: usize = 0;
    pub const SLOPE: usize = 1;
    pub const REPORT: usize = 2;
    pub const WEEKDAYS: usize = 3;
    pub const PAST: usize = WEEKDAYS + 7;
}

/// The unknown variances: of the slope, α, β, κ, and of the log weekday factors.
pub(crate) mod source {
    pub const SLOPE: usize = 0;
    pub const CASES: usize = 1;
    pub const COUNT: usize = 2;
    pub const RELATIVE: usize = 3;
    pub const WEEKDAY: usize = 4;
}

/// The time before the first day, in which cases are taken to have grown or fallen exponentially.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum History {
    Unknown,
    /// Such a model ends once the history is forgotten.
    AsGuessed,
}

/// What is known of the infection.
#[derive(Debug, Clone)]
pub(crate) struct Biology {
    /// The serial interval, from day 1 on.
    pub weights: Vec<f64>,
    /// 1/k, which is 0 without superspreading.
    pub spread: f64,
}

pub(crate) struct Process<'a> {
    pub record: &'a Record,
    pub biology: &'a Biology,
    /// By day, the variance of a jump from the day before.
    pub jumps: Vec<f64>,
    /// The guess: by day, by weekday, and the log level and growth rate of the history.
    log_r: Vec<f64>,
    pressure: Vec<f64>,
    weekdays: [f64; 7],
    history: [f64; 2],
    /// The mean and standard deviation of those two, before the data are seen.
    history_prior: [(f64, f64); 2],
}

/// Factors that average 1.
pub(crate) fn weekday_factors(logs: &[f64]) -> [f64; 7] {
    let factors: [f64; 7] = std::array::from_fn(|day| logs[day].clamp(-FURTHEST, FURTHEST).exp());
    let mean = factors.iter().sum::<f64>() / 7.0;
    factors.map(|factor| factor / mean)
}

/// Log R and the pressure of each day. They are watched after the two numbers of the history.
pub(crate) fn by_day(smoothed: &Smoothed) -> impl Iterator<Item = (Watched, Watched)> {
    (smoothed.watched[2..].chunks_exact(2)).map(|pair| (pair[0], pair[1]))
}

impl Biology {
    /// The terms of a day's pressure: the ring's slots with their weights.
    pub fn pressure_terms(&self, day: usize) -> impl Iterator<Item = (usize, f64)> {
        let (lags, today) = (self.weights.len(), day % self.weights.len());
        let places = (0..today).rev().chain((today..lags).rev());
        (places.zip(&self.weights)).map(|(place, &weight)| (slot::PAST + place, weight))
    }

    /// Where a day's infectiousness goes, in place of the oldest.
    pub fn slot_of(&self, day: usize) -> usize {
        slot::PAST + day % self.weights.len()
    }
}

impl<'a> Process<'a> {
    /// The first guess takes a moving average for the cases, and a level history.
    pub fn new(record: &'a Record, biology: &'a Biology) -> Self {
        let cases = record.moving_average();
        let pressure_on = |day: usize| {
            let earlier = |lag| {
                day.checked_sub(lag)
                    .map_or(cases[0], |it| cases[it] + record.imported[it])
            };
            let terms = (1..).zip(&biology.weights);
            LEAST
                + terms
                    .map(|(lag, weight)| weight * earlier(lag))
                    .sum::<f64>()
        };
        let pressure: Vec<f64> = (0..cases.len()).map(pressure_on).collect();
        let log_ratio = |(cases, pressure): (&f64, &f64)| ((cases + 0.25) / (pressure + 0.25)).ln();
        let generation: f64 = (1..)
            .zip(&biology.weights)
            .map(|(lag, it)| f64::from(lag) * it)
            .sum();
        Self {
            record,
            biology,
            jumps: vec![0.0; cases.len()],
            log_r: cases.iter().zip(&pressure).map(log_ratio).collect(),
            pressure,
            weekdays: [0.0; 7],
            history: [cases[0].ln(), 0.0],
            history_prior: [(cases[0].ln(), 2.0), (0.0, 0.5 / generation)],
        }
    }

    pub fn model(&self, history: History) -> Model {
        let (record, biology) = (self.record, self.biology);
        let days = match history {
            History::Unknown => record.days(),
            History::AsGuessed => record.days().min(14 + MEMORY * biology.weights.len()),
        };
        let mut model = Model::new(slot::PAST + biology.weights.len(), days);
        self.begin(&mut model, history);
        let factors = self.weekday_factors();
        // A factor is relative to the week's mean, so it depends on all seven logs.
        let shares = factors.map(|factor| factor / 7.0);
        let mean_log: f64 = shares.iter().zip(self.weekdays).map(|(a, b)| a * b).sum();
        let weekdays = if record.has_weekdays { 0..7 } else { 0..0 };
        for row in record.rows.iter().take_while(|row| row.days.start < days) {
            let (mut expected, mut awaited) = (0.0, 0.0);
            for day in row.days.clone() {
                model.known_noise(slot::LOG_R, self.jumps[day]);
                model.watch(slot::LOG_R);
                let today = biology.slot_of(day);
                model.set(today, biology.pressure_terms(day), 0.0);
                model.watch(today);

                let (log_r, r) = (self.log_r[day], self.log_r[day].exp());
                let mean = r * self.pressure[day];
                model.set(today, [(today, r), (slot::LOG_R, mean)], -mean * log_r);
                model.noise(today, source::CASES, mean);

                let seen = record.known[day] * factors[day % 7];
                let by_weekday = weekdays.clone().map(|other| {
                    let slope = f64::from(other == day % 7) - shares[other];
                    (slot::WEEKDAYS + other, seen * mean * slope)
                });
                let so_far = (day > row.days.start).then_some((slot::REPORT, 1.0));
                let terms = by_weekday.chain(so_far).chain([(today, seen)]);
                let at_guess = seen * mean * (self.weekdays[day % 7] - mean_log);
                model.set(slot::REPORT, terms, -at_guess);
                expected += seen * mean;
                awaited += seen * mean * (1.0 - record.known[day]);

                let imported = record.imported[day];
                if imported > 0.0 {
                    model.set(today, [(today, 1.0)], imported);
                }
                model.known_noise(today, (mean + imported) * biology.spread);

                model.set(slot::LOG_R, [(slot::LOG_R, 1.0), (slot::SLOPE, 1.0)], 0.0);
                model.set(slot::SLOPE, [(slot::SLOPE, PERSISTENCE)], 0.0);
                model.noise(slot::SLOPE, source::SLOPE, 1.0 - PERSISTENCE.powi(2));
            }
            if let Some(cases) = row.cases {
                model.noise(slot::REPORT, source::COUNT, expected);
                model.noise(slot::REPORT, source::RELATIVE, expected * expected);
                model.known_noise(slot::REPORT, awaited + LEAST);
                model.observe(slot::REPORT, cases);
            }
        }
        model
    }

    /// The state on the first day.
    fn begin(&self, model: &mut Model, history: History) {
        // Two slots are borrowed for the errors in the guess at the history.
        let (level, growth) = (slot::LOG_R, slot::SLOPE);
        for (part, slot) in [level, growth].into_iter().enumerate() {
            let (mean, sd) = self.history_prior[part];
            if history == History::Unknown {
                model.set(slot, [], mean - self.history[part]);
                model.known_noise(slot, sd * sd);
            }
            model.watch(slot);
        }
        for (lag, (past, _)) in (1..).map(f64::from).zip(self.biology.pressure_terms(0)) {
            let cases = (self.history[0] - lag * self.history[1]).exp();
            model.set(past, [(level, cases), (growth, -lag * cases)], cases);
        }
        model.set(slot::LOG_R, [], 0.0);
        model.known_noise(slot::LOG_R, 1.0);
        model.set(slot::SLOPE, [], 0.0);
        model.noise(slot::SLOPE, source::SLOPE, 1.0);
        for weekday in (0..7).filter(|_| self.record.has_weekdays) {
            model.noise(slot::WEEKDAYS + weekday, source::WEEKDAY, 1.0);
        }
    }

    /// By the day's distance from the first.
    pub fn weekday_factors(&self) -> [f64; 7] {
        weekday_factors(&self.weekdays)
    }

    /// Moves the guess this share of the way to what all reports say. Returns the longest way.
    pub fn follow(&mut self, filtered: &Filtered, smoothed: &Smoothed, share: f64) -> f64 {
        let mut longest: f64 = 0.0;
        let mut approach = |guess: &mut f64, target: f64, unit: f64| {
            let way = (target - *guess) / unit;
            *guess += unit * (share * way).clamp(-0.5, 0.5);
            longest = longest.max(way.abs());
        };
        for (guess, (log_r, _)) in self.log_r.iter_mut().zip(by_day(smoothed)) {
            approach(guess, log_r.mean.clamp(-FURTHEST, FURTHEST), 1.0);
        }
        for (guess, log) in (self.weekdays.iter_mut()).zip(&filtered.last.vector[slot::WEEKDAYS..])
        {
            approach(guess, log.clamp(-FURTHEST, FURTHEST), 2.0);
        }
        for (part, guess) in self.history.iter_mut().enumerate() {
            let target = *guess + smoothed.watched[part].mean;
            approach(guess, target, 2.0 * self.history_prior[part].1);
        }
        longest
    }

    /// Likewise for the pressure, but towards what the earlier reports alone say. A guess that knew
    /// a day's own count would set that count's variance, which biases the fit and unsettles it.
    /// The first days take it from the `early` model, since no earlier report tells their history.
    pub fn follow_pressure(&mut self, early: &Filtered, whole: &Filtered, share: f64) {
        let watched = early
            .watched
            .iter()
            .chain(&whole.watched[early.watched.len()..]);
        let targets = watched.skip(3).step_by(2);
        for (guess, target) in self.pressure.iter_mut().zip(targets) {
            *guess += share * (target.max(0.5 * *guess).max(LEAST) - *guess);
        }
    }
}
