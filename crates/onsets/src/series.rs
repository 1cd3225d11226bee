//! Faults at the two ends of a series of onsets: sources before its first day, and late reports.
//!
//! Both tests compare neighbouring days, and allow for superspreading and for noise in the reports.
//! Their constants were set with the studies `series-…` of `cargo xtask calibrate`.

use std::ops::Range;

use crate::fit::OnsetFit;
use crate::layout::NO_END;
use crate::wording::counted;

/// The first day's cases may be superspreaders with this dispersion.
const FIRST_DISPERSION: f64 = 0.3;
/// The likelihood-ratio statistic for unseen sources, above which they are reported.
const UNSEEN_DEVIANCE: f64 = 4.5;
/// Their cases matter from this many standard errors of the count of all cases.
const UNSEEN_EFFECT: f64 = 0.25;
/// The numbers of last days over which reports may tail off.
const TAILS: [usize; 6] = [1, 2, 3, 5, 8, 13];
/// A tail counts from this many standard errors, if its last day lacks this share of its cases.
const SHORTFALL: (f64, f64) = (2.0, 0.2);
/// Noise and superspreading are measured over this many days.
const RECENT: usize = 40;

/// One outbreak with even mixing. Lists are by day from the first onset.
pub(crate) struct Series<'a> {
    fit: &'a OnsetFit,
    /// The serial interval, without its far tail.
    weights: Vec<f64>,
    /// All onsets, whether followed or not.
    sources: Vec<f64>,
    observed: Vec<f64>,
    expected: Vec<f64>,
    /// The days of follow-up.
    days: Range<usize>,
    /// The last day of the record, if it has one.
    end: Option<usize>,
}

impl<'a> Series<'a> {
    pub fn of(fit: &'a OnsetFit) -> Option<Self> {
        let (roster, curve) = (&fit.likelihood.layout.roster, &fit.curve.days);
        let layout = &fit.likelihood.layout;
        (layout.is_even() && !layout.effects.timeline.varies()).then_some(())?;
        let origin = roster.clusters.first()?.origin?;
        let place = |day: i32| usize::try_from(day).ok();
        let days = place(curve.first()?.day.max(1))?..place(curve.last()?.day)? + 1;
        let [mut sources, mut observed, mut expected] = [(); 3].map(|()| vec![0.0; days.end]);
        for person in &roster.people {
            let day = person.onset().and_then(|day| place(day - origin));
            if let Some(count) = day.and_then(|day| sources.get_mut(day)) {
                *count += person.count as f64;
            }
        }
        for (day, &plain) in curve.iter().zip(&fit.curve.plain).filter(|it| it.0.day > 0) {
            (observed[day.day as usize], expected[day.day as usize]) = (day.observed, plain);
        }
        let serial = fit.onset_to_onset();
        let reach = (1..serial.last()).find(|&day| serial.up_to(day) > 0.999);
        let weights = (1..=reach.unwrap_or(serial.last())).map(|day| serial.probability(day));
        let end = roster.followed().map(|person| person.end).max()?;
        Some(Self {
            fit,
            weights: [0.0].into_iter().chain(weights).collect(),
            end: place(end - origin).filter(|_| end != NO_END),
            sources,
            observed,
            expected,
            days,
        })
    }

    fn quantile(&self, share: f64) -> usize {
        let mut sum = 0.0;
        let below = self.weights.iter().take_while(|&weight| {
            sum += weight;
            sum < share
        });
        below.count()
    }

    fn pressure(&self, day: usize) -> f64 {
        let earlier = self.sources[..=day].iter().rev();
        earlier.zip(&self.weights).map(|(n, w)| n * w).sum()
    }

    /// The share of a day's expected onsets that comes from one case of each earlier day, the latest first.
    fn shares(&self, day: usize) -> Vec<f64> {
        let pressure = self.pressure(day).max(1e-100);
        (self.weights.iter().take(day + 1))
            .map(|weight| weight / pressure)
            .collect()
    }

    /// Observed over expected.
    fn level(&self, days: Range<usize>) -> f64 {
        self.observed[days.clone()].iter().sum::<f64>() / self.expected[days].iter().sum::<f64>()
    }

    /// The variance of the share that a day reports, from the jumps between one day and the next.
    fn noise(&self, days: Range<usize>) -> f64 {
        let (mut sum, mut weights) = (0.0, f64::MIN_POSITIVE);
        for day in days.start + 1..days.end {
            let (level, before, now) = (
                self.level(day - 1..day + 1),
                self.expected[day - 1],
                self.expected[day],
            );
            if before.min(now) >= 0.5 && level > 0.0 {
                let jump = (self.observed[day] / now - self.observed[day - 1] / before) / level;
                let by_chance = (now.recip() + before.recip()) / level;
                let weight = (by_chance + 0.05).powi(-2);
                sum += weight * (jump * jump - by_chance);
                weights += 2.0 * weight;
            }
        }
        (sum / weights).max(0.0)
    }

