//! Log-likelihoods tabulated over R0, so that millions of outcomes can each be maximised.

use std::ops::Range;

use epifit_stats::FitError;
use rayon::prelude::*;

use super::arm::Design;

/// The grid runs from R0 = 6e-6 to 2e5, evenly in its logarithm.
pub(super) const POINTS: usize = 480;
const STEP: f64 = 0.05;
/// Statistics this close are tied. The grid gives them to about 1e-8.
pub(super) const TIE: f64 = 1e-6;
/// Stands for the log of a probability that is too small to compute.
const LEAST_LOG: f64 = -345.0;

/// log P(each number infected) in one design, at each point.
pub(super) struct LogProbabilities(Vec<Vec<f64>>);

impl LogProbabilities {
    pub fn new(design: &Design) -> Result<Self, FitError> {
        let r0 = |point: usize| ((point as f64 - POINTS as f64 / 2.0) * STEP).exp();
        let by_point: Vec<Vec<f64>> = (0..POINTS)
            .into_par_iter()
            .map(|point| design.probabilities(r0(point)))
            .collect::<Result<_, _>>()?;
        let row = |infected: usize| {
            by_point
                .iter()
                .map(|probabilities| probabilities[infected].ln().max(LEAST_LOG))
                .collect()
        };
        Ok(Self((0..=design.susceptibles()).map(row).collect()))
    }

    /// The table at each R0 of the grid times e to the power `shift`. It is interpolated through six points,
    /// and goes on straight beyond the ends, where the probabilities are powers of R0.
    pub fn shifted(&self, shift: f64) -> Self {
        let (whole, fraction) = (
            (shift / STEP).floor(),
            shift / STEP - (shift / STEP).floor(),
        );
        let nodes = [-2.0, -1.0, 0.0, 1.0, 2.0, 3.0];
        let weights = nodes.map(|node| {
            let others = nodes.iter().filter(|&&other| other != node);
            others
                .map(|other| (fraction - other) / (node - other))
                .product::<f64>()
        });
        let row = |logs: &Vec<f64>| {
            let last = POINTS - 1;
            let at = |point: f64| match point {
                ..0.0 => logs[0] + point * (logs[1] - logs[0]),
                _ if point <= last as f64 => logs[point as usize],
                _ => logs[last] + (point - last as f64) * (logs[last] - logs[last - 1]),
            };
            let moved: Vec<f64> = (0..POINTS + 5)
                .map(|i| at(i as f64 + whole - 2.0))
                .collect();
            let log = |near: &[f64]| {
                near.iter()
                    .zip(weights)
                    .map(|(log, w)| w * log)
                    .sum::<f64>()
            };
            moved
                .windows(6)
                .map(|near| log(near).clamp(LEAST_LOG, 0.0))
                .collect()
        };
        Self(self.0.iter().map(row).collect())
    }

    /// Adds the log-likelihood of pens that ended with these counts.
    pub fn add_to(&self, heights: &mut [f64], counts: &[usize]) {
        for (row, &pens) in self.0.iter().zip(counts).filter(|(_, pens)| **pens > 0) {
            heights
                .iter_mut()
                .zip(row)
                .for_each(|(height, log)| *height += pens as f64 * log);
        }
    }
}

/// The log-likelihood of one outcome of an arm.
#[derive(Clone)]
pub(super) struct Curve {
    pub heights: Vec<f64>,
    peak: usize,
    top: f64,
}

impl Curve {
    pub fn new(heights: Vec<f64>) -> Self {
        let peak = highest(&heights);
        // At an end nobody or everybody was infected, which becomes certain beyond the grid.
        let top = match peak == 0 || peak == POINTS - 1 {
            true => 0.0,
            false => refine(|point| heights[point], peak),
        };
        Self { heights, peak, top }
    }

    /// The same curve on a shifted grid, which may have left its top behind.
    pub fn shifted(&self, heights: Vec<f64>) -> Self {
        Self {
            peak: highest(&heights),
            top: self.top,
            heights,
        }
    }

    pub fn peak(&self) -> usize {
        self.peak
    }

    /// The points at which twice the fall from the top is below `deviance`; if none, the empty span at the peak.
    pub fn span(&self, deviance: f64) -> Range<usize> {
        let is_high = |height: &f64| 2.0 * (self.top - height) < deviance;
        let (before, after) = self.heights.split_at(self.peak);
        before.partition_point(|height| !is_high(height))
            ..self.peak + after.partition_point(is_high)
    }

    /// The likelihood-ratio statistic for a common R0, whose estimate lies between the two peaks.
    pub fn statistic(&self, other: &Self) -> f64 {
        let height = |point: usize| self.heights[point] + other.heights[point];
        let (mut low, mut high) = (self.peak.min(other.peak), self.peak.max(other.peak));
        while low < high {
            let middle = (low + high) / 2;
            if height(middle + 1) > height(middle) {
                low = middle + 1
            } else {
                high = middle
            }
        }
        (2.0 * (self.top + other.top - refine(height, low))).max(0.0)
    }
}

pub(super) fn add_product(sums: &mut [f64], a: &[f64], b: &[f64]) {
    for ((sum, a), b) in sums.iter_mut().zip(a).zip(b) {
        *sum += a * b;
    }
}

/// The maximum of a smooth function from its values on the grid.
pub(super) fn supremum(values: &[f64]) -> f64 {
    refine(|point| values[point], highest(values))
}

fn highest(values: &[f64]) -> usize {
    (0..values.len()).fold(0, |best, point| {
        if values[point] > values[best] {
            point
        } else {
            best
        }
    })
}

/// The top of the quartic through the five values around the highest.
fn refine(height: impl Fn(usize) -> f64, peak: usize) -> f64 {
    if !(2..POINTS - 2).contains(&peak) {
        return height(peak);
    }
    let [far_left, left, centre, right, far_right] =
        [0, 1, 2, 3, 4].map(|offset| height(peak + offset - 2));
    let (odd, far_odd) = (right - left, far_right - far_left);
    let (even, far_even) = (
        right + left - 2.0 * centre,
        far_right + far_left - 2.0 * centre,
    );
    let [a, b, c, d] = [
        (8.0 * odd - far_odd) / 12.0,
        (16.0 * even - far_even) / 24.0,
        (far_odd - 2.0 * odd) / 12.0,
        (far_even - 4.0 * even) / 24.0,
    ];
    let first = -a / (2.0 * b);
    let x = first - first * first * (3.0 * c + 4.0 * d * first) / (2.0 * b + 6.0 * c * first);
    if x.abs() <= 1.0 {
        centre.max(centre + x * (a + x * (b + x * (c + x * d))))
    } else {
        centre
    }
}
