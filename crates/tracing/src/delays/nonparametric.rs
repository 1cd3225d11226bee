//! The distribution of a delay under no law: a density that is level within each of many bins.

use epifit_events::gamma::{Dual, Tails};

use super::sample::Sample;
use super::windows::Curve;
use crate::tally::Cell;

const MOST_BINS: f64 = 50.0;
/// A picture needs no more different terms than this.
const MOST_TERMS: usize = 4000;
const ROUNDS: usize = 300;

/// The uniform law on a range.
struct Bin(f64, f64);

impl Curve for Bin {
    fn mean(&self) -> f64 {
        0.5 * (self.0 + self.1)
    }

    fn tails(&self, x: f64) -> Tails {
        let width = self.1 - self.0;
        let [low, high] = [x - self.0, self.1 - x].map(|part| part.clamp(0.0, width));
        Tails {
            below: Dual::ONE * (low / width),
            above: Dual::ONE * (high / width),
            shortfall: Dual::ONE * (0.5 * low * low / width + (x - self.1).max(0.0)),
            excess: Dual::ONE * (0.5 * high * high / width + (self.0 - x).max(0.0)),
        }
    }

    fn log_density(&self, x: f64) -> Dual {
        let density = f64::from(self.0 < x && x <= self.1) / (self.1 - self.0);
        Dual::new(density.ln(), 0.0, 0.0)
    }
}

/// Points (delay, share of delays up to it), by Turnbull's (1976) self-consistency. No bin is narrower
/// than the `step` of the times, and delays are not negative if they are known to be `positive`.
pub(super) fn estimate(sample: &Sample, step: f64, positive: bool) -> Vec<(f64, f64)> {
    let shortest = |it: &Cell<[u64; 2]>| it.1 - it.0.map(f64::from_bits).iter().sum::<f64>();
    let low = sample
        .terms
        .iter()
        .map(shortest)
        .fold(f64::INFINITY, f64::min);
    let high = sample
        .terms
        .iter()
        .map(|it| it.1)
        .fold(f64::NEG_INFINITY, f64::max);
    let low = if positive {
        0.0
    } else {
        low - 1e-6 * (high - low)
    };
    let width = (high - low) / MOST_BINS;
    let width = if step > 0.0 {
        step * (width / step).ceil()
    } else {
        width * (1.0 + 1e-9)
    };
    let edge = |at: u32| low + width * f64::from(at);
    let bins: Vec<Bin> = (0..)
        .map(|at| Bin(edge(at), edge(at + 1)))
        .take_while(|bin| bin.0 < high)
        .take(60)
        .collect();
    let terms = kernel(&sample.terms, &bins, |bin, widths, reach| {
        let [first, second] = widths.map(f64::from_bits);
        let overlap = reach.min(bin.1) - (reach - first - second).max(bin.0);
        let is_possible = first + second == 0.0 || overlap > 1e-5 * width.min(first + second);
        let log_chance = sample.windows.log_chance(bin, [first, second], reach);
        if is_possible {
            log_chance.value.exp()
        } else {
            0.0
        }
    });
    let divisors = kernel(&sample.divisors, &bins, |bin, width, elapsed| {
        (sample
            .windows
            .chance_by(bin, f64::from_bits(width), elapsed)
            .value)
            .max(0.0)
    });
    let mut shares = vec![1.0; bins.len()];
    for _ in 0..ROUNDS {
        let (seen, within_reach) = (pull(&terms, &shares), pull(&divisors, &shares));
        for (bin, share) in shares.iter_mut().enumerate() {
            *share *= seen[bin]
                / if divisors.is_empty() {
                    1.0
                } else {
                    within_reach[bin].max(1e-300)
                };
        }
        let total: f64 = shares.iter().sum();
        shares.iter_mut().for_each(|share| *share /= total);
    }
    let sums = bins.iter().zip(shares).scan(0.0, |sum, (bin, share)| {
        *sum += share;
        Some((bin.1, *sum))
    });
    [(low, 0.0)].into_iter().chain(sums).collect()
}

/// For each cell, its count and its chance under each bin.
fn kernel<K: Copy>(
    cells: &[Cell<K>],
    bins: &[Bin],
    chance: impl Fn(&Bin, K, f64) -> f64,
) -> Vec<(f64, Vec<f64>)> {
    let row = |run: &[Cell<K>]| {
        let (kind, x, _) = run[run.len() / 2];
        (
            run.iter().map(|it| it.2).sum(),
            bins.iter().map(|bin| chance(bin, kind, x)).collect(),
        )
    };
    (cells
        .chunks(cells.len().div_ceil(MOST_TERMS).max(1))
        .map(row))
    .collect()
}

/// The derivative of the rows' log-likelihood in the share of each bin.
fn pull(rows: &[(f64, Vec<f64>)], shares: &[f64]) -> Vec<f64> {
    let mut sums = vec![0.0; shares.len()];
    for (count, chances) in rows {
        let total: f64 = chances.iter().zip(shares).map(|(a, b)| a * b).sum();
        for (sum, chance) in sums.iter_mut().zip(chances).filter(|_| total > 0.0) {
            *sum += count * chance / total;
        }
    }
    sums
}