    /// The variance of a case's infectiousness, from how alike the days are that share their sources.
    fn superspreading(&self, days: Range<usize>, noise: f64) -> f64 {
        let level = self.level(days.clone());
        // Each day with its sources' shares, its relative residual and the precision of that.
        let days: Vec<_> = (days.filter(|&day| level * self.expected[day] > 0.0))
            .map(|day| {
                let mean = level * self.expected[day];
                (
                    day,
                    self.shares(day),
                    self.observed[day] / mean - 1.0,
                    (mean.recip() + noise).recip(),
                )
            })
            .collect();
        let (mut sum, mut weights) = (0.0, f64::MIN_POSITIVE);
        for (index, (day, shares, residual, precision)) in days.iter().enumerate() {
            for (earlier, other_shares, other_residual, other_precision) in &days[..index] {
                let both = shares.iter().skip(day - earlier).zip(other_shares);
                let sources = self.sources[..=*earlier].iter().rev();
                let overlap: f64 = both.zip(sources).map(|((a, b), n)| a * b * n).sum();
                sum += overlap * precision * other_precision * residual * other_residual;
                weights += overlap * precision * other_precision * overlap;
            }
        }
        (sum / weights).max(0.0)
    }

    /// The early cases that are better put down to a steady run of cases before the first day.
    fn unseen_cases(&self) -> Option<f64> {
        let (reach, first) = (self.quantile(0.95), self.sources[0]);
        let until = |day: usize| self.days.end.min(day).max(self.days.start);
        let days = self.days.start..until(2 * reach + 1);
        let noise = self.noise(until(self.quantile(0.5) + 1)..until(reach + RECENT));
        let dispersion = 1.0
            + noise
                * self.observed[..until(reach + 1).min(self.days.end)]
                    .iter()
                    .sum::<f64>()
                / reach as f64;
        // A day's count, and its parts from later cases, from the first day's and from unseen ones.
        let rows: Vec<(f64, [f64; 3])> = (days.clone())
            .map(|day| {
                let of_first = first * self.shares(day).get(day).unwrap_or(&0.0);
                let (expected, unseen) =
                    (self.expected[day], self.weights.iter().skip(day + 1).sum());
                let parts = [
                    expected * (1.0 - of_first).max(0.0),
                    expected * of_first,
                    unseen,
                ];
                (
                    self.observed[day] / dispersion,
                    parts.map(|part| part / dispersion),
                )
            })
            .collect();
        let totals = [0, 1, 2].map(|part| rows.iter().map(|row| row.1[part]).sum::<f64>() + 1e-9);
        let shape = FIRST_DISPERSION * first;
        // By EM, with a gamma prior on the first day's infectiousness. A case may be a stray.
        let best = |most_unseen: f64| {
            let (mut level, mut spreading, mut unseen, mut value) = (1.0, 1.0, most_unseen, 0.0);
            for _ in 0..40 {
                let mut cases = [0.0; 3];
                value = shape * (f64::ln(spreading) - spreading + 1.0);
                for (count, parts) in &rows {
                    let parts = [
                        level * parts[0],
                        level * spreading * parts[1],
                        unseen * parts[2],
                    ];
                    let mean = parts.iter().sum::<f64>() + 1e-3;
                    value += count * mean.ln() - mean;
                    (0..3).for_each(|part| cases[part] += count * parts[part] / mean);
                }
                level = (cases[0] + cases[1]) / (totals[0] + spreading * totals[1]);
                spreading = (cases[1] + shape) / (level * totals[1] + shape);
                unseen = most_unseen.min(cases[2] / totals[2]);
            }
            (value, unseen * totals[2] * dispersion)
        };
        // The days before the first had about as many cases as it had.
        let (value, cases) = best(2.0 * (first + 2.0) * self.fit.r0()?.value()?.clamp(1.0, 5.0));
        let layout = &self.fit.likelihood.layout;
        let before_changes = layout
            .roster
            .count(|person| person.onset().is_some_and(|day| layout.period_of(day) == 0));
        let matters = cases >= (UNSEEN_EFFECT * (before_changes as f64).sqrt()).max(3.0);
        (matters && 2.0 * (value - best(0.0).0) > UNSEEN_DEVIANCE).then_some(cases)
    }

