//! Pearson's test of the households by their number of positive tests.

use std::collections::BTreeMap;
use std::ops::Range;

use epifit_stats::pearson::{self, Pooling, pool};
use epifit_stats::{FitError, Test, invert};
use ndarray::{Array1, Array2};

use crate::panels::Panel;

/// A parameter takes a degree of freedom if its standard error moves the statistic by more than this.
const LEAST_EFFECT: f64 = 0.01;

/// Households are classed by the number tested and by having an initial infective.
type Class = (usize, bool);

fn class(panel: &Panel) -> Class {
    (
        panel.composition.tested(),
        panel.composition.infectives.is_empty(),
    )
}

/// For each class, ranges of the number positive, and the position of the first among all cells.
/// The lowest range follows from the others, and is left out.
struct Cells {
    ranges: BTreeMap<Class, (usize, Vec<Range<usize>>)>,
    count: usize,
}

impl Cells {
    fn new(panels: &[&Panel], totals: &[Vec<f64>]) -> Self {
        let mut expected = BTreeMap::new();
        for (panel, totals) in panels.iter().zip(totals) {
            let sum = expected
                .entry(class(panel))
                .or_insert_with(|| vec![0.0; totals.len()]);
            sum.iter_mut()
                .zip(totals)
                .for_each(|(sum, chance)| *sum += panel.households() as f64 * chance);
        }
        let mut cells = Self {
            ranges: BTreeMap::new(),
            count: 0,
        };
        for (class, expected) in expected {
            let mut runs = pool(
                (0..expected.len()).rev(),
                |cell| expected[cell],
                Pooling::Runs,
            );
            runs.pop();
            let range = |run: &Vec<usize>| run[run.len() - 1]..run[0] + 1;
            let ranges: Vec<_> = runs.iter().map(range).collect();
            let first = cells.count;
            cells.count += ranges.len();
            cells.ranges.insert(class, (first, ranges));
        }
        cells
    }

    fn of(&self, panel: &Panel) -> impl Iterator<Item = (usize, Range<usize>)> {
        let (first, ranges) = &self.ranges[&class(panel)];
        (*first..).zip(ranges.iter().cloned())
    }

    fn expected(&self, panels: &[&Panel], totals: &[Vec<f64>]) -> Array1<f64> {
        let mut expected = Array1::zeros(self.count);
        for (panel, totals) in panels.iter().zip(totals) {
            for (cell, range) in self.of(panel) {
                expected[cell] += panel.households() as f64 * totals[range].iter().sum::<f64>();
            }
        }
        expected
    }
}

/// `totals` has each panel's chance of each number positive. Each of `moved` gives the same after
/// a small step in one parameter, with the number of such steps in its standard error.
///
/// The households of a class differ, so the counts are weighed by their own covariance.
pub(super) fn test(
    panels: &[&Panel],
    totals: &[Vec<f64>],
    moved: impl Iterator<Item = Result<(Vec<Vec<f64>>, f64), FitError>>,
) -> Result<Test, FitError> {
    let cells = Cells::new(panels, totals);
    let expected = cells.expected(panels, totals);
    let (mut residuals, mut covariance) = (-&expected, Array2::from_diag(&expected));
    for (panel, totals) in panels.iter().zip(totals) {
        let chance = |range: Range<usize>| totals[range].iter().sum::<f64>();
        for (cell, range) in cells.of(panel) {
            let seen = panel
                .tallies
                .iter()
                .filter(|tally| range.contains(&tally.results[0].0.iter().sum()));
            residuals[cell] += seen.map(|tally| tally.count as f64).sum::<f64>();
            for (other, other_range) in cells.of(panel) {
                covariance[[cell, other]] -=
                    panel.households() as f64 * chance(range.clone()) * chance(other_range);
            }
        }
    }
    let Some(precision) = (cells.count > 0).then(|| invert(&covariance)).flatten() else {
        return Ok(Test::UNAVAILABLE);
    };
    let product = |a: &Array1<f64>, b: &Array1<f64>| a.dot(&precision.dot(b));
    let directions = moved.map(|step| {
        let (totals, steps) = step?;
        Ok((
            (cells.expected(panels, &totals) - &expected) * steps,
            LEAST_EFFECT,
        ))
    });
    pearson::test(residuals, cells.count, product, directions)
}
