//! The reports to come, by running the process on from states that the data allow.

use epifit_simulate::Stream;
use epifit_stats::{ConfidenceLevel, Estimate};

use crate::kalman::{BySource, add};
use crate::process::{Biology, FURTHEST, PERSISTENCE, slot, source, weekday_factors};
use crate::record::Record;
use crate::search::Posterior;

/// Keeps a run-away draw finite.
const MOST_CASES: f64 = 1e15;

pub(crate) struct Future<'a> {
    pub record: &'a Record,
    pub biology: &'a Biology,
    /// The days in each report to come.
    pub lengths: &'a [usize],
}

impl Future<'_> {
    /// The local cases in each report, and last in all. A value is the median of the expected
    /// number, and its interval holds the count itself.
    pub fn cases(
        &self,
        posterior: &Posterior,
        draws: usize,
        seed: u64,
        level: ConfidenceLevel,
    ) -> Vec<Estimate> {
        let mut outcomes = vec![[const { Vec::new() }; 2]; self.lengths.len() + 1];
        let (mut share, mut state) = (0.0, Vec::new());
        for (weight, variances, end) in &posterior.ends {
            share += weight;
            let factors = end.factors();
            for draw in outcomes[0][0].len()..(share * draws as f64).round() as usize {
                // Rounding can add or drop a faint factor, which must not shift any other variate.
                let [mut of_state, mut stream] =
                    [0, 1].map(|part| Stream::new(seed, 2 * draw as u64 + part));
                state.clone_from(&end.vector);
                for factor in &factors {
                    let normal = of_state.normal();
                    factor
                        .iter()
                        .for_each(|factor| add(&mut state, normal, factor));
                }
                self.run(
                    &mut state,
                    (variances, posterior),
                    &mut stream,
                    &mut outcomes,
                );
            }
        }
        let estimate = |[mut expected, mut counts]: [Vec<f64>; 2]| {
            let middle = quantile(&mut expected, 0.5);
            let [lower, upper] =
                [level.tail(), 1.0 - level.tail()].map(|share| quantile(&mut counts, share));
            Estimate::point(middle)
                .with_interval(lower.min(middle.floor()), upper.max(middle.ceil()))
        };
        outcomes.into_iter().map(estimate).collect()
    }

    /// Adds one draw to the expected numbers and the counts.
    fn run(
        &self,
        state: &mut [f64],
        (variances, posterior): (&BySource, &Posterior),
        stream: &mut Stream,
        outcomes: &mut [[Vec<f64>; 2]],
    ) {
        let factors = weekday_factors(&state[slot::WEEKDAYS..]);
        let slope_sd = (variances[source::SLOPE] * (1.0 - PERSISTENCE.powi(2))).sqrt();
        let (mut day, mut total) = (self.record.days(), [0.0; 2]);
        for (&length, outcome) in self.lengths.iter().zip(&mut *outcomes) {
            let (mut expected, mut seen) = (0.0, 0.0);
            for _ in 0..length {
                for (chance, sd) in posterior.jumps_to_come {
                    if stream.uniform() < chance {
                        state[slot::LOG_R] += sd * stream.normal();
                    }
                }
                let terms = self.biology.pressure_terms(day);
                let pressure: f64 = terms.map(|(slot, weight)| weight * state[slot]).sum();
                let mean =
                    (state[slot::LOG_R].min(FURTHEST).exp() * pressure).clamp(0.0, MOST_CASES);
                let local = scatter(mean, variances[source::CASES], stream);
                let cases = local + self.record.import_rate;
                state[self.biology.slot_of(day)] = scatter(cases, self.biology.spread, stream);
                expected += mean * factors[day % 7];
                seen += local * factors[day % 7];
                state[slot::LOG_R] += state[slot::SLOPE];
                state[slot::SLOPE] = PERSISTENCE * state[slot::SLOPE] + slope_sd * stream.normal();
                day += 1;
            }
            let noise = variances[source::COUNT] + variances[source::RELATIVE] * seen;
            let count = scatter(seen, noise, stream);
            outcome[0].push(expected);
            outcome[1].push(count.round());
            total = [total[0] + expected, total[1] + count];
        }
        let last = &mut outcomes[self.lengths.len()];
        last[0].push(total[0]);
        last[1].push(total[1].round());
    }
}

/// A gamma variate with this mean, and `ratio` times that as its variance.
fn scatter(mean: f64, ratio: f64, stream: &mut Stream) -> f64 {
    match mean / ratio {
        shape @ 1e-12..1e20 => ratio * stream.gamma(shape),
        _ => mean,
    }
}

fn quantile(values: &mut [f64], share: f64) -> f64 {
    let Some(last) = values.len().checked_sub(1) else {
        return f64::NAN;
    };
    *values
        .select_nth_unstable_by((share * last as f64).round() as usize, f64::total_cmp)
        .1
}
