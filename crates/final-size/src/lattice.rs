//! The outcomes of a group: how many of each kind are infected.

use std::ops::{Deref, Range};

use statrs::function::factorial::binomial;

/// Outcomes are points, numbered in mixed radix with the first kind fastest. So the sum of two
/// outcomes has the sum of their numbers, and an outcome comes after all that lie within it.
#[derive(Debug, Clone)]
pub struct Outcomes {
    /// The type of each kind.
    pub(crate) types: Vec<usize>,
    counts: Vec<usize>,
    /// One for each kind, and then the number of points.
    strides: Vec<usize>,
    digits: Vec<u16>,
}

impl Outcomes {
    fn new(counts: Vec<usize>, types: Vec<usize>) -> Self {
        let mut strides = vec![1];
        for (kind, count) in counts.iter().enumerate() {
            strides.push(strides[kind] * (count + 1));
        }
        let digits = |point: usize| {
            let kinds = counts.iter().zip(&strides);
            kinds.map(move |(count, stride)| (point / stride % (count + 1)) as u16)
        };
        let digits = (0..strides[counts.len()]).flat_map(digits).collect();
        Self {
            types,
            counts,
            strides,
            digits,
        }
    }

    /// With the last type fastest, and no kind for a type without susceptibles.
    pub(crate) fn of_types(susceptibles: &[usize]) -> Self {
        let types = (0..susceptibles.len()).rev();
        let types: Vec<usize> = types.filter(|&i| susceptibles[i] > 0).collect();
        Self::new(types.iter().map(|&i| susceptibles[i]).collect(), types)
    }

    /// A point, with one entry for each of `type_count` types.
    pub(crate) fn by_type(&self, point: usize, type_count: usize) -> Vec<usize> {
        let mut outcome = vec![0; type_count];
        for (kind, count) in self.present(point) {
            outcome[self.types[kind]] = count;
        }
        outcome
    }

    /// The people of each kind.
    #[inline]
    pub fn counts(&self) -> &[usize] {
        &self.counts
    }

    /// The point at which one of this kind is infected.
    #[inline]
    pub fn stride(&self, kind: usize) -> usize {
        self.strides[kind]
    }

    /// The number of outcomes.
    #[inline]
    pub fn points(&self) -> usize {
        self.strides[self.counts.len()]
    }

    /// The point at which everyone is infected.
    #[inline]
    pub fn top(&self) -> usize {
        self.points() - 1
    }

    /// The number of each kind at a point.
    #[inline]
    pub fn digits(&self, point: usize) -> &[u16] {
        let kinds = self.counts.len();
        &self.digits[point * kinds..][..kinds]
    }

    /// The kinds that a point has some of, and how many.
    #[inline]
    pub fn present(&self, point: usize) -> impl DoubleEndedIterator<Item = (usize, usize)> {
        let digits = self.digits(point).iter().map(|&digit| usize::from(digit));
        digits.enumerate().filter(|&(_, digit)| digit > 0)
    }
}

/// Outcomes, with a table of those that lie within each.
#[derive(Debug, Clone)]
pub struct Lattice {
    outcomes: Outcomes,
    /// The points within each point, one row after another from the top down, as the chains read them.
    within: Vec<u32>,
    row_ends: Vec<usize>,
    ways: Vec<f64>,
}

impl Deref for Lattice {
    type Target = Outcomes;

    #[inline]
    fn deref(&self) -> &Outcomes {
        &self.outcomes
    }
}

impl Lattice {
    /// For this many people of each kind. The caller has checked that the table is small enough.
    pub fn new(counts: &[usize]) -> Self {
        Self::of(Outcomes::new(counts.to_vec(), (0..counts.len()).collect()))
    }

    pub(crate) fn of(outcomes: Outcomes) -> Self {
        let (mut within, mut row_ends, mut ways) = (Vec::new(), vec![0], Vec::new());
        for point in (0..outcomes.points()).rev() {
            let (start, mut choices) = (within.len(), 1.0);
            within.push(0);
            for (kind, digit) in outcomes.present(point) {
                choices *= binomial(outcomes.counts[kind] as u64, digit as u64);
                for earlier in start..start + (within.len() - start) * digit {
                    within.push(within[earlier] + outcomes.strides[kind] as u32);
                }
            }
            row_ends.push(within.len());
            ways.push(choices);
        }
        row_ends.reverse();
        ways.reverse();
        Self {
            outcomes,
            within,
            row_ends,
            ways,
        }
    }

    /// The number of sets of people with this outcome.
    pub(crate) fn ways(&self, point: usize) -> f64 {
        self.ways[point]
    }

    /// The points within a point, in order.
    #[inline]
    pub(crate) fn within(&self, point: usize) -> &[u32] {
        &self.within[self.row(point)]
    }

    /// Where a table with an entry for each pair keeps those [`within`](Self::within) a point.
    #[inline]
    pub(crate) fn row(&self, point: usize) -> Range<usize> {
        self.row_ends[point + 1]..self.row_ends[point]
    }

    pub(crate) fn pairs(&self) -> usize {
        self.within.len()
    }
}
