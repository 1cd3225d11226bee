//! Fitting the process: its course and variances in turn, then its jumps, then its smoothness.

use std::ops::Range;

use epifit_stats::{FitError, Progress, solve};
use ndarray::Array2;

use crate::jumps::{REACH, SmallJumps, around, evidence, jumps_to_come};
use crate::kalman::{BySource, Filtered, Model, Moments, SOURCES, Smoothed};
use crate::process::{History, JUMP_CHANCE, JUMP_SD, Process, by_day, source};

/// The slope's standard deviation has a gamma prior with shape 2 and this scale.
const SLOPE_SCALE: f64 = 0.02;
/// The median of each other variance's lognormal prior, and the standard deviation of its log.
const PRIORS: [(usize, f64, f64); 4] = [
    (source::CASES, 0.5, 1.5),
    (source::COUNT, 0.2, 2.0),
    (source::RELATIVE, 0.002, 2.5),
    (source::WEEKDAY, 0.003, 3.0),
];
const MOST_ITERATIONS: usize = 50;
const MOST_ROUNDS_OF_JUMPS: usize = 8;
const ITERATIONS_A_ROUND: usize = 2;
/// The search ends when log R moves, and the variances raise the log density, by less than this.
const SETTLED: (f64, f64) = (0.005, 0.02);

/// What the reports say of the process.
pub(crate) struct Posterior {
    /// By day, the mean and standard deviation of log R, and the reports that the fit expects.
    pub log_r: Vec<(f64, f64)>,
    pub expected: Vec<f64>,
    pub weekday_factors: [f64; 7],
    /// The days on which each jump may lie.
    pub jumps: Vec<Range<usize>>,
    /// For each kind, its daily chance and its standard deviation.
    pub jumps_to_come: [(f64, f64); 2],
    /// For each smoothness: its weight, all variances, and the state for the day after the last.
    pub ends: Vec<(f64, BySource, Moments)>,
    pub is_settled: bool,
}

struct Search<'a> {
    process: Process<'a>,
    log_variances: BySource,
    /// The standard deviation of the slope's log variance.
    doubt: f64,
    /// The last move of the guess, and those of the log variances.
    movement: f64,
    moves: BySource,
}

/// There is no posterior if the numbers leave the range of a float.
pub(crate) fn posterior(
    process: Process,
    progress: &Progress,
) -> Result<Option<Posterior>, FitError> {
    let mut search = Search {
        process,
        log_variances: [2.0 * SLOPE_SCALE.ln(); SOURCES],
        doubt: 1.0,
        movement: 0.0,
        moves: [0.0; SOURCES],
    };
    for (source, median, _) in PRIORS {
        search.log_variances[source] = median.ln();
    }
    // The first guess is too rough to judge the variances by.
    search.iterate(1.0, false);
    search.settle(MOST_ITERATIONS, progress)?;
    let mut rounds = 0;
    while rounds < MOST_ROUNDS_OF_JUMPS && search.add_jumps() {
        search.settle(ITERATIONS_A_ROUND, progress)?;
        rounds += 1;
    }
    if rounds > 0 {
        search.settle(MOST_ITERATIONS, progress)?;
    }
    let jumps = search.runs_of_jumps();
    let posterior = search.integrate(jumps);
    let spreads = posterior.log_r.iter().map(|(mean, sd)| mean + sd);
    let is_finite = (spreads.chain(posterior.expected.iter().copied())).all(f64::is_finite);
    Ok(is_finite.then_some(posterior))
}

