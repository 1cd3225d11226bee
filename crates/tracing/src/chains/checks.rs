//! Observed and expected numbers of offspring, or sizes of clusters.

use epifit_stats::ndarray::Array1;
use epifit_stats::pearson::{self, Pooling};
use epifit_stats::{FitError, Fitted, Test};

use super::branching::{log_offspring, log_size, reaches};
use super::likelihood::ChainLikelihood;
use crate::tally::{Cell, tally};

/// The last class starts here at the latest.
const MOST: usize = 500;

#[derive(Debug, Clone)]
pub(super) struct Checks {
    /// The least number of each class. The last has no end.
    edges: Vec<usize>,
    pub observed: Vec<f64>,
    pub expected: Vec<f64>,
    pub test: Test,
}

impl Checks {
    pub fn new(fitted: &Fitted<ChainLikelihood>) -> Result<Self, FitError> {
        let (model, at) = (fitted.model(), fitted.maximum().parameters());
        let process = model.at(at).ok_or(FitError::Cancelled)?;
        let (outcomes, variance) = (|| model.cells.iter().map(|cell| cell.0.1), process.variance);
        let least = outcomes()
            .map(|it| {
                if it.infectives > 0 {
                    it.infectives.max(model.min_size())
                } else {
                    0
                }
            })
            .min();
        let (least, largest) = (
            least.unwrap_or(0),
            outcomes().map(|it| it.number).max().unwrap_or(0),
        );
        let steps =
            std::iter::successors(Some(0), |&step: &usize| Some((step + 1).max(3 * step / 2)));
        let edges = (steps.take_while(|&step| step <= (largest - least).clamp(1, MOST)))
            .map(|step| least + step);
        let mut checks = Self {
            edges: edges.collect(),
            observed: Vec::new(),
            expected: Vec::new(),
            test: Test::UNAVAILABLE,
        };
        let mean = |&((pattern, _), elapsed, _): &Cell<(usize, _)>| {
            process.r * process.multipliers[pattern] * process.share(elapsed).value.max(0.0)
        };
        let mut observed = Array1::<f64>::zeros(checks.edges.len());
        for cell @ &((_, outcome), _, count) in &model.cells {
            match outcome.is_ongoing {
                true => observed.scaled_add(
                    count,
                    &checks.chances(outcome.infectives, outcome.number, mean(cell), variance),
                ),
                false => observed[checks.class_of(outcome.number)] += count,
            }
        }
        let means = tally(
            model
                .cells
                .iter()
                .map(|cell| (cell.0.1.infectives, mean(cell), cell.2))
                .collect(),
        );
        let expected = |factor: f64, variance: f64| {
            let mut sum = Array1::<f64>::zeros(checks.edges.len());
            for &(infectives, mean, count) in &means {
                sum.scaled_add(
                    count,
                    &checks.chances(infectives, least, factor * mean, variance),
                );
            }
            sum
        };
        let own = expected(1.0, variance);
        let pools = pearson::pool(0..own.len(), |class| own[class], Pooling::Runs);
        let pooled = |all: &Array1<f64>| -> Array1<f64> {
            (pools
                .iter()
                .map(|pool| pool.iter().map(|&class| all[class]).sum()))
            .collect()
        };
        let is_free = [
            !fitted.is_held("r"),
            model.options.dispersion.is_none() && !fitted.is_held("dispersion"),
        ];
        let moved = [(1.001, variance), (1.0, 1.001 * variance + 1e-4)]
            .into_iter()
            .zip(is_free);
        let directions = (moved.filter(|it| it.1)).map(|((factor, variance), _)| {
            Ok((pooled(&(expected(factor, variance) - &own)), 1e-20))
        });
        let scale = pooled(&own);
        let test = match outcomes().any(|it| it.is_ongoing) {
            true => Test::UNAVAILABLE,
            false => pearson::test(
                pooled(&(&observed - &own)),
                pools.len() - 1,
                |a, b| (a * b / &scale).sum(),
                directions,
            )?,
        };
        (checks.observed, checks.expected, checks.test) = (observed.to_vec(), own.to_vec(), test);
        Ok(checks)
    }

    fn class_of(&self, number: usize) -> usize {
        self.edges.partition_point(|&edge| edge <= number).max(1) - 1
    }

    /// The chance of each class, given a number of at least `least`.
    fn chances(&self, infectives: usize, least: usize, mean: f64, variance: f64) -> Array1<f64> {
        let (mut chances, last) = (Array1::<f64>::zeros(self.edges.len()), self.edges.len() - 1);
        let numbers = least.max(infectives)..self.edges[last];
        let reached = match infectives > 0 && infectives < least && !numbers.is_empty() {
            true => reaches(least, infectives, mean, variance)[least - infectives]
                .value
                .max(1e-300),
            false => 1.0,
        };
        for number in numbers {
            let log = match infectives {
                0 => log_offspring(number, mean, variance),
                _ => log_size(number, infectives, mean, variance),
            };
            chances[self.class_of(number)] += log.value.exp() / reached;
        }
        chances[last] = (1.0 - chances.sum()).max(0.0);
        chances
    }

    /// Such as "4", "6-8" and "9+".
    pub fn labels(&self) -> impl Iterator<Item = String> {
        (self.edges.iter().enumerate()).map(|(class, &edge)| match self.edges.get(class + 1) {
            None => format!("{edge}+"),
            Some(&next) if next == edge + 1 => edge.to_string(),
            Some(next) => format!("{edge}-{}", next - 1),
        })
    }
}
