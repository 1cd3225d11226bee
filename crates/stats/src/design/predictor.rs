//! The linear predictor of one multiplier, and the mean by which that is divided.

use std::collections::BTreeMap;

/// Only a row that is no anchor can reach this, and it must stay finite.
const LARGEST_LOG: f64 = 100.0;
/// With at most this many distinct rows that count, the mean is exact.
const MOST_FOR_EXACT_MEAN: usize = 48;
/// With more, it is that of a sample of this many, and of the extremes of each column.
const SAMPLE: usize = 8;

/// The numbers of a row that are not 0, each with the place of its coefficient.
pub(super) type Entries = Vec<(usize, f64)>;

pub(super) fn linear(entries: &[(usize, f64)], parameters: &[f64]) -> f64 {
    let term = |&(place, x): &(usize, f64)| x * parameters.get(place).copied().unwrap_or(0.0);
    entries.iter().map(term).sum()
}

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Predictor {
    pub name: String,
    /// Of its coefficients among the parameters.
    pub places: Vec<usize>,
    /// The distinct rows of its own columns.
    matrix: Vec<f64>,
    /// The same without their zeros, of which labels have many.
    entries: Vec<Entries>,
    /// Each of those rows' share of the people that count.
    pub shares: Vec<f64>,
    /// By pattern.
    row_of: Vec<u32>,
    /// Pairs (pattern, share) over which the mean is taken. A profile asks for it very often, and it
    /// need only be smooth and stay near the true mean when a coefficient runs off to infinity.
    anchors: Vec<(usize, f64)>,
}

impl Predictor {
    /// `examples` has one pattern of each row of the `matrix`, and `row_of` the row of each pattern.
    pub fn new(
        name: &str,
        places: Vec<usize>,
        (matrix, shares): (Vec<f64>, Vec<f64>),
        (row_of, examples): (Vec<u32>, &[usize]),
    ) -> Self {
        let mut predictor = Self {
            name: name.to_owned(),
            places,
            matrix,
            shares,
            row_of,
            entries: Vec::new(),
            anchors: Vec::new(),
        };
        let rows = 0..predictor.shares.len();
        predictor.entries = rows
            .map(|row| predictor.entries(predictor.row(row)))
            .collect();
        let anchors = predictor.choose_anchors().into_iter();
        predictor.anchors = anchors.map(|(row, share)| (examples[row], share)).collect();
        predictor
    }

    /// By row.
    fn choose_anchors(&self) -> BTreeMap<usize, f64> {
        let counted: Vec<usize> = (0..self.shares.len())
            .filter(|&row| self.shares[row] > 0.0)
            .collect();
        let with_share = |&row: &usize| (row, self.shares[row]);
        if counted.len() <= MOST_FOR_EXACT_MEAN {
            return counted.iter().map(with_share).collect();
        }
        let mut anchors = BTreeMap::new();
        for column in 0..self.places.len() {
            let compare =
                |a: &&usize, b: &&usize| self.row(**a)[column].total_cmp(&self.row(**b)[column]);
            let extremes = [
                counted.iter().min_by(compare),
                counted.iter().max_by(compare),
            ];
            anchors.extend(extremes.into_iter().flatten().map(with_share));
        }
        let each = (1.0 - anchors.values().sum::<f64>()).max(0.0) / SAMPLE as f64;
        let (mut passed, mut taken) = (0.0, 0.0);
        for &row in &counted {
            passed += self.shares[row] * SAMPLE as f64;
            while taken + 0.5 < passed {
                *anchors.entry(row).or_default() += each;
                taken += 1.0;
            }
        }
        anchors
    }

    pub fn row(&self, row: usize) -> &[f64] {
        &self.matrix[row * self.places.len()..][..self.places.len()]
    }

    /// The number of each pattern's row.
    pub fn rows_by_pattern(&self) -> Vec<f64> {
        self.row_of.iter().map(|&row| row.into()).collect()
    }

    pub fn row_of(&self, pattern: usize) -> &[f64] {
        self.row(self.row_of[pattern] as usize)
    }

    pub fn entries(&self, row: &[f64]) -> Entries {
        let all = self.places.iter().copied().zip(row.iter().copied());
        all.filter(|entry| entry.1 != 0.0).collect()
    }

    fn entries_of(&self, pattern: usize) -> &[(usize, f64)] {
        &self.entries[self.row_of[pattern] as usize]
    }

    /// Takes the derivatives of [`log_mean`](Self::log_mean) from `slopes`.
    pub fn subtract_slopes_of_mean(&self, parameters: &[f64], slopes: &mut [f64]) {
        let log_mean = self.log_mean(parameters);
        for &(pattern, share) in &self.anchors {
            let entries = self.entries_of(pattern);
            let weight = share * (linear(entries, parameters) - log_mean).exp();
            entries
                .iter()
                .for_each(|&(place, x)| slopes[place] -= weight * x);
        }
    }

    /// The log of the mean multiplier, before that is scaled to 1.
    pub fn log_mean(&self, parameters: &[f64]) -> f64 {
        if self.anchors.is_empty() {
            return 0.0;
        }
        let (mut top, mut sum) = (f64::NEG_INFINITY, 0.0);
        for &(pattern, share) in &self.anchors {
            let linear = linear(self.entries_of(pattern), parameters);
            if linear > top {
                (top, sum) = (linear, sum * (top - linear).exp() + share);
            } else {
                sum += share * (linear - top).exp();
            }
        }
        top + sum.ln()
    }

    /// By pattern.
    pub fn multipliers(&self, parameters: &[f64]) -> Vec<f64> {
        let log_mean = self.log_mean(parameters);
        let value = |row: &Entries| (linear(row, parameters) - log_mean).min(LARGEST_LOG).exp();
        let values: Vec<f64> = self.entries.iter().map(value).collect();
        self.row_of
            .iter()
            .map(|&row| values[row as usize])
            .collect()
    }

    /// The derivatives in the coefficients, from the `slopes` in the logs of the multipliers, by pattern.
    pub fn score(&self, values: &[f64], slopes: &[f64]) -> Vec<f64> {
        let mut weights = vec![0.0; self.shares.len()];
        for (&row, slope) in self.row_of.iter().zip(slopes) {
            weights[row as usize] += slope;
        }
        // The mean that the multipliers are divided by changes too.
        let total: f64 = weights.iter().sum();
        for &(pattern, share) in &self.anchors {
            weights[self.row_of[pattern] as usize] -=
                total * share * values.get(pattern).unwrap_or(&0.0);
        }
        let mut score = vec![0.0; self.places.len()];
        for (row, weight) in self.matrix.chunks_exact(self.places.len()).zip(&weights) {
            (score.iter_mut().zip(row)).for_each(|(sum, x)| *sum += x * weight);
        }
        score
    }
}