    /// The messages about the start and the end.
    pub fn faults(mut self) -> [Option<String>; 2] {
        let start = self.starts_midway();
        if start.is_some() {
            // Against those inflated days, any later ones would look low.
            self.days.start = self.quantile(0.95).max(self.days.start).min(self.days.end);
        }
        [start, self.tails_off()]
    }

    fn starts_midway(&self) -> Option<String> {
        let is_estimated = self.fit.serial_interval().is_some();
        let (first, second) = (*self.sources.first()?, *self.observed.get(1)?);
        (first > 0.0).then_some(())?;
        // An estimated serial interval shrinks until the first day explains the second.
        let evidence = match self.unseen_cases() {
            Some(cases) => format!(
                "about {cases:.0} early cases come too soon to be from those recorded before them"
            ),
            None if is_estimated && first >= 8.0 && 3.0 * second >= 2.0 * first => {
                format!("its first day has {first:.0} cases, and the next already {second:.0}")
            }
            None => return None,
        };
        let (effect, days) = match is_estimated {
            true => (
                "R0 and the serial interval are wrong",
                "three serial intervals".into(),
            ),
            false => (
                "R0 is too high",
                counted(self.quantile(0.99), "day", "days"),
            ),
        };
        Some(format!(
            "The series seems to start in mid-epidemic: {evidence}. The fit knows no sources before the first day, so {effect}. \
             Add a column 'start' that has, in every row, the day {days} after the first; earlier cases then count only as sources, so the series must be longer than that. \
             `epifit trend` estimates R over time."
        ))
    }

    /// The score test, in standard errors, of reports that fall off in a line over the last `tail` days.
    fn shortfall(&self, tail: usize) -> Option<f64> {
        let (first, end) = (self.days.start, self.days.end);
        let back = |days: usize| end.saturating_sub(days).max(first);
        let days = back(tail + (2 * tail).max(14))..end;
        (days.len() >= tail + 3).then_some(())?;
        let noise = self.noise(back(RECENT)..back(tail.div_ceil(2)));
        // Few cases show little of it, and an outbreak that took off from few is likely to have had much.
        let cases: f64 = self.sources[..back(tail)].iter().sum();
        let seen = self.superspreading(back(tail + RECENT)..back(tail), noise);
        let superspreading = 3.0 * seen + 300.0 / (cases + 30.0);
        let ramp = |day: usize| (day + 1 + tail).saturating_sub(end) as f64 / tail as f64;
        let (level, expected) = (self.level(days.clone()), &self.expected);
        let centre = days
            .clone()
            .map(|day| ramp(day) * expected[day])
            .sum::<f64>()
            / expected[days.clone()].iter().sum::<f64>();
        let (mut score, mut information, mut extra) = (0.0, 0.0, 0.0);
        let mut influence = vec![0.0; end];
        for day in days {
            let (contrast, mean) = (centre - ramp(day), level * expected[day]);
            score += contrast * self.observed[day];
            information += contrast * contrast * mean;
            extra += noise * (contrast * mean).powi(2);
            for (sum, share) in influence[..=day].iter_mut().rev().zip(self.shares(day)) {
                *sum += contrast * mean * share;
            }
        }
        let by_source = influence.iter().zip(&self.sources);
        extra += superspreading * by_source.map(|(each, n)| n * each * each).sum::<f64>();
        let (errors, missing) = (
            score / (information + extra).sqrt(),
            score / (information + centre * score),
        );
        (errors > SHORTFALL.0 && missing > SHORTFALL.1).then_some(errors)
    }

    fn tails_off(&self) -> Option<String> {
        let end = self.end.filter(|end| end + 1 == self.days.end)? + 1;
        let tests = TAILS
            .iter()
            .filter_map(|&tail| Some((tail, self.shortfall(tail)?)));
        let (tail, _) = tests.max_by(|a, b| a.1.total_cmp(&b.1))?;
        let level = self.level(end.saturating_sub(tail + 14).max(self.days.start)..end - tail);
        let last = |counts: &[f64]| counts[end - tail..].iter().sum::<f64>();
        Some(format!(
            "The series falls away at its end, with {:.0} onsets in the last {} where the days before lead one to expect {:.0}. \
             If recent days are under-reported, as is usual, the estimates for that time are too low: give an `--until` at least {} days earlier. \
             If transmission fell, give the day of that with `--change`.",
            last(&self.observed),
            if tail == 1 {
                "day".into()
            } else {
                format!("{tail} days")
            },
            level * last(&self.expected),
            tail + tail / 2 + 2,
        ))
    }
}
