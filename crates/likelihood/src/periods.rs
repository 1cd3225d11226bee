//! The infectious periods as a gamma sample, and the warning that they are not exponential.

use std::collections::BTreeMap;

use epifit_events::gamma::{Dual, Gamma};
use epifit_events::{EventHistory, TimeGrid};
use epifit_stats::{FitError, Likelihood, Test, Warning, WarningCode, maximise};
use statrs::function::gamma::{digamma, ln_gamma};

use crate::rates::{EventCount, NON_NEGATIVE, guarded_score};

/// The range of the coefficient of variation.
pub(crate) const SPREADS: (f64, f64) = (0.02, 5.0);
const FEWEST_REMOVALS: f64 = 3.0;
/// Beyond this many, running periods of nearly one length are taken together, at their mean.
const MOST_RUNNING: usize = 1000;
/// The warning needs this p-value, and this relative error in the mean.
const NOTICED: (f64, f64) = (0.025, 0.03);

/// What is known of a period whose length is not.
#[derive(Debug, Clone, Copy)]
enum Censored {
    Longer(f64),
    Shorter(f64),
    /// It began at a uniform moment of a unit, and `ended` in one that began so many units later, or else lasted into that one.
    Counted {
        unit: f64,
        units: f64,
        ended: bool,
    },
}

impl Censored {
    fn chance(self, period: &Gamma) -> Dual {
        match self {
            Self::Longer(length) => period.tails(length).above,
            Self::Shorter(length) => period.tails(length).below,
            Self::Counted { unit, units, ended } => {
                let at = |shift: f64| period.tails((units + shift) * unit);
                if !ended {
                    return (at(-1.0).excess - at(0.0).excess) * unit.recip();
                }
                // The two integrals differ by a line, and the smaller does not cancel.
                let is_early = units * unit < period.mean();
                let [before, on, after] = ([-1.0, 0.0, 1.0].map(at))
                    .map(|it| if is_early { it.shortfall } else { it.excess });
                // Like the rest of the likelihood, it is a density in time.
                (before - on * 2.0 + after) * unit.powi(-2)
            }
        }
    }
}

/// The log-likelihood of one over the mean period, and of the coefficient of variation.
#[derive(Debug, Clone)]
pub(crate) struct Periods {
    /// The periods of known length: their number, their sum, and that of their logarithms.
    exact: [f64; 3],
    censored: Vec<(Censored, f64)>,
    removals: EventCount,
    /// Equal ends hold the coefficient of variation fixed.
    pub spreads: (f64, f64),
}

impl Periods {
    /// Each person's period counts with their removal `factor`. With a `grid` the times are counted.
    pub fn new(
        history: &EventHistory,
        grid: Option<TimeGrid>,
        factor: impl Fn(usize) -> f64,
        spreads: (f64, f64),
    ) -> Result<Self, FitError> {
        let removals = EventCount::removals(history, |case| factor(case.person()))?;
        let time: f64 = history
            .cases()
            .iter()
            .map(|case| history.infectious_time(case))
            .sum();
        let fault = match grid {
            _ if removals.count < FEWEST_REMOVALS => {
                Some("fewer than three cases were removed; observe for longer")
            }
            _ if time == 0.0 => Some("every period has length 0; check the times"),
            Some(grid) if time < grid.unit() * removals.count => Some(
                "the mean period is shorter than the unit of the times, which hides its shape; give finer times",
            ),
            _ => None,
        };
        if let Some(fault) = fault {
            return Err(FitError::UnsuitableData(format!(
                "a gamma period cannot be fitted: {fault}, or leave out `--period-cv`"
            )));
        }
        let mut periods = Self {
            exact: [0.0; 3],
            censored: Vec::new(),
            removals,
            spreads,
        };
        match grid {
            Some(grid) => periods.add_counted(history, grid, factor),
            None => periods.add_exact(history, factor),
        }
        Ok(periods)
    }

    fn add_exact(&mut self, history: &EventHistory, factor: impl Fn(usize) -> f64) {
        let (mut running, mut instant, mut shortest) = (Vec::new(), 0.0, f64::INFINITY);
        for case in history.infections() {
            let length = factor(case.person()) * history.infectious_time(case);
            if length <= 0.0 {
                instant += f64::from(case.removal().is_some());
                continue;
            }
            shortest = shortest.min(length);
            match case.removal() {
                Some(_) => self
                    .exact
                    .iter_mut()
                    .zip([1.0, length, length.ln()])
                    .for_each(|(sum, term)| *sum += term),
                None => running.push(length),
            }
        }
        running.sort_unstable_by(f64::total_cmp);
        for alike in running.chunks(running.len().div_ceil(MOST_RUNNING).max(1)) {
            let count = alike.len() as f64;
            self.censored
                .push((Censored::Longer(alike.iter().sum::<f64>() / count), count));
        }
        // A length of 0 was rounded.
        self.censored
            .extend((instant > 0.0).then_some((Censored::Shorter(shortest / 2.0), instant)));
    }