impl Search<'_> {
    fn settle(&mut self, iterations: usize, progress: &Progress) -> Result<(), FitError> {
        for iteration in 0..iterations {
            progress.check()?;
            // Shorter moves end a swing between two guesses.
            let share = if iteration < 10 { 1.0 } else { 0.5 };
            if self.iterate(share, true) < SETTLED.1 && self.movement < SETTLED.0 {
                break;
            }
        }
        Ok(())
    }

    /// Improves the guess, and the variances if asked to. Returns what the latter promise to gain.
    fn iterate(&mut self, share: f64, with_variances: bool) -> f64 {
        let (model, variances) = (self.process.model(History::Unknown), self.variances(0.0));
        let filtered = model.filter(&variances);
        let smoothed = model.smooth(&filtered, &variances, false);
        self.movement = self.process.follow(&filtered, &smoothed, share);
        let gain = match with_variances {
            true => self.newton(
                smoothed.score,
                model.information(&filtered, &smoothed),
                share,
            ),
            false => 0.0,
        };
        let early = self.process.model(History::AsGuessed).filter(&variances);
        self.process.follow_pressure(&early, &filtered, share);
        gain
    }

    /// Takes this share of Newton's step towards the mode of the log variances, and returns its gain.
    fn newton(&mut self, mut score: BySource, information: [BySource; SOURCES], share: f64) -> f64 {
        let mut information = Array2::from(information.to_vec());
        let ratio = self.slope_sd(0.0) / SLOPE_SCALE;
        score[source::SLOPE] += 1.0 - ratio / 2.0;
        information[[source::SLOPE; 2]] += ratio / 4.0;
        for (source, median, sd) in PRIORS {
            score[source] -= (self.log_variances[source] - median.ln()) / (sd * sd);
            information[[source; 2]] += (sd * sd).recip();
        }
        let unit: BySource = std::array::from_fn(|source| f64::from(source == source::SLOPE));
        let variance = solve(&information, &unit).map(|column| column[source::SLOPE]);
        self.doubt = variance.map_or(1.0, |variance| variance.abs().sqrt().min(2.0));
        // The average information vanishes where a variance is far too large.
        for source in 0..SOURCES {
            information[[source; 2]] += (-score[source]).max(0.0);
        }
        let steps = solve(&information, &score).unwrap_or_default();
        for (source, &step) in steps.iter().enumerate() {
            let overshot = step * self.moves[source] < 0.0;
            self.moves[source] = share * step.clamp(-1.5, 1.5) / if overshot { 2.0 } else { 1.0 };
            self.log_variances[source] += self.moves[source];
        }
        steps
            .iter()
            .zip(score)
            .map(|(step, score)| 0.5 * step * score)
            .sum()
    }

    fn slope_sd(&self, shift: f64) -> f64 {
        self.variances(shift)[source::SLOPE].sqrt()
    }

    /// The variances, with the slope's multiplied by exp(`shift`).
    fn variances(&self, shift: f64) -> BySource {
        let mut logs = self.log_variances;
        logs[source::SLOPE] += shift;
        logs.map(f64::exp)
    }

    /// The log posterior density at a shifted smoothness, with what the reports then say.
    fn at(&self, model: &Model, shift: f64, with_spread: bool) -> (f64, Smoothed, Filtered) {
        let (variances, sd) = (self.variances(shift), self.slope_sd(shift));
        let filtered = model.filter(&variances);
        let smoothed = model.smooth(&filtered, &variances, with_spread);
        let log_prior = 2.0 * sd.ln() - sd / SLOPE_SCALE;
        (filtered.log_likelihood + log_prior, smoothed, filtered)
    }

    /// The log odds of a further jump on each day. A jump lets the rest be smoother, so both sides
    /// are summed over the smoothness, as far as it has any weight.
    fn odds_of_jumps(&self) -> Vec<f64> {
        let model = self.process.model(History::Unknown);
        let mut with = vec![f64::NEG_INFINITY; self.process.jumps.len()];
        let mut without = f64::NEG_INFINITY;
        for shifts in [&[0.0, -1.5, -3.0, -4.5, -6.0, -7.5, -9.0][..], &[1.5, 3.0]] {
            for &shift in shifts {
                let (density, smoothed, _) = self.at(&model, shift, false);
                without = log_sum(without, density);
                let mut best = density;
                for (sum, (log_r, _)) in with.iter_mut().zip(by_day(&smoothed)).skip(1) {
                    let term = density + evidence(&log_r, JUMP_SD).0 + JUMP_CHANCE.ln();
                    (*sum, best) = (log_sum(*sum, term), best.max(term));
                }
                if best < without - 6.0 {
                    break;
                }
            }
        }
        with.iter().map(|with| with - without).collect()
    }

    /// Allows a jump wherever one is likelier than not, shared among the days by their odds.
    fn add_jumps(&mut self) -> bool {
        let odds = self.odds_of_jumps();
        let around = |day: usize, reach| around(day, reach, odds.len());
        let mut has_added = false;
        for day in 1..odds.len() {
            // A jump raises the odds of its neighbours, which must wait for the next round.
            if around(day, 3 * REACH).any(|other| other != day && odds[other] >= odds[day]) {
                continue;
            }
            let days = around(day, REACH);
            let total = (odds[days.clone()].iter().copied()).fold(f64::NEG_INFINITY, log_sum);
            if total > 0.0 {
                days.for_each(|it| {
                    self.process.jumps[it] += JUMP_SD.powi(2) * (odds[it] - total).exp()
                });
                has_added = true;
            }
        }
        has_added
    }

    /// By day, the mean and the standard deviation of log R. It is averaged over any small jumps, and
    /// over the smoothness, which is the variance that matters most and is known least.
    fn curve(&self) -> Vec<(f64, f64)> {
        let model = self.process.model(History::Unknown);
        // Small jumps let the rest be smoother.
        let point = |step: i32| {
            let (density, smoothed, filtered) = self.at(&model, f64::from(step) * self.doubt, true);
            let jumps = SmallJumps::new(&smoothed);
            (
                density + jumps.gain,
                jumps.curve(&model, &filtered, &smoothed),
            )
        };
        let grid: Vec<_> = (-4..=2).map(point).collect();
        let total = (grid.iter().map(|point| point.0)).fold(f64::NEG_INFINITY, log_sum);
        let mut sums = vec![[0.0; 2]; self.process.record.days()];
        for (density, curve) in grid {
            let weight = (density - total).exp();
            for (sum, (mean, variance)) in sums.iter_mut().zip(curve) {
                *sum = [
                    sum[0] + weight * mean,
                    sum[1] + weight * (mean * mean + variance),
                ];
            }
        }
        let spread = |[mean, square]: [f64; 2]| (mean, (square - mean * mean).max(1e-12).sqrt());
        sums.into_iter().map(spread).collect()
    }

    /// The state on the last day must be normal, so for it each day gets the square that a small jump is
    /// expected to have there, as a variance.
    fn integrate(mut self, jumps: Vec<Range<usize>>) -> Posterior {
        let log_r = self.curve();
        let small = SmallJumps::new(&self.at(&self.process.model(History::Unknown), 0.0, false).1);
        for (variance, [_, square]) in self.process.jumps.iter_mut().zip(small.moments) {
            *variance += square;
        }
        let (model, record) = (self.process.model(History::Unknown), self.process.record);
        let shifts = (-2..=2).map(|step| 1.25 * f64::from(step) * self.doubt);
        let grid: Vec<_> = shifts
            .map(|shift| (shift, self.at(&model, shift, false)))
            .collect();
        let total = (grid.iter().map(|(_, point)| point.0)).fold(f64::NEG_INFINITY, log_sum);
        let (mut pressures, mut ends) = (vec![0.0; record.days()], Vec::new());
        for (shift, (density, smoothed, filtered)) in grid {
            let weight = (density - total).exp();
            for (sum, (_, pressure)) in pressures.iter_mut().zip(by_day(&smoothed)) {
                *sum += weight * pressure.mean;
            }
            ends.push((weight, self.variances(shift), filtered.last));
        }
        let weekday_factors = self.process.weekday_factors();
        let expected = |day: usize| {
            log_r[day].0.exp()
                * pressures[day].max(0.0)
                * weekday_factors[day % 7]
                * record.known[day]
        };
        Posterior {
            expected: (0..record.days()).map(expected).collect(),
            log_r,
            weekday_factors,
            jumps_to_come: jumps_to_come((jumps.len() as f64, small.count), record.days()),
            jumps,
            ends,
            is_settled: self.movement < 0.1,
        }
    }

    /// The days that have 3% or more of a jump, joined where they lie close together.
    fn runs_of_jumps(&self) -> Vec<Range<usize>> {
        let mut runs: Vec<Range<usize>> = Vec::new();
        let jumps = &self.process.jumps;
        for day in (1..jumps.len()).filter(|&day| jumps[day] >= 0.03 * JUMP_SD.powi(2)) {
            match runs.last_mut() {
                Some(run) if day <= run.end + 2 => run.end = day + 1,
                _ => runs.push(day..day + 1),
            }
        }
        runs
    }
}

/// ln(exp a + exp b).
fn log_sum(a: f64, b: f64) -> f64 {
    match a.min(b) {
        f64::NEG_INFINITY => a.max(b),
        low => a.max(b) + (low - a.max(b)).exp().ln_1p(),
    }
}
