//! Jumps in log R that are too small to be found, which still bend the curve and widen its band.
//!
//! Given its day, a jump is normal and moves the whole curve linearly. So the curve is a mixture over
//! those days, whose mean and variance are taken here. Neighbouring days compete for one jump.

use std::ops::Range;

use crate::kalman::{Filtered, LANES, Model, Smoothed, Watched};
use crate::process::{JUMP_CHANCE, JUMP_SD, by_day, slot};

/// The daily chance of a small jump, and its standard deviation.
const SMALL_JUMPS: (f64, f64) = (0.02, 0.2);
/// The days on either side of a jump's likeliest, to which it may also belong.
pub(crate) const REACH: usize = 7;
/// In a forecast, the prior chances of jumps weigh as much as so many days of the data.
const PRIOR_DAYS: f64 = 50.0;

/// The days within `reach` of one among so many.
pub(crate) fn around(day: usize, reach: usize, days: usize) -> Range<usize> {
    day.saturating_sub(reach)..days.min(day + reach + 1)
}

/// The log Bayes factor of a normal jump in a watched slot, and its mean and mean square if there is one.
pub(crate) fn evidence(slot: &Watched, sd: f64) -> (f64, [f64; 2]) {
    let variance = 1.0 / (sd.powi(-2) + slot.information.max(0.0));
    let mean = variance * slot.score;
    (
        0.5 * (mean * slot.score + (variance / (sd * sd)).ln()),
        [mean, mean * mean + variance],
    )
}

/// What the reports say of small jumps, at one smoothness.
pub(crate) struct SmallJumps {
    /// By day, the mean and the mean square of the jump, which is 0 if there is none.
    pub moments: Vec<[f64; 2]>,
    /// The number expected.
    pub count: f64,
    /// What allowing for them adds to the log-likelihood, but for a constant.
    pub gain: f64,
}

impl SmallJumps {
    pub fn new(smoothed: &Smoothed) -> Self {
        let (chance, sd) = SMALL_JUMPS;
        let jump = |(day, (log_r, _)): (usize, (Watched, Watched))| {
            let (factor, moments) = evidence(&log_r, sd);
            (
                chance * factor.min(50.0).exp() * f64::from(day > 0),
                moments,
            )
        };
        let days: Vec<(f64, [f64; 2])> = by_day(smoothed).enumerate().map(jump).collect();
        let (mut moments, mut count, mut gain) = (Vec::new(), 0.0, 0.0);
        for (day, (odds, own)) in days.iter().enumerate() {
            let rivals = days[around(day, REACH, days.len())].iter().map(|it| it.0);
            let all = rivals.sum::<f64>().max(f64::MIN_POSITIVE);
            let share = odds / (1.0 + all);
            moments.push(own.map(|moment| share * moment));
            count += share;
            gain += all.ln_1p() * odds / all;
        }
        Self {
            moments,
            count,
            gain,
        }
    }

    /// By day, the mean and the variance of log R.
    pub fn curve(
        &self,
        model: &Model,
        filtered: &Filtered,
        smoothed: &Smoothed,
    ) -> Vec<(f64, f64)> {
        // The history is watched in that slot first.
        let responses = model.responses(filtered, (slot::LOG_R, 1));
        let (days, mut shifts) = (self.moments.len(), Vec::new());
        let moments =
            |(day, ((own, _), responses)): (usize, ((Watched, Watched), &[f64; LANES]))| {
                // The running sums of what each day's jump adds to the mean.
                shifts.clear();
                shifts.push(0.0);
                let mut variance = 0.0;
                for jump in day.saturating_sub(LANES / 2)..days.min(day + LANES / 2) {
                    let ([mean, square], response) = (self.moments[jump], responses[jump % LANES]);
                    shifts.push(shifts[shifts.len() - 1] + mean * response);
                    variance += square * response * response;
                }
                let near = shifts.len() - 1;
                for jump in 0..near {
                    let rivals = around(jump, REACH, near);
                    variance -= (shifts[jump + 1] - shifts[jump])
                        * (shifts[rivals.end] - shifts[rivals.start]);
                }
                (own.mean + shifts[near], own.variance + variance.max(0.0))
            };
        by_day(smoothed)
            .zip(&responses)
            .enumerate()
            .map(moments)
            .collect()
    }
}

/// The daily chance and the standard deviation of each kind of jump to come, after so many were seen in some days.
pub(crate) fn jumps_to_come((found, small): (f64, f64), days: usize) -> [(f64, f64); 2] {
    let chance = |prior: f64, seen: f64| (prior * PRIOR_DAYS + seen) / (PRIOR_DAYS + days as f64);
    [
        (chance(JUMP_CHANCE, found), JUMP_SD),
        (chance(SMALL_JUMPS.0, found + small), SMALL_JUMPS.1),
    ]
}
