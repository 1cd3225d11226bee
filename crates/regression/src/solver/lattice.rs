//! The outcomes of a group: how many of each kind are infected.

use std::ops::Range;

use statrs::function::factorial::binomial;

/// The size of the sums over a group's outcomes.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Work {
    pub people: usize,
    /// Pairs of outcomes, one within the other: 3^m for m distinct people.
    pub pairs: f64,
    /// Such triples: 4^m.
    pub triples: f64,
}

impl Work {
    pub fn of(counts: &[usize]) -> Self {
        let product = |each: fn(f64) -> f64| counts.iter().map(|&n| each(n as f64)).product();
        Self {
            people: counts.iter().sum(),
            pairs: product(|n| (n + 1.0) * (n + 2.0) / 2.0),
            triples: product(|n| (n + 1.0) * (n + 2.0) * (n + 3.0) / 6.0),
        }
    }
}

/// Outcomes are points, numbered in mixed radix with the first kind fastest. So the sum of two
/// outcomes has the sum of their numbers, and an outcome comes after all that lie within it.
#[derive(Debug)]
pub(crate) struct Lattice {
    counts: Vec<usize>,
    strides: Vec<usize>,
    digits: Vec<u16>,
    /// The points within each point, one row after another.
    within: Vec<u32>,
    row_starts: Vec<usize>,
    ways: Vec<f64>,
}

impl Lattice {
    /// For this many people of each kind, whose [`Work`] has been accepted.
    pub fn new(counts: &[usize]) -> Self {
        let (mut strides, mut points) = (Vec::new(), 1);
        for count in counts {
            strides.push(points);
            points *= count + 1;
        }
        let (mut digits, mut within, mut ways) = (Vec::new(), Vec::new(), Vec::new());
        let mut row_starts = vec![0];
        for point in 0..points {
            let (start, mut choices) = (within.len(), 1.0);
            within.push(0);
            for (&count, &stride) in counts.iter().zip(&strides) {
                let (digit, block) = (point / stride % (count + 1), within.len() - start);
                digits.push(digit as u16);
                choices *= binomial(count as u64, digit as u64);
                for earlier in start..start + block * digit {
                    within.push(within[earlier] + stride as u32);
                }
            }
            row_starts.push(within.len());
            ways.push(choices);
        }
        Self {
            counts: counts.to_vec(),
            strides,
            digits,
            within,
            row_starts,
            ways,
        }
    }

    pub fn counts(&self) -> &[usize] {
        &self.counts
    }

    pub fn stride(&self, kind: usize) -> usize {
        self.strides[kind]
    }

    pub fn points(&self) -> usize {
        self.ways.len()
    }

    /// The point at which everyone is infected.
    pub fn top(&self) -> usize {
        self.points() - 1
    }

    /// The number of each kind at a point.
    pub fn digits(&self, point: usize) -> &[u16] {
        let kinds = self.counts.len();
        &self.digits[point * kinds..][..kinds]
    }

    /// The kinds that a point has some of, and how many.
    pub fn present(&self, point: usize) -> impl DoubleEndedIterator<Item = (usize, usize)> {
        let digits = self.digits(point).iter().map(|&digit| usize::from(digit));
        digits.enumerate().filter(|&(_, digit)| digit > 0)
    }

    /// The number of sets of people with this outcome.
    pub fn ways(&self, point: usize) -> f64 {
        self.ways[point]
    }

    /// The points within a point, in order.
    pub fn within(&self, point: usize) -> &[u32] {
        &self.within[self.row(point)]
    }

    /// Where a table with an entry for each pair keeps those [`within`](Self::within) a point.
    pub fn row(&self, point: usize) -> Range<usize> {
        self.row_starts[point]..self.row_starts[point + 1]
    }

    pub fn pairs(&self) -> usize {
        self.within.len()
    }
}
