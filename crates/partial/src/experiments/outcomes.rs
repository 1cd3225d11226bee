//! Every way that one treatment could have ended, with its likelihood and its chance at each R0.

use epifit_stats::FitError;
use rayon::prelude::*;
use statrs::function::factorial::{ln_binomial, ln_factorial};

use super::arm::{Arm, Design};
use super::grid::{Curve, LogProbabilities, POINTS};

/// One way that an arm could have ended.
#[derive(Clone)]
pub(super) struct Outcome {
    /// By design, the pens with each number infected.
    counts: Vec<Vec<usize>>,
    /// The log of the number of ways to share those results among the pens.
    log_ways: f64,
    pub curve: Curve,
    /// At each R0 of the grid.
    pub probabilities: Vec<f64>,
}

impl Outcome {
    fn new(counts: Vec<Vec<usize>>, tables: &[LogProbabilities]) -> Self {
        let ways = |counts: &Vec<usize>| {
            let orders = counts.iter().map(|&pens| ln_factorial(pens as u64));
            ln_factorial(counts.iter().sum::<usize>() as u64) - orders.sum::<f64>()
        };
        let log_ways = counts.iter().map(ways).sum::<f64>();
        let curve = Curve::new(heights(&counts, tables));
        Self::with_curve(counts, log_ways, curve)
    }

    /// The same outcome, on the grid of tables that were shifted.
    pub fn shifted(&self, tables: &[LogProbabilities]) -> Self {
        let curve = self.curve.shifted(heights(&self.counts, tables));
        Self::with_curve(self.counts.clone(), self.log_ways, curve)
    }

    fn with_curve(counts: Vec<Vec<usize>>, log_ways: f64, curve: Curve) -> Self {
        let probability = |height: &f64| match height + log_ways {
            ..-300.0 => 0.0,
            log => log.exp(),
        };
        Self {
            probabilities: curve.heights.iter().map(probability).collect(),
            curve,
            counts,
            log_ways,
        }
    }
}

fn heights(counts: &[Vec<usize>], tables: &[LogProbabilities]) -> Vec<f64> {
    let mut heights = vec![0.0; POINTS];
    for (table, counts) in tables.iter().zip(counts) {
        table.add_to(&mut heights, counts);
    }
    heights
}

pub(super) struct Outcomes {
    /// By design.
    pub tables: Vec<LogProbabilities>,
    /// In the order of their estimates of R0.
    pub list: Vec<Outcome>,
}

impl Outcomes {
    /// How many there would be.
    pub fn count(arm: &Arm) -> f64 {
        let log_shares = |design: &Design| {
            let pens = design.pens() as u64;
            ln_binomial(pens + design.susceptibles() as u64, pens)
        };
        arm.designs.iter().map(log_shares).sum::<f64>().exp()
    }

    pub fn new(arm: &Arm) -> Result<Self, FitError> {
        let tables: Vec<LogProbabilities> = (arm.designs.iter())
            .map(LogProbabilities::new)
            .collect::<Result<_, _>>()?;
        let mut all: Vec<Vec<Vec<usize>>> = vec![Vec::new()];
        for design in &arm.designs {
            let shares = shares(design.pens(), design.counts.len());
            all = all
                .iter()
                .flat_map(|earlier| {
                    shares.iter().map(move |share| {
                        [earlier.as_slice(), std::slice::from_ref(share)].concat()
                    })
                })
                .collect();
        }
        let mut list: Vec<Outcome> = (all.into_par_iter())
            .map(|counts| Outcome::new(counts, &tables))
            .collect();
        list.sort_by_key(|outcome| outcome.curve.peak());
        Ok(Self { tables, list })
    }

    /// The outcome that an arm of these designs holds.
    pub fn observed(&self, arm: &Arm) -> Outcome {
        let counts = arm.designs.iter().map(|design| design.counts.clone());
        Outcome::new(counts.collect(), &self.tables)
    }

    /// The chance of each outcome of an arm of these designs, at an R0 that need not be on the grid.
    pub fn probabilities_at(&self, arm: &Arm, r0: f64) -> Result<Vec<f64>, FitError> {
        let by_design: Vec<Vec<f64>> = (arm.designs.iter())
            .map(|design| design.probabilities(r0))
            .collect::<Result<_, _>>()?;
        let probability = |outcome: &Outcome| {
            let terms = (outcome.counts.iter().flatten())
                .zip(by_design.iter().flatten())
                .filter(|(pens, _)| **pens > 0)
                .map(|(&pens, probability)| pens as f64 * probability.ln());
            (outcome.log_ways + terms.sum::<f64>()).exp()
        };
        Ok(self.list.iter().map(probability).collect())
    }
}

/// Every way to share `pens` among `results`.
fn shares(pens: usize, results: usize) -> Vec<Vec<usize>> {
    if results == 1 {
        return vec![vec![pens]];
    }
    let with_last = |last: usize| {
        shares(pens - last, results - 1)
            .into_iter()
            .map(move |share| [share, vec![last]].concat())
    };
    (0..=pens).flat_map(with_last).collect()
}

/// Whether the pairs of outcomes of two arms are few enough to list.
pub(super) fn can_list(first: &Arm, second: &Arm) -> bool {
    const MOST_PAIRS: f64 = 5e6;
    const MOST_OF_AN_ARM: f64 = 1e4;
    const LARGEST_PEN: usize = 300;
    let [a, b] = [first, second].map(Outcomes::count);
    a * b <= MOST_PAIRS
        && a.max(b) <= MOST_OF_AN_ARM
        && first.largest_pen().max(second.largest_pen()) <= LARGEST_PEN
}