    fn add_counted(
        &mut self,
        history: &EventHistory,
        grid: TimeGrid,
        factor: impl Fn(usize) -> f64,
    ) {
        let (mut counts, end) = (BTreeMap::new(), grid.index(history.end()) + 1);
        let mut rise = 0.0;
        for case in history.infections() {
            let unit = (factor(case.person()) * grid.unit()).to_bits();
            let (first, removal) = (
                grid.index(case.infection()),
                case.removal().map(|time| grid.index(time)),
            );
            rise += f64::from(first + 1 == end) - f64::from(first == 1);
            if removal != Some(0) {
                *counts
                    .entry((
                        unit,
                        removal.unwrap_or(end) - first,
                        removal.is_some(),
                        first > 0,
                    ))
                    .or_insert(0.0) += 1.0;
                // The likelihood starts after the first unit.
                if first == 0 {
                    *counts.entry((unit, 1, false, false)).or_insert(0.0) -= 1.0;
                }
            }
        }
        // Where cases grow at the rate r a unit, they come r / 12 late in theirs. The mean of r is rise / cases.
        let lateness = f64::max(rise, 0.0) / (12.0 * history.infections().len() as f64);
        self.censored.extend(
            counts
                .into_iter()
                .map(|((unit, units, ended, is_later), count)| {
                    let (unit, units) = (
                        f64::from_bits(unit),
                        units as f64 - f64::from(is_later) * lateness,
                    );
                    (Censored::Counted { unit, units, ended }, count)
                }),
        );
    }

    /// The best parameters, and their log-likelihood. The search starts as near the exponential as it may.
    pub fn best(&self) -> Result<([f64; 2], f64), FitError> {
        let spread = 1f64.clamp(self.spreads.0, self.spreads.1);
        let starts = [1.0, 0.5].map(|factor| vec![self.removals.start() / factor, spread]);
        let maximum = maximise(self, &starts[..if spread < 1.0 { 2 } else { 1 }])?;
        let best = maximum.parameters();
        Ok(([best[0], best[1]], maximum.log_likelihood()))
    }
}

impl Likelihood for Periods {
    fn bounds(&self) -> Vec<(f64, f64)> {
        vec![NON_NEGATIVE, self.spreads]
    }

    fn log_likelihood(&self, parameters: &[f64]) -> f64 {
        self.score(parameters, &mut [])
    }

    fn score(&self, parameters: &[f64], score: &mut [f64]) -> f64 {
        guarded_score(parameters, 2, score, |score| {
            let (rate, spread, [count, sum, log_sum]) = (parameters[0], parameters[1], self.exact);
            if rate == 0.0 || spread == 0.0 {
                return f64::NEG_INFINITY;
            }
            let (shape, period) = (spread.powi(-2), Gamma::new(rate.recip(), spread));
            let terms = self
                .censored
                .iter()
                .map(|(it, count)| it.chance(&period).ln() * *count);
            let censored = terms.fold(Dual::default(), |sum, term| sum + term);
            let scaled = count * (shape * rate).ln() + log_sum - rate * sum;
            if let [by_rate, by_spread] = score {
                *by_rate = shape * (count / rate - sum) - censored.by_mean / (rate * rate);
                *by_spread = censored.by_cv
                    - 2.0 * shape / spread * (scaled + count * (1.0 - digamma(shape)));
            }
            censored.value + shape * scaled - log_sum - count * ln_gamma(shape)
        })
    }
}

/// While cases are still infectious, the mean of an exponential period rests on its shape. `affected`
/// names what else rests on that mean, and ends with the cure.
pub(crate) fn not_exponential(
    history: &EventHistory,
    grid: Option<TimeGrid>,
    factor: impl Fn(usize) -> f64,
    affected: &str,
) -> Option<Warning> {
    let running = history.infections().len() - history.removals().len();
    (running > 0).then_some(())?;
    let mut periods = Periods::new(history, grid, factor, (1.0, 1.0)).ok()?;
    let ([exponential, _], restricted) = periods.best().ok()?;
    periods.spreads = SPREADS;
    let ([rate, spread], full) = periods.best().ok()?;
    let (p, error) = (
        Test::likelihood_ratio(full, restricted, 1).p()?,
        rate / exponential - 1.0,
    );
    (p < NOTICED.0 && error.abs() > NOTICED.1).then(|| {
        let message = format!(
            "The infectious period is not exponential: its coefficient of variation is about {spread:.2}, where the model has 1. \
             With {} still infectious, that makes the mean period about {:.0}% too {}. {affected}",
            crate::wording::counted(running, "case", "cases"),
            100.0 * error.abs(),
            if error > 0.0 { "long" } else { "short" },
        );
        Warning::new(WarningCode::Biased, message)
    })
}
